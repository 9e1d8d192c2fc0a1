"""A statement about all points or all trajectories fails, because it does for one that is given by formulas."""

from __future__ import annotations

import sympy as sp

from ....grammar import claims as kinds
from ..argument import Argument
from ..data import Data
from ..errors import insist, wrong_kind
from ..signs.definedness import as_goal, continuous, defined, smooth
from ..signs.formulas import Formula, Test, all_of, any_of, conjuncts, from_condition, margin, opposite, replaced
from .statements import ends, statement_of
from .trajectories import trajectories


def example(argument: Argument, data: Data) -> None:
    """The point is an admissible start. It breaks a condition, or is an equilibrium that breaks a statement about
    limits, or lies on the edge of a set that the field leaves there; or every trajectory is shown to fail."""
    negation = statement_of(argument, kinds.Negated)
    insist(not negation.everywhere, "one example does not show that every case fails")
    values = [argument.constant(value) for value in data["point"].items()]
    insist(len(values) == len(argument.states), "a point has the wrong number of coordinates")
    point = dict(zip(argument.states, values, strict=True))
    if "all fail" in data:
        reason, failure = (
            "so some trajectory fails",
            all_of([*ends(argument.problem.domain, True), defined(*argument.problem.field)]),
        )
        trajectories(argument.about(kinds.Negated(negation.statement, everywhere=True)), data["all fail"])
    else:
        reason, failure = _breach(argument, negation.statement)
    admissible = all_of([argument.domain, *(formula for formula, _ in argument.start)])
    goal = all_of([defined(*values), replaced(as_goal(all_of([admissible, failure])), point)])
    argument.by("example")
    argument.require(argument.facts, goal, "The point {} is admissible, and {}.", point, reason)


def _breach(argument: Argument, statement: kinds.Statement) -> tuple[str, Formula]:
    """In words and as a formula, what makes a point a counterexample."""
    field, states = argument.problem.field, argument.states
    if isinstance(statement, kinds.Holds):
        return "the condition fails there", opposite(from_condition(statement.condition))
    if isinstance(statement, kinds.Positive):
        lows = [Test(end.left, ">=") for end in ends(argument.problem.domain, False) if end == Test(end.left, ">=")]
        return "a state is zero and falling there", _leaves(argument, all_of(lows))
    if isinstance(statement, kinds.Invariant):
        condition = from_condition(statement.condition)
        return "the field leaves the set there", all_of([condition, _leaves(argument, condition)])
    if isinstance(statement, kinds.Always):
        condition = from_condition(statement.condition)
        failure = any_of([opposite(condition), _leaves(argument, condition)])
        return "the condition fails there or just after", all_of([continuous(field, states), failure])
    at_rest = all_of(Test(rate, "==") for rate in field)
    return "it is an equilibrium that breaks the statement", all_of([at_rest, _at_rest(argument, statement)])


def _leaves(argument: Argument, condition: Formula) -> Formula:
    weak = [margin(part) for part in conjuncts(condition) if isinstance(part, Test) and part.relation in ("<=", ">=")]
    exits = (
        all_of([smooth([edge.left], argument.states), Test(edge.left, "=="), Test(argument.rate(edge.left), "<")])
        for edge in weak
    )
    return all_of([smooth(argument.problem.field, argument.states), any_of(exits)])


def _at_rest(argument: Argument, statement: kinds.Statement) -> Formula:
    inside = all_of(ends(argument.problem.domain, True))
    if isinstance(statement, kinds.Eventually):
        return opposite(from_condition(statement.condition))
    if isinstance(statement, kinds.Limit):
        return opposite(Test(statement.expression, statement.relation, statement.bound))
    if isinstance(statement, kinds.Converges | kinds.GloballyStable):
        point = argument.point(statement.equilibrium)
        elsewhere = any_of(Test(state, "!=", coordinate) for state, coordinate in point.items())
        return elsewhere if isinstance(statement, kinds.Converges) else all_of([inside, elsewhere])
    if isinstance(statement, kinds.Persistent):
        watched: list[sp.Expr] = list(argument.states) if statement.expression is None else [statement.expression]
        return all_of([inside, any_of(Test(expression, "<=") for expression in watched)])
    raise wrong_kind()
