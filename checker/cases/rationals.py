"""Between floats and the small fractions that a reader would like."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

# Floats are taken for fractions only up to this size of numerator times denominator; beyond it, chance matches begin.
_LARGEST_HEIGHT = 1e11
_MATCH = 1e-13
_CONTINUED_TERMS = 14
# What a value that is no small fraction costs, in digits.
_IRRATIONAL_COST = 14.0


def to_fraction(value: float) -> Fraction:
    """The small fraction that the float stands for, or else the decimal that Python prints for it."""
    printed = Fraction(repr(float(value)))
    small = printed.limit_denominator(10**6)
    return small if math.isclose(small, value, rel_tol=_MATCH) and small.denominator < printed.denominator else printed


def heights(values: np.ndarray) -> np.ndarray:
    """About how many digits each value takes as a fraction: 0 for 0 and 1, and a fixed cost if it is no fraction."""
    target = np.abs(values)
    costs = np.where(target == 0, 0.0, np.nan)
    top, bottom, last_top, last_bottom, rest = 1.0, 0.0, 0.0, 1.0, target
    with np.errstate(all="ignore"):
        for _ in range(_CONTINUED_TERMS):
            whole = np.floor(rest * (1 + 1e-9))
            top, bottom, last_top, last_bottom = whole * top + last_top, whole * bottom + last_bottom, top, bottom
            found = (np.abs(top / bottom - target) <= _MATCH * target) & (top * bottom < _LARGEST_HEIGHT)
            costs = np.where(found & np.isnan(costs), np.log10(top * bottom), costs)
            rest = 1 / (rest - whole)
        unmatched = np.nan_to_num(_IRRATIONAL_COST + np.abs(np.log10(target)), nan=np.inf)
    return np.where(np.isnan(costs), unmatched, costs) + 0.1 * (values < 0)
