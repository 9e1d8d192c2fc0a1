"""SymPy expressions as FLINT polynomials, and the steps of elimination on those."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

import sympy as sp
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

from .rationals import as_sympy
from .work import WORD_BITS, TooHard, Work

Polynomial: TypeAlias = fmpq_mpoly
Ratio = tuple[Polynomial, Polynomial]

# For each term: reading its size in Python, and a greatest common divisor.
_TERM_COST, _GCD_COST = 50, 400
# Factoring costs this much times the square of the degree.
_DENSE_COST = 100


class NotRational(ValueError):
    """An expression is not a ratio of polynomials in the ring's symbols."""


class Ring:
    """Polynomials over the rationals. A symbol may be any expression, such as `exp(x)`, and is then taken as free.

    A symbol `b^(1/n)` also stands for every power of `b` that is a power of it.
    """

    def __init__(self, symbols: Iterable[sp.Expr], work: Work | None = None) -> None:
        self.symbols = tuple(symbols)
        self.context = fmpq_mpoly_ctx.get(("x", len(self.symbols)), "degrevlex")
        self.gens = self.context.gens()
        # Everything that has been divided by so far, even where it then cancelled.
        self.divisors: list[Polynomial] = []
        self._work = work
        self._one = self.context.constant(1)
        self._known = {name: (gen, self._one) for name, gen in zip(self.symbols, self.gens, strict=True)}
        self.roots = {name.base: name for name in self.symbols if is_radical(name) and name.exp.p == 1}

    def fraction(self, expression: sp.Expr) -> Ratio:
        """Numerator and denominator in lowest terms. Raises `NotRational`, or `TooHard` if it is too large."""
        return self._fraction(expression, self._work or Work())

    def expression(self, polynomial: Polynomial, values: Sequence[sp.Expr] | None = None) -> sp.Expr:
        """The polynomial in SymPy, in the ring's symbols or in `values` for them."""
        return sp.Add(
            *(
                sp.Mul(
                    as_sympy(coefficient),
                    *(name ** int(power) for name, power in zip(values or self.symbols, powers, strict=True) if power),
                )
                for powers, coefficient in polynomial.terms()
            )
        )

    def factored(self, ratio: Ratio) -> sp.Expr:
        """The ratio in SymPy, as a product of powers of its irreducible factors."""
        number, parts = fmpq(1), []
        for polynomial, side in zip(ratio, (1, -1), strict=True):
            content, irreducible = polynomial.factor()
            number *= content**side
            parts += [(self.expression(part), side * int(power)) for part, power in irreducible]
        # A minus sign reads better inside a difference than in front of it.
        turnable = [index for index, (part, power) in enumerate(parts) if power % 2 and _is_difference(part)]
        if number < 0 and turnable:
            number, parts[turnable[0]] = -number, (-parts[turnable[0]][0], parts[turnable[0]][1])
        return sp.Mul(as_sympy(number), *(part**power for part, power in parts))

    def _fraction(self, node: sp.Expr, work: Work) -> Ratio:
        if node not in self._known:
            self._known[node] = self._convert(node, work)
        return self._known[node]

    def _convert(self, node: sp.Expr, work: Work) -> Ratio:
        if node.is_Rational:
            return self.context.constant(fmpq(node.p, node.q)), self._one
        if node.is_Add or node.is_Mul:
            top, bottom = self._fraction(node.args[0], work)
            for argument in node.args[1:]:
                other = self._fraction(argument, work)
                top, bottom = (add_ratios if node.is_Add else multiply_ratios)((top, bottom), other, work)
            return top, bottom
        if node.is_Pow and node.exp.is_Integer:
            return self._power(self._fraction(node.base, work), int(node.exp), work)
        root = self.roots.get(node.base) if is_radical(node) else None
        if root is None or root.exp.q % node.exp.q:
            raise NotRational(f"{node.func.__name__} is not rational")
        return self._power(self._known[root], int(node.exp / root.exp), work)

    def _power(self, base: Ratio, exponent: int, work: Work) -> Ratio:
        top, bottom = base if exponent > 0 else base[::-1]
        if exponent < 0:
            if bottom.is_zero():
                raise NotRational("a division by zero")
            self.divisors.append(bottom)
        size = abs(exponent)
        for part in (top, bottom):
            dense = _dense_terms([size * degree for degree in part.degrees()], size * part.total_degree())
            work.spend(min(dense, math.comb(len(part) + size, size)) * len(part) * _words(size * height(part)))
        return _lowest(top**size, bottom**size, work)


def _is_difference(expression: sp.Expr) -> bool:
    return any(term.could_extract_minus_sign() for term in sp.Add.make_args(expression))


def tidy(expression: sp.Expr) -> sp.Expr:
    """The expression as one factored ratio, or as it is if that is too large."""
    try:
        ring = Ring(generators([expression]))
        return ring.factored(ring.fraction(expression))
    except (NotRational, TooHard):
        return expression


def is_radical(node: sp.Basic) -> bool:
    """Whether it is a power whose exponent is rational and not whole."""
    return bool(node.is_Pow and node.exp.is_Rational and not node.exp.is_Integer)


def generators(expressions: Iterable[sp.Expr]) -> list[sp.Expr]:
    """What the expressions are rational in: symbols, one root for each base of a radical, and other functions."""
    found: dict[sp.Expr, None] = {}
    orders: dict[sp.Expr, int] = {}
    pending, seen = list(expressions)[::-1], set()
    while pending:
        node = pending.pop()
        if node in seen or node.is_Rational:
            continue
        seen.add(node)
        if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
            pending += node.args[::-1]
        elif is_radical(node):
            orders[node.base] = math.lcm(orders.get(node.base, 1), node.exp.q)
            pending.append(node.base)
        else:
            found[node] = None
    return [*found, *(sp.Pow(base, sp.Rational(1, order), evaluate=False) for base, order in orders.items())]


def is_identically_zero(expression: sp.Expr) -> bool:
    """Whether it cancels to zero as a ratio of polynomials in its symbols and functions. False proves nothing."""
    try:
        return bool(Ring(generators([expression])).fraction(expression)[0].is_zero())
    except (NotRational, TooHard):
        return False


def add_ratios(left: Ratio, right: Ratio, work: Work) -> Ratio:
    """The sum, in lowest terms."""
    if left[1] == right[1]:
        return _lowest(left[0] + right[0], left[1], work)
    shared = left[1].gcd(right[1])
    to_left, to_right = right[1] / shared, left[1] / shared
    top = product(left[0], to_left, work) + product(right[0], to_right, work)
    return _lowest(top, product(left[1], to_left, work), work)


def multiply_ratios(left: Ratio, right: Ratio, work: Work) -> Ratio:
    """The product, in lowest terms."""
    return _lowest(product(left[0], right[0], work), product(left[1], right[1], work), work)


def _lowest(top: Polynomial, bottom: Polynomial, work: Work) -> Ratio:
    if bottom.is_one():
        return top, bottom
    work.spend((len(top) + len(bottom)) * _GCD_COST)
    shared = top.gcd(bottom) * bottom.leading_coefficient()
    return top / shared, bottom / shared


def product(left: Polynomial, right: Polynomial, work: Work) -> Polynomial:
    """The product, paid for."""
    if len(left) > 1 and len(right) > 1:
        work.spend(
            len(left) * len(right) * _words(height(left) + height(right)) + (len(left) + len(right)) * _TERM_COST
        )
    return left * right


def height(polynomial: Polynomial) -> int:
    """The bits of the largest coefficient."""
    return max((coefficient.height_bits() for coefficient in polynomial.coeffs()), default=0)


def _words(bits: int) -> int:
    return 1 + bits // WORD_BITS


def _dense_terms(degrees: Sequence[int], total: int) -> int:
    used = [int(degree) for degree in degrees if degree > 0]
    return min(math.prod(degree + 1 for degree in used), math.comb(max(int(total), 0) + len(used), len(used)))


def degree(polynomial: Polynomial, variable: int) -> int:
    """The degree in one variable; -1 for zero."""
    return int(polynomial.degrees()[variable])


def variables(polynomial: Polynomial) -> list[int]:
    """The variables that occur."""
    return [index for index, power in enumerate(polynomial.degrees()) if power > 0]


def coefficients(polynomial: Polynomial, variable: int) -> list[Polynomial]:
    """The coefficients of the powers of one variable, from the constant up."""
    gen, found = polynomial.context().gen(variable), []
    while not polynomial.is_zero():
        polynomial, coefficient = divmod(polynomial, gen)
        found.append(coefficient)
    return found


def univariate(polynomial: Polynomial, variable: int) -> fmpq_poly:
    """A polynomial that has no other variable."""
    found = [fmpq(0)] * (degree(polynomial, variable) + 1)
    for powers, coefficient in polynomial.terms():
        found[powers[variable]] = coefficient
    return fmpq_poly(found)


def factors(polynomial: Polynomial, work: Work) -> list[Polynomial]:
    """The distinct irreducible factors, each scaled in one standard way."""
    total = int(polynomial.total_degree())
    # However few its terms, the factors of a polynomial modulo a prime are dense.
    work.spend(len(polynomial) * _words(height(polynomial)) * total * 20 + _DENSE_COST * total**2)
    return [factor for factor, _ in polynomial.factor()[1]]


def resultant(first: Polynomial, second: Polynomial, variable: int, work: Work) -> Polynomial:
    """A polynomial in the other variables that is zero wherever the two have a root in common."""
    work.spend(_elimination_cost(first, second, variable))
    return first.resultant(second, variable)


def _elimination_cost(first: Polynomial, second: Polynomial, variable: int) -> int:
    low, high = degree(first, variable), degree(second, variable)
    degrees = [high * one + low * other for one, other in zip(first.degrees(), second.degrees(), strict=True)]
    degrees[variable] = 0
    total = high * first.total_degree() + low * second.total_degree() - low * high
    sparse = math.comb(len(first) + high - 1, high) * math.comb(len(second) + low - 1, low)
    terms = min(_dense_terms(degrees, total), sparse)
    words = _words(high * height(first) + low * height(second))
    # Against a linear polynomial this is Horner's rule; otherwise halves of the result are multiplied together.
    partner = min(len(first), len(second)) if min(low, high) == 1 else terms // 4 + 1
    return terms * partner * words * (max(low, high) if min(low, high) == 1 else min(low, high))


def pseudo_remainder(dividend: Polynomial, divisor: Polynomial, variable: int, work: Work) -> Polynomial:
    """The remainder of `lead^(difference of degrees + 1) * dividend`, where `lead` leads the divisor."""
    order, lead = degree(divisor, variable), coefficients(divisor, variable)[-1]
    gen = divisor.context().gen(variable)
    for power in range(degree(dividend, variable), order - 1, -1):
        top = dividend // gen**power
        dividend = product(lead, dividend, work) - product(top, divisor, work) * gen ** (power - order)
    return dividend


def remainder_sequence(first: Polynomial, second: Polynomial, variable: int, work: Work) -> Iterator[Polynomial]:
    """The two, then their subresultant remainders down to degree one (Collins). All vanish at a common root."""
    if degree(first, variable) < degree(second, variable):
        first, second = second, first
    yield from (first, second)
    lead = scale = first.context().constant(1)
    while degree(second, variable) > 1:
        gap = degree(first, variable) - degree(second, variable)
        first, second = second, pseudo_remainder(first, second, variable, work) / (lead * scale**gap)
        lead = coefficients(first, variable)[-1]
        scale = lead**gap * scale / scale**gap
        yield second
