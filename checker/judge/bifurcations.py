"""Whether an equilibrium has the bifurcations that a claim says, at the other parameters of one case.

Such a claim can be read in more than one way: an `if` that names the moving parameter may or may not narrow its range,
and symmetric twins at one value may count once or twice. The claim fails only if it fails on every reading.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...grammar.claims import Bifurcation, Count
from ...grammar.ranges import range_tests
from ...runtime.exact.bifurcations import BifurcationPoint, bifurcations
from ...runtime.exact.points import Point, distinct_values, joined
from ..problem import Problem, substituted
from .case import Unsure
from .counting import compare, numbers_only
from .setting import Ruling, Setting, show

_DIGITS = 10


def rule_on_bifurcation(setting: Setting, statement: Bifurcation) -> Ruling:
    problem, parameter = setting.problem, statement.parameter
    if not problem.spec.is_autonomous:
        raise Unsure("bifurcations are not located in a model with events or explicit time")
    point = problem.point(statement.equilibrium)
    # The case has values of its own for the parameter and the equilibrium, so the moving ones get new names.
    moving = {name: sp.Dummy(name.name, real=True) for name in (*point.coordinates, parameter)}
    *coordinates, varied = moving.values()
    standing, further = _limits(problem, statement, set(moving))
    tests = (*(each.test for each in point.conditions), *standing)
    field, tests = numbers_only(setting, substituted((problem.field_at(point), tests), moving), list(moving.values()))
    found = bifurcations(field, coordinates, varied, statement.kind, tests)

    place = sp.And(*statement.window.conditions(varied)) if statement.window else sp.true
    if statement.value is not None:
        if not setting.point.defined(statement.value):
            raise Unsure("the value claimed is undefined")
        place = sp.Eq(varied, statement.value, evaluate=False)

    def fits(where: Point, test: Boolean) -> bool | None:
        return Setting(problem, setting.case, joined(setting.point, where)).truth(test)

    def matches(special: BifurcationPoint) -> bool | None:
        claimed = None if statement.value is None else setting.ball(statement.value)
        actual = special.point.enclose(varied)
        if claimed is not None and actual is not None and not claimed.overlaps(actual):
            return False
        placed = fits(special.point, place)
        if placed is False or statement.criticality in (None, special.criticality):
            return placed
        return None if special.criticality is None else False

    marks = [matches(special) for special in found.points]
    certain = [special.point for special, mark in zip(found.points, marks, strict=True) if mark]
    possible = marks.count(None) + sum(fits(where, place) is not False for where in found.unsettled)
    most = math.inf if found.gap else len(certain) + possible
    spare = most - len(certain)

    def read(points: Sequence[Point]) -> set[bool | None]:
        counts = len(points), distinct_values(points, varied)
        return {compare(count, count + spare, statement.relation, statement.number) for count in counts}

    def is_in_narrowed_range(where: Point) -> bool:
        return all(isinstance(test, Boolean) and fits(where, test.xreplace(moving)) for test in further)

    readings = read(certain)
    # The narrower reading joins algebraic points, which is costly, and matters only if the claim fails without it.
    if True not in readings:
        readings |= read(list(filter(is_in_narrowed_range, certain)))
    if readings == {False} or True in readings:
        return Ruling(True in readings, _described(statement, found.points, varied, setting))
    return Ruling(
        None, f"the bifurcations could not all be classified: {found.reason or 'one cannot be placed exactly'}"
    )


def _limits(problem: Problem, statement: Bifurcation, moving: set[sp.Symbol]) -> tuple[list[Boolean], list[object]]:
    """The parameter's range, with what is declared and assumed of it; and the hypotheses that may narrow it further."""
    spec, parameter = problem.spec, statement.parameter
    declared = [
        *range_tests(spec.params),
        *(each.test for each in spec.assumptions),
    ]
    declared = list(substituted(tuple(declared), problem.fixed))
    standing = [test for test in range_tests(problem.unknowns) if test.has(parameter)]
    further: list[object] = []
    for test in (each.test for each in problem.hypotheses):
        if not isinstance(test, Boolean):
            further += [test] * (test != Count(statement.equilibrium, ">=", 1))
        elif test in declared and test.has(parameter) and not test.has(*spec.state_symbols):
            standing.append(test)
        elif test.free_symbols & moving:
            further.append(test)
    return standing, further


def _described(statement: Bifurcation, points: Sequence[BifurcationPoint], varied: sp.Symbol, setting: Setting) -> str:
    name, parameter = statement.equilibrium, statement.parameter.name
    kind = {"hopf": "Hopf point", "transcritical": "transcritical point"}.get(statement.kind, statement.kind)
    claimed = "" if statement.value is None else f"; the value claimed is {setting.show(statement.value, _DIGITS)}"
    if not points:
        return f"{name} has no {kind} as {parameter} moves over its range{claimed}"
    places = [
        show(each.point, varied, _DIGITS) + (f" ({each.criticality})" if each.criticality else "") for each in points
    ]
    counted = f"one {kind}" if len(points) == 1 else f"{len(points)} {kind}s"
    return f"{name} has {counted}, at {parameter} = {' and '.join(places)}{claimed}"
