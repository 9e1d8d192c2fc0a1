"""Roots of many small systems at once, in floating point."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .margins import relative

# A root counts as real if its imaginary part is this small beside it; a double root splits by about 1e-8.
_REAL = 1e-7
_POLISHING_STEPS = 2
_NEWTON_STEPS = 30
# A start is given up unless, every so many steps, its residual has shrunk to this share.
_PATIENCE, _PROGRESS = 5, 0.7
_DIFFERENCE_STEP = 1e-7
# The relative residual at which Newton's method stops: well below a tie.
_CONVERGED = 2e-15
# No step changes a positive variable by more than this factor's logarithm.
_LONGEST_STEP = 2.5


def real_roots(coefficients: np.ndarray) -> np.ndarray:
    """For coefficients of shape (degree + 1, N), constant first, the real roots (degree, N) in order, then NaN."""
    degree, count = len(coefficients) - 1, coefficients.shape[1]
    roots = np.full((degree, count), np.nan)
    if degree < 1:
        return roots
    monic = coefficients[:-1] / coefficients[-1]
    usable = np.isfinite(monic).all(axis=0)
    companion = np.zeros((int(usable.sum()), degree, degree))
    companion[:, 0, :] = -monic[::-1, usable].T
    companion[:, np.arange(1, degree), np.arange(degree - 1)] = 1
    found = np.linalg.eigvals(companion).T
    roots[:, usable] = np.where(np.abs(found.imag) <= _REAL * np.abs(found), found.real, np.nan)
    lower = coefficients[-1] == 0
    if lower.any():
        roots[:-1, lower] = real_roots(coefficients[:-1, lower])
    for _ in range(_POLISHING_STEPS):
        step = horner(coefficients, roots) / horner(derivative(coefficients), roots)
        roots = np.where(np.abs(step) < 1e-3 * np.abs(roots), roots - step, roots)
    return np.sort(roots, axis=0)


def horner(coefficients: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The polynomials' values."""
    total = np.zeros_like(points)
    for coefficient in coefficients[::-1]:
        total = total * points + coefficient
    return total


def derivative(coefficients: np.ndarray) -> np.ndarray:
    """The derivatives' coefficients."""
    return coefficients[1:] * np.arange(1, len(coefficients))[:, None]


def inverted(matrices: np.ndarray) -> np.ndarray:
    """The inverse of each matrix, or NaN."""
    regular = np.isfinite(matrices).all(axis=(1, 2))
    regular[regular] = np.linalg.slogdet(matrices[regular])[0] != 0
    inverses = np.full_like(matrices, np.nan)
    inverses[regular] = np.linalg.inv(matrices[regular])
    return inverses


def newton(
    residuals: Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]], starts: np.ndarray, positive: bool
) -> np.ndarray:
    """Roots from starts of shape (k, N), or NaN. `residuals(points, columns)` gives the values and their sizes.

    Positive variables move in logarithms, and the residual is then the logarithm of gains over losses. That is nearly
    linear for the equations of a population model, so the method converges from far away.
    """
    roots = np.full_like(starts, np.nan)
    points, columns = starts.copy(), np.arange(starts.shape[1])
    width = len(starts)

    def shaped(values: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        return np.arctanh(relative(values, sizes) * (1 - 1e-15)) if positive else values

    checkpoint = np.full(len(columns), np.inf)
    for step in range(_NEWTON_STEPS):
        values, sizes = residuals(points, columns)
        error = np.abs(relative(values, sizes)).max(axis=0)
        roots[:, columns[error <= _CONVERGED]] = points[:, error <= _CONVERGED]
        going = error > _CONVERGED
        if step % _PATIENCE == 0:
            distance = np.abs(shaped(values, sizes)).max(axis=0)
            going &= distance < _PROGRESS * checkpoint[columns]
            checkpoint[columns] = distance
        if not going.any():
            break
        points, columns, here = points[:, going], columns[going], shaped(values, sizes)[:, going]
        units = points if positive else np.abs(points) + _DIFFERENCE_STEP
        nudged = np.concatenate([points + _DIFFERENCE_STEP * units * unit[:, None] for unit in np.eye(width)], axis=1)
        there = shaped(*residuals(nudged, np.tile(columns, width))).reshape(len(here), width, -1)
        steps = least_squares((there - here[:, None]).transpose(2, 0, 1) / _DIFFERENCE_STEP, here.T).T
        if positive:
            points = points * np.exp(-steps / np.maximum(1, np.abs(steps).max(axis=0) / _LONGEST_STEP))
        else:
            points = points - steps * units
    return roots


def least_squares(matrices: np.ndarray, sides: np.ndarray, damping: float = 1e-13) -> np.ndarray:
    """For each case, the shortest step that best solves its system. The damping keeps a singular one solvable."""
    scale = np.abs(matrices).max(axis=2, keepdims=True)
    scale[~(scale > 0)] = 1
    matrices, sides = np.nan_to_num(matrices / scale, posinf=0, neginf=0), sides[..., None] / scale
    transposed = matrices.transpose(0, 2, 1)
    normal = transposed @ matrices + damping * np.eye(matrices.shape[2])
    return np.linalg.solve(normal, transposed @ sides)[..., 0]
