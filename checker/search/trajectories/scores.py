"""How near each trajectory comes to breaking a statement about the long run.

A score is NaN for a case that was not decided, and at most zero for one that passes. Up to `HINT` it marks a case that
is worth showing to the judge, and stays open if the judge is not convinced. Anything higher is a suspect.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from ....grammar import claims as kinds
from ...cases.batch import Batch
from ...cases.margins import relative
from ...cases.rationals import heights
from ...problem import Problem
from .dynamics import ConditionReader, Dynamics, Effort, Reader
from .survey import CYCLE_DRIFT, Kind, Outlook, growth_rates, survey

HINT = 1e-9
# Relative differences below this may be the solver's errors.
TOLERANCE = 1e-6
# The score of a limit that seems to lie exactly on a bound that it must not reach.
TIED = 2 * HINT
_TIE_DIGITS = 5
NO_REASON = "no lasting reason was found for what the trajectory seems to do"
# Extremes that move by less than this share of the swing belong to something like a cycle.
_STEADY_DRIFT = 1e-2
# A limit this far from an equilibrium, relatively, is another point. At a triple root rounding leaves 1e-5.
_APART = 1e-4
# No exponential decay falls from this share of its peak to zero between two samples.
_IN_SIGHT = 1e-12
# The times at which an approach is sampled.
_TIMES = np.geomspace(1e-9, 1e15, 385)


class LongRun:
    """Scores a statement by where trajectories go."""

    def __init__(self, dynamics: Dynamics, statement: kinds.Statement) -> None:
        self.dynamics, self.statement = dynamics, statement
        states, problem = dynamics.states, dynamics.problem
        self._condition = _late_condition(statement)
        if self._condition is not None:
            self._margin = ConditionReader(states, self._condition)
        self._values = Reader(states, _watched(statement, problem))

    def __call__(self, batch: Batch, effort: Effort) -> np.ndarray:
        return self.of(batch, survey(self.dynamics, batch, effort), effort)

    def of(self, batch: Batch, outlook: Outlook, effort: Effort) -> np.ndarray:
        scores = np.full(len(batch), np.nan)
        scorers: dict[Kind, Callable[[Batch, Outlook, Effort], np.ndarray]] = {
            Kind.SETTLED: self._settled,
            Kind.MOVING: self._moving,
            Kind.ESCAPING: self._escaping,
        }
        for kind, scorer in scorers.items():
            chosen = outlook.kind == kind
            if chosen.any():
                part = Outlook(**{name: value[chosen] for name, value in vars(outlook).items()})
                scores[chosen] = scorer(batch.take(chosen), part, effort)
        return scores

    def at_rest(self, batch: Batch, points: np.ndarray, sizes: np.ndarray | None = None) -> np.ndarray:
        """The score of a trajectory that stays at each point."""
        sizes = np.abs(points) if sizes is None else sizes
        match self.statement:
            case kinds.Bounded():
                return np.where(np.isfinite(self._values(batch, points)[0]).all(axis=0), -1.0, 1.0)
            case kinds.Converges() | kinds.GloballyStable():
                gaps, scales = self._values(batch, points, sizes)
                distance = np.abs(relative(gaps, scales)).max(axis=0)
                return np.where(distance > _APART, distance, -1.0)
            case kinds.Persistent():
                values, scales = self._values(batch, points, sizes)
                shares = relative(values, scales).min(axis=0)
                # A state that is small beside the others may be close to dying out.
                smallness = np.abs(values).min(axis=0) / np.abs(points).max(axis=1)
                # A difference that is all but zero may be on its way there, too slowly for rounding to show.
                return np.where(shares <= 1e-12, 1.0, np.where(shares < _APART, HINT, -np.minimum(smallness, 1.0)))
            case kinds.Oscillates() | kinds.NoCycles():
                return np.full(len(batch), 1.0 if isinstance(self.statement, kinds.Oscillates) else -1.0)
        margins = self._margin(batch, points, sizes)
        tied = np.abs(margins) <= TOLERANCE
        return np.where(tied & (margins < 0), TIED if self._is_strict else -HINT, -margins)

    @property
    def _is_strict(self) -> bool:
        return self._condition is not None and self._condition.has(sp.Lt, sp.Gt, sp.Ne)

    def _settled(self, batch: Batch, outlook: Outlook, effort: Effort) -> np.ndarray:
        limit = outlook.limit
        scores = self.at_rest(batch, limit, np.abs(limit) + self.dynamics.signed * 1e-6 * outlook.peak)
        undefined = np.isnan(scores)
        if undefined.any():
            scores[undefined] = self.at_rest(batch, outlook.last)[undefined]
        if self.dynamics.spec.is_autonomous and (scores > HINT).any():
            # Just short of a threshold, a decay can be too slow for rounding to show.
            growth = growth_rates(self.dynamics.jacobians(batch, outlook.last), outlook.peak > 0)
            scores = np.where(
                (np.abs(growth) < HINT) & (growth != 0) & ~has_round_values(self.dynamics, batch),
                np.minimum(scores, HINT),
                scores,
            )
        tied = np.abs(scores) <= TOLERANCE
        if self._condition is not None and not isinstance(self.statement, kinds.Limit) and tied.any():
            scores[tied] = self._approach(
                batch.take(tied), outlook.last[tied], outlook.vanished[tied], scores[tied], effort
            )
        return scores

    def _approach(
        self, batch: Batch, last: np.ndarray, vanished: np.ndarray, at_limit: np.ndarray, effort: Effort
    ) -> np.ndarray:
        """Where the limit is on the condition's edge, what counts is the side that the trajectory comes from."""
        dynamics = self.dynamics
        samples = dynamics.run(batch, dynamics.starts(batch), _TIMES[-1], effort, times=_TIMES).samples
        sizes = np.abs(samples) + 1e4 * dynamics.atol(effort) / TOLERANCE
        margins = self._margin(batch, samples, sizes, _TIMES)
        clear = np.abs(margins) > 10 * TOLERANCE
        latest = margins[np.arange(len(batch)), len(_TIMES) - 1 - clear[:, ::-1].argmax(axis=1)]
        scores = np.where(clear.any(axis=1), np.where(latest < 0, 0.1, -0.1), at_limit)
        # A state whose relative rate of loss has no bound reaches zero itself.
        probes = np.stack([np.where(vanished, size, last) for size in (1e-40, 1e-80)], axis=1)
        losses = -dynamics.rates(batch, probes)[0] / probes
        dies_out = (vanished & (losses[:, 0] > 0) & (losses[:, 1] > 10 * losses[:, 0]))[:, self._margin.columns].any(
            axis=1
        )
        # So does one that the solver brings to zero at a stroke, whatever the other states do later.
        landed = (samples[:, 1:] == 0) & (samples[:, :-1] > _IN_SIGHT * np.fmax.reduce(samples, axis=1)[:, None])
        dies_out |= (landed.any(axis=1) & vanished)[:, self._margin.columns].any(axis=1)
        return np.where(dies_out, np.where(at_limit > 0, 0.1, -0.1), scores)

    def _moving(self, batch: Batch, outlook: Outlook, effort: Effort) -> np.ndarray:
        is_cycle, is_steady = outlook.drift < CYCLE_DRIFT, outlook.drift < _STEADY_DRIFT
        suspicion = np.where(is_cycle, 1.0, np.where(is_steady, HINT * CYCLE_DRIFT / outlook.drift, np.nan))
        match self.statement:
            case kinds.Converges() | kinds.GloballyStable():
                return suspicion
            case kinds.NoCycles():
                outside = ((outlook.low < 0) & ~self.dynamics.signed).any(axis=1)
                return np.where(outside, -1.0, suspicion)
            case kinds.Oscillates():
                return np.where(
                    (outlook.drift < 1 / 2) & ~outlook.is_fading, -1.0, np.where(outlook.is_fading, HINT, np.nan)
                )
            case kinds.Bounded(None):
                return np.full(len(batch), -1.0)
        scores = self._over_cycle(batch, outlook, effort)
        # A swing that is dying away stays within its present bounds.
        passes = (scores <= 0) & (is_steady | outlook.is_fading)
        return np.where(passes, scores, np.where(scores > 0, np.minimum(scores, suspicion), np.nan))

    def _over_cycle(self, batch: Batch, outlook: Outlook, effort: Effort) -> np.ndarray:
        cloud, times = self._cloud(batch, outlook, effort)
        cloud = np.where(outlook.vanished[:, None, :], 0.0, cloud)
        reader = self._values if self._condition is None else self._margin
        if len(reader.columns) == 1 or (
            isinstance(self.statement, kinds.Persistent) and self.statement.expression is None
        ):
            # Samples may miss a spike, but the extremes of each state are known.
            cloud[:, :2] = np.where(outlook.vanished[:, None, :], 0.0, np.stack([outlook.low, outlook.high], axis=1))
        match self.statement:
            case kinds.Bounded():
                return np.where(np.isfinite(reader(batch, cloud, time=times)[0]).all(axis=(0, 2)), -1.0, HINT)
            case kinds.Persistent():
                shares = relative(*reader(batch, cloud, time=times)).min(axis=(0, 2))
                # Between outbreaks a state may fall out of the solver's sight.
                troughs = (~outlook.vanished & (np.abs(outlook.low) < 1e3 * self.dynamics.atol(effort))).any(axis=1)
                return np.where(troughs, np.nan, np.where(shares <= 0, 1.0, -1.0))
        margins = reader(batch, cloud, time=times)
        # A state that tends to zero need never be zero.
        may_touch = self._is_strict and isinstance(self.statement, kinds.Limit)
        worst = margins.max(axis=1) if _needs_only_one_phase(self.statement) else margins.min(axis=1)
        return np.where(np.abs(worst) > TOLERANCE, -worst, np.where((worst < 0) & may_touch, HINT, -HINT))

    def _cloud(self, batch: Batch, outlook: Outlook, effort: Effort) -> tuple[np.ndarray, np.ndarray]:
        """Samples of what each trajectory does next."""
        autonomous = self.dynamics.spec.is_autonomous
        clocks = np.zeros(len(batch)) if autonomous else outlook.time
        # Uneven, so that they cannot keep step with the period.
        times = clocks[:, None] + outlook.span[:, None] * np.sort(np.random.default_rng(0).random(effort.samples))
        cloud = np.empty((*times.shape, len(self.dynamics.states)))
        for clock in set(clocks):
            group = clocks == clock
            runs = self.dynamics.run(
                batch.take(group), outlook.last[group], times[group, -1], effort, start=clock, times=times[group]
            )
            cloud[group] = runs.samples
        return cloud, times

    def _escaping(self, batch: Batch, outlook: Outlook, effort: Effort) -> np.ndarray:
        suspicion = np.where(outlook.relentless, 1.0, HINT)
        pair = np.stack([outlook.earlier, outlook.last], axis=1)
        match self.statement:
            case kinds.Bounded(None) | kinds.Converges() | kinds.GloballyStable() | kinds.Oscillates():
                return suspicion
            case kinds.NoCycles():
                return np.where(outlook.relentless, -1.0, np.nan)
            case kinds.Bounded():
                before, after = np.abs(self._values(batch, pair, time=outlook.time[:, None])[0][0].T)
                scores = np.where(after <= before * (1 + 1e-4), -1.0, 1.0)
            case kinds.Persistent():
                # A share of something that grows can dwindle, though it is positive all the way.
                before, after = np.moveaxis(self._values(batch, pair, time=outlook.time[:, None])[0], -1, 0)
                kept = (after / before).min(axis=0)
                falling = np.where(kept < 1 / 2, 1.0, np.where(kept < 1 - 1e-4, HINT, -np.inf))
                scores = np.maximum(self.at_rest(batch, outlook.limit), falling)
            case _:
                scores = self.at_rest(batch, outlook.limit)
        return np.where(scores > 0, np.minimum(scores, suspicion), np.where(outlook.relentless, scores, np.nan))


def has_round_values(dynamics: Dynamics, batch: Batch) -> np.ndarray:
    """Which cases have parameters so short that a tie among them is no accident of rounding."""
    unknowns = batch.rows(unknown.symbol for unknown in dynamics.problem.unknowns)
    return heights(unknowns).max(axis=0, initial=0) <= _TIE_DIGITS


def _needs_only_one_phase(statement: kinds.Statement) -> bool:
    """`limsup x >= 1` holds if the cycle reaches 1 at all."""
    return isinstance(statement, kinds.Limit) and (statement.side == "limsup") == (statement.relation in (">", ">="))


def _late_condition(statement: kinds.Statement) -> Boolean | None:
    if isinstance(statement, kinds.Limit):
        return sp.Rel(statement.expression, statement.bound, statement.relation, evaluate=False)
    return statement.condition if isinstance(statement, kinds.Eventually | kinds.Always | kinds.Invariant) else None


def _watched(statement: kinds.Statement, problem: Problem) -> list[sp.Expr]:
    states = problem.spec.state_symbols
    if isinstance(statement, kinds.Converges | kinds.GloballyStable):
        return [
            state - there for state, there in zip(states, problem.point(statement.equilibrium).coordinates, strict=True)
        ]
    expression = statement.expression if isinstance(statement, kinds.Bounded | kinds.Persistent) else None
    return list(states) if expression is None else [expression]
