"""A set of sign conditions on polynomials, kept free of whatever can be seen at a glance.

At a glance means: a product has the sign of its factors, a polynomial has the sign that all its terms share, and an
`or` whose other parts fail leaves its last one. Each round uses only what the round before knew, so the outcome does
not depend on the order of the conditions.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property, reduce
from operator import or_
from typing import Any, NamedTuple

from ....runtime.exact.logic import ANY_SIGN, SIGNS, Signs
from .formulas import FALSE, TRUE, conjuncts, leaves, rewritten
from .polynomials import Factor, Polynomial, Ring

POSITIVE, ZERO, NONZERO = SIGNS[">"], SIGNS["=="], SIGNS["!="]
# The hypotheses, as written, that a condition was derived from.
Origins = frozenset[str]
# Among the origins, this stands for the denial of what is to be shown.
GOAL = ""
_CONDITION_WORK = 6


@cache
def times(first: Signs, second: Signs) -> Signs:
    return frozenset(one * other for one in first for other in second)


@cache
def plus(first: Signs, second: Signs) -> Signs:
    if {-1, 1} <= first | second:
        return ANY_SIGN
    return frozenset(one or other for one in first for other in second)


@cache
def _raised(signs: Signs, power: int) -> Signs:
    return frozenset(sign**power for sign in signs)


@dataclass(frozen=True)
class Literal:
    """The sign of a product of powers is one of `signs`."""

    factors: frozenset[tuple[Factor, int]]
    signs: Signs


def literal(ring: Ring, polynomials: Iterable[Polynomial], signs: Signs) -> Literal:
    """The condition that the product of the polynomials has one of the signs."""
    powers: dict[Factor, int] = {}
    scale = 1
    for polynomial in polynomials:
        constant, factors = ring.factor(polynomial)
        scale *= (constant > 0) - (constant < 0)
        for factor, power in factors:
            powers[factor] = 2 - (powers.get(factor, 0) + power) % 2
    allowed = times(signs, frozenset({scale})) if scale else ANY_SIGN if 0 in signs else frozenset()
    return Literal(frozenset(powers.items()), allowed)


def variable_bits(formula: Any) -> int:
    """The variables in some literals, as a bit set."""
    return reduce(or_, (factor.variable_bits for part in leaves(formula) for factor, _ in part.factors), 0)


class Fact(NamedTuple):
    signs: Signs
    origins: Origins


_NOTHING_KNOWN = Fact(ANY_SIGN, frozenset())


class Entry(NamedTuple):
    """Literals joined by `and` and `or`."""

    formula: Any
    origins: Origins = frozenset()


@dataclass(frozen=True, eq=False)
class System:
    """Conditions that all hold at one real point."""

    ring: Ring
    known: Mapping[Factor, Fact]
    # Products and alternatives that are not yet decided.
    pending: tuple[Entry, ...] = ()
    # Set once the conditions are seen to be impossible.
    contradiction: Origins | None = None
    _facts: dict[Factor, Fact] = field(default_factory=dict)

    @cached_property
    def variable_facts(self) -> dict[int, Fact]:
        return {factor.variables[0]: fact for factor, fact in self.known.items() if factor.is_variable}

    @cached_property
    def _masks(self) -> tuple[int, int, int]:
        """As bit sets, the variables that keep one sign, those that are at most zero, and those that are not zero."""
        facts = self.variable_facts.items()
        return (
            sum(1 << index for index, fact in facts if not NONZERO.issubset(fact.signs)),
            sum(1 << index for index, fact in facts if 1 not in fact.signs),
            sum(1 << index for index, fact in facts if 0 not in fact.signs),
        )

    def sign_of_terms(self, factor: Factor) -> Signs:
        """The signs that the factor can have, going by the signs of its terms alone."""
        signed, negative, nonzero = self._masks
        present = factor.variable_bits
        if not present & negative:
            if not factor.has_one_sign:
                return ANY_SIGN
            if not present & ~(signed & nonzero):
                return POSITIVE
        total = ZERO
        for sign, variables, odd in factor.shapes:
            sign = -sign if (odd & negative).bit_count() % 2 else sign
            total = plus(total, frozenset({sign, 0} if variables & ~nonzero else {sign}))
            if odd & ~signed or total == ANY_SIGN:
                return ANY_SIGN
        return total

    def fact(self, factor: Factor) -> Fact:
        """All that is known of a factor's sign."""
        if factor not in self._facts:
            self._facts[factor] = self._combined(factor)
        return self._facts[factor]

    def _combined(self, factor: Factor) -> Fact:
        stated = self.known.get(factor, _NOTHING_KNOWN)
        if factor.is_variable:
            return stated
        evident = self.sign_of_terms(factor)
        if stated.signs <= evident:
            return stated
        used = (self.variable_facts[index].origins for index in factor.variables if index in self.variable_facts)
        return Fact(stated.signs & evident, stated.origins.union(*used))

    def sign_of(self, *polynomials: Polynomial) -> Fact:
        """The signs that the product of the polynomials can have."""
        positive = literal(self.ring, polynomials, POSITIVE)
        signs, origins = positive.signs or ZERO, frozenset[str]()
        for factor, power in positive.factors:
            fact = self.fact(factor)
            signs, origins = times(signs, _raised(fact.signs, power)), origins | fact.origins
        return Fact(signs, origins)

    def entries(self) -> list[Entry]:
        """Every condition."""
        facts = self.known.items()
        stated = [Entry(Literal(frozenset({(factor, 1)}), fact.signs), fact.origins) for factor, fact in facts]
        return [*stated, *self.pending]

    @cached_property
    def factors(self) -> list[Factor]:
        """Every factor that a condition speaks of, in no set order."""
        parts = (part for entry in self.pending for part in leaves(entry.formula))
        return list(dict.fromkeys([*self.known, *(factor for part in parts for factor, _ in part.factors)]))

    def assuming(self, entries: Iterable[Entry]) -> System:
        """The system with more conditions."""
        if self.contradiction is not None:
            return self
        system = System(self.ring, self.known, (*self.pending, *entries))
        while True:
            after = system._round()
            if after.contradiction is not None or after.known == system.known:
                return after
            system = after

    def _round(self) -> System:
        self.ring.spend(_CONDITION_WORK * (len(self.known) + 10 * len(self.pending)))
        known: dict[Factor, Fact] = {}
        failures: list[Origins] = []
        for factor, stated in self.known.items():
            if factor.is_variable or not self.sign_of_terms(factor) <= stated.signs:
                known[factor] = self.fact(factor)
        pending: dict[Any, Entry] = {}
        for entry in self.pending:
            formula, origins = self._simplified(entry)
            failures += [origins] * (formula == FALSE)
            for part in conjuncts(formula):
                if not isinstance(part, Literal) or len(part.factors) > 1:
                    pending.setdefault(part, Entry(part, origins))
                for factor, signs in _consequences(part):
                    old = known.get(factor, _NOTHING_KNOWN)
                    if not old.signs <= signs:
                        known[factor] = Fact(
                            old.signs & signs, origins | (frozenset() if signs < old.signs else old.origins)
                        )
        failures += [fact.origins for fact in known.values() if not fact.signs]
        return System(self.ring, known, tuple(pending.values()), min(failures, key=_brevity, default=None))

    def _simplified(self, entry: Entry) -> Entry:
        used = set(entry.origins)

        def decide(part: Literal) -> Any:
            allowed, possible, left = part.signs, POSITIVE, []
            for factor, power in part.factors:
                fact = self.fact(factor)
                signs = _raised(fact.signs, power)
                used.update(fact.origins)
                if len(signs) == 1 and signs != ZERO:
                    allowed = times(allowed, signs)
                elif 0 in signs or part.signs not in (ZERO, NONZERO):
                    possible = times(possible, signs)
                    left.append((factor, power))
            if possible <= allowed:
                return TRUE
            return Literal(frozenset(left), allowed & possible) if allowed & possible else FALSE

        return Entry(rewritten(entry.formula, decide), frozenset(used))


def _brevity(origins: Origins) -> tuple[int, list[str]]:
    return len(origins), sorted(origins)


def _consequences(part: Any) -> list[tuple[Factor, Signs]]:
    """What a condition says of single factors."""
    if not isinstance(part, Literal):
        return []
    if len(part.factors) > 1:
        return [(factor, NONZERO) for factor, _ in part.factors if 0 not in part.signs]
    ((factor, power),) = part.factors
    return [(factor, frozenset(sign for sign in ANY_SIGN if sign**power in part.signs))]
