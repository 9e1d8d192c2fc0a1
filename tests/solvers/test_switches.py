"""Jumps and pulses in the rates."""

import numpy as np
import pytest
from solver_models import METHODS, model

from odeclaim.runtime.integrate import integrate
from odeclaim.runtime.simulate import simulate
from odeclaim.runtime.status import Status

ROOT_PI = np.sqrt(np.pi)
# Each is about 0.01 wide, near the time c, with its integral.
PULSES = {
    "piecewise(1 if c < t < c + 0.01, 0)": 0.01,
    "piecewise(1 if abs(t - c) < 0.005, 0)": 0.01,
    "piecewise(1 if (clock - c)^2 < 0.005^2, 0)": 0.01,
    "piecewise(1 if mod(t + 1, c) < 0.01, 0)": 0.01,
    "piecewise(1 if sin(pi*t/(2*c)) > cos(pi*0.005/(2*c)), 0)": 0.01,
    "sign(t - c) - sign(t - c - 0.01)": 0.02,
    "floor(t/c) - floor(max(t - 0.01, 0)/c)": 0.01,
    "max(0, 1 - abs(t - c)/0.005)": 0.005,
    "exp(-((t - c)/0.005)^2)": 0.005 * ROOT_PI,
    "exp(-((clock - c)/0.005)^2)": 0.005 * ROOT_PI,
    "exp(-((mod(t, 2*c) - c)/0.005)^2)": 0.005 * ROOT_PI,
    "tanh((t - c)/0.001) - tanh((t - c - 0.01)/0.001)": 0.02,
    "1/(1 + ((t - c)/0.005)^8)": 0.01 * (np.pi / 8) / np.sin(np.pi / 8),
    "1/cosh((t - c)/0.005)^2": 0.01,
    "piecewise((t - c)*exp((c - t)/0.01) if t > c, 0)": 1e-4,
}


@pytest.mark.parametrize("pulse", PULSES)
def test_a_narrow_pulse_after_a_long_rest(pulse):
    spec = model(f"states x, clock; params c; x' = {pulse}; clock' = 1")
    centres = np.array([[700.0], [733.3], [950.0]])
    for method in METHODS:
        runs = integrate(spec, [1, 0], centres, 1200, method=method, rtol=1e-10)
        np.testing.assert_allclose(runs.final[:, 0] - 1, PULSES[pulse], rtol=1e-5, err_msg=method)


def test_every_one_of_many_pulses():
    spec = model("states x; x' = piecewise(100 if mod(t, 7) < 0.01, 0); scenario s: x = 0")
    assert simulate(spec, until=6999, points=2).final[0] == pytest.approx(1000, rel=1e-8)


THRESHOLD = "states x; params a; x' = piecewise(1 if x < a, -x if t > 5, 2*a/x); scenario s: x = 0, a = 1"


@pytest.mark.parametrize("method", METHODS)
def test_a_switch_on_a_state_is_located_whatever_the_grid(method):
    coarse, fine = (simulate(model(THRESHOLD), until=4, points=points, method=method) for points in (2, 4001))
    assert coarse.final[0] == fine.final[0]
    np.testing.assert_allclose(fine["x"], np.where(fine.t < 1, fine.t, np.sqrt(abs(4 * fine.t - 3))), rtol=2e-7)


@pytest.mark.parametrize("method", METHODS)
def test_a_brief_excursion_inside_one_step(method):
    spec = model("states x, y, above; x' = y; y' = -x; above' = piecewise(1 if x > cos(0.005), 0)")
    runs = integrate(spec, [0, 1, 0], [], 20 * np.pi, method=method, rtol=1e-12, atol=1e-12)
    assert runs.final[0, 2] == pytest.approx(0.1, rel=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_a_branch_that_is_undefined_past_its_switch(method):
    spec = model("states x, y; x' = -1; y' = piecewise(x*log(x) if x > 0, 1)")
    assert integrate(spec, [1, 0], [], 3, method=method).final[0, 1] == pytest.approx(1.75, rel=1e-7)


def test_floor_of_a_state():
    runs = integrate(model("states x; x' = floor(x)"), [1], [], 1 + 1 / 2 + 1 / 3 + 1 / 8)
    assert runs.final[0, 0] == pytest.approx(4.5, rel=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_a_tank_that_empties_or_chatters(method):
    spec = model("states x; params inflow; x' = inflow - piecewise(1 if x > 0, 0)")
    runs = integrate(spec, [[1], [1], [0]], [[0], [0.5], [0.5]], 5, method=method)
    assert list(runs.status) == [Status.OK, Status.CHATTER, Status.CHATTER]
    np.testing.assert_allclose(runs.reached, [5, 2, 0], atol=1e-9)
    np.testing.assert_allclose(runs.final, 0, atol=1e-12)


def test_a_switch_that_intervals_cannot_settle():
    spec = model("states x, y, z; x' = -x; y' = -y; z' = piecewise(1 if x > y, 2)")
    assert integrate(spec, [1, 1, 0], [], 5).final[0, 2] == pytest.approx(10)


@pytest.mark.parametrize("method", METHODS)
def test_a_kink_in_a_state_that_is_still_zero(method):
    spec = model("states x, y; x' = x; y' = max(0, x - 2)")
    runs = integrate(spec, [1, 0], [], 2, method=method, atol=0)
    assert runs.final[0, 1] == pytest.approx(np.exp(2) - 2 - 2 * (2 - np.log(2)), rel=1e-6)
