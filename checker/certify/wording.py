"""Puts the steps of a proof into words."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import count, islice

import sympy as sp

from ...grammar.printer import format_expression
from .signs.formulas import All, Either, Test, format_formula, leaves
from .signs.refutation import Grounds
from .signs.translation import Translator

# Nobody reads an expression with more operations than this.
_MOST_NODES = 160
_MOST_COLLECTED_TERMS = 60
# Steps name their own quantities by these, as in "Let {W} = ...". Each gives way to a model's name.
_LETTERS = "BGKVWcghmvz"


@dataclass(frozen=True)
class Sentence:
    """A step. It is worded only once the whole proof stands."""

    template: str
    values: tuple[object, ...]
    grounds: Grounds | None = None
    depth: int = 0

    def text(self, names: Mapping[str, str]) -> str:
        text = "  " * self.depth + self.template.format(*map(phrase, self.values), **names)
        if self.grounds and self.grounds.origins:
            text = f"{text.removesuffix('.')}, since {' and '.join(map(_bracketed, sorted(self.grounds.origins)))}."
        return text + (" This rests on Z3's word." if self.grounds and self.grounds.asked_z3 else "")


def _bracketed(hypothesis: str) -> str:
    return f"({hypothesis})" if " or " in hypothesis else hypothesis


def phrase(value: object) -> str:
    """An expression, a formula, or a list of them, in the notation of a spec."""
    if isinstance(value, sp.Basic):
        return format_expression(value) if is_within([value], _MOST_NODES) else "(a long expression)"
    if isinstance(value, Test | All | Either):
        sides = [side for test in leaves(value) for side in (test.left, test.right)]
        return format_formula(value) if is_within(sides, _MOST_NODES) else "(a long condition)"
    if isinstance(value, dict):
        return ", ".join(f"{phrase(name)} = {phrase(formula)}" for name, formula in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(phrase, value))
    return phrase(value()) if callable(value) else str(value)


def is_within(expressions: Sequence[sp.Basic], operations: int) -> bool:
    """Whether, written out, the expressions have no more operations than this."""
    nodes = (node for expression in expressions for node in sp.preorder_traversal(expression) if node.args)
    return next(islice(nodes, operations, None), None) is None


def letters(taken: Collection[str]) -> dict[str, str]:
    """A free name for each of the steps' own letters."""
    return {
        letter: next(name for number in count() if (name := f"{letter}{number or ''}") not in taken)
        for letter in _LETTERS
    }


def shortest(translator: Translator, expression: sp.Expr, states: Sequence[sp.Symbol]) -> sp.Expr:
    """The expression as it is, in factors, or as a sum over the powers of the states."""
    quotient, ring = translator.quotient(expression), translator.ring
    forms = [translator.tidy(expression)]
    if len(quotient.above) <= _MOST_COLLECTED_TERMS:
        groups = [(sp.S.One, quotient.above)]
        for state in states:
            index = ring.index(state.name)
            groups = [
                (shape * state**power, part)
                for shape, whole in groups
                for power, part in enumerate(ring.coefficients(whole, index))
                if part
            ]
        below = ring.expanded(quotient.below.items())
        forms.insert(0, sp.Add(*(shape * translator.in_factors(part, below) for shape, part in groups)))
    return min(forms, key=lambda form: len(phrase(form)) if is_within([form], _MOST_NODES) else math.inf)
