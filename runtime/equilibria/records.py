"""What is reported about equilibria. Arrays follow the order of the model's states."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import numpy as np
import sympy as sp
from numpy.typing import NDArray
from sympy.logic.boolalg import Boolean

from ...grammar.errors import InputError, suggestion

# "saddle" is unstable too. "non-hyperbolic": none is right of the axis and some are on it. "undefined": no Jacobian.
Stability = Literal["stable", "unstable", "saddle", "non-hyperbolic", "undefined", "undecided"]


@dataclass(frozen=True, eq=False)
class EquilibriumPoint:
    """One equilibrium. `point["x"]` is a coordinate."""

    # Every name in the spec that fits it.
    names: tuple[str, ...]
    states: tuple[str, ...]
    state: NDArray[np.float64]
    # Each coordinate that is known to be rational.
    exact: tuple[Fraction | None, ...]
    # By falling real part; empty where the Jacobian is undefined. Each conserved total adds a zero.
    eigenvalues: NDArray[np.complex128]
    # Where totals are conserved, within their level.
    stability: Stability
    # Finer than the stability: "stable focus", "saddle-focus", "non-hyperbolic", "Jacobian undefined".
    kind: str
    note: str | None = None

    @property
    def name(self) -> str | None:
        return self.names[0] if self.names else None

    def __getitem__(self, state: str) -> float:
        return float(self.state[state_index(self.states, state)])


@dataclass(frozen=True)
class ClosedForm:
    """Equilibria by formula. A state with no formula is a root of `equations`, or is `free`."""

    names: tuple[str, ...]
    # In the order of evaluation: a formula may name earlier states, and those with no formula.
    formulas: Mapping[str, sp.Expr]
    # Each is zero.
    equations: tuple[sp.Expr, ...]
    free: tuple[str, ...]
    # When it is real and in the domain, beyond what the ranges of the parameters already give.
    conditions: tuple[Boolean, ...]
    # Where the Jacobian is triangular.
    eigenvalues: tuple[sp.Expr, ...] | None = None


@dataclass(frozen=True)
class EquilibriumFamily:
    """A line or a surface of equilibria: the part of the domain where the equations are zero."""

    equations: tuple[sp.Expr, ...]
    dimension: int
    sample: EquilibriumPoint


@dataclass(frozen=True)
class Total:
    """A weighted sum of states that never changes."""

    expression: sp.Expr
    # Its value at the starting state, if there is one. Only equilibria on that level are then listed.
    level: sp.Expr | None


@dataclass(frozen=True)
class Equilibria:
    """The equilibria in the domain. It iterates over `points`; `found["E1"]` is the only one with that name."""

    states: tuple[str, ...]
    points: tuple[EquilibriumPoint, ...]
    families: tuple[EquilibriumFamily, ...]
    totals: tuple[Total, ...]
    # Whether it is proved that there are none but the points and the families.
    complete: bool
    # Why not.
    reason: str | None = None

    def named(self, name: str) -> tuple[EquilibriumPoint, ...]:
        """The points that fit a name of the spec."""
        return tuple(point for point in self.points if name in point.names)

    def __iter__(self) -> Iterator[EquilibriumPoint]:
        return iter(self.points)

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, key: int | str) -> EquilibriumPoint:
        if not isinstance(key, str):
            return self.points[key]
        found = self.named(key)
        if len(found) != 1:
            raise InputError(f"{len(found) or 'no'} equilibria fit '{key}'; named('{key}') lists those that do")
        return found[0]


@dataclass(frozen=True)
class ClosedForms:
    """The equilibria for generic values of the parameters that have none."""

    forms: tuple[ClosedForm, ...]
    totals: tuple[Total, ...]
    complete: bool
    reason: str | None = None

    def __iter__(self) -> Iterator[ClosedForm]:
        return iter(self.forms)

    def __len__(self) -> int:
        return len(self.forms)


def state_index(states: tuple[str, ...], name: str) -> int:
    """The column of a state."""
    if name not in states:
        raise InputError(f"there is no state '{name}'{suggestion(name, states)}")
    return states.index(name)
