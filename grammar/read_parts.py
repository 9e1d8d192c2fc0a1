"""Scenarios, equilibria, events, infections and run settings: each statement's tree to its record."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Mapping
from typing import Any

import sympy as sp

from .arithmetic import compare
from .claims import Condition
from .conditions import conditions, conjuncts, restrict
from .errors import suggestion
from .expressions import Scope, name_of
from .parser import Mistake, Node, Parsed
from .spec import Assignments, Equilibrium, Event, Infections, RunSettings, Scenario, Schedule, Spec
from .symbols import TIME, coordinate


def checked_value(scope: Scope, node: Node, allowed: Collection[sp.Symbol], what: str) -> sp.Expr:
    """An expression as written, which depends on nothing but `allowed` once its lets are written out."""
    value = scope.value(node)
    if not value.is_Rational:
        restrict(node, scope.expanded(node, value), allowed, what)
    return value


def read_scenario(scope: Scope, statement: Parsed, parent: Scenario | None) -> Scenario:
    """A scenario, on top of the one that it starts from."""
    name, _, waiver, assignments = statement.tree.children
    allowed = {*scope.symbols.values(), TIME}
    values: dict[sp.Symbol, sp.Expr] = {}
    shared: set[sp.Symbol] = set()
    for assignment in assignments.children if assignments else []:
        left, right = assignment.children
        target = scope.symbols.get(name_of(left))
        if target is None:
            hint = suggestion(name_of(left), scope.symbols)
            raise Mistake(left, f"'{name_of(left)}' is not a parameter or a state{hint}")
        # `x[i] = 0, x[1] = 5` sets a whole family and then one member.
        if target in values and target not in shared:
            raise Mistake(left, f"'{target}' is given twice")
        if any(character.isalpha() for character in statement.text(left).partition("[")[2]):
            shared.add(target)
        values[target] = checked_value(scope, right, allowed, "a scenario")
    inherited = dict(parent.values) if parent else {}
    waives = waiver is not None or (parent is not None and parent.waives_assumptions)
    return Scenario(name.value, tuple((inherited | values).items()), waives, statement.place(name))


def read_equilibrium(scope: Scope, statement: Parsed, earlier: Mapping[str, Equilibrium]) -> Equilibrium:
    """An equilibrium's formulas and description. It may use the closed forms of earlier ones."""
    name, *items = statement.tree.children
    closed_forms = {
        coordinate(other.name, state): formula
        for other in earlier.values()
        for state, formula in other.closed_formulas(scope.states).items()
    }

    def settled(node: Node, expression: sp.Basic) -> sp.Basic:
        result = scope.expander.substitute(expression, closed_forms)
        restrict(node, result, set(scope.symbols.values()), "an equilibrium")
        return result

    formulas: dict[sp.Symbol, sp.Expr] = {}
    described: list[Condition] = []
    for part in (part for item in items for part in conjuncts(item)):
        if part.data != "comparison" or set(part.children[1::2]) != {"="}:
            described += [Condition(settled(part, item.test), item.text) for item in conditions(scope, statement, part)]
            continue
        *lefts, right = part.children[::2]
        formula = settled(right, scope.full_value(right))
        for left in lefts:
            side = settled(left, scope.full_value(left))
            if side not in scope.states or formula.has(side):
                described.append(
                    Condition(compare("==", side, formula), f"{statement.text(left)} == {statement.text(right)}")
                )
            elif formulas.setdefault(side, formula) is not formula:
                raise Mistake(left, f"'{side}' is given twice")
    return Equilibrium(name.value, tuple(formulas.items()), tuple(described))


def read_events(scope: Scope, tree: Node) -> list[Event]:
    """The event of a `when` or an `every`, or one for each time of an `at`."""
    trigger, options, assignments = tree.children
    anything = {*scope.symbols.values(), TIME}
    jumps: dict[sp.Symbol, sp.Expr] = {}
    for assignment in assignments.children:
        left, right = assignment.children
        if name_of(left) in scope.symbols and scope.symbols[name_of(left)] not in scope.rates:
            raise Mistake(left, f"an event changes states; declare '{name_of(left)}' as one, with {name_of(left)}' = 0")
        if scope.state(left) in jumps:
            raise Mistake(left, f"'{name_of(left)}' is given twice")
        jumps[scope.state(left)] = checked_value(scope, right, anything, "an event")
    settings: dict[str, Any] = {
        str(option.data): checked_value(scope, option.children[0], anything, "a priority") if option.children else True
        for option in (options.children if options else [])
    }
    changes: Assignments = tuple(jumps.items())
    if trigger.data == "when":
        test = scope.condition(trigger.children[0])
        restrict(trigger, scope.expanded(trigger, test), anything, "an event")
        return [Event(test, changes, **settings)]
    return [Event(schedule, changes, **settings) for schedule in _schedules(scope, trigger)]


def _schedules(scope: Scope, trigger: Node) -> list[Schedule]:
    params = set(scope.symbols.values()) - set(scope.states)

    def time(node: Node | None) -> sp.Expr | None:
        return node and checked_value(scope, node, params, "the time of an event")

    if trigger.data == "at_times":
        name, *times = trigger.children
        if name != "t":
            raise Mistake(name, f"write 'at t = ...' for a set time, or 'when {name.value} > ...' for a condition")
        return [Schedule(time(node)) for node in times]
    period, first, last = map(time, trigger.children)
    if scope.expander.expand(period).is_nonpositive:
        raise Mistake(trigger.children[0], "a period must be above zero")
    return [Schedule(sp.S.Zero if first is None else first, period, last)]


def read_new_infections(scope: Scope, tree: Node) -> tuple[sp.Symbol, sp.Expr]:
    """The state that the new infections enter, and their rate."""
    target, node = tree.children[-3:-1]
    term = scope.full_value(node)
    restrict(node, term, set(scope.symbols.values()), "the rate of new infections")
    return scope.state(target), term


def read_infected(scope: Scope, tree: Node, new: Mapping[sp.Symbol, sp.Expr]) -> Infections:
    """The infected states, joined with the new infections that the spec marks."""
    members, disease_free = tree.children
    infected = tuple(dict.fromkeys(scope.state(member.children[0]) for member in members.children))
    if not new:
        raise Mistake(tree, "mark the new infections too, as in 'new infections in I: beta*S*I'")
    for state in new:
        if state not in infected:
            raise Mistake(members, f"'{state}' receives new infections, so list it here")
    return Infections(infected, tuple(new.items()), disease_free and scope.equilibrium(disease_free))


def read_shown(spec: Spec, scope: Scope, tree: Node) -> tuple[str, ...]:
    """The default columns of `show x, "label"`."""
    known = {*scope.symbols, *scope.lets, *(label for label, _ in spec.outputs)}
    for label in tree.children:
        if label.value not in known:
            raise Mistake(label, f"there is nothing called '{label.value}' to show{suggestion(label.value, known)}")
    return tuple(label.value for label in tree.children)


def read_run_settings(scope: Scope, tree: Node) -> RunSettings:
    """The defaults of `simulate: until = 100, points = 201`."""
    known = [setting.name for setting in dataclasses.fields(RunSettings)]
    settings: dict[str, Any] = {}
    for assignment in tree.children[0].children:
        left, right = assignment.children
        name = name_of(left)
        if name not in known:
            hint = suggestion(name, known) or f"; they are {', '.join(known)}"
            raise Mistake(left, f"'{name}' is not a setting{hint}")
        value = scope.expanded(right, checked_value(scope, right, (), "a setting"))
        if name == "points" and not value.is_Integer:
            raise Mistake(right, "the number of points is a whole number")
        settings[name] = int(value) if name == "points" else float(value)
    return RunSettings(**settings)
