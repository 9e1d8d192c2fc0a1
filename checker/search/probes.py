"""For each algebraic statement, a floating-point score of how near each case of a batch comes to breaking it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from ...grammar import claims as kinds
from ...runtime.exact.jacobian import jacobian
from ..cases.batch import Batch, Score
from ..cases.census import Census
from ..cases.margins import TIE, Margins, comparisons, normal_form
from ..cases.region import equilibrium_census
from ..cases.space import Space
from ..cases.spectra import Spectra
from ..judge.demands import demands, eigenvalue_conditions
from ..problem import Problem, substituted

# Ties are solved for only in expressions of at most this many operations.
_LARGEST_TIE = 400
NOISE = 1_000 * TIE


@dataclass(frozen=True)
class Probe:
    """Scores a batch with a row for each way to fail. Each row is climbed by itself, since their slopes differ."""

    rows: Callable[[Batch], np.ndarray]
    # The work for one case, in units of a few microseconds.
    cost: float = 1.0
    # Whether NaN means that nothing is asked there. Otherwise it means that the case is left open.
    skips_undefined: bool = False
    # A score above zero but below this may be a tie, or mere error.
    noise: float = NOISE

    def score(self, batch: Batch) -> np.ndarray:
        """The highest row; but if none is above zero, an unknown row makes the case unknown."""
        rows = self.rows(batch)
        highest = np.fmax.reduce(rows, axis=0)
        return np.where(highest > 0, highest, rows.max(axis=0))

    def row(self, index: int) -> Score:
        return lambda batch: self.rows(batch)[index]


def probe_for(problem: Problem, statement: kinds.Statement, space: Space) -> Probe:
    """The probe for batches of a space that holds the problem's unknowns and points."""
    if isinstance(statement, kinds.Negated):
        inner = probe_for(problem, statement.statement, space)
        if isinstance(statement.statement, kinds.Stability):
            return Probe(lambda batch: -inner.rows(batch), inner.cost)
        return Probe(lambda batch: -inner.score(batch)[None], inner.cost, inner.skips_undefined)
    if isinstance(statement, kinds.Stability):
        return _stability(problem, statement, space)
    if isinstance(statement, kinds.Count | kinds.RootCount):
        census = _census(problem, statement, space)
        return Probe(lambda batch: -census.margins(batch, statement.relation, statement.number)[None], census.cost)
    failures, provisos = _failures(problem, statement)
    margins = Margins([*failures, *provisos], space.symbols)

    def rows(batch: Batch) -> np.ndarray:
        found = margins(batch.values, batch.sizes)
        return np.where((found[len(failures) :] > 0).all(axis=0), found[: len(failures)], np.nan)

    return Probe(rows, skips_undefined=not isinstance(statement, kinds.Eigenvalues))


def ties_of(problem: Problem, statement: kinds.Statement) -> list[sp.Expr]:
    """What is zero where the statement would fail by a tie alone, as `a < b` does at `a == b`."""
    if not isinstance(statement, kinds.Holds | kinds.Lyapunov):
        return []
    return [
        found.lhs - found.rhs
        for failure in _failures(problem, statement)[0]
        for found in comparisons(failure)
        if isinstance(found, sp.Ge | sp.Le | sp.Eq) and sp.count_ops(found) <= _LARGEST_TIE
    ]


def _failures(problem: Problem, statement: kinds.Statement) -> tuple[list[Boolean], list[Boolean]]:
    """Conditions, any of which breaks the statement; and those that must hold for anything to be asked."""
    if isinstance(statement, kinds.Eigenvalues):
        point = problem.point(statement.equilibrium)
        matrix = jacobian(problem.field_at(point), point.coordinates)
        return [_opposite(sp.And(*eigenvalue_conditions(statement, matrix)))], []
    asked = demands(problem, statement)  # type: ignore[arg-type]
    tests = [_opposite(_put_in(demand.test, dict(asked.formulas))) for demand in asked.parts]
    return tests, [_put_in(proviso, dict(asked.formulas)) for proviso in asked.provisos]


def _put_in(test: Boolean, formulas: dict[sp.Symbol, sp.Expr]) -> Boolean:
    """Unlike `xreplace`, this does not let SymPy decide a comparison whose sides have become undefined."""
    if not formulas or not test.args:
        return test
    if test.is_Relational:
        return test.func(*substituted(test.args, formulas), evaluate=False)
    return test.func(*(_put_in(part, formulas) for part in test.args))


def _opposite(test: Boolean) -> Boolean:
    return test.negated if test.is_Relational else normal_form(sp.Not(test))


def _stability(problem: Problem, statement: kinds.Stability, space: Space) -> Probe:
    spectra = Spectra(problem, problem.point(statement.equilibrium), space.symbols)

    def rows(batch: Batch) -> np.ndarray:
        spectrum = spectra(batch)
        verdicts = spectrum.verdicts(statement.kind) if problem.spec.is_autonomous else np.full(len(batch), np.nan)
        return np.where(verdicts > 0, -np.vstack([spectrum.to_hopf, spectrum.to_zero]), spectrum.clearance * -verdicts)

    return Probe(rows, cost=max(1.0, (len(problem.field) / 5) ** 2))


def _census(problem: Problem, statement: kinds.Count | kinds.RootCount, space: Space) -> Census:
    if isinstance(statement, kinds.Count):
        return equilibrium_census(problem, statement.equilibrium)
    variable = statement.variable
    tests = [*variable.conditions(), sp.Eq(statement.expression, 0, evaluate=False)]
    return Census([variable.symbol], tests, [name for name in space.variables if name != variable.symbol])
