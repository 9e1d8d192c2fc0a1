"""How well a condition holds, in bulk: each difference is measured against the size of the terms that made it.

A margin lies between -1 and 1 whatever the units, so it can be climbed, and one near zero is a tie or rounding error.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache, reduce

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from ...compiler.tape import Tape

# A relative difference below this is taken for a tie. It is some thousands of rounding errors.
TIE = 1e-12


class Measure:
    """Evaluates expressions together with their sizes, given the values and the sizes of the symbols."""

    def __init__(self, expressions: Sequence[sp.Expr], symbols: Sequence[sp.Symbol]) -> None:
        used = set().union(*(expression.free_symbols for expression in expressions))
        self._rows = [row for row, symbol in enumerate(symbols) if symbol in used]
        inputs = [symbols[row] for row in self._rows]
        self._tape = Tape([*expressions, *map(_size, expressions)], [*inputs, *map(_size, inputs)])

    def __call__(self, values: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        outputs = self._tape(np.concatenate([values[self._rows], sizes[self._rows]]))
        return outputs[: len(outputs) // 2], outputs[len(outputs) // 2 :]


class Slopes:
    """Evaluates the Jacobian of some expressions, and the sizes of its entries, as arrays (N, rows, columns)."""

    def __init__(
        self, expressions: Sequence[sp.Expr], columns: Sequence[sp.Symbol], symbols: Sequence[sp.Symbol]
    ) -> None:
        inputs = [*symbols, *map(_size, symbols)]
        self._shape = len(expressions), len(columns)
        self._values = Tape(expressions, inputs).jacobian(columns)
        # For a polynomial, the slope of the size is the size of the slope.
        self._sizes = Tape(map(_size, expressions), inputs).jacobian([_size(column) for column in columns])

    def __call__(self, values: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        inputs = np.concatenate([values, sizes])
        slopes, scales = (tape(inputs).T.reshape(-1, *self._shape) for tape in (self._values, self._sizes))
        return slopes, np.fmax(np.abs(slopes), np.nan_to_num(scales, posinf=0))


class Margins:
    """The margins of some conditions: above zero where one holds, NaN where it is undefined."""

    def __init__(self, tests: Sequence[Boolean], symbols: Sequence[sp.Symbol]) -> None:
        self._tests = [normal_form(test) for test in tests]
        self._comparisons = list(dict.fromkeys(found for test in self._tests for found in comparisons(test)))
        self._measure = Measure([side for found in self._comparisons for side in found.args], symbols)

    def __call__(self, values: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        sides, scales = self._measure(values, sizes)
        with np.errstate(all="ignore"):
            known = {
                found: _margin(found, sides[2 * row : 2 * row + 2], scales[2 * row] + scales[2 * row + 1])
                for row, found in enumerate(self._comparisons)
            }
        margins = np.empty((len(self._tests), values.shape[1]))
        for row, test in enumerate(self._tests):
            margins[row] = _combine(test, known)
        return margins


def relative(values: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Values over their sizes; zero for an exact zero, NaN for what is not finite."""
    return np.where(values == 0, 0.0, np.where(np.isfinite(values), values / sizes, np.nan))


def normal_form(test: Boolean) -> Boolean:
    """The condition with `and` and `or` as its only connectives."""
    return test if test.is_Relational else sp.to_nnf(test, simplify=False)


def comparisons(test: Boolean) -> Iterator[sp.Rel]:
    """The comparisons in a condition in normal form."""
    if test.is_Relational:
        yield test
    else:
        for part in test.args:
            yield from comparisons(part)


def _strictly(gap: np.ndarray) -> np.ndarray:
    """Margins from 0 to `2 * TIE` are kept for what holds by a tie."""
    return np.where(gap > TIE, gap + 4 * TIE, gap - TIE)


_MARGIN: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    ">": _strictly,
    ">=": lambda gap: gap + TIE,
    "<": lambda gap: _strictly(-gap),
    "<=": lambda gap: TIE - gap,
    "==": lambda gap: TIE - np.abs(gap),
    "!=": lambda gap: _strictly(np.abs(gap)),
}


def _margin(comparison: sp.Rel, sides: np.ndarray, size: np.ndarray) -> np.ndarray:
    difference = sides[0] - sides[1]
    margin = _MARGIN[comparison.rel_op](relative(difference, size))
    if isinstance(comparison, sp.Eq | sp.Ne) or 0 in comparison.args:
        return margin
    # Large terms that cancel bring any margin near zero. The ratio of the two sides cannot be gamed in that way.
    ratio = np.abs(relative(difference, np.abs(sides).sum(axis=0)))
    return np.where((margin > 0) & (margin <= 2 * TIE), margin, (margin + np.sign(margin) * ratio) / 2)


def _combine(test: Boolean, known: dict[sp.Rel, np.ndarray]) -> np.ndarray | float:
    if test.is_Relational:
        return known[test]
    if not test.args:
        return 1.0 if test else -1.0
    parts = [_combine(part, known) for part in test.args]
    return reduce(np.minimum if isinstance(test, sp.And) else np.fmax, parts)


@cache
def _size(node: sp.Expr) -> sp.Expr:
    """What the expression would come to if nothing in it cancelled."""
    if node.is_Symbol:
        return sp.Dummy(real=True)
    if node.is_Rational:
        return abs(node)
    magnitude = sp.Abs(node, evaluate=False)
    if not node.free_symbols:
        return magnitude
    if node.is_Add or node.is_Mul:
        return node.func(*map(_size, node.args), evaluate=False)
    if isinstance(node, sp.Abs | sp.Min | sp.Max):
        return sp.Add(*map(_size, node.args), evaluate=False)
    if node.is_Pow and node.exp.is_Rational:
        if node.exp.is_positive:
            return sp.Pow(_size(node.base), node.exp, evaluate=False)
        return _product(magnitude, _size(node.base), sp.Abs(sp.Pow(node.base, -1, evaluate=False), evaluate=False))
    if isinstance(node, sp.log | sp.sin | sp.cos):
        slope = sp.Abs(node.fdiff(), evaluate=False)
        return sp.Add(magnitude, _product(slope, _size(node.args[0])), evaluate=False)
    if isinstance(node, sp.Piecewise):
        return sp.Piecewise(*((_size(value), test) for value, test in node.args), evaluate=False)
    return magnitude


def _product(*factors: sp.Expr) -> sp.Expr:
    return sp.Mul(*factors, evaluate=False)
