"""What an SBML file means, against values worked out by hand."""

import math
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from format_support import rates, value
from sbml_texts import (
    assigned,
    compartment,
    element,
    event,
    function,
    initial,
    parameter,
    rate,
    reaction,
    sbml,
    species,
)

from odeclaim.grammar.errors import InputError, ModelWarning
from odeclaim.grammar.printer import format_range
from odeclaim.grammar.reader import parse_spec
from odeclaim.grammar.writer import write_spec
from odeclaim.runtime.simulate import simulate

DECAY = (species("A", initialConcentration=3), species("B", initialAmount=1), parameter("k", 0.5))
DIMER = reaction("J", {"A": 2}, {"B": 1}, "cell*k*A^2")


def variable(name, start):
    return parameter(name, start, constant=False)


def test_a_small_model_reads_like_one_written_by_hand(read):
    spec = read(
        compartment("cell"),
        species("S", initialAmount=0.99),
        species("I", initialAmount=0.01),
        parameter("beta", 0.3),
        parameter("p", 0.25),
        function("mass_action", "lambda(k, a, b, k*a*b)"),
        reaction("infection", {"S": 1}, {"I": 1}, "cell*mass_action(beta*(1 - p), S, I)"),
        name="SI",
    )
    assert spec == parse_spec("""
        model "SI"
        states S, I >= 0
        params beta > 0
        params p in (0, 1)
        let cell = 1
        let infection = beta*(1 - p)*S*I
        S' = -infection
        I' = infection
        output "[S]" = S
        output "[I]" = I
        scenario base: beta = 0.3, p = 0.25, S = 0.99, I = 0.01
    """)


def test_a_species_is_its_amount_and_formulas_see_its_concentration(read):
    spec = read(compartment("cell", 2), *DECAY, DIMER)
    assert [value(spec, label) for label in ("A", "[A]", "B", "[B]", "J")] == [6, 3, 1, Fraction(1, 2), 9]
    assert rates(spec) == {"A": -18, "B": 9}
    assert value(spec, "A", cell=5) == 15


def test_a_species_with_only_substance_units_is_an_amount_in_formulas(read):
    spec = read(
        compartment("cell", 2),
        species("A", initialConcentration=3, hasOnlySubstanceUnits=True),
        reaction("J", {"A": 1}, {}, "A"),
    )
    assert rates(spec) == {"A": -6}


def test_a_tiny_compartment_is_integrated_in_concentrations(read):
    run = simulate(read(compartment("cell", 1e-18), *DECAY, DIMER), until=2, points=3, show=["A", "[A]"])
    assert run["[A]"] == pytest.approx([3, 3 / 4, 3 / 7], rel=1e-6)
    assert run["A"] == pytest.approx(run["[A]"] * 1e-18, rel=1e-12, abs=0)


def test_reactions_leave_boundary_species_alone(read):
    spec = read(compartment("cell"), species("A", initialAmount=3, boundaryCondition=True), *DECAY[1:], DIMER)
    assert rates(spec) == {"B": Fraction(9, 2)}


def test_a_species_own_conversion_factor_wins_over_the_models(read):
    spec = read(
        compartment("cell"),
        species("A", initialAmount=1, conversionFactor="own"),
        species("B", initialAmount=1),
        parameter("own", 7),
        parameter("usual", 3),
        reaction("J", {"A": 1}, {"B": 2}, "5"),
        conversionFactor="usual",
    )
    assert rates(spec) == {"A": -35, "B": 30}


def test_local_parameters_hide_global_ones_and_can_be_set(read):
    spec = read(
        compartment("cell"),
        *DECAY,
        reaction("J1", {"A": 1}, {}, "k*own", {"k": 2, "own": 10}),
        reaction("J2", {}, {"B": 1}, "k"),
    )
    assert rates(spec) == {"A": -20, "B": Fraction(1, 2)}
    assert rates(spec, J1_k=3, own=1, k=4) == {"A": -3, "B": 4}


def test_a_stoichiometry_with_an_id_can_be_named_and_set(read):
    text = sbml(compartment("cell"), *DECAY, variable("q", 4), assigned("n", "q + 1"), reaction("J", {"A": 2}, {}, "n"))
    assert rates(read(text.replace('<speciesReference species="A"', '<speciesReference id="n" species="A"'))) == {
        "A": -25
    }


def test_a_rate_rule_on_a_concentration_allows_for_a_growing_compartment(read):
    spec = read(compartment("cell", None, False), DECAY[0], assigned("cell", "2 + 5*time"), rate("A", "7"))
    assert rates(spec) == {"A": 7 * 2 + 3 * 5}


def test_rate_of_a_concentration_allows_for_dilution(read):
    spec = read(
        compartment("cell", 2, False),
        DECAY[0],
        variable("slope", None),
        rate("cell", "4"),
        reaction("J", {}, {"A": 1}, "10"),
        assigned("slope", "rateOf(A)"),
    )
    assert value(spec, "slope") == (10 - 3 * 4) // 2


def test_the_stand_in_for_rate_of_is_understood(read):
    mark = '<annotation><symbols xmlns="urn:s" definition="http://en.wikipedia.org/wiki/Derivative"/></annotation>'
    stand_in = function("slope", "lambda(a, NaN)").replace("<math", f"{mark}<math")
    spec = read(stand_in, variable("x", 3), variable("y", 0), rate("x", "2*x"), rate("y", "slope(x)"), version=1)
    assert rates(spec) == {"x": 6, "y": 6}


def test_an_override_carries_through_initial_assignments(read):
    spec = read(
        parameter("a", 2),
        parameter("twice"),
        parameter("first"),
        variable("x", 99),
        initial("twice", "2*a"),
        initial("x", "twice + 1"),
        initial("first", "x"),
        rate("x", "first - x*twice"),
    )
    assert rates(spec, a=3) == {"x": 7 - 42}
    assert rates(spec, x=1) == {"x": 1 - 4}
    # Claims must not vary `twice` apart from `a`.
    assert [param.name for param in spec.params] == ["a", "first"]


def test_a_copy_of_a_parameter_is_merged_into_it(read):
    copies = parameter("copy"), parameter("again"), initial("again", "copy"), initial("copy", "k")
    spec = read(parameter("k", 2), *copies, variable("x", 1), rate("x", "again*x"), event("x > copy", {"x": "again"}))
    assert "x' = k*x\n\nwhen x > k: x = k\n" in write_spec(spec)
    assert value(spec, "again", k=5) == 5


def test_a_fraction_that_events_set_and_a_weighted_sum_are_bounded_too(read):
    parts = (
        variable("eps", 0),
        parameter("p", 1),
        parameter("q", 0),
        variable("x", 1),
        event("time > 1", {"eps": "0.5"}),
    )
    spec = read(*parts, rate("x", "(1 - eps)*(1 - (p + q)/2)"))
    assert format_range(spec.states[0].range) == "in [0, 1)"
    assert [assumption.text for assumption in spec.assumptions] == ["p/2 + q/2 < 1"]


def test_ranges_hold_the_files_values(read):
    values = {"up": 2, "off": 0, "down": -1, "share": 0.2, "whole": 1, "over": 3, "p": 0.1, "q": 0.2}
    spec = read(
        *(parameter(name, number) for name, number in values.items()),
        variable("x", 0),
        variable("v", -65),
        rate("x", "up*off*down*(1 - share)*(1 - whole)*(1 - over)*(1 - p - q)"),
        rate("v", "x"),
    )
    assert {item.name: format_range(item.range) for item in spec.states + spec.params} == {
        "x": ">= 0",
        "v": "",
        "up": "> 0",
        "off": ">= 0",
        "down": "< 0",
        "share": "in (0, 1)",
        "whole": "in (0, 1]",
        "over": "> 0",
        "p": "> 0",
        "q": "> 0",
    }
    assert [assumption.text for assumption in spec.assumptions] == ["p + q < 1"]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("a - b - a*b/4", 7 + 2 + 3.5),
        ("-a^2", -49),
        ("root(3, a + 1) + sqrt(a + 2)", 5),
        ("log(2, a + 1) + log10(100) + ln(exponentiale)", 6),
        ("quotient(-a, 2)", -3),
        ("rem(-a, 2)", -1),
        ("rem(a, b)", 1),
        ("floor(-a/2) + 10*ceil(a/2)", 36),
        ("min(a, b, 0) + 10*max(a, b)", 68),
        ("factorial(a)", 5040),
        ("sec(a) + csch(b)", 1 / math.cos(7) + 1 / math.sinh(-2)),
        ("arccot(b) + arccoth(a)", math.atan(-1 / 2) + math.atanh(1 / 7)),
        ("piecewise(1, a < b, 2, lt(b, 0, a), 3)", 2),
        ("piecewise(1, lt(b, a, 0), 3)", 3),
        ("piecewise(1, a > b, NaN)", 1),
        ("xor(a > 0, b < 0, a > b) + 2*xor(a > 0, b < 0)", 1),
        ("implies(a < 0, b > 0) + 2*implies(a > 0, b > 0)", 1),
        ("piecewise(5, a, 6) + true", 6),
        ("avogadro*pi", 6.02214179e23 * math.pi),
        ('<cn type="rational">1<sep/>3</cn>', 1 / 3),
        ('<cn type="e-notation">1.5<sep/>-3</cn>', 0.0015),
        ("<apply><plus/>" + "<ci>a</ci>" * 3000 + "</apply>", 21000),
    ],
    ids=lambda item: str(item)[:30],
)
def test_mathml(read, formula, expected):
    spec = read(parameter("a", 7), parameter("b", -2), variable("x", 0), rate("x", formula))
    assert float(rates(spec)["x"]) == pytest.approx(expected, rel=1e-14)
    assert rates(parse_spec(write_spec(spec))) == rates(spec)


def test_functions_may_take_and_give_truth_values_and_come_in_any_order(read):
    spec = read(
        function("gate", "lambda(test, u, piecewise(u, test && big(u), 0))"),
        function("big", "lambda(u, u > 1)"),
        variable("x", 2),
        rate("x", "gate(x > 0, 3*x) + gate(x < 0, 100)"),
    )
    assert rates(spec) == {"x": 6}


def test_ids_that_a_spec_has_built_in_are_renamed(read):
    names = {"t": 2, "t_": 3, "exp": 5, "not": 7, "lambda": 11, "R0": 13, "at": 17, "states": 19}
    product = "<apply><times/>" + "".join(f"<ci>{name}</ci>" for name in names) + "<exponentiale/></apply>"
    with pytest.warns(ModelWarning, match="is a built-in name, so it is called '(t_2|exp_|not_)'"):
        spec = read(*(parameter(*item) for item in names.items()), variable("x", 0), rate("x", product))
    again = parse_spec(write_spec(spec))
    assert rates(again) == {"x": math.prod(names.values()) * sp.E}
    assert (value(again, "t_"), value(again, "exp")) == (3, 5)


def test_a_model_of_rules_alone_can_be_simulated(read):
    assert simulate(read(variable("y", None), assigned("y", "time^2")), until=2, points=3, show=["y"])["y"][-1] == 4


def test_missing_values(read):
    with pytest.warns(ModelWarning, match="model.xml:5: the compartment 'cell' has no size, so 1 is taken"):
        spec = read(compartment("cell", None), *DECAY[:2], parameter("k"), parameter("unused"), DIMER)
    assert rates(spec, k=1) == {"A": -18, "B": 9}
    with pytest.raises(InputError, match="no value for k;"):
        simulate(spec, until=1)


def test_events_keep_amounts_when_a_compartment_is_resized(read):
    spec = read(
        compartment("cell", 2, False),
        DECAY[0],
        event("time >= 0.5", {"cell": "4"}),
        event("time >= 1.5", {"A": "10"}),
    )
    run = simulate(spec, until=2, points=3, show=["A", "[A]"])
    np.testing.assert_allclose(run.values, [[6, 3], [6, 1.5], [40, 10]])
    assert parse_spec(write_spec(spec)) == spec


def test_events_of_one_instant_follow_their_flags(read):
    spec = read(
        variable("x", 1),
        variable("early", 0),
        variable("late", 0),
        variable("dropped", 0),
        variable("opening", 0),
        event("time >= 1", {"early": "x"}, priority="1"),
        event("time >= 1", {"late": "x"}, priority="1", early=False),
        event("time >= 1 && x < 2", {"dropped": "1"}, priority="1", persistent=False),
        event("time >= 1", {"x": "5"}, priority="2", delay="0"),
        event("x > 0", {"opening": "opening + 1"}, initially=False),
        event("x > 0", {"opening": "100"}),
    )
    assert simulate(spec, until=2, points=2).values[-1].tolist() == [5, 1, 5, 0, 1]


@pytest.mark.parametrize("start", [977.3, 123456.7])
def test_a_short_pulse_after_a_long_rest_is_not_missed(read, start):
    pulse = "piecewise(100, time >= on && time < on + 0.01, 0)"
    spec = read(parameter("on", start), variable("x", 0), rate("x", pulse))
    assert simulate(spec, until=1e6, points=2)["x"][-1] == pytest.approx(1, rel=1e-6)


def test_level_2_with_stoichiometry_math(read):
    spec = read("""<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model>
        <listOfCompartments><compartment id="c" size="2"/></listOfCompartments>
        <listOfSpecies><species id="A" compartment="c" initialAmount="6"/></listOfSpecies>
        <listOfReactions><reaction id="J"><listOfReactants><speciesReference species="A"><stoichiometryMath>
        <math xmlns="http://www.w3.org/1998/Math/MathML"><ci>A</ci></math></stoichiometryMath></speciesReference>
        </listOfReactants><kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML"><ci>k</ci></math>
        <listOfParameters><parameter id="k" value="5"/></listOfParameters></kineticLaw></reaction></listOfReactions>
        </model></sbml>""")
    assert rates(spec) == {"A": -15}


def test_level_1_with_its_infix_formulas(read):
    spec = read("""<sbml xmlns="http://www.sbml.org/sbml/level1" level="1" version="2"><model name="old">
        <listOfCompartments><compartment name="c"/></listOfCompartments>
        <listOfSpecies><species name="A" compartment="c" initialAmount="4"/></listOfSpecies>
        <listOfParameters><parameter name="q" value="0"/></listOfParameters>
        <listOfRules><parameterRule name="q" formula="log(exp(A)) + ceil(0.5) + sqr(A)"/></listOfRules>
        <listOfReactions><reaction name="J">
        <listOfReactants><speciesReference species="A" stoichiometry="3" denominator="2"/></listOfReactants>
        <kineticLaw formula="k*pow(A, 2) + q"><listOfParameters><parameter name="k" value="5"/></listOfParameters>
        </kineticLaw></reaction></listOfReactions></model></sbml>""")
    assert rates(spec) == {"A": -Fraction(3, 2) * (80 + 21)}


def test_a_constraint_is_a_warning_and_a_layout_is_nothing(read):
    layout = 'xmlns:layout="http://www.sbml.org/sbml/level3/version1/layout/version1" layout:required="false"'
    drawing = '<layout:layout layout:id="d"><layout:dimensions layout:width="1" layout:height="1"/></layout:layout>'
    rule = element("constraint", '<math xmlns="http://www.w3.org/1998/Math/MathML"><true/></math>')
    text = sbml(variable("x", 1), rate("x", "2"), rule, root=layout).replace(
        "</model>", f"<layout:listOfLayouts>{drawing}</layout:listOfLayouts></model>"
    )
    with pytest.warns(ModelWarning, match="constraint is not checked") as caught:
        assert rates(read(text)) == {"x": 2}
    assert len(caught) == 1
