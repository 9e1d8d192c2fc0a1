"""Proposals for bifurcations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product

import sympy as sp

from ....grammar import claims as kinds
from ....grammar.symbols import symbol
from ....runtime.exact.jacobian import jacobian
from ....runtime.exact.spectrum import characteristic, pair_test
from ...certify.argument import Argument
from ...certify.rules.bifurcation import candidates
from ...certify.rules.counting import sought
from ...certify.rules.normal_forms import Jet
from ...certify.rules.spectrum import MAX_BLOCK
from ...certify.rules.statements import statement_of
from ...certify.signs.formulas import Test, leaves, replaced
from ..signs.search import GLANCE
from ..workshop import Json, Workshop, new_name, text
from .counts import explicit_points
from .elimination import Eliminator
from .spectra import spectrum

Point = dict[sp.Symbol, sp.Expr]


def bifurcation(workshop: Workshop, argument: Argument) -> Iterator[Json]:
    statement = statement_of(argument, kinds.Bifurcation)
    if len(argument.problem.unknowns) == 1:
        yield {"rule": "listed bifurcations"}
    if (statement.relation, statement.number) in (("==", 0), ("<", 1)) or statement.relation == "<=":
        found = spectrum(workshop, candidates(argument), statement.equilibrium)
        yield from [{"rule": "no bifurcation", **found[0]}] if found else []
    elif len(argument.states) <= MAX_BLOCK:
        yield from _located(workshop, argument, statement)


def _solutions(workshop: Workshop, argument: Argument, name: str, values: Point) -> list[Point]:
    """Formulas for the equilibria that meet the name's equations, whatever their signs."""
    premises = sought(argument.about(kinds.Count(name, ">=", 1))).premises
    equations = [
        replaced(formula, values) for formula, _ in premises if all(test.relation == "==" for test in leaves(formula))
    ]
    branches = Eliminator(workshop, argument.states, None).branches(argument.facts.given(*equations).system, {}) or []
    return [point for branch in branches if len(branch.coefficients) <= 3 for point in explicit_points(branch)]


def _located(workshop: Workshop, argument: Argument, statement: kinds.Bifurcation) -> Iterator[Json]:
    parameter, name = statement.parameter, statement.equilibrium
    moving = symbol(new_name(argument, "p"))
    branches = [] if argument.problem.points else _solutions(workshop, argument, name, {parameter: moving})
    values = (
        [statement.value] if statement.value is not None else _critical_values(workshop, argument, branches, moving)
    )
    for value in values:
        own = (
            [dict(argument.point(name))]
            if argument.problem.points
            else _solutions(workshop, argument, name, {parameter: value})
        )
        for point in own:
            data = {"rule": "bifurcation", "value": text(value), "point": list(map(text, point.values()))}
            jet = Jet(argument.problem.field, [*argument.states, parameter], point | {parameter: value})
            if statement.kind == "hopf":
                yield data
            elif workshop.is_zero(argument.facts, jet.polynomial[-1]):
                data |= _null_vectors(workshop, argument, jet)
                yield data
                for branch, end in product(branches, (2 * value, value / 2, value + 1, value - 1)):
                    if all(
                        workshop.is_zero(argument.facts, branch[x].xreplace({moving: value}) - point[x]) for x in point
                    ):
                        formulas = list(map(text, branch.values()))
                        yield data | {"branch": {"parameter": moving.name, "until": text(end), "formulas": formulas}}


def _critical_values(workshop: Workshop, argument: Argument, branches: list[Point], moving: sp.Symbol) -> list[sp.Expr]:
    """Where a test function, or what is under a root in a branch's formulas, has a factor that is linear and zero."""
    statement, tests = statement_of(argument, kinds.Bifurcation), []
    for branch in branches:
        jet = Jet(
            argument.problem.field, [*argument.states, statement.parameter], branch | {statement.parameter: moving}
        )
        radicands = [power.base for value in branch.values() for power in value.atoms(sp.Pow) if power.exp is sp.S.Half]
        tests += (
            [pair_test(jet.polynomial)]
            if statement.kind == "hopf"
            else [jet.polynomial[-1], *sorted(radicands, key=text)]
        )
    return list(dict.fromkeys(root for test in tests for root in workshop.linear_roots(test, moving)))


def _determinant(matrix: sp.Matrix) -> sp.Expr:
    return (-1) ** matrix.rows * characteristic(matrix)[-1]


def _null_vectors(workshop: Workshop, argument: Argument, jet: Jet) -> Json:
    """The eigenvectors, the drift and the bend, by Cramer's rule on a regular minor of the Jacobian."""
    matrix = sp.Matrix(jacobian(jet.field, argument.states).xreplace(jet.place)).applyfunc(workshop.tidy)
    cells = product(range(matrix.rows), repeat=2)
    regular = (
        cell
        for cell in cells
        if workshop.shows(argument.facts, Test(_determinant(matrix.minor_submatrix(*cell)), "!="), GLANCE)
    )
    row, column = next(regular, (0, 0))

    def solution(square: sp.Matrix, cell: tuple[int, int], side: Sequence[sp.Expr], free: int) -> list[sp.Expr]:
        minor = square.minor_submatrix(*cell)
        rest = [-entry for place, entry in enumerate(side) if place != cell[0]]
        swapped = (
            sp.Matrix(minor.rows, minor.cols, lambda i, j, at=at: rest[i] if j == at else minor[i, j])
            for at in range(minor.cols)
        )
        found = [workshop.tidy(_determinant(each) / _determinant(minor)) for each in swapped]
        return [*found[: cell[1]], sp.S(free), *found[cell[1] :]]

    right = solution(matrix, (row, column), list(matrix[:, column]), 1)
    vectors = {
        "right": right,
        "left": solution(matrix.T, (column, row), list(matrix[row, :]), 1),
        "drift": solution(matrix, (row, column), jet.form(jet.unit(matrix.rows)), 0),
        "bend": solution(matrix, (row, column), jet.form(right, right), 0),
    }
    needed = {"fold": 2, "transcritical": 3}.get(getattr(argument.problem.statement, "kind", ""), 4)
    return {name: list(map(text, vector)) for name, vector in list(vectors.items())[:needed]}
