"""What a bifurcation diagram holds. Arrays have a row for each point of a branch and a column for each state."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ...compiler.operations import Flags, Floats
from ..equilibria.records import state_index
from ..exact.bifurcations import Criticality

Complexes = NDArray[np.complex128]

Origin = Literal["hopf", "period-doubling", "simulation"]
# "border": stability changes at a kink of abs, min, max or piecewise. The last four are bifurcations of cycles.
PointKind = Literal["hopf", "fold", "branch", "border", "period-doubling", "cycle-fold", "cycle-branch", "torus"]


@dataclass(frozen=True, eq=False)
class SpecialPoint:
    """A bifurcation. `point["x"]` is a coordinate."""

    kind: PointKind
    value: float
    states: tuple[str, ...]
    # The equilibrium, or a point of the cycle.
    state: Floats
    # The spec's names for the equilibria that pass through it or end there.
    names: tuple[str, ...] = ()
    # Of a branch point; None if it is degenerate.
    form: Literal["transcritical", "pitchfork"] | None = None
    # Of a Hopf point or a pitchfork; None if the deciding coefficient is zero.
    criticality: Criticality | None = None
    # Of a Hopf point: the angular frequency, the derivative of the pair's real part, the first Lyapunov coefficient.
    frequency: float | None = None
    speed: float | None = None
    lyapunov: float | None = None
    # Of the cycle, or of those born at a Hopf point.
    period: float | None = None

    def __getitem__(self, state: str) -> float:
        return float(self.state[state_index(self.states, state)])


def _pieces(growth: Floats) -> list[tuple[bool, slice]]:
    """`growth` is negative where the branch is stable, and zero at a change, which both pieces then share."""
    found, first = [], 0
    for stable, run in itertools.groupby(growth[:-1] / 2 + growth[1:] / 2 < 0):
        last = first + len(list(run))
        found.append((bool(stable), slice(first, last + 1)))
        first = last
    return found


@dataclass(frozen=True, eq=False)
class Branch:
    """A curve of equilibria. `branch["x"]` is a coordinate along it."""

    names: tuple[str, ...]
    states: tuple[str, ...]
    values: Floats
    state: Floats
    # By falling real part, within the level of any conserved totals. NaN where the Jacobian is undefined.
    eigenvalues: Complexes

    @property
    def stable(self) -> Flags:
        return self.eigenvalues[:, 0].real < 0

    def pieces(self) -> list[tuple[bool, slice]]:
        """The stretches of one stability: whether each is stable, and its rows."""
        return _pieces(self.eigenvalues[:, 0].real)

    def __getitem__(self, state: str) -> Floats:
        return self.state[:, state_index(self.states, state)]


@dataclass(frozen=True, eq=False)
class CycleBranch:
    """A family of periodic orbits."""

    states: tuple[str, ...]
    values: Floats
    periods: Floats
    minima: Floats
    maxima: Floats
    # A point of each cycle, from which a simulation follows it.
    state: Floats
    # The Floquet multipliers by falling size, without the one that is always 1.
    multipliers: Complexes
    origin: Origin
    # What stops it at its first row and at its last.
    ends: tuple[str, str]

    @property
    def amplitudes(self) -> Floats:
        """Half the distance from minimum to maximum."""
        return (self.maxima - self.minima) / 2

    @property
    def stable(self) -> Flags:
        return np.abs(self.multipliers[:, 0]) < 1

    def pieces(self) -> list[tuple[bool, slice]]:
        """The stretches of one stability: whether each is stable, and its rows."""
        return _pieces(np.abs(self.multipliers[:, 0]) - 1)


@dataclass(frozen=True)
class Diagram:
    """The equilibria and cycles in the domain as `parameter` moves over a range."""

    parameter: str
    over: tuple[float, float]
    states: tuple[str, ...]
    # By rising value.
    points: tuple[SpecialPoint, ...]
    branches: tuple[Branch, ...]
    cycles: tuple[CycleBranch, ...]
    # Whether it is proved that the equilibria have no other fold, branch point or Hopf point. Cycles are never so.
    complete: bool
    # What was left out, and why the list is not known to be complete.
    notes: tuple[str, ...] = ()

    def of_kind(self, kind: PointKind) -> tuple[SpecialPoint, ...]:
        """The points of one kind."""
        return tuple(point for point in self.points if point.kind == kind)
