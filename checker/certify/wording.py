"""Puts the steps of a proof into words."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import sympy as sp

from ...grammar.printer import format_expression
from .signs.formulas import All, Either, Test, format_formula, leaves
from .signs.refutation import Grounds

# Nobody reads an expression with more operations than this.
_MOST_NODES = 160
_MANNERS = {
    "solve": "eliminating unknowns",
    "let": "naming the slack in inequalities",
    "add": "adding up products of known sign",
    "split": "taking cases",
}


@dataclass(frozen=True)
class Sentence:
    """A step. It is worded only once the whole proof stands."""

    template: str
    values: tuple[object, ...]
    grounds: Grounds | None = None
    depth: int = 0

    def __str__(self) -> str:
        text = self.template.format(*map(phrase, self.values))
        return "  " * self.depth + text + (_reasons(self.grounds) if self.grounds else "")


def phrase(value: object) -> str:
    """An expression, a formula, or a list of them, in the notation of a spec."""
    if isinstance(value, sp.Basic):
        return format_expression(value) if _is_short([value]) else "(a long expression)"
    if isinstance(value, Test | All | Either):
        sides = [side for test in leaves(value) for side in (test.left, test.right)]
        return format_formula(value) if _is_short(sides) else "(a long condition)"
    if isinstance(value, dict):
        return ", ".join(f"{phrase(name)} = {phrase(formula)}" for name, formula in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(phrase, value))
    return phrase(value()) if callable(value) else str(value)


def _is_short(expressions: Sequence[sp.Basic]) -> bool:
    nodes = (node for expression in expressions for node in sp.preorder_traversal(expression) if node.args)
    return next(islice(nodes, _MOST_NODES, None), None) is None


def _reasons(grounds: Grounds) -> str:
    parts = [f"uses {'; '.join(sorted(grounds.origins))}"] if grounds.origins else []
    manners = [manner for step, manner in _MANNERS.items() if step in grounds.steps]
    if "z3" in grounds.steps:
        parts.append("on Z3's word")
    elif manners:
        parts.append(f"by {', '.join(manners)}")
    return f" [{' | '.join(parts)}]" if parts else ""
