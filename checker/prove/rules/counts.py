"""Proposals for how many equilibria or roots there are."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from itertools import chain, combinations, islice, product
from typing import TypeAlias

import sympy as sp

from ....grammar import claims as kinds
from ....grammar.claims import Relation
from ....grammar.symbols import symbol
from ....runtime.exact.jacobian import derivative
from ...certify.argument import Argument
from ...certify.data import Data
from ...certify.rules import counting, roots
from ...certify.signs.formulas import Formula, Test, leaves, replaced
from ..signs.search import GLANCE, QUICK, THOROUGH
from ..workshop import Json, Workshop, new_name, text
from .elimination import ROOT, Branch, Eliminator

_MOST_ENDS = 6
_MOST_REDUCTIONS = 2
_MOST_STURM_DEGREE = 3
End: TypeAlias = sp.Expr | None


def count(workshop: Workshop, argument: Argument) -> Iterator[Json]:
    statement = argument.problem.statement
    assert isinstance(statement, kinds.Count | kinds.RootCount)
    number = statement.number
    bounds: dict[str, list[tuple[int, int | None]]] = {
        "<": [(0, number - 1)],
        "<=": [(0, number)],
        "==": [(number, number)],
        "!=": [(0, number - 1), (number + 1, None)],
        ">=": [(number, None)],
        ">": [(number + 1, None)],
    }
    counter = _Counter(workshop, argument)
    for least, most in bounds[statement.relation]:
        above = {} if most is None else counter.at_most(most) if most >= 0 else None
        below = None if above is None else counter.at_least(least) if least else {}
        if above is not None and below is not None:
            yield {"rule": "count", **above, **below}


class _Counter:
    def __init__(self, workshop: Workshop, argument: Argument) -> None:
        self.workshop = workshop
        self.things = counting.sought(argument)
        self.argument = argument.knowing(self.things.variables)
        self.unknown = symbol(new_name(self.argument, "u"))
        self.any_one = argument.facts.granted(self.things.premises)

    @cached_property
    def reductions(self) -> list[list[Branch]]:
        """The system's branches, for each choice of the variable that is left to the last; the shortest first."""
        found = []
        for last in (None, *self.things.variables):
            branches = Eliminator(self.workshop, self.things.variables, last).branches(self.any_one.system, {})
            if branches is not None and all(branch.root is None for branch in branches):
                return [branches]
            found += [branches] if branches is not None and branches not in found else []
        return sorted(found, key=_length)[:_MOST_REDUCTIONS]

    def at_most(self, number: int) -> Json | None:
        return self._first("most", self._upper_bounds(number), lambda bound: bound <= number)

    def at_least(self, number: int) -> Json | None:
        return self._first("least", self._lower_bounds(number), lambda bound: bound >= number)

    def _first(self, side: str, proposals: Iterator[Json], is_enough: Callable[[int], bool]) -> Json | None:
        rule = counting.at_most if side == "most" else counting.at_least
        tried = []

        def works(data: Json, passes: int) -> bool:
            bound = self.workshop.trial(lambda: rule(self.argument, self.things, Data(data)), passes)
            return bound is not None and is_enough(bound)

        for data in proposals:
            if works(data, QUICK):
                return {side: data}
            tried += [] if self.workshop.was_hopeless else [data]
        return next(({side: data} for data in tried if works(data, THOROUGH)), None)

    def _upper_bounds(self, number: int) -> Iterator[Json]:
        if number == 0:
            yield {"points": []}
            return
        for branches in self.reductions:
            for points, curve in _arrangements(branches):
                possible = [point for point in points if not self._is_ruled_out(point)]
                if curve is None:
                    yield _listed(possible)
                elif len(possible) < number:
                    yield from (_listed(possible) | data for data in self._root_bounds(curve, number - len(possible)))
        if number == 1:
            yield {}

    def _is_ruled_out(self, point: dict[sp.Symbol, sp.Expr]) -> bool:
        there = self.any_one.given(*(Test(name, "==", value) for name, value in point.items()))
        return self.workshop.attempt(lambda: self.workshop.search.refutation(there.system, QUICK)) is not None

    def _root_bounds(self, branch: Branch, number: int) -> Iterator[Json]:
        degree, ends = len(branch.coefficients) - 1, self._ends(branch)

        def beyond(side: Relation) -> Iterator[sp.Expr]:
            return (end for end in ends if self.workshop.shows(self.any_one, Test(branch.root, side, end)))

        def intervals() -> Iterator[tuple[End, End]]:
            yield from ((low, None) for low in chain(beyond(">"), [None]))
            yield from ((low, high) for high in beyond("<") for low in chain(beyond(">"), [None]))

        for low, high in intervals():
            curve = {"curve": self._curve(branch, low, high)}
            if low is not None or high is not None or degree <= number:
                yield curve | {"by": "descartes", "most": number}
            yield from (curve | {"by": "slope", "slope": slope} for slope in "><" if number == 1)
        low = next(beyond(">"), None)
        yield from self._sturm(branch, low, None, number)
        yield {"curve": self._curve(branch, low, None), "by": "crowding", "most": number}

    def _lower_bounds(self, number: int) -> Iterator[Json]:
        for branches in self.reductions:
            for points, curve in _arrangements(branches):
                good = self._certain(points, number) if len(points) != number or curve else points
                if len(good) >= number:
                    yield from map(_listed, combinations(good, number))
                elif curve is not None:
                    yield from (_listed(good) | data for data in self._sign_changes(curve, number - len(good)))

    def _certain(self, points: list[dict[sp.Symbol, sp.Expr]], number: int) -> list[dict[sp.Symbol, sp.Expr]]:
        """The points that are always solutions, looked into deeply only if there are too few."""
        for passes in (QUICK, THOROUGH):
            goals = ((point, self.things.at(list(point.values()))) for point in points)
            good = [point for point, goal in goals if self.workshop.shows(self.argument.facts, goal, passes)]
            if len(good) >= number:
                break
        return good

    def _sign_changes(self, branch: Branch, number: int) -> Iterator[Json]:
        ends = self._ends(branch)
        equation = roots.Equation(ROOT, branch.coefficients, None, None)
        far_left, far_right = equation.at_ends(branch.coefficients)
        signs = {end: self._sign(equation.polynomial.xreplace({ROOT: end})) for end in ends}
        lows = [*signs.items(), (None, self._sign(far_left))]
        highs = [(None, self._sign(far_right)), *signs.items()]
        for (low, first), (high, last) in product(lows, highs):
            if first * last != (-1) ** number or self._is_reversed(low, high):
                continue
            inner = [*_turning_points(branch.coefficients), *(end for end in ends if end not in (low, high))]
            for points in combinations(inner, number - 1):
                for order in dict.fromkeys([points, points[::-1]]):
                    yield {"curve": self._curve(branch, low, high), "by": "signs", "through": list(map(text, order))}
        for point, high in product(_turning_points(branch.coefficients) if number == 1 else (), [None, *ends[1:]]):
            yield {"curve": self._curve(branch, ends[0], high), "by": "dip", "at": text(point)}
        for low in dict.fromkeys([ends[0], None]):
            yield from self._sturm(branch, low, None, number)

    def _is_reversed(self, low: End, high: End) -> bool:
        return (
            low is not None and high is not None and not self.workshop.shows(self.argument.facts, Test(low, "<", high))
        )

    def _sturm(self, branch: Branch, low: End, high: End, number: int) -> Iterator[Json]:
        degree = len(branch.coefficients) - 1
        for changes in range(degree - number + 1) if degree <= _MOST_STURM_DEGREE else ():
            yield {"curve": self._curve(branch, low, high), "by": "sturm", "low": changes + number, "high": changes}

    def _sign(self, value: sp.Expr) -> int:
        facts = self.argument.facts
        return next((sign for sign in (1, -1) if self.workshop.shows(facts, Test(sign * value, ">"))), 0)

    def _ends(self, branch: Branch) -> list[sp.Expr]:
        """Zero, and the values of the root at which a condition, or a formula's divisor, changes sign."""
        workshop = self.workshop
        tests = [test for formula, _ in self.things.premises for test in leaves(formula) if test.relation != "=="]
        differences = [test.difference.xreplace(branch.formulas) for test in tests]
        found = [
            end
            for difference in differences
            for end in workshop.listed(partial(workshop.linear_roots, difference, ROOT))
        ]
        if branch.root in self.things.variables:
            # So does the coefficient by which an equation fixes another variable.
            equations = [
                test.difference
                for formula, _ in self.things.premises
                for test in leaves(formula)
                if test.relation == "=="
            ]
            slopes = [
                derivative(each, other) for each in equations for other in self.things.variables if other != branch.root
            ]
            roots_of = (workshop.listed(partial(workshop.linear_roots, slope, branch.root)) for slope in slopes)
            found += [end for ends in roots_of for end in ends if not end.has(*self.things.variables)]
        # A total that is 1 at every solution is below 1 in each of its parts.
        ends = dict.fromkeys([sp.S.Zero, *found, sp.S.One])
        return [end for end in ends if not workshop.shows(self.argument.facts, Test(end, "<"), GLANCE)][:_MOST_ENDS]

    def _curve(self, branch: Branch, low: End, high: End) -> Json:
        formulas = [self.workshop.tidy(formula).xreplace({ROOT: self.unknown}) for formula in branch.formulas.values()]
        return {
            "unknown": self.unknown.name,
            "value": text(branch.root),
            "formulas": list(map(text, formulas)),
            "coefficients": list(map(text, branch.coefficients)),
            **{name: text(end) for name, end in (("low", low), ("high", high)) if end is not None},
        }


def _arrangements(branches: list[Branch]) -> Iterator[tuple[list[dict[sp.Symbol, sp.Expr]], Branch | None]]:
    """The solutions as points given by formulas, and at most one branch that is left as a curve."""
    rooted = [branch for branch in branches if branch.root is not None]
    for curve in (*rooted, None):
        others = [branch for branch in branches if branch is not curve]
        if all(len(branch.coefficients) <= 3 for branch in others):
            yield [point for branch in others for point in explicit_points(branch)], curve


def _length(branches: list[Branch]) -> int:
    return sum(len(text(part)) for branch in branches for part in (*branch.coefficients, *branch.formulas.values()))


def _listed(points: Iterable[dict[sp.Symbol, sp.Expr]]) -> Json:
    return {"points": [list(map(text, point.values())) for point in points]}


def _quadratic_roots(first: sp.Expr, second: sp.Expr, third: sp.Expr) -> list[sp.Expr]:
    return [(-second + sign * sp.sqrt(second**2 - 4 * first * third)) / (2 * first) for sign in (1, -1)]


def explicit_points(branch: Branch) -> list[dict[sp.Symbol, sp.Expr]]:
    """The points of a branch whose polynomial is at most quadratic."""
    if branch.root is None:
        return [branch.formulas]
    values = _quadratic_roots(*branch.coefficients)
    return [{name: formula.xreplace({ROOT: value}) for name, formula in branch.formulas.items()} for value in values]


def _turning_points(coefficients: tuple[sp.Expr, ...]) -> list[sp.Expr]:
    if len(coefficients) == 3:
        return [-coefficients[1] / (2 * coefficients[0])]
    return _quadratic_roots(3 * coefficients[0], 2 * coefficients[1], coefficients[2]) if len(coefficients) == 4 else []


def feasibility(workshop: Workshop, argument: Argument) -> Iterator[Formula]:
    """Conditions on the parameters on which it depends whether a solution that formulas give is one that counts."""
    counter = _Counter(workshop, argument)
    for branches in counter.reductions[:1]:
        for branch in (branch for branch in branches if branch.root is None):
            tests = [
                test
                for formula, _ in counter.things.premises
                for test in leaves(formula)
                if test.relation in ("<", ">")
            ]
            yield from (replaced(test, branch.formulas) for test in tests)


def closed_point(workshop: Workshop, argument: Argument, name: str) -> dict[sp.Symbol, sp.Expr]:
    """The coordinates of an equilibrium as formulas in the parameters, if there are such; else as they are."""
    point = argument.point(name)
    branches = Eliminator(workshop, list(point.values()), None).branches(argument.facts.system, {})
    if branches and len(branches) == 1 and branches[0].root is None:
        return {state: branches[0].formulas[coordinate] for state, coordinate in point.items()}
    return dict(point)


def sole_equilibria(workshop: Workshop, argument: Argument, most: int = 2) -> Iterator[dict[sp.Symbol, sp.Expr]]:
    """Equilibria that formulas give, and that lie in the domain at all parameters; those with fewest zeros first."""
    at_rest = argument.facts.given(argument.domain, *(Test(rate, "==") for rate in argument.problem.field))
    branches = Eliminator(workshop, argument.states, None).branches(at_rest.system, {}) or []
    points = [branch.formulas for branch in branches if branch.root is None]
    points.sort(key=lambda point: sum(value == 0 for value in point.values()))
    yield from islice(
        (point for point in points if workshop.shows(argument.facts, replaced(argument.domain, point))), most
    )
