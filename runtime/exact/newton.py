"""Proves that a system has a root near a guess, by Krawczyk's interval form of Newton's method."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial

import sympy as sp
from flint import arb, arb_mat

from .balls import Box, ball, precision
from .intervals import Undefined
from .jacobian import jacobian, local_pieces
from .pieces import replaced
from .points import Inexact, Point, point_at
from .relations import independent

_BITS = 192
_POLISHING_STEPS = 7
# After a relative change this small, the next would be below the precision.
_POLISHED = 2.0 ** (-_BITS // 2)
_INFLATIONS = 4
_INFLATION = 16
_LARGEST_SNAPPED_DENOMINATOR = 1000
# How near a simple rational a guess must be, at a simple root and at a multiple one, to be tried as exactly that.
_TIGHT, _LOOSE = 1e-13, 1e-5

Guess = Mapping[sp.Symbol, float | Fraction]


class _Root:
    """The only zero of a smooth square system in a box."""

    def __init__(self, equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol]) -> None:
        self.equations, self.unknowns = equations, unknowns
        self.slopes = jacobian(equations, unknowns).tolist()
        self.balls: list[arb] = []
        self._bits = _BITS

    def krawczyk(self, balls: Sequence[arb]) -> list[arb]:
        """A box that holds every zero in this one. If it lies strictly inside, there is exactly one."""
        centre = [part.mid() for part in balls]
        at_centre = Box(dict(zip(self.unknowns, centre, strict=True)))
        is_point = all(part.is_exact() for part in balls)
        on_box = at_centre if is_point else Box(dict(zip(self.unknowns, balls, strict=True)))
        for equation in self.equations:
            on_box.value(equation)
        residual = arb_mat([[ball(at_centre.value(equation))] for equation in self.equations])
        slopes = arb_mat([[ball(on_box.value(entry)) for entry in row] for row in self.slopes])
        identity = arb_mat([[int(row == column) for column in range(len(balls))] for row in range(len(balls))])
        inverse = slopes.mid().solve(identity, algorithm="approx").mid()
        offsets = arb_mat([[part - middle] for part, middle in zip(balls, centre, strict=True)])
        change = (identity - inverse * slopes) * offsets - inverse * residual
        return [middle + step for middle, step in zip(centre, change.entries(), strict=True)]

    def prove(self, guess: Sequence[arb]) -> bool:
        """Polish the guess, and look for a box around it that holds exactly one zero."""
        balls = list(guess)
        previous = math.inf
        for _ in range(_POLISHING_STEPS):
            old, balls = balls, self.krawczyk([part.mid() for part in balls])
            change = max(abs(float(new.mid() - part.mid())) for new, part in zip(balls, old, strict=True))
            if change <= _POLISHED * min((abs(float(part)) for part in balls if not part.contains(0)), default=0):
                break
            if change > previous / 4 > _POLISHED**1.5:
                # Newton's method is this slow only at a multiple root, or far from any.
                return False
            previous = change
        for _ in range(_INFLATIONS):
            self.balls = [arb(part.mid(), _INFLATION * part.rad() + arb(2) ** (-4 * _BITS)) for part in balls]
            balls = self.krawczyk(self.balls)
            if all(outer.contains_interior(inner) for outer, inner in zip(self.balls, balls, strict=True)):
                return True
        return False

    def enclose(self, index: int, bits: int) -> arb:
        """One coordinate, to about this many bits."""
        while self._bits < bits + _BITS // 4:
            self._bits += self._bits // 2
            with precision(self._bits):
                self.balls = [
                    old.intersection(new) for old, new in zip(self.balls, self.krawczyk(self.balls), strict=True)
                ]
        return self.balls[index]


def _simple_root(equations: Sequence[sp.Expr], guess: Guess) -> Point | None:
    unknowns = list(guess)
    with precision(_BITS):
        start = [ball(value).mid() for value in guess.values()]
        pieces = local_pieces(equations, unknowns, Box(dict(zip(unknowns, start, strict=True))))
        if pieces is None or len(pieces) != 1:
            return None
        root = _Root(pieces[0], unknowns)
        try:
            if not root.prove(start):
                return None
        except (Undefined, ZeroDivisionError):
            return None
        if local_pieces(equations, unknowns, Box(dict(zip(unknowns, root.balls, strict=True)))) != pieces:
            return None
    return Point({name: Inexact(partial(root.enclose, index), sp.Dummy(real=True)) for index, name in enumerate(guess)})


def root_near(
    equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol], guess: Sequence[float | Fraction]
) -> Point | None:
    """A proved solution near the guess. Coordinates that are simple rationals, zero above all, come out exact."""
    found = solution_near(equations, dict(zip(unknowns, guess, strict=True)))
    return found[0] if found else None


def solution_near(equations: Sequence[sp.Expr], guess: Guess) -> tuple[Point, list[sp.Symbol], list[sp.Symbol]] | None:
    """A proved solution; the unknowns that are free in a smooth family through it; and those that move with them."""
    for snapped in _snaps(guess):
        reduced = replaced(equations, snapped)
        if reduced is None:
            continue
        left = independent(reduced)
        moving = {name: value for name, value in guess.items() if name not in snapped}
        if len(left) > len(moving):
            continue
        free = _free_unknowns(left, moving)
        chosen = {name: sp.Rational(Fraction(moving[name])) for name in free}
        square = replaced(left, chosen)
        solved = {name: value for name, value in moving.items() if name not in free}
        point = None if square is None else _simple_root(square, solved) if solved else point_at({})
        if point is None:
            continue
        point = point.extended(snapped | chosen).restricted(list(guess))
        # With the equations smooth in the free unknowns too, the implicit function theorem gives the family.
        smooth = not free or _is_smooth(left, list(moving), point)
        if smooth and all(point.defined(equation) for equation in equations):
            return point, free, list(moving)
    return None


def _is_smooth(equations: Sequence[sp.Expr], unknowns: list[sp.Symbol], point: Point) -> bool:
    pieces = local_pieces(equations, unknowns, point)
    return pieces is not None and len(pieces) == 1 and all(map(point.defined, jacobian(pieces[0], unknowns)))


def _snaps(guess: Guess) -> Iterator[dict[sp.Symbol, sp.Rational]]:
    size = max([1.0, *(abs(float(value)) for value in guess.values())])

    def near(tolerance: float, largest: int) -> dict[sp.Symbol, sp.Rational]:
        simple = {name: Fraction(value).limit_denominator(largest) for name, value in guess.items()}
        return {
            name: sp.Rational(value)
            for name, value in simple.items()
            if abs(float(value - guess[name])) <= tolerance * (abs(float(value)) or size) and (largest > 1 or not value)
        }

    zeros = {name: sp.S.Zero for name, value in guess.items() if value == 0}
    most = _LARGEST_SNAPPED_DENOMINATOR
    options = [near(_TIGHT, most), near(_TIGHT, 1), zeros, {}, near(_LOOSE, 1), near(_LOOSE, most // 10)]
    return (option for index, option in enumerate(options) if option not in options[:index])


def _free_unknowns(equations: Sequence[sp.Expr], guess: Guess) -> list[sp.Symbol]:
    """The unknowns that are left when Gaussian elimination has picked one for each equation."""
    left = list(guess)
    if len(left) == len(equations):
        return []
    box = Box(guess)
    rows = [
        dict(zip(left, (float(box.enclose(entry) or 0) for entry in row), strict=True))
        for row in jacobian(equations, left).tolist()
    ]
    while rows:
        row = rows.pop()
        pivot = max(left, key=lambda name: abs(row[name]))
        left.remove(pivot)
        rows = [{name: other[name] - other[pivot] * row[name] / (row[pivot] or 1) for name in left} for other in rows]
    return left
