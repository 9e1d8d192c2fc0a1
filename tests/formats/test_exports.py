"""Exported files, run in libRoadRunner and XPP, and read back."""

import re

import numpy as np
import pytest
from agreement import roadrunner_table, xppaut_table
from exports import compare_sbml, compare_xpp, sbml_faults
from format_support import needs_roadrunner, needs_xppaut, rates

from odeclaim.grammar.errors import InputError, ModelWarning
from odeclaim.grammar.reader import parse_spec, read_spec
from odeclaim.grammar.sbml.writer import write_sbml
from odeclaim.grammar.shipped import shipped_specs
from odeclaim.grammar.xpp.reader import parse_xpp
from odeclaim.grammar.xpp.writer import write_xpp

pytestmark = pytest.mark.filterwarnings("ignore::odeclaim.grammar.errors.ModelWarning")

FORMULAS = [
    "a^b^2 - a^-b + (-a)^3",
    "1/(a*b) - a/b/3 + 1e-30*a*1e29 + 0.12345678901234567890123456789*b",
    "sqrt(a) + a^(1/3) + exp(1)*pi",
    "log(a) + log10(a) + sinh(b) + tan(a + pi/2) + asin(b/9)",
    "asinh(b) + acosh(a) + atanh(b/9)",
    "atan2(b, a) + 2*atan2(a, b) + 4*atan2(b, b) + 8*atan2(a, a - 2.5)",
    "sign(b) + abs(b) + 3*floor(a) + 7*ceil(a) + mod(b, a)",
    "min(a, b, 1) + 3*max(a, b, 1) + factorial(floor(a) + 1)",
    "piecewise(1 if a + b < 0, 2 if a*b <= -3.75 and not (a == 1 or b > 0), 3)",
    "piecewise(1 if a != 2.5, 2 if a - 1 >= -b)",
    "hill(b) + hill(a*t)",
]
FUNCTIONS = parse_spec(
    f"states {', '.join(f'x{index}' for index in range(len(FORMULAS)))}\nparams a, b\nlet hill(b) = a*b/(1 + b^2)\n"
    + "".join(f"x{index}' = {formula}\n" for index, formula in enumerate(FORMULAS))
    + f"scenario s: a = 2.5, b = -1.5, {', '.join(f'x{index} = 0' for index in range(len(FORMULAS)))}"
)
EXPECTED = [float(rate) for rate in rates(FUNCTIONS).values()]

DOSES = parse_spec("""
    states drug, Drug, β, time
    params transmission_rate, transmission_rate_2, T
    let half = drug/2
    drug' = -transmission_rate*drug
    Drug' = drug - transmission_rate_2*Drug
    β' = 1
    time' = 0
    every T from -1 until 7: drug = drug + 1
    at t = 2.5: drug = Drug, Drug = half
    when β > 1.7 and drug > 0: β = 0, time = time + 1
    when time < 100 with at start: time = 10
    scenario base: transmission_rate = 0.3, transmission_rate_2 = 2*transmission_rate, T = 2,
        drug = 1, Drug = drug/4, β = 0, time = 0
""")
TIMES = np.linspace(0, 10.125, 21)


@needs_roadrunner
def test_formulas_have_their_values_in_libroadrunner():
    text = write_sbml(FUNCTIONS)
    assert sbml_faults(text) == []
    moved = roadrunner_table(text, [state.name for state in FUNCTIONS.states], np.array([0, 2**-40]), 1e-10)[-1]
    np.testing.assert_allclose(moved * 2**40, EXPECTED, rtol=1e-9)


@needs_xppaut
def test_formulas_have_their_values_in_xpp():
    text = write_xpp(FUNCTIONS).replace("done", "@ meth=euler,dt=1,total=1\ndone")
    np.testing.assert_allclose(xppaut_table(text)[1, 1:], EXPECTED, rtol=1e-6)


def test_formulas_have_their_values_when_sbml_is_read_back(read):
    np.testing.assert_allclose(
        [float(rate) for rate in rates(read(write_sbml(FUNCTIONS))).values()], EXPECTED, rtol=1e-14
    )


@pytest.mark.parametrize(
    "compare", [pytest.param(compare_sbml, marks=needs_roadrunner), pytest.param(compare_xpp, marks=needs_xppaut)]
)
def test_events_and_awkward_names_run_alike(compare):
    outcome = compare(DOSES, TIMES)
    assert (outcome.kind, outcome.detail.partition(" ")[2]) == ("agrees", "over 21 of 21 rows")


@needs_roadrunner
def test_events_of_one_instant_keep_their_order_in_sbml():
    steps = "".join(f"at t = 1 with late{', priority 1' * (digit == 4)}: x = 10*x + {digit}\n" for digit in range(1, 7))
    text = write_sbml(parse_spec(f"states x\nx' = 0\n{steps}scenario s: x = 0"))
    assert roadrunner_table(text, ["x"], np.array([0, 2]), 1e-8)[-1] == 412356


@pytest.mark.parametrize("name", [name for name in shipped_specs() if not name.endswith("_proofs")])
def test_shipped_specs_keep_their_rates_in_both_formats(read, name):
    spec = read_spec(shipped_specs()[name])
    text = write_sbml(spec)
    assert sbml_faults(text) == []
    for again in (read(text), parse_xpp(write_xpp(spec))):
        assert list(map(float, rates(again).values())) == pytest.approx(
            list(map(float, rates(spec).values())), rel=1e-9
        )


def test_sbml_keeps_every_digit_and_escapes_text(read):
    spec = parse_spec('model "a < b & \\"c\\""\nsource "<x>"\nstates x\nx\' = 1\nscenario s: x = 0.12345678901234566')
    again = read(write_sbml(spec))
    assert (again.title, again.scenarios[0].values) == (spec.title, spec.scenarios[0].values)


@needs_xppaut
def test_formulas_too_long_for_xpp_are_split():
    terms = " + ".join(f"{count}.5*sin({count}*u)" for count in range(1, 150))
    spec = parse_spec(f"states x\nlet f(u) = {terms}\nx' = exp(f(x)/1000)\nscenario s: x = 1")
    text = write_xpp(spec).replace("done", "@ meth=euler,dt=1,total=1\ndone")
    assert xppaut_table(text)[1, 1] == pytest.approx(1 + float(rates(spec)["x"]), rel=1e-6)


def test_scenarios_become_sets():
    spec = parse_spec("states x\nparams a\nx' = a\nscenario one: a = 1, x = 2\nscenario two from one: a = 3")
    assert parse_xpp(write_xpp(spec)).scenarios[1:] == spec.scenarios


@pytest.mark.parametrize(
    ("write", "lost"),
    [
        (write_sbml, "SBML cannot hold them: claims, ranges, named equilibria, scenario 'two'"),
        (
            write_xpp,
            "XPP cannot hold them: claims, ranges, named equilibria, that there is no value for a (0 is written)",
        ),
    ],
)
def test_what_is_left_out_is_named(write, lost):
    spec = parse_spec("""
        states x >= 0
        params a
        x' = a - x
        equilibrium E: x = a
        let gap = x - E.x
        scenario one: x = 1
        scenario two: x = 2
        claim near: gap^2 >= 0
    """)
    with pytest.warns(ModelWarning, match=re.escape(lost) + "$"):
        assert "gap" not in write(spec)


@pytest.mark.parametrize(
    ("write", "text", "message"),
    [
        (write_sbml, "x' = erf(x)", "SBML has no way to write the function erf"),
        (write_sbml, "x' = 1e400", "cannot be written as a floating-point number"),
        (write_xpp, "x' = 1\nwhen x == 1: x = 0", "cannot locate an event on '=='"),
    ],
)
def test_what_cannot_be_written_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        write(parse_spec(f"states x\n{text}"))
