"""The real points of a chain: all of them if there are finitely many, else one on each piece."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cmp_to_key
from typing import NamedTuple

from flint import fmpq_poly

from .algebraic import FIRST_BITS, Algebraic, Exact, NumberField
from .balls import as_value, midpoint, sign_of
from .deferred import Deferred, evaluate, is_clearly_nonzero, is_negative
from .extension import isolate, real_roots
from .polynomials import (
    Polynomial,
    coefficients,
    degree,
    factors,
    remainder_sequence,
    resultant,
    univariate,
)
from .rationals import as_fraction
from .triangular import Chain, Eliminator, Step
from .work import TooHard, Work

# From this degree on, a division in the field is worth putting off.
_LARGE_DEGREE = 7


class Partial(NamedTuple):
    """Values for some variables, and the field that holds them."""

    values: Mapping[int, Exact | Deferred]
    field: NumberField | None = None


def lift(chain: Chain, starts: Iterable[Partial], eliminator: Eliminator) -> list[Partial]:
    """Every real point of the chain above the given values of its free variables."""
    work = eliminator.work
    partials = list(starts)
    for step in reversed(chain.steps):
        if not partials:
            break
        ladder = _ladder(step, work)
        partials = [above for partial in partials for above in _take(step, ladder, partial, eliminator)]
    return partials


def _ladder(step: Step, work: Work) -> list[Polynomial]:
    """Polynomials that vanish at the step's roots, lowest degree first."""
    found = list(step.polynomials[:2])
    if len(found) > 1:
        found = [rung for rung in remainder_sequence(found[0], found[1], step.variable, work) if not rung.is_zero()]
    return sorted(found, key=lambda polynomial: degree(polynomial, step.variable))


def _take(step: Step, ladder: list[Polynomial], partial: Partial, eliminator: Eliminator) -> Iterator[Partial]:
    work, nonnegative = eliminator.work, step.variable in eliminator.nonnegative
    is_large = partial.field is not None and partial.field.degree >= _LARGE_DEGREE
    lowest = coefficients(ladder[0], step.variable)

    def is_zero(polynomial: Polynomial, values: Mapping[int, Exact | Deferred]) -> bool:
        return not (is_large and is_clearly_nonzero(polynomial, values)) and evaluate(polynomial, values, work) == 0

    if is_large and len(lowest) == 2 and is_clearly_nonzero(lowest[1], partial.values):
        # The first two polynomials have a common root, since their resultant is zero, and it can only be this one.
        roots = [(Deferred(lowest[0], lowest[1], partial.values), partial.field)]
        unchecked = list(step.polynomials[2:])
    else:
        used, ascending = _lowest_rung(ladder, step.variable, partial, work)
        if nonnegative and ascending[0] != 0 and len({sign_of(part) for part in ascending} - {0}) == 1:
            return
        roots = real_roots(ascending, partial.field, work)
        unchecked = [polynomial for polynomial in step.polynomials if polynomial is not used]
    for root, field in roots:
        values = {**partial.values, step.variable: root}
        if (
            not (nonnegative and is_negative(root, work))
            and all(is_zero(other, values) for other in unchecked)
            and not any(is_zero(other, values) for other in step.nonzero)
        ):
            yield Partial(values, field)


def _lowest_rung(
    ladder: list[Polynomial], variable: int, partial: Partial, work: Work
) -> tuple[Polynomial, list[Exact]]:
    """The first polynomial that does not vanish altogether at the point, and its coefficients there."""
    for polynomial in ladder:
        ascending = [evaluate(part, partial.values, work) for part in coefficients(polynomial, variable)]
        while ascending and ascending[-1] == 0:
            ascending.pop()
        if ascending:
            break
    return polynomial, ascending


def cuts(chain: Chain, tests: Iterable[Polynomial], work: Work) -> list[Polynomial]:
    """Polynomials in the free variables, between whose zeros the chain is a stack of smooth sheets.

    On each sheet, each test keeps its sign.
    """
    # A zero of an `own` polynomial is a zero of a test on the sheet itself; a `shadow` may be due to another sheet.
    own, shadows = _irreducible([*tests, *chain.inequations], work), []
    for step in chain.steps:
        pivot, variable = step.polynomials[0], step.variable
        is_linear = degree(pivot, variable) == 1
        if not is_linear:
            shadows.append(pivot.derivative(variable))
        shadows = [resultant(pivot, part, variable, work) if degree(part, variable) else part for part in shadows]
        if any(part.is_zero() for part in shadows):
            raise TooHard("the solutions form a set that is singular all along")
        images = [resultant(pivot, part, variable, work) for part in own if degree(part, variable)]
        own = [part for part in own if not degree(part, variable)]
        (own if is_linear else shadows).extend(images)
        own, shadows = _irreducible(own, work), _irreducible(shadows, work)
    return _irreducible(own + shadows, work)


def _irreducible(polynomials: Iterable[Polynomial], work: Work) -> list[Polynomial]:
    found: list[Polynomial] = []
    for polynomial in polynomials:
        found += [part for part in factors(polynomial, work) if part not in found]
    return found


def cell_samples(walls: list[Polynomial], free: Sequence[int], eliminator: Eliminator) -> list[Partial]:
    """A rational point in each connected region where no wall is zero: an open cylindrical decomposition."""
    if not free:
        return [Partial({})]
    work, variable = eliminator.work, free[0]
    upright = [wall for wall in walls if degree(wall, variable)]
    shadows = [wall for wall in walls if not degree(wall, variable)]
    if len(free) > 1:
        shadows += [coefficients(wall, variable)[-1] for wall in upright]
        pairs = [(wall, wall.derivative(variable)) for wall in upright if degree(wall, variable) > 1]
        shadows += [resultant(*pair, variable, work) for pair in (*pairs, *itertools.combinations(upright, 2))]
    found = []
    for below in cell_samples(_irreducible(shadows, work), free[1:], eliminator):
        line = math.prod((univariate(wall.subs(dict(below.values)), variable) for wall in upright), start=fmpq_poly(1))
        for value in _between_roots(isolate(line, work)):
            if value > 0 or variable not in eliminator.nonnegative:
                found.append(Partial({**below.values, variable: as_value(value)}))
    return found


def _between_roots(roots: list[Exact]) -> list[Fraction]:
    """A simple rational below the roots, between each two, and above them."""
    if not roots:
        return [Fraction(1)]
    ordered = sorted(roots, key=cmp_to_key(lambda one, other: 1 if _gap(other, one) else -1))
    inner = [_simplest(*gap) for pair in itertools.pairwise(ordered) if (gap := _gap(*pair))]
    low, high = _bounds(ordered[0], FIRST_BITS)[0], _bounds(ordered[-1], FIRST_BITS)[1]
    return [Fraction(math.ceil(low) - 1), *inner, Fraction(math.floor(high) + 1)]


def _gap(first: Exact, second: Exact) -> tuple[Fraction, Fraction] | None:
    """An interval between two different numbers, or None if the first is the larger."""
    bits = FIRST_BITS
    while True:
        one, other = _bounds(first, bits), _bounds(second, bits)
        if one[1] < other[0]:
            return one[1], other[0]
        if other[1] < one[0]:
            return None
        bits *= 2


def _bounds(number: Exact, bits: int) -> tuple[Fraction, Fraction]:
    if not isinstance(number, Algebraic):
        return (as_fraction(number),) * 2
    near = number.ball(bits)
    return midpoint(near) - midpoint(near.rad()), midpoint(near) + midpoint(near.rad())


def _simplest(low: Fraction, high: Fraction) -> Fraction:
    """A rational with a small denominator, well inside the interval."""
    centre, most = (low + high) / 2, 1
    while abs((found := centre.limit_denominator(most)) - centre) > (high - low) / 4:
        most *= 2
    return found
