"""The search on a claim about bifurcations. Only the judge can count them, so floats just choose what it looks at."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from ...grammar.claims import Bifurcation, positive_part
from ..cases.batch import Batch
from ..cases.region import Region
from ..cases.sampling import obstacle, sample
from ..cases.shrinking import simplest_first
from ..judge.case import Case
from ..judge.choices import has_choice
from ..problem import Problem
from ..results import Finding
from .crossings import Crossings
from .degeneracies import degenerate_cases
from .tally import Tally

_METHOD = "exact bifurcations in sampled cases"
_DRAWN = 1_500
# How many cases the judge sees: simple ones, ones next to the edge of a hypothesis, any others, and rare ones.
_SIMPLE, _EDGE, _RANDOM, _RARE = 8, 5, 11, 4
# So many undecided cases with no decided one show that the exact method is out of its depth.
_HOPELESS = 3
_DEGENERATE = 12
_NEAR_EDGE = 1e-7


def search_bifurcations(problem: Problem, rng: np.random.Generator) -> Finding:
    statement = positive_part(problem.statement)
    assert isinstance(statement, Bifurcation)
    if has_choice(problem):
        return Finding(_METHOD, doubt="no proof was found, and bifurcations are not searched for under `for some`")
    region = Region(problem)
    batch = sample(region, rng, _DRAWN, decades=2.0)
    if not len(batch):
        return Finding(_METHOD, doubt=obstacle(region, rng))
    # The statement moves its parameter itself, so cases that differ only in that are one case.
    telling = {unknown.symbol for unknown in problem.unknowns} - {statement.parameter}
    telling |= set() if statement.value is None else statement.value.free_symbols
    names = [name for name in region.variables if name in telling]
    batch = simplest_first(region, batch)
    batch = batch.take(np.sort(np.unique(batch.rows(names), axis=1, return_index=True)[1]) if names else [0])
    tally = Tally(problem, _METHOD, exhaustive=not names or region.is_finite)
    for case, origin in _cases(problem, statement, region, batch, rng, lone=not names):
        witness = tally.try_case(case, origin=origin)
        if witness is not None or (tally.left_open >= _HOPELESS and not tally.passed):
            return tally.finding(witness)
    return tally.finding(None)


def _cases(
    problem: Problem, statement: Bifurcation, region: Region, batch: Batch, rng: np.random.Generator, lone: bool
) -> Iterator[tuple[Case | None, Batch]]:
    rest = batch.take(slice(_SIMPLE, None))
    edges = np.argsort(np.abs(np.log(rest.slack / _NEAR_EDGE)), kind="stable")[:_EDGE]
    others = rng.permutation(np.setdiff1d(np.arange(len(rest)), edges))[:_RANDOM]
    chosen = Batch.join([batch.take(slice(_SIMPLE)), rest.take(edges), rest.take(others)])
    for index in range(len(chosen)):
        yield region.exact(chosen, index), chosen.take([index])
    if not lone and statement.kind in ("transcritical", "pitchfork"):
        for case in itertools.islice(degenerate_cases(problem, statement, rng), _DEGENERATE):
            yield case, batch.take(slice(0))
    if not lone and statement.relation != ">=":
        crossings = Crossings(problem, statement.equilibrium, rng, of_pair=statement.kind == "hopf")
        for rare in crossings.rare(_RARE):
            for index in range(len(rare)):
                yield from ((case, batch.take(slice(0))) for case in crossings.exact(rare, index))
