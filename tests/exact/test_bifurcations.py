"""Exact lists of bifurcations: which points belong to an equilibrium, and when the list is called complete."""

import pytest
import sympy as sp
from steady_models import KHAN, RAHMAN

from odeclaim.grammar.reader import parse_spec
from odeclaim.grammar.symbols import symbol
from odeclaim.grammar.values import scenario_formulas
from odeclaim.runtime.exact.bifurcations import STEADY_KINDS, bifurcations

x, y, z, p = map(symbol, "xyzp")
EVERY_KIND = ("hopf", *STEADY_KINDS)


def listed(found):
    return [(point.kind, point.criticality, point.point.rational(p)) for point in found.points]


@pytest.mark.parametrize(
    ("rates", "conditions", "expected"),
    [
        ([p - x**2, -y], [], [("fold", None, 0)]),
        ([p - x**2, -y], [x > 0], [("fold", None, 0)]),
        ([p - x**2, -y], [p > 0], []),
        ([p - x**2, -y], [y > 0], []),
        ([x * (p - x), -y], [x > 0], [("transcritical", None, 0)]),
        ([x * (p - x), -y], [x > 1], []),
        ([x * (p - x), -y], [x > 0, x < -p], []),
        ([x * (p - x), y * (1 - y)], [x > 0, y > 0], [("transcritical", None, 0)]),
        ([x**2 - 2 * p**2, -y], [x > 0], [("transcritical", None, 0)]),
        ([x * (p - x**2), -y], [], [("pitchfork", "supercritical", 0)]),
        ([x * (p + y), x**2 - y], [], [("pitchfork", "subcritical", 0)]),
        ([p * x - y - x**3, x], [], [("hopf", "supercritical", 0)]),
        ([p * x - y + x**3, x], [], [("hopf", "subcritical", 0)]),
        ([p * x - y, x], [], [("hopf", None, 0)]),
        ([p * x + y, x], [], []),
    ],
    ids=str,
)
def test_normal_forms(rates, conditions, expected):
    found = bifurcations(rates, [x, y], p, EVERY_KIND, conditions)
    assert found.complete
    assert listed(found) == expected


@pytest.mark.parametrize(
    "rates",
    [
        [p**2 * x - y, x],
        [p**3 * x - y, x],
        [x * (p - x), y * (p - y)],
        [x * (p - x**4), -y],
        [p - x**4, -y],
        [x * (p**2 + 1 - y), y * (x - 1)],
        [y - x, x - y],
    ],
    ids=str,
)
def test_degenerate_cases_are_neither_counted_nor_ruled_out(rates):
    found = bifurcations(rates, [x, y], p, EVERY_KIND)
    assert not found.points
    assert not found.complete


@pytest.mark.parametrize(
    "condition", [y / x < 2, 1 / x > 0, sp.log(x) < 0, sp.sign(x) > 0, sp.Eq(y, x**2 / p)], ids=str
)
def test_a_branch_may_end_where_its_description_is_undefined(condition):
    found = bifurcations([x * (p - x), x - y], [x, y], p, "transcritical", [condition])
    assert found.points or not found.complete


def test_a_divisor_that_cannot_vanish_costs_nothing():
    found = bifurcations(
        [x * (1 - p * x), y * (x - 2 - y)], [x, y], p, "transcritical", [p > 0, sp.Eq(x, 1 / p), y > 0]
    )
    assert found.complete
    assert listed(found) == [("transcritical", None, 0.5)]


def test_a_description_fixes_a_conserved_total():
    rates = [y - p * x * y, p * x * y - y]
    found = bifurcations(rates, [x, y], p, "transcritical", [sp.Eq(x, 4), sp.Eq(y, 0)])
    assert found.complete
    assert found.points[0].point.floats() == (4, 0, 0.25)


def test_a_point_of_a_model_that_is_not_algebraic_is_certain_but_the_list_is_not():
    found = bifurcations([p - x * sp.exp(-x)], [x], p, "fold")
    assert [point.point.floats() for point in found.points] == [pytest.approx((1, float(sp.exp(-1))))]
    assert not found.complete


def of_paper(text, scenario, varied, kind, **changes):
    spec, parameter = parse_spec(text), symbol(varied)
    values = scenario_formulas(spec, spec.scenario(scenario), [parameter])
    values |= {symbol(name): sp.Rational(value) for name, value in changes.items()}
    interior = [name > 0 for name in (*spec.state_symbols, parameter)]
    return bifurcations([rate.xreplace(values) for rate in spec.rhs], spec.state_symbols, parameter, kind, interior)


def test_an_interior_branch_owns_its_ends_and_no_other_point_of_the_boundary():
    found = of_paper(KHAN, "T2", "mu", "transcritical")
    assert found.complete
    assert [point.point.floats()[-1] for point in found.points] == pytest.approx([0.1673348287, 1.625071804, 1.73])


def test_no_hopf_point_can_be_proved():
    found = of_paper(KHAN, "W4", "mu", "hopf")
    assert found.complete
    assert not found.points


def test_an_exact_hopf_point_and_its_speed():
    changes = {"r": "169/400", "k": 13, "a": 2, "c1": 1, "c2": 5, "e": "3/40", "gam": "3/80", "d": "3/40"}
    found = of_paper(RAHMAN, "F2", "lam", "hopf", **changes)
    (point,) = [point for point in found.points if point.point.sign(100 * symbol("lam") - 1) == 0]
    assert float(point.hopf.speed) == pytest.approx(-1.118387069)
