"""Frozen records for a model: what every reader produces and every later stage consumes.

Rates, lets, scenarios, events and outputs are kept as written, so they may name lets; `Spec.expand` removes those.
Ranges, assumptions, equilibria, infections and claims are stored expanded.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from .claims import Claim, Condition
from .errors import InputError, Place, suggestion
from .lets import Expander, Let
from .ranges import Variable
from .symbols import TIME

Assignments = tuple[tuple[sp.Symbol, sp.Expr], ...]


@dataclass(frozen=True)
class Scenario:
    """Values for parameters and starting states, inherited ones included. A value may be a formula in the others."""

    name: str
    values: Assignments
    # `despite assume`: claims in this scenario drop the spec's assumptions.
    waives_assumptions: bool = False
    place: Place | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Equilibrium:
    """A name for the equilibria in the domain that meet the formulas and the conditions, both in the plain states."""

    name: str
    formulas: Assignments = ()
    conditions: tuple[Condition, ...] = ()

    def closed_formulas(self, states: Collection[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
        """The coordinates that the formulas give in the parameters alone, once they are put into each other."""
        closed: dict[sp.Symbol, sp.Expr] = {}
        while ready := {
            state: formula.xreplace(closed)
            for state, formula in self.formulas
            if state not in closed and all(name in closed or name not in states for name in formula.free_symbols)
        }:
            closed |= ready
        return closed


@dataclass(frozen=True)
class Schedule:
    """The times `first`, `first + period`, ... up to and including `last`; with no period, `first` alone."""

    first: sp.Expr
    period: sp.Expr | None = None
    last: sp.Expr | None = None


@dataclass(frozen=True)
class Event:
    """A jump in the states, at set times or whenever a condition turns true. All right sides are read before it."""

    trigger: Boolean | Schedule
    assignments: Assignments
    # Of events due at one instant, the highest priority goes first; ties go in the order written.
    priority: sp.Expr | None = None
    # Whether a condition that is already true at the start counts as turning true.
    fires_at_start: bool = False
    # Whether it is dropped when an earlier event of the same instant makes its condition false again.
    cancellable: bool = False
    # Whether its right sides are read after the earlier events of the same instant, not before them all.
    reads_late: bool = False


@dataclass(frozen=True)
class Infections:
    """What the next-generation matrix needs."""

    infected: tuple[sp.Symbol, ...]
    # The part of an infected state's rate that is new infections.
    new: Assignments
    # The disease-free equilibrium to linearise at, if the spec names one.
    disease_free: str | None = None


@dataclass(frozen=True)
class RunSettings:
    """What `simulate` uses when the caller does not say."""

    until: float | None = None
    start: float | None = None
    points: int | None = None
    rtol: float | None = None
    atol: float | None = None


@dataclass(frozen=True)
class Spec:
    """A model with its scenarios, named equilibria and claims."""

    states: tuple[Variable, ...]
    params: tuple[Variable, ...]
    # One for each state, in the same order.
    rates: tuple[sp.Expr, ...]
    # Each names only earlier ones.
    lets: tuple[Let, ...] = ()
    assumptions: tuple[Condition, ...] = ()
    scenarios: tuple[Scenario, ...] = ()
    equilibria: tuple[Equilibrium, ...] = ()
    events: tuple[Event, ...] = ()
    infections: Infections | None = None
    claims: tuple[Claim, ...] = ()
    # Further labels that a simulation can show, such as SBML's "[S1]". They win over states and lets.
    outputs: tuple[tuple[str, sp.Expr], ...] = ()
    # The columns that a simulation shows by default; if there are none, the states.
    shown: tuple[str, ...] = ()
    run_settings: RunSettings = RunSettings()
    # Families are already written out; the indices are kept because a claim's text may name them.
    indices: tuple[tuple[str, range], ...] = ()
    title: str | None = None
    source: str | None = None
    file: str = field(default="<text>", compare=False)
    # The text that was read, if it was a spec, and that of each other spec it names, by its name from here.
    text: str | None = field(default=None, compare=False, repr=False)
    linked: tuple[tuple[str, str], ...] = field(default=(), compare=False, repr=False)

    def __getstate__(self) -> dict[str, object]:
        """The spec alone travels to another process; what was worked out from it does not."""
        return {member.name: getattr(self, member.name) for member in fields(self)}

    @cached_property
    def state_symbols(self) -> tuple[sp.Symbol, ...]:
        return tuple(state.symbol for state in self.states)

    @cached_property
    def param_symbols(self) -> tuple[sp.Symbol, ...]:
        return tuple(param.symbol for param in self.params)

    @cached_property
    def rhs(self) -> tuple[sp.Expr, ...]:
        """The right-hand sides in states, parameters and `TIME` alone."""
        return tuple(self.expand(rate) for rate in self.rates)

    @cached_property
    def is_autonomous(self) -> bool:
        """Whether there are no events and the right-hand side does not name the time."""
        return not self.events and not any(rate.has(TIME) for rate in self.rhs)

    @cached_property
    def _expander(self) -> Expander:
        return Expander(self.lets)

    def expand(self, expression: sp.Basic) -> sp.Basic:
        """`expression` with every let written out."""
        return self._expander.expand(expression)

    def scenario(self, name: str | None = None) -> Scenario:
        """The named scenario; with no name the first one, or an empty one if there is none."""
        if name is None:
            return self.scenarios[0] if self.scenarios else Scenario("", ())
        known = {scenario.name: scenario for scenario in self.scenarios}
        if name not in known:
            hint = suggestion(name, known) or f"; it has {', '.join(known) or 'none'}"
            raise InputError(f"{self.file}: there is no scenario '{name}'{hint}")
        return known[name]

    def without_default(self, scenario: str | None) -> Spec:
        """The spec for work that uses a scenario only when one is named."""
        return replace(self, scenarios=()) if scenario is None else self

    def equilibrium(self, name: str) -> Equilibrium:
        """The named equilibrium."""
        known = {equilibrium.name: equilibrium for equilibrium in self.equilibria}
        if name not in known:
            raise InputError(f"{self.file}: there is no equilibrium '{name}'{suggestion(name, known)}")
        return known[name]
