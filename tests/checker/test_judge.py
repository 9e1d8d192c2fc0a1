"""The judge accepts true counterexamples and nothing else. No search is involved."""

import dataclasses
import json
from fractions import Fraction

import pytest
import sympy as sp
from searching import CUSP, PLAIN, PREDATOR, TRANSCENDENTAL, problem_of

from odeclaim.checker.judge.admission import admit
from odeclaim.checker.judge.case import Case, Rejected
from odeclaim.checker.judge.stability import stability
from odeclaim.checker.judge.witness import confirm, judge
from odeclaim.grammar.symbols import symbol

# Past the Hopf point at k = 3.
CYCLING = {"r": 1, "k": 4, "a": 2, "h": 1, "e": 1, "d": 1, "C.x": 1, "C.y": Fraction(3, 4)}


def case_of(values, near=None):
    exact = {symbol(name): sp.Rational(value) for name, value in values.items()}
    return Case(exact, {symbol(name): Fraction(guess) for name, guess in (near or {}).items()})


def ruling(model, claim, values, near=None):
    return judge(problem_of(model, claim), case_of(values, near))[0]


def at_origin(equations, kind, states="x"):
    names = [name.strip() for name in states.split(">")[0].split(",")]
    model = f"states {states}\n{equations}\nequilibrium O: {', '.join(f'{name} = 0' for name in names)}"
    return ruling(model, f"O is {kind}", {f"O.{name}": 0 for name in names}).holds


@pytest.fixture(scope="module")
def refutation():
    problem = problem_of(PREDATOR, "C is stable if k < 5")
    return problem, judge(problem, case_of(CYCLING))[1]


def test_a_witness_shows_its_numbers(refutation):
    _, witness = refutation
    assert witness.state == {"x": 1, "y": Fraction(3, 4)}
    assert witness.hypotheses == (("k < 5", "4 < 5"),)
    # The trace is 1/8 and the determinant 3/8.
    assert witness.failure == "C has the eigenvalues 0.0625 ± 0.609175i"


def test_a_witness_is_confirmed_after_a_trip_through_json(refutation):
    problem, witness = refutation
    assert confirm(problem, dataclasses.replace(witness, evidence=json.loads(json.dumps(witness.evidence)))) == witness


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"C.y": "1"}, "x' == 0 at C does not hold"),
        ({"k": "6", "C.y": "5/6"}, "k < 5 does not hold"),
        ({"k": "2", "C.y": "1/2"}, "the statement holds"),
        ({"k": "3", "C.y": "2/3"}, "the statement holds"),
        ({"C.x": "4", "C.y": "0"}, "does not hold"),
        ({"r": "-1", "C.y": "-3/4"}, "r > 0 does not hold"),
        ({"k": "1/0"}, "cannot be read|undefined"),
        ({"k": "1 < 2"}, "cannot be read|not a number"),
        ({"k": "__import__('os')"}, "cannot be read"),
        ({"q": "1"}, "cannot be read"),
        ({"r": "2", "C.y": "3/2"}, "params differ"),
    ],
)
def test_forged_evidence_is_rejected(refutation, changes, message):
    problem, witness = refutation
    case = witness.evidence["case"]
    forged = dataclasses.replace(witness, evidence={"case": {**case, "values": case["values"] | changes}})
    with pytest.raises(Rejected, match=message):
        confirm(problem, forged)


@pytest.mark.parametrize(
    "changes",
    [
        {"params": {"k": Fraction(4)}},
        {"state": {"x": Fraction(2), "y": Fraction(3, 4)}},
        {"evidence": {}},
        {"evidence": {"case": {"values": {"k": "4"}, "near": {}}}},
        {"evidence": {"case": []}},
    ],
)
def test_a_forged_record_is_rejected(refutation, changes):
    problem, witness = refutation
    with pytest.raises(Rejected):
        confirm(problem, dataclasses.replace(witness, **changes))


@pytest.mark.parametrize("claim", ["C is stable if k < 3", "C is unstable", "in base: C is stable", "Prey is stable"])
def test_a_witness_for_another_claim_is_rejected(refutation, claim):
    with pytest.raises(Rejected):
        confirm(problem_of(PREDATOR, claim), refutation[1])


@pytest.mark.parametrize("certificates", [[], [{}], [{"format": 1}], "yes"])
def test_a_choice_is_not_refuted_without_a_proof(certificates):
    with pytest.raises(Rejected):
        judge(problem_of(PLAIN, "for some c > 0: a*c < b"), case_of({"a": 1, "b": 1, "h": 0}), certificates)


def test_a_guess_only_picks_out_a_solution():
    assert ruling(CUSP, "in three: E is stable", {}, {"E.x": -0.34729635533}).holds is False
    assert ruling(CUSP, "in three: E is stable", {}, {"E.x": 1.87938524157}).holds is True
    with pytest.raises(Rejected, match="no solution"):
        ruling(CUSP, "in three: E is stable", {}, {"E.x": 0.5})


def test_a_transcendental_point_is_enclosed():
    near = {"P.x": 1.617642466776, "P.y": 0.617642466776}
    assert ruling(TRANSCENDENTAL, "in s: P.y < 0.6176424667", {}, near).holds is False
    assert ruling(TRANSCENDENTAL, "in s: P.y < 0.6176424668", {}, near).holds is True


@pytest.mark.parametrize("claim", ["1/x < 0", "sqrt(x - 1) < 0", "log(x) > 0", "x > 1 and 1/x < 1 or x > 2"])
def test_an_undefined_point_is_no_counterexample(claim):
    assert ruling(PLAIN, claim, {"a": 1, "b": 1, "h": 0, "x": 0}).holds is None


@pytest.mark.parametrize(
    ("equations", "states", "stable", "unstable"),
    [
        ("x' = -x^3", "x", True, False),
        ("x' = x^3", "x", False, True),
        ("x' = sin(x) - x", "x", True, False),
        ("x' = -x^2", "x", False, True),
        ("x' = x^2", "x >= 0", False, True),
        # It attracts from the one side that the domain has, and repels on the other.
        ("x' = -x^2", "x >= 0", None, None),
        ("x' = -x^7", "x", None, None),
        ("x' = -abs(x)", "x", None, None),
        ("x' = -sqrt(x)", "x >= 0", None, None),
        ("x' = (1 - t)*x", "x", None, None),
        # The centre manifold is y = x^2, which outweighs the cubic term or does not.
        ("x' = 2*x*y - x^3\ny' = x^2 - y", "x, y", False, True),
        ("x' = x*y/2 - x^3\ny' = x^2 - y", "x, y", True, False),
        ("x' = -y - x^3\ny' = x", "x, y", True, False),
        ("x' = -y + x^3\ny' = x", "x, y", False, True),
        ("x' = y\ny' = -sin(x)", "x, y", False, None),
        ("x' = y - x\ny' = x - y", "x, y >= 0", False, None),
        ("x' = x*y\ny' = -y", "x, y", False, None),
        ("x' = -x - 2*y\ny' = -2*x - y", "x, y >= 0", False, True),
    ],
)
def test_marginal_stability_is_decided_only_with_a_reason(equations, states, stable, unstable):
    assert (at_origin(equations, "stable", states), at_origin(equations, "unstable", states)) == (stable, unstable)


@pytest.mark.parametrize(("starts", "stable"), [("y == 0", None), ("y >= 0", False)])
def test_a_saddle_is_not_unstable_for_starts_on_its_stable_manifold(starts, stable):
    problem = problem_of("states x, y\nx' = -x\ny' = y\nequilibrium O: x = 0, y = 0", f"converges to O if {starts}")
    assert stability(admit(problem, case_of({"O.x": 0, "O.y": 0, "x": 1, "y": 0})), "O").stable is stable


@pytest.mark.parametrize(("b", "count"), [(1, 3), (2, 2), (3, 1)])
def test_equilibria_are_counted_exactly(b, count):
    for claimed in (1, 2, 3):
        assert ruling(CUSP, f"count(E) == {claimed}", {"a": 3, "b": b}).holds is (claimed == count)


def test_a_continuum_is_not_unique():
    model = "states x, y >= 0\nx' = -x*y\ny' = x*y - y\nequilibrium Line: y = 0"
    assert ruling(model, "Line is unique", {}) == (False, "infinitely many equilibria fit Line")


def test_a_point_where_the_field_is_zero_over_zero_leaves_the_count_open():
    model = "states x, y >= 0\nx' = x - x*y/(x + y)\ny' = x*y/(x + y) - y\nequilibrium O: x = 0, y = 0"
    assert ruling(model, "O exists", {}).holds is None


def test_an_incomplete_list_refutes_no_existence():
    assert ruling(TRANSCENDENTAL, "P exists", {"a": Fraction(1, 2), "b": 1}).holds is not True
    assert ruling(TRANSCENDENTAL, "P exists", {"a": 3, "b": 1}).holds is True


@pytest.mark.parametrize(
    ("listed", "holds"),
    [
        ("eigenvalues -1 + sqrt(1 - a), -1 - sqrt(1 - a)", True),
        ("eigenvalues -1 + sqrt(1 - a), -1 + sqrt(1 - a)", False),
        ("eigenvalue -1 - sqrt(1 - a)", True),
        ("eigenvalue -1", False),
    ],
)
@pytest.mark.parametrize("a", [Fraction(1, 2), 3])
def test_eigenvalues_may_be_real_or_complex(listed, holds, a):
    model = "states x, y\nparams a\nx' = y\ny' = -a*x - 2*y\nequilibrium O: x = 0, y = 0"
    assert ruling(model, f"O has {listed}", {"a": a, "O.x": 0, "O.y": 0}).holds is holds


@pytest.mark.parametrize(
    ("claim", "holds"),
    [
        ("C has hopf at k == 3", True),
        ("C has hopf at k == 3.000001", False),
        ("C has supercritical hopf at k ~ 3.0", True),
        ("C has subcritical hopf in k", False),
        ("C has no hopf in k", False),
        ("C has 2 hopf points in k", False),
        ("C has transcritical at k == 1", True),
        ("C has no fold in k", True),
        # Either may be meant to narrow the range, or not to.
        ("C has no hopf in k if k < 3", True),
        ("C has hopf in k if k < 3", True),
    ],
)
def test_bifurcations_are_located_exactly(claim, holds):
    assert ruling(PREDATOR, f"in base: {claim}", {"k": 2}).holds is holds


def test_a_lyapunov_function_is_not_faulted_at_a_kink():
    model = "states x, y\nx' = -x\ny' = -y\nequilibrium O: x = 0, y = 0"
    values = {"O.x": 0, "O.y": 0, "x": 0, "y": 1}
    assert ruling(model, "abs(x) + abs(y) is lyapunov for O", values).holds is not False
    assert ruling(model, "x^2 is lyapunov for O", values) == (False, "the function is 0 at this point, which is not O")
