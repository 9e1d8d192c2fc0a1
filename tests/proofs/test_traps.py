"""False claims that a careless prover would prove, each beside a true neighbour that must be proved."""

import pytest
from proving import outcome

LINE = "states x\nx' = {}\n"
RAY = "states x >= 0\nx' = {}\n"
PLANE = "states x, y\nx' = {}\ny' = {}\n"
QUADRANT = "states x, y >= 0\nx' = {}\ny' = {}\n"
ORIGIN = "equilibrium O: x = 0, y = 0\n"
ZERO = "equilibrium O: x = 0\n"
ROTATION = PLANE.format("-y", "x")
DECAY = LINE.format("-x")

FALSE = {
    "falls through a root": (RAY.format("-sqrt(x) - 1"), "positive"),
    "runs into a pole": (RAY.format("-1/x"), "positive"),
    "pole at the edge": (RAY.format("-1/x"), "bounded"),
    "pole inside the domain": (RAY.format("1/(1 - x)"), "bounded"),
    "cancelled pole": (RAY.format("-(x^2 + x)/(x*(1 + x))"), "positive"),
    "jump at the edge": (RAY.format("piecewise(-1 if x > 0, 0)"), "invariant x > 0"),
    "root reaches zero": (RAY.format("-sqrt(x)"), "invariant x > 0"),
    "root leaves zero": (RAY.format("sqrt(x)"), "invariant x <= 0"),
    "low Hill exponent": ("params n > 0\n" + RAY.format("-x^n"), "invariant x > 0"),
    "kinked root": (LINE.format("-sqrt(abs(x))"), "invariant x >= 0"),
    "flat boundary": (LINE.format("1"), "invariant x^2 <= 0"),
    "flat cubic boundary": (LINE.format("-1"), "invariant x^3 >= 0"),
    "corner of two curves": (PLANE.format("1", "0"), "invariant y >= x^2 and y <= -x^2"),
    "weak start, strict set": (DECAY, "always x > 0 if x >= 0"),
    "start is not kept": (LINE.format("1"), "always x < 1 if x < 1"),
    "start bound is not a limit": (LINE.format("2 - x"), "limsup x <= 1 if x <= 1"),
    "domain is left": (RAY.format("-1 - x^2"), "bounded"),
    "domain is left slowly": (RAY.format("-1"), "liminf x >= 0"),
    "limit is attained": (RAY.format("1 - x"), "limsup x < 1"),
    "limit is not entered": (RAY.format("1 - x"), "eventually x <= 1"),
    "a neighbour blows up": (QUADRANT.format("-x", "y^2"), "bounded x"),
    "limit before blow-up": (QUADRANT.format("-x", "y^2"), "limsup x <= 0"),
    "bounded state, unbounded quotient": ("states x > 0\nx' = -x\n", "bounded 1/x"),
    "bounded state, unbounded log": ("states x > 0\nx' = -x\n", "liminf log(x) >= -1000"),
    "time is unbounded": (DECAY, "bounded t"),
    "time fades": (RAY.format("1 - x"), "liminf x*exp(-t) > 0"),
    "forcing": (RAY.format("t - x"), "bounded"),
    "decay is not persistence": (RAY.format("-x^3"), "persistent"),
    "zero is an equilibrium": (RAY.format("x*(1 - x)") + "equilibrium K: x = 1\n", "converges to K"),
    "centre": (ROTATION + ORIGIN, "O is globally stable"),
    "centre is not attracting": (ROTATION + ORIGIN, "O is stable"),
    "centre is not unstable": (ROTATION + ORIGIN, "O is unstable"),
    "centre has cycles": (ROTATION, "no cycles"),
    "rest is not oscillation": (PLANE.format("x - y - x*(x^2 + y^2)", "x + y - y*(x^2 + y^2)"), "oscillates"),
    "invariant set is larger": (PLANE.format("-x", "0") + ORIGIN, "converges to O"),
    "hole in Dulac's region": (PLANE.format("-y + x/(x^2 + y^2) - x", "x + y/(x^2 + y^2) - y"), "no cycles"),
    "Dulac in space": ("states x, y, z\nx' = -y\ny' = x\nz' = -z\n", "no cycles"),
    "attracts on one side": (LINE.format("-x^2") + ZERO, "O is stable"),
    "stable within the domain": (RAY.format("-x^2") + ZERO, "O is unstable"),
    "domain without interior": ("params a, b\nstates x in [a, b]\nx' = x\n" + ZERO, "O is unstable"),
    "kink hides growth": (LINE.format("2*abs(x) - x") + ZERO, "O is stable"),
    "zero coefficient": ("params a, b >= 0\n" + RAY.format("a*x - b") + "equilibrium E\n", "count(E) <= 1"),
    "zero coefficient at rest": ("params a >= 0\n" + RAY.format("a*(x - 1)") + "equilibrium E\n", "E.x == 1"),
    "double root": ("params a >= 0\n" + LINE.format("a - x^2") + "equilibrium E\n", "count(E) == 2"),
    "root of a negative": ("params a\n" + LINE.format("a - x^2") + "equilibrium E\n", "E exists"),
    "spurious root": ("params a > 0\n" + RAY.format("sqrt(x) + a") + "equilibrium E\n", "E exists"),
    "equilibrium on a pole": (QUADRANT.format("x*y/(x + y)", "-y") + ORIGIN, "O is equilibrium"),
    "divisor changes sign": (DECAY, "1/x < 1 if x < 1"),
    "root of a square": (DECAY, "sqrt(x^2) == x"),
    "negative base": ("params n\n" + DECAY, "x >= 0 if x^n > 0"),
    "false beside undefined": (DECAY, "x > 0 and log(x) < x"),
    "nowhere defined": (DECAY, "log(x) > 5 if x < 0"),
    "the other piece": (DECAY, "piecewise(x if x > 1, 0) > 0"),
    "or among hypotheses": (DECAY, "x > 1 if x > 1 or x < -1"),
    "semidefinite function": (PLANE.format("-x", "-y") + ORIGIN, "x^2 is lyapunov for O"),
    "repeated eigenvalue": (PLANE.format("-x", "-2*y") + ORIGIN, "O has eigenvalues -1, -1"),
    "real pair": ("params a\n" + PLANE.format("a*x + y", "x") + ORIGIN, "O has hopf at a == 0"),
    "pair touches the axis": ("params a\n" + PLANE.format("-a^2*x - y", "x") + ORIGIN, "O has hopf at a == 0"),
    "value out of range": ("params a > 0\nparams b\n" + PLANE.format("(a - b)*x - y", "x") + ORIGIN, "O has hopf in a"),
    "degenerate fold": ("params m\n" + LINE.format("m^3 - x^2") + "equilibrium E\n", "E has no fold in m"),
    "imaginary under a root": (
        "params a\n" + PLANE.format("y", "(1 + sqrt(abs(a)))*x") + ORIGIN,
        "O has eigenvalues sqrt(1 + sqrt(a)), -sqrt(1 + sqrt(a))",
    ),
    "tie in an iff": ("params a\n" + LINE.format("a*x - x^3") + ZERO, "O is stable iff a < 0"),
}
TRUE = {
    "root stays": (RAY.format("-sqrt(x)"), "positive"),
    "pole repels": ("states x > 0\nx' = 1/x - x\n", "positive"),
    "high Hill exponent": ("params n >= 1\n" + RAY.format("-x^n"), "invariant x > 0"),
    "disc": (ROTATION, "invariant x^2 + y^2 < 1"),
    "start is kept": (DECAY, "always x > 0 if x > 0"),
    "a neighbour grows": (QUADRANT.format("-x", "y"), "limsup x <= 0"),
    "limit is passed": (RAY.format("1 - x"), "eventually x < 1.001"),
    "positive start": (RAY.format("x*(1 - x)") + "equilibrium K: x = 1\n", "converges to K if x > 0"),
    "damped": (PLANE.format("y", "-x - y^3") + ORIGIN, "O is globally stable"),
    "limit cycle": (PLANE.format("x - y - x*(x^2 + y^2)", "x + y - y*(x^2 + y^2)"), "oscillates if x != 0"),
    "one side is the domain": (RAY.format("-x^2") + ZERO, "O is globally stable"),
    "simple roots": ("params a > 0\n" + LINE.format("a - x^2") + "equilibrium E\n", "count(E) == 2"),
    "divisor keeps its sign": (DECAY, "1/x > 1 if 0 < x < 1"),
    "abs": (DECAY, "sqrt(x^2) >= x"),
    "both pieces": (DECAY, "piecewise(x if x > 1, 0) >= 0"),
    "pair crosses": ("params a\n" + PLANE.format("a*x - y", "x") + ORIGIN, "O has hopf at a == 0"),
    "fold": ("params a, b\n" + LINE.format("a - b - x^2") + "equilibrium E\n", "E has fold at a == b"),
    "failing start": ("params a\n" + RAY.format("a - x"), "positive iff a >= 0"),
}
VACUOUS = {
    "parameters": ("params a, b > 0\n" + DECAY, "bounded if a + b < 0"),
    "equilibrium": ("params a > 0\n" + RAY.format("-a - x") + "equilibrium E\n", "E is stable"),
    "start": (RAY.format("-x"), "bounded if x < 0"),
    "fact": ("params a > 0\n" + LINE.format("-a*x") + ZERO, "a > 0 if O is unstable"),
    "count": ("params a > 0\n" + LINE.format("a - x") + "equilibrium E\n", "bounded if count(E) == 2"),
}


@pytest.mark.parametrize("name", FALSE)
def test_a_false_claim_is_not_proved(name):
    model, claim = FALSE[name]
    assert outcome(f"{model}claim c: {claim}") is None


@pytest.mark.parametrize("name", TRUE)
def test_its_true_neighbour_is_proved(name):
    model, claim = TRUE[name]
    assert outcome(f"{model}claim c: {claim}") == "proved"


@pytest.mark.parametrize("name", VACUOUS)
def test_impossible_hypotheses_are_reported(name):
    model, claim = VACUOUS[name]
    assert outcome(f"{model}claim c: {claim}") == "vacuous"


def test_for_some_needs_a_value_in_range():
    model = "params a\n" + LINE.format("a*x") + ZERO
    assert outcome(model + "claim c for some a in (-1, 0): O is stable") == "proved"
    assert outcome(model + "claim c for some a in (0, 1): O is stable") is None


@pytest.mark.parametrize(
    ("model", "statement"),
    [
        ("params a, b > 0\n" + LINE.format("(sqrt(a - b) + b - 2)*x"), "bounded"),
        ("params a, b > 0\n" + DECAY, "sqrt(a - b) + b < 3"),
        ("params a, b > 0\nstates x in [b, a]\nx' = 0\n", "x < 3"),
        ("params a > 0\n" + PLANE.format("(a - 2)*x - y", "x") + ORIGIN, "O has no hopf in a"),
    ],
)
def test_for_some_cannot_choose_the_case_away(model, statement):
    assert outcome(f"{model}claim c for some a > 0: {statement}") is None


def test_a_constant_map_is_no_rescaling():
    model = "states u, v\nu' = -u\nv' = 7\n"
    assert (
        outcome(model + 'claim c: rescales to "lotka_volterra" with x = 1, y = 1, a = 1, b = 1, c = 1, d = 1') is None
    )


def test_a_large_model_is_declined_but_for_its_positivity():
    chain = "index i in 0..{}\nstates x[i] >= 0\nparams a > 0\nx[i]' = a*x[mod(i + 1, {})] - x[i]^2\nclaim c: {}"
    assert outcome(chain.format(29, 30, "positive")) == "proved"
    assert outcome(chain.format(29, 30, "bounded")) is None
    assert outcome(chain.format(499, 500, "positive")) is None
