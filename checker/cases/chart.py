"""A plan carried out on many cases at once."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import cached_property

import numpy as np
import sympy as sp

from .bounds import Bounds
from .margins import Measure, Slopes
from .plans import Plan
from .roots import derivative, horner, inverted, newton, real_roots

# Newton's method gives no error estimate; this allows for mild ill-conditioning.
_NEWTON_SIZE = 10


class Chart:
    """Fills in the solved variables of cases whose dials, the other variables that are not `idle`, are set."""

    def __init__(
        self,
        plan: Plan,
        row_of: Mapping[sp.Symbol, int],
        bounds: Mapping[sp.Symbol, Bounds],
        idle: Collection[sp.Symbol],
    ) -> None:
        self.plan = plan
        self._symbols = tuple(row_of)
        self._row_of = row_of
        self._bounds = bounds
        self._implicit = [row_of[symbol] for symbol in plan.implicit]
        self.dials = tuple(symbol for symbol in bounds if symbol not in plan.solved and symbol not in idle)

    @cached_property
    def _formulas(self) -> list[tuple[int, Measure]]:
        return [(self._row_of[symbol], Measure([formula], self._symbols)) for symbol, formula in self.plan.formulas]

    @cached_property
    def _equations(self) -> Measure:
        return Measure(self.plan.polynomial or self.plan.equations, self._symbols)

    def complete(self, values: np.ndarray, picks: np.ndarray | None) -> np.ndarray:
        """Overwrite the solved rows of `values`, and return the sizes.

        Of a polynomial's real roots, each case takes the one that `picks` counts to, or else the nearest to its last.
        """
        sizes = np.abs(values)
        if self.plan.polynomial:
            self._take_root(values, sizes, picks)
        elif self.plan.is_linear:
            self._solve_linear(values, sizes)
        elif self._implicit:
            self._run_newton(values, sizes)
        for row, formula in self._formulas:
            (values[row],), (sizes[row],) = formula(values, sizes)
        return sizes

    def _take_root(self, values: np.ndarray, sizes: np.ndarray, picks: np.ndarray | None) -> None:
        (row,), columns = self._implicit, np.arange(values.shape[1])
        coefficients, scales = self._equations(values, sizes)
        roots = real_roots(coefficients)
        if picks is None:
            distances = np.abs(roots - values[row]) / (np.abs(roots) + sizes[row])
            chosen = np.nan_to_num(distances, nan=np.inf).argmin(axis=0)
        else:
            roots = np.sort(np.where(self._bounds[self.plan.implicit[0]].holds(roots), roots, np.nan), axis=0)
            chosen = picks % np.maximum(1, np.isfinite(roots).sum(axis=0))
        values[row] = root = roots[chosen, columns]
        error = horner(scales, np.abs(root)) / np.abs(horner(derivative(coefficients), root))
        sizes[row] = np.fmax(np.abs(root), np.fmin(error, 1e6 * np.abs(root)))

    @cached_property
    def _slopes(self) -> Slopes:
        return Slopes(self.plan.equations, self.plan.implicit, self._symbols)

    def _solve_linear(self, values: np.ndarray, sizes: np.ndarray) -> None:
        values[self._implicit] = sizes[self._implicit] = 0
        inverses = inverted(self._slopes(values, sizes)[0])
        # The second pass refines the solution, and measures the terms at it.
        for _ in range(2):
            residuals, scales = self._equations(values, np.abs(values))
            values[self._implicit] -= np.einsum("nij,jn->in", inverses, residuals)
        sizes[self._implicit] = np.einsum("nij,jn->in", np.abs(inverses), scales)

    def _run_newton(self, values: np.ndarray, sizes: np.ndarray) -> None:
        def residuals(points: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            trial = values[:, columns]
            trial[self._implicit] = points
            return self._equations(trial, np.abs(trial))

        positive = all(self._bounds[symbol].is_nonnegative for symbol in self.plan.implicit)
        values[self._implicit] = newton(residuals, values[self._implicit], positive)
        sizes[self._implicit] = _NEWTON_SIZE * np.abs(values[self._implicit])
