"""With every parameter fixed there are finitely many cases. Each is decided in exact or ball arithmetic."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import product

import sympy as sp
from sympy.logic.boolalg import Boolean

from ....grammar import claims as kinds
from ....grammar.arithmetic import COMPARE
from ....runtime.exact.jacobian import jacobian_at
from ....runtime.exact.points import Point, joined
from ....runtime.exact.solutions import Solutions
from ....runtime.exact.solve import solve
from ....runtime.exact.spectrum import inertia
from ...problem import NamedPoint
from ..argument import Argument
from ..errors import insist
from .statements import has_interior

_MAX_CASES = 200
_SHOWN_DIGITS = 7


def scenario(argument: Argument) -> bool:
    """The statement is true at each choice of the equilibria where no hypothesis is false. True if there is none."""
    problem = argument.problem
    insist(not problem.unknowns and not problem.some_unknowns, "some parameter is not fixed")
    argument.by("exact arithmetic")
    cases, some_cases = (_choices(argument, points) for points in (problem.points, problem.some_points))
    admitted = 0
    for case in cases:
        tests = [part.test for part in problem.hypotheses]
        truths = [truth(argument, test, case) for test in tests if not _names_a_state(argument, test)]
        if False in truths:
            continue
        admitted += 1
        if case.symbols:
            argument.say("Take {}.", shown(case))
        options = (joined(case, other) for other in some_cases)
        insist(any(_holds(argument, option) for option in options), "the statement cannot be confirmed in one case")
    if not admitted:
        argument.say("No case meets the hypotheses.")
    return not admitted


def _names_a_state(argument: Argument, test: object) -> bool:
    return isinstance(test, Boolean) and not test.free_symbols.isdisjoint(argument.states)


def _holds(argument: Argument, case: Point) -> bool:
    statement = argument.problem.statement
    if not isinstance(statement, kinds.Holds):
        return truth(argument, statement, case) is True
    if _names_a_state(argument, statement.condition) or case.truth(statement.condition) is not True:
        return False
    template = "There {}." if case.symbols else "With the scenario's values the condition is true."
    argument.say(template, statement.condition)
    return True


def _choices(argument: Argument, points: Sequence[NamedPoint]) -> list[Point]:
    lists = []
    for point in points:
        found = equilibria(argument, point)
        insist(found.complete, f"not every {point.name} is known: {found.reason}")
        argument.say("By exact elimination, the equilibria that fit {} number {}.", point.name, len(found.points))
        lists.append(found.points)
    choices = list(product(*lists))
    insist(len(choices) <= _MAX_CASES, "there are too many cases")
    return [reduce(joined, choice, Point({})) for choice in choices]


def equilibria(argument: Argument, point: NamedPoint) -> Solutions:
    """The equilibria that fit a name."""
    rates = argument.problem.field_at(point)
    return solve(rates, point.coordinates, [part.test for part in point.conditions], search=False)


def truth(argument: Argument, test: object, case: Point) -> bool | None:
    """Whether a condition or a statement holds in the case; None if that is not known."""
    if isinstance(test, Boolean):
        return case.truth(test)
    if isinstance(test, kinds.Negated):
        inner = test.statement
        if isinstance(inner, kinds.GloballyStable) and not test.everywhere:
            return _stability(argument, kinds.Stability(inner.equilibrium, "unstable"), case) or None
        known = truth(argument, inner, case)
        return None if known is None else not known
    if isinstance(test, kinds.Stability):
        return _stability(argument, test, case)
    if isinstance(test, kinds.Count):
        return _count(argument, test, equilibria(argument, argument.problem.point(test.equilibrium)))
    if isinstance(test, kinds.RootCount) and not case.symbols:
        variable = test.variable
        return _count(argument, test, solve([test.expression], [variable.symbol], variable.conditions(), search=False))
    return None


def _count(argument: Argument, claim: kinds.Count | kinds.RootCount, found: Solutions) -> bool | None:
    least = max(len(found.points), claim.number + 1 if found.continua else 0)
    if not found.complete and least < claim.number + (claim.relation not in (">=", "<")):
        return None
    noun = claim.equilibrium if isinstance(claim, kinds.Count) else "the equation"
    listed = "".join(f"; {shown(point)}" for point in found.points)
    argument.say("The solutions for {} number {}{}{}.", noun, "" if found.complete else "at least ", least, listed)
    return bool(COMPARE[claim.relation](least, claim.number))


def _stability(argument: Argument, claim: kinds.Stability, case: Point) -> bool | None:
    point = argument.problem.point(claim.equilibrium)
    rates = argument.problem.field_at(point)
    matrix = jacobian_at(rates, point.coordinates, case)
    counts = None if matrix is None else inertia(matrix, case)
    if counts is None:
        return None
    template = "The Jacobian at {} has {} eigenvalues left of the imaginary axis, {} on it and {} right of it."
    argument.say(template, claim.equilibrium, *counts)
    if claim.kind == "saddle":
        return bool(counts.left and counts.right)
    if counts.right:
        argument.require(argument.facts, has_interior(argument))
    elif _is_at_an_edge(rates, point.coordinates, case):
        return None
    return None if counts.on and not counts.right else bool(counts.right) == (claim.kind == "unstable")


def _is_at_an_edge(rates: Sequence[sp.Expr], coordinates: Iterable[sp.Symbol], case: Point) -> bool:
    """Whether a root's argument may be zero here. Runs from close by may then leave where the field is defined."""
    moving = set(coordinates)
    roots = (power for rate in rates for power in rate.atoms(sp.Pow) if not power.exp.is_Integer)
    return any(root.base.free_symbols & moving and not case.sign(root.base) for root in roots)


def shown(case: Point) -> str:
    def value(name: sp.Symbol) -> str:
        exact = case.rational(name)
        if exact is not None and len(str(exact)) < 2 * _SHOWN_DIGITS:
            return f"= {exact}"
        return f"~ {case.number(name):.{_SHOWN_DIGITS}g}"

    return ", ".join(f"{name.name} {value(name)}" for name in case.symbols)
