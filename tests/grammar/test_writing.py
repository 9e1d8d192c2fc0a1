"""What is printed reads back as the same model."""

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from spec_strategies import spec_texts

from odeclaim.grammar.printer import format_expression
from odeclaim.grammar.reader import parse_expression, parse_spec
from odeclaim.grammar.symbols import symbol
from odeclaim.grammar.writer import write_spec

NAMES = {name: symbol(name) for name in "xyab"}


@settings(max_examples=60)
@given(spec_texts())
def test_a_random_spec_reads_back(text):
    spec = parse_spec(text)
    assert parse_spec(write_spec(spec)) == spec


def test_every_statement_reads_back():
    spec = parse_spec(
        r"""
        model "A \"quoted\" \input{x} \\"
        index i in 1..2
        states S[i], I in [0, 1]
        params beta > 0
        assume 0 < beta < 9
        let H = beta > 1 and beta < 2
        new infections S[i] -> I: beta*S[i]*I
        infected I at DFE
        at t = 1: I = 0
        every 2 from 1 until 9 with priority 1: I = 0
        when I > 1 with at start, cancellable, late: I = 0
        output "[I]" = I/2
        show I, "[I]"
        simulate: until = 10, points = 5, rtol = 1e-9
        scenario empty despite assume
        equilibrium DFE: I = 0, S[i] = 1/2
        equilibrium Any
        claim a in empty for some beta: S[i] < R0
        claim b: count(Any) > 1 iff H expect undecided
        """
    )
    assert parse_spec(write_spec(spec)) == spec


@pytest.mark.parametrize(
    "text",
    [
        "x/2",
        "0.15*x",
        "2*x/3",
        "-x^2",
        "(-x)^a",
        "1/sqrt(x)",
        "x^(-a)",
        "a - 1/(x + y)",
        "a/2/(x + y)",
        "1.5e-9",
        "1e30",
    ],
)
def test_plain_forms_print_as_written(text):
    assert format_expression(parse_expression(text, NAMES)) == text


def test_a_number_beside_a_bracket_is_not_multiplied_out():
    x, y, a = (NAMES[name] for name in "xya")
    for expression in (sp.Mul(2, x + y, a), sp.Mul(-1, x + y, 1 / a), sp.Mul(-3, x + y, x + a), (x + y) / (x + a) / 7):
        assert parse_expression(format_expression(expression), NAMES) == expression


@given(
    st.fractions() | st.decimals(allow_nan=False, allow_infinity=False, min_value=-(10**7), max_value=10**7, places=20)
)
def test_numbers_read_back_exactly(number):
    value = sp.Rational(*number.as_integer_ratio())
    assert parse_expression(format_expression(value), {}) == value
