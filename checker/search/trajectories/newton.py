"""Equilibria of many cases at once, by Newton's method from fixed starts inside the domain and on its faces."""

from __future__ import annotations

import numpy as np

from ...cases.batch import Batch
from .dynamics import Dynamics

# The starts for each case, and for each in a thorough look.
_LEAST_STARTS, _MOST_STARTS = 14, 128
_ITERATIONS = 36
# A step changes a positive state by at most this factor.
_GREATEST_FACTOR = 30.0
_FACE_SHARE = 0.3
# The damping that makes a singular system solvable, as on a continuum; and the residual that counts as zero.
_DAMPING, _SOLVED = 1e-15, 1e-13
# A continuum has any number of points.
_MOST_PER_CASE = 8


def equilibria(dynamics: Dynamics, batch: Batch, *, thorough: bool) -> tuple[np.ndarray, np.ndarray]:
    """The case that each belongs to, and its place. A thorough look has more starts, the usual ones among them."""
    count = _MOST_STARTS if thorough else _LEAST_STARTS
    owners = np.repeat(np.arange(len(batch)), count)
    points = np.tile(_starts(dynamics)[:count], (len(batch), 1))
    solved = _solve(dynamics, batch.take(owners), points)
    owners, points = owners[solved], points[solved]
    mantissas, exponents = np.frexp(points * np.pi)
    kept = np.sort(
        np.unique(np.column_stack([owners, np.round(mantissas, 6), exponents]), axis=0, return_index=True)[1]
    )
    if not thorough:
        kept = kept[np.arange(len(kept)) - np.searchsorted(owners[kept], owners[kept]) < _MOST_PER_CASE]
    return owners[kept], points[kept]


def _starts(dynamics: Dynamics) -> np.ndarray:
    rng, shape = np.random.default_rng(0), (_MOST_STARTS, len(dynamics.states))
    spreads = np.resize([1.0, 3.0, 1.0, 6.0], _MOST_STARTS)[:, None]
    starts = 10 ** (spreads * rng.uniform(-1, 1, shape)) * np.where(dynamics.signed, rng.choice([-1, 1], shape), 1)
    starts[(rng.random(shape) < _FACE_SHARE) & ~dynamics.signed] = 0.0
    # The origin, and then the first state alone, as in a population with no disease and no predator.
    starts[0], starts[1], starts[2] = 0.0, 1e3 * (np.arange(shape[1]) == 0), 1e3
    return starts


def _solve(dynamics: Dynamics, batch: Batch, points: np.ndarray) -> np.ndarray:
    """Move the points, and say which have become equilibria. A state that starts at zero stays there."""
    solved, active = np.zeros(len(points), dtype=bool), np.arange(len(points))
    for _ in range(_ITERATIONS):
        cases, here = batch.take(active), points[active]
        rates, sizes = dynamics.rates(cases, here)
        free = (here != 0) | dynamics.signed
        balanced = np.abs(rates) <= _SOLVED * sizes
        solved[active] = balanced.all(axis=1) & np.isfinite(sizes).all(axis=1)
        going = ~(balanced | ~free).all(axis=1) & np.isfinite(sizes).all(axis=1)
        active, here, free = active[going], here[going], free[going]
        if not len(active):
            break
        scales = np.where(dynamics.signed, np.abs(here).max(axis=1, keepdims=True) + 1e-3, here)
        slopes = np.nan_to_num(dynamics.jacobians(cases.take(going), here), posinf=0, neginf=0)
        slopes = slopes * scales[:, None, :] * free[:, :, None]
        weights = 1 / (np.abs(slopes).max(axis=2) + np.abs(rates[going]) + 1e-300) * free
        slopes *= weights[:, :, None]
        normal = slopes.transpose(0, 2, 1) @ slopes + _DAMPING * len(dynamics.states) ** 2 * np.eye(points.shape[1])
        pull = slopes.transpose(0, 2, 1) @ (weights * rates[going])[:, :, None]
        moved = here - scales * np.linalg.solve(normal, pull)[:, :, 0]
        # A step that lands on zero, but for rounding, is taken to it.
        limited = np.where(dynamics.signed, moved, np.clip(moved, here / _GREATEST_FACTOR, here * _GREATEST_FACTOR))
        points[active] = np.where((np.abs(moved) <= 1e-9 * scales) | (np.abs(moved) < 1e-30), 0.0, limited)
    return solved
