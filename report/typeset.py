"""Lays a SymPy expression out as mathematics, in any notation that can draw the pieces."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import BooleanAtom, BooleanFunction

from ..grammar.lets import called_name
from ..grammar.printer import as_quotient, format_expression, is_quotient, ordered_terms
from ..grammar.symbols import BUILT_IN_VALUES
from .names import SetName, set_name

_BUILT_IN_NAMES = {value: name for name, value in BUILT_IN_VALUES.items()}
_RELATIONS = {"==": "=", "!=": "≠", "<=": "≤", ">=": "≥", "<": "<", ">": ">"}
_FENCED = {sp.Abs: "||", sp.floor: "⌊⌋", sp.ceiling: "⌈⌉"}
_CONSTANTS = {sp.E: "e", sp.I: "i"}


class Notation(ABC):
    """LaTeX or MathML. A subclass draws the pieces, and escapes whatever text it is given."""

    @abstractmethod
    def letters(self, text: str, *, upright: bool = False) -> str: ...
    @abstractmethod
    def digits(self, text: str) -> str: ...
    @abstractmethod
    def operator(self, sign: str) -> str: ...
    @abstractmethod
    def words(self, text: str) -> str: ...
    @abstractmethod
    def row(self, pieces: Iterable[str]) -> str: ...
    @abstractmethod
    def product(self, factors: Iterable[str]) -> str: ...
    @abstractmethod
    def fraction(self, above: str, below: str) -> str: ...
    @abstractmethod
    def scripts(self, base: str, below: str | None, above: str | None) -> str: ...
    @abstractmethod
    def root(self, inside: str) -> str: ...
    @abstractmethod
    def fenced(self, inside: str, opening: str, closing: str) -> str: ...
    @abstractmethod
    def table(self, rows: Sequence[Sequence[str]]) -> str: ...

    def name(self, text: str) -> str:
        """A declared name; `E.x` is set as x(E)."""
        equilibrium, dot, state = text.partition(".")
        if dot:
            return self.row([self.name(state), self.fenced(self.name(equilibrium), "(", ")")])
        return self._name(set_name(text))

    def expression(self, node: sp.Basic) -> str:
        """An expression or a condition."""
        return self.row(self.pieces(node))

    def pieces(self, node: sp.Basic) -> list[str]:
        """The same in pieces, between which a line may break."""
        if node.is_Add:
            first, *others = ordered_terms(node)
            return [self.expression(first), *(self._signed(term, "+") for term in others)]
        if node.is_Relational:
            if node.lhs.is_number and not node.rhs.is_number:
                node = node.reversed
            return [*self.pieces(node.lhs), self.operator(_RELATIONS[node.rel_op]), *self.pieces(node.rhs)]
        if isinstance(node, BooleanAtom | BooleanFunction):
            return self._logic(node)
        if is_quotient(node) or (node.is_Rational and (node < 0 or "/" in format_expression(node))):
            return [self._signed(node, "")]
        return [self._atom(node)]

    def _name(self, name: SetName) -> str:
        below = [self.digits(part) if part.isdigit() else self.letters(part) for part in name.subscripts]
        star = self.operator("*") if name.starred else None
        return self.scripts(self.letters(name.stem), self._listed(below) if below else None, star)

    def _listed(self, items: Iterable[str]) -> str:
        return self.row([piece for item in items for piece in (self.operator(","), item)][1:])

    def _signed(self, node: sp.Expr, plus: str) -> str:
        negative, above, below = as_quotient(node)
        sign = [self.operator("−" if negative else plus)] if negative or plus else []
        if not below:
            return self.row([*sign, self.product(map(self._factor, above))])
        top, bottom = (
            self.expression(side[0]) if len(side) == 1 else self.product(map(self._factor, side))
            for side in (above, below)
        )
        return self.row([*sign, self.fraction(top, bottom)])

    def _factor(self, node: sp.Expr) -> str:
        return self._bracketed(node) if node.is_Add or is_quotient(node) else self.expression(node)

    def _bracketed(self, node: sp.Basic) -> str:
        return self.fenced(self.expression(node), "(", ")")

    def _logic(self, node: sp.Basic) -> list[str]:
        if isinstance(node, BooleanAtom):
            return [self.words("true" if node else "false")]
        if not isinstance(node, sp.And | sp.Or):
            return self.pieces(node.to_nnf(simplify=False))
        joint = self.words(" and " if isinstance(node, sp.And) else " or ")
        parts = (self._bracketed(part) if isinstance(part, sp.Or) else self.expression(part) for part in node.args)
        return [piece for part in parts for piece in (joint, part)][1:]

    def _atom(self, node: sp.Expr) -> str:
        if node.is_Symbol or node in _BUILT_IN_NAMES:
            return self.name(_BUILT_IN_NAMES.get(node) or node.name)
        if node in _CONSTANTS:
            return self.letters(_CONSTANTS[node], upright=True)
        if node.is_Derivative:
            d = self.letters("d", upright=True)
            return self.fraction(*(self.row([d, self.expression(name)]) for name in (node.expr, *node.variables)))
        if node.is_Number:
            return self._number(format_expression(node))
        if node.is_Pow:
            return self._power(node.base, node.exp)
        if node.func in _FENCED:
            return self.fenced(self.expression(node.args[0]), *_FENCED[node.func])
        if isinstance(node, sp.Piecewise):
            rows = [
                [self.expression(value), self.words("otherwise") if test is sp.true else self._condition(test)]
                for value, test in node.args
            ]
            return self.fenced(self.table(rows), "{", "")
        if isinstance(node, AppliedUndef):
            function = self.name(called_name(node))
        else:
            function = self.letters(node.func.__name__.lower(), upright=True)
        return self.row([function, self.fenced(self._listed(map(self.expression, node.args)), "(", ")")])

    def _condition(self, test: sp.Basic) -> str:
        return self.row([self.words("if "), self.expression(test)])

    def _number(self, text: str) -> str:
        mantissa, _, exponent = text.partition("e")
        if not exponent:
            return self.digits(mantissa)
        power = self.scripts(self.digits("10"), None, self.expression(sp.Integer(int(exponent))))
        return self.row([self.digits(mantissa), self.operator("×"), power])

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> str:
        if exponent is sp.S.Half:
            return self.root(self.expression(base))
        plain = base.is_Symbol or (base.is_Integer and 0 <= base < 10**6)
        return self.scripts(self.expression(base) if plain else self._bracketed(base), None, self.expression(exponent))
