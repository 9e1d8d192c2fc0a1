"""Combinations of expressions, with constant weights, that are identically zero: conserved totals, for one."""

from __future__ import annotations

import random
from collections.abc import Sequence

import sympy as sp
from flint import fmpq, fmpq_mat

from .polynomials import NotRational, Ring, generators, is_identically_zero
from .rationals import as_sympy
from .work import TooHard

# Candidates come from values at integers below this, and are then checked as polynomials.
_LARGEST_PROBE = 2**40


def linear_relations(expressions: Sequence[sp.Expr]) -> list[tuple[sp.Rational, ...]]:
    """Independent rational weights that make the sum cancel, in reduced row echelon form.

    Functions such as `exp(x)` are taken as unrelated, so a relation that needs an identity between them is missed.
    """
    if not expressions:
        return []
    ring = Ring(generators(expressions))
    try:
        ratios = [ring.fraction(expression) for expression in expressions]
    except (NotRational, TooHard):
        return []
    draw = random.Random(0)
    rows: list[list[fmpq]] = []
    while len(rows) <= len(ratios):
        probe = [fmpq(draw.randrange(_LARGEST_PROBE)) for _ in ring.symbols]
        if all(bottom(*probe) != 0 for _, bottom in ratios):
            rows.append([top(*probe) / bottom(*probe) for top, bottom in ratios])
    basis, size = fmpq_mat(rows).numer_denom()[0].nullspace()
    if not size:
        return []
    echelon = fmpq_mat(basis.transpose()).rref()[0].tolist()[:size]
    candidates = [tuple(as_sympy(weight) for weight in row) for row in echelon]
    return [weights for weights in candidates if is_identically_zero(combination(weights, expressions))]


def combination(weights: Sequence[sp.Expr], expressions: Sequence[sp.Expr]) -> sp.Expr:
    """The weighted sum."""
    return sp.Add(*(weight * expression for weight, expression in zip(weights, expressions, strict=True)))


def leading(weights: Sequence[sp.Rational]) -> int:
    """The first place with a weight. No other relation of the same list has one there."""
    return next(index for index, weight in enumerate(weights) if weight != 0)


def independent(expressions: Sequence[sp.Expr]) -> list[sp.Expr]:
    """Some of the expressions, whose being zero makes the others zero."""
    dropped = {leading(weights) for weights in linear_relations(expressions)}
    return [expression for index, expression in enumerate(expressions) if index not in dropped]
