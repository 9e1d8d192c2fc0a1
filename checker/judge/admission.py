"""Whether a case meets every hypothesis of its problem, and the witness that records one which does."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean
from sympy.utilities.iterables import connected_components

from ...grammar.claims import Condition, Count, Negated, Stability, expressions, positive_part
from ...grammar.printer import format_expression
from ...grammar.ranges import range_tests
from ...grammar.symbols import TIME
from ...runtime.exact.intervals import Undefined
from ...runtime.exact.newton import root_near
from ...runtime.exact.points import Point, joined, point_at
from ...runtime.exact.polynomials import is_identically_zero
from ...runtime.exact.solve import solve
from ..problem import Problem, substituted
from ..results import Witness
from .case import Case, Rejected, Unsure
from .counting import rule_on_count
from .setting import Ruling, Setting
from .stability import rule_on_stability

# How far, relatively, the solution that a guess stands for may lie from it.
_NEARNESS = sp.Rational(1, 10**6)


def case_symbols(problem: Problem) -> tuple[sp.Symbol, ...]:
    """What a case of the problem may give values for."""
    return (*_required(problem), *problem.spec.state_symbols, TIME)


def admit(problem: Problem, case: Case) -> Setting:
    """The setting of a case that certainly meets the hypotheses. Raises `Rejected` for any other."""
    conditions = list(_conditions(problem, case))
    named = set(_required(problem)).union(*(part.free_symbols for part in expressions(problem.hypotheses)))
    if case.symbols & set(problem.spec.state_symbols):
        named |= set(problem.spec.state_symbols)
    for wrong, fault in ((named - case.symbols, "no"), (case.symbols - set(case_symbols(problem)), "a needless")):
        if wrong:
            raise Rejected(f"the case has {fault} value for {', '.join(sorted(map(str, wrong)))}")
    plain = [part for each in conditions if isinstance(each.test, Boolean) for part in sp.And.make_args(each.test)]
    equations = [part for part in plain if isinstance(part, sp.Eq) and part.free_symbols <= case.symbols]
    if case.pin is not None and case.pin.free_symbols <= case.symbols:
        equations.append(sp.Eq(case.pin, 0, evaluate=False))
    try:
        point, solved = _locate(case, equations)
        point = point.extended(
            {name: value for name, value in problem.fixed.items() if value.free_symbols <= case.symbols}
        )
    except Undefined:
        raise Rejected("a value of the case is undefined") from None
    setting = Setting(problem, case, point, frozenset(each.lhs - each.rhs for each in solved if point.defined(each)))
    for condition in conditions:
        holds = _holds(setting, condition.test)
        if not holds:
            raise (
                Rejected(f"{condition.text} does not hold")
                if holds is False
                else Unsure(f"{condition.text} cannot be confirmed")
            )
    return setting


def rule_on_fact(setting: Setting, fact: Count | Stability | Negated) -> Ruling:
    if isinstance(fact, Negated):
        return rule_on_fact(setting, fact.statement).negated()  # type: ignore[arg-type]
    return rule_on_count(setting, fact) if isinstance(fact, Count) else rule_on_stability(setting, fact)


def make_witness(
    setting: Setting,
    failure: str,
    confirmed_by: str,
    *,
    until: float | None = None,
    evidence: Mapping[str, Any] | None = None,
) -> Witness:
    """The record of an admitted case in which the statement has been shown to fail."""
    problem, known = setting.problem, set(setting.point.symbols)
    states = problem.spec.state_symbols
    params = [
        name
        for name in dict.fromkeys((*problem.spec.param_symbols, *(each.symbol for each in problem.unknowns)))
        if name in known
    ]
    points = {point.name: point.coordinates for point in problem.points}
    at_fault = points.get(getattr(positive_part(problem.statement), "equilibrium", ""), next(iter(points.values()), ()))
    state = dict(zip(states, states if known.issuperset(states) else at_fault, strict=False))
    labelled = [
        *zip(params, params, strict=True),
        *state.items(),
        *((name, name) for names in points.values() for name in names),
    ]
    return Witness(
        params={name.name: setting.fraction(name) for name in params},
        state={name.name: setting.fraction(value) for name, value in state.items()},
        failure=failure,
        confirmed_by=confirmed_by,
        hypotheses=tuple((condition.text, _value_text(setting, condition)) for condition in _as_written(problem)),
        equilibria={
            name: {label.name: setting.fraction(value) for label, value in zip(states, coordinates, strict=True)}
            for name, coordinates in points.items()
        },
        rounded=tuple(name.name for name, value in labelled if setting.point.rational(value) is None),
        until=until,
        evidence={**(evidence or {}), "case": setting.case.to_json()},
    )


def _required(problem: Problem) -> list[sp.Symbol]:
    return [
        *(unknown.symbol for unknown in problem.unknowns),
        *(name for point in problem.points for name in point.coordinates),
    ]


def _conditions(problem: Problem, case: Case) -> Iterator[Condition]:
    """All that a case must meet, the facts last."""
    tests = range_tests(problem.unknowns)
    if case.symbols & set(problem.spec.state_symbols):
        tests += range_tests(problem.domain)
        tests += [sp.Eq(state, value, evaluate=False) for state, value in problem.start.items()]
    if TIME in case.symbols:
        tests.append(TIME >= 0)
    yield from (Condition(test, format_expression(test)) for test in tests)
    for point in problem.points:
        for state, rate in zip(problem.spec.state_symbols, problem.field_at(point), strict=True):
            # An equilibrium is one at all times, whatever time the case has.
            always = rate.xreplace({TIME: sp.Dummy(real=True)})
            yield Condition(sp.Eq(always, 0, evaluate=False), f"{state.name}' == 0 at {point.name}")
        yield from point.conditions
    yield from sorted(problem.hypotheses, key=lambda condition: not isinstance(condition.test, Boolean))


def _holds(setting: Setting, test: Boolean | Count | Stability | Negated) -> bool | None:
    if not isinstance(test, Boolean):
        return rule_on_fact(setting, test).holds
    if not test.free_symbols <= setting.case.symbols:
        return is_identically_zero(setting.with_numbers(test.lhs)) or None
    return setting.point.defined(test) and setting.truth(test)


def _locate(case: Case, equations: Sequence[sp.Eq]) -> tuple[Point, set[sp.Eq]]:
    """The point of the case, and the equations that hold there because it was found from them."""
    point, solved = point_at(case.values), set[sp.Eq]()
    residuals = {
        equation: substituted(equation.lhs, case.values) - substituted(equation.rhs, case.values)
        for equation in equations
        if equation.free_symbols & case.near.keys()
    }
    residuals = {
        equation: rest for equation, rest in residuals.items() if rest.free_symbols and not is_identically_zero(rest)
    }
    links = [(one, other) for rest in residuals.values() for one in rest.free_symbols for other in rest.free_symbols]
    for group in connected_components((list(case.near), links)):
        guess = {name: near for name, near in case.near.items() if name in group}
        own = {equation: rest for equation, rest in residuals.items() if rest.free_symbols & guess.keys()}
        point = joined(point, _root(list(own.values()), guess))
        solved.update(own)
    return point, solved


def _root(residuals: Sequence[sp.Expr], guess: Mapping[sp.Symbol, Fraction]) -> Point:
    """A solution near the guess: an exact one if possible, since only there can a zero be recognised."""
    unknowns, centre = list(guess), [sp.Rational(value) for value in guess.values()]
    reach = [_NEARNESS * (abs(value) or _NEARNESS) for value in centre]
    box = [
        test
        for name, value, width in zip(unknowns, centre, reach, strict=True)
        for test in (name > value - width, name < value + width)
    ]
    found = solve(residuals, unknowns, box, search=False)
    if found.points:
        return min(
            found.points, key=lambda point: sum(abs(point.number(name) - float(guess[name])) for name in unknowns)
        )
    if found.complete:
        raise Rejected("the equations have no solution at the values given")
    root = root_near(residuals, unknowns, list(guess.values()))
    if root is None:
        raise Unsure("no solution of the equations can be confirmed at the values given")
    return root


def _as_written(problem: Problem) -> list[Condition]:
    """The hypotheses, with the scenario's names still in them where that form is at hand, so that they show numbers."""
    written = {condition.text: condition for condition in problem.written_hypotheses}
    return [written.get(each.text, each) if isinstance(each.test, Boolean) else each for each in problem.hypotheses]


def _value_text(setting: Setting, condition: Condition) -> str:
    test = condition.test
    return setting.show_condition(test) if isinstance(test, Boolean) else rule_on_fact(setting, test).reason
