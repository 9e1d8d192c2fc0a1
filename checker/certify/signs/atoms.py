"""What is true of each term that is not a rational function.

Such a term becomes a new variable, tied to its arguments by the facts here. Where the term is undefined the facts can
still be met, so assuming them rules out no point.
"""

from __future__ import annotations

import sympy as sp

from ....runtime.exact.balls import Box, precision
from .formulas import TRUE, Formula, Test, all_of, any_of, from_condition, opposite

# Constants such as log(2) are enclosed between neighbouring multiples of this.
_GRID = sp.Rational(1, 10**12)
_BITS = 128


def facts_of(node: sp.Expr, value: sp.Symbol) -> Formula:
    """Facts about `value`, which stands for `node`."""
    return all_of([_enclosure(node, value), _laws(node, value)])


def facts_of_pair(first: sp.Expr, one: sp.Symbol, second: sp.Expr, other: sp.Symbol) -> Formula:
    """Facts that tie two terms of one kind: exp lies above its tangents, and a power is monotone in its base."""
    if isinstance(first, sp.exp) and isinstance(second, sp.exp):
        gap = first.args[0] - second.args[0]
        tangents = all_of([Test(one, ">", other * (1 + gap)), Test(other, ">", one * (1 - gap))])
        return any_of([all_of([Test(gap, "=="), Test(one, "==", other)]), tangents])
    if first.is_Pow and second.is_Pow and first.exp == second.exp and not first.exp.is_Rational:
        gap, usual = first.base - second.base, [Test(part, ">") for part in (first.base, second.base, first.exp)]
        return _when(
            all_of(usual), any_of([all_of([Test(gap, "=="), Test(one, "==", other)]), Test(gap * (one - other), ">")])
        )
    return TRUE


def _when(condition: Formula, *conclusions: Formula) -> Formula:
    return any_of([opposite(condition), all_of(conclusions)])


def _laws(node: sp.Expr, value: sp.Symbol) -> Formula:
    one = sp.S.One
    if node.is_Pow:
        return _power_laws(node.base, node.exp, value)
    if isinstance(node, sp.Min | sp.Max):
        beyond = (Test(value, "<=" if isinstance(node, sp.Min) else ">=", part) for part in node.args)
        attained = any_of(Test(value, "==", part) for part in node.args)
        positive = (all_of if isinstance(node, sp.Min) else any_of)(Test(part, ">") for part in node.args)
        return all_of([*beyond, attained, _when(positive, Test(value, ">"))])
    if isinstance(node, sp.Piecewise):
        chosen: Formula = TRUE
        for piece, condition in reversed(node.args):
            test = from_condition(condition)
            chosen = any_of([all_of([test, Test(value, "==", piece)]), all_of([opposite(test), chosen])])
        return chosen
    if len(node.args) != 1:
        return TRUE
    (inner,) = node.args
    at_zero = all_of([Test(inner, "=="), Test(value, "==", one if isinstance(node, sp.exp) else sp.S.Zero)])
    if isinstance(node, sp.exp):
        tangents = all_of([Test(value, ">", 1 + inner), Test(value * (1 - inner), "<", one)])
        return all_of([Test(value, ">"), any_of([at_zero, tangents])])
    if isinstance(node, sp.log):
        tangents = all_of([Test(value, "<", inner - 1), Test(value * inner, ">", inner - 1)])
        weak = Test(value, "<=", inner - 1)
        return _when(Test(inner, ">"), weak, any_of([all_of([Test(inner, "==", one), Test(value, "==")]), tangents]))
    if isinstance(node, sp.Abs):
        return all_of([Test(value, ">="), Test(value**2, "==", inner**2)])
    if isinstance(node, sp.sign):
        return any_of([at_zero, all_of([Test(value**2, "==", one), Test(value * inner, ">")])])
    if isinstance(node, sp.floor):
        return all_of([Test(value, "<=", inner), Test(inner, "<", value + 1)])
    if isinstance(node, sp.ceiling):
        return all_of([Test(value, ">=", inner), Test(inner, ">", value - 1)])
    if isinstance(node, sp.tanh | sp.atan):
        reach = one if isinstance(node, sp.tanh) else sp.pi / 2
        below_tangent = all_of([Test(value * inner, ">"), Test(value**2, "<", inner**2)])
        return all_of([Test(value, "<", reach), Test(value, ">", -reach), any_of([at_zero, below_tangent])])
    if isinstance(node, sp.sin):
        return all_of([Test(value, "<=", one), Test(value, ">=", -one), Test(value**2, "<=", inner**2)])
    if isinstance(node, sp.cos):
        return all_of([Test(value, "<=", one), Test(value, ">=", -one), Test(value**2 + sp.sin(inner) ** 2, "==", one)])
    return Test(value, ">=", one) if isinstance(node, sp.cosh) else TRUE


def _power_laws(base: sp.Expr, exponent: sp.Expr, value: sp.Symbol) -> Formula:
    if exponent.is_Rational:
        return all_of([Test(value, ">="), _when(Test(base, ">="), Test(value**exponent.q, "==", base**exponent.p))])
    lean = (base - 1) * exponent
    beside_one = any_of([Test((value - 1) * lean, ">"), all_of([Test(lean, "=="), Test(value, "==", sp.S.One)])])
    whole, rest = exponent.as_coeff_Add()
    related = [Test(value, "==", sp.Pow(base, rest, evaluate=False) * base**whole)] if whole else []
    if not whole and exponent.as_coeff_Mul()[0] == -1:
        related = [Test(value * sp.Pow(base, -exponent, evaluate=False), "==", sp.S.One)]
    at_zero = _when(all_of([Test(base, "=="), Test(exponent, ">")]), Test(value, "=="))
    return all_of([_when(Test(base, ">"), Test(value, ">"), beside_one, *related), at_zero])


def _enclosure(node: sp.Expr, value: sp.Symbol) -> Formula:
    if node.free_symbols or (node.is_Pow and node.exp.is_Rational):
        return TRUE
    with precision(_BITS):
        ball = Box({}).enclose(node / _GRID)
        cell = None if ball is None else ball.floor().unique_fmpz()
    if cell is None:
        return TRUE
    return all_of([Test(value, ">=", int(cell) * _GRID), Test(value, "<=", (int(cell) + 1) * _GRID)])
