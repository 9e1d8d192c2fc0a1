"""Where the eigenvalues of a matrix lie, and the conditions on its entries that say so."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import sympy as sp
from flint import acb_mat, arb, arb_mat, fmpq, fmpq_mat
from sympy.utilities.iterables import strongly_connected_components

from .balls import Box, Value, ball, precision, sign_of
from .extension import horner
from .intervals import Undefined
from .points import Point

# Rows of anything that adds and multiplies: expressions, polynomials, exact numbers or balls.
Rows = Sequence[Sequence[Any]]

# An eigenvalue of multiplicity m keeps a share 1/m of the bits.
_EIGENVALUE_BITS = 512
_LARGE_BLOCK = 16
_NEGLIGIBLE_BITS = 90
# Half the width of the strip that is shown to be empty when Routh's table meets a zero that balls cannot confirm.
_STRIP = fmpq(1, 2**60)


class Inertia(NamedTuple):
    """How many eigenvalues lie left of, on and right of the imaginary axis, with multiplicity."""

    left: int
    on: int
    right: int


def inertia(matrix: sp.MatrixBase, point: Point | None = None) -> Inertia | None:
    """The counts for a matrix of expressions at a point. Always known for algebraic entries that are defined."""

    def count(box: Box) -> Inertia | None:
        found = [_block_inertia(block) for block in diagonal_blocks(matrix_values(matrix, box))]
        if None in found:
            return None
        return Inertia(*(sum(part[side] for part in found if part) for side in range(3)))

    return (point or Point({})).decide(count)


def eigenvalues(matrix: sp.MatrixBase, point: Point | None = None) -> tuple[complex, ...] | None:
    """The eigenvalues by falling real part, each part to double precision, and exactly zero if known to be."""
    point = point or Point({})
    blocks = point.decide(lambda box: diagonal_blocks(matrix_values(matrix, box)), extra_bits=_EIGENVALUE_BITS)
    if blocks is None:
        return None
    found = []
    for block in blocks:
        with precision(_EIGENVALUE_BITS if len(block) <= _LARGE_BLOCK else _EIGENVALUE_BITS // 2):
            entries = acb_mat([[ball(entry).mid() for entry in row] for row in block])
            found += [complex(value) for value in entries.eig(algorithm="approx")]
    counts = inertia(matrix, point)
    found.sort(key=lambda value: abs(value.real))
    on = counts.on if counts else 0
    largest = max(map(abs, found), default=0.0)
    noise = 2.0**-_NEGLIGIBLE_BITS
    found[:on] = [complex(0, value.imag if abs(value) > noise * max(largest, noise) else 0) for value in found[:on]]
    found = [value if abs(value.imag) > noise * abs(value) else complex(value.real) for value in found]
    return tuple(sorted(found, key=lambda value: (-value.real, -value.imag)))


def matrix_values(matrix: sp.MatrixBase, box: Box) -> list[list[Value]]:
    """The entries' values. Raises `Undefined`."""
    return [[box.value(entry) for entry in row] for row in matrix.tolist()]


def diagonal_blocks(rows: Rows) -> list[list[list[Value]]]:
    """The diagonal blocks of the matrix once it is permuted to block triangular form."""
    indices = range(len(rows))
    links = [(row, column) for row in indices for column in indices if not rows[row][column] == 0]  # noqa: SIM201
    groups = strongly_connected_components((indices, links))
    return [[[rows[row][column] for column in group] for row in group] for group in groups]


def value_characteristic(rows: Rows) -> list[Value]:
    """`[1, a1, ..., an]` for a matrix of exact numbers or balls."""
    entries = [entry for row in rows for entry in row]
    if any(isinstance(entry, arb) for entry in entries):
        return list(arb_mat([[ball(entry) for entry in row] for row in rows]).charpoly().coeffs()[::-1])
    if all(isinstance(entry, fmpq) for entry in entries):
        return list(fmpq_mat(rows).charpoly().coeffs()[::-1])
    return [fmpq(1), *berkowitz(rows)[-1][1:]]


def _block_inertia(block: Rows) -> Inertia | None:
    descending = value_characteristic(block)
    try:
        return _root_counts(descending)
    except Undefined:
        pass
    try:
        left, right = (_root_counts(_shifted(descending, side * _STRIP)) for side in (-1, 1))
    except Undefined:
        return None
    return left if left == right and not left.on else None


def _shifted(descending: list[Value], amount: fmpq) -> list[Value]:
    """The polynomial whose roots are smaller by `amount`."""
    ascending, found = descending[::-1], []
    while ascending:
        found.append(horner(ascending, amount))
        ascending = [coefficient * power / len(found) for power, coefficient in enumerate(ascending)][1:]
    return found[::-1]


def _root_counts(descending: list[Value]) -> Inertia:
    """The Routh-Hurwitz theorem in its general form (Gantmacher, The Theory of Matrices, chapter XV).

    On the axis the polynomial splits into two real ones. The Cauchy index of their ratio is `left - right`, and the
    real roots of their common factor are the roots on the axis.
    """
    signed = [coefficient * (1 if index % 4 < 2 else -1) for index, coefficient in enumerate(descending)]
    even, odd = ([part if index % 2 == parity else fmpq(0) for index, part in enumerate(signed)] for parity in (0, 1))
    excess, common = _cauchy_index(even, odd)
    on = 0
    while len(common) > 1:
        slope = [coefficient * (len(common) - 1 - index) for index, coefficient in enumerate(common[:-1])]
        distinct, common = _cauchy_index(common, slope)
        on += distinct
    off = len(descending) - 1 - on
    return Inertia((off + excess) // 2, on, (off - excess) // 2)


def _cauchy_index(bottom: list[Value], top: list[Value]) -> tuple[int, list[Value]]:
    """The index of `top / bottom` over the real line by Sturm's theorem, and their greatest common divisor."""
    index = 0
    while top := _stripped(top):
        if (len(bottom) - len(top)) % 2:
            index += _sign(bottom[0]) * _sign(top[0])
        remainder = bottom
        while len(remainder) >= len(top):
            ratio = remainder[0] / top[0]
            pairs = itertools.zip_longest(remainder[1:], top[1:], fillvalue=fmpq(0))
            remainder = [one - ratio * other for one, other in pairs]
        bottom, top = top, [-part for part in remainder]
    return index, bottom


def _stripped(descending: list[Value]) -> list[Value]:
    return list(itertools.dropwhile(lambda coefficient: _sign(coefficient) == 0, descending))


def _sign(value: Value) -> int:
    side = sign_of(value)
    if side is None:
        raise Undefined
    return side


def berkowitz(rows: Rows) -> list[list[Any]]:
    """`[1, a1, ..., ak]` of each leading k by k block, from k = 0 up, with no division."""
    found: list[list[Any]] = [[1]]
    for size, row in enumerate(rows):
        column = [rows[index][size] for index in range(size)]
        toeplitz = [1, -row[size]]
        for power in range(size):
            if power:
                column = [dot(rows[index], column) for index in range(size)]
            toeplitz.append(-dot(row, column))
        found.append([dot(toeplitz[index::-1], found[-1]) for index in range(size + 2)])
    return found


def dot(left: Sequence[Any], right: Sequence[Any]) -> Any:
    """The sum of products, as far as the shorter goes."""
    return sum(one * other for one, other in zip(left, right, strict=False))


def characteristic(matrix: sp.MatrixBase) -> list[sp.Expr]:
    """`[1, a1, ..., an]`, where `det(s*I - matrix) = s^n + a1*s^(n-1) + ... + an`. Nothing is multiplied out."""
    return [sp.S.One, *berkowitz(matrix.tolist())[-1][1:]]


def hurwitz_determinants(descending: Sequence[Any]) -> list[Any]:
    """`[D1, ..., Dn]` of the polynomial `[1, a1, ..., an]`. Its roots are all left of the axis iff all are positive."""
    size = len(descending) - 1

    def entry(index: int) -> Any:
        return descending[index] if 0 <= index <= size else 0 * descending[0]

    rows = [[entry(2 * column - row + 1) for column in range(size - 1)] for row in range(size - 1)]
    minors = [(-1) ** order * polynomial[-1] for order, polynomial in enumerate(berkowitz(rows))]
    return [*minors[1:], descending[-1] * minors[-1]]


def pair_test(descending: Sequence[sp.Expr]) -> sp.Expr:
    """By Orlando's formula, this is zero exactly when two roots add up to zero."""
    return [sp.S.One, *hurwitz_determinants(descending)][-2]


def pair_square(rows: Rows) -> Value | None:
    """Where two eigenvalues add up to zero, minus their square. None unless they are shown to be the only such pair."""
    descending = value_characteristic(rows)
    *_, third_last, second_last, _, _ = 1, 1, *hurwitz_determinants(descending)
    return descending[-1] * third_last / second_last if sign_of(second_last) else None


def routh_hurwitz(matrix: sp.MatrixBase) -> tuple[sp.Expr, ...]:
    """Expressions that are all positive iff every eigenvalue is left of the axis (Liénard and Chipart).

    They are `an, a(n-2), ...` and then `D(n-1), D(n-3), ...`.
    """
    descending = characteristic(matrix)
    return (*descending[:0:-2], *hurwitz_determinants(descending)[-2::-2])


def second_compound(matrix: sp.MatrixBase) -> sp.ImmutableMatrix:
    """The second additive compound, whose eigenvalues are the sums of two of the matrix's."""
    pairs = list(itertools.combinations(range(matrix.rows), 2))

    def terms(row: tuple[int, int], column: tuple[int, int]) -> Iterator[sp.Expr]:
        for kept, other in itertools.product((0, 1), repeat=2):
            if row[kept] == column[other]:
                yield (-1) ** (kept + other) * matrix[row[1 - kept], column[1 - other]]

    return sp.ImmutableMatrix(len(pairs), len(pairs), [sp.Add(*terms(row, col)) for row in pairs for col in pairs])
