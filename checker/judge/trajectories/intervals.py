"""Intervals with exact ends, which may be infinite. Balls cannot say "for all x >= 1"; these can."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

import sympy as sp
from flint import arb

from ....runtime.exact import balls
from ....runtime.exact.intervals import FUNCTIONS, Undefined
from ....runtime.exact.logic import ANY_SIGN, Signs, truth
from ....runtime.exact.rationals import as_fraction

# A Fraction, or an infinite float.
End = Fraction | float

# Past this the ends are rounded outwards, to zero or infinity, so that exp(1e60) never has to be written out.
_LARGEST = Fraction(2) ** 1000


class UnknownError(Exception):
    """The expression may be undefined or discontinuous somewhere on the box."""


@dataclass(frozen=True)
class Interval:
    """The reals from `low` to `high`, finite ends included; with `open_at_zero`, `low` is zero and is left out."""

    low: End = -math.inf
    high: End = math.inf
    open_at_zero: bool = False

    @property
    def is_bounded(self) -> bool:
        return -math.inf < self.low and self.high < math.inf

    @property
    def is_positive(self) -> bool:
        return self.low > 0 or self.open_at_zero

    @property
    def signs(self) -> Signs:
        possible = {-1: self.low < 0, 0: not self.is_positive and self.high >= 0, 1: self.high > 0}
        return frozenset(sign for sign, may in possible.items() if may)

    def widened(self, radius: Fraction | float) -> Interval:
        return self + Interval(-Fraction(radius), Fraction(radius))

    def closure(self) -> Interval:
        return Interval(self.low, self.high)

    def holds(self, other: Interval) -> bool:
        """Whether all of `other` lies in this interval."""
        return self.low <= other.low and other.high <= self.high and (other.is_positive or not self.open_at_zero)

    def inner_point(self) -> Fraction:
        """A point inside, which splits the interval evenly on the scale that suits it."""
        if self.is_bounded:
            return Fraction(self.low + self.high) / 2
        if self.low < 0 < self.high:
            return Fraction(0)
        return Fraction(4 * self.low or 1) if self.low >= 0 else Fraction(4 * self.high or -1)

    def halves(self) -> tuple[Interval, Interval]:
        middle = self.inner_point()
        return Interval(self.low, middle, self.open_at_zero), Interval(middle, self.high)

    def __add__(self, other: Interval) -> Interval:
        low, high = _sum(self.low, other.low), _sum(self.high, other.high)
        return Interval(low, high, low == 0 and (self.open_at_zero or other.open_at_zero))

    def __neg__(self) -> Interval:
        return Interval(-self.high, -self.low)

    def __mul__(self, other: Interval) -> Interval:
        ends = [_product(mine, theirs) for mine in (self.low, self.high) for theirs in (other.low, other.high)]
        return Interval(min(ends), max(ends), min(ends) == 0 and self.is_positive and other.is_positive)

    def __abs__(self) -> Interval:
        if self.low >= 0:
            return self
        return -self if self.high <= 0 else Interval(Fraction(0), max(-self.low, self.high))

    def reciprocal(self) -> Interval:
        if self.high < 0:
            return -(-self).reciprocal()
        if not self.is_positive:
            raise UnknownError
        unbounded = self.high == math.inf
        return Interval(Fraction(0) if unbounded else 1 / self.high, 1 / self.low if self.low else math.inf, unbounded)


Box = Mapping[sp.Symbol, Interval]


def is_finite(end: End) -> bool:
    return isinstance(end, Fraction) or math.isfinite(end)


def point(value: Fraction | float) -> Interval:
    return Interval(Fraction(value), Fraction(value))


def to_rational(number: End) -> sp.Rational:
    return sp.Rational(*number.as_integer_ratio())


def from_ball(ball: arb | None) -> Interval:
    """An interval that holds the ball."""
    if ball is None or ball.is_nan():
        raise UnknownError
    return Interval(_lower_end(ball), -_lower_end(ball.neg(exact=True)))


def enclose(expression: sp.Expr, box: Box) -> Interval:
    """An interval that holds every value on the box. Raises unless the expression is defined and continuous there."""
    if expression.is_Rational:
        return point(as_fraction(expression))
    if expression in box:
        return box[expression]
    if expression in (sp.pi, sp.E):
        return from_ball(balls.ball(expression))
    if (formula := single_branch(expression, box)) is not None:
        return enclose(formula, box)
    if not expression.args or isinstance(expression, JUMPS):
        raise UnknownError
    parts = [enclose(argument, box) for argument in expression.args]
    if expression.is_Add:
        return reduce(Interval.__add__, parts)
    if expression.is_Mul:
        return reduce(Interval.__mul__, parts)
    if expression.is_Pow:
        return _power(*parts)
    if isinstance(expression, sp.Min | sp.Max):
        pick = min if isinstance(expression, sp.Min) else max
        return Interval(pick(part.low for part in parts), pick(part.high for part in parts))
    return _function(expression.func, parts[0])


def signs_within(expression: sp.Expr, box: Box) -> Signs:
    """The signs that the expression may take on the box. This is quick, and sharp only on a small box."""
    try:
        return enclose(expression, box).signs
    except UnknownError:
        return ANY_SIGN


def single_branch(node: sp.Expr, box: Box) -> sp.Expr | None:
    """The one formula that a function defined by cases follows on the whole box, if there is one."""
    if isinstance(node, sp.Piecewise):
        for value, test in node.args:
            chosen = truth(test, lambda difference: signs_within(difference, box))
            if chosen is not False:
                return value if chosen else None
    if isinstance(node, sp.Min | sp.Max):
        beaten = 1 if isinstance(node, sp.Min) else -1
        for one in node.args:
            if all(beaten not in signs_within(one - other, box) for other in node.args):
                return one
    if isinstance(node, sp.Abs):
        signs = signs_within(node.args[0], box)
        return node.args[0] if -1 not in signs else -node.args[0] if 1 not in signs else None
    if isinstance(node, sp.sign | sp.Heaviside | sp.DiracDelta | sp.floor | sp.ceiling):
        values = enclose(node.args[0], box)
        steps = {node.func(to_rational(end) if is_finite(end) else end) for end in (values.low, values.high)}
        if len(steps) == 1 and (len(values.signs) == 1 or isinstance(node, sp.floor | sp.ceiling)):
            return steps.pop()
    return None


# Functions that may jump.
JUMPS = (sp.Piecewise, sp.sign, sp.Heaviside, sp.DiracDelta, sp.floor, sp.ceiling, sp.atan2)
# All the values of each function that is defined on the whole line.
_VALUES = {
    **dict.fromkeys((sp.tanh, sp.erf, sp.sin, sp.cos), Interval(Fraction(-1), Fraction(1))),
    **dict.fromkeys((sp.sinh, sp.asinh), Interval()),
    sp.exp: Interval(Fraction(0), math.inf, True),
    sp.atan: Interval(Fraction(-15708, 10000), Fraction(15708, 10000)),
}
_INCREASING = (sp.exp, sp.log, sp.tanh, sp.erf, sp.atan, sp.sinh, sp.asinh)


def _function(function: type, argument: Interval) -> Interval:
    if function is sp.Abs:
        return abs(argument)
    if function is sp.log and not argument.is_positive:
        raise UnknownError
    values = _VALUES.get(function, Interval())
    if function in _INCREASING:
        has_low = argument.low > (0 if function is sp.log else -math.inf)
        low = _image(function, argument.low, argument.low).low if has_low else -math.inf
        high = _image(function, argument.high, argument.high).high if argument.high < math.inf else math.inf
        found = Interval(low, high, argument.open_at_zero)
    elif argument.is_bounded:
        found = _image(function, argument.low, argument.high)
    elif function in _VALUES:
        found = values
    else:
        raise UnknownError
    low = max(found.low, values.low)
    return Interval(low, min(found.high, values.high), low == 0 and (values.open_at_zero or found.open_at_zero))


def _image(function: type, low: End, high: End) -> Interval:
    try:
        return from_ball(FUNCTIONS[function](balls.between(low, high)))
    except (KeyError, Undefined):
        raise UnknownError from None


def _power(base: Interval, exponent: Interval) -> Interval:
    if exponent.low == exponent.high and Fraction(exponent.low).denominator == 1:
        count = int(exponent.low)
        base = base.reciprocal() if count < 0 else base
        base = base if count % 2 else abs(base)
        return Interval(base.low ** abs(count), base.high ** abs(count), base.open_at_zero)
    if base.is_positive:
        return _function(sp.exp, exponent * _function(sp.log, base))
    if base.low < 0 or exponent.low <= 0:
        raise UnknownError
    return _power(Interval(base.low, base.high, True), exponent).closure() if base.high else base


def _sum(first: End, second: End) -> End:
    # Mixed arithmetic would turn a huge Fraction into a float.
    if isinstance(first, float) or isinstance(second, float):
        return first if isinstance(first, float) else second
    return first + second


def _product(first: End, second: End) -> End:
    if first == 0 or second == 0:
        return Fraction(0)
    if isinstance(first, float) or isinstance(second, float):
        return math.inf if (first > 0) == (second > 0) else -math.inf
    return first * second


def _lower_end(ball: arb) -> End:
    if not ball.is_finite():
        return -math.inf
    end, size = ball.lower(), balls.ball(_LARGEST)
    if abs(end) > size:
        return _LARGEST if end > 0 else -math.inf
    if abs(end) * size < 1:
        return Fraction(0) if end >= 0 else -1 / _LARGEST
    return balls.midpoint(end)
