"""The cases that meet a problem's hypotheses: floats for the search, and exact numbers for the judge."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from ...grammar.claims import Bifurcation, Condition, Count, Negated, Stability, expressions, fewest, positive_part
from ...grammar.ranges import range_tests
from ...grammar.symbols import TIME
from ...grammar.values import scenario_formulas
from ..judge.case import Case
from ..problem import NamedPoint, Problem, substituted
from .batch import Batch, Score
from .census import Census
from .rationals import to_fraction
from .space import Space
from .spectra import Spectra

# Where the field names the time, an equilibrium must make it zero at all times. These stand for them.
_INSTANTS = (sp.S.Zero, sp.Rational(3, 7), sp.Rational(31, 13))
# Solving for more equilibria at once than this costs more than counting them.
_MOST_COPIES = 3
# Equilibria built as distinct differ by at least this, relatively, in some coordinate.
_APART = sp.Rational(1, 10**5)


class Region(Space):
    """The values of a problem's unknowns and points that meet its hypotheses and `extra`.

    With `states`, each case also has a state in the domain, or in its `interior`; with `time`, a time.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        states: bool = False,
        interior: bool = False,
        time: bool = False,
        extra: Sequence[Condition] = (),
        ties: Sequence[sp.Expr] = (),
    ) -> None:
        self.problem, self.extra = problem, tuple(extra)
        self.options: dict[str, Any] = {"states": states, "interior": interior, "time": time}
        conditions = (*problem.hypotheses, *extra)
        named = set().union(*(part.free_symbols for part in expressions(conditions)))
        facts = [condition.test for condition in conditions if not isinstance(condition.test, Boolean)]
        points = [*problem.points, *_copies(problem, facts)]

        variables = [unknown.symbol for unknown in problem.unknowns]
        tests = range_tests(problem.unknowns)
        tests += [condition.test for condition in conditions if isinstance(condition.test, Boolean)]
        tests += [test for point in points for test in point_tests(problem, point)]
        tests += [_apart(*pair) for pair in itertools.combinations(points, 2) if pair[0].name == pair[1].name]
        coordinates = [symbol for point in points for symbol in point.coordinates]
        if states or named & set(problem.spec.state_symbols):
            coordinates += problem.spec.state_symbols
            tests += state_tests(problem, interior)
        if time or TIME in named:
            variables.append(TIME)
            tests.append(TIME >= 0)
        fixed = {name: value for name, value in problem.fixed.items() if value.free_symbols <= set(variables)}
        # If something must be irrational, let it not be a parameter that the judge needs as a number.
        statement = positive_part(problem.statement)
        exact = set(problem.spec.param_symbols) - (
            {statement.parameter} if isinstance(statement, Bifurcation) else set()
        )
        first = [*coordinates, *(name for name in variables if name not in exact)]
        self.tests = tests
        super().__init__([*variables, *coordinates], tests, coordinates=first, derived=fixed, ties=ties)
        self._facts = [self._fact_margin(fact) for fact in facts if not _is_built_in(fact)]

    def _slack(self, batch: Batch) -> np.ndarray:
        slack = super()._slack(batch)
        # Facts cost far more than comparisons, so each is asked only of the cases that are still inside.
        for fact in self._facts:
            inside = slack > 0
            slack[~inside] -= 1
            if inside.any():
                slack[inside] = np.minimum(slack[inside], np.nan_to_num(fact(batch.take(inside)), nan=-1))
        return slack

    @cached_property
    def landmarks(self) -> list[dict[int, float]]:
        """The numbers in each of the spec's scenarios, by row: they show the scales that the model is meant for."""
        spec = self.problem.spec
        found = (
            {
                self.row_of[name]: float(value)
                for name, value in formulas.items()
                if name in self.bounds and value.is_Rational
            }
            for formulas in (scenario_formulas(spec, scenario) for scenario in spec.scenarios)
        )
        return [landmark for landmark in found if landmark]

    def exact(self, batch: Batch, index: int = 0) -> Case | None:
        """One case in exact numbers, or None if a formula has no real value there."""
        chart = self.charts[batch.charts[index]]
        floats = {symbol: float(batch[symbol][index]) for symbol in self.bounds}
        values = {dial: self._exact_value(dial, floats[dial]) for dial in chart.dials}
        roots = {symbol: sp.Rational(to_fraction(float(f"{floats[symbol]:.13g}"))) for symbol in chart.plan.implicit}
        values = chart.plan.exactly(values, roots)
        if any(value.is_real is False or value is sp.nan for value in values.values()):
            return None
        named = [symbol for symbol in self.variables if not symbol.is_Dummy]
        near = {symbol: Fraction(repr(floats[symbol])) for symbol in named if symbol not in values}
        tie = chart.plan.tie
        pin = tie if near and tie is not None and tie.free_symbols <= set(named) else None
        return Case({symbol: values[symbol] for symbol in named if symbol in values}, near, pin)

    def _exact_value(self, dial: sp.Symbol, value: float) -> sp.Expr:
        bounds = self.bounds[dial]
        ends = dict(zip(bounds.ends, (bounds.low, bounds.high), strict=True))
        return ends[value] if value in ends else sp.Rational(to_fraction(value))

    def _fact_margin(self, fact: Count | Stability | Negated) -> Score:
        if isinstance(fact, Negated):
            margin = self._fact_margin(fact.statement)  # type: ignore[arg-type]
            return lambda batch: -margin(batch)
        if isinstance(fact, Count):
            census = equilibrium_census(self.problem, fact.equilibrium)
            self.cost += census.cost
            return lambda batch: census.margins(batch, fact.relation, fact.number)
        spectra = Spectra(self.problem, self.problem.point(fact.equilibrium), self.symbols)
        return lambda batch: spectra(batch).margins(fact.kind) * (1 if self.problem.spec.is_autonomous else np.nan)


def equilibrium_census(problem: Problem, name: str) -> Census:
    """Finds the equilibria that fit a name, at the parameters of each case."""
    point = problem.point(name)
    return Census(point.coordinates, point_tests(problem, point), [unknown.symbol for unknown in problem.unknowns])


def point_tests(problem: Problem, point: NamedPoint) -> list[Boolean]:
    """What makes the coordinates an equilibrium that fits the name."""
    rates = [
        rate.xreplace({TIME: instant}) if rate.has(TIME) else rate
        for rate in problem.field_at(point)
        for instant in (_INSTANTS if rate.has(TIME) else _INSTANTS[:1])
    ]
    return [*(condition.test for condition in point.conditions), *(sp.Eq(rate, 0, evaluate=False) for rate in rates)]


def state_tests(problem: Problem, interior: bool) -> list[Boolean]:
    """What puts the states in the domain, and at the scenario's start."""
    tests = [
        test
        for state in problem.domain
        for test in (state.range.interior() if interior else state.range).conditions(state.symbol)
    ]
    return tests + [sp.Eq(state, value, evaluate=False) for state, value in problem.start.items()]


def _is_built_in(fact: object) -> bool:
    """Whether the fact holds in every case by construction."""
    if not isinstance(fact, Count) or fewest(fact) > _MOST_COPIES:
        return False
    return fact.relation in (">=", ">") or (fact.relation, fact.number) == ("!=", 0)


def _copies(problem: Problem, facts: Sequence[object]) -> list[NamedPoint]:
    """Further points that make the equilibria exist which the facts ask for."""
    wanted: dict[str, int] = {}
    for fact in facts:
        if isinstance(fact, Count):
            wanted[fact.equilibrium] = max(wanted.get(fact.equilibrium, 0), min(fewest(fact), _MOST_COPIES))
    copies = []
    for name, count in wanted.items():
        point = problem.point(name)
        for _ in range(count - sum(known.name == name for known in problem.points)):
            copies.append(substituted(point, {old: sp.Dummy(old.name, real=True) for old in point.coordinates}))
    return copies


def _apart(first: NamedPoint, second: NamedPoint) -> Boolean:
    pairs = zip(first.coordinates, second.coordinates, strict=True)
    return sp.Or(*((one - other) ** 2 > _APART**2 * (one**2 + other**2) for one, other in pairs))
