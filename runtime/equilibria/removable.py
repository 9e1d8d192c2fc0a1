"""Equilibria where the field is 0/0, as `S*I/(S + I)` is at the origin, but tends to zero from inside the domain."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from ..deadline import OutOfTime, run_limited
from ..exact.balls import Box
from ..exact.jacobian import jacobian
from ..exact.pieces import replaced
from ..exact.points import Point
from ..exact.polynomials import NotRational, Ring, generators
from ..exact.solve import solve
from ..exact.work import TooHard

_DISTANCE = sp.Dummy(positive=True)
_LIMIT_SECONDS = 2.0
# How unequally the states shrink along the rays that are compared: alike, then rising and falling with their index.
_SKEWS = (sp.S.One, sp.Integer(7), sp.Rational(1, 11))
_MOST_FACES = 32

Face = tuple[sp.Symbol, ...]


class Removable(NamedTuple):
    """Such an equilibrium, with the limit of the Jacobian if there is one."""

    point: Point
    jacobian: sp.ImmutableMatrix | None


def removable_equilibria(
    field: Sequence[sp.Expr], states: Sequence[sp.Symbol], conditions: Sequence[Boolean]
) -> Iterator[Removable]:
    """Those on faces where some states are zero. The limit is taken along several rays, which must agree."""
    seen = set()
    for face in _singular_faces(field, states, conditions):
        first = _limits(field, face, _SKEWS[0])
        if first is None:
            continue
        on_face = [*conditions, *(sp.Eq(state, 0) for state in face)]
        for point in solve(first, states, on_face).points:
            if point.floats() in seen or all(map(point.defined, field)) or not _agree(field, first, face, point):
                continue
            seen.add(point.floats())
            slopes = list(jacobian(field, states))
            limit = _limits(slopes, face, _SKEWS[0])
            exists = limit is not None and _agree(slopes, limit, face, point)
            yield Removable(point, sp.ImmutableMatrix(len(states), len(states), limit) if exists else None)


def _singular_faces(field: Sequence[sp.Expr], states: Sequence[sp.Symbol], conditions: Sequence[Boolean]) -> list[Face]:
    """The sets of states whose being zero, within the domain, makes a divisor or a logarithm's argument zero."""
    risky = {power.base for rate in field for power in rate.atoms(sp.Pow) if power.exp.is_negative}
    risky |= {call.args[0] for rate in field for call in rate.atoms(sp.log)}
    risky |= {part for whole in risky for part in whole.atoms(sp.Add)}
    risky |= {power.base for whole in risky for power in whole.atoms(sp.Pow) if power.exp.is_negative}
    faces: set[frozenset[sp.Symbol]] = set()
    for expression in risky:
        face = [state for state in states if expression.has(state)]
        if not face or not _vanishes(expression, face):
            continue
        for state in list(face):
            if _vanishes(expression, [other for other in face if other != state]):
                face.remove(state)
        if all(_may_be_zero(state, conditions) for state in face):
            faces |= {frozenset(face), *(other | set(face) for other in faces if len(faces) < _MOST_FACES)}
    ordered = [tuple(state for state in states if state in face) for face in faces]
    return sorted(ordered, key=lambda face: (-len(face), [states.index(state) for state in face]))


def _vanishes(expression: sp.Expr, face: Sequence[sp.Symbol]) -> bool:
    return replaced([expression], dict.fromkeys(face, sp.S.Zero)) == (0,)


def _may_be_zero(state: sp.Symbol, conditions: Sequence[Boolean]) -> bool:
    """Whether zero is the closed lower end of the state's range."""
    own = [condition for condition in conditions if condition.free_symbols == {state}]
    just_below = Box({state: -sp.Rational(1, 10**100)})
    return all(Box({state: 0}).truth(test) for test in own) and not all(map(just_below.truth, own))


def _agree(expressions: Sequence[sp.Expr], limits: Sequence[sp.Expr], face: Face, point: Point) -> bool:
    for skew in _SKEWS[1:]:
        others = _limits(expressions, face, skew)
        if others is None or any(point.sign(one - other) != 0 for one, other in zip(limits, others, strict=True)):
            return False
    return all(map(point.defined, limits))


def _limits(expressions: Sequence[sp.Expr], face: Face, skew: sp.Rational) -> list[sp.Expr] | None:
    ray = replaced(expressions, {state: _DISTANCE * skew**index for index, state in enumerate(face)})
    found = []
    for expression in ray or ():
        found.append(_limit(expression))
        if found[-1].has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.Limit, sp.AccumBounds, sp.I):
            return None
    return found or None


def _limit(expression: sp.Expr) -> sp.Expr:
    if not expression.has(_DISTANCE):
        return expression
    try:
        ring = Ring(generators([expression]))
        top, bottom = (ring.expression(part).xreplace({_DISTANCE: sp.S.Zero}) for part in ring.fraction(expression))
        if not any(part.has(sp.nan, sp.zoo) for part in (top, bottom)) and (top != 0 or bottom != 0):
            return top / bottom
        return run_limited(_LIMIT_SECONDS, sp.limit, expression, _DISTANCE, 0)
    except (NotRational, TooHard, OutOfTime, NotImplementedError, TypeError, ValueError, sp.PoleError):
        return sp.nan
