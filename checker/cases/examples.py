"""Runs Hypothesis with every setting explicit, so that no profile, database or earlier run can change a verdict."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Callable
from typing import Any

import hypothesis
import numpy as np
from hypothesis import strategies as st
from hypothesis.configuration import set_hypothesis_home_dir

from ...compiler.cache import cache_folder
from .batch import Batch
from .bounds import Scales
from .region import Region

# Small centred integers are what Hypothesis draws and shrinks well. Each stands for a size: 0 for 1, then 2, 3, ...
_SIZES = (1, 2, 3, 4, 5, 10, 20, 100, 1_000, 10**4, 10**6)


class _Failure(Exception):
    """An example failed."""


class Enough(BaseException):
    """Raised by a test to end the run at once. Hypothesis would take an ordinary exception for a failure."""


def run(
    strategy: st.SearchStrategy[Any], fails: Callable[[Any], bool], rng: np.random.Generator, examples: int
) -> None:
    """Call `fails` on examples, and once one fails, on ever simpler ones."""
    # Hypothesis would otherwise keep its notes in the working folder.
    set_hypothesis_home_dir(cache_folder() / "hypothesis")

    @hypothesis.seed(int(rng.integers(2**32)))
    @hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=examples,
        database=None,
        deadline=None,
        derandomize=False,
        phases=(hypothesis.Phase.generate, hypothesis.Phase.shrink),
        report_multiple_bugs=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
    )
    @hypothesis.given(strategy)
    def test(example: Any) -> None:
        if fails(example):
            raise _Failure

    with contextlib.suppress(_Failure, Enough), warnings.catch_warnings():
        # A run that is ended early can leave Hypothesis thinking that a strategy drew nothing.
        warnings.simplefilter("ignore", hypothesis.errors.HypothesisWarning)
        test()


def edge_values(region: Region, rng: np.random.Generator, examples: int) -> Batch:
    """Admissible cases of Hypothesis's choosing, which favour repeated values, ends and extremes."""
    drawn: list[list[float]] = []
    dials = [st.sampled_from(_choices(region, row)) for row in range(len(region.bounds))]
    run(st.tuples(*dials), lambda example: bool(drawn.append(list(example))), rng, examples)  # type: ignore[func-returns-value]
    values = np.zeros((len(region.symbols), len(drawn)))
    values[: len(region.bounds)] = np.transpose(drawn)
    charts = np.repeat(np.arange(region.drawn_charts), len(drawn))
    picks = rng.integers(2**30, size=len(charts))
    return region.complete(np.tile(values, region.drawn_charts), charts, picks).admissible().distinct()


def _choices(region: Region, row: int) -> list[float]:
    bounds = region.bounds[region.symbols[row]]
    sizes = np.array([size**power for size in _SIZES for power in (1.0, -1.0)])
    (placed,) = Scales([bounds]).place(np.repeat(sizes, 2)[None], np.resize([1.0, -1.0], 2 * len(sizes)))
    values = np.array([*placed, *bounds.special])
    return list(dict.fromkeys(values[bounds.holds(values)].tolist())) or [0.0]


def warm_up() -> None:
    """Let Hypothesis do the work that it does once in a process, so that processes forked from this one need not."""
    run(st.integers(0, 9), lambda number: number > 5, np.random.default_rng(0), examples=20)
