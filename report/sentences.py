"""A claim as a sentence of words and formulas, for whichever notation sets it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import sympy as sp

from ..grammar import claims as kinds
from ..grammar.claims import Claim, Condition, Statement, expressions
from ..grammar.ranges import Variable
from ..grammar.symbols import symbol

# With their lets written out, the steps of a proof can fill pages; those read better as they were typed.
_MOST_NODES = 160
_HOW_MANY = {
    "==": "exactly",
    "!=": "other than",
    ">=": "at least",
    ">": "more than",
    "<=": "at most",
    "<": "fewer than",
}
_COMPARED = {"<=": "at most", "<": "below", ">=": "at least", ">": "above"}
_STABILITY = {"stable": "locally asymptotically stable", "unstable": "unstable", "saddle": "a saddle"}


@dataclass(frozen=True)
class Code:
    """Text in the spec's own notation."""

    text: str


Sentence = list[str | Code | sp.Basic]


def claim_sentence(claim: Claim) -> Sentence:
    """What the claim says."""
    if sum(1 for part in expressions(claim) for _ in sp.preorder_traversal(part)) > _MOST_NODES:
        return [Code(claim.text)]
    sentence: Sentence = ["in scenario ", Code(claim.scenario), ", "] if claim.scenario else []
    if claim.for_all:
        sentence += ["for all ", *joined(map(_variable, claim.for_all), " and "), ", "]
    chosen = [*map(_variable, claim.for_some), *([symbol(name)] for name in claim.some_equilibria)]
    if chosen:
        sentence += ["for some ", *joined(chosen, " and "), ", "]
    if claim.hypotheses:
        sentence += ["if ", *joined(map(_condition, claim.hypotheses), " and "), ", then "]
    sentence += _statement(claim.statement)
    if claim.equivalent:
        sentence += [" if and only if ", *joined(map(_condition, claim.equivalent), " and ")]
    if isinstance(sentence[0], str):
        sentence[0] = sentence[0].capitalize()
    return [*sentence, "."]


def range_sentence(variables: Iterable[Variable]) -> Sentence:
    """Names with their ranges: a > 0, b > 0, c."""
    return joined(map(_variable, variables), ", ")


def joined(parts: Iterable[Sentence], joint: str) -> Sentence:
    """The parts with `joint` between them."""
    return [piece for part in parts for piece in (joint, *part)][1:]


def _variable(variable: Variable) -> Sentence:
    return joined(([test] for test in variable.conditions()), ", ") or [variable.symbol]


def _condition(condition: Condition) -> Sentence:
    if isinstance(condition.test, sp.Or):
        return ["(", condition.test, ")"]
    return [condition.test] if isinstance(condition.test, sp.Basic) else _statement(condition.test)


def _statement(statement: Statement) -> Sentence:
    match statement:
        case kinds.Negated(inner, _):
            return ["it is false that ", *_statement(inner)]
        case kinds.Positive():
            return ["no nonnegative state ever falls below zero"]
        case kinds.Invariant(condition):
            return ["the region ", condition, " is forward invariant"]
        case kinds.Bounded(None):
            return ["every trajectory is bounded"]
        case kinds.Bounded(expression):
            return [expression, " is bounded along every trajectory"]
        case kinds.Always(condition):
            return [condition, " at all times"]
        case kinds.Eventually(condition):
            return [condition, " from some time on"]
        case kinds.Limit(side, expression, relation, bound):
            return [f"the {side[:3]} {side[3:]} of ", expression, f" is {_COMPARED[relation]} ", bound]
        case kinds.Persistent(expression):
            return ["every state" if expression is None else expression, " persists from every interior start"]
        case kinds.Converges(name):
            return ["the trajectory tends to ", symbol(name)]
        case kinds.Oscillates():
            return ["the trajectory stays bounded and does not settle"]
        case kinds.NoCycles():
            return ["the domain holds no periodic orbit"]
        case kinds.GloballyStable(name):
            return [symbol(name), " is globally asymptotically stable"]
        case _:
            return _algebraic(statement)


def _algebraic(statement: kinds.AlgebraicStatement) -> Sentence:
    match statement:
        case kinds.IsEquilibrium(name):
            return [symbol(name), " is an equilibrium"]
        case kinds.Count(name, ">=", 1):
            return [symbol(name), " exists"]
        case kinds.Count(name, relation, number):
            return ["the number of equilibria ", symbol(name), f" is {_HOW_MANY[relation]} {number}"]
        case kinds.Stability(name, kind):
            return [symbol(name), f" is {_STABILITY[kind]}"]
        case kinds.Eigenvalues(name, values, whole):
            return [symbol(name), f" has the eigenvalue{'s' * whole} ", *joined(([value] for value in values), ", ")]
        case kinds.Lyapunov(function, name):
            return [function, " is a Lyapunov function for ", symbol(name)]
        case kinds.Holds(condition):
            return [condition]
        case kinds.RootCount(variable, expression, relation, number):
            amount = f" is {_HOW_MANY[relation]} {number}"
            return ["the number of roots ", *_variable(variable), " of ", expression, amount]
        case kinds.Rescaling(target, formulas, time_factor):
            changes: list[Sentence] = [[name, " = ", formula] for name, formula in formulas if name != formula]
            goal = f", gives “{target.title or 'the other model'}”"
            return ["putting ", *joined(changes, ", "), ", with time scaled by ", time_factor, goal]
        case _:
            return _bifurcation(statement)


def _bifurcation(statement: kinds.Bifurcation) -> Sentence:
    kind = " ".join(filter(None, [statement.criticality, statement.kind.replace("hopf", "Hopf"), "bifurcation"]))
    if (statement.relation, statement.number) == (">=", 1):
        amount = f"a {kind}"
    else:
        amount = f"{_HOW_MANY[statement.relation]} {statement.number} {kind}{'s' * (statement.number != 1)}"
    where: Sentence = [" in ", statement.parameter]
    if statement.value is not None:
        where = [" at ", statement.parameter, " = ", statement.value]
    elif statement.window is not None:
        where = [" at ", statement.parameter, " ≈ ", sp.Add(*expressions(statement.window)) / 2]
    return [symbol(statement.equilibrium), f" has {amount}", *where]
