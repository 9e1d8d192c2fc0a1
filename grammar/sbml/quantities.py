"""The things in an SBML model that have a value: what sets each, and which symbol holds it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum
from typing import Any

import sympy as sp

from ..errors import error_at, suggestion
from ..exchange.names import SPEC_WORDS, Namer
from ..symbols import symbol
from .document import Document, math_of

# Amounts in a smaller compartment would vanish below a solver's absolute tolerance.
_TINY_SIZE = 1e-3


class Kind(Enum):
    COMPARTMENT = "compartment"
    SPECIES = "species"
    PARAMETER = "parameter"
    STOICHIOMETRY = "stoichiometry"
    REACTION = "reaction"


@dataclass
class Quantity:
    """One id. A species' symbol is its amount, unless `scale` says otherwise."""

    kind: Kind
    element: Any
    symbol: sp.Symbol
    # The number that the element's own attributes give.
    given: float | None = None
    assignment_rule: Any = None
    rate_rule: Any = None
    initial_assignment: Any = None
    changed_by_events: bool = False
    changed_by_reactions: bool = False
    # Where a species is.
    compartment: Quantity | None = None
    # A species' amount is its symbol times this.
    scale: sp.Expr = sp.S.One

    @property
    def is_state(self) -> bool:
        return self.rate_rule is not None or self.changed_by_events or self.changed_by_reactions

    @property
    def is_constant(self) -> bool:
        return not self.is_state and self.assignment_rule is None and self.kind is not Kind.REACTION

    @property
    def is_amount(self) -> bool:
        """Whether it is taken for a count or an amount, which may be zero whatever it starts at."""
        is_free_species = self.kind is Kind.SPECIES and (self.is_state or self.given is None)
        return is_free_species or (self.rate_rule is not None and self.kind is not Kind.COMPARTMENT)

    @property
    def is_unit_size(self) -> bool:
        """Whether this is a compartment that is there only because SBML demands one."""
        plain = self.kind is Kind.COMPARTMENT and self.is_constant and self.initial_assignment is None
        return plain and self.given in (None, 1)

    @property
    def size(self) -> sp.Expr:
        """The size of a species' compartment."""
        return self.compartment.meaning if self.compartment else sp.S.One

    @property
    def factor(self) -> sp.Expr:
        """The symbol is this times what the id means in formulas."""
        if self.kind is not Kind.SPECIES or self.element.getHasOnlySubstanceUnits():
            return sp.S.One
        return self.size / self.scale

    @property
    def meaning(self) -> sp.Expr:
        """What the id means in formulas."""
        return sp.S.One if self.is_unit_size else self.symbol / self.factor


class Quantities:
    """Every quantity of a model, by id."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self.namer = Namer(SPEC_WORDS)
        self.by_id: dict[str, Quantity] = {}
        # By reaction, then by the parameter's own id.
        self.local: dict[str, dict[str, Quantity]] = {}
        self._collect()
        self._collect_local()
        self._find_setters()
        for quantity in self.by_id.values():
            if quantity.kind is Kind.SPECIES:
                self._place_species(quantity)

    def find(self, identifier: str, user: Any, *kinds: Kind) -> Quantity:
        """The quantity that the element `user` refers to, which must be of one of `kinds`."""
        found = self.by_id.get(identifier)
        if found is None or found.kind not in kinds:
            known = [name for name, quantity in self.by_id.items() if quantity.kind in kinds]
            wanted = " or ".join(kind.value for kind in kinds)
            message = f"there is no {wanted} '{identifier}'{suggestion(identifier, known)}"
            raise error_at(self._document.place(user), message)
        return found

    def target(self, identifier: str, user: Any) -> Quantity:
        """The quantity that a rule or an assignment sets."""
        return self.find(identifier, user, Kind.SPECIES, Kind.PARAMETER, Kind.COMPARTMENT, Kind.STOICHIOMETRY)

    def _collect(self) -> None:
        found = list(_elements(self._document.model))
        names = self.namer.assign(element.getId() for _, element, _ in found)
        for (kind, element, given), name in zip(found, names, strict=True):
            identifier = element.getId()
            self._require_new(element, self.by_id)
            self.by_id[identifier] = Quantity(kind, element, symbol(name), given)
            if name != identifier:
                self._document.warn(element, f"'{identifier}' is a built-in name, so it is called '{name}'")

    def _collect_local(self) -> None:
        laws = {reaction.getId(): reaction.getKineticLaw() for reaction in self._document.model.getListOfReactions()}
        owned = {
            reaction: [law.getParameter(index) for index in range(law.getNumParameters())] if law else []
            for reaction, law in laws.items()
        }
        uses = Counter(element.getId() for elements in owned.values() for element in elements)
        for reaction, elements in owned.items():
            local = self.local[reaction] = {}
            for element in elements:
                identifier = element.getId()
                self._require_new(element, local)
                is_alone = uses[identifier] == 1 and identifier not in self.by_id and identifier not in SPEC_WORDS
                name = self.namer.fresh(identifier if is_alone else f"{reaction}_{identifier}")
                local[identifier] = Quantity(Kind.PARAMETER, element, symbol(name), _given(element, "Value"))

    def _require_new(self, element: Any, known: dict[str, Quantity]) -> None:
        identifier = element.getId()
        if not identifier.isidentifier():
            raise error_at(self._document.place(element), f"this {element.getElementName()} has no valid id")
        if identifier in known:
            first = known[identifier].element.getLine()
            raise error_at(self._document.place(element), f"the id '{identifier}' is already used on line {first}")

    def _find_setters(self) -> None:
        model = self._document.model
        for rule in with_math(model.getListOfRules()):
            quantity = self._unassigned(rule.getVariable(), rule)
            self._require_first(quantity.rate_rule, rule)
            if rule.isRate():
                quantity.rate_rule = rule
            else:
                quantity.assignment_rule = rule
        for assignment in with_math(model.getListOfInitialAssignments()):
            quantity = self._unassigned(assignment.getSymbol(), assignment)
            self._require_first(quantity.initial_assignment, assignment)
            quantity.initial_assignment = assignment
        for event in model.getListOfEvents():
            for assignment in with_math(event.getListOfEventAssignments() if math_of(event.getTrigger()) else ()):
                self._unassigned(assignment.getVariable(), assignment).changed_by_events = True
        for reaction in model.getListOfReactions():
            for reference, _ in participants(reaction):
                species = self.find(reference.getSpecies(), reference, Kind.SPECIES)
                if not species.element.getBoundaryCondition() and not species.element.getConstant():
                    self._require_first(species.assignment_rule or species.rate_rule, reference)
                    species.changed_by_reactions = True

    def _unassigned(self, identifier: str, setter: Any) -> Quantity:
        quantity = self.target(identifier, setter)
        self._require_first(quantity.assignment_rule, setter)
        return quantity

    def _require_first(self, earlier: Any, setter: Any) -> None:
        if earlier is not None:
            message = f"this sets a quantity that the {earlier.getElementName()} on line {earlier.getLine()} also sets"
            raise error_at(self._document.place(setter), message)

    def _place_species(self, species: Quantity) -> None:
        compartment = self.find(species.element.getCompartment(), species.element, Kind.COMPARTMENT)
        species.compartment = compartment
        is_tiny = compartment.is_constant and 0 < (compartment.given or 1) < _TINY_SIZE
        if is_tiny and not species.element.getHasOnlySubstanceUnits():
            species.symbol = symbol(self.namer.fresh(f"{species.element.getId()}_conc"))
            species.scale = compartment.symbol


def with_math(elements: Iterable[Any]) -> list[Any]:
    """Those that have a formula. SBML gives the others no effect."""
    return [element for element in elements if element.isSetMath()]


def participants(reaction: Any) -> Iterator[tuple[Any, int]]:
    """Each reactant with -1 and each product with 1."""
    yield from ((reference, -1) for reference in reaction.getListOfReactants())
    yield from ((reference, 1) for reference in reaction.getListOfProducts())


def has_own_value(reference: Any) -> bool:
    """Whether formulas can name and set this stoichiometry."""
    return bool(reference.getLevel() >= 3 and reference.isSetId())


def _given(element: Any, attribute: str) -> float | None:
    value = getattr(element, f"get{attribute}")() if getattr(element, f"isSet{attribute}")() else math.nan
    return None if math.isnan(value) else value


def _elements(model: Any) -> Iterator[tuple[Kind, Any, float | None]]:
    for element in model.getListOfSpecies():
        attribute = "InitialAmount" if element.isSetInitialAmount() else "InitialConcentration"
        yield Kind.SPECIES, element, _given(element, attribute)
    for element in model.getListOfParameters():
        yield Kind.PARAMETER, element, _given(element, "Value")
    for element in model.getListOfCompartments():
        yield Kind.COMPARTMENT, element, _given(element, "Volume")
    for reaction in model.getListOfReactions():
        yield Kind.REACTION, reaction, None
        for reference, _ in participants(reaction):
            if has_own_value(reference):
                yield Kind.STOICHIOMETRY, reference, _given(reference, "Stoichiometry")
