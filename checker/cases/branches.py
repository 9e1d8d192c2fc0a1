"""A system of polynomial equations part of the way through elimination, and what is known of its polynomials."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from flint import fmpq_mpoly

from .bounds import Bounds

# How many terms may be factored in all. After that, a polynomial longer than the second is taken to have no factors.
_FACTORING_BUDGET, _ALWAYS_FACTORED = 60_000, 120
_WORTH_SHORTENING = 6


@dataclass(frozen=True)
class Branch:
    equations: tuple[fmpq_mpoly, ...]
    # What each generator stands for, with the variables solved so far written out inside functions.
    generators: tuple[sp.Expr, ...]
    # The generator solved for, its numerator and its denominator, and `generators` at that time.
    steps: tuple[tuple[int, fmpq_mpoly, fmpq_mpoly, tuple[sp.Expr, ...]], ...] = ()
    nonzero: tuple[fmpq_mpoly, ...] = ()
    # Whether some slope was set to zero on the way.
    is_special: bool = False

    @cached_property
    def hidden(self) -> set[sp.Symbol]:
        """The symbols inside functions."""
        return set().union(*(part.free_symbols for part in self.generators if not part.is_Symbol))


def shortened(equations: Sequence[fmpq_mpoly]) -> list[fmpq_mpoly]:
    """The system, with a long equation replaced by its sum with another where that cancels most of it.

    A flow between two compartments stands in both their equations, and with many groups it is most of each.
    """
    found = list(equations)
    long = [place for place, equation in enumerate(found) if len(equation) > _WORTH_SHORTENING]
    for place, other in itertools.permutations(long, 2):
        best = min(found[place] + found[other], found[place] - found[other], key=len)
        if 2 * len(best) <= len(found[place]):
            found[place] = best
    return found


class Knowledge:
    """Degrees, factors and signs of polynomials, given the bounds of their variables. Each is worked out once."""

    def __init__(self, bounds: Mapping[sp.Symbol, Bounds], given: Collection[sp.Symbol]) -> None:
        self._bounds, self._given = bounds, set(given)
        self._terms_factored = 0
        # FLINT's polynomials cannot be hashed, so they are known by identity, and kept so that it stays theirs.
        self._degrees: dict[int, tuple[fmpq_mpoly, dict[int, int]]] = {}
        self._factors: dict[int, tuple[fmpq_mpoly, list[fmpq_mpoly]]] = {}

    def degrees(self, polynomial: fmpq_mpoly) -> dict[int, int]:
        """The degree in each generator that occurs."""
        if id(polynomial) not in self._degrees:
            found = {index: power for index, power in enumerate(map(int, polynomial.degrees())) if power > 0}
            self._degrees[id(polynomial)] = polynomial, found
        return self._degrees[id(polynomial)][1]

    def factors(self, polynomial: fmpq_mpoly) -> list[fmpq_mpoly]:
        """The distinct irreducible factors, the longest first."""
        if id(polynomial) not in self._factors:
            self._terms_factored += len(polynomial)
            is_spent = self._terms_factored > _FACTORING_BUDGET and len(polynomial) > _ALWAYS_FACTORED
            found = [polynomial] if is_spent else [factor for factor, _ in polynomial.factor()[1]]
            self._factors |= {id(factor): (factor, [factor]) for factor in found}
            self._factors[id(polynomial)] = polynomial, sorted(found, key=len, reverse=True)
        return self._factors[id(polynomial)][1]

    def doubtful(self, polynomial: fmpq_mpoly, branch: Branch) -> list[fmpq_mpoly]:
        """The factors that may be zero."""
        return [factor for factor in self.factors(polynomial) if not self._is_nonzero(factor, branch)]

    def symbols(self, polynomial: fmpq_mpoly, branch: Branch) -> set[sp.Symbol]:
        """The variables that it depends on, those given aside."""
        parts = (branch.generators[index] for index in self.degrees(polynomial))
        return set().union(*(part.free_symbols for part in parts)) - self._given

    def sign(self, polynomial: fmpq_mpoly, branch: Branch) -> int:
        """1 or -1 if no term can have the other sign, else 0."""
        signs = {1 if number > 0 else -1 for number in polynomial.coeffs()}
        if len(signs) == 1 and all(self._range(branch, index).is_nonnegative for index in self.degrees(polynomial)):
            return signs.pop()
        return 0

    def split(self, branch: Branch) -> list[Branch] | None:
        """The branches for the factors of the first equation that has some, or None if all are irreducible."""
        for place, equation in enumerate(branch.equations):
            others = branch.equations[:place] + branch.equations[place + 1 :]
            if equation.is_zero():
                return [dataclasses.replace(branch, equations=tuple(part for part in others if not part.is_zero()))]
            live = self.doubtful(equation, branch)
            if len(live) != 1 or self.degrees(live[0]) != self.degrees(equation):
                return [
                    dataclasses.replace(
                        branch, equations=(*others, factor), nonzero=(*branch.nonzero, *live[number + 1 :])
                    )
                    for number, factor in enumerate(live)
                ]
            if len(equation) > 1 and self.sign(equation, branch):
                # Terms of one sign add up to zero only if each is zero.
                terms = (equation.context().term(1, powers) for powers in equation.monoms())
                return [dataclasses.replace(branch, equations=(*others, *terms))]
        return None

    def _range(self, branch: Branch, index: int) -> Bounds:
        generator = branch.generators[index]
        return self._bounds.get(generator) or (Bounds(sp.S.Zero) if generator.is_positive else Bounds())

    def _is_nonzero(self, factor: fmpq_mpoly, branch: Branch) -> bool:
        if any(factor == known for known in branch.nonzero):
            return True
        if not self.sign(factor, branch):
            return False
        closed = [index for index in self.degrees(factor) if not self._range(branch, index).is_positive]
        return any(not any(powers[index] for index in closed) for powers in factor.monoms())
