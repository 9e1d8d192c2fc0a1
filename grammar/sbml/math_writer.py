"""SymPy expressions as MathML elements."""

from __future__ import annotations

from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement

import sympy as sp
from sympy.logic.boolalg import BooleanFunction

from ..errors import InputError
from ..exchange.exports import double
from ..printer import is_loss
from ..symbols import TIME
from .markup import MATHML

_CONSTANTS = {sp.pi: "pi", sp.E: "exponentiale", sp.true: "true", sp.false: "false", sp.nan: "notanumber"}
_CIRCULAR = (sp.sin, sp.cos, sp.tan, sp.sec, sp.csc, sp.cot)
_HYPERBOLIC = (sp.sinh, sp.cosh, sp.tanh, sp.sech, sp.csch, sp.coth)
_SAME_NAME = (sp.And, sp.Or, sp.Not, sp.Min, sp.Max, sp.Abs, sp.exp, sp.floor, sp.ceiling, sp.factorial)
_INVERSES = (sp.asin, sp.acos, sp.atan, sp.asinh, sp.acosh, sp.atanh)
_OPERATORS = (
    {sp.log: "ln", sp.Eq: "eq", sp.Ne: "neq", sp.Lt: "lt", sp.Le: "leq", sp.Gt: "gt", sp.Ge: "geq"}
    | {function: function.__name__.lower() for function in (*_SAME_NAME, *_CIRCULAR, *_HYPERBOLIC)}
    | {function: f"arc{function.__name__[1:]}" for function in _INVERSES}
)


class MathWriter:
    """Writes formulas with the given id for each symbol."""

    def __init__(self, ids: Mapping[sp.Symbol, str]) -> None:
        self._ids = ids

    def math(self, formula: sp.Basic) -> Element:
        """The `<math>` element."""
        element = Element("math", xmlns=MATHML)
        element.append(self._write(formula))
        return element

    def _write(self, node: sp.Basic) -> Element:
        if node == TIME:
            return _leaf("csymbol", "time", encoding="text", definitionURL="http://www.sbml.org/sbml/symbols/time")
        if node.is_Symbol:
            return _leaf("ci", self._ids[node])
        if node in _CONSTANTS:
            return Element(_CONSTANTS[node])
        if node.is_Rational:
            return _number(node)
        if node.is_Add:
            return self._sum(node)
        if node.is_Mul or node.is_Pow:
            return self._product(node)
        if isinstance(node, sp.Piecewise):
            return self._piecewise(node)
        if node.func in _OPERATORS:
            return _apply(_OPERATORS[node.func], *map(self._write, node.args))
        return self._write(_spelt_out(node))

    def _sum(self, node: sp.Add) -> Element:
        terms = node.as_ordered_terms()
        gains = [self._write(term) for term in terms if not is_loss(term)]
        losses = [self._write(-term) for term in terms if is_loss(term)]
        sides = [_combine("plus", side) for side in (gains, losses) if side]
        return _apply("minus", *sides) if losses else sides[0]

    def _product(self, node: sp.Expr) -> Element:
        above: list[Element] = []
        below: list[Element] = []
        for factor in sp.Mul.make_args(node):
            base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
            side = below if exponent.is_Rational and exponent < 0 else above
            exponent = -exponent if side is below else exponent
            side.append(self._write(base) if exponent == 1 else _apply("power", *map(self._write, (base, exponent))))
        numerator = _combine("times", above or [_number(sp.S.One)])
        return _apply("divide", numerator, _combine("times", below)) if below else numerator

    def _piecewise(self, node: sp.Piecewise) -> Element:
        element = Element("piecewise")
        for value, test in node.args:
            parts = (value,) if test is sp.true else (value, test)
            SubElement(element, "otherwise" if test is sp.true else "piece").extend(list(map(self._write, parts)))
        if node.args[-1].cond is not sp.true:
            SubElement(element, "otherwise").append(self._write(sp.nan))
        return element


def _spelt_out(node: sp.Basic) -> sp.Basic:
    """A function that MathML lacks, in terms of those that it has."""
    if isinstance(node, BooleanFunction):
        return node.to_nnf(simplify=False)
    if isinstance(node, sp.sign):
        return sp.Piecewise((1, node.args[0] > 0), (-1, node.args[0] < 0), (0, True))
    if isinstance(node, sp.atan2):
        up, right = node.args
        angle = sp.atan(up / right) if right != 0 else sp.S.Zero
        behind = [(angle + sp.pi, (right < 0) & (up >= 0)), (angle - sp.pi, right < 0)]
        return sp.Piecewise((angle, right > 0), *behind, (sp.sign(up) * sp.pi / 2, True))
    raise InputError(f"SBML has no way to write the function {node.func}")


def _number(number: sp.Rational) -> Element:
    mantissa, _, exponent = double(number).partition("e")
    if not exponent:
        return _leaf("cn", mantissa)
    element = _leaf("cn", mantissa, type="e-notation")
    SubElement(element, "sep").tail = str(int(exponent))
    return element


def _leaf(tag: str, text: str, **attributes: str) -> Element:
    element = Element(tag, attributes)
    element.text = text
    return element


def _apply(operator: str, *operands: Element) -> Element:
    element = Element("apply")
    element.extend([Element(operator), *operands])
    return element


def _combine(operator: str, operands: list[Element]) -> Element:
    return operands[0] if len(operands) == 1 else _apply(operator, *operands)
