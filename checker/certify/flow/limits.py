"""Lemmas about the limit set of a trajectory that exists for all time.

But for LaSalle's principle and those that mark the trajectory as `late`, each holds just as well of any compact set of
whole orbits in place of the limit set.
"""

from __future__ import annotations

import sympy as sp

from ..data import Data
from ..errors import insist
from ..rules.means import require_at_most_zero
from ..signs.definedness import continuous, defined, smooth
from ..signs.formulas import INEQUALITIES, Formula, Test, all_of, any_of, free_symbols, leaves, weakened
from ..wording import Sentence
from .trajectory import Trajectory, sides


def extreme(trajectory: Trajectory, data: Data) -> Trajectory:
    """The fluctuation lemma: along some times a bounded W tends to its limsup, and W' to zero.

    So if W' is continuous, W' = 0 at a point of the limit set where W is greatest. If only some H >= W' is, H >= 0
    there. A bound on W at all such points bounds its limsup. For a liminf, all inequalities are reversed.
    """
    argument, limit = trajectory.argument, trajectory.limit
    function, bound = argument.expression(data["of"]), argument.constant(data["bound"])
    relation = data["relation"].choice(INEQUALITIES)
    side, turn = ("limsup", 1) if relation[0] == "<" else ("liminf", -1)
    rate = trajectory.rate(function)
    stationary = Test(rate, "==")
    if "comparison" in data:
        compared = weakened(Test(rate, relation, argument.expression(data["comparison"])))
        template = "The rate of {} is {} {}."
        argument.require(trajectory.always, compared, template, function, compared.relation, compared.right)
        rate, stationary = compared.right, Test(turn * compared.right, ">=")
    conclusion = Test(function, relation, bound)
    trajectory.insist_bounded(all_of([conclusion, stationary]))
    argument.require(limit, continuous([function, rate, bound], trajectory.states))
    if "rate" in data:
        decay = argument.constant(data["rate"])
        insist(relation[-1] == "=", "a rate of decay gives a weak bound")
        argument.require(limit, Test(decay, ">"))
        argument.say("Let {W} = {}, {m} = {} and {c} = {}. On the limit set:", function, decay, bound)
        name = "{W}' + {m}*({W} - {c})" if turn == 1 else "{m}*({c} - {W}) - {W}'"
        require_at_most_zero(argument, limit, name, turn * (rate + decay * (function - bound)), data, {})
        argument.say("So {} {} {} {}.", side, function, relation, bound)
    else:
        template = "On the limit set {} {} {} wherever its rate is zero, so that holds of its {}."
        argument.require(limit.given(stationary), conclusion, template, function, relation, bound, side)
    argument.by("comparison")
    if all(name in argument.problem.spec.param_symbols for name in free_symbols(conclusion) - set(trajectory.states)):
        argument.record.findings.append(Sentence("{} {} {} {}", (side, function, relation, bound)))
    return trajectory.limited([conclusion])


def repels(trajectory: Trajectory, data: Data) -> Trajectory:
    """A positive g has a positive liminf if g' >= h*g, where h is continuous, and positive wherever g = 0, on the limit
    set. For by compactness there is then a level below which g rises, at all late times."""
    argument = trajectory.argument
    gap, growth = argument.expression(data["of"]), argument.expression(data["growth"])
    trajectory.insist_bounded(Test(gap, ">", growth))
    goal = all_of([Test(gap, ">"), Test(trajectory.rate(gap), ">=", growth * gap), defined(growth)])
    argument.require(trajectory.always, goal, "{g} = {} is positive, and {g}' >= {h}*{g} with {h} = {}.", gap, growth)
    argument.require(trajectory.limit, continuous([gap, growth], trajectory.states))
    template = "On the limit set {h} > 0 wherever {g} = 0, so liminf {g} > 0."
    argument.require(trajectory.limit.given(Test(gap, "==")), Test(growth, ">"), template)
    argument.by("repelling boundary")
    return trajectory.knowing(late=True).limited([Test(gap, ">")])


def invariance(trajectory: Trajectory, data: Data) -> Trajectory:
    """The limit set of a bounded trajectory is made of whole orbits, if the field is continuous on it.

    LaSalle: a function that never rises tends to a limit, so if it is smooth on the limit set its rate is zero there.
    """
    argument, limit = trajectory.argument, trajectory.limit
    insist(trajectory.all_bounded, "a state is not known to be bounded")
    argument.require(limit, continuous(argument.problem.field, trajectory.states))
    argument.say("The trajectory is bounded, so its limit set is compact and made of whole orbits.")
    found: list[Formula] = []
    for function, ties in trajectory.falling:
        # Each part of the rate has one sign along the trajectory, and so in the limit if it is continuous there.
        parts = [side for tie in ties for side in sides(tie)]
        argument.require(limit, all_of([smooth([function], trajectory.states), continuous(parts, trajectory.states)]))
        argument.say("By LaSalle's principle the rate of {} is zero on it.", function)
        argument.by("LaSalle's principle")
        found += ties
    return trajectory.knowing(limit_is_invariant=True).limited(found)


def touches(trajectory: Trajectory, data: Data) -> Trajectory:
    """A smooth function that is never negative on a set of whole orbits has rate zero wherever it is zero there."""
    argument = trajectory.argument
    insist(trajectory.limit_is_invariant, "the limit set is not known to be invariant")
    gap = argument.expression(data["of"])
    goal = all_of([smooth([gap], trajectory.states), Test(gap, ">=")])
    template = "On the limit set {} >= 0, so wherever it is zero there, so is its rate."
    argument.require(trajectory.limit, goal, template, gap)
    return trajectory.limited([any_of([Test(gap, ">"), all_of([Test(gap, "=="), Test(argument.rate(gap), "==")])])])


def follows(trajectory: Trajectory, data: Data) -> Trajectory:
    """Something more holds on the limit set."""
    condition = trajectory.argument.condition(data["condition"])
    trajectory.insist_bounded(condition)
    trajectory.argument.require(trajectory.limit, condition, "On the limit set {}.", condition)
    return trajectory.limited([condition])


def enters(trajectory: Trajectory, data: Data) -> Trajectory:
    """A trajectory ends up in any open set around its limit set."""
    argument = trajectory.argument
    condition = argument.condition(data["condition"])
    trajectory.insist_bounded(condition)
    insist(all(is_open(test, trajectory.states) for test in leaves(condition)), "the set is not open")
    goal = all_of([continuous(sides(condition), trajectory.states), condition])
    argument.require(trajectory.always, defined(*sides(condition)))
    argument.require(trajectory.limit, goal, "On the limit set {}, so that holds from some time on.", condition)
    return trajectory.knowing(late=True).holding([condition])


def is_open(test: Test, states: tuple[sp.Symbol, ...]) -> bool:
    return test.relation in ("<", ">", "!=") or free_symbols(test).isdisjoint(states)
