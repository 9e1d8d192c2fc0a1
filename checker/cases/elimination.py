"""Turns equations into plans: which variables to draw, and how the others follow from them.

The equations of an equilibrium are nearly always linear in some parameters. Solving for those gives every case a
rational equilibrium, and wastes none on root finding. Where that fails, the parameters are drawn and the equilibrium is
solved for. Each factor of an equation starts a plan of its own.
"""

from __future__ import annotations

import dataclasses
import itertools
from collections import Counter, deque
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np
import sympy as sp
from flint import fmpq, fmpq_mat, fmpq_mpoly

from ...runtime.exact.balls import as_value
from ...runtime.exact.polynomials import NotRational, Ring, coefficients, degree, generators, is_radical, variables
from ...runtime.exact.rationals import as_sympy
from ...runtime.exact.work import TooHard
from .bounds import Bounds
from .branches import Branch, Knowledge, shortened
from .plans import Plan, put_in

# A model with n species has up to 2^n faces; past this many, the rest are left to chance.
_MOST_PLANS = 48
_MOST_BRANCHINGS = 3_000
# Equations times generators, added up over all steps: about half a second.
_WORK_BUDGET = 150_000
# How many ways to solve are weighed at each step.
_MOST_CHOICES = 24
# A substitution that could make more terms than this is left to Newton's method.
_MOST_TERMS = 6_000
# An equation with more terms than this is not multiplied out, unless it can be solved as it stands.
_LONG_EQUATION = 120
# Two equations are divided only while the product of their numbers of terms is below this.
_MOST_DIVIDED = 1_500
# A root of higher order than this (x^0.37) is left as it is.
_HIGHEST_ROOT = 6
# Past this cost, substitution swells the equations, and a linear system is better solved case by case.
_DEAR_PIVOT = 7.0
# The rank of a linear system is tested at whole numbers below this.
_PROBE_RANGE = 10**6
_ROOT_BOUNDS = Bounds(sp.S.Zero, low_closed=True)


class Eliminator:
    """Makes plans for equations in the variables of `bounds`. The `coordinates` are solved for first."""

    def __init__(
        self,
        equations: Sequence[sp.Expr],
        optional: Sequence[sp.Expr],
        bounds: Mapping[sp.Symbol, Bounds],
        coordinates: Collection[sp.Symbol],
        given: Collection[sp.Symbol],
    ) -> None:
        self._ring = Ring(generators([*equations, *optional]))
        free = set(bounds) - set(given)
        # A root of a variable quantity is a new variable with an equation of its own, which makes the root rational.
        self._roots = {
            radical: sp.Dummy("root", real=True)
            for radical in self._ring.roots.values()
            if radical.exp.q <= _HIGHEST_ROOT and radical.free_symbols & free
        }
        self.roots = tuple(self._roots.values())
        self.bounds = {**bounds, **dict.fromkeys(self.roots, _ROOT_BOUNDS)}
        self._given = set(given)
        self._coordinates = dict.fromkeys([*coordinates, *self.roots]).keys()
        self._equations = equations
        self._known = Knowledge(self.bounds, given)
        self._work = 0

    @property
    def is_spent(self) -> bool:
        """Whether so much work has been done that only what is needed should follow."""
        return self._work > _WORK_BUDGET

    def plans(
        self, rng: np.random.Generator, *, turned: bool, tie: sp.Expr | None = None, dividing: bool = False
    ) -> list[Plan]:
        """Plans that cover the solutions, with `tie` as one more equation.

        `turned` allows solving for parameters, and `dividing` lowering one equation's degree by another.
        """
        wanted = [*self._equations, *([] if tie is None else [tie])]
        try:
            long = [equation for equation in wanted if self._is_unwieldy(equation, wanted)]
            start = self._start([equation for equation in wanted if equation not in long])
        except NotRational:
            return []
        if tie in long:
            return []
        preference = rng.random(len(self._ring.symbols))
        queue, plans = deque([start]), dict[Plan, None]()
        for _ in range(_MOST_BRANCHINGS):
            if not queue or len(plans) >= _MOST_PLANS or (plans and self.is_spent):
                break
            branch = queue.popleft()
            self._work += len(branch.equations) * len(branch.generators)
            branches = self._known.split(branch)
            if branches is None:
                branches = self._pivot(branch, turned, preference)
            if branches is None and dividing:
                branches = self._divide(branch)
            if branches is None:
                plan = self._plan(branch, long, preference if turned else None)
                # A special branch with equations to spare has no solutions at almost any parameters.
                if not (branch.is_special and plan.implicit and len(branch.equations) > len(plan.implicit)):
                    plans[dataclasses.replace(plan, tie=tie)] = None
            elif branches:
                # The generic branch goes first, so that the limits cut off only special ones.
                queue.appendleft(branches[0])
                queue.extend(branches[1:])
        return list(plans)

    def _is_unwieldy(self, equation: sp.Expr, equations: Sequence[sp.Expr]) -> bool:
        try:
            top = self._ring.fraction(equation)[0]
        except TooHard:
            return True
        if len(top) <= _LONG_EQUATION:
            return False
        shared = set().union(*(other.free_symbols for other in equations if other != equation))
        linear = {symbol for index, symbol in enumerate(self._ring.symbols) if degree(top, index) == 1}
        return len(top) > _MOST_TERMS or not (linear & self.bounds.keys()) - shared - self._given

    def _start(self, equations: Sequence[sp.Expr]) -> Branch:
        fractions = [self._ring.fraction(equation) for equation in equations]
        bases = {part.base for part in generators(equations) if is_radical(part)}
        defining = []
        for radical in self._roots:
            if radical.base in bases:
                top, bottom = self._ring.fraction(radical.base)
                defining.append(self._ring.fraction(radical)[0] ** radical.exp.q * bottom - top)
        return Branch(
            equations=(*defining, *shortened([top for top, _ in fractions])),
            generators=tuple(self._roots.get(part, part) for part in self._ring.symbols),
            nonzero=tuple(factor for _, bottom in fractions for factor in self._known.factors(bottom)),
        )

    def _choices(self, branch: Branch, turned: bool) -> Iterator[tuple[int, int]]:
        """Each equation, the shortest first, with each variable that it may be solved for."""
        for place, equation in sorted(enumerate(branch.equations), key=lambda pair: len(pair[1])):
            degrees, allowed = self._known.degrees(equation), self._known.symbols(equation, branch)
            if not turned and allowed & self._coordinates:
                allowed &= self._coordinates
            parts = {index: branch.generators[index] for index in degrees}
            allowed -= set().union(*(part.free_symbols for part in parts.values() if not part.is_Symbol))
            yield from ((place, index) for index, part in parts.items() if part in allowed and degrees[index] == 1)

    def _pivot(self, branch: Branch, turned: bool, preference: np.ndarray) -> list[Branch] | None:
        """The branches from solving one equation for one variable, or None if that is not the way on."""
        choices = []
        for place, index in self._choices(branch, turned):
            if self._is_plain(branch, place, index):
                return self._solve(branch, place, index, turned)
            choices.append((place, index))
        uses = Counter(index for equation in branch.equations for index in self._known.degrees(equation))
        choices.sort(key=lambda choice: uses[choice[1]] + preference[choice[1]])
        costs = {
            choice: self._cost(branch, *choice) + 1.5 * preference[choice[1]] for choice in choices[:_MOST_CHOICES]
        }
        best = min(costs, key=costs.__getitem__, default=None)
        if best is None or costs[best] == np.inf:
            return None
        if turned and costs[best] > _DEAR_PIVOT and self._linear_block(branch, preference):
            return None
        return self._solve(branch, *best, turned)

    def _is_plain(self, branch: Branch, place: int, index: int) -> bool:
        """Whether the equation gives a coordinate, or a variable under a root, as a single term."""
        equation, variable = branch.equations[place], branch.generators[index]
        if len(self._known.degrees(equation)) == 1 or self._is_under_root(equation, variable):
            return True
        return len(equation) == 2 and variable in self._coordinates and len(equation.derivative(index)) == 1

    def _cost(self, branch: Branch, place: int, index: int) -> float:
        """High where the other equations would swell, or the value would often fall outside its bounds."""
        equation, bounds = branch.equations[place], self.bounds[branch.generators[index]]
        rest, slope = coefficients(equation, index)
        others = [
            (other, self._known.degrees(other).get(index, 0)) for other in branch.equations if other is not equation
        ]
        if any(power and len(other) * max(len(rest), len(slope)) ** power > _MOST_TERMS for other, power in others):
            return np.inf
        growth = sum(power for _, power in others) * (len(equation) - 1) * len(slope)
        is_sure = self._known.sign(rest, branch) * self._known.sign(slope, branch) < 0 or bounds == Bounds()
        return float(2 * np.log1p(growth) + (not is_sure) + np.isfinite(bounds.ends[1]))

    def _divide(self, branch: Branch) -> list[Branch] | None:
        """One step of Euclid's algorithm on two equations, which leads in the end to one that is linear."""
        options = [
            (degree(high, index) + degree(low, index), len(high) * len(low), place, other, index)
            for (place, high), (other, low) in itertools.permutations(enumerate(branch.equations), 2)
            for index in variables(low)
            if branch.generators[index] in self._coordinates - branch.hidden
            and degree(high, index) >= degree(low, index)
        ]
        if not options or branch.is_special or min(options)[1] > _MOST_DIVIDED:
            return None
        _, _, place, other, index = min(options)
        high, low = branch.equations[place], branch.equations[other]
        shift = high.context().gen(index) ** (degree(high, index) - degree(low, index))
        leading = coefficients(low, index)[-1]
        lower = high * leading - low * shift * coefficients(high, index)[-1]
        equations = (*branch.equations[:place], lower, *branch.equations[place + 1 :])
        doubtful = self._known.doubtful(leading, branch)
        special = [
            dataclasses.replace(branch, equations=(*branch.equations, factor), is_special=True)
            for factor in doubtful
            if self._known.symbols(factor, branch) & self._coordinates
        ]
        return [dataclasses.replace(branch, equations=equations, nonzero=(*branch.nonzero, *doubtful)), *special]

    def _linear_block(self, branch: Branch, preference: np.ndarray) -> tuple[sp.Symbol, ...]:
        """Variables that all the equations together are linear in and can be solved for, if there are enough."""
        equations = branch.equations
        powers = np.array([monomial for equation in equations for monomial in equation.monoms()], dtype=int)
        place = [fmpq(int(value * _PROBE_RANGE) + 2) for value in preference]
        chosen: list[int] = []
        candidates = [
            index
            for index, part in enumerate(branch.generators)
            if part in self.bounds.keys() - branch.hidden - self._given
        ]
        for index in sorted(
            candidates, key=lambda index: (branch.generators[index] in self._coordinates, preference[index])
        ):
            trial = [*chosen, index]
            if len(trial) <= len(equations) and powers[:, trial].sum(axis=1).max() == 1:
                slopes = fmpq_mat([[equation.derivative(each)(*place) for each in trial] for equation in equations])
                chosen = trial if slopes.rank() == len(trial) else chosen
        return tuple(branch.generators[index] for index in chosen) if len(chosen) == len(equations) else ()

    def _is_under_root(self, equation: fmpq_mpoly, variable: sp.Symbol) -> bool:
        """Whether the equation is `variable = root^n`."""
        parts = [self._ring.symbols[index] for index in variables(equation)]
        return len(parts) == len(equation) == 2 and self._ring.roots.get(variable) in parts

    def _solve(self, branch: Branch, place: int, index: int, turned: bool) -> list[Branch]:
        rest, slope = coefficients(branch.equations[place], index)
        others = branch.equations[:place] + branch.equations[place + 1 :]
        doubtful = self._known.doubtful(slope, branch)

        def put(polynomial: fmpq_mpoly) -> fmpq_mpoly:
            if index not in self._known.degrees(polynomial):
                return polynomial
            parts = coefficients(polynomial, index)
            return sum(part * (-rest) ** power * slope ** (len(parts) - 1 - power) for power, part in enumerate(parts))

        nonzero = [put(known) for known in branch.nonzero if len(known) * len(rest) <= _LONG_EQUATION]
        variable, meanings = branch.generators[index], branch.generators
        if variable in branch.hidden:
            formula = {variable: _expression(-rest, meanings) / _expression(slope, meanings)}
            meanings = tuple(part if part.is_Symbol else put_in(part, formula) for part in meanings)
        solved = Branch(
            equations=tuple(
                put(equation) if meanings is branch.generators else _with_constants(put(equation), meanings)
                for equation in others
            ),
            generators=meanings,
            steps=(*branch.steps, (index, -rest, slope, branch.generators)),
            nonzero=(*(factor for known in nonzero for factor in self._known.factors(known)), *doubtful),
            is_special=branch.is_special,
        )
        # Where the slope is zero the equation does not fix the variable, and those solutions would be lost.
        special = [
            dataclasses.replace(branch, equations=(*others, factor, rest), is_special=True)
            for factor in doubtful
            if self._known.symbols(factor, branch) & self._coordinates and (len(factor) == 1 or not turned)
        ]
        return special if any(known.is_zero() for known in nonzero) else [solved, *special]

    def _implicit(self, equations: Sequence[sp.Expr]) -> tuple[sp.Symbol, ...]:
        """As many of the equations' variables as there are equations, the coordinates first."""
        named = set().union(*(equation.free_symbols for equation in equations)) - self._given
        ordered = [name for name in dict.fromkeys([*self.roots, *self._coordinates, *self.bounds]) if name in named]
        return tuple(ordered[: len(equations)])

    def _plan(self, branch: Branch, long: Sequence[sp.Expr], preference: np.ndarray | None) -> Plan:
        formulas = tuple(
            (meanings[index], _expression(top, meanings) / _expression(bottom, meanings))
            for index, top, bottom, meanings in reversed(branch.steps)
        )
        left = list({str(part): part for part in branch.equations if self._known.symbols(part, branch)}.values())
        equations = tuple(_expression(part, branch.generators) for part in left)
        if left and not long and preference is not None:
            block = self._linear_block(dataclasses.replace(branch, equations=tuple(left)), preference)
            if block:
                return Plan(formulas, block, equations, is_linear=True)
        for equation in long:
            for variable, formula in reversed(formulas):
                equation = put_in(equation, {variable: formula})
            equations += (equation,)
        implicit = self._implicit(equations)
        polynomial: tuple[sp.Expr, ...] = ()
        if len(implicit) == 1 and left:
            shortest = min(left, key=len)
            inside = [index for index in variables(shortest) if branch.generators[index].has(implicit[0])]
            if [branch.generators[index] for index in inside] == [implicit[0]]:
                polynomial = tuple(_expression(part, branch.generators) for part in coefficients(shortest, inside[0]))
        return Plan(formulas, implicit, equations, polynomial)


def _with_constants(polynomial: fmpq_mpoly, meanings: Sequence[sp.Expr]) -> fmpq_mpoly:
    """The polynomial with the functions that have become rational numbers, such as exp(0), written so."""
    known = {index: as_value(meanings[index]) for index in variables(polynomial) if meanings[index].is_Rational}
    return polynomial.subs(known) if known else polynomial


def _expression(polynomial: fmpq_mpoly, meanings: Sequence[sp.Expr]) -> sp.Expr:
    """The polynomial in SymPy. It is factored, since that loses fewer digits."""
    content, parts = polynomial.factor()
    product = [Ring(meanings).expression(factor) ** int(power) for factor, power in parts]
    return sp.Mul(as_sympy(content), *product)
