"""Lemmas that bound a trajectory."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from ..data import Data
from ..errors import insist
from ..rules.means import require_at_most_zero
from ..signs.definedness import defined
from ..signs.formulas import Formula, Test, all_of
from .trajectory import Trajectory

_MAX_POWER = 12


@dataclass(frozen=True)
class Term:
    """A term of a function that is never negative, and is bounded only if `quantity` is."""

    value: sp.Expr
    quantity: sp.Expr
    needs: Formula
    kind: str


def _term(trajectory: Trajectory, data: Data) -> Term:
    """w*u with u >= 0, or w*(u - c)^n with n even, or Volterra's w*(u - c - c*log(u/c)) with u, c > 0; always w > 0."""
    argument = trajectory.argument
    weight, quantity = argument.constant(data["weight"]), argument.expression(data["of"])
    kind = data["kind"].choice({kind: kind for kind in ("plain", "power", "volterra")})
    heavy = Test(weight, ">")
    if kind == "plain":
        return Term(weight * quantity, quantity, all_of([heavy, Test(quantity, ">=")]), kind)
    centre = argument.constant(data["centre"])
    if kind == "power":
        power = data["power"].count(_MAX_POWER)
        insist(power and power % 2 == 0, "the power must be even")
        return Term(weight * (quantity - centre) ** power, quantity, all_of([heavy, defined(quantity, centre)]), kind)
    value = weight * (quantity - centre - centre * sp.log(quantity / centre))
    return Term(value, quantity, all_of([heavy, Test(quantity, ">"), Test(centre, ">")]), kind)


def sublevel(trajectory: Trajectory, data: Data) -> Trajectory:
    """A sum W of terms is bounded, and with it each term, in any of three cases.

    W' <= 0; or W' <= 0 wherever W is above a level; or W' + m*W <= c with m > 0. On a finite stretch of time m may
    have either sign. The bound is given a new name B: each quantity lies between -B and B, or under a log above 1/B.
    """
    argument, always = trajectory.argument, trajectory.always
    terms = [_term(trajectory, term) for term in data["terms"].items()]
    values = argument.rewriting(trajectory.constants, data)
    argument.require(always, all_of(term.needs for term in terms))
    function = sp.Add(*(term.value for term in terms))
    rate, falling = trajectory.rate(function), trajectory.falling
    argument.say("Let {W} = {}.", function)
    if "level" in data:
        level = argument.constant(data["level"])
        argument.require(trajectory.constants, defined(level))
        above = always.given(Test(function, ">", level))
        argument.require(above, Test(rate, "<="), "Wherever {W} > {}, {W}' <= 0.", level)
    elif "rate" in data:
        decay, supply = argument.constant(data["rate"]), argument.constant(data["supply"])
        decays = defined(decay) if trajectory.finite_time else Test(decay, ">")
        argument.require(trajectory.constants, all_of([decays, defined(supply)]))
        argument.say("Take {m} = {} and {c} = {}.", decay, supply)
        require_at_most_zero(argument, always, "{W}' + {m}*{W} - {c}", rate + decay * function - supply, data, values)
    else:
        falling += ((function, tuple(require_at_most_zero(argument, always, "{W}'", rate, data, values))),)
    argument.by("Lyapunov function" if any(term.kind == "volterra" for term in terms) else "weighted sum")
    wider, bound = argument.naming(data["bound"])
    quantities = [term.quantity for term in terms]
    argument.say("So {W} is bounded, and some constant {} bounds {}.", bound, quantities)
    found = [Test(term.quantity, "<=", bound) for term in terms]
    found += [
        Test(term.quantity, ">=", 1 / bound if term.kind == "volterra" else -bound)
        for term in terms
        if term.kind != "plain"
    ]
    return trajectory.knowing(
        argument=wider,
        constants=trajectory.constants.given(Test(bound, ">")),
        confined=(*trajectory.confined, *quantities),
        falling=falling,
    ).holding(found)


def between(trajectory: Trajectory, data: Data) -> Trajectory:
    """An expression lies between two constants."""
    argument = trajectory.argument
    quantity, low, high = (
        argument.expression(data["of"]),
        argument.constant(data["low"]),
        argument.constant(data["high"]),
    )
    goal = all_of([Test(quantity, ">=", low), Test(quantity, "<=", high)])
    argument.require(trajectory.always, goal, "So {} stays between {} and {}.", quantity, low, high)
    return trajectory.knowing(confined=(*trajectory.confined, quantity))
