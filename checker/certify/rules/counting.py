"""How many equilibria fit a name, or how many roots an expression has: a bound from below and one from above."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import sympy as sp

from ....grammar import claims as kinds
from ....grammar.symbols import symbol
from ..argument import Argument, point_premises
from ..data import Data
from ..errors import insist
from ..facts import Premise
from ..signs.definedness import as_goal, defined
from ..signs.formulas import Formula, Test, all_of, any_of, from_condition, opposite, replaced
from . import roots
from .statements import statement_of


@dataclass(frozen=True)
class Sought:
    """The things to count: the values of the variables at which the premises hold."""

    noun: str
    variables: Sequence[sp.Symbol]
    premises: Sequence[Premise]

    def at(self, values: Sequence[sp.Expr]) -> Formula:
        """The goal that these values are one of the things."""
        goal = as_goal(all_of(formula for formula, _ in self.premises))
        return all_of([defined(*values), replaced(goal, dict(zip(self.variables, values, strict=True)))])


def sought(argument: Argument) -> Sought:
    """The equilibria are written in the plain states, since the claim may also range over one of the same name."""
    problem = argument.problem
    if isinstance(problem.statement, kinds.RootCount):
        variable = problem.statement.variable
        insist(variable.symbol in argument.states or not argument.knows(variable.symbol), "the variable is not new")
        inside = [(from_condition(test), "") for test in variable.conditions()]
        return Sought("root", [variable.symbol], [*inside, (Test(problem.statement.expression, "=="), "")])
    point = problem.point(statement_of(argument, kinds.Count).equilibrium)
    plain = dict(zip(point.coordinates, argument.states, strict=True))
    premises = [(replaced(formula, plain), text) for formula, text in point_premises(problem, point)]
    return Sought(point.name, argument.states, premises)


def count(argument: Argument, data: Data) -> None:
    """Every number between the two bounds stands in the claimed relation."""
    things, statement = sought(argument), argument.problem.statement
    assert isinstance(statement, kinds.Count | kinds.RootCount)
    argument = argument.knowing(things.variables)
    least = at_least(argument, things, data["least"]) if "least" in data else 0
    most = at_most(argument, things, data["most"]) if "most" in data else math.inf
    number = statement.number
    enough = {
        "<": most < number,
        "<=": most <= number,
        "==": least >= number >= most,
        "!=": most < number or least > number,
        ">=": least >= number,
        ">": least > number,
    }
    insist(enough[statement.relation], "the bounds found do not settle the count")
    argument.say("So the count is {} {}.", statement.relation, number)
    if "least" not in data and "most" not in data:
        argument.by("counting")


def _points(argument: Argument, things: Sought, data: Data) -> list[list[sp.Expr]]:
    points = [[argument.constant(value) for value in point.items()] for point in data.listed("points")]
    insist(all(len(point) == len(things.variables) for point in points), "a point has the wrong number of coordinates")
    insist(all(value.free_symbols.isdisjoint(things.variables) for point in points for value in point), "a point moves")
    return points


def _same(first: Sequence[sp.Expr], second: Sequence[sp.Expr]) -> Formula:
    return all_of(Test(one, "==", other) for one, other in zip(first, second, strict=True))


def at_least(argument: Argument, things: Sought, data: Data) -> int:
    """Points given by formulas, and those of a curve, are all different."""
    points = _points(argument, things, data)
    for point in points:
        argument.by("explicit solution")
        shown = dict(zip(things.variables, point, strict=True))
        argument.require(argument.facts, things.at(point), "One {} is {}.", things.noun, shown)
    for first, second in combinations(points, 2):
        argument.require(argument.facts, opposite(_same(first, second)))
    if "curve" not in data:
        return len(points)
    equation, formulas, value = _curve(argument, things, data["curve"])
    on_curve = dict(zip(things.variables, formulas, strict=True))
    goal = [things.at(formulas), replaced(as_goal(Test(value, "==", equation.unknown)), on_curve)]
    goal += [opposite(_same(formulas, point)) for point in points]
    shown_values = (equation.unknown, equation.formula, things.noun, on_curve)
    argument.require(
        argument.facts.given(equation.formula), all_of(goal), "Each {} with {} gives its own {}: {}.", *shown_values
    )
    method = data["by"].choice({"signs": roots.intermediate_values, "dip": roots.dip, "sturm": roots.sturm})
    return len(points) + method(argument, equation, data)


def at_most(argument: Argument, things: Sought, data: Data) -> int:
    """Each is one of some points, or lies on a curve. With neither given, any two are the same."""
    any_one = argument.facts.granted(things.premises)
    argument.by("elimination")
    if "points" not in data and "curve" not in data:
        others = {variable: symbol(f"other {variable.name}") for variable in things.variables}
        both = any_one.granted((replaced(formula, others), text) for formula, text in things.premises)
        argument.require(both, _same(things.variables, list(others.values())), "Any two of {} are equal.", things.noun)
        return 1
    points = _points(argument, things, data)
    listed = any_of(_same(things.variables, point) for point in points)
    if "curve" not in data:
        template = "Every {} has {}." if points else "The conditions on {} cannot be met."
        argument.require(any_one, listed, template, things.noun, listed)
        return len(points)
    equation, formulas, value = _curve(argument, things, data["curve"])
    on_curve = all_of([_same(things.variables, formulas), equation.formula])
    goal = all_of([defined(value), replaced(as_goal(on_curve), {equation.unknown: value})])
    shown = (things.noun, any_of([listed, on_curve]), equation.unknown, value)
    argument.require(any_one, any_of([listed, goal]), "Every {} has {}, where {} = {}.", *shown)
    methods = {"descartes": roots.descartes, "slope": roots.one_way, "sturm": roots.sturm, "crowding": roots.crowding}
    return len(points) + data["by"].choice(methods)(argument, equation, data)


def _curve(argument: Argument, things: Sought, data: Data) -> tuple[roots.Equation, list[sp.Expr], sp.Expr]:
    """An equation in one new unknown, the variables in terms of that, and that in terms of the variables."""
    wider, unknown = argument.naming(data["unknown"])
    equation = roots.Equation.read(argument, unknown, data)
    formulas = [wider.constant(formula) for formula in data["formulas"].items()]
    insist(len(formulas) == len(things.variables), "a point has the wrong number of coordinates")
    fixed = [*formulas, *equation.coefficients, *(end for end in (equation.low, equation.high) if end is not None)]
    insist(all(part.free_symbols.isdisjoint(things.variables) for part in fixed), "the curve names what it is to fix")
    return equation, formulas, argument.expression(data["value"])
