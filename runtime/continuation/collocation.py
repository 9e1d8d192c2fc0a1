"""Newton's method for periodic orbits, by Gauss collocation with the inner values of each interval condensed out.

The scheme is that of Doedel, Keller and Kernévez, Int. J. Bifurcation and Chaos 1 (1991).
"""

from __future__ import annotations

from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ...compiler.operations import Floats
from .family import Family
from .orbits import DEGREE, NODES, Orbit, basis
from .records import Complexes, Flags

_GAUSS = (legendre.leggauss(DEGREE)[0] + 1) / 2
_AT_GAUSS, _SLOPE_AT_GAUSS, _SLOPE_AT_NODES = basis(_GAUSS), basis(_GAUSS, 1), basis(NODES[:-1], 1)
_CORRECTIONS = 8
_CONVERGED = 1e-8
# In the length of a step, the period counts for less than the shape.
_PERIOD_WEIGHT = 0.5
# A multiplier this near 1 is taken for 1, as it is all through a band of cycles round a centre.
_NEUTRAL = 1e-8
_HUGE = 1e5
# Growth or decay by more than this power of e in one interval is not followed faithfully, and spoils the multipliers.
_MOST_EXPONENT = 6.0
_MOST_FOR_STIFFNESS = 40
# A state that falls below this share of its peak is close to a face.
_DEEP = 1e-4


class Cycle(NamedTuple):
    """A periodic orbit on a branch."""

    orbit: Orbit
    # Of length 1.
    tangent: Orbit
    # By falling size, without the trivial one.
    multipliers: Complexes
    # (intervals, DEGREE, states, states): how a change at an interval's start moves its later values and its end.
    transfers: Floats
    corrections: int


class Collocation:
    """Cycles in one invariant face. It counts the intervals that it has worked on, as a measure of work."""

    def __init__(self, family: Family, zeros: Flags) -> None:
        self.family, self.zeros = family, zeros[:-1]
        self.work = 0

    def in_fitting_coordinates(self, orbit: Orbit) -> Orbit:
        """The orbit with logarithms for the states that come close to an invariant face.

        Such a state grows back by a factor, so what follows depends on its relative error.
        """
        low, high = orbit.states.min(axis=(0, 1)), orbit.states.max(axis=(0, 1))
        deep = np.abs(low) < _DEEP * high
        if deep.any():
            deep &= self.family.invariant_zeros(np.append(np.where(deep, 0, high), orbit.parameter))[:-1]
        return orbit if (deep == orbit.logs).all() else orbit.with_logs(deep)

    def _weights(self, at: Orbit) -> Floats:
        weights = self.family.weights(np.append(np.abs(at.states).max(axis=(0, 1)), at.parameter))
        np.divide(1, at.swing, out=weights[:-1], where=at.logs)
        return weights

    def dual(self, at: Orbit, change: Orbit) -> Orbit:
        """The change with the metric's weights, so that `pair` with it is the inner product."""
        weights = self._weights(at)
        # Both time and the count of intervals, so that neither a long wait nor a short spike goes unseen.
        shares = (at.widths + 1 / len(at.widths))[:, None, None] / (2 * DEGREE)
        period = change.period * (_PERIOD_WEIGHT / at.period) ** 2
        return Orbit(at.mesh, change.values * shares * weights[:-1] ** 2, period, change.parameter * weights[-1] ** 2)

    def length(self, at: Orbit, change: Orbit) -> float:
        """The length of a change."""
        return float(np.sqrt(pair(self.dual(at, change), change)))

    def fitted_mesh(self, orbit: Orbit) -> Floats:
        """A mesh that resolves the orbit and, within limits, the perturbations of it."""
        slopes = np.nan_to_num(self._field(orbit, orbit.values[:, DEGREE // 2])[1][..., :-1])
        rates = np.linalg.eigvals(slopes).real * (orbit.period * orbit.widths / _MOST_EXPONENT)[:, None]
        growth, decay = (np.maximum(side * rates, 0).max(axis=1) for side in (1, -1))
        growth, decay = (part / max(1, part.sum() / _MOST_FOR_STIFFNESS) for part in (growth, decay))
        return orbit.fitted_mesh(np.maximum(growth, decay))

    def correct(self, guess: Orbit, direction: Orbit) -> Cycle | None:
        """The cycle in phase with `guess`, in the plane through it that is perpendicular to `direction`."""
        velocity = Orbit(guess.mesh, _SLOPE_AT_NODES @ guess.closed / guess.widths[:, None, None], 0.0, 0.0)
        if not (self.length(guess, velocity) > 0 and self.length(guess, direction) > 0):
            return None
        borders = [self.dual(guess, part.scaled(1 / self.length(guess, part))) for part in (velocity, direction)]
        orbit = guess
        for count in range(_CORRECTIONS):
            self.work += len(orbit.widths)
            try:
                step, tangent, transfers = self._newton(orbit, borders)
                length = self.length(guess, step)
                orbit = orbit.moved(step, 1)
                if not (length < 1 and orbit.period > 0):
                    return None
                if length < _CONVERGED:
                    tangent = tangent.scaled(1 / self.length(orbit, tangent))
                    return Cycle(orbit, tangent, self._multipliers(orbit, transfers[:, -1]), transfers, count)
            except np.linalg.LinAlgError:
                return None
        return None

    def _field(self, orbit: Orbit, values: Floats) -> tuple[Floats, Floats]:
        """The rates of values in the orbit's coordinates, and their Jacobian."""
        states, ones = orbit.as_states(values), np.ones((*values.shape[:-1], 1))
        rates, slopes = self.family.evaluate(np.concatenate([states, orbit.parameter * ones], axis=-1))
        if not np.any(orbit.logs):
            return rates, slopes
        stretch = np.where(orbit.logs, states, 1.0)
        rates = rates / stretch
        slopes = slopes * np.concatenate([stretch, ones], axis=-1)[..., None, :] / stretch[..., None]
        slopes[..., :-1] -= (rates * orbit.logs)[..., None] * np.eye(self.family.size)
        return rates, slopes

    def _condensed(self, orbit: Orbit) -> Floats:
        """Each interval's later values, as a linear function of its first, the period, the parameter and 1."""
        count, size = len(orbit.widths), self.family.size
        rates, slopes = self._field(orbit, _AT_GAUSS @ orbit.closed)
        widths = orbit.widths[:, None, None]
        linear = _SLOPE_AT_GAUSS[None, :, None, :, None] * np.eye(size)[None, None, :, None, :]
        flow = (orbit.period * widths[..., None] * slopes[..., :-1])[:, :, :, None, :]
        matrix = (linear - flow * _AT_GAUSS[None, :, None, :, None]).reshape(count, DEGREE * size, -1)
        residual = orbit.period * widths * rates - _SLOPE_AT_GAUSS @ orbit.closed
        forcing = np.stack([widths * rates, orbit.period * widths * slopes[..., -1], residual], axis=-1)
        right = np.concatenate([-matrix[..., :size], forcing.reshape(count, DEGREE * size, 3)], axis=-1)
        return np.linalg.solve(matrix[..., size:], right).reshape(count, DEGREE, size, size + 3)

    def _newton(self, orbit: Orbit, borders: list[Orbit]) -> tuple[Orbit, Orbit, Floats]:
        """Newton's step, the tangent, and the transfer matrices."""
        count, size = len(orbit.widths), self.family.size
        later = self._condensed(orbit)
        first = np.broadcast_to(np.eye(size, size + 3), (count, 1, size, size + 3))
        every = np.concatenate([first, later[:, :-1]], axis=1)
        rows = np.stack([np.einsum("jkn,jknc->jc", border.values, every) for border in borders], axis=1)
        corner = rows[..., size:].sum(axis=0) + [[border.period, border.parameter, 0] for border in borders]
        right = np.column_stack([corner, [0, -1]])
        ends = np.concatenate([later[:, -1], np.zeros((count, size, 1))], axis=-1)
        starts, extras = _solve_cyclic(ends, rows[..., :size], right)
        changes = []
        for column in (0, 1):
            common = np.broadcast_to([*extras[:, column], 1 - column], (count, 3))
            values = np.einsum("jknc,jc->jkn", every, np.hstack([starts[..., column], common]))
            changes.append(Orbit(orbit.mesh, np.where(self.zeros, 0, values), *extras[:, column]))
        return changes[0], changes[1], later[..., :size]

    def _multipliers(self, orbit: Orbit, transfers: Floats) -> Complexes:
        """In frames that turn with the flow, the trivial multiplier splits off before it can spoil the others."""
        weights = self._weights(orbit)[:-1]
        flow = self._field(orbit, orbit.values[:, 0])[0] * weights
        found = np.array(_product_spectrum(_across(weights[:, None] * transfers / weights, flow)), dtype=complex)
        found[np.abs(found - 1) < _NEUTRAL] = 1
        return found[np.argsort(-np.abs(found), kind="stable")]


def _across(factors: Floats, directions: Floats) -> Floats:
    """What the factors do across directions that they carry each into the next."""
    frames = np.linalg.qr(directions[..., None], mode="complete")[0][..., 1:]
    return np.roll(frames, -1, axis=0).transpose(0, 2, 1) @ factors @ frames


def chained(factors: Floats) -> Floats:
    """The product, the first factor acting first."""
    return reduce(lambda product, factor: factor @ product, factors)


def _product_spectrum(factors: Floats) -> list[complex]:
    """The eigenvalues of the product. A huge one is split off first, since it would drown the others in rounding."""
    values, vectors = np.linalg.eig(chained(factors))
    top = np.abs(values).argmax()
    if len(values) == 1 or abs(values[top]) < _HUGE or values[top].imag:
        return list(values)
    directions = [vectors[:, top].real]
    for factor in factors[:-1]:
        moved = factor @ directions[-1]
        directions.append(moved / np.abs(moved).max())
    return [values[top], *_product_spectrum(_across(factors, np.array(directions)))]


def pair(dual: Orbit, change: Orbit) -> float:
    """The sum of the products of their entries."""
    return float(np.vdot(dual.values, change.values) + dual.period * change.period + dual.parameter * change.parameter)


def _solve_cyclic(ends: Floats, rows: Floats, corner: Floats) -> tuple[Floats, Floats]:
    """Solve `x[j+1] = ends[j] @ (x[j], z)` round the cycle, with `sum(rows[j] @ x[j]) + corner @ z = 0`.

    `z` is two extra unknowns, then each unit vector in turn. Neighbouring equations are merged in pairs by
    orthogonal transformations, which is stable even for a very unstable cycle, until one is left.
    """
    count, size = ends.shape[:2]
    # Each equation is `own @ x[j] + next @ x[j+1] + rest @ z = 0`.
    equations = np.concatenate(
        [ends[..., :size], np.broadcast_to(-np.eye(size), (count, size, size)), ends[..., size:]], axis=-1
    )
    rows, corner, levels = rows.copy(), corner.copy(), []
    while len(equations) > 1:
        pairs = len(equations) // 2
        left, right = equations[: 2 * pairs : 2], equations[1 : 2 * pairs : 2]
        blank = np.zeros((pairs, size, size))
        upper = np.concatenate([left[..., size : 2 * size], left[..., :size], blank, left[..., 2 * size :]], axis=-1)
        lower = np.concatenate([right[..., :size], blank, right[..., size:]], axis=-1)
        stacked = np.concatenate([upper, lower], axis=1)
        turned = np.linalg.qr(stacked[..., :size], mode="complete")[0].transpose(0, 2, 1) @ stacked
        # The value between each pair, in those on either side of it.
        middle = -np.linalg.solve(turned[:, :size, :size], turned[:, :size, size:])
        levels.append(middle)
        passed = rows[1 : 2 * pairs : 2] @ middle
        rows = rows[::2].copy()
        rows[:pairs] += passed[..., :size]
        rows[(np.arange(pairs) + 1) % len(rows)] += passed[..., size : 2 * size]
        corner += passed[..., 2 * size :].sum(axis=0)
        equations = np.concatenate([turned[:, size:, size:], equations[2 * pairs :]])
    last = equations[0]
    system = np.block([[last[:, :size] + last[:, size : 2 * size], last[:, 2 * size :]], [rows[0], corner]])
    solution = np.linalg.solve(system[:, :-2], -system[:, -2:])
    starts, common = solution[None, :size], np.vstack([solution[size:], np.eye(2)])
    for middle in reversed(levels):
        pairs = len(middle)
        around = [starts[:pairs], np.roll(starts, -1, axis=0)[:pairs], np.broadcast_to(common, (pairs, 4, 2))]
        finer = np.empty((len(starts) + pairs, size, 2))
        finer[::2], finer[1::2] = starts, middle @ np.concatenate(around, axis=1)
        starts = finer
    return starts, solution[size:]
