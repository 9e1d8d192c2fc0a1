"""Real functions on Arb balls. Each encloses the function's values, or raises `Undefined`.

A ball is a midpoint and a radius, which is loose for a wide one: [0, 2] * [0, 2] would reach below zero. Wide balls
are therefore combined through their ends, and a result that cannot change sign is kept on its side of zero.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce

import sympy as sp
from flint import arb

# With fewer correct bits than this, a ball counts as wide.
_NARROW_BITS = 12
# Past this the factorial rises.
_FACTORIAL_RISES = 1


class Undefined(ArithmeticError):
    """A value does not exist: anywhere in the box if `everywhere`, otherwise perhaps somewhere in it."""

    def __init__(self, everywhere: bool = False) -> None:
        super().__init__(everywhere)
        self.everywhere = everywhere


def hull(*balls: arb) -> arb:
    """A ball that holds them all."""
    joined = reduce(arb.union, balls)
    if not joined.is_finite():
        raise Undefined
    if all(part >= 0 for part in balls):
        return joined.nonnegative_part()
    if all(part <= 0 for part in balls):
        return (-joined).nonnegative_part().neg(exact=True)
    return joined


def is_wide(value: arb) -> bool:
    """Whether the ends of the ball would give a visibly tighter result than its midpoint and radius."""
    return bool(value.rel_accuracy_bits() < _NARROW_BITS)


def add(left: arb, right: arb) -> arb:
    """The sum."""
    if is_wide(left) or is_wide(right):
        return hull(left.lower() + right.lower(), left.upper() + right.upper())
    return left + right


def multiply(left: arb, right: arb) -> arb:
    """The product."""
    if is_wide(left) or is_wide(right):
        return hull(*(one * other for one in _ends(left) for other in _ends(right)))
    return left * right


def absolute(value: arb) -> arb:
    """The absolute value."""
    return hull(value.abs_lower(), value.abs_upper()) if value.contains(0) else abs(value)


def least(left: arb, right: arb) -> arb:
    """The minimum."""
    return hull(left.lower().min(right.lower()), left.upper().min(right.upper()))


def integer_power(base: arb, exponent: int) -> arb:
    """`base^exponent`, for a base of either sign."""
    if exponent < 0:
        _require(not base.contains(0), base.is_zero())
    return _monotone(lambda value: value**exponent, base if exponent % 2 else absolute(base))


def real_power(base: arb, exponent: arb) -> arb:
    """`base^exponent`, for an exponent not known to be whole. A negative base is outside the domain."""
    if base >= 0 and exponent > 0 and not base > 0:
        return hull(arb(0), real_power(base.upper(), exponent)) if base.upper() > 0 else arb(0)
    _require(base > 0, (base < 0 and not exponent.contains_integer()) or (base.is_zero() and exponent < 0))
    return _monotone(arb.exp, multiply(exponent, _monotone(arb.log, base)))


def _ends(value: arb) -> tuple[arb, arb]:
    return value.lower(), value.upper()


def _require(inside: bool, outside: bool) -> None:
    if not inside:
        raise Undefined(everywhere=outside)


def _monotone(function: Callable[[arb], arb], value: arb) -> arb:
    if not is_wide(value) and (direct := function(value)).is_finite():
        return direct
    return hull(*map(function, _ends(value)))


def _on(
    function: Callable[[arb], arb], low: int | None = None, high: int | None = None, closed: bool = False
) -> Callable[[arb], arb]:
    """A function that is monotone on the interval where it is defined."""

    def enclose(value: arb) -> arb:
        if low is not None:
            _require(*((value >= low, value < low) if closed else (value > low, value <= low)))
        if high is not None:
            _require(*((value <= high, value > high) if closed else (value < high, value >= high)))
        return _monotone(function, value)

    return enclose


def _atan2(rise: arb, run: arb) -> arb:
    _require(not (rise.contains(0) and run.contains(0)), rise.is_zero() and run.is_zero())
    return arb.atan2(rise, run)


def _factorial(value: arb) -> arb:
    if value >= _FACTORIAL_RISES:
        return _monotone(lambda end: (end + 1).gamma(), value)
    _require(value > -1 or not value.contains_integer(), value.is_exact())
    return (value + 1).gamma()


def _reciprocal(function: Callable[[arb], arb]) -> Callable[[arb], arb]:
    return lambda value: integer_power(function(value), -1)


# Besides the functions of a spec: those that SymPy rewrites them into, and those in their derivatives.
FUNCTIONS: dict[type, Callable[..., arb]] = {
    sp.exp: _on(arb.exp),
    sp.log: _on(arb.log, low=0),
    sp.sin: arb.sin,
    sp.cos: arb.cos,
    sp.tan: arb.tan,
    sp.cot: arb.cot,
    sp.sec: _reciprocal(arb.cos),
    sp.csc: _reciprocal(arb.sin),
    sp.asin: _on(arb.asin, -1, 1, closed=True),
    sp.acos: _on(arb.acos, -1, 1, closed=True),
    sp.atan: _on(arb.atan),
    sp.atan2: _atan2,
    sp.sinh: _on(arb.sinh),
    sp.cosh: lambda value: _monotone(arb.cosh, absolute(value)),
    sp.tanh: _on(arb.tanh),
    sp.coth: _reciprocal(arb.tanh),
    sp.sech: _reciprocal(arb.cosh),
    sp.csch: _reciprocal(arb.sinh),
    sp.asinh: _on(arb.asinh),
    sp.acosh: _on(arb.acosh, low=1, closed=True),
    sp.atanh: _on(arb.atanh, -1, 1),
    sp.erf: _on(arb.erf),
    sp.Abs: absolute,
    sp.sign: lambda value: hull(*(end.sgn() for end in _ends(value))),
    sp.floor: lambda value: hull(*(end.floor() for end in _ends(value))),
    sp.ceiling: lambda value: hull(*(end.ceil() for end in _ends(value))),
    sp.factorial: _factorial,
    sp.gamma: lambda value: _factorial(value - 1),
}
