"""Rules of logic: impossible hypotheses, cases, facts about equilibria as hypotheses, and `for some`.

Each returns whether it has shown that no case meets the hypotheses.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable

import sympy as sp
from sympy.logic.boolalg import Boolean

from ....grammar import claims as kinds
from ....grammar.claims import Condition
from ....grammar.ranges import range_tests
from ....grammar.rounding import replace
from ...problem import Problem, substituted
from ..argument import Argument, point_premises, premises_of, reopened
from ..data import Data
from ..errors import insist
from ..flow.trajectory import sides
from ..signs.definedness import as_goal, defined
from ..signs.formulas import (
    FALSE,
    Formula,
    all_of,
    any_of,
    conjuncts,
    free_symbols,
    from_condition,
    opposite,
    replaced,
)
from .spectrum import factored, linearised
from .stability import all_left, mirrored, none_right
from .statements import ends, has_interior

Follow = Callable[[Argument, Data], bool]


def vacuous(argument: Argument) -> bool:
    """The hypotheses, with the equations of the equilibria that the claim speaks of, have no solution."""
    facts = argument.in_each_case
    argument.by("contradiction")
    argument.require(facts, FALSE, "The hypotheses cannot all hold.")
    return True


def cases(argument: Argument, data: Data, follow: Follow) -> bool:
    """The statement holds in each of some cases that leave nothing out."""
    branches = data["cases"].items()
    conditions = [argument.condition(branch["if"]) for branch in branches]
    covered = any_of(conditions)
    on_start = not free_symbols(covered).isdisjoint(argument.states)
    insist(argument.speaks_of_each_start or not on_start, "the cases name a state, and the statement has no start")
    insist(not argument.problem.some_unknowns, "`for some` needs an instance")
    argument.require(argument.at_start if on_start else argument.facts, covered)
    empty = []
    for condition, branch in zip(conditions, branches, strict=True):
        argument.say("Case {}:", condition)
        inside = dataclasses.replace(argument.assuming([(condition, "")]), depth=argument.depth + 1)
        empty.append(follow(inside, branch["proof"]))
    return all(empty)


def stated_facts(problem: Problem) -> list[Condition]:
    """The hypotheses that are facts about equilibria, in the order written."""
    return [part for part in problem.hypotheses if not isinstance(part.test, Boolean)]


def _chosen_fact(argument: Argument, data: Data) -> Condition:
    facts = stated_facts(argument.problem)
    insist(not argument.problem.some_unknowns, "`for some` needs an instance")
    # A bifurcation moves its parameter, and a fact speaks of one value of it.
    insist(not isinstance(kinds.positive_part(argument.problem.statement), kinds.Bifurcation), "the parameter moves")
    return facts[data["hypothesis"].count(len(facts) - 1)]


def with_fact(argument: Argument, data: Data) -> Argument:
    """An equilibrium that exists may be named. One that is stable has no eigenvalue right of the axis; one that is
    not has some eigenvalue on it or right of it."""
    hypothesis, problem = _chosen_fact(argument, data), argument.problem
    core = kinds.positive_part(hypothesis.test)
    if isinstance(core, kinds.Count):
        taken = {point.name for point in problem.points + problem.some_points}
        insist(kinds.fewest(hypothesis.test) > 0 and core.equilibrium not in taken, "the hypothesis gives no new point")
        point = problem.point(core.equilibrium)
        argument.say("Since {}, take one.", hypothesis.text)
        wider = dataclasses.replace(argument, problem=dataclasses.replace(problem, points=(*problem.points, point)))
        return wider.knowing(point.coordinates).assuming(point_premises(problem, point))
    assert isinstance(core, kinds.Stability)
    factors = factored(argument, linearised(argument, core.equilibrium, data), data)
    argument.require(argument.facts, all_of([has_interior(argument), defined(*(a for each in factors for a in each))]))
    affirmed = core is hypothesis.test
    insist(affirmed or core.kind != "saddle", "nothing follows from not being a saddle")
    if core.kind == "saddle":
        follows = all_of(opposite(all_left(side)) for side in (factors, list(map(mirrored, factors))))
    else:
        follows = none_right(factors) if affirmed == (core.kind == "stable") else opposite(all_left(factors))
    argument.say("By the Routh-Hurwitz criterion, {} gives {}.", hypothesis.text, follows)
    return argument.assuming([(follows, hypothesis.text)])


def fact(argument: Argument, data: Data, follow: Follow) -> bool:
    """Turn a fact about an equilibrium into conditions, and go on."""
    return follow(with_fact(argument, data), data["then"])


def conflict(argument: Argument, data: Data, follow: Follow) -> bool:
    """A fact about an equilibrium that is assumed can be disproved."""
    hypothesis = _chosen_fact(argument, data)
    follow(argument.about(kinds.opposite(hypothesis.test)), data["proof"])
    argument.say("That contradicts the hypothesis {}.", hypothesis.text)
    return True


def chosen(argument: Argument, data: Data) -> Argument:
    """The problem once the values under `for some` are chosen, and shown to be allowed."""
    problem = argument.problem
    if not problem.some_unknowns:
        return argument
    values = {variable.symbol: argument.constant(data["values"][variable.name]) for variable in problem.some_unknowns}
    insist(values.keys().isdisjoint(argument.states), "no rule covers `for some` of a state")
    allowed = {unknown.symbol for unknown in problem.unknowns}
    insist(all(value.free_symbols <= allowed for value in values.values()), "a value names what is chosen after it")
    ranges = [from_condition(test) for test in range_tests(problem.some_unknowns)]
    rules = all_of([*ranges, *(formula for formula, _ in premises_of(problem.some_conditions))])
    goal = all_of([defined(*values.values()), replaced(as_goal(rules), values)])
    argument.require(argument.facts, goal, "Take {}.", values)
    _require_substance(argument, values)
    parts = ("statement", "unknowns", "hypotheses", "points", "some_points")
    narrower = dataclasses.replace(
        problem,
        **{part: substituted(getattr(problem, part), values) for part in parts},
        fixed={name: replace(value, values) for name, value in problem.fixed.items()} | values,
        start={name: replace(value, values) for name, value in problem.start.items()},
        some_unknowns=(),
        some_conditions=(),
    )
    return reopened(narrower, argument.record, argument.facts.translator)


def _require_substance(argument: Argument, values: dict[sp.Symbol, sp.Expr]) -> None:
    """The choice must not make the statement true by leaving it nothing to speak of."""
    problem, core = argument.problem, kinds.positive_part(argument.problem.statement)
    earlier = kinds.expressions((problem.unknowns, problem.hypotheses, tuple(problem.start.values())))
    insist(not any(part.has(*values) for part in earlier), "a range, a hypothesis or the start depends on the choice")
    insist(getattr(core, "parameter", None) not in values, "the parameter that moves cannot be chosen")
    needs = [has_interior(argument), defined(*problem.field), _defined_throughout((core, problem.domain))]
    touched = all_of(need for need in conjuncts(all_of(needs)) if not free_symbols(need).isdisjoint(values))
    constant = all_of(need for need in conjuncts(touched) if free_symbols(need).isdisjoint(argument.states))
    argument.require(argument.facts, replaced(as_goal(constant), values))
    inside = replaced(all_of(ends(problem.domain, True)), values)
    argument.require(argument.facts.given(inside), replaced(as_goal(touched), values))


def _defined_throughout(record: object) -> Formula:
    """That every expression in a statement or a range, and each side of its conditions, is defined."""
    found = []
    for part in kinds.expressions(record):
        found += [part] if isinstance(part, sp.Expr) else sides(from_condition(part))
    return defined(*found)


def for_each(argument: Argument) -> Argument:
    """The problem with `for some E` read as "for each E"."""
    problem = argument.problem
    each = dataclasses.replace(problem, points=problem.points + problem.some_points, some_points=())
    return reopened(each, argument.record, argument.facts.translator)


def existence_of(argument: Argument, name: str) -> Argument:
    """The problem that an equilibrium exists, which assumes nothing of any equilibrium."""
    problem = argument.problem
    coordinates = {coordinate for point in problem.points + problem.some_points for coordinate in point.coordinates}
    kept = tuple(
        part for part in problem.hypotheses if isinstance(part.test, Boolean) and not part.test.has(*coordinates)
    )
    exists = kinds.Count(name, ">=", 1)
    bare = dataclasses.replace(problem, statement=exists, hypotheses=kept, points=(), some_points=(), start={})
    return reopened(bare, argument.record, argument.facts.translator)


def instance(argument: Argument, data: Data, follow: Follow) -> bool:
    """`for some`: at the values given, the equilibria exist, and the statement holds for each of them."""
    insist(argument.problem.some_unknowns or argument.problem.some_points, "the claim has no `for some`")
    argument = chosen(argument, data)
    if "exist" in data:
        for point in argument.problem.points + argument.problem.some_points:
            follow(existence_of(argument, point.name), data["exist"][point.name])
        chosen_points, argument = argument.problem.some_points, for_each(argument)
        coordinates = [coordinate for point in chosen_points for coordinate in point.coordinates]
        # The statement must mean something at the equilibrium that is to bear it out.
        needs = conjuncts(_defined_throughout(argument.problem.statement))
        named = (need for need in needs if not free_symbols(need).isdisjoint(coordinates))
        argument.require(argument.facts.given(*ends(argument.problem.domain, True)), all_of(named))
    else:
        insist(data["then"]["rule"].text() == "scenario", "the equilibria must be shown to exist")
    insist(not follow(argument, data["then"]), "the instance meets no case")
    return False
