"""What a search for the solutions of a system reports."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

import sympy as sp
from flint import arb
from sympy.logic.boolalg import Boolean

from .balls import Box, precision
from .points import Point

# A condition that holds this far around a point, relative to its size, holds on a piece of any curve through it.
_NEIGHBOURHOOD = 2.0**-100
_NEIGHBOURHOOD_BITS = 192


@dataclass(frozen=True)
class Continuum:
    """Infinitely many solutions: a curve, a surface, ... Solutions other than each sample lie arbitrarily near it."""

    # Zero on the whole of it.
    equations: tuple[sp.Expr, ...]
    # The unknowns that can be chosen freely.
    free: tuple[sp.Symbol, ...]
    samples: tuple[Point, ...]

    @property
    def dimension(self) -> int:
        return len(self.free)


@dataclass
class Solutions:
    """The real solutions of a system that meet some conditions."""

    # Distinct, and certain. Where there are continua, their ends and crossings are among these.
    points: list[Point] = field(default_factory=list)
    continua: list[Continuum] = field(default_factory=list)
    # Solutions for which the conditions could not be decided.
    doubtful: list[Point] = field(default_factory=list)
    # Where Newton's method in doubles came to rest but no solution could be proved, as at a double root.
    unconfirmed: list[tuple[float, ...]] = field(default_factory=list)
    # Why there may be solutions that are neither among the points nor on a continuum.
    gap: str | None = None

    @property
    def complete(self) -> bool:
        """Whether `points` is certainly every solution."""
        return self.reason is None

    @property
    def reason(self) -> str | None:
        """Why the points are not known to be every solution."""
        if self.continua:
            return "there are infinitely many solutions"
        return self.gap or ("the conditions could not be decided at a solution" if self.doubtful else None)

    def admit(self, point: Point, equations: Iterable[sp.Expr], conditions: Iterable[Boolean]) -> None:
        """Keep a point that solves the equations wherever they are defined, if they are and the conditions hold."""
        verdict = meets(point, equations, conditions)
        if verdict is not False:
            (self.points if verdict else self.doubtful).append(point)


def meets(point: Point, expressions: Iterable[sp.Expr], conditions: Iterable[Boolean]) -> bool | None:
    """Whether the expressions are defined at the point and the conditions hold. An undefined one does not hold."""
    verdict: bool | None = True
    for condition in conditions:
        holds = point.truth(condition)
        if holds is False or (holds is None and point.defined(condition) is False):
            return False
        verdict = verdict and holds
    for expression in expressions:
        defined = point.defined(expression)
        if defined is False:
            return False
        verdict = verdict and defined
    return verdict


def holds_nearby(point: Point, conditions: Iterable[Boolean], moving: Iterable[sp.Symbol]) -> bool:
    """Whether the conditions hold at all points near this one that differ from it only in the moving symbols."""
    values = {name: point.rational(name) for name in point.symbols}
    widened = {*moving, *(name for name, value in values.items() if value is None)}
    with precision(_NEIGHBOURHOOD_BITS):
        balls = {name: point.enclose(name, _NEIGHBOURHOOD_BITS) for name in widened}
        near = {name: arb(0, _NEIGHBOURHOOD) * (1 + abs(centre)) + centre for name, centre in balls.items()}  # type: ignore[arg-type]
        box = Box(values | near)
        return all(box.truth(condition) for condition in conditions)
