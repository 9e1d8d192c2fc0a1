"""Finds, by linear programming, products of a system's conditions and of monomials that add up to a contradiction."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from flint import fmpq, fmpq_mat

from ...certify.signs.polynomials import Polynomial
from ...certify.signs.system import NONZERO, ZERO, System
from .moves import open_facts, oriented, variable_signs

Powers = tuple[int, ...]

_MOST_TERMS = 250
_MOST_PAIRED_TERMS = 6
_MOST_PAIRED_FACTS = 7
_MOST_COLUMNS = 700
_MOST_ROWS = 1_500
_ROUNDS = 2
_SOLVER_WORK, _ENTRY_WORK, _MATCH_WORK = 5_000, 6, 2
_TOLERANCE = 1e-9
_MOST_BITS = 200


@dataclass(frozen=True, eq=False)
class _Source:
    """A product of conditions, which is at least zero."""

    parts: tuple[Polynomial, ...]
    terms: tuple[tuple[Powers, fmpq], ...]
    strict: bool
    is_zero: bool = False


class _Program:
    """Columns are sources times monomials. A positive variable may have a negative power, to be cleared at the end."""

    def __init__(self, system: System) -> None:
        self.system = system
        facts = [fact for fact in open_facts(system) if fact[1] != NONZERO and len(fact[0].polynomial) <= _MOST_TERMS]
        self.variables = sorted({index for factor, _ in facts for index in factor.variables})
        self.signs = [variable_signs(system, index) for index in self.variables]
        gaps = [(oriented(factor, signs), signs) for factor, signs in facts]
        self.sources = [self._source((gap,), 0 not in signs, signs == ZERO) for gap, signs in gaps]
        self.sources += [self._source((-gap,), False, True) for gap, signs in gaps if signs == ZERO]
        self.seeds = sorted(self.sources, key=lambda source: -len(source.terms))[:3]
        small = [pair for pair in gaps if len(pair[0]) <= _MOST_PAIRED_TERMS and pair[1] != ZERO][:_MOST_PAIRED_FACTS]
        for (first, one), (second, other) in combinations_with_replacement(small, 2):
            self.sources.append(self._source((first, second), 0 not in one | other, False))

    def _source(self, parts: tuple[Polynomial, ...], strict: bool, is_zero: bool) -> _Source:
        product = self.system.ring.product(parts)
        terms = tuple(
            (tuple(int(powers[index]) for index in self.variables), value) for powers, value in product.terms()
        )
        return _Source(parts, terms, strict, is_zero)

    def is_nonnegative(self, powers: Powers) -> bool:
        return all(power % 2 == 0 or -1 not in signs for power, signs in zip(powers, self.signs, strict=True))

    def is_positive(self, powers: Powers) -> bool:
        nonzero = all(not power or 0 not in signs for power, signs in zip(powers, self.signs, strict=True))
        return nonzero and self.is_nonnegative(powers)

    def columns(self, seed: _Source) -> list[tuple[_Source, Powers]]:
        """Starting from one source, whatever has a negative term where a positive one must be cancelled."""
        found = {(seed, (0,) * len(self.variables)): None}
        fresh, seen = list(found), set()
        for _ in range(_ROUNDS):
            wanted = []
            for source, shift in fresh:
                for powers, value in source.terms:
                    moved = tuple(map(sum, zip(powers, shift, strict=True)))
                    if (value > 0 or not self.is_nonnegative(moved)) and (moved, value > 0) not in seen:
                        seen.add((moved, value > 0))
                        wanted.append((moved, value > 0))
            candidates = dict.fromkeys(
                column for target in wanted[:_MOST_TERMS] for column in self._cancelling(*target)
            )
            fresh = [column for column in candidates if column not in found]
            fresh.sort(key=lambda column: (-sum(power for power in column[1] if power < 0), len(column[0].terms)))
            fresh = fresh[: (_MOST_COLUMNS - len(found)) * 2 // 3]
            found |= dict.fromkeys(fresh)
        return list(found)

    def _cancelling(self, target: Powers, positive: bool) -> list[tuple[_Source, Powers]]:
        found = []
        for source in self.sources:
            self.system.ring.spend(_MATCH_WORK * len(source.terms))
            for powers, value in source.terms:
                if (value < 0) == positive:
                    shift = tuple(wanted - own for wanted, own in zip(target, powers, strict=True))
                    divides = all(power >= 0 or 0 not in signs for power, signs in zip(shift, self.signs, strict=True))
                    if divides and sum(power for power in shift if power < 0) >= -2:
                        found += [(source, shift)] if source.is_zero or self.is_nonnegative(shift) else []
        return found

    def monomial(self, powers: Powers) -> Polynomial:
        ring = self.system.ring
        return ring.product(
            ring.generators[index] ** power for index, power in zip(self.variables, powers, strict=True)
        )


def contradiction(system: System) -> list[list[Polynomial]] | None:
    """Products, each at least zero and one of them positive, that add up to zero."""
    program = _Program(system)
    for seed in program.seeds if len(program.sources) > 2 or len(program.seeds) > 1 else ():
        found = _solve(program, program.columns(seed))
        if found is not None:
            return found
    return None


def _solve(program: _Program, columns: list[tuple[_Source, Powers]]) -> list[list[Polynomial]] | None:
    rows: dict[Powers, int] = defaultdict(lambda: len(rows) + 1)

    def entries(source: _Source, shift: Powers) -> dict[int, fmpq]:
        placed = {rows[tuple(map(sum, zip(powers, shift, strict=True)))]: value for powers, value in source.terms}
        return placed | ({0: fmpq(1)} if source.strict and program.is_positive(shift) else {})

    matrix = [entries(*column) for column in columns]
    unit = _Source((), (((0,) * len(program.variables), fmpq(1)),), True)
    columns = columns + [(unit, powers) for powers in rows if program.is_nonnegative(powers)]
    matrix += [entries(*column) for column in columns[len(matrix) :]]
    program.system.ring.spend(_SOLVER_WORK + _ENTRY_WORK * sum(map(len, matrix)))
    weights = _exact_solution(matrix, len(rows) + 1) if len(rows) <= _MOST_ROWS else None
    if weights is None:
        return None
    lift = [max(0, -min(powers)) for powers in zip(*(columns[place][1] for place in weights), strict=True)]
    # An even power keeps the sign of a variable that may be negative.
    lift = [power + power % 2 * (-1 in signs) for power, signs in zip(lift, program.signs, strict=True)]
    multipliers: dict[_Source, Polynomial] = {}
    for place, weight in weights.items():
        source, shift = columns[place]
        term = weight * program.monomial(tuple(map(sum, zip(shift, lift, strict=True))))
        multipliers[source] = multipliers.get(source, 0) + term
    return [[multiplier, *source.parts] for source, multiplier in multipliers.items()]


def _exact_solution(columns: list[dict[int, fmpq]], height: int) -> dict[int, fmpq] | None:
    """Positive weights under which row 0 adds up to one and each other row to zero."""
    from scipy.optimize import linprog
    from scipy.sparse import csc_array

    cells = [(value, row, place) for place, column in enumerate(columns) for row, value in column.items()]
    if any(value.height_bits() > _MOST_BITS for value, _, _ in cells):
        return None
    values, rows, places = zip(*cells, strict=True)
    matrix = csc_array(([float(value) for value in values], (rows, places)), shape=(height, len(columns)))
    cost = [len(column) for column in columns]
    answer = linprog(cost, A_eq=matrix, b_eq=np.eye(1, height)[0], method="highs-ds", options={"maxiter": 3_000})
    if answer.status:
        return None
    used = np.flatnonzero(answer.x > _TOLERANCE * answer.x.max() * _TOLERANCE).tolist()
    touched = sorted({row for place in used for row in columns[place]})
    table = [[*(columns[place].get(row, fmpq(0)) for place in used), fmpq(row == 0)] for row in touched]
    reduced, rank = fmpq_mat(table).rref()
    weights: dict[int, fmpq] = {}
    for row in reduced.tolist()[:rank]:
        pivot = next(place for place, value in enumerate(row) if value)
        if pivot == len(used) or row[-1] < 0:
            return None
        weights |= {used[pivot]: row[-1]} if row[-1] else {}
    return weights or None
