"""What has been shown about a trajectory for all late times, and what that means for a statement.

Each answer is True or False only when it is certain, and None otherwise.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from ....grammar import claims as kinds
from ....grammar.ranges import range_tests
from ....runtime.exact.logic import ANY_SIGN, Signs, compare, every, negate, truth
from .flow import Flow
from .intervals import JUMPS, Box, signs_within


class Fate(ABC):
    """The long-run behaviour of one trajectory."""

    flow: Flow
    # What becomes of the trajectory, as a clause, and how that was confirmed.
    story: str
    method: str
    # Whether the trajectory is known to exist for all t >= 0.
    lasts: bool = True
    starts_on_limit: bool = False
    # Where the case's start is only a rounded value, a box that holds the true one.
    true_start: Box | None = None

    @abstractmethod
    def limsup_signs(self, expression: sp.Expr) -> Signs:
        """The signs that the limsup of the expression may have."""

    @abstractmethod
    def eventually(self, condition: Boolean) -> bool | None:
        """Whether the condition holds from some time on."""

    @abstractmethod
    def bounded(self, expression: sp.Expr | None) -> bool | None:
        """Whether the trajectory exists for ever and the expression, or each state, stays bounded."""

    @abstractmethod
    def settles(self) -> bool | None:
        """Whether the trajectory tends to a point."""

    def oscillates(self) -> bool | None:
        return every([negate(self.settles()), self.bounded(None)])

    def is_cycle_within(self, condition: Boolean) -> bool:
        """Whether its limit set is a periodic orbit that meets the condition throughout."""
        return False

    def liminf_signs(self, expression: sp.Expr) -> Signs:
        return frozenset(-sign for sign in self.limsup_signs(-expression))

    def tends_to(self, target: Mapping[sp.Symbol, sp.Expr]) -> bool | None:
        if self.settles() is False:
            return False
        sides = (self.limsup_signs, self.liminf_signs)
        return every(compare(side(state - value), "==") for state, value in target.items() for side in sides)

    def limit_value(self, side: str, expression: sp.Expr) -> str | None:
        """The value of the limsup or the liminf, to be shown, if it is known."""
        return None


class Recurrent(Fate):
    """A bounded trajectory whose limit set lies within the boxes of `cover`, and has a point in each of `spots`."""

    spots: Sequence[Box]
    cover: Sequence[Box]

    def signs_at(self, expression: sp.Expr, box: Box) -> Signs:
        """The signs that the expression may have on the part of the limit set in the box."""
        # An expression that jumps on a face has no limit there.
        if expression.has(*JUMPS) and not self.starts_on_limit:
            return ANY_SIGN
        return signs_within(self.flow.on_leaf(expression), {**box, **self.flow.constants})

    def limsup_signs(self, expression: sp.Expr) -> Signs:
        covered = [self.signs_at(expression, box) for box in self.cover]
        at_least = max(min(self.signs_at(expression, box)) for box in self.spots)
        return frozenset(range(at_least, max(map(max, covered)) + 1))

    def late_signs(self, expression: sp.Expr, box: Box) -> Signs:
        """A zero on the limit set says nothing about the side from which it is approached."""
        signs = self.signs_at(expression, box)
        return signs if 0 not in signs or self.starts_on_limit else ANY_SIGN

    def eventually(self, condition: Boolean) -> bool | None:
        def holds_in(box: Box) -> bool | None:
            return truth(condition, lambda difference: self.late_signs(difference, box))

        if any(holds_in(box) is False for box in self.spots):
            return False
        return True if all(holds_in(box) for box in self.cover) else None

    def bounded(self, expression: sp.Expr | None) -> bool | None:
        # An expression may have a pole on the way to the limit set, unless it is a polynomial.
        plain = None if expression is None else self.flow.on_leaf(expression)
        states = set(self.flow.states)
        return True if plain is None or (plain.free_symbols <= states and plain.is_polynomial(*states)) else None


def holds(statement: kinds.Statement, fate: Fate, kept: Boolean | None) -> bool | None:
    """Whether this one trajectory does what the statement asks of each. `kept` is what must hold at all times."""
    answer = _answer(statement, fate, kept)
    return None if answer and not fate.lasts else answer


def _answer(statement: kinds.Statement, fate: Fate, kept: Boolean | None) -> bool | None:
    problem = fate.flow.setting.problem
    states = problem.spec.state_symbols
    if kept is not None:
        late = fate.eventually(kept)
        return late if late is False or fate.starts_on_limit else None
    match statement:
        case kinds.Bounded(expression):
            return fate.bounded(expression)
        case kinds.Eventually(condition):
            return fate.eventually(condition)
        case kinds.Limit(side, expression, relation, bound):
            signs = fate.limsup_signs if side == "limsup" else fate.liminf_signs
            return compare(signs(expression - bound), relation)
        case kinds.Persistent(expression):
            parts = states if expression is None else (expression,)
            return every(compare(fate.liminf_signs(part), ">") for part in parts)
        case kinds.Converges(name) | kinds.GloballyStable(name):
            return fate.tends_to(problem.moved_to(problem.point(name)))
        case kinds.Oscillates():
            return fate.oscillates()
        case kinds.NoCycles():
            domain = sp.And(*range_tests(problem.domain))
            return False if fate.is_cycle_within(domain) else None
    return None
