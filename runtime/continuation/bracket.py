"""The zero of a function that changes sign on [0, 1]."""

from __future__ import annotations

import math
from collections.abc import Callable

_MOST_STEPS = 60


def zero_between(function: Callable[[float], float], first: float, last: float, tolerance: float = 1e-13) -> float:
    """Regula falsi in Anderson and Björck's form, given the values at the ends. It stops at a NaN.

    SciPy has the like, but takes longer to import than a whole diagram takes to draw.
    """
    kept, newest = 0.0, 1.0
    for step in range(_MOST_STEPS):
        # Halving now and then bounds the work at a jump.
        halve = step > 8 and step % 2
        share = (kept + newest) / 2 if halve else newest - last * (newest - kept) / (last - first)
        value = function(share)
        if math.isnan(value) or value == 0 or abs(share - newest) < tolerance:
            return share
        if (value > 0) == (last > 0):
            first *= 1 - value / last if abs(value) < abs(last) else 0.5
        else:
            kept, first = newest, last
        newest, last = share, value
    return newest
