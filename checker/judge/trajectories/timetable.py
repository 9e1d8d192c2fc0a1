"""The moments at which a model jumps or its equations switch, so that the judge's integrator steps over none."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import sympy as sp
from sympy.core.relational import Relational

from ....grammar.spec import Assignments, Event, Schedule
from ....grammar.symbols import TIME
from ....runtime.exact import balls
from ..case import Rejected
from .flow import Flow

# A switch is located to this fraction of the run, and two jumps must be further apart than the second figure.
RESOLUTION = 1e-13
LEAST_GAP = 1e-9
_MOST_MOMENTS = 1_000
_MOST_HALVINGS = 40_000


@dataclass(frozen=True)
class Moment:
    time: float
    # Empty where only the equations change.
    jump: Assignments = ()


def timetable(flow: Flow, until: float) -> list[Moment]:
    """Every moment up to `until`, in order. Raises `Rejected` for events that the judge cannot follow."""
    moments = [Moment(time) for switch in _switches(flow) for time in _changes(switch, until)]
    jumps = sorted(
        (moment for event in flow.setting.problem.spec.events for moment in _jumps(flow, event, until)),
        key=lambda moment: moment.time,
    )
    times = [moment.time for moment in jumps] + [until]
    if any(later - earlier < LEAST_GAP * until for earlier, later in pairwise(times)):
        raise Rejected("the judge does not follow events that coincide")
    if len(moments) + len(jumps) > _MOST_MOMENTS:
        raise Rejected("the model switches too often for the judge")
    return sorted(moments + jumps, key=lambda moment: moment.time)


def _switches(flow: Flow) -> Iterator[sp.Expr]:
    """Step functions of the time alone, one of which changes whenever the equations do."""
    for rate in flow.rates:
        for node in sorted(rate.atoms(Relational, sp.sign, sp.Abs, sp.Min, sp.Max, sp.floor, sp.ceiling), key=str):
            if not node.has(TIME):
                continue
            if node.free_symbols != {TIME}:
                raise Rejected("the judge does not follow switches that depend on both the time and the state")
            if isinstance(node, sp.floor | sp.ceiling):
                yield node
            elif isinstance(node, sp.sign | sp.Abs):
                yield sp.sign(node.args[0], evaluate=False)
            else:
                pairs = ((one, other) for index, one in enumerate(node.args) for other in node.args[:index])
                yield from (sp.sign(one - other, evaluate=False) for one, other in pairs)


def _changes(step: sp.Expr, until: float) -> list[float]:
    """Times such that the step function is constant between them, but for `RESOLUTION` around each."""
    found: list[float] = []
    pending = [(0.0, until)]
    for _ in range(_MOST_HALVINGS):
        if not pending:
            return found
        begin, end = pending.pop()
        values = balls.Box({TIME: balls.between(begin, end)}).enclose(step)
        if values is not None and values.is_exact():
            continue
        if end - begin > RESOLUTION * until:
            pending += [((begin + end) / 2, end), (begin, (begin + end) / 2)]
        elif not found or begin - found[-1] > 4 * RESOLUTION * until:
            found.append(begin)
    raise Rejected("the judge cannot locate the times at which the model switches")


def _jumps(flow: Flow, event: Event, until: float) -> Iterator[Moment]:
    spec = flow.setting.problem.spec

    def plain(expression: sp.Basic) -> sp.Basic:
        return flow.on_leaf(spec.expand(expression))

    jump = tuple((state, plain(value)) for state, value in event.assignments)
    if any(state not in flow.states for state, _ in jump):
        raise Rejected("the judge does not follow events that change a parameter")
    if isinstance(event.trigger, Schedule):
        parts = (event.trigger.first, event.trigger.period, event.trigger.last)
        first, period, last = (None if part is None else plain(part) for part in parts)
        times = _scheduled(first, period, last, until)
    else:
        times = _turning_true(plain(event.trigger), event.fires_at_start, until)
    return (Moment(time, jump) for time in times)


def _scheduled(first: sp.Expr, period: sp.Expr | None, last: sp.Expr | None, until: float) -> list[float]:
    if not all(part is None or (part.is_number and part.is_real) for part in (first, period, last)) or first < 0:
        raise Rejected("the judge cannot work out the times of an event")
    if period is None:
        return [float(first)] if first <= until else []
    end = sp.Rational(until) if last is None else min(sp.Rational(until), last)
    if period <= 0 or (end - first) / period > _MOST_MOMENTS:
        raise Rejected("the model switches too often for the judge")
    return [float(first + count * period) for count in range(int(sp.floor((end - first) / period)) + 1)]


def _turning_true(trigger: sp.Basic, fires_at_start: bool, until: float) -> list[float]:
    if trigger.free_symbols - {TIME}:
        raise Rejected("the judge does not follow events that the state sets off")
    comparisons = trigger.atoms(Relational)
    if trigger.has(sp.Eq, sp.Ne):
        raise Rejected("the judge does not follow events that are set off by an equality")
    steps = (sp.sign(comparison.lhs - comparison.rhs, evaluate=False) for comparison in comparisons)
    changes = sorted(time for step in steps for time in _changes(step, until))
    if any(later - earlier < LEAST_GAP * until for earlier, later in pairwise(changes)):
        raise Rejected("the judge does not follow events that coincide")
    # The trigger at the start, and just after each change.
    probes = [0.0] + [time + LEAST_GAP * until / 2 for time in changes]
    truths = [balls.Box({TIME: time}).truth(trigger) for time in probes]
    if None in truths:
        raise Rejected("the judge cannot work out the times of an event")
    before = [not fires_at_start, *truths]
    return [time for time, was, now in zip([0.0, *changes], before, truths, strict=False) if now and not was]
