"""Conserved totals, and the smaller system that lives on one level of them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from .relations import combination, leading, linear_relations


@dataclass(frozen=True)
class Reduction:
    """A system with one state removed for each total."""

    states: tuple[sp.Symbol, ...]
    field: tuple[sp.Expr, ...]
    # Each removed state, in the others.
    removed: Mapping[sp.Symbol, sp.Expr]


def conserved_totals(field: Sequence[sp.Expr], states: Sequence[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    """Independent weighted sums of states whose rate is zero, each under a state that only it holds, with weight 1."""
    return {states[leading(weights)]: combination(weights, states) for weights in linear_relations(field)}


def on_level(
    field: Sequence[sp.Expr],
    states: Sequence[sp.Symbol],
    totals: Mapping[sp.Symbol, sp.Expr],
    levels: Mapping[sp.Symbol, sp.Expr],
) -> Reduction:
    """The system where each of `conserved_totals` has the level given under its state."""
    removed = {state: levels[state] - (total - state) for state, total in totals.items()}
    kept = [(state, rate) for state, rate in zip(states, field, strict=True) if state not in removed]
    return Reduction(tuple(state for state, _ in kept), tuple(rate.xreplace(removed) for _, rate in kept), removed)


def implied_level(total: sp.Expr, states: Sequence[sp.Symbol], equations: Sequence[sp.Expr]) -> sp.Expr | None:
    """The value that the linear ones among the equations force on a total, if they do."""
    sums, constants = [], []
    for equation in equations:
        constant, rest = sp.expand_mul(equation).as_independent(*states, as_Add=True)
        if all(term.as_coeff_Mul()[1] in states for term in sp.Add.make_args(rest)):
            sums.append(rest)
            constants.append(constant)
    relations = linear_relations([total, *sums])
    return combination(relations[0][1:], constants) if relations and relations[0][0] else None
