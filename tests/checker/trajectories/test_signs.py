"""Signs on whole boxes, against known answers and against exact values at points."""

from fractions import Fraction

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from odeclaim.checker.judge.trajectories.intervals import Interval
from odeclaim.checker.judge.trajectories.signs import is_continuous, is_nonnegative, is_positive
from odeclaim.grammar.reader import parse_expression
from odeclaim.grammar.symbols import symbol

X, Y = symbol("x"), symbol("y")
UNIT, RAY, LINE = Interval(Fraction(0), Fraction(1)), Interval(Fraction(0)), Interval()
OPEN_RAY = Interval(Fraction(0), open_at_zero=True)


@pytest.mark.parametrize(
    ("text", "side", "expected"),
    [
        ("x*(1 - x)", UNIT, "nonnegative"),
        ("x*(1 - x) - 1e-50", UNIT, "continuous"),
        ("sqrt(x) - x", UNIT, "nonnegative"),
        ("x^2 - x*y + y^2 + 1", LINE, "positive"),
        ("1 - x/1e90", RAY, "continuous"),
        ("exp(-x)", RAY, "positive"),
        ("1 - exp(-x)", RAY, "nonnegative"),
        ("1 + sin(x)", LINE, "nonnegative"),
        ("x/(x + y)", OPEN_RAY, "positive"),
        ("x/(x + y)", RAY, "nothing"),
        ("1/(3*x - 1)^2", UNIT, "nothing"),
        ("log(x)", RAY, "nothing"),
        ("sqrt(x)", LINE, "nothing"),
        ("max(x, 1/3)", LINE, "positive"),
        ("piecewise(1 if x < 1/3, 2)", UNIT, "nothing"),
        ("piecewise(1 if x <= 1/2, 2)", UNIT, "nothing"),
        ("2 + floor(x)", UNIT, "nothing"),
        ("2 + sign(x)", RAY, "nothing"),
    ],
)
def test_the_most_that_is_true_is_shown(text, side, expected):
    expression, box = parse_expression(text, {"x": X, "y": Y}), {X: side, Y: side}
    tests = {"positive": is_positive, "nonnegative": is_nonnegative, "continuous": is_continuous}
    assert next((name for name, test in tests.items() if test(expression, box)), "nothing") == expected


@settings(max_examples=150)
@given(
    st.lists(st.integers(-2, 6), min_size=6, max_size=6),
    st.sampled_from([UNIT, RAY, LINE]),
    st.sampled_from([UNIT, RAY]),
)
def test_a_shown_sign_holds_on_a_grid(weights, first, second):
    polynomial = sp.Add(*(weight * term for weight, term in zip(weights, (1, X, Y, X * Y, X**2, Y**2), strict=True)))
    box = {X: first, Y: second}
    grid = [sp.Rational(text) for text in ("-1000", "-1", "-1/4", "0", "1/7", "1/2", "1", "3", "1000")]
    across, up = ([value for value in grid if side.low <= float(value) <= side.high] for side in (first, second))
    least = min(polynomial.xreplace({X: x, Y: y}) for x in across for y in up)
    assert least >= 0 or not is_nonnegative(polynomial, box)
    assert least > 0 or not is_positive(polynomial, box)
