"""Proposes differential inequalities that hold throughout a box: that something rises there, or dies out."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from ....grammar.printer import format_expression
from ...judge.trajectories.signs import is_nonnegative, is_positive
from .boxes import Cage
from .trials import Evidence, texts

# The c of V' >= c V^p or W' <= -c W^p. Any above zero will do, and a small one is the easiest to confirm.
_FACTOR = sp.Rational(1, 10**30)
# The powers p that are tried for V: blow-up, exponential growth, linear growth, and slower.
_RISING_POWERS = (2, 1, 0, -3)
# And those for W, after any below one that the equations hold.
_FADING_POWERS = (1, 2, 3, 5)


def risings(cage: Cage, gauges: list[sp.Expr]) -> Iterator[Evidence]:
    """Those of the functions that grow in the box, with the best rate found."""
    chart, box = cage.chart, cage.box
    merely_rising = []
    for gauge in gauges:
        value, rate = chart.express(gauge), chart.express(chart.flow.rate_of(gauge))
        if not is_nonnegative(rate, box):
            continue
        text = format_expression(gauge)
        powers = _RISING_POWERS if is_nonnegative(value, box) else (0,)
        power = next((power for power in powers if is_nonnegative(rate - _FACTOR * value**power, box)), None)
        if power is not None:
            yield {"function": text, "power": str(power), "factor": str(_FACTOR)}
        if is_positive(rate, box):
            merely_rising.append({"function": text})
    yield from merely_rising


def fadings(cage: Cage, weightings: list[list[sp.Rational]]) -> Iterator[Evidence]:
    """Those of the weighted sums of coordinates that die out in the box, with the best rate found."""
    chart = cage.chart
    roots = {
        power.exp
        for rate in chart.flow.rates
        for power in rate.atoms(sp.Pow)
        if power.exp.is_Rational and 0 < power.exp < 1
    }
    for weights in dict.fromkeys(map(tuple, weightings)):
        total: sp.Expr = sum(weight * name for weight, name in zip(weights, chart.coordinates, strict=True))
        rate = sum(weight * rate for weight, rate in zip(weights, chart.rates.values(), strict=True))
        if not is_nonnegative(-rate, cage.box):
            continue
        for power in (*sorted(roots if total.is_Symbol else ()), *_FADING_POWERS):
            if is_nonnegative(-rate - _FACTOR * total**power, cage.box):
                yield {"weights": texts(weights), "power": str(power)}
                break
