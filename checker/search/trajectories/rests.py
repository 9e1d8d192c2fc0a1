"""Every equilibrium of each case, as a place where a trajectory may stay, end up, or start to circle."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterator

import numpy as np
import sympy as sp

from ....grammar import claims as kinds
from ....grammar.ranges import range_tests
from ...cases.batch import Batch
from ...cases.region import Region
from ...judge.case import Rejected
from .cycles import on_cycle
from .dynamics import CAREFUL, SCREENING, ConditionReader, Dynamics
from .fadings import cone_plans, cone_traps
from .newton import equilibria
from .reasons import at_equilibrium, lasting_reasons, sink_proposals
from .scores import HINT, NO_REASON, TIED, LongRun, has_round_values
from .shooting import Loop, around_focus
from .survey import RESOLVED, growth_rates, survey
from .trials import Proposal, Trial, round_up

# How far from an equilibrium, relatively, starts are put. The last are for tiny basins.
_OFFSETS = (1e-1, 1e-2, 1e-4, 1e-7, 1e-11)
_MOST_PURSUED = 3
_BLUR = 1e4
# A focus damped less than this may have a cycle close by.
_WEAK_DAMPING = 0.05
_ABOUT_CYCLES = (kinds.NoCycles, kinds.Converges, kinds.GloballyStable, kinds.Limit, kinds.Eventually)


class Rests:
    """Scores each case by the worst of its equilibria."""

    def __init__(self, dynamics: Dynamics, region: Region, long_run: LongRun) -> None:
        self.dynamics, self.region, self.long_run = dynamics, region, long_run
        problem = dynamics.problem
        domain = sp.And(*range_tests(problem.domain))
        self._in_domain = ConditionReader(dynamics.states, domain)

    def _equilibria(self, batch: Batch, thorough: bool) -> tuple[np.ndarray, np.ndarray]:
        """Whose each is, and where."""
        owners, points = equilibria(self.dynamics, batch, thorough=thorough)
        inside = self._in_domain(batch.take(owners), points) > 0
        return owners[inside], points[inside]

    def _beside(self, batch: Batch, points: np.ndarray, offset: float) -> np.ndarray:
        """Starts in the domain's interior, a little way from each point."""
        sizes = np.abs(points)
        scale = np.where(sizes > 0, sizes, np.inf).min(axis=1, keepdims=True)
        steps = offset * np.where(sizes > 0, sizes, np.where(np.isfinite(scale), np.minimum(scale, 1.0), 1.0))
        highs = [state.range.high is not None for state in self.dynamics.problem.domain]
        # Unequal, lest a symmetric model be started on its axis of symmetry.
        uneven = 1 + np.arange(points.shape[1]) % 3
        return points + np.where(np.array(highs) & (points > 0), -1, 1) * steps * uneven

    def _allows(self, batch: Batch, starts: np.ndarray) -> np.ndarray:
        """An equilibrium is computed less exactly than a draw, so it counts as on a boundary from further off."""
        moved = batch.with_rows(self.dynamics.states, starts.T)
        return self.region.meets(dataclasses.replace(moved, sizes=_BLUR * moved.sizes))

    def _scores(self, batch: Batch, points: np.ndarray) -> np.ndarray:
        """A score for each equilibrium. `batch` has the case of each."""
        dynamics = self.dynamics
        breach = self.long_run.at_rest(batch, points)
        is_start, starts = self._allows(batch, points), self._beside(batch, points, _OFFSETS[1])
        has_neighbours = self._allows(batch, starts)
        jacobians = dynamics.jacobians(batch, points)
        growth = growth_rates(jacobians, np.ones(points.shape, dtype=bool))
        # One that breaks the claim, but is no start and repels, is the nearer to failure the less it repels.
        scores = np.where(is_start | (breach <= 0), breach, -np.clip(growth, HINT, 1.0))
        # A zero eigenvalue among long decimals is only a near miss.
        is_round = has_round_values(dynamics, batch)
        may_attract = (growth < -RESOLVED) | ((growth <= RESOLVED) & is_round)
        drawing = (breach > 0) & ~is_start & has_neighbours & may_attract
        scores[drawing] = HINT * np.clip(-growth[drawing], 1e-3, 1.0)
        circling = np.zeros(len(points), dtype=bool)
        if isinstance(self.long_run.statement, _ABOUT_CYCLES):
            damping = _least_damping(jacobians)
            circling = has_neighbours & (scores <= 0) & (damping < 0)
            if not isinstance(self.long_run.statement, kinds.Limit | kinds.Eventually):
                nearness = np.where(
                    np.abs(damping) < np.where(is_round, 1.0, _WEAK_DAMPING),
                    HINT / (1 + np.abs(damping) / _WEAK_DAMPING),
                    -np.abs(damping),
                )
                scores = np.fmax(scores, np.where(self._may_circle & has_neighbours, nearness, -1.0))
        # Where no start close by is allowed, the case's own may still end there.
        distant = (breach > 0) & ~is_start & ~has_neighbours & (growth < -RESOLVED)
        starts[distant], scores[distant] = dynamics.starts(batch)[distant], -_OFFSETS[2]
        followed = drawing | circling | distant
        if followed.any():
            cases = batch.take(followed).with_rows(dynamics.states, starts[followed].T)
            outlook = survey(dynamics, cases, SCREENING)
            found = self.long_run.of(cases, outlook, SCREENING)
            # Where no eigenvalue decides, a run that passes and ends further off does.
            before, after = (np.abs(place - points[followed]).max(axis=1) for place in (starts[followed], outlook.last))
            leaves = (found <= 0) & (after > before / 2) & (np.abs(growth[followed]) <= RESOLVED) & drawing[followed]
            scores[followed] = np.where(leaves, found, np.fmax(found, scores[followed]))
        return scores

    @property
    def _may_circle(self) -> bool:
        """A cycle that repels matters only where cycles are denied; otherwise what lies outside it is found anyway."""
        return isinstance(self.long_run.statement, kinds.NoCycles)

    def __call__(self, batch: Batch) -> np.ndarray:
        owners, points = self._equilibria(batch, thorough=len(batch) == 1 and not self.dynamics.problem.unknowns)
        scores = np.full(len(batch), -1.0)
        if len(owners):
            np.fmax.at(scores, owners, self._scores(batch.take(owners), points))
        return scores

    def damping_signs(self, batch: Batch) -> np.ndarray:
        """For each case, the sign of its weakest damping. A Hopf point has its small cycles on one side only."""
        owners, points = self._equilibria(batch, thorough=False)
        damping = np.ones(len(batch))
        if len(owners):
            np.fmin.at(damping, owners, _least_damping(self.dynamics.jacobians(batch.take(owners), points)))
        return np.where(np.abs(damping) > RESOLVED, np.sign(damping), 0)

    def proposals(self, trial: Trial) -> Iterator[Proposal]:
        owners, points = self._equilibria(trial.batch, thorough=True)
        if not len(owners):
            return
        scores = np.nan_to_num(self._scores(trial.batch.take(owners), points), nan=-1.0)
        suspects = [points[index] for index in np.argsort(-scores, kind="stable")[:_MOST_PURSUED] if scores[index] > 0]
        breaking = [point for point in suspects if self.long_run.at_rest(trial.batch, point[None])[0] > 0]
        for point in breaking:
            yield from at_equilibrium(trial, point)
        for point in suspects:
            if any(point is other for other in breaking):
                for moved in self._neighbours(trial, point):
                    yield from sink_proposals(moved, point, [(0.0, moved.start)], _time_to_settle(moved, point))
                yield from self._down_cones(trial, point)
            else:
                for loop in around_focus(trial, point):
                    yield from self._from_loop(trial, loop)
            yield from self._from_beside(trial, point)

    def _from_loop(self, trial: Trial, loop: Loop) -> Iterator[Proposal]:
        for moved in trial.moved_near(loop.point, [12]):
            yield from on_cycle(moved, loop, attracts=False)

    def _neighbours(self, trial: Trial, point: np.ndarray) -> Iterator[Trial]:
        for offset in _OFFSETS:
            yield from trial.moved_near(self._beside(trial.batch, point[None], offset)[0], [1 - int(np.log10(offset))])

    def _from_beside(self, trial: Trial, point: np.ndarray) -> Iterator[Proposal]:
        for moved in itertools.chain(self._neighbours(trial, point), [trial]):
            if not self.long_run(moved.batch, SCREENING)[0] > 0:
                continue
            outlook = survey(self.dynamics, moved.batch, CAREFUL)
            score = self.long_run.of(moved.batch, outlook, CAREFUL)[0]
            if score > HINT:
                yield from lasting_reasons(moved, outlook)
                if score > TIED:
                    raise Rejected(NO_REASON)
                return

    def _down_cones(self, trial: Trial, point: np.ndarray) -> Iterator[Proposal]:
        """At a zero eigenvalue rounding decides where a run goes, so the starts are put on the cone's axis unseen."""
        jacobians = self.dynamics.jacobians(trial.batch, point[None])
        if abs(growth_rates(jacobians, np.ones((1, len(point)), dtype=bool))[0]) > RESOLVED:
            return
        for inside in trial.moved_near(self._beside(trial.batch, point[None], _OFFSETS[2])[0], [6]):
            for chart, dependent in cone_plans(inside, point):
                # The axis may lie on a face, and the start then just beside it.
                for power, aside in itertools.product((2, 4, 8), (0, 1, -1)):
                    place = dict.fromkeys(chart.coordinates, sp.Rational(aside, 1000))
                    place[chart.coordinates[0]] = sp.Rational(1, 10**power)
                    moved = inside.moved([chart.express(state).xreplace(place) for state in self.dynamics.states])
                    if not moved:
                        continue
                    for evidence in cone_traps(chart, dependent, 0.0, moved.start[moved.columns(chart.flow)]):
                        yield moved, {**evidence, "until": 10.0 ** (power + 2)}


def _least_damping(jacobians: np.ndarray) -> np.ndarray:
    """The damping ratio of the least damped complex pair, negative if it grows; 1 where there is none."""
    values = np.linalg.eigvals(np.where(np.isfinite(jacobians), jacobians, 0.0))
    ratios = np.where(values.imag > 0, -values.real / np.abs(values), 1.0).min(axis=1)
    # A source may lie inside a cycle even where it is a node.
    return np.where((values.real > 0).sum(axis=1) > 1, np.minimum(ratios, -_WEAK_DAMPING * (ratios == 1)), ratios)


def _time_to_settle(trial: Trial, point: np.ndarray) -> float:
    slowest = np.linalg.eigvals(np.nan_to_num(trial.dynamics.jacobians(trial.batch, point[None])[0])).real.max()
    return round_up(-7 / slowest) if slowest < 0 else 0.0
