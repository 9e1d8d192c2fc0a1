"""A finite stretch of trajectory, by SciPy's LSODA on the judge's own evaluation of the field, with its error."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp

from ....grammar.symbols import TIME
from ..case import Rejected
from .errors import FinalError
from .floats import float_function
from .flow import Flow, per_capita
from .intervals import Box, Interval, point
from .timetable import LEAST_GAP, RESOLUTION, Moment, timetable

# The answer comes from a run at the first tolerance. Two runs at the second measure its error. Their starts are
# nudged in opposite directions, so that a trajectory on a watershed shows an error as wide as the two valleys.
_FINE_TOLERANCE = 1e-13
_ROUGH_TOLERANCE = 1e-12
_NUDGE = 1e-12
# Every conclusion must hold for errors this many times the measured one, and for this relative error at least.
_MARGIN = 100
_LEAST_ERROR = 1e-10
# A state that keeps its sign is followed to its own relative accuracy down to this size, and no further.
_SMALLEST_FOLLOWED = 1e-100
# For a state that changes sign, the absolute tolerance is the relative one times this share of its size.
_CROSSING_SHARE = 1e-3
# Where the equations name the time, a run takes at least this many steps, lest it miss a smooth pulse.
_LEAST_FORCED_STEPS = 2_000
# The work that one witness may cost.
_MOST_EVALUATIONS = 600_000
_MOST_EXPONENT = 700.0
_SAMPLES = 64

METHOD = "an independent integration (LSODA at tolerance 1e-13, with a margin of 100 times its measured error)"


@dataclass(frozen=True)
class Stretch:
    """The states at each time, a row each, and bounds on their errors that include the margin."""

    values: np.ndarray
    errors: np.ndarray


class Integrator:
    """Follows trajectories of one flow, within one allowance of work."""

    def __init__(self, flow: Flow) -> None:
        self.flow = flow
        self._inputs = (*flow.states, TIME)
        quotients = [per_capita(rate, state) for rate, state in zip(flow.rates, flow.states, strict=True)]
        self._quotients = [None if flow.has_events else quotient for quotient in quotients]
        self._evaluations = 0

    def keeps_sign(self, start: np.ndarray) -> np.ndarray:
        """Which states are positive and are a factor of their own rate. Their logarithms are what is integrated."""
        return np.array([quotient is not None for quotient in self._quotients], dtype=bool) & (start > 0)

    def follow(self, start: np.ndarray, until: float, samples: int = _SAMPLES) -> Stretch:
        """The trajectory at evenly spaced times from 0 to `until`."""
        nudge = _NUDGE * np.cos(2.0 * np.arange(len(start)))
        rough = [self.run(start * (1 + side * nudge), until, samples, _ROUGH_TOLERANCE) for side in (1, -1)]
        fine = self.run(start, until, samples)
        measured = np.maximum(*(np.abs(run - fine) for run in rough))
        # An error that happens to cross zero at one time does not at the time before.
        with np.errstate(all="ignore"):
            carried = measured[:-1] * np.fmin(1.0, np.abs(fine[1:] / fine[:-1]))
        measured[1:] = np.maximum(measured[1:], carried)
        return Stretch(fine, _MARGIN * measured + _LEAST_ERROR * np.abs(fine))

    def run(self, start: np.ndarray, until: float, samples: int, tolerance: float = _FINE_TOLERANCE) -> np.ndarray:
        """One run, with no measure of its error."""
        times = np.linspace(0.0, until, samples + 1)
        logged = self.keeps_sign(start)
        rows, state, now = [start], start, 0.0
        for moment in [*timetable(self.flow, until), Moment(until)]:
            due = times[len(rows) :][times[len(rows) :] <= moment.time]
            if moment.time - now > LEAST_GAP * until / 2:
                *passed, state = self._leg(state, logged, [now, *due, moment.time], until, tolerance)
            elif moment.time - now > 10 * RESOLUTION * until:
                raise Rejected("the model switches twice within too short a time for the judge")
            else:
                passed = [state] * len(due)
            rows += passed
            state, now = self._jumped(state, moment), moment.time
        return np.array(rows)

    def _jumped(self, state: np.ndarray, moment: Moment) -> np.ndarray:
        values = float_function([value for _, value in moment.jump], self._inputs)([*state, moment.time])
        after = state.copy()
        after[[self.flow.states.index(name) for name, _ in moment.jump]] = values
        return after

    def _leg(
        self, start: np.ndarray, logged: np.ndarray, times: Sequence[float], until: float, tolerance: float
    ) -> np.ndarray:
        """The states at `times[1:]`, which no switch lies between."""
        from scipy.integrate import odeint

        pairs = zip(self._quotients, self.flow.rates, logged, strict=True)
        field = float_function([quotient if in_logs else rate for quotient, rate, in_logs in pairs], self._inputs)
        in_logs = np.flatnonzero(logged).tolist()
        # Switches are located only so well, so the equations are read from just inside the leg.
        earliest, latest = times[0] + 5 * RESOLUTION * until, times[-1] - RESOLUTION * until

        def rates(vector: np.ndarray, time: float) -> list[float]:
            self._evaluations += 1
            if self._evaluations > _MOST_EVALUATIONS:
                raise FinalError("the trajectory is too long for the judge to follow")
            values = vector.tolist()
            for index in in_logs:
                values[index] = math.exp(min(values[index], _MOST_EXPONENT))
            values.append(min(max(time, earliest), latest))
            return field(values)

        ranges = [variable.range for variable in self.flow.setting.problem.domain if variable.symbol in self._inputs]
        signed = np.array([each.reaches_below_zero for each in ranges], dtype=bool)
        floors = np.where(signed, _CROSSING_SHARE * np.abs(start[signed]).max(initial=0.0), 0.0) + _SMALLEST_FOLLOWED
        floors[logged] = 1.0
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            rows, report = odeint(
                rates,
                np.where(logged, np.log(start), start),
                times,
                rtol=tolerance,
                atol=tolerance * floors,
                tcrit=[times[-1]],
                hmax=until / _LEAST_FORCED_STEPS if self.flow.has_time else 0.0,
                mxstep=_MOST_EVALUATIONS,
                full_output=True,
            )
            rows = np.where(logged, np.exp(rows), rows)[1:]
        if "successful" not in report["message"] or not np.all(np.abs(rows) < math.exp(_MOST_EXPONENT)):
            raise Rejected("the judge's integrator could not follow the trajectory")
        if np.any((np.abs(rows) < _SMALLEST_FOLLOWED) & ~logged & ~signed & (start != 0)) and not self.flow.has_events:
            raise Rejected("a state falls too close to zero for the judge to follow")
        return rows


def start_floats(flow: Flow) -> np.ndarray:
    return np.array([float(flow.start[state]) for state in flow.states])


def box_around(flow: Flow, values: np.ndarray, errors: np.ndarray) -> dict[sp.Symbol, Interval]:
    # The least double stands in for whatever has underflowed.
    radii = errors + math.ulp(0.0)
    return {
        state: point(value).widened(radius) for state, value, radius in zip(flow.states, values, radii, strict=True)
    }


def landing(flow: Flow, until: float) -> Box:
    """A box that holds the state, and the time, after the trajectory has run for `until`."""
    if until == 0 or not flow.states:
        return {**flow.start_box(), TIME: point(until)}
    integrator, start = Integrator(flow), start_floats(flow)
    stretch = integrator.follow(start, until)
    box = box_around(flow, stretch.values[-1], stretch.errors[-1])
    for state, positive in zip(flow.states, integrator.keeps_sign(start), strict=True):
        # Its logarithm is finite.
        if positive and box[state].low <= 0:
            box[state] = Interval(point(0).low, box[state].high, True)
    return {**box, TIME: point(until)}
