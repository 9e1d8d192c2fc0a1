"""Signs that the declared ranges settle, away from the ranges' ends."""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...grammar.ranges import Variable
from ..exact.polynomials import NotRational, Polynomial, Ring, generators, tidy, variables
from ..exact.systems import difference
from ..exact.work import TooHard, Work

# Tidying must stay much cheaper than solving.
_EFFORT = 0.02


class Ranges:
    """Variables inside their ranges, the ends aside."""

    def __init__(self, declared: Iterable[Variable]) -> None:
        self._inside: dict[sp.Symbol, sp.Expr] = {}
        for variable in declared:
            low, high = (
                end if end is None else end.xreplace(self._inside) for end in (variable.range.low, variable.range.high)
            )
            room = sp.Dummy(positive=True)
            if low is not None:
                self._inside[variable.symbol] = low + room if high is None else (low + high * room) / (1 + room)
            elif high is not None:
                self._inside[variable.symbol] = high - room

    def sign(self, expression: sp.Expr) -> int | None:
        """The sign, if all the terms have it once each variable is written in a positive one."""
        inside = expression.xreplace(self._inside)
        ring = Ring(generators([inside]), Work(_EFFORT))
        try:
            top, bottom = (self._common_sign(ring, part) for part in ring.fraction(inside))
        except (NotRational, TooHard):
            return None
        return None if top is None or bottom is None else top * bottom

    @staticmethod
    def _common_sign(ring: Ring, polynomial: Polynomial) -> int | None:
        signs = {1 if coefficient > 0 else -1 for coefficient in polynomial.coeffs()}
        names = {index: ring.symbols[index] for index in variables(polynomial)}
        signed = [index for index, name in names.items() if not (name.is_positive or name in ring.roots.values())]
        if len(signs) > 1 or any(powers[index] % 2 for powers in polynomial.monoms() for index in signed):
            return None
        return signs.pop() if signs else 0

    def simplified(self, condition: Boolean) -> Boolean:
        """A comparison without its factors of known sign, and with gains and losses on opposite sides."""
        if not condition.is_Relational or condition.rel_op in ("==", "!="):
            return condition
        side, unsure = 1, []
        for factor in sp.Mul.make_args(tidy(difference(condition))):
            base, power = factor.as_base_exp() if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
            known = self.sign(base) if power % 2 else 1
            if known is None:
                unsure.append(base.as_content_primitive()[1])
            else:
                side *= known
        strict = condition.rel_op in ("<", ">")
        if not unsure or not side:
            return sp.true if side > 0 or (side == 0 and not strict) else sp.false
        terms = sp.Add.make_args(side * unsure[0]) if len(unsure) == 1 else [sp.Mul(side * unsure[0], *unsure[1:])]
        losses = [term for term in terms if term.could_extract_minus_sign()]
        gains = [term for term in terms if term not in losses]
        return sp.Rel(sp.Add(*gains), -sp.Add(*losses), ">" if strict else ">=")
