"""Whether a branch that meets some conditions runs into a point which itself just fails them.

An interior equilibrium, say, ends at a transcritical point on the boundary, where it is no longer interior.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import sympy as sp
from flint import arb, fmpq
from sympy.logic.boolalg import Boolean

from .balls import Box, Value, add, ball, multiply, sign_of
from .jacobian import jacobian_at
from .logic import SIGNS, every, some
from .normal_forms import Vector, ZeroEigenvalue
from .pieces import closure, replaced
from .points import Point
from .polynomials import is_identically_zero
from .relations import independent
from .solve import solve

_CONTINUOUS = (sp.exp, sp.sin, sp.cos, sp.atan, sp.sinh, sp.cosh, sp.tanh, sp.erf, sp.Abs, sp.Min, sp.Max)
_CHECK_EFFORT = 0.05


def formulas_in(conditions: Iterable[Boolean], states: Sequence[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    """The states that an equality sets to something with no state in it."""
    sides = [pair for test in conditions if isinstance(test, sp.Eq) for pair in (test.args, test.args[::-1])]
    return {name: value for name, value in sides if name in states and not value.has(*states)}


def limit_conditions(conditions: Sequence[Boolean], variables: Sequence[sp.Symbol]) -> list[Boolean]:
    """Conditions that hold where a branch that meets these ends. Those on the parameter alone stay as they are."""
    fixed = [test for test in conditions if not test.has(*variables[:-1])]
    moving = [test for test in conditions if test not in fixed]
    known = fixed + [closure(test) for test in moving if _breaks(test) == set()]

    def is_never_zero(expression: sp.Expr) -> bool:
        zeros = solve([expression], variables, known, effort=_CHECK_EFFORT, search=False)
        return zeros.complete and not zeros.points

    risky = [(test, breaks) for test in moving if (breaks := _breaks(test))]
    return known + [closure(test) for test, breaks in risky if all(map(is_never_zero, breaks))]


def _breaks(condition: Boolean) -> set[sp.Expr] | None:
    """Expressions away from whose zeros the sides are continuous; None if there are no such."""
    calls = condition.atoms(sp.Function)
    if not all(isinstance(call, (sp.log, *_CONTINUOUS)) for call in calls if call.free_symbols):
        return None
    bases = {power.base for power in condition.atoms(sp.Pow) if not (power.exp.is_Rational and power.exp > 0)}
    return {part for part in bases | {call.args[0] for call in calls if isinstance(call, sp.log)} if part.free_symbols}


def tangents(normal: ZeroEigenvalue, box: Box) -> list[Vector] | None:
    """One tangent of each branch through a fold or a simple branch point."""
    if sign_of(normal.unfolding):
        return [normal.kernel]
    if sign_of(normal.quadratic) == 0:
        return [normal.kernel, normal.direction(-normal.parametric, 2 * normal.mixed)]
    if sign_of(normal.parametric) == 0:
        return [normal.drift, normal.direction(-2 * normal.mixed, normal.quadratic)]
    is_ball = isinstance(normal.discriminant, arb)
    root = None if is_ball else box.root(normal.discriminant, 2)
    if root is None and not is_ball and not isinstance(normal.discriminant, fmpq):
        return None
    root = ball(normal.discriminant).sqrt() if root is None else root
    return [normal.direction(side * root - normal.mixed, normal.quadratic) for side in (1, -1)]


class Approach:
    """The half-branches of a field through a fold or a simple branch point. The parameter is the last variable."""

    def __init__(
        self, field: Sequence[sp.Expr], variables: Sequence[sp.Symbol], point: Point, conditions: Sequence[Boolean]
    ) -> None:
        self._field, self._variables, self._point = field, variables, point
        self._conditions = [condition for condition in conditions if condition.has(*variables[:-1])]

    def meets(self, directions: Sequence[Vector], box: Box) -> bool | None:
        """Whether the conditions hold on some half-branch, arbitrarily near the point."""
        halves = [[multiply(fmpq(side), entry) for entry in tangent] for tangent in directions for side in (1, -1)]
        return some(every(self._holds(test, half, box) for test in self._conditions) for half in halves)

    def _holds(self, condition: Boolean, tangent: Vector, box: Box) -> bool | None:
        if isinstance(condition, sp.And | sp.Or):
            join = every if isinstance(condition, sp.And) else some
            return join(self._holds(part, tangent, box) for part in condition.args)
        if not condition.is_Relational:
            return None
        gap = condition.lhs - condition.rhs
        if jacobian_at([gap], self._variables, self._point) is None:
            return None
        side = box.sign(gap)
        if side == 0:
            side = self._slope(gap, tangent, box)
        if side == 0 and not self._stays_zero(gap, tangent, box):
            return None
        return None if side is None else side in SIGNS[condition.rel_op]

    def _slope(self, expression: sp.Expr, tangent: Vector, box: Box) -> int | None:
        gradient = jacobian_at([expression], self._variables, self._point)
        if gradient is None:
            return None
        total: Value = fmpq(0)
        for slope, entry in zip(gradient, tangent, strict=True):
            total = add(total, multiply(box.value(slope), entry))
        return sign_of(total)

    def _stays_zero(self, expression: sp.Expr, tangent: Vector, box: Box) -> bool:
        """A branch that is tangent to a face lies in it, if setting k states there removes k equations."""
        states = self._variables[:-1]

        def touching(formulas: dict[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
            gaps = {name: name - value for name, value in formulas.items()}
            kept = [name for name, gap in gaps.items() if box.sign(gap) == 0 == self._slope(gap, tangent, box)]
            return {name: formulas[name] for name in kept}

        zeros = touching(dict.fromkeys(states, sp.S.Zero))
        for face in (zeros, zeros | touching(formulas_in(self._conditions, states))):
            left = replaced([expression, *self._field], face)
            if left and is_identically_zero(left[0]) and len(independent(left[1:])) <= len(states) - len(face):
                return True
        return False
