"""From scores to a verdict's grounds: sample, climb, put the suspects to the judge, and shrink what it confirms."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import sympy as sp

from ....grammar.claims import NoCycles
from ....grammar.limits import LimitError
from ...cases.batch import Batch, varying
from ...cases.climbing import climb
from ...cases.rationals import heights
from ...cases.region import Region
from ...cases.shrinking import shrink, simplest_first
from ...judge.case import Case, Rejected
from ...judge.trajectories.confirm import confirm_trajectory
from ...judge.trajectories.errors import TOO_LARGE, ClearedError, FinalError
from ...problem import Problem
from ...results import Finding, Witness, widened
from .dynamics import CAREFUL, SCREENING, Dynamics, Effort
from .scores import HINT, NO_REASON, TIED, TOLERANCE, has_round_values
from .trials import Proposal, Trial, open_trial

# How many suspects and how many hints of a batch go to the judge.
_SUSPECTS, _HINTS = 4, 3
# For a hint and for a suspect: how many proposals the judge hears, and after how many failures no more are made.
_PROPOSALS, _MOST_FAILURES = (10, 30), (4, 6)
_CLIMB_ROUNDS, _CLIMB_SIZE = 6, 128
# A violation this large is plain to see, and needs no more climbing.
_PLAIN = 0.02
# Shrinking scores this many single cases, and of each of its batches this many if they need integrating.
_SHRINK_CALLS, _SHRINK_BATCH = 24, 32
# With more states than this, finding every equilibrium of each case is too slow for more than rounding.
_MOST_SHRUNK_STATES = 3
_NUDGE = 1e-13


@dataclass(frozen=True)
class Probe:
    """One way in which a statement may fail."""

    region: Region
    score: Callable[[Batch, Effort], np.ndarray]
    proposals: Callable[[Trial], Iterable[Proposal]]
    # Whether a score of zero or less is a pass for the whole statement.
    decides: bool = True
    climbs: bool = True
    shrinks: bool = True
    follows_start: bool = False
    # Whether its suspects rest on starts that may not be allowed, and so cast no doubt until one is found that is.
    is_speculative: bool = False
    # On which side of a threshold each case lies, where hints from every side should be heard.
    sides: Callable[[Batch], np.ndarray] | None = None
    # Names of the region that are chosen under `for some`, and so are no part of a witness.
    chosen: frozenset[sp.Symbol] = frozenset()


class Hunt:
    """The search on one problem: what has passed, what is open, and the reason for any doubt."""

    def __init__(self, problem: Problem, dynamics: Dynamics, rng: np.random.Generator) -> None:
        self.problem, self.dynamics, self.rng = problem, dynamics, rng
        self.passed = self.left_open = 0
        self.doubt: str | None = None
        self.remark: str | None = None
        self._failures = [0, 0]
        self._ranges: dict[str, tuple[float, float]] = {}
        self._judged: dict[tuple[Probe, str], Witness | bool | None] = {}

    def count(self, passed: Batch, left_open: int) -> None:
        self.passed += len(passed)
        self.left_open += left_open
        self._ranges = widened(self._ranges, passed.extremes())

    def finding(self, method: str, witness: Witness | None, *, exhaustive: bool = False) -> Finding:
        doubt = self.doubt
        if doubt is None and (self.left_open > self.passed or (exhaustive and self.left_open)):
            doubt = (
                self.remark
                or f"{'the trajectory' if exhaustive else 'most trajectories'} did not settle within the limit on steps"
            )
        remark = f"in a case left open, {self.remark}" if self.remark and self.left_open else None
        return Finding(method, witness, self.passed, self.left_open, varying(self._ranges), doubt, exhaustive, remark)

    def run(self, probe: Probe, batch: Batch, effort: Effort = SCREENING, *, climbs: bool = True) -> Witness | None:
        """Score the batch, pursue what fails, and climb from what comes nearest to failing."""
        if not len(batch):
            return None
        scores = probe.score(batch, effort)
        witness, cleared = self.pursue(probe, batch, scores)
        if probe.decides:
            passes = (scores <= 0) | cleared
            self.count(batch.take(passes), int((~passes).sum()))
        usable = np.flatnonzero((scores <= 0) & (scores > -1) & (np.abs(scores) > 10 * TOLERANCE))
        if witness is not None or self.doubt or not (climbs and probe.climbs and len(usable)) or probe.region.is_finite:
            return witness
        # The best of all would be near failure only by their extreme scales.
        groups = self.rng.choice(usable, (_CLIMB_SIZE, 12))
        starts = batch.take(groups[np.arange(len(groups)), scores[groups].argmax(axis=1)])
        climbed, reached = climb(
            probe.region, starts, _screening(probe), self.rng, rounds=_CLIMB_ROUNDS, size=_CLIMB_SIZE, enough=_PLAIN
        )
        # A climb that finds no failure ends on a threshold, where hints abound. Only that of a small cycle is of use.
        wanted = (reached > TIED) | isinstance(self.problem.statement, NoCycles)
        return self.pursue(probe, climbed, np.where(wanted, reached, np.nan))[0]

    def pursue(self, probe: Probe, batch: Batch, scores: np.ndarray) -> tuple[Witness | None, np.ndarray]:
        """A witness among the cases that score above zero, if there is one; and those that the judge has cleared."""
        cleared, doubted = np.zeros(len(batch), dtype=bool), self.doubt
        for index in _likeliest(probe, batch, scores):
            outcome = self._judge(probe, batch.take([index]), probe.region.exact(batch, index))
            if isinstance(outcome, Witness):
                alike = scores > HINT if scores[index] > HINT else np.arange(len(batch)) == index
                return self._shrunk(probe, batch.take(alike)) or outcome, cleared
            cleared[index] = outcome is True
        # A reason that lasts is easier to find in round numbers.
        return (
            self._shrunk(probe, batch.take(scores > HINT)) if self.doubt != doubted and (scores > HINT).any() else None
        ), cleared

    def _shrunk(self, probe: Probe, failing: Batch) -> Witness | None:
        if not probe.shrinks:
            return None
        failing = simplest_first(probe.region, failing).take(slice(_SHRINK_BATCH))
        is_costly = probe.is_speculative and len(self.dynamics.states) > _MOST_SHRUNK_STATES
        cases = shrink(
            probe.region, failing, partial(_score_some, probe), self.rng, calls=0 if is_costly else _SHRINK_CALLS
        )
        outcomes = (self._judge(probe, failing, case) for case in cases)
        return next((outcome for outcome in outcomes if isinstance(outcome, Witness)), None)

    def _judge(self, probe: Probe, like: Batch, case: Case | None) -> Witness | bool | None:
        """A witness; True if the case is shown to pass; or None."""
        if case is None:
            return None
        case = Case(
            *(
                {name: value for name, value in part.items() if name not in probe.chosen}
                for part in (case.values, case.near)
            )
        )
        key = probe, str(case.to_json())
        if key not in self._judged:
            try:
                self._judged[key] = self._try(probe, open_trial(self.dynamics, self.problem, case, like))
            except (Rejected, LimitError):
                self._judged[key] = None
        return self._judged[key]

    def _try(self, probe: Probe, trial: Trial) -> Witness | bool | None:
        score = probe.score(trial.batch, CAREFUL)[0]
        if not score > 0:
            return bool(score <= 0) or None
        is_round = has_round_values(self.dynamics, trial.batch)[0]
        is_firm = bool(score > TIED or (score > HINT and is_round))
        reason = None if probe.is_speculative else NO_REASON
        try:
            if self._failures[is_firm] < _MOST_FAILURES[is_firm]:
                for entry, evidence in itertools.islice(probe.proposals(trial), _PROPOSALS[is_firm]):
                    try:
                        return confirm_trajectory(entry.setting, evidence)
                    except ClearedError:
                        if entry is trial:
                            return True
                        if probe.is_speculative:
                            return None
                    except FinalError:
                        raise
                    except Rejected as rejection:
                        reason = str(rejection)
        except (Rejected, LimitError) as rejection:
            reason = str(rejection)
        except OverflowError:
            reason = TOO_LARGE
        self._failures[is_firm] += 1
        if is_firm and reason and not self._hangs_on_rounding(probe, trial.batch):
            self.doubt = self.doubt or f"a suspect case could not be confirmed: {reason}{trial.setting.case.where()}"
        self.remark = self.remark or (None if reason == NO_REASON else reason)
        return None

    def _hangs_on_rounding(self, probe: Probe, case: Batch) -> bool:
        """Whether the case passes when its start is nudged, as one on a watershed may: floats say nothing of it."""
        if not probe.follows_start:
            return False
        starts = case.rows(self.dynamics.states)
        nudges = _NUDGE * np.outer(np.cos(2.0 * np.arange(len(starts))), [1, -1])
        nudged = case.take([0, 0]).with_rows(self.dynamics.states, starts * (1 + nudges))
        return bool((probe.score(nudged, CAREFUL) <= 0).any())


def _screening(probe: Probe) -> Callable[[Batch], np.ndarray]:
    return lambda batch: probe.score(batch, SCREENING)


def _score_some(probe: Probe, batch: Batch) -> np.ndarray:
    count = _SHRINK_BATCH if probe.follows_start or probe.is_speculative else len(batch)
    scores = np.full(len(batch), np.nan)
    scores[:count] = probe.score(batch.take(slice(count)), SCREENING)
    return scores


def _likeliest(probe: Probe, batch: Batch, scores: np.ndarray) -> Iterator[int]:
    """The simplest suspects and the worst one, then the best hints."""
    cost = heights(batch.rows(probe.region.variables)).sum(axis=0)
    suspects, hints = np.flatnonzero(scores > HINT), np.flatnonzero((scores > 0) & (scores <= HINT))
    simplest = suspects[np.lexsort((cost[suspects], scores[suspects] < _PLAIN))][: _SUSPECTS - 1]
    worst = suspects[np.argsort(-scores[suspects], kind="stable")][:1]
    best_hints = hints[np.argsort(cost[hints] - 10 * np.log10(scores[hints]), kind="stable")]
    if probe.sides is not None and len(best_hints) > _HINTS:
        firsts = np.unique(probe.sides(batch.take(best_hints)), return_index=True)[1]
        best_hints = np.concatenate([best_hints[np.sort(firsts)], best_hints])
    return iter(dict.fromkeys(map(int, (*simplest, *worst, *list(dict.fromkeys(best_hints))[:_HINTS]))))
