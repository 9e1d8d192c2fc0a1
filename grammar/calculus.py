"""Derivatives of real expressions. SymPy's own bring in `re`, `im` and `Heaviside`, which no spec can hold."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from .errors import InputError
from .symbols import TIME

_STEPS = (sp.sign, sp.floor, sp.ceiling)


class Pending(sp.Function):
    """`diff(F, x)` in the body of a let function, which must wait until the argument F is known."""

    is_real = True

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        raise InputError(
            "this differentiates by an argument what is itself a derivative of it, or its value at a point"
        )


def derivative_when_known(expression: sp.Expr, variable: sp.Expr) -> sp.Expr:
    """The derivative, or `Pending` while it depends on what a let function will be given. Arguments are dummies."""
    if not variable.is_Symbol:
        raise InputError("a derivative is taken by a state, a parameter or the time")
    waits = not expression.has(variable) if variable.is_Dummy else expression.has(sp.Dummy)
    return Pending(expression, variable) if waits else derivative(expression, variable)


def derivative(expression: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The partial derivative wherever it exists. At a kink or a jump it is one of the neighbouring values, or zero."""
    done: dict[sp.Basic, sp.Expr] = {variable: sp.S.One}

    def visit(node: sp.Expr) -> sp.Expr:
        if node not in done:
            if isinstance(node, sp.Piecewise):
                done[node] = sp.Piecewise(*((visit(value), test) for value, test in node.args))
            else:
                inner = [] if isinstance(node, _STEPS) else [visit(argument) for argument in node.args]
                done[node] = _chain(node, inner) if any(part != 0 for part in inner) else sp.S.Zero
        return done[node]

    return visit(expression)


def rate(expression: sp.Expr, states: Sequence[sp.Symbol], field: Sequence[sp.Expr]) -> sp.Expr:
    """The derivative along the trajectories of `field`."""
    pairs = [*zip(states, field, strict=True), (TIME, sp.S.One)]
    named = expression.free_symbols
    return sp.Add(*(derivative(expression, state) * change for state, change in pairs if state in named))


def _chain(node: sp.Expr, inner: list[sp.Expr]) -> sp.Expr:
    if node.is_Add:
        return sp.Add(*inner)
    if isinstance(node, sp.Min | sp.Max):
        first, *others = node.args
        rest = node.func(*others)
        wins = first <= rest if isinstance(node, sp.Min) else first >= rest
        otherwise = inner[1] if len(others) == 1 else _chain(rest, inner[1:])
        return sp.Piecewise((inner[0], wins), (otherwise, True))
    return sp.Add(*(_partial(node, index) * part for index, part in enumerate(inner) if part != 0))


def _partial(node: sp.Expr, index: int) -> sp.Expr:
    """The derivative of a node by its own argument."""
    if node.is_Mul:
        return sp.Mul(*node.args[:index], *node.args[index + 1 :])
    if node.is_Pow:
        return node * sp.log(node.base) if index else node.exp * node.base ** (node.exp - 1)
    if isinstance(node, sp.Abs):
        return sp.sign(node.args[0])
    if isinstance(node, sp.factorial):
        raise InputError("a factorial cannot be differentiated")
    return node.fdiff(index + 1)
