"""A periodic orbit as a piecewise polynomial in time, which runs from 0 to 1 over a period."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from ...compiler.operations import Flags, Floats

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
# Below this a state cannot be divided by.
LEAST_STATE = 1e-280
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
    # The states whose values are logarithms. In a change, those values are changes of the logarithms.
    logs: Flags | bool = False

    @cached_property
    def states(self) -> Floats:
        """The values as states."""
        return self.as_states(self.values)

    def as_states(self, values: Floats) -> Floats:
        return np.exp(values, out=np.array(values), where=self.logs)

    def with_logs(self, logs: Flags | bool) -> Orbit:
        """The same orbit with just these states in logarithms."""
        values = np.log(np.maximum(self.states, LEAST_STATE), out=np.array(self.states), where=logs)
        return replace(self, values=values, logs=logs)

    @cached_property
    def stretch(self) -> Floats:
        """How far each state moves for a unit change of its value."""
        return np.where(self.logs, self.states, 1.0)

    @cached_property
    def widths(self) -> Floats:
        return np.diff(self.mesh)

    @cached_property
    def closed(self) -> Floats:
        """The values with each interval's right end."""
        return np.concatenate([self.values, np.roll(self.values[:, :1], -1, axis=0)], axis=1)

    def dense_states(self) -> Floats:
        """The states at so many times that their extremes are among them."""
        return self.as_states(basis(_EXTREME_SAMPLES) @ self.closed)

    @property
    def swing(self) -> Floats:
        """Each state's range, but no less than rounding could make it."""
        return np.ptp(self.values, axis=(0, 1)) + _LEAST_SWING * np.abs(self.values).max(axis=(0, 1))

    def moved(self, change: Orbit, amount: float) -> Orbit:
        """This orbit plus a multiple of a change on the same mesh."""
        values, period = self.values + amount * change.values, self.period + amount * change.period
        return replace(self, values=values, period=period, parameter=self.parameter + amount * change.parameter)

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
        return replace(self, mesh=mesh, values=self.at(node_times(mesh)))

    def twice(self, second: float = 1.0) -> Orbit:
        """Two turns as one; the values of the second are multiplied by `second`."""
        mesh = np.concatenate([self.mesh, self.mesh[1:] + 1]) / 2
        return replace(
            self, mesh=mesh, values=np.concatenate([self.values, second * self.values]), period=2 * self.period
        )

    def first_turn(self, turns: int) -> Orbit:
        """The first of several like turns, as a whole orbit."""
        mesh = np.append(self.mesh[self.mesh * turns < 1 - self.widths.min() / 2] * turns, 1)
        return replace(self, mesh=mesh, values=self.at(node_times(mesh) / turns), period=self.period / turns)

    def repeats(self, turns: int) -> bool:
        """Whether it is one shorter cycle, run through this many times."""
        gaps = np.abs(self.values - self.at(node_times(self.mesh) + 1 / turns))
        return bool((gaps <= _DETAIL * self.swing).all())

    def fitted_mesh(self, least: Floats) -> Floats:
        """A mesh that spreads the error evenly, with at least so many new intervals in each old one."""
        # A state that comes near zero is measured against its own size there.
        sizes = np.abs(self.closed).max(axis=1)
        scale = np.where(self.logs, 1.0, np.minimum(self.swing, 10 * sizes + 1e-4 * self.swing))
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
