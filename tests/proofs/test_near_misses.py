"""Each row is a model, a true claim that must be proved, and a false one a hair from it that must not be.

In these texts a semicolon ends a line.
"""

import pytest
from proving import outcome
from solver_models import lines

from odeclaim.checker.certify.errors import Rejected
from odeclaim.checker.certify.judge import FORMAT, accept
from odeclaim.checker.certify.seal import seal
from odeclaim.checker.problem import problems
from odeclaim.checker.prove.workshop import Workshop
from odeclaim.grammar.reader import parse_spec

ZERO = "equilibrium O: x = 0;"
ORIGIN = "equilibrium O: x = 0, y = 0;"
ANY = "equilibrium E;"
SLIDE = "states x;x' = -1;"
CROSSING = "params m;states x, y;x' = x*(m - x);y' = x - y;"
WORK = 2_000_000

# Name -> (text with a gap, what makes it true, what makes it false).
ROWS = {
    "step of a jump": (
        "states x;x' = -x + floor({}/2 + 1/4);" + ZERO + "claim c: O is stable",
        "x",
        "sign(x)",
    ),
    "edge of a root": (
        "states x, y >= 0;x' = -x - y + x^{};y' = x - y;" + ORIGIN + "claim c: O is stable",
        "2",
        "(3/2)",
    ),
    "step of a step": ("states x;x' = -x + floor({}/2 + 1/4);" + ZERO + "claim c: O is stable", "x", "floor(x)"),
    "corner of the domain": (
        "states x, y >= 0;x' = -x - {0}*y;y' = -{0}*x - y;" + ORIGIN + "claim c: O is stable",
        "0.999",
        "1.001",
    ),
    "branch ends on a pole": (CROSSING + "equilibrium E: {};claim c: E has no transcritical in m", "x > 1", "y/x < 2"),
    "formula ends on a pole": (
        CROSSING + "equilibrium E: x = m, y = x^2/m;claim c{}: E has no transcritical in m",
        " for m in (1, 2)",
        "",
    ),
    "branch ends on an open face": (
        "params m;states x > {};x' = m*x - x^2;" + ANY + "claim c: E has no transcritical in m",
        "0.001",
        "0",
    ),
    "value follows the parameter": (
        "params a, b;states x, y;x' = (a - b)*x - y;y' = x;scenario s: a = 1, b = {};"
        + ORIGIN
        + "claim c in s: O has hopf in a",
        "1",
        "a",
    ),
    "assumption bars the value": (
        "params a;assume a < {};states x, y;x' = a*x - y;y' = x;" + ORIGIN + "claim c: O has hopf in a",
        "0.001",
        "0",
    ),
    "isolated point of a curve": (
        "states x, y;x' = y^2 - x^2*(x - 1);y' = 0;equilibrium E: x {} 0;claim c: count(E) == 0",
        "<",
        "<=",
    ),
    "handle of an umbrella": (
        "states x, y, z;x' = x^2 - y^2*z;y' = 0;z' = 0;equilibrium E: z < 0{};claim c: count(E) == 0",
        ", y != 0",
        "",
    ),
    "curve touches the region": (
        "states x, y;x' = x*y - 1;y' = 0;equilibrium E: x + y {} 2, x > 0;claim c: count(E) == 0",
        "<",
        "<=",
    ),
    "condition undefined on a curve": (
        "states x, y;x' = x - log(2);y' = (x - log(2))*y;equilibrium E: 1/(x - log({})) != 1;claim c: E exists",
        "3",
        "2",
    ),
    "root that is real at one point": (
        "params a;states x;x' = sqrt(a*x^2) + {};scenario s: a = {};" + ANY + "claim c in s: count(E) == 0",
        ("1", "1"),
        ("0", "-1"),
    ),
    "rounded logarithm": (
        "params a;" + SLIDE + "scenario s: a = 100;claim c in s: log(1 + exp(-a)) {} 0",
        ">",
        "<=",
    ),
    "rounded hypothesis": (
        "params a;" + SLIDE + "scenario s: a = 100;claim c in s: x^2 {} 0 if log(1 + exp(-a)) > 0",
        ">=",
        ">",
    ),
    "rounded piece": (
        "states x;x' = piecewise(0 if x <= 0, 1);equilibrium E: x = {};claim c: E is equilibrium",
        "-exp(-100)",
        "log(1 + exp(-100))",
    ),
    "rounded step": (
        "states x;x' = floor(x) - 1;equilibrium E: x = {};claim c: E is equilibrium",
        "1",
        "tanh(200)",
    ),
    "rounded solution": (
        "states x;x' = log(1 + exp(-100)) - x;equilibrium E: x {} 0;claim c: count(E) == 0",
        "<",
        ">",
    ),
    "imaginary inner root": (
        "params a{};states x, y;x' = y;y' = (1 + sqrt(abs(a)))*x;"
        + ORIGIN
        + "claim c: O has eigenvalue sqrt(1 + sqrt(a))",
        " > 0",
        "",
    ),
    "undefined at the only equilibrium": (
        "params a{};states x;x' = a - x;" + ANY + "claim c for some E: sqrt(E.x) >= -E.x",
        " > 0",
        "",
    ),
    "scenario's start is not for all claims": (
        "states x;x' = x;scenario s: x = 0;claim c in s: {}",
        "always x <= 0",
        "bounded",
    ),
    "each of two equilibria": (
        "states x;x' = x - x^3;equilibrium E: x {} 0;claim c: converges to E if x > 0",
        ">",
        "!=",
    ),
    "blow-up beside a constant": ("states x >= 0;x' = x^{};claim c: limsup 1 <= 2", "1", "2"),
    "closed end of a range": ("params a {} 0;states x >= 0;x' = 1 - a*x;claim c: bounded", ">", ">="),
    "zero exponent": (
        "params n {} 0;states x > 0;x' = x^n - 1;" + ANY + "claim c: E.x == 1",
        ">",
        ">=",
    ),
    "divisor in one alternative": (SLIDE + "claim c: x > 0 if log(x) > 0 or x {} 0", ">", "<"),
    "sign of a remainder": (SLIDE + "claim c: mod(x, {}) >= 0", "1", "-1"),
}
# Name -> (a false claim, a proof of it that no search would propose).
FORGERIES = {
    "bound named like a parameter": (
        "params a;states x;x' = -x;claim c: always x <= a",
        {
            "rule": "trajectories",
            "lemmas": [
                {
                    "lemma": "sublevel",
                    "terms": [{"kind": "power", "weight": "1", "of": "x", "centre": "0", "power": 2}],
                    "bound": "a",
                }
            ],
        },
    ),
    "case that is undefined": (
        SLIDE + "claim c: x > 0",
        {"rule": "cases", "cases": [{"if": "1 + log(x) > log(x)", "proof": {"rule": "condition"}}]},
    ),
}


def filled(text, filling):
    return lines(text.format(*([filling] if isinstance(filling, str) else filling)))


@pytest.mark.parametrize("name", ROWS)
def test_the_true_claim_is_proved_and_its_neighbour_is_not(name):
    text, true, false = ROWS[name]
    assert outcome(filled(text, false)) is None
    assert outcome(filled(text, true)) == "proved"


@pytest.mark.parametrize("name", FORGERIES)
def test_a_forged_certificate_is_rejected(name):
    text, proof = FORGERIES[name]
    spec = parse_spec(lines(text))
    (problem,) = problems(spec, *spec.claims)
    with pytest.raises(Rejected):
        certificate = {"format": FORMAT, "proof": proof, "signs": Workshop(problem, WORK).sign_proofs(proof)}
        accept(problem, certificate | {"seal": seal(problem, certificate)})
