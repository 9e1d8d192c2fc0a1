"""A periodic orbit as a piecewise polynomial in time, which runs from 0 to 1 over a period."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from ...compiler.operations import Floats

# Collocation at this many Gauss points has order 12. With an odd number, fast decay would flip a multiplier's sign.
DEGREE = 6
# Each interval's polynomial is kept as its values at these shares of it; the last is the next interval's first.
NODES = (1 - np.cos(np.pi * np.arange(DEGREE + 1) / DEGREE)) / 2
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(2 * NODES - 1, DEGREE))
_FEWEST_INTERVALS, MOST_INTERVALS = 8, 160
# The highest Legendre coefficient of each interval is kept near this share of a state's swing.
_DETAIL = 1e-4
# Even a flat stretch gets this share of the mean density of intervals, since perturbations still evolve there.
_LEAST_DENSITY = 0.3
_LEAST_SWING = 1e-6
_EXTREME_SAMPLES = np.linspace(0, 1, 40)


def basis(shares: Floats, derivative: int = 0) -> Floats:
    """The matrix from an interval's values to its polynomial, or a derivative of it, at these shares."""
    coefficients = legendre.legder(_TO_LEGENDRE, derivative, scl=2)
    return legendre.legvander(2 * shares - 1, DEGREE - derivative) @ coefficients


@dataclass(frozen=True, eq=False)
class Orbit:
    """A cycle, or a change in one."""

    mesh: Floats
    # (intervals, DEGREE, states)
    values: Floats
    period: float
    parameter: float

    @cached_property
    def widths(self) -> Floats:
        return np.diff(self.mesh)

    @cached_property
    def closed(self) -> Floats:
        """The values with each interval's right end."""
        return np.concatenate([self.values, np.roll(self.values[:, :1], -1, axis=0)], axis=1)

    @cached_property
    def extremes(self) -> tuple[Floats, Floats]:
        """The least and the greatest value of each state."""
        samples = basis(_EXTREME_SAMPLES) @ self.closed
        return samples.min(axis=(0, 1)), samples.max(axis=(0, 1))

    @property
    def swing(self) -> Floats:
        """Each state's range, but no less than rounding could make it."""
        return np.ptp(self.values, axis=(0, 1)) + _LEAST_SWING * np.abs(self.values).max(axis=(0, 1))

    def moved(self, change: Orbit, amount: float) -> Orbit:
        """This orbit plus a multiple of a change on the same mesh."""
        values, period = self.values + amount * change.values, self.period + amount * change.period
        return Orbit(self.mesh, values, period, self.parameter + amount * change.parameter)

    def scaled(self, factor: float) -> Orbit:
        """A multiple of a change."""
        return Orbit(self.mesh, factor * self.values, factor * self.period, factor * self.parameter)

    def at(self, times: Floats) -> Floats:
        """The states at any times."""
        flat = times.ravel() % 1
        owner = np.clip(np.searchsorted(self.mesh, flat, side="right") - 1, 0, len(self.widths) - 1)
        rows = basis((flat - self.mesh[owner]) / self.widths[owner])
        return np.einsum("tk,tkn->tn", rows, self.closed[owner]).reshape(*times.shape, -1)

    def on(self, mesh: Floats) -> Orbit:
        """The same orbit on another mesh."""
        return Orbit(mesh, self.at(node_times(mesh)), self.period, self.parameter)

    def twice(self, second: float = 1.0) -> Orbit:
        """Two turns as one; the values of the second are multiplied by `second`."""
        mesh = np.concatenate([self.mesh, self.mesh[1:] + 1]) / 2
        return Orbit(mesh, np.concatenate([self.values, second * self.values]), 2 * self.period, self.parameter)

    def first_turn(self, turns: int) -> Orbit:
        """The first of several like turns, as a whole orbit."""
        mesh = np.append(self.mesh[self.mesh * turns < 1 - self.widths.min() / 2] * turns, 1)
        return Orbit(mesh, self.at(node_times(mesh) / turns), self.period / turns, self.parameter)

    def repeats(self, turns: int) -> bool:
        """Whether it is one shorter cycle, run through this many times."""
        gaps = np.abs(self.values - self.at(node_times(self.mesh) + 1 / turns))
        return bool((gaps <= _DETAIL * self.swing).all())

    def fitted_mesh(self, least: Floats) -> Floats:
        """A mesh that spreads the error evenly, with at least so many new intervals in each old one."""
        # A state that comes near zero is measured against its own size there.
        sizes = np.abs(self.closed).max(axis=1)
        scale = np.minimum(self.swing, 10 * sizes + 1e-4 * self.swing)
        highest = np.abs(np.einsum("k,jkn->jn", _TO_LEGENDRE[-1], self.closed)) / np.where(scale > 0, scale, np.inf)
        density = (highest.max(axis=1) / _DETAIL) ** (1 / DEGREE) / self.widths
        density = np.maximum(density, least / self.widths)
        density = np.maximum(density, (np.roll(density, 1) + np.roll(density, -1)) / 4)
        needed = np.concatenate([[0], np.cumsum((density + _LEAST_DENSITY * density @ self.widths) * self.widths)])
        if not needed[-1] > 0:
            return self.mesh
        count = int(np.clip(np.ceil(needed[-1]), _FEWEST_INTERVALS, MOST_INTERVALS))
        return np.interp(np.linspace(0, needed[-1], count + 1), needed, self.mesh)


def node_times(mesh: Floats) -> Floats:
    """The times of an orbit's values on this mesh."""
    return mesh[:-1, None] + np.diff(mesh)[:, None] * NODES[:-1]


def even_mesh() -> Floats:
    """The mesh for a cycle that is still an ellipse."""
    return np.linspace(0, 1, _FEWEST_INTERVALS + 1)
