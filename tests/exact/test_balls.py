"""Enclosures against mpmath, and what is said of undefined values."""

import random
from fractions import Fraction

import pytest
import sympy as sp
from flint import arb

from odeclaim.grammar.symbols import FUNCTIONS, symbol
from odeclaim.runtime.exact.balls import Box, ball, between, precision

x, y = symbol("x"), symbol("y")
CALLS = [build(*(x, y)[: count or 2]) for build, count in FUNCTIONS.values()]
POWERS = [x**2, x**3, x**-2, 1 / x, x ** sp.Rational(2, 3), x ** sp.Rational(-1, 2), x**y, 2**x, x * y - x]
OTHERS = [sp.Piecewise((x, x < y), (y**2, True)), sp.cot(x), sp.sech(x), sp.pi * x + sp.E]


@pytest.mark.parametrize("expression", CALLS + POWERS + OTHERS, ids=str)
def test_an_enclosure_holds_every_value_in_the_box(expression):
    draw = random.Random(1)
    enclosed = 0
    for _ in range(60):
        width = sp.Rational(1, draw.choice([1, 4, 10**6]))
        lows = {name: sp.Rational(draw.randint(-12, 16), 8) for name in (x, y)}
        found = Box({name: between(low, low + width) for name, low in lows.items()}).enclose(expression)
        if found is None:
            continue
        enclosed += 1
        for _ in range(3):
            inside = {name: low + width * sp.Rational(draw.randint(0, 3), 3) for name, low in lows.items()}
            value = expression.xreplace(inside)
            assert value.is_real
            with precision(200):
                assert found.overlaps(ball(sp.Rational(value.evalf(50))) + arb(0, 1e-40))
    assert enclosed >= 10


@pytest.mark.parametrize(
    ("expression", "value", "defined"),
    [
        (1 / x, 0, False),
        (1 / x, between(-1, 1), None),
        (sp.sqrt(x), -1, False),
        (x ** sp.Rational(1, 3), -8, False),
        (sp.sqrt(x), between(0, 1), True),
        (sp.sqrt(x + x**2), between(0, Fraction(1, 3)), True),
        (sp.sqrt(x), between(-1, 1), None),
        (sp.log(x), 0, False),
        (x * sp.log(x), 0, False),
        (sp.asin(x), 1, True),
        (sp.atanh(x), 1, False),
        (sp.tan(x), between(1, 2), None),
        (sp.factorial(x), -2, False),
        (sp.Piecewise((1, x > 0)), -1, False),
        (sp.Piecewise((1, x > 0)), between(-1, 1), None),
        (sp.Piecewise((1 / x, x > 0), (0, True)), 0, True),
        (sp.Max(x, 0).diff(x), 0, False),
        (sp.zoo * x, 1, False),
    ],
    ids=str,
)
def test_undefined_values_are_reported(expression, value, defined):
    box = Box({x: value})
    assert box.defined(expression) is defined
    assert (box.enclose(expression) is not None) == bool(defined)


def test_rationals_stay_exact():
    box = Box({x: Fraction(1, 10), y: Fraction(4, 9)})
    assert box.sign(3 * x - sp.Rational(3, 10)) == 0
    assert box.sign(sp.sqrt(y) - sp.Rational(2, 3)) == 0
    assert box.sign(sp.exp(10 * x - 1) / 3 - sp.Rational(1, 3)) == 0
    assert box.truth(sp.Eq(sp.Min(x, y), sp.Rational(1, 10))) is True


def test_truth_has_three_values():
    box = Box({x: between(0, 1), y: -1})
    assert [box.truth(test) for test in (x >= 0, x > 0, x < 0, x < 2)] == [True, None, False, True]
    undefined = sp.Gt(sp.log(y), 0, evaluate=False)
    assert box.truth(undefined) is None
    assert box.truth(sp.Not(undefined)) is None
    assert box.truth(sp.And(y > 0, undefined)) is False
    assert box.truth(sp.Or(y < 0, undefined)) is True
    assert box.truth(sp.And(y < 0, undefined)) is None
