"""Linear algebra for proposals: weights, quadratic forms and conserved quantities, in small exact numbers."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np
import sympy as sp

from ....compiler.tape import Tape
from ....grammar.symbols import TIME
from ....runtime.exact.relations import combination, linear_relations
from ...cases.bounds import rounded
from ...cases.rationals import to_fraction
from ...judge.trajectories.flow import Flow, per_capita

# Lyapunov's equation is solved exactly for at most this many states.
_MOST_FORM_STATES = 6
# A conserved quantity is sought among polynomials of this degree, or in the plane of the second; with so many terms.
_DEGREE, _PLANAR_DEGREE, _MOST_TERMS = 2, 4, 60


def jacobian_of(flow: Flow, point: np.ndarray) -> np.ndarray:
    """The Jacobian of the moving states at a point, in floats."""
    slopes = Tape(flow.rates, [*flow.states, TIME]).jacobian(flow.states)(np.append(point, 0.0)[:, None])
    return slopes.reshape(len(point), len(point))


def short(values: np.ndarray, digits: int) -> list[sp.Rational]:
    return [sp.Rational(to_fraction(value)) for value in rounded(values, digits)]


def perron_weights(matrix: np.ndarray) -> list[list[sp.Rational]]:
    """Positive weights for a sum that changes about as fast as the matrix's leading mode, the roundest first."""
    if len(matrix) < 2 or not np.isfinite(matrix).all():
        return []
    leading = np.linalg.eigvals(matrix).real.max()
    # Just right of the leading eigenvalue the resolvent is positive even where the eigenvector has zeros.
    shifted = (leading + abs(leading) / 2) * np.eye(len(matrix)) - matrix
    weights = np.abs(np.linalg.pinv(shifted.T) @ np.ones(len(matrix)))
    return [short(weights / weights.max(), digits) for digits in (2, 5, 9)] if weights.max() > 0 else []


def rising_form(flow: Flow) -> Iterator[tuple[sp.ImmutableMatrix, sp.Expr, sp.Rational]]:
    """A centre, a quadratic V about it, and a c > 0 for which V' >= c V may hold."""
    size = len(flow.states)
    if size > _MOST_FORM_STATES or flow.has_time:
        return
    states, origin = sp.Matrix(flow.states), dict.fromkeys(flow.states, sp.S.Zero)
    matrix = sp.Matrix([flow.slopes(rate) for rate in flow.rates]).xreplace(origin)
    if not all(entry.is_Rational for entry in matrix):
        return
    offset = sp.Matrix(flow.rates).xreplace(origin)
    is_solvable = all(entry.is_Rational for entry in offset) and matrix.to_DM().det() != 0
    centre = sp.ImmutableMatrix(-matrix.inv(method="DM") * offset if is_solvable else 0 * states)
    leading = np.linalg.eigvals(np.array(matrix, dtype=float)).real.max()
    shift = short(np.array([0.7 * leading]), 1)[0] if leading > 0 else None
    # Where the linear part is not what grows, the nonlinear terms may be, outside a sphere.
    forms = [(sp.eye(size), sp.Rational(1, 10**6))]
    if shift is not None and (weights := _lyapunov(matrix - shift * sp.eye(size))) is not None:
        forms.insert(0, (weights, 2 * shift))
    for weights, factor in forms:
        form = sp.expand(((states - centre).T * weights * (states - centre))[0])
        level = form.xreplace(flow.start)
        if level.is_Rational and level > 0:
            yield centre, form, factor
            yield centre, form - level * sp.Rational(99, 100), factor


def _lyapunov(matrix: sp.Matrix) -> sp.Matrix | None:
    """The P with A^T P + P A = I."""
    size = matrix.rows
    system = (
        (sp.kronecker_product(matrix.T, sp.eye(size)) + sp.kronecker_product(sp.eye(size), matrix.T)).to_DM().to_field()
    )
    if system.det() == 0:
        return None
    return (
        system.lu_solve(sp.eye(size).reshape(size * size, 1).to_DM().convert_to(system.domain))
        .to_Matrix()
        .reshape(size, size)
    )


def conserved_quantities(flow: Flow) -> list[sp.Expr]:
    """Sums of monomials, logarithms of states and the model's own functions whose rates are zero."""
    if flow.has_time or not flow.states:
        return []
    degree = _PLANAR_DEGREE if len(flow.states) == 2 else _DEGREE
    pairs = zip(flow.rates, flow.states, strict=True)
    terms = [sp.log(state) for rate, state in pairs if flow.start[state] > 0 and per_capita(rate, state) is not None]
    for call in sorted(
        set().union(*(rate.atoms(sp.sin, sp.cos, sp.exp) for rate in flow.rates)), key=sp.default_sort_key
    ):
        terms += [call] if isinstance(call, sp.exp) else [sp.sin(call.args[0]), sp.cos(call.args[0])]
    for order in range(1, degree + 1):
        terms += [sp.Mul(*factors) for factors in itertools.combinations_with_replacement(flow.states, order)]
        terms = list(dict.fromkeys(terms))[:_MOST_TERMS]
        if found := linear_relations([flow.rate_of(term) for term in terms]):
            return [combination(weights, terms) for weights in found]
    return []
