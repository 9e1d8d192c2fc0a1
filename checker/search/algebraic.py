"""The search for a counterexample to an algebraic statement: screen in bulk, climb, shrink, and ask the judge."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...grammar import claims as kinds
from ...grammar.symbols import TIME
from ..cases.batch import Batch, Score
from ..cases.climbing import CHILDREN, climb
from ..cases.examples import edge_values
from ..cases.region import Region
from ..cases.sampling import obstacle, sample
from ..cases.shrinking import shrink, simplest_first
from ..judge.choices import before_choice, free_places, has_choice
from ..problem import Problem
from ..results import Finding, Witness
from .choices import choice_probe
from .crossings import Crossings
from .probes import probe_for, ties_of
from .tally import Tally

_METHOD = "sampling and climbing"
# How many cases each sample has, and over how many decades either way. The first is the screen.
_SCREEN = (2_000, 2.0)
_FULL, _WIDE = (6_000, 3.0), (2_000, 10.0)
_LEAST_CASES = 40
# This close to the edge of a hypothesis, floats may miss a root. Such a suspect is judged, but casts no doubt.
_ON_THE_EDGE = 1e-7
_INLAND_ROUNDS, _PLAIN_ROUNDS, _CLIMB_SIZE = 18, 8, 512
_MOST_ROWS_CLIMBED, _STABILITY_CLIMBS = 3, 4
# A climber starts at the best of a group: whether that is drawn from the cases of modest scale only, and its size.
_GROUPS = ((True, 40), (True, 5), (False, 200), (True, 400))
_TAME_SHARE = 0.6
# A violation this large is plain to see, and needs no more climbing.
_PLAIN = 0.03
# How many cases go to the judge: of a batch's suspects, of those that passed, and of those that floats left open.
_SUSPECTS, _PASSED, _OPEN = 4, 10, 8
# A case with irrational values costs the judge far more, so only one in so many goes.
_IRRATIONAL_STRIDE = 3
_HYPOTHESIS_EXAMPLES = 20
_SHRINK_CALLS, _SHRINK_SIZE = 40, 384
# Above this cost for each case, a probe is too slow to be called over and over on small batches.
_COSTLY = 20
_CHEAP = 3


class Search:
    """The search on one problem, in two steps, so that a proof can be tried between them."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._rng, statement = problem, rng, problem.statement
        self._tally = Tally(problem, _METHOD)
        if has_choice(problem):
            self._region = Region(before_choice(problem))
            self._probe = choice_probe(problem, self._region)
        else:
            places = free_places(problem, statement)
            self._region = Region(
                problem, states=bool(places - {TIME}), time=TIME in places, ties=ties_of(problem, statement)
            )
            self._probe = probe_for(problem, statement, self._region)
        self._cost = max(self._probe.cost, self._region.cost)
        self._seen: list[tuple[Batch, np.ndarray]] = []

    def screen(self) -> Finding:
        """A brief look, which finds whatever is false for a fair share of the cases."""
        return self._tally.finding(None if self._region.is_finite else self._sample(*_SCREEN, attempts=0))

    def finish(self) -> Finding:
        """The rest of the search."""
        region = self._region
        if region.is_finite:
            self._tally.exhaustive = True
            found = sample(region, self._rng, _SCREEN[0])
            witness = self._tally.try_all(region, found) if self._tally.is_cheap else self._examine(found)
        else:
            witness = next(filter(None, self._attempts()), None)
        if witness is None and not self._tally.met_any:
            return Finding(_METHOD, doubt=self._tally.doubt or obstacle(region, self._rng))
        return self._tally.finding(witness)

    def _attempts(self) -> Iterator[Witness | None]:
        yield self._sample(*_FULL, attempts=1 if self._seen else 3)
        if self._seen:
            yield self._try_exactly()
            yield self._try_too_many()
            # Stability is lost in pockets that few starts lead to, so it is climbed again where that is cheap.
            again = isinstance(self._problem.statement, kinds.Stability) and self._cost <= _CHEAP
            for _ in range(_STABILITY_CLIMBS if again else 1):
                yield from self._climb()
            if self._tally.is_cheap:
                yield self._sample(*_WIDE, attempts=0)

    def _sample(self, count: int, decades: float, attempts: int) -> Witness | None:
        return self._examine(sample(self._region, self._rng, self._scaled(count), decades=decades, attempts=attempts))

    def _examine(self, batch: Batch) -> Witness | None:
        if not len(batch):
            return None
        scores = self._probe.score(batch)
        self._seen.append((batch, scores))
        unknown = 0 if self._probe.skips_undefined else int(np.isnan(scores).sum())
        self._tally.add(batch.take(scores <= 0), left_open=unknown)
        return self._pursue(batch, scores)

    def _pursue(self, batch: Batch, scores: np.ndarray) -> Witness | None:
        """Put the likeliest suspects to the judge, and if one is confirmed, look for a better one."""
        region, score = self._region, self._probe.score
        clear, ties = batch.take(scores > self._probe.noise), batch.take((scores > 0) & (scores <= self._probe.noise))
        for suspects, is_clear in ((clear, True), (ties, False)):
            ordered = simplest_first(region, suspects)
            picks = list(range(min(len(ordered), _SUSPECTS)))
            if is_clear and len(ordered) > _SUSPECTS:
                picks.insert(1, int(score(ordered)[_SUSPECTS:].argmax()) + _SUSPECTS)
            for index in picks:
                witness = self._tally.try_case(
                    region.exact(ordered, index), suspect=is_clear and bool(ordered.slack[index] > _ON_THE_EDGE)
                )
                if witness is not None:
                    return self._improve(ordered if is_clear else ordered.take([index])) or witness
            self._tally.add(batch.take(slice(0)), left_open=len(ordered) - len(picks))
        return None

    def _improve(self, suspects: Batch) -> Witness | None:
        """A witness that fails plainly, in small numbers."""
        region, score = self._region, self._probe.score
        cost, scores = self._cost, score(suspects)
        size = max(4 * CHILDREN, int(_SHRINK_SIZE / cost**0.5))
        if self._probe.noise < np.nanmax(scores) < _PLAIN and cost <= _COSTLY:
            starts = suspects.take(np.resize(np.argsort(-scores, kind="stable"), size // CHILDREN))
            climbed, _ = climb(region, starts, score, self._rng, rounds=15, size=size, enough=_PLAIN)
            suspects = Batch.join([suspects, climbed])
        calls = _SHRINK_CALLS if cost <= _COSTLY else 0
        cases = shrink(region, suspects, score, self._rng, calls=calls, size=size if self._tally.is_cheap else 0)
        return next(filter(None, map(self._tally.try_case, cases)), None)

    def _try_exactly(self) -> Witness | None:
        """Exact arithmetic sees what floats cannot: an identity that is off by very little, or a zero eigenvalue."""
        batch, scores = self._seen[0]
        witness = self._examine(edge_values(self._region, self._rng, _HYPOTHESIS_EXAMPLES).take(slice(_LEAST_CASES)))
        if witness is not None or not self._tally.is_cheap:
            return witness
        unknown = simplest_first(self._region, batch.take(np.isnan(scores)))
        picks = [
            unknown.take(slice(_OPEN)),
            self._seen[-1][0].take(slice(_PASSED // 2)),
            batch.take(scores <= 0).take(slice(_PASSED // 2)),
        ]
        for number, case in enumerate(self._region.exact(pick, index) for pick in picks for index in range(len(pick))):
            if case is None or (case.near and number % _IRRATIONAL_STRIDE):
                continue
            witness = self._tally.try_case(case)
            if witness is not None:
                return self._simplest_exact(batch) or witness
        return None

    def _simplest_exact(self, batch: Batch) -> Witness | None:
        ordered = simplest_first(self._region, batch)
        cases = (self._region.exact(ordered, index) for index in range(min(len(ordered), _PASSED)))
        return next(filter(None, map(self._tally.try_case, cases)), None)

    def _try_too_many(self) -> Witness | None:
        """Where the number of equilibria is claimed to have a limit, look beyond their folds."""
        statement = self._problem.statement
        if not isinstance(statement, kinds.Count) or has_choice(self._problem) or statement.relation in (">", ">="):
            return None
        crossings = Crossings(self._problem, statement.equilibrium, self._rng, of_pair=False)
        for rare in crossings.rare(_LEAST_CASES):
            # The census may overlook one of two close equilibria, and the judge cannot.
            cases = (case for index in range(min(len(rare), _SUSPECTS)) for case in crossings.exact(rare, index))
            witness = self._examine(self._region.adopt(rare)) or next(
                filter(None, map(self._tally.try_case, cases)), None
            )
            if witness is not None:
                return witness
        return None

    def _scaled(self, count: int) -> int:
        """Fewer cases where each costs more."""
        return max(_LEAST_CASES, int(count / self._cost**0.75))

    def _climb(self) -> Iterator[Witness | None]:
        batch = Batch.join([batch for batch, _ in self._seen])
        size = max(4 * CHILDREN, int(_CLIMB_SIZE / self._cost**0.5))
        if self._probe.cost > _COSTLY:
            return
        rows = self._probe.rows(batch)
        wildness = np.abs(self._region.logarithms(batch)).mean(axis=0)
        # An identity's margin is flat, so there is nothing to climb; and rows may be copies of each other.
        slopes = {
            row.tobytes(): index
            for index, row in enumerate(rows)
            if len(np.unique(row[row < -self._probe.noise].round(6))) > 1
        }
        for index in sorted(slopes.values(), key=lambda index: -np.nanquantile(rows[index], 0.95))[:_MOST_ROWS_CLIMBED]:
            plain = self._probe.row(index)
            usable = np.flatnonzero(rows[index] < -self._probe.noise)
            climbers = batch.take(_starts(usable, rows[index] / batch.slack, wildness, size, self._rng))
            for score, rounds in ((partial(_inland, plain), _INLAND_ROUNDS), (plain, _PLAIN_ROUNDS)):
                climbers, _ = climb(self._region, climbers, score, self._rng, rounds=rounds, size=size, enough=_PLAIN)
            yield self._pursue(climbers, self._probe.score(climbers))


def _inland(score: Score, batch: Batch) -> np.ndarray:
    """A sharp theorem nearly fails all along the edge of its hypotheses. This keeps climbers from gathering there."""
    scores = score(batch)
    return np.where(scores < 0, scores / batch.slack, scores)


def _starts(
    usable: np.ndarray, scores: np.ndarray, wildness: np.ndarray, size: int, rng: np.random.Generator
) -> np.ndarray:
    """The best case of each of many small groups. The best of all would be near zero only by their extreme scales."""
    tame = usable[wildness[usable] <= np.quantile(wildness[usable], _TAME_SHARE)]
    pools = [(tame if is_tame else usable, members) for is_tame, members in _GROUPS]
    groups = [rng.choice(*pools[number % len(pools)]) for number in range(size // CHILDREN)]
    return np.array([group[scores[group].argmax()] for group in groups])
