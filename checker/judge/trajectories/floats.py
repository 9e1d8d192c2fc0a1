"""The judge's own evaluation of expressions in floating point, which owes nothing to the compiler."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp
from sympy.logic.boolalg import BooleanAtom

from ..case import Rejected

_Node = Callable[[Sequence[float]], Any]

_FUNCTIONS: dict[type, Callable[..., Any]] = {
    **{
        getattr(sp, name): getattr(math, name)
        for name in "exp log sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh erf floor".split()  # noqa: SIM905
    },
    sp.ceiling: math.ceil,
    sp.Pow: math.pow,
    sp.Abs: abs,
    sp.Min: min,
    sp.Max: max,
    sp.sign: lambda value: (value > 0) - (value < 0),
    sp.Lt: operator.lt,
    sp.Le: operator.le,
    sp.Gt: operator.gt,
    sp.Ge: operator.ge,
    sp.Eq: operator.eq,
    sp.Ne: operator.ne,
    sp.Not: operator.not_,
    sp.And: lambda *parts: all(parts),
    sp.Or: lambda *parts: any(parts),
}


def float_function(
    expressions: Sequence[sp.Basic], inputs: Sequence[sp.Symbol]
) -> Callable[[Sequence[float]], list[float]]:
    """A function from the inputs' values to the expressions'. It raises `Rejected` where one has no value."""
    slots = {name: index for index, name in enumerate(inputs)}
    nodes = [_node(expression, slots) for expression in expressions]

    def evaluate(values: Sequence[float]) -> list[float]:
        try:
            return [node(values) for node in nodes]
        except (ArithmeticError, ValueError):
            raise Rejected("the trajectory meets a point where the equations have no finite value") from None

    return evaluate


def _node(expression: sp.Basic, slots: dict[sp.Symbol, int]) -> _Node:
    if expression in slots:
        return operator.itemgetter(slots[expression])
    if isinstance(expression, BooleanAtom) or (expression.is_number and expression.is_real):
        constant = bool(expression) if isinstance(expression, BooleanAtom) else float(expression)
        return lambda values: constant
    if isinstance(expression, sp.Piecewise):
        return _choice([(_node(value, slots), _node(test, slots)) for value, test in expression.args])
    parts = [_node(argument, slots) for argument in expression.args]
    if expression.is_Add or expression.is_Mul:
        return _chain(parts, _sum if expression.is_Add else _product)
    function = _FUNCTIONS.get(expression.func)
    if function is None:
        raise Rejected(f"the judge cannot evaluate {expression.func.__name__} along a trajectory")
    return lambda values: function(*[part(values) for part in parts])


def _sum(left: _Node, right: _Node) -> _Node:
    return lambda values: left(values) + right(values)


def _product(left: _Node, right: _Node) -> _Node:
    return lambda values: left(values) * right(values)


def _chain(parts: list[_Node], join: Callable[[_Node, _Node], _Node]) -> _Node:
    middle = len(parts) // 2
    return join(_chain(parts[:middle], join), _chain(parts[middle:], join)) if middle else parts[0]


def _choice(pieces: list[tuple[_Node, _Node]]) -> _Node:
    def choose(values: Sequence[float]) -> float:
        for value, test in pieces:
            if test(values):
                return float(value(values))
        raise ValueError("no piece applies")

    return choose
