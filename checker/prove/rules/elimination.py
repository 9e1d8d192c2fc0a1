"""Solves a system for its variables one at a time, leaving at most one equation in one of them."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp

from ....grammar.symbols import symbol
from ...certify.errors import OutOfWork, Rejected
from ...certify.signs.polynomials import Polynomial
from ...certify.signs.refutation import in_case, solved
from ...certify.signs.system import NONZERO, ZERO, System
from ..signs.moves import open_facts
from ..turning import resolved
from ..workshop import Workshop

# Stands for the root in a branch's formulas.
ROOT = symbol("<root>")
_MOST_NODES = 60
_MOST_TERMS = 300


# For each variable that has been solved for, in order, the numerator and denominator of its value.
Solved = dict[int, tuple[Polynomial, Polynomial]]


@dataclass(frozen=True)
class Branch:
    """Some solutions of the system: formulas for all the variables, perhaps in a root of a polynomial."""

    formulas: dict[sp.Symbol, sp.Expr]
    # What the root stands for (a variable, or a square root of one), and its polynomial from the highest power down.
    root: sp.Expr | None = None
    coefficients: tuple[sp.Expr, ...] = ()


class Eliminator:
    """Divides freely by what is not plainly zero: the judge has the last word."""

    def __init__(self, workshop: Workshop, variables: Sequence[sp.Symbol], last: sp.Symbol | None) -> None:
        self._workshop, self._variables, self._last = workshop, variables, last
        self._nodes = _MOST_NODES

    def branches(self, system: System, found: Solved) -> list[Branch] | None:
        """Every branch, or None if one of them cannot be reduced so far."""
        self._nodes -= 1
        if system.contradiction is not None:
            return []
        if self._nodes < 0:
            return None
        try:
            return self._reduce(system, found)
        except OutOfWork:
            raise
        except Rejected:
            return None

    def _is_unknown(self, index: int) -> bool:
        return self._workshop.translator.meanings[index].has(*self._variables)

    def _reduce(self, system: System, found: Solved) -> list[Branch] | None:
        ring = system.ring
        zeros = [ring.generators[index] for index, fact in sorted(system.variable_facts.items()) if fact.signs == ZERO]
        equations = zeros + [factor.polynomial for factor, signs in open_facts(system) if signs == ZERO]
        options = sorted(self._linear(system, equations), key=lambda option: option[0])
        products = [entry.formula for entry in system.pending if getattr(entry.formula, "signs", None) == ZERO]
        if products and not (options and options[0][0][0] == 0):
            factors = (factor.polynomial for product in products for factor, _ in product.factors)
            factor = min(factors, key=lambda polynomial: (len(polynomial), str(polynomial)))
            halves = [self.branches(in_case(system, factor, signs), found) for signs in (ZERO, NONZERO)]
            return None if halves[0] is None or halves[1] is None else halves[0] + halves[1]
        if not options:
            return self._finished(equations, found)
        _, equation, index = options[0]
        rest, slope = ring.coefficients(equation, index)
        system = in_case(system, slope, NONZERO)
        after = system if system.contradiction is not None else solved(system, equation, index)
        return self.branches(after, found | {index: (-rest, slope)})

    def _linear(self, system: System, equations: list[Polynomial]) -> Iterator[tuple[tuple[int, ...], Polynomial, int]]:
        meanings = self._workshop.translator.meanings
        for equation in equations:
            unknowns = [
                index for index, degree in enumerate(equation.degrees()) if degree > 0 and self._is_unknown(index)
            ]
            for index in unknowns if len(equation) <= _MOST_TERMS else ():
                if equation.degrees()[index] == 1 and (meanings[index] != self._last or len(unknowns) == 1):
                    slope = system.ring.coefficients(equation, index)[1]
                    moving = any(slope.degrees()[other] for other in unknowns)
                    doubtful = 0 in system.sign_of(slope).signs
                    yield (len(unknowns) > 1, doubtful, moving, len(equation), index), equation, index

    def _finished(self, equations: list[Polynomial], found: Solved) -> list[Branch] | None:
        translator, ring = self._workshop.translator, self._workshop.ring
        unknowns = {*filter(self._is_unknown, translator.meanings)}
        left = [(index, each) for each in equations for index in sorted(unknowns) if each.degrees()[index] > 0]
        if len({index for index, _ in left}) > 1:
            return None
        # Each unknown gets a letter, or SymPy would take the square of a root of a variable for the variable itself.
        lettered = copy.copy(translator)
        lettered.meanings = translator.meanings | {index: symbol(f"<unknown {index}>") for index in unknowns}
        lettered.meanings |= {index: ROOT for index, _ in left}
        values = resolved({lettered.meanings[index]: lettered.in_factors(*pair) for index, pair in found.items()})
        letters = {name: lettered.meanings.get(ring.index(name.name), name) for name in self._variables}
        formulas = {name: values.get(letter, letter) for name, letter in letters.items()}
        loose = {*self._variables, *(lettered.meanings[index] for index in unknowns)} - {ROOT}
        if any(formula.free_symbols & loose for formula in formulas.values()):
            return None
        if not left:
            return [Branch({name: self._workshop.tidy(value) for name, value in formulas.items()})]
        index, equation = left[0]
        coefficients = [translator.in_factors(part, ring.one) for part in ring.coefficients(equation, index)]
        return [Branch(formulas, translator.meanings[index], tuple(coefficients[::-1]))]
