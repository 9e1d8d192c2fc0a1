"""A region that the trajectory enters and never leaves, and differential inequalities that hold in it.

The region is a box, perhaps unbounded, in the coordinates of a chart. The field is continuous on it and points out
through no wall, so by Nagumo's theorem a solution stays in it. That is the only solution if the field is Lipschitz, and
otherwise one of those that a claim speaks of. Two further facts may be shown on the box:

- fading: a sum W of coordinates that are not negative has W' <= -c W^p, so they tend to zero;
- rising: a function V of the state has V' >= 0, so it never falls. If V' > 0 on a closed box, the trajectory has no
  limit point and so escapes to infinity. If V' >= c V^p and V > 0, then V itself grows without bound.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from ....grammar.printer import format_expression
from ....grammar.symbols import TIME
from ....runtime.exact.logic import ANY_SIGN, Signs, truth
from ..case import Rejected
from . import stretch
from .charts import Chart, read_chart
from .evidence import Evidence, duration, fraction, fractions, function, items, malformed, section, states_named
from .fates import Fate
from .flow import Flow, per_capita, put
from .intervals import Box, Interval, UnknownError, enclose, from_ball, is_finite, point, signs_within, to_rational
from .signs import is_continuous, is_nonnegative, is_positive, signs_on

# Where any positive constant will do, however small or large, these are tried.
_SMALL = sp.Rational(1, 10**40)
_LARGE = 1 / _SMALL
# What tends to zero or infinity is in the end beyond these.
_FADED = Fraction(1, 10**96)
_ESCAPED = 1 / _FADED
# An expression is unbounded if it outgrows this root of what is.
_SLOW_ROOT = 12
_HIGHEST_POWER = 16


class Trap(Fate):
    """A trajectory that stays in a box."""

    def __init__(self, flow: Flow, evidence: Evidence) -> None:
        until = duration(evidence, "enters")
        self.flow = flow.without(states_named(evidence, "dependent", flow.states))
        self._chart = read_chart(self.flow, evidence)
        self._sides = dict(zip(self._chart.coordinates, _read_sides(evidence, len(self.flow.states)), strict=True))
        self._box = {**self._sides, TIME: Interval(Fraction(until)), **flow.constants}
        _require_invariant(self._chart, self._box)

        self._fading: list[sp.Symbol] = []
        self._dies_out = self._escapes = self._gauge_grows = False
        self._gauge: sp.Expr | None = None
        facts = [self._read_fading(section(evidence, "fading"))] if "fading" in evidence else []
        self._entry = stretch.landing(flow, until)
        entered = self._chart.locate(self._entry)
        if not all(side.holds(entered[name]) for name, side in self._sides.items()):
            raise Rejected("the trajectory is not shown to enter the region")
        facts += [self._read_rising(section(evidence, "rising"))] if "rising" in evidence else []

        arrival = f"by t = {until:.6g} the trajectory is in" if until else "the trajectory starts in"
        self.story = ", and ".join([f"{arrival} {_describe(self._chart, self._sides)}, which it never leaves", *facts])
        self.method = "exact arithmetic" + (f", after {stretch.METHOD}" if until else "")

    @cached_property
    def lasts(self) -> bool:  # type: ignore[override]
        """Coordinates that grow at most in proportion to their own sizes cannot blow up."""
        unbounded = [name for name, side in self._sides.items() if not side.is_bounded]
        allowance = _LARGE * (1 + sum(map(sp.Abs, unbounded)))
        return all(
            is_nonnegative(allowance - outwards * self._chart.rates[name], self._box)
            for name in unbounded
            for outwards, end in ((-1, self._sides[name].low), (1, self._sides[name].high))
            if not is_finite(end)
        )

    def _read_fading(self, evidence: Evidence) -> str:
        weights = dict(zip(self._sides, fractions(evidence, "weights", len(self._sides)), strict=True))
        self._fading = [name for name, weight in weights.items() if weight]
        if not self._fading or any(weights[name] < 0 or self._sides[name].low != 0 for name in self._fading):
            raise malformed("weights")
        total = sum(to_rational(weights[name]) * name for name in self._fading)
        rate = sum(to_rational(weights[name]) * self._chart.rates[name] for name in self._fading)
        power = _read_power(evidence)
        if power <= 0 or not is_nonnegative(-rate - _SMALL * total**power, self._box) or not self.lasts:
            raise Rejected("nothing is shown to die out in the region")
        self._dies_out = bool(power < 1)
        ending = "reaches 0 in a finite time" if self._dies_out else "tends to 0"
        name = f"W = {format_expression(put(total, self._chart.formulas))}"
        return f"there {name} has W' <= -c*{_raised('W', power)} with c > 0, so it {ending}"

    def _read_rising(self, evidence: Evidence) -> str:
        gauge = self._plain_gauge = function(evidence, "function", self.flow.states)
        self._gauge, rate = self._chart.express(gauge), self._chart.express(self.flow.rate_of(gauge))
        try:
            self._level = to_rational(enclose(gauge, self._entry).low)
        except (UnknownError, OverflowError):
            raise Rejected("the function that should rise has no value on the trajectory") from None
        if not all(is_continuous(self._chart.express(part), self._box) for part in (gauge, *self.flow.slopes(gauge))):
            raise Rejected("the function that should rise is not smooth in the region")
        name = f"V = {format_expression(gauge)}"
        is_closed = not any(side.open_at_zero for side in self._sides.values())
        if "power" in evidence:
            power, factor = _read_power(evidence), to_rational(fraction(evidence.get("factor"), "factor"))
            if not (factor > 0 and self._level > 0 and is_nonnegative(rate - factor * self._gauge**power, self._box)):
                raise Rejected("nothing is shown to grow in the region")
            self._gauge_grows, self._escapes = True, is_closed
            ending = "blows up in a finite time" if power > 1 else "grows without bound"
            return f"there {name} has V' >= c*{_raised('V', power)} with c > 0, so it {ending}"
        if is_closed and not self.flow.has_time and is_positive(rate, self._box):
            self._escapes = True
            return f"there {name} has V' > 0, so the trajectory has no limit point and escapes to infinity"
        if not is_nonnegative(rate, self._box):
            raise Rejected("nothing is shown to rise in the region")
        return f"there {name} {'is conserved' if is_nonnegative(-rate, self._box) else 'never falls'}"

    @cached_property
    def _runaway(self) -> sp.Symbol | None:
        """The coordinate that tends to infinity, if only one can."""
        unbounded = [name for name, side in self._sides.items() if not side.is_bounded]
        alone = self._escapes and len(unbounded) == 1 and self._sides[unbounded[0]].low > -math.inf
        return unbounded[0] if alone else None

    @cached_property
    def _late_box(self) -> Box:
        """A box that holds the trajectory from some time on."""
        box = dict(self._box)
        for name in self._fading:
            box[name] = Interval(Fraction(0), Fraction(0) if self._dies_out else _FADED, box[name].open_at_zero)
        if self._runaway is not None:
            box[self._runaway] = Interval(max(_ESCAPED, box[self._runaway].low))
        return box

    def _is_nonnegative_late(self, expression: sp.Expr) -> bool:
        """Whether an expression in the coordinates is at least zero from some time on."""
        if is_nonnegative(expression, self._late_box):
            return True
        if self._gauge is None:
            return False
        return is_nonnegative(expression - (self._gauge - self._level), self._late_box) or self._grows(expression)

    def _grows(self, expression: sp.Expr) -> bool:
        """Whether an expression in the coordinates tends to infinity."""
        if is_continuous(expression, {name: side.closure() for name, side in self._box.items() if side.is_bounded}):
            return False
        runaways = [] if self._runaway is None else [sp.root(self._runaway, _SLOW_ROOT), self._runaway]
        runaways += [self._gauge] if self._gauge_grows and self.lasts else []
        return any(self._outgrows(expression, other) for other in runaways)

    def _outgrows(self, expression: sp.Expr, other: sp.Expr) -> bool:
        """Whether the expression tends to infinity if the other does. Constant terms make no difference."""
        constant, varying = expression.as_independent(*self._sides, TIME, as_Add=True)
        return is_continuous(constant, self._box) and is_nonnegative(varying + _LARGE - _SMALL * other, self._late_box)

    def limsup_signs(self, expression: sp.Expr) -> Signs:
        plain = self._chart.express(expression)
        if any(self._chart.powers) and plain.is_rational_function() and is_continuous(plain, self._late_box):
            # In a share, the coordinate that grows cancels.
            plain = sp.factor_terms(plain)
        signs = set(ANY_SIGN)
        for side in (1, -1):
            if self._is_nonnegative_late(side * plain - _SMALL):
                return frozenset({side})
            if self._is_nonnegative_late(side * plain) or self._is_nonnegative_in_limit(side * plain):
                signs.discard(-side)
        return frozenset(signs)

    def _is_nonnegative_in_limit(self, expression: sp.Expr) -> bool:
        """A continuous function on a compact box is uniformly so, and so follows the coordinates that fade."""
        box = {name: side.closure() for name, side in self._late_box.items() if name in expression.free_symbols}
        if not all(side.is_bounded for side in box.values()) or not is_continuous(expression, box):
            return False
        return is_nonnegative(expression, box | dict.fromkeys(self._fading, point(0)))

    def eventually(self, condition: Boolean) -> bool | None:
        def late_signs(difference: sp.Expr) -> Signs:
            plain = self._chart.express(difference)
            sides = [side for side in (1, -1) if self._is_nonnegative_late(side * plain - _SMALL)]
            return frozenset(sides) or signs_on(plain, self._late_box)

        return truth(condition, late_signs)

    def bounded(self, expression: sp.Expr | None) -> bool | None:
        parts = [self._chart.express(part) for part in (self.flow.states if expression is None else [expression])]
        if expression is None and self._escapes:
            return False
        if any(self._grows(side * part) for part in parts for side in (1, -1)):
            return False
        # Either it grows without bound, or the trajectory ends.
        if self._gauge_grows and any(self._outgrows(side * part, self._gauge) for part in parts for side in (1, -1)):
            return False
        is_compact = all(side.is_bounded for side in self._sides.values()) and min(self._chart.powers) >= 0
        return True if expression is None and is_compact else None

    def settles(self) -> bool | None:
        if self._escapes:
            return False
        return True if self.bounded(None) and self._is_monotone() else None

    def oscillates(self) -> bool | None:
        return False if self._escapes or self._is_monotone() else None

    def _is_monotone(self) -> bool:
        """Whether each coordinate fades or moves one way only, so that the trajectory settles or escapes."""
        rates = (rate for name, rate in self._chart.rates.items() if name not in self._fading)
        return min(self._chart.powers) >= 0 and all(not {-1, 1} <= signs_on(rate, self._late_box) for rate in rates)

    def tends_to(self, target: Mapping[sp.Symbol, sp.Expr]) -> bool | None:
        if self._gauge is not None:
            there = {state: from_ball(self.flow.setting.ball(value)) for state, value in target.items()}
            if signs_within(self._plain_gauge - self._level, there) == {-1}:
                return False
        return super().tends_to(target)


def _require_invariant(chart: Chart, box: Box) -> None:
    if chart.flow.has_events:
        raise Rejected("an event could take the trajectory out of the region")
    if any(chart.powers) and not box[chart.coordinates[0]].is_positive:
        raise malformed("box")
    if not all(is_continuous(put(rate, chart.states), box) for rate in chart.flow.rates):
        raise Rejected("the equations are not shown to be defined and continuous in the region")
    for name, rate in chart.rates.items():
        side = box[name]
        walls = [(1, side.low)] * (not side.open_at_zero) + [(-1, side.high)]
        for inwards, end in walls:
            if is_finite(end) and not is_nonnegative(inwards * rate, {**box, name: point(end)}):
                raise Rejected("the field is not shown to point into the region on each of its walls")
        if side.open_at_zero and not _stays_positive(name, rate, box):
            raise Rejected("the trajectory is not shown to keep off the region's open wall")


def _stays_positive(name: sp.Symbol, rate: sp.Expr, box: Box) -> bool:
    """A quantity cannot reach zero in a finite time if its relative rate of loss stays finite."""
    quotient = per_capita(rate, name)
    closed = {other: side.closure() for other, side in box.items()}
    return (quotient is not None and is_continuous(quotient, closed)) or is_nonnegative(rate + _LARGE * name, box)


def _read_sides(evidence: Evidence, size: int) -> list[Interval]:
    """Each side is a pair of ends: a number, null for no end, or "0+" for a lower end of zero that is left out."""
    sides = []
    for pair in items(evidence.get("box"), "box", size):
        low, high = items(pair, "box", 2)
        lowest = -math.inf if low is None else Fraction(0) if low == "0+" else fraction(low, "box")
        sides.append(Interval(lowest, math.inf if high is None else fraction(high, "box"), low == "0+"))
    if any(side.low >= side.high for side in sides):
        raise malformed("box")
    return sides


def _read_power(evidence: Evidence) -> sp.Rational:
    power = fraction(evidence.get("power"), "power")
    if abs(power) > _HIGHEST_POWER:
        raise malformed("power")
    return to_rational(power)


def _raised(name: str, power: sp.Rational) -> str:
    return format_expression(sp.Symbol(name) ** power)


def _describe(chart: Chart, sides: Mapping[sp.Symbol, Interval]) -> str:
    parts = []
    for name, side in sides.items():
        low = (
            f"{format_expression(to_rational(side.low))} {'<' if side.open_at_zero else '<='} "
            if side.low > -math.inf
            else ""
        )
        high = f" <= {format_expression(to_rational(side.high))}" if side.high < math.inf else ""
        if low or high:
            parts.append(f"{low}{format_expression(chart.formulas[name])}{high}")
    parts += [f"{state.name} = {format_expression(value)}" for state, value in chart.flow.leaf.items()]
    return f"the region {', '.join(parts)}" if parts else "the whole space"
