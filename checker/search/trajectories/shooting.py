"""Finds periodic orbits, stable or not, to ten digits by Newton's method on the return of a trajectory."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ....compiler.tape import Tape
from ...judge.trajectories.flow import Flow
from .dynamics import Effort
from .trials import Trial

PRECISE = Effort(rtol=1e-12, atol=1e-140, steps=50_000, samples=0)
_NEWTON_STEPS, _DIFFERENCE, _CLOSED = 12, 1e-6, 1e-10
_SAMPLES = 4_000
# A return counts if it comes this near, as a share of the swing.
_RETURN = 0.03
# Around a focus these distances are tried, as shares of its size.
_AMPLITUDES = np.geomspace(1e-3, 30, 32)
_SCANNED_PERIODS, _MOST_LOOPS = 8, 2
# Each narrows a bracket sixteen times. A cycle that repels strongly is found only from very close.
_REFINEMENTS = 7


@dataclass(frozen=True)
class Loop:
    """A point of all the states, and the time after which its trajectory comes back."""

    point: np.ndarray
    period: float


def sample(trial: Trial, starts: np.ndarray, until: float, count: int = _SAMPLES) -> tuple[np.ndarray, np.ndarray]:
    times = np.linspace(0.0, until, count)
    copies = trial.batch.take(np.zeros(len(starts), dtype=int))
    return times, trial.dynamics.run(copies, starts, until, PRECISE, times=times).samples


def first_return(trial: Trial, point: np.ndarray, longest: float) -> Loop | None:
    """When the trajectory from the point first passes it again in the same direction."""
    rate = trial.dynamics.rates(trial.batch, point[None])[0][0]
    for until in longest * np.array([1 / 4096, 1 / 256, 1 / 16, 1]):
        times, (path,) = sample(trial, point[None], until)
        swings = np.fmax.reduce(path) - np.fmin.reduce(path)
        scales = np.where(swings > 1e-9 * np.abs(point), swings, np.inf)
        offsets = (path - point) / scales
        along = offsets @ (rate / scales)
        for index in np.flatnonzero((along[:-1] < 0) & (along[1:] >= 0)):
            share = along[index] / (along[index] - along[index + 1])
            step = offsets[index + 1] - offsets[index]
            if np.abs(offsets[index] + share * step).max() < _RETURN + np.abs(step).max() / 2:
                return Loop(point, float(times[index] + share * times[1]))
    return None


def calm_points(trial: Trial, loop: Loop) -> Iterator[Loop]:
    """Other points of the loop: neither in a spike, where timing is everything, nor where it hardly moves."""
    _, (path,) = sample(trial, loop.point[None], loop.period)
    if not np.isfinite(path).all():
        return
    scales = _scales(path, path)
    speeds = np.abs(trial.dynamics.rates(trial.batch, path[None])[0][0] / scales).max(axis=1)
    depth = (scales / np.where(np.ptp(path, axis=0) > 0, np.ptp(path, axis=0), scales.max(axis=0))).min(axis=1)
    order = np.argsort(np.abs(np.log(speeds * loop.period / 3)) - np.log(depth) / 2, kind="stable")
    for index in order[[0, len(order) // 3]]:
        yield Loop(path[index], loop.period)


def _scales(path: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The size of a change that matters in each state: its swing, or its own value if that is positive and less."""
    swings = np.maximum(np.ptp(path, axis=0), 1e-6 * np.abs(path).max(axis=0))
    swings = np.where(swings > 0, swings, 1.0)
    return np.where(path.min(axis=0) > 0, np.minimum(swings, points), swings)


def close(trial: Trial, flow: Flow, loop: Loop) -> Loop | None:
    """The periodic orbit near the loop, among the states that `flow` moves."""
    columns, size = trial.columns(flow), len(flow.states)
    if size < 2:
        return None
    _, (path,) = sample(trial, loop.point[None], loop.period, 400)
    scales = _scales(path, loop.point)[columns]
    whole = Tape([flow.leaf.get(state, state) for state in trial.dynamics.states], flow.states)
    point, period = loop.point[columns], loop.period
    speeds = trial.dynamics.rates(trial.batch, loop.point[None])[0][0, columns] / scales
    fastest, copies = int(np.abs(speeds).argmax()), trial.batch.take(np.zeros(size + 1, dtype=int))
    for _ in range(_NEWTON_STEPS):
        starts = np.vstack([point, point + _DIFFERENCE * np.diag(scales)])
        ends = trial.dynamics.run(copies, whole(starts.T).T, period, PRECISE).final
        gaps = (ends[:, columns] - starts) / scales
        slopes = (gaps[1:] - gaps[0]).T / _DIFFERENCE
        # The section fixes the fastest state, and the period takes its place among the unknowns.
        slopes[:, fastest] = period * trial.dynamics.rates(trial.batch, ends[:1])[0][0, columns] / scales
        if not np.isfinite(slopes).all():
            return None
        step = -np.linalg.lstsq(slopes, gaps[0], rcond=1e-9)[0]
        step /= max(1.0, 4 * np.abs(step).max())
        point, period = point + scales * step * (np.arange(size) != fastest), period * (1 + step[fastest])
        if np.abs(gaps[0]).max() < _CLOSED * (1 + np.abs(point / scales).max()):
            return Loop(whole(point[:, None])[:, 0], float(period))
    return None


def around_focus(trial: Trial, focus: np.ndarray) -> Iterator[Loop]:
    """Loops at the distances from a focus where one turn changes from leading outwards to inwards, or back."""
    jacobian = trial.dynamics.jacobians(trial.batch, focus[None])[0]
    if not np.isfinite(jacobian).all():
        return
    values, vectors = np.linalg.eig(jacobian)
    if not values.imag.any():
        return
    weakest = int(np.argmin(np.where(values.imag > 0, np.abs(values.real) / values.imag, np.inf)))
    sizes = np.where(trial.dynamics.signed, np.maximum(np.abs(focus), 1.0), np.abs(focus))
    shares = np.where(sizes > 0, vectors[:, weakest] / sizes, 0.0)
    largest = shares[np.abs(shares).argmax()]
    direction = np.where(sizes > 0, (vectors[:, weakest] / largest).real, 0.0)
    period, phase_of = 2 * np.pi / values[weakest].imag, np.linalg.pinv(vectors)[weakest] * largest

    def scan(amplitudes: np.ndarray) -> tuple[np.ndarray, list[Loop]]:
        starts = focus + amplitudes[:, None] * direction
        # A state that cannot be negative is moved by a factor.
        starts = np.where(trial.dynamics.signed | (direction >= 0), starts, focus**2 / (2 * focus - starts))
        times, paths = sample(trial, starts, _SCANNED_PERIODS * period, 100 * _SCANNED_PERIODS)
        # In more than two dimensions the first turn still feels the fast modes.
        turns = [_turn(times, path, (path - focus) @ phase_of, int(len(focus) > 2)) for path in paths]
        return np.array([outwards for outwards, _ in turns]), [loop for _, loop in turns]

    outwards = scan(_AMPLITUDES)[0]
    for index in np.flatnonzero(outwards[:-1] != outwards[1:])[:_MOST_LOOPS]:
        ends = _AMPLITUDES[index : index + 2]
        for _ in range(_REFINEMENTS):
            amplitudes = np.linspace(ends[0], ends[1], 17)
            sides, loops = scan(amplitudes)
            change = int(np.argmax(sides[:-1] != sides[1:]))
            ends = amplitudes[change : change + 2]
        # On the edge of a basin with no cycle on it, one side never comes round.
        if np.isfinite(loops[change].period + loops[change + 1].period):
            yield loops[change]


def _turn(times: np.ndarray, path: np.ndarray, phase: np.ndarray, skipped: int) -> tuple[bool, Loop]:
    """Whether one turn leads outwards, as it does if it is never completed; and where it begins."""
    angles = np.unwrap(np.angle(phase[np.isfinite(phase)])) / (2 * np.pi)
    turns = np.maximum.accumulate(angles - angles[:1])
    marks = (
        np.interp([skipped, skipped + 1], turns, times[: len(turns)], right=np.nan)
        if len(turns)
        else np.full(2, np.nan)
    )
    before, after = np.interp(marks, times, np.abs(phase))
    begin = np.array([np.interp(marks[0], times, column) for column in path.T])
    return not after < before, Loop(begin, float(marks[1] - marks[0]))
