"""Where proposals are tried out: the judge's own rules run here, with a search in place of the certificate."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, TypeVar

import sympy as sp

from ...grammar.printer import format_expression
from ...grammar.symbols import symbol
from ..certify.argument import Argument, Record, opening
from ..certify.data import Data
from ..certify.errors import OutOfWork, Rejected
from ..certify.facts import Facts
from ..certify.judge import NONSENSE, follow
from ..certify.signs.formulas import Formula, Test, format_formula
from ..certify.signs.refutation import Grounds
from ..certify.signs.system import System
from ..problem import Problem
from .signs.search import GLANCE, QUICK, THOROUGH, SignSearch
from .signs.steps import Steps

Json = dict[str, Any]
_Result = TypeVar("_Result")
# What SymPy and the reader spend on one trial of a rule, and on building one goal.
_TRIAL_WORK, _GOAL_WORK = 2_500, 300


class Workshop:
    """The search for one problem's certificate, under one count of work."""

    def __init__(self, problem: Problem, work: float) -> None:
        self.argument = opening(problem, Record(self._refute), work)
        self.translator = self.argument.facts.translator
        self.ring = self.translator.ring
        self.search = SignSearch(self.translator)
        # Whether the last obligation that failed seemed false, and not just hard.
        self.was_hopeless = False
        self._passes = THOROUGH
        self._refutations: list[Steps] = []

    def _refute(self, system: System) -> Grounds:
        proof = self.search.refutation(system, self._passes)
        if proof is None:
            self.was_hopeless = self.search.is_met(system)
            raise Rejected("no refutation was found")
        self._refutations.append(proof)
        return Grounds()

    def attempt(self, action: Callable[[], _Result], passes: int = THOROUGH) -> _Result | None:
        """The result of running part of the judge, or None if it rejects."""
        before, self._passes = self._passes, passes
        try:
            self.ring.spend(_GOAL_WORK)
            return action()
        except OutOfWork:
            raise
        except (Rejected, *NONSENSE):
            return None
        finally:
            self._passes = before

    def trial(self, action: Callable[[], _Result], passes: int = THOROUGH) -> _Result | None:
        """An attempt at a whole rule or lemma."""
        self.ring.spend(_TRIAL_WORK)
        self.was_hopeless = True
        return self.attempt(action, passes)

    def guesses(self, source: Callable[[], Iterable[_Result]]) -> Iterator[_Result]:
        """What a source of guesses gives, until it meets something that it cannot handle."""
        remaining = self.attempt(lambda: iter(source())) or iter(())
        while (guess := self.attempt(partial(next, remaining, None))) is not None:
            yield guess

    def listed(self, source: Callable[[], Iterable[_Result]]) -> list[_Result]:
        return list(self.guesses(source))

    def accepts(self, argument: Argument, proposal: Json, passes: int = THOROUGH) -> bool:
        return self.trial(lambda: follow(argument, Data(proposal)), passes) is not None

    def first(self, argument: Argument, proposals: Iterable[Json]) -> Json | None:
        """The first proposal that the judge accepts, trying all lightly before any in earnest."""
        tried = []
        for proposal in proposals:
            if self.accepts(argument, proposal, QUICK):
                return proposal
            tried += [] if self.was_hopeless else [proposal]
        return next((proposal for proposal in tried if self.accepts(argument, proposal)), None)

    def shows(self, facts: Facts, goal: Formula, passes: int = QUICK) -> bool:
        return self.attempt(lambda: self.search.refutation(facts.denying(goal), passes)) is not None

    def is_zero(self, facts: Facts, expression: sp.Expr) -> bool:
        return expression == 0 or self.shows(facts, Test(expression, "=="), GLANCE)

    def sign_proofs(self, proposal: Json) -> list[Steps]:
        """The refutations that the whole proof needs, in the order in which the judge asks for them."""
        self._refutations = []
        follow(self.argument, Data(proposal))
        return self._refutations

    def linear_roots(self, expression: sp.Expr, variable: sp.Symbol) -> list[sp.Expr]:
        """The values of the variable at which a factor of the expression that is linear in it is zero."""
        quotient, index = self.translator.quotient(expression), self.ring.index(variable.name)
        factors = [
            factor
            for factor in (*dict(self.ring.factor(quotient.above)[1]), *quotient.below)
            if factor.degrees[index] == 1
        ]
        pairs = (self.ring.coefficients(factor.polynomial, index) for factor in factors)
        roots = (self.translator.in_factors(-rest, slope) for rest, slope in pairs)
        return sorted((root for root in roots if not root.has(variable)), key=text)

    def cancelled(self, expression: sp.Expr) -> sp.Expr:
        quotient = self.translator.quotient(expression)
        return self.translator.in_factors(quotient.above, self.ring.expanded(quotient.below.items()))

    def coefficients(self, expression: sp.Expr, variable: sp.Symbol) -> list[sp.Expr]:
        """Those of the powers of a variable in the numerator, from the constant upwards, each over the denominator."""
        quotient = self.translator.quotient(expression)
        below = self.ring.expanded(quotient.below.items())
        parts = self.ring.coefficients(quotient.above, self.ring.index(variable.name))
        return [self.translator.in_factors(part, below) for part in parts]

    def tidy(self, expression: sp.Expr) -> sp.Expr:
        return self.translator.tidy(expression)


def text(value: sp.Expr | Formula | int) -> str:
    """An expression or a formula as a certificate holds it."""
    if isinstance(value, int):
        return str(value)
    return format_expression(value) if isinstance(value, sp.Basic) else format_formula(value)


def new_name(argument: Argument, stem: str) -> str:
    """A name that the argument does not know yet."""
    names = (f"{stem}{number or ''}" for number in range(len(argument.names) + len(argument.problem.spec.params) + 1))
    lets = {let.name for let in argument.problem.spec.lets}
    return next(name for name in names if not argument.knows(symbol(name)) and name not in lets)
