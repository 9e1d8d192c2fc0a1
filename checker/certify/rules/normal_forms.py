"""The conditions for a nondegenerate local bifurcation, as formulas.

They are those of Kuznetsov, Elements of Applied Bifurcation Theory, and of Guckenheimer and Holmes, Nonlinear
Oscillations, section 3.4. The field is smooth, and no eigenvalue but the critical ones lies on the imaginary axis.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from ....grammar.rounding import replace
from ....runtime.exact.jacobian import derivative, jacobian
from ....runtime.exact.spectrum import characteristic, hurwitz_determinants, pair_test
from ..signs.formulas import Formula, Test, all_of, any_of
from .spectrum import Monic

Vector = Sequence[sp.Expr]


def inner(first: Vector, second: Vector) -> sp.Expr:
    return sp.Add(*(one * other for one, other in zip(first, second, strict=True)))


def no_imaginary_pair(polynomial: Monic) -> Formula:
    """Enough for no root to be imaginary, but for zero. In degrees 2 and 3 a pair's frequency is the root of a2."""
    return any_of(
        [Test(pair_test(polynomial), "!="), *([Test(polynomial[2], "<=")] if len(polynomial) in (3, 4) else [])]
    )


@dataclass(frozen=True)
class Jet:
    """The derivatives of a field, in the states and then the parameter, at one place."""

    field: Vector
    variables: Sequence[sp.Symbol]
    place: Mapping[sp.Symbol, sp.Expr]

    @cached_property
    def general(self) -> Monic:
        """The characteristic polynomial at any point."""
        return characteristic(jacobian(self.field, self.variables[:-1]))

    @cached_property
    def polynomial(self) -> Monic:
        return [replace(coefficient, self.place) for coefficient in self.general]

    def form(self, *directions: Vector) -> list[sp.Expr]:
        """The field's derivative along the directions. One that is a component short leaves the parameter alone."""
        total: list[tuple[sp.Expr, Vector]] = [(sp.S.One, self.field)]
        for direction in directions:
            steps = [(step, variable) for step, variable in zip(direction, self.variables, strict=False) if step != 0]
            total = [
                (size * step, [derivative(rate, by) for rate in rates]) for size, rates in total for step, by in steps
            ]
        rows = range(len(self.field))
        return [sp.Add(*(size * replace(rates[row], self.place) for size, rates in total)) for row in rows]

    def unit(self, index: int) -> list[sp.Expr]:
        return [sp.S.One if place == index else sp.S.Zero for place in range(len(self.variables))]

    def hopf(self) -> Formula:
        """One pair of eigenvalues is imaginary, and the test function has a simple zero along the branch."""
        polynomial, size = self.polynomial, len(self.field)
        if size <= 3:
            others = [Test(polynomial[2], ">"), *([Test(polynomial[1], "!=")] if size == 3 else [])]
        else:
            # Liu's criterion: the other eigenvalues lie left of the axis.
            others = [Test(value, ">") for value in (polynomial[-1], *hurwitz_determinants(polynomial)[: size - 2])]
        bordered = jacobian([*self.field, pair_test(self.general)], self.variables).applyfunc(
            lambda entry: replace(entry, self.place)
        )
        return all_of([Test(pair_test(polynomial), "=="), *others, Test(characteristic(bordered)[-1], "!=")])

    def first_lyapunov(self) -> sp.Expr:
        """In the plane, a positive multiple of the first Lyapunov coefficient.

        With u = x and v = a*x + b*y, where (a, b) is the Jacobian's first row, u' = v + P and v' = -w*u + Q.
        """
        a, b, w = self.form(self.unit(0))[0], self.form(self.unit(1))[0], self.polynomial[2]
        axes = {"u": [sp.S.One, -a / b], "v": [sp.S.Zero, 1 / b]}

        def p(order: str) -> sp.Expr:
            return self.form(*(axes[letter] for letter in order))[0]

        def q(order: str) -> sp.Expr:
            return inner([a, b], self.form(*(axes[letter] for letter in order)))

        cubic = p("uuu") + w * p("uvv") + q("uuv") + w * q("vvv")
        mixed = q("uv") * (q("uu") + w * q("vv")) / w - p("uv") * (p("uu") + w * p("vv"))
        return cubic + mixed + p("uu") * q("uu") / w - w * p("vv") * q("vv")

    def simple_zero(self, right: Vector, left: Vector) -> Formula:
        """Zero is a simple eigenvalue, with these eigenvectors, and no other is on the axis."""
        columns = (inner(left, self.form(self.unit(index))) for index in range(len(self.field)))
        vanishing = (Test(entry, "==") for entry in (*self.form(right), *columns))
        rest = self.polynomial[:-1]
        return all_of([*vanishing, Test(inner(left, right), "!="), Test(rest[-1], "!="), no_imaginary_pair(rest)])

    def fold(self, right: Vector, left: Vector) -> Formula:
        pushes = (self.form(self.unit(len(self.field))), self.form(right, right))
        return all_of(Test(inner(left, push), "!=") for push in pushes)

    def crossing(self, right: Vector, left: Vector, drift: Vector) -> Formula:
        """Two branches cross. Along `drift`, which moves the parameter by 1, the field is zero to first order."""
        along, mixed, across = (
            inner(left, self.form(*pair)) for pair in ((right, right), (right, drift), (drift, drift))
        )
        return all_of([*(Test(entry, "==") for entry in self.form(drift)), Test(mixed**2, ">", along * across)])

    def bends(self, right: Vector, bend: Vector) -> Formula:
        """The quadratic term along the kernel is removed by bending it. Then one of the branches turns back."""
        return all_of(
            Test(one + other, "==") for one, other in zip(self.form(bend), self.form(right, right), strict=True)
        )

    def cubic(self, right: Vector, left: Vector, bend: Vector) -> sp.Expr:
        """A positive multiple of the cubic coefficient on the centre manifold."""
        size = inner(left, self.form(right, right, right)) + 3 * inner(left, self.form(right, bend))
        return size * inner(left, right)
