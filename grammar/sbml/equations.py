"""An SBML model's reactions, rules, initial values and events as the definitions of a spec."""

from __future__ import annotations

import dataclasses
from collections import ChainMap, defaultdict
from typing import Any

import sympy as sp

from ..calculus import derivative
from ..errors import InputError, error_at
from ..exchange.diagnostics import placed
from ..exchange.draft import Draft
from ..lets import Expander
from ..spec import Event
from ..symbols import TIME, symbol
from .document import Document, math_of
from .mathml import RATE_OF, MathReader, Names, real
from .quantities import Kind, Quantities, Quantity, has_own_value, participants, with_math


class Equations:
    """Fills `draft` from a document."""

    def __init__(self, document: Document, quantities: Quantities) -> None:
        self._document = document
        self._quantities = quantities
        self._math = MathReader(document)
        self._names = {identifier: quantity.meaning for identifier, quantity in quantities.by_id.items()}
        local = [quantity for owned in quantities.local.values() for quantity in owned.values()]
        self.every = [*quantities.by_id.values(), *local]
        self._constants = {quantity.symbol for quantity in self.every if quantity.is_constant}
        # The let for the rate of each symbol that rateOf needs, and those still to be defined.
        self._rate_names: dict[sp.Symbol, sp.Symbol] = {}
        self._wanted_rates: list[sp.Symbol] = []
        self.draft = Draft(document.place(document.model))

        flows = self._flows()
        for quantity in self.every:
            self._define(quantity, flows[quantity.symbol])
        events = [(element, self._event(element)) for element in document.model.getListOfEvents()]
        self._define_rates()
        self._add_events([(element, event) for element, event in events if event is not None])

    def _formula(self, element: Any, names: Names | None = None, *, is_condition: bool = False) -> sp.Basic:
        with placed(self._document.place(element)):
            value = self._math.read(element.getMath(), names or self._names)
            value = self._math.condition(value) if is_condition else self._math.number(value)
            return value.replace(RATE_OF, self._derivative) if value.has(RATE_OF) else value

    def _flows(self) -> dict[sp.Symbol, list[sp.Expr]]:
        """The terms that reactions add to the rate of each species' symbol."""
        flows = defaultdict(list)
        model = self._document.model
        for reaction in model.getListOfReactions():
            rate = self._names[reaction.getId()]
            for reference, sign in participants(reaction):
                species = self._quantities.by_id[reference.getSpecies()]
                if species.changed_by_reactions:
                    owner = species.element if species.element.isSetConversionFactor() else model
                    weight = sign * self._stoichiometry(reference) * self._conversion_factor(owner)
                    flows[species.symbol].append(weight * rate / species.scale)
        return flows

    def _conversion_factor(self, owner: Any) -> sp.Expr:
        if not owner.isSetConversionFactor():
            return sp.S.One
        return self._quantities.find(owner.getConversionFactor(), owner, Kind.PARAMETER).symbol

    def _stoichiometry(self, reference: Any) -> sp.Expr:
        if has_own_value(reference):
            quantity = self._quantities.by_id[reference.getId()]
            if not quantity.is_constant or quantity.initial_assignment is not None:
                return quantity.symbol
        if math_of(reference.getStoichiometryMath()) is not None:
            return self._formula(reference.getStoichiometryMath())
        with placed(self._document.place(reference)):
            if reference.getLevel() >= 3 and not reference.isSetStoichiometry():
                raise InputError(f"the stoichiometry of '{reference.getSpecies()}' is not given")
            return self._math.divide(real(reference.getStoichiometry()), sp.Integer(reference.getDenominator()))

    def _define(self, quantity: Quantity, flows: list[sp.Expr]) -> None:
        draft, name = self.draft, quantity.symbol
        place = self._document.place(quantity.assignment_rule or quantity.rate_rule or quantity.element)
        draft.places[name.name] = place
        if quantity.kind is Kind.REACTION:
            draft.define(name, self._kinetic_law(quantity.element), place)
        elif quantity.assignment_rule is not None:
            draft.define(name, self._formula(quantity.assignment_rule) * quantity.factor, place)
        elif quantity.is_unit_size:
            if quantity.given is None and quantity.element.getSpatialDimensionsAsDouble() != 0:
                self._document.warn(quantity.element, f"the compartment '{name}' has no size, so 1 is taken")
            draft.define(name, sp.S.One, place)
        else:
            start = self._start(quantity)
            if start is not None:
                draft.values[name] = start
            if quantity.rate_rule is not None:
                growth = quantity.meaning * self._derivative(quantity.factor)
                draft.rates[name] = self._formula(quantity.rate_rule) * quantity.factor + growth
            elif quantity.is_state:
                draft.rates[name] = sp.Add(*flows)
            else:
                draft.params.append(name)

    def _kinetic_law(self, reaction: Any) -> sp.Expr:
        law = reaction.getKineticLaw()
        if math_of(law) is None:
            message = f"reactions with no kinetic law are not supported: '{reaction.getId()}'"
            raise error_at(self._document.place(reaction), message)
        local = {identifier: found.symbol for identifier, found in self._quantities.local[reaction.getId()].items()}
        return self._formula(law, ChainMap(local, self._names))

    def _start(self, quantity: Quantity) -> sp.Expr | None:
        if quantity.initial_assignment is not None:
            return self._formula(quantity.initial_assignment) * quantity.factor
        if quantity.given is None:
            return None
        with placed(self._document.place(quantity.element)):
            value = real(quantity.given)
        is_concentration = quantity.kind is Kind.SPECIES and not quantity.element.isSetInitialAmount()
        return value * (quantity.size if is_concentration else 1) / quantity.scale

    def _derivative(self, formula: sp.Expr) -> sp.Expr:
        """The rate of change of `formula`, by the chain rule, in terms of lets that `_define_rates` adds."""
        terms = []
        for name in sorted(formula.free_symbols - self._constants, key=str):
            if name is not TIME and name not in self._rate_names:
                self._rate_names[name] = symbol(self._quantities.namer.fresh(f"{name}_rate"))
                self._wanted_rates.append(name)
            terms.append(derivative(formula, name) * self._rate_names.get(name, sp.S.One))
        return sp.Add(*terms)

    def _define_rates(self) -> None:
        draft = self.draft
        while self._wanted_rates:
            name = self._wanted_rates.pop()
            place = draft.places[name.name]
            with placed(place):
                if name in self._rate_names.values():
                    raise InputError("the rate of a rate is not supported")
                body = draft.rates[name] if name in draft.rates else self._derivative(draft.lets[name.name].body)
            draft.define(self._rate_names[name], body, place)

    def _event(self, element: Any) -> Event | None:
        """The event, still assigning what each id means in formulas; None if it has no effect."""
        trigger = element.getTrigger()
        setters = with_math(element.getListOfEventAssignments())
        if math_of(trigger) is None or not setters:
            return None
        assignments = {self._quantities.by_id[setter.getVariable()].symbol: self._formula(setter) for setter in setters}
        if len(assignments) < len(setters):
            raise error_at(self._document.place(element), "this event sets one quantity twice")
        return Event(
            trigger=self._formula(trigger, is_condition=True),
            assignments=tuple(assignments.items()),
            priority=None if math_of(element.getPriority()) is None else self._formula(element.getPriority()),
            fires_at_start=not trigger.getInitialValue(),
            cancellable=not trigger.getPersistent(),
            reads_late=not element.getUseValuesFromTriggerTime(),
        )

    def _add_events(self, events: list[tuple[Any, Event]]) -> None:
        if not events:
            return
        expander = self.draft.expander()
        factors = {quantity.symbol: quantity.factor for quantity in self.every if quantity.changed_by_events}
        for element, event in events:
            others = {name for _, other in events if other is not event for name, _ in other.assignments}
            place = self._document.place(element)
            with placed(place):
                self.draft.events.append((_in_amounts(event, factors, others, expander), place))


def _in_amounts(event: Event, factors: dict[sp.Symbol, sp.Expr], others: set[sp.Symbol], expander: Expander) -> Event:
    """`event` with each new concentration times the size that its compartment has when the event is carried out."""
    sizes = set().union(*(expander.expand(factors[name]).free_symbols for name, _ in event.assignments))
    if sizes & others and not event.reads_late:
        # Sizes must be read late, which is harmless only if the values are the same either way.
        if any(expander.expand(value).free_symbols & others for _, value in event.assignments):
            raise InputError(
                "an event that sets a concentration from values that other events change, in a compartment that other"
                " events resize, is not supported"
            )
        event = dataclasses.replace(event, reads_late=True)
    return dataclasses.replace(event, assignments=tuple((name, new * factors[name]) for name, new in event.assignments))
