"""The SymPy vocabulary of a spec: how names become symbols, and which functions exist."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp


def symbol(name: str) -> sp.Symbol:
    """The symbol for a declared name. It is only known to be real: SymPy must not simplify by a declared range."""
    return sp.Symbol(name, real=True)


def coordinate(equilibrium: str, state: sp.Symbol) -> sp.Symbol:
    """The symbol for `E.x`."""
    return symbol(f"{equilibrium}.{state.name}")


# No declared name can hold a bracket, so these never collide with one.
TIME = symbol("<t>")
REPRODUCTION_NUMBER = symbol("<R0>")

BUILT_IN_VALUES: dict[str, sp.Expr] = {"t": TIME, "pi": sp.pi, "R0": REPRODUCTION_NUMBER}

# Name -> (constructor, number of arguments; None for two or more). Piecewise and the conditions in it come on top.
FUNCTIONS: dict[str, tuple[Callable[..., sp.Expr], int | None]] = {
    "sqrt": (sp.sqrt, 1),
    "exp": (sp.exp, 1),
    "log": (sp.log, 1),
    "ln": (sp.log, 1),
    "log10": (lambda value: sp.log(value, 10), 1),
    "sin": (sp.sin, 1),
    "cos": (sp.cos, 1),
    "tan": (sp.tan, 1),
    "asin": (sp.asin, 1),
    "acos": (sp.acos, 1),
    "atan": (sp.atan, 1),
    "atan2": (sp.atan2, 2),
    "sinh": (sp.sinh, 1),
    "cosh": (sp.cosh, 1),
    "tanh": (sp.tanh, 1),
    "asinh": (sp.asinh, 1),
    "acosh": (sp.acosh, 1),
    "atanh": (sp.atanh, 1),
    "erf": (sp.erf, 1),
    "abs": (sp.Abs, 1),
    "sign": (sp.sign, 1),
    "min": (sp.Min, None),
    "max": (sp.Max, None),
    "floor": (sp.floor, 1),
    "ceil": (sp.ceiling, 1),
    "mod": (lambda value, period: value - period * sp.floor(value / period), 2),
    "factorial": (sp.factorial, 1),
}


# SymPy may turn `1/tan(x)` and the like into these, which a spec cannot name.
RECIPROCAL_OF = {sp.cot: "tan", sp.sec: "cos", sp.csc: "sin", sp.coth: "tanh", sp.sech: "cosh", sp.csch: "sinh"}
