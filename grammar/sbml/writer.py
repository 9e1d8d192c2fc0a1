"""Writes a `Spec` as SBML Level 3 Version 2.

The XML is built directly, since libSBML would round every number to 15 digits.
"""

from __future__ import annotations

import dataclasses
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import sympy as sp

from ..errors import InputError, printable
from ..exchange.exports import counted, double, own_outputs, times_before, warn_of_losses, without_claim_lets
from ..exchange.names import Namer, ascii_name
from ..lets import Expander
from ..spec import Event, Schedule, Spec
from ..symbols import symbol
from .math_writer import MathWriter

_NAMESPACE = "http://www.sbml.org/sbml/level3/version2/core"
# In the order that SBML's schema gives.
_LISTS = ("Compartments", "Species", "Parameters", "InitialAssignments", "Rules", "Events")


def write_sbml(spec: Spec, scenario: str | None = None) -> str:
    """The model with the values of one scenario, by default the first. Each state is a species with a rate rule."""
    chosen = spec.scenario(scenario)
    values = dict(chosen.values)
    try:
        model = _ModelWriter(without_claim_lets(spec), values).element()
    except InputError as error:
        raise InputError(f"{spec.file}: {error}") from None
    others = [f"scenario '{other.name}'" for other in spec.scenarios if other is not chosen]
    if spec.run_settings.start:
        others.append(f"the starting time {spec.run_settings.start:g} (SBML starts at 0)")
    warn_of_losses(spec, "SBML", others)
    root = Element("sbml", xmlns=_NAMESPACE, level="3", version="2")
    root.append(model)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


class _ModelWriter:
    def __init__(self, spec: Spec, values: dict[sp.Symbol, sp.Expr]) -> None:
        self._spec = spec
        self._values = values
        # SBML's functions cannot name the model's quantities, as a let's can, so they are written out.
        self._functions = Expander(let for let in spec.lets if let.arguments)
        self._lets = {symbol(let.name): let.body for let in spec.lets if not let.arguments}
        # Simulators select the time by this name.
        self._namer = Namer(["time"])
        names = [*spec.state_symbols, *spec.param_symbols, *self._lets]
        self._ids = dict(zip(names, self._namer.assign(ascii_name(name.name) for name in names), strict=True))
        self._math = MathWriter(self._ids)
        self._lists = {name: Element(f"listOf{name}") for name in _LISTS}

    def element(self) -> Element:
        spec = self._spec
        space = self._namer.fresh("space")
        self._add("Compartments", "compartment", id=space, spatialDimensions="3", size="1", constant="true")
        for state, rate in zip(spec.state_symbols, spec.rates, strict=True):
            flags = {"hasOnlySubstanceUnits": "true", "boundaryCondition": "false", "constant": "false"}
            species = self._add("Species", "species", **self._identity(state), compartment=space, **flags)
            self._give_value(species, "initialAmount", state, self._values.get(state))
            self._add("Rules", "rateRule", rate, variable=self._ids[state])
        for param in spec.param_symbols:
            element = self._add("Parameters", "parameter", **self._identity(param), constant="true")
            self._give_value(element, "value", param, self._values.get(param))
        for name, body in self._lets.items():
            self._add_formula(self._identity(name), body)
        for label, formula in own_outputs(spec):
            self._add_formula({"id": self._namer.fresh(ascii_name(label)), "name": printable(label)}, formula)
        for event in _in_order(spec.events):
            self._add_event(event)
        return self._model()

    def _model(self) -> Element:
        model = Element("model", id=self._namer.fresh("model"))
        if self._spec.title:
            model.set("name", printable(self._spec.title))
        if self._spec.source:
            remark = SubElement(SubElement(model, "notes"), "p", xmlns="http://www.w3.org/1999/xhtml")
            remark.text = printable(self._spec.source)
        model.extend([items for items in self._lists.values() if len(items)])
        return model

    def _identity(self, name: sp.Symbol) -> dict[str, str]:
        return {"id": self._ids[name], "name": name.name}

    def _add(self, kind: str, tag: str, formula: sp.Basic | None = None, /, **attributes: str) -> Element:
        return self._child(self._lists[kind], tag, formula, **attributes)

    def _child(self, parent: Element, tag: str, formula: sp.Basic | None = None, /, **attributes: str) -> Element:
        element = SubElement(parent, tag, attributes)
        if formula is not None:
            element.append(self._math.math(self._functions.expand(formula)))
        return element

    def _add_formula(self, identity: dict[str, str], formula: sp.Expr) -> None:
        self._add("Parameters", "parameter", **identity, constant="false")
        self._add("Rules", "assignmentRule", formula, variable=identity["id"])

    def _give_value(self, element: Element, attribute: str, name: sp.Symbol, value: sp.Expr | None) -> None:
        if value is not None and value.is_Rational:
            element.set(attribute, double(value))
        elif value is not None:
            self._add("InitialAssignments", "initialAssignment", value, symbol=self._ids[name])

    def _add_event(self, event: Event) -> None:
        if isinstance(event.trigger, Schedule):
            count = sp.Dummy(real=True)
            self._ids[count] = self._namer.fresh("times_passed")
            counter = self._add("Parameters", "parameter", id=self._ids[count], constant="false")
            self._give_value(counter, "value", count, times_before(event.trigger, sp.S.Zero))
            event = counted(event, count)
        early = _flag(not event.reads_late)
        element = self._add("Events", "event", id=self._namer.fresh("event"), useValuesFromTriggerTime=early)
        flags = {"initialValue": _flag(not event.fires_at_start), "persistent": _flag(not event.cancellable)}
        self._child(element, "trigger", event.trigger, **flags)
        if event.priority is not None:
            self._child(element, "priority", event.priority)
        assignments = SubElement(element, "listOfEventAssignments")
        for name, value in event.assignments:
            self._child(assignments, "eventAssignment", value, variable=self._ids[name])


def _in_order(events: tuple[Event, ...]) -> list[Event]:
    """The events with priorities that break ties as a spec does, where SBML would toss a coin."""
    priorities = [sp.S.Zero if event.priority is None else event.priority for event in events]
    if len(events) < 2:
        return list(events)
    if all(priority.is_Rational for priority in priorities):
        order = sorted(range(len(events)), key=lambda index: -priorities[index])
        ranks = {index: sp.Integer(len(events) - position) for position, index in enumerate(order)}
        priorities = [ranks[index] for index in range(len(events))]
    return [dataclasses.replace(event, priority=rank) for event, rank in zip(events, priorities, strict=True)]


def _flag(value: bool) -> str:
    return "true" if value else "false"
