"""Follows one family of periodic orbits, and locates where a Floquet multiplier crosses the unit circle."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .bracket import zero_between
from .collocation import Collocation, Cycle, pair
from .family import at_value
from .orbits import LEAST_STATE, MOST_INTERVALS, Orbit, node_times
from .records import Complexes, PointKind

FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 0.02, 0.25, 1e-5
_MOST_TURN = 0.35
_MOST_TAKEN = 0.6
_MOST_CYCLES = 250
# Near a homoclinic orbit the period grows while the parameter, in the metric, all but stands still.
_LONG_PERIOD, _STANDSTILL, _SAME_SIZE = 1.5, 1e-5, 1e-2
_LONGEST_PERIOD = 200.0
# So many cycles in a row with a multiplier of 1 are those round a centre.
_BAND = 8
_ESCAPE = 1e4
# To what share of a step a crossing is located.
_PRECISION = 1e-7
_LOCATED = 1e-3
_OUTSIDE = 1e-4
# Beside a multiplier this large, the others may be rounding.
_DROWNS_THE_REST = 1e16

AT_RANGE_END = "the end of the range"
AT_HOMOCLINIC = "the period grows without bound"
AT_HOPF = "a Hopf point"
AT_DOUBLING = "a period doubling"


class CycleCrossing(NamedTuple):
    """A bifurcation of cycles."""

    kind: PointKind
    cycle: Cycle


class CycleCurve:
    """The cycles from a first one onwards, until `end`."""

    def __init__(self, solver: Collocation, first: Cycle, allowance: int) -> None:
        self.solver, self.family = solver, solver.family
        self.cycles = [first]
        self.crossings: list[CycleCrossing] = []
        self.end = self._follow(solver.work + allowance)

    def _follow(self, work_limit: int) -> str:
        length = FIRST_STEP
        while len(self.cycles) < _MOST_CYCLES and self.solver.work < work_limit:
            last = self._remeshed(self.cycles[-1])
            if merges := self._merges(last, length):
                if length < FIRST_STEP / 2:
                    return merges
                length /= 2
                continue
            cycle, turn = self._step(last, length)
            if cycle is None:
                length /= 2
                if length < _SHORTEST_STEP:
                    return "Newton's method fails"
                continue
            if end := self._accept(last, cycle):
                return end
            length = min(
                _LONGEST_STEP, length * min(2.0 if cycle.corrections < 4 else 1.0, 0.7 * _MOST_TURN / (turn + 0.01))
            )
        return "the limit of work"

    def _remeshed(self, cycle: Cycle) -> Cycle:
        orbit, tangent = self.solver.in_fitting_coordinates(cycle.orbit), cycle.tangent
        if orbit is not cycle.orbit:
            tangent = replace(tangent, values=tangent.values * cycle.orbit.stretch / orbit.stretch)
            tangent = tangent.scaled(1 / self.solver.length(orbit, tangent))
        mesh = self.solver.fitted_mesh(orbit)
        return cycle._replace(orbit=orbit.on(mesh), tangent=tangent.on(mesh))

    def _merges(self, cycle: Cycle, length: float) -> str | None:
        """Where the branch ends, if the step would take most of what sets the cycle apart from something simpler."""
        orbit = cycle.orbit
        two_like_turns = (orbit.values + orbit.at(node_times(orbit.mesh) + 0.5)) / 2
        for end, simpler in ((AT_HOPF, orbit.values.mean(axis=(0, 1))), (AT_DOUBLING, two_like_turns)):
            shape = Orbit(orbit.mesh, orbit.values - simpler, 0.0, 0.0)
            dual = self.solver.dual(orbit, shape)
            if -length * pair(dual, cycle.tangent) > _MOST_TAKEN * pair(dual, shape):
                return end
        return None

    def _step(self, last: Cycle, length: float) -> tuple[Cycle | None, float]:
        guess = last.orbit.moved(last.tangent, length)
        cycle = self.solver.correct(guess, last.tangent)
        if cycle is None:
            return None, 0.0
        turn = self.solver.length(guess, cycle.tangent.moved(last.tangent, -1))
        strays = self.solver.length(guess, cycle.orbit.moved(guess, -1)) > length
        return (None if strays or (turn > _MOST_TURN and length > FIRST_STEP / 10) else cycle), min(turn, _MOST_TURN)

    def _accept(self, last: Cycle, cycle: Cycle) -> str | None:
        """Add the cycle, and say why the branch ends there if it does."""
        low, high = self.family.over
        value, end = cycle.orbit.parameter, None
        if not low <= value <= high:
            share = (min(max(value, low), high) - last.orbit.parameter) / (value - last.orbit.parameter)
            guess = last.orbit.moved(cycle.orbit.moved(last.orbit, -1), share)
            found = self.solver.correct(
                guess, along_parameter(guess).scaled(math.copysign(1, value - last.orbit.parameter))
            )
            if found is None:
                return AT_RANGE_END
            cycle, end = found, AT_RANGE_END
        orbit = cycle.orbit
        points = orbit.states.reshape(-1, self.family.size)
        if not self.family.is_inside(at_value(points, orbit.parameter), _OUTSIDE):
            return "the edge of the domain"
        if orbit.stretch.min() < LEAST_STATE:
            return "a state becomes too small for floating point"
        self._find_crossings(last, cycle)
        self.cycles.append(cycle)
        return end or self._natural_end(last, cycle)

    def _natural_end(self, last: Cycle, cycle: Cycle) -> str | None:
        orbit = cycle.orbit
        growth = orbit.period / min(earlier.orbit.period for earlier in self.cycles)
        # In a canard explosion too the parameter stands still, but there the cycle's size does not.
        size, last_size = (each.with_logs(False).swing for each in (orbit, last.orbit))
        keeps_size = np.allclose(size, last_size, rtol=_SAME_SIZE, atol=0)
        only_stretches = keeps_size and abs(self._pace(cycle)) < _STANDSTILL and cycle.tangent.period > orbit.period / 2
        if growth > _LONGEST_PERIOD or (growth > _LONG_PERIOD and only_stretches):
            return AT_HOMOCLINIC
        recent = self.cycles[-_BAND:]
        if len(recent) == _BAND and all((earlier.multipliers == 1).any() for earlier in recent):
            return "a band of cycles at one value"
        if size.max() > _ESCAPE * self.family.largest:
            return "the cycle grows without bound"
        return "the cycle is too sharp to resolve" if len(orbit.widths) >= MOST_INTERVALS else None

    def _pace(self, cycle: Cycle) -> float:
        """The parameter's part of the tangent, in the metric."""
        return (
            cycle.tangent.parameter
            * self.family.weights(np.append(cycle.orbit.states[0, 0], cycle.orbit.parameter))[-1]
        )

    def _find_crossings(self, first: Cycle, second: Cycle) -> None:
        if min(abs(end.multipliers[0]) for end in (first, second)) > _DROWNS_THE_REST:
            return
        found = []
        for kind, test in _TESTS.items():
            before, after = test(first.multipliers), test(second.multipliers)
            is_pair = kind != "torus" or all(end.multipliers.imag.any() for end in (first, second))
            # A planar cycle's multiplier is positive; one that seems not to be is noise near a homoclinic orbit.
            is_possible = kind == "cycle-fold" or self.family.size > 2
            if is_pair and is_possible and before * after < 0:
                located = self._locate(first, second, test)
                if located is None or (kind == "torus" and not _has_pair_on_circle(located[1].multipliers)):
                    continue
                is_branch = kind == "cycle-fold" and not self._turns_back(first, second)
                found.append((located[0], CycleCrossing("cycle-branch" if is_branch else kind, located[1])))
        for _, crossing in sorted(found, key=lambda item: item[0]):
            self.cycles.append(crossing.cycle)
            self.crossings.append(crossing)

    def _locate(self, first: Cycle, second: Cycle, test: Callable[[Complexes], float]) -> tuple[float, Cycle] | None:
        """The share of the way at which the test is zero, and the cycle there."""
        chord = second.orbit.moved(first.orbit, -1)
        tried = [(0.0, first), (1.0, second)]

        def measure(share: float) -> float:
            base, nearest = min(tried, key=lambda item: abs(item[0] - share))
            cycle = self.solver.correct(nearest.orbit.moved(chord, share - base), chord)
            tried.extend([(share, cycle)] if cycle else [])
            return math.nan if cycle is None else test(cycle.multipliers)

        zero_between(measure, test(first.multipliers), test(second.multipliers), tolerance=_PRECISION)
        return tried[-1] if len(tried) > 2 else None

    def _turns_back(self, first: Cycle, second: Cycle) -> bool:
        """In a canard explosion the parameter's change is below rounding, and its turn cannot be seen."""
        paces = self._pace(first), self._pace(second)
        return paces[0] * paces[1] < 0 or min(map(abs, paces)) < _STANDSTILL


def _signed_product(factors: Complexes) -> float:
    """Has the sign of the product, which is real, and grows only like its logarithm."""
    sizes = np.abs(factors)
    return float(np.prod(factors * np.arcsinh(sizes) / np.where(sizes > 0, sizes, 1)).real)


def _has_pair_on_circle(multipliers: Complexes) -> bool:
    """The test for a torus also changes sign where two real multipliers become a complex pair."""
    return bool(((np.abs(np.abs(multipliers) - 1) < _LOCATED) & (np.abs(multipliers.imag) > _LOCATED)).any())


# Each changes sign at its bifurcation, however fast the multiplier passes.
_TESTS: dict[PointKind, Callable[[Complexes], float]] = {
    "cycle-fold": lambda multipliers: _signed_product(multipliers - 1),
    "period-doubling": lambda multipliers: _signed_product(multipliers + 1),
    "torus": lambda multipliers: _signed_product(np.abs(multipliers[multipliers.imag > 0]) - 1),
}


def along_parameter(orbit: Orbit) -> Orbit:
    """The change of the parameter alone. Correcting perpendicular to it keeps the parameter fixed."""
    return Orbit(orbit.mesh, np.zeros_like(orbit.values), 0.0, 1.0)
