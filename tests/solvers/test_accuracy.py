"""The methods against closed forms, published values and SciPy."""

import numpy as np
import pytest
from scipy.linalg import expm
from solver_models import DECAY, METHODS, OSCILLATOR, ROBERTSON, VAN_DER_POL, model, scipy_solution

from odeclaim.grammar.errors import ModelWarning
from odeclaim.grammar.reader import read_spec
from odeclaim.runtime.integrate import integrate
from odeclaim.runtime.settings import case_arrays
from odeclaim.runtime.simulate import simulate
from support import ROOT

# Nonlinear, and it names the time. Its solution is exp(sin t), 1/(2 - sin t).
FORCED = "states x, y; x' = x*cos(t); y' = y^2*cos(t)"
FAST_FOLLOWER = "states x; params k; x' = -k*(x - cos(t)) - sin(t); scenario s: k = 1e6, x = 1"


def order_of(method, tolerances, times):
    """The slope of the largest error at `times` against the number of steps."""
    exact = np.column_stack([np.exp(np.sin(times)), 1 / (2 - np.sin(times))])
    runs = [
        integrate(model(FORCED), [1, 0.5], [], times[-1], times=times, method=method, rtol=tolerance, atol=0)
        for tolerance in tolerances
    ]
    errors = [abs(run.samples[0] - exact).max() for run in runs]
    return -np.polyfit(np.log([run.steps[0] for run in runs]), np.log(errors), 1)[0]


@pytest.mark.parametrize(("method", "order"), [("explicit", 8), ("stiff", 5)])
def test_order_of_each_method(method, order):
    assert order - 0.5 < order_of(method, np.logspace(-7, -13, 25), np.array([40.0])) < order + 2


@pytest.mark.parametrize(("method", "order"), [("explicit", 8), ("stiff", 5)])
def test_dense_output_keeps_up_with_the_steps(method, order):
    assert order_of(method, np.logspace(-7, -13, 25), np.linspace(0, 40, 4001)) > order - 0.5


def shipped_scenarios():
    paths = sorted((ROOT / "specs").glob("*.model"))
    return [pytest.param(path, id=path.stem) for path in paths if "_proofs" not in path.stem]


@pytest.mark.filterwarnings("ignore::odeclaim.grammar.errors.ModelWarning")
@pytest.mark.parametrize("path", shipped_scenarios())
def test_shipped_scenarios_agree_with_scipy(path):
    spec = read_spec(path)
    needed = {*spec.state_symbols, *spec.param_symbols}
    complete = [scenario.name for scenario in spec.scenarios if needed <= dict(scenario.values).keys()]
    assert complete
    for name in complete:
        starts, params = case_arrays(spec, name, {})
        run = simulate(spec, scenario=name, until=50, points=11, rtol=1e-11, atol=1e-20)
        expected = scipy_solution(spec, starts[0], params[0], run.t)
        np.testing.assert_allclose(run.values[:, : len(spec.states)], expected, rtol=1e-7, atol=1e-9, err_msg=name)


# From the Test Set for IVP Solvers, University of Bari.
PUBLISHED = [
    (ROBERTSON, 1e11, [2.083340149701255e-8, 8.333360770334713e-14, 0.9999999791665050]),
    (VAN_DER_POL, 2000, [1.706167732170469, -8.928097010248125e-4]),
]


@pytest.mark.parametrize(("text", "until", "published"), PUBLISHED, ids=["ROBER", "VDPOL"])
def test_stiff_problems_with_default_settings(text, until, published):
    spec = model(text)
    np.testing.assert_allclose(simulate(spec, until=until).final, published, rtol=1e-6)
    runs = integrate(spec, *case_arrays(spec, None, {}), until)
    np.testing.assert_allclose(runs.final[0], published, rtol=1e-6)
    assert runs.steps[0] < 5000


def test_method_changes_both_ways():
    spec = model("states x; x' = -1e6*exp(-t)*(x - cos(t)) - sin(t)")
    early, late = (integrate(spec, [1], [], until) for until in (20, 2000))
    assert early.stiff_steps[0] > 0.5 * early.steps[0]
    assert late.stiff_steps[0] == early.stiff_steps[0]
    assert late.final[0, 0] == pytest.approx(np.cos(2000), abs=1e-5)


def test_oscillation_stays_with_the_explicit_method():
    assert integrate(model(OSCILLATOR), [0, 1], [1], 1000).stiff_steps[0] == 0


@pytest.mark.parametrize("rate", [3, 30, 1e3, 1e6, 1e10])
def test_samples_of_a_fast_state_are_right_between_long_steps(rate):
    run = simulate(model(FAST_FOLLOWER), until=30, points=3001, params={"k": rate})
    np.testing.assert_allclose(run["x"], np.cos(run.t), atol=5e-7)


def test_samples_are_right_while_a_model_settles():
    spec = model("states x, y; params k; x' = k*(y - x); y' = (1 - y)/20; scenario s: k = 1, x = 3, y = 2")
    for rate in (0.3, 1, 3, 10, 100):
        run = simulate(spec, until=300, points=3001, params={"k": rate})
        slow = rate / (rate - 0.05)
        exact = 1 + slow * np.exp(-run.t / 20) + (2 - slow) * np.exp(-rate * run.t)
        np.testing.assert_allclose(run["x"], exact, rtol=3e-7)


@pytest.mark.parametrize("method", METHODS)
def test_a_model_at_rest_does_not_wiggle_between_steps(method):
    spec = model("states x, y; x' = x*(1 - x - 0.3*y); y' = 0.7*y*(1 - y - 0.6*x)")
    rest, ends = np.linalg.solve([[1, 0.3], [0.6, 1]], [1, 1]), np.logspace(0, 4, 50)
    runs = integrate(spec, rest + 1e-15, [], ends, window=(0, ends), method=method)
    assert (runs.maximum - runs.minimum).max() < 1e-7


def test_a_large_state_that_drives_a_tiny_one_is_not_taken_for_stiffness():
    spec = model("states angle, speed; angle' = speed; speed' = -sin(angle) - speed")
    runs = integrate(spec, [7, 0], [], 200, method="explicit")
    assert runs.final[0, 0] == pytest.approx(2 * np.pi)
    assert runs.steps[0] < 500


def test_a_settled_model_reaches_a_far_horizon():
    runs = integrate(model(VAN_DER_POL), [0.5, 0], [-1], 1e15)
    assert runs.status[0] == 0
    assert runs.steps[0] < 1000
    assert abs(runs.final).max() < 1e-14


@pytest.mark.parametrize("method", METHODS)
def test_a_tiny_atol_follows_a_long_decay(method):
    final = simulate(model(DECAY), until=150, atol=1e-80, method=method).final
    assert final[0] == pytest.approx(np.exp(-150), rel=1e-5, abs=0)


@pytest.mark.parametrize("method", METHODS)
def test_sparse_factors_with_fill_in(method):
    size = 30
    matrix = np.zeros((size, size))
    for row in range(size):
        for column, rate in (((row + 1) % size, 1), ((7 * row + 3) % size, 10 ** (row % 4))):
            matrix[column, row] += rate
            matrix[row, row] -= rate
    rates = [" + ".join(f"({rate:g})*x{at}" for at, rate in enumerate(row) if rate) for row in matrix]
    spec = model(";".join(f"states x{row}; x{row}' = {rate}" for row, rate in enumerate(rates)))
    start = np.linspace(0, 1, size)
    runs = integrate(spec, start, [], 3, method=method)
    np.testing.assert_allclose(runs.final[0], expm(3 * matrix) @ start, rtol=1e-6)
    assert method == "explicit" or runs.steps[0] < 500


@pytest.mark.parametrize("method", METHODS)
def test_summaries_are_true_extremes_and_means(method):
    speeds = np.linspace(0.5, 3, 20)
    runs = integrate(model(OSCILLATOR), [0, 1], speeds[:, None], 30, window=(10, 25), method=method, rtol=1e-10)
    np.testing.assert_allclose(runs.maximum, 1, atol=1e-8)
    np.testing.assert_allclose(runs.minimum, -1, atol=1e-8)
    np.testing.assert_allclose(runs.mean[:, 0], (np.cos(10 * speeds) - np.cos(25 * speeds)) / (15 * speeds), atol=1e-8)


def test_window_and_times_by_case():
    ends = np.array([1.0, 2.0, 4.0])
    runs = integrate(model(DECAY), [1], [1], ends, times=ends[:, None] * [0, 0.3, 1], window=(ends / 2, ends))
    np.testing.assert_allclose(runs.samples[..., 0], np.exp(-ends[:, None] * [0, 0.3, 1]), rtol=1e-7)
    np.testing.assert_allclose(runs.maximum[:, 0], np.exp(-ends / 2), rtol=1e-7)
    np.testing.assert_allclose(runs.minimum[:, 0], np.exp(-ends), rtol=1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_a_model_in_tiny_units_keeps_its_digits(method):
    sizes = np.array([1, 1e-9, 1e-18, 1e-40])
    runs = integrate(model(OSCILLATOR), np.outer(sizes, [0, 1]), [1], 100, method=method)
    np.testing.assert_allclose(runs.final, np.outer(sizes, [np.sin(100), np.cos(100)]), rtol=1e-5)
    run = simulate(model(DECAY), until=10, params={"x": 1e-18}, method=method)
    np.testing.assert_allclose(run["x"], 1e-18 * np.exp(-run.t), rtol=1e-6)


def test_one_state_in_tiny_units_gets_a_warning():
    with pytest.warns(ModelWarning, match="x never exceeds 1e-18, .* give a smaller one"):
        simulate(model("states v, x; v' = 0; x' = -x; scenario s: v = -65, x = 1e-18"), until=1)
