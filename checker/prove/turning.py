"""Turns equilibria round: solves their equations for parameters, which keeps later expressions small."""

from __future__ import annotations

import sympy as sp

from ..certify.errors import OutOfWork, Rejected
from ..certify.facts import Facts
from ..certify.signs.formulas import Test
from .signs.moves import moves
from .signs.search import GLANCE
from .workshop import Json, Workshop, text

_MOST_FORMULA_TERMS = 60
_MOST_FORMULAS = 30


def formulas(workshop: Workshop, facts: Facts) -> dict[sp.Symbol, sp.Expr]:
    """Formulas that the facts give for some names, each in the names that no earlier one has replaced."""
    found: dict[sp.Symbol, sp.Expr] = {}
    system, translator = facts.system, workshop.translator
    for _ in range(_MOST_FORMULAS):
        inside_atoms = {name for node in translator.meanings.values() if node.args for name in node.free_symbols}
        move = (
            None if system.contradiction is not None else next(moves(system, workshop.search.is_atom, tidy=False), None)
        )
        if move is None or move.solution is None:
            break
        index, slope, rest = move.solution
        name = translator.meanings[index]
        if name.is_Symbol and len(slope) + len(rest) <= _MOST_FORMULA_TERMS:
            value = translator.in_factors(-rest, slope)
            if (name not in inside_atoms or value.is_number) and not value.has(*found):
                found |= {name: value} if workshop.shows(facts, Test(name, "==", value), GLANCE) else {}
        try:
            system = move.branches[0]()
        except OutOfWork:
            raise
        except Rejected:
            break
    return found


def resolved(values: dict[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """The formulas, put into each other."""
    done: dict[sp.Symbol, sp.Expr] = {}
    for name, value in reversed(values.items()):
        done[name] = value.xreplace(done)
    return done


def written(values: dict[sp.Symbol, sp.Expr]) -> Json:
    """The part of a proposal that gives the formulas."""
    return {"formulas": [{"name": name.name, "value": text(value)} for name, value in values.items()]} if values else {}
