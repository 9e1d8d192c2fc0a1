"""Statements that are sign obligations as they stand: plain conditions, equilibrium formulas and rescalings."""

from __future__ import annotations

from graphlib import CycleError, TopologicalSorter
from itertools import combinations, islice

import sympy as sp

from ....grammar import claims as kinds
from ....grammar.rounding import replace
from ....runtime.exact.jacobian import jacobian
from ....runtime.exact.spectrum import characteristic
from ...problem import substituted
from ..argument import Argument
from ..data import Data
from ..errors import Rejected, insist
from ..signs.definedness import as_goal, defined, implied, smooth
from ..signs.formulas import (
    FALSE,
    TRUE,
    Formula,
    Test,
    all_of,
    any_of,
    conjuncts,
    from_condition,
    leaves,
    opposite,
    replaced,
)
from .statements import ends, statement_of

_MAX_RESCALED_STATES = 20
_MOST_MINORS = 40


def condition(argument: Argument, data: Data) -> None:
    """Each part of a plain condition holds at each point of the domain where that part is defined."""
    claimed = from_condition(statement_of(argument, kinds.Holds).condition)
    values = argument.rewriting(argument.facts, data)
    goal = all_of(any_of([opposite(meaningful(part)), as_goal(part)]) for part in conjuncts(claimed))
    argument.by("identity" if all(test.relation == "==" for test in leaves(claimed)) else "signs")
    argument.require(argument.at_start, replaced(goal, values), "Wherever it is defined, {}.", claimed)


def meaningful(part: Formula) -> Formula:
    """What holds wherever a formula has a truth value: one of its comparisons is defined."""
    return any_of(implied(test.left, test.right) for test in leaves(part)) if part != FALSE else TRUE


def equilibrium(argument: Argument, data: Data) -> None:
    """Put into the right-hand side, the formulas give zero wherever they are defined, whatever the other states are."""
    name = statement_of(argument, kinds.IsEquilibrium).equilibrium
    problem = argument.problem
    formulas = dict(substituted(problem.spec.equilibrium(name).formulas, problem.fixed))
    insist(formulas, f"{name} has no formulas")
    facts = argument.where_model_is_defined.given(implied(*formulas.values()))
    values = _resolved(formulas)
    argument.by("substitution")
    argument.require(facts, defined(*values.values()))
    for rate in problem.field:
        argument.require(facts, replaced(as_goal(Test(rate, "==")), values))
    argument.say("With {} put in, every right-hand side is zero.", values)


def _resolved(formulas: dict[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    # Not `ordering.written_out`: saved certificates follow this order.
    needs = {state: formula.free_symbols & formulas.keys() for state, formula in formulas.items()}
    values: dict[sp.Symbol, sp.Expr] = {}
    try:
        for state in TopologicalSorter(needs).static_order():
            values[state] = replace(formulas[state], values)
    except CycleError:
        raise Rejected("the formulas are defined in a circle") from None
    return values


def rescaling(argument: Argument, data: Data) -> None:
    """By the chain rule, each new state's rate over the time factor is the target's right-hand side.

    This is shown at each point inside the domain where this model's right-hand side is defined.
    """
    statement = statement_of(argument, kinds.Rescaling)
    target, formulas = statement.target, dict(statement.formulas)
    insist(target.is_autonomous, "no rule covers events or rates that depend on the time")
    needed = {*target.state_symbols, *(name for rate in target.rhs for name in rate.free_symbols)}
    insist(needed <= formulas.keys(), "a name of the target has no formula")
    constants = [formulas[name] for name in needed - set(target.state_symbols)]
    insist(all(value.free_symbols.isdisjoint(argument.states) for value in constants), "a new parameter names a state")
    constant = [
        part
        for part in conjuncts(implied(*constants, statement.time_factor))
        if isinstance(part, Test) and part.relation == "!="
    ]
    facts = argument.facts.given(*ends(argument.problem.domain, True), implied(*argument.problem.field), *constant)
    argument.by("change of variables")
    new_states = [formulas[state] for state in target.state_symbols]
    argument.require(
        facts, all_of([defined(*constants), smooth(new_states, argument.states), Test(statement.time_factor, "!=")])
    )
    insist(len(new_states) <= len(argument.states) <= _MAX_RESCALED_STATES, "the number of states is out of range")
    slopes, rows = jacobian(new_states, argument.states), list(range(len(new_states)))
    choices = islice(combinations(range(slopes.cols), len(rows)), _MOST_MINORS)
    regular = any_of(Test(characteristic(slopes.extract(rows, list(columns)))[-1], "!=") for columns in choices)
    argument.require(facts, regular, "The new states are independent: their Jacobian has full rank.")
    for state, rate in zip(target.state_symbols, target.rhs, strict=True):
        argument.require(facts, replaced(as_goal(defined(rate)), formulas))
        goal = Test(argument.rate(formulas[state]), "==", statement.time_factor * replace(rate, formulas))
        template = "The rate of {} is {} times the target's {}'."
        argument.require(facts, goal, template, formulas[state], statement.time_factor, state)
