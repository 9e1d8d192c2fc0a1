"""Bifurcations of equilibria against published and separately computed values, by both routes.

Each diagram is drawn twice: as usual, and with exact elimination turned off, as for a model that is not algebraic.
"""

import numpy as np
import pytest
from scipy.optimize import brentq
from steady_models import AB, AGNIHOTRI, BACHCHU, CO_OXIDATION, KHAN, LORENZ, NAJI, PP2, RAHMAN, REPRESSILATOR, SIRS

from odeclaim.grammar.errors import InputError, ModelWarning
from odeclaim.grammar.reader import parse_spec
from odeclaim.runtime.continuation import diagram
from odeclaim.runtime.exact.bifurcations import Bifurcations

SUPER, SUB, CROSS, FORK = "hopf supercritical", "hopf subcritical", "branch transcritical", "branch pitchfork"


def draw(text, vary, over, scenario=None, **params):
    return diagram.bifurcate(parse_spec(text), vary=vary, over=over, scenario=scenario, params=params, cycles=False)


@pytest.fixture(params=["exact", "continuation alone"])
def route(request, monkeypatch):
    if request.param != "exact":
        monkeypatch.setattr(diagram, "_exact_lists", lambda family: (Bifurcations(gap="turned off"),) * 2)
    return request.param


def check(found, expected, rel=2e-9):
    labels = [" ".join(filter(None, [point.kind, point.form or point.criticality])) for point in found.points]
    assert labels == [label for label, _ in expected]
    assert [point.value for point in found.points] == pytest.approx([value for _, value in expected], rel=rel)


def stretches(branch):
    return "".join("us"[stable] for stable, _ in branch.pieces())


def test_khan_table_1(route):
    found = draw(KHAN, "mu", (0.1, 0.2), "T1")
    check(found, [(SUPER, 0.1214972170), (SUB, 0.1445742080), (CROSS, 0.1491930680)])
    first, second = found.of_kind("hopf")
    measured = [
        first["P"],
        first.frequency,
        first.lyapunov,
        first.speed,
        second["P"],
        second.frequency,
        second.lyapunov,
    ]
    printed = [0.1517922348, 0.1996428821, -0.02127966891, 0.1596403292, 0.02531451648, 0.1398994271, 0.01944934317]
    assert measured == pytest.approx(printed, rel=1e-8)
    assert {branch.names: stretches(branch) for branch in found.branches} == {
        ("E1",): "u",
        ("E2",): "us",
        ("E3",): "sus",
    }
    assert found.points[-1].names == ("E2", "E3")
    assert found.complete == (route == "exact")


def test_khan_table_2_has_a_second_interior_branch(route):
    found = draw(KHAN, "mu", (0.1, 8), "T2")
    crossings = [(CROSS, value) for value in (0.1673348287, 1.625071804, 1.73, 6.83238)]
    check(found, [(SUPER, 0.1377041954), (SUB, 0.1591231922), *crossings])
    states = [(5.153899802, 2.707407108, 0.1438139052), (5.255897462, 2.725625373, 0.04006783508)]
    states += [(5.295878544, 2.732700596, 0), (47.49214766, 2.122364285, 0), (50, 0, 7.31), (196.2, 0, 0)]
    assert np.array([point.state for point in found.points]) == pytest.approx(np.array(states), rel=1e-8)
    measured = [value for point in found.of_kind("hopf") for value in (point.frequency, point.lyapunov)]
    assert measured == pytest.approx([0.1914463540, -0.02083744121, 0.1501914400, 0.007504633967], rel=1e-8)
    (second,) = [branch for branch in found.branches if branch.names == ("E3",) and branch.values.min() > 1]
    assert sorted(second.values[[0, -1]]) == pytest.approx([1.625071804, 1.73])
    assert second.stable.all()


def test_bachchu_with_a_value_tied_to_the_varied_one(route):
    found = draw(BACHCHU, "th2", (0.05, 0.4), "F2")
    check(found, [(SUB, 0.2515797656), (CROSS, 0.2783737519), ("fold", 0.2785378992)])
    hopf = found.points[0]
    printed = [0.2549019608, 0.05865504669, 1.317542826, 0.1180657383, 1.603257182]
    assert [*hopf.state, hopf.frequency, hopf.lyapunov] == pytest.approx(printed, rel=1e-8)


def test_rahman_over_nine_decades_has_no_hopf_point_at_its_real_pair(route):
    found = draw(RAHMAN, "lam", (1e-6, 1e3), "F2")
    assert [point.kind for point in found.points] == ["branch", "branch", "hopf", "branch"]
    (hopf,) = found.of_kind("hopf")
    printed = [0.01061649102, 19.79812790, 18.71990759, 755.9628296, 0.2044693472]
    assert [hopf.value, *hopf.state, hopf.frequency] == pytest.approx(printed, rel=1e-8)


def test_rahman_has_an_isolated_loop(route):
    found = draw(RAHMAN, "lam", (0.001, 1), "F1c")
    assert [point.kind for point in found.points] == ["fold", "hopf", "hopf", "fold"]
    printed = [(0.03682978540, 3.784767528, 32.94120581, 95973.07742, 0.5140181340)]
    printed += [(0.2736469027, 0.2411693091, 6.783134237, 1197.412701, 0.3627065101)]
    measured = [(point.value, *point.state, point.frequency) for point in found.of_kind("hopf")]
    assert np.array(measured) == pytest.approx(np.array(printed), rel=1e-8)
    (loop,) = [branch for branch in found.branches if branch.names == ("E5",)]
    assert (loop.state[0] == loop.state[-1]).all()


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ((BACHCHU, "th2", (0.1, 0.3), "F1"), [("fold", 0.2062428302)]),
        ((NAJI, "u13", (0.1, 0.3)), [(CROSS, 0.1948950654)]),
        ((NAJI, "u13", (0.1, 0.2), "T"), [(FORK, 0.14)]),
        ((NAJI, "u12", (0.05, 10)), [(CROSS, 0.06869028131), (SUPER, 5.128264300)]),
        ((NAJI, "u11", (3, 5)), [(SUPER, 4.068401611)]),
        ((AGNIHOTRI, "g", (0.02, 0.1), "set13"), [(CROSS, 0.02928571429)]),
        ((AGNIHOTRI, "g", (0.06, 0.2), "set15"), [(CROSS, 0.1039644970)]),
        ((LORENZ, "rho", (0, 30)), [(FORK, 1), (SUB, 470 / 19), (SUB, 470 / 19)]),
        ((SIRS, "beta", (0.1, 1)), [(CROSS, 0.25)]),
        ((REPRESSILATOR, "alpha", (1, 10)), [(SUPER, 18**0.5)]),
        (("states x\nparams mu\nx' = mu + x - x^3", "mu", (-1, 1)), [("fold", s * (4 / 27) ** 0.5) for s in (-1, 1)]),
        (("states x\nparams p\nx' = (x - p)*(x + p - 2)", "p", (0, 3)), [(CROSS, 1)]),
        (("states x\nparams p\nx' = (x - p)*(p - 1 - (x - p)^2)", "p", (0, 3)), [(FORK, 1)]),
        (("states x, y\nparams p\nx' = p*x + y\ny' = x", "p", (-1, 1)), []),
    ],
)
def test_points(route, arguments, expected):
    check(draw(*arguments), expected)


def test_co_oxidation_has_hopf_points_beside_its_folds(route):
    found = draw(CO_OXIDATION, "q2", (0.5, 2))
    check(found, [(SUB, 1.04099157), ("fold", 1.04204851), (SUB, 1.05155746), ("fold", 1.05220029)], rel=1e-8)
    assert [point.lyapunov * point.frequency for point in found.of_kind("hopf")] == pytest.approx(
        [4.33138, 10.70102], rel=1e-5
    )


def test_pp2():
    check(draw(PP2, "p1", (0, 1)), [(CROSS, 0.6), (SUPER, 0.671593847), (CROSS, 0.821904345), ("fold", 0.832929322)])


@pytest.mark.parametrize(
    ("p2", "p3", "folds", "hopfs"),
    [
        (14, 2, [0.0889318462, 0.105738978], [0.130900045]),
        (14, 3, [], [0.165042045]),
        (15, 3, [], [0.146882476]),
        (16, 3, [], [0.132538444]),
        (17, 3, [0.117014750, 0.121901161], [0.120865720, 0.217080510]),
        (18, 3, [0.0995741367, 0.111565080], [0.111153484, 0.183834608]),
    ],
)
def test_ab(p2, p3, folds, hopfs):
    found = draw(AB, "p1", (0.02, 0.25), p2=p2, p3=p3)
    assert not found.of_kind("branch")
    assert [point.value for point in found.of_kind("fold")] == pytest.approx(folds, rel=1e-8)
    assert [point.value for point in found.of_kind("hopf")] == pytest.approx(hopfs, rel=1e-8)


@pytest.mark.parametrize("shape", ["x - 2", "exp(x) - 2"])
def test_a_loop_that_lies_between_the_slices(shape):
    found = draw(f"states x\nparams p\nx' = 1e-4 - ({shape})^2 - (p - 0.41)^2", "p", (0, 1))
    check(found, [("fold", 0.40), ("fold", 0.42)])
    assert len(found.branches) == 1


def test_two_hopf_points_within_one_step(route):
    growth = "(1e-8 - (p - 0.4)^2 - x^2 - y^2)"
    found = draw(f"states x, y\nparams p\nx' = {growth}*x - y\ny' = x + {growth}*y", "p", (0, 1))
    check(found, [(SUPER, 0.3999), (SUPER, 0.4001)])


def test_a_fold_and_a_hopf_point_at_one_place():
    found = draw("states x, y, z\nparams c\nx' = -y - z\ny' = x + 0.2*y\nz' = 0.2 + z*(x - c)", "c", (0.3, 1))
    assert sorted((point.kind, round(point.value, 9)) for point in found.points) == [("fold", 0.4), ("hopf", 0.4)]


def test_a_double_zero_eigenvalue_is_one_point_with_no_form():
    found = draw("states x, y\nparams p\nx' = p*x - x^3 - 2*x*y^2\ny' = p*y - y^3 - 2*y*x^2", "p", (-1, 1))
    assert [(point.kind, point.value, point.form) for point in found.points] == [("branch", 0, None)]
    assert len(found.branches) == 5
    assert not found.complete


def test_corners_are_followed():
    found = draw("states x\nparams p\nx' = p - x + 2*max(x, 0) - 3*max(x - 1, 0)", "p", (-2, 1))
    assert [(point.kind, round(point.value, 7)) for point in found.points] == [("border", -1), ("border", 0)]
    assert list(map(stretches, found.branches)) == ["sus"]


def test_centres_are_no_hopf_points():
    found = draw("states x, y > 0\nparams a > 0\nx' = x*(a - y)\ny' = y*(x - 1)", "a", (0.5, 2))
    assert not found.points
    assert list(map(stretches, found.branches)) == ["u"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((LORENZ, "x", (0, 1)), "'x' is a state"),
        ((LORENZ, "Rho", (0, 1)), "did you mean 'rho'"),
        ((LORENZ, "rho", (1, 1)), "is empty"),
        ((LORENZ, "rho", (1,)), "must be two numbers"),
        ((LORENZ, "rho", (0, float("inf"))), "the range of 'rho'"),
        (("states x\nparams a, b\nx' = a - b*x", "a", (0, 1)), "no value for b"),
        ((SIRS.replace(", S = 990", ""), "beta", (0, 1)), r"I \+ R \+ S is conserved"),
        (("states x\nparams a\nx' = a*t - x", "a", (0, 1)), "name the time"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        draw(*arguments)


def test_a_range_beyond_the_declared_one_is_drawn_with_a_warning():
    with pytest.warns(ModelWarning, match="leaves the range a > 0"):
        found = draw("states x\nparams a > 0\nx' = a - x", "a", (-1, 1))
    assert found.branches[0]["x"] == pytest.approx(found.branches[0].values)


@pytest.mark.parametrize("over", [(-2, 1), (-3, 0), (-1.5, -0.5)])
def test_a_branch_point_on_which_the_search_lands_is_found_once(over):
    check(draw("states x\nparams r\nx' = r*log(x) + x - 1", "r", over), [(CROSS, -1)])


@pytest.mark.parametrize("over", [(-1, 1), (-0.5, 2)])
def test_a_line_of_equilibria_at_one_value_has_no_folds(over):
    found = draw("states x\nparams r\nx' = r*x*(1 - x/100)", "r", over)
    assert [(point.kind, point.value, point.form) for point in found.points] == [("branch", 0, None)] * 2
    assert sorted(map(stretches, found.branches)) == ["su", "us"]


def test_folds_just_inside_the_range_are_found():
    # The line r*x touches sin(x) where tan(x) = x.
    touch = brentq(lambda x: np.tan(x) - x, 7.6, 7.8, xtol=1e-14)
    check(draw("states x\nparams r\nx' = r*x - sin(x)", "r", (0.1, 2)), [("fold", np.cos(touch))] * 2 + [(FORK, 1)])


def test_a_pendulum_is_followed_over_one_turn():
    found = draw("states a, v\nparams p\na' = v\nv' = p - sin(a) - v/2", "p", (-2, 2))
    check(found, [("fold", -1), ("fold", 1)])
    assert len(found.branches) == 1 and any("one turn of 2*pi in a" in note for note in found.notes)
