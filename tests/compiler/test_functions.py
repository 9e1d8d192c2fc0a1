"""Tapes and compiled modules against SymPy and mpmath."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from solver_models import ROBERTSON, model
from spec_strategies import spec_texts

from odeclaim.compiler.jacobian import differentiate
from odeclaim.compiler.module import compile_spec
from odeclaim.compiler.source import write_source
from odeclaim.compiler.system import System
from odeclaim.compiler.tape import Tape
from odeclaim.grammar.errors import InputError
from odeclaim.grammar.ranges import Variable
from odeclaim.grammar.reader import parse_spec
from odeclaim.grammar.spec import Spec
from odeclaim.grammar.symbols import FUNCTIONS, symbol
from odeclaim.runtime.simulate import simulate

X, Y = symbol("x"), symbol("y")


def exact_values(expressions, point):
    return np.array([float(sp.N(expression.xreplace(point), 40)) for expression in expressions])


def exact_jacobian(expressions, states, point):
    """By central differences in 60 digits, which need no rule for any function."""
    step, columns = sp.Float("1e-20", 60), []
    for state in states:
        above, below = ({**point, state: point[state] + shift} for shift in (step, -step))
        columns.append(
            [float((rate.xreplace(above) - rate.xreplace(below)).evalf(60) / (2 * step)) for rate in expressions]
        )
    return np.transpose(columns)


def assert_matches_sympy(spec, values):
    symbols, count = spec.state_symbols + spec.param_symbols, len(spec.states)
    point = {name: sp.Float(value, 60) for name, value in zip(symbols, values, strict=True)}
    rates, slopes = exact_values(spec.rhs, point), exact_jacobian(spec.rhs, spec.state_symbols, point)
    compiled, tape = compile_spec(spec), Tape(spec.rhs, symbols)
    y, params = values[:count], values[count:]
    for found in (compiled.rhs(0, y, params), compiled.rhs_batch(0, [y] * 19, params)[-1], tape(values)):
        np.testing.assert_allclose(found, rates, rtol=1e-10, atol=1e-11)
    by_tape = tape.jacobian(spec.state_symbols)(values).reshape(count, count)
    for found in (compiled.jacobian(0, y, params), compiled.jacobian_batch(0, [y] * 19, params)[-1], by_tape):
        np.testing.assert_allclose(found, slopes, rtol=1e-10, atol=1e-11)


@settings(max_examples=20)
@given(spec_texts(), st.integers(0, 2**32))
def test_random_specs(text, seed):
    spec = parse_spec(text)
    for values in np.random.default_rng(seed).uniform(-2, 2, (2, len(spec.states) + len(spec.params))):
        assert_matches_sympy(spec, values)


def spec_of(rates):
    """A model with these rates in x and y, and as many more states as they need."""
    states = [X, Y, *(symbol(f"z{index}") for index in range(len(rates) - 2))]
    return Spec(tuple(map(Variable, states)), (), tuple(rates))


def test_every_function_and_condition():
    inside = X * Y / 3 + sp.Rational(1, 7)
    rates = [
        function(*[inside + int(name == "acosh"), Y][: count or 2]) for name, (function, count) in FUNCTIONS.items()
    ]
    tests = [
        sp.Xor(X > 1, Y > 1),
        sp.ITE(X < 1, Y <= 1, Y >= 1),
        ~((X > 1) & (Y < 1)) | sp.Eq(X, Y),
        sp.Ne(X, Y) & (X > 1),
    ]
    rates += [sp.Piecewise((X**2, test), (sp.log(Y), True)) for test in tests]
    rates += [sp.cot(X), sp.sech(Y), X**Y, X ** sp.Rational(-5, 2), sp.Rational(4, 3) * X**70, sp.pi * sp.E**X]
    spec = spec_of(rates)
    for x, y in [(0.6, 0.8), (1.2, 0.7), (0.5, 1.4), (1.1, 1.3)]:
        assert_matches_sympy(spec, np.r_[x, y, np.zeros(len(rates) - 2)][: len(rates)])


SERIES = ["exp", "log", "sin", "cos", "tanh", "sinh", "cosh"]


def in_lanes(x, y):
    """The value of each of SERIES at x, and then x^y."""
    spec = spec_of([*(getattr(sp, name)(X) for name in SERIES), X**Y])
    states = np.zeros((len(x), len(spec.states)))
    states[:, 0], states[:, 1] = x, y
    return compile_spec(spec).rhs_batch(0, states).T


def test_series_in_lanes_are_good_to_the_last_places():
    rng = np.random.default_rng(0)
    x = np.r_[np.logspace(-300, 2.8, 300), rng.uniform(0, 20, 600), 1 + rng.normal(0, 0.02, 200), 1 - 1e-12, 1e-310]
    y = rng.uniform(-0.9, 0.9, len(x))
    for sign in (1, -1):
        for name, found in zip(SERIES, in_lanes(sign * x, y), strict=False):
            if sign > 0 or name != "log":
                exact = [float(getattr(mpmath, name)(sign * value)) for value in x]
                np.testing.assert_allclose(found, exact, rtol=4e-15, atol=1e-308, err_msg=name)
    assert (abs(in_lanes(x, y)[-1] / x**y - 1) < 1e-15 * (1 + abs(y * np.log(x)))).all()


def test_series_in_lanes_at_their_edges():
    x = np.array([-800, 800, 3e9, 1e300, -2, -2, -2, 0, 0, 1, np.inf, -np.inf, np.nan])
    y = np.array([1, 2, 0, -2, 3, -2, 0.5, 0, 2, 7.5, -1, 3, 1])
    with np.errstate(all="ignore"):
        expected = [*(getattr(np, name)(x) for name in SERIES), x**y]
    np.testing.assert_allclose(in_lanes(x, y), expected, rtol=1e-14)


def test_a_tape_gives_nan_where_a_value_is_not_real():
    tape = Tape([sp.sqrt(X), sp.Piecewise((X, X > 0)), sp.I * X, X < 0], [X])
    np.testing.assert_array_equal(tape([[-1.0, 4.0]]), [[np.nan, 2], [np.nan, 4], [np.nan, np.nan], [1, 0]])


def test_the_functions_serve_scipy():
    compiled, params = compile_spec(model(ROBERTSON)), [0.04, 1e4, 3e7]
    run = solve_ivp(
        compiled.rhs, (0, 40), [1, 0, 0], "Radau", jac=compiled.jacobian, args=(params,), rtol=1e-8, atol=1e-12
    )
    np.testing.assert_allclose(run.y[:, -1], simulate(model(ROBERTSON), until=40).final, rtol=1e-6)
    with pytest.raises(InputError, match="3 states and 3 parameters"):
        compiled.rhs(0, [1, 0], params)


def test_no_name_of_the_spec_reaches_the_source():
    source = compile_spec(model("states __import__; params secret; __import__' = -secret*__import__")).source
    assert "secret" not in source
    assert "__import__" not in source


def crowded(size):
    """Every state competes with the total of all."""
    total = " + ".join(f"x{index}" for index in range(size))
    return model(f"let N = {total};" + ";".join(f"states x{at}; x{at}' = x{at}*({at + 1} - N)/N" for at in range(size)))


def test_a_dense_jacobian_takes_code_linear_in_the_terms():
    spec, y = crowded(70), np.linspace(1, 2, 70)
    compiled, rates = compile_spec(spec), np.arange(1, 71)
    doubled = System(crowded(140))
    assert len(write_source(doubled, differentiate(doubled))) < 2.2 * len(compiled.source)
    exact = np.diag(rates / y.sum() - 1) - (y * rates / y.sum() ** 2)[:, None]
    np.testing.assert_allclose(compiled.jacobian(0, y), exact, rtol=1e-11)
    np.testing.assert_allclose(compiled.jacobian_batch(0, [y] * 17)[-1], exact, rtol=1e-11)
    start = {f"x{at}": value for at, value in enumerate(y)}
    stiff, explicit = (simulate(spec, until=5, params=start, method=method).final for method in ("stiff", "explicit"))
    np.testing.assert_allclose(stiff, explicit, rtol=1e-6)
