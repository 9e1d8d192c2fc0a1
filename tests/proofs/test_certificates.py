"""Certificates: they stay readable, and are rejected once altered, malformed or offered for another claim."""

import copy
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from odeclaim.checker.certify.errors import Rejected
from odeclaim.checker.certify.judge import accept
from odeclaim.checker.certify.seal import seal
from odeclaim.checker.problem import problems
from odeclaim.checker.prove.prover import prove
from odeclaim.checker.prove.workshop import Workshop
from odeclaim.grammar.reader import parse_spec

HERE = Path(__file__).parent
TEXT = (HERE / "rules.model").read_text()
# Written by the first release, and never to be made again: every later one must accept them.
KEPT = json.loads((HERE / "certificates.json").read_text())


def problems_of(text):
    spec = parse_spec(text)
    return {f"{claim.id} {part}": each for claim in spec.claims for part, each in enumerate(problems(spec, claim))}


PROBLEMS = problems_of(TEXT)


def places(value, path=()):
    """The path to each value inside some JSON."""
    members = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for key, member in members:
        yield (*path, key), member
        yield from places(member, (*path, key))


def changed(certificate, path, value):
    result = holder = copy.deepcopy(certificate)
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = value
    return result


def resealed(problem, certificate):
    return certificate | {"seal": seal(problem, certificate)}


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_kept_certificate_is_accepted(name):
    proof = accept(PROBLEMS[name], KEPT[name])
    assert proof.steps
    assert (proof.vacuous, proof.trusts_z3) == (name == "vacuous 0", name == "z3 0")


def test_one_altered_number_is_rejected():
    altered = 0
    for name, certificate in KEPT.items():
        for path, value in places(certificate):
            digits = [character for character in str(value) if character.isdigit()]
            if type(value) in (int, str) and digits:
                other = value + 1 if type(value) is int else value.replace(digits[0], str((int(digits[0]) + 1) % 10), 1)
                altered += 1
                with pytest.raises(Rejected):
                    accept(PROBLEMS[name], changed(certificate, path, other))
    assert altered > 300


def test_a_certificate_for_another_claim_is_rejected():
    for name, problem in PROBLEMS.items():
        for other in KEPT.keys() - {name}:
            with pytest.raises(Rejected, match="altered, or is for another claim"):
                accept(problem, KEPT[other])


# Each edit makes the claim false, so no certificate may pass, whatever its seal.
@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("condition 0", "(a^2 + x^2)/2", "(a^2 + x^2)/2.001"),
        ("products 0", "x > a and y > b", "x > a"),
        ("log 0", "<= x/a - 1", "< x/a - 1"),
        ("z3 0", ">= 3*x^2", ">= 3.001*x^2"),
        ("equilibrium 0", "x = a, y = 0", "x = 2*a, y = 0"),
        ("eigenvalues 0", "-a, a - b", "-a, b - a"),
        ("stable 0", "Both is stable", "Both is unstable"),
        ("saddle 0", "y*(x - b)", "y*(x + b)"),
        ("count 0", "unique iff a > b", "unique iff a >= b"),
        ("roots 0", "for u > 0) == 1", "for u > 1) == 1"),
        ("given 0", "+ y - Both.y -", "+ 2*y - 2*Both.y -"),
        ("bounded 0", "(a - x - y)", "(a + x - y)"),
        ("invariant 0", "invariant x <= a", "invariant x <= 0.999*a"),
        ("limit 0", "<= 0 if a < b", "<= 0 if a < 1.001*b"),
        ("eventually 0", "x < 2*a", "x < a"),
        ("global 0", "(a - x - y)", "(a - y)"),
        ("dulac 0", "(a - x - y)", "(a - y)"),
        ("crossing 0", "at a == b", "at a == 2*b"),
        ("listed 0", "a ~ 1.0", "a ~ 1.2"),
        ("scenario 0", "Both.y == 1", "Both.y == 1.001"),
        ("example 0", "not persistent if a < b", "not persistent"),
        ("fact 0", "a >= b if", "a >= 2*b if"),
        ("instance 0", "b in (0, a)", "b in (a, 2*a)"),
        ("vacuous 0", "unstable if a < b", "unstable if a < 2*b"),
    ],
)
def test_sealing_again_does_not_pass_a_false_claim(name, old, new):
    assert old in TEXT
    problem = problems_of(TEXT.replace(old, new))[name]
    with pytest.raises(Rejected):
        accept(problem, resealed(problem, KEPT[name]))


@pytest.mark.parametrize(
    ("text", "proof"),
    [
        (
            "params a\nstates x\nx' = -x\nequilibrium O: x = 0\nclaim c: O has eigenvalues 7",
            {"rule": "eigenvalues", "blocks": [{"rows": [0]}], "radicands": ["log(-1 - a^2)"]},
        ),
        (
            "states x >= 1\nx' = -1\nclaim c: positive",
            {
                "rule": "trajectories",
                "lemmas": [{"lemma": "keeps", "by": "inward", "condition": "1 + log(x) > log(x)"}],
            },
        ),
        (
            "params a\nparams b in (0, a)\nstates x\nx' = 0\nclaim c for some a in (-1, 1): 1 + b^2 < 0",
            {"rule": "instance", "values": {"a": "-1/2"}, "exist": {}, "then": {"rule": "condition"}},
        ),
    ],
)
def test_a_forger_cannot_bring_in_an_assumption(text, proof):
    """The forger has the whole sign search, and any obligation that it cannot meet ends the attempt."""
    with pytest.raises(Rejected):
        Workshop(problems_of(text)["c 0"], 1e6).sign_proofs(proof)


JUNK = st.sampled_from(
    [None, True, -1, 0, 7, 0.5, "", "0", "1/0", "x", "x > 0", "t", "sqrt(-1)", "9^9^9", "log(0)", "((", "a" * 99]
) | st.sampled_from([[], {}, [[]], ["x"], [["1", {"x": 10**9}]], {"rule": "cases", "cases": []}, {"step": "z3"}])


@settings(max_examples=300)
@given(st.sampled_from(sorted(KEPT)), st.integers(0, 10**6), JUNK)
def test_a_malformed_certificate_raises_nothing_but_rejection(name, choice, junk):
    paths = [path for path, _ in places(KEPT[name]) if len(path) <= 6]
    certificate = resealed(PROBLEMS[name], changed(KEPT[name], paths[choice % len(paths)], junk))
    try:
        proof = accept(PROBLEMS[name], certificate)
    except Rejected as rejection:
        assert str(rejection)
    else:
        assert proof.vacuous == (name == "vacuous 0")


@pytest.mark.parametrize(
    ("certificate", "message"),
    [
        ([], "certificate must be an object"),
        ({}, "certificate lacks 'format'"),
        ({"format": 2}, "the certificate is of format 2, and this release reads format 1"),
    ],
)
def test_a_rejection_says_why(certificate, message):
    with pytest.raises(Rejected, match=f"^{message}$"):
        accept(PROBLEMS["stable 0"], certificate)


def test_the_seal_does_not_depend_on_how_a_claim_is_arranged():
    rearranged = problems_of(TEXT.replace("x*(a - x - y)", "a*x - y*x - x^2").replace("if a < b", "if b > a"))
    assert seal(rearranged["limit 0"], KEPT["limit 0"]) == KEPT["limit 0"]["seal"]


def test_proofs_do_not_depend_on_hash_order():
    script = (
        "import json, sys; from odeclaim.checker.problem import problems; from odeclaim.checker.prove.prover import "
        "prove; from odeclaim.grammar.reader import read_spec; spec = read_spec(sys.argv[1]); "
        "print(json.dumps([prove(each).certificate for claim in spec.claims for each in problems(spec, claim)]))"
    )
    command = [sys.executable, "-c", script, HERE / "rules.model"]
    other = subprocess.run(command, env=os.environ | {"PYTHONHASHSEED": "12345"}, capture_output=True, check=True)
    assert json.loads(other.stdout) == [prove(problem).certificate for problem in PROBLEMS.values()]


def test_the_steps_name_the_hypotheses_and_the_bound_found():
    assert accept(PROBLEMS["limit 0"], KEPT["limit 0"]).steps[-1] == "Hypotheses used: a < b."
    assert accept(PROBLEMS["bounded 0"], KEPT["bounded 0"]).findings[0] == "limsup x <= a"
    assert accept(PROBLEMS["z3 0"], KEPT["z3 0"]).steps[0].endswith("This rests on Z3's word.")
