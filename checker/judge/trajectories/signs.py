"""The sign of an expression on a whole box, bounded or not, in exact arithmetic.

Whatever is not rational in the expression is replaced by a new variable that ranges over all its possible values. The
numerator is then written in the distances to the box's walls (Bernstein's form). If no coefficient is negative, nor is
the polynomial. Where that fails the box is halved, a fixed number of times.
"""

from __future__ import annotations

import math
import random
from collections import deque
from fractions import Fraction
from functools import lru_cache

import sympy as sp
from flint import fmpq_mpoly, fmpq_mpoly_ctx

from ....grammar.rounding import replace
from ....runtime.exact import balls
from ....runtime.exact.logic import ANY_SIGN, Signs
from ....runtime.exact.polynomials import NotRational, Ring
from ....runtime.exact.work import TooHard
from .intervals import Box, End, Interval, UnknownError, enclose, single_branch, to_rational

# These bound the work of one question.
_MOST_BOXES = 64
_MOST_TERMS = 20_000
_POINTS_TRIED, _FAR = 20, 10**120
# A root of higher order is cheaper as a new variable than as a power of one.
_HIGHEST_ROOT = 12
# Polya: times a high enough power of 1 + the sum of its variables, a positive form has no negative coefficient.
_POLYA_POWER = 12
_MOST_POLYA_VARIABLES = 3


def is_positive(expression: sp.Expr, box: Box) -> bool:
    """Whether the expression is certainly defined, continuous and above zero on the box."""
    return _on_every_part(expression, box, least_sign=1)


def is_nonnegative(expression: sp.Expr, box: Box) -> bool:
    """Whether the expression is certainly defined, continuous and nowhere below zero on the box."""
    return _on_every_part(expression, box, least_sign=0)


def is_continuous(expression: sp.Expr, box: Box) -> bool:
    """Whether the expression is certainly defined and continuous on the box."""
    return _on_every_part(expression, box, least_sign=-1)


def signs_on(expression: sp.Expr, box: Box) -> Signs:
    """The signs that the expression may take on the box."""
    signs = ANY_SIGN
    for side in (1, -1):
        if is_nonnegative(side * expression, box):
            signs -= {-side, 0} if is_positive(side * expression, box) else {-side}
    return signs


def _on_every_part(expression: sp.Expr, box: Box, least_sign: int) -> bool:
    names = sorted(expression.free_symbols, key=sp.default_sort_key)
    if any(name not in box for name in names):
        return False
    expression = replace(expression, {name: to_rational(box[name].low) for name in names if _is_point(box[name])})
    return _by_halving(expression, tuple((name, box[name]) for name in names if expression.has(name)), least_sign)


@lru_cache(maxsize=4096)
def _by_halving(expression: sp.Expr, sides: tuple[tuple[sp.Symbol, Interval], ...], least_sign: int) -> bool:
    whole = dict(sides)
    pending = deque([(whole, 0)])
    for _ in range(_MOST_BOXES):
        part, depth = pending.popleft()
        if not _is_shown(expression, part, least_sign):
            if not whole or (depth == 0 and _fails_at_a_point(expression, whole, least_sign)):
                return False
            name = list(whole)[depth % len(whole)]
            pending.extend(({**part, name: half}, depth + 1) for half in part[name].halves())
        if not pending:
            return True
    return False


def _is_shown(expression: sp.Expr, box: Box, least_sign: int) -> bool:
    try:
        relaxed, ranges = _relaxed(expression, box)
        names = sorted(relaxed.free_symbols, key=sp.default_sort_key)
        ring, sides = Ring(names), [ranges[name] for name in names]
        numerator, denominator = ring.fraction(relaxed)
        middle = [balls.as_value(side.inner_point()) for side in sides]
        if not all(_is_nonnegative(divisor * divisor(*middle), sides, strict=True) for divisor in ring.divisors):
            return False
        # The denominator is never zero on the box, so it has everywhere the sign that it has at one point.
        return least_sign < 0 or _is_nonnegative(numerator * denominator(*middle), sides, strict=least_sign > 0)
    except (UnknownError, NotRational, TooHard):
        return False


def _fails_at_a_point(expression: sp.Expr, box: Box, least_sign: int) -> bool:
    """Whether halving is hopeless. This only saves work."""
    draw = random.Random(0)
    choices = {name: _landmarks(side) for name, side in box.items()}
    for _ in range(_POINTS_TRIED):
        place = balls.Box({name: draw.choice(values) for name, values in choices.items()})
        sign = place.sign(expression)
        if place.defined(expression) is False or (sign is not None and sign < least_sign):
            return True
    return False


def _landmarks(side: Interval) -> list[End]:
    ends = [min(side.high, Fraction(1)) / _FAR if side.open_at_zero else side.low, side.high]
    far = _FAR * (1 + abs(side.inner_point()))
    near = [side.low + 1 / Fraction(_FAR)] if side.low == 0 else []
    return [*near, *(far if end == math.inf else -far if end == -math.inf else end for end in ends), side.inner_point()]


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
            above.append(balls.as_value(side.low) + balls.as_value(side.high) * distance)
        elif side.low > -math.inf:
            above.append(balls.as_value(side.low) + distance)
        else:
            above.append(balls.as_value(side.high) - distance if side.high < math.inf else distance)
        below.append(one + distance if side.is_bounded else one)
    return homogeneous.compose(*above, *below)
