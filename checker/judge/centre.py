"""What can be said exactly of an equilibrium with eigenvalues on the imaginary axis."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import sympy as sp

from ...runtime.exact.balls import Box, ball, sign_of
from ...runtime.exact.jacobian import derivative
from ...runtime.exact.normal_forms import Expansion, hopf_coefficients
from ...runtime.exact.pieces import KINKS
from ...runtime.exact.points import Point
from ...runtime.exact.polynomials import is_identically_zero
from ...runtime.exact.spectrum import pair_square

_HIGHEST_ORDER = 5


class CentreFlow(NamedTuple):
    """Along `direction`, s' = c*s^order + ..., and c has this sign. No order means a line of equilibria."""

    direction: sp.Matrix
    order: int | None
    sign: int


def preserves_volume(field: Sequence[sp.Expr], states: Sequence[sp.Symbol], point: Point) -> bool:
    """Whether the divergence is zero everywhere, in the states or (as for Lotka and Volterra) in their logarithms."""
    divergence = sp.Add(*(derivative(rate, state) for rate, state in zip(field, states, strict=True)))
    per_capita = sp.Add(*(rate / state for rate, state in zip(field, states, strict=True)))
    if is_identically_zero(divergence):
        return True
    return all(map(point.sign, states)) and is_identically_zero(divergence - per_capita)


def first_lyapunov_sign(field: Sequence[sp.Expr], states: Sequence[sp.Symbol], point: Point) -> int | None:
    """The sign of the coefficient, where two eigenvalues are on the axis; None if they are zero."""

    def sign(box: Box) -> int | None:
        expansion = Expansion(field, [*states, sp.Dummy(real=True)], box)
        square = pair_square(expansion.jacobian())
        if square is None or sign_of(square) != 1:
            return None
        return sign_of(hopf_coefficients(expansion, ball(square).sqrt()).lyapunov)

    return point.decide(sign) if _is_analytic(field, point) else None


def _is_analytic(field: Sequence[sp.Expr], point: Point) -> bool:
    """Whether the field surely has a Taylor series at the point. A root of something that is zero there has none."""
    roots = [power for rate in field for power in rate.atoms(sp.Pow) if not power.exp.is_Integer]
    return not any(rate.has(*KINKS, sp.floor, sp.ceiling) for rate in field) and all(
        point.sign(root.base) for root in roots
    )


def flow_along_centre(
    field: Sequence[sp.Expr], states: Sequence[sp.Symbol], matrix: sp.Matrix, point: Point
) -> CentreFlow | None:
    """The leading term on the centre manifold of a simple zero eigenvalue, if every number on the way is rational.

    The curve on which the field is parallel to the null vector is built order by order (Lyapunov and Schmidt). The
    field's first term along it that is not zero is also the first on the centre manifold.
    """
    centre, entries = _rationals(states, point), _rationals(matrix, point)
    if centre is None or entries is None or not _is_analytic(field, point):
        return None
    linear = entries.reshape(*matrix.shape)
    (direction,), (weights,) = linear.nullspace(), linear.T.nullspace()
    weights /= weights.dot(direction)
    inverse = (linear + direction * weights.T).inv()
    distance = sp.Dummy(real=True)
    there, curve = point.extended({distance: 0}), centre + distance * direction
    for order in range(2, _HIGHEST_ORDER + 1):
        terms = [rate.xreplace(dict(zip(states, curve, strict=True))) for rate in field]
        if order == 2 and all(map(is_identically_zero, terms)):
            return CentreFlow(direction, None, 0)
        for _ in range(order):
            terms = [derivative(term, distance) for term in terms]
        leading = _rationals(terms, there)
        if leading is None:
            return None
        if weights.dot(leading) != 0:
            return CentreFlow(direction, order, int(sp.sign(weights.dot(leading))))
        curve -= inverse * leading * distance**order / math.factorial(order)
    return None


def _rationals(values: Iterable[sp.Expr], point: Point) -> sp.Matrix | None:
    found = [point.rational(value) for value in values]
    return None if None in found else sp.Matrix([sp.Rational(value) for value in found])
