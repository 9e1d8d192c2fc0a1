"""Claims that a statement fails, or that it holds for some choice. Each case then needs a search of its own."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import sympy as sp

from ....compiler.tape import Tape
from ....grammar import claims as kinds
from ....grammar.ranges import range_tests
from ...cases.batch import Batch
from ...cases.census import Census
from ...cases.region import point_tests
from ...cases.sampling import obstacle, sample
from ...judge.case import Rejected
from ...judge.choices import moving_points, with_choice
from ...judge.trajectories.confirm import affirmed
from ...judge.trajectories.exits import kept_condition
from ...problem import Problem
from ...results import Finding
from .dynamics import CAREFUL, SCREENING, Dynamics, Effort
from .excursions import Outflow
from .hunt import Hunt, Probe
from .probes import instability_probe, region_of, rest_probe, trajectory_probe
from .scores import HINT
from .trials import Proposal, Trial

_CASES = 96
# So many starts are tried for each case; and for those where none has yet served, the second figure.
_STARTS = (8, 96)
# The starts are scaled by these in turn, since what breaks a statement may lie far out or close to zero.
_REACHES = (1, 1e4, 1, 1e-4, 1, 1e8, 1, 1e12)
_SOME_CASES = 40
# Which of the choices are tried in each round, and on how many of the cases that none has served yet.
_CHOICE_ROUNDS = ((slice(0, 2), _SOME_CASES), (slice(2, 10), _SOME_CASES), (slice(10, 58), 4))
# The score of a case in which the statement seems to hold though it is denied. It is not worth climbing or shrinking.
_SEEMS_TRUE = 0.5


class _Failures:
    """Scores cases by whether the statement itself fails in them."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.region, self.dynamics = region_of(problem), Dynamics(problem)
        self.following = trajectory_probe(self.dynamics, self.region)
        self._at_points = [
            probe for make in (instability_probe, rest_probe) if (probe := make(self.dynamics, self.region))
        ]
        kept = kept_condition(problem)
        self._outflow = None if kept is None or kept is sp.true else Outflow(self.dynamics, kept)
        self._is_fixed = problem.has_one_start
        self.pool = sample(self.region, rng, max(_STARTS) * 4)

    def from_own_start(self, batch: Batch, effort: Effort) -> np.ndarray:
        scores = self.following.score(batch, effort)
        return scores if self._outflow is None else np.where(self._outflow(batch) > 0, 1.0, scores)

    def from_any_start(self, batch: Batch, effort: Effort, rounds: tuple[int, ...] = _STARTS) -> np.ndarray:
        """Above `HINT` where some start breaks the statement, at most zero where all that were tried pass."""
        scores = self.from_own_start(batch, effort)
        for probe in self._at_points:
            found = probe.score(batch, effort)
            scores = np.where(found > HINT, found, scores)
        for count in () if self._is_fixed else rounds:
            left = np.flatnonzero(~(scores > HINT))
            starts = self.pool.take(np.arange(count) % len(self.pool)).rows(self.dynamics.states)
            owners = np.repeat(left, count)
            factors = np.tile(np.resize(_REACHES, count), len(left))
            tried = batch.take(owners).with_rows(self.dynamics.states, np.tile(starts, len(left)) * factors)
            allowed = self.region.meets(tried)
            if allowed.any():
                np.fmax.at(scores, owners[allowed], self.from_own_start(tried.take(allowed), SCREENING))
        return scores


def _denied(scores: np.ndarray) -> np.ndarray:
    return np.where(scores > HINT, -1.0, np.where(scores <= 0, _SEEMS_TRUE, np.nan))


def search_denial(problem: Problem, rng: np.random.Generator, method: str) -> Finding:
    """A case passes if the statement fails in it. A witness is a trajectory or a proof that shows it true."""
    failures = _Failures(problem, rng)
    region = failures.region
    if not len(failures.pool):
        return Finding(method, doubt=obstacle(region, rng))
    everywhere = isinstance(problem.statement, kinds.Negated) and problem.statement.everywhere

    def score(batch: Batch, effort: Effort) -> np.ndarray:
        if not everywhere:
            return _denied(failures.from_any_start(batch, effort))
        unstable = instability_probe(failures.dynamics, region)
        scores = failures.from_own_start(batch, effort)
        return _denied(scores if unstable is None else np.where(unstable.score(batch, effort) > 0, 1.0, scores))

    def proposals(trial: Trial) -> Iterator[Proposal]:
        if everywhere or problem.has_one_start:
            yield from failures.following.proposals(trial)
        yield from _proofs(trial)

    hunt = Hunt(problem, failures.dynamics, rng)
    # With every parameter fixed there is one case, however many starts there are.
    is_single = region.is_finite or not (everywhere or problem.unknowns)
    cases = failures.pool.take(slice(_CASES * (4 if everywhere else 1)))
    if is_single and not region.is_finite:
        named = cases.rows([name for point in problem.points for name in point.coordinates]).T
        cases = cases.take(np.sort(np.unique(named, axis=0, return_index=True)[1]) if named.size else [0])
    witness = hunt.run(
        Probe(region, score, proposals, climbs=False, shrinks=False), cases, CAREFUL if is_single else SCREENING
    )
    return hunt.finding(method, witness, exhaustive=is_single)


def _proofs(trial: Trial) -> Iterator[Proposal]:
    from ...prove.prover import prove

    proof = prove(affirmed(trial.setting))
    if proof is None:
        raise Rejected("the statement seems true there, but that could not be proved")
    yield trial, {"kind": "proof", "certificate": proof.certificate}


def search_some(problem: Problem, rng: np.random.Generator, method: str) -> Finding:
    """A case passes if one choice serves for every start tried. It is refuted by a trajectory that defeats them all."""
    if moving_points(problem):
        return Finding(method, doubt="the claim names an equilibrium that depends on the choice under `for some`")
    whole = with_choice(problem)
    failures = _Failures(whole, rng)
    if not len(failures.pool):
        return Finding(method, doubt=obstacle(failures.region, rng))
    chooser = _Chooser(problem, failures, rng)
    hunt = Hunt(problem, failures.dynamics, rng)
    is_single = not problem.unknowns and not problem.points
    cases = failures.pool.take(slice(1 if is_single else _SOME_CASES))

    def proposals(trial: Trial) -> Iterator[Proposal]:
        yield from failures.following.proposals(trial)
        for column in np.argsort(
            -np.nan_to_num(failures.from_own_start(others := chooser.with_starts(trial.batch), SCREENING))
        )[:2]:
            for moved in trial.moved_near(failures.dynamics.starts(others)[column], [12]):
                yield from failures.following.proposals(moved)

    chosen = {
        *(each.symbol for each in problem.some_unknowns),
        *(name for point in problem.some_points for name in point.coordinates),
    }
    probe = Probe(failures.region, chooser, proposals, climbs=False, shrinks=False, chosen=frozenset(chosen))
    return hunt.finding(method, hunt.run(probe, cases), exhaustive=is_single)


class _Chooser:
    """Scores each case by its best choice."""

    def __init__(self, problem: Problem, failures: _Failures, rng: np.random.Generator) -> None:
        self._failures, self._is_denied = failures, isinstance(problem.statement, kinds.Negated)
        self._chosen = [each.symbol for each in problem.some_unknowns]
        self._chosen += [name for point in problem.some_points for name in point.coordinates]
        tests = range_tests(problem.some_unknowns)
        tests += [each.test for each in problem.some_conditions]
        tests += [test for point in problem.some_points for test in point_tests(problem, point)]
        self._census = Census(self._chosen, tests, [each.symbol for each in problem.unknowns])
        self._wide = (
            sample(failures.region, rng, 64, decades=12.0)
            if problem.some_unknowns and not problem.some_points
            else None
        )
        self._follows = {name: value for name, value in problem.fixed.items() if value.free_symbols & set(self._chosen)}
        self._following = Tape(list(self._follows.values()), failures.region.variables)

    def _with_choice(self, batch: Batch, values: np.ndarray) -> Batch:
        """The cases with these choices, and with the parameters that the scenario ties to them."""
        batch = batch.with_rows(self._chosen, values)
        return batch.with_rows(self._follows, self._following(batch.rows(self._failures.region.variables)))

    def with_starts(self, case: Batch) -> Batch:
        failures = self._failures
        states = failures.dynamics.states
        tried = case.take(np.zeros(len(failures.pool), dtype=int)).with_rows(states, failures.pool.rows(states))
        return Batch.join([case, tried.take(failures.region.meets(tried)).take(slice(max(_STARTS)))])

    def __call__(self, batch: Batch, effort: Effort) -> np.ndarray:
        best = self._merits(batch, SCREENING)
        choices = self._census.candidates(batch).rows(self._chosen).reshape(len(self._chosen), -1, len(batch))
        if self._wide is not None:
            wide = np.repeat(self._wide.rows(self._chosen)[:, :, None], len(batch), axis=2)
            extremes = [wide.max(axis=1, keepdims=True), wide.min(axis=1, keepdims=True)]
            choices = np.concatenate([*extremes, choices, wide], axis=1)
        for picked, most_cases in _CHOICE_ROUNDS:
            left = np.flatnonzero(~(best <= 0))
            best[left[most_cases:]], left = np.nan, left[:most_cases]
            values = choices[:, picked, left]
            owners = np.tile(left, values.shape[1])
            tried = self._with_choice(batch.take(owners), values.reshape(len(self._chosen), -1))
            allowed = self._failures.region.meets(tried)
            if allowed.any():
                np.fmin.at(best, owners[allowed], self._merits(tried.take(allowed), SCREENING))
        return np.where(best > HINT, _SEEMS_TRUE, best)

    def _merits(self, batch: Batch, effort: Effort) -> np.ndarray:
        scores = self._failures.from_any_start(batch, effort, _STARTS[:1])
        return _denied(scores) if self._is_denied else scores
