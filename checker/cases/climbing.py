"""Hill climbing inside a region, by many independent climbers at once."""

from __future__ import annotations

import math

import numpy as np

from .batch import Batch, Score
from .space import Space

# Cases tried for each climber in each round.
CHILDREN = 16
# Steps are in natural logarithms of a variable's size.
_FIRST_STEP, _LONGEST_STEP = 0.5, 3.0
# A dial is not pushed further than this from 1, since margins near zero come cheaply at absurd scales.
_REACH = math.log(1e4)
# How often a child repeats its parent's recent moves, redraws a dial, or goes on in another chart.
_REPEAT_SHARE, _REDRAW_SHARE, _SWITCH_SHARE = 0.25, 0.05, 0.1


def climb(
    region: Space,
    batch: Batch,
    score: Score,
    rng: np.random.Generator,
    *,
    rounds: int = 20,
    size: int = 512,
    enough: float = math.inf,
) -> tuple[Batch, np.ndarray]:
    """Climb from the first cases of the batch, trying `size` cases a round, until one scores `enough`.

    Returns the climbers and their scores, the best first. Only admissible cases are scored; NaN counts as the worst.
    """

    def height(cases: Batch) -> np.ndarray:
        heights, inside = np.full(len(cases), -np.inf), cases.slack > 0
        if inside.any():
            scores = score(cases.take(inside))
            heights[inside] = np.where(np.isnan(scores), -np.inf, scores)
        return heights

    climbers, heights = ascend(region, batch.take(slice(max(1, size // CHILDREN))), height, rng, rounds, enough)
    order = np.argsort(-heights, kind="stable")
    return climbers.take(order), heights[order]


def ascend(
    region: Space,
    climbers: Batch,
    height: Score,
    rng: np.random.Generator,
    rounds: int,
    enough: float = math.inf,
    reach: float = _REACH,
) -> tuple[Batch, np.ndarray]:
    """Where each case has climbed to, and its height there. `height` sees every case, admissible or not."""
    heights = height(climbers)
    count = len(climbers)
    strides, drifts = np.full(count, _FIRST_STEP), np.zeros((len(region.bounds), count))
    parents = np.repeat(np.arange(count), CHILDREN)
    for _ in range(0 if region.is_finite or not count else rounds):
        if heights.max() >= enough:
            break
        tried = np.minimum(strides[parents] * np.exp(rng.normal(0, 1, len(parents))), _LONGEST_STEP)
        steps = random_steps(region, rng, tried)
        repeating = rng.random(len(parents)) < _REPEAT_SHARE
        steps[:, repeating] = (
            0.2 * steps[:, repeating] + (drifts[:, parents] * rng.uniform(0.3, 3, len(parents)))[:, repeating]
        )
        children = neighbours(region, climbers.take(parents), steps, rng, reach)
        reached = height(children)
        best = reached.reshape(count, CHILDREN).argmax(axis=1) + CHILDREN * np.arange(count)
        better = reached[best] > heights
        moves = region.logarithms(children.take(best)) - region.logarithms(climbers)
        drifts = np.where(better, 0.6 * drifts + moves, 0.6 * drifts)
        strides = np.where(better, np.sqrt(strides * tried[best]) * 1.2, strides / 2.5)
        climbers = Batch.join([climbers, children]).take(np.where(better, count + best, np.arange(count)))
        heights = np.where(better, reached[best], heights)
    return climbers, heights


def random_steps(region: Space, rng: np.random.Generator, strides: np.ndarray) -> np.ndarray:
    """A step for each stride. Half move only a few variables, which gets along the walls of a region better."""
    shape = len(region.bounds), len(strides)
    shares = np.where(rng.random(len(strides)) < 0.5, 1, 2.5 / max(1, shape[0]))
    return strides * rng.normal(0, 1, shape) * (rng.random(shape) < shares)


def neighbours(
    region: Space, parents: Batch, steps: np.ndarray, rng: np.random.Generator, reach: float = _REACH
) -> Batch:
    """The cases that these steps lead to, with now and then a dial redrawn or the chart changed."""
    count = len(parents)
    # Each chart in a batch has a fixed cost, so all that switch go to the same one.
    charts = np.where(rng.random(count) < _SWITCH_SHARE, rng.integers(region.drawn_charts), parents.charts)
    here = region.logarithms(parents)
    limits = np.maximum(reach, np.abs(here))
    values = region.moved(
        parents, (np.clip(here + steps, -limits, limits) - here) * region.dial_mask[:, charts] * (steps != 0)
    )
    redrawn = np.flatnonzero(rng.random(count) < _REDRAW_SHARE)
    rows = rng.integers(len(region.bounds), size=len(redrawn))
    fresh = region.draw(rng, np.full(len(redrawn), 2.0))[rows, np.arange(len(redrawn))]
    values[rows, redrawn] = np.where(region.dial_mask[rows, charts[redrawn]], fresh, values[rows, redrawn])
    return region.complete(values, charts)
