"""Builds formulas for formats in which a truth value is also a number, under the limits."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import sympy as sp
from sympy.functions.elementary.piecewise import ExprCondPair

from ..arithmetic import compare
from ..lets import Expander
from ..limits import MAX_EXPANDED_SIZE, LimitError
from .diagnostics import require_real


def function_size(own: int, called: Iterable[int]) -> int:
    """A function's size once those that it calls are written out. Counting first keeps a refusal quick."""
    size = own + sum(called)
    if size > MAX_EXPANDED_SIZE:
        raise LimitError(f"written out, this function has more than {MAX_EXPANDED_SIZE:,} operations")
    return size


class Formulas:
    """Operations that take numbers and conditions alike: true is 1, and any number but 0 is true."""

    def __init__(self) -> None:
        self._expander = Expander()
        self.make = self._expander.arithmetic.make
        self.substitute = self._expander.substitute

    def number(self, value: sp.Basic) -> sp.Expr:
        """`value` as a number."""
        return value if isinstance(value, sp.Expr) else self.choose([(sp.S.One, value)], sp.S.Zero)

    def condition(self, value: sp.Basic) -> sp.Basic:
        """`value` as a condition."""
        if not isinstance(value, sp.Expr):
            return value
        if isinstance(value, sp.Piecewise) and [piece.expr for piece in value.args] == [1, 0]:
            return value.args[0].cond
        return self.compare("!=", value, sp.S.Zero)

    def apply(self, function: Callable[..., sp.Basic], *values: sp.Basic) -> sp.Basic:
        """A function of numbers."""
        result = self.make(function, *map(self.number, values))
        if result.is_number:
            require_real(result)
        return result

    def compare(self, relation: str, left: sp.Basic, right: sp.Basic) -> sp.Basic:
        """A comparison such as `<=`."""
        return self.apply(partial(compare, relation), left, right)

    def join(self, connective: Callable[..., sp.Basic], *values: sp.Basic) -> sp.Basic:
        """`And`, `Or` or `Not` of conditions."""
        return self.make(connective, *map(self.condition, values))

    def negate(self, value: sp.Basic) -> sp.Expr:
        """Minus `value`."""
        return self.apply(sp.Mul, sp.S.NegativeOne, value)

    def invert(self, value: sp.Basic) -> sp.Expr:
        """One over `value`."""
        return self.apply(sp.Pow, value, sp.S.NegativeOne)

    def divide(self, dividend: sp.Basic, divisor: sp.Basic) -> sp.Expr:
        """`dividend / divisor`."""
        return self.apply(sp.Mul, dividend, self.invert(divisor))

    def choose(self, cases: Sequence[tuple[sp.Basic, sp.Basic]], otherwise: sp.Basic | None) -> sp.Expr:
        """The value of the first (value, condition) that applies; undefined if none does and there is no default."""
        every = [*cases] if otherwise is None else [*cases, (otherwise, sp.true)]
        pieces = [self.make(ExprCondPair, self.number(value), self.condition(test)) for value, test in every]
        return self.make(sp.Piecewise, *pieces)

    def truncate(self, value: sp.Basic) -> sp.Expr:
        """`value` rounded towards zero."""
        return self.apply(sp.Mul, self.apply(sp.sign, value), self.apply(sp.floor, self.apply(sp.Abs, value)))
