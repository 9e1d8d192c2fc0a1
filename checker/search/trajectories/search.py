"""The search for a counterexample to a claim about trajectories."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....grammar.claims import Invariant, Negated, Positive
from ...cases.batch import Batch
from ...cases.region import Region
from ...cases.sampling import obstacle, sample
from ...problem import Problem
from ...results import Finding, Witness
from .dynamics import CAREFUL, Dynamics
from .hunt import Hunt
from .probes import boundary_probes, instability_probe, region_of, rest_probe, trajectory_probe
from .quantifiers import search_denial, search_some

METHOD = "simulation and search"
# How many trajectories are followed: with values within a decade of 1, within three, and with starts far out.
_TAME_CASES, _WIDE_CASES = 160, 320
_FAR_CASES, _FAR_DECADES = 64, (3, 8)
# Looking at faces and equilibria needs no integration, so it is given more cases.
_POINT_CASES = 2_000
# The counts above are for models of up to this many states. Larger ones get fewer cases, down to this many.
_SMALL_MODEL, _LEAST_CASES = 4, 48


def search_trajectories(problem: Problem, seed: int) -> Finding:
    """A witness that the judge has confirmed, or what was seen in looking for one."""
    rng = np.random.default_rng(seed)
    with np.errstate(all="ignore"):
        if problem.some_unknowns or problem.some_points:
            return search_some(problem, rng, METHOD)
        if isinstance(problem.statement, Negated):
            return search_denial(problem, rng, METHOD)
        region = region_of(problem)
        cases = sample(region, rng, _scaled(problem, _POINT_CASES))
        if not len(cases):
            return Finding(METHOD, doubt=obstacle(region, rng))
        hunt = Hunt(problem, Dynamics(problem), rng)
        witness = next(filter(None, _attempts(hunt, region, cases)), None)
        return hunt.finding(METHOD, witness, exhaustive=region.is_finite)


def _attempts(hunt: Hunt, region: Region, cases: Batch) -> Iterator[Witness | None]:
    dynamics, problem, rng = hunt.dynamics, hunt.problem, hunt.rng
    for probe in boundary_probes(dynamics, cases):
        yield hunt.run(probe, sample(probe.region, rng, len(cases) // 2 + 1))
    if (unstable := instability_probe(dynamics, region)) is not None:
        yield hunt.run(unstable, cases)
    if (rests := rest_probe(dynamics, region)) is not None:
        # With every parameter fixed, the equilibria are the same in each case.
        yield hunt.run(
            rests, cases.take(slice(len(cases) // 8 + 1 if problem.unknowns else 1)), climbs=bool(problem.unknowns)
        )
    following = trajectory_probe(dynamics, region)
    if region.is_finite:
        yield hunt.run(following, cases, CAREFUL)
        return
    yield hunt.run(following, sample(region, rng, _scaled(problem, _TAME_CASES), decades=1.0))
    yield hunt.run(following, cases.take(slice(-_scaled(problem, _WIDE_CASES), None)), climbs=False)
    # Whether a set is left is decided on its boundary, at whatever scale.
    if not isinstance(problem.statement, Positive | Invariant):
        far = _far_out(region, cases.take(slice(_scaled(problem, _FAR_CASES))), rng)
        yield hunt.run(following, far, climbs=False)


def _far_out(region: Region, batch: Batch, rng: np.random.Generator) -> Batch:
    """The cases with much larger starts: a threshold beyond which all is different may be the ratio of two values."""
    states = region.problem.spec.state_symbols
    far = batch.with_rows(states, batch.rows(states) * 10.0 ** rng.integers(*_FAR_DECADES, len(batch)))
    far = region.complete(far.values, far.charts).admissible()
    return far.take(slice(0)) if region.problem.has_one_start else far


def _scaled(problem: Problem, count: int) -> int:
    return max(_LEAST_CASES, int(count * min(1.0, _SMALL_MODEL / len(problem.domain))))
