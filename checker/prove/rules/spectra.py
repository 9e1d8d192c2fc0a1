"""Proposals for statements about the Jacobian at an equilibrium."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations

import sympy as sp
from sympy.utilities.iterables import strongly_connected_components

from ....grammar import claims as kinds
from ....grammar.symbols import symbol
from ....runtime.exact.spectrum import characteristic
from ...certify.argument import Argument
from ...certify.data import Data
from ...certify.rules.spectrum import MAX_BLOCK, Monic, factored, linearised
from ...certify.rules.stability import hurwitz_tests, mirrored, wanted
from ...certify.signs.formulas import Test, any_of
from ..signs.search import GLANCE, QUICK, THOROUGH
from ..turning import formulas, written
from ..workshop import Json, Workshop, text

_EIGENVALUE = symbol("<eigenvalue>")
_MOST_HELD_CHOICES = 12


def spectrum(
    workshop: Workshop, argument: Argument, name: str, held: Sequence[sp.Symbol] = ()
) -> tuple[Json, list[Monic]] | None:
    """Formulas, blocks and factors for the Jacobian at an equilibrium, and the polynomials that they give."""
    data = written(formulas(workshop, argument.facts)) | ({"held": [state.name for state in held]} if held else {})
    matrix = workshop.attempt(lambda: linearised(argument, name, Data(data), held))
    if matrix is None:
        return None
    rows = range(matrix.rows)
    links = [(a, b) for a in rows for b in rows if a != b and not workshop.is_zero(argument.facts, matrix[a, b])]
    groups = [sorted(group) for group in reversed(strongly_connected_components((list(rows), links)))]
    if any(len(group) > MAX_BLOCK for group in groups):
        return None
    data["blocks"] = [{"rows": group, **_split(workshop, matrix.extract(group, group))} for group in groups]
    factors = workshop.attempt(lambda: factored(argument, matrix, Data(data)))
    return None if factors is None else (data, factors)


def _split(workshop: Workshop, block: sp.Matrix) -> Json:
    """The factors of a block's polynomial, if it has any, as where a total obeys an equation of its own."""
    if block.rows < 3:
        return {}
    ring, translator = workshop.ring, workshop.translator
    whole = sp.Add(*(part * _EIGENVALUE**power for power, part in enumerate(reversed(characteristic(block)))))
    index = ring.index(_EIGENVALUE.name)
    pieces = workshop.attempt(lambda: ring.factor(translator.quotient(whole).above)[1]) or ()
    moving = [factor.polynomial for factor, power in pieces if factor.degrees[index] for _ in range(power)]
    if len(moving) < 2:
        return {}
    coefficients = [ring.coefficients(piece, index)[::-1] for piece in moving]
    return {"factors": [[text(translator.in_factors(part, first)) for part in rest] for first, *rest in coefficients]}


def linearisation(workshop: Workshop, argument: Argument, most_passes: int = THOROUGH) -> Iterator[Json]:
    name, kind = wanted(argument.problem.statement)
    found = spectrum(workshop, argument, name)
    if found is None and kind == "unstable":
        yield from _within_planes(workshop, argument, name)
    if found is None:
        return
    data, factors = {"rule": "linearisation"} | found[0], found[1]
    sides = {"unstable": {"right": factors}, "saddle": {"right": factors, "left": list(map(mirrored, factors))}}
    for side, polynomials in sides.get(kind, {}).items():
        data[side] = _negative_tests(workshop, argument, polynomials, most_passes)
        if not data[side]:
            return
    yield data


def _within_planes(workshop: Workshop, argument: Argument, name: str) -> Iterator[Json]:
    """Where the field is not smooth at the equilibrium, it may be within a face of the domain."""
    zeros = [state for state, value in argument.point(name).items() if workshop.is_zero(argument.facts, value)]
    choices = [held for size in range(1, len(argument.states)) for held in combinations(zeros, size)]
    for held in choices[:_MOST_HELD_CHOICES]:
        found = spectrum(workshop, argument, name, held)
        tests = _negative_tests(workshop, argument, found[1]) if found else []
        if found and tests:
            yield {"rule": "linearisation", **found[0], "right": tests}


def _negative_tests(
    workshop: Workshop, argument: Argument, factors: list[Monic], most_passes: int = THOROUGH
) -> list[Json]:
    """Hurwitz tests of which one is always negative: a single one if possible, else the fewest of the simplest."""
    tests: list[tuple[Json, Test]] = [
        ({"factor": number, "test": label}, Test(value, "<"))
        for number, factor in enumerate(factors)
        for label, value in hurwitz_tests(factor).items()
    ]
    tests.sort(key=lambda pair: (pair[0]["test"].startswith("D"), len(factors[pair[0]["factor"]])))
    for passes in sorted({GLANCE, most_passes}):
        for choice, test in tests:
            if workshop.shows(argument.facts, test, passes):
                return [choice]
        possible = [pair for pair in tests if not workshop.shows(argument.facts, Test(pair[1].left, ">="), GLANCE)]
        if len(possible) > 1 and workshop.shows(
            argument.facts, any_of(test for _, test in possible), max(passes, QUICK)
        ):
            return [choice for choice, _ in possible]
    return []


def eigenvalues(workshop: Workshop, argument: Argument) -> Iterator[Json]:
    statement = argument.problem.statement
    assert isinstance(statement, kinds.Eigenvalues)
    found = spectrum(workshop, argument, statement.equilibrium)
    if found is not None:
        roots = {power.base for value in statement.values for power in value.atoms(sp.Pow) if power.exp is sp.S.Half}
        doubtful = [
            base for base in sorted(roots, key=text) if not workshop.shows(argument.facts, Test(base, ">="), GLANCE)
        ]
        yield {"rule": "eigenvalues", **found[0], "radicands": list(map(text, doubtful))}
