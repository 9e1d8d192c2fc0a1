"""Counts of eigenvalues against matrices built from known ones, and Jacobians at kinks."""

import itertools
import random

import numpy as np
import pytest
import sympy as sp

from odeclaim.grammar.symbols import symbol
from odeclaim.runtime.exact.jacobian import jacobian_at
from odeclaim.runtime.exact.points import point_at
from odeclaim.runtime.exact.spectrum import characteristic, eigenvalues, inertia, routh_hurwitz, second_compound

x, y = symbol("x"), symbol("y")


def disguised(blocks, draw):
    matrix = sp.diag(*blocks)
    for _ in range(2 * matrix.rows * (matrix.rows > 1)):
        shear = sp.eye(matrix.rows)
        shear[tuple(draw.sample(range(matrix.rows), 2))] = draw.choice([-1, 1])
        matrix = (shear * matrix * (2 * sp.eye(matrix.rows) - shear)).expand()
    return matrix


@pytest.mark.parametrize("seed", range(40))
def test_counts_with_repeated_mirrored_and_tiny_eigenvalues(seed):
    draw = random.Random(seed)
    scale = draw.choice([1, x])
    reals = [draw.choice([0, 0, 1, -1, 2, sp.Rational(1, 10**50), -sp.Rational(1, 10**50)]) * scale for _ in range(3)]
    turns = [draw.choice([0, 1, 1, 2]) for _ in reals]
    blocks = [sp.Matrix([[a, b], [-b, a]]) if b else sp.Matrix([[a]]) for a, b in zip(reals, turns, strict=True)]
    values = [complex(sp.S(a).subs(x, sp.sqrt(2)), k) for a, b in zip(reals, turns, strict=True) for k in {b, -b}]
    matrix, point = disguised(blocks, draw), point_at({x: sp.sqrt(2)})
    assert inertia(matrix, point) == tuple(sum(np.sign(v.real) == side for v in values) for side in (-1, 0, 1))
    found = eigenvalues(matrix, point)
    for part in (np.real, np.imag):
        assert sorted(part(found)) == pytest.approx(sorted(part(values)), rel=1e-12, abs=0)
    assert all(point.sign(condition) == 1 for condition in routh_hurwitz(matrix)) == (found[0].real < 0)


def test_transcendental_entries_are_counted_only_when_certain():
    point = point_at({x: sp.pi})
    assert inertia(sp.Matrix([[x, 1], [1, -x]]), point) == (1, 0, 1)
    assert inertia(sp.Matrix([[x, 5], [-5, -x]]), point) is None
    assert inertia(sp.Matrix([[1 / (x - sp.pi)]]), point) is None


@pytest.mark.parametrize("size", range(1, 7))
def test_routh_hurwitz_agrees_with_eigenvalues(size):
    draw, seen = np.random.default_rng(size), set()
    for _ in range(25):
        entries = draw.integers(-9, 10, (size, size)) * 7 - np.eye(size, dtype=int) * draw.integers(1, 120)
        matrix, stable = sp.Matrix(entries), np.linalg.eigvals(entries).real.max() < 0
        assert all(condition > 0 for condition in routh_hurwitz(matrix)) == stable
        assert [float(part) for part in characteristic(matrix)] == pytest.approx(np.poly(entries), rel=1e-8)
        seen.add(stable)
    assert seen == {True, False}


def test_second_compound_has_the_sums_of_eigenvalues():
    entries = np.random.default_rng(0).integers(-5, 6, (4, 4))
    sums = [one + other for one, other in itertools.combinations(np.linalg.eigvals(entries), 2)]
    assert np.poly(np.array(second_compound(sp.Matrix(entries)), dtype=float)) == pytest.approx(np.poly(sums))


@pytest.mark.parametrize(
    ("rate", "slope"),
    [
        (sp.Abs(x), None),
        (sp.Max(x, 0), None),
        (sp.sqrt(x), None),
        (sp.floor(x), None),
        (sp.sign(x), None),
        (sp.floor(sp.sign(x) / 2 + sp.Rational(1, 4)), None),
        (sp.Piecewise((x, x >= 0)), None),
        (sp.Piecewise((x + 1, x > 0), (x, True)), None),
        (x * sp.Abs(x) - x, -1),
        (sp.Max(x, -1) + sp.floor(x + sp.S.Half), 1),
        (x**y + 3 * x, 3),
        (sp.Abs(y - sp.Rational(5, 2)) * x + x, 1),
    ],
    ids=str,
)
def test_jacobian_at_a_kink(rate, slope):
    point = point_at({x: 0, y: sp.Rational(5, 2)})
    matrix = jacobian_at([rate], [x], point)
    assert (None if matrix is None else point.rational(matrix[0])) == slope
