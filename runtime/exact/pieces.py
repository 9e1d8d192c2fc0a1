"""The smooth pieces of expressions that hold abs, sign, min, max or piecewise."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...grammar.rounding import replace
from .work import Work

KINKS = (sp.Abs, sp.sign, sp.Min, sp.Max, sp.Piecewise)
STEPS = (sp.floor, sp.ceiling)
JUMPS = (sp.sign, sp.Piecewise, sp.atan2, *STEPS)
# SymPy takes about this much work to rebuild a system.
_CASE_COST = 500_000


def outermost(expressions: Iterable[sp.Basic], kinds: tuple[type, ...]) -> sp.Expr | None:
    """A node of one of the kinds that lies inside no other such node."""
    pending, seen = list(expressions), set()
    while pending:
        node = pending.pop()
        if isinstance(node, kinds):
            return node
        if node not in seen:
            seen.add(node)
            pending += node.args
    return None


def branches(kink: sp.Expr) -> list[tuple[sp.Expr, Boolean]]:
    """What the node equals, and where. The conditions are disjoint, and cover wherever it is defined."""
    first = kink.args[0]
    if isinstance(kink, sp.Abs):
        return [(first, _compare(first, ">=")), (-first, _compare(first, "<"))]
    if isinstance(kink, sp.sign):
        return [(sp.Integer(side), _compare(first, relation)) for side, relation in ((1, ">"), (0, "=="), (-1, "<"))]
    if isinstance(kink, sp.Piecewise):
        tests = [test for _, test in kink.args]
        return [(piece, sp.And(*map(sp.Not, tests[:index]), test)) for index, (piece, test) in enumerate(kink.args)]
    beats = "<" if isinstance(kink, sp.Min) else ">"
    found = []
    for index, winner in enumerate(kink.args):
        earlier = [_compare(winner - other, beats) for other in kink.args[:index]]
        later = [_compare(winner - other, beats + "=") for other in kink.args[index + 1 :]]
        found.append((winner, sp.And(*earlier, *later)))
    return found


def _compare(expression: sp.Expr, relation: str) -> Boolean:
    return sp.Rel(expression, sp.S.Zero, relation, evaluate=False)


def replaced(expressions: Sequence[sp.Expr], values: dict[sp.Expr, sp.Expr]) -> tuple[sp.Expr, ...] | None:
    """The expressions with the replacements made; None if SymPy cannot write the result, as with `1/0 < x`."""
    # `replace` takes only symbols, so a kink first gives way to one.
    slots = {node: sp.Dummy(real=True) for node in values if not node.is_Symbol}
    by_symbol = {slots.get(node, node): value for node, value in values.items()}
    try:
        return tuple(replace(expression.xreplace(slots), by_symbol) for expression in expressions)
    except (TypeError, ValueError):
        return None


def conjuncts(conditions: Iterable[Boolean]) -> list[Boolean]:
    """The conditions with every `and` taken apart."""
    parts = [part for condition in conditions for part in sp.And.make_args(condition)]
    return [part for part in dict.fromkeys(parts) if part is not sp.true]


def closure(condition: Boolean) -> Boolean:
    """A condition that holds at every limit of points where this one does, if its sides are continuous there."""
    if condition.is_Relational:
        if condition.rel_op == "!=":
            return sp.true
        return sp.Rel(*condition.args, {"<": "<=", ">": ">="}.get(condition.rel_op, condition.rel_op), evaluate=False)
    if isinstance(condition, sp.And | sp.Or):
        return condition.func(*map(closure, condition.args))
    plain = condition.to_nnf(simplify=False)
    return closure(plain) if plain != condition else condition


def cases(
    equations: Sequence[sp.Expr], conditions: Sequence[Boolean], work: Work
) -> Iterator[tuple[Sequence[sp.Expr] | None, Sequence[Boolean]]]:
    """Disjoint systems with no kink in their equations, whose solutions together include all of this one's.

    The equations of a case are None if they could not be written.
    """
    kink = outermost(equations, KINKS)
    if kink is None:
        yield equations, conditions
        return
    for piece, condition in branches(kink):
        work.spend(_CASE_COST)
        smoother, narrower = replaced(equations, {kink: piece}), conjuncts([*conditions, condition])
        if smoother is None:
            yield None, narrower
        elif sp.false not in narrower:
            yield from cases(smoother, narrower, work)
