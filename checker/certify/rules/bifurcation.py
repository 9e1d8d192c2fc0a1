"""Bifurcations of an equilibrium as one parameter moves over the values that the hypotheses allow.

A point counts if it fits the equilibrium's name; a fold or a branch point also counts at the end of a branch that does.
"""

from __future__ import annotations

import dataclasses

import sympy as sp
from sympy.logic.boolalg import Boolean

from ....grammar import claims as kinds
from ....grammar.arithmetic import COMPARE
from ....grammar.ranges import range_tests
from ....grammar.rounding import replace
from ....runtime.exact.bifurcations import bifurcations
from ....runtime.exact.points import distinct_values
from ...problem import NamedPoint
from ..argument import Argument, point_premises, premises_of
from ..data import Data
from ..errors import insist
from ..signs.definedness import as_goal, continuous, defined, smooth
from ..signs.formulas import Formula, Test, all_of, any_of, conjuncts, free_symbols, from_condition, replaced, weakened
from .counting import sought
from .normal_forms import Jet, inner, no_imaginary_pair
from .scenario import shown
from .spectrum import MAX_BLOCK, factored, linearised
from .statements import statement_of


def _allowed(argument: Argument) -> list[Boolean]:
    """The ranges and the hypotheses. No fact about an equilibrium is understood, but that the claim's own exists."""
    problem, name = argument.problem, statement_of(argument, kinds.Bifurcation).equilibrium
    tests = [part.test for part in problem.hypotheses if part.test != kinds.Count(name, ">=", 1)]
    insist(
        all(isinstance(test, Boolean) and not test.has(*argument.states) for test in tests), "a hypothesis is unclear"
    )
    insist(all(point.name == name for point in problem.points), "the claim speaks of a second equilibrium")
    return [*range_tests(problem.unknowns), *tests]


def listed(argument: Argument, data: Data) -> None:
    """With the other parameters fixed, the exact solver lists the bifurcations. Twins may count once or twice."""
    problem, statement = argument.problem, statement_of(argument, kinds.Bifurcation)
    parameter, point = statement.parameter, problem.point(statement.equilibrium)
    insist(
        [unknown.symbol for unknown in problem.unknowns] == [parameter] and not problem.points, "more than one moves"
    )
    insist(statement.value is None or not statement.value.free_symbols, "the value claimed moves")
    rates = problem.field_at(point)
    tests = [*(part.test for part in point.conditions), *_allowed(argument)]
    tests += statement.window.conditions(parameter) if statement.window else ()
    found = bifurcations(rates, point.coordinates, parameter, statement.kind, tests, search=False)
    certain, doubtful = [], not found.complete
    for special in found.points:
        offset = 0 if statement.value is None else special.point.sign(parameter - statement.value)
        if offset == 0 and statement.criticality in (None, special.criticality):
            certain.append(special.point)
        doubtful |= offset is None or (statement.criticality is not None and special.criticality is None)
    distinct = distinct_values(certain, parameter)
    compare = COMPARE[statement.relation]
    insist(all(compare(count, statement.number) for count in range(distinct, len(certain) + 1)), "the count is wrong")
    insist(not doubtful or statement.relation in (">=", ">"), "not every bifurcation is known")
    argument.by("exact arithmetic")
    argument.say("Exact elimination finds {}{} such points.", "at least " if doubtful else "", len(certain))
    for where in certain:
        argument.say("A nondegenerate {} point is at {}.", statement.kind, shown(where))


def located(argument: Argument, data: Data) -> None:
    """Formulas give a point at which the conditions of the normal form hold."""
    statement, states = statement_of(argument, kinds.Bifurcation), argument.states
    insist(kinds.asks_for_one(statement), "one point does not settle it")
    insist(len(states) <= MAX_BLOCK and (len(states) > 1 or statement.kind != "hopf"), "the size is out of range")
    parameter, field = statement.parameter, argument.problem.field
    value = argument.constant(data["value"]) if statement.value is None else statement.value
    place = dict(zip(states, _vector(argument, data["point"]), strict=True)) | {parameter: value}
    inside = [*_allowed(argument), *(statement.window.conditions(parameter) if statement.window else ())]
    coordinates = argument.problem.point(statement.equilibrium).coordinates
    named = place | {coordinate: place[state] for coordinate, state in zip(coordinates, states, strict=True)}
    admissible = replaced(as_goal(all_of(map(from_condition, inside))), named)
    argument.require(argument.facts, all_of([defined(*place.values()), admissible]), "Take {}.", place)
    at_rest = all_of([smooth(field, [*states, parameter]), *(Test(rate, "==") for rate in field)])
    argument.require(argument.facts, replaced(as_goal(at_rest), place), "It is an equilibrium of a smooth field.")
    _require_member(argument, statement, place, data)
    argument.by("normal form")
    conditions = _conditions(argument, statement, Jet(field, [*states, parameter], place), data)
    for condition in conditions:
        for part in conjuncts(condition):
            argument.require(argument.facts, part)
    kind = " ".join(filter(None, (statement.criticality, statement.kind)))
    argument.say("The conditions of the normal form hold there, so it is a nondegenerate {} point.", kind)


def _vector(argument: Argument, data: Data) -> list[sp.Expr]:
    values = list(map(argument.constant, data.items()))
    insist(len(values) == len(argument.states), f"{data.place} has the wrong number of components")
    argument.require(argument.facts, defined(*values))
    return values


def _require_member(
    argument: Argument, statement: kinds.Bifurcation, place: dict[sp.Symbol, sp.Expr], data: Data
) -> None:
    things = sought(argument.about(kinds.Count(statement.equilibrium, ">=", 1)))
    fits = as_goal(all_of(formula for formula, _ in things.premises))
    if "branch" not in data:
        return argument.require(argument.facts, replaced(fits, place), "It fits {}.", things.noun)
    insist(statement.kind != "hopf", "a Hopf point must fit the name itself")
    wider, moving = argument.naming(data["branch"]["parameter"])
    value, end = place[statement.parameter], argument.constant(data["branch"]["until"])
    formulas = list(map(wider.constant, data["branch"]["formulas"].items()))
    branch = dict(zip(argument.states, formulas, strict=True)) | {statement.parameter: moving}
    arrives = all_of(
        [continuous(formulas, [moving]), *(Test(branch[state], "==", place[state]) for state in argument.states)]
    )
    argument.require(argument.facts, all_of([Test(end, "!=", value), replaced(as_goal(arrives), {moving: value})]))
    between = argument.facts.given(Test((moving - value) * (moving - end), "<"))
    goal = all_of([defined(*formulas), replaced(fits, branch)])
    return argument.require(between, goal, "It ends the branch {}, which fits {} up to {}.", branch, things.noun, end)


def _conditions(argument: Argument, statement: kinds.Bifurcation, jet: Jet, data: Data) -> list[Formula]:
    side = {"supercritical": "<", "subcritical": ">", None: "!="}[statement.criticality]
    if statement.kind == "hopf":
        insist(statement.criticality is None or len(jet.field) == 2, "the criticality is known only in the plane")
        return [jet.hopf(), *([Test(jet.first_lyapunov(), side)] if statement.criticality else [])]  # type: ignore[arg-type]
    right, left = _vector(argument, data["right"]), _vector(argument, data["left"])
    insist(statement.criticality is None or statement.kind == "pitchfork", "this kind has no criticality")
    if statement.kind == "fold":
        return [jet.simple_zero(right, left), jet.fold(right, left)]
    crossing = [jet.simple_zero(right, left), jet.crossing(right, left, [*_vector(argument, data["drift"]), sp.S.One])]
    if statement.kind == "transcritical":
        return [*crossing, Test(inner(left, jet.form(right, right)), "!=")]
    bend = _vector(argument, data["bend"])
    return [*crossing, jet.bends(right, bend), Test(jet.cubic(right, left, bend), side)]  # type: ignore[arg-type]


def candidates(argument: Argument) -> Argument:
    """The argument about any point that could count: for a zero eigenvalue, any in the closure of the name."""
    problem, statement = argument.problem, statement_of(argument, kinds.Bifurcation)
    insist(not problem.points, "the claim speaks of an equilibrium at one value of the parameter")
    point = problem.point(statement.equilibrium)
    premises = point_premises(problem, NamedPoint(point.name, point.coordinates, ()))
    for formula, text in premises_of(point.conditions):
        for part in conjuncts(formula):
            if statement.kind == "hopf" or _is_closed(argument, part, point):
                premises.append((part, text))
            elif isinstance(part, Test) and part.relation in ("<", ">"):
                weak = weakened(part)
                premises += [(weak, text)] if _is_closed(argument, weak, point) else []
    wider = dataclasses.replace(argument, problem=dataclasses.replace(problem, points=(point,)))
    return wider.knowing(point.coordinates).assuming(premises)


def _is_closed(argument: Argument, part: Formula, point: NamedPoint) -> bool:
    """Whether it holds at the end of a branch on which it holds."""
    if not isinstance(part, Test) or part.relation not in ("<=", "==", ">="):
        return False
    moving = [*point.coordinates, statement_of(argument, kinds.Bifurcation).parameter]
    return all(side.is_rational_function(*moving) for side in (part.left, part.right))


def absent(argument: Argument, data: Data) -> None:
    """A Hopf point needs an imaginary pair, and the others a zero eigenvalue.

    A single branch that formulas give has no fold even there, if the field does not depend on the parameter.
    """
    statement = statement_of(argument, kinds.Bifurcation)
    insist(COMPARE[statement.relation](0, statement.number), "the claim is that there is such a point")
    inside = candidates(argument)
    argument.by("Routh-Hurwitz")
    point, parameter = inside.point(statement.equilibrium), statement.parameter
    if statement.kind != "hopf":
        # A formula in the name holds at the end of a branch only if it is defined there.
        sides = [
            side
            for part in kinds.expressions(argument.problem.point(statement.equilibrium).conditions)
            for side in part.atoms(sp.Pow)
        ]
        moving = [side for side in sides if side.has(parameter, *point.values())]
        insist(all(free_symbols(defined(side)).isdisjoint(point.values()) for side in moving), "a condition has a pole")
        argument.require(argument.facts, defined(*moving))
    factors = factored(inside, linearised(inside, statement.equilibrium, data), data)
    if statement.kind == "hopf":
        for factor in factors:
            argument.require(inside.facts, no_imaginary_pair(factor))
        return argument.say("{} never has a pair of imaginary eigenvalues.", statement.equilibrium)
    regular = all_of(Test(factor[-1], "!=") for factor in factors)
    formulas = argument.problem.spec.equilibrium(statement.equilibrium).closed_formulas(argument.states).values()
    is_one_branch = len(formulas) == len(point) and all(
        replace(each, argument.problem.fixed).is_rational_function(parameter) for each in formulas
    )
    may_be_singular = statement.kind == "fold" and is_one_branch
    if may_be_singular:
        jet = Jet(argument.problem.field, [*argument.states, parameter], point)
        still = [
            replaced(smooth(jet.field, jet.variables), point),
            *(Test(entry, "==") for entry in jet.form(jet.unit(len(point)))),
        ]
        regular = any_of([regular, all_of(still)])
    reason = ", or the field there does not depend on the parameter" if may_be_singular else ""
    return argument.require(
        inside.facts, regular, "Zero is never an eigenvalue at {}{}.", statement.equilibrium, reason
    )
