"""A `Spec` back to text that reads as the same spec. Comments, flows and families come out in their plain form."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Iterator
from itertools import groupby

import sympy as sp

from .claims import Claim, Condition
from .printer import format_expression, format_range
from .ranges import Variable
from .spec import Assignments, Equilibrium, Event, Scenario, Schedule, Spec
from .tokens import quoted

_LINE_WIDTH = 110
_EVENT_FLAGS = {"fires_at_start": "at start", "cancellable": "cancellable", "reads_late": "late"}


def write_spec(spec: Spec) -> str:
    """The text of a spec."""
    sections = [
        [
            f"{word} {quoted(text)}"
            for word, text in (("model", spec.title), ("source", spec.source))
            if text is not None
        ],
        [
            *(f"index {name} in {values[0]}..{values[-1]}" for name, values in spec.indices),
            *_declarations("states", spec.states),
            *_declarations("params", spec.params),
            *(f"assume {_condition(assumption)}" for assumption in spec.assumptions),
        ],
        [f"let {let.name}{_arguments(let.arguments)} = {format_expression(let.body)}" for let in spec.lets],
        [f"{state.name}' = {format_expression(rate)}" for state, rate in zip(spec.states, spec.rates, strict=True)],
        [format_event(event) for event in spec.events],
        list(_infections(spec)),
        [f"output {quoted(label)} = {format_expression(value)}" for label, value in spec.outputs],
        [*map(format_scenario, spec.scenarios), *_run_settings(spec)],
        [_equilibrium(equilibrium) for equilibrium in spec.equilibria],
        [format_claim(claim) for claim in spec.claims],
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"


def format_scenario(scenario: Scenario) -> str:
    """A `scenario` statement."""
    heading = f"scenario {scenario.name}" + (" despite assume" if scenario.waives_assumptions else "")
    return _listed(f"{heading}:", _assignments(scenario.values)) if scenario.values else heading


def format_claim(claim: Claim) -> str:
    """A `claim` statement."""
    heading = f"claim {claim.id}" + ("" if claim.label is None else f" {quoted(claim.label)}")
    has_setting = claim.scenario or claim.for_all or claim.for_some or claim.some_equilibria
    return f"{heading}{' ' if has_setting else ': '}{claim.text}" + (f" expect {claim.expect}" if claim.expect else "")


def format_event(event: Event) -> str:
    """An `at`, `every` or `when` statement."""
    trigger = event.trigger
    if not isinstance(trigger, Schedule):
        heading = f"when {format_expression(trigger)}"
    elif trigger.period is None:
        heading = f"at t = {format_expression(trigger.first)}"
    else:
        heading = f"every {format_expression(trigger.period)} from {format_expression(trigger.first)}"
        heading += "" if trigger.last is None else f" until {format_expression(trigger.last)}"
    options = [] if event.priority is None else [f"priority {format_expression(event.priority)}"]
    options += [words for flag, words in _EVENT_FLAGS.items() if getattr(event, flag)]
    return _listed(heading + (f" with {', '.join(options)}:" if options else ":"), _assignments(event.assignments))


def _listed(heading: str, items: Iterable[str]) -> str:
    """The items after the heading, broken after a comma where a line grows long."""
    lines = [heading]
    for index, item in enumerate(items):
        if index and len(lines[-1]) + len(item) > _LINE_WIDTH:
            lines.append("   ")
        lines[-1] += f" {item},"
    return "\n".join(lines).removesuffix(",")


def _assignments(values: Assignments) -> list[str]:
    return [f"{name.name} = {format_expression(value)}" for name, value in values]


def _arguments(arguments: tuple[sp.Symbol, ...]) -> str:
    return f"({', '.join(argument.name for argument in arguments)})" if arguments else ""


def _declarations(word: str, variables: tuple[Variable, ...]) -> Iterator[str]:
    for interval, group in groupby(variables, key=lambda variable: variable.range):
        yield f"{_listed(word, (variable.name for variable in group))} {format_range(interval)}".rstrip()


def _condition(condition: Condition) -> str:
    text = format_expression(condition.test)
    return f"({text})" if isinstance(condition.test, sp.And) else text


def _equilibrium(equilibrium: Equilibrium) -> str:
    items = [*_assignments(equilibrium.formulas), *map(_condition, equilibrium.conditions)]
    return _listed(f"equilibrium {equilibrium.name}:", items) if items else f"equilibrium {equilibrium.name}"


def _infections(spec: Spec) -> Iterator[str]:
    if spec.infections is not None:
        where = f" at {spec.infections.disease_free}" if spec.infections.disease_free else ""
        yield _listed("infected", (state.name for state in spec.infections.infected)) + where
        yield from (f"new infections in {state.name}: {format_expression(term)}" for state, term in spec.infections.new)


def _run_settings(spec: Spec) -> Iterator[str]:
    if spec.shown:
        yield _listed("show", map(quoted, spec.shown))
    settings = {name: value for name, value in dataclasses.asdict(spec.run_settings).items() if value is not None}
    if settings:
        yield _listed("simulate:", (f"{name} = {value!r}".removesuffix(".0") for name, value in settings.items()))
