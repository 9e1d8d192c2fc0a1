"""What trajectories appear to do in the long run. Each is followed over ever longer legs until that is plain."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from enum import IntEnum
from functools import partial

import numpy as np
import sympy as sp

from ....runtime.integrate import Runs
from ....runtime.status import Status
from ...cases.batch import Batch
from .dynamics import Dynamics, Effort

# A leg is this many times as long as the last, or the second figure if that one took few steps.
_GROWTH, _QUICK_GROWTH, _FEW_STEPS = 4.0, 64.0, 80
# The last horizon, in units of the quickest time; and the one for models in which something may yet happen.
_HORIZON, _FORCED_HORIZON = 1e30, 1e7
# A state has vanished below this share of its peak, and at the last horizon below the second.
_VANISHED, _FADING = 1e-20, 1e-6
_NOISE_IN_ATOLS = 1e3
# At rest a state moves by less than this share of itself, and its rate is less than this share of its terms.
_STILL, _BALANCED = 1e-7, 1e-12
# A growth rate counts if it is above this share of the Jacobian's size.
RESOLVED = 1e-13
_ROUNDING = 1e-15
_SLOWING = 1e-9
# A swing below this share of the state may be an artefact of the solver's interpolation.
_LEAST_SWING = 1e-5
# Extremes that move by less than this share of the swing from leg to leg belong to a cycle.
CYCLE_DRIFT = 1e-5
# A spike can be too brief for the clock's last digit. The clock is then reset; a blow-up outlasts this many resets.
_MOST_RESETS = 8
_HUGE, _FAINT = 1e90, (1e-100, 1e-200)
_FACE_SAMPLES = 6
# Exact extremes are taken over about this many steps at the end of a leg.
_WINDOW_STEPS = 3_000
# Where in a leg it is sampled: unevenly, so as not to keep step with a period.
_SHARES = np.sort(np.arange(1, 13) * np.sqrt(2) % 1)


class Kind(IntEnum):
    OPEN = 0
    SETTLED = 1
    # Still moving to and fro when the steps ran out.
    MOVING = 2
    ESCAPING = 3


@dataclass
class Outlook:
    """A row for each case."""

    kind: np.ndarray
    # The last state reached, the time it was reached at, and which states have vanished by then.
    last: np.ndarray
    time: np.ndarray
    vanished: np.ndarray
    peak: np.ndarray
    # For a moving trajectory: the extremes over a leg of length `span`, how far they moved from the leg before as a
    # share of the swing, and whether the swing shrinks steadily.
    low: np.ndarray
    high: np.ndarray
    span: np.ndarray
    drift: np.ndarray
    is_fading: np.ndarray
    # For an escaping one: an earlier state, and whether the growth shows no sign of ending.
    earlier: np.ndarray
    relentless: np.ndarray

    @property
    def limit(self) -> np.ndarray:
        return np.where(self.vanished, 0.0, self.last)


def survey(dynamics: Dynamics, batch: Batch, effort: Effort) -> Outlook:
    return _Survey(dynamics, batch, effort).complete()


def growth_rates(jacobians: np.ndarray, among: np.ndarray) -> np.ndarray:
    """The greatest real part of an eigenvalue of each block, as a share of the block's size; zero if undefined."""
    blocks = np.where(among[:, :, None] & among[:, None, :], jacobians, 0.0)
    blocks[~np.isfinite(blocks).all(axis=(1, 2))] = 0.0
    values = np.linalg.eigvals(blocks)
    sizes = np.abs(values).max(axis=1)
    order = np.argsort(np.abs(values), axis=1)
    # Each state outside the block adds a zero, which is left out.
    outside = np.arange(among.shape[1]) < (~among).sum(axis=1)[:, None]
    real = np.where(outside, -np.inf, np.take_along_axis(values.real, order, axis=1)).max(axis=1)
    return np.where(sizes > 0, real / sizes, 0.0)


class _Survey:
    def __init__(self, dynamics: Dynamics, batch: Batch, effort: Effort) -> None:
        self.dynamics, self.batch, self.effort = dynamics, batch, effort
        self.autonomous = dynamics.spec.is_autonomous
        self.starts = dynamics.starts(batch)
        self.quickest = dynamics.quickest_time(batch)
        self.noise = _NOISE_IN_ATOLS * dynamics.atol(effort)
        count, shape = len(batch), self.starts.shape
        self.outlook = Outlook(
            kind=np.full(count, Kind.OPEN),
            last=self.starts.copy(),
            time=np.zeros(count),
            vanished=np.zeros(shape, dtype=bool),
            peak=np.abs(self.starts),
            low=np.full(shape, np.nan),
            high=np.full(shape, np.nan),
            span=16 * self.quickest,
            drift=np.full(count, np.nan),
            is_fading=np.zeros(count, dtype=bool),
            earlier=self.starts.copy(),
            relentless=np.zeros(count, dtype=bool),
        )
        self.has_logs = any(rate.has(sp.log) for rate in dynamics.spec.rhs)
        self.confined = self._confined()
        self.resets = np.zeros(count, dtype=int)

    def complete(self) -> Outlook:
        # Rounding alone would push a start off an unstable equilibrium.
        rates, sizes = self.dynamics.rates(self.batch, self.starts)
        resting = (np.abs(rates) <= _ROUNDING * sizes).all(axis=1) & self.autonomous
        self.outlook.kind[resting], self.outlook.time[resting] = Kind.SETTLED, self.quickest[resting]
        active = np.flatnonzero(~resting)
        while len(active):
            active = self._leg(active)
        return self.outlook

    def _confined(self) -> np.ndarray:
        """The cases in which the field seems to keep the states from going negative, so that only rounding can."""
        columns = np.flatnonzero(~self.dynamics.signed)
        factors = 10 ** np.random.default_rng(0).uniform(-3, 3, (_FACE_SAMPLES, self.starts.shape[1]))
        confined = np.full(len(self.batch), not self.dynamics.spec.events)
        for column in columns:
            points = np.where(self.starts == 0, 1.0, self.starts)[:, None, :] * factors
            points[..., column] = 0.0
            confined &= ~(self.dynamics.rates(self.batch, points)[0][..., column] < 0).any(axis=1)
        return confined[:, None] & ~self.dynamics.signed

    def _advance(
        self, cases: np.ndarray, states: np.ndarray, span: np.ndarray, clock: float, *, exactly: bool = False
    ) -> Runs:
        """Runs of these lengths. Their extremes are those of a few samples, unless `exactly`, which costs far more."""
        clock = 0.0 if self.autonomous else clock
        run = partial(self.dynamics.run, self.batch.take(cases), states, clock + span, self.effort, start=clock)
        if exactly:
            return run(window=(clock + span * max(0.0, 1 - 4 * _WINDOW_STEPS / self.effort.steps), clock + span))
        runs = run(times=clock + span[:, None] * _SHARES)
        seen = np.concatenate([states[:, None], runs.samples, runs.final[:, None]], axis=1)
        return dataclasses.replace(runs, minimum=np.fmin.reduce(seen, axis=1), maximum=np.fmax.reduce(seen, axis=1))

    def _leg(self, cases: np.ndarray) -> np.ndarray:
        """Follow these cases for one more leg, and return those that need another."""
        outlook = self.outlook
        begin, span, clock = outlook.last[cases], outlook.span[cases], float(outlook.time[cases[0]])
        runs = self._advance(cases, begin, span, clock)
        final, taken = runs.final, runs.reached - (0.0 if self.autonomous else clock)
        outlook.peak[cases] = np.fmax(outlook.peak[cases], np.fmax(np.fmax(runs.maximum, -runs.minimum), np.abs(final)))
        lost = (
            self.confined[cases] & (np.fmin(runs.minimum, final) < -_STILL * np.abs(begin).max(axis=1)[:, None])
        ).any(axis=1)
        finished = runs.status == Status.OK
        is_huge = np.abs(final).max(axis=1) > _HUGE
        stalled = np.isin(runs.status, (Status.BLOW_UP, Status.STEP_TOO_SMALL)) & ~lost & ~is_huge
        self.resets[cases] = np.where(stalled, self.resets[cases] + 1, 0)
        reset = stalled & (self.resets[cases] <= _MOST_RESETS) & (taken > 0) & self.autonomous
        has_grown = np.abs(final).max(axis=1) > np.abs(self.starts[cases]).max(axis=1)
        escaped = ~lost & (is_huge | (stalled & ~reset & has_grown & (runs.status == Status.BLOW_UP)))
        tired = ~lost & ~escaped & (runs.status == Status.STEP_LIMIT)

        outlook.earlier[cases] = begin
        outlook.last[cases] = np.where(self.confined[cases], np.abs(final), final)
        outlook.time[cases] += taken
        going = finished & ~lost & ~escaped
        at_end = outlook.time[cases] > (_HORIZON * self.quickest[cases] if self.autonomous else _FORCED_HORIZON)
        self._note_vanished(cases, np.fmax(runs.maximum, -runs.minimum), at_end)
        may_settle = going & (self.autonomous | at_end)
        settled = np.zeros(len(cases), dtype=bool)
        settled[may_settle] = self._is_settled(cases[may_settle], (runs.maximum - runs.minimum)[may_settle])
        outlook.kind[cases[settled]] = Kind.SETTLED

        ended = going & ~settled & at_end
        if escaped.any():
            self._note_escape(cases[escaped], taken[escaped], clock)
        if ended.any():
            self._note_slow_growth(cases[ended], span[ended])
        watched = tired | (ended & (outlook.kind[cases] == Kind.OPEN) & (not self.autonomous))
        if watched.any():
            self._watch(cases[watched], taken[watched], clock, span[0])
        going &= ~settled & ~at_end
        quick = (runs.steps < _FEW_STEPS) & self.autonomous
        outlook.span[cases[going]] *= np.where(quick, _QUICK_GROWTH, _GROWTH)[going]
        return cases[going | reset]

    def _note_vanished(self, cases: np.ndarray, greatest: np.ndarray, at_end: np.ndarray) -> None:
        """A state that changes sign may merely be crossing zero, so it is judged by the whole leg."""
        outlook = self.outlook
        size = np.where(self.dynamics.signed, greatest, np.abs(outlook.last[cases]))
        falling = np.abs(outlook.last[cases]) <= np.abs(outlook.earlier[cases]) * (1 - _FADING)
        share = np.where(falling, np.where(at_end, _FADING, _VANISHED)[:, None], 0.0)
        outlook.vanished[cases] = (size <= share * outlook.peak[cases]) | (size <= self.noise)

    def _is_settled(self, cases: np.ndarray, motion: np.ndarray) -> np.ndarray:
        outlook, dynamics = self.outlook, self.dynamics
        last, vanished = outlook.last[cases], outlook.vanished[cases]
        settled = (vanished | (motion <= _STILL * np.abs(last))).all(axis=1)
        if not self.autonomous or not settled.any():
            return settled
        cases, last, vanished = cases[settled], last[settled], vanished[settled]
        batch = self.batch.take(cases)
        rates, sizes = dynamics.rates(batch, np.stack([last, np.where(vanished, 0.0, last)], axis=1))
        balanced = (vanished | (np.abs(rates) <= _BALANCED * sizes).any(axis=1)).all(axis=1)
        # Next to a saddle a trajectory lingers. States that started at zero and stayed there cannot invade.
        jacobians, present = dynamics.jacobians(batch, last), outlook.peak[cases] > 0
        repelled = np.maximum(growth_rates(jacobians, present), growth_rates(jacobians, present & vanished)) > RESOLVED
        if self.has_logs:
            # Under a log, a relative rate of loss can go on easing far below where the state seems to have vanished.
            pair = np.stack([np.where(vanished, size, last) for size in _FAINT], axis=1)
            faint, fainter = np.moveaxis(dynamics.rates(batch, pair)[0] / pair, 1, 0)
            repelled |= (present & vanished & (fainter - faint > _BALANCED * np.abs(faint))).any(axis=1)
        settled[settled.copy()] = balanced & (~repelled | (last == self.starts[cases]).all(axis=1))
        return settled

    def _note_escape(self, cases: np.ndarray, taken: np.ndarray, clock: float) -> None:
        """A huge transient can outgrow floating point, but its relative rate of growth is falling as it does."""
        outlook, batch = self.outlook, self.batch.take(cases)
        middle = self._advance(cases, outlook.earlier[cases], 0.6 * taken, clock).final
        pair = np.stack([middle, outlook.last[cases]], axis=1)
        lead = np.abs(outlook.last[cases]).argmax(axis=1)
        before, after = (self.dynamics.rates(batch, pair, clock)[0] / pair)[np.arange(len(cases)), :, lead].T
        outlook.kind[cases], outlook.earlier[cases] = Kind.ESCAPING, middle
        outlook.relentless[cases] = ~(after < before * (1 - _SLOWING)) | (after < before * _FADING)

    def _note_slow_growth(self, cases: np.ndarray, span: np.ndarray) -> None:
        """Even a logarithm gains as much with each doubling of the time as with the last."""
        outlook = self.outlook
        pair = np.stack([outlook.earlier[cases], outlook.last[cases]], axis=1)
        times = outlook.time[cases][:, None] - span[:, None] * [1.0, 0.0]
        rates, sizes = self.dynamics.rates(self.batch.take(cases), pair, times)
        gains = times[..., None] * rates * np.sign(pair)
        steady = (gains[:, 1] >= 0.8 * gains[:, 0]) & (gains[:, 1] > 1e-4 * np.abs(pair[:, 1]))
        steady &= (np.abs(pair[:, 1]) > np.abs(pair[:, 0])) & (np.abs(rates[:, 1]) > _BALANCED * sizes[:, 1])
        growing = cases[steady.any(axis=1)]
        outlook.kind[growing], outlook.relentless[growing] = Kind.ESCAPING, True

    def _watch(self, cases: np.ndarray, taken: np.ndarray, clock: float, span: float) -> None:
        """Compare the extremes over three more legs of equal length."""
        outlook, legs = self.outlook, []
        if self.autonomous:
            lengths, states, began = taken / 4, outlook.last[cases], outlook.time[cases]
        else:
            lengths, states, began = np.full(len(cases), span / _GROWTH), outlook.earlier[cases], clock
        for number in range(3):
            legs.append(self._advance(cases, states, lengths, clock + number * lengths[0], exactly=True))
            states = legs[-1].final
        lows, highs = np.array([leg.minimum for leg in legs]), np.array([leg.maximum for leg in legs])
        sizes = np.fmax(highs, -lows)
        vanished = sizes[-1] <= np.maximum(_VANISHED * outlook.peak[cases], self.noise)
        swings = np.where(vanished, 0.0, highs - lows)
        moving = swings[-1] > _LEAST_SWING * sizes[-1]
        shifts = np.abs(highs[-1] - highs[-2]) + np.abs(lows[-1] - lows[-2])
        done = np.all([leg.status == Status.OK for leg in legs], axis=0)
        done &= ~(self.confined[cases] & (lows[-1] < -self.noise)).any(axis=1)

        outlook.last[cases], outlook.earlier[cases], outlook.vanished[cases] = states, legs[0].final, vanished
        outlook.time[cases] = began + 3 * lengths
        outlook.low[cases], outlook.high[cases], outlook.span[cases] = lows[-1], highs[-1], lengths
        outlook.drift[cases] = np.where(moving, shifts / swings[-1], 0.0).max(axis=1)
        outlook.is_fading[cases] = (~moving | (_trend(swings) < 0)).all(axis=1)
        # Forcing keeps the steps short even at rest. Without it, running out of steps at rest means rounding noise.
        still = Kind.OPEN if self.autonomous else Kind.SETTLED
        # Growth that the steps did not last to see through.
        rising = (moving & (_trend(sizes) > 0) & (sizes[-1] >= outlook.peak[cases])).any(axis=1)
        kinds = np.where(moving.any(axis=1), np.where(rising, Kind.ESCAPING, Kind.MOVING), still)
        outlook.kind[cases[done]] = kinds[done]


def _trend(values: np.ndarray) -> np.ndarray:
    """1 or -1 where three values rise or fall by like factors, as those of a chaotic trajectory seldom do; else 0."""
    first, second = np.diff(np.log(values), axis=0)
    return np.where((np.abs(second) > CYCLE_DRIFT) & (np.abs(first / second - 1.1) < 0.4), np.sign(second), 0)
