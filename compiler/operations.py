"""The operations of a straight-line program, with their meaning in NumPy. A truth value is 1.0 or 0.0."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


def _special(name: str) -> Callable[[Any], Any]:
    def function(value: Any) -> Any:
        from scipy import special

        return getattr(special, name)(value)

    return function


def _guard(value: Any, slack: Any) -> Any:
    """Zero for a value that is at most `slack` below zero, else the value."""
    return np.where((value < 0) & (value >= -slack), 0.0, value)


# The order is that of `enum operation` in native/operations.h.
OPERATIONS: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "neg": np.negative,
    "square": np.square,
    "min": np.minimum,
    "max": np.maximum,
    "abs": np.abs,
    "sign": np.sign,
    "floor": np.floor,
    "less": lambda left, right: np.less(left, right) * 1.0,
    "at_most": lambda left, right: np.less_equal(left, right) * 1.0,
    "equal": lambda left, right: np.equal(left, right) * 1.0,
    "select": lambda test, chosen, otherwise: np.where(test != 0, chosen, otherwise),
    "guard": _guard,
    "sqrt": np.sqrt,
    "pow": np.power,
    "exp": np.exp,
    "log": np.log,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "atan2": np.arctan2,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "asinh": np.arcsinh,
    "acosh": np.arccosh,
    "atanh": np.arctanh,
    "erf": np.vectorize(math.erf, otypes=[float]),
    "gamma": _special("gamma"),
    "digamma": _special("digamma"),
}
