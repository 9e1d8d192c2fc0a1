"""Reads an SBML file as a `Spec`."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from pathlib import Path

import sympy as sp

from ..errors import printable
from ..exchange.diagnostics import placed
from ..exchange.draft import Draft
from ..exchange.signs import with_ranges
from ..spec import Spec
from ..symbols import symbol
from .document import Document
from .quantities import Kind, Quantities, Quantity


def read_sbml(path: Path | str) -> Spec:
    """The model in an SBML file of any level, with the file's values as its one scenario."""
    document = Document(Path(path))
    # Imports libSBML, whose absence the document has reported by now.
    from .equations import Equations

    quantities = Quantities(document)
    equations = Equations(document, quantities)
    draft = equations.draft
    _tie_constants(draft, equations.every)
    _drop_unused(draft)
    _label(draft, quantities)
    # COPASI writes a copy such as ModelValue_3 for each use of a parameter's initial value.
    with placed(draft.place):
        draft.merge_aliases({item.symbol.name for item in equations.every if item.initial_assignment is not None})
    if not draft.rates:
        # A spec needs a state, though here rules alone give every value.
        idle = symbol(quantities.namer.fresh("idle"))
        draft.rates[idle] = draft.values[idle] = sp.S.Zero
    amounts = {item.symbol for item in equations.every if item.is_amount}
    spec = draft.finish()
    spec = with_ranges(spec, amounts=amounts, constants={item.symbol for item in equations.every} - amounts)
    title = printable(document.model.getName() or document.model.getId()).strip()
    return dataclasses.replace(spec, title=title or None)


def _tie_constants(draft: Draft, quantities: Sequence[Quantity]) -> None:
    """Make a let of each constant that is not free: a stoichiometry, or one assigned from other constants.

    As a parameter it would be varied on its own, and a claim could be refuted by values that the model rules out.
    """
    candidates = [
        quantity
        for quantity in quantities
        if quantity.is_constant and quantity.symbol in draft.values
        if quantity.kind is Kind.STOICHIOMETRY or quantity.initial_assignment is not None
    ]
    if not candidates:
        return
    expander = draft.expander()
    params = set(draft.params)
    for quantity in candidates:
        name = quantity.symbol
        with placed(draft.places[name.name]):
            needs = expander.expand(draft.values[name]).free_symbols
        if needs <= params and (needs or quantity.kind is Kind.STOICHIOMETRY):
            draft.define(name, draft.values.pop(name), draft.places[name.name])
    draft.params = [name for name in draft.params if name.name not in draft.lets]


def _drop_unused(draft: Draft) -> None:
    """Leave out parameters that have neither a value nor a use, since a simulation would ask for them."""
    if any(name not in draft.values for name in draft.params):
        formulas = [formula for formula, _ in draft.formulas()] + [let.body for let in draft.lets.values()]
        used = set().union(*(formula.free_symbols for formula in formulas))
        draft.params = [name for name in draft.params if name in draft.values or name in used]


def _label(draft: Draft, quantities: Quantities) -> None:
    """Let every id be shown as SBML spells it, a species as its amount, and "[id]" as its concentration."""
    defined = {name.name for name in (*draft.params, *draft.rates)} | draft.lets.keys()
    for identifier, quantity in quantities.by_id.items():
        if quantity.symbol.name not in defined:
            continue
        amount = quantity.symbol * quantity.scale
        # "t" is the time's column.
        if quantity.symbol.name != identifier != "t":
            draft.outputs[identifier] = amount
        if quantity.kind is Kind.SPECIES:
            draft.outputs[f"[{identifier}]"] = amount / quantity.size
