"""A model with values put in: its field, its domain, its names and its conserved totals."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...grammar.errors import InputError
from ...grammar.lets import Expander
from ...grammar.ranges import range_tests
from ...grammar.spec import Equilibrium, Spec
from ..exact.pieces import conjuncts
from ..exact.totals import conserved_totals
from .records import Total

Values = Mapping[sp.Symbol, sp.Expr]

# Past this, certifying one equilibrium and its eigenvalues takes minutes.
MOST_STATES = 120


class Setting:
    """`values` may leave out parameters, or give them as formulas in others. Those of states are a starting state."""

    def __init__(self, spec: Spec, values: Values, subject: str = "equilibria") -> None:
        if not spec.is_autonomous:
            cause = "it has events" if spec.events else "its equations name the time t"
            raise InputError(f"{spec.file}: {subject} cannot be found for this model, because {cause}")
        if len(spec.states) > MOST_STATES:
            size = f"at most {MOST_STATES} states, and this one has {len(spec.states)}"
            raise InputError(f"{spec.file}: {subject} can be found for models of {size}")
        self.spec, self.states = spec, spec.state_symbols
        self.state_names = tuple(state.name for state in spec.states)
        self.params = {name: values[name] for name in spec.param_symbols if name in values}
        self.start = {name: values[name] for name in self.states if name in values}
        self.field = self.filled(spec.rhs)
        for name, rate in zip(self.state_names, self.field, strict=True):
            if rate.has(sp.zoo, sp.nan, sp.I) and not rate.has(sp.Piecewise):
                raise InputError(f"{spec.file}: at these values, the equation for {name} is undefined everywhere")
        self.domain = conjuncts(self.filled(range_tests(spec.states)))

    def filled(self, expressions: Iterable[sp.Basic]) -> tuple[sp.Basic, ...]:
        """The expressions with the parameters' values put in."""
        expander = Expander()
        try:
            return tuple(expander.substitute(expression, self.params) for expression in expressions)
        except (TypeError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(f"{self.spec.file}: at these values, a comparison has an undefined side") from None

    @cached_property
    def missing(self) -> tuple[sp.Symbol, ...]:
        """The parameters that the field or the domain needs, and that have no value."""
        left = {name for part in (*self.field, *self.domain) for name in part.free_symbols}
        return tuple(name for name in self.spec.param_symbols if name in left)

    @cached_property
    def totals(self) -> dict[sp.Symbol, sp.Expr]:
        return conserved_totals(self.field, self.states)

    @cached_property
    def levels(self) -> dict[sp.Symbol, sp.Expr]:
        """The value of each total whose states all have a starting value."""
        known = {state: total for state, total in self.totals.items() if total.free_symbols <= self.start.keys()}
        return {state: total.xreplace(self.start) for state, total in known.items()}

    @property
    def level_equations(self) -> list[sp.Expr]:
        return [self.totals[state] - level for state, level in self.levels.items()]

    @property
    def total_records(self) -> tuple[Total, ...]:
        return tuple(Total(total, self.levels.get(state)) for state, total in self.totals.items())

    @cached_property
    def descriptions(self) -> dict[str, list[Boolean]]:
        """What each name asks of a point. A name whose formulas are undefined at these values is left out."""
        found = {equilibrium.name: self._description(equilibrium) for equilibrium in self.spec.equilibria}
        return {name: tests for name, tests in found.items() if tests is not None}

    def _description(self, equilibrium: Equilibrium) -> list[Boolean] | None:
        try:
            formulas = self.filled(formula for _, formula in equilibrium.formulas)
            tests = self.filled(condition.test for condition in equilibrium.conditions)
        except InputError:
            return None
        states = (state for state, _ in equilibrium.formulas)
        return [*(sp.Eq(*pair, evaluate=False) for pair in zip(states, formulas, strict=True)), *conjuncts(tests)]
