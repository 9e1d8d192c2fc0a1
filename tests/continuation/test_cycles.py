"""Periodic orbits against closed forms, published values, and SciPy's integration."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from steady_models import AB, KHAN, LORENZ, LURE, RAHMAN

from odeclaim.grammar.reader import parse_spec
from odeclaim.runtime.continuation.diagram import bifurcate


def draw(text, vary, over):
    return bifurcate(parse_spec(text), vary=vary, over=over)


def rotation(growth, more=""):
    """Cycles of period 2*pi where `growth`, a function of the squared radius r, is zero."""
    return f"params p\nstates x, y\nlet r = x^2 + y^2\nx' = ({growth})*x - y\ny' = x + ({growth})*y\n{more}"


def test_a_subcritical_hopf_point_and_its_fold():
    found = draw(rotation("p + r - r^2"), "p", (-1, 1))
    assert [(point.kind, round(point.value, 8)) for point in found.points] == [("cycle-fold", -0.25), ("hopf", 0)]
    (branch,) = found.cycles
    square = branch.amplitudes[:, 0] ** 2
    assert branch.values == pytest.approx(square**2 - square, abs=2e-4)
    assert branch.periods == pytest.approx(2 * np.pi)
    square = (branch.state**2).sum(axis=1)
    assert np.log(branch.multipliers[:, 0].real) == pytest.approx(
        4 * np.pi * square * (1 - 2 * square), rel=1e-4, abs=1e-6
    )
    assert [stable for stable, _ in branch.pieces()] == [False, True]
    assert branch.values[-1] == pytest.approx(1)


@pytest.mark.parametrize(
    ("more", "kind"),
    [
        ("states u, v\nu' = (r - 0.3)*u - 0.3*v - u^3\nv' = 0.3*u + (r - 0.3)*v", "torus"),
        ("states z >= 0\nz' = z*(r - 0.3 - z)", "cycle-branch"),
    ],
)
def test_other_bifurcations_of_cycles(more, kind):
    found = draw(rotation("p - r", more), "p", (-0.1, 0.5))
    assert [(point.kind, round(point.value, 7)) for point in found.points] == [("hopf", 0), (kind, 0.3)]


def test_khans_cycles_run_from_one_hopf_point_to_the_other():
    (branch,) = draw(KHAN, "mu", (0.1, 0.2)).cycles
    assert branch.values[[0, -1]] == pytest.approx([0.1214972170, 0.1445742080])
    stable = branch.pieces()[0][1]
    extremes = [np.interp(0.144, branch.values[stable], side[stable, 0]) for side in (branch.minima, branch.maxima)]
    assert extremes == pytest.approx([3.920, 6.339], abs=0.01)


def test_ab_ends_in_a_homoclinic_orbit():
    (branch,) = draw(AB, "p1", (0.1, 0.14)).cycles
    assert branch.ends[1] == "the period grows without bound"
    assert branch.values[-1] == pytest.approx(0.1055071, abs=1e-7)
    assert np.interp(0.1198815, branch.values[::-1], branch.periods[::-1]) == pytest.approx(2.721044, rel=3e-3)


@pytest.mark.parametrize("over", [(215.9, 280), (215.9, 230)])
def test_lorenz_doubles_its_period_with_no_hopf_point_near(over):
    points = draw(LORENZ, "rho", over).points
    assert {point.kind for point in points} == {"period-doubling"}
    published = [(215.966, 1.98675), (218.210, 0.987949), (229.407, 0.480867)]
    assert np.array([(point.value, point.period) for point in points]) == pytest.approx(np.array(published), rel=3e-6)


def test_a_period_doubling_has_the_multiplier_minus_one_by_scipy():
    point = draw(LURE, "alpha", (0.6, 1.2)).points[0]
    assert (point.kind, point.value) == ("period-doubling", pytest.approx(0.63031334, rel=1e-4))

    def field(_, values):
        (x, y, z), spread = values[:3], values[3:].reshape(3, 3)
        slopes = np.array([[0, 1, 0], [0, 0, 1], [2 * x - 1, -1, -point.value]])
        return [y, z, -point.value * z - y - x + x**2, *(slopes @ spread).ravel()]

    end = solve_ivp(field, (0, point.period), [*point.state, *np.eye(3).ravel()], "DOP853", rtol=1e-12, atol=1e-13).y[
        :, -1
    ]
    assert end[:3] == pytest.approx(point.state, abs=1e-8)
    assert np.linalg.eigvals(end[3:].reshape(3, 3)).real.min() == pytest.approx(-1, abs=1e-6)


def test_a_canard_explosion_has_one_fold_and_no_doubling():
    found = draw("states v, w\nparams I\nv' = v - v^3/3 - w + I\nw' = 0.08*(v + 0.7 - 0.8*w)", "I", (0, 2))
    assert [point.kind for point in found.points] == ["cycle-fold", "hopf", "hopf", "cycle-fold"]
    # The model is symmetric about I = 0.875.
    assert found.points[0].value + found.points[-1].value == pytest.approx(1.75, abs=1e-8)


def test_a_linear_oscillator_has_its_cycles_at_one_value():
    found = draw("states x, v\nparams c\nx' = v\nv' = -x - c*v", "c", (-1, 1))
    assert [(point.kind, point.value) for point in found.points] == [("hopf", 0)]
    assert all(abs(branch.values).max() < 1e-12 for branch in found.cycles)


ENRICHED = "states x, y >= 0\nparams K > 0\nx' = x*(1 - x/K) - x*y/(1 + x)\ny' = (x/(1 + x) - 0.1)*y"


@pytest.mark.parametrize("low", [1, 10])
def test_a_cycle_that_hugs_a_face_matches_scipy_in_logarithms(low):
    """The cycle is unique and stable for every K past the Hopf point."""
    found = draw(ENRICHED, "K", (low, 20))
    (branch,) = found.cycles
    assert {point.kind for point in found.points} <= {"hopf"}
    assert branch.values[-1] == 20 and branch.stable[1:].all()

    def rates(_, logs):
        x, y = np.exp(logs)
        return [1 - x / 20 - y / (1 + x), x / (1 + x) - 0.1]

    start, period = np.log(branch.state[-1]), branch.periods[-1]
    run = solve_ivp(rates, (0, period), start, "LSODA", np.linspace(0, period, 20_001), rtol=1e-11, atol=1e-11)
    assert run.y[:, -1] == pytest.approx(start, abs=1e-4)
    assert np.log(branch.minima[-1]) == pytest.approx(run.y.min(axis=1), abs=1e-2)
    assert branch.minima[-1, 0] < 1e-90


def test_a_cycle_that_becomes_a_loop_of_saddles_has_no_fold():
    found = draw("states x, y >= 0\nparams m\nx' = x*(x - 0.2)*(1 - x) - x*y\ny' = (x - m)*y", "m", (0.3, 0.9))
    assert [point.kind for point in found.points] == ["hopf"]
    assert found.cycles[0].ends[1] == "the period grows without bound"


def test_rounding_beside_a_huge_multiplier_is_no_bifurcation():
    found = bifurcate(parse_spec(RAHMAN), vary="lam", over=(3e-4, 0.02), scenario="F2")
    assert abs(found.cycles[0].multipliers).max() > 1e40
    assert [point.kind for point in found.points] == ["hopf"]
