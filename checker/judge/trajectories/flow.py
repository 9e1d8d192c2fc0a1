"""The equations of one case, on the smallest flat set that certainly holds its trajectory."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp

from ....grammar import calculus
from ....grammar.ranges import Range
from ....grammar.rounding import replace
from ....grammar.symbols import TIME
from ....runtime.exact.polynomials import is_identically_zero
from ....runtime.exact.relations import linear_relations
from ..case import Rejected
from ..setting import Setting
from .intervals import Box, Interval, UnknownError, enclose, from_ball


@dataclass(frozen=True)
class Flow:
    """The states that move and their rates. The other states are fixed, or follow from conserved totals."""

    setting: Setting
    states: tuple[sp.Symbol, ...]
    rates: tuple[sp.Expr, ...]
    # Every state's starting value.
    start: Mapping[sp.Symbol, sp.Expr]
    # The other states, as formulas in those that move.
    leaf: Mapping[sp.Symbol, sp.Expr]

    @property
    def has_events(self) -> bool:
        return bool(self.setting.problem.spec.events)

    @cached_property
    def has_time(self) -> bool:
        return any(rate.has(TIME) for rate in self.rates)

    @cached_property
    def constants(self) -> Box:
        """Tight bounds on the values that have no closed form, and the whole range of each name under `for some`."""
        near = {name: from_ball(self.setting.ball(name)) for name in self.setting.case.near if name not in self.start}
        return near | {each.symbol: self._whole(each.range) for each in self.setting.problem.some_unknowns}

    def _whole(self, allowed: Range) -> Interval:
        low, high = (
            None if end is None or (value := self.on_leaf(end)).free_symbols else enclose(value, {})
            for end in (allowed.low, allowed.high)
        )
        is_open = low is not None and low.low == 0 and not allowed.low_closed
        return Interval(-math.inf if low is None else low.low, math.inf if high is None else high.high, is_open)

    def on_leaf(self, expression: Any) -> Any:
        """An expression or a condition of the problem, in the moving states, the time and `constants`."""
        return put(put(expression, _numbers(self.setting)), self.leaf)

    def rate_of(self, expression: sp.Expr) -> sp.Expr:
        """The derivative along trajectories of an expression in the moving states and the time."""
        return calculus.rate(expression, self.states, self.rates)

    def slopes(self, expression: sp.Expr) -> list[sp.Expr]:
        """The partial derivatives by the moving states."""
        return [calculus.derivative(expression, state) for state in self.states]

    def start_box(self) -> dict[sp.Symbol, Interval]:
        try:
            return {state: enclose(self.start[state], {}) for state in self.states}
        except UnknownError:
            raise Rejected("the starting state has no value") from None

    @cached_property
    def conserved_totals(self) -> list[tuple[sp.Rational, ...]]:
        """A basis of the weights w for which sum(w * rates) is identically zero."""
        return [] if self.has_events else linear_relations(self.rates)

    def without(self, dependent: Sequence[sp.Symbol]) -> Flow:
        """The same flow, with these states worked out from the others by conserved totals."""
        if not dependent:
            return self
        kept = [state for state in self.states if state not in dependent]
        order = [*dependent, *kept]
        totals = [[weights[self.states.index(state)] for state in order] for weights in self.conserved_totals]
        solved, pivots = sp.Matrix(totals).rref()
        if list(pivots[: len(dependent)]) != list(range(len(dependent))):
            raise Rejected(f"no conserved total gives {', '.join(state.name for state in dependent)}")
        formulas = {
            state: self.start[state]
            - sum(solved[row, order.index(other)] * (other - self.start[other]) for other in kept)
            for row, state in enumerate(dependent)
        }
        rates = tuple(put(self.rates[self.states.index(state)], formulas) for state in kept)
        return dataclasses.replace(self, states=tuple(kept), rates=rates, leaf={**self.leaf, **formulas})


def flow_of(setting: Setting, start: Mapping[sp.Symbol, sp.Expr] | None = None) -> Flow:
    """The flow from the case's start, or from another. A set of states stays fixed if that makes their rates zero."""
    spec = setting.problem.spec
    field = {
        state: put(rate, _numbers(setting))
        for state, rate in zip(spec.state_symbols, setting.problem.field, strict=True)
    }
    start = start or {state: setting.case.values.get(state, state) for state in field}
    if any(value.free_symbols for value in start.values()) or any(
        rate.free_symbols - {*field, TIME} for rate in field.values()
    ):
        raise Rejected("the judge follows trajectories only for parameters and starts that are given exactly")
    jumping = {state for event in spec.events for state, _ in event.assignments}
    fixed = {state: value for state, value in start.items() if state not in jumping}
    while moving := [state for state in fixed if not is_identically_zero(put(field[state], fixed))]:
        fixed = {state: value for state, value in fixed.items() if state not in moving}
    states = tuple(state for state in field if state not in fixed)
    return Flow(setting, states, tuple(put(field[state], fixed) for state in states), start, fixed)


def put(expression: Any, values: Mapping[sp.Symbol, sp.Expr]) -> Any:
    """The expression or the condition with the values put in."""
    try:
        return replace(expression, values)
    except (TypeError, ValueError):
        # SymPy refuses to compare an undefined or complex value.
        raise Rejected("an expression has no real value in this case") from None


def per_capita(rate: sp.Expr, state: sp.Symbol) -> sp.Expr | None:
    """`rate / state`, if the state is a factor of every term as written."""
    if rate == state:
        return sp.S.One
    if rate == 0:
        return rate
    if rate.is_Add:
        quotients = [per_capita(term, state) for term in rate.args]
        return None if None in quotients else sp.Add(*quotients)
    if rate.is_Pow and rate.exp.is_Rational and rate.exp > 1:
        quotient = per_capita(rate.base, state)
        return None if quotient is None else quotient * rate.base ** (rate.exp - 1)
    if rate.is_Mul:
        for index, factor in enumerate(rate.args):
            if (quotient := per_capita(factor, state)) is not None:
                return sp.Mul(*rate.args[:index], quotient, *rate.args[index + 1 :])
    return None


def _numbers(setting: Setting) -> dict[sp.Symbol, sp.Expr]:
    """The case's exact values, but for the start."""
    states = setting.problem.spec.state_symbols
    values = {name: value for name, value in setting.case.values.items() if name not in states}
    return {**{name: put(formula, values) for name, formula in setting.problem.fixed.items()}, **values}
