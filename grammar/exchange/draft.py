"""A model being imported: its definitions in any order, each with its place, checked as they become a `Spec`."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.core.function import AppliedUndef

from ..claims import expressions
from ..errors import Place, error_at
from ..lets import Expander, Let, called_name
from ..limits import MAX_STATES
from ..ordering import Circle, needed_first
from ..ranges import Variable
from ..spec import Event, Scenario, Spec
from .diagnostics import placed, require_real
from .formulas import function_size

# The scenario that holds the values in the file.
BASE_SCENARIO = "base"


@dataclass
class Draft:
    """What a reader has found so far."""

    # Where the model as a whole is written.
    place: Place
    rates: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    params: list[sp.Symbol] = field(default_factory=list)
    lets: dict[str, Let] = field(default_factory=dict)
    values: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    events: list[tuple[Event, Place]] = field(default_factory=list)
    outputs: dict[str, sp.Expr] = field(default_factory=dict)
    # Where each state's equation, let and output is written, by name.
    places: dict[str, Place] = field(default_factory=dict)

    def define(self, name: sp.Symbol, body: sp.Expr, place: Place) -> None:
        """Add a let."""
        self.lets[name.name] = Let(name.name, body)
        self.places[name.name] = place

    def merge_aliases(self, names: Collection[str]) -> None:
        """Of these lets, make each that is only another name for a quantity an output, and use the quantity."""
        aliases = [let for let in self._ordered_lets() if let.name in names and let.body.is_Symbol]
        if not aliases:
            return
        expand = Expander(aliases).expand
        for alias in aliases:
            self.outputs.setdefault(alias.name, self.lets.pop(alias.name).body)
        self.lets = {name: replace(let, body=expand(let.body)) for name, let in self.lets.items()}
        for formulas in (self.rates, self.values, self.outputs):
            formulas.update({name: expand(formula) for name, formula in formulas.items()})
        for index, (event, place) in enumerate(self.events):
            assignments = tuple((name, expand(value)) for name, value in event.assignments)
            priority = None if event.priority is None else expand(event.priority)
            self.events[index] = (
                replace(event, trigger=expand(event.trigger), assignments=assignments, priority=priority),
                place,
            )

    def expander(self, *, functions_only: bool = False) -> Expander:
        """What writes out the lets added so far."""
        return self._expander(tuple(let for let in self._ordered_lets() if let.arguments or not functions_only))

    def finish(self) -> Spec:
        """The spec, with no ranges. Every formula in it can be written out within the limits."""
        if len(self.rates) > MAX_STATES:
            raise error_at(self.place, f"the model has more than the limit of {MAX_STATES:,} states")
        lets = self._ordered_lets()
        expander = self._expander(lets)
        for formula, place in self.formulas():
            with placed(place):
                require_real(formula)
                require_real(expander.expand(formula))
        values = tuple((name, self.values[name]) for name in (*self.params, *self.rates) if name in self.values)
        return Spec(
            states=tuple(map(Variable, self.rates)),
            params=tuple(map(Variable, self.params)),
            rates=tuple(self.rates.values()),
            lets=lets,
            scenarios=(Scenario(BASE_SCENARIO, values, place=self.place),) if values else (),
            events=tuple(event for event, _ in self.events),
            outputs=tuple(self.outputs.items()),
            file=self.place.file,
        )

    def formulas(self) -> list[tuple[sp.Basic, Place]]:
        """Every formula outside the lets, with its place."""
        named = [(name.name, formula) for name, formula in (*self.rates.items(), *self.values.items())]
        found = [(formula, self.places.get(name, self.place)) for name, formula in (*named, *self.outputs.items())]
        for event, place in self.events:
            found += [(part, place) for part in expressions(event)]
        return found

    def _expander(self, lets: tuple[Let, ...]) -> Expander:
        sizes: dict[str, int] = {}
        for let in lets:
            if let.arguments:
                nodes = list(sp.preorder_traversal(let.body))
                calls = [called_name(node) for node in nodes if isinstance(node, AppliedUndef)]
                with placed(self.places[let.name]):
                    sizes[let.name] = function_size(len(nodes), (sizes[name] for name in calls))
        expander = Expander()
        for let in lets:
            with placed(self.places[let.name]):
                require_real(let.body)
                expander.define(let)
        return expander

    def _ordered_lets(self) -> tuple[Let, ...]:
        needs = {name: sorted(names_in(let) & self.lets.keys()) for name, let in self.lets.items()}
        try:
            return tuple(self.lets[name] for name in needed_first(needs))
        except Circle as circle:
            raise error_at(self.places[circle.members[0]], f"these are defined in a circle: {circle}") from None


def names_in(let: Let) -> set[str]:
    """The values and functions that a let's body uses, apart from its arguments."""
    values = {name.name for name in let.body.free_symbols - set(let.arguments)}
    return values | {called_name(use) for use in let.body.atoms(AppliedUndef)}
