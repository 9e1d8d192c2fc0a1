"""The eigenvalues at an equilibrium, in bulk, and how near each case is to a change of stability."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp

from ...grammar.symbols import TIME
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
    """For each case, counts of eigenvalues on each side of the axis, and distances from it between 0 and 1."""

    size: int
    left: np.ndarray
    right: np.ndarray
    # A row for each state: the relative change in the terms that would make its diagonal block singular.
    to_zero: np.ndarray
    # The least damping ratio of a complex pair.
    to_hopf: np.ndarray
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
        self._coordinates = point.coordinates
        # Where the field names the time, these eigenvalues decide nothing, and callers know it.
        field = [rate.xreplace({TIME: sp.S.Zero}) for rate in problem.field_at(point)]
        self._jacobian = Slopes(field, point.coordinates, symbols)

    def __call__(self, batch: Batch, *, within_face: bool = False) -> Spectrum:
        """With `within_face`, the states that are zero are held there."""
        matrices, sizes = self._jacobian(batch.values, batch.sizes)
        if within_face:
            held = batch.rows(self._coordinates).T == 0
            cut, identity = held[:, :, None] | held[:, None, :], np.eye(held.shape[1])
            matrices, sizes = np.where(cut, -identity, matrices), np.where(cut, identity, sizes)
        defined = np.isfinite(matrices).all(axis=(1, 2))
        matrices[~defined] = 0
        # What is left of an entry whose terms cancel is rounding error.
        matrices[np.abs(matrices) < _CANCELLED * sizes] = 0
        with np.errstate(all="ignore"):
            eigenvalues = np.linalg.eigvals(matrices)
            by_block = _distances_to_singular(matrices, sizes)
            to_zero = by_block.min(axis=0)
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
            damping, (to_zero[:, None] + lengths / (lengths.max(axis=1, keepdims=True) + 1e-300)) / 2
        )
        return Spectrum(
            size=matrices.shape[1],
            left=(clear & (eigenvalues.real < 0)).sum(axis=1),
            right=right.sum(axis=1),
            to_zero=np.maximum(by_block, TIE),
            to_hopf=np.maximum(damping.min(axis=1), TIE),
            clearance=np.maximum(
                np.where(right.any(axis=1), (plainness * right).max(axis=1), plainness.min(axis=1)), TIE
            ),
        )


def _distances_to_singular(matrices: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Blocks are measured apart, or one that a hypothesis holds just short of the axis would hide the others."""
    count = matrices.shape[1]
    reach = (sizes > 0) + np.eye(count)
    for _ in range(count.bit_length()):
        reach = np.sign(reach @ reach)
    together = reach * reach.transpose(0, 2, 1)
    sensitivity = (np.abs(inverted(matrices)).transpose(0, 2, 1) * sizes * together).sum(axis=2)
    return np.nan_to_num(np.minimum(1, together.sum(axis=2) / np.einsum("nij,nj->ni", together, sensitivity))).T
