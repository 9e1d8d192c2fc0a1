"""How many distinct roots a polynomial has in an open interval, when its coefficients depend on parameters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import sympy as sp

from ....grammar.ranges import Range, Variable
from ....grammar.symbols import symbol
from ....runtime.exact.jacobian import derivative
from ..argument import Argument
from ..data import Data
from ..errors import insist
from ..signs.definedness import defined
from ..signs.formulas import FALSE, STRICT_RELATIONS, Formula, Test, all_of, any_of, opposite, replaced
from .spectrum import polynomial_product
from .statements import ends

MAX_DEGREE = 8
_MAX_STURM_DEGREE = 4


@dataclass(frozen=True)
class Equation:
    """A polynomial in `unknown` is zero, between two ends. An end of None is infinite."""

    unknown: sp.Symbol
    # From the highest power down.
    coefficients: Sequence[sp.Expr]
    low: sp.Expr | None
    high: sp.Expr | None

    @classmethod
    def read(cls, argument: Argument, unknown: sp.Symbol, data: Data) -> Equation:
        """The parts are read without the unknown's name, so none depends on it."""
        coefficients = [argument.constant(coefficient) for coefficient in data["coefficients"].items()]
        insist(2 <= len(coefficients) <= MAX_DEGREE + 1, "the polynomial's degree is out of range")
        low, high = (argument.constant(data[end]) if end in data else None for end in ("low", "high"))
        argument.require(argument.facts, defined(*coefficients, *(end for end in (low, high) if end is not None)))
        return cls(unknown, coefficients, low, high)

    @property
    def polynomial(self) -> sp.Expr:
        return _at(self.coefficients, self.unknown)

    @property
    def formula(self) -> Formula:
        """That the unknown is a root in the interval."""
        return all_of([Test(self.polynomial, "=="), *self.inside(self.unknown)])

    def inside(self, point: sp.Expr) -> list[Test]:
        """That the point lies in the interval."""
        return ends([Variable(point, Range(self.low, self.high))], strict=True)

    def at_ends(self, coefficients: Sequence[sp.Expr]) -> tuple[sp.Expr, sp.Expr]:
        """What has a polynomial's sign, if it is not zero, at or towards each end."""
        far_left = coefficients[0] * (-1) ** (len(coefficients) - 1)
        return (
            far_left if self.low is None else _at(coefficients, self.low),
            coefficients[0] if self.high is None else _at(coefficients, self.high),
        )


def _at(coefficients: Sequence[sp.Expr], point: sp.Expr) -> sp.Expr:
    return sp.Add(*(coefficient * point**power for power, coefficient in enumerate(reversed(coefficients))))


def _changes_sign(values: Sequence[sp.Expr], times: int) -> Formula:
    """That the sequence, without its zeros, changes sign at least so many times."""
    if times <= 0:
        return all_of([])
    return any_of(
        all_of(Test(value, ">" if (place + first) % 2 else "<") for place, value in enumerate(chosen))
        for chosen in combinations(values, times + 1)
        for first in (0, 1)
    )


def intermediate_values(argument: Argument, equation: Equation, data: Data) -> int:
    """At least one root lies between each two neighbouring points at which the signs are opposite."""
    points = [argument.constant(point) for point in data.listed("through")]
    first, last = equation.at_ends(equation.coefficients)
    values = [first, *(_at(equation.coefficients, point) for point in points), last]
    places = [place for place in (equation.low, *points, equation.high) if place is not None]
    argument.by("intermediate values")
    argument.require(argument.facts, all_of([defined(*places), *(Test(a, "<", b) for a, b in pairwise(places))]))
    template = "The polynomial changes sign {} between the interval's ends" + (", through {}." if points else ".")
    times = "once" if not points else f"{len(points) + 1} times"
    argument.require(argument.facts, _changes_sign(values, len(values) - 1), template, times, points)
    return len(points) + 1


def dip(argument: Argument, equation: Equation, data: Data) -> int:
    """There is a root if, at a point in the interval, the polynomial is zero or of the opposite sign to an end."""
    point = argument.constant(data["at"])
    value = _at(equation.coefficients, point)
    reached = any_of([Test(value, "=="), *(Test(value * end, "<") for end in equation.at_ends(equation.coefficients))])
    argument.by("intermediate values")
    argument.require(argument.facts, all_of([defined(point), *equation.inside(point)]))
    argument.require(
        argument.facts, reached, "At {} the polynomial is zero, or has the opposite sign to that at an end.", point
    )
    return 1


def crowding(argument: Argument, equation: Equation, data: Data) -> int:
    """One more root than the bound is impossible."""
    most = data["most"].count(MAX_DEGREE)
    copies = [symbol(f"root {number}") for number in range(most + 1)]
    facts = argument.facts.given(*(replaced(equation.formula, {equation.unknown: copy}) for copy in copies))
    ordered = facts.given(*(Test(first, "<", second) for first, second in pairwise(copies)))
    argument.require(ordered, FALSE, "The polynomial cannot have {} different roots there.", most + 1)
    return most


def descartes(argument: Argument, equation: Equation, data: Data) -> int:
    """A polynomial that is not zero has at most as many positive roots as its coefficients have changes of sign.

    The interval is first mapped onto the positive numbers. On the whole line the bound is the degree.
    """
    most, low, high = data["most"].count(MAX_DEGREE), equation.low, equation.high
    degree, one = len(equation.coefficients) - 1, sp.S.One
    argument.by("Descartes' rule")
    argument.require(argument.facts, any_of(Test(coefficient, "!=") for coefficient in equation.coefficients))
    if low is None and high is None:
        insist(most >= degree, "on the whole line the bound is the degree")
        argument.say("A polynomial of degree {} has at most as many roots.", degree)
        return most
    if low is not None and high is not None:
        above, below = [high, low], [one, one]
    else:
        above, below = [one, low] if high is None else [-one, high], [sp.S.Zero, one]
    rows = [
        polynomial_product([[coefficient], *[above] * (degree - place), *[below] * place])
        for place, coefficient in enumerate(equation.coefficients)
    ]
    mapped = [sp.Add(*column) for column in zip(*rows, strict=True)]
    template = "With the interval mapped onto the positive numbers, the coefficients change sign at most {}."
    goal = opposite(_changes_sign(mapped, most + 1))
    argument.require(argument.facts, goal, template, "once" if most == 1 else f"{most} times")
    return most


def one_way(argument: Argument, equation: Equation, data: Data) -> int:
    """A polynomial that rises at each of its roots in an interval, or falls at each, has at most one there."""
    slope = derivative(equation.polynomial, equation.unknown)
    goal = Test(slope, data["slope"].choice(STRICT_RELATIONS))
    argument.by("sign of the slope")
    argument.require(argument.facts.given(equation.formula), goal, "At each root {}, so there is at most one.", goal)
    return 1


def sturm(argument: Argument, equation: Equation, data: Data) -> int:
    """The number of roots is the fall in the changes of sign of the Sturm sequence from one end to the other.

    Here each remainder has the next lower degree, down to a constant that is not zero, and neither end is a root.
    """
    first = list(equation.coefficients)
    degree = len(first) - 1
    insist(degree <= _MAX_STURM_DEGREE, "the degree is too high for a Sturm sequence")
    chain = [first, [coefficient * (degree - place) for place, coefficient in enumerate(first[:-1])]]
    while len(chain[-1]) > 1:
        rest, divisor = chain[-2], chain[-1]
        # Two rounds multiply by the square of the leading coefficient, which keeps the sign.
        for _ in range(2):
            rest = [a * divisor[0] - rest[0] * b for a, b in zip(rest[1:], [*divisor[1:], 0], strict=False)]
        chain.append([-coefficient for coefficient in rest])
    left, right = zip(*map(equation.at_ends, chain), strict=True)
    argument.by("Sturm sequence")
    nonzero = [*(member[0] for member in chain), left[0], right[0]]
    argument.require(argument.facts, all_of(Test(value, "!=") for value in nonzero))
    if equation.low is not None and equation.high is not None:
        argument.require(argument.facts, Test(equation.low, "<", equation.high))
    counts = data["low"].count(degree), data["high"].count(degree)
    for values, changes, end in zip((left, right), counts, ("lower", "upper"), strict=True):
        exactly = all_of([_changes_sign(values, changes), opposite(_changes_sign(values, changes + 1))])
        argument.require(
            argument.facts, exactly, "At the {} end the Sturm sequence has {} changes of sign.", end, changes
        )
    return counts[0] - counts[1]
