"""The search alone refutes what is false by a hair, and supports what is true."""

from fractions import Fraction

import mpmath
import pytest
from searching import CUSP, PLAIN, PREDATOR, TRANSCENDENTAL, problem_of, searched

from odeclaim.checker.execution.deciding import decide
from odeclaim.checker.execution.settings import Settings
from odeclaim.checker.judge.witness import confirm
from odeclaim.grammar.reader import read_spec
from odeclaim.grammar.shipped import shipped_specs

MODELS = {"predator": PREDATOR, "cusp": CUSP, "exp": TRANSCENDENTAL, "plain": PLAIN}

# A true claim and a false neighbour.
PAIRS = [
    ("predator", "C is stable if k < 2*C.x + h", "C is stable if k < 1.000001*(2*C.x + h)"),
    ("predator", "C exists if 0 < L < k", "C exists if 0 < L <= k"),
    ("predator", "Prey is unstable iff C exists if L != k", "Prey is unstable iff e*a > d"),
    ("predator", "Prey is saddle if C exists", "Prey is not saddle"),
    ("predator", "count(Any) <= 3", "count(Any) <= 2"),
    ("predator", "C.x == L", "C.x == L*(1 + 1e-25)"),
    ("predator", "Prey has eigenvalues -r, e*a*k/(h + k) - d", "Prey has eigenvalues -r, e*a - d"),
    ("predator", "x' <= r*k/4", "x' < r*k/4"),
    ("predator", "C has hopf at k == 2*L + h if e*a > d", "C has hopf at k == 2*L + 1.001*h if e*a > d"),
    ("predator", "in base: C.y ~ 0.50", "in base: C.y ~ 0.52"),
    ("predator", "in base for some k > 0: C exists", "in base for some k in (0, 1]: C exists"),
    ("cusp", "E is unique if 4*a^3 < 27*b^2", "E is unique if 4*a^3 < 27.001*b^2"),
    ("cusp", "in three for some E: E is unstable", "in one for some E: E is unstable"),
    ("cusp", "E is stable if a <= 0", "E is stable if 3*E.x^2 >= a"),
    ("cusp", "(x - E.x)^2 is lyapunov for E if a < 0", "(x - E.x)^2 is lyapunov for E if a < 0.001"),
    ("exp", "P.y < log(a*b)", "P.y < 5"),
    ("exp", "in s: P is stable", "in s: P.y ~ 0.6179"),
    ("plain", "log(a*b) == log(a) + log(b)", "exp(a + b) == exp(a) + exp(b)"),
    ("plain", "(a^2 - 2)^2 >= 0", "(a^2 - 2)^2 > 0"),
    ("plain", "h <= 1", "h < 1"),
    ("plain", "1/(x - a) != 0", "x != a^2 + 17.3"),
    ("plain", "a > 0", "a < 1e9"),
    ("plain", "exp(-t) <= 1", "sin(t)*exp(-a*t) < 0.99"),
    ("plain", "x*(a - x) <= b iff a^2 <= 4*b", "x*(a - x) <= b iff a^2 < 4*b"),
    ("plain", "for some c > 0: x*(a - x) <= c", "for some c in (0, 1): x*(a - x) <= c"),
    ("plain", "for some c: a*c == b", "for some c > 1: a*c < b"),
    (
        "plain",
        "count(u^3 + b == a*u for u > 0) == 2 if 4*a^3 > 27*b^2",
        "count(u^3 + b == a*u for u > 0) == 2 if 4*a^3 >= 27*b^2",
    ),
]


@pytest.mark.parametrize(("model", "claim"), [(model, true) for model, true, _ in PAIRS])
def test_a_true_claim_is_supported(model, claim):
    result = searched(MODELS[model], claim)
    assert (result.verdict, result.witness) == ("supported", None), result.reason
    assert result.cases >= (1 if claim.startswith("in ") else 20)


@pytest.mark.parametrize(("model", "claim"), [(model, false) for model, _, false in PAIRS])
def test_its_false_neighbour_is_refuted(model, claim):
    result = searched(MODELS[model], claim)
    assert result.verdict == "refuted", result.reason
    assert confirm(problem_of(MODELS[model], claim, result.witness.part), result.witness) == result.witness


@pytest.mark.parametrize("seed", range(3))
def test_a_witness_is_small_and_plainly_wrong(seed):
    witness = searched(PREDATOR, "C is stable", seed).witness
    k, h, x = witness.params["k"], witness.params["h"], witness.state["x"]
    assert k > Fraction(101, 100) * (2 * x + h)
    assert max(value.numerator * value.denominator for value in witness.params.values()) <= 30


def test_a_transcendental_witness_has_rational_parameters():
    witness = searched(TRANSCENDENTAL, "P.y < 5").witness
    assert set(witness.rounded) == {"x", "y", "P.x", "P.y"}
    with mpmath.workdps(40):
        y, product = (
            mpmath.mpf(each.numerator) / each.denominator
            for each in (witness.state["y"], witness.params["a"] * witness.params["b"])
        )
        assert y >= 5 and abs((1 + y) * mpmath.exp(y) / product - 1) < 1e-27


def test_equilibrium_formulas_are_checked_outside_the_domain_too():
    model = "states x >= 0\nparams a > 0\nx' = x^2 - a^2\nequilibrium Right: x = -a\nequilibrium Wrong: x = -a^2"
    assert searched(model, "Right is equilibrium").verdict == "supported"
    assert searched(model, "Wrong is equilibrium").verdict == "refuted"


@pytest.mark.parametrize(("time", "verdict"), [("r*t", "supported"), ("k*t", "refuted")])
def test_a_rescaling_is_checked(tmp_path, time, verdict):
    (tmp_path / "unit.model").write_text("states u >= 0\nu' = u*(1 - u)\n")
    path = tmp_path / "full.model"
    path.write_text(
        f'states x >= 0\nparams r, k > 0\nx\' = r*x*(1 - x/k)\nclaim c: rescales to "unit" with u = x/k, t = {time}\n'
    )
    spec = read_spec(path)
    assert decide(spec, spec.claims[0], Settings(prove=False)).verdict == verdict


@pytest.mark.parametrize(
    ("model", "claim", "reason"),
    [
        ("states x\nparams a > 0\nx' = -a*abs(x)*x\nequilibrium O: x = 0", "O is stable", "zero real part"),
        (
            "states x >= 0\nparams a > 0\nx' = -a*sqrt(x)\nequilibrium O: x = 0",
            "O is unstable",
            "Jacobian is undefined",
        ),
        ("states x\nparams a > 0\nx' = (a - t)*x\nequilibrium O: x = 0", "O is stable", "explicit time"),
        (PLAIN, "sqrt(-a) > 1", "undefined in every case"),
        (PLAIN, "a < 0 if a + b < 0", "meets a + b < 0"),
    ],
)
def test_what_cannot_be_decided_says_why(model, claim, reason):
    result = searched(model, claim)
    assert result.verdict == "undecided" and reason in result.reason


def test_the_point_where_a_bifurcation_turns_backward_is_solved_for():
    model = "states x\nparams m\nparams c > 0\nx' = x*(m + (7*c - 19)*x - x^2)\nequilibrium O: x = 0"
    assert searched(model, "O has transcritical at m == 0").witness.params["c"] == Fraction(19, 7)
    assert searched(model, "O has transcritical at m == 0 if c < 2").verdict == "supported"


def test_the_ranges_are_those_of_the_cases():
    ranges = searched(PLAIN, "a*b > 0 if a < 3").ranges
    assert ranges["h"] == (0, 1) and 2.999 < ranges["a"][1] < 3 and ranges["b"][1] > 1e6


@pytest.mark.parametrize(("name", "claim_id"), [("khan2018_reduced", "thm3"), ("naji_svis", "thm3")])
def test_a_theorem_that_fails_in_a_thin_region_is_refuted(name, claim_id):
    spec = read_spec(shipped_specs()[name])
    (claim,) = (claim for claim in spec.claims if claim.id == claim_id)
    assert decide(spec, claim, Settings(seed=7, prove=False)).verdict == "refuted"


def test_a_parameter_that_an_equality_fixes_is_solved_for_where_floats_miss_it():
    spec = read_spec(shipped_specs()["rahman2013_proofs"])
    (claim,) = (claim for claim in spec.claims if claim.id == "fig2_stable_cycle")
    witness = decide(spec, claim, Settings(prove=False)).witness
    assert float(witness.params["lam"]) == pytest.approx(0.01061649102, rel=1e-9)


def test_the_counts_of_a_search_are_plain_integers():
    model = (
        "states x >= 0\nparams r, K, T, q > 0\nx' = r*x*(1 - x/K) - piecewise(q*x if x > T, 0)\nequilibrium P: x > 0"
    )
    result = searched(model, "P exists if T >= K")
    assert (type(result.cases), type(result.open_cases)) == (int, int) and result.open_cases
