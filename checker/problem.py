"""What a claim asserts, spelt out once for the search, the provers and the judge."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from ..grammar import claims as kinds
from ..grammar.claims import Claim, Condition, Statement, expressions, positive_part
from ..grammar.errors import InputError
from ..grammar.printer import format_expression
from ..grammar.ranges import Variable, range_tests
from ..grammar.rounding import replace
from ..grammar.spec import Equilibrium, Spec
from ..grammar.symbols import REPRODUCTION_NUMBER, coordinate
from ..grammar.values import scenario_formulas

_USES_SCENARIO_START = (kinds.Always, kinds.Eventually, kinds.Limit, kinds.Converges, kinds.Oscillates)
# These speak of how many equilibria fit a name, or of its formulas, and not of each such equilibrium.
_NOT_ABOUT_EACH = (kinds.Count, kinds.IsEquilibrium, kinds.Bifurcation)


@dataclass(frozen=True)
class NamedPoint:
    """An equilibrium that a problem ranges over: any point in the domain where the field is zero and the name fits."""

    name: str
    # The symbols `E.x`, in the order of the states.
    coordinates: tuple[sp.Symbol, ...]
    # The domain, the formulas and the description, in those symbols. The zero field is not among them.
    conditions: tuple[Condition, ...]


@dataclass(frozen=True)
class Problem:
    """For all `unknowns` and each of `points` that meet `hypotheses`, `statement` holds.

    A state in a hypothesis is the starting state of a trajectory, or the point of a plain condition; states always lie
    in `domain`. What the scenario fixes is already substituted everywhere but in `spec`.
    """

    spec: Spec
    statement: Statement
    # Parameters that the scenario leaves free, and new names from `for`. A bifurcation's parameter is among them,
    # though the statement itself moves it.
    unknowns: tuple[Variable, ...]
    # The other parameters, as formulas in the unknowns.
    fixed: Mapping[sp.Symbol, sp.Expr]
    # The starting values that the scenario sets, where the statement uses them.
    start: Mapping[sp.Symbol, sp.Expr]
    # Assumptions, the claim's `if`, and every declared range that `unknowns` does not carry.
    hypotheses: tuple[Condition, ...]
    points: tuple[NamedPoint, ...]
    # Under `for some`, the statement need hold for just one choice of these.
    some_unknowns: tuple[Variable, ...] = ()
    # The declared ranges and assumptions that the choice must meet.
    some_conditions: tuple[Condition, ...] = ()
    some_points: tuple[NamedPoint, ...] = ()
    # Whether this is the "only if" half of an `iff`.
    converse: bool = False
    # The statement and the hypotheses, in the same order, before `fixed` was put in. They are for showing only.
    written_statement: Statement | None = dataclasses.field(default=None, compare=False)
    written_hypotheses: tuple[Condition, ...] = dataclasses.field(default=(), compare=False)

    @cached_property
    def field(self) -> tuple[sp.Expr, ...]:
        """The right-hand side."""
        return substituted(self.spec.rhs, self.fixed)

    @cached_property
    def domain(self) -> tuple[Variable, ...]:
        """The states with their ranges."""
        return substituted(self.spec.states, self.fixed)

    @property
    def has_one_start(self) -> bool:
        """Whether the scenario sets the whole starting state."""
        return len(self.start) == len(self.domain)

    def point(self, name: str) -> NamedPoint:
        """Any of the spec's equilibria, whether or not the problem ranges over it."""
        return _named_point(self.spec, self.spec.equilibrium(name), self.fixed)

    def moved_to(self, point: NamedPoint) -> dict[sp.Symbol, sp.Symbol]:
        """Each state with its coordinate at a named point."""
        return dict(zip(self.spec.state_symbols, point.coordinates, strict=True))

    def field_at(self, point: NamedPoint) -> tuple[sp.Expr, ...]:
        """The right-hand side in the coordinates of a named point."""
        return substituted(self.field, self.moved_to(point))


def problems(spec: Spec, claim: Claim) -> tuple[Problem, ...]:
    """The one problem of a claim, or the two of an `iff`. The claim is true when all of them are."""
    claim = _with_closed_forms(spec, _with_reproduction_number(spec, claim))
    forward = _problem(spec, claim, claim.statement, claim.hypotheses + claim.equivalent)
    if not claim.equivalent:
        return (forward,)
    states = set(spec.state_symbols)
    everywhere = any(expression.free_symbols & states for expression in expressions(claim.equivalent))
    denied = _negation(claim.statement, everywhere, states)
    # Facts about equilibria cannot be joined by `or`, so each part that may fail gets a problem of its own.
    plain = [part for part in claim.equivalent if isinstance(part.test, Boolean)]
    failures = [_opposite(part) for part in claim.equivalent if part not in plain]
    if plain:
        whole = Condition(sp.And(*(part.test for part in plain)), " and ".join(part.text for part in plain))
        failures.insert(0, _opposite(whole))
    if claim.for_some or claim.some_equilibria:
        # "For some" fails when the statement fails for all.
        claim = dataclasses.replace(claim, for_all=claim.for_all + claim.for_some, for_some=(), some_equilibria=())
    halves = (_problem(spec, claim, denied, (*claim.hypotheses, failure)) for failure in failures)
    return (forward, *(dataclasses.replace(half, converse=True) for half in halves))


def substituted(record: Any, values: Mapping[sp.Symbol, sp.Expr]) -> Any:
    """A statement, a condition, or a tuple of them, with `values` put into every expression."""
    if isinstance(record, sp.Basic):
        return replace(record, values)
    if isinstance(record, kinds.Rescaling):
        # The left sides are the target's names, which may be spelt like ours.
        formulas = tuple((name, replace(formula, values)) for name, formula in record.formulas)
        return dataclasses.replace(record, formulas=formulas, time_factor=replace(record.time_factor, values))
    if isinstance(record, tuple):
        return tuple(substituted(item, values) for item in record)
    if dataclasses.is_dataclass(record) and not isinstance(record, type):
        members = {member.name: getattr(record, member.name) for member in dataclasses.fields(record)}
        return dataclasses.replace(record, **{name: substituted(value, values) for name, value in members.items()})
    return record


def _problem(spec: Spec, claim: Claim, statement: Statement, conditions: tuple[Condition, ...]) -> Problem:
    core = positive_part(statement)
    scenario = spec.scenario(claim.scenario) if claim.scenario else None
    values = scenario_formulas(spec, scenario, claim.unfixed) if scenario else {}
    fixed = {name: values[name] for name in spec.param_symbols if name in values}
    start = {name: values[name] for name in spec.state_symbols if name in values}
    _refuse_moving_parameters(spec, fixed)
    _refuse_hidden_roots((*spec.rhs, conditions, () if isinstance(core, kinds.Eigenvalues) else core), fixed)

    unknowns = [param for param in spec.params if param.symbol not in fixed and param.symbol not in claim.freed]
    # `for x in (0, 1)` on a state is a hypothesis like any other.
    chosen = [variable for variable in claim.for_all if variable.symbol not in spec.state_symbols]
    some = {variable.symbol for variable in claim.for_some}
    ranges = _range_conditions([param for param in spec.params if param not in unknowns and param.symbol not in some])
    ranges += _range_conditions([variable for variable in claim.for_all if variable not in chosen])
    assumptions = () if scenario and scenario.waives_assumptions else spec.assumptions
    own_ranges = _range_conditions([param for param in spec.params if param.symbol in some])
    standing = [part for part in ranges + own_ranges + assumptions if substituted(part.test, fixed) is not sp.true]
    on_some = tuple(part for part in standing if substituted(part.test, fixed).free_symbols & some)
    hypotheses = (*(part for part in standing if part not in on_some), *conditions)

    facts = (core, *(positive_part(part.test) for part in conditions if not isinstance(part.test, Boolean)))
    about = {getattr(fact, "equilibrium", None) for fact in facts if not isinstance(fact, _NOT_ABOUT_EACH)}
    about |= set(claim.mentions)
    points = [_named_point(spec, equilibrium, fixed) for equilibrium in spec.equilibria if equilibrium.name in about]
    return Problem(
        spec=spec,
        statement=substituted(statement, fixed),
        unknowns=substituted((*unknowns, *chosen), fixed),
        fixed=fixed,
        start=start if isinstance(core, _USES_SCENARIO_START) else {},
        hypotheses=substituted(hypotheses, fixed),
        points=tuple(point for point in points if point.name not in claim.some_equilibria),
        some_unknowns=substituted(claim.for_some, fixed),
        some_conditions=substituted(on_some, fixed),
        some_points=tuple(point for point in points if point.name in claim.some_equilibria),
        written_statement=statement,
        written_hypotheses=hypotheses,
    )


def _refuse_moving_parameters(spec: Spec, fixed: Mapping[sp.Symbol, sp.Expr]) -> None:
    """In a scenario a state's name means its start. Put into the field, it would mean the moving state."""
    for name, value in fixed.items():
        if tied := sorted(map(str, value.free_symbols.intersection(spec.state_symbols))):
            raise InputError(
                f"the scenario ties {name} to the start of {tied[0]}, which this claim leaves free; "
                f"free {name} too, with 'for', and tie the two with 'if'"
            )


def _refuse_hidden_roots(parts: tuple[object, ...], fixed: Mapping[sp.Symbol, sp.Expr]) -> None:
    """With numbers put in, SymPy would make a real number of `sqrt(a)*sqrt(b)` for negative a and b."""
    for expression in expressions(parts) if fixed else ():
        walk = sp.preorder_traversal(expression)
        for node in walk:
            if node.is_Piecewise:
                walk.skip()
            elif node.is_Pow and not node.exp.is_Integer and node.free_symbols & fixed.keys():
                value = replace(node, fixed)
                if value.is_number and value.is_real is False and not replace(expression, fixed).has(sp.I):
                    raise InputError(f"in this scenario {format_expression(node)} has no real value")


def _range_conditions(variables: list[Variable]) -> tuple[Condition, ...]:
    return tuple(Condition(test, format_expression(test)) for test in range_tests(variables))


def _named_point(spec: Spec, equilibrium: Equilibrium, fixed: Mapping[sp.Symbol, sp.Expr]) -> NamedPoint:
    coordinates = {state: coordinate(equilibrium.name, state) for state in spec.state_symbols}
    tests = range_tests(spec.states)
    tests += [sp.Eq(state, formula) for state, formula in equilibrium.formulas]
    tests += [condition.test for condition in equilibrium.conditions]
    named = substituted(tuple(tests), coordinates)
    conditions = tuple(Condition(replace(test, fixed), format_expression(test)) for test in named)
    return NamedPoint(equilibrium.name, tuple(coordinates.values()), conditions)


def _negation(statement: Statement, everywhere: bool, states: set[sp.Symbol]) -> Statement:
    if isinstance(statement, kinds.Holds) and (everywhere or not statement.condition.free_symbols & states):
        return kinds.Holds(sp.Not(statement.condition).to_nnf(simplify=False))
    return kinds.opposite(statement, everywhere)


def _opposite(condition: Condition) -> Condition:
    test = condition.test
    opposite = sp.Not(test).to_nnf(simplify=False) if isinstance(test, Boolean) else kinds.opposite(test)
    return Condition(opposite, f"not ({condition.text})")


def _with_reproduction_number(spec: Spec, claim: Claim) -> Claim:
    if not any(expression.has(REPRODUCTION_NUMBER) for expression in expressions(claim)):
        return claim
    from ..runtime.reproduction import next_generation, reproduction_number

    try:
        formula = reproduction_number(spec)
    except InputError:
        # Where a total is conserved, it is the scenario's start that singles out the disease-free equilibrium.
        values = scenario_formulas(spec, spec.scenario(claim.scenario), claim.freed) if claim.scenario else {}
        start = {name: value for name, value in values.items() if name in spec.state_symbols and value.is_number}
        if len(start) < len(spec.states) or (formula := next_generation(spec, start).formula) is None:
            raise
    return substituted(claim, {REPRODUCTION_NUMBER: formula})


def _with_closed_forms(spec: Spec, claim: Claim) -> Claim:
    """In `E exists if E.y > 0`, `E.y` is the formula: the claim must not assume the existence that it asserts."""
    core = positive_part(claim.statement)
    if not isinstance(core, _NOT_ABOUT_EACH) or core.equilibrium not in claim.mentions:
        return claim
    closed = spec.equilibrium(core.equilibrium).closed_formulas(spec.state_symbols)
    values = {coordinate(core.equilibrium, state): formula for state, formula in closed.items()}
    used = {name for expression in expressions(claim) for name in expression.free_symbols}
    described = {coordinate(core.equilibrium, state) for state in spec.state_symbols if state not in closed}
    if lacking := sorted(map(str, described & used)):
        exists = isinstance(core, kinds.Count) and kinds.asks_for_one(core)
        if exists or isinstance(core, kinds.IsEquilibrium):
            cause = (
                f"{lacking[0]} has no formula in the parameters, so naming it assumes that {core.equilibrium} exists"
            )
            raise InputError(f"{cause}; put the condition into the description of {core.equilibrium}")
        return claim
    mentions = tuple(name for name in claim.mentions if name != core.equilibrium)
    return dataclasses.replace(substituted(claim, values), mentions=mentions)
