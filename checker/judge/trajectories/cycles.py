"""A trajectory that is periodic, or that is drawn to a periodic orbit.

A run that nearly closes proves nothing: it may be a slow spiral. An isolated cycle is accepted by Kantorovich's
argument, with derivatives measured by integration: the gap after one turn, errors included, is so small beside the
slope and the curvature of the return map that the map must have a fixed point close by. A cycle in a family of them is
accepted from a conserved quantity.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from ....grammar.printer import format_expression
from ....runtime.exact.polynomials import is_identically_zero
from ..case import Rejected
from . import stretch
from .evidence import Evidence, duration, fractions, function, states_named
from .fates import Recurrent
from .floats import float_function
from .flow import Flow, flow_of
from .intervals import Box, Interval, point, signs_within, to_rational
from .logic import truth
from .signs import is_continuous, is_nonnegative
from .stretch import Integrator, Stretch, box_around, start_floats

_SAMPLES = 4096
_SAMPLES_PER_BOX = 16
# The sizes of the probes that measure the return map, as shares of the cycle's size.
_PROBES = (1e-4, 3e-6, 1e-7)
# Kantorovich's theorem allows 1/2.
_SAFE_PRODUCT = 0.05
# A cycle must be this much wider than the errors, and a thin direction counts as this share of the widest.
_LEAST_WIDTH, _THINNEST = 1e3, 1e-2
# Samples further apart than this share of the cycle's size might have a spike between them.
_COARSEST_STEP = 0.1
_MOST_TURNS = 20_000


class Cycle(Recurrent):
    """A trajectory whose limit set is a periodic orbit."""

    def __init__(self, flow: Flow, evidence: Evidence) -> None:
        if flow.has_events or flow.has_time:
            raise Rejected("the judge accepts cycles only where there are no events and the time is not named")
        self.starts_on_limit = "through" not in evidence
        own = flow if self.starts_on_limit else _flow_through(flow, evidence)
        dependent = states_named(evidence, "dependent", own.states)
        self.flow, period = own.without(dependent), duration(evidence, "period")
        if len(self.flow.states) < 2 or period == 0:
            raise Rejected("a cycle needs two states that move, and a period")
        turn = _Turn(self.flow, period)
        self.method = stretch.METHOD
        if "conserved" in evidence and self.starts_on_limit:
            conserved = function(evidence, "conserved", self.flow.states)
            errors = _closed_by(conserved, turn)
            reason = f"; {format_expression(conserved)} is conserved"
        else:
            errors, reason = _isolated(turn), ""
            self.true_start = box_around(self.flow, turn.orbit.values[0], errors[0]) if self.starts_on_limit else None
        if not self.starts_on_limit:
            _require_attraction(flow, dependent, turn, duration(evidence, "enters"))
        self._values = turn.orbit.values
        self.spots, self.cover = _spots(self.flow, self._values, errors), _cover(turn, errors)
        spans = ", ".join(
            f"{state.name} from {column.min():.6g} to {column.max():.6g}"
            for state, column in zip(self.flow.states, self._values.T, strict=True)
        )
        fixed = "".join(f", {state.name} = {format_expression(value)}" for state, value in self.flow.leaf.items())
        verb = "is" if self.starts_on_limit else "tends to"
        self.story = f"the trajectory {verb} a cycle of period {period:.6g}, with {spans}{fixed}{reason}"

    def settles(self) -> bool:
        return False

    def is_cycle_within(self, condition: Boolean) -> bool:
        def inside(boxes: Sequence[Box]) -> bool:
            return all(truth(condition, lambda difference, box=box: self.signs_at(difference, box)) for box in boxes)  # type: ignore[misc]

        return inside(self.cover) or (self._stays_in_orthant() and inside([self._orthant]))

    @property
    def _orthant(self) -> Box:
        return {
            state: Interval(Fraction(0)) if side.is_positive else Interval() for state, side in self.spots[0].items()
        }

    def _stays_in_orthant(self) -> bool:
        pairs = zip(self.flow.states, self.flow.rates, strict=True)
        box = self._orthant
        return all(
            is_nonnegative(rate, {**box, state: point(0)}) for state, rate in pairs if box[state].low == 0
        ) and all(is_continuous(slope, box) for rate in self.flow.rates for slope in self.flow.slopes(rate))

    def limit_value(self, side: str, expression: sp.Expr) -> str | None:
        plain = self.flow.on_leaf(expression)
        if not plain.free_symbols <= set(self.flow.states):
            return None
        evaluate = float_function([plain], self.flow.states)
        return f"{(max if side == 'limsup' else min)(evaluate(row)[0] for row in self._values.tolist()):.6g}"


class _Turn:
    """One turn from the flow's start, and the size of the cycle in each direction."""

    def __init__(self, flow: Flow, period: float) -> None:
        self.flow, self.period, self.integrator = flow, period, Integrator(flow)
        self.start = start_floats(flow)
        self.orbit: Stretch = self.integrator.follow(self.start, period, _SAMPLES)
        self.widths = np.ptp(self.orbit.values, axis=0)
        if not np.any(self.widths > _LEAST_WIDTH * self.orbit.errors.max(axis=0)):
            raise Rejected("the cycle cannot be told from a point")
        sizes = np.abs(self.orbit.values).max(axis=0)
        sizes[sizes == 0] = 1.0
        self.scales = np.maximum(self.widths, _THINNEST * sizes * (self.widths / sizes).max())
        self.scales = np.where(self.orbit.values.min(axis=0) > 0, np.minimum(self.scales, self.start), self.scales)
        self.velocity = np.array(float_function(flow.rates, flow.states)(self.start.tolist()))


def _isolated(turn: _Turn) -> np.ndarray:
    """Bounds on how far each sample is from a true periodic orbit.

    The unknowns are the period and the start, less the coordinate that moves fastest there.
    """
    size, scales, base = len(turn.start), turn.scales, turn.orbit.values
    speeds = np.abs(turn.velocity) / scales
    fastest = int(speeds.argmax())
    if not speeds[fastest] * turn.period > _PROBES[0] * _LEAST_WIDTH / 10:
        raise Rejected("the cycle starts where it hardly moves")
    gap = float(((np.abs(base[-1] - base[0]) + turn.orbit.errors[-1]) / scales).max())
    for probe in _PROBES:
        slopes, curvature, spread = np.empty((size, size)), 0.0, np.zeros_like(base)
        for index in range(size):
            shift = probe * scales * (np.arange(size) == index) * (index != fastest)
            delay = probe / speeds[fastest] * (index == fastest)
            runs = [
                turn.integrator.run(turn.start + side * shift, turn.period + side * delay, _SAMPLES) for side in (1, -1)
            ]
            ahead, behind, middle = ((run[-1] - run[0]) / scales for run in (*runs, base))
            slopes[:, index] = (ahead - behind) / (2 * probe)
            curvature += size * np.abs(ahead + behind - 2 * middle).max() / probe**2
            spread += np.abs(runs[0] - base) / probe
        if np.linalg.cond(slopes) * np.finfo(float).eps >= 1:
            continue
        gain = np.linalg.norm(np.linalg.inv(slopes), np.inf)
        distance = 2 * gain * gap
        # The first test keeps the fixed point among the probes, and the errors of the slopes far below the slopes.
        if (
            size * distance < probe
            and gain * curvature * distance < 2 * _SAFE_PRODUCT
            and _clear_of_rest(turn, distance * spread)
        ):
            return distance * spread + turn.orbit.errors
    raise Rejected("the orbit is not shown to close: it may be a slow spiral")


def _clear_of_rest(turn: _Turn, errors: np.ndarray) -> bool:
    """An equilibrium also returns to itself."""
    return bool(np.any(turn.widths > 10 * errors.max(axis=0)))


def _closed_by(conserved: sp.Expr, turn: _Turn) -> np.ndarray:
    """Bounds on the errors of an orbit in the plane that a conserved quantity shows to be closed.

    In a small box where neither the field nor the gradient is zero, the level set through the start is one arc, along
    which the flow runs. A trajectory that has left the box and comes back to it is therefore on that arc again.
    """
    flow, values, errors = turn.flow, turn.orbit.values, turn.orbit.errors
    if len(flow.states) != 2 or not is_identically_zero(flow.rate_of(conserved)):
        raise Rejected("the evidence gives no conserved quantity of a flow in the plane")
    gap = np.abs(values[-1] - values[0]) + errors[-1]
    # The box is so long that the arc, whose slope is nearly that of the velocity, leaves it only through its ends.
    fastest = int((np.abs(turn.velocity) / turn.scales).argmax())
    reach = (gap / turn.scales).max() * turn.scales * np.where(np.arange(2) == fastest, 2, 10)
    box = box_around(flow, values[0], reach)
    across = flow.slopes(conserved)[1 - fastest]
    along = flow.rates[fastest] * to_rational(2 * turn.scales[1 - fastest] / turn.scales[fastest])
    is_graph = all(0 not in signs_within(part, box) for part in (across, flow.rates[fastest]))
    is_flat = signs_within(abs(along) - abs(flow.rates[1 - fastest]), box) == {1}
    wide = box_around(flow, values.min(axis=0) / 2 + values.max(axis=0) / 2, turn.widths / 2 + errors.max(axis=0))
    is_smooth = all(is_continuous(part, wide) for part in (conserved, *flow.slopes(conserved), *flow.rates))
    if not (is_graph and is_flat and is_smooth and _clear_of_rest(turn, reach[None, :])):
        raise Rejected("the orbit is not shown to close")
    return errors


def _flow_through(flow: Flow, evidence: Evidence) -> Flow:
    """The flow from a point of the cycle, which may lie on a face that the trajectory only approaches."""
    through = dict(zip(flow.states, map(to_rational, fractions(evidence, "through", len(flow.states))), strict=True))
    return flow_of(flow.setting, {**flow.start, **through})


def _require_attraction(flow: Flow, dependent: list[sp.Symbol], turn: _Turn, until: float) -> None:
    """The trajectory comes so near the cycle's start that the return map, which contracts, is as good as linear."""
    reduced, own = flow.without(dependent), turn.flow
    if any(not is_identically_zero(own.on_leaf(state - value)) for state, value in reduced.leaf.items()):
        raise Rejected("the cycle does not share the trajectory's conserved totals")
    entry = stretch.landing(flow, until)
    centre = np.array([float(own.start[state]) for state in reduced.states])
    offset = np.array([float(entry[state].inner_point()) for state in reduced.states]) - centre
    blur = np.array([float(entry[state].high - entry[state].low) for state in reduced.states])
    probe = _PROBES[0]
    # Across a face the cycle has no size, and the probes go as far out as the trajectory is.
    scales = np.where(offset == 0, probe, offset) / probe
    velocity = np.zeros(len(centre))
    for state, scale, speed in zip(own.states, turn.scales, turn.velocity, strict=True):
        if state not in reduced.states:
            raise Rejected("the cycle moves a state that the trajectory does not")
        scales[reduced.states.index(state)], velocity[reduced.states.index(state)] = scale, speed / scale

    integrator, size = Integrator(reduced), len(centre)
    slopes, curvature = np.empty((size, size)), 0.0
    base = integrator.run(centre, turn.period, 1)[-1] / scales
    for index, shift in enumerate(np.diag(probe * scales)):
        near, far = (integrator.run(centre + count * shift, turn.period, 1)[-1] / scales for count in (1, 2))
        slopes[:, index] = (4 * near - 3 * base - far) / (2 * probe)
        curvature += size * np.abs(far - 2 * near + base).max() / probe**2
    # Sliding along the cycle is no loss of attraction.
    fastest = int(np.abs(velocity).argmax())
    sliding = np.outer(velocity / velocity[fastest], np.arange(size) == fastest)
    peak, total = _power_sums(slopes - sliding @ slopes)
    radius = ((np.abs(offset) + blur) / np.abs(scales)).max()
    if not (radius <= 100 * probe and total * curvature * peak * radius < 10 * _SAFE_PRODUCT):
        raise Rejected("the trajectory is not shown to be drawn to the cycle")


def _power_sums(matrix: np.ndarray) -> tuple[float, float]:
    """Bounds on the greatest norm of a power of the matrix, and on the sum of them all."""
    power, norms = np.eye(len(matrix)), []
    while len(norms) < _MOST_TURNS and (norm := float(np.linalg.norm(power, np.inf))) < 1 / np.finfo(float).eps:
        if norm < 1 / 2:
            return max(norms), 2 * sum(norms)
        norms.append(norm)
        power = power @ matrix
    return math.inf, math.inf


def _spots(flow: Flow, values: np.ndarray, errors: np.ndarray) -> list[Box]:
    chosen = sorted({*range(0, _SAMPLES, _SAMPLES_PER_BOX), *values.argmin(axis=0), *values.argmax(axis=0)})
    return [box_around(flow, values[index], errors[index]) for index in chosen]


def _cover(turn: _Turn, errors: np.ndarray) -> list[Box]:
    """Between samples the orbit strays from the chord by less than their second difference."""
    values = turn.orbit.values
    if np.any(np.abs(np.diff(values, axis=0)) > _COARSEST_STEP * np.maximum(turn.widths, turn.scales)):
        kept = turn.integrator.keeps_sign(turn.start)
        positive = Interval(Fraction(0), math.inf, True)
        return [{state: positive if stays else Interval() for state, stays in zip(turn.flow.states, kept, strict=True)}]
    boxes: list[Box] = []
    for first in range(0, _SAMPLES, _SAMPLES_PER_BOX):
        part = slice(first, first + _SAMPLES_PER_BOX + 1)
        low, high = values[part].min(axis=0), values[part].max(axis=0)
        slack = errors[part].max(axis=0) + np.abs(np.diff(values[part], 2, axis=0)).max(axis=0)
        boxes.append(box_around(turn.flow, (low + high) / 2, (high - low) / 2 + slack))
    return boxes
