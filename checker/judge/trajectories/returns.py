"""The map that takes a point round a cycle, and what its measured slope and curvature show.

A run that nearly closes proves nothing: it may be a slow spiral. An isolated cycle is accepted by Kantorovich's
argument, with derivatives measured by integration: the gap after one turn, errors included, is so small beside the
slope and the curvature of the return map that the map must have a fixed point close by. A cycle in a family of them is
accepted from a conserved quantity.
"""

from __future__ import annotations

import itertools
import math
from fractions import Fraction

import numpy as np
import sympy as sp

from ....grammar.symbols import TIME
from ....runtime.exact.polynomials import is_identically_zero
from ..case import Rejected
from . import stretch
from .floats import float_function
from .flow import Flow
from .intervals import Interval, enclose, point, signs_within, to_rational
from .signs import is_continuous
from .stretch import Integrator, Stretch, box_around, start_floats

SAMPLES = 4096
# The sizes of the probes that measure the return map, as shares of the cycle's size.
_PROBES = (1e-4, 3e-6, 1e-7)
# Kantorovich's theorem allows 1/2.
_SAFE_PRODUCT = 0.05
# A cycle must be this much wider than the errors, and a thin direction counts as this share of the widest.
_LEAST_WIDTH, _THINNEST = 1e3, 1e-2
_MOST_TURNS = 20_000
_FACE_SAMPLES = 64


class Turn:
    """One turn from the flow's start, and the size of the cycle in each direction."""

    def __init__(self, flow: Flow, period: float) -> None:
        self.flow, self.period, self.integrator = flow, period, Integrator(flow)
        self.start = start_floats(flow)
        self.orbit: Stretch = self.integrator.follow(self.start, period, SAMPLES)
        self.widths = np.ptp(self.orbit.values, axis=0)
        if not np.any(self.widths > _LEAST_WIDTH * self.orbit.errors.max(axis=0)):
            raise Rejected("the cycle cannot be told from a point")
        sizes = np.abs(self.orbit.values).max(axis=0)
        sizes[sizes == 0] = 1.0
        self.scales = np.maximum(self.widths, _THINNEST * sizes * (self.widths / sizes).max())
        self.scales = np.where(self.orbit.values.min(axis=0) > 0, np.minimum(self.scales, self.start), self.scales)
        self.velocity = np.array(float_function(flow.rates, (*flow.states, TIME))([*self.start.tolist(), 0.0]))


def isolated(turn: Turn) -> np.ndarray:
    """Bounds on how far each sample is from a true periodic orbit.

    The unknowns are the period and the start, less the coordinate that moves fastest there; under forcing, just
    the start.
    """
    size, scales, base = len(turn.start), turn.scales, turn.orbit.values
    speeds = np.abs(turn.velocity) / scales
    fastest = None if turn.flow.has_time else int(speeds.argmax())
    if fastest is not None and not speeds[fastest] * turn.period > _PROBES[0] * _LEAST_WIDTH / 10:
        raise Rejected("the cycle starts where it hardly moves")
    gap = float(((np.abs(base[-1] - base[0]) + turn.orbit.errors[-1]) / scales).max())
    for probe in _PROBES:
        slopes, curvature, spread = np.empty((size, size)), 0.0, np.zeros_like(base)
        for index in range(size):
            shift = probe * scales * (np.arange(size) == index) * (index != fastest)
            delay = probe / speeds[index] if index == fastest else 0.0
            runs = [
                turn.integrator.run(turn.start + side * shift, turn.period + side * delay, SAMPLES) for side in (1, -1)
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


def _clear_of_rest(turn: Turn, errors: np.ndarray) -> bool:
    """An equilibrium also returns to itself."""
    return bool(np.any(turn.widths > 10 * errors.max(axis=0)))


def closed_by(conserved: sp.Expr, turn: Turn) -> np.ndarray:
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


def require_attraction(
    flow: Flow, dependent: list[sp.Symbol], own: Flow, period: float, until: float, turn: Turn | None = None
) -> None:
    """The trajectory comes so near the cycle's start that the return map, which contracts, is as good as linear.

    `own` is the flow from that start. An equilibrium under forcing has no `turn`.
    """
    reduced = flow.without(dependent)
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
    for state, scale, speed in zip(own.states, turn.scales, turn.velocity, strict=True) if turn else ():
        if state not in reduced.states:
            raise Rejected("the cycle moves a state that the trajectory does not")
        scales[reduced.states.index(state)], velocity[reduced.states.index(state)] = scale, speed / scale

    integrator, size = Integrator(reduced), len(centre)
    slopes, curvature = np.empty((size, size)), 0.0
    base = integrator.run(centre, period, 1)[-1] / scales
    for index, shift in enumerate(np.diag(probe * scales)):
        near, far = (integrator.run(centre + count * shift, period, 1)[-1] / scales for count in (1, 2))
        slopes[:, index] = (4 * near - 3 * base - far) / (2 * probe)
        curvature += size * np.abs(far - 2 * near + base).max() / probe**2
    # Sliding along the cycle is no loss of attraction.
    fastest = int(np.abs(velocity).argmax())
    sliding = np.outer(velocity / (velocity[fastest] or 1.0), np.arange(size) == fastest)
    peak, total = _power_sums(slopes if flow.has_time else slopes - sliding @ slopes)
    radius = ((np.abs(offset) + blur) / np.abs(scales)).max()
    bend = curvature * radius + _bend_across_face(integrator, own, centre, offset, period)
    if not (radius <= 100 * probe and total * peak * bend < 10 * _SAFE_PRODUCT):
        raise Rejected("the trajectory is not shown to be drawn to the cycle")


def _bend_across_face(
    integrator: Integrator, own: Flow, centre: np.ndarray, offset: np.ndarray, period: float
) -> float:
    """How much the rates of approach to a face can differ, over one turn, anywhere between the trajectory and the face.

    Probes would miss a refuge on a scale far below their own, in which a state that seems to die out survives.
    """
    flow = integrator.flow
    across = [index for index, state in enumerate(flow.states) if state not in own.states]
    if not across:
        return 0.0
    slopes = {row: flow.slopes(flow.rates[row]) for row in across}
    total = 0.0
    for step, values in enumerate(integrator.run(centre + offset, period, _FACE_SAMPLES)):
        box = {TIME: point(period * step / _FACE_SAMPLES), **dict(zip(flow.states, map(point, values), strict=True))}
        reach = {index: values[index] - centre[index] for index in across}
        for index in across:
            low, high = sorted((centre[index], centre[index] + 2 * reach[index]))
            box[flow.states[index]] = Interval(Fraction(low), Fraction(high))
        for row, column in itertools.product(across, across):
            spread = enclose(slopes[row][column], box)
            total += float(spread.high - spread.low) * abs(reach[column]) / max(abs(reach[row]), math.ulp(0.0))
    return total * period / _FACE_SAMPLES


def _power_sums(matrix: np.ndarray) -> tuple[float, float]:
    """Bounds on the greatest norm of a power of the matrix, and on the sum of them all."""
    power, norms = np.eye(len(matrix)), list[float]()
    while len(norms) < _MOST_TURNS and (norm := float(np.linalg.norm(power, np.inf))) < 1 / np.finfo(float).eps:
        if norm < 1 / 2:
            return max(norms), 2 * sum(norms)
        norms.append(norm)
        power = power @ matrix
    return math.inf, math.inf
