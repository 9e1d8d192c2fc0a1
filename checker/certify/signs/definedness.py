"""Where a real expression has a value, and where it is continuous or smooth.

Some domains cannot be written as comparisons (a negative base has its whole powers; tan has its poles), so each comes
in two forms: `defined` is enough for a value and may be required; `implied` follows from a value and may be assumed.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache

import sympy as sp

from ..errors import Rejected, insist
from .formulas import FALSE, TRUE, Formula, Test, all_of, any_of, from_condition, opposite, rewritten

_ANALYTIC = (sp.exp, sp.sin, sp.cos, sp.atan, sp.sinh, sp.cosh, sp.tanh, sp.asinh, sp.erf)
KINKED = (sp.Abs, sp.Min, sp.Max)
_JUMPING = (sp.sign, sp.floor, sp.ceiling)
_CACHED_EXPRESSIONS = 50_000


def defined(*expressions: sp.Expr) -> Formula:
    """A condition under which the expressions all have real values."""
    return all_of(_domain(expression, True) for expression in expressions)


def implied(*expressions: sp.Expr) -> Formula:
    """A condition that holds wherever the expressions all have real values."""
    return all_of(_domain(expression, False) for expression in expressions)


def as_goal(formula: Formula) -> Formula:
    """What must be shown for the formula to hold."""
    return rewritten(formula, lambda test: all_of([defined(test.left, test.right), test]))


def as_hypothesis(formula: Formula) -> Formula:
    """What may be assumed when the formula holds."""
    return rewritten(formula, lambda test: all_of([implied(test.left, test.right), test]))


@lru_cache(_CACHED_EXPRESSIONS)
def _domain(node: sp.Expr, sufficient: bool) -> Formula:
    if node.is_Symbol or node.is_Rational or node.is_NumberSymbol:
        return TRUE
    if isinstance(node, sp.Piecewise):
        return _piecewise_domain(node, sufficient)
    insist(node.args and isinstance(node, sp.Expr), "an expression is not a real number")
    return all_of([*(_domain(argument, sufficient) for argument in node.args), _own_domain(node, sufficient)])


def _own_domain(node: sp.Expr, sufficient: bool) -> Formula:
    if node.is_Add or node.is_Mul or isinstance(node, _ANALYTIC + KINKED + _JUMPING):
        return TRUE
    if isinstance(node, sp.log):
        return Test(node.args[0], ">")
    if not node.is_Pow:
        return FALSE if sufficient else TRUE
    base, exponent = node.args
    if exponent.is_Integer:
        return Test(base, "!=") if exponent < 0 else TRUE
    if exponent.is_Rational:
        return Test(base, ">" if exponent < 0 else ">=")
    return any_of([Test(base, ">"), all_of([Test(base, ">="), Test(exponent, ">")])]) if sufficient else TRUE


def _piecewise_domain(node: sp.Piecewise, sufficient: bool) -> Formula:
    domain: Formula = FALSE
    for value, condition in reversed(node.args):
        test = from_condition(condition)
        chosen = any_of([all_of([test, _domain(value, sufficient)]), all_of([opposite(test), domain])])
        if not sufficient and as_goal(test) != test:
            # Which piece is meant where a test is undefined is left open.
            chosen = TRUE
        domain = (
            all_of([rewritten(test, lambda part: defined(part.left, part.right)), chosen]) if sufficient else chosen
        )
    return domain


def moving_parts(expressions: Iterable[sp.Expr], variables: Collection[sp.Symbol]) -> Iterator[sp.Expr]:
    """Each distinct power and function call that depends on the variables."""
    seen: set[sp.Expr] = set()
    waiting = list(expressions)
    while waiting:
        node = waiting.pop()
        if node not in seen and node.args and not node.free_symbols.isdisjoint(variables):
            seen.add(node)
            waiting += node.args
            if not (node.is_Add or node.is_Mul):
                yield node


def is_root(node: sp.Expr) -> bool:
    """Whether this is a power whose exponent may not be whole."""
    return bool(node.is_Pow and not node.exp.is_Integer)


def continuous(expressions: Collection[sp.Expr], variables: Collection[sp.Symbol]) -> Formula:
    """A condition under which the expressions are continuous in the variables, on the set where it holds."""
    for node in moving_parts(expressions, variables):
        if not (node.is_Pow or isinstance(node, (*_ANALYTIC, *KINKED, sp.log))):
            raise Rejected("a term may jump as the state moves")
    return defined(*expressions)


def smooth(expressions: Collection[sp.Expr], variables: Collection[sp.Symbol]) -> Formula:
    """A condition on a point under which the expressions are analytic in the variables all around it."""
    parts = list(moving_parts(expressions, variables))
    insist(not any(isinstance(node, KINKED) for node in parts), "a term has a kink")
    return all_of([continuous(expressions, variables), *(Test(node.base, ">") for node in parts if is_root(node))])
