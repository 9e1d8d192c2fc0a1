"""Random small claims: the prover and an independent check must never both succeed."""

import itertools
import random

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from proving import verdict

from odeclaim.checker.execution.deciding import decide
from odeclaim.checker.execution.settings import Settings
from odeclaim.grammar.reader import parse_spec

EFFORT = 0.3
RELATIONS = st.sampled_from(["<", "<=", ">", ">="])
CONSTANTS = st.sampled_from(["1", "2", "a", "b", "a*b", "a/b"])


def sums(terms, most=3):
    signed = st.tuples(st.sampled_from(["+", "-", "-"]), CONSTANTS, st.sampled_from(terms))
    return st.lists(signed, min_size=1, max_size=most).map(lambda parts: " ".join("{} {}*{}".format(*p) for p in parts))


def comparisons(terms, relations=RELATIONS):
    return st.tuples(sums(terms), relations, st.sampled_from(["0", "a", "b"])).map(" ".join)


STATEMENTS = st.one_of(
    st.sampled_from(["positive", "bounded", "persistent", "no cycles", "E exists", "E is unique", "count(E) <= 1"]),
    st.sampled_from(["stable", "unstable", "saddle", "globally stable"]).map("E is {}".format),
    st.tuples(st.sampled_from(["limsup x <=", "limsup x + y <=", "liminf x >=", "invariant x <="]), CONSTANTS).map(
        " ".join
    ),
)


@st.composite
def dynamical_claims(draw):
    rates = [draw(sums(["1", own, f"{own}^2", "x*y", other, "x*y/(1 + x)"])) for own, other in ("xy", "yx")]
    domain = draw(st.sampled_from([">= 0", ">= 0", ""]))
    named = draw(st.sampled_from(["", ": x > 0, y > 0", ": y = 0"]))
    hypothesis = draw(st.sampled_from(["", " if a < b", " if a*b >= 1"]))
    model = f"states x, y {domain}\nparams a, b > 0\nx' = {rates[0]} - x\ny' = {rates[1]} - y\nequilibrium E{named}\n"
    return f"{model}claim c: {draw(STATEMENTS)}{hypothesis}"


def test_the_search_refutes_nothing_that_is_proved():
    proved = []

    @settings(max_examples=50)
    @given(dynamical_claims())
    def both(text):
        spec = parse_spec(text)
        found = verdict(spec, spec.claims[0], EFFORT)
        if found:
            proved.append(text)
            searched = decide(spec, spec.claims[0], Settings(prove=False)).verdict
            assert searched != "refuted" and (found, searched) != ("vacuous", "supported")

    both()
    assert len(proved) >= 10


TERMS = ["1", "x", "y", "x*y", "x^2", "1/x", "sqrt(y)", "abs(x)", "min(x, y)"]
GRID = {"x": (-2, -1, 0, sp.S.Half, 1, 3), "y": (0, sp.Rational(1, 4), 1, 4), "a": (sp.S.Half, 1, 2), "b": (1, 3)}


def holds(condition, point):
    """True, False, or None where SymPy finds a side undefined."""
    try:
        return bool(condition.xreplace(point))
    except TypeError:
        return None


def test_a_proved_inequality_holds_on_a_grid():
    proved = []
    any_relation = RELATIONS | st.sampled_from(["==", "!="])

    @settings(max_examples=200)
    @given(comparisons(TERMS), st.lists(comparisons(TERMS, any_relation), min_size=1, max_size=3))
    def check(goal, hypotheses):
        spec = parse_spec(
            f"states x\nstates y >= 0\nparams a, b > 0\nx' = 0\ny' = 0\nclaim c: {goal} if {' and '.join(hypotheses)}"
        )
        (claim,) = spec.claims
        found = verdict(spec, claim, EFFORT)
        proved.append(found)
        for values in itertools.product(*GRID.values()) if found else ():
            point = dict(zip((*spec.state_symbols, *spec.param_symbols), map(sp.S, values), strict=True))
            sides = [side.xreplace(point) for part in claim.hypotheses for side in part.test.args]
            if all(side.is_finite for side in sides) and all(holds(part.test, point) for part in claim.hypotheses):
                assert found == "proved" and holds(claim.statement.condition, point) is not False

    check()
    assert proved.count("proved") >= 20 and "vacuous" in proved


@pytest.mark.parametrize("seed", range(6))
def test_a_hopf_point_has_the_criticality_that_the_exact_solver_finds(seed):
    numbers = random.Random(seed).choices(range(-9, 10), k=10)
    extra = [
        " + ".join(f"({n})*{term}" for n, term in zip(half, ("x^2", "x*y", "y^2", "x^3", "x*y^2"), strict=True))
        for half in (numbers[:5], numbers[5:])
    ]
    model = f"states x, y\nparams m, k\nx' = (m + 1)*x + 2*y + {extra[0]}\ny' = -3*x - y + {extra[1]}\n"
    model += "equilibrium O: x = 0, y = 0\nscenario s: m = 0, k = 0\n"
    # With k left free the formula decides; with k fixed, the exact solver does.
    claims = [f"O has {kind} hopf at m == 0" for kind in ("supercritical", "subcritical")]
    specs = [[parse_spec(f"{model}claim c{place}: {claim}") for claim in claims] for place in ("", " in s")]
    by_formula, by_solver = ([verdict(spec, spec.claims[0]) for spec in pair] for pair in specs)
    assert by_formula == by_solver and by_solver.count("proved") == 1
