"""SymPy expressions in the notation of a spec."""

from __future__ import annotations

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import BooleanAtom, BooleanFunction

from .calculus import Pending
from .errors import InputError
from .lets import PendingAt, called_name
from .ranges import Range
from .symbols import BUILT_IN_VALUES, FUNCTIONS, RECIPROCAL_OF

_OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(8)
_VALUE_NAMES = {value: name for name, value in BUILT_IN_VALUES.items()} | {sp.E: "exp(1)", sp.I: "sqrt(-1)"}
_FUNCTION_NAMES = {function: name for name, (function, _) in reversed(FUNCTIONS.items())} | {Pending: "diff"}
# More zeros than this between the point and the digits are easier to read as an exponent.
_MOST_ZEROS = 6


def format_expression(expression: sp.Basic) -> str:
    """An expression or a condition as it would be written in a spec."""
    return _format(expression)[0]


def format_range(interval: Range) -> str:
    """A range as it follows a name: `>= 0`, `in (0, 1]`, or nothing for all real numbers."""
    low, high = (None if end is None else format_expression(end) for end in (interval.low, interval.high))
    if low and high:
        return f"in {'[' if interval.low_closed else '('}{low}, {high}{']' if interval.high_closed else ')'}"
    if low:
        return f"{'>=' if interval.low_closed else '>'} {low}"
    return f"{'<=' if interval.high_closed else '<'} {high}" if high else ""


def is_loss(term: sp.Expr) -> bool:
    """Whether a product is written with a minus."""
    return bool(term.as_coeff_Mul()[0].is_negative)


def ordered_terms(node: sp.Add) -> list[sp.Expr]:
    """The terms of a sum with gains before losses, as in a paper."""
    return sorted(node.as_ordered_terms(), key=is_loss)


def is_quotient(node: sp.Basic) -> bool:
    """Whether the node is written as a product or a fraction."""
    return bool(node.is_Mul or is_divisor(node))


def as_quotient(node: sp.Expr) -> tuple[bool, list[sp.Expr], list[sp.Expr]]:
    """Whether a product is negative, and its factors above and below the line."""
    coefficient, rest = node.as_coeff_Mul()
    factors = [] if rest == 1 else rest.as_ordered_factors()
    # Brackets last, as in r*x*(1 - x/k).
    factors.sort(key=lambda factor: bool(factor.is_Add))
    above = [factor for factor in factors if not is_divisor(factor)]
    below = [
        factor.base if factor.exp == -1 else sp.Pow(factor.base, -factor.exp, evaluate=False)
        for factor in factors
        if is_divisor(factor)
    ]
    size = abs(coefficient)
    if size.is_Rational and size.q != 1 and (_format_number(size)[1] != _ATOM or (size.p == 1 and size.q < 10)):
        below.insert(0, sp.Integer(size.q))
        size = sp.Integer(size.p)
    if size != 1 or not above:
        above.insert(0, size)
    return bool(coefficient.is_negative), above, below


def is_divisor(factor: sp.Basic) -> bool:
    """Whether a factor belongs below the line."""
    return bool(factor.is_Pow and factor.exp.is_Number and factor.exp.is_negative)


def _inside(expression: sp.Basic, binding: int) -> str:
    text, own = _format(expression)
    return text if own >= binding else f"({text})"


def _format(node: sp.Basic) -> tuple[str, int]:
    """The text, and how tightly its outermost operator binds."""
    if node in _VALUE_NAMES:
        return _VALUE_NAMES[node], _ATOM
    if node.is_Symbol:
        return node.name, _ATOM
    if node.is_Rational:
        return _format_number(node)
    if node.is_Float:
        return repr(float(node)), _SUM if node < 0 else _ATOM
    if node.is_Add:
        return _format_sum(node), _SUM
    if is_quotient(node):
        return _format_product(node)
    if node.is_Pow:
        if node.exp is sp.S.Half:
            return f"sqrt({format_expression(node.base)})", _ATOM
        return f"{_inside(node.base, _ATOM)}^{_inside(node.exp, _ATOM)}", _POWER
    if node.is_Relational:
        return f"{_inside(node.lhs, _SUM)} {node.rel_op} {_inside(node.rhs, _SUM)}", _COMPARISON
    if isinstance(node, BooleanAtom | BooleanFunction):
        return _format_logic(node)
    return _format_call(node)


def _format_number(number: sp.Rational) -> tuple[str, int]:
    if number.is_negative:
        return "-" + _format_number(-number)[0], _SUM
    places = number.q.bit_length()
    scaled, remainder = divmod(number.p * 10**places, number.q)
    fraction = f"{number.p}/{number.q}"
    if remainder or not scaled:
        return (fraction, _PRODUCT) if scaled or remainder else ("0", _ATOM)
    digits = str(scaled).rstrip("0")
    exponent = len(str(scaled)) - len(digits) - places
    if exponent > _MOST_ZEROS or -exponent - len(digits) >= _MOST_ZEROS:
        text = f"{digits[0]}.{digits[1:]}".rstrip(".") + f"e{exponent + len(digits) - 1}"
    elif exponent >= 0:
        text = digits + "0" * exponent
    else:
        padded = digits.rjust(1 - exponent, "0")
        text = f"{padded[:exponent]}.{padded[exponent:]}"
    return (fraction, _PRODUCT) if len(fraction) + 1 < len(text) else (text, _ATOM)


def _format_sum(node: sp.Add) -> str:
    texts = [_inside(term, _SUM) for term in ordered_terms(node)]
    return texts[0] + "".join(f" - {text[1:]}" if text.startswith("-") else f" + {text}" for text in texts[1:])


def _format_product(node: sp.Expr) -> tuple[str, int]:
    negative, numerator, denominator = as_quotient(node)
    above, below = ([_inside(factor, _POWER) for factor in factors] for factors in (numerator, denominator))
    # SymPy multiplies out 2*(a + b), so a number may share its brackets with a single sum in no divisor.
    if len(below) == 2 and below[0].isdigit() and below[1].startswith("("):
        text = "/".join(["*".join(above), *below])
    else:
        divisor = f"({'*'.join(below)})" if len(below) > 1 else "".join(below)
        text = "*".join(above) + (f"/{divisor}" if below else "")
    return ("-" + text, _SUM) if negative else (text, _PRODUCT)


def _format_logic(node: sp.Basic) -> tuple[str, int]:
    if isinstance(node, BooleanAtom):
        return ("0 == 0" if node else "0 == 1"), _COMPARISON
    if isinstance(node, sp.And):
        return " and ".join(_inside(part, _NOT) for part in node.args), _AND
    if isinstance(node, sp.Or):
        return " or ".join(_inside(part, _AND) for part in node.args), _OR
    if isinstance(node, sp.Not):
        return f"not {_inside(node.args[0], _COMPARISON)}", _NOT
    return _format(node.to_nnf(simplify=False))


def _format_call(node: sp.Basic) -> tuple[str, int]:
    if isinstance(node, sp.Piecewise):
        pieces = [
            format_expression(value) + ("" if test is sp.true else f" if {format_expression(test)}")
            for value, test in node.args
        ]
        return f"piecewise({', '.join(pieces)})", _ATOM
    if isinstance(node, PendingAt):
        return f"({format_expression(node.args[0])} at {node.equilibrium})", _ATOM
    if node.func in RECIPROCAL_OF:
        return f"1/{RECIPROCAL_OF[node.func]}({format_expression(node.args[0])})", _PRODUCT
    name = called_name(node) if isinstance(node, AppliedUndef) else _FUNCTION_NAMES.get(node.func)
    if name is None:
        raise InputError(f"a spec has no way to write {node}")
    return f"{name}({', '.join(map(format_expression, node.args))})", _ATOM
