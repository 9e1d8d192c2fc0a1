"""What is known of an arbitrary trajectory from an admissible start. Each lemma returns more."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp

from ..argument import Argument
from ..errors import insist
from ..facts import Facts
from ..signs.definedness import smooth
from ..signs.formulas import Formula, free_symbols, leaves, plain_tests, weakened


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A solution on its whole interval of existence.

    The opening lemma shows that it stays where the field is continuous, so it ends only by growing without bound.
    Its *limit set* is that of its bounded states: the points that they come near at arbitrarily late times.
    """

    argument: Argument
    # What holds at time zero.
    start: Facts
    # What holds of the parameters, and of the constants that lemmas have named.
    constants: Facts
    # What holds of the state at all times.
    held: tuple[Formula, ...] = ()
    # Expressions that stay between two constants.
    confined: tuple[sp.Expr, ...] = ()
    # Functions that never rise, each with what holds where its rate is zero.
    falling: tuple[tuple[sp.Expr, tuple[Formula, ...]], ...] = ()
    # What lemmas have shown of each point of the limit set.
    in_the_limit: tuple[Formula, ...] = ()
    # Whether it is known to exist for all time, though it may not be bounded.
    lasts: bool = False
    # Whether the limit set is known to be made of whole orbits.
    limit_is_invariant: bool = False
    # Whether some lemma speaks only of late times, or of this trajectory and not of all those near it.
    late: bool = False
    # Whether lemmas speak of a finite stretch of time, on which more is bounded.
    finite_time: bool = False
    # Whether it is a periodic orbit, and so its own limit set.
    periodic: bool = False

    @property
    def states(self) -> tuple[sp.Symbol, ...]:
        return self.argument.states

    @cached_property
    def always(self) -> Facts:
        return self.constants.given(*self.held)

    @cached_property
    def bounded(self) -> frozenset[sp.Symbol]:
        """The states that are fixed, one after another, by confined expressions that are affine in them."""
        found = set(self.states) if self.periodic else set()
        for _ in self.states:
            for expression in self.confined:
                left = expression.free_symbols.intersection(self.states) - found
                if len(left) == 1 and expression.is_polynomial(*self.states):
                    slope = expression.diff(*left)
                    found |= left if slope.is_Rational and slope else set()
        return frozenset(found)

    @property
    def all_bounded(self) -> bool:
        return len(self.bounded) == len(self.states)

    @property
    def exists_for_ever(self) -> bool:
        return not self.finite_time and (self.lasts or self.all_bounded)

    @cached_property
    def closure(self) -> Facts:
        """What holds of the bounded states on the closure of the trajectory."""
        if self.periodic:
            return self.always
        tests = plain_tests(self.held)
        kept = (test for test in tests if test.relation != "!=" and all(map(self.is_bounded_polynomial, sides(test))))
        return self.constants.given(*map(weakened, kept))

    @cached_property
    def limit(self) -> Facts:
        """What holds at each point of the limit set. That set is compact and not empty."""
        insist(self.exists_for_ever, "the trajectory is not known to exist for all time")
        return self.closure.given(*self.in_the_limit)

    def is_bounded_polynomial(self, expression: sp.Expr) -> bool:
        return self.names_only_bounded(expression) and bool(expression.is_polynomial(*self.states))

    def names_only_bounded(self, expression: sp.Expr) -> bool:
        return expression.free_symbols.intersection(self.states) <= self.bounded

    def insist_bounded(self, formula: Formula) -> None:
        """Reject a formula that names a state that may be unbounded."""
        insist(free_symbols(formula).intersection(self.states) <= self.bounded, "a state is not known to be bounded")

    def rate(self, expression: sp.Expr) -> sp.Expr:
        """The derivative along the trajectory of an expression, which is shown to be smooth on it."""
        self.argument.require(self.always, smooth([expression], self.states))
        return self.argument.rate(expression)

    def knowing(self, **changes: Any) -> Trajectory:
        return dataclasses.replace(self, **changes)

    def holding(self, formulas: Iterable[Formula]) -> Trajectory:
        return self.knowing(held=(*self.held, *formulas))

    def limited(self, formulas: Iterable[Formula]) -> Trajectory:
        return self.knowing(in_the_limit=(*self.in_the_limit, *formulas))


def sides(formula: Formula) -> list[sp.Expr]:
    """The expressions that a formula compares."""
    return [side for test in leaves(formula) for side in (test.left, test.right)]
