"""Splits a polynomial system into chains, in which each variable is a root of a polynomial in the later ones.

Every step keeps the set of solutions: split on factors, split on whether a leading coefficient is zero, then remove a
variable by resultants. The chains of a system are disjoint.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

from .polynomials import Polynomial, coefficients, degree, factors, pseudo_remainder, resultant, variables
from .work import Work

# An equation, as the irreducible polynomials of which at least one is zero.
Product = list[Polynomial]


@dataclass(frozen=True)
class Step:
    """`variable` is a common root of `polynomials`, and no root of `nonzero`. The first keeps its degree."""

    variable: int
    polynomials: tuple[Polynomial, ...]
    nonzero: tuple[Polynomial, ...] = ()


@dataclass(frozen=True)
class Chain:
    """Choose the `free` variables with `nonzero` not zero, then take the steps from last to first.

    Where there are free variables, each step has a single polynomial.
    """

    steps: tuple[Step, ...]
    free: tuple[int, ...]
    nonzero: tuple[Polynomial, ...]

    @property
    def equations(self) -> list[Polynomial]:
        return [polynomial for step in self.steps for polynomial in step.polynomials]

    @property
    def inequations(self) -> list[Polynomial]:
        return [*self.nonzero, *(polynomial for step in self.steps for polynomial in step.nonzero)]

    def after(self, step: Step) -> Chain:
        """This chain, solved before `step` is taken."""
        return Chain((step, *self.steps), self.free, self.nonzero)


@dataclass(frozen=True)
class System:
    """What is left to solve."""

    equations: list[Product]
    nonzero: list[Polynomial]
    unknowns: tuple[int, ...]
    # Whether every step must have a single polynomial, which is slower.
    strict: bool


class Eliminator:
    """Decomposes systems for solutions in which the `nonnegative` variables are so.

    `parameters` are generic: a polynomial in them alone is taken not to be zero.
    """

    def __init__(self, work: Work, nonnegative: Collection[int] = (), parameters: Collection[int] = ()) -> None:
        self.work = work
        self.nonnegative = frozenset(nonnegative)
        self._parameters = frozenset(parameters)

    def chains(
        self,
        equations: Iterable[Polynomial],
        nonzero: Iterable[Polynomial],
        unknowns: Sequence[int],
        strict: bool = False,
    ) -> Iterator[Chain]:
        """The chains of `equations == 0, nonzero != 0`."""
        return self._extend(System([], [], tuple(unknowns), strict), equations, nonzero)

    def _factors(self, polynomial: Polynomial) -> list[Polynomial]:
        return [part for part in factors(polynomial, self.work) if not self._parameters.issuperset(variables(part))]

    def _extend(
        self, system: System, equations: Iterable[Polynomial] = (), nonzero: Iterable[Polynomial] = ()
    ) -> Iterator[Chain]:
        """The chains of the system with more equations and inequations, not yet factored."""
        known = list(system.nonzero)
        for polynomial in nonzero:
            if polynomial.is_zero():
                return
            known += [part for part in self._factors(polynomial) if part not in known]
        products = system.equations + [self._factors(equation) for equation in equations if not equation.is_zero()]
        yield from self._decompose(System(products, known, system.unknowns, system.strict))

    def _decompose(self, system: System) -> Iterator[Chain]:
        self.work.spend(len(system.equations) * 1000)
        products = _pruned(system.equations, system.nonzero)
        if not all(products):
            return
        system = System(products, system.nonzero, system.unknowns, system.strict)
        singles = [product[0] for product in products if len(product) == 1]
        if not products:
            yield Chain((), system.unknowns, tuple(system.nonzero))
        elif definite := [single for single in singles if self._has_one_sign(single)]:
            # A sum of terms of one sign is zero only where each of them is.
            terms = [definite[0].context().term(exp_vec=powers) for powers in definite[0].monoms()]
            yield from self._extend(_without(system, definite[0]), terms)
        elif values := [single for single in singles if single.total_degree() == 1 and len(variables(single)) == 1]:
            yield from self.eliminate(system, values[0], variables(values[0])[0])
        elif len(singles) < len(products):
            yield from self._split(system, min((product for product in products if len(product) > 1), key=len))
        else:
            yield from self.eliminate(system, *self._pivot(singles, system))

    def _has_one_sign(self, polynomial: Polynomial) -> bool:
        if len(polynomial) == 1 or len({coefficient > 0 for coefficient in polynomial.coeffs()}) > 1:
            return False
        signed = [index for index in variables(polynomial) if index not in self.nonnegative]
        return all(powers[index] % 2 == 0 for powers in polynomial.monoms() for index in signed)

    def _split(self, system: System, product: Product) -> Iterator[Chain]:
        others = [other for other in system.equations if other is not product]
        parts = sorted(product, key=lambda part: (len(part), part.total_degree()))
        for index, part in enumerate(parts):
            nonzero = system.nonzero + parts[:index]
            yield from self._decompose(System([*others, [part]], nonzero, system.unknowns, system.strict))

    def _pivot(self, equations: list[Polynomial], system: System) -> tuple[Polynomial, int]:
        """The equation and the variable whose removal should raise the other degrees least."""
        table = [equation.degrees() for equation in equations]
        choices = []
        for row, equation in enumerate(equations):
            used = [index for index in variables(equation) if index not in self._parameters]
            total = max(sum(powers[index] for index in used) for powers in equation.monoms())
            for index in used:
                own = table[row][index]
                elsewhere = sum(degrees[index] for degrees in table) - own
                # A variable that no other equation has costs nothing to remove, whatever its degree.
                order = (own > 1, own if elsewhere and own > 1 else 0)
                choices.append((order, (total - 1) * elsewhere, (len(equation) - 1) * elsewhere, total, row, -index))
        *_, row, index = min(choices)
        return equations[row], -index

    def eliminate(self, system: System, pivot: Polynomial, variable: int) -> Iterator[Chain]:
        """The chains of the system, found by removing a variable with one of its equations."""
        lead = coefficients(pivot, variable)[-1]
        rest = _without(system, pivot)
        unsure = [part for part in self._factors(lead) if part not in system.nonzero]
        leading = System(rest.equations, rest.nonzero + unsure, rest.unknowns, rest.strict)
        yield from (self._substitute if degree(pivot, variable) == 1 else self._project)(leading, pivot, variable)
        if unsure:
            tail = pivot - lead * pivot.context().gen(variable) ** degree(pivot, variable)
            yield from self._extend(System([*rest.equations, unsure], rest.nonzero, rest.unknowns, rest.strict), [tail])

    def _substitute(self, system: System, pivot: Polynomial, variable: int) -> Iterator[Chain]:
        """The pivot is linear, so a resultant is zero exactly where the polynomial is."""
        lower, touched, nonzero = _below(system, variable)
        products = []
        for product in touched:
            images = [self._image(pivot, part, variable) for part in product]
            if not any(image.is_zero() for image in images):
                products.append([part for image in images for part in self._factors(image)])
        lower = System(lower.equations + products, lower.nonzero, lower.unknowns, lower.strict)
        for chain in self._extend(lower, (), [self._image(pivot, part, variable) for part in nonzero]):
            yield chain.after(Step(variable, (pivot,)))

    def _image(self, pivot: Polynomial, polynomial: Polynomial, variable: int) -> Polynomial:
        return resultant(pivot, polynomial, variable, self.work) if degree(polynomial, variable) else polynomial

    def _project(self, system: System, pivot: Polynomial, variable: int) -> Iterator[Chain]:
        """Resultants may vanish with no common root above, so the step keeps all its polynomials, to be checked."""
        lower, touched, nonzero = _below(system, variable)
        others = [product[0] for product in touched]
        if others and system.strict:
            remainders = [pseudo_remainder(other, pivot, variable, self.work) for other in others]
            yield from self._extend(
                System([*lower.equations, [pivot]], system.nonzero, system.unknowns, True), remainders
            )
            return
        step = Step(variable, (pivot, *others), tuple(nonzero))
        for chain in self._extend(lower, [self._image(pivot, other, variable) for other in others]):
            if not (others and chain.free):
                yield chain.after(step)
                continue
            # Infinitely many candidates cannot be checked one by one.
            whole = chain.after(step)
            yield from self.chains(whole.equations, whole.inequations, system.unknowns, strict=True)


def _pruned(products: list[Product], nonzero: list[Polynomial]) -> list[Product]:
    """Without the factors that cannot be zero, and the equations that follow from shorter ones."""
    possible = [
        [part for index, part in enumerate(product) if part not in nonzero and part not in product[:index]]
        for product in products
    ]
    kept: list[Product] = []
    for product in sorted(possible, key=len):
        if not any(all(part in product for part in shorter) for shorter in kept):
            kept.append(product)
    return kept


def _without(system: System, equation: Polynomial) -> System:
    others = [product for product in system.equations if product != [equation]]
    return System(others, system.nonzero, system.unknowns, system.strict)


def _below(system: System, variable: int) -> tuple[System, list[Product], list[Polynomial]]:
    """The part of the system without the variable; then the equations and the inequations with it."""
    equations: tuple[list[Product], list[Product]] = [], []
    for product in system.equations:
        equations[any(degree(part, variable) for part in product)].append(product)
    nonzero: tuple[list[Polynomial], list[Polynomial]] = [], []
    for part in system.nonzero:
        nonzero[degree(part, variable) > 0].append(part)
    unknowns = tuple(index for index in system.unknowns if index != variable)
    return System(equations[0], nonzero[0], unknowns, system.strict), equations[1], nonzero[1]
