"""Finds the least box around a point that the field leaves through no wall, by widening each wall that fails."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np

from ....grammar.symbols import TIME
from ...cases.margins import Measure
from ...judge.trajectories.charts import Chart
from ...judge.trajectories.intervals import Box, Interval, is_finite
from .trials import Evidence, texts

# How far from the point each wall is tried, as a share of the coordinate's size. The short ladder gives round numbers.
COARSE = (0.3, 0.6, 0.95, 3, 9, 99, 1e4)
_WITHIN = (1e-5, 1e-4, 1e-3, 3e-3, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.55, 0.7, 0.85, 0.95)
FINE = (*_WITHIN, 1.4, 2, 3, 5, 9, 30, 99, 1e4)
_SAMPLES = 160
# An unbounded side is sampled this many decades out, and an open one as far in.
_DECADES = 8
_ROUNDING = 1e-13


@dataclass(frozen=True)
class Plan:
    """A chart, a point in it, and what is asked of the box around that point."""

    chart: Chart
    point: np.ndarray
    # The size of each coordinate, for those that lie around zero.
    sizes: np.ndarray
    # Coordinates whose side reaches down to zero, whether it then leaves zero out, and those that reach to infinity.
    to_zero: Collection[int] = ()
    open_at_zero: Collection[int] = ()
    to_infinity: Collection[int] = ()


@dataclass(frozen=True)
class Cage:
    """A box that seems invariant."""

    chart: Chart
    sides: Sequence[Interval]
    time: float

    @property
    def box(self) -> Box:
        return {**dict(zip(self.chart.coordinates, self.sides, strict=True)), TIME: Interval(Fraction(self.time))}

    def samples(self) -> np.ndarray:
        """Points of the box, many on its corners: a row for each coordinate and one for the time."""
        shares = _shares(len(self.sides) + 1)
        rows = [_spread(side, share) for side, share in zip(self.sides, shares, strict=False)]
        return np.array([*rows, self.time + 100 * shares[-1] ** 4])

    def evidence(self) -> Evidence:
        def end(value: Fraction | float) -> str | None:
            return None if not is_finite(value) else str(value)

        chart = self.chart
        return {
            "kind": "trap",
            "enters": self.time,
            "origin": texts(chart.origin),
            "basis": [texts(row) for row in chart.basis.tolist()],
            "powers": list(chart.powers),
            "box": [["0+" if side.open_at_zero else end(side.low), end(side.high)] for side in self.sides],
        }


def cages(plan: Plan, time: float) -> Iterator[Cage]:
    """The least box from each ladder, the round one first."""
    chart = plan.chart
    field = Measure(list(chart.rates.values()), [*chart.coordinates, TIME])
    seen = []
    for ladder in (COARSE, FINE):
        cage = _widen(plan, time, field, ladder)
        if cage is not None and cage.sides not in seen and all(side.low < side.high for side in cage.sides):
            seen.append(cage.sides)
            yield cage


def _widen(plan: Plan, time: float, field: Measure, ladder: Sequence[float]) -> Cage | None:
    count = len(plan.point)
    walls = {(index, outwards): _walls(plan, index, outwards, ladder) for index in range(count) for outwards in (-1, 1)}
    while all(walls.values()):
        sides = [
            Interval(walls[index, -1][0], walls[index, 1][0], index in plan.open_at_zero and walls[index, -1][0] == 0)
            for index in range(count)
        ]
        cage = Cage(plan.chart, sides, time)
        checked = [
            (index, outwards)
            for (index, outwards), ends in walls.items()
            if is_finite(ends[0]) and not (outwards < 0 and sides[index].open_at_zero)
        ]
        points = np.tile(cage.samples(), (len(checked), 1, 1))
        for place, (index, outwards) in enumerate(checked):
            points[place, index] = float(walls[index, outwards][0])
        flat = np.moveaxis(points, 0, 1).reshape(count + 1, -1)
        rates, sizes = (part.reshape(count, len(checked), _SAMPLES) for part in field(flat, np.abs(flat)))
        failing = [
            (index, outwards)
            for place, (index, outwards) in enumerate(checked)
            if not np.all(outwards * rates[index, place] <= _ROUNDING * sizes[index, place])
        ]
        if not failing:
            return cage
        for wall in failing:
            walls[wall].pop(0)
    return None


def _walls(plan: Plan, index: int, outwards: int, ladder: Sequence[float]) -> list[Fraction | float]:
    """The places to try for one wall, from the nearest out."""
    value, size = float(plan.point[index]), float(plan.sizes[index])
    if outwards < 0 and index in plan.to_zero:
        return [Fraction(0)]
    if outwards > 0 and index in plan.to_infinity:
        return [math.inf]
    places: set[Fraction | float] = {
        _round_outwards(value + outwards * share * size, outwards, share * size) for share in ladder
    }
    places |= {outwards * math.inf} | ({Fraction(0)} if outwards * value <= 0 else set())
    ordered = sorted(places, key=lambda place: outwards * place)
    # Ratios are taken to the first coordinate, which must stay positive.
    must_be_positive = index == 0 and outwards < 0 and any(plan.chart.powers)
    return [
        place for place in ordered if not must_be_positive or place > 0 or (place == 0 and index in plan.open_at_zero)
    ]


def _round_outwards(value: float, outwards: int, distance: float) -> Fraction:
    unit = Fraction(10) ** math.floor(math.log10(min(distance, abs(value) or distance) * 0.6))
    return outwards * math.ceil(outwards * Fraction(value) / unit) * unit


@cache
def _shares(count: int) -> np.ndarray:
    """Numbers from 0 to 1, of which most are one or the other."""
    rng = np.random.default_rng(0)
    return np.where(
        rng.random((count, _SAMPLES)) < 0.7, rng.integers(2, size=(count, _SAMPLES)), rng.random((count, _SAMPLES))
    )


def _spread(side: Interval, shares: np.ndarray) -> np.ndarray:
    low, high = float(side.low), float(side.high)
    if side.open_at_zero:
        return high * 10 ** (_DECADES * (shares - 1)) if side.is_bounded else 10 ** (_DECADES * (2 * shares - 1))
    if side.is_bounded:
        return np.where(shares == 1, high, low + (high - low) * shares)
    if side == Interval():
        return np.sinh(_DECADES * 2 * (2 * shares - 1))
    end, outwards = (low, 1) if high == math.inf else (high, -1)
    return end + outwards * (abs(end) or 1.0) * (10 ** (_DECADES * np.where(shares == 1, 2.5, shares)) - 1)
