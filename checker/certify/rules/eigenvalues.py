"""Claimed eigenvalues: the product of (z - value) is the characteristic polynomial, or divides it.

A square root that may be imaginary becomes a letter r with r^2 = the radicand. An identity that holds coefficient by
coefficient in r then holds for either complex root.
"""

from __future__ import annotations

from collections.abc import Mapping

import sympy as sp

from ....grammar import claims as kinds
from ..argument import Argument
from ..data import Data
from ..errors import insist
from ..signs.definedness import defined, implied
from ..signs.formulas import Test, all_of
from .spectrum import factored, linearised, polynomial_product
from .statements import statement_of


def eigenvalues(argument: Argument, data: Data) -> None:
    """The values are the whole spectrum, or a part of it, with multiplicity, wherever they are defined."""
    statement = statement_of(argument, kinds.Eigenvalues)
    name = statement.equilibrium
    whole = polynomial_product(factored(argument, linearised(argument, name, data), data))
    degree, claimed = len(whole) - 1, len(statement.values)
    insist(claimed == degree if statement.whole else claimed <= degree, "the number of eigenvalues is wrong")
    letters = {argument.constant(radicand): sp.Dummy() for radicand in data.listed("radicands")}
    written = {power.base for value in statement.values for power in value.atoms(sp.Pow) if power.exp is sp.S.Half}
    insist(letters.keys() <= written, "a radicand is not the claim's")
    letters.setdefault(sp.S.NegativeOne, sp.Dummy())
    values = [_with_letters(value, letters) for value in statement.values]
    parts = [part for value in values for part in _components(value, letters)]
    facts = argument.facts.given(*(implied(part) for part in (*letters, *parts) if not _has_root(part)))
    remainder = _remainder(whole, polynomial_product([[sp.S.One, -value] for value in values]))
    zeros = [Test(part, "==") for coefficient in remainder for part in _components(coefficient, letters)]
    argument.by("characteristic polynomial")
    argument.require(facts, defined(*letters, *parts))
    template = "The product of ({z} - {v}), for {v} in {}, " + ("is" if statement.whole else "divides")
    argument.require(facts, all_of(zeros), template + " the characteristic polynomial at {}.", statement.values, name)


def _has_root(expression: sp.Expr) -> bool:
    return any(not power.exp.is_Integer for power in expression.atoms(sp.Pow)) or expression.has(sp.log)


def _with_letters(value: sp.Expr, letters: Mapping[sp.Expr, sp.Dummy]) -> sp.Expr:
    roots = {sp.sqrt(radicand): letter for radicand, letter in letters.items()}
    return value.xreplace(roots)


def _components(expression: sp.Expr, letters: Mapping[sp.Expr, sp.Dummy]) -> list[sp.Expr]:
    """The coefficients of the products of distinct letters."""
    parts = [expression]
    for radicand, letter in letters.items():
        parts = [half for part in parts for half in (_halves(part, letter, radicand) if part.has(letter) else [part])]
    return parts


def _halves(node: sp.Expr, letter: sp.Dummy, radicand: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The a and b of a + b*letter."""
    if not node.has(letter):
        return node, sp.S.Zero
    if node == letter:
        return sp.S.Zero, sp.S.One
    if node.is_Add:
        plain, marked = zip(*(_halves(term, letter, radicand) for term in node.args), strict=True)
        return sp.Add(*plain), sp.Add(*marked)
    insist(node.is_Mul or (node.is_Pow and node.exp.is_Integer and 0 < node.exp < 20), "a root is nested too deeply")
    a, b = sp.S.One, sp.S.Zero
    for factor in node.args if node.is_Mul else [node.base] * int(node.exp):
        c, d = _halves(factor, letter, radicand)
        a, b = a * c + b * d * radicand, a * d + b * c
    return a, b


def _remainder(dividend: list[sp.Expr], divisor: list[sp.Expr]) -> list[sp.Expr]:
    while len(dividend) >= len(divisor):
        top, *rest = dividend
        dividend = [own - top * other for own, other in zip(rest, divisor[1:] + [0] * len(rest), strict=False)]
    return dividend
