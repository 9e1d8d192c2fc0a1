"""Expressions as quotients of polynomials, and formulas as conditions on polynomials.

A quotient equals its expression wherever that is defined. Elsewhere it may be anything, which does no harm: a
comparison is only ever used together with the condition that it is defined.
"""

from __future__ import annotations

import json
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from typing import Any

import sympy as sp
from flint import fmpq

from ....runtime.exact.logic import SIGNS
from ....runtime.exact.rationals import as_sympy
from ..errors import insist
from .atoms import facts_of, facts_of_pair
from .definedness import defined
from .formulas import Formula, Test, any_of, from_condition, leaves, opposite, rewritten
from .polynomials import MAX_DEGREE, Factor, Polynomial, Ring
from .system import Literal, literal

_NODE_WORK = 25
_MOST_TIDIED_TERMS = 60


@dataclass(frozen=True)
class Quotient:
    """A polynomial over a product of factors, none of which divides it."""

    above: Polynomial
    below: Counter[Factor]


class Translator:
    """Translates into one ring, remembering what it has done."""

    def __init__(self, ring: Ring) -> None:
        self.ring = ring
        # What each variable stands for, and the facts about those that are not symbols.
        self.meanings: dict[int, sp.Expr] = {}
        self._facts: dict[tuple[int, ...], Any] = {}
        self._quotients: dict[sp.Expr, Quotient] = {}
        self._literals: dict[Test, Literal] = {}

    def formula(self, formula: Formula) -> Any:
        """The formula with a literal for each comparison."""
        return rewritten(formula, self._literal)

    def atom_facts(self, translated: Any, done: set[int]) -> list[Any]:
        """The facts about each term in a translated formula that is not rational, but for those in `done`."""
        found, waiting = [], [translated]
        while waiting:
            factors = [factor for part in leaves(waiting.pop()) for factor, _ in part.factors]
            for index in sorted({index for factor in factors for index in factor.variables} - done):
                if not self.meanings[index].is_Symbol:
                    fresh = [self._facts_of(index), *(self._facts_of(other, index) for other in sorted(done))]
                    found += fresh
                    waiting += fresh
                    done.add(index)
        return found

    def expression(self, polynomial: Polynomial) -> sp.Expr:
        """The polynomial as a SymPy expression."""
        self.ring.spend(_NODE_WORK * 2 * len(polynomial))
        return sp.Add(
            *(
                as_sympy(value)
                * sp.Mul(*(self.meanings[index] ** int(power) for index, power in enumerate(powers) if power))
                for powers, value in polynomial.terms()
            )
        )

    def in_factors(self, above: Polynomial, below: Polynomial) -> sp.Expr:
        """The quotient in lowest terms, as a product of factors."""
        (top, upper), (bottom, lower) = self.ring.factor(above), self.ring.factor(below)
        powers, scale = Counter(dict(upper)), top / bottom
        powers.subtract(dict(lower))
        pieces = []
        for factor, power in powers.items():
            # Scaled by its first term in the order of names, the result does not depend on the order of variables.
            content, piece = self.expression(factor.polynomial).as_content_primitive()
            turned = self.ring.write(factor.polynomial)[0][0].startswith("-")
            pieces.append((-piece if turned else piece) ** power)
            scale *= fmpq(-content.p if turned else content.p, content.q) ** power
        # A difference is turned round in preference to a minus in front.
        place = min(
            (pair for pair in enumerate(pieces) if _is_odd_difference(pair[1])),
            key=lambda pair: _spelling(pair[1]),
            default=None,
        )
        if scale < 0 and place is not None:
            base, power = place[1].as_base_exp()
            pieces[place[0]], scale = (-base) ** power, -scale
        return sp.Mul(as_sympy(scale), *pieces)

    def tidy(self, expression: sp.Expr) -> sp.Expr:
        """The expression, or its form in factors if that is shorter."""
        quotient = self.quotient(expression)
        if len(quotient.above) > _MOST_TIDIED_TERMS:
            return expression
        tidied = self.in_factors(quotient.above, self.ring.expanded(quotient.below.items()))
        return min(tidied, expression, key=lambda form: sum(1 for _ in islice(sp.preorder_traversal(form), 2_000)))

    def _facts_of(self, *indices: int) -> Any:
        """The facts about one term, or about two together. They are claimed only where the arguments are defined."""
        if indices not in self._facts:
            pairs = [(self.meanings[index], sp.Dummy(real=True)) for index in indices]
            for index, (_, value) in zip(indices, pairs, strict=True):
                self._quotients[value] = Quotient(self.ring.generators[index], Counter())
            facts = facts_of(*pairs[0]) if len(pairs) == 1 else facts_of_pair(*pairs[0], *pairs[1])
            arguments = [argument for node, _ in pairs for argument in _arguments(node)]
            self._facts[indices] = self.formula(any_of([opposite(defined(*arguments)), facts]))
        return self._facts[indices]

    def _literal(self, test: Test) -> Literal:
        if test not in self._literals:
            left, right = self.quotient(test.left), self.quotient(test.right)
            difference = self._sum([left, Quotient(-right.above, right.below)])
            divisors = [factor.polynomial for factor, power in difference.below.items() if power % 2]
            self._literals[test] = literal(self.ring, [difference.above, *divisors], SIGNS[test.relation])
        return self._literals[test]

    def quotient(self, node: sp.Expr) -> Quotient:
        if node not in self._quotients:
            self.ring.spend(_NODE_WORK)
            self._quotients[node] = self._translated(node)
        return self._quotients[node]

    def _translated(self, node: sp.Expr) -> Quotient:
        if node.is_Rational:
            return Quotient(self.ring.one * fmpq(node.p, node.q), Counter())
        if node.is_Add:
            return self._sum([self.quotient(term) for term in node.args])
        if node.is_Mul:
            parts = [self.quotient(factor) for factor in node.args]
            above = self.ring.product(part.above for part in parts)
            return self._cancelled(above, sum((part.below for part in parts), Counter()))
        if node.is_Pow and node.exp.is_Rational:
            root = sp.Pow(node.base, sp.Rational(1, node.exp.q), evaluate=False)
            insist(node.exp.q <= MAX_DEGREE, "a root is of too high a degree")
            return self._power(self.quotient(node.base) if node.exp.q == 1 else self._atom(root), node.exp.p)
        if node is sp.E or isinstance(node, sp.exp):
            return self._exponential(node.as_base_exp()[1])
        return self._atom(node)

    def _exponential(self, exponent: sp.Expr) -> Quotient:
        multiple, rest = exponent.as_coeff_Mul()
        if not multiple.is_Integer or abs(multiple) > MAX_DEGREE:
            multiple, rest = 1, exponent
        return self._power(self._atom(sp.exp(rest, evaluate=False)), int(multiple))

    def _sum(self, terms: list[Quotient]) -> Quotient:
        common: Counter[Factor] = Counter()
        for term in terms:
            common |= term.below
        total = self.ring.one * 0
        for term in terms:
            total += self.ring.product([self.ring.expanded((common - term.below).items()), term.above])
        return self._cancelled(total, common)

    def _power(self, base: Quotient, exponent: int) -> Quotient:
        insist(abs(exponent) <= MAX_DEGREE, "a degree is too high")
        if exponent < 0:
            constant, factors = self.ring.factor(base.above)
            insist(constant, "an expression divides by zero")
            base = Quotient(self.ring.expanded(base.below.items()) / constant, Counter(dict(factors)))
        below = Counter({factor: power * abs(exponent) for factor, power in base.below.items()})
        return Quotient(self.ring.product([base.above] * abs(exponent)), +below)

    def _cancelled(self, above: Polynomial, below: Counter[Factor]) -> Quotient:
        for factor in below:
            while below[factor]:
                self.ring.spend(len(above) * len(factor.polynomial) / 8)
                quotient, remainder = divmod(above, factor.polynomial)
                if remainder:
                    break
                above = quotient
                below[factor] -= 1
        return Quotient(above, +below)

    def _atom(self, node: sp.Expr) -> Quotient:
        insist(node.is_Symbol or node.is_NumberSymbol or node.args, "an expression is not a real number")
        insist(not node.is_Dummy, "an expression holds a name that is not declared")
        name = node.name if node.is_Symbol else _spelling(node)
        index = self.ring.index(name)
        insist(self.meanings.setdefault(index, node) == node or not node.is_Symbol, "two names are spelt alike")
        return Quotient(self.ring.generators[index], Counter())


def _is_odd_difference(piece: sp.Expr) -> bool:
    base, power = piece.as_base_exp()
    return bool(base.is_Add and power.is_odd and any(term.as_coeff_Mul()[0] < 0 for term in base.args))


def _arguments(node: sp.Expr) -> list[sp.Expr]:
    if not isinstance(node, sp.Piecewise):
        return list(node.args)
    tests = [test for _, condition in node.args for test in leaves(from_condition(condition))]
    return [node, *(side for test in tests for side in (test.left, test.right))]


def _spelling(node: sp.Basic) -> str:
    """A text that fixes the expression, whatever order SymPy keeps its parts in."""
    if node.is_Symbol:
        return json.dumps(node.name, ensure_ascii=False).replace('"', "'")
    if node.is_Number:
        insist(node.is_Rational, "a number is not exact")
        return f"{node.p}/{node.q}".removesuffix("/1")
    parts = [_spelling(part) for part in node.args]
    unordered = isinstance(node, sp.Add | sp.Mul | sp.Min | sp.Max | sp.And | sp.Or)
    return f"{type(node).__name__}({', '.join(sorted(parts) if unordered else parts)})"
