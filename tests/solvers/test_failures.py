"""Runs that cannot finish, and singular points that they can pass."""

import pickle

import numpy as np
import pytest
from solver_models import METHODS, OSCILLATOR, model

from odeclaim.grammar.errors import ModelWarning
from odeclaim.runtime.ensemble import ensemble
from odeclaim.runtime.integrate import integrate
from odeclaim.runtime.simulate import simulate
from odeclaim.runtime.status import SimulationError, Status

POWER = "states calm, x; params a, p; calm' = -calm; x' = a*x^p; scenario s: calm = 1, x = 1, a = 1, p = 2"
DRAIN = "states x >= 0; params r, h, p; x' = r*x - x^p - h; scenario s: x = 1, r = 0, h = 0, p = 0.5"


def test_a_blow_up_names_time_and_state_and_keeps_the_rows():
    with pytest.raises(SimulationError, match=r"^test.model: x blows up at t = 1(\.0000\d+)?, where it is") as caught:
        simulate(model(POWER), until=3, points=11)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.status, str(error)) == (Status.BLOW_UP, str(caught.value))
    np.testing.assert_allclose(error.trajectory.t, [0, 0.3, 0.6, 0.9])
    np.testing.assert_allclose(error.trajectory["x"], 1 / (1 - error.trajectory.t), rtol=1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("factor", "power", "status", "time"),
    [(1, 2, Status.BLOW_UP, 1), (1, 5, Status.BLOW_UP, 0.25), (-1, -1, Status.STEP_TOO_SMALL, 0.5)],
)
def test_singularities(method, factor, power, status, time):
    runs = integrate(model(POWER), [1, 1], [factor, power], 3, method=method)
    assert (runs.status[0], runs.culprit[0]) == (status, 1)
    assert runs.reached[0] == pytest.approx(time, rel=1e-6)


def test_growth_past_the_largest_number_is_a_blow_up():
    runs = integrate(model(POWER), [1, 1], [1, 1], 1000)
    assert (runs.status[0], runs.culprit[0]) == (Status.BLOW_UP, 1)
    assert runs.reached[0] > 690


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("term", ["log(x)", "sqrt(x)"])
def test_leaving_the_place_where_the_rate_is_defined(method, term):
    runs = integrate(model(f"states x, y; x' = -1; y' = {term}"), [[1, 0], [-1, 0]], [], 3, method=method)
    assert list(runs.status) == [Status.NOT_A_NUMBER] * 2
    assert list(runs.culprit) == [1, 1]
    np.testing.assert_allclose(runs.reached, [1, 0], atol=1e-5)


def test_step_limit():
    with pytest.raises(SimulationError, match=r"limit on steps is reached at t = .* raise max_steps"):
        simulate(model(OSCILLATOR), until=1e6, max_steps=100)


def test_one_failure_leaves_the_others_alone():
    with pytest.warns(ModelWarning, match="1 of 3 runs failed. In case 1, x blows up at t = 1"):
        runs = ensemble(model(POWER), until=2, params={"a": [-1, 1, 0.25]}, times=[0.5, 2])
    assert list(runs.ok) == [True, False, True]
    np.testing.assert_allclose(runs.final[:, 1], [1 / 3, np.nan, 2], rtol=1e-7)
    np.testing.assert_allclose(runs["x"][1], [2, np.nan], rtol=1e-7)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("atol", [1e-6, 1e-15, 1e-60])
@pytest.mark.parametrize("power", [0.1, 0.5, 0.8])
def test_a_root_reaches_zero_and_stays(method, atol, power):
    # With growth, the least overshoot would run away below zero.
    run = simulate(model(DRAIN), until=200, points=2001, params={"r": 0.5, "p": power}, atol=atol, method=method)
    exact = np.maximum(2 - np.exp(0.5 * (1 - power) * run.t), 0) ** (1 / (1 - power))
    np.testing.assert_allclose(run["x"], exact, atol=max(1e-6, 100 * atol))
    assert run["x"].min() == run["x"][-1] == 0


@pytest.mark.parametrize("method", METHODS)
def test_a_state_that_truly_leaves_its_range_is_not_put_back(method):
    run = simulate(model(DRAIN), until=3, params={"h": 1}, method=method)
    assert run.final[0] == pytest.approx(2 * (1 - np.log(2)) - 3, abs=1e-6)


SWITCHING_PREDATOR = """states S, I, P >= 0; params r
S' = r*S - S^2*P/(S + I); I' = -I^2*P/(S + I) - I; P' = (S^2 + I^2)*P/(S + I) - P/100"""


@pytest.mark.parametrize("method", METHODS)
def test_zero_over_zero_with_a_limit(method):
    starts, growth = [[0, 0, 1], [1e-290, 1e-290, 1], [1, 1, 0]], [[5], [-1], [0]]
    runs = integrate(model(SWITCHING_PREDATOR), starts, growth, 100, method=method, atol=1e-12)
    assert not runs.status.any()
    assert list(runs.final[0, :2]) == [0, 0]
    np.testing.assert_allclose(runs.final[:2, 2], np.exp(-1), rtol=1e-7)


def test_zero_over_zero_with_no_limit():
    runs = integrate(model("states x, y, z; x' = -x; y' = -y; z' = x/(x + y)"), [0, 0, 0], [], 1)
    assert (runs.status[0], runs.culprit[0]) == (Status.NOT_A_NUMBER, 2)


@pytest.mark.parametrize("method", METHODS)
def test_limits_that_are_not_zero(method):
    spec = model("states x, a, b, c; x' = -x; a' = x/(1 - exp(-x)); b' = sin(t)/t; c' = 1 + x*log(x)")
    final = integrate(spec, [0, 0, 0, 0], [], 1, method=method).final[0]
    np.testing.assert_allclose(final, [0, 1, 0.946083070367183, 1], rtol=1e-7)
