"""One exact case on its way to the judge."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ...cases.batch import Batch
from ...cases.bounds import rounded
from ...cases.rationals import to_fraction
from ...judge.admission import admit
from ...judge.case import Case, Rejected
from ...judge.setting import Setting
from ...judge.trajectories.confirm import start_flow
from ...judge.trajectories.flow import Flow
from ...problem import Problem
from .dynamics import Dynamics

Evidence = dict[str, Any]


@dataclass(frozen=True)
class Trial:
    """An admitted case, and the same in floating point as a batch of one."""

    dynamics: Dynamics
    setting: Setting
    batch: Batch

    @cached_property
    def flow(self) -> Flow:
        """Raises `Rejected` if the statement does not speak of this start."""
        return start_flow(self.setting)

    @property
    def start(self) -> np.ndarray:
        return self.dynamics.starts(self.batch)[0]

    def columns(self, flow: Flow) -> list[int]:
        """Where the flow's moving states stand among all."""
        return [self.dynamics.states.index(state) for state in flow.states]

    def moved(self, start: Sequence[Fraction | sp.Expr]) -> Trial | None:
        """The same case from another start, if the statement speaks of that one too."""
        values = {
            state: sp.Rational(value) if isinstance(value, Fraction) else value
            for state, value in zip(self.dynamics.states, start, strict=True)
        }
        try:
            moved = open_trial(self.dynamics, self.setting.problem, self.setting.case.with_values(values), self.batch)
            # Working out the flow is what rejects a start.
            return moved if moved.flow is not None else None
        except Rejected:
            return None

    def moved_near(self, point: np.ndarray, digits: Iterable[int]) -> Iterator[Trial]:
        """The case from each rounding of the point that is allowed."""
        roundings = (
            dict.fromkeys(tuple(map(to_fraction, rounded(point, count))) for count in digits)
            if np.isfinite(point).all()
            else {}
        )
        return (trial for start in roundings if (trial := self.moved(start)) is not None)

    def reduced(self, sizes: np.ndarray) -> tuple[Flow, list[str]]:
        """The flow with its conserved totals used up, on the states that are largest and so suffer least from it."""
        flow = self.flow
        totals = flow.conserved_totals
        if not totals:
            return flow, []
        order = np.argsort(-np.abs(sizes[self.columns(flow)]), kind="stable")
        pivots = sp.Matrix(totals)[:, order.tolist()].rref()[1]
        dependent = [flow.states[order[pivot]] for pivot in pivots]
        return flow.without(dependent), [state.name for state in dependent]


# Evidence against a claim, for the judge to accept or reject, with the case that it is about.
Proposal = tuple[Trial, Evidence]


def open_trial(dynamics: Dynamics, problem: Problem, case: Case, like: Batch) -> Trial:
    """Raises `Rejected` unless the case meets the hypotheses. `like` is any batch of the same region."""
    setting = admit(problem, case)
    known = [symbol for symbol in setting.point.symbols if symbol in like.row_of]
    numbers = np.array([[setting.point.number(symbol)] for symbol in known])
    return Trial(dynamics, setting, like.take([0]).with_rows(known, numbers))


def texts(values: Iterable[float | Fraction | sp.Rational]) -> list[str]:
    """Numbers as evidence holds them."""
    return [str(to_fraction(value)) if isinstance(value, float) else str(value) for value in values]


def round_up(time: float) -> float:
    """A time of two digits, no earlier than this one."""
    return float(rounded(np.array(time * 1.05), 2))
