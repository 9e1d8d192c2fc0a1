"""Lemmas that keep one smooth function g at or above zero. None needs solutions to be unique."""

from __future__ import annotations

import sympy as sp

from ....runtime.exact.jacobian import derivative
from ..data import Data
from ..errors import Rejected, insist
from ..signs.definedness import continuous, defined, smooth
from ..signs.formulas import Test, all_of, any_of, margin
from .trajectory import Trajectory


def _inequality(trajectory: Trajectory, data: Data) -> tuple[Test, Test]:
    """The condition as written, and as g > 0 or g >= 0."""
    written = trajectory.argument.condition(data["condition"])
    if not isinstance(written, Test) or written.relation in ("==", "!="):
        raise Rejected(f"{data.place}.condition must be one inequality")
    return written, margin(written)


def keeps(trajectory: Trajectory, data: Data) -> Trajectory:
    """The condition holds at the start, and one of three things stops g from crossing zero.

    - "inward": g' > 0 wherever g = 0.
    - "gronwall": g' >= -K*g with K continuous; wherever g > 0 for a strict condition, wherever g < 0 for a weak one.
    - "tangent" (Bony): g' >= 0 on all of the surface g = 0, on which the field is smooth and g's gradient is not zero.
    """
    argument, states = trajectory.argument, trajectory.states
    insist(not trajectory.late, "the start has been left behind")
    written, test = _inequality(trajectory, data)
    gap, manner = test.left, data["by"].choice({name: name for name in ("inward", "gronwall", "tangent")})
    rate, edge = trajectory.rate(gap), Test(gap, "==")
    argument.require(trajectory.start, written)
    argument.require(trajectory.always, defined(written.left, written.right))
    if manner == "inward":
        template = "Where {g} = {} is zero its rate is positive, so {} at all times."
        argument.require(trajectory.always.given(edge), Test(rate, ">"), template, gap, written)
    elif manner == "gronwall":
        decay = argument.expression(data["decay"])
        side = Test(gap, ">" if test.relation == ">" else "<")
        argument.require(trajectory.always, continuous([decay], states))
        template = "{g} = {} has {g}' >= {} wherever {g} {} 0, so {} at all times."
        shown = gap, -decay * gap, side.relation, written
        argument.require(trajectory.always.given(side), Test(rate + decay * gap, ">="), template, *shown)
    else:
        insist(gap.is_polynomial(*states), "the surface must be given by a polynomial")
        sloped = any_of(Test(derivative(gap, state), "!=") for state in states)
        goal = all_of([smooth(argument.problem.field, states), sloped, Test(rate, ">=")])
        template = "The surface {} is smooth and the field does not point out of it, so {} at all times."
        argument.require(trajectory.constants.given(edge), goal, template, edge, written)
    argument.by("boundary conditions")
    return trajectory.holding([written])


def floor(trajectory: Trajectory, data: Data) -> Trajectory:
    """If g > 0 and g' + g*U' >= 0, then g*exp(U) never falls. So if U is bounded, g is at least some 1/B."""
    argument = trajectory.argument
    gap, debt = argument.expression(data["of"]), argument.expression(data["debt"])
    insist(trajectory.is_bounded_polynomial(debt), "a state is not known to be bounded")
    goal = all_of([Test(gap, ">"), Test(trajectory.rate(gap) + gap * trajectory.rate(debt), ">=")])
    wider, bound = argument.naming(data["bound"])
    argument.require(
        trajectory.always,
        goal,
        "{} is positive and never falls, so {}.",
        gap * sp.exp(debt),
        Test(gap, ">=", 1 / bound),
    )
    argument.by("comparison")
    constants = trajectory.constants.given(Test(bound, ">"))
    return trajectory.knowing(argument=wider, constants=constants, late=True).holding([Test(gap, ">=", 1 / bound)])


def reaches(trajectory: Trajectory, data: Data) -> Trajectory:
    """If g' is at least a positive constant wherever g <= 0, then g > 0 from some time on."""
    argument = trajectory.argument
    insist(trajectory.exists_for_ever, "the trajectory is not known to exist for all time")
    _, test = _inequality(trajectory, data)
    speed = argument.constant(data["speed"])
    argument.require(trajectory.constants, Test(speed, ">"))
    below, rate = trajectory.always.given(Test(test.left, "<=")), trajectory.rate(test.left)
    template = (
        "Where {g} = {} is at most zero its rate is at least {}, so it is positive from some time on. Start there."
    )
    argument.require(below, Test(rate, ">=", speed), template, test.left, speed)
    argument.by("comparison")
    return trajectory.knowing(late=True).holding([Test(test.left, ">")])
