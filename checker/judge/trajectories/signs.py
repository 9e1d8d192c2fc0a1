"""The sign of an expression on a whole box, bounded or not, in exact arithmetic.

Whatever is not rational in the expression is replaced by a new variable that ranges over all its possible values. The
numerator is then written in the distances to the box's walls (Bernstein's form). If no coefficient is negative, nor is
the polynomial. Where that fails the box is halved, a fixed number of times.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable

import sympy as sp
from flint import fmpq_mpoly, fmpq_mpoly_ctx

from ....runtime.exact.balls import as_value
from ....runtime.exact.polynomials import NotRational, Ring
from ....runtime.exact.work import TooHard
from .intervals import Box, Interval, UnknownError, enclose, single_branch, to_rational
from .logic import ANY_SIGN, Signs

# These bound the work of one question.
_MOST_BOXES = 120
_MOST_TERMS = 20_000
# A root of higher order is cheaper as a new variable than as a power of one.
_HIGHEST_ROOT = 12
# Polya: times a high enough power of 1 + the sum of its variables, a positive form has no negative coefficient.
_POLYA_POWER = 12
_MOST_POLYA_VARIABLES = 3


def is_positive(expression: sp.Expr, box: Box) -> bool:
    """Whether the expression is certainly defined, continuous and above zero on the box."""
    return _on_every_part(expression, box, lambda quotient: quotient.has_sign(strict=True))


def is_nonnegative(expression: sp.Expr, box: Box) -> bool:
    """Whether the expression is certainly defined, continuous and nowhere below zero on the box."""
    return _on_every_part(expression, box, lambda quotient: quotient.has_sign(strict=False))


def is_continuous(expression: sp.Expr, box: Box) -> bool:
    """Whether the expression is certainly defined and continuous on the box."""
    return _on_every_part(expression, box, lambda quotient: True)


def signs_on(expression: sp.Expr, box: Box) -> Signs:
    """The signs that the expression may take on the box."""
    signs = ANY_SIGN
    for side in (1, -1):
        if is_nonnegative(side * expression, box):
            signs -= {-side, 0} if is_positive(side * expression, box) else {-side}
    return signs


def _on_every_part(expression: sp.Expr, box: Box, test: Callable[[_Quotient], bool]) -> bool:
    names = sorted(expression.free_symbols, key=sp.default_sort_key)
    if any(name not in box for name in names):
        return False
    expression = expression.xreplace({name: to_rational(box[name].low) for name in names if _is_point(box[name])})
    names = [name for name in names if name in expression.free_symbols]
    pending = deque([({name: box[name] for name in names}, 0)])
    for _ in range(_MOST_BOXES):
        part, depth = pending.popleft()
        try:
            quotient = _Quotient(*_relaxed(expression, part))
            passed = test(quotient)
            if not passed and quotient.is_negative_in_middle():
                return False
        except UnknownError:
            passed = False
        if not passed:
            if not names:
                return False
            name = names[depth % len(names)]
            pending.extend(({**part, name: half}, depth + 1) for half in part[name].halves())
        if not pending:
            return True
    return False


def _is_point(interval: Interval) -> bool:
    return interval.low == interval.high


def _relaxed(expression: sp.Expr, box: Box) -> tuple[sp.Expr, Box]:
    """A rational expression on a larger box, which takes every value that `expression` takes on `box`."""
    ranges = dict(box)
    stand_ins: dict[sp.Expr, sp.Symbol] = {}

    def stand_in(node: sp.Expr) -> sp.Symbol:
        if node not in stand_ins:
            values = enclose(node, ranges)
            stand_ins[node] = sp.Dummy(nonnegative=True) if values.low >= 0 else sp.Dummy(real=True)
            ranges[stand_ins[node]] = values
        return stand_ins[node]

    def relax(node: sp.Expr) -> sp.Expr:
        if node.is_Rational or node.is_Symbol:
            return node
        if (formula := single_branch(node, ranges)) is not None:
            return relax(formula)
        if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
            return node.func(*map(relax, node.args))
        if node.is_Pow and node.exp.is_Rational and node.exp > 1:
            return relax(node.base) ** sp.floor(node.exp) * stand_in(node.base ** (node.exp % 1))
        return stand_in(node)

    # With x = z^2, sqrt(x) and x stay tied to one another.
    roots = {name: stand_in(sp.root(name, order)) ** order for name, order in _root_orders(expression, box).items()}
    return relax(expression.xreplace(roots)), ranges


def _root_orders(expression: sp.Expr, box: Box) -> dict[sp.Symbol, int]:
    orders: dict[sp.Symbol, int] = {}
    for power in expression.atoms(sp.Pow):
        if power.exp.is_Rational and not power.exp.is_Integer:
            for factor in sp.Mul.make_args(power.base):
                if factor in box and box[factor].low >= 0:
                    orders[factor] = math.lcm(orders.get(factor, 1), power.exp.q)
    return {name: order for name, order in orders.items() if order <= _HIGHEST_ROOT}


class _Quotient:
    """A rational expression as numerator over denominator. Making one shows that no divisor is zero on the box."""

    def __init__(self, expression: sp.Expr, box: Box) -> None:
        names = sorted(expression.free_symbols, key=sp.default_sort_key)
        self._sides = [box[name] for name in names]
        self._middle = [as_value(side.inner_point()) for side in self._sides]
        self._is_relaxed = any(name.is_Dummy for name in names)
        ring = Ring(names)
        try:
            numerator, denominator = ring.fraction(expression)
        except (NotRational, TooHard):
            raise UnknownError from None
        for divisor in ring.divisors:
            if not _is_nonnegative(self._oriented(divisor, divisor), self._sides, strict=True):
                raise UnknownError
        # The denominator is never zero on the box, so it has everywhere the sign that it has at one point.
        self._numerator = self._oriented(numerator, denominator)

    def has_sign(self, *, strict: bool) -> bool:
        return _is_nonnegative(self._numerator, self._sides, strict)

    def is_negative_in_middle(self) -> bool:
        """Whether halving is hopeless. This only saves work."""
        return not self._is_relaxed and self._numerator(*self._middle) < 0

    def _oriented(self, polynomial: fmpq_mpoly, guide: fmpq_mpoly) -> fmpq_mpoly:
        return polynomial if guide(*self._middle) > 0 else -polynomial


def _is_nonnegative(polynomial: fmpq_mpoly, sides: list[Interval], strict: bool) -> bool:
    if polynomial.is_constant():
        return not strict if polynomial.is_zero() else polynomial.leading_coefficient() > 0
    degrees = [int(degree) for degree in polynomial.degrees()]
    if math.prod(degree + 1 for degree in degrees) > _MOST_TERMS:
        raise UnknownError
    used = [index for index, degree in enumerate(degrees) if degree]
    whole_lines = [index for index in used if sides[index] == Interval()]
    if whole_lines:
        index = whole_lines[0]
        parts = ([*sides[:index], half, *sides[index + 1 :]] for half in sides[index].halves())
        return all(_is_nonnegative(polynomial, part, strict) for part in parts)

    form = _in_distances(polynomial, sides, degrees)
    unbounded = [index for index in used if not sides[index].is_bounded]
    if min(form.coeffs()) < 0 and 0 < len(unbounded) <= _MOST_POLYA_VARIABLES and len(form) < _MOST_TERMS // 100:
        form *= (1 + sum(form.context().gen(index) for index in unbounded)) ** _POLYA_POWER
    if min(form.coeffs()) < 0:
        return False
    if not strict:
        return True
    # A sum of terms that are not negative is least at a corner, where it is positive if one term does not vanish.
    corners = {index: ends for index in used if (ends := _included_ends(sides[index], degrees[index]))}
    surviving = {
        tuple(powers[index] for index in corners)
        for powers in form.monoms()
        if all(powers[index] in ends for index, ends in corners.items())
    }
    return len(surviving) == math.prod(len(ends) for ends in corners.values())


def _included_ends(side: Interval, degree: int) -> list[int]:
    """For each end that belongs to the side, the power of its variable in the terms that do not vanish there."""
    return [0] * (not side.open_at_zero) + [degree] * side.is_bounded


def _in_distances(polynomial: fmpq_mpoly, sides: list[Interval], degrees: list[int]) -> fmpq_mpoly:
    """The polynomial in new variables u >= 0: x = end + u or end - u, or x = (low + high*u)/(1 + u), cleared."""
    count = len(sides)
    ring = fmpq_mpoly_ctx.get(("x", 2 * count))
    homogeneous = ring.from_dict(
        {
            (*powers, *(degree - power for degree, power in zip(degrees, powers, strict=True))): coefficient
            for powers, coefficient in polynomial.terms()
        }
    )
    above, below = [], []
    one = polynomial.context().constant(1)
    for side, distance in zip(sides, polynomial.context().gens(), strict=True):
        if side.is_bounded:
            above.append(as_value(side.low) + as_value(side.high) * distance)
        elif side.low > -math.inf:
            above.append(as_value(side.low) + distance)
        else:
            above.append(as_value(side.high) - distance if side.high < math.inf else distance)
        below.append(one + distance if side.is_bounded else one)
    return homogeneous.compose(*above, *below)
