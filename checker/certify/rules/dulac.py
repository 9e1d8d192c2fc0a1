"""No periodic orbit, on the line or in the plane.

On the line there is none, if the field is continuous. Bendixson and Dulac: if B and the field f are smooth on a simply
connected part of the plane, and div(B*f) keeps one sign there and is zero on a set of no area, it holds no periodic
orbit. The domain is a rectangle, so it is simply connected.

Where B is smooth only inside the rectangle, the edges need an argument. If the field is smooth and nowhere points out
of the rectangle, a trajectory that starts off an edge never reaches it. So a periodic orbit that touches an edge lies
on it, and a line holds none.
"""

from __future__ import annotations

import sympy as sp

from ....grammar import claims as kinds
from ....runtime.exact.jacobian import derivative
from ..argument import Argument
from ..data import Data
from ..errors import insist
from ..signs.definedness import continuous, implied, smooth
from ..signs.formulas import STRICT_RELATIONS, Test, all_of, any_of, weakened
from .statements import ends, statement_of


def dulac(argument: Argument, data: Data) -> None:
    statement_of(argument, kinds.NoCycles)
    field, states = argument.problem.field, argument.states
    facts = argument.where_model_is_defined
    insist(len(states) <= 2, "Dulac's criterion is for the plane")
    if len(states) == 1:
        # This rejects a field that may jump.
        continuous(field, states)
        argument.by("one dimension")
        return argument.say("A solution of one autonomous equation with a continuous right-hand side is monotone.")
    multiplier = argument.expression(data["function"])
    inside = facts.given(*ends(argument.problem.domain, True))
    argument.by("Dulac function")
    argument.require(inside, smooth([*field, multiplier], states))
    divergence = sp.Add(*(derivative(multiplier * rate, state) for rate, state in zip(field, states, strict=True)))
    strict = data["sign"].choice(STRICT_RELATIONS)
    lines = [Test(argument.state(line["state"]), "==", argument.constant(line["at"])) for line in data.listed("lines")]
    weak = weakened(Test(divergence, strict))
    goal = any_of([Test(divergence, strict), all_of([weak, any_of(lines)])])
    template = "With {B} = {}, div({B}*f) = {} {} 0 inside the domain" + (", but for zeros on {}." if lines else ".")
    argument.require(inside, goal, template, multiplier, argument.tidy(divergence), strict, lines)
    _edges(argument, multiplier, data)
    return argument.say("By Dulac's criterion there is no periodic orbit.")


def _edges(argument: Argument, multiplier: sp.Expr, data: Data) -> None:
    field, states = argument.problem.field, argument.states
    facts = argument.where_model_is_defined
    if not data["interior"].of_kind(bool):
        return argument.require(facts.given(argument.domain), smooth([*field, multiplier], states))
    edges = ends(argument.problem.domain, False)
    region = facts.given(*edges, implied(*field))
    argument.require(region, smooth(field, states))
    for edge in edges:
        inwards = Test(argument.rate(edge.left), edge.relation)
        argument.require(region.given(Test(edge.left, "==", edge.right)), inwards)
    return argument.say("The field nowhere points out of the domain, so a periodic orbit would lie inside it.")
