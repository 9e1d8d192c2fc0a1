"""Expressions and conditions over a box, rigorously: rationals stay exact, and the rest is Arb ball arithmetic."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy as sp
from flint import arb, ctx, fmpq, fmpz
from sympy.logic.boolalg import BooleanAtom, BooleanFunction

from . import intervals
from .algebraic import Algebraic
from .intervals import Undefined
from .logic import compare, negate

# An `fmpq` or an `Algebraic` is exact; an `arb` stands for every number in it.
Value = Any

# A power with more bits than this is enclosed and not written out.
_MOST_EXACT_BITS = 1_000_000
_CONSTANTS = {sp.pi: arb.pi, sp.E: arb.const_e}


def precision(bits: int) -> AbstractContextManager[Any]:
    """Work with this many bits inside a `with`. Precision changes how tight a ball is, never whether it is right."""
    return ctx.workprec(bits)


def as_value(number: object) -> Value:
    """An int, a float (as the binary number that it is), a Fraction or a SymPy constant, exact if it is rational."""
    if isinstance(number, fmpq | Algebraic):
        return number
    if isinstance(number, arb):
        if not number.is_finite():
            raise Undefined
        return number
    if isinstance(number, sp.Basic):
        return fmpq(number.p, number.q) if number.is_Rational else Box({}).value(number)
    if isinstance(number, fmpz):
        return fmpq(number)
    exact = Fraction(number)  # type: ignore[call-overload]
    return fmpq(int(exact.numerator), int(exact.denominator))


def ball(number: object) -> arb:
    """A ball around a number, at the working precision."""
    if isinstance(number, fmpq):
        return arb(number)
    value = as_value(number)
    if isinstance(value, Algebraic):
        return value.ball()
    return value if isinstance(value, arb) else arb(value)


def between(low: object, high: object) -> arb:
    """A ball that holds the interval. It stays on one side of zero if the interval does."""
    return intervals.hull(ball(low), ball(high))


def midpoint(value: arb) -> Fraction:
    """The exact centre of a ball."""
    mantissa, exponent = value.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def possible_signs(value: Value) -> set[int]:
    """The signs of the numbers that the value stands for."""
    if isinstance(value, Algebraic):
        return {value.sign()}
    if value > 0:
        return {1}
    if value < 0:
        return {-1}
    return {0} | (set() if value >= 0 else {-1}) | (set() if value <= 0 else {1})


def sign_of(value: Value) -> int | None:
    """The sign of a value, if it has just one."""
    signs = possible_signs(value)
    return signs.pop() if len(signs) == 1 else None


def add(left: Value, right: Value) -> Value:
    """The sum of values of any kinds."""
    return _combine(operator.add, intervals.add, left, right)


def multiply(left: Value, right: Value) -> Value:
    """The product of values of any kinds."""
    return _combine(operator.mul, intervals.multiply, left, right)


def _combine(exact: Callable[..., Value], enclosing: Callable[..., arb], left: Value, right: Value) -> Value:
    if isinstance(left, arb) or isinstance(right, arb):
        return _settled(enclosing(ball(left), ball(right)))
    return exact(left, right)


def _negative(value: Value) -> Value:
    return value.neg(exact=True) if isinstance(value, arb) else -value


def _settled(value: arb) -> Value:
    """A ball with no width, such as `exp(0)` or `0 * pi`, is an exact number again."""
    if not value.is_finite():
        raise Undefined
    if value.is_exact() and abs(value.man_exp()[1]) < _MOST_EXACT_BITS:
        return value.fmpq()
    return value


class Box:
    """A number or a ball for each symbol. Parts that expressions share are worked out once."""

    def __init__(self, values: Mapping[sp.Symbol, object]) -> None:
        self._known: dict[sp.Basic, Value] = {name: as_value(value) for name, value in values.items()}

    def enclose(self, expression: sp.Expr) -> arb | None:
        """A ball that holds every value of the expression; None unless it is defined on the whole box."""
        try:
            return ball(self.value(expression))
        except Undefined:
            return None

    def sign(self, expression: sp.Expr) -> int | None:
        """The sign that the expression has on the whole box."""
        try:
            return sign_of(self.value(expression))
        except Undefined:
            return None

    def defined(self, expression: sp.Basic) -> bool | None:
        """True if an expression or a condition has a value on the whole box, False if nowhere in it."""
        try:
            self.value(expression) if isinstance(expression, sp.Expr) else self._decide(expression)
        except Undefined as failure:
            return False if failure.everywhere else None
        return True

    def truth(self, condition: sp.Basic) -> bool | None:
        """Whether the condition holds on the whole box or fails on the whole box. An undefined one does neither.

        One false part decides an `and`, and one true part an `or`, even where another part is undefined.
        """
        try:
            return self._decide(condition)
        except Undefined:
            return None

    def value(self, expression: sp.Expr) -> Value:
        """The exact value where there is one, else an enclosure. Raises `Undefined`."""
        found = self._known.get(expression)
        if found is None:
            found = self._known[expression] = self._evaluate(expression)
        return found

    def _evaluate(self, node: sp.Expr) -> Value:
        if node.is_Rational:
            return fmpq(node.p, node.q)
        if node.is_Add:
            return reduce(add, map(self.value, node.args))
        if node.is_Mul:
            return reduce(multiply, map(self.value, node.args))
        if node.is_Pow:
            return self._power(node)
        if node.is_Symbol:
            raise KeyError(f"no value was given for {node}")
        if node.is_Float:
            return as_value(sp.Rational(node))
        if node in _CONSTANTS:
            return _CONSTANTS[node]()
        if isinstance(node, sp.Piecewise):
            return self._piecewise(node)
        if isinstance(node, sp.Min | sp.Max):
            return reduce(_least if isinstance(node, sp.Min) else _greatest, map(self.value, node.args))
        if isinstance(node, sp.Heaviside):
            # The derivative of min or max, which has no value at the corner.
            side = sign_of(self.value(node.args[0]))
            if not side:
                raise Undefined(everywhere=side == 0)
            return fmpq(side > 0)
        if node.func not in intervals.FUNCTIONS:
            raise Undefined(everywhere=node in (sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I))
        return _function(node.func, [self.value(argument) for argument in node.args])

    def _power(self, node: sp.Pow) -> Value:
        base, exponent = self.value(node.base), self.value(node.exp)
        if isinstance(exponent, fmpq):
            if exponent.q == 1:
                return _integer_power(base, int(exponent.p))
            if not isinstance(base, arb):
                if sign_of(base) < 0:  # type: ignore[operator]
                    raise Undefined(everywhere=True)
                root = self.root(base, int(exponent.q))
                if root is not None:
                    return _integer_power(root, int(exponent.p))
        return _settled(intervals.real_power(ball(base), ball(exponent)))

    def root(self, base: Value, order: int) -> Value | None:
        """The exact root of a number that is not negative, if it is at hand."""
        if not isinstance(base, fmpq):
            return None
        if order > base.height_bits():
            return base if base in (0, 1) else None
        root = fmpq(base.p.root(order), base.q.root(order))
        return root if root**order == base else None

    def _piecewise(self, node: sp.Piecewise) -> Value:
        candidates: list[Value] = []
        for piece, condition in node.args:
            try:
                holds = self._decide(condition)
                if holds is False:
                    continue
                candidates.append(self.value(piece))
            except Undefined as failure:
                certain = failure.everywhere and not candidates and self.truth(condition) is True
                raise Undefined(certain) from None
            if holds:
                return candidates[0] if len(candidates) == 1 else _settled(intervals.hull(*map(ball, candidates)))
        raise Undefined(everywhere=not candidates)

    def _decide(self, condition: sp.Basic) -> bool | None:
        """Like `truth`, but None means "defined, and not decided"."""
        if isinstance(condition, BooleanAtom | bool):
            return bool(condition)
        if condition.is_Relational:
            signs = possible_signs(add(self.value(condition.lhs), _negative(self.value(condition.rhs))))
            return compare(signs, condition.rel_op)
        if isinstance(condition, sp.Not):
            return negate(self._decide(condition.args[0]))
        if isinstance(condition, sp.And | sp.Or):
            return self._join(condition.args, deciding=isinstance(condition, sp.Or))
        if isinstance(condition, BooleanFunction):
            return self._decide(condition.to_nnf(simplify=False))
        raise Undefined

    def _join(self, parts: Iterable[sp.Basic], deciding: bool) -> bool | None:
        failures, is_open = [], False
        for part in parts:
            try:
                holds = self._decide(part)
            except Undefined as failure:
                failures.append(failure)
                continue
            if holds is deciding:
                return deciding
            is_open |= holds is None
        if failures:
            raise Undefined(everywhere=not is_open and all(failure.everywhere for failure in failures))
        return None if is_open else not deciding


def _integer_power(base: Value, exponent: int) -> Value:
    if exponent == 0:
        return fmpq(1)
    if isinstance(base, arb) or base.height_bits() * abs(exponent) > _MOST_EXACT_BITS:
        return _settled(intervals.integer_power(ball(base), exponent))
    if exponent < 0 and base == 0:
        raise Undefined(everywhere=True)
    return base**exponent


def _least(left: Value, right: Value) -> Value:
    signs = possible_signs(add(left, _negative(right)))
    if 1 not in signs:
        return left
    return right if -1 not in signs else _settled(intervals.least(ball(left), ball(right)))


def _greatest(left: Value, right: Value) -> Value:
    return _negative(_least(_negative(left), _negative(right)))


def _function(function: type, arguments: list[Value]) -> Value:
    first = arguments[0]
    if function in (sp.Abs, sp.sign) and (side := sign_of(first)) is not None:
        return fmpq(side) if function is sp.sign else _negative(first) if side < 0 else first
    if function in (sp.floor, sp.ceiling) and isinstance(first, fmpq):
        return fmpq(first.floor() if function is sp.floor else first.ceil())
    return _settled(intervals.FUNCTIONS[function](*map(ball, arguments)))
