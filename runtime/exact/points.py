"""Points whose coordinates are known exactly, or to any precision, and what can be said for certain at them."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeVar

import sympy as sp
from flint import arb, fmpq

from .algebraic import Algebraic, Exact, NumberField
from .balls import Box, Value, as_value, ball, midpoint, precision, sign_of
from .deferred import Deferred
from .extension import horner, is_generator, real_roots
from .intervals import Undefined
from .polynomials import is_identically_zero
from .rationals import as_fraction, as_sympy
from .work import TooHard, Work

Answer = TypeVar("Answer")

# Bits, and whether algebraic numbers are kept exact. Balls settle nearly every question, and cost far less.
_STAGES = ((128, False), (512, False), (256, True), (2048, True))
# The share of a whole budget that one exact root may take.
_ROOT_EFFORT = 0.3


class Inexact(NamedTuple):
    """A coordinate that is not known to be algebraic."""

    # Given a number of bits, an enclosure with about that many.
    enclose: Callable[[int], arb]
    # The coordinate in constants and dummies, so that an expression that cancels is seen to be zero.
    form: sp.Expr


Coordinate = Exact | Deferred | Inexact


class Point:
    """A real number for each symbol. Every answer is certain; None means not known, or undefined."""

    def __init__(
        self,
        coordinates: Mapping[sp.Symbol, Coordinate],
        field: NumberField | None = None,
        radicals: Sequence[tuple[Exact | Deferred, int]] = (),
    ) -> None:
        self.coordinates = dict(coordinates)
        # It holds every exact coordinate, and the radicals: roots, with their orders, that need not be found again.
        self.field = field
        self.radicals = tuple(radicals)
        self._boxes: dict[tuple[int, bool], _PointBox] = {}

    @property
    def symbols(self) -> tuple[sp.Symbol, ...]:
        return tuple(self.coordinates)

    @property
    def is_exact(self) -> bool:
        """Whether every coordinate is algebraic, so that the sign of any algebraic expression is known."""
        return not any(isinstance(value, Inexact) for value in self.coordinates.values())

    def decide(self, question: Callable[[Box], Answer | None], extra_bits: int = 0) -> Answer | None:
        """The first answer to a question put to ever sharper boxes around the point."""
        for bits, exact in _STAGES:
            try:
                with precision(bits + extra_bits):
                    answer = question(self._box(bits + extra_bits, exact))
            except Undefined as failure:
                if failure.everywhere:
                    return None
                continue
            if answer is not None:
                return answer
        return None

    def sign(self, expression: sp.Expr) -> int | None:
        """-1, 0 or 1."""
        return self.decide(lambda box: sign_of(box.value(expression)))

    def truth(self, condition: sp.Basic) -> bool | None:
        """Whether the condition holds."""
        return self.decide(lambda box: box.truth(condition))

    def defined(self, expression: sp.Basic) -> bool | None:
        """Whether an expression or a condition has a value."""
        return self.decide(lambda box: box.defined(expression))

    def enclose(self, expression: sp.Expr, bits: int = 64) -> arb | None:
        """A ball around the value, with this many correct bits unless the value cannot be told from zero."""
        found: list[arb] = []

        def sharp(box: Box) -> bool | None:
            found.append(ball(box.value(expression)))
            return found[-1].rel_accuracy_bits() >= bits or None

        self.decide(sharp, extra_bits=bits // 128 * 128)
        return found[-1] if found else None

    def rational(self, expression: sp.Expr) -> Fraction | None:
        """The value, if it is known to be rational."""
        value = self.decide(lambda box: None if isinstance(found := box.value(expression), arb) else found)
        return as_fraction(value) if isinstance(value, fmpq) else None

    def known_rational(self, name: sp.Symbol) -> Fraction | None:
        """Like `rational` for one coordinate, but with no work spent on finding out."""
        return self.rational(name) if isinstance(self.coordinates[name], fmpq) else None

    def approximate(self, expression: sp.Expr, digits: int = 30) -> Fraction | None:
        """The value as a decimal with this many significant digits; zero if it cannot be told from zero."""
        near = self.enclose(expression, math.ceil(digits * math.log2(10)) + 4)
        if near is None:
            return None
        if near.contains(0):
            return Fraction(0)
        centre = midpoint(near)
        places = digits - 1 - math.floor(math.log10(abs(centre.numerator)) - math.log10(centre.denominator))
        return round(centre, places)

    def floats(self) -> tuple[float, ...]:
        """The coordinates, in the order of the symbols."""
        return tuple(self.number(name) for name in self.coordinates)

    def number(self, expression: sp.Expr) -> float:
        """The value as a double; NaN where it is undefined."""
        near = self.enclose(expression)
        return math.nan if near is None else 0.0 if near.contains(0) else float(near)

    def extended(self, formulas: Mapping[sp.Symbol, object]) -> Point:
        """The point with more symbols, each a number or a formula in the present ones. Raises `Undefined`."""
        bits = _STAGES[-2][0]
        box = self._box(bits, True)
        added = {}
        for name, formula in formulas.items():
            with precision(bits):
                value = box.value(formula) if isinstance(formula, sp.Basic) else as_value(formula)
            added[name] = self._inexact(formula) if isinstance(value, arb) else value
        return Point(self.coordinates | added, box.field, box.radicals)

    def renamed(self, names: Mapping[sp.Symbol, sp.Symbol]) -> Point:
        """The point with other names for some of its symbols."""
        coordinates = {names.get(name, name): value for name, value in self.coordinates.items()}
        return Point(coordinates, self.field, self.radicals)

    def restricted(self, names: Sequence[sp.Symbol]) -> Point:
        """The point with just these symbols, in this order."""
        return Point({name: self.coordinates[name] for name in names}, self.field, self.radicals)

    def _inexact(self, formula: object) -> Inexact:
        if not isinstance(formula, sp.Basic):
            return Inexact(lambda _: formula, sp.Dummy(real=True))

        def enclose(bits: int) -> arb:
            with precision(bits):
                return ball(self._box(bits, True).value(formula))

        return Inexact(enclose, formula.xreplace(_forms(self.coordinates)))

    def _box(self, bits: int, exact: bool) -> _PointBox:
        if (bits, exact) not in self._boxes:
            self._boxes[bits, exact] = _PointBox(self, bits, exact)
        return self._boxes[bits, exact]

    def __repr__(self) -> str:
        return f"Point({', '.join(f'{name}={self.number(name):.10g}' for name in self.coordinates)})"


class _PointBox(Box):
    """A point at one precision. An exact one enlarges its field for each root that it meets."""

    def __init__(self, point: Point, bits: int, exact: bool) -> None:
        super().__init__({})
        self.field = point.field
        self.radicals = list(point.radicals)
        self._coordinates, self._bits, self._exact = point.coordinates, bits, exact

    def _evaluate(self, node: sp.Expr) -> Value:
        if node.is_Symbol and node in self._coordinates:
            value = _worked_out(self._coordinates[node]) if self._exact else self._coordinates[node]
            if isinstance(value, Inexact):
                return as_value(value.enclose(self._bits))
            return (
                as_value(value.ball(self._bits))
                if isinstance(value, Algebraic | Deferred) and not self._exact
                else value
            )
        value = super()._evaluate(node)
        may_cancel = self._exact and node.is_Add and isinstance(value, arb) and value.contains(0)
        return fmpq(0) if may_cancel and is_identically_zero(node.xreplace(_forms(self._coordinates))) else value

    def root(self, base: Value, order: int) -> Value | None:
        root = super().root(base, order)
        if root is not None or not self._exact:
            return root
        for radical, known_order in self.radicals:
            known = _worked_out(radical) if known_order % order == 0 else None
            if isinstance(known, Algebraic) and known**known_order - base == 0:
                return known ** (known_order // order)
        work = Work(_ROOT_EFFORT)
        try:
            work.spend(order**3)
            roots = real_roots([-base, *[fmpq(0)] * (order - 1), fmpq(1)], self.field, work)
        except TooHard:
            return None
        root, self.field = next(found for found in roots if sign_of(found[0]) == 1)
        self.radicals.append((root, order))
        return root


def _worked_out(value: Coordinate) -> Exact | Inexact:
    if not isinstance(value, Deferred):
        return value
    try:
        return value.exact(Work())
    except TooHard:
        return Inexact(value.ball, sp.Dummy(real=True))


def _forms(coordinates: Mapping[sp.Symbol, Coordinate]) -> dict[sp.Symbol, sp.Expr]:
    def form(value: Coordinate) -> sp.Expr:
        if isinstance(value, Inexact):
            return value.form
        return as_sympy(value) if isinstance(value, fmpq) else sp.Dummy(real=True)

    return {name: form(value) for name, value in coordinates.items()}


def point_at(values: Mapping[sp.Symbol, object]) -> Point:
    """The point with these numbers, such as `Fraction(1, 3)`, `sqrt(2)` or `pi`. Raises `Undefined`."""
    return Point({}).extended(values)


def joined(first: Point, second: Point) -> Point:
    """One point with the symbols of both."""
    if second.field is None or first.field is None or first.field.extends(second.field):
        field = first.field or second.field
        return Point(first.coordinates | second.coordinates, field, first.radicals + second.radicals)
    source = second.field
    try:
        roots = real_roots(source.modulus.coeffs(), first.field, Work(_ROOT_EFFORT))
    except TooHard:
        roots = []
    image, field = next((found for found in roots if is_generator(found[0], source)), (None, first.field))

    def moved(value: Coordinate) -> Coordinate:
        if not isinstance(value, Algebraic):
            return value
        if image is None:
            return Inexact(value.ball, sp.Dummy(real=True))
        return horner(source.polynomial(value).coeffs(), image)

    coordinates = first.coordinates | {name: moved(_worked_out(value)) for name, value in second.coordinates.items()}
    return Point(coordinates, field, first.radicals)


def distinct_values(points: Sequence[Point], name: sp.Symbol) -> int:
    """How many values of a coordinate the points are shown to have at least."""
    values = [point.enclose(name, 128) for point in points]
    return sum(not any(value.overlaps(other) for other in values[:place]) for place, value in enumerate(values))  # type: ignore[union-attr]
