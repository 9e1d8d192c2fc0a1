"""What the text of a spec means."""

import pytest
import sympy as sp

from odeclaim.grammar import claims as kinds
from odeclaim.grammar.ranges import Range
from odeclaim.grammar.reader import parse_expression, parse_spec, read_spec
from odeclaim.grammar.spec import Schedule
from odeclaim.grammar.symbols import TIME, symbol
from odeclaim.grammar.values import breaches, exact_values
from odeclaim.grammar.writer import write_spec

x, y, a, b = map(symbol, "xyab")
Ex, Ey = symbol("E.x"), symbol("E.y")
R = sp.Rational
BASE = "states x, y >= 0\nparams a, b > 0\nx' = a - x*y\ny' = b*x - y\nequilibrium E: x > 0\n"


def rate(text):
    return parse_spec(f"states x\nparams a, b\nx' = {text}").rhs[0]


def claim(text):
    return parse_spec(f"{BASE}scenario s: a = 1\nclaim c{text}").claims[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -(x**2)),
        ("2^3^2", 512),
        ("x**-1", 1 / x),
        ("a/b/x", a / (b * x)),
        ("a - b - x", a - b - x),
        ("a/b*x", a * x / b),
        ("1/2", R(1, 2)),
        ("0.1 + .2 + 1.5e-3 + 1.", R(13015, 10000)),
        ("ln(x) + log(a)", sp.log(x) + sp.log(a)),
        ("sqrt(x^2)", abs(x)),
        ("sin(pi*t)", sp.sin(sp.pi * TIME)),
        ("mod(7, 3) + mod(-1, 3)", 3),
        ("max(x, a, 0)", sp.Max(x, a, 0)),
        ("piecewise(1 if x < a, 2)", sp.Piecewise((1, x < a), (2, True))),
    ],
)
def test_expression(text, expected):
    assert rate(text) == expected


@pytest.mark.parametrize(
    "name",
    [
        *["I", "E", "S", "N", "e", "d", "pi", "t", "beta", "gamma", "lambda", "λ", "R0", "oo", "nan", "感染", "संक्रमित"],
        *["in", "at", "is", "if", "and", "not", "model", "source", "states", "let", "claim", "expect", "new", "when"],
        *["positive", "bounded", "always", "no", "some", "rate", "count", "exp", "stable", "inf"],
    ],
)
def test_any_name_is_free(name):
    as_state = parse_spec(f"states {name} >= 0\nparams a\n{name}' = -a*{name}\n{name} ->: 1\nclaim c: {name} >= a")
    assert as_state.rhs == (-a * symbol(name) - 1,)
    assert as_state.claims[0].statement == kinds.Holds(symbol(name) >= a)
    as_param = parse_spec(f"params {name} in (0, 1)\nstates x\nx' = {name}*x + {name}\nscenario s: {name} = 0.5")
    assert as_param.rhs == (symbol(name) * x + symbol(name),)


def test_variant_greek_letters_stay_apart():
    assert len(parse_spec("states θ, ϑ\nθ' = ϑ\nϑ' = -θ").states) == 2


def test_statements_come_in_any_order_and_go_on_over_lines():
    spec = parse_spec(
        """
        claim c: positive
            if a > 1 and   # a comment
               b > 1
            expect proved
        dx/dt = N *
            (a
             + b)
            - x
        -> x: 1
        let N = f(x)
        let f(a) = a + M
        let M = a
        params a,
            b
        states x
        """
    )
    assert spec.rhs == ((x + a) * (a + b) - x + 1,)
    assert [part.text for part in spec.claims[0].hypotheses] == ["a > 1", "b > 1"]
    assert spec.claims[0].expect == "proved"


def test_flows_take_from_one_state_and_give_to_another():
    spec = parse_spec("states x, y\nparams a, b\nx -> y: a*x\n-> x: b\ny ->: y")
    assert spec.rhs == (b - a * x, a * x - y)


def test_ranges():
    spec = parse_spec("states x in [0, a]\nparams a, b > 0, c in (0, 1], d in (-inf, 2)\nparams f\nx' = 0")
    assert spec.states[0].range == Range(0, a, True, True)
    assert [param.range for param in spec.params] == [
        Range(0),
        Range(0),
        Range(0, 1, False, True),
        Range(None, 2),
        Range(),
    ]


def test_families_are_written_out():
    spec = parse_spec(
        "index i, j in 1..3\nstates u[i]\nparams k[i, j]\nassume k[i, i] > 0\n"
        "u[i]' = sum(k[i, j]*u[j] for j) - i*u[mod(i, 3) + 1]\nu[i] -> u[i + 1]: 1 for i in 1..2\n"
        "scenario s: u[i] = 0, u[2] = 5"
    )
    u = [symbol(f"u_{i}") for i in (1, 2, 3)]
    assert spec.rhs[2] == sum(symbol(f"k_3_{j + 1}") * u[j] for j in range(3)) - 3 * u[0] + 1
    assert [assumption.text for assumption in spec.assumptions] == ["k_1_1 > 0", "k_2_2 > 0", "k_3_3 > 0"]
    assert exact_values(spec, overrides={"u[3]": 1}) == {u[0]: 0, u[1]: 5, u[2]: 1}


def test_a_scenario_inherits_and_its_formulas_follow_overrides():
    spec = parse_spec(BASE + "scenario two from one: a = 3\nscenario one: b = 2*a, a = 1, x = b")
    assert exact_values(spec) == {a: 3, b: 6, x: 6}
    assert exact_values(spec, "one", {"a": 0.1}) == {a: R(1, 10), b: R(1, 5), x: R(1, 5)}


def test_breaches_name_the_rule_and_the_values():
    spec = parse_spec(BASE + "assume a < b\nscenario s: a = 1, b = 1, x = -1\nscenario free from s despite assume")
    found = [[item.message for item in breaches(spec, s, exact_values(spec, s.name))] for s in spec.scenarios]
    assert found[0] == ["x = -1 breaks the range x >= 0", "a = 1, b = 1 breaks the assumption a < b"]
    assert found[1] == found[0][:1]


def test_an_equilibrium_mixes_formulas_and_conditions():
    equilibrium = parse_spec(BASE + "equilibrium F: y = b*x, x = a and x + y = 1, y > 0").equilibrium("F")
    assert equilibrium.closed_formulas((x, y)) == {x: a, y: a * b}
    assert [condition.test for condition in equilibrium.conditions] == [sp.Eq(x + y, 1), y > 0]


def test_events():
    spec = parse_spec(BASE + "at t = 1, a: x = 0\nevery 2 until 9: y = x\nwhen x > 1 with priority b, late: x = y")
    assert [event.trigger for event in spec.events] == [Schedule(1), Schedule(a), Schedule(0, 2, 9), x > 1]
    assert (spec.events[3].priority, spec.events[3].reads_late, spec.events[3].cancellable) == (b, True, False)
    assert not spec.is_autonomous


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("positive", kinds.Positive()),
        ("invariant x + y <= a", kinds.Invariant(x + y <= a)),
        ("bounded", kinds.Bounded()),
        ("bounded -x", kinds.Bounded(-x)),
        ("always 0 < x < 1", kinds.Always((sp.S.Zero < x) & (x < 1))),
        ("eventually x > 1 or not y > 1", kinds.Eventually((x > 1) | (y <= 1))),
        ("liminf x + y > a", kinds.Limit("liminf", x + y, ">", a)),
        ("not persistent x", kinds.Negated(kinds.Persistent(x))),
        ("converges to E", kinds.Converges("E")),
        ("oscillates", kinds.Oscillates()),
        ("no cycles", kinds.NoCycles()),
        ("E exists", kinds.Count("E", ">=", 1)),
        ("not E exists", kinds.Count("E", "<", 1)),
        ("E is unique", kinds.Count("E", "==", 1)),
        ("count(E) <= 2", kinds.Count("E", "<=", 2)),
        ("E is saddle", kinds.Stability("E", "saddle")),
        ("E is not stable", kinds.Negated(kinds.Stability("E", "stable"))),
        ("E is globally stable", kinds.GloballyStable("E")),
        ("E has eigenvalues -a, sqrt(-1)", kinds.Eigenvalues("E", (-a, sp.I))),
        ("E has hopf at b == 1 + a^2", kinds.Bifurcation("E", "hopf", b, value=1 + a**2)),
        ("E has fold at a ~ 0.120", kinds.Bifurcation("E", "fold", a, window=Range(R(119, 1000), R(121, 1000)))),
        ("E has no subcritical hopf in a", kinds.Bifurcation("E", "hopf", a, "subcritical", relation="==", number=0)),
        ("(x - E.x)^2 is lyapunov for E", kinds.Lyapunov((x - Ex) ** 2, "E")),
        ("rate(x + y) <= a", kinds.Holds(a - x * y + b * x - y <= a)),
        ("diff(x', y) < 0", kinds.Holds(-x < 0)),
        ("x + y at E - 1 > 0", kinds.Holds(Ex + Ey - 1 > 0)),
        ("E.x ~ -1.5e3", kinds.Holds((Ex > -1600) & (Ex < -1400))),
    ],
)
def test_statement(text, expected):
    assert claim(f": {text}").statement == expected


def test_the_parts_of_a_claim():
    found = claim(' "Theorem 1" in s for a in (1, 2), w > 0, some b: E.x > w*b iff a > w if E is stable expect refuted')
    assert (found.label, found.scenario, found.expect, found.mentions) == ("Theorem 1", "s", "refuted", ("E",))
    assert [(item.name, item.range) for item in found.for_all] == [("a", Range(1, 2)), ("w", Range(0))]
    assert [item.name for item in found.for_some] == ["b"]
    assert [part.test for part in found.hypotheses] == [kinds.Stability("E", "stable")]
    assert [part.test for part in found.equivalent] == [a > symbol("w")]


@pytest.mark.parametrize(
    ("lets", "text", "expected"),
    [
        ("let D(F) = diff(F, x)", "D(D(x^3))", 6 * x),
        ("let D(F) = diff(F, x)\nlet D2(G) = D(x*D(G))", "D2(x^2)", 4 * x),
        ("let D(F, v) = diff(F, v)", "D(x', y)", -x),
        ("let L(F) = rate(F) + F", "L(y^2)", 2 * y * (b * x - y) + y**2),
        ("let f(u) = u^3\nlet slope(x) = diff(f(x), x)", "slope(a + 1)", 3 * (a + 1) ** 2),
        ("let f(x) = x - E.x", "f(y)", y - Ex),
        ("let V(x) = x - (diff(x, y) + x at E)", "V(x*y)", x * y - Ex - Ex * Ey),
        ("let f(x) = x*y'", "f(a)", a * (b * x - y)),
        ("let big(F) = diff(F, x) > 1", "piecewise(1 if big(x^2), 0)", sp.Piecewise((1, 2 * x > 1), (0, True))),
    ],
)
def test_a_derivative_in_a_function_sees_the_argument(lets, text, expected):
    spec = parse_spec(f"{BASE}{lets}\nclaim c: bounded {text}")
    assert spec.claims[0].statement.expression == expected
    assert parse_spec(write_spec(spec)).claims == spec.claims


def test_steps_inside_the_conditions_of_steps():
    spec = parse_spec("states x\nlet h(u) = piecewise(1 if u >= 0, 0)\nx' = " + "h(t - x*" * 5 + "1" + ")" * 5)
    assert [spec.rhs[0].subs({TIME: 1, x: value}) for value in (R(1, 2), 2)] == [1, 0]


def test_a_wide_or_deep_maximum_is_read():
    wide = rate(f"max({', '.join(f'x + a/{k}' for k in range(1, 200))})")
    deep = rate("max(a, x*t + " * 25 + "x" + ")" * 25)
    assert (len(wide.args), deep.count(sp.Max)) == (199, 25)


def test_derivatives_of_kinks_stay_real():
    slope = parse_spec("states x\nparams a\nx' = abs(1/x + a) + max(x, a)\nclaim c: diff(x', x) > 0").claims[0]
    assert slope.statement.condition.lhs.subs({x: 2, a: -3}) == R(1, 4) + 1


def test_extends_takes_all_but_the_claims(tmp_path):
    (tmp_path / "base.model").write_text(f'model "Base"\n{BASE}claim old: positive')
    (tmp_path / "more.model").write_text('extends "base"\nclaim new: rescales to "base.model" with x = 2*x, t = a*t')
    spec = read_spec(tmp_path / "more.model")
    assert (spec.title, [item.id for item in spec.claims]) == ("Base", ["new"])
    rescaling = spec.claims[0].statement
    assert (dict(rescaling.formulas), rescaling.time_factor) == ({x: 2 * x, y: y, a: a, b: b}, a)


def test_a_lone_expression_may_use_dotted_names():
    assert parse_expression("E.x^2 > a/2", {"E.x": Ex, "a": a}) == (Ex**2 > a / 2)


def test_a_long_part_of_a_named_condition_goes_by_that_name():
    long = " + ".join(f"a^{power}" for power in range(1, 40))
    spec = parse_spec(f"{BASE}let H = b > 1 and E.x*({long}) > 2\nlet G = {long} > 2\nclaim c: positive if H and G")
    assert [part.text for part in spec.claims[0].hypotheses] == ["b > 1", "part 2 of H", "G"]


@pytest.mark.parametrize(
    ("wordy", "plain"),
    [
        ("E is locally asymptotically stable", "E is stable"),
        ("E is not asymptotically stable", "E is not stable"),
        ("E is globally asymptotically stable", "E is globally stable"),
        ("E is a saddle", "E is saddle"),
    ],
)
def test_stability_may_be_written_out(wordy, plain):
    assert claim(f": {wordy}").statement == claim(f": {plain}").statement


def test_the_words_of_stability_are_still_free_as_names():
    spec = parse_spec("states locally\nparams an, a, asymptotically\nlocally' = an*a - asymptotically")
    assert len(spec.rhs[0].free_symbols) == 3
