"""States that all but die out, and come back."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from solver_models import DECAY, METHODS, model

from odeclaim.grammar.errors import ModelWarning
from odeclaim.runtime.integrate import integrate
from odeclaim.runtime.simulate import simulate

# log x falls to -depth^2/2 and is back at zero at t = 2*depth.
TROUGH = "states x, g; params depth; x' = x*g; g' = 1; scenario s: x = 1, g = -depth, depth = 30"


@pytest.mark.parametrize("method", METHODS)
def test_a_state_returns_from_a_deep_trough(method):
    run = simulate(model(TROUGH), until=60, method=method)
    np.testing.assert_allclose(run["x"], np.exp(run.t * (run.t / 2 - 30)), rtol=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_a_loose_atol_never_changes_its_sign(method):
    depths = np.linspace(8, 30, 40)
    starts = np.column_stack([np.ones(40), -depths])
    runs = integrate(model(TROUGH), starts, [0], 1.5 * depths, atol=1e-6, rtol=1e-4, method=method)
    assert (runs.final[:, 0] >= 0).all()


def test_a_trough_beyond_the_range_of_doubles_is_reported():
    with pytest.warns(ModelWarning, match="x fell below 1e-280 and stayed at zero"):
        assert simulate(model(TROUGH), until=100, params={"depth": 50}).final[0] == 0


def test_the_second_wave_of_an_epidemic_with_latency():
    spec = model("states S, E, I, R; S' = R/2000 - 3*S*I; E' = 3*S*I - E; I' = E - I; R' = I - R/2000")

    def in_logarithms(t, state):
        susceptible, exposed, infected, removed = state[0], np.exp(state[1]), np.exp(state[2]), state[3]
        ratio, flow = np.exp(state[2] - state[1]), 3 * susceptible * infected
        return [removed / 2000 - flow, 3 * susceptible * ratio - 1, exposed / infected - 1, infected - removed / 2000]

    start, times = [0.98, np.log(0.01), np.log(0.01), 0], [700, 1500]
    expected = solve_ivp(in_logarithms, (0, 1500), start, "LSODA", times, rtol=1e-12, atol=1e-12).y[2]
    assert expected[0] < np.log(1e-50)
    found = integrate(spec, [0.98, 0.01, 0.01, 0], [], 1500, times=times).samples[0, :, 2]
    np.testing.assert_allclose(np.log(found), expected, atol=1e-4)


def test_a_mere_decay_is_not_followed():
    assert integrate(model(DECAY), [1], [1], 1e9).steps[0] < 200
