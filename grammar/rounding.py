"""Keeps SymPy from settling a sign by a rounded value. To it, `log(1 + exp(-100))` is zero and `floor(tanh(200))` is 1.

What it is not allowed to settle stays as written, and is decided later in ball arithmetic.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

import sympy as sp

from .limits import LimitError

_ROUNDING = (sp.floor, sp.ceiling)
_ORDERING = (sp.Abs, sp.sign, sp.Min, sp.Max, sp.Eq, sp.Ne, sp.Lt, sp.Le, sp.Gt, sp.Ge, *_ROUNDING)
_CACHED_EXPRESSIONS = 50_000
_MOST_POWER_BITS = 200_000
_TRIAL_DIVISORS = 2**15


@lru_cache(_CACHED_EXPRESSIONS)
def is_delicate(node: sp.Basic) -> bool:
    """Whether it holds a constant in which something is done to a rounded result. SymPy tracks the error of a sum."""
    if any(map(is_delicate, node.args)):
        return True
    if node.is_Add or not node.is_number:
        return False
    return any(part.is_Add if node.is_Mul else part.args for part in node.args)


def would_round(constructor: Callable[..., sp.Basic], arguments: Sequence[sp.Basic]) -> bool:
    """Whether SymPy might evaluate the call by a rounded value."""
    if constructor in _ROUNDING and arguments[0].is_number:
        return not arguments[0].is_Atom
    if constructor is sp.Piecewise:
        return any(is_delicate(piece.cond) for piece in arguments)
    return constructor in _ORDERING and any(map(is_delicate, arguments))


def replace(expression: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
    """Like `xreplace`, but nothing is settled by a rounded value."""
    done: dict[sp.Basic, sp.Basic] = {}

    def visit(node: sp.Basic) -> sp.Basic:
        if not node.args:
            return node.xreplace(values)
        if node not in done:
            parts = [visit(part) for part in node.args]
            if all(new is old for new, old in zip(parts, node.args, strict=True)):
                done[node] = node
            else:
                if node.is_Pow:
                    _check_power(*parts)
                done[node] = node.func(*parts, evaluate=False) if would_round(node.func, parts) else node.func(*parts)
        return done[node]

    return visit(expression) if values else expression


def check_powers(expression: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> None:
    """Raise `LimitError` if the values would make a power that SymPy takes minutes over."""
    for power in expression.atoms(sp.Pow):
        if not power.exp.is_Number:
            replace(power, values)


def _check_power(base: sp.Expr, exponent: sp.Expr) -> None:
    number = base.as_coeff_Mul()[0]
    if not (exponent.is_Rational and number.is_Rational and abs(number) not in (0, 1)):
        return
    bits = (number.p * number.q).bit_length()
    is_long = bits * exponent.q > _MOST_POWER_BITS and any(
        _radicand_bits(whole, power) > _MOST_POWER_BITS
        for whole, power in ((abs(number.p), exponent), (number.q, -exponent))
    )
    if is_long or bits * (abs(exponent.p) // exponent.q) > _MOST_POWER_BITS:
        raise LimitError("an exponent has too many digits to be worked with exactly")


def _radicand_bits(whole: int, exponent: sp.Rational) -> int:
    """To tidy a root, SymPy gathers powers of the number's factors under it, and then factors that product."""
    powers = {prime: count * exponent.p % exponent.q for prime, count in sp.factorint(whole, _TRIAL_DIVISORS).items()}
    common = math.gcd(*powers.values()) or 1
    return sum(int(prime).bit_length() * (power // common) for prime, power in powers.items())
