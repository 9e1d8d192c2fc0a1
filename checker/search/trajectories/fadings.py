"""Proposes regions in which something dies out, where no eigenvalue shows it or where the manner of it matters."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

import numpy as np
import sympy as sp
from sympy.core.relational import Relational

from ....compiler.tape import Tape
from ....grammar.claims import Limit, expressions, positive_part
from ....grammar.printer import format_expression
from ....grammar.symbols import TIME
from ....runtime.exact.newton import root_near
from ...judge.trajectories.charts import Chart
from ...judge.trajectories.flow import Flow
from ...judge.trajectories.intervals import JUMPS
from .boxes import Cage, Plan, cages
from .escapes import claimed_gauges
from .inequalities import fadings, risings
from .linear import jacobian_of, perron_weights, short
from .trials import Evidence, Trial

# An eigenvalue below this share of the largest is taken for zero.
_ZERO = 1e-11
_MOST_FADINGS = 2


def box_traps(trial: Trial, time: float, point: np.ndarray, vanishing: np.ndarray) -> Iterator[Evidence]:
    """Boxes around the point that reach down to zero in the states that vanish."""
    flow, dependent = trial.reduced(np.where(vanishing, 0.0, point))
    columns = trial.columns(flow)
    if not columns or flow.has_events:
        return
    point, fading_states = point[columns], np.flatnonzero(vanishing[columns] & (point[columns] >= 0))
    block = jacobian_of(flow, point)[np.ix_(fading_states, fading_states)]
    for plan, weightings in _box_plans(flow, point, fading_states, perron_weights(block)):
        for cage in cages(plan, time):
            base = {**cage.evidence(), "dependent": dependent}
            for rising in risings(cage, claimed_gauges(trial, flow)):
                yield {**base, "rising": rising}
            found = sorted(fadings(cage, weightings), key=lambda fading: Fraction(fading["power"]) >= 1)
            for fading in found[:_MOST_FADINGS]:
                yield {**base, "fading": fading}
            for gauge in _floors(trial, cage, found[0]) if found else ():
                yield {**base, "fading": found[0], "rising": {"function": format_expression(gauge)}}
            if not found and any(
                side.low > 0 or side.high < np.inf for side in cage.sides[: len(fading_states) or None]
            ):
                yield base


def _box_plans(
    flow: Flow, point: np.ndarray, fading: np.ndarray, weights: list[list[sp.Rational]]
) -> Iterator[tuple[Plan, list[list[sp.Rational]]]]:
    """Each plan with the sums of its coordinates that may fade."""
    size = len(point)
    order = [
        *fading[np.argsort(-point[fading], kind="stable")],
        *(index for index in range(size) if index not in fading),
    ]
    basis, origin = (
        sp.ImmutableMatrix(sp.eye(size)[:, [int(index) for index in order]]),
        sp.ImmutableMatrix.zeros(size, 1),
    )
    count, place = len(fading), point[order]
    units = [[sp.Integer(index == spot) for index in range(size)] for spot in range(count)]
    sums = [
        [dict(zip(fading, row, strict=True)).get(index, sp.S.Zero) for index in order]
        for row in ([sp.S.One] * count, *weights)
    ]
    sizes = np.where(place == 0, np.abs(place).max() or 1.0, np.abs(place))
    chart = Chart(flow, origin, basis, (0,) * size)
    weightings = [*sums, *units] if count else []
    yield Plan(chart, place, sizes, to_zero=range(count)), weightings
    if count and np.all(place[:count] > 0):
        yield Plan(chart, place, sizes, to_zero=range(count), open_at_zero=range(count)), weightings
    if count > 1 and place[0] > 0:
        # Where states vanish together the field may be 0/0, and what matters is their ratio.
        powers = tuple(int(0 < spot < count) for spot in range(size))
        ratios = place / place[0] ** np.array(powers)
        sizes = np.where(ratios == 0, 1.0, np.abs(ratios))
        yield Plan(Chart(flow, origin, basis, powers), ratios, sizes, to_zero=[0], open_at_zero=[0]), units[:1]


def _floors(trial: Trial, cage: Cage, fading: Evidence) -> Iterator[sp.Expr]:
    """What the claim watches, less a multiple of what fades. If that never falls, it bounds what is still to change."""
    chart, flow = cage.chart, cage.chart.flow
    weights = [sp.Rational(Fraction(text)) for text in fading["weights"]]
    total = sum(weight * formula for weight, formula in zip(weights, chart.formulas.values(), strict=True))
    statement = positive_part(trial.setting.problem.statement)
    watched = [statement.expression] if isinstance(statement, Limit) else []
    watched += [
        each.lhs - each.rhs for part in expressions(statement) for each in sorted(part.atoms(Relational), key=str)
    ]
    for plain in (flow.on_leaf(expression) for expression in watched):
        plain = plain.as_independent(*flow.states, as_Add=True)[1]
        if not plain.free_symbols <= set(flow.states) or plain.has(*JUMPS):
            continue
        ratio = chart.express(flow.rate_of(plain)) / chart.express(-flow.rate_of(total))
        ratios = Tape([ratio], [*chart.coordinates, TIME])(cage.samples())[0]
        ratios = ratios[np.isfinite(ratios)]
        for side in (1, -1) if len(ratios) else ():
            yield side * plain - short(np.array([1.5 * max(0.0, (-side * ratios).max())]), 2)[0] * total


def cone_plans(trial: Trial, limit: np.ndarray) -> Iterator[tuple[Chart, list[str]]]:
    """Charts of cones whose tip is the equilibrium, and whose axis is its slowest direction, either way along it."""
    flow, dependent = trial.reduced(limit)
    columns = trial.columns(flow)
    root = (
        root_near(flow.rates, flow.states, limit[columns].tolist())
        if columns and not flow.has_time and not flow.has_events
        else None
    )
    tip = [None] if root is None else [root.rational(state) for state in flow.states]
    jacobian = jacobian_of(flow, limit[columns]) if None not in tip else np.array([[np.nan]])
    if not np.isfinite(jacobian).all():
        return
    values, vectors = np.linalg.eig(jacobian)
    order = np.argsort(-values.real, kind="stable")
    values, vectors = values[order], np.where(values.imag < 0, vectors.imag, vectors.real)[:, order]
    if values[0].imag or not np.abs(vectors).max(axis=0).all():
        return
    origin = sp.ImmutableMatrix([sp.Rational(value) for value in tip])
    basis = sp.Matrix([short(np.round(column / np.abs(column).max(), 9), 6) for column in vectors.T]).T
    if abs(values[0]) <= _ZERO * np.abs(values).max():
        basis = _along_kernel(flow, origin, basis)
    if basis is None or basis.to_DM().det() == 0:
        return
    for side in (1, -1):
        yield Chart(flow, origin, sp.ImmutableMatrix(side * basis), (0,) + (1,) * (len(columns) - 1)), dependent


def _along_kernel(flow: Flow, origin: sp.Matrix, basis: sp.Matrix) -> sp.Matrix | None:
    """With a zero eigenvalue the axis must be exact, or a linear error would swamp the quadratic terms that decide."""
    matrix = sp.Matrix([flow.slopes(rate) for rate in flow.rates]).xreplace(dict(zip(flow.states, origin, strict=True)))
    if not all(entry.is_Rational for entry in matrix):
        return None
    right, left = matrix.nullspace(), matrix.T.nullspace()
    if len(right) != 1 or left[0].dot(right[0]) == 0:
        return None
    axis = right[0] / max(map(abs, right[0]))
    others = [
        basis[:, index] - axis * left[0].dot(basis[:, index]) / left[0].dot(axis) for index in range(1, basis.cols)
    ]
    return sp.Matrix.hstack(axis, *others)


def cone_traps(chart: Chart, dependent: list[str], time: float, point: np.ndarray) -> Iterator[Evidence]:
    """Narrow cones around the point, down which the trajectory slides to the tip."""
    place = Tape(list(chart.formulas.values()), chart.flow.states)(point[:, None])[:, 0]
    if not place[0] > 0 or not np.isfinite(place).all():
        return
    sizes = np.maximum(np.abs(place), np.where(np.arange(len(place)) > 0, 1e-2, 0.0))
    lead = [[sp.Integer(index == 0) for index in range(len(place))]]
    for cage in cages(Plan(chart, place, sizes, to_zero=[0], open_at_zero=[0]), time):
        for fading in fadings(cage, lead):
            yield {**cage.evidence(), "dependent": dependent, "fading": fading}
