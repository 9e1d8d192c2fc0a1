"""Bounds the states in stages, each of which may use the bounds before it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import sympy as sp
from sympy.utilities.iterables import strongly_connected_components

from ...certify.flow.trajectory import Trajectory
from ...certify.signs.formulas import Test, margin, plain_tests
from ..signs.search import QUICK, THOROUGH
from ..workshop import Json, new_name, text
from .chain import Chain
from .quadratic import balanced_pair, forms
from .sums import Stage, Sums
from .terms import BOUNDED_BY_ONE, by_shape, gains, terms


def known_ends(trajectory: Trajectory, upper: bool) -> dict[sp.Symbol, sp.Expr]:
    """For each state that has one, the latest constant above it, or below it, at all times."""
    found = {}
    for test in plain_tests(trajectory.held):
        if test.relation not in ("==", "!="):
            parts = by_shape(terms(margin(test).left, trajectory.states))
            constant = parts.pop(sp.S.One, sp.S.Zero)
            for shape, slope in parts.items() if len(parts) == 1 else ():
                if shape in trajectory.states and slope.is_Rational and (slope < 0) == upper:
                    found[shape] = -constant / slope
    return found


def bound_all(chain: Chain) -> bool:
    """Add lemmas that bound as many states as possible. True if that is all of them."""
    for passes in (QUICK, THOROUGH):
        while not chain.trajectory.all_bounded and _one_stage(chain, passes):
            pass
    return chain.trajectory.all_bounded


def make_last(chain: Chain) -> bool:
    """Add lemmas so that the trajectory exists for all time, and is bounded as far as can be shown."""
    if bound_all(chain):
        return True
    inner = chain.fork(finite_time=True)
    inner.lemmas = []
    return bound_all(inner) and chain.add({"lemma": "lasts", "lemmas": inner.lemmas})


def bound_late(chain: Chain) -> None:
    """A state with a steady inflow ends up above some level, which may in turn bound the states that it consumes."""
    lifted = False
    for state, rate in zip(chain.states, chain.argument.problem.field, strict=True):
        parts = by_shape(terms(rate, chain.states))
        inflow, loss = parts.get(sp.S.One, sp.S.Zero), gains(-parts.get(state, sp.S.Zero))
        if loss != 0 and chain.is_constant(Test(inflow, ">")):
            condition = Test(state, ">", chain.workshop.tidy(inflow / (2 * loss)))
            lifted |= chain.add({"lemma": "reaches", "condition": text(condition), "speed": text(inflow / 2)})
    if lifted:
        bound_all(chain)


def _one_stage(chain: Chain, passes: int) -> bool:
    trajectory = chain.trajectory
    lower, upper = known_ends(trajectory, False), known_ends(trajectory, True)
    waiting = [state for state in chain.states if state not in trajectory.bounded]
    for state in waiting:
        if state in lower and state in upper:
            return chain.add(
                {"lemma": "between", "of": state.name, "low": text(lower[state]), "high": text(upper[state])}
            )
        for square in (quantity for quantity in trajectory.confined if quantity == state**2):
            reach = 1 + next(test.right for test in trajectory.held if isinstance(test, Test) and test.left == square)
            return chain.add({"lemma": "between", "of": state.name, "low": text(-reach), "high": text(reach)}, THOROUGH)
    name = new_name(chain.argument, "B")
    sources = [partial(_sum_stages, chain, waiting, upper)]
    if all(state in lower for state in waiting):
        sources += [partial(_floored, chain, state, lower) for state in waiting]
        sources.append(partial(balanced_pair, chain, waiting, upper))
    else:
        sources += [partial(forms, chain, group, upper) for group in _groups(chain, waiting)]
    proposals = (data for source in sources for data in chain.workshop.guesses(source))
    return any(chain.add({"lemma": "sublevel", **data, "bound": name}, passes) for data in proposals)


def _sum_stages(chain: Chain, waiting: list[sp.Symbol], upper: dict[sp.Symbol, sp.Expr]) -> Iterator[Json]:
    sums = Sums(chain, upper, chain.trajectory.finite_time)
    yield from map(stage_data, sums.whole() if len(waiting) == len(chain.states) else ())
    yield from map(stage_data, sums.stages(waiting))


def stage_data(stage: Stage) -> Json:
    listed = [{"kind": "plain", "weight": text(weight), "of": state.name} for state, weight in stage.weights.items()]
    constants = {"level": stage.level, "rate": stage.rate, "supply": stage.supply}
    return {"terms": listed, **{name: text(value) for name, value in constants.items() if value is not None}}


def _floored(chain: Chain, state: sp.Symbol, lower: dict[sp.Symbol, sp.Expr]) -> Iterator[Json]:
    """Levels for one state: where its rate, with the others at their lower bounds, changes sign."""
    rate = chain.argument.rate(state)
    tangents = {node: node.args[0] - 1 for node in rate.atoms(sp.log)}
    others = {other: value for other, value in lower.items() if other != state}
    for level in chain.workshop.linear_roots(rate.xreplace(tangents).xreplace(others), state):
        if level != 0 and not level.has(*chain.states):
            yield stage_data(Stage({state: sp.S.One}, level))


def _groups(chain: Chain, waiting: list[sp.Symbol]) -> list[list[sp.Symbol]]:
    """Sets of unbounded states that feed one another, those that are fed by no other first; then all of them."""
    rates = {state: chain.argument.rate(state) for state in waiting}
    rates = {
        state: rate.xreplace(dict.fromkeys(rate.atoms(*BOUNDED_BY_ONE), sp.S.One)) for state, rate in rates.items()
    }
    links = [(state, other) for state in waiting for other in waiting if rates[state].has(other)]
    first = strongly_connected_components((waiting, links))[0]
    return [[state for state in waiting if state in first], *([waiting] if len(first) < len(waiting) else [])]
