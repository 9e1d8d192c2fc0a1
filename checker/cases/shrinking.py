"""Makes a failing case small enough to check by hand, while it goes on failing clearly."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache

import numpy as np
from hypothesis import strategies as st

from ..judge.case import Case
from . import examples
from .batch import Batch, Score
from .bounds import SMALL, Bounds, rounded
from .climbing import climb
from .rationals import heights
from .region import Region

# Shrinking drifts to marginal violations. It must keep this score, or else this share of the best that was found.
_CLEAR_SCORE, _KEPT_SHARE = 0.01, 0.25
_TAMING_ROUNDS, _POLISHING_ROUNDS, _ROUND_SIZE = 15, 25, 384
# A case whose values average fewer digits than this is small already.
_SMALL_ENOUGH = 1.0
_ROUND_NUMBERS = np.array([0, *np.unique(SMALL), 6, 8, 20, 100, 1 / 5, 2 / 3, 3 / 4, 1 / 8, 1 / 20, 1 / 100])
# An irrational coordinate costs a reader little, since only the parameters and the state must be copied.
_COORDINATE_WEIGHT, _DEAREST_COORDINATE = 0.5, 8.0


def shrink(
    region: Region, failing: Batch, score: Score, rng: np.random.Generator, *, calls: int = 40, size: int = _ROUND_SIZE
) -> list[Case]:
    """Exact cases that score above zero in floating point, the simplest first and the best of `failing` last.

    Hypothesis calls `score` on at most `calls` single cases; some thirty batches of `size` come on top.
    With no calls and no size, the values are only rounded.
    """
    scores = np.nan_to_num(score(failing), nan=-np.inf)
    stages = [failing.take([int(scores.argmax())])]
    if not region.is_finite and scores.max() > 0:
        shrinker = _Shrinker(region, score, min(_CLEAR_SCORE, _KEPT_SHARE * scores.max()), rng, size)
        stages.append(shrinker.simplest(failing.take(scores >= shrinker.floor)))
        if size and calls and shrinker.cost(stages[-1])[0] > _SMALL_ENOUGH * len(region.variables):
            stages.append(shrinker.tame(stages[-1]))
        stages.append(shrinker.round_off(stages[-1]))
        if calls:
            stages.append(shrinker.with_hypothesis(stages[-1], calls))
        if size:
            stages.append(shrinker.polish(stages[-1]))
    cases = [region.exact(stage) for stage in reversed(stages)]
    return [case for place, case in enumerate(cases) if case is not None and case not in cases[:place]]


def simplest_first(region: Region, batch: Batch) -> Batch:
    """The cases in order of the digits that they take."""
    return batch.take(np.argsort(_cost(region, batch), kind="stable"))


def _cost(region: Region, batch: Batch) -> np.ndarray:
    unknowns = {unknown.symbol for unknown in region.problem.unknowns}
    is_unknown = np.array(
        [symbol in unknowns or symbol in region.problem.spec.state_symbols for symbol in region.variables], dtype=bool
    )
    digits = heights(batch.rows(region.variables))
    return digits[is_unknown].sum(axis=0) + _COORDINATE_WEIGHT * np.minimum(
        digits[~is_unknown], _DEAREST_COORDINATE
    ).sum(axis=0)


class _Shrinker:
    def __init__(self, region: Region, score: Score, floor: float, rng: np.random.Generator, size: int) -> None:
        self.region, self.score, self.floor, self.rng, self.size = region, score, floor, rng, size

    def cost(self, batch: Batch) -> np.ndarray:
        return _cost(self.region, batch)

    def simplest(self, batch: Batch) -> Batch:
        return simplest_first(self.region, batch).take([0])

    def still_failing(self, batch: Batch) -> Batch:
        inside = batch.admissible()
        return inside.take(self.score(inside) >= self.floor) if len(inside) else inside

    def tame(self, case: Batch) -> Batch:
        """Move all values towards 1 together, and away from the edges, which one value at a time cannot do."""

        def tameness(batch: Batch) -> np.ndarray:
            scores = self.score(batch)
            with np.errstate(all="ignore"):
                room = np.log(np.minimum(scores, 10 * self.floor)) + np.log(np.minimum(batch.slack, 10 * _CLEAR_SCORE))
            return np.where(scores >= self.floor, 2 * room - np.abs(self.region.logarithms(batch)).sum(axis=0), np.nan)

        copies = case.take(np.zeros(self.size, dtype=int))
        for _ in range(3):
            best, _ = climb(self.region, copies, tameness, self.rng, rounds=_TAMING_ROUNDS // 3, size=self.size)
            copies = best.take(np.arange(self.size) % min(4, len(best)))
        return copies.take([0])

    def round_off(self, case: Batch) -> Batch:
        """The case in whichever chart makes it simplest once the dials are rounded."""
        options = np.concatenate([rounded(case.values, digits) for digits in (1, 2, 3, 4, 6, 8)], axis=1)
        charts = np.repeat(np.arange(len(self.region.charts)), options.shape[1])
        tried = self.region.complete(np.tile(options, len(self.region.charts)), charts)
        return self.simplest(Batch.join([case, self.still_failing(tried)]))

    def with_hypothesis(self, case: Batch, calls: int) -> Batch:
        """Let Hypothesis move each dial down a ladder of ever simpler numbers."""
        rows = np.flatnonzero(self.region.dial_mask[:, case.charts[0]])
        if not len(rows):
            return case
        ladders = [self._ladder(int(row), case.values[row, 0]) for row in rows]
        seen: dict[tuple[float, ...], Batch] = {}

        def fails(dials: tuple[float, ...]) -> bool:
            if dials not in seen:
                if len(seen) >= calls:
                    raise examples.Enough
                values = case.values.copy()
                values[rows, 0] = dials
                seen[dials] = self.still_failing(self.region.complete(values, case.charts))
            return len(seen[dials]) > 0

        examples.run(_rungs(ladders), fails, self.rng, examples=calls)
        return self.simplest(Batch.join([case, *seen.values()]))

    def polish(self, case: Batch) -> Batch:
        """Change a few dials at once, in any chart, while that makes the solved values simpler too."""
        region, rng, stalled = self.region, self.rng, 0
        for _ in range(_POLISHING_ROUNDS):
            if stalled == 3 or self.cost(case)[0] == 0:
                break
            values = np.tile(case.values, self.size)
            shares = rng.choice([1, 2, 3], self.size) / len(region.bounds)
            for row in range(len(region.bounds)):
                changed = rng.random(self.size) < shares
                ladder = self._ladder(row, case.values[row, 0])
                closeness = 1 / (
                    0.3 + np.abs(np.arcsinh(ladder / (abs(ladder[-1]) or 1)) - np.arcsinh(np.sign(ladder[-1])))
                )
                values[row, changed] = rng.choice(ladder, changed.sum(), p=closeness / closeness.sum())
            charts = np.where(
                rng.random(self.size) < 0.3,
                rng.choice(rng.integers(len(region.charts), size=3), self.size),
                case.charts,
            )
            tried = region.complete(values, charts).admissible()
            simpler = self.still_failing(tried.take(self.cost(tried) < self.cost(case)[0] - 1e-9))
            case, stalled = (self.simplest(simpler), 0) if len(simpler) else (case, stalled + 1)
        return case

    def _ladder(self, row: int, value: float) -> np.ndarray:
        return _ladder(self.region.bounds[self.region.symbols[row]], float(value))


@lru_cache(maxsize=1_000)
def _ladder(bounds: Bounds, value: float) -> np.ndarray:
    """Numbers that might stand in for the value, the simplest first and the value itself last."""
    fractions = [float(Fraction(value).limit_denominator(limit)) for limit in (1, 3, 10, 30, 100, 1000)]
    decimals = [rounded(np.array(value), digits) for digits in (1, 2, 3, 4, 6, 8, 10)]
    with np.errstate(all="ignore"):
        shifted = rounded(value * np.array([0.1, 0.5, 0.8, 1.25, 2, 10]), 1)
        inverted = 1 / rounded(1 / np.array([value]), 1)
    numbers = np.array(
        [*_ROUND_NUMBERS, *(-_ROUND_NUMBERS[:12]), *bounds.ends, *fractions, *decimals, *shifted, *inverted]
    )
    numbers = np.unique(numbers[bounds.holds(numbers) & (numbers != value)]) + 0.0
    return np.append(numbers[np.argsort(heights(numbers), kind="stable")], value)


@st.composite
def _rungs(draw: st.DrawFn, ladders: list[np.ndarray]) -> tuple[float, ...]:
    """A rung of each ladder.

    Hypothesis shrinks only what it has generated itself. So half of the examples are held at the top rungs, where the
    known failure is; its first step is to drop that flag, which keeps the rungs and frees them to move.
    """
    held = draw(st.booleans())
    rungs = [draw(st.integers(len(ladder) - 1 if held else 0, len(ladder))) for ladder in ladders]
    return tuple(float(ladder[min(rung, len(ladder) - 1)]) for ladder, rung in zip(ladders, rungs, strict=True))
