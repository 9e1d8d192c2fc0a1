"""Real algebraic numbers, as polynomials in the generator of a number field. Rational numbers are plain `fmpq`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from flint import arb, arb_poly, ctx, fmpq, fmpq_poly, fmpz_poly

# An `fmpq` or an `Algebraic`.
Exact = Any

# The precision of a first try.
FIRST_BITS = 64


class NumberField:
    """The rationals with one real root of an irreducible polynomial, of degree two or more, added.

    A field may extend a `parent`, whose generator is then `embedding` of this one's.
    """

    def __init__(self, modulus: fmpz_poly, root: arb) -> None:
        self.modulus = fmpq_poly(modulus)
        self.parent: NumberField | None = None
        self.embedding = fmpq_poly()
        self._integral = modulus
        # Each holds the generator and no other root.
        self.isolating = self._root = root

    @property
    def degree(self) -> int:
        return int(self.modulus.degree())

    @property
    def generator(self) -> Algebraic:
        return Algebraic(self, fmpq_poly([0, 1]))

    def number(self, polynomial: fmpq_poly) -> Exact:
        """The value of a polynomial at the generator."""
        reduced = polynomial % self.modulus
        return Algebraic(self, reduced) if reduced.degree() > 0 else reduced[0]

    def extends(self, other: NumberField) -> bool:
        """Whether `other` is this field or one of its ancestors."""
        return self is other or (self.parent is not None and self.parent.extends(other))

    def polynomial(self, number: Exact) -> fmpq_poly:
        """A number of this field or of an ancestor, as a polynomial in the generator."""
        if not isinstance(number, Algebraic):
            return fmpq_poly([number])
        if number.field is self:
            return number.polynomial
        if self.parent is None:
            raise ValueError("these numbers lie in unrelated fields")
        result = fmpq_poly()
        for coefficient in reversed(self.parent.polynomial(number).coeffs()):
            result = (result * self.embedding + coefficient) % self.modulus
        return result

    def root(self, bits: int) -> arb:
        """The generator, to at least this many bits."""
        while (accuracy := self._root.rel_accuracy_bits()) < bits:
            with ctx.workprec(2 * max(accuracy, FIRST_BITS) + FIRST_BITS):
                self._root = self._newton_step() or self._isolate_again()
        return self._root

    def _newton_step(self) -> arb | None:
        # By the mean value theorem, the root stays inside.
        centre = self._root.mid()
        better = centre - self._integral(centre) / self._integral.derivative()(self._root)
        gains = better.is_finite() and better.rel_accuracy_bits() > self._root.rel_accuracy_bits() * 5 // 4
        return better if gains and self.isolating.contains(better) else None

    def _isolate_again(self) -> arb:
        while True:
            near = [root for root in _real_balls(self._integral) if root.overlaps(self._root)]
            if len(near) == 1:
                return near[0]
            ctx.prec *= 2


class Algebraic:
    """An irrational number of a field. It mixes with rationals, and with numbers of the field's ancestors."""

    __slots__ = ("_ball", "field", "polynomial")

    def __init__(self, field: NumberField, polynomial: fmpq_poly) -> None:
        self.field = field
        self.polynomial = polynomial
        self._ball: arb | None = None

    def ball(self, bits: int | None = None) -> arb:
        """An enclosure with this many correct bits; by default, as many as the working precision."""
        wanted = bits or ctx.prec
        working = wanted + FIRST_BITS
        # This ends because the number is not zero.
        while self._ball is None or self._ball.rel_accuracy_bits() < wanted:
            root = self.field.root(working)
            with ctx.workprec(working):
                self._ball = arb_poly(self.polynomial.numer())(root) / self.polynomial.denom()
            working *= 2
        return self._ball

    def sign(self) -> int:
        """1 or -1."""
        return 1 if self.ball(FIRST_BITS) > 0 else -1

    def height_bits(self) -> int:
        """How many bits the largest integer in its polynomial has."""
        return int(max(self.polynomial.numer().height_bits(), self.polynomial.denom().bit_length()))

    def _apply(self, other: Exact, operation: Callable[[fmpq_poly, fmpq_poly], fmpq_poly]) -> Exact:
        field = other.field if isinstance(other, Algebraic) and other.field.extends(self.field) else self.field
        return field.number(operation(field.polynomial(self), field.polynomial(other)))

    def __add__(self, other: Exact) -> Exact:
        return self._apply(other, fmpq_poly.__add__)

    def __mul__(self, other: Exact) -> Exact:
        return self._apply(other, fmpq_poly.__mul__)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Algebraic:
        return Algebraic(self.field, -self.polynomial)

    def __sub__(self, other: Exact) -> Exact:
        return self + -other

    def __rsub__(self, other: Exact) -> Exact:
        return -self + other

    def __truediv__(self, other: Exact) -> Exact:
        return self * (other**-1 if isinstance(other, Algebraic) else 1 / fmpq(other))

    def __rtruediv__(self, other: Exact) -> Exact:
        return self**-1 * other

    def __pow__(self, exponent: int) -> Exact:
        if exponent < 0:
            # The modulus is irreducible, so the greatest common divisor is 1.
            _, inverse, _ = self.polynomial.xgcd(self.field.modulus)
            return Algebraic(self.field, inverse) ** -exponent
        if exponent < 2:
            return self if exponent else fmpq(1)
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def __repr__(self) -> str:
        return f"Algebraic({self.ball(FIRST_BITS).str(15, radius=False)}, degree {self.field.degree})"


def _real_balls(polynomial: fmpz_poly) -> list[arb]:
    # FLINT gives disjoint balls, and an imaginary part of exactly zero to the real roots alone.
    return [root.real for root, _ in polynomial.complex_roots() if root.imag.is_zero()]


def rational_polynomial_roots(polynomial: fmpq_poly) -> list[Exact]:
    """The distinct real roots of a polynomial other than zero. Each irrational one generates a field of its own."""
    roots: list[Exact] = []
    for factor, _ in polynomial.numer().factor()[1]:
        if factor.degree() == 1:
            roots.append(fmpq(-factor[0], factor[1]))
            continue
        with ctx.workprec(FIRST_BITS):
            roots += [NumberField(factor, root).generator for root in _real_balls(factor)]
    return roots
