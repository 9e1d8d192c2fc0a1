"""Exact numbers that are worked out only if a ball around them does not answer the question.

Dividing in a number field of high degree costs far more than the elimination that led to it, and is seldom needed.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

from flint import arb, fmpq

from .algebraic import Algebraic, Exact
from .balls import ball, precision, sign_of
from .extension import divide, horner
from .polynomials import Polynomial, coefficients, variables
from .work import WORD_BITS, Work

# Bits beyond those wanted. If the last loses them all to cancellation, the number is probably zero.
_GUARD_BITS = (128, 512, 2048)
_SIGN_BITS = 16


class Deferred:
    """The root of a linear polynomial whose coefficients, the leading one not zero, are taken at exact values."""

    def __init__(self, constant: Polynomial, lead: Polynomial, values: Mapping[int, Exact | Deferred]) -> None:
        self._constant, self._lead, self._values = constant, lead, values
        self._exact: Exact | None = None
        self._ball = arb.nan()
        self._bits = 0

    def exact(self, work: Work) -> Exact:
        """The number itself. Raises `TooHard`."""
        if self._exact is None:
            constant, lead = (evaluate(part, self._values, work) for part in (self._constant, self._lead))
            self._exact = divide(-constant, lead, work)
        return self._exact

    def ball(self, bits: int) -> arb:
        """An enclosure, with this many correct bits unless the number is all but zero."""
        for guard in _GUARD_BITS:
            if self._ball.is_finite() and self._ball.rel_accuracy_bits() >= bits:
                break
            self.enclose(bits + guard)
        return self._ball

    def enclose(self, working: int) -> arb:
        """An enclosure from arithmetic at this precision."""
        if self._bits < working:
            constant, lead = (enclose(part, self._values, working) for part in (self._constant, self._lead))
            with precision(working):
                self._ball, self._bits = -constant / lead, working
        return self._ball


def evaluate(polynomial: Polynomial, values: Mapping[int, Exact | Deferred], work: Work) -> Exact:
    """The value of a polynomial at exact numbers."""
    known = {index: forced(values[index], work) for index in variables(polynomial)}
    irrational = [index for index, value in known.items() if isinstance(value, Algebraic)]
    if not irrational:
        return polynomial(*(known.get(index, fmpq(0)) for index in range(polynomial.context().nvars())))
    number = known[irrational[0]]
    parts = coefficients(polynomial, irrational[0])
    work.spend(len(parts) ** 2 * number.field.degree**2 * (1 + number.height_bits() // WORD_BITS))
    return horner([evaluate(part, known, work) for part in parts], number)


def forced(value: Exact | Deferred, work: Work) -> Exact:
    """The exact number, worked out now if it was deferred."""
    return value.exact(work) if isinstance(value, Deferred) else value


def enclose(polynomial: Polynomial, values: Mapping[int, Exact | Deferred], working: int) -> arb:
    """A ball around the value of a polynomial."""
    with precision(working):
        known = {index: values[index] for index in variables(polynomial)}
        balls = {
            i: value.enclose(working) if isinstance(value, Deferred) else ball(value) for i, value in known.items()
        }
        total = arb(0)
        for powers, coefficient in polynomial.terms():
            factors = (near for index, near in balls.items() for _ in range(powers[index]))
            total += math.prod(factors, start=arb(coefficient))
        return total


def is_clearly_nonzero(polynomial: Polynomial, values: Mapping[int, Exact | Deferred]) -> bool:
    """Whether balls show that the polynomial is not zero."""
    return any(abs(enclose(polynomial, values, working)) > 0 for working in _GUARD_BITS)


def is_negative(value: Exact | Deferred, work: Work) -> bool:
    """Whether the number is below zero."""
    side = sign_of(value.ball(_SIGN_BITS)) if isinstance(value, Deferred) else None
    return (sign_of(forced(value, work)) if side is None else side) == -1
