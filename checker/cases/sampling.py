"""Draws cases that meet a region's hypotheses: at many scales, on its ties, in its thin parts and along its edges."""

from __future__ import annotations

import dataclasses
import math

import numpy as np
from sympy.logic.boolalg import Boolean

from ...grammar.claims import Condition, Count, expressions
from ..problem import NamedPoint
from .batch import Batch
from .bounds import rounded
from .climbing import ascend, neighbours, random_steps
from .entering import steer
from .region import Region

# The shares of draws that use small numbers only, that use the charts of exact ties, and that start from a scenario.
_SMALL_SHARE, _TIE_SHARE, _LANDMARK_SHARE = 0.25, 0.15, 0.1
# The share of a sample that lies along the edges, and of draws that lie just inside a constant bound.
_EDGE_SHARE, _THRESHOLD_SHARE = 0.2, 0.1
# Each round cuts a segment across an edge into this many parts; twelve rounds come within 1e-10 of it.
_SECTIONS, _EDGE_ROUNDS = 8, 12
_LEAST_LINES = 64
_LEAST_DRAWS = 1_000
# Where everything is fixed, this many starts for each chart find the few cases that there are.
_FINITE_DRAWS = 128
_MOST_REDRAWS = 4
_ENTRY_ATTEMPTS, _ENTRY_LEGS, _ENTRY_ROUNDS, _ENTRY_CLIMBERS = 3, 3, 10, 32
_STEERING_ROUNDS = 25
_WANDERING_ROUNDS = 8
# A threshold in a hypothesis can lie at any scale, so a region that looks empty is tried again over this many decades.
_WIDEST = 12.0


def sample(
    region: Region, rng: np.random.Generator, count: int, *, decades: float = 3.0, attempts: int = _ENTRY_ATTEMPTS
) -> Batch:
    """Up to `count` distinct admissible cases in random order, with sizes within `decades` of 1 where possible.

    A region that draws seldom hit is entered by climbing, in so many attempts.
    """
    if region.is_finite:
        return draw(region, rng, _FINITE_DRAWS * len(region.charts), decades).admissible().distinct().take(slice(count))
    drawn = draw(region, rng, max(count, int(_LEAST_DRAWS / region.cost)), decades)
    found = drawn.admissible()
    if len(found) < count:
        hits, tries = (np.bincount(batch.charts, minlength=region.drawn_charts) for batch in (found, drawn))
        more = min(_MOST_REDRAWS, count / max(1, len(found))) * len(drawn)
        found = Batch.join(
            [found, draw(region, rng, int(more), decades, np.sqrt((hits + 0.1) / (tries + 1))).admissible()]
        )
    if len(found) < min(count, _ENTRY_CLIMBERS):
        found = Batch.join([found, _enter(region, drawn, rng, min(attempts, 1) if len(found) else attempts)])
    if len(found) < count / 2:
        found = _wander(region, found, rng, count)
    edges = _edges(region, found, rng, int(_EDGE_SHARE * count))
    inner = _shuffled(found.distinct(), rng).take(slice(count - len(edges)))
    return _shuffled(Batch.join([inner, edges]).distinct(), rng)


def draw(
    region: Region, rng: np.random.Generator, count: int, decades: float, weights: np.ndarray | None = None
) -> Batch:
    """Random cases, admissible or not, from charts chosen by `weights`."""
    if not region.drawn_charts:
        return region.complete(region.draw(rng, np.zeros(0)), np.zeros(0, dtype=int))
    general = np.arange(region.drawn_charts) < region.general_charts
    shares = np.where(general, (1 - _TIE_SHARE) / max(1, general.sum()), _TIE_SHARE / max(1, (~general).sum()))
    shares = shares if weights is None else shares * weights
    spread = np.where(rng.random(count) < _SMALL_SHARE, 0, rng.uniform(min(0.3, decades), decades, count))
    values = region.draw(rng, spread)
    for landmark in region.landmarks:
        columns = np.flatnonzero(rng.random(count) < _LANDMARK_SHARE / len(region.landmarks))
        strays = rng.uniform(0, 1, len(columns)) ** 2
        for row, value in landmark.items():
            values[row, columns] = rounded(value * 10 ** (strays * rng.normal(0, 1, len(columns))), 4)
    ends = [(row, end, side) for row, each in enumerate(region.bounds.values()) for end, side in each.thresholds]
    for row, end, side in ends:
        columns = np.flatnonzero(rng.random(count) < _THRESHOLD_SHARE / len(ends))
        values[row, columns] = end + side * abs(end) * rounded(10 ** rng.uniform(-10, -2, len(columns)), 1)
    charts = rng.choice(len(shares), count, p=shares / shares.sum())
    return region.complete(values, charts, rng.integers(2**30, size=count))


def obstacle(region: Region, rng: np.random.Generator) -> str:
    """Which part of the hypotheses keeps an empty region empty."""
    problem = region.problem
    coordinates = {symbol for point in problem.points for symbol in point.coordinates}

    def is_early(condition: Condition) -> bool:
        named = any(part.free_symbols & coordinates for part in expressions(condition))
        return not named and isinstance(condition.test, Boolean | Count)

    conditions = (*problem.hypotheses, *region.extra)
    parts: list[Condition | NamedPoint] = [
        *filter(is_early, conditions),
        *problem.points,
        *(each for each in conditions if not is_early(each)),
    ]

    def is_met(chosen: list[Condition | NamedPoint]) -> bool:
        hypotheses = tuple(part for part in chosen if isinstance(part, Condition))
        points = tuple(part for part in chosen if isinstance(part, NamedPoint))
        smaller = Region(dataclasses.replace(problem, hypotheses=hypotheses, points=points), **region.options)
        return len(sample(smaller, rng, 1)) > 0

    met, unmet = -1, len(parts)
    while unmet - met > 1:
        middle = (met + unmet) // 2
        met, unmet = (middle, unmet) if is_met(parts[:middle]) else (met, middle)
    if unmet == 0:
        return "no values were found that lie in the declared ranges"
    blocking, earlier = parts[unmet - 1], [part for part in parts[: unmet - 1] if isinstance(part, Condition)]
    needed = [part for part in parts[: unmet - 1] if isinstance(part, NamedPoint)]
    company = (
        f" together with {' and '.join(part.text for part in earlier)}"
        if earlier and is_met([*needed, blocking])
        else ""
    )
    if isinstance(blocking, NamedPoint):
        return f"no case was found in which {blocking.name} exists{company}"
    return f"no case was found that meets {blocking.text}{company}"


def _shuffled(batch: Batch, rng: np.random.Generator) -> Batch:
    return batch.take(rng.permutation(len(batch)))


def _enter(region: Region, drawn: Batch, rng: np.random.Generator, attempts: int) -> Batch:
    """Admissible cases, by climbing from the nearest misses."""
    climbers = drawn.take(slice(0))
    for attempt in range(attempts):
        if attempt:
            drawn = draw(region, rng, 4 * len(drawn), _WIDEST if attempt == 2 else 1.0)
        # A case can come near by making every term but one tiny, and that leads nowhere; moderate sizes go first.
        promise = np.minimum(drawn.slack, 0) - 0.1 * np.abs(region.logarithms(drawn)).mean(axis=0) * (attempt != 2)
        climbers = drawn.take(np.argsort(-promise, kind="stable")[:_ENTRY_CLIMBERS])
        # Climbing copes with facts and with jumps; steering gets through where many conditions pull against each other.
        for leg in range(_ENTRY_LEGS):
            if leg % 2:
                climbers = steer(region, climbers, _STEERING_ROUNDS)
            else:
                climbers, _ = ascend(region, climbers, lambda cases: cases.slack, rng, _ENTRY_ROUNDS)
            if len(climbers.admissible()) >= _ENTRY_CLIMBERS / 4:
                break
        if len(climbers.admissible()):
            break
    return climbers.admissible()


def _wander(region: Region, found: Batch, rng: np.random.Generator, count: int) -> Batch:
    """More cases, by random walks that stay inside."""
    if not len(found):
        return found
    walkers = found.take(rng.integers(len(found), size=max(64, count // 4)))
    strides, visited = np.full(len(walkers), 0.3), [found]
    for _ in range(_WANDERING_ROUNDS):
        moved = neighbours(region, walkers, random_steps(region, rng, strides), rng)
        inside = moved.slack > 0
        strides = np.minimum(np.where(inside, 2 * strides, strides / 2), 2)
        walkers = Batch.join([walkers, moved]).take(np.arange(len(walkers)) + len(walkers) * inside)
        visited.append(moved.admissible())
    return Batch.join(visited)


def _edges(region: Region, found: Batch, rng: np.random.Generator, count: int) -> Batch:
    """Cases ever closer to where a hypothesis stops holding, found along lines that leave the region."""
    lines = max(math.ceil(count / _EDGE_ROUNDS), min(count, _LEAST_LINES))
    if not len(found) or not count:
        return found.take(slice(0))
    starts = found.take(rng.integers(len(found), size=4 * lines))
    steps = random_steps(region, rng, np.full(len(starts), 3.0)) * region.dial_mask[:, starts.charts]
    leaving = np.flatnonzero(region.complete(region.moved(starts, steps), starts.charts).slack <= 0)[:lines]
    starts, steps, edges = starts.take(leaving), steps[:, leaving], [found.take(slice(0))]
    along = np.repeat(np.arange(len(starts)), _SECTIONS)
    for _ in range(_EDGE_ROUNDS if len(starts) else 0):
        steps = steps / _SECTIONS
        values = region.moved(starts.take(along), steps[:, along] * np.tile(np.arange(_SECTIONS), len(starts)))
        tried = region.complete(values, starts.charts[along])
        last_inside = np.cumprod(tried.slack.reshape(-1, _SECTIONS)[:, 1:] > 0, axis=1).sum(axis=1)
        starts = tried.take(_SECTIONS * np.arange(len(starts)) + last_inside)
        edges.append(starts)
    return _shuffled(Batch.join(edges).admissible(), rng).take(slice(count))
