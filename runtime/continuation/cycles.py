"""The periodic orbits of a diagram: from Hopf points, from simulation, and from their period doublings."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from ...grammar.errors import OdeclaimError
from .atlas import spread_values
from .collocation import Collocation, Cycle, chained
from .crossings import Crossing
from .curves import Curve, Node
from .cycle_curves import AT_DOUBLING, AT_HOMOCLINIC, AT_HOPF, FIRST_STEP, CycleCrossing, CycleCurve, along_parameter
from .family import Family
from .orbits import Orbit, even_mesh, node_times
from .records import CycleBranch, Origin, SpecialPoint

# Work is counted in intervals passed through Newton's method; the whole is a few seconds for a small model.
_WHOLE_WORK, _BRANCH_WORK = 45_000, 20_000
# Above this many states an interval costs in proportion to the square of their number.
_SMALL_SIZE = 6
_MOST_DOUBLINGS = 2
_SIMULATED_VALUES, _INSET = 6, 1e-3
# Cycles that agree in period and swing to this share are one, or mirror images.
_ALIKE = 0.02
_SAME_VALUE = 1e-6
_CROWDED = 1e-5
_NEAR_HOPF = 0.1


def follow_cycles(
    family: Family, hopfs: Sequence[Crossing], curves: Sequence[Curve]
) -> tuple[list[CycleBranch], list[SpecialPoint], list[str]]:
    """The branches of cycles, their bifurcations, and notes on what was left out."""
    survey = _Survey(family, hopfs)
    # A third of the work is kept for what comes after the Hopf points.
    while survey.waiting and survey.work_left > survey.whole_work / 3:
        survey.from_hopf(survey.waiting.pop(0))
    survey.follow_doublings(reserve=survey.whole_work // 3)
    try:
        for value in _simulated_values(family.over):
            survey.from_simulation(value, curves)
            survey.follow_doublings(reserve=0)
    except OdeclaimError as error:
        survey.notes.append(f"cycles were not searched for by simulation: {error}")
    if survey.waiting:
        survey.notes.append("the cycles of some Hopf points were not followed, at the limit of work")
    return survey.branches, survey.points, list(dict.fromkeys([*survey.notes, *_crowds(family, survey.points)]))


def _crowds(family: Family, points: Sequence[SpecialPoint]) -> Iterator[str]:
    """A caveat for each value at which bifurcations pile up, as in a canard explosion, where multipliers are noise."""
    values, last = np.sort([point.value for point in points]), -np.inf
    reach = _CROWDED * (family.over[1] - family.over[0])
    for first, third in zip(values, values[2:], strict=False):
        if third - first < reach < first - last:
            last = first
            place = f"{family.parameter} = {first:.7g}"
            yield f"the bifurcations of cycles near {place} lie too close to tell apart, and some may be rounding"


def _simulated_values(over: tuple[float, float]) -> list[float]:
    """From the top down. A cycle may be stable only near an end of the range, so both are among them."""
    inset = (over[1] - over[0]) * _INSET
    return sorted([over[0] + inset, *spread_values(over, _SIMULATED_VALUES), over[1] - inset], reverse=True)


class _Survey:
    def __init__(self, family: Family, hopfs: Sequence[Crossing]) -> None:
        self.family, self.waiting = family, sorted(hopfs, key=lambda hopf: hopf.place[-1])
        self.branches: list[CycleBranch] = []
        self.points: list[SpecialPoint] = []
        self.notes: list[str] = []
        self.doublings: list[tuple[CycleCrossing, int]] = []
        self._share = min(1.0, (_SMALL_SIZE / family.size) ** 2)
        self.whole_work = self.work_left = int(_WHOLE_WORK * self._share)

    def _solver(self, orbit: Orbit) -> Collocation:
        return Collocation(
            self.family, self.family.invariant_zeros(np.append(np.abs(orbit.states).max(axis=(0, 1)), orbit.parameter))
        )

    def _follow(self, solver: Collocation, first: Cycle) -> CycleCurve:
        before = solver.work
        curve = CycleCurve(solver, first, min(self.work_left, int(_BRANCH_WORK * self._share)))
        self.work_left -= solver.work - before
        return curve

    def _branch_off(self, base: Orbit, mode: Orbit) -> CycleCurve | None:
        """The branch that leaves an equilibrium or a cycle along a mode."""
        solver = self._solver(base.moved(mode, FIRST_STEP))
        mode = mode.scaled(1 / solver.length(base, mode))
        for length in (FIRST_STEP / 2, FIRST_STEP / 20, FIRST_STEP / 200):
            first = solver.correct(base.moved(mode, length), mode)
            is_near = first is not None and solver.length(base, first.orbit.moved(base, -1)) < 5 * FIRST_STEP
            if first is not None and is_near and self.family.over[0] <= first.orbit.parameter <= self.family.over[1]:
                return self._follow(solver, first)
        return None

    def from_hopf(self, hopf: Crossing) -> None:
        """Follow the cycles born at a Hopf point."""
        slopes = self.family.evaluate(hopf.place)[1][:, :-1]
        values, vectors = np.linalg.eig(slopes)
        mesh = even_mesh()
        wave = (
            np.exp(2j * np.pi * node_times(mesh))[..., None] * vectors[:, np.abs(values - 1j * hopf.frequency).argmin()]
        ).real
        wave[..., np.abs(wave).max(axis=(0, 1)) < 1e-14] = 0
        base = Orbit(mesh, np.broadcast_to(hopf.place[:-1], wave.shape), 2 * np.pi / hopf.frequency, hopf.place[-1])
        curve = self._branch_off(base, Orbit(mesh, wave, 0.0, 0.0))
        if curve is None:
            self.notes.append(
                f"the cycles born at {self.family.parameter} = {hopf.place[-1]:.8g} could not be followed"
            )
            return
        self._record([_limit(base, curve.cycles[0]), *curve.cycles], [curve], "hopf", (AT_HOPF, curve.end))

    def from_simulation(self, value: float, curves: Sequence[Curve]) -> None:
        """Follow the cycles that attract at one value, where the equilibria suggest one and none is known."""
        equilibria = [node for curve in curves for node in _nodes_at(curve, value)]
        if (
            self.work_left <= 0
            or not self._is_promising(equilibria)
            or any(stable for stable, _ in self._known_at(value))
        ):
            return
        from .attractors import simulated_cycles

        for guess in simulated_cycles(self.family, value, equilibria):
            self._from_guess(guess, "simulation")

    def _from_guess(self, guess: Orbit, origin: Origin) -> None:
        solver = self._solver(guess)
        guess = solver.in_fitting_coordinates(guess)
        rough = solver.correct(guess, along_parameter(guess))
        if rough is None or self.work_left <= 0:
            return
        orbit = rough.orbit.first_turn(next(filter(rough.orbit.repeats, (4, 3, 2)), 1))
        orbit = orbit.on(solver.fitted_mesh(orbit))
        first = solver.correct(orbit, along_parameter(orbit))
        # A multiplier of 1 marks one of a band of cycles, as round a centre.
        if first is None or np.abs(first.multipliers - 1).min() < _SAME_VALUE or self._is_known(first.orbit):
            return
        down, up = (self._follow(solver, first._replace(tangent=first.tangent.scaled(side))) for side in (-1, 1))
        self._record([*down.cycles[:0:-1], *up.cycles], [down, up], origin, (down.end, up.end))
        for curve in (down, up):
            if curve.end == AT_DOUBLING:
                self._from_guess(curve.cycles[-1].orbit.first_turn(2), "period-doubling")

    def follow_doublings(self, reserve: int) -> None:
        """Follow the cycles of twice the period, while more work than the reserve is left."""
        while self.doublings and self.work_left > reserve:
            self._from_doubling(*self.doublings.pop(0))

    @staticmethod
    def _is_promising(equilibria: Sequence[Node]) -> bool:
        """A cycle is likely where nothing else attracts, or round an equilibrium that spirals out or repels."""
        spectra = [node.eigenvalues for node in equilibria]
        repels = any((part[0].real > 0 and part[0].imag != 0) or part[-1].real > 0 for part in spectra)
        return repels or all(part[0].real > 0 for part in spectra)

    def _from_doubling(self, crossing: CycleCrossing, depth: int) -> None:
        cycle = crossing.cycle
        if depth > _MOST_DOUBLINGS or self._is_reached(cycle.orbit):
            return
        values, vectors = np.linalg.eig(chained(cycle.transfers[:, -1]))
        start = vectors[:, np.abs(values + 1).argmin()].real
        rows = []
        for transfer in cycle.transfers:
            *inner, end = transfer @ start
            rows.append([start, *inner])
            start = end
        mode = Orbit(cycle.orbit.mesh, np.array(rows), 0.0, 0.0).twice(second=-1)
        if curve := self._branch_off(cycle.orbit.twice(), mode):
            self._record(
                [_limit(cycle.orbit.twice(), curve.cycles[0]), *curve.cycles],
                [curve],
                "period-doubling",
                (AT_DOUBLING, curve.end),
                depth,
            )

    def _is_reached(self, orbit: Orbit) -> bool:
        """Whether a doubled branch already ends at this period doubling."""
        return any(
            np.allclose(
                [branch.values[end], branch.periods[end]], [orbit.parameter, 2 * orbit.period], rtol=_ALIKE, atol=0
            )
            for branch in self.branches
            for end in (0, -1)
            if branch.ends[end] == AT_DOUBLING
        )

    def _known_at(self, value: float) -> list[tuple[bool, np.ndarray]]:
        """For each known cycle at the value: whether it is stable, and its period and swings."""
        found = []
        for branch in self.branches:
            measures = np.column_stack([branch.periods, 2 * branch.amplitudes])
            for index in np.flatnonzero((branch.values[:-1] - value) * (branch.values[1:] - value) < 0):
                share = (value - branch.values[index]) / (branch.values[index + 1] - branch.values[index])
                found.append(
                    (
                        bool(branch.stable[index : index + 2].any()),
                        measures[index] + share * (measures[index + 1] - measures[index]),
                    )
                )
        return found

    def _is_known(self, orbit: Orbit) -> bool:
        states = self._whole(orbit, orbit.states)
        measures = np.array([orbit.period, *np.ptp(states, axis=(0, 1))])
        slack = _ALIKE * measures + _SAME_VALUE * np.append(0, np.abs(states).max(axis=(0, 1)))
        return any((np.abs(known - measures) <= slack).all() for _, known in self._known_at(orbit.parameter))

    def _whole(self, orbit: Orbit, states: np.ndarray) -> np.ndarray:
        return self.family.whole(np.concatenate([states, np.full((*states.shape[:-1], 1), orbit.parameter)], axis=-1))

    def _record(
        self, cycles: list[Cycle], curves: Sequence[CycleCurve], origin: Origin, ends: tuple[str, str], depth: int = 0
    ) -> None:
        if ends[1] == AT_HOPF:
            cycles = cycles + self._arrival(cycles[-1])
        if ends[0] == AT_HOPF and origin != "hopf":
            cycles = self._arrival(cycles[0]) + cycles
        orbits = [cycle.orbit for cycle in cycles]
        paths = [self._whole(orbit, orbit.dense_states()) for orbit in orbits]
        branch = CycleBranch(
            states=self.family.setting.state_names,
            values=self.family.tidied(np.array([orbit.parameter for orbit in orbits])),
            periods=np.array([orbit.period for orbit in orbits]),
            minima=np.array([path.min(axis=(0, 1)) for path in paths]),
            maxima=np.array([path.max(axis=(0, 1)) for path in paths]),
            state=np.array([self._whole(orbit, orbit.states[0, 0]) for orbit in orbits]),
            multipliers=np.array([cycle.multipliers for cycle in cycles]),
            origin=origin,
            ends=ends,
        )
        self.branches.append(branch)
        for crossing in itertools.chain.from_iterable(curve.crossings for curve in curves):
            orbit = crossing.cycle.orbit
            measures = [orbit.parameter, orbit.period]
            if any(
                point.kind == crossing.kind
                and np.allclose([point.value, point.period or 0], measures, rtol=_SAME_VALUE)
                for point in self.points
            ):
                continue
            state = self._whole(orbit, orbit.states[0, 0])
            self.points.append(
                SpecialPoint(crossing.kind, float(orbit.parameter), branch.states, state, period=float(orbit.period))
            )
            # The doublings of a cycle that is unstable anyway lead to nothing that a simulation would show.
            if (
                crossing.kind == "period-doubling"
                and abs(crossing.cycle.multipliers[0]) < 1 + _ALIKE
                and not self._is_crowded(orbit, branch)
            ):
                self.doublings.append((crossing, depth + 1))

    def _is_crowded(self, orbit: Orbit, branch: CycleBranch) -> bool:
        """Whether the cycle is all but at the branch's homoclinic end, where bifurcations pile up without limit."""
        width = self.family.over[1] - self.family.over[0]
        return branch.ends[1] == AT_HOMOCLINIC and abs(orbit.parameter - branch.values[-1]) < _CROWDED * width

    def _arrival(self, cycle: Cycle) -> list[Cycle]:
        """The Hopf point that a shrinking cycle runs into, which then needs no branch of its own."""
        orbit = cycle.orbit
        centre = np.append(orbit.states.mean(axis=(0, 1)), orbit.parameter)
        gaps = [
            self.family.distance(centre, hopf.place) + abs(hopf.frequency * orbit.period / (2 * np.pi) - 1)
            for hopf in self.waiting
        ]
        if not gaps or min(gaps) > _NEAR_HOPF:
            return []
        hopf = self.waiting.pop(int(np.argmin(gaps)))
        values = np.broadcast_to(hopf.place[:-1], orbit.values.shape)
        return [_limit(Orbit(orbit.mesh, values, 2 * np.pi / hopf.frequency, hopf.place[-1]), cycle)]


def _limit(orbit: Orbit, neighbour: Cycle) -> Cycle:
    """The limit of a branch at a Hopf point or a period doubling, where one more multiplier is 1."""
    multipliers = neighbour.multipliers.copy()
    multipliers[np.abs(multipliers - 1).argmin()] = 1
    return neighbour._replace(orbit=orbit, multipliers=multipliers)


def _nodes_at(curve: Curve, value: float) -> list[Node]:
    found = []
    for first, second in itertools.pairwise(curve.nodes):
        before, after = first.place[-1] - value, second.place[-1] - value
        if before * after < 0:
            found.append(curve.between(first, second, before / (before - after)) or first)
    return found
