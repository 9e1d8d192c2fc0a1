"""The numeric bounds of a variable, and how values are drawn and moved between them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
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
_FAR = 10


@dataclass(frozen=True)
class Bounds:
    """An interval with constant ends."""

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

    @property
    def special(self) -> list[float]:
        """The values that a continuous draw would miss: closed ends, and zero where it lies inside."""
        low, high = self.ends
        return [low] * self.low_closed + [high] * self.high_closed + [0.0] * (low < 0 < high)

    @property
    def thresholds(self) -> list[tuple[float, int]]:
        """The finite ends other than zero, each with the direction that leads inside."""
        return [(end, side) for end, side in zip(self.ends, (1, -1), strict=True) if end and math.isfinite(end)]

    def holds(self, values: np.ndarray) -> np.ndarray:
        low, high = self.ends
        return (values >= low if self.low_closed else values > low) & (
            values <= high if self.high_closed else values < high
        )


class Scales:
    """Places the values of several variables, a row each, by positive sizes: the distance from an end, or from zero.

    Between two ends, the size is the ratio of the distances from them.
    """

    def __init__(self, bounds: Sequence[Bounds]) -> None:
        lows, highs = np.reshape([each.ends for each in bounds], (-1, 2)).T[..., None]
        self._limits = lows, highs
        # An end far beyond 1 is only a limit: measured from there, no value would ever be a modest number.
        modest = (lows < 1) & (highs > -1)
        lows, highs = np.where(modest & (lows < -_FAR), -np.inf, lows), np.where(modest & (highs > _FAR), np.inf, highs)
        self._between = np.flatnonzero(np.isfinite(lows) & np.isfinite(highs))
        self._lows, self._highs = lows[self._between], highs[self._between]
        self._origins = np.where(np.isfinite(lows), lows, np.where(np.isfinite(highs), highs, 0.0))
        self._directions = np.where(np.isfinite(lows), 1.0, np.where(np.isfinite(highs), -1.0, 0.0))
        self._special = [(row, value) for row, each in enumerate(bounds) for value in each.special]

    @np.errstate(all="ignore")
    def place(self, sizes: np.ndarray, signs: np.ndarray) -> np.ndarray:
        """The values with these sizes. The signs count only where there is no end to measure from."""
        values = self._origins + np.where(self._directions == 0, signs, self._directions) * sizes
        ratios = sizes[self._between]
        from_low = self._lows + (self._highs - self._lows) * (ratios / (1 + ratios))
        values[self._between] = np.where(np.isinf(ratios), self._highs, from_low)
        return values

    @np.errstate(all="ignore")
    def sizes(self, values: np.ndarray) -> np.ndarray:
        """The inverse of `place`."""
        sizes = np.abs(values - self._origins)
        sizes[self._between] /= np.abs(self._highs - values[self._between])
        return sizes

    @np.errstate(all="ignore")
    def moved(self, values: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """The values after steps in the logarithms of their sizes. One on an end stays there."""
        return np.where(steps == 0, values, self.place(self.sizes(values) * np.exp(steps), np.sign(values)))

    def draw(self, rng: np.random.Generator, spread: np.ndarray) -> np.ndarray:
        """A column for each spread: log-uniform over that many decades either way, or small numbers for 0."""
        shape = len(self._origins), len(spread)
        sizes = rounded(10.0 ** (spread * rng.uniform(-1, 1, shape)), _DRAWN_DIGITS)
        sizes[:, spread == 0] = SMALL[rng.integers(len(SMALL), size=(shape[0], int((spread == 0).sum())))]
        signs = 2.0 * rng.integers(2, size=shape) - 1
        values = self.place(sizes, signs)
        beyond = (values < self._limits[0]) | (values > self._limits[1])
        if beyond.any():
            values = np.where(beyond, self.place(rounded(1 / sizes, _DRAWN_DIGITS), signs), values)
        for row, value in self._special:
            values[row, rng.random(len(spread)) < _END_SHARE] = value
        return values


def rounded(values: np.ndarray, digits: int) -> np.ndarray:
    """The values to so many significant digits."""
    places = digits - 1 - np.floor(np.log10(np.where(values == 0, 1, np.abs(values))))
    # Past this the scale itself would overflow; what is smaller becomes zero.
    scale = 10.0 ** np.minimum(np.abs(places), 308)
    up, down = np.where(places >= 0, scale, 1.0), np.where(places >= 0, 1.0, scale)
    return np.round(values * up / down) / up * down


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
