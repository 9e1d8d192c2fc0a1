"""What a claim is taken to assert, where a careless reading would change its verdict."""

import pytest
import sympy as sp

from odeclaim import InputError
from odeclaim.checker.execution.deciding import decide
from odeclaim.checker.execution.settings import Settings
from odeclaim.grammar.limits import LimitError
from odeclaim.grammar.reader import parse_spec
from odeclaim.grammar.rounding import replace
from odeclaim.grammar.symbols import symbol

FIXED = "params a, b\nstates x\nx' = -x\nscenario s: a = 2, b = 3\nclaim c in s: "
TIED = "params k\nstates x\nx' = k - 2*x\nscenario s: x = 1, k = x\nclaim c in s"
FOLD = "params a\nstates x, y\nx' = a - x^2\ny' = x - y\nequilibrium E: y = x\nclaim c: "


def verdict(text):
    spec = parse_spec(text)
    return decide(spec, spec.claims[0], Settings()).verdict


@pytest.mark.parametrize(
    ("true", "false"),
    [
        ("log(1 + exp(-100)) > 0", "log(1 + exp(-100)) <= 0"),
        ("log(1 + exp(-50*a)) > 0", "log(1 + exp(-50*a)) <= 0"),
        ("log(erf(5*a)) < 0", "log(erf(5*a)) >= 0"),
        ("floor(tanh(200)) == 0", "floor(tanh(200)) == 1"),
        ("floor(tanh(100*a)) == 0", "floor(tanh(100*a)) == 1"),
        ("piecewise(1 if log(1 + exp(-100)) > 0, 0) == 1", "piecewise(1 if log(1 + exp(-100)) > 0, 0) == 0"),
        ("piecewise(1 if log(1 + exp(-50*a)) > 0, 0) == 1", "piecewise(1 if log(1 + exp(-50*a)) > 0, 0) == 0"),
        ("sign(log(tanh(100*a))) == -1", "sign(log(tanh(100*a))) == 0"),
    ],
)
def test_constants_are_not_compared_by_rounded_values(true, false):
    assert (verdict(FIXED + true), verdict(FIXED + false)) == ("proved", "refuted")


def test_a_zero_in_disguise_gets_no_sign():
    zero = "(log(a*b) - log(a) - log(b))"
    assert verdict(f"{FIXED}{zero}^2 > 0") != "proved"
    assert verdict(f"{FIXED}{zero}^2 <= 0") != "refuted"


def test_a_parameter_tied_to_a_start_does_not_move_with_the_state():
    assert verdict(TIED + ": limsup x <= 1/2") == "proved"
    with pytest.raises(InputError, match="ties k to the start of x"):
        verdict(TIED + " for x in (1, 5): limsup x <= 0")
    assert verdict(TIED + " for x in (1, 5), k > 0: limsup x <= k/2 if k == x") == "proved"


@pytest.mark.parametrize("claim", ["E exists if E.x^2 >= 0", "E is equilibrium if E.y > 0"])
def test_a_claim_cannot_assume_the_existence_that_it_asserts(claim):
    with pytest.raises(InputError, match="has no formula"):
        verdict(FOLD + claim)


def test_a_larger_count_may_name_a_coordinate():
    assert verdict(FOLD + "count(E) == 2 if E.x > 0") == "proved"


def test_two_roots_of_negative_numbers_do_not_make_a_real_one():
    text = "params a, b\nstates x\nx' = -x\nscenario s: a = {}, b = {}\nclaim c in s: sqrt(a)*sqrt(b) < 9"
    assert verdict(text.format(1, 4)) == "proved"
    with pytest.raises(InputError, match="has no real value"):
        verdict(text.format(-1, -4))


@pytest.mark.parametrize(("base", "exponent"), [("12", "0.777777"), ("5/12", "0.222223"), ("3/2", "1e9")])
def test_a_power_that_would_take_sympy_minutes_is_refused(base, exponent):
    a, b = symbol("a"), symbol("b")
    with pytest.raises(LimitError):
        replace(a**b, {a: sp.Rational(base), b: sp.Rational(exponent)})


@pytest.mark.parametrize(("base", "exponent"), [("10", "0.333333"), ("2/3", "0.777777"), ("12", "2.75")])
def test_a_long_exponent_is_kept_where_it_costs_nothing(base, exponent):
    a, b = symbol("a"), symbol("b")
    power = replace(a**b, {a: sp.Rational(base), b: sp.Rational(exponent)})
    assert float(power) == pytest.approx(float(sp.Rational(base)) ** float(exponent))
