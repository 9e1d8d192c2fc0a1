"""Jumps in the states."""

import numpy as np
import pytest
from solver_models import METHODS, model

from odeclaim.runtime.ensemble import ensemble
from odeclaim.runtime.integrate import integrate
from odeclaim.runtime.simulate import simulate
from odeclaim.runtime.status import SimulationError, Status

DOSES = """states x; params first, period, last, k; x' = -k*x; every period from first until last: x = x + 1
scenario s: x = 0, first = 0, period = 0.1, last = 0.3, k = 0"""
BALL = """states h, v; params e, floor; h' = v; v' = -2; when h < floor: v = -e*v
scenario s: h = floor + 1, v = 0, e = 0.5, floor = 0"""


def test_a_row_at_the_time_of_a_dose_shows_it():
    assert list(simulate(model(DOSES), until=0.5, points=6)["x"]) == [1, 2, 3, 4, 4, 4]
    assert simulate(model(DOSES), until=0.3).final[0] == 4


def test_doses_before_the_start_are_past():
    assert list(simulate(model(DOSES), start=0.2, times=[0.2, 0.25, 1])["x"]) == [1, 1, 2]


@pytest.mark.parametrize("method", METHODS)
def test_each_case_has_its_own_schedule(method):
    periods = np.linspace(0.7, 9, 40)
    params = {"period": periods, "first": 500, "last": 550, "k": 0.2}
    runs = ensemble(model(DOSES), until=560, params=params, method=method, window=(0, 560))
    expected = [np.exp(-0.2 * (560 - np.arange(500, 550.001, period))).sum() for period in periods]
    np.testing.assert_allclose(runs["x"], expected, rtol=1e-7)
    peaks = (1 - np.exp(-0.2 * periods * (50 // periods + 1))) / (1 - np.exp(-0.2 * periods))
    np.testing.assert_allclose(runs.maximum[:, 0], peaks, rtol=1e-7)


def test_a_period_must_be_positive():
    with pytest.raises(SimulationError, match="period is not positive"):
        simulate(model(DOSES), until=1, params={"period": 0})


@pytest.mark.parametrize("method", METHODS)
def test_a_bouncing_ball(method):
    run = simulate(model(BALL), times=[1, 1.5, 2.25, 2.625], method=method)
    np.testing.assert_allclose(run["h"], [0, 1 / 4, 1 / 16, 1 / 64], atol=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_bounces_that_pile_up_never_fall_through_the_floor(method):
    cases = np.array([[bounce, floor] for bounce in (0.01, 0.1, 0.5, 0.9, 0.99) for floor in (0, 1, 100)])
    starts = np.column_stack([cases[:, 1] + 1, np.zeros(len(cases))])
    runs = integrate(model(BALL), starts, cases, 300, method=method)
    assert list(runs.status) == [Status.CHATTER] * len(cases)
    np.testing.assert_allclose(runs.reached, (1 + cases[:, 0]) / (1 - cases[:, 0]), rtol=1e-3)


def test_fast_regular_firing_after_a_long_rest_is_no_pile_up():
    spec = model("states v, n; v' = piecewise(100 if t > 1e6, 0); n' = 0; when v > 1: v = 0, n = n + 1")
    assert integrate(spec, [0, 0], [], 1e6 + 10.005).final[0, 1] == 1000


def finals(events, start=(0, 0, 0), **options):
    spec = model(f"states x, y, z; x' = 0; y' = 0; z' = 0; {events}")
    return simulate(spec, params=dict(zip("xyz", start, strict=True)), **{"until": 2, **options})


def test_strict_and_weak_comparisons_in_time():
    run = finals("when t >= 1: x = 1; when t > 1: y = 1; when t == 1: z = 1", points=3)
    assert run.values.tolist() == [[0, 0, 0], [1, 0, 1], [1, 1, 1]]


def test_equality_is_met_in_passing():
    spec = model("states x, n; x' = cos(t); n' = 0; when x == 0.3: n = n + 1")
    assert integrate(spec, [0, 0], [], 4 * np.pi).final[0, 1] == 4


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ("at t = 1: x = y + 1, y = x + 2", [1, 2, 0]),
        ("at t = 1: x = 1; at t = 1: x = 2", [2, 0, 0]),
        ("when t > 1 with priority 1: x = 1; when t > 1 with priority 2: x = 2", [1, 0, 0]),
        ("when t > 1: x = 1; when t > 1: y = x; when t > 1 with late: z = x", [1, 0, 1]),
        ("when t > 1: x = 1; when t > 1 and x < 1: y = 1; when t > 1 and x < 1 with cancellable: z = 1", [1, 1, 0]),
        ("when y > 0: z = y + 1; when x > 0: y = x + 1; at t = 1: x = 1", [1, 2, 3]),
        ("when x < 1: y = 1; when x < 1 with at start: z = 1", [0, 0, 1]),
        ("when t > 0: x = 1; when t >= 0: y = 1; when t >= 2: z = 1", [1, 0, 1]),
        ("when x < 1 and y < 50 with at start: x = 1; when x >= 1: x = 0, y = y + 1", [0, 50, 0]),
    ],
)
def test_events_of_one_instant(events, expected):
    assert list(finals(events).final) == expected


def test_events_that_never_stop():
    with pytest.raises(SimulationError, match="events set each other off without end at t = 1;"):
        finals("at t = 1: x = 1; when x > 0: x = -1; when x < 0: x = 1")


def test_an_event_that_sets_no_number():
    with pytest.raises(SimulationError, match="y or its rate is not a number at t = 1 "):
        finals("at t = 1: y = 1/x")
