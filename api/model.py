"""A model, and all that can be asked of it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .compiler.module import CompiledModel, compile_spec
from .grammar.errors import InputError
from .grammar.files import find_file, read_model
from .grammar.reader import parse_spec
from .grammar.spec import Spec
from .grammar.values import checked_values, require
from .runs import Ensemble, Sweep, Trajectory, enriched
from .runtime.ensemble import ensemble
from .runtime.options import DEFAULT_MAX_STEPS
from .runtime.simulate import simulate

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from .runtime.reproduction import Reproduction
    from .steady import ClosedForms, Diagram, Equilibria
    from .verdicts import Results

Values = Mapping[str, Any] | None


def load(name: str | os.PathLike[str]) -> Model:
    """The model in a spec, SBML or XPPAUT file, or the shipped spec of that name."""
    return Model(read_model(find_file(name)))


def loads(text: str) -> Model:
    """The model in the text of a spec."""
    if not isinstance(text, str):
        raise InputError(f"loads takes the text of a spec, not {type(text).__name__}; for a file, use load")
    return Model(parse_spec(text))


class Model:
    """A model with its scenarios and claims. `load` and `loads` make one.

    Wherever `params` is taken it may set starting states as well, on top of `scenario` (by default the first).
    """

    def __init__(self, spec: Spec) -> None:
        self._spec = spec

    @property
    def title(self) -> str | None:
        return self._spec.title

    @property
    def states(self) -> tuple[str, ...]:
        """The names of the states, in the order of every array."""
        return tuple(state.name for state in self._spec.states)

    @property
    def params(self) -> tuple[str, ...]:
        """The names of the parameters."""
        return tuple(param.name for param in self._spec.params)

    @property
    def scenarios(self) -> tuple[str, ...]:
        return tuple(scenario.name for scenario in self._spec.scenarios)

    @property
    def claims(self) -> tuple[str, ...]:
        """The ids of the spec's own claims."""
        return tuple(claim.id for claim in self._spec.claims)

    def values(self, *, scenario: str | None = None, params: Values = None) -> dict[str, float]:
        """The parameters and starting states that have a value."""
        known = checked_values(self._spec, scenario, params)
        return {name.name: float(value) for name, value in known.items()}

    def simulate(
        self,
        *,
        until: float | None = None,
        scenario: str | None = None,
        params: Values = None,
        points: int | None = None,
        times: ArrayLike | None = None,
        start: float | None = None,
        rtol: float | None = None,
        atol: float | None = None,
        method: str = "auto",
        max_steps: int = DEFAULT_MAX_STEPS,
        show: Iterable[str] | None = None,
    ) -> Trajectory:
        """One run, at `points` even times or at `times`. Raises `SimulationError` if it cannot reach `until`."""
        keywords: dict[str, Any] = {
            "until": until,
            "scenario": scenario,
            "params": params,
            "points": points,
            "times": times,
            "start": start,
            "rtol": rtol,
            "atol": atol,
            "method": method,
            "max_steps": max_steps,
            "show": show,
        }
        run = simulate(self._spec, **keywords)
        # A plot runs the model again, so it needs the values as they are now.
        keywords.update(params=dict(params) if params else None, show=run.names)
        return Trajectory(run.t, run.names, run.values, self._spec, keywords)

    def ensemble(self, *, params: Values = None, executor: Executor | None = None, **options: Any) -> Ensemble:
        """A run for each entry of the arrays in `params`. It takes `simulate`'s options, `window` and `threads`."""
        if executor is None:
            return enriched(Ensemble, ensemble(self._spec, params=params, warn=True, **options))
        from .runtime.remote import ensemble_on

        return enriched(Ensemble, ensemble_on(executor, self._spec, params, **options))

    def sweep(
        self,
        *,
        grid: Values = None,
        random: Values = None,
        sobol: Values = None,
        cases: Values | str | os.PathLike[str] = None,
        size: int = 1024,
        seed: int = 0,
        **options: Any,
    ) -> Sweep:
        """A row for each case of a grid, of `size` points drawn from ranges, or of a table or a CSV file.

        It takes `summaries`, `after`, `executor`, `threads`, and `simulate`'s options but for the output times.
        """
        from .grammar.case_table import read_cases
        from .runtime.sweeps import designs
        from .runtime.sweeps.sweep import join, sweep_parts

        if sum(given is not None for given in (grid, random, sobol, cases)) != 1:
            raise InputError("a sweep takes exactly one of grid, random, sobol and cases")
        design: designs.Design
        if grid is not None:
            design = designs.Grid(grid)
        elif cases is not None:
            design = designs.Listed(
                read_cases(self._spec, Path(cases)) if isinstance(cases, str | os.PathLike) else cases
            )
        else:
            design = designs.Sample(random or sobol or {}, size, seed, sobol=sobol is not None)
        return enriched(Sweep, join(sweep_parts(self._spec, design, **options)))

    def check(
        self,
        claims: str | Iterable[str] | None = None,
        *,
        standard: bool = False,
        seed: int = 0,
        budget: float | None = None,
        jobs: int | None = None,
        executor: Executor | None = None,
    ) -> Results:
        """The verdict on each claim, or on those named. `budget` caps the seconds for each."""
        from .checker.engine import check
        from .report.audits import Audit
        from .verdicts import Results

        found = check(
            self._spec, claims=claims, standard=standard, seed=seed, budget=budget, jobs=jobs, executor=executor
        )
        return Results([Audit(self._spec, tuple(found), seed)])

    def equilibria(self, *, scenario: str | None = None, params: Values = None) -> Equilibria:
        """Every equilibrium in the domain, with its eigenvalues and type."""
        from .runtime.equilibria.find import find_equilibria
        from .steady import Equilibria

        values = checked_values(self._spec, scenario, params)
        return enriched(Equilibria, find_equilibria(self._spec, values), _spec=self._spec, _values=values)

    def closed_forms(self, *, scenario: str | None = None, params: Values = None) -> ClosedForms:
        """The equilibria as formulas in the parameters that are given no value. No scenario is used unless named."""
        from .runtime.equilibria.closed import closed_forms
        from .steady import ClosedForms

        values = checked_values(self._spec.without_default(scenario), scenario, params)
        return enriched(ClosedForms, closed_forms(self._spec, values))

    def bifurcate(
        self,
        *,
        vary: str,
        over: Sequence[float],
        scenario: str | None = None,
        params: Values = None,
        cycles: bool = True,
    ) -> Diagram:
        """The branches of equilibria and cycles, and their bifurcations, as `vary` moves over `(low, high)`."""
        from .runtime.continuation.diagram import bifurcate
        from .steady import Diagram

        return enriched(
            Diagram, bifurcate(self._spec, vary=vary, over=over, scenario=scenario, params=params, cycles=cycles)
        )

    def reproduction_number(self, *, scenario: str | None = None, params: Values = None) -> Reproduction:
        """R0 by the next-generation matrix: its `formula`, and its `value` where the parameters have values."""
        from .runtime.reproduction import next_generation

        return next_generation(self._spec, checked_values(self._spec, scenario, params))

    def jacobian(self) -> Any:
        """The Jacobian, as a SymPy matrix."""
        from .runtime.exact.jacobian import jacobian

        return jacobian(self._spec.rhs, self._spec.state_symbols)

    def routh_hurwitz(self) -> tuple[Any, ...]:
        """SymPy expressions that are all positive exactly where every eigenvalue has a negative real part."""
        from .runtime.exact.spectrum import routh_hurwitz

        return tuple(routh_hurwitz(self.jacobian()))

    def second_compound(self) -> Any:
        """The second additive compound of the Jacobian, as a SymPy matrix."""
        from .runtime.exact.spectrum import second_compound

        return second_compound(self.jacobian())

    def compile(self, *, scenario: str | None = None, params: Values = None) -> Compiled:
        """The compiled right-hand side and Jacobian at these values, in the form that SciPy's `solve_ivp` takes."""
        values = checked_values(self._spec, scenario, params)
        require(self._spec, scenario, values, self._spec.param_symbols)
        return Compiled(compile_spec(self._spec), [float(values[name]) for name in self._spec.param_symbols])

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the model as a spec, SBML, XPPAUT or LaTeX, as the suffix says."""
        from .report.convert import convert

        convert(self._spec, path, overwrite=overwrite)

    def __str__(self) -> str:
        from .grammar.writer import write_spec

        return write_spec(self._spec)

    def __repr__(self) -> str:
        return f"<Model {self.title or self._spec.file!r}: {len(self.states)} states, {len(self.claims)} claims>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._spec == other._spec

    def __hash__(self) -> int:
        return hash(self._spec)

    def __reduce__(self) -> tuple[Any, ...]:
        spec = self._spec
        return (Model, (spec,)) if spec.text is None else (_from_text, (spec.text, spec.file, dict(spec.linked)))

    def _repr_html_(self) -> str:
        from html import escape

        from .report.html import model_html

        return f"<h4>{escape(self.title or 'Model')}</h4>{model_html(self._spec)}"


class Compiled:
    """A model's compiled functions with its parameters filled in."""

    def __init__(self, module: CompiledModel, params: Sequence[float]) -> None:
        self._module = module
        self._params = params

    def rhs(self, t: float, y: ArrayLike) -> Any:
        """The rate of each state."""
        return self._module.rhs(t, y, self._params)

    def jacobian(self, t: float, y: ArrayLike) -> Any:
        """The derivative of each rate (a row) in each state (a column)."""
        return self._module.jacobian(t, y, self._params)


def _from_text(text: str, file: str, linked: Mapping[str, str]) -> Model:
    return Model(parse_spec(text, file, linked))
