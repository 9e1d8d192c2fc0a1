"""A picture of how a claim fails at its witness. It illustrates, in floating point, what the judge confirmed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.axes import Axes

from ...checker.problem import problems
from ...checker.results import Result
from ...compiler.operations import Floats
from ...compiler.tape import Tape
from ...grammar import claims as kinds
from ...grammar.calculus import rate
from ...grammar.errors import InputError
from ...grammar.printer import format_expression
from ...grammar.spec import Spec
from ...grammar.symbols import TIME, coordinate, symbol
from ...grammar.values import exact
from ...runtime.continuation.diagram import bifurcate
from ...runtime.integrate import integrate
from ...runtime.simulate import Trajectory
from ..latex_notation import LATEX
from ..witnesses import settings_of
from .diagrams import plot_diagram
from .phase import Scene, plot_phase
from .series import by_size, draw_series, panel_height
from .style import BLUE, GREY, VERMILION, Destination, Picture, drawing, label, legend, panels, plain

_POINTS = 2_001
# A longer formula does not fit in a legend.
_LONGEST_LABEL = 34
# How far, as a share of its size, a run starts from the equilibrium whose stability is shown.
_NUDGE = 1e-3


class _Case:
    """The witness in floating point."""

    def __init__(self, spec: Spec, result: Result) -> None:
        assert result.witness is not None
        self.spec, self.witness = spec, result.witness
        problem = problems(spec, result.claim)[self.witness.part]
        self.statement = kinds.positive_part(problem.written_statement or problem.statement)
        self.values = {
            symbol(name): float(value) for name, value in {**self.witness.params, **self.witness.state}.items()
        }
        for name, state in self.witness.equilibria.items():
            self.values |= {coordinate(name, symbol(part)): float(value) for part, value in state.items()}
        self.values.setdefault(TIME, 0.0)

    def evaluate(self, expressions: Sequence[sp.Basic], changed: dict[sp.Symbol, Floats] | None = None) -> Floats:
        """A row for each expression, with some names running over arrays."""
        values = self.values | (changed or {})
        if any(not expression.free_symbols <= values.keys() for expression in expressions):
            raise InputError("this witness has no picture")
        return Tape(expressions, list(values))(np.array(np.broadcast_arrays(*values.values())))

    def jacobian(self, state: Floats) -> Floats:
        states, count = self.spec.state_symbols, len(self.spec.states)
        values = self.values | dict(zip(states, state, strict=True))
        return Tape(self.spec.rhs, list(values)).jacobian(states)(np.array(list(values.values()))).reshape(count, count)

    def run(self, start: Floats, until: float) -> Trajectory:
        """The trajectory, as far as it goes."""
        params = self.evaluate(self.spec.param_symbols)
        reached = float(integrate(self.spec, start, params, until).reached[0])
        times = np.linspace(0, until if reached == until else 0.999 * reached, _POINTS)
        samples = integrate(self.spec, start, params, times[-1], times=times).samples[0]
        return Trajectory(times, tuple(state.name for state in self.spec.states), samples)


def plot_witness(spec: Spec, result: Result, path: Destination = None) -> Picture:
    """The picture for a refuted claim. Raises `InputError` where there is none to draw."""
    if result.witness is None:
        raise InputError(f"the claim '{result.id}' is {result.verdict}, and so has no witness to draw")
    case = _Case(spec, result)
    statement, settings = case.statement, settings_of(spec, result.witness)
    if isinstance(statement, kinds.TrajectoryStatement):
        return _plot_run(case, path)
    if isinstance(statement, kinds.Stability | kinds.Eigenvalues):
        return _plot_stability(case, statement.equilibrium, path)
    if isinstance(statement, kinds.Count):
        return plot_phase(Scene(spec, {symbol(name): exact(value) for name, value in settings.items()}), path=path)
    if isinstance(statement, kinds.Bifurcation):
        return _plot_branches(case, statement, path)
    with drawing(path, height=3.2) as figure:
        _draw_algebraic(figure.add_subplot(), case)
    return figure


def _formula(expression: sp.Expr, otherwise: str) -> str:
    text = format_expression(expression)
    typeset = LATEX.expression(expression)
    if len(text) > _LONGEST_LABEL:
        return otherwise
    return plain(text) if any(word in typeset for word in (r"\text", r"\begin")) else f"${typeset}$"


def _failing_sides(case: _Case, condition: sp.Basic, changed: dict[sp.Symbol, Floats] | None = None) -> list[sp.Expr]:
    """The two sides of the comparison in the condition that fails most often."""
    comparisons = sorted(condition.atoms(sp.core.relational.Relational), key=str)
    if not comparisons:
        return []
    holding = case.evaluate(comparisons, changed).reshape(len(comparisons), -1).mean(axis=1)
    return list(comparisons[int(np.argmin(holding))].args)


def _draw_sides(axes: Axes, across: Floats, sides: Sequence[sp.Expr], values: Floats) -> None:
    styles: Any = ({"color": BLUE}, {"color": VERMILION, "linestyle": "--"})
    for side, row, style, otherwise in zip(sides, values, styles, ("left side", "right side"), strict=False):
        axes.plot(across, row, label=_formula(side, otherwise), **style)
    axes.set_ylabel("value")
    legend(axes)


def _plot_run(case: _Case, path: Destination) -> Picture:
    statement, states = case.statement, case.spec.state_symbols
    start = case.evaluate(states)
    run = case.run(start, case.witness.until or 10 / (np.nan_to_num(abs(case.jacobian(start)).max(), posinf=0) or 1))
    along = {TIME: run.t, **dict(zip(states, run.values.T, strict=True))}
    sides = [getattr(statement, part) for part in ("expression", "bound") if getattr(statement, part, None) is not None]
    if isinstance(statement, kinds.Invariant | kinds.Always | kinds.Eventually):
        sides = _failing_sides(case, statement.condition, along)
    groups = [] if sides else by_size(run.values)
    with drawing(path, height=panel_height(len(groups))) as figure:
        axes = panels(figure, len(groups) or 1)
        if sides:
            _draw_sides(axes[0], run.t, sides, case.evaluate(sides, along))
            axes[0].set(xlabel="time $t$", xmargin=0)
            return figure
        draw_series(axes, groups, run)
        for panel, group in zip(axes, groups, strict=True):
            _draw_goal(panel, case, [states[column] for column in group])
    return figure


def _draw_goal(axes: Axes, case: _Case, states: Sequence[sp.Symbol]) -> None:
    """What the claim says that the states stay above, or tend to."""
    if isinstance(case.statement, kinds.Positive | kinds.Persistent):
        axes.axhline(0, color=GREY, linewidth=0.8, linestyle=":")
    elif (name := getattr(case.statement, "equilibrium", "")) in case.witness.equilibria:
        for state, line in zip(states, list(axes.lines), strict=True):
            goal = coordinate(name, state)
            axes.axhline(case.values[goal], color=line.get_color(), linewidth=1, linestyle=":", label=label(goal.name))
        legend(axes)


def _plot_stability(case: _Case, name: str, path: Destination) -> Picture:
    if name not in case.witness.equilibria:
        raise InputError("this witness has no picture")
    point = case.evaluate([coordinate(name, state) for state in case.spec.state_symbols])
    matrix = case.jacobian(point)
    spectrum = np.linalg.eigvals(matrix) if np.isfinite(matrix).all() else np.array([])
    leading = abs(spectrum.real.max()) if len(spectrum) else 0.0
    # Far enough for the nudge to grow a hundredfold, but no further than a picture can resolve.
    until = min(5 / leading, 2_000 / (abs(spectrum.imag).max() or 1e-300)) if leading > 1e-12 else 100.0
    size = np.where(point != 0, abs(point), abs(point).max() or 1.0)
    # A weak instability shows only very close by, before the terms of higher order take over.
    nudge = min(_NUDGE, 0.05 * leading / abs(spectrum).max()) if leading > 1e-12 else _NUDGE
    run = case.run(point + nudge * size * np.linspace(1, 0.5, len(point)), until)
    with drawing(path, height=3.0) as figure:
        plane, series = figure.subplots(1, 2)
        plane.axvline(0, color=GREY, linewidth=0.8)
        for chosen, colour, marker in ((spectrum.real <= 0, BLUE, "o"), (spectrum.real > 0, VERMILION, "^")):
            plane.plot(spectrum.real[chosen], spectrum.imag[chosen], marker, color=colour)
        plane.set(title=f"Eigenvalues at {label(name)}", xlabel="real part", ylabel="imaginary part")
        plane.margins(0.15)
        plane.locator_params(nbins=5)
        moved = int(np.argmax(np.nanmax(abs(run.values - point) / size, axis=0)))
        series.plot(run.t, run.values[:, moved], color=BLUE, linewidth=0.7)
        series.axhline(point[moved], color="black", linewidth=0.8, linestyle=":")
        series.set(title="A run that starts beside it", xlabel="time $t$", ylabel=label(run.names[moved]), xmargin=0)
        series.locator_params(axis="x", nbins=4)
    return figure


def _plot_branches(case: _Case, statement: kinds.Bifurcation, path: Destination) -> Picture:
    parameter = statement.parameter
    claimed = [part for part in kinds.expressions((statement.value, statement.window)) if part != parameter]
    centre = float(case.evaluate(claimed[:1] or [parameter])[0]) if claimed or parameter in case.values else 1.0
    over = sorted((centre / 2, centre * 2) if claimed else (centre / 20, centre * 20)) if centre else (-1.0, 1.0)
    params = {name: value for name, value in settings_of(case.spec, case.witness).items() if name != parameter.name}
    return plot_diagram(bifurcate(case.spec, vary=parameter.name, over=over, params=params, cycles=False), path)


def _draw_algebraic(axes: Axes, case: _Case) -> None:
    statement, spec = case.statement, case.spec
    if isinstance(statement, kinds.RootCount):
        _draw_roots(axes, case, statement)
    elif isinstance(statement, kinds.IsEquilibrium):
        formulas = spec.equilibrium(statement.equilibrium).closed_formulas(spec.state_symbols)
        rates = case.evaluate(spec.rhs, dict(zip(formulas, case.evaluate(list(formulas.values())), strict=True)))
        axes.bar([label(state.name) for state in spec.states], rates, color=BLUE, width=0.5)
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.set(xlabel="state", ylabel=f"rate at {label(statement.equilibrium)}")
    elif isinstance(statement, kinds.Lyapunov):
        change = rate(statement.function, spec.state_symbols, spec.rhs)
        _draw_comparison(axes, case, [change if case.evaluate([change])[0] > 0 else statement.function, sp.S.Zero])
    elif isinstance(statement, kinds.Holds) and (sides := _failing_sides(case, statement.condition)):
        _draw_comparison(axes, case, sides)
    else:
        raise InputError("this witness has no picture")


def _draw_comparison(axes: Axes, case: _Case, sides: Sequence[sp.Expr]) -> None:
    """The two sides as a state moves through the witness, or a parameter if no equilibrium would have to follow."""
    named = {name for side in sides for name in side.free_symbols}
    movable = case.spec.state_symbols + (() if case.witness.equilibria else case.spec.param_symbols)
    moved = next((name for name in movable if name in named), None)
    here = case.evaluate(sides)
    if moved is None:
        names = [_formula(side, otherwise) for side, otherwise in zip(sides, ("left side", "right side"), strict=True)]
        axes.bar_label(axes.barh([0, 1], here, 0.5, color=[BLUE, VERMILION], tick_label=names), fmt="%.10g", padding=4)
        axes.set(xlabel="value at the witness", xmargin=0.25, ylim=(1.6, -0.6))
        return
    across = np.linspace(0, 2 * case.values[moved] or 1.0, 401)
    axes.plot([case.values[moved]] * 2, here, "o-", color="black", markersize=4, linewidth=1, label="witness", zorder=3)
    _draw_sides(axes, across, sides, case.evaluate(sides, {moved: across}))
    axes.set_xlabel(label(moved.name))


def _draw_roots(axes: Axes, case: _Case, statement: kinds.RootCount) -> None:
    name, ends = statement.variable.symbol, (statement.variable.range.low, statement.variable.range.high)
    wide = np.geomspace(1e-8, 1e8, 4_001)
    wide = np.concatenate([-wide[::-1], wide])
    signs = np.sign(case.evaluate([statement.expression], {name: wide})[0])
    reach = 1.5 * (abs(wide[1:][signs[1:] * signs[:-1] < 0]).max(initial=0) or 1)
    low, high = (None if end is None else float(case.evaluate([end])[0]) for end in ends)
    across = np.linspace(
        min(-reach, (high or 0) - reach) if low is None else low,
        max(reach, (low or 0) + reach) if high is None else high,
        801,
    )
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.plot(across, case.evaluate([statement.expression], {name: across})[0], color=BLUE)
    axes.set(xlabel=label(name.name), ylabel=_formula(statement.expression, "left side less right side"))
