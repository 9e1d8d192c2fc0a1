"""Conditions split into the parts that `and` joins, each with its text, and facts about equilibria."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import cast

import sympy as sp
from sympy.logic.boolalg import Boolean

from .claims import Condition, Count, Negated, Relation, Stability, opposite
from .expressions import Scope, name_of
from .parser import Mistake, Node, Parsed
from .printer import format_expression
from .symbols import REPRODUCTION_NUMBER, TIME

Fact = Count | Stability | Negated
# A part of a named condition can fill a page once its lets are written out; then it goes by that name.
_LONGEST_SHOWN = 120


def conjuncts(node: Node) -> Iterator[Node]:
    """The parts of a condition that `and` joins, outside brackets."""
    if node.data in ("condition", "conjunction"):
        for child in node.children:
            yield from conjuncts(child)
    else:
        yield node


def conditions(scope: Scope, statement: Parsed, node: Node) -> list[Condition]:
    """One conjunct as conditions: several when it names a let that joins several."""
    written: Boolean = scope.condition(node)
    text = statement.text(node)
    if node.data in ("name", "call"):
        parts = written.args if isinstance(written, sp.And) else (written,)
        names = [text] if len(parts) == 1 else [f"part {number} of {text}" for number in range(1, len(parts) + 1)]
        return [
            Condition(scope.expanded(node, part), shown if len(shown) <= _LONGEST_SHOWN else name)
            for part, shown, name in zip(parts, map(format_expression, parts), names, strict=True)
        ]
    # Each member of a family shares one text, which would not say which member is meant.
    is_member = "[" in text and node.data != "within"
    return [Condition(scope.expanded(node, written), format_expression(written) if is_member else text)]


def fact(scope: Scope, node: Node) -> Fact | None:
    """`E exists`, `E is stable`, `count(E) == 2` and the like; None for any other condition."""
    if node.data in ("group", "condition"):
        return fact(scope, node.children[0])
    if node.data == "inverse":
        inner = fact(scope, node.children[0])
        return inner and opposite_fact(inner)
    if node.data == "exists":
        return Count(scope.equilibrium(node.children[0]), ">=", 1)
    if node.data == "fact":
        subject, negative, quality = node.children
        name, word = scope.equilibrium(subject), quality.children[-1].value
        stated = Count(name, "==", 1) if word == "unique" else Stability(name, word)
        return opposite_fact(stated) if negative else stated
    counted = count_comparison(scope, node, "call")
    if counted is None:
        return None
    subject, relation, number = counted
    if len(subject.children) != 2:
        raise Mistake(subject, "count takes one equilibrium, as in count(E) == 2")
    return Count(scope.equilibrium(subject.children[1]), relation, number)


def opposite_fact(stated: Fact) -> Fact:
    """The fact that holds when `stated` does not."""
    return cast(Fact, opposite(stated))


def count_comparison(scope: Scope, node: Node, kind: str) -> tuple[Node, Relation, int] | None:
    """The three parts of `count(...) == 2`, where the count is a node of the given kind."""
    if node.data != "comparison" or len(node.children) != 3:
        return None
    subject, relation, right = node.children
    if subject.data != kind or name_of(subject.children[0]) != "count" or "count" in scope.lets:
        return None
    if relation == "=":
        raise Mistake(relation, "write '==' to compare two values; '=' sets one")
    number = scope.full_value(right)
    if not number.is_Integer or number < 0:
        raise Mistake(right, "a count is compared with a whole number")
    return subject, relation.value, int(number)


def restrict(node: Node, expression: sp.Basic, allowed: Collection[sp.Symbol], what: str, mend: str = "") -> None:
    """Refuse an expanded expression that depends on anything but `allowed`."""
    for name in sorted(expression.free_symbols, key=str):
        if name in allowed:
            continue
        if name == REPRODUCTION_NUMBER:
            raise Mistake(node, "'R0' is not declared, and the built-in one is for claims only; write 'let R0 = ...'")
        shown = "the time t" if name == TIME else f"'{name}'"
        raise Mistake(node, f"{what} cannot depend on {shown}{mend}")
