"""Solves a system for its variables one at a time, leaving at most one equation in one of them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp

from ...certify.errors import OutOfWork, Rejected
from ...certify.signs.polynomials import Polynomial
from ...certify.signs.refutation import in_case, solved
from ...certify.signs.system import NONZERO, ZERO, System
from ..signs.moves import open_facts
from ..turning import resolved
from ..workshop import Workshop

_MOST_NODES = 60
_MOST_TERMS = 300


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

    def branches(self, system: System, found: dict[sp.Expr, sp.Expr]) -> list[Branch] | None:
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

    def _reduce(self, system: System, found: dict[sp.Expr, sp.Expr]) -> list[Branch] | None:
        ring, translator = system.ring, self._workshop.translator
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
        return self.branches(after, found | {translator.meanings[index]: translator.in_factors(-rest, slope)})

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

    def _finished(self, equations: list[Polynomial], found: dict[sp.Expr, sp.Expr]) -> list[Branch] | None:
        translator = self._workshop.translator
        # A square root stands for itself here, so that the variable under it can be a formula in it.
        unknowns = [node for index, node in translator.meanings.items() if self._is_unknown(index)]
        letters = {node: sp.Dummy(real=True) for node in unknowns}
        values = resolved({letters[name]: _lettered(value, letters) for name, value in found.items()})
        formulas = {
            variable: values.get(letters.get(variable), letters.get(variable, variable)) for variable in self._variables
        }
        left = [
            (index, equation) for equation in equations for index, degree in enumerate(equation.degrees()) if degree > 0
        ]
        left = [(index, equation) for index, equation in left if self._is_unknown(index)]
        free = {name for formula in formulas.values() for name in formula.free_symbols} & {
            *letters.values(),
            *self._variables,
        }
        if not free:
            return [Branch({name: self._workshop.tidy(value) for name, value in formulas.items()})]
        if len({index for index, _ in left}) != 1 or free != {letters[translator.meanings[left[0][0]]]}:
            return None
        index, equation = left[0]
        ring, root = translator.ring, translator.meanings[index]
        coefficients = tuple(translator.in_factors(part, ring.one) for part in ring.coefficients(equation, index)[::-1])
        return [
            Branch(
                {name: value.xreplace({letters[root]: ROOT}) for name, value in formulas.items()}, root, coefficients
            )
        ]


ROOT = sp.Symbol("<root>", real=True)


def _lettered(expression: sp.Expr, letters: dict[sp.Expr, sp.Dummy]) -> sp.Expr:
    """The expression with a letter for each unknown, also where SymPy has merged powers of a root."""
    powers = {
        power: letters[root] ** power.exp.p
        for power in expression.atoms(sp.Pow)
        if power.exp.is_Rational and (root := power.base ** sp.Rational(1, power.exp.q)) in letters and power.exp.q > 1
    }
    return expression.xreplace(powers | letters)
