"""The Python interface."""

import pickle

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import odeclaim
from odeclaim import strategies
from support import LOGISTIC, logistic

MODEL = odeclaim.loads(LOGISTIC + "claim safe: positive\nclaim wrong: Empty is stable")
PAPER = odeclaim.load("agnihotri2015")


def test_every_public_name_exists():
    assert all(getattr(odeclaim, name).__name__ == name for name in odeclaim.__all__)


def test_simulate_and_ensemble_follow_the_closed_form():
    run = MODEL.simulate(scenario="base", params={"h": 0.4}, until=10, points=11, rtol=1e-10, atol=1e-12)
    np.testing.assert_allclose(run["N"], logistic(run.t, h=0.4), rtol=1e-8)
    rates = np.linspace(0.1, 0.9, 37)
    runs = MODEL.ensemble(scenario="base", params={"h": rates}, until=10, rtol=1e-10, atol=1e-12, threads=1)
    np.testing.assert_allclose(runs.final, logistic(10, h=rates)[:, None], rtol=1e-8)


def test_a_misspelt_option_is_refused():
    with pytest.raises(TypeError, match="untill"):
        MODEL.ensemble(params={"h": [0.1]}, untill=1)


def test_the_compiled_functions_go_to_scipy():
    compiled = MODEL.compile(params={"h": 0.5})
    solved = solve_ivp(compiled.rhs, (0, 5), [5.0], jac=compiled.jacobian, method="Radau", rtol=1e-10, atol=1e-12)
    assert solved.y[0, -1] == pytest.approx(logistic(5, h=0.5), rel=1e-8)


def test_a_model_pickles_as_its_spec(tmp_path):
    (tmp_path / "base.model").write_text(LOGISTIC)
    (tmp_path / "more.model").write_text('extends "base"\nclaim safe: positive')
    model = odeclaim.load(tmp_path / "more.model")
    run, data = model.simulate(), pickle.dumps(model)
    (tmp_path / "base.model").unlink()
    assert LOGISTIC.encode() in data
    assert pickle.loads(data) == model
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(run))["N"], run["N"])


def test_results_by_place_and_by_id():
    results = MODEL.check()
    assert [(result.id, result.verdict) for result in results] == [("safe", "proved"), ("wrong", "refuted")]
    assert results["wrong"] is results[1]
    assert results["wrong"].witness.params["h"] <= results["wrong"].witness.params["r"]
    assert not results.passed
    assert results.to_pandas()["passed"].tolist() == [True, False]


def test_tables_for_pandas():
    assert MODEL.simulate(points=3).to_pandas().iloc[0].to_dict() == {"t": 0, "N": 5}
    assert MODEL.ensemble(params={"h": [0.1, 0.2]}).to_pandas()["status"].tolist() == ["OK", "OK"]
    assert MODEL.equilibria().to_pandas().set_index("name")["N"].to_dict() == {"Empty": 0, "Stock": 75}
    assert MODEL.bifurcate(vary="h", over=(0.5, 2)).to_pandas()["value"].tolist() == pytest.approx([1])


def test_a_notebook_gets_typeset_names():
    assert "<msub><mi>α</mi><mrow><mn>1</mn></mrow></msub>" in PAPER._repr_html_()
    for shown in (PAPER.equilibria(), MODEL.closed_forms(), MODEL.bifurcate(vary="h", over=(0.5, 2)), MODEL.check()):
        assert "<math" in shown._repr_html_()


def test_routh_hurwitz_and_the_compound_of_a_linear_model():
    model = odeclaim.loads("states x, y, z\nparams a\nx' = y\ny' = z\nz' = -x - y - a*z")
    (a,) = model.jacobian().free_symbols
    stable = [all(test.subs(a, value) > 0 for test in model.routh_hurwitz()) for value in (sp.Rational(9, 10), 2)]
    assert stable == [False, True]
    assert model.second_compound().trace() == -2 * a


@settings(max_examples=40)
@given(strategies.params(PAPER), strategies.states(PAPER, interior=True))
def test_drawn_values_meet_the_ranges_and_assumptions(params, state):
    assert (tuple(params), tuple(state)) == (PAPER.params, PAPER.states)
    assert min(*params.values(), *state.values()) > 0
    assert params["alpha2"] < params["alpha1"] and params["mu1"] < params["mu2"]


@settings(max_examples=40)
@given(strategies.equilibria(MODEL, "Stock") | strategies.equilibria(MODEL, scenario="base"))
def test_drawn_equilibria_are_equilibria(case):
    params, state = case
    level = params["K"] * (1 - params["h"] / params["r"])
    assert state["N"] == 0 or state["N"] == pytest.approx(level, rel=1e-9, abs=1e-9 * params["K"])


@settings(max_examples=20)
@given(st.data())
def test_a_domain_that_depends_on_a_parameter(data):
    model = odeclaim.loads("states x in [0, K]\nparams K, r > 0\nx' = -r*x")
    assert 0 <= data.draw(strategies.states(model, params={"K": 0.01}))["x"] <= 0.01


def test_assumptions_that_cannot_be_met_are_named():
    with pytest.raises(odeclaim.InputError, match="h > r"):
        strategies.params(odeclaim.loads(LOGISTIC + "assume h < r and h > r"))
