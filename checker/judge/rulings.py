"""Whether an algebraic statement holds in one admitted case."""

from __future__ import annotations

import dataclasses

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...grammar import claims as kinds
from ...grammar.symbols import TIME
from ...runtime.exact.intervals import Undefined
from ...runtime.exact.jacobian import jacobian_at
from .bifurcations import rule_on_bifurcation
from .case import Unsure
from .counting import rule_on_count, rule_on_roots
from .demands import Demand, Demands, demands, eigenvalue_conditions
from .setting import Ruling, Setting, quoted
from .stability import describe_spectrum, rule_on_stability

# Nothing is asked where a statement has no value, so such a case is no case at all.
UNDEFINED = Ruling(None, "the statement is undefined there")


def rule(setting: Setting, statement: kinds.Statement) -> Ruling:
    """The ruling on a statement at the case's parameters, equilibria, state and time."""
    try:
        return _rule(setting, statement)
    except Unsure as doubt:
        return Ruling(None, str(doubt))


def _rule(setting: Setting, statement: kinds.Statement) -> Ruling:
    match statement:
        case kinds.Negated(kinds.Bifurcation() as inner):
            return _rule(setting, dataclasses.replace(inner, relation=kinds.OPPOSITE_RELATION[inner.relation]))
        case kinds.Negated():
            return _rule(setting, statement.statement).negated()
        case kinds.Stability():
            return rule_on_stability(setting, statement)
        case kinds.Count():
            return rule_on_count(setting, statement)
        case kinds.RootCount():
            return rule_on_roots(setting, statement)
        case kinds.Bifurcation():
            return rule_on_bifurcation(setting, statement)
        case kinds.Eigenvalues():
            return _rule_on_eigenvalues(setting, statement)
        case kinds.Holds() | kinds.IsEquilibrium() | kinds.Lyapunov() | kinds.Rescaling():
            return _rule_on_demands(setting, demands(setting.problem, statement))
    raise Unsure("a statement about trajectories is not decided at a point")


def _rule_on_eigenvalues(setting: Setting, statement: kinds.Eigenvalues) -> Ruling:
    point = setting.problem.point(statement.equilibrium)
    field = setting.problem.field_at(point)
    if any(rate.has(TIME) for rate in field) and TIME not in setting.case.symbols:
        raise Unsure("the case has no time")
    matrix = jacobian_at(field, point.coordinates, setting.point)
    if matrix is None:
        return Ruling(None, f"the Jacobian is undefined at {point.name}")
    truths = [
        setting.truth(test) if setting.point.defined(test) else None
        for test in eigenvalue_conditions(statement, matrix)
    ]
    spectrum = describe_spectrum(setting, point.name, matrix)
    if False in truths:
        # If an earlier value was in doubt, then one of the two is wrong, but which is not known.
        wrong = truths.index(False)
        place = f"value {wrong + 1} of the list"
        blame = f": {quoted(statement.values[wrong], place)} is missing" if all(truths[:wrong]) else ""
        return Ruling(False, spectrum + blame)
    return Ruling(True, spectrum) if all(truths) else Ruling(None, f"{spectrum}, which cannot be compared exactly")


def _rule_on_demands(setting: Setting, asked: Demands) -> Ruling:
    needed = set().union(
        *(part.free_symbols for part in (*asked.formulas.values(), *(each.test for each in asked.parts)))
    )
    if not needed <= {*setting.point.symbols, *asked.formulas}:
        raise Unsure("the case lacks a value that the statement needs")
    try:
        setting = dataclasses.replace(setting, point=setting.point.extended(asked.formulas))
    except Undefined:
        return UNDEFINED
    if not all(setting.truth(proviso) for proviso in asked.provisos):
        return UNDEFINED
    rulings = [_rule_on_demand(setting, demand) for demand in asked.parts]
    broken = [ruling for ruling in rulings if ruling.holds is False]
    if broken:
        return broken[0]
    return next((ruling for ruling in rulings if ruling.holds is None), rulings[0])


def _rule_on_demand(setting: Setting, demand: Demand) -> Ruling:
    if setting.point.defined(demand.test) is False:
        return UNDEFINED
    if demand.smooth is not None and not jacobian_at(
        [demand.smooth], setting.problem.spec.state_symbols, setting.point
    ):
        return UNDEFINED
    holds = setting.truth(demand.test)
    if holds is None:
        return Ruling(None, "the two sides agree as far as they can be computed, but cannot be shown to be equal")
    if not holds and not all(map(setting.point.defined, _outermost(demand.test))):
        return UNDEFINED
    if holds and demand.failure:
        return Ruling(True, "the statement that is denied holds here")
    if not demand.failure:
        return Ruling(
            holds,
            _described(setting, demand.test, holds)
            if demand.test.args
            else f"the condition is {str(holds).lower()} as it stands",
        )
    comparison = _outermost(demand.test)[0]
    left, right = setting.show_sides(comparison)
    value = setting.show_decimal(comparison.rhs if comparison.lhs.is_Rational else comparison.lhs)
    return Ruling(False, demand.failure.format(left=left, right=right, value=value))


def _outermost(test: Boolean) -> list[sp.Rel]:
    """The comparisons that the condition joins, those joined at the top first."""
    if test.is_Relational:
        return [test]
    return [found for part in sorted(test.args, key=lambda part: not part.is_Relational) for found in _outermost(part)]


def _described(setting: Setting, test: Boolean, holds: bool) -> str:
    if not test.is_Relational:
        return f"the condition reads {setting.show_condition(test)}, which is {str(holds).lower()}"
    left, right = setting.show_sides(test)
    sides = [
        f"{quoted(side, name)} is {value}"
        for side, value, name in ((test.lhs, left, "the left side"), (test.rhs, right, "the right side"))
        if not side.is_Rational
    ]
    gap = test.lhs - test.rhs
    side = setting.sign(gap)
    excess = f", by {setting.show(side * gap)}" if side and not holds and 0 not in test.args else ""
    outcome = f"{left} {test.rel_op} {right} {'holds' if holds else 'fails'}{excess}"
    return f"{' and '.join(sides)}, so {outcome}" if sides else outcome
