"""The prover alone on the labelled claims: no false one may be proved, and the true ones must stay proved."""

from functools import cache
from pathlib import Path

import pytest
from labelled_claims import MUST_PROVE, SETTLING, SHIPPED, TEXTBOOK, truth
from proving import verdict

from odeclaim.grammar.reader import read_spec
from support import marked

OWN = {path.stem: path for path in sorted((Path(__file__).parent / "models").glob("*.model"))}
LEAST_TEXTBOOK_SHARE = 0.8
read = cache(read_spec)


@pytest.mark.parametrize(
    "path",
    [marked(path, name.endswith("_proofs")) for suite in (SHIPPED, TEXTBOOK, OWN) for name, path in suite.items()],
    ids=lambda path: path.stem,
)
def test_no_false_claim_is_proved(path):
    spec = read(path)
    assert [claim.id for claim in spec.claims if truth(claim) == "FALSE" and verdict(spec, claim)] == []


@pytest.mark.parametrize("name", MUST_PROVE)
def test_the_papers_main_results_are_proved(name):
    spec = read(SHIPPED[name])
    claims = [next(claim for claim in spec.claims if claim.id == wanted) for wanted in MUST_PROVE[name]]
    assert [verdict(spec, claim) for claim in claims] == [SETTLING[truth(claim)] for claim in claims]


@pytest.mark.parametrize("name", OWN)
def test_each_method_proves_its_examples(name):
    spec = read(OWN[name])
    assert [claim.id for claim in spec.claims if truth(claim) == "TRUE" and verdict(spec, claim) != "proved"] == []


def test_most_true_textbook_claims_are_proved():
    claims = [
        (spec, claim) for spec in map(read, TEXTBOOK.values()) for claim in spec.claims if truth(claim) != "FALSE"
    ]
    found = [(verdict(spec, claim), SETTLING[truth(claim)]) for spec, claim in claims]
    assert all(given in (None, right) for given, right in found)
    assert sum(given is not None for given, _ in found) >= LEAST_TEXTBOOK_SHARE * len(found)
