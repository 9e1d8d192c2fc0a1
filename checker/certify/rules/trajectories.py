"""Statements about every trajectory: lemmas build up what is known of one, and the statement is read off from that."""

from __future__ import annotations

import sympy as sp

from ....grammar import claims as kinds
from ....runtime.exact.jacobian import jacobian
from ....runtime.exact.spectrum import characteristic
from ..argument import Argument
from ..data import Data
from ..errors import insist, wrong_kind
from ..facts import Facts
from ..flow.lemmas import run
from ..flow.region import region
from ..flow.trajectory import Trajectory
from ..signs.definedness import continuous, defined, smooth
from ..signs.formulas import Formula, Test, all_of, any_of, conjuncts, from_condition, opposite, replaced
from .spectrum import MAX_BLOCK
from .stability import all_left, linearisation, mirrored
from .statements import ends


def trajectories(argument: Argument, data: Data) -> None:
    trajectory = begin(argument, data)
    conclude(run(trajectory, data.listed("lemmas")), data)


def begin(argument: Argument, data: Data) -> Trajectory:
    """The trajectory after the opening lemma."""
    trajectory = region(argument, start_of(argument, data), data)
    return trajectory.knowing(periodic=isinstance(argument.problem.statement, kinds.NoCycles))


def start_of(argument: Argument, data: Data) -> Facts:
    """What the statement lets us assume of the start."""
    statement = argument.problem.statement
    if not argument.speaks_of_each_start:
        raise wrong_kind()
    if isinstance(statement, kinds.Invariant):
        return argument.at_start.given(from_condition(statement.condition))
    if isinstance(statement, kinds.Persistent | kinds.GloballyStable):
        return argument.at_start.given(_kept_inside(argument, data))
    return argument.at_start


def _kept_inside(argument: Argument, data: Data) -> Formula:
    """The ends of the domain that the start is assumed to be off: all but those of the states listed."""
    free = [argument.state(state) for state in data.listed("may touch")]
    return all_of(end for end in ends(argument.problem.domain, True) if end.left not in free)


def conclude(trajectory: Trajectory, data: Data) -> None:
    """Reject unless the statement follows from what is known."""
    argument, statement = trajectory.argument, trajectory.argument.problem.statement
    if isinstance(statement, kinds.Positive | kinds.Invariant | kinds.Always):
        insist(not trajectory.late, "the lemmas speak only of late times")
        goal = always_wanted(argument)
        is_said = set(conjuncts(goal)) <= set(trajectory.held)
        return argument.require(trajectory.always, goal, "" if is_said else "So {} at all times.", goal)
    insist(trajectory.exists_for_ever, "the trajectory is not known to exist for all time")
    if isinstance(statement, kinds.Bounded):
        return _bounded(trajectory, statement.expression)
    if isinstance(statement, kinds.Eventually):
        goal = from_condition(statement.condition)
        return argument.require(trajectory.always, goal, "So {} from some time on.", goal)
    if isinstance(statement, kinds.Oscillates):
        return _oscillates(trajectory)
    goal, watched = limit_wanted(argument)
    trajectory.insist_bounded(goal)
    argument.require(trajectory.always, defined(*watched))
    goal_there = all_of([continuous(watched, trajectory.states), goal])
    if isinstance(statement, kinds.NoCycles):
        return argument.require(trajectory.limit, goal_there, "So a periodic orbit would consist of equilibria.")
    argument.require(trajectory.limit, goal_there, "So {} on the whole limit set.", goal)
    return _stable(trajectory, statement.equilibrium, data) if isinstance(statement, kinds.GloballyStable) else None


def always_wanted(argument: Argument) -> Formula:
    """What must hold at all times."""
    statement = argument.problem.statement
    if isinstance(statement, kinds.Invariant | kinds.Always):
        return from_condition(statement.condition)
    lows = [end for end in ends(argument.problem.domain, False) if end.relation == ">="]
    # A state counts where its range starts at or above zero, which may depend on the parameters.
    return all_of(any_of([Test(low.left, ">="), *([Test(low.right, "<")] if low.right else [])]) for low in lows)


def limit_wanted(argument: Argument) -> tuple[Formula, list[sp.Expr]]:
    """What must hold on the limit set, and the expressions that must be continuous there.

    A continuous function takes its limsup and its liminf on the limit set, which is compact.
    """
    statement, states = argument.problem.statement, list(argument.states)
    if isinstance(statement, kinds.Limit):
        return Test(statement.expression, statement.relation, statement.bound), [statement.expression]
    if isinstance(statement, kinds.Persistent):
        watched = states if statement.expression is None else [statement.expression]
        return all_of(Test(expression, ">") for expression in watched), watched
    if isinstance(statement, kinds.Converges | kinds.GloballyStable):
        return all_of(Test(state, "==", value) for state, value in argument.point(statement.equilibrium).items()), []
    if isinstance(statement, kinds.NoCycles):
        return all_of(Test(rate, "==") for rate in argument.problem.field), []
    if isinstance(statement, kinds.Negated) and statement.everywhere:
        # Every trajectory must break the statement, which each does if its limit set is of the opposite kind.
        insist(isinstance(statement.statement, kinds.Limit | kinds.Persistent | kinds.Converges), "no rule covers this")
        goal, watched = limit_wanted(argument.about(statement.statement))
        return opposite(goal), watched
    raise wrong_kind()


def _bounded(trajectory: Trajectory, expression: sp.Expr | None) -> None:
    argument = trajectory.argument
    if expression is None:
        insist(trajectory.all_bounded, "a state is not known to be bounded")
        return argument.say("So every state is bounded, and the trajectory exists for all time.")
    insist(not trajectory.late or expression.is_polynomial(*trajectory.states), "the lemmas speak only of late times")
    argument.require(trajectory.constants if trajectory.late else trajectory.always, defined(expression))
    if expression not in trajectory.confined:
        insist(trajectory.names_only_bounded(expression), "a state is not known to be bounded")
        argument.require(trajectory.closure, continuous([expression], trajectory.states))
    return argument.say("So {} is bounded.", expression)


def _oscillates(trajectory: Trajectory) -> None:
    """A trajectory that settles tends to an equilibrium, and only the constant one tends to a smooth source."""
    argument, states = trajectory.argument, trajectory.states
    field = argument.problem.field
    insist(trajectory.limit_is_invariant and len(states) <= MAX_BLOCK, "the limit set is not known to be invariant")
    source = all_left([mirrored(characteristic(jacobian(field, states)))])
    at_rest = trajectory.limit.given(*(Test(rate, "==") for rate in field))
    argument.by("repelling equilibria")
    argument.require(at_rest, all_of([smooth(field, states), source]), "Each equilibrium in the limit set repels.")
    moving = any_of(Test(rate, "!=") for rate in field)
    argument.require(trajectory.start, moving, "The start is no equilibrium, so the trajectory does not settle.")


def _stable(trajectory: Trajectory, name: str, data: Data) -> None:
    """Either the linearisation shows stability, or the lemmas do, if they cover every start near the equilibrium.

    Were it unstable, some orbit would stay near it for all negative time. The lemmas show that this orbit comes from
    the equilibrium and returns to it, so each function that never rises is constant on it. Then they apply to its
    closure, and show that to be the equilibrium alone.
    """
    argument = trajectory.argument
    if "stability" in data:
        return linearisation(argument.about(kinds.Stability(name, "stable")), data["stability"])
    insist(not argument.start and not trajectory.late, "the lemmas do not cover every start near the equilibrium")
    argument.require(argument.facts, replaced(_kept_inside(argument, data), argument.point(name)))
    argument.require(trajectory.always, all_of(ends(argument.problem.domain, False)))
    return argument.say("The same steps show that no other whole orbit stays near {}, so it is stable.", name)
