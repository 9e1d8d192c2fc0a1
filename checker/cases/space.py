"""The solutions of some conditions on real variables, with charts that reach them."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from .batch import Batch
from .bounds import Scales, bounds_from
from .chart import Chart
from .elimination import Eliminator
from .margins import TIE, Margins, Measure, comparisons, normal_form
from .plans import Plan

# Different choices of what to solve for reach different parts of the space easily.
_TURNED_ATTEMPTS, _ENOUGH_PLANS = 3, 12
_MOST_TIES = 16
_PLANS_PER_TIE = 3
# An undefined condition counts as further off than any false one.
_UNDEFINED_MARGIN = -2.0


class Space:
    """Variables that meet `tests`. Equations among the tests are solved, and the rest are measured.

    `coordinates` are solved for sooner than the other variables; `given` variables come with each case; `derived`
    symbols are formulas in the variables. Further charts make one of `ties` zero, or a closed comparison exact.
    """

    def __init__(
        self,
        variables: Sequence[sp.Symbol],
        tests: Sequence[Boolean],
        *,
        coordinates: Collection[sp.Symbol] = (),
        given: Collection[sp.Symbol] = (),
        derived: Mapping[sp.Symbol, sp.Expr] | None = None,
        ties: Sequence[sp.Expr] = (),
    ) -> None:
        self.variables = tuple(variables)
        self._derived = dict(derived or {})
        parts = [part for test in tests for part in sp.And.make_args(normal_form(test))]
        equations = [part.lhs - part.rhs for part in parts if isinstance(part, sp.Eq)]
        ties = [] if given else [*ties, *_ties(parts)][:_MOST_TIES]
        eliminator = Eliminator(equations, ties, bounds_from(variables, parts), coordinates, given)
        self.bounds = eliminator.bounds
        self.scales = Scales(list(self.bounds.values()))
        self.symbols = (*self.bounds, *self._derived)
        self.row_of = {symbol: row for row, symbol in enumerate(self.symbols)}

        rng = np.random.default_rng(0)
        plans, spare = (_forward_plans(eliminator, rng), []) if given else _plans(eliminator, rng, _TURNED_ATTEMPTS)
        # The general charts come first, then those of ties, and last some that serve only to make a case simpler.
        self.general_charts = len(plans)
        plans += _tie_plans(eliminator, rng, ties, plans)
        self.drawn_charts = len(plans)
        plans += spare
        self.charts = [
            Chart(plan, self.row_of, self.bounds, idle={*given, *(set(eliminator.roots) - plan.inputs)})
            for plan in plans
        ]
        # Which variable is a dial in which chart.
        self.dial_mask = np.array([[symbol in chart.dials for chart in self.charts] for symbol in self.bounds], bool)
        # The work for one case, in units of a few microseconds.
        self.cost = max((chart.plan.cost for chart in self.charts[: self.general_charts]), default=1.0)
        self._margins = Margins([*parts, *(root >= 0 for root in eliminator.roots)], self.symbols)
        self._derive = Measure(list(self._derived.values()), self.symbols)

    @property
    def is_finite(self) -> bool:
        """Whether nothing is left to draw."""
        return not any(chart.dials for chart in self.charts)

    def complete(self, values: np.ndarray, charts: np.ndarray, picks: np.ndarray | None = None) -> Batch:
        """The cases that these charts make of these dials."""
        values = values.copy()
        sizes = np.empty_like(values)
        with np.errstate(all="ignore"):
            for number in np.unique(charts):
                columns = np.flatnonzero(charts == number)
                part = values[:, columns]
                sizes[:, columns] = self.charts[number].complete(part, None if picks is None else picks[columns])
                values[:, columns] = part
            if self._derived:
                values[len(self.bounds) :], sizes[len(self.bounds) :] = self._derive(values, sizes)
        batch = Batch(self.row_of, values, sizes, charts, np.zeros(len(charts)))
        return batch.with_slack(self._slack(batch))

    def adopt(self, batch: Batch) -> Batch:
        """The admissible cases that this space makes of those of a larger one."""
        values = np.ones((len(self.symbols), len(batch)))
        values[: len(self.variables)] = batch.rows(self.variables)
        charts = np.repeat(np.arange(self.general_charts), len(batch))
        return self.complete(np.tile(values, self.general_charts), charts).admissible().distinct()

    def meets(self, batch: Batch) -> np.ndarray:
        """Which cases meet the conditions, as they stand."""
        return self._slack(batch) > 0

    def margins(self, batch: Batch) -> np.ndarray:
        """A row for each condition. One that holds by an exact tie counts as holding well, since it was built so."""
        margins = np.nan_to_num(self._margins(batch.values, batch.sizes), nan=_UNDEFINED_MARGIN)
        return np.where((margins > 0) & (margins <= 2 * TIE), 1.0, margins)

    def _slack(self, batch: Batch) -> np.ndarray:
        margins = self.margins(batch)
        shortfall = np.minimum(margins, 0).sum(axis=0) + _UNDEFINED_MARGIN * (~np.isfinite(batch.values)).sum(axis=0)
        return np.where(shortfall < 0, shortfall, margins.min(axis=0, initial=1))

    def moved(self, batch: Batch, steps: np.ndarray) -> np.ndarray:
        """The batch's values after steps, a row for each variable, in the logarithms of their sizes."""
        return np.concatenate([self.scales.moved(batch.values[: len(steps)], steps), batch.values[len(steps) :]])

    @np.errstate(all="ignore")
    def logarithms(self, batch: Batch) -> np.ndarray:
        """The logarithm of each variable's size, with 0 for one on an end."""
        found = np.log(self.scales.sizes(batch.values[: len(self.bounds)]))
        return np.where(np.isfinite(found), found, 0.0)

    def draw(self, rng: np.random.Generator, spread: np.ndarray) -> np.ndarray:
        """Values for every variable, of which a chart keeps its dials."""
        return np.concatenate([self.scales.draw(rng, spread), np.zeros((len(self._derived), len(spread)))])


def _ties(parts: Sequence[Boolean]) -> Iterator[sp.Expr]:
    """What is zero where a comparison that allows equality has it; the plain bounds come last."""
    found = [
        comparison.lhs - comparison.rhs
        for part in parts
        if not isinstance(part, sp.Eq)
        for comparison in comparisons(part)
        if isinstance(comparison, sp.Eq | sp.Ge | sp.Le)
    ]
    yield from sorted(found, key=lambda tie: tie.is_Symbol)


def _plans(
    eliminator: Eliminator, rng: np.random.Generator, attempts: int, tie: sp.Expr | None = None
) -> tuple[list[Plan], list[Plan]]:
    """Plans that cover the space; and spare ones, dearer, in which the parameters are rational."""
    turned: dict[Plan, None] = {}
    for _ in range(attempts):
        if not turned or (len(turned) < _ENOUGH_PLANS and not eliminator.is_spent):
            turned |= dict.fromkeys(eliminator.plans(rng, turned=True, tie=tie))
    explicit = [plan for plan in turned if plan.is_explicit]
    if all(plan.is_rational for plan in turned):
        return explicit, []
    # A parameter solved for after a numerical root would be irrational, and so of no use in a witness.
    forward = _forward_plans(eliminator, rng) if tie is None else eliminator.plans(rng, turned=False, tie=tie)
    forward = [plan for plan in forward if plan not in explicit]
    return (explicit, forward) if len(explicit) == len(turned) else (explicit + forward, [])


def _tie_plans(
    eliminator: Eliminator, rng: np.random.Generator, ties: Sequence[sp.Expr], general: Sequence[Plan]
) -> list[Plan]:
    solved = {symbol for plan in general for symbol in plan.solved}
    # A tie that takes more root finding than the space itself is not worth its cost.
    allowed = max([1, *(len(plan.implicit) for plan in general if not plan.is_explicit)])
    found = []
    for tie in dict.fromkeys(ties):
        # A dial reaches its closed ends by itself.
        if not tie.is_Symbol or (tie in solved and not eliminator.is_spent):
            plans = _plans(eliminator, rng, 1, tie)[0]
            found += [plan for plan in plans if plan.is_explicit or len(plan.implicit) <= allowed][:_PLANS_PER_TIE]
    return found


def _forward_plans(eliminator: Eliminator, rng: np.random.Generator) -> list[Plan]:
    """Plans that solve for the coordinates. A polynomial gives all its roots, so it is worth some work to reach one."""
    plain = eliminator.plans(rng, turned=False)
    if eliminator.is_spent or not any(plan.needs_newton for plan in plain):
        return plain
    return min(
        plain, eliminator.plans(rng, turned=False, dividing=True), key=lambda plans: sum(plan.cost for plan in plans)
    )
