"""Gets into a region that random draws miss, by treating its failing conditions as equations for Gauss and Newton."""

from __future__ import annotations

import numpy as np

from .batch import Batch
from .roots import least_squares
from .space import Space

# Each condition is steered to this margin, so that the steps end inside and not on the edge.
_TARGET = 0.02
_NUDGE = 1e-6
# The lengths tried along each step, and the longest change in the logarithm of any dial.
_LENGTHS = np.array([2.0, 1.0, 0.4, 0.15, 0.05, 0.01])
_LONGEST_STEP = 1.5


def steer(space: Space, cases: Batch, rounds: int) -> Batch:
    """The cases after some steps towards meeting every comparison. Those that arrive stay where they are."""
    arrived, width = [], len(space.bounds)
    for _ in range(rounds):
        arrived.append(cases.admissible())
        cases = cases.take(cases.slack <= 0)
        count = len(cases)
        if not count or not width:
            break
        here = _stretched(space, cases)
        nudged = _stepped(space, cases, np.repeat(_NUDGE * np.eye(width), count, axis=1))
        slopes = (_stretched(space, nudged).reshape(len(here), width, count) - here[:, None]) / _NUDGE
        # A slope this steep is a jump, as where a case turns undefined.
        slopes = np.where((here[:, None] < _TARGET) & (np.abs(slopes) < 0.1 / _NUDGE), slopes, 0)
        steps = least_squares(slopes.transpose(2, 0, 1), np.maximum(_TARGET - here, 0).T, damping=1e-3).T
        steps /= np.maximum(1, np.abs(steps).max(axis=0) / _LONGEST_STEP)
        tried = _stepped(space, cases, np.concatenate([length * steps for length in _LENGTHS], axis=1))
        misses = np.where(tried.slack > 0, 0, np.maximum(_TARGET - _stretched(space, tried), 0).sum(axis=0))
        cases = tried.take(misses.reshape(-1, count).argmin(axis=0) * count + np.arange(count))
    return Batch.join([*arrived, cases])


def _stretched(space: Space, cases: Batch) -> np.ndarray:
    """The margins as logarithms of a ratio, which keep their slope far from the edge."""
    margins = space.margins(cases)
    return np.where(margins < -1, -100.0, np.arctanh(np.clip(margins, -1 + 1e-12, 1 - 1e-12)))


def _stepped(space: Space, cases: Batch, steps: np.ndarray) -> Batch:
    copies = cases.take(np.resize(np.arange(len(cases)), steps.shape[1]))
    return space.complete(space.moved(copies, steps * space.dial_mask[:, copies.charts]), copies.charts)
