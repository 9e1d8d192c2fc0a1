"""SymPy expressions as XPP formulas, within the sizes that XPP can hold."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import BooleanAtom, BooleanFunction

from ..errors import InputError
from ..exchange.exports import double
from ..lets import called_name
from ..printer import format_expression
from ..symbols import FUNCTIONS, RECIPROCAL_OF, TIME, symbol
from .words import SPEC_FUNCTIONS

# XPP compiles a formula into 256 slots, of which a number takes three, and crashes past that or past 1024 characters.
_MOST_SLOTS = 200
_MOST_CHARACTERS = 800
_LONGEST_FRACTION = 24
_NAMES = {FUNCTIONS[ours][0]: name for name, ours in SPEC_FUNCTIONS.items() if name != "ceil"}
_REWRITTEN = {
    sp.asinh: "sign({0})*ln(abs({0})+sqrt(({0})^2+1))",
    sp.acosh: "ln(({0})+sqrt(({0})^2-1))",
    sp.atanh: "ln((1+({0}))/(1-({0})))/2",
    sp.ceiling: "-flr(-({0}))",
    sp.factorial: "exp(lgamma(({0})+1))",
} | {function: f"1/{base}({{0}})" for function, base in RECIPROCAL_OF.items()}
# None has an equals sign, which XPP does not allow in a flag's formulas.
_COMPARISONS = {
    "<": "({0}<{1})",
    ">": "({0}>{1})",
    "<=": "(not({0}>{1}))",
    ">=": "(not({0}<{1}))",
    "==": "(not(({0}<{1})|({0}>{1})))",
    "!=": "(({0}<{1})|({0}>{1}))",
}


def fits(text: str) -> bool:
    """Whether XPP can compile a formula of this size."""
    tokens = re.findall(r"[0-9.]+(?:e[-+]?[0-9]+)?|\w+|[^()]", text)
    slots = sum(3 if token[0] in "0123456789." or token in ("then", "else") else 1 for token in tokens)
    # A call of the file's own function takes a second slot.
    return len(text) <= _MOST_CHARACTERS and slots + text.count("(") <= _MOST_SLOTS


class Printer:
    """Prints with the given names. `name_part` defines a fixed quantity for a part of a formula that is too long."""

    def __init__(self, names: Mapping[sp.Symbol, str], name_part: Callable[[str], str] | None = None) -> None:
        self._names = names
        self._name_part = name_part
        self._texts: dict[sp.Basic, str] = {}

    def text(self, node: sp.Basic) -> str:
        """The formula."""
        if node not in self._texts:
            parts = _parts(node)
            text = self._join(node, [self._operand(part) for part in parts])
            if self._name_part is not None and not fits(text):
                text = self._shortened(node, parts, self._name_part)
            self._texts[node] = text
        return self._texts[node]

    def _shortened(self, node: sp.Basic, parts: list[sp.Basic], name_part: Callable[[str], str]) -> str:
        if (node.is_Add or node.is_Mul) and len(parts) > 2:
            parts = [node.func(*parts[: len(parts) // 2]), node.func(*parts[len(parts) // 2 :])]
        named = [self._operand(part) if part.is_Atom else symbol(name_part(self.text(part))) for part in parts]
        return self._join(node, named)

    def _operand(self, node: sp.Basic) -> sp.Basic:
        """`node` for the spec's printer, which does XPP's arithmetic: all else is a symbol named by its text."""
        if node.is_Rational and len(f"{node.p}/{node.q}") <= _LONGEST_FRACTION:
            return node
        if node.is_Add or node.is_Mul or node.is_Pow:
            whole = node.func(*map(self._operand, node.args))
            return whole if self.text(node) == _plain(whole) else symbol(f"({self.text(node)})")
        return symbol(self.text(node))

    def _join(self, node: sp.Basic, operands: list[sp.Basic]) -> str:
        if node.is_Add or node.is_Mul or node.is_Pow:
            return _plain(node.func(*operands))
        texts = list(map(_plain, operands))
        if node.is_Relational:
            sides = [text if re.fullmatch(r"[\w.]+", text) else f"({text})" for text in texts]
            return _COMPARISONS[node.rel_op].format(*sides)
        if isinstance(node, sp.And | sp.Or):
            return f"({('&' if isinstance(node, sp.And) else '|').join(texts)})"
        if isinstance(node, BooleanFunction):
            return f"(not({texts[0]}))" if isinstance(node, sp.Not) else texts[0]
        if isinstance(node, sp.Piecewise):
            return f"(if({texts[0]})then({texts[1]})else({texts[2]}))"
        if node.func in _REWRITTEN:
            return f"({_REWRITTEN[node.func].format(*texts)})"
        if isinstance(node, AppliedUndef):
            return f"{self._names[symbol(called_name(node))]}({','.join(texts)})"
        return f"{_NAMES[node.func]}({','.join(texts)})" if node.func in _NAMES else self._atom(node)

    def _atom(self, node: sp.Basic) -> str:
        if node.is_Symbol:
            return "t" if node == TIME else self._names[node]
        if isinstance(node, BooleanAtom):
            return "1" if node else "0"
        if node.is_Rational:
            return f"({double(node)})" if node < 0 else double(node)
        if node in (sp.pi, sp.E):
            return format_expression(node)
        if node is sp.nan:
            return "sqrt(-1)"
        raise InputError(f"XPP has no way to write {node}")


def _plain(node: sp.Basic) -> str:
    return format_expression(node).replace(" ", "")


def _parts(node: sp.Basic) -> list[sp.Basic]:
    """The operands of `node` as XPP takes it: one choice at a time, and two values in a min or max."""
    if isinstance(node, sp.Piecewise):
        first, *rest = node.args
        return [first.cond, first.expr, sp.Piecewise(*rest) if rest else sp.nan]
    if isinstance(node, sp.Min | sp.Max):
        return [node.args[0], node.func(*node.args[1:])]
    if isinstance(node, BooleanFunction) and not isinstance(node, sp.And | sp.Or | sp.Not):
        return [node.to_nnf(simplify=False)]
    return list(node.args)
