"""Statements that ask for some value, equilibrium or point. One fails at a parameter set only if every choice does."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import sympy as sp

from ...grammar import claims as kinds
from ...grammar.claims import expressions
from ...grammar.symbols import TIME
from ...runtime.exact.points import Point
from ..problem import NamedPoint, Problem, substituted
from .admission import admit
from .case import Case, Rejected, Unsure
from .counting import equilibria
from .demands import demands
from .rulings import rule
from .setting import Ruling, Setting, show_point


def free_places(problem: Problem, statement: kinds.Statement) -> set[sp.Symbol]:
    """The states, and the time, that the statement ranges over."""
    if isinstance(statement, kinds.Negated):
        return free_places(problem, statement.statement)
    parts = list(expressions(statement))
    if isinstance(statement, kinds.IsEquilibrium | kinds.Lyapunov | kinds.Rescaling):
        asked = demands(problem, statement)
        parts = [*asked.formulas.values(), *asked.provisos, *(demand.test for demand in asked.parts)]
    elif isinstance(statement, kinds.Eigenvalues):
        parts += [TIME for rate in problem.field if rate.has(TIME)]
    named = set().union(*(part.free_symbols for part in parts))
    if isinstance(statement, kinds.RootCount):
        named.discard(statement.variable.symbol)
    return named & {*problem.spec.state_symbols, TIME}


def chooses_a_place(problem: Problem) -> bool:
    """Whether the statement is that a condition fails at some point."""
    statement = problem.statement
    return isinstance(statement, kinds.Negated) and not statement.everywhere and bool(free_places(problem, statement))


def has_choice(problem: Problem) -> bool:
    return bool(problem.some_unknowns or problem.some_points) or chooses_a_place(problem)


def is_a_count(problem: Problem) -> bool:
    """Whether the statement counts solutions that depend on the unknowns alone."""
    statement = problem.statement
    return (
        isinstance(statement, kinds.Count | kinds.RootCount)
        and not problem.points
        and not free_places(problem, statement)
        and problem == before_choice(problem)
    )


def moving_points(problem: Problem) -> tuple[NamedPoint, ...]:
    """The equilibria that depend on the choice, though they are not chosen."""
    chosen = {unknown.symbol for unknown in problem.some_unknowns}
    return problem.points if chosen & set(problem.spec.param_symbols) else ()


def before_choice(problem: Problem) -> Problem:
    """The problem whose cases are fixed before anything is chosen."""
    moving = moving_points(problem)
    later = {*problem.spec.state_symbols, TIME, *(name for point in moving for name in point.coordinates)}
    if moving and any(not isinstance(each.test, sp.Basic) for each in problem.hypotheses):
        raise Unsure("a hypothesis speaks of an equilibrium that depends on the choice")
    kept = tuple(
        each for each in problem.hypotheses if not any(part.free_symbols & later for part in expressions(each))
    )
    return dataclasses.replace(problem, hypotheses=kept, points=() if moving else problem.points)


def with_choice(problem: Problem) -> Problem:
    """The problem in which what is chosen is one more unknown or point."""
    return dataclasses.replace(
        problem,
        unknowns=problem.unknowns + problem.some_unknowns,
        hypotheses=problem.hypotheses + problem.some_conditions,
        points=problem.points + problem.some_points,
        some_unknowns=(),
        some_conditions=(),
        some_points=(),
    )


def is_listed(problem: Problem) -> bool:
    """Whether the only choice is among equilibria, which can be tried one by one."""
    return (
        not problem.some_unknowns and not free_places(problem, problem.statement) and problem == before_choice(problem)
    )


def rule_on_each(setting: Setting) -> Ruling:
    """Try every equilibrium that may be chosen. `setting` is a case of `before_choice`."""
    whole, names = with_choice(setting.problem), [point.name for point in setting.problem.some_points]
    lists, mosts = zip(*(equilibria(setting, name) for name in names), strict=True)
    rulings = []
    for chosen in itertools.product(*(found.points for found in lists)):
        ruling = rule(admit(whole, case_at(setting.case, chosen)), whole.statement)
        if ruling.holds:
            return ruling
        places = " and ".join(show_point(point, point.symbols) for point in chosen)
        rulings.append(Ruling(ruling.holds, f"at {places}, {ruling.reason}"))
    if any(most() > len(found.points) for found, most in zip(lists, mosts, strict=True)):
        return Ruling(None, f"not every equilibrium that fits {' or '.join(names)} could be listed")
    failure = "; ".join(ruling.reason for ruling in rulings) or f"no equilibrium fits {' or '.join(names)}"
    return next((ruling for ruling in rulings if ruling.holds is None), Ruling(False, failure))


def case_at(case: Case, points: Sequence[Point]) -> Case:
    """The case with the coordinates of some exact points added."""
    values, near = dict(case.values), dict(case.near)
    for point in points:
        for name in point.symbols:
            exact = point.rational(name)
            if exact is None:
                near[name] = point.approximate(name) or Fraction(0)
            else:
                values[name] = sp.Rational(exact)
    return Case(values, near)


def obligations(setting: Setting, problem: Problem) -> list[Problem]:
    """What must be proved to show that every choice fails at the parameters of a case of `before_choice(problem)`."""
    values = {unknown.symbol: setting.case.values.get(unknown.symbol) for unknown in problem.unknowns}
    if None in values.values():
        raise Unsure("a parameter has no exact value")
    if isinstance(kinds.positive_part(problem.statement), kinds.Bifurcation) or not (
        has_choice(problem) or is_a_count(problem)
    ):
        raise Unsure("a proof is no part of this kind of witness")
    whole = with_choice(problem)
    statement = problem.statement
    fixed = {name: substituted(value, values) for name, value in problem.fixed.items()}
    denied = dataclasses.replace(
        whole,
        statement=substituted(
            statement.statement if isinstance(statement, kinds.Negated) else _denial(problem), values
        ),
        unknowns=substituted(problem.some_unknowns, values),
        fixed=fixed | {name: value for name, value in values.items() if name in problem.spec.param_symbols},
        hypotheses=tuple(each for each in substituted(whole.hypotheses, values) if each.test is not sp.true),
        points=substituted(whole.points, values),
    )
    moving = moving_points(problem)
    if moving and before_choice(problem).hypotheses != problem.hypotheses:
        raise Unsure("a choice may satisfy the claim by failing a hypothesis")
    # Nothing is asked of an equilibrium that does not exist, so a choice that removes one would satisfy the claim.
    return [
        denied,
        *(dataclasses.replace(denied, statement=kinds.Count(point.name, ">=", 1), points=()) for point in moving),
    ]


def rule_by_proofs(setting: Setting, problem: Problem, certificates: Sequence[Mapping[str, Any]]) -> Ruling:
    """Accept a certificate for each of the obligations."""
    from ..certify.errors import Rejected as NotAccepted
    from ..certify.judge import accept

    try:
        proofs = [accept(*pair) for pair in zip(obligations(setting, problem), certificates, strict=True)]
    except (NotAccepted, ValueError, TypeError) as fault:
        raise Rejected(f"the proof that every choice fails is not accepted: {fault}") from None
    if any(proof.vacuous for proof in proofs) and before_choice(problem).hypotheses != problem.hypotheses:
        return Ruling(None, "no point meets the hypotheses at these parameters")
    names = [each.name for each in problem.some_unknowns] + [each.name for each in problem.some_points]
    what = f"it fails for every choice of {' and '.join(names)}"
    if not names:
        what = "the condition holds at every point" if chooses_a_place(problem) else _count_text(problem.statement)
    return Ruling(False, f"{what} ({proofs[0].method})")


def _count_text(statement: Any) -> str:
    counted = (
        statement.equilibrium if isinstance(statement, kinds.Count) else f"solutions for {statement.variable.name}"
    )
    return f"count({counted}) {kinds.OPPOSITE_RELATION[statement.relation]} {statement.number}"


def _denial(problem: Problem) -> kinds.Statement:
    statement = problem.statement
    if isinstance(statement, kinds.Count | kinds.RootCount):
        return kinds.opposite(statement)
    if isinstance(statement, kinds.Holds) and not free_places(problem, statement):
        return kinds.Holds(sp.Not(statement.condition).to_nnf(simplify=False))
    return kinds.Negated(statement)
