"""How the solved variables of a case follow from the drawn ones."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from ...grammar.limits import MAX_NUMBER_DIGITS, LimitError
from ...grammar.rounding import check_powers

_NODES_PER_UNIT = 150
# The work of Newton's method for each variable, beside that of a formula.
_NEWTON_COST = 4.0


@dataclass(frozen=True)
class Plan:
    """First `implicit` is found from `equations`, then each of `formulas` is evaluated in turn."""

    formulas: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    implicit: tuple[sp.Symbol, ...] = ()
    equations: tuple[sp.Expr, ...] = ()
    # Where one variable is a root of one polynomial: its coefficients, from the constant one up.
    polynomial: tuple[sp.Expr, ...] = ()
    # Whether the equations are linear in all of `implicit` together.
    is_linear: bool = False
    # The one further equation that this plan was made to meet.
    tie: sp.Expr | None = None

    @property
    def solved(self) -> tuple[sp.Symbol, ...]:
        return (*self.implicit, *(symbol for symbol, _ in self.formulas))

    @property
    def inputs(self) -> set[sp.Symbol]:
        return set().union(*(part.free_symbols for part in (*self.equations, *dict(self.formulas).values())))

    @property
    def is_explicit(self) -> bool:
        """Whether no root has to be found."""
        return self.is_linear or not self.implicit

    @property
    def needs_newton(self) -> bool:
        return not self.is_explicit and not self.polynomial

    @cached_property
    def cost(self) -> float:
        """The work for one case, in units of a few microseconds."""
        parts = (*(self.polynomial or self.equations), *dict(self.formulas).values())
        nodes = len({node for part in parts for node in sp.preorder_traversal(part)})
        return max(1.0, nodes / _NODES_PER_UNIT) * (_NEWTON_COST * len(self.implicit) if self.needs_newton else 1)

    @property
    def is_rational(self) -> bool:
        """Whether rational dials give rational values."""
        parts = (*self.equations, *dict(self.formulas).values())
        return self.is_explicit and all(part.is_rational_function() for part in parts)

    def exactly(
        self, dials: Mapping[sp.Symbol, sp.Expr], guess: Mapping[sp.Symbol, sp.Expr]
    ) -> dict[sp.Symbol, sp.Expr]:
        """The dials, and each solved variable that has a closed form. A `guess` at the roots is used if it is right."""
        values = dict(dials)
        equations = [put_in(equation, values) for equation in self.equations]
        if self.is_linear:
            matrix, sides = sp.linear_eq_to_matrix([equation.expand() for equation in equations], self.implicit)
            values |= dict(zip(self.implicit, matrix.LUsolve(sides), strict=True)) if matrix.det() != 0 else {}
        elif all(put_in(equation, guess) == 0 for equation in equations):
            values |= guess
        for symbol, formula in self.formulas:
            if formula.free_symbols <= values.keys():
                values[symbol] = put_in(formula, values)
        # A value too long to be written in a witness is left to its equation.
        return {symbol: value for symbol, value in values.items() if symbol in dials or _is_short(value)}


def _is_short(value: sp.Expr) -> bool:
    return all(max(abs(number.p), number.q) < 10**MAX_NUMBER_DIGITS for number in value.atoms(sp.Rational))


def put_in(expression: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """The expression with the values in it, or NaN."""
    try:
        check_powers(expression, values)
        return expression.xreplace(values)
    except (TypeError, ValueError, LimitError):
        # SymPy refuses to compare an undefined value inside `min` or `piecewise`, and some powers are out of its reach.
        return sp.nan
