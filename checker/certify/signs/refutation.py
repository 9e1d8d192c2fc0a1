"""Checks a refutation: steps that turn a system of sign conditions into one that is seen to be impossible.

If a real point meets the system before a step, some point meets the system after it, or one of the cases.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

from ....runtime.exact.logic import ANY_SIGN, SIGNS
from ..data import Data
from ..errors import insist
from .formulas import leaves, rewritten
from .polynomials import Factor, Polynomial
from .smt import is_unsatisfiable
from .system import NONZERO, ZERO, Entry, Literal, System, literal, plus, times, variable_bits


@dataclass
class Grounds:
    """What a refutation used: hypotheses as written, and perhaps Z3's word."""

    origins: set[str] = field(default_factory=set)
    asked_z3: bool = False


def check_refutation(system: System, proof: Data, grounds: Grounds) -> None:
    """Reject unless the steps of `proof` show that no point meets the system."""
    for step in proof.items():
        if system.contradiction is not None:
            break
        if step["step"].text() == "split":
            return _check_cases(system, step, grounds)
        if step["step"].text() == "z3":
            grounds.asked_z3 = True
            insist(is_unsatisfiable(system), "Z3 does not confirm a step")
            return grounds.origins.update(*(entry.origins for entry in system.entries()))
        system = step["step"].choice(_STEPS)(system, step)
    insist(system.contradiction is not None, "the steps given do not reach a contradiction")
    return grounds.origins.update(system.contradiction or ())


def _check_cases(system: System, step: Data, grounds: Grounds) -> None:
    polynomial = system.ring.read(step["on"])
    covered: set[int] = set()
    for case in step["cases"].items():
        signs = case["sign"].choice(SIGNS)
        covered |= signs
        check_refutation(in_case(system, polynomial, signs), case["proof"], grounds)
    insist(covered == ANY_SIGN, "the cases do not cover every sign")


def in_case(system: System, polynomial: Polynomial, signs: frozenset[int]) -> System:
    """The system where the polynomial has one of the signs."""
    return system.assuming([Entry(literal(system.ring, [polynomial], signs))])


def named(system: System, index: int, above: Polynomial, below: Polynomial) -> System:
    """Give the quotient of two polynomials a name that is not in use."""
    used = any(factor.degrees[index] for factor in system.factors)
    insist(not used and above.degrees()[index] <= 0 >= below.degrees()[index], "a new name is already in use")
    top, bottom = system.sign_of(above), system.sign_of(below)
    insist(0 not in bottom.signs, "a divisor may be zero")
    variable, origins = system.ring.generators[index], top.origins | bottom.origins
    sign = literal(system.ring, [variable], times(top.signs, bottom.signs))
    definition = literal(system.ring, [variable * below - above], ZERO)
    return system.assuming([Entry(sign, origins), Entry(definition, origins)])


def solved(system: System, equation: Polynomial, index: int) -> System:
    """Use an equation c*v^k + lower powers = 0, with c not zero, to bring every degree in v below k.

    Each polynomial p becomes the remainder of c^j*p, which has the sign of p times that of c^j. For k = 1 the variable
    is gone, and c*v + d = 0 with d not zero itself shows that c is not zero.
    """
    ring = system.ring
    stated = system.sign_of(equation)
    insist(stated.signs == ZERO and equation.degrees()[index] > 0, "a step solves an equation that is not known")
    *lower, leading = ring.coefficients(equation, index)
    nonzero = system.sign_of(leading)
    if 0 in nonzero.signs and len(lower) == 1:
        nonzero = system.sign_of(lower[0])
    insist(0 not in nonzero.signs, "a step divides by a coefficient that may be zero")
    origins = stated.origins | nonzero.origins
    remainders: dict[Factor, list[Polynomial]] = {}

    def reduced(factor: Factor) -> list[Polynomial]:
        if factor not in remainders:
            coefficients, rounds, scale = ring.coefficients(factor.polynomial, index), 0, ring.one
            while len(coefficients) > len(lower):
                top, start = coefficients.pop(), len(coefficients) - len(lower)
                # The coefficients below `start` take their powers of c only when they are reached.
                coefficients[start:] = [
                    ring.product([leading, scale, own] if place == 0 else [leading, own])
                    - ring.product([top, lower[place]])
                    for place, own in enumerate(coefficients[start:])
                ]
                rounds, scale = rounds + 1, ring.product([scale, leading])
            powers = (own * ring.generators[index] ** power for power, own in enumerate(coefficients))
            remainders[factor] = [sum(powers, ring.one * 0), *[leading] * (rounds % 2)]
        return remainders[factor]

    def is_touched(part: Literal) -> bool:
        return any(factor.degrees[index] >= len(lower) for factor, _ in part.factors)

    def changed(part: Literal) -> Literal:
        if not is_touched(part):
            return part
        return literal(ring, [piece for factor, power in part.factors for piece in reduced(factor) * power], part.signs)

    def restate(entry: Entry) -> Entry:
        if not any(map(is_touched, leaves(entry.formula))):
            return entry
        return Entry(rewritten(entry.formula, changed), entry.origins | origins)

    kept = [Entry(literal(ring, [leading], NONZERO), origins)]
    kept += [Entry(literal(ring, [equation], ZERO), origins)] * (len(lower) > 1)
    untouched = {factor: fact for factor, fact in system.known.items() if factor.degrees[index] < len(lower)}
    others = System(
        ring, {factor: fact for factor, fact in system.known.items() if factor not in untouched}, system.pending
    )
    return System(ring, untouched).assuming([*map(restate, others.entries()), *kept])


def summed(system: System, products: list[list[Polynomial]]) -> System:
    """Add up products whose signs are known. The sum has the sign that they share."""
    ring = system.ring
    total, signs, origins = ring.one * 0, ZERO, frozenset[str]()
    for product in products:
        fact = system.sign_of(*product)
        total, signs, origins = total + ring.product(product), plus(signs, fact.signs), origins | fact.origins
    return system.assuming([Entry(literal(ring, [total], signs), origins)])


def without(system: System, polynomials: Iterable[Polynomial]) -> System:
    """Drop what is known of the polynomials' factors."""
    dropped = {factor for polynomial in polynomials for factor, _ in system.ring.factor(polynomial)[1]}
    known = {factor: fact for factor, fact in system.known.items() if factor not in dropped}
    return System(system.ring, known, system.pending, system.contradiction)


def ignoring(system: System, indices: Collection[int]) -> System:
    """Drop every condition that names one of the variables."""
    bits = sum(1 << index for index in set(indices))
    known = {factor: fact for factor, fact in system.known.items() if not factor.variable_bits & bits}
    pending = tuple(entry for entry in system.pending if not variable_bits(entry.formula) & bits)
    return System(system.ring, known, pending, system.contradiction)


def _ignore(system: System, step: Data) -> System:
    return ignoring(system, [system.ring.index(name.text()) for name in step["names"].items()])


def _let(system: System, step: Data) -> System:
    ring = system.ring
    return named(system, ring.index(step["name"].text()), ring.read(step["above"]), ring.read(step["below"]))


def _solve(system: System, step: Data) -> System:
    return solved(system, system.ring.read(step["equation"]), system.ring.index(step["for"].text()))


def _add(system: System, step: Data) -> System:
    return summed(system, [list(map(system.ring.read, product.items())) for product in step["products"].items()])


def _forget(system: System, step: Data) -> System:
    return without(system, map(system.ring.read, step["about"].items()))


_STEPS: dict[str, Callable[[System, Data], Any]] = {
    "let": _let,
    "solve": _solve,
    "add": _add,
    "forget": _forget,
    "ignore": _ignore,
}
