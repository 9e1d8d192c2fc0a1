"""Cases in which a branch point loses its quadratic term, as where a forward bifurcation turns into a backward one.

They have measure zero, so they are solved for: in a case with a rational equilibrium, one parameter that does not
move it is freed, and set to a rational root of that term.
"""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import sympy as sp

from ...grammar.claims import Bifurcation
from ...runtime.exact.jacobian import derivative, jacobian
from ...runtime.exact.polynomials import NotRational, Ring, coefficients, is_identically_zero, univariate
from ...runtime.exact.rationals import as_sympy
from ...runtime.exact.spectrum import characteristic
from ...runtime.exact.work import TooHard
from ..cases.plans import put_in
from ..cases.region import Region
from ..cases.sampling import sample
from ..cases.shrinking import simplest_first
from ..judge.case import Case
from ..problem import Problem

_DRAWN, _CASES = 600, 40
# So many cases whose term has no root at all show that it never has.
_BARREN = 4
# The null vectors come from all the minors of the Jacobian, written out.
_MOST_STATES = 6


def degenerate_cases(problem: Problem, statement: Bifurcation, rng: np.random.Generator) -> Iterator[Case]:
    """Cases of the problem, perhaps admissible, at which the equilibrium's branch point is not transcritical."""
    point, moving = problem.point(statement.equilibrium), statement.parameter
    if len(point.coordinates) > _MOST_STATES:
        return
    added = () if point in problem.points else (point,)
    region = Region(dataclasses.replace(problem, points=problem.points + added))
    batch = simplest_first(region, sample(region, rng, _DRAWN, decades=1.0, attempts=1)).take(slice(_CASES))
    field = problem.field_at(point)
    has_roots = False
    for index in range(len(batch)):
        case = region.exact(batch, index)
        if index == _BARREN and not has_roots:
            return
        if case is None or case.near:
            continue
        for name in (unknown.symbol for unknown in problem.unknowns if unknown.symbol != moving):
            others = {symbol: value for symbol, value in case.values.items() if symbol not in (name, moving)}
            with contextlib.suppress(NotRational, TooHard):
                for root in _roots(field, point.coordinates, others, name, moving):
                    has_roots = True
                    if region.bounds[name].holds(np.array(float(root))):
                        yield case.with_values({name: root}).without(point.coordinates * len(added))


def _roots(
    field: Sequence[sp.Expr],
    states: Sequence[sp.Symbol],
    values: Mapping[sp.Symbol, sp.Expr],
    freed: sp.Symbol,
    moving: sp.Symbol,
) -> list[sp.Rational]:
    """The rational values of `freed` at which the quadratic term is zero where `moving` makes the Jacobian singular."""
    if not all(is_identically_zero(put_in(rate, values)) for rate in field):
        return []
    ring, matrix = Ring([freed, moving]), put_in(jacobian(field, states), values)
    singular = coefficients(ring.fraction(characteristic(matrix)[-1])[0], 1)
    if len(singular) != 2:
        return []
    critical = {moving: -ring.expression(singular[0]) / ring.expression(singular[1])}
    # The adjugate of a singular matrix is its right null vector times its left one.
    adjugate = matrix.xreplace(critical).adjugate(method="berkowitz") if matrix.rows > 1 else sp.eye(1)
    place = next((index for index in range(matrix.rows) if not is_identically_zero(adjugate[index, index])), None)
    if place is None:
        return []
    distance = sp.Dummy(real=True)
    line = {state: values[state] + distance * entry for state, entry in zip(states, adjugate[:, place], strict=True)}
    along = sp.Add(
        *(
            weight * put_in(rate, {**values, **critical, **line})
            for weight, rate in zip(adjugate[place, :], field, strict=True)
        )
    )
    quadratic = ring.fraction(put_in(derivative(derivative(along, distance), distance), {distance: sp.S.Zero}))[0]
    roots = univariate(quadratic, 0).roots() if quadratic.total_degree() > 0 else []
    return [as_sympy(root) for root, _ in roots]
