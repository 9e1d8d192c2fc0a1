"""A case pinned down to an exact point, and what is certain there."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Context
from fractions import Fraction
from typing import NamedTuple, TypeVar

import sympy as sp
from flint import arb
from sympy.logic.boolalg import Boolean

from ...grammar.printer import format_expression
from ...runtime.exact.logic import every, some
from ...runtime.exact.points import Point
from ..problem import Problem, substituted
from .case import Case, Unsure

Record = TypeVar("Record")

_SHOWN_DIGITS, _DECIMAL_DIGITS, _MOST_SHOWN_DIGITS = 6, 10, 30
# A longer expression is not written out again beside its value.
_LONGEST_QUOTED = 60
# A fraction longer than this reads better as a decimal.
_LONGEST_FRACTION = 15


class Ruling(NamedTuple):
    """Whether a statement holds in one case, with the numbers that say so; or None, with what stands in the way."""

    holds: bool | None
    reason: str

    def negated(self) -> Ruling:
        return self if self.holds is None else Ruling(not self.holds, self.reason)


@dataclass(frozen=True)
class Setting:
    """A case with the point that it stands for. None always means "not known, or undefined"."""

    problem: Problem
    case: Case
    point: Point
    # Expressions that are zero because the point was found as their root.
    zeros: frozenset[sp.Expr] = frozenset()

    def sign(self, expression: sp.Expr) -> int | None:
        if expression in self.zeros:
            return 0
        found = self.point.sign(expression)
        if found is None and self.point.defined(expression) and self._cancels(expression):
            return 0
        return found

    def truth(self, condition: Boolean) -> bool | None:
        if condition.is_Relational:
            side = self.sign(condition.lhs - condition.rhs) if self.point.defined(condition) else None
            return None if side is None else bool(condition.func(side, 0))
        if isinstance(condition, sp.And | sp.Or):
            return (every if isinstance(condition, sp.And) else some)(map(self.truth, condition.args))
        return self.point.truth(condition)

    def ball(self, expression: sp.Expr, bits: int = 64) -> arb | None:
        return self.point.enclose(expression, bits)

    def fraction(self, expression: sp.Expr) -> Fraction:
        """The value: exactly if it is rational, else to 30 digits."""
        exact = self.point.rational(expression)
        value = self.point.approximate(expression) if exact is None else exact
        if value is None:
            raise Unsure("a value of the case is undefined")
        return value

    def with_numbers(self, record: Record, but: Iterable[sp.Symbol] = ()) -> Record:
        """Expressions with the case's values put in, apart from `but`. Those with no closed form stay as symbols."""
        kept = set(but)
        return substituted(record, {name: value for name, value in self.case.values.items() if name not in kept})

    def show(self, expression: sp.Expr, digits: int = _SHOWN_DIGITS) -> str:
        return "0" if expression in self.zeros else show(self.point, expression, digits)

    def show_decimal(self, expression: sp.Expr) -> str:
        """The value as a decimal, and in brackets as a fraction if that is short and says more."""
        shown, value = self.show(expression, _DECIMAL_DIGITS), self.point.approximate(expression)
        if "/" not in shown or value is None:
            return shown
        decimal = _decimal(value, _DECIMAL_DIGITS)
        return decimal if Fraction(decimal) == Fraction(shown) else f"{decimal} ({shown})"

    def show_condition(self, condition: Boolean) -> str:
        """The condition with a number for each side."""
        if not condition.is_Relational:
            parts = [self.show_condition(part) for part in condition.to_nnf(simplify=False).args]
            joined = (" or " if isinstance(condition, sp.Or) else " and ").join(parts)
            return f"({joined})" if parts else str(bool(condition)).lower()
        left, right = self.show_sides(condition)
        return f"{left} {condition.rel_op} {right}"

    def show_sides(self, comparison: sp.Rel) -> tuple[str, str]:
        """Both sides, with enough digits to tell them apart."""
        differ = self.sign(comparison.lhs - comparison.rhs)
        for digits in range(_SHOWN_DIGITS, _MOST_SHOWN_DIGITS + 1, 3):
            if not differ or self.point.approximate(comparison.lhs, digits - 1) != self.point.approximate(
                comparison.rhs, digits - 1
            ):
                break
        return self.show(comparison.lhs, digits), self.show(comparison.rhs, digits)

    def _cancels(self, expression: sp.Expr) -> bool:
        """Whether the laws of exp and log make it zero. Balls can only ever show that a number is not zero."""
        if not expression.has(sp.exp, sp.log, sp.Pow, sp.pi):
            return False
        return bool(sp.expand(sp.expand_log(sp.expand(self.with_numbers(expression)), factor=True)) == 0)


def show(point: Point, expression: sp.Expr, digits: int = _SHOWN_DIGITS) -> str:
    """A value for a reader: a short fraction, or a decimal."""
    value = point.approximate(expression, _MOST_SHOWN_DIGITS)
    if value is None:
        return "undefined"
    # Exact arithmetic in a large number field is slow, so it is asked only to confirm a likely fraction.
    short = value.limit_denominator(10 ** (_LONGEST_FRACTION - 2))
    is_likely = len(str(short)) <= _LONGEST_FRACTION and abs(short - value) * 10 ** (_MOST_SHOWN_DIGITS - 2) <= abs(
        value
    )
    if is_likely and point.rational(expression) == short:
        return str(short)
    return _decimal(value, digits)


def _decimal(value: Fraction, digits: int) -> str:
    number = Context(prec=digits).divide(value.numerator, value.denominator).normalize(Context(prec=digits))
    return f"{number:f}" if -5 < number.adjusted() < digits else f"{number:e}"


def quoted(expression: sp.Expr, otherwise: str) -> str:
    """The expression as it would be written, if that is short."""
    if expression.atoms(sp.Dummy) or sp.count_ops(expression) > _LONGEST_QUOTED:
        return otherwise
    text = format_expression(expression)
    return text if len(text) <= _LONGEST_QUOTED else otherwise


def show_point(point: Point, symbols: Sequence[sp.Symbol]) -> str:
    """Some coordinates, in brackets if there are several."""
    text = ", ".join(show(point, symbol) for symbol in symbols)
    return text if len(symbols) == 1 else f"({text})"
