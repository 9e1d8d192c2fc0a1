"""Chooses which rules to try on a problem, and in what order."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain as in_turn
from itertools import islice, product

import sympy as sp

from ...grammar import claims as kinds
from ..certify.argument import Argument
from ..certify.data import Data
from ..certify.rules import logic
from ..certify.signs.definedness import implied
from ..certify.signs.formulas import FALSE, Formula, from_condition, opposite
from ..problem import substituted
from .rules import bifurcations, counts, simple, spectra, trajectories
from .signs.search import GLANCE, QUICK, THOROUGH, allowance
from .workshop import Json, Workshop, text

Proposer = Callable[[Workshop, Argument], Iterator[Json]]

# Larger models are left to the search, but for statements whose proofs grow slowly with the size.
_MOST_STATES = 12
_CHEAP = kinds.Positive | kinds.Holds | kinds.IsEquilibrium | kinds.Invariant | kinds.Rescaling
_MOST_SPLITS = 2
_MOST_INSTANCES = 8
_VACUITY_SHARE = 0.25


def _plain(rule: str) -> Proposer:
    return lambda *_: iter([{"rule": rule}])


_PROPOSERS: dict[type, tuple[Proposer, ...]] = {
    kinds.Holds: (simple.condition,),
    kinds.IsEquilibrium: (_plain("equilibrium"),),
    kinds.Rescaling: (_plain("rescaling"),),
    kinds.Eigenvalues: (spectra.eigenvalues,),
    kinds.Stability: (spectra.linearisation,),
    kinds.Count: (counts.count,),
    kinds.RootCount: (counts.count,),
    kinds.Lyapunov: (simple.lyapunov,),
    kinds.Bifurcation: (bifurcations.bifurcation,),
    kinds.NoCycles: (simple.dulac, trajectories.compound, trajectories.trajectories),
}


def _proposers(statement: kinds.Statement) -> tuple[Proposer, ...]:
    if not isinstance(statement, kinds.Negated):
        return _PROPOSERS.get(type(statement), (trajectories.trajectories,))
    if isinstance(statement.statement, kinds.Stability):
        return (spectra.linearisation,)
    if statement.everywhere:
        return (trajectories.trajectories,)
    return (
        (spectra.linearisation, simple.example)
        if isinstance(statement.statement, kinds.GloballyStable)
        else (simple.example,)
    )


def proposal(workshop: Workshop, argument: Argument, splits: int = _MOST_SPLITS) -> Json | None:
    """A proof that the judge's rules accept. Impossible hypotheses are looked for first, so that they are reported."""
    problem = argument.problem
    if len(argument.states) > _MOST_STATES and not isinstance(problem.statement, _CHEAP):
        return None
    if not problem.unknowns and not problem.some_unknowns and workshop.accepts(argument, {"rule": "scenario"}):
        no_start = argument.start and argument.speaks_of_each_start and _is_vacuous(workshop, argument)
        return {"rule": "vacuous" if no_start else "scenario"}
    if _is_vacuous(workshop, argument):
        return {"rule": "vacuous"}
    if _is_nowhere_defined(workshop, argument):
        return None
    if problem.some_unknowns or problem.some_points:
        return _instance(workshop, argument)
    if logic.stated_facts(problem):
        return _with_facts(workshop, argument, splits)
    return _directly(workshop, argument) or _by_cases(workshop, argument, splits)


def _is_vacuous(workshop: Workshop, argument: Argument) -> bool:
    facts = argument.in_each_case
    with allowance(workshop.ring, _VACUITY_SHARE * workshop.ring.work_left):
        return workshop.shows(facts, FALSE, THOROUGH)
    return False


def _is_nowhere_defined(workshop: Workshop, argument: Argument) -> bool:
    """A statement about trajectories, or about formulas, is true but empty if there are none, so it is left alone."""
    problem = argument.problem
    if isinstance(problem.statement, kinds.IsEquilibrium):
        formulas = substituted(problem.spec.equilibrium(problem.statement.equilibrium).formulas, problem.fixed)
        return workshop.shows(argument.where_model_is_defined.given(implied(*dict(formulas).values())), FALSE)
    moves = isinstance(problem.statement, kinds.TrajectoryStatement | kinds.Rescaling)
    return moves and workshop.shows(argument.at_start.given(implied(*problem.field)), FALSE, GLANCE)


def _directly(workshop: Workshop, argument: Argument) -> Json | None:
    for proposer in _proposers(argument.problem.statement):
        found = workshop.first(argument, workshop.guesses(partial(proposer, workshop, argument)))
        if found is not None:
            return found
    return None


def _with_facts(workshop: Workshop, argument: Argument, splits: int) -> Json | None:
    """Turn each fact about an equilibrium into conditions where that can be done; else try to contradict it."""
    if isinstance(kinds.positive_part(argument.problem.statement), kinds.Bifurcation):
        return _directly(workshop, argument)
    steps: list[Json] = []
    for number, hypothesis in enumerate(logic.stated_facts(argument.problem)):
        core, step = kinds.positive_part(hypothesis.test), {"rule": "fact", "hypothesis": number}
        if isinstance(core, kinds.Stability):
            step |= (spectra.spectrum(workshop, argument, core.equilibrium) or [{}])[0]
        wider = workshop.attempt(partial(logic.with_fact, argument, Data(step)))
        if wider is not None:
            argument = wider
            steps.append(step)
    found: Json | None = {"rule": "vacuous"} if steps and _is_vacuous(workshop, argument) else None
    found = found or _settled(workshop, argument) or _by_cases(workshop, argument, splits)
    for step in reversed(steps):
        found = found and step | {"then": found}
    return found


def _settled(workshop: Workshop, argument: Argument) -> Json | None:
    """A direct proof, unless an assumed count is plainly false."""
    for number, hypothesis in enumerate(logic.stated_facts(argument.problem)):
        if isinstance(hypothesis.test, kinds.Count) and hypothesis.test.number + (hypothesis.test.relation != ">=") > 1:
            proof = _directly(workshop, argument.about(kinds.opposite(hypothesis.test)))
            if proof is not None:
                return {"rule": "conflict", "hypothesis": number, "proof": proof}
    return _directly(workshop, argument)


def _by_cases(workshop: Workshop, argument: Argument, splits: int) -> Json | None:
    for cases in islice(_case_lists(workshop, argument), 2) if splits else ():
        branches = []
        for case in cases:
            inside = argument.assuming([(case, "")])
            proof = {"rule": "vacuous"} if _is_vacuous(workshop, inside) else None
            proof = proof or _settled(workshop, inside) or _by_cases(workshop, inside, splits - 1)
            if proof is None:
                break
            branches.append({"if": text(case), "proof": proof})
        else:
            return {"rule": "cases", "cases": branches}
    return None


def _case_lists(workshop: Workshop, argument: Argument) -> Iterator[list[Formula]]:
    """Splits that a rule cannot make for itself, since its data differ from case to case."""
    problem, statement = argument.problem, argument.problem.statement
    undecided = in_turn(_existence_tests(workshop, argument), _ties(argument))
    for test in undecided if not isinstance(statement, kinds.Holds) or logic.stated_facts(problem) else ():
        facts = argument.in_each_case
        if not any(workshop.shows(facts, goal, GLANCE) for goal in (test, opposite(test))):
            yield [test, opposite(test)]


def _existence_tests(workshop: Workshop, argument: Argument) -> Iterator[Formula]:
    """What is to be shown, where a count is assumed: wherever it fails, the count may be wrong."""
    statement = argument.problem.statement
    if any(isinstance(part.test, kinds.Count) for part in logic.stated_facts(argument.problem)):
        if isinstance(statement, kinds.Holds) and statement.condition.free_symbols.isdisjoint(argument.states):
            yield from_condition(statement.condition)
        for part in logic.stated_facts(argument.problem):
            if isinstance(part.test, kinds.Count):
                yield from workshop.guesses(partial(counts.feasibility, workshop, argument.about(part.test)))


def _ties(argument: Argument) -> Iterator[Formula]:
    """The alternatives of an `or` among the hypotheses."""
    for part in argument.problem.hypotheses:
        if isinstance(part.test, sp.Or) and (
            argument.speaks_of_each_start or part.test.free_symbols.isdisjoint(argument.states)
        ):
            yield from map(from_condition, part.test.args)
    if isinstance(argument.problem.statement, kinds.Invariant) and isinstance(
        argument.problem.statement.condition, sp.Or
    ):
        yield from map(from_condition, argument.problem.statement.condition.args)


def _instance(workshop: Workshop, argument: Argument) -> Json | None:
    """Values under `for some`: points spread over each range."""
    variables = argument.problem.some_unknowns
    for values in islice(
        product(*(_spread(variable.range.low, variable.range.high) for variable in variables)), _MOST_INSTANCES
    ):
        data: Json = {
            "rule": "instance",
            "values": {v.name: text(value) for v, value in zip(variables, values, strict=True)},
        }
        chosen = workshop.attempt(partial(logic.chosen, argument, Data(data)), QUICK)
        if chosen is None:
            continue
        if workshop.accepts(argument, data | {"then": {"rule": "scenario"}}):
            return data | {"then": {"rule": "scenario"}}
        points = chosen.problem.points + chosen.problem.some_points
        if chosen.problem.unknowns or not points:
            exist = {point.name: proposal(workshop, logic.existence_of(chosen, point.name), 0) for point in points}
            then = all(exist.values()) and proposal(workshop, logic.for_each(chosen), 0)
            if then and workshop.accepts(argument, data | {"exist": exist, "then": then}):
                return data | {"exist": exist, "then": then}
    return None


def _spread(low: sp.Expr | None, high: sp.Expr | None) -> list[sp.Expr]:
    steps = [sp.S.One, sp.S(10), sp.Rational(1, 10), sp.S(3), sp.Rational(1, 3), sp.S(1000), sp.Rational(1, 1000)]
    if low is not None and high is not None:
        return [(low + high * step) / (1 + step) for step in steps]
    if low is None and high is None:
        return [sp.S.Zero, *(sign * step for step in steps for sign in (1, -1))]
    return [low + step if high is None else high - step for step in steps]
