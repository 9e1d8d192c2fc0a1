"""The eigenvalues at an equilibrium, in bulk, and how near each case is to a change of stability."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp

from ..judge.case import field_at
from ..problem import NamedPoint, Problem
from .batch import Batch
from .margins import TIE, Slopes
from .roots import inverted

# Beside the largest eigenvalue, a real part smaller than this may be rounding error.
_RESOLUTION = 1e-13
# A repeated pair on the axis splits by the root of the rounding error; a simple one moves far less than this.
_UNDAMPED = 1e-10
_CANCELLED = 1e-15


@dataclass(frozen=True)
class Spectrum:
    """For each case, counts of eigenvalues on each side of the axis, and two distances from it between 0 and 1."""

    size: int
    left: np.ndarray
    right: np.ndarray
    # The relative change in the Jacobian's terms that would make it singular, and the least damping ratio of a pair.
    distances: np.ndarray
    # How plainly the eigenvalues are where they are: of those right of the axis the plainest, else the least plain.
    clearance: np.ndarray

    def verdicts(self, kind: str) -> np.ndarray:
        """1 where the equilibrium is of this kind, -1 where it is not, and NaN where the eigenvalues do not say."""
        stable, unstable = self.left == self.size, self.right > 0
        yes, no = {
            "stable": (stable, unstable),
            "unstable": (unstable, stable),
            "saddle": (unstable & (self.left > 0), stable | (self.right == self.size)),
        }[kind]
        return np.where(yes, 1.0, np.where(no, -1.0, np.nan))

    def margins(self, kind: str) -> np.ndarray:
        """The verdicts, weighted by how plain they are."""
        return self.verdicts(kind) * self.clearance


class Spectra:
    """Gives the spectrum at one named point of each case."""

    def __init__(self, problem: Problem, point: NamedPoint, symbols: Sequence[sp.Symbol]) -> None:
        self.jacobian = Slopes(field_at(problem, point), point.coordinates, symbols)

    def __call__(self, batch: Batch) -> Spectrum:
        matrices, sizes = self.jacobian(batch.values, batch.sizes)
        defined = np.isfinite(matrices).all(axis=(1, 2))
        matrices[~defined] = 0
        # What is left of an entry whose terms cancel is rounding error.
        matrices[np.abs(matrices) < _CANCELLED * sizes] = 0
        with np.errstate(all="ignore"):
            eigenvalues = np.linalg.eigvals(matrices)
            to_zero = _distance_to_singular(matrices, sizes)
            lengths = np.abs(eigenvalues)
            damping = np.abs(eigenvalues.real) / lengths
            clear = (np.abs(eigenvalues.real) > _RESOLUTION * lengths.max(axis=1, keepdims=True)) & (
                damping > _UNDAMPED
            )
        # Where the matrix is singular but for rounding, its smallest eigenvalue is noise.
        singular = np.flatnonzero(to_zero < TIE)
        clear[singular] &= lengths[singular] > np.maximum(
            lengths[singular].min(axis=1, keepdims=True), 1e-7 * lengths[singular].max(axis=1, keepdims=True)
        )
        right = clear & (eigenvalues.real > 0)
        damping = np.nan_to_num(damping, nan=1)
        # A real eigenvalue has the damping ratio 1, however small it is.
        plainness = np.minimum(
            damping, np.maximum(to_zero[:, None], lengths / (lengths.max(axis=1, keepdims=True) + 1e-300))
        )
        return Spectrum(
            size=matrices.shape[1],
            left=(clear & (eigenvalues.real < 0)).sum(axis=1),
            right=right.sum(axis=1),
            distances=np.maximum([to_zero, damping.min(axis=1)], TIE),
            clearance=np.maximum(
                np.where(right.any(axis=1), (plainness * right).max(axis=1), plainness.min(axis=1)), TIE
            ),
        )


def _distance_to_singular(matrices: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    sensitivity = (np.abs(inverted(matrices)).transpose(0, 2, 1) * sizes).sum(axis=(1, 2))
    return np.nan_to_num(np.minimum(1, matrices.shape[1] / sensitivity))
