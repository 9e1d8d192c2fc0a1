"""Real solutions of systems, against ones that are known by construction."""

import itertools
import math
import random

import numpy as np
import pytest
import sympy as sp

from odeclaim.grammar.symbols import symbol
from odeclaim.runtime.exact.newton import root_near
from odeclaim.runtime.exact.points import joined, point_at
from odeclaim.runtime.exact.polynomials import Ring, factors
from odeclaim.runtime.exact.relations import linear_relations
from odeclaim.runtime.exact.solve import solve
from odeclaim.runtime.exact.work import TooHard, Work

x, y, z = map(symbol, "xyz")
HALF, ROOT2 = sp.Rational(1, 2), math.sqrt(2)


def rounded(points):
    return sorted(tuple(round(value, 9) + 0.0 for value in point) for point in points)


@pytest.mark.parametrize(
    ("equations", "conditions", "expected"),
    [
        ([x**2 - 2, y**2 - 2], [], list(itertools.product([-ROOT2, ROOT2], repeat=2))),
        ([x**2 + y**2 - 4, x**2 - y**2], [x > 0], [(ROOT2, ROOT2), (ROOT2, -ROOT2)]),
        ([x**2 + y**2], [], [(0, 0)]),
        ([(x - y) ** 2 + (x**2 - 2) ** 2], [], [(ROOT2, ROOT2), (-ROOT2, -ROOT2)]),
        ([y**2 - x**2 * (x - 1)], [x < 1], [(0, 0)]),
        ([x**2 + y**2 + 1], [], []),
        ([x + y - 1], [x > 1, y > 0], []),
        ([x + y - 1], [x >= 1, y >= 0], [(1, 0)]),
        ([x + y - 1], [sp.Or(sp.Eq(x, 0), sp.Eq(y, 0))], [(0, 1), (1, 0)]),
        ([x * y / (x + y), x - y], [], []),
        ([(x**2 - 1) / (x - 1), y], [], [(-1, 0)]),
        ([sp.sqrt(x) - x + 2, y], [], [(4, 0)]),
        ([x ** sp.Rational(2, 3) - sp.sqrt(x), y - x], [], [(0, 0), (1, 1)]),
        ([sp.sqrt(1 + sp.sqrt(x)) - 2, y - sp.sqrt(2) * x], [], [(9, 9 * ROOT2)]),
        ([sp.Abs(x - 1) - 2, y - sp.Max(x, 0)], [], [(-1, 0), (3, 3)]),
        ([sp.Min(x, y, 1) - 1, x + y - 2], [], [(1, 1)]),
        ([x - sp.sign(x), y], [], [(-1, 0), (0, 0), (1, 0)]),
        ([sp.Piecewise((1 / x - 1, x > 0), (x, True)), y], [], [(0, 0), (1, 0)]),
        ([sp.Abs(x) / x - 1 + x, y], [], []),
        ([x * (y - 1), y * (x - 2)], [sp.Eq(x, 2 * y), sp.exp(x) > 2], [(2, 1)]),
        ([sp.exp(x) * y - 2 * y + 1 - y], [sp.Eq(x, sp.log(2))], [(math.log(2), 1)]),
        ([x - 1, x - 2], [], []),
    ],
    ids=str,
)
def test_every_solution_and_no_other(equations, conditions, expected):
    found = solve(equations, [x, y], conditions)
    assert found.complete
    assert rounded(point.floats() for point in found.points) == rounded(expected)


@pytest.mark.parametrize("seed", range(25))
def test_planted_solutions_survive_a_change_of_variables(seed):
    draw = random.Random(seed)
    names = [x, y, z][: draw.choice([2, 2, 3])]
    while (change := sp.Matrix(len(names), len(names), lambda *_: draw.randint(-2, 2))).det() == 0:
        pass
    squares = [draw.choice([-1, 0, 2, 2, 3, 4]) for _ in names]
    plain = [new**2 - square for new, square in zip(change * sp.Matrix(names), squares, strict=True)]
    mixed = [sp.expand(part + draw.randint(-2, 2) * x * sum(plain[:index])) for index, part in enumerate(plain)]
    roots = [{side * math.sqrt(square) for side in (-1, 1)} if square >= 0 else () for square in squares]
    inverse = np.array(change.inv(), dtype=float)
    found = solve(mixed, names)
    assert found.complete
    assert rounded(point.floats() for point in found.points) == rounded(inverse @ r for r in itertools.product(*roots))
    assert all(point.sign(part) == 0 for point in found.points for part in plain)


@pytest.mark.parametrize(
    ("equations", "conditions", "dimension"),
    [
        ([x**2 + y**2 - 3], [], 1),
        ([x**2 + y**2 - 3], [x > 1, y > sp.Rational(1414, 1000)], 1),
        ([x * y, x * (x + y - 1) * y], [x > 0], 1),
        ([sp.Max(x, 0) * (1 + y**2)], [], 2),
        ([y * sp.exp(x), y * (x - 1) * sp.exp(y)], [x >= 0, y >= 0], 1),
        ([y - sp.exp(x)], [], 1),
    ],
    ids=str,
)
def test_a_continuum_is_recognised_and_sampled(equations, conditions, dimension):
    found = solve(equations, [x, y], conditions)
    assert not found.complete
    assert max(part.dimension for part in found.continua) == dimension
    for sample in (sample for part in found.continua for sample in part.samples):
        assert all(sample.enclose(equation).contains(0) for equation in equations)
        assert all(sample.truth(condition) for condition in conditions)


def test_signs_are_exact_at_algebraic_points():
    (point,) = solve([x**3 - x - 1], [x]).points
    assert point.sign(x**5 - x**4 - 1) == 0
    assert point.sign(x**5 - x**4 - 1 + sp.Rational(1, 10**300)) == 1
    assert point.sign(sp.sqrt(x + 1) - x * sp.sqrt(x)) == 0
    assert point.defined(1 / (x**3 - x - 1)) is False
    assert point.rational(x**3 - x) == 1
    assert point.rational(x) is None
    assert str(float(point.approximate(x, 10))) == "1.324717957"


def test_points_join_exactly():
    low, high = sorted(solve([x**3 - 3 * x + 1], [x], [x > 0]).points, key=lambda point: point.floats())
    both = joined(low, high.renamed({x: y}))
    assert both.sign(x**2 + x * y + y**2 - 3) == 0
    assert both.sign(y - x) == 1
    assert joined(point_at({x: sp.sqrt(2)}), point_at({y: sp.sqrt(8)})).sign(2 * x - y) == 0
    assert point_at({x: sp.pi, y: sp.log(3)}).sign(sp.exp(y) * x - 3 * sp.pi) == 0


def test_transcendental_roots_are_proved_but_never_called_complete():
    found = solve([x * (sp.exp(x) - 3 * x), y * (y - x)], [x, y], [x >= 0, y >= 0])
    roots = [float(-sp.LambertW(-sp.Rational(1, 3), branch)) for branch in (0, -1)]
    assert not found.complete
    assert not found.doubtful
    assert rounded(p.floats() for p in found.points) == rounded([(0, 0), *((r, k * r) for r in roots for k in (0, 1))])


def test_a_proved_root_can_be_sharpened_and_a_near_miss_is_refused():
    point = root_near([sp.cos(x) - x], [x], [0.74])
    assert str(point.approximate(x, 40) * 10**40) == "7390851332151606416553120876738734040134"
    assert point.sign(sp.cos(x) - x) is None
    assert root_near([sp.exp(x) - x - 1 + sp.Rational(1, 10**30)], [x], [1e-9]) is None


def test_the_limit_on_work_is_reported():
    found = solve([x**5 + y**4 * x - 3, y**5 + x**3 * y - 2], [x, y], effort=1e-5, search=False)
    assert not found.complete
    assert "limit of work" in found.reason


def test_what_substitution_hides_proves_nothing():
    gap = x - sp.log(2)
    assert not solve([gap, gap * y], [x, y], [sp.Ne(1 / gap, 1)]).continua
    assert not solve([sp.sqrt(-(x**2))], [x], search=False).complete


def test_no_condition_is_settled_by_a_rounded_constant():
    assert len(solve([sp.log(1 + sp.exp(-100)) - x], [x], [x > 0]).points) == 1


def test_linear_relations():
    flow = x * y / (x + y + z) * sp.exp(-x)
    assert linear_relations([-flow, 2 * flow - y, y, x]) == [(1, HALF, HALF, 0)]
    assert linear_relations([x, y]) == []


def test_a_sparse_polynomial_of_high_degree_is_not_factored():
    ring = Ring([x])
    with pytest.raises(TooHard):
        factors(ring.gens[0] ** 10_001 + ring.gens[0] - 2, Work())
    assert len(factors(ring.gens[0] ** 101 + ring.gens[0] - 2, Work())) == 2
