"""Hypothesis strategies for a model's parameters, states and equilibria, for tests of your own.

Values are floats that meet the declared ranges and every `assume`, and shrink towards small round numbers.
"""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp
from hypothesis import strategies as st

from .checker.cases.region import Region
from .checker.cases.sampling import obstacle, sample
from .checker.problem import problems
from .grammar.claims import Claim, Holds
from .grammar.errors import InputError
from .grammar.ranges import range_tests
from .grammar.spec import Equilibrium, Scenario, Spec
from .grammar.values import exact_values, scenario_formulas
from .model import Model

__all__ = ["equilibria", "params", "states"]

Values = dict[str, float]

# Cases are built to meet the conditions, in pools that cover ever more decades; filtering would starve on most models.
_POOLS = 24
_POOL_SIZE = 256
_MOST_DECADES = 3.0
_ANY = Equilibrium("<any>")


def params(model: Model, *, scenario: str | None = None) -> st.SearchStrategy[Values]:
    """A value for each parameter. A scenario, if one is named, fixes those that it sets."""
    spec = model._spec
    return _cases(spec, _fixed(spec, scenario), states=False).map(lambda case: _part(case, spec.param_symbols))


def states(
    model: Model, *, params: Mapping[str, Any] | None = None, interior: bool = False
) -> st.SearchStrategy[Values]:
    """A point of the domain, faces included unless `interior`. Give `params` if the domain depends on them."""
    spec = model._spec
    needed = {name for test in range_tests(spec.states) for name in test.free_symbols}
    values = exact_values(spec.without_default(None), None, params)
    if missing := sorted(name.name for name in needed - {*spec.state_symbols, *values}):
        raise InputError(f"the domain depends on {', '.join(missing)}; give params")
    # The other parameters have no bearing on the domain.
    kept = tuple(param for param in spec.params if param.symbol in needed)
    bare = Spec(spec.states, kept, (sp.S.Zero,) * len(spec.states))
    fixed = {name: value for name, value in values.items() if name in needed and name in spec.param_symbols}
    return _cases(bare, fixed, states=True, interior=interior).map(lambda case: _part(case, spec.state_symbols))


def equilibria(
    model: Model, name: str | None = None, *, scenario: str | None = None
) -> st.SearchStrategy[tuple[Values, Values]]:
    """Pairs of parameters and an equilibrium in the domain that they have: any, or one that fits the name."""
    spec = model._spec
    if not spec.is_autonomous:
        raise InputError(f"{spec.file}: a model with events or explicit time has no equilibria to draw")
    chosen = _ANY if name is None else spec.equilibrium(name)
    cases = _cases(dataclasses.replace(spec, equilibria=(chosen,)), _fixed(spec, scenario), point=chosen.name)
    return cases.map(
        lambda case: (
            _part(case, spec.param_symbols),
            {state.name: case[f"{chosen.name}.{state.name}"] for state in spec.states},
        )
    )


def _fixed(spec: Spec, scenario: str | None) -> Mapping[sp.Symbol, sp.Expr]:
    return {} if scenario is None else scenario_formulas(spec, spec.scenario(scenario))


def _part(case: Values, names: Sequence[sp.Symbol]) -> Values:
    return {name.name: case[name.name] for name in names}


def _cases(
    spec: Spec, fixed: Mapping[sp.Symbol, sp.Expr], point: str | None = None, **options: bool
) -> st.SearchStrategy[Values]:
    spec = dataclasses.replace(spec, scenarios=(Scenario("fixed", tuple(fixed.items())),))
    (problem,) = problems(spec, Claim("drawn", Holds(sp.true), scenario="fixed", mentions=(point,) if point else ()))
    region = Region(problem, **options)  # type: ignore[arg-type]
    symbols = [*spec.param_symbols, *(spec.state_symbols if options.get("states") else ())]
    symbols += [name for named in problem.points for name in named.coordinates]
    if not symbols:
        return st.builds(dict)

    @functools.cache
    def pool(number: int) -> list[list[float]]:
        decades = _MOST_DECADES * (number + 4) / (_POOLS + 3)
        rows = sample(region, np.random.default_rng(number), _POOL_SIZE, decades=decades).rows(symbols).T.tolist()
        if not rows and not number:
            raise InputError(f"{spec.file}: {obstacle(region, np.random.default_rng(0))}")
        return sorted(rows, key=_awkwardness) or pool(0)

    pool(0)
    rows = st.integers(0, _POOLS - 1).flatmap(lambda number: st.sampled_from(pool(number)))
    return rows.map(lambda row: {name.name: value for name, value in zip(symbols, row, strict=True)})


def _awkwardness(row: list[float]) -> tuple[int, float]:
    return sum(len(f"{value:.15g}") for value in row), sum(map(abs, row))
