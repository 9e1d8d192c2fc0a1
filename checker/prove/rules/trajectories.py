"""Proposals for statements about every trajectory."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from math import comb

import sympy as sp

from ....grammar import claims as kinds
from ...certify.argument import Argument
from ...certify.flow.limits import is_open
from ...certify.rules.spectrum import MAX_BLOCK
from ...certify.rules.statements import ends
from ...certify.rules.trajectories import always_wanted, limit_wanted
from ...certify.signs.formulas import (
    FALSE,
    Either,
    Test,
    all_of,
    conjuncts,
    from_condition,
    margin,
    replaced,
    rewritten,
    sharpened,
)
from ..flow import functions
from ..flow.bounding import bound_all, bound_late, known_ends, make_last
from ..flow.chain import Chain, barriers, inequalities, keep, opened
from ..flow.narrowing import Narrower
from ..flow.sums import Sums
from ..flow.terms import by_shape, gains, terms
from ..signs.search import GLANCE, QUICK, THOROUGH, allowance
from ..workshop import Json, Workshop, new_name, text
from .counts import closed_point, sole_equilibria
from .spectra import linearisation

# Bounds on the limsups are printed with a proof of boundedness, if they come cheaply.
_FINDINGS_WORK = 600_000
_MOST_ROUNDS = 14
# The rest is kept for Lyapunov functions.
_COMPARISON_SHARE = 0.75


def trajectories(workshop: Workshop, argument: Argument) -> Iterator[Json]:
    statement, data = argument.problem.statement, {}
    if isinstance(statement, kinds.GloballyStable):
        point = argument.point(statement.equilibrium)
        touching = [
            end.left
            for end in ends(argument.problem.domain, True)
            if not workshop.shows(argument.facts, replaced(end, point))
        ]
        data = {"may touch": [state.name for state in dict.fromkeys(touching)]}
    chain = opened(workshop, argument, data)
    if chain is None:
        return
    for passes in (QUICK, THOROUGH) if isinstance(statement, kinds.Invariant | kinds.Always) else (QUICK,):
        waiting = barriers(argument)
        while waiting and (left := [test for test in waiting if not keep(chain, test, passes)]) != waiting:
            waiting = left
    if isinstance(statement, kinds.Positive | kinds.Invariant | kinds.Always):
        found = _at_all_times(chain)
    elif isinstance(statement, kinds.Bounded):
        found = _bounded(chain, statement.expression)
    else:
        found = _in_the_limit(chain)
    yield from [found] if found else []


def _at_all_times(chain: Chain) -> Json | None:
    """What does not yet follow may do so from sums that never pass their levels, or their starting values."""
    found = chain.finished(THOROUGH)
    if found or isinstance(chain.argument.problem.statement, kinds.Positive):
        return found
    start, upper = chain.argument.problem.start, known_ends(chain.trajectory, True)
    for stage in chain.workshop.guesses(lambda: Sums(chain, upper).stages(chain.states)):
        level = stage.level if stage.rate is None or stage.supply is None else stage.supply / stage.rate
        levels = [
            value
            for value in (level, stage.function.xreplace(start))
            if value is not None and not value.has(*chain.states)
        ]
        any(keep(chain, Test(stage.function, "<=", value)) for value in levels)
    for test in inequalities(always_wanted(chain.argument)):
        keep(chain, test)
    return chain.finished(THOROUGH)


def _bounded(chain: Chain, expression: sp.Expr | None) -> Json | None:
    if not make_last(chain):
        return None
    found = chain.finished()
    if found is None and expression is not None:
        _confine(chain, expression)
        found = chain.finished()
    if found is None:
        bound_late(chain)
        found = chain.finished()
    if found is None:
        return _by_function(chain, lambda other: other.finished())
    with allowance(chain.workshop.ring, min(_FINDINGS_WORK, chain.workshop.ring.work_left / 2)):
        richer = chain.fork()
        Narrower(richer).ceilings()
        return richer.finished() or found
    return found


def _confine(chain: Chain, expression: sp.Expr) -> None:
    reduced = Sums(chain, known_ends(chain.trajectory, True)).reduced
    parts = [(value, reduced(shape)) for shape, value in by_shape(terms(expression, chain.states)).items()]
    if all(bound is not None and bound[1] == 1 for _, bound in parts):
        reach = sp.Add(*((gains(value) + gains(-value)) * bound[0] for value, bound in parts if bound))
        chain.add({"lemma": "between", "of": text(expression), "low": text(-reach), "high": text(reach)})


def _in_the_limit(chain: Chain) -> Json | None:
    finish = _finisher(chain)
    if finish is None:
        return None
    if chain.trajectory.periodic and (found := _narrowed(chain.fork(), {}, finish)):
        return found
    bare = chain.fork()
    if _is_blocked(chain):
        return _by_function(bare, finish)
    if make_last(chain):
        if not chain.trajectory.all_bounded and isinstance(chain.argument.problem.statement, kinds.Oscillates):
            bound_late(chain)
        with allowance(chain.workshop.ring, _COMPARISON_SHARE * chain.workshop.ring.work_left):
            if found := _narrowed(chain, _target(chain), finish):
                return found
    return _by_function(bare, finish)


def _is_blocked(chain: Chain) -> bool:
    """Whether some equilibrium on the domain's edge is not the one wanted. Comparison cannot rule out tending to it."""
    argument, workshop = chain.argument, chain.workshop
    if not isinstance(argument.problem.statement, kinds.Converges | kinds.GloballyStable):
        return False
    edges = (margin(part) for part in chain.trajectory.held if isinstance(part, Test))
    at_rest = chain.trajectory.constants.given(
        *(Test(edge.left, ">=") for edge in edges), *(Test(rate, "==") for rate in argument.problem.field)
    )
    return not workshop.shows(at_rest, limit_wanted(argument)[0]) and workshop.search.is_met(
        at_rest.denying(limit_wanted(argument)[0])
    )


def _finisher(chain: Chain) -> Callable[[Chain], Json | None] | None:
    """The last steps from what is known of the limit set to the statement; None if it is hopeless."""
    argument, workshop = chain.argument, chain.workshop
    statement = argument.problem.statement
    if isinstance(statement, kinds.Eventually):
        return _enter
    if not isinstance(statement, kinds.GloballyStable):
        return lambda other: other.finished(THOROUGH if isinstance(statement, kinds.Oscillates) else QUICK)
    unstable = argument.about(kinds.Stability(statement.equilibrium, "unstable"))
    if next(linearisation(workshop, unstable, GLANCE), None):
        return None

    def finish(other: Chain) -> Json | None:
        if not workshop.shows(other.trajectory.limit, limit_wanted(argument)[0]):
            return None
        stable = linearisation(workshop, argument.about(kinds.Stability(statement.equilibrium, "stable")))
        return other.finished() or next(
            filter(None, (other.finished(THOROUGH, stability=data) for data in stable)), None
        )

    return finish


def _open_parts(chain: Chain) -> list[object]:
    """The conjuncts of an `eventually` that are not yet known, made strict."""
    statement = chain.argument.problem.statement
    assert isinstance(statement, kinds.Eventually)

    def strict(test: Test) -> object:
        return test if is_open(test, chain.states) else FALSE if test.relation == "==" else sharpened(test)

    return [
        rewritten(part, strict)
        for part in conjuncts(from_condition(statement.condition))
        if not chain.holds(part, QUICK)
    ]


def _enter(chain: Chain) -> Json | None:
    other, parts = chain.fork(), _open_parts(chain)
    if parts and not other.add({"lemma": "enters", "condition": text(all_of(parts))}):
        return None
    return other.finished()


def _wishes(chain: Chain) -> list[Test]:
    """The bounds on the limit set that the statement asks for, each with a constant on the right."""
    statement = chain.argument.problem.statement
    if isinstance(statement, kinds.Oscillates | kinds.NoCycles | kinds.Converges | kinds.GloballyStable):
        return []
    goal = all_of(_open_parts(chain)) if isinstance(statement, kinds.Eventually) else limit_wanted(chain.argument)[0]
    tests = [test for part in (goal.parts if isinstance(goal, Either) else [goal]) for test in inequalities(part)]
    return [test if not test.right.has(*chain.states) else margin(test) for test in tests]


def _target(chain: Chain) -> dict[sp.Symbol, sp.Expr]:
    """The values that the states are to be shown to tend to."""
    statement = kinds.positive_part(chain.argument.problem.statement)
    if isinstance(statement, kinds.Converges | kinds.GloballyStable):
        return closed_point(chain.workshop, chain.argument, statement.equilibrium)
    dying = [
        test.left for test in _wishes(chain) if test.relation[0] == "<" and (test.right == 0 or test.relation == "<")
    ]
    return {state: sp.S.Zero for state in chain.states if any(expression.has(state) for expression in dying)}


def _narrowed(chain: Chain, point: Mapping[sp.Symbol, sp.Expr], finish: Callable[[Chain], Json | None]) -> Json | None:
    narrower, wishes = Narrower(chain), _wishes(chain)

    def grant(passes: int) -> Json | None:
        for wish in wishes:
            narrower.wish(wish, passes)
        return finish(chain)

    if chain.trajectory.falling:
        narrower.make_invariant()
    for test in barriers(chain.argument):
        if test.relation in ("<", ">") and not isinstance(chain.argument.problem.statement, kinds.GloballyStable):
            narrower.lift(margin(test).left)
    found = grant(GLANCE)
    by_function = any(term["kind"] == "volterra" for lemma in chain.lemmas for term in lemma.get("terms", ()))
    while found is None and not by_function and narrower.ceiling([x for x in chain.states if point.get(x) != 0]):
        found = grant(GLANCE)
    for _ in range(_MOST_ROUNDS):
        if found is not None or not narrower.settle(point):
            break
        found = grant(GLANCE)
    while found is None and wishes and narrower.ceiling(chain.states):
        found = grant(GLANCE)
    return found or (grant(THOROUGH) if wishes else None)


def _by_function(chain: Chain, finish: Callable[[Chain], Json | None]) -> Json | None:
    """Show that trajectories tend to an equilibrium: the claim's own, or one that can be found by formulas."""
    argument, statement = chain.argument, kinds.positive_part(chain.argument.problem.statement)
    if isinstance(statement, kinds.Oscillates):
        return None
    named = [argument.point(point.name) for point in argument.problem.points]
    for point in named or sole_equilibria(chain.workshop, argument):
        for other in _with_a_function(chain, point):
            found = finish(other) if isinstance(statement, kinds.Bounded) else _narrowed(other, point, finish)
            if found:
                return found
    return None


def _with_a_function(chain: Chain, point: Mapping[sp.Symbol, sp.Expr]) -> Iterator[Chain]:
    """The chain with each function that is shown never to rise: first those for which that is easy."""
    doubtful: list[Json] = []
    for passes, proposals in ((QUICK, functions.candidates(chain, point)), (THOROUGH, doubtful)):
        for data in proposals:
            other = chain.fork()
            if other.add({"lemma": "sublevel", **data, "bound": new_name(other.argument, "B")}, passes):
                yield from [other] if bound_all(other) else []
            elif passes == QUICK and not chain.workshop.was_hopeless:
                doubtful.append(data)


def compound(workshop: Workshop, argument: Argument) -> Iterator[Json]:
    """The closed domain, and then the part of it below the bounds on the limsups, with the plain norms."""
    size = len(argument.states)
    chain = opened(workshop, argument, {}) if 2 < size <= MAX_BLOCK else None
    if chain is None:
        return
    box = list(map(text, ends(argument.problem.domain, False)))
    norms = [
        {"rule": "compound", **chain.data, "norm": norm, "weights": ["1"] * comb(size, 2)}
        for norm in ("rows", "columns")
    ]
    yield from (norm | {"set": {"faces": box}} for norm in norms)
    narrower = Narrower(chain)
    narrower.ceilings()
    ceilings = [f"{lemma['of']} <= {lemma['bound']}" for lemma in chain.lemmas if lemma.get("relation") == "<="]
    more = {"lemmas": chain.lemmas, "set": {"faces": box + ceilings}, "size": text(sp.Add(*narrower.upper.values()))}
    yield from (norm | more for norm in norms if ceilings)
