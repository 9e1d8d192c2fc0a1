"""An algebraic system as a polynomial one, and all its real solutions.

Each radical becomes a variable that is not negative, and each denominator a polynomial that is not zero, so clearing
them adds no solutions.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from .lifting import Partial, cell_samples, cuts, lift
from .pieces import KINKS
from .points import Point
from .polynomials import NotRational, Polynomial, Ring, generators, variables
from .solutions import Continuum, Solutions, holds_nearby, meets
from .triangular import Chain, Eliminator
from .work import Work

# `x^0.37` would need a root of order 100, and a polynomial of a far higher degree.
_HIGHEST_ROOT = 40


def is_algebraic(expression: sp.Basic) -> bool:
    """Whether it is built from rationals and symbols by arithmetic, roots, abs, sign, min, max and piecewise."""
    if isinstance(expression, sp.Piecewise):
        return all(is_algebraic(piece) for piece, _ in expression.args)
    if expression.is_Pow:
        return bool(expression.exp.is_Rational and expression.exp.q <= _HIGHEST_ROOT and is_algebraic(expression.base))
    if expression.is_Add or expression.is_Mul or isinstance(expression, KINKS):
        return all(map(is_algebraic, expression.args))
    return bool(expression.is_Symbol or expression.is_Rational)


def difference(comparison: Relational) -> sp.Expr:
    """The larger side less the smaller."""
    return comparison.rhs - comparison.lhs if comparison.rel_op in ("<", "<=") else comparison.lhs - comparison.rhs


class PolynomialSystem:
    """Equations with no kinks, and what their conditions say that elimination can use."""

    def __init__(
        self,
        equations: Sequence[sp.Expr],
        unknowns: Sequence[sp.Symbol],
        conditions: Sequence[Boolean],
        work: Work,
        parameters: Collection[sp.Expr] = (),
    ) -> None:
        self.unknowns, self.conditions = tuple(unknowns), conditions
        self.ring = ring = Ring(dict.fromkeys([*unknowns, *parameters, *generators(equations)]), work)
        self.equations = [ring.fraction(equation)[0] for equation in equations]
        self.nonnegative = {ring.symbols.index(root) for root in ring.roots.values()}
        for base, root in ring.roots.items():
            if root not in parameters:
                top, bottom = ring.fraction(base)
                self.equations.append(ring.fraction(root)[0] ** root.exp.q * bottom - top)
        self.nonzero = list(ring.divisors)
        for condition in conditions:
            self._learn(condition)
        self.generic = {ring.symbols.index(parameter) for parameter in parameters}
        self.variables = [index for index in range(len(ring.symbols)) if index not in self.generic]
        self.eliminator = Eliminator(work, self.nonnegative, self.generic)

    def _learn(self, condition: Boolean) -> None:
        if not condition.is_Relational or condition.rel_op == "==":
            return
        try:
            top, bottom = self.ring.fraction(difference(condition))
        except NotRational:
            return
        if condition.rel_op in ("<", ">", "!="):
            self.nonzero.append(top)
        used = variables(top)
        if condition.rel_op != "!=" and bottom.is_one() and len(used) == 1 and top.total_degree() == 1:
            slope, *constant = top.coeffs()
            if slope > 0 and not (constant and constant[0] > 0):
                self.nonnegative.add(used[0])

    def solve(self, found: Solutions, originals: Sequence[sp.Expr]) -> None:
        """Add the solutions at which the `originals` are defined. Raises `TooHard`."""
        pending: list[Iterable[Chain]] = [self.eliminator.chains(self.equations, self.nonzero, self.variables)]
        while pending:
            for chain in pending.pop():
                if chain.free:
                    pending += self._continuum(chain, found, originals)
                    continue
                for partial in lift(chain, [Partial({})], self.eliminator):
                    found.admit(self._point(partial), originals, self.conditions)

    def _point(self, partial: Partial) -> Point:
        symbols = self.ring.symbols
        radicals = [(partial.values[symbols.index(root)], root.exp.q) for root in self.ring.roots.values()]
        return Point({name: partial.values[index] for index, name in enumerate(self.unknowns)}, partial.field, radicals)

    def _continuum(self, chain: Chain, found: Solutions, originals: Sequence[sp.Expr]) -> list[Iterable[Chain]]:
        """Sample the open pieces of a chain, and return the chains of the walls between them."""
        tests, opaque = self._tests()
        walls = cuts(chain, tests, self.eliminator.work)
        samples = []
        for partial in lift(chain, cell_samples(walls, chain.free, self.eliminator), self.eliminator):
            point = self._point(partial)
            holds = meets(point, (), [condition for condition in self.conditions if condition not in opaque])
            if holds is False:
                continue
            if holds and meets(point, originals, ()) and holds_nearby(point, opaque, self.unknowns):
                samples.append(point)
            else:
                found.gap = "the conditions could not be decided along a curve of solutions"
        if samples:
            equations = tuple(map(self.ring.expression, chain.equations))
            free = tuple(self.ring.symbols[index] for index in chain.free)
            found.continua.append(Continuum(equations, free, tuple(samples)))
        return [
            self.eliminator.chains([*chain.equations, wall], chain.inequations + walls[:index], self.variables)
            for index, wall in enumerate(walls)
        ]

    def _tests(self) -> tuple[list[Polynomial], list[Boolean]]:
        """The polynomials whose signs decide the conditions, and the conditions that have none."""
        tests, opaque = [], []
        for condition in self.conditions:
            try:
                sides = [(*part.args, part.lhs - part.rhs) for part in condition.atoms(Relational)]
                tests += [[self.ring.fraction(side) for side in three][-1][0] for three in sides]
            except NotRational:
                opaque.append(condition)
        return [*tests, *self.ring.divisors, *(self.ring.gens[index] for index in self.nonnegative)], opaque
