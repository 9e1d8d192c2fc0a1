"""The parts of a model as sentences, for a document or a page to set."""

from __future__ import annotations

import sympy as sp

from ..grammar.claims import expressions
from ..grammar.lets import call
from ..grammar.spec import Spec
from ..grammar.symbols import TIME, symbol
from .sentences import Sentence, joined, range_sentence


def equations(spec: Spec) -> list[Sentence]:
    """One for each state, as written."""
    return [
        [sp.Eq(sp.Derivative(state, TIME), rate, evaluate=False)]
        for state, rate in zip(spec.state_symbols, spec.rates, strict=True)
    ]


def definitions(spec: Spec) -> list[Sentence]:
    """The lets that the equations use."""
    needed = {part for rate in spec.rates for part in _used(rate)}
    found: list[Sentence] = []
    for let in reversed(spec.lets):
        left = call(let.name, *let.arguments) if let.arguments else symbol(let.name)
        if (left.func if let.arguments else left) in needed:
            needed |= _used(let.body)
            found.insert(0, [sp.Eq(left, let.body, evaluate=False)])
    return found


def ranges(spec: Spec) -> list[Sentence]:
    """The domain, the parameters' ranges and the assumptions."""
    assumed = joined(([test] for test in expressions(spec.assumptions)), ", ")
    lines = {"States: ": range_sentence(spec.states), "Parameters: ": range_sentence(spec.params), "Assumed: ": assumed}
    return [[heading, *parts] for heading, parts in lines.items() if parts]


def equilibria(spec: Spec) -> list[Sentence]:
    """Each named equilibrium with its formulas and description."""
    found: list[Sentence] = []
    for equilibrium in spec.equilibria:
        parts = [sp.Eq(state, formula, evaluate=False) for state, formula in equilibrium.formulas]
        parts += expressions(equilibrium.conditions)
        listed = joined(([part] for part in parts), ", ")
        found.append([symbol(equilibrium.name), ": ", *(listed or ["any equilibrium in the domain"])])
    return found


def _used(expression: sp.Basic) -> set[object]:
    return {part if part.is_Symbol else part.func for part in sp.preorder_traversal(expression)}
