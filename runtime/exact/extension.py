"""Real roots of a polynomial whose coefficients are algebraic numbers. Each root may need a larger field."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from flint import fmpq, fmpq_mpoly_ctx, fmpq_poly

from .algebraic import FIRST_BITS, Algebraic, Exact, NumberField, rational_polynomial_roots
from .polynomials import Polynomial, coefficients, remainder_sequence, resultant, univariate
from .work import WORD_BITS, Work

# A root, with a field that holds it and extends the one that was given.
Root = tuple[Exact, NumberField | None]

_PLANE = fmpq_mpoly_ctx.get(("old", "new"), "lex")
_OLD, _NEW = 0, 1


def real_roots(ascending: Sequence[Exact], field: NumberField | None, work: Work) -> list[Root]:
    """The distinct real roots. The coefficients lie in `field`, and the last is not zero."""
    if len(ascending) < 3:
        return [(divide(-ascending[0], ascending[1], work), field)] if len(ascending) == 2 else []
    if field is None:
        roots = isolate(fmpq_poly(list(ascending)), work)
        return [(root, root.field if isinstance(root, Algebraic) else None) for root in roots]
    # All but a few shifts make `root + shift * generator` a primitive element; `work` ends the loop in any case.
    attempts = (_shifted_roots(ascending, field, shift, work) for shift in itertools.count())
    return next(roots for roots in attempts if roots is not None)


def isolate(polynomial: fmpq_poly, work: Work) -> list[Exact]:
    """The distinct real roots of a rational polynomial, paid for."""
    size = max(int(polynomial.degree()), 0)
    work.spend(size**3 * (20 + polynomial.numer().height_bits() // WORD_BITS))
    return rational_polynomial_roots(polynomial)


def divide(top: Exact, bottom: Exact, work: Work) -> Exact:
    """The quotient, paid for: an inverse has as many times more digits as the field has dimensions."""
    if isinstance(bottom, Algebraic):
        words = 1 + (bottom.height_bits() + bottom.field.modulus.numer().height_bits()) // WORD_BITS
        work.spend(bottom.field.degree**3 * words * (4 + words // 4))
    return top / bottom


def horner(ascending: Sequence[Exact], number: Exact) -> Exact:
    """The value of a polynomial."""
    total = fmpq(0)
    for coefficient in reversed(ascending):
        total = total * number + coefficient
    return total


def is_generator(root: Exact, field: NumberField) -> bool:
    """Whether a root of the field's modulus is the one that generates it."""
    bits = FIRST_BITS
    while field.isolating.overlaps(near := root.ball(bits)):
        if field.isolating.contains(near):
            return True
        bits *= 2
    return False


def _shifted_roots(ascending: Sequence[Exact], field: NumberField, shift: int, work: Work) -> list[Root] | None:
    """Trager's method: the norm over all conjugates of the field is a rational polynomial."""
    old, new = _PLANE.gens()
    modulus = horner(field.modulus.coeffs(), old)
    lifted = [horner(field.polynomial(coefficient).coeffs(), old) for coefficient in ascending]
    shifted = horner(lifted, new - shift * old) % modulus
    if not shifted.degrees()[_OLD]:
        roots = isolate(univariate(shifted, _NEW), work)
        rational = not any(isinstance(root, Algebraic) for root in roots)
        return [(root - shift * field.generator, field) for root in roots] if rational else None
    sums = isolate(univariate(resultant(modulus, shifted, _OLD, work), _NEW), work)
    if not sums:
        return []
    *_, linear = remainder_sequence(modulus, shifted, _OLD, work)
    found = []
    for total in sums:
        conjugate = _common_root(linear, total, work)
        if conjugate is None:
            return None
        if is_generator(conjugate, field):
            total.field.parent, total.field.embedding = field, conjugate.polynomial
            found.append((total - shift * conjugate, total.field))
    return found


def _common_root(linear: Polynomial, total: Exact, work: Work) -> Exact | None:
    parts = [horner(univariate(part, _NEW).coeffs(), total) for part in coefficients(linear, _OLD)]
    return divide(-parts[0], parts[1], work) if len(parts) == 2 and parts[1] != 0 else None
