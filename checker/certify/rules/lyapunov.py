"""A given Lyapunov function: zero at the equilibrium, positive elsewhere, and not rising along trajectories."""

from __future__ import annotations

from ....grammar import claims as kinds
from ..argument import Argument
from ..data import Data
from ..signs.definedness import as_goal, implied, smooth
from ..signs.formulas import Test, all_of, any_of, replaced
from .means import require_at_most_zero
from .statements import statement_of


def lyapunov(argument: Argument, data: Data) -> None:
    """The last two are shown at each point of the region where the function and the field are defined."""
    statement = statement_of(argument, kinds.Lyapunov)
    function, name = statement.function, statement.equilibrium
    point = argument.point(name)
    values = argument.rewriting(argument.facts, data)
    argument.by("Lyapunov function")
    zero = replaced(as_goal(Test(function, "==")), point)
    argument.require(argument.facts, zero, "{V} = {} is zero at {}.", function, name)
    region = argument.at_start.given(implied(function))
    there = all_of(Test(state, "==", coordinate) for state, coordinate in point.items())
    argument.require(
        region, any_of([there, Test(function, ">")]), "At every other point of the region {V} is positive."
    )
    moving = region.given(implied(*argument.problem.field))
    argument.require(moving, smooth([function], argument.states))
    require_at_most_zero(argument, moving, "{V}'", argument.rate(function), data, values)
