"""Named real quantities and the intervals they live in."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from .arithmetic import compare


@dataclass(frozen=True)
class Range:
    """An interval. An end of None is unbounded; an end may be a formula in the parameters."""

    low: sp.Expr | None = None
    high: sp.Expr | None = None
    low_closed: bool = False
    high_closed: bool = False

    def conditions(self, value: sp.Expr) -> tuple[Boolean, ...]:
        """The comparisons, one for each finite end, that put `value` in the range."""
        found = []
        if self.low is not None:
            found.append(compare(">=" if self.low_closed else ">", value, self.low))
        if self.high is not None:
            found.append(compare("<=" if self.high_closed else "<", value, self.high))
        return tuple(found)

    @property
    def reaches_below_zero(self) -> bool:
        """Whether the range is known to hold negative numbers."""
        return self.low is None or self.low.is_negative is True

    def interior(self) -> Range:
        """The range without its ends."""
        return Range(self.low, self.high)


@dataclass(frozen=True)
class Variable:
    """A state, a parameter, or a name that a claim's `for` introduces."""

    symbol: sp.Symbol
    range: Range = Range()

    @property
    def name(self) -> str:
        return str(self.symbol.name)

    def conditions(self) -> tuple[Boolean, ...]:
        """The comparisons that put this variable in its range."""
        return self.range.conditions(self.symbol)


def range_tests(variables: Iterable[Variable]) -> list[Boolean]:
    """The comparisons that put each variable in its range."""
    return [test for variable in variables for test in variable.conditions()]
