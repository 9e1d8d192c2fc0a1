"""Finds all the solutions of some conditions for each of many cases, as far as floating point can."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from ...grammar.claims import Relation
from .batch import Batch
from .chart import Chart
from .space import Space

# The spread of each start for Newton's method, or of each draw where the solutions are not isolated.
_SPREADS = (1.0, 0.0, 2.0, 4.0, 1.0, 3.0, 0.5, 8.0) * 3
# Solutions that agree to this many digits are one; a double root is only known to about eight.
_SAME = 1e-6


class Census:
    """The values of `unknowns` that meet `tests`, given the values of `known`."""

    def __init__(
        self,
        unknowns: Sequence[sp.Symbol],
        tests: Sequence[Boolean],
        known: Sequence[sp.Symbol],
        spreads: Sequence[float] | None = None,
    ) -> None:
        self._unknowns, self._known = unknowns, known
        self.space = Space([*unknowns, *known], tests, coordinates=unknowns, given=known)
        spreads = spreads or _SPREADS
        counts = [_trials(chart, len(spreads)) for chart in self.space.charts]
        self._charts = np.repeat(np.arange(len(counts)), counts)
        self._picks = np.array([pick for count in counts for pick in range(count)], dtype=int)
        self.cost = max(
            1.0, sum(count * chart.plan.cost for count, chart in zip(counts, self.space.charts, strict=True))
        )
        # The same starts for every case, so that a case's count does not depend on its batch.
        self._starts = self.space.draw(np.random.default_rng(0), np.resize(spreads, len(self._charts)))

    @property
    def width(self) -> int:
        """How many candidates each case has."""
        return len(self._charts)

    def candidates(self, batch: Batch) -> Batch:
        """The first candidate of every case, then the second, and so on. Those with slack above zero are solutions."""
        values = np.repeat(self._starts, len(batch), axis=1)
        for symbol in self._known:
            values[self.space.row_of[symbol]] = np.tile(batch[symbol], self.width)
        return self.space.complete(values, np.repeat(self._charts, len(batch)), np.repeat(self._picks, len(batch)))

    def margins(self, batch: Batch, relation: Relation, number: int) -> np.ndarray:
        """Above zero where the count of solutions stands in that relation to the number."""
        fits = self._fits(batch)

        def at_least(count: int) -> np.ndarray:
            return fits[count - 1] if 0 < count <= len(fits) else np.full(len(batch), 1.0 if count <= 0 else -1.0)

        exactly = np.minimum(at_least(number), -at_least(number + 1))
        below, above = -at_least(number), at_least(number + 1)
        return {"<": below, "<=": -above, "==": exactly, "!=": -exactly, ">=": -below, ">": above}[relation]

    def _fits(self, batch: Batch) -> np.ndarray:
        """The slack of each distinct candidate, the best first."""
        found = self.candidates(batch)
        fits = np.maximum(found.slack, -1).reshape(self.width, len(batch))
        points = found.rows(self._unknowns).reshape(len(self._unknowns), self.width, len(batch))
        for later in range(1, self.width):
            earlier, this = points[:, :later], points[:, later, None]
            with np.errstate(invalid="ignore"):
                same = (np.abs(earlier - this) <= _SAME * np.abs(this)).all(axis=0)
            better = fits[:later] >= fits[later]
            fits[:later][same & ~better] = -1
            fits[later][(same & better).any(axis=0)] = -1
        return -np.sort(-fits, axis=0)


def _trials(chart: Chart, trials: int) -> int:
    if chart.dials or chart.plan.needs_newton:
        return trials
    return max(1, len(chart.plan.polynomial) - 1)
