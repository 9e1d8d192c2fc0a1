"""The model of a problem in floating point, for many cases at once."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from ....compiler.module import compile_spec
from ....grammar.symbols import TIME
from ....runtime.integrate import Runs, integrate
from ...cases.batch import Batch
from ...cases.margins import Margins, Measure
from ...problem import Problem


@dataclass(frozen=True)
class Effort:
    """How closely and for how long trajectories are followed. Work is counted in steps, so it is the same anywhere."""

    rtol: float
    # The absolute tolerance of a state that is never negative. It is tiny, since such a state may come back from 1e-40.
    atol: float
    # The steps that one leg of one trajectory may take, and the samples taken of a cycle.
    steps: int
    samples: int


SCREENING = Effort(rtol=1e-8, atol=1e-60, steps=2_000, samples=256)
CAREFUL = Effort(rtol=1e-10, atol=1e-140, steps=100_000, samples=8_192)
# A state that may change sign passes through zero, or ends in rounding noise around it.
_SIGNED_ATOL = 1e-14


class Dynamics:
    """States are rows of (cases, states) arrays, as in the solvers."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.spec, self.states = problem, problem.spec, problem.spec.state_symbols
        self.signed = np.array([state.range.reaches_below_zero for state in problem.domain])
        self._field = Reader(self.states, self.spec.rhs)

    @cached_property
    def reversed(self) -> Dynamics:
        """The same in reversed time. Its first use costs a compilation."""
        spec = dataclasses.replace(self.spec, rates=tuple(-rate for rate in self.spec.rates))
        return Dynamics(dataclasses.replace(self.problem, spec=spec))

    def params(self, batch: Batch) -> np.ndarray:
        return np.ascontiguousarray(batch.rows(self.spec.param_symbols).T)

    def starts(self, batch: Batch) -> np.ndarray:
        return np.ascontiguousarray(batch.rows(self.states).T)

    def atol(self, effort: Effort) -> float:
        return _SIGNED_ATOL * effort.rtol / SCREENING.rtol if self.signed.any() else effort.atol

    def run(self, batch: Batch, starts: np.ndarray, until: Any, effort: Effort, **options: Any) -> Runs:
        options = {"max_steps": effort.steps, "rtol": effort.rtol, "atol": self.atol(effort), **options}
        return integrate(self.spec, starts, self.params(batch), until, **options)

    def rates(self, batch: Batch, states: np.ndarray, time: Any = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """The rates, and what they would be if no terms cancelled, in the shape of `states`."""
        rates, sizes = self._field(batch, states, time=time)
        return np.moveaxis(rates, 0, -1), np.moveaxis(sizes, 0, -1)

    def jacobians(self, batch: Batch, states: np.ndarray) -> np.ndarray:
        return compile_spec(self.spec).jacobian_batch(0.0, np.ascontiguousarray(states), self.params(batch))

    def quickest_time(self, batch: Batch) -> np.ndarray:
        """A time in which each trajectory only begins to move. With events or explicit time it is the same for all."""
        if not self.spec.is_autonomous:
            # An odd number, so that no leg ends just as an event fires.
            return np.full(len(batch), 1 / np.pi)
        starts = self.starts(batch)
        own = np.abs(np.diagonal(self.jacobians(batch, starts), axis1=1, axis2=2))
        turnover = self.rates(batch, starts)[1] / np.abs(starts).max(axis=1, keepdims=True)
        speeds = np.nan_to_num(np.concatenate([own, turnover], axis=1), posinf=0).max(axis=1)
        return 1 / np.clip(np.where(speeds > 0, speeds, 1.0), 1e-30, 1e30)


class Reader:
    """Expressions and their sizes, each (expressions, cases, ...), at states of the shape (cases, ..., states)."""

    def __init__(self, states: Sequence[sp.Symbol], expressions: Sequence[sp.Basic]) -> None:
        named = set().union(*(expression.free_symbols for expression in expressions))
        self.columns = [index for index, state in enumerate(states) if state in named]
        self._others = sorted(named - {*states, TIME}, key=sp.default_sort_key)
        self._evaluate = self._evaluator(expressions, [*(states[index] for index in self.columns), TIME, *self._others])

    def _evaluator(self, expressions: Sequence[sp.Basic], symbols: Sequence[sp.Symbol]) -> Any:
        return Measure(expressions, symbols)

    def __call__(self, batch: Batch, states: np.ndarray, sizes: np.ndarray | None = None, time: Any = 0.0) -> Any:
        shape = states.shape[:-1]
        spread = (len(self._others), len(batch)) + (1,) * (len(shape) - 1)
        rows = [batch.row_of[symbol] for symbol in self._others]

        def inputs(own: np.ndarray, others: np.ndarray) -> np.ndarray:
            stacked = np.empty((len(self.columns) + 1 + len(rows), *shape))
            stacked[: len(self.columns)] = np.moveaxis(own[..., self.columns], -1, 0)
            stacked[len(self.columns)] = time
            stacked[len(self.columns) + 1 :] = others[rows].reshape(spread)
            return stacked.reshape(len(stacked), -1)

        found = self._evaluate(
            inputs(states, batch.values), inputs(np.abs(states) if sizes is None else sizes, batch.sizes)
        )
        if isinstance(found, tuple):
            return tuple(part.reshape(len(part), *shape) for part in found)
        return found.reshape(shape)


class ConditionReader(Reader):
    """How well one condition holds, between -1 and 1, in the shape (cases, ...)."""

    def __init__(self, states: Sequence[sp.Symbol], condition: Boolean) -> None:
        super().__init__(states, [condition])

    def _evaluator(self, expressions: Sequence[sp.Basic], symbols: Sequence[sp.Symbol]) -> Any:
        return Margins(expressions, symbols)
