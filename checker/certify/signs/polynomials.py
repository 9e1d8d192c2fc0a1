"""Polynomials over the rationals in named real variables, under a count of work."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from ..data import Data
from ..errors import OutOfWork, Rejected, insist

Polynomial: TypeAlias = fmpq_mpoly

MAX_TERMS = 40_000
MAX_DEGREE = 200
# Pairs of terms in one product: a few hundredths of a second.
_MAX_PRODUCT = 3_000_000
# Past these sizes only powers of variables are taken out, since the cost of factoring is hard to foresee.
_MAX_FACTORED_TERMS = 2_500
_MAX_FACTORED_DEGREE = 48
_MAX_FACTORED_ONE_SIGN = 150
# One unit of work is about a microsecond. These are the units for one operation, and for each term of its input.
_CALL_WORK = 10
_FACTOR_WORK = 45
_GCD_WORK = 6
_TERM_WORK = 20
_PAIRS_PER_UNIT = 12


@dataclass(frozen=True, eq=False)
class Factor:
    """A polynomial that is not split further. A ring holds one object for each, so they compare by identity."""

    polynomial: Polynomial

    @cached_property
    def variables(self) -> tuple[int, ...]:
        return tuple(index for index, degree in enumerate(self.degrees) if degree)

    @cached_property
    def degrees(self) -> tuple[int, ...]:
        return tuple(map(int, self.polynomial.degrees()))

    @cached_property
    def variable_bits(self) -> int:
        return sum(1 << index for index in self.variables)

    @cached_property
    def is_variable(self) -> bool:
        return len(self.polynomial) == 1

    @cached_property
    def has_one_sign(self) -> bool:
        """Whether all coefficients are positive; the leading one always is."""
        return _has_one_sign(self.polynomial)

    @cached_property
    def shapes(self) -> frozenset[tuple[int, int, int]]:
        """Of each term: its coefficient's sign, and as bit sets its variables and those with an odd power."""
        return frozenset(
            (
                1 if coefficient > 0 else -1,
                sum(1 << index for index, power in zip(self.variables, powers, strict=True) if power),
                sum(1 << index for index, power in zip(self.variables, powers, strict=True) if power % 2),
            )
            for powers, coefficient in narrowed(self.polynomial, self.variables).terms()
        )


Factored = tuple[fmpq, tuple[tuple[Factor, int], ...]]


def narrowed(polynomial: Polynomial, variables: Sequence[int]) -> Polynomial:
    """The polynomial in a ring of just these variables, where FLINT is many times faster."""
    context = fmpq_mpoly_ctx.get(("v", len(variables)), "lex")
    return polynomial.project_to_context(context, {index: place for place, index in enumerate(variables)})


def _has_one_sign(polynomial: Polynomial) -> bool:
    coefficients = polynomial.coeffs()
    return bool(min(coefficients) > 0 or max(coefficients) < 0)


class Ring:
    """Gives each name a variable when it is first met. Nothing that is stored depends on that order."""

    def __init__(self, capacity: int, work: float) -> None:
        self._context = fmpq_mpoly_ctx.get(("v", capacity), "lex")
        self.generators: tuple[Polynomial, ...] = self._context.gens()
        self.names: list[str] = []
        self.work_left = work
        self.one = self._context.constant(1)
        self._indices: dict[str, int] = {}
        self._factors: dict[str, Factor] = {}
        self._factored: dict[str, Factored] = {}

    def spend(self, work: float) -> None:
        self.work_left -= work
        if self.work_left < 0:
            raise OutOfWork("checking it takes more work than is allowed")

    def index(self, name: str) -> int:
        if name not in self._indices:
            insist(len(self.names) < len(self.generators), "there are too many unknowns")
            self._indices[name] = len(self.names)
            self.names.append(name)
        return self._indices[name]

    def variable(self, name: str) -> Polynomial:
        return self.generators[self.index(name)]

    def product(self, polynomials: Iterable[Polynomial]) -> Polynomial:
        total = self.one
        for polynomial in polynomials:
            pairs = len(total) * len(polynomial)
            insist(pairs <= _MAX_PRODUCT, "a polynomial is too large")
            self.spend(_CALL_WORK + pairs / _PAIRS_PER_UNIT)
            total = total * polynomial
            insist(len(total) <= MAX_TERMS, "a polynomial is too large")
        return total

    def expanded(self, factors: Iterable[tuple[Factor, int]]) -> Polynomial:
        """The product of the factors' powers."""
        return self.product(factor.polynomial for factor, power in factors for _ in range(power))

    def coefficients(self, polynomial: Polynomial, index: int) -> list[Polynomial]:
        """The coefficients of the powers of one variable, from the constant upwards."""
        found: list[Polynomial] = []
        while polynomial:
            insist(len(found) <= MAX_DEGREE, "a degree is too high")
            self.spend(_CALL_WORK + len(polynomial) / 2)
            polynomial, coefficient = divmod(polynomial, self.generators[index])
            found.append(coefficient)
        return found

    def factor(self, polynomial: Polynomial) -> Factored:
        """A constant and powers of factors whose product is the polynomial."""
        if polynomial.is_constant():
            return (polynomial.leading_coefficient() if polynomial else fmpq(0)), ()
        self.spend(2 * _CALL_WORK + 4 * len(polynomial))
        key = str(polynomial)
        if key not in self._factored:
            self.spend(15 * _CALL_WORK + 8 * len(polynomial))
            monomial = polynomial.term_content()
            pieces = (
                [] if monomial.is_one() else [p for p in zip(self.generators, monomial.degrees(), strict=True) if p[1]]
            )
            pieces += self._split(polynomial / monomial)
            powers: Counter[Factor] = Counter()
            for piece, power in pieces:
                monic = piece / piece.leading_coefficient()
                powers[self._factors.setdefault(str(monic), Factor(monic))] += int(power)
            self._factored[key] = polynomial.leading_coefficient(), tuple(powers.items())
        return self._factored[key]

    def _split(self, polynomial: Polynomial) -> list[tuple[Polynomial, int]]:
        if polynomial.is_constant():
            return []
        whole, one_sign = [(polynomial, 1)], _has_one_sign(polynomial)
        most = _MAX_FACTORED_ONE_SIGN if one_sign else _MAX_FACTORED_TERMS
        if len(polynomial) > most or not 1 < polynomial.total_degree() <= _MAX_FACTORED_DEGREE:
            return whole
        variables = [index for index, degree in enumerate(polynomial.degrees()) if degree]
        places = dict(enumerate(variables))
        pieces = self._irreducibles(narrowed(polynomial, variables))
        # x^3 + 1 shows its sign, and its factor x^2 - x + 1 would not.
        if pieces[0][1] == len(pieces) == 1 or (one_sign and not all(_has_one_sign(piece) for piece, _ in pieces)):
            return whole
        return [(piece.project_to_context(self._context, places), power) for piece, power in pieces]

    def _irreducibles(self, polynomial: Polynomial) -> list[tuple[Polynomial, int]]:
        """If a polynomial is linear in some variable, all its other factors divide both coefficients."""
        if polynomial.is_constant():
            return []
        slopes = [polynomial.derivative(index) for index, degree in enumerate(polynomial.degrees()) if degree == 1]
        if not slopes:
            self.spend(_FACTOR_WORK * (len(polynomial) + 4))
            return list(polynomial.factor()[1])
        slope = min(slopes, key=len)
        self.spend(_GCD_WORK * (len(polynomial) + 20))
        common = slope.gcd(polynomial)
        return [(polynomial / common, 1), *self._irreducibles(common)]

    def write(self, polynomial: Polynomial) -> list[Any]:
        """The stored form: a list of terms such as ["-3/2", {"x": 2, "y": 1}], sorted by their names."""
        self.spend(_TERM_WORK * len(polynomial))
        terms = [
            (sorted((name, int(power)) for name, power in zip(self.names, powers, strict=False) if power), str(value))
            for powers, value in polynomial.terms()
        ]
        return [[value, dict(powers)] for powers, value in sorted(terms)]

    def read(self, data: Data) -> Polynomial:
        """The inverse of `write`."""
        terms: dict[tuple[int, ...], fmpq] = {}
        for term in data.items():
            self.spend(_TERM_WORK)
            if len(term.items()) != 2:
                raise Rejected(f"{term.place} must be a coefficient and its powers")
            coefficient, named = term.items()
            powers = [0] * len(self.generators)
            for name in named.of_kind(dict):
                powers[self.index(name)] = named[name].count(MAX_DEGREE)
            terms[tuple(powers)] = terms.get(tuple(powers), 0) + fmpq(*coefficient.fraction())
        return self._context.from_dict({powers: value for powers, value in terms.items() if value})
