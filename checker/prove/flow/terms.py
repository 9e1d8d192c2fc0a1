"""Rates as sums of terms, each a constant times a shape in the states."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from math import prod
from typing import NamedTuple

import sympy as sp

from ....grammar.printer import is_loss
from ...certify.errors import insist

BOUNDED_BY_ONE = (sp.sin, sp.cos, sp.tanh)
_MOST_TERMS = 400


class Term(NamedTuple):
    coefficient: sp.Expr
    shape: sp.Expr


@lru_cache(2_000)
def terms(expression: sp.Expr, states: tuple[sp.Symbol, ...]) -> tuple[Term, ...]:
    """Products are multiplied out, but not divisors or the arguments of functions."""
    if expression.is_Add:
        return tuple(term for part in expression.args for term in terms(part, states))
    is_power = expression.is_Pow and expression.exp.is_Integer and 1 < expression.exp < _MOST_TERMS
    if expression.is_Mul or (is_power and expression.base.is_Add):
        factors = expression.args if expression.is_Mul else [expression.base] * int(expression.exp)
        lists = [terms(factor, states) for factor in factors]
        insist(prod(map(len, lists)) <= _MOST_TERMS, "a rate has too many terms")
        return tuple(Term(*(sp.Mul(*parts) for parts in zip(*chosen, strict=True))) for chosen in product(*lists))
    return (Term(sp.S.One, expression),) if expression.has(*states) else (Term(expression, sp.S.One),)


def by_shape(found: Sequence[Term]) -> dict[sp.Expr, sp.Expr]:
    """The total coefficient of each shape, where that is not plainly zero."""
    groups: dict[sp.Expr, list[sp.Expr]] = {}
    for coefficient, shape in found:
        groups.setdefault(shape, []).append(coefficient)
    return {shape: total for shape, parts in groups.items() if (total := sp.Add(*parts)) != 0}


def gains(coefficient: sp.Expr) -> sp.Expr:
    """The terms of a sum that are written with a plus."""
    return sp.Add(*(term for term in sp.Add.make_args(coefficient) if not is_loss(term)))


def simplest(expressions: Sequence[sp.Expr]) -> list[sp.Expr]:
    """Without repeats, shortest first."""
    return sorted(dict.fromkeys(expressions), key=lambda expression: sum(1 for _ in sp.preorder_traversal(expression)))
