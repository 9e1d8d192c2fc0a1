"""The search, on false claims and on true ones that differ from them by a hair."""

import dataclasses
import json
from pathlib import Path

import pytest
from searching import problem_of, searched

from odeclaim.checker.judge.witness import confirm
from odeclaim.checker.problem import problems
from odeclaim.checker.search.trajectories.search import search_trajectories
from odeclaim.grammar.reader import parse_spec
from odeclaim.runtime.simulate import simulate

SPECS = [parse_spec(text) for text in Path(__file__).with_name("hard_cases.txt").read_text().split("---\n")]
CLAIMS = {claim.id: (spec, claim) for spec in SPECS for claim in spec.claims}


def findings(name, seed=0):
    return [(problem, search_trajectories(problem, seed)) for problem in problems(*CLAIMS[name])]


def expecting(verdict):
    return [name for name, (_, claim) in CLAIMS.items() if claim.expect == verdict]


@pytest.mark.parametrize("name", expecting("refuted"))
def test_a_false_claim_has_a_witness_that_survives_being_saved(name):
    ((problem, witness), *_) = [(problem, found.witness) for problem, found in findings(name) if found.witness]
    saved = dataclasses.replace(witness, evidence=json.loads(json.dumps(witness.evidence)))
    assert confirm(problem, saved).failure == witness.failure


@pytest.mark.parametrize("name", expecting(None))
def test_a_true_claim_is_supported(name):
    for _, found in findings(name):
        assert (found.witness, found.doubt) == (None, None)
        assert found.cases >= (1 if found.exhaustive else 20)


def test_another_point_of_a_continuum_is_neither_a_witness_nor_a_pass():
    ((_, found),) = findings("continuum")
    assert found.witness is None
    assert "continuum" in found.doubt


def test_the_same_seed_gives_the_same_finding():
    assert findings("quadrant_leaks", 3)[0][1] == findings("quadrant_leaks", 3)[0][1]


@pytest.mark.parametrize(
    ("name", "shows"),
    [
        ("peak_low", lambda run: run["I"][-1] > 0.1584),
        ("heavy", lambda run: run["x"].min() < 0),
        ("quadrant_leaks", lambda run: min(run["x"].min(), run["y"].min()) < 0),
        ("blows_up", lambda run: run["x"][-1] > 100 * run["x"][0]),
    ],
)
def test_a_simulation_until_the_witnesss_time_shows_the_failure(name, shows):
    witness = findings(name)[0][1].witness
    assert shows(simulate(CLAIMS[name][0], params={**witness.params, **witness.state}, until=witness.until))


@pytest.mark.parametrize(
    ("model", "claim"),
    [
        # Prey in a herd die out in a finite time.
        (
            "states x, y >= 0\nx' = x*(1 - x) - sqrt(x)*y\ny' = (sqrt(x) - 1)*y",
            "always x > 0 if x == 0.01 and y == 0.9",
        ),
        # N tends to exp(-c), which is positive and below the least float.
        ("states N > 0\nparams c > 0\nN' = -N*log(N) - c*N", "limsup N <= 0 if c > 1000"),
        # 1 - p falls like 1/t, until rounding stops it.
        ("states p in [0, 1]\nparams s in (0, 1)\np' = s*p*(1 - p)^2", "persistent 1 - p"),
    ],
)
def test_a_false_claim_that_rounding_hides_is_not_supported(model, claim):
    assert searched(model, claim).verdict in ("refuted", "undecided")


def test_a_free_exponent_ends_in_no_fault():
    model = "states x >= 0\nparams r, K, n > 0\nx' = r*x*(1 - (x/K)^n)\nequilibrium A: x = K"
    found = search_trajectories(problem_of(model, "A is globally stable"), 0)
    assert found.witness is None and found.cases > 100
