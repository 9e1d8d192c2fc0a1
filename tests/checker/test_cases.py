"""Cases meet their hypotheses, and reach the places where theorems fail."""

from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from searching import CUSP, PLAIN, PREDATOR, TRANSCENDENTAL, problem_of

from odeclaim.checker.cases.bounds import rounded
from odeclaim.checker.cases.climbing import climb
from odeclaim.checker.cases.rationals import heights, to_fraction
from odeclaim.checker.cases.region import Region, equilibrium_census
from odeclaim.checker.cases.roots import real_roots
from odeclaim.checker.cases.sampling import obstacle, sample
from odeclaim.checker.cases.shrinking import shrink
from odeclaim.checker.cases.spectra import Spectra
from odeclaim.checker.judge.admission import admit
from odeclaim.grammar.symbols import symbol


def drawn(model, claim, count=500, **options):
    region = Region(problem_of(model, claim), **options)
    batch = sample(region, np.random.default_rng(0), count)
    return region, batch, lambda names: batch.rows(map(symbol, names.split()))


def test_equilibria_are_built_and_exactly_rational():
    region, batch, rows = drawn(PREDATOR, "C is stable")
    r, k, a, h, e, d, x, y = rows("r k a h e d C.x C.y")
    assert len(batch) > 400
    np.testing.assert_allclose(e * a * x / (h + x), d, rtol=1e-9)
    np.testing.assert_allclose(r * x / k + a * y / (h + x), r, rtol=1e-9)
    for index in range(10):
        case = region.exact(batch, index)
        assert not case.near and all(value.is_Rational for value in case.values.values())
        admit(region.problem, case)


def test_equilibria_are_built_for_a_model_with_many_groups():
    model = """
    index i, j in 1..8
    states S[i], I[i] >= 0
    params L, m, g, c[i] > 0
    -> S[i]: L
    S[i] ->: m*S[i]
    S[i] -> I[i]: c[i]*S[i]*sum(I[j] for j)
    I[i] ->: (g + m)*I[i]
    equilibrium Endemic: I[1] > 0
    """
    region, batch, _ = drawn(model, "Endemic is stable", count=100)
    assert len(batch) >= 50
    admit(region.problem, region.exact(batch))


def test_a_square_root_is_made_rational():
    model = "states x > 0\nparams a, b > 0\nx' = a*sqrt(x) - b*x^2 - 1\nequilibrium E: x > 0"
    region, batch, _ = drawn(model, "E is stable")
    assert all(sp.sqrt(region.exact(batch, index).values[symbol("E.x")]).is_Rational for index in range(10))


def test_a_scenario_leaves_just_its_equilibria():
    region, _, rows = drawn(CUSP, "in three: E is stable")
    assert region.is_finite
    np.testing.assert_allclose(np.sort(rows("E.x")[0]), np.sort(np.roots([-1, 0, 3, 1])), rtol=1e-12)


def test_a_transcendental_equilibrium_is_found():
    _, _, rows = drawn(TRANSCENDENTAL, "in s: P is stable")
    (y,) = rows("P.y")[0]
    assert (1 + y) * np.exp(y) == pytest.approx(3, rel=1e-12)


def test_every_face_of_the_domain_is_reached():
    _, _, rows = drawn(PREDATOR, "Any is stable")
    assert {tuple(column) for column in (rows("Any.x Any.y") > 0).T} == {(False, False), (True, False), (True, True)}


def test_equalities_are_solved():
    _, batch, rows = drawn(PLAIN, "a > 0 if a^2*b + b == 3.7*h")
    a, b, h = rows("a b h")
    assert len(batch) > 400
    np.testing.assert_allclose(a**2 * b + b, 3.7 * h, rtol=1e-11)


def test_scales_edges_ties_and_closed_ends_are_covered():
    _, _, rows = drawn(PLAIN, "x >= 0 if a^2 <= 7.3*b and a < 41.7", count=2000, states=True)
    a, b, h, x = rows("a b h x")
    gap = 1 - a**2 / (7.3 * b)
    assert gap.min() > -1e-11 and a.max() < 41.7
    assert a.min() < 1e-2 and b.max() > 1e2
    assert (np.abs(gap) < 1e-14).any() and ((gap > 1e-10) & (gap < 1e-6)).any()
    assert (a > 41.7 * (1 - 1e-6)).any()
    assert (h == 0).any() and (h == 1).any() and (x == 0).any()


def test_the_interior_has_no_faces():
    _, _, rows = drawn(PLAIN, "x >= 0", states=True, interior=True)
    assert rows("x").min() > 0


def test_a_thin_region_is_entered():
    _, batch, rows = drawn(PLAIN, "a > 0 if 17.123 < a*b < 17.124 and 0.5371 < a/b + h < 0.5372")
    a, b, h = rows("a b h")
    assert len(batch) > 50
    assert ((np.abs(a * b - 17.1235) < 5e-4) & (np.abs(a / b + h - 0.53715) < 5e-5)).all()


def test_facts_hold_in_the_cases():
    _, _, rows = drawn(CUSP, "a > 0 if count(E) == 3")
    a, b = rows("a b")
    assert len(a) > 50 and (4 * a**3 > 27 * b**2 * (1 - 1e-9)).all()
    _, _, rows = drawn(CUSP, "a > 0 if E is unstable")
    a, x = rows("a E.x")
    assert len(a) > 50 and (a > 3 * x**2).all()


@pytest.mark.parametrize(
    ("model", "claim", "blamed"),
    [
        (PLAIN, "a > 0 if b > 1 and a^2 + 1 < a and h < 1", "meets a^2 + 1 < a"),
        (PLAIN, "a > 0 if a < b and b < a/2", "meets b < a/2 together with a < b"),
        (PREDATOR, "C is stable if e*a < d", "in which C exists together with e*a < d"),
    ],
)
def test_what_blocks_an_empty_region_is_named(model, claim, blamed):
    region = Region(problem_of(model, claim))
    assert obstacle(region, np.random.default_rng(0)).endswith(blamed)


def test_the_census_agrees_with_the_discriminant():
    region, batch, rows = drawn(CUSP, "a > 0")
    a, b = rows("a b")
    clear = np.abs(4 * a**3 - 27 * b**2) > 1e-6 * np.abs(a) ** 3
    three = equilibrium_census(region.problem, "E").margins(batch, "==", 3) > 0
    assert (three == (4 * a**3 > 27 * b**2))[clear].all() and three.any()


def test_the_census_keeps_a_solution_that_elimination_divides_by():
    model = """
    states x, y
    params m
    x' = x*(m + x^2 + y^2) - y
    y' = y*(m + x^2 + y^2) + x
    equilibrium E: x < 1000
    """
    region, batch, _ = drawn(model, "m > 0", count=50)
    assert (equilibrium_census(region.problem, "E").margins(batch, "==", 1) > 0).all()


def test_bulk_stability_agrees_with_the_closed_form():
    region, batch, rows = drawn(PREDATOR, "C is stable")
    k, h, x = rows("k h C.x")
    verdicts = Spectra(region.problem, region.problem.point("C"), region.symbols)(batch).verdicts("stable")
    known = ~np.isnan(verdicts)
    assert known.mean() > 0.8
    assert (verdicts == np.sign(2 * x + h - k))[known].all()


def test_climbing_reaches_a_small_target():
    region, batch, _ = drawn(PLAIN, "a > 0")

    def score(cases):
        return 1e-3 - np.hypot(np.log(cases[symbol("a")] / 37.3), np.log(cases[symbol("b")] / 0.0119))

    assert score(batch).max() < 0 < climb(region, batch, score, np.random.default_rng(0), rounds=40)[1][0]


def test_shrinking_gives_small_numbers_and_keeps_a_clear_violation():
    region, batch, _ = drawn(PLAIN, "a > 0")

    def score(cases):
        return np.tanh(cases[symbol("a")] / cases[symbol("b")] - 2.9999)

    worst = batch.take([int(np.argmax(heights(batch.values).sum(axis=0) * (score(batch) > 0.5)))])
    for size in (0, 384):
        values = shrink(region, worst, score, np.random.default_rng(0), calls=200, size=size)[0].values
        assert values[symbol("a")] / values[symbol("b")] > 3.009
        assert max(value.p * value.q for value in values.values()) <= 20


def test_real_roots_survive_a_vanishing_leading_coefficient():
    with np.errstate(all="ignore"):
        roots = real_roots(np.array([[2.0, -3, 1], [2, -4, 0], [1, 0, 1]]).T)
    np.testing.assert_allclose(roots.T, [[1, 2], [0.5, np.nan], [np.nan, np.nan]])


@pytest.mark.parametrize("number", [Fraction(1, 3), Fraction(-22, 7), Fraction(3, 10**9), Fraction(10**12)])
def test_a_float_gives_back_its_fraction(number):
    assert to_fraction(float(number)) == number


def test_rounding_a_subnormal_number_gives_no_nan():
    assert rounded(np.array([5e-324, 1.26e-300, 1.26e300]), 2) == pytest.approx(
        [0, 1.3e-300, 1.3e300], rel=1e-12, abs=0
    )
