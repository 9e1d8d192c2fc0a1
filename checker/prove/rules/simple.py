"""Proposals for the rules that need little data."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, product

import sympy as sp

from ....grammar import claims as kinds
from ....grammar.ranges import Range
from ...certify.argument import Argument
from ...certify.rules.identities import meaningful
from ...certify.rules.statements import ends, statement_of
from ...certify.signs.definedness import defined
from ...certify.signs.formulas import FALSE, Test, conjuncts, from_condition, leaves
from ..flow.functions import spare_terms
from ..turning import formulas, resolved, written
from ..workshop import Json, Workshop, text
from .counts import sole_equilibria
from .trajectories import trajectories

_MOST_EXAMPLES = 24


def condition(workshop: Workshop, argument: Argument) -> Iterator[Json]:
    claimed = from_condition(statement_of(argument, kinds.Holds).condition)
    if any(workshop.shows(argument.at_start.given(meaningful(part)), FALSE) for part in conjuncts(claimed)):
        return
    turned = formulas(workshop, argument.facts) if argument.problem.points else {}
    yield {"rule": "condition", **written(turned)}
    yield from [{"rule": "condition"}] if turned else []


def lyapunov(workshop: Workshop, argument: Argument) -> Iterator[Json]:
    statement = statement_of(argument, kinds.Lyapunov)
    turned = formulas(workshop, argument.facts)
    values = resolved(turned)
    centre = {state: value.xreplace(values) for state, value in argument.point(statement.equilibrium).items()}
    change = argument.rate(statement.function).xreplace(values)
    spare = spare_terms(workshop, argument, change, centre)
    yield from ({"rule": "lyapunov", **written(turned), **terms} for terms in ([spare, {}] if spare else [{}]))


def dulac(workshop: Workshop, argument: Argument) -> Iterator[Json]:
    """Products of powers of the states, alone and with the field's divisors."""
    states = argument.states
    if len(states) == 1:
        yield {"rule": "dulac"}
    if len(states) != 2:
        return
    divisors = [test.left for test in leaves(defined(*argument.problem.field)) if test.left.has(*states)]
    scales = dict.fromkeys([sp.S.One, *sorted(divisors, key=text)])
    positive = [state for state in states if Test(state, ">") in ends(argument.problem.domain, True)]
    axes = [{"state": state.name, "at": "0"} for state in states if state not in positive]
    for scale in scales:
        for powers in product((0, -1), repeat=len(positive)):
            function = scale * sp.Mul(*map(sp.Pow, positive, powers))
            for sign, interior in product("<>", (True,) if any(powers) else (False, True)):
                yield {"rule": "dulac", "function": text(function), "sign": sign, "interior": interior, "lines": axes}


def example(workshop: Workshop, argument: Argument) -> Iterator[Json]:
    """Equilibria, the scenario's start, and points made of the ends of the ranges and of small numbers."""
    problem = argument.problem
    choices = [
        [problem.start[state.symbol]] if state.symbol in problem.start else _simple_values(state.range)
        for state in problem.domain
    ]
    rests = [list(argument.point(point.name).values()) for point in problem.points]
    rests += [list(point.values()) for point in sole_equilibria(workshop, argument, _MOST_EXAMPLES)]
    for point in [*rests, *islice(product(*choices), _MOST_EXAMPLES)]:
        yield {"rule": "example", "point": list(map(text, point))}
    core = kinds.positive_part(problem.statement)
    if isinstance(core, kinds.Limit | kinds.Persistent | kinds.Converges):
        for proof in trajectories(workshop, argument.about(kinds.Negated(core, everywhere=True))):
            yield from (
                {"rule": "example", "point": list(map(text, point)), "all fail": proof}
                for point in islice(product(*choices), _MOST_EXAMPLES)
            )


def _simple_values(interval: Range) -> list[sp.Expr]:
    low, high = interval.low, interval.high
    if low is None:
        return [sp.S.Zero, sp.S.One] if high is None else [high - 1, high]
    return [low, low + 1] if high is None else [low, (low + high) / 2, high]
