"""The search on a claim about bifurcations. Only the judge can count them, so floats just choose what it looks at."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator

import numpy as np

from ...grammar.claims import Bifurcation
from ..cases.batch import Batch
from ..cases.climbing import climb
from ..cases.region import Region
from ..cases.sampling import obstacle, sample
from ..cases.shrinking import shrink, simplest_first
from ..cases.spectra import Spectra
from ..judge.case import Case
from ..judge.choices import has_choice
from ..problem import Problem, positive_part
from ..results import Finding
from .tally import Tally

_METHOD = "exact bifurcations in sampled cases"
_DRAWN = 1_500
# How many cases the judge sees: simple ones, ones next to the edge of a hypothesis, and any others.
_SIMPLE, _EDGE, _RANDOM = 8, 5, 11
# So many undecided cases with no decided one show that the exact method is out of its depth.
_HOPELESS = 3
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
    if not lone and statement.relation != ">=":
        for case in _beyond_a_crossing(problem, statement, rng):
            yield case, batch.take(slice(0))


def _beyond_a_crossing(problem: Problem, statement: Bifurcation, rng: np.random.Generator) -> Iterator[Case]:
    """Cases in which the equilibrium has a spectrum of the rarer kind. A bifurcation may be a rare thing."""
    point = problem.point(statement.equilibrium)
    added = () if point in problem.points else (point,)
    region = Region(dataclasses.replace(problem, points=problem.points + added))
    batch, spectra = sample(region, rng, 3 * _DRAWN, decades=2.0), Spectra(problem, point, region.symbols)
    if not len(batch):
        return
    is_hopf = statement.kind == "hopf"

    def feature(cases: Batch) -> tuple[np.ndarray, np.ndarray]:
        spectrum = spectra(cases)
        present = spectrum.right // 2 % 2 if is_hopf else spectrum.right % 2
        return np.where(spectrum.left + spectrum.right == spectrum.size, present, np.nan), spectrum.distances[
            int(is_hopf)
        ]

    usual = np.round(np.nan_to_num(feature(batch)[0]).mean())

    def score(cases: Batch) -> np.ndarray:
        present, distance = feature(cases)
        return np.where(np.isnan(present), np.nan, np.where(present == usual, -distance, distance))

    scores = score(batch)
    if not (scores > 0).any():
        starts = batch.take(np.argsort(-np.nan_to_num(scores, nan=-1), kind="stable")[::20])
        batch, scores = climb(region, starts, score, rng, rounds=30, enough=0.01)
    rare = simplest_first(region, batch.take(scores > 0))
    dropped = {name for each in added for name in each.coordinates}
    for index in range(min(len(rare), _EDGE)):
        for case in shrink(region, rare.take([index]), score, rng, calls=0, size=0)[:1]:
            yield Case(
                *(
                    {name: value for name, value in part.items() if name not in dropped}
                    for part in (case.values, case.near)
                )
            )
