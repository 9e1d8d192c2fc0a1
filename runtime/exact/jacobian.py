"""Derivatives that are right at a given point, kinks and all."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import sympy as sp

from ...grammar import calculus
from ...grammar.errors import InputError
from .balls import Box
from .pieces import JUMPS, KINKS, STEPS, branches, closure, outermost, replaced
from .points import Point

# More pieces than this meeting at one point are not compared.
_MOST_PIECES = 64


@lru_cache(maxsize=50_000)
def derivative(expression: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The derivative away from any kink, remembered; NaN for a function that has none in a spec."""
    try:
        return calculus.derivative(expression, variable) if expression.has(variable) else sp.S.Zero
    except InputError:
        return sp.nan


def jacobian(field: Sequence[sp.Expr], states: Sequence[sp.Symbol]) -> sp.ImmutableMatrix:
    """The Jacobian, away from any kink."""
    return sp.ImmutableMatrix(len(field), len(states), [derivative(rate, state) for rate in field for state in states])


def local_pieces(
    field: Sequence[sp.Expr], states: Sequence[sp.Symbol], place: Point | Box
) -> list[tuple[sp.Expr, ...]] | None:
    """Expressions with no kink in the states, of which the field equals one at each point near the place.

    None where that cannot be said, as at a jump of `floor`.
    """
    moving = set(states)
    pending = [tuple(field)]
    done: list[tuple[sp.Expr, ...]] = []
    while pending:
        if len(pending) + len(done) > _MOST_PIECES:
            return None
        candidate = pending.pop()
        kink = outermost(candidate, KINKS + STEPS)
        if kink is None:
            done.append(candidate)
            continue
        pieces = _pieces_near(kink, moving, place)
        smoother = [replaced(candidate, {kink: piece}) for piece in pieces]
        if not smoother or None in smoother:
            return None
        pending += [system for system in smoother if system is not None]
    # atan2 jumps across the negative axis.
    angles = {angle.args for piece in done for rate in piece for angle in rate.atoms(sp.atan2)}
    return done if all(place.sign(rise) or place.sign(run) == 1 for rise, run in angles) else None


def _pieces_near(kink: sp.Expr, moving: set[sp.Symbol], place: Point | Box) -> list[sp.Expr]:
    if isinstance(kink, STEPS):
        value = place.enclose(kink)
        whole = None if value is None else value.unique_fmpz()
        if whole is None:
            return []
        inner = kink.args[0]
        is_steady = not inner.free_symbols & moving or (not inner.has(*JUMPS) and place.sign(inner - int(whole)))
        return [sp.Integer(int(whole))] if is_steady else []
    options = branches(kink)
    if isinstance(kink, sp.Piecewise):
        options.append((sp.nan, sp.And(*(sp.Not(test) for _, test in kink.args))))
    return [piece for piece, condition in options if _may_hold_near(condition, moving, place)]


def _may_hold_near(condition: sp.Basic, moving: set[sp.Symbol], place: Point | Box) -> bool:
    for part in sp.And.make_args(condition):
        if not part.free_symbols & moving:
            if place.truth(part) is False:
                return False
        # The closure argument needs the compared expressions to be continuous.
        elif not part.has(*JUMPS) and place.truth(closure(part)) is False:
            return False
    return True


def jacobian_at(field: Sequence[sp.Expr], states: Sequence[sp.Symbol], point: Point) -> sp.ImmutableMatrix | None:
    """A matrix of expressions whose value at the point is the Jacobian; None unless the field is C1 there."""
    pieces = local_pieces(field, states, point)
    if pieces is None:
        return None
    matrices = [jacobian(piece, states) for piece in pieces]
    parts = [[*piece, *matrix] for piece, matrix in zip(pieces, matrices, strict=True)]
    if not all(point.defined(entry) for part in parts for entry in part):
        return None
    agree = all(point.sign(one - other) == 0 for part in parts[1:] for one, other in zip(part, parts[0], strict=True))
    return matrices[0] if agree else None
