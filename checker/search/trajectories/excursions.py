"""Trajectories that break a condition at a finite time, and points of its boundary where the field leads out."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from ....grammar import calculus
from ....runtime.status import Status
from ...cases.batch import Batch
from ...cases.bounds import rounded
from ...cases.margins import TIE, comparisons, normal_form, relative
from .dynamics import CAREFUL, ConditionReader, Dynamics, Effort, Reader
from .scores import TOLERANCE
from .trials import Proposal, Trial

# The samples of a run, in units of its quickest time. It ends sooner if its steps do.
_TIMES = np.geomspace(1e-3, 1e14, 273)
# Where something may happen at any time, the samples are also spread evenly over each of these lengths.
_FORCED_TIMES = np.unique(
    np.concatenate([np.geomspace(1e-6, 1e5, 177), *(np.linspace(0, 10.0**power, 98)[1:] for power in range(1, 5))])
)
# A peak this near the bound is looked at closely, in so many cases of a batch and with so many samples.
_NEAR_MISS, _MOST_ZOOMS, _ZOOM_SAMPLES = 0.05, 8, 200
# An overshoot of zero is measured against this share of the state's peak.
_PEAK_SHARE = 1e-2
# So many samples times states are held at once.
_MOST_VALUES = 2_000_000


class Excursions:
    """Scores cases by how far their trajectories stray outside a condition."""

    def __init__(self, dynamics: Dynamics, condition: Boolean) -> None:
        self.dynamics = dynamics
        self._margin = ConditionReader(dynamics.states, condition)
        self._times = np.concatenate([[0.0], _TIMES if dynamics.spec.is_autonomous else _FORCED_TIMES])

    def __call__(self, batch: Batch, effort: Effort) -> np.ndarray:
        size = max(1, _MOST_VALUES // (len(self._times) * len(self.dynamics.states)))
        parts = (batch.take(slice(first, first + size)) for first in range(0, len(batch), size))
        return np.concatenate([self._worst(part, effort)[0] for part in parts])

    def _margins(self, batch: Batch, times: np.ndarray, effort: Effort) -> tuple[np.ndarray, np.ndarray]:
        """The margin at each case's times, and the status of each run."""
        dynamics = self.dynamics
        runs = dynamics.run(batch, dynamics.starts(batch), times[:, -1], effort, times=times)
        sizes, noise = np.abs(runs.samples), 1e3 * dynamics.atol(effort)
        peaks = np.fmax.accumulate(sizes, axis=1)
        margins = self._margin(batch, runs.samples, sizes + _PEAK_SHARE * peaks + noise / TOLERANCE, times)
        # What comes back from below the absolute tolerance has an arbitrary sign.
        sunk = np.logical_or.accumulate((sizes < noise) & (peaks > noise) & ~dynamics.signed, axis=1)
        if not dynamics.spec.events:
            margins[np.logical_or.accumulate((sunk & (sizes > 1e6 * noise)).any(axis=2), axis=1)] = np.nan
        return margins, runs.status

    def _worst(self, batch: Batch, effort: Effort) -> tuple[np.ndarray, np.ndarray]:
        """The scores, and the times at which they are reached."""
        grid = self.dynamics.quickest_time(batch)[:, None] * self._times
        margins, status = self._margins(batch, grid, effort)
        defined = ~np.isnan(margins)
        margins[~defined] = np.inf
        # The start may lie on the edge, and says nothing of how near the trajectory comes back to it.
        dips = np.zeros_like(defined)
        dips[:, 1:-1] = (margins[:, 1:-1] < margins[:, :-2] - TOLERANCE) & (
            margins[:, 1:-1] < margins[:, 2:] - TOLERANCE
        )
        dips &= np.roll(defined, -1, axis=1)
        counted = np.where(dips | (margins < -TOLERANCE), margins, 1.0)
        first_clear = (counted < np.minimum(counted.min(axis=1, keepdims=True) / 2, 0)).argmax(axis=1)
        places = np.where(counted.min(axis=1) < 0, first_clear, counted.argmin(axis=1))
        scores, times = -counted.min(axis=1) - TOLERANCE, grid[np.arange(len(batch)), places]
        near = [index for index in np.argsort(-scores)[:_MOST_ZOOMS] if -_NEAR_MISS < scores[index] <= 0]
        for index in near if scores.max() <= 0 else []:
            scores[index], times[index] = self._zoom(batch.take([index]), grid[index], places[index], effort)
        followed = np.isin(status, (Status.OK, Status.STEP_LIMIT, Status.BLOW_UP)) & defined[:, 1:].any(axis=1)
        return np.where((scores > 0) | followed, scores, np.nan), times

    def _zoom(self, case: Batch, times: np.ndarray, place: int, effort: Effort) -> tuple[float, float]:
        """The score and the time of the peak beside a sample. One at a kink is sharp, and needs a second look."""
        for _ in range(1 if self.dynamics.spec.is_autonomous else 2):
            times = np.linspace(times[max(place - 1, 0)], times[min(place + 1, len(times) - 1)], _ZOOM_SAMPLES)
            margins = np.nan_to_num(self._margins(case, times[None], effort)[0][0], nan=1.0)
            place = int(margins.argmin())
        return -margins[place] - TOLERANCE, times[place]

    def proposals(self, trial: Trial) -> Iterator[Proposal]:
        """The exact argument first, then the time at which the trajectory is clearly outside."""
        (score,), (time,) = self._worst(trial.batch, CAREFUL)
        if not score > 0 or time == 0:
            yield trial, {"kind": "exit", "until": float(rounded(self.dynamics.quickest_time(trial.batch) / 10, 1)[0])}
            return
        # The roundest time at which it is still outside.
        times = np.array([float(rounded(np.array(time), digits)) for digits in (1, 2, 3, 4, 6, 12)])
        order = np.argsort(times)
        margins = self._margins(trial.batch, times[None, order], CAREFUL)[0][0][np.argsort(order)]
        moment = float(times[np.argmax(margins <= margins[-1] / 2)])
        yield trial, {"kind": "exit", "until": moment}
        # A round time may be that of an event, where the state has two values.
        for chosen in dict.fromkeys((moment, float(times[-1]))):
            yield trial, {"kind": "exit", "at": chosen, "until": chosen}


class Outflow:
    """Scores points of a condition's boundary by how plainly the field leads out of it there."""

    def __init__(self, dynamics: Dynamics, condition: Boolean) -> None:
        self.dynamics, self._condition = dynamics, normal_form(condition)
        self.comparisons = list(dict.fromkeys(comparisons(self._condition)))
        gaps = [comparison.lhs - comparison.rhs for comparison in self.comparisons]
        rates = [calculus.rate(gap, dynamics.states, dynamics.problem.field) for gap in gaps]
        self._reader = Reader(dynamics.states, [*gaps, *rates])

    def __call__(self, batch: Batch) -> np.ndarray:
        sizes = batch.sizes[[batch.row_of[state] for state in self.dynamics.states]].T
        gaps, rates = np.split(relative(*self._reader(batch, self.dynamics.starts(batch), sizes)), 2)
        # On its edge, a comparison takes the side that its rate gives it.
        soon = dict(zip(self.comparisons, np.where(np.abs(gaps) <= TIE, rates, np.sign(gaps)), strict=True))
        return -_margin(self._condition, soon) - 100 * TIE

    def proposals(self, trial: Trial, excursions: Excursions) -> Iterator[Proposal]:
        """From the point itself; or from just before it, if it is irrational or the condition leaves it out."""
        yield from excursions.proposals(trial)
        rate = self.dynamics.rates(trial.batch, trial.start[None])[0][0]
        for share, digits in ((1e-1, (2, 3)), (1e-3, (5,)), (1e-6, (9,))):
            earlier = trial.start - share * self.dynamics.quickest_time(trial.batch) * rate
            for inside in trial.moved_near(earlier, digits):
                yield from excursions.proposals(inside)


def _margin(condition: Boolean, gaps: dict[sp.Rel, np.ndarray]) -> np.ndarray:
    if condition.is_Relational:
        gap = gaps[condition]
        return {"<": -gap, "<=": -gap, "==": -np.abs(gap), "!=": np.abs(gap)}.get(condition.rel_op, gap)
    parts = [_margin(part, gaps) for part in condition.args]
    return np.min(parts, axis=0) if isinstance(condition, sp.And) else np.fmax.reduce(parts)
