"""Many cases at once, in floating point."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp


@dataclass(frozen=True)
class Batch:
    """A row for each symbol and a column for each case."""

    row_of: Mapping[sp.Symbol, int]
    values: np.ndarray
    # The size of the terms that each value was computed from; rounding errors are relative to this.
    sizes: np.ndarray
    # Which of the space's charts made each case.
    charts: np.ndarray
    # Above zero where every condition holds; otherwise how far off they are in all.
    slack: np.ndarray

    def __len__(self) -> int:
        return len(self.charts)

    def __getitem__(self, symbol: sp.Symbol) -> np.ndarray:
        return self.values[self.row_of[symbol]]

    def rows(self, symbols: Iterable[sp.Symbol]) -> np.ndarray:
        return self.values[[self.row_of[symbol] for symbol in symbols]]

    def take(self, columns: np.ndarray | Sequence[int] | slice) -> Batch:
        """The cases picked by indices, a mask or a slice."""
        return Batch(
            self.row_of, self.values[:, columns], self.sizes[:, columns], self.charts[columns], self.slack[columns]
        )

    def admissible(self) -> Batch:
        return self.take(self.slack > 0)

    @np.errstate(all="ignore")
    def distinct(self) -> Batch:
        """The first of each set of cases that agree to about nine digits."""
        named = self.values[[row for symbol, row in self.row_of.items() if not symbol.is_Dummy]]
        mantissas, exponents = np.frexp(named * np.pi)
        weights = np.sqrt(np.arange(len(named)) + np.e)[:, None]
        keys = (weights * (np.round(mantissas, 9) + 2 * exponents)).sum(axis=0)
        return self.take(np.sort(np.unique(keys, return_index=True)[1]))

    def with_rows(self, symbols: Iterable[sp.Symbol], rows: np.ndarray) -> Batch:
        """The cases with these values overwritten. Nothing else is worked out again."""
        values, sizes, places = self.values.copy(), self.sizes.copy(), [self.row_of[symbol] for symbol in symbols]
        values[places], sizes[places] = rows, np.abs(rows)
        return dataclasses.replace(self, values=values, sizes=sizes)

    def with_slack(self, slack: np.ndarray) -> Batch:
        return dataclasses.replace(self, slack=slack)

    def extremes(self) -> dict[str, tuple[float, float]]:
        """The least and the greatest value of each name."""
        named = [symbol for symbol in self.row_of if not symbol.is_Dummy and len(self)]
        return {symbol.name.strip("<>"): (float(self[symbol].min()), float(self[symbol].max())) for symbol in named}

    def ranges(self) -> dict[str, tuple[float, float]]:
        """The extremes of the names that vary."""
        return varying(self.extremes())

    @staticmethod
    def join(batches: Sequence[Batch]) -> Batch:
        """The cases of several batches from one space."""
        return Batch(
            batches[0].row_of,
            np.concatenate([batch.values for batch in batches], axis=1),
            np.concatenate([batch.sizes for batch in batches], axis=1),
            np.concatenate([batch.charts for batch in batches]),
            np.concatenate([batch.slack for batch in batches]),
        )


def varying(ranges: Mapping[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
    """The ranges that are more than one value and its rounding error."""
    return {name: (low, high) for name, (low, high) in ranges.items() if high - low > 1e-9 * abs(high)}


# For each case a number: above zero where a statement fails, higher the worse, and NaN where nothing is known.
Score = Callable[[Batch], np.ndarray]
