"""Asks Z3 whether a small system has a real solution. A proof that does so rests on Z3's word, and says so."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from flint import fmpq

from ....runtime.exact.logic import SIGNS
from .formulas import All, Either
from .polynomials import Factor
from .system import System

# Z3's procedure is doubly exponential, and counts its work too coarsely to be stopped in time on anything larger.
_MAX_VARIABLES = 9
_MAX_TERMS = 160
_MAX_DEGREE = 12
_RESOURCE_LIMIT = 400_000
# Only a backstop, for the rare step inside Z3 that its own count hardly sees.
_BACKSTOP_MILLISECONDS = 4_000
_WORK = 120_000
_OPERATORS = {signs: {"==": "=", "!=": "distinct"}.get(relation, relation) for relation, signs in SIGNS.items()}


def is_small(system: System) -> bool:
    """Whether Z3 may be asked."""
    factors = system.factors
    return (
        len({index for factor in factors if not factor.is_variable for index in factor.variables}) <= _MAX_VARIABLES
        and sum(len(factor.polynomial) for factor in factors if not factor.is_variable) <= _MAX_TERMS
        and all(factor.polynomial.total_degree() <= _MAX_DEGREE for factor in factors)
    )


def is_unsatisfiable(system: System) -> bool:
    return is_small(system) and answer(system) == "unsat"


def answer(system: System) -> str:
    """Z3's "sat", "unsat" or "unknown". The question is put in a sorted form, so that it is always the same."""
    ring = system.ring
    names = sorted({ring.names[index] for factor in system.factors for index in factor.variables})
    slots = {name: f"v{place}" for place, name in enumerate(names)}

    def polynomial(factor: Factor) -> tuple[str, int]:
        scale = fmpq(ring.write(factor.polynomial)[0][0])
        terms = (
            f"(* {_number(value)} 1 {' '.join(slots[name] for name, power in powers.items() for _ in range(power))})"
            for value, powers in ring.write(factor.polynomial / scale)
        )
        return f"(+ 0 {' '.join(terms)})", 1 if scale > 0 else -1

    def formula(part: Any) -> str:
        if isinstance(part, All | Either):
            return (
                f"({'and true' if isinstance(part, All) else 'or false'} {' '.join(sorted(map(formula, part.parts)))})"
            )
        pieces = sorted(polynomial(factor) for factor, power in part.factors for _ in range(power))
        turned = -1 if sum(sign < 0 for _, sign in pieces) % 2 else 1
        operator = _OPERATORS[frozenset(sign * turned for sign in part.signs)]
        return f"({operator} (* 1 {' '.join(text for text, _ in pieces)}) 0)"

    lines = [f"(declare-const {slot} Real)" for slot in slots.values()]
    lines += sorted(f"(assert {formula(entry.formula)})" for entry in system.entries())
    verdict = _ask("\n".join(lines))
    ring.spend(_WORK if verdict == "unknown" else _WORK / 6)
    return verdict


def _number(text: str) -> str:
    above, _, below = text.removeprefix("-").partition("/")
    size = f"(/ {above} {below or 1})"
    return f"(- {size})" if text.startswith("-") else size


@lru_cache(64)
def _ask(question: str) -> str:
    import z3

    solver = z3.Tactic("qfnra-nlsat", z3.Context()).solver()
    solver.set(rlimit=_RESOURCE_LIMIT, timeout=_BACKSTOP_MILLISECONDS, ctrl_c=False)
    solver.from_string(question)
    return str(solver.check())
