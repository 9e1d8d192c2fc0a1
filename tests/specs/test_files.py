"""The shipped specs and the textbook suite as texts: they load, print back, simulate, and cover what they should."""

import functools
import typing
from collections import defaultdict

import numpy as np
import pytest
from labelled_claims import (
    MUST_PROVE,
    MUST_REFUTE,
    NUMBERED,
    PAPERS,
    SHIPPED,
    SYSTEMS,
    TEXTBOOK,
    paper_of,
    read_ledger,
    row_id,
    truth,
)

from odeclaim.grammar import claims as kinds
from odeclaim.grammar.claims import positive_part
from odeclaim.grammar.reader import parse_spec, read_spec
from odeclaim.grammar.writer import write_spec
from odeclaim.runtime.simulate import simulate
from support import SHARED, needs_shared

FILES = SHIPPED | TEXTBOOK


@functools.cache
def load(name):
    return read_spec(FILES[name])


def claims_of(paper):
    return [claim for name in SHIPPED if paper_of(name) == paper for claim in load(name).claims]


@pytest.mark.parametrize("name", FILES)
def test_a_spec_prints_back_as_itself(name):
    spec = load(name)
    assert spec.claims
    assert parse_spec(write_spec(spec), str(FILES[name])) == spec


def test_no_textbook_model_hides_a_shipped_one():
    assert not SHIPPED.keys() & TEXTBOOK.keys()


@pytest.mark.parametrize("name", [name for name in SHIPPED if not name.endswith("_proofs")])
def test_a_shipped_spec_simulates_as_it_is(name):
    run = simulate(load(name))
    assert run.t[-1] == load(name).run_settings.until
    assert np.all(run.values > -1e-9)


@pytest.mark.parametrize(
    ("name", "target", "scenario", "scales"),
    [
        ("bachchu2017_dimensional", "bachchu2017", "F1", [100, 100, 10]),
        ("bachchu2017_dimensional", "bachchu2017", "F2", [100, 100, 10]),
        ("naji_svis_dimensional", "naji_svis", "P16", [100, 100, 100, 100]),
    ],
)
def test_our_dimensional_values_rescale_to_the_papers(name, target, scenario, scales):
    ours, theirs = (simulate(load(file), scenario=scenario).values for file in (name, target))
    np.testing.assert_allclose(ours / scales, theirs, rtol=1e-5, atol=1e-10)


def test_each_of_the_nine_systems_must_be_proved_positive_and_bounded():
    assert len(SYSTEMS) == 9
    for name in SYSTEMS:
        stated = {type(claim.statement) for claim in load(name).claims if claim.id in MUST_PROVE[name]}
        assert {kinds.Positive, kinds.Bounded} <= stated


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_required_claims_are_there(name):
    truths = {claim.id: truth(claim) for claim in load(name).claims}
    assert all(truths[claim] == "FALSE" for claim in MUST_REFUTE.get(name, ()))
    assert all(truths[claim] != "FALSE" for claim in MUST_PROVE[name])


@pytest.mark.parametrize("paper", PAPERS)
def test_ids_are_unique_across_a_papers_files(paper):
    ids = [claim.id for claim in claims_of(paper)]
    assert len(ids) == len(set(ids))


def test_the_textbook_suite_is_broad():
    claims = [claim for name in TEXTBOOK for claim in load(name).claims]
    assert len(claims) >= 100
    assert 3 * sum(truth(claim) == "FALSE" for claim in claims) >= len(claims)
    statements = set(typing.get_args(kinds.Statement)) - {kinds.Negated}
    assert {type(positive_part(claim.statement)) for claim in claims} == statements


@needs_shared
def test_the_ledgers_rows_are_stated_with_their_truth():
    missing, total = {}, 0
    for paper in PAPERS:
        stated = defaultdict(set)
        for claim in claims_of(paper):
            stated[row_id(claim.id)].add(truth(claim))
        rows = read_ledger(SHARED / "ledgers" / f"{paper}.md")
        total += len(rows)
        missing |= {(paper, row): where for row, (where, _) in rows.items() if row not in stated}
        assert {row: stated[row] for row in rows if row in stated} == {
            row: {label} for row, (_, label) in rows.items() if row in stated
        }
    assert total - len(missing) >= 220
    assert not [row for row, where in missing.items() if NUMBERED.match(where)]
