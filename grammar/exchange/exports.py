"""What writing a spec in any other tool's format needs."""

from __future__ import annotations

import dataclasses
import math
import warnings
from collections.abc import Sequence

import sympy as sp

from ..errors import InputError, ModelWarning
from ..ranges import Range
from ..spec import Event, Schedule, Spec
from ..symbols import TIME
from .draft import names_in


def warn_of_losses(spec: Spec, target: str, others: Sequence[str] = ()) -> None:
    """Warn of the parts of `spec` that no other format holds, and of the `others` that `target` does not."""
    parts = {
        "claims": spec.claims,
        "ranges": any(variable.range != Range() for variable in spec.states + spec.params),
        "assumptions": spec.assumptions,
        "named equilibria": spec.equilibria,
        "new infections": spec.infections,
    }
    lost = [name for name, present in parts.items() if present] + list(others)
    if lost:
        warnings.warn(f"{spec.file}: left out, as {target} cannot hold them: {', '.join(lost)}", ModelWarning, 3)


def double(number: sp.Expr) -> str:
    """The nearest double, in the fewest digits that give it."""
    value = float(number) if number.is_extended_real else math.inf
    if not math.isfinite(value):
        raise InputError(f"{number.evalf(3)} cannot be written as a floating-point number")
    return repr(value).removesuffix(".0")


def without_claim_lets(spec: Spec) -> Spec:
    """`spec` without the lets that only a claim can use: those on an equilibrium, R0 or a complex number."""
    known = {name.name for name in (TIME, *spec.state_symbols, *spec.param_symbols)}
    kept = []
    for let in spec.lets:
        if names_in(let) <= known and not let.body.has(sp.I):
            kept.append(let)
            known.add(let.name)
    return dataclasses.replace(spec, lets=tuple(kept))


def own_outputs(spec: Spec) -> list[tuple[str, sp.Expr]]:
    """The outputs that are more than another label for a name."""
    return [(label, formula) for label, formula in spec.outputs if not formula.is_Symbol]


def next_time(schedule: Schedule, count: sp.Symbol) -> sp.Expr:
    """When a schedule is next due, `count` of its times having passed."""
    return schedule.first + count * (schedule.period or 0)


def times_before(schedule: Schedule, start: sp.Expr) -> sp.Expr:
    """How many of a schedule's times lie before `start`."""
    if schedule.period is None:
        return sp.Piecewise((1, schedule.first < start), (0, True))
    return sp.Max(0, sp.ceiling((start - schedule.first) / schedule.period))


def counted(event: Event, count: sp.Symbol) -> Event:
    """A scheduled event as one on a condition, with the state `count` of the times that have passed."""
    schedule = event.trigger
    assert isinstance(schedule, Schedule)
    due = next_time(schedule, count)
    tests = [sp.Ge(TIME, due)]
    if schedule.period is None:
        tests.append(count < sp.S.Half)
    elif schedule.last is not None:
        # In floating point the last time could be lost to rounding.
        repeats = sp.floor((schedule.last - schedule.first) / schedule.period + sp.Rational(1, 10**9))
        tests.append(count < repeats + sp.S.Half)
    assignments = (*event.assignments, (count, count + 1))
    return Event(sp.And(*tests), assignments, event.priority, fires_at_start=True, reads_late=event.reads_late)
