"""Conserved totals, families, undefined points, types, and closed forms."""

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import brentq
from steady_models import AGNIHOTRI, BACHCHU, LORENZ, PP2, RAHMAN, SIRS

from odeclaim.grammar.errors import InputError
from odeclaim.grammar.printer import format_expression
from odeclaim.grammar.reader import parse_spec
from odeclaim.grammar.symbols import symbol
from odeclaim.grammar.values import exact_values
from odeclaim.runtime.equilibria.closed import closed_forms
from odeclaim.runtime.equilibria.find import find_equilibria
from odeclaim.runtime.exact.points import point_at
from odeclaim.runtime.exact.solve import solve


def equilibria(text, scenario=None, **changes):
    spec = parse_spec(text)
    return find_equilibria(spec, exact_values(spec, scenario, changes))


@pytest.mark.parametrize(
    ("rates", "stability", "kind"),
    [
        ("-x; -2*y", "stable", "stable node"),
        ("-x + y; -y", "stable", "stable node"),
        ("-1e-40*x + y; -x", "stable", "stable focus"),
        ("x + y; y - x", "unstable", "unstable focus"),
        ("y; x", "saddle", "saddle"),
        ("y; -x", "non-hyperbolic", "non-hyperbolic"),
        ("x; y^3", "unstable", "unstable, non-hyperbolic"),
        ("abs(x); -y", "undefined", "Jacobian undefined"),
    ],
)
def test_types(rates, stability, kind):
    (point,) = equilibria("states x, y\nx' = {}\ny' = {}".format(*rates.split(";")))
    assert (point.stability, point.kind) == (stability, kind)


def test_the_starting_state_fixes_a_conserved_total():
    found = equilibria(SIRS)
    (total,) = found.totals
    assert (format_expression(total.expression), total.level) == ("I + R + S", 1000)
    assert [point.stability for point in found] == ["saddle", "stable"]
    assert found[1].state == pytest.approx([500, 500 / 6, 2500 / 6])
    assert np.count_nonzero(found[1].eigenvalues == 0) == 1
    assert found.complete
    assert not found.families


def test_lines_and_surfaces_are_listed_once():
    named = SIRS + "equilibrium DFE: S = 1000, I = 0, R = 0"
    found = equilibria(named, "lasting")
    assert [(family.dimension, family.sample["I"]) for family in found.families] == [(1, 0)]
    assert [point.name for point in found] == ["DFE"]
    levelless = equilibria(SIRS.replace(", S = 990, I = 10, R = 0", ""), "lasting")
    assert [(family.dimension, family.equations) for family in levelless.families] == [(2, (symbol("I"),))]
    beside = equilibria("states x, y\nx' = y*(x - 2)\ny' = y*(1 - y)")
    assert ([tuple(point.state) for point in beside], len(beside.families)) == ([(2, 1)], 1)


@pytest.mark.parametrize(
    ("rates", "kind"),
    [
        ("x*(1 - x) - x*y/(x + y); x*y/(x + y) - y/2", "Jacobian undefined"),
        ("x - x^2*y/(x + y); -y", "saddle"),
        ("x*log(2/x); -y", "Jacobian undefined"),
        ("x/(x + y) - 1/2; -y", None),
        ("1 - x - x*y/(x + y); -y", None),
    ],
)
def test_an_undefined_origin_is_listed_only_if_the_field_tends_to_zero(rates, kind):
    found = equilibria("states x, y >= 0\nx' = {}\ny' = {}".format(*rates.split(";")))
    at_origin = [point for point in found if np.abs(point.state).max() < 1e-9]
    assert [point.kind for point in at_origin] == [kind] * (kind is not None)
    assert all("tends to zero" in point.note for point in at_origin)


def test_a_model_that_is_not_algebraic():
    def prey(u):
        return 3 * u * (1 - u) - 0.65 * (1 - np.exp(-5 * u))

    found = equilibria(PP2 + "equilibrium Inner: u1 = 1/3, u2 = 2 - 3*p1*(1 - exp(-5/3))")
    expected = [(0, 0), (brentq(prey, 0.01, 0.3), 0), (brentq(prey, 0.3, 1), 0), (1 / 3, 3 * prey(1 / 3))]
    assert np.array([point.state for point in found]) == pytest.approx(np.array(expected), abs=1e-11)
    assert [point.name for point in found] == [None, None, None, "Inner"]
    assert not found.complete


def test_a_double_root_that_cannot_be_proved_is_still_shown():
    (point,) = equilibria("states x\nx' = (exp(x) - 2)^2")
    assert point["x"] == pytest.approx(np.log(2), abs=1e-6)
    assert point.stability == "undecided"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("states x\nx' = sin(t) - x", "because its equations name the time t"),
        ("states x\nx' = -x\nwhen x < 1: x = 2", "because it has events"),
        ("states x\nparams a, b\nx' = a - x", "there is no value for a;"),
        ("states x\nparams a\nx' = 1/a - x\nscenario s: a = 0", "the equation for x is undefined everywhere"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        equilibria(text)


def evaluated(form, states, values):
    """The feasible points of a closed form at some values of the parameters."""
    equations = [*form.equations, *(symbol(state) - formula for state, formula in form.formulas.items())]
    conditions = [condition.xreplace(values) for condition in form.conditions]
    return solve([equation.xreplace(values) for equation in equations], states, conditions).points


@pytest.mark.parametrize("text", [AGNIHOTRI, BACHCHU, RAHMAN, LORENZ, PP2], ids=lambda text: text.split("\n")[1])
def test_closed_forms_give_the_equilibria_of_each_scenario(text):
    spec = parse_spec(text)
    forms = closed_forms(spec)
    for scenario in spec.scenarios[:4]:
        values = exact_values(spec, scenario.name)
        # Forms coincide where a condition holds with equality.
        points = {tuple(np.round(p.floats(), 7)) for form in forms for p in evaluated(form, spec.state_symbols, values)}
        assert points == {tuple(np.round(point.state, 7)) for point in find_equilibria(spec, values)}


def test_closed_forms_read_like_the_paper():
    forms = {form.names: form for form in closed_forms(parse_spec(RAHMAN))}
    assert set(forms) == {("E0",), ("E1",), ("E2",), ("E3",), ("E5",)}
    shown = {state: format_expression(formula) for state, formula in forms["E2",].formulas.items()}
    assert shown == {"S": "gam/lam", "I": "r*(k*lam - gam)/(lam*(k*lam + r))", "P": "0"}
    assert list(map(format_expression, forms["E2",].conditions)) == ["k*lam >= gam"]
    assert set(map(format_expression, forms["E1",].eigenvalues)) == {"-r", "-d", "k*lam - gam"}


def test_closed_forms_with_some_values_and_a_total():
    spec = parse_spec(SIRS)
    values = {name: value for name, value in exact_values(spec).items() if name.name != "beta"}
    free, endemic = closed_forms(spec, values)
    assert free.formulas == {"S": 1000, "I": 0, "R": 0}
    assert point_at({symbol("beta"): sp.S.Half}).rational(endemic.formulas["S"]) == 500


HODGKIN_HUXLEY = """states V, m, h, n
let open(u) = u/(1 - exp(-u/10))
V' = 10 - 120*m^3*h*(V - 50) - 36*n^4*(V + 77) - 0.3*(V + 54.4)
m' = 0.1*open(V + 40)*(1 - m) - 4*exp(-(V + 65)/18)*m
h' = 0.07*exp(-(V + 65)/20)*(1 - h) - h/(1 + exp(-(V + 35)/10))
n' = 0.01*open(V + 55)*(1 - n) - 0.125*exp(-(V + 65)/80)*n"""


@pytest.mark.parametrize(
    ("text", "count"),
    [
        (HODGKIN_HUXLEY, 1),
        ("states x\nx' = 1.5 - sin(x/3)", 0),
        ("states x\nx' = exp(-x^3)", 0),
        ("states x > 0\nx' = x*log(1e9/x)", 1),
        ("states x\nx' = (exp(x) - 1)^2", 1),
    ],
    ids=range(5),
)
def test_a_place_where_newtons_method_merely_stalls_is_not_listed(text, count):
    assert len(equilibria(text)) == count


def test_an_angle_is_listed_over_one_turn_and_wherever_it_is_named():
    found = equilibria("states a\na' = 1/2 - sin(a)\nequilibrium Far: a = 13*pi/6")
    assert [point["a"] for point in found] == pytest.approx(np.pi * np.array([1, 5, 13]) / 6)
    assert len(equilibria("states a in [0, 13]\na' = 1/2 - sin(a)")) == 4
    assert len(equilibria("states a\na' = a/10 - sin(a)")) == 7
