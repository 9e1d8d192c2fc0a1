"""A trajectory that breaks a condition at a finite time: the witness against `positive`, `invariant` and `always`."""

from __future__ import annotations

from fractions import Fraction

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from ....grammar import claims as kinds
from ....grammar.claims import positive_part
from ....grammar.printer import format_expression
from ....grammar.symbols import TIME
from ....runtime.exact.logic import ANY_SIGN, Signs, just, truth
from ...problem import Problem
from ..case import Rejected
from .errors import ClearedError
from .flow import Flow, put
from .intervals import Box, UnknownError, enclose, point, signs_within
from .signs import is_continuous
from .stretch import landing
from .timetable import timetable

# A tangency of higher order is left to the integrator.
_MOST_DERIVATIVES = 4
_MOST_OPERATIONS = 5_000
# Any neighbourhood of the start will do, and any short time.
_NEIGHBOURHOOD = Fraction(1, 10**40)
_INSTANT = 1e-9
_ORDINALS = ("", "", "second ", "third ", "fourth ")


def kept_condition(problem: Problem) -> Boolean | None:
    """What the statement says holds at all times, if it is of that kind."""
    statement = positive_part(problem.statement)
    if isinstance(statement, kinds.Invariant | kinds.Always):
        return statement.condition
    if not isinstance(statement, kinds.Positive):
        return None
    lows = ((state.symbol, state.range.low) for state in problem.domain if state.range.low is not None)
    return sp.And(*(sp.Or(low < 0, state >= 0) for state, low in lows))


def leaves_at_once(flow: Flow, condition: Boolean) -> str:
    """Shows in exact arithmetic that the condition fails at the start or at all small times, and says how.

    For small t > 0 a quantity has the sign of its first derivative along the trajectory that is not zero at the start.
    """
    setting = flow.setting
    if flow.has_events and any(moment.jump for moment in timetable(flow, _INSTANT)):
        raise Rejected("an event fires at the start")
    if setting.truth(put(condition, {TIME: sp.S.Zero})) is False:
        return f"{format_expression(condition)} does not hold at the start"
    nearby = {state: values.widened(_NEIGHBOURHOOD) for state, values in flow.start_box().items()}
    nearby |= {TIME: point(_NEIGHBOURHOOD).widened(_NEIGHBOURHOOD), **flow.constants}
    if not all(is_continuous(rate, nearby) for rate in flow.rates):
        raise Rejected("the equations are undefined or jump just beyond the boundary, so no trajectory need cross it")
    notes: list[str] = []

    def first_signs(difference: sp.Expr) -> Signs:
        derivative = flow.on_leaf(difference)
        for order in range(_MOST_DERIVATIVES + 1):
            if derivative.count_ops() > _MOST_OPERATIONS or not is_continuous(derivative, nearby):
                break
            at_start = put(derivative, {TIME: sp.S.Zero})
            sign = setting.sign(at_start)
            if sign and order:
                rate = f"its {_ORDINALS[order]}rate of change is {setting.show(at_start)}"
                notes.append(f"{format_expression(difference)} is 0 and {rate}")
            if sign != 0 or derivative == 0:
                return just(sign)
            if not all(is_continuous(slope, nearby) for slope in flow.slopes(derivative)):
                break
            derivative = flow.rate_of(derivative)
        return ANY_SIGN

    if truth(condition, first_signs) is not False:
        raise Rejected(f"the trajectory is not shown to break {format_expression(condition)} as it starts")
    # The parts of an `and` are tried in turn, up to the first that fails.
    reasons = notes[-1:] if isinstance(condition, sp.And) else notes
    return f"the trajectory leaves {format_expression(condition)} at once: at the start {'; '.join(reasons)}"


def leaves_by(flow: Flow, condition: Boolean, until: float) -> str:
    """Shows by integration that the condition fails at the time `until`, and says how."""
    box = {**landing(flow, until), **flow.constants}

    def holds(part: Boolean) -> bool | None:
        return truth(part, lambda difference: signs_within(flow.on_leaf(difference), box))

    broken = next((part for part in sp.And.make_args(condition) if holds(part) is False), None)
    if broken is None:
        raise (ClearedError if holds(condition) else Rejected)(
            f"{format_expression(condition)} is not shown to fail at t = {until:.6g}"
        )
    sides = {side for comparison in broken.atoms(Relational) for side in comparison.args if not side.is_Number}
    values = ", ".join(_value(flow, side, box) for side in sorted(sides, key=sp.default_sort_key))
    return f"{format_expression(broken)} fails at t = {until:.6g}" + (f", where {values}" if values else "")


def _value(flow: Flow, expression: sp.Expr, box: Box) -> str:
    try:
        return f"{format_expression(expression)} = {float(enclose(flow.on_leaf(expression), box).inner_point()):.8g}"
    except UnknownError:
        return f"{format_expression(expression)} has no value"
