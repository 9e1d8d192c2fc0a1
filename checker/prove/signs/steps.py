"""A step of a refutation, not yet taken: the systems that it leaves, and how it is written down."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

from ....runtime.exact.logic import ANY_SIGN, SIGNS, Signs
from ...certify.signs.polynomials import Polynomial
from ...certify.signs.refutation import in_case, named, solved, summed, without
from ...certify.signs.system import System

Steps = list[dict[str, Any]]
_RELATIONS = {signs: relation for relation, signs in SIGNS.items()}
# Ranks, best first.
(AT_ONCE, LOSSLESS_SOLVE, SOLVE, EARLY_CASES, LOSSLESS_SLACK, SLACK, REDUCE, SQUARE, CASES, LATE_CASES) = range(10)


@dataclass(frozen=True)
class Move:
    """A step, not yet taken."""

    rank: tuple[float, ...]
    # The systems that are left to refute, each made when it is wanted.
    branches: Sequence[Callable[[], System]]
    # The proof, given one for each branch.
    write: Callable[[list[Steps]], Steps]
    # Whether a point that meets a branch gives one that meets the system.
    faithful: bool = True
    # For a step that solves a linear equation: the variable, its coefficient, and the rest.
    solution: tuple[int, Polynomial, Polynomial] | None = None

    @property
    def prepares(self) -> bool:
        """Whether it solves an equation or takes cases that cannot be avoided."""
        return self.rank[0] <= EARLY_CASES


def solving(system: System, equation: Polynomial, index: int, rank: tuple[float, ...]) -> Move:
    ring = system.ring
    parts = ring.coefficients(equation, index)
    return Move(
        rank,
        [lambda: solved(system, equation, index)],
        lambda proofs: [{"step": "solve", "equation": ring.write(equation), "for": ring.names[index]}, *proofs[0]],
        solution=(index, parts[1], parts[0]) if len(parts) == 2 else None,
    )


def splitting(system: System, polynomial: Polynomial, cases: Sequence[Signs], rank: tuple[float, ...]) -> Move:
    """Cases that the system rules out at a glance are added, with nothing to prove."""
    left = ANY_SIGN.difference(*cases)

    def write(proofs: list[Steps]) -> Steps:
        pairs = [*zip(cases, proofs, strict=True), *([(left, [])] if left else [])]
        listed = [{"sign": _RELATIONS[signs], "proof": proof} for signs, proof in pairs]
        return [{"step": "split", "on": system.ring.write(polynomial), "cases": listed}]

    return Move(rank, [lambda signs=signs: in_case(system, polynomial, signs) for signs in cases], write)


def slackening(system: System, index: int, above: Polynomial, below: Polynomial, rank: tuple[float, ...]) -> Move:
    """Replace a variable by the quotient, which is linear in it."""
    ring = system.ring

    def definition() -> tuple[str, Polynomial]:
        used = {ring.names[other] for factor in system.factors for other in factor.variables}
        name = next(name for number in count(1) if (name := f"slack {number}") not in used)
        return name, ring.variable(name) * below - above

    def take() -> System:
        name, equation = definition()
        after = named(system, ring.index(name), above, below)
        return after if after.contradiction is not None else solved(after, equation, index)

    def write(proofs: list[Steps]) -> Steps:
        name, equation = definition()
        naming = {"step": "let", "name": name, "above": ring.write(above), "below": ring.write(below)}
        return [naming, {"step": "solve", "equation": ring.write(equation), "for": ring.names[index]}, *proofs[0]]

    return Move(rank, [take], write)


def forgetting(system: System, polynomials: list[Polynomial], rank: tuple[float, ...]) -> Move:
    def write(proofs: list[Steps]) -> Steps:
        return [{"step": "forget", "about": list(map(system.ring.write, polynomials))}, *proofs[0]]

    return Move(rank, [lambda: without(system, polynomials)], write)


def added(system: System, products: list[list[Polynomial]], rank: tuple[float, ...], spent: Polynomial) -> Move:
    """Add up products, and forget the condition that the sum stands in for."""
    ring = system.ring

    def write(proofs: list[Steps]) -> Steps:
        return [add_step(system, products), {"step": "forget", "about": [ring.write(spent)]}, *proofs[0]]

    return Move(rank, [lambda: without(summed(system, products), [spent])], write, faithful=False)


def add_step(system: System, products: list[list[Polynomial]]) -> dict[str, Any]:
    return {"step": "add", "products": [list(map(system.ring.write, product)) for product in products]}
