"""Builds SymPy nodes under the limits, since SymPy evaluates `9^9^9` the moment it is asked to."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable, Sequence

import sympy as sp
from sympy.functions.elementary.piecewise import ExprCondPair

from .limits import (
    MAX_CASES_IN_CONDITION,
    MAX_EXPANDED_SIZE,
    MAX_EXPONENT,
    MAX_NESTING,
    MAX_NUMBER_DIGITS,
    MAX_UNFOLDED_CONDITION,
    LimitError,
)
from .rounding import is_delicate, would_round

_MAX_NUMBER_BITS = math.ceil(MAX_NUMBER_DIGITS * math.log2(10))
# One bracket as written can be a sum in a product in a power.
_MAX_DEPTH = 2 * MAX_NESTING
# exp of more than this has more than MAX_NUMBER_DIGITS digits.
_MAX_GROWTH = math.ceil(MAX_NUMBER_DIGITS * math.log(10))
# Operations in all the arguments of a minimum or a maximum.
_MOST_ORDERED = 24
COMPARE = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
_FAST_GROWING = (sp.exp, sp.sinh, sp.cosh)


def _bits(number: sp.Rational) -> int:
    return int(max(abs(number.p).bit_length(), number.q.bit_length()))


def _magnitude(constant: sp.Expr) -> sp.Expr:
    value = abs(constant.evalf(5))
    return value if value.is_Number and value.is_finite else sp.S.Zero


def compare(relation: str, left: sp.Expr, right: sp.Expr) -> sp.Basic:
    """A comparison, settled at once only between numbers: SymPy is slow to fail on anything else."""
    settled = all(side.is_number and not is_delicate(side) for side in (left, right))
    if left.is_Rational and right.is_Rational:
        return sp.true if COMPARE[relation](left.p * right.q, right.p * left.q) else sp.false
    return sp.Rel(left, right, relation, evaluate=settled)


class Arithmetic:
    """Makes expressions, remembering the size and depth of each so that a shared part is measured once."""

    def __init__(self) -> None:
        self._measures: dict[sp.Basic, tuple[int, int]] = {}

    def make(self, constructor: Callable[..., sp.Basic], *arguments: sp.Basic) -> sp.Basic:
        """`constructor(*arguments)`, unless the work or the result would be past a limit."""
        if constructor is sp.Pow:
            self._check_power(*arguments)
        elif constructor is sp.factorial and arguments[0].is_number and _magnitude(arguments[0]) > 400:
            raise LimitError(f"this factorial has more than {MAX_NUMBER_DIGITS:,} digits")
        elif constructor in _FAST_GROWING:
            self._check_growth(arguments[0])
        elif constructor in (sp.Add, sp.Mul):
            self._check_coefficients(constructor, arguments)
        elif constructor is ExprCondPair:
            arguments = (arguments[0], self._by_cases(arguments[1]))
        elif constructor is sp.Piecewise:
            arguments = tuple(self.make(ExprCondPair, value, test) for value, test in arguments)
        if would_round(constructor, arguments) or (
            constructor in (sp.Min, sp.Max) and not self._is_quickly_ordered(arguments)
        ):
            constructor = functools.partial(constructor, evaluate=False)
        result = constructor(*arguments)
        self._measure(result)
        return result

    def rebuild(self, node: sp.Basic, arguments: Sequence[sp.Basic]) -> sp.Basic:
        """`node` with other arguments."""
        if all(new is old for new, old in zip(arguments, node.args, strict=True)):
            return node
        if node.is_Relational:
            return self.make(functools.partial(compare, node.rel_op), *arguments)
        return self.make(node.func, *arguments)

    def _measure(self, node: sp.Basic) -> tuple[int, int]:
        if node not in self._measures:
            if node.is_Rational and _bits(node) > _MAX_NUMBER_BITS:
                raise LimitError(f"a number here has more than {MAX_NUMBER_DIGITS:,} digits")
            if node.is_Pow:
                self._check_power(*node.args)
            parts = [self._measure(argument) for argument in node.args]
            size = 1 + sum(size for size, _ in parts)
            depth = 1 + max((depth for _, depth in parts), default=0)
            if size > MAX_EXPANDED_SIZE:
                raise LimitError(f"written out, this expression has more than {MAX_EXPANDED_SIZE:,} operations")
            if depth > _MAX_DEPTH:
                raise LimitError(f"written out, this expression is nested more than {_MAX_DEPTH} operations deep")
            self._measures[node] = size, depth
        return self._measures[node]

    def _is_quickly_ordered(self, arguments: Sequence[sp.Basic]) -> bool:
        """SymPy compares every pair of a minimum's arguments, in the hope of dropping one."""
        size = sum(self._measure(argument)[0] for argument in arguments)
        return size <= _MOST_ORDERED or all(argument.is_Rational for argument in arguments)

    def _by_cases(self, test: sp.Basic) -> sp.Basic:
        """A condition with no piecewise inside it. SymPy would see to that itself, by a `simplify` that may not end."""
        if not isinstance(test, sp.Basic) or not test.has(sp.Piecewise):
            return test
        if not test.is_Relational:
            return self.rebuild(test, [self._by_cases(part) for part in test.args])
        inner = list(dict.fromkeys(part for part in sp.preorder_traversal(test) if part.is_Piecewise))
        if math.prod(len(part.args) for part in inner) > MAX_CASES_IN_CONDITION:
            raise LimitError(f"the piecewise parts of this condition make over {MAX_CASES_IN_CONDITION} cases")
        cases: list[sp.Basic] = []
        earlier: list[sp.Basic] = []
        for value, applies in inner[0].args:
            sides = (self._replaced(side, inner[0], value) for side in test.args)
            cases.append(self.make(sp.And, applies, *earlier, self._by_cases(compare(test.rel_op, *sides))))
            earlier.append(sp.Not(applies))
        unfolded = self.make(sp.Or, *cases)
        if self._measure(unfolded)[0] > MAX_UNFOLDED_CONDITION:
            raise LimitError(f"by cases, this condition has more than {MAX_UNFOLDED_CONDITION:,} operations")
        return unfolded

    def _replaced(self, node: sp.Basic, old: sp.Basic, new: sp.Basic) -> sp.Basic:
        if node == old:
            return new
        return self.rebuild(node, [self._replaced(part, old, new) for part in node.args]) if node.has(old) else node

    def _check_coefficients(self, constructor: Callable[..., sp.Basic], arguments: Sequence[sp.Expr]) -> None:
        """SymPy would gather the numbers of a long product or sum into one before it could be measured."""
        coefficients = [argument.as_coeff_Mul()[0] for argument in arguments]
        total = sp.S.One
        for coefficient in coefficients:
            if coefficient.is_Rational and coefficient is not sp.S.One:
                total = total * coefficient if constructor is sp.Mul else sp.Integer(math.lcm(total.p, coefficient.q))
                self._measure(total)

    @staticmethod
    def _check_growth(argument: sp.Expr) -> None:
        # SymPy turns exp(n*log(2)) into 2^n, also inside a sum.
        for term in sp.Add.make_args(argument):
            if term.is_number and _magnitude(term) > _MAX_GROWTH:
                raise LimitError(f"this exponential has more than {MAX_NUMBER_DIGITS:,} digits")

    @staticmethod
    def _check_power(base: sp.Expr, exponent: sp.Expr) -> None:
        if not exponent.is_number or exponent is sp.S.NegativeOne:
            return
        size = abs(exponent) if exponent.is_Rational else _magnitude(exponent)
        if size > MAX_EXPONENT:
            raise LimitError(f"an exponent may be at most {MAX_EXPONENT:,} in size")
        coefficient = base.as_coeff_Mul()[0]
        if coefficient.is_Rational and (_bits(coefficient) - 1) * size > _MAX_NUMBER_BITS:
            raise LimitError(f"this power has more than {MAX_NUMBER_DIGITS:,} digits")
