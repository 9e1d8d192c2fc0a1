"""The numeric bounds of a variable, and how values are drawn and moved between them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

# Small numbers, the smallest repeated, so that a draw from them is full of exact coincidences.
SMALL = np.array([1, 1, 1, 1, 2, 2, 2, 1 / 2, 1 / 2, 3, 4, 5, 1 / 3, 1 / 4, 3 / 2, 10, 1 / 10])
# How often a draw lands on each closed end, and on zero where zero lies inside.
_END_SHARE = 0.1
# Few digits keep exact arithmetic on a drawn case cheap.
_DRAWN_DIGITS = 3


@dataclass(frozen=True)
class Bounds:
    """An interval with constant ends. A value is placed in it by a positive size, its distance from an end."""

    low: sp.Expr = -sp.oo
    high: sp.Expr = sp.oo
    low_closed: bool = False
    high_closed: bool = False

    @cached_property
    def ends(self) -> tuple[float, float]:
        return float(self.low), float(self.high)

    @property
    def is_nonnegative(self) -> bool:
        return self.ends[0] >= 0

    @property
    def is_positive(self) -> bool:
        return self.ends[0] > 0 or (self.ends[0] == 0 and not self.low_closed)

    def holds(self, values: np.ndarray) -> np.ndarray:
        low, high = self.ends
        return (values >= low if self.low_closed else values > low) & (
            values <= high if self.high_closed else values < high
        )

    def place(self, sizes: np.ndarray, signs: np.ndarray) -> np.ndarray:
        """The values with these sizes. The signs count only where there is no end to measure from."""
        low, high = self.ends
        if math.isfinite(low) and math.isfinite(high):
            return high - (high - low) / (1 + sizes) if low else high / (1 + 1 / sizes)
        if math.isfinite(low):
            return low + sizes
        return high - sizes if math.isfinite(high) else signs * sizes

    def size(self, values: np.ndarray) -> np.ndarray:
        """The inverse of `place`."""
        low, high = self.ends
        if math.isfinite(low) and math.isfinite(high):
            return (values - low) / (high - values)
        if math.isfinite(low):
            return values - low
        return high - values if math.isfinite(high) else np.abs(values)

    def scaled(self, values: np.ndarray, factors: np.ndarray) -> np.ndarray:
        """The values with their sizes multiplied. One on an end stays there."""
        return np.where(factors == 1, values, self.place(self.size(values) * factors, np.sign(values)))

    def draw(self, rng: np.random.Generator, spread: np.ndarray) -> np.ndarray:
        """A value for each spread: log-uniform over that many decades either way, or a small number for 0."""
        count = len(spread)
        sizes = 10.0 ** (spread * rng.uniform(-1, 1, count))
        sizes = np.where(spread == 0, rng.choice(SMALL, count), rounded(sizes, _DRAWN_DIGITS))
        values = self.place(sizes, rng.choice([-1.0, 1.0], count))
        low, high = self.ends
        special = [low] * self.low_closed + [high] * self.high_closed + [0.0] * (low < 0 < high)
        for value in special:
            values[rng.random(count) < _END_SHARE] = value
        return values


def rounded(values: np.ndarray, digits: int) -> np.ndarray:
    """The values to so many significant digits."""
    places = digits - 1 - np.floor(np.log10(np.where(values == 0, 1, np.abs(values))))
    scale = 10.0 ** np.abs(places)
    return np.where(places >= 0, np.round(values * scale) / scale, np.round(values / scale) * scale)


def bounds_from(variables: Iterable[sp.Symbol], tests: Iterable[Boolean]) -> dict[sp.Symbol, Bounds]:
    """For each variable, what the comparisons of it alone with a constant say."""
    found = dict.fromkeys(variables, Bounds())
    for test in tests:
        if not isinstance(test, sp.Ge | sp.Gt | sp.Le | sp.Lt):
            continue
        closed = isinstance(test, sp.Ge | sp.Le)
        if test.gts in found and _is_constant(test.lts):
            old = found[test.gts]
            if (float(test.lts), not closed) > (old.ends[0], not old.low_closed):
                found[test.gts] = Bounds(test.lts, old.high, closed, old.high_closed)
        elif test.lts in found and _is_constant(test.gts):
            old = found[test.lts]
            if (float(test.gts), closed) < (old.ends[1], old.high_closed):
                found[test.lts] = Bounds(old.low, test.gts, old.low_closed, closed)
    return found


def _is_constant(expression: sp.Expr) -> bool:
    return bool(expression.is_number and expression.is_real)
