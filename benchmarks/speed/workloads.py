"""The models of the benchmark, their cases, and how time and error are measured."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from odeclaim.compiler.operations import Floats
from odeclaim.grammar.reader import read_spec
from odeclaim.grammar.spec import Spec
from odeclaim.runtime.settings import case_arrays

HERE = Path(__file__).parent
CASES = 4096
# A state below this fraction of the largest is judged by its absolute error.
FLOOR = 1e-3


@dataclass(frozen=True)
class Workload:
    """A model, run to one time for many parameter sets."""

    name: str
    kind: str
    until: float
    # Each parameter is drawn within this fraction of the first scenario's value.
    spread: float = 0.1

    @property
    def is_stiff(self) -> bool:
        return self.kind == "stiff"

    @cached_property
    def spec(self) -> Spec:
        own = HERE / "models" / f"{self.name}.model"
        return read_spec(own if own.exists() else HERE.parent.parent / "specs" / own.name)

    @cached_property
    def start(self) -> Floats:
        return case_arrays(self.spec, None, {})[0][0].copy()

    @cached_property
    def params(self) -> Floats:
        centre = case_arrays(self.spec, None, {})[1][0]
        return centre * np.random.default_rng(0).uniform(1 - self.spread, 1 + self.spread, (CASES, len(centre)))

    def atol(self, rtol: float) -> float:
        """The absolute tolerance that every tool with one is given."""
        return rtol * FLOOR * (FLOOR if self.is_stiff else 1)


WORKLOADS = [
    Workload("khan2018", "paper, oscillating", 1000),
    Workload("naji_svis", "paper, settling", 200),
    Workload("agnihotri2015", "paper, settling", 200),
    Workload("bachchu2017", "paper, square root", 200),
    Workload("rahman2013", "paper, damped waves", 100),
    Workload("lotka_volterra", "oscillating", 100),
    Workload("seir", "settling", 1000),
    Workload("seasonal", "forced", 1825),
    Workload("lorenz", "chaotic", 5),
    Workload("repressilator", "Hill terms", 30),
    Workload("morris_lecar", "exponentials", 300),
    Workload("robertson", "stiff", 1e5),
    Workload("van_der_pol", "stiff", 1200),
    Workload("oregonator", "stiff", 100),
]


def error_of(found: Floats, reference: Floats) -> float:
    """The 99th percentile, over cases, of the largest relative error in a state."""
    found, reference = found[: len(reference)], reference[: len(found)]
    size = abs(reference)
    errors = abs(found - reference) / (size + FLOOR * size.max(axis=1, keepdims=True))
    return float(np.quantile(np.nan_to_num(errors.max(axis=1), nan=1e9, posinf=1e9), 0.99))


def least_time(action: Callable[[], object], repeats: int = 3, clock: Callable[[], float] = time.process_time) -> float:
    """The shortest of some runs, in seconds of CPU time."""
    times = []
    for _ in range(repeats):
        began = clock()
        action()
        times.append(clock() - began)
    return min(times)
