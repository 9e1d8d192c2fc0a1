"""Conditions under partial knowledge: from the signs that their comparisons may have, to true, false or unknown."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Set

import sympy as sp
from sympy.logic.boolalg import Boolean, BooleanAtom

# The signs that a quantity may have.
Signs = frozenset[int]
ANY_SIGN: Signs = frozenset({-1, 0, 1})
# Those with which it stands in each relation to zero.
SIGNS: dict[str, Signs] = {
    "<": frozenset({-1}),
    "<=": frozenset({-1, 0}),
    "==": frozenset({0}),
    "!=": frozenset({-1, 1}),
    ">=": frozenset({0, 1}),
    ">": frozenset({1}),
}


def just(sign: int | None) -> Signs:
    """One known sign, or any."""
    return ANY_SIGN if sign is None else frozenset({sign})


def compare(signs: Set[int], relation: str) -> bool | None:
    """Whether a quantity with these possible signs stands in the relation to zero."""
    allowed = SIGNS[relation]
    return True if signs <= allowed else None if signs & allowed else False


def every(answers: Iterable[bool | None]) -> bool | None:
    """`and`, where None is unknown."""
    result: bool | None = True
    for answer in answers:
        if answer is False:
            return False
        result = result and answer
    return result


def some(answers: Iterable[bool | None]) -> bool | None:
    """`or`, where None is unknown."""
    return negate(every(map(negate, answers)))


def negate(answer: bool | None) -> bool | None:
    return None if answer is None else not answer


def truth(condition: Boolean, signs_of: Callable[[sp.Expr], Signs]) -> bool | None:
    """The condition's value, given the possible signs of the left side less the right side of each comparison."""
    if isinstance(condition, BooleanAtom):
        return bool(condition)
    if condition.is_Relational:
        return compare(signs_of(condition.lhs - condition.rhs), condition.rel_op)
    if isinstance(condition, sp.And):
        return every(truth(part, signs_of) for part in condition.args)
    if isinstance(condition, sp.Or):
        return some(truth(part, signs_of) for part in condition.args)
    if isinstance(condition, sp.Not):
        return negate(truth(condition.args[0], signs_of))
    return truth(condition.to_nnf(simplify=False), signs_of)
