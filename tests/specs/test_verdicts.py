"""The checker on claims whose truth is known. benchmarks/audit.py also runs the steps of the proofs, and more seeds."""

import pytest
from labelled_claims import CONTRADICTING, MUST_PROVE, MUST_REFUTE, SETTLING, SHIPPED, TEXTBOOK, truth

from odeclaim.checker.engine import check
from odeclaim.grammar.reader import read_spec
from support import marked

LONGEST = ("naji_svis", "rahman2013")
# The rates are over many files, so the suite is cut into few parts, and each meets them.
TEXTBOOK_PARTS = 2
LEAST_SHARE_SETTLED = {"FALSE": 0.95, "TRUE": 0.70}


def results_of(path):
    return {result.id: result for result in check(read_spec(path), jobs=1)}


def is_settled(result):
    return result.verdict == SETTLING[truth(result.claim)]


@pytest.mark.parametrize("name", [marked(name, name in LONGEST) for name in SHIPPED if not name.endswith("_proofs")])
def test_a_main_file_gets_the_verdicts_that_it_expects(name):
    results = results_of(SHIPPED[name])
    assert {claim: (result.verdict, result.reason) for claim, result in results.items() if not result.passed} == {}
    assert [claim for claim in MUST_PROVE.get(name, ()) if not is_settled(results[claim])] == []


@pytest.mark.parametrize("name", LONGEST)
def test_the_false_theorems_of_the_longest_files_are_refuted(name):
    results = check(read_spec(SHIPPED[name]), claims=MUST_REFUTE[name], jobs=1)
    assert {result.id: result.verdict for result in results} == dict.fromkeys(MUST_REFUTE[name], "refuted")


@pytest.mark.parametrize("part", [marked(part, part > 0) for part in range(TEXTBOOK_PARTS)])
def test_the_textbook_suite_gets_no_wrong_verdict_and_is_mostly_settled(part):
    names = list(TEXTBOOK)[part::TEXTBOOK_PARTS]
    results = {f"{name} {claim}": result for name in names for claim, result in results_of(TEXTBOOK[name]).items()}
    assert [key for key, result in results.items() if result.verdict in CONTRADICTING[truth(result.claim)]] == []
    for label, share in LEAST_SHARE_SETTLED.items():
        labelled = [key for key, result in results.items() if truth(result.claim) == label]
        unsettled = [key for key in labelled if not is_settled(results[key])]
        assert len(unsettled) <= (1 - share) * len(labelled), unsettled
