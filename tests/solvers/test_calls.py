"""What `simulate` and `ensemble` take and give, and how cases share lanes and threads."""

import dataclasses
import signal
import time

import numpy as np
import pytest
from solver_models import DECAY, OSCILLATOR, lines, model, start_python

from odeclaim.grammar.errors import InputError, ModelWarning
from odeclaim.grammar.spec import Spec
from odeclaim.runtime import ensemble as ensembles
from odeclaim.runtime.ensemble import ensemble
from odeclaim.runtime.integrate import integrate
from odeclaim.runtime.simulate import simulate

LINKED = """states x >= 0; params k, total > 0; assume k < 5; x' = -k*x; let rest = total - x; output "[x]" = x/2
scenario s: k = 1, total = 2*k, x = total/2; simulate: until = 2, points = 3"""
# Explicit and stiff stretches, a root, a power, a switch and an event, at costs that differ a hundredfold.
MIXED = """states x, y, z >= 0; params mu, p
x' = y; y' = mu*(1 - x^2)*y - x; z' = piecewise(z^2 + 1 if p > 0.98, exp(x)/9 if x > 1, 0) - z^p
when x < -1.5: z = z + 1"""


def test_formulas_follow_the_callers_values():
    run = simulate(model(LINKED), params={"k": "3/2"}, show=["rest", "[x]", "total"])
    x = 1.5 * np.exp(-1.5 * np.arange(3))
    np.testing.assert_allclose(run.values, np.column_stack([3 - x, x / 2, [3] * 3]), rtol=1e-7)
    runs = ensemble(model(LINKED), params={"k": [1, 2], "x": 1}, show=["rest"], points=2)
    np.testing.assert_allclose(runs["rest"], [[1, 2 - np.exp(-2)], [3, 4 - np.exp(-4)]], rtol=1e-7)


def test_times_and_start():
    run = simulate(model(DECAY), start=-1, times=[0, 0, 2])
    np.testing.assert_allclose(run["x"], np.exp([-1, -1, -3]), rtol=1e-7)
    assert list(simulate(model(DECAY), until=1, points=11).t) == [tenths / 10 for tenths in range(11)]


def test_a_result_is_the_callers_own():
    simulate(model(DECAY), until=1).t[:] = 0
    assert simulate(model(DECAY), until=1).t[-1] == 1


def test_no_states_and_no_cases():
    assert simulate(Spec((), (), ()), until=1, points=3).values.shape == (3, 0)
    assert ensemble(model(DECAY), until=1, params={"k": []}).final.shape == (0, 1)


def test_a_broken_rule_is_a_warning():
    with pytest.warns(ModelWarning, match="k = 6 breaks the assumption k < 5"):
        simulate(model(LINKED), params={"k": 6})
    with pytest.warns(ModelWarning, match="in case 2: .*x = -1 breaks the range x >= 0"):
        ensemble(model(LINKED), params={"x": [1, 0, -1, -2]})


@pytest.mark.parametrize("call", [simulate, ensemble])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"until": None}, "say how long to run"),
        ({"until": 0}, "until must be later than the start"),
        ({"until": float("inf")}, "until must be a finite number"),
        ({"until": "10"}, "until must be a finite number"),
        ({"points": 1}, "points must be at least 2"),
        ({"points": 2.5}, "points must be a whole number"),
        ({"points": 10**12}, "the limit is 200,000,000"),
        ({"times": [0.5, 0.2]}, "increasing order"),
        ({"times": [2]}, "between the start of the run and its end"),
        ({"times": [1], "points": 2}, "either times or points"),
        ({"rtol": 0}, "rtol must be at least"),
        ({"atol": -1}, "atol must not be negative"),
        ({"method": "stif"}, "did you mean 'stiff'"),
        ({"max_steps": 0}, "max_steps must be at least 1"),
        ({"scenario": "other"}, "there is no scenario 'other'"),
        ({"params": {"K": 1}}, "case matters"),
        ({"params": {"k": "fast"}}, "the value of 'k'"),
        ({"params": {"k": float("nan")}}, "must be a finite number"),
        ({"params": {"k": [[1, 2]]}}, "'k'"),
        ({"params": {"k": 1j}}, "'k'"),
        ({"params": [1]}, "params must map names to values"),
        ({"show": ["y"]}, "there is no 'y' to show"),
        ({"show": 3}, "show must be a list of names"),
    ],
)
def test_bad_arguments(call, options, message):
    with pytest.raises(InputError, match=message):
        call(model(DECAY), **{"until": 1, **options})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"params": {"k": [1, 2], "x": [1, 2, 3]}}, "'k' has 2, 'x' has 3"),
        ({"threads": 0}, "threads must be at least 1"),
        ({"window": (0.5, 2)}, "the window must lie between"),
        ({"window": 1}, "a pair of times"),
    ],
)
def test_bad_arguments_of_an_ensemble(options, message):
    with pytest.raises(InputError, match=message):
        ensemble(model(DECAY), until=1, **options)


def test_an_unknown_column():
    with pytest.raises(KeyError, match="no column 'X'; case matters"):
        simulate(model(DECAY), until=1)["X"]


def test_a_case_does_not_depend_on_its_lane_or_thread():
    rng = np.random.default_rng(1)
    params = np.column_stack([10 ** rng.uniform(-1, 3, 150), rng.uniform(0.3, 1, 150)])

    def run(cases, threads=1):
        options = {"times": [1, 7.5], "window": (2, 30), "rtol": 1e-6, "threads": threads}
        return dataclasses.astuple(integrate(model(MIXED), [2, 0, 1], params[cases], 30, **options))

    together = run(slice(None))
    assert len(set(together[2])) > 1, "some runs should fail"
    for cases, threads in [(rng.permutation(150), 3), ([17], 1), (slice(5, 26), 1)]:
        for apart, whole in zip(run(cases, threads), together, strict=True):
            np.testing.assert_array_equal(apart, whole[cases])


def test_an_ensemble_in_several_parts(monkeypatch):
    monkeypatch.setattr(ensembles, "_VALUES_PER_PART", 1)
    rates = np.linspace(0.1, 2, 2500)
    np.testing.assert_allclose(ensemble(model(DECAY), until=1, params={"k": rates})["x"], np.exp(-rates), rtol=1e-7)


@pytest.mark.parametrize(
    "call", ["simulate(spec, **long)", "ensemble(spec, params={'w': [1] * 99}, threads=2, **long)"]
)
def test_ctrl_c_stops_native_work(call):
    process = start_python(
        f"spec, long = parse_spec({lines(OSCILLATOR)!r}), dict(until=1e12, max_steps=2**31)\n"
        f"simulate(spec, until=1)\nprint(flush=True)\n{call}"
    )
    try:
        process.stdout.readline()
        time.sleep(0.3)
        process.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in process.communicate(timeout=20)[1]
    finally:
        process.kill()
