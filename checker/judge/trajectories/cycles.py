"""A trajectory that is periodic, or that is drawn to a periodic orbit. Forced, it has the period of the forcing."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from ....grammar.printer import format_expression
from ....grammar.symbols import TIME
from ....runtime.exact.logic import truth
from ..case import Rejected
from . import stretch
from .evidence import Evidence, duration, fractions, function, malformed, states_named
from .fates import Recurrent
from .floats import float_function
from .flow import Flow, flow_of, put
from .intervals import Box, Interval, point, to_rational
from .returns import SAMPLES, Turn, closed_by, isolated, require_attraction
from .signs import is_continuous, is_nonnegative
from .stretch import box_around

_SAMPLES_PER_BOX = 16
# Samples further apart than this share of the cycle's size might have a spike between them.
_COARSEST_STEP = 0.1
_MOST_OPERATIONS = 500


class Cycle(Recurrent):
    """A trajectory whose limit set is a periodic orbit."""

    def __init__(self, flow: Flow, evidence: Evidence) -> None:
        if flow.has_events:
            raise Rejected("the judge accepts no cycles in a model with events")
        self.starts_on_limit = "through" not in evidence
        own = flow if self.starts_on_limit else _flow_through(flow, evidence)
        dependent = states_named(evidence, "dependent", own.states)
        self.flow, until = own.without(dependent), duration(evidence, "enters")
        period = _forcing_period(flow, evidence) if flow.has_time else duration(evidence, "period")
        if len(self.flow.states) + flow.has_time < 2 or period == 0 or flow.has_time != self.flow.has_time:
            raise Rejected("a cycle needs two states that move, or one that is forced, and a period")
        until = period * round(until / period) if flow.has_time else until
        # A cycle that repels is the same curve in reversed time, where errors shrink.
        backwards = evidence.get("reversed") is True and self.starts_on_limit and not flow.has_time
        rates = tuple(-rate if backwards else rate for rate in self.flow.rates)
        turn = Turn(dataclasses.replace(self.flow, rates=rates), period)
        self.method = stretch.METHOD
        if "conserved" in evidence and self.starts_on_limit and not flow.has_time:
            conserved = function(evidence, "conserved", self.flow.states)
            errors = closed_by(conserved, turn)
            reason = f"; {format_expression(conserved)} is conserved"
        else:
            errors, reason = isolated(turn), ""
            self.true_start = box_around(self.flow, turn.orbit.values[0], errors[0]) if self.starts_on_limit else None
        if not self.starts_on_limit:
            require_attraction(flow, dependent, self.flow, period, until, turn)
        self._values = turn.orbit.values
        self.spots, self.cover = _spots(self.flow, self._values, errors), _cover(turn, errors)
        spans = ", ".join(
            f"{state.name} from {column.min():.6g} to {column.max():.6g}"
            for state, column in zip(self.flow.states, self._values.T, strict=True)
        )
        fixed = "".join(f", {state.name} = {format_expression(value)}" for state, value in self.flow.leaf.items())
        verb = "is" if self.starts_on_limit else "tends to"
        self.story = f"the trajectory {verb} a cycle of period {period:.6g}, with {spans}{fixed}{reason}"

    def settles(self) -> bool:
        return False

    def is_cycle_within(self, condition: Boolean) -> bool:
        def inside(boxes: Sequence[Box]) -> bool:
            return all(truth(condition, lambda difference, box=box: self.signs_at(difference, box)) for box in boxes)  # type: ignore[misc]

        return inside(self.cover) or (self._stays_in_orthant() and inside([self._orthant]))

    @property
    def _orthant(self) -> Box:
        return {
            state: Interval(Fraction(0)) if side.is_positive else Interval() for state, side in self.spots[0].items()
        }

    def _stays_in_orthant(self) -> bool:
        pairs = zip(self.flow.states, self.flow.rates, strict=True)
        box = self._orthant
        return all(
            is_nonnegative(rate, {**box, state: point(0)}) for state, rate in pairs if box[state].low == 0
        ) and all(is_continuous(slope, box) for rate in self.flow.rates for slope in self.flow.slopes(rate))

    def limit_value(self, side: str, expression: sp.Expr) -> str | None:
        plain = self.flow.on_leaf(expression)
        if not plain.free_symbols <= set(self.flow.states):
            return None
        evaluate = float_function([plain], self.flow.states)
        return f"{(max if side == 'limsup' else min)(evaluate(row)[0] for row in self._values.tolist()):.6g}"


class ForcedSink(Recurrent):
    """Under periodic forcing, a trajectory that is drawn to a point where the field is zero at all times."""

    def __init__(self, flow: Flow, evidence: Evidence) -> None:
        self.flow = _flow_through(flow, evidence)
        if flow.has_events or not flow.has_time or self.flow.states:
            raise Rejected("the evidence names no equilibrium of a forced model without events")
        period = _forcing_period(flow, evidence)
        until = period * round(duration(evidence, "enters") / period)
        require_attraction(flow, states_named(evidence, "dependent", flow.states), self.flow, period, until)
        self.spots = self.cover = [{}]
        place = ", ".join(f"{state.name} = {format_expression(value)}" for state, value in self.flow.leaf.items())
        self.story = f"the trajectory tends to the equilibrium {place}: near it, each period of the forcing contracts"
        self.method = stretch.METHOD

    def settles(self) -> bool:
        return True


def _forcing_period(flow: Flow, evidence: Evidence) -> float:
    """A time after which the equations repeat exactly."""
    period = function(evidence, "forcing", ())
    if not period.is_positive or any(rate.count_ops() > _MOST_OPERATIONS for rate in flow.rates):
        raise malformed("forcing")
    if any(sp.expand(put(rate, {TIME: TIME + period})) != sp.expand(rate) for rate in flow.rates):
        raise Rejected(f"the equations are not shown to repeat after {format_expression(period)}")
    return float(period)


def _flow_through(flow: Flow, evidence: Evidence) -> Flow:
    """The flow from a point of the cycle, which may lie on a face that the trajectory only approaches."""
    through = dict(zip(flow.states, map(to_rational, fractions(evidence, "through", len(flow.states))), strict=True))
    return flow_of(flow.setting, {**flow.start, **through})


def _spots(flow: Flow, values: np.ndarray, errors: np.ndarray) -> list[Box]:
    chosen = sorted({*range(0, SAMPLES, _SAMPLES_PER_BOX), *values.argmin(axis=0), *values.argmax(axis=0)})
    return [box_around(flow, values[index], errors[index]) for index in chosen]


def _cover(turn: Turn, errors: np.ndarray) -> list[Box]:
    """Between samples the orbit strays from the chord by less than their second difference."""
    values = turn.orbit.values
    if np.any(np.abs(np.diff(values, axis=0)) > _COARSEST_STEP * np.maximum(turn.widths, turn.scales)):
        kept = turn.integrator.keeps_sign(turn.start)
        positive = Interval(Fraction(0), math.inf, True)
        return [{state: positive if stays else Interval() for state, stays in zip(turn.flow.states, kept, strict=True)}]
    boxes: list[Box] = []
    for first in range(0, SAMPLES, _SAMPLES_PER_BOX):
        part = slice(first, first + _SAMPLES_PER_BOX + 1)
        low, high = values[part].min(axis=0), values[part].max(axis=0)
        slack = errors[part].max(axis=0) + np.abs(np.diff(values[part], 2, axis=0)).max(axis=0)
        boxes.append(box_around(turn.flow, (low + high) / 2, (high - low) / 2 + slack))
    return boxes
