"""The coefficients that classify a bifurcation of an equilibrium, as exact numbers or balls.

The formulas are those of Kuznetsov, Elements of Applied Bifurcation Theory, chapter 5.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import acb, arb, fmpq

from .algebraic import Algebraic
from .balls import Box, Value, ball
from .intervals import Undefined
from .jacobian import derivative
from .spectrum import Rows, dot

Vector = list[Value]
_ZERO, _ONE = fmpq(0), fmpq(1)
_HIGHEST_ORDER = 3


class Expansion:
    """The derivatives, up to the third, of a smooth field in the states and then the parameter, at one place."""

    def __init__(self, field: Sequence[sp.Expr], variables: Sequence[sp.Symbol], box: Box) -> None:
        self.size = len(field)
        self._values: dict[tuple[int, tuple[int, ...]], Value] = {}
        layer: dict[tuple[int, tuple[int, ...]], sp.Expr] = {(row, ()): rate for row, rate in enumerate(field)}
        for _ in range(_HIGHEST_ORDER):
            layer = {
                (row, (*indices, index)): slope
                for (row, indices), expression in layer.items()
                for index in range(indices[-1] if indices else 0, len(variables))
                # No formula needs more than two derivatives in the parameter.
                if (len(indices) < 2 or index < self.size) and (slope := derivative(expression, variables[index])) != 0
            }
            self._values |= {key: box.value(expression) for key, expression in layer.items()}
        if any(isinstance(value, arb) for value in self._values.values()):
            self.enclose()

    def enclose(self) -> None:
        """Turn irrational values into balls, so that they mix with other balls."""
        self._values = {key: ball(v) if isinstance(v, Algebraic) else v for key, v in self._values.items()}

    def column(self, index: int) -> Vector:
        """The derivative in one variable."""
        return [self._values.get((row, (index,)), _ZERO) for row in range(self.size)]

    def jacobian(self, shift: Value = _ZERO) -> list[Vector]:
        """The Jacobian in the states, less `shift` times the identity."""
        rows = [list(row) for row in zip(*map(self.column, range(self.size)), strict=True)]
        for index, row in enumerate(rows):
            row[index] = row[index] - shift
        return rows

    def form(self, *directions: Vector) -> Vector:
        """The second or third derivative along the directions. One of full length moves the parameter too."""
        padded = [[*direction, _ZERO] for direction in directions]
        found = [_ZERO] * self.size
        for (row, indices), value in self._values.items():
            if len(indices) == len(directions):
                for order in set(itertools.permutations(indices)):
                    found[row] += math.prod((part[at] for part, at in zip(padded, order, strict=True)), start=value)
        return found


def _approximate(value: Value) -> complex:
    return complex(value if isinstance(value, acb) else ball(value))


def _may_be_zero(value: Value) -> bool:
    return bool(value.contains(0) if isinstance(value, arb | acb) else value == 0)


def solve_linear(rows: Rows, right: Vector) -> Vector:
    """Gaussian elimination. Raises `Undefined` unless the matrix is certainly regular."""
    table = [[*row, entry] for row, entry in zip(rows, right, strict=True)]
    for column in range(len(table)):
        usable = [index for index in range(column, len(table)) if not _may_be_zero(table[index][column])]
        if not usable:
            raise Undefined
        best = max(usable, key=lambda index: abs(_approximate(table[index][column])))
        inverse = 1 / table[best][column]
        table[best], table[column] = table[column], [entry * inverse for entry in table[best]]
        for index, row in enumerate(table):
            if index != column:
                table[index] = [entry - row[column] * lead for entry, lead in zip(row, table[column], strict=True)]
    return [row[-1] for row in table]


class Singular:
    """A matrix that is known to be singular. Raises `Undefined` unless it lacks just one in rank."""

    def __init__(self, rows: Rows) -> None:
        near = np.array([[_approximate(entry) for entry in row] for row in rows])
        if not np.isfinite(near).all():
            raise Undefined
        left, _, right = np.linalg.svd(near)
        # Without these, the matrix is as regular as it can be.
        self._row, self._column = int(np.abs(left[:, -1]).argmax()), int(np.abs(right[-1]).argmax())
        self._minor = [_dropped(row, self._column) for row in _dropped(rows, self._row)]
        self.right = self.solve([-row[self._column] for row in rows])
        self.right[self._column] = _ONE
        top = [-entry for entry in _dropped(rows[self._row], self._column)]
        self.left = solve_linear(list(zip(*self._minor, strict=True)), top)
        self.left.insert(self._row, _ONE)

    def solve(self, right: Vector) -> Vector:
        """One solution, for a right side in the range."""
        found = solve_linear(self._minor, _dropped(right, self._row))
        found.insert(self._column, _ZERO)
        return found


def _dropped(items: Sequence[Value], index: int) -> list[Value]:
    return [*items[:index], *items[index + 1 :]]


def _negated(vector: Vector) -> Vector:
    return [-entry for entry in vector]


class ZeroEigenvalue:
    """The equation on the kernel, where the Jacobian is singular.

    With `u` along the kernel and `p` the change in the parameter, it is
    `unfolding*p + (quadratic*u^2 + 2*mixed*u*p + parametric*p^2)/2 + cubic*u^3/6 + ...`.
    """

    def __init__(self, expansion: Expansion) -> None:
        self._expansion, self._matrix = expansion, Singular(expansion.jacobian())
        self.kernel = [*self._matrix.right, _ZERO]
        # Dividing by this turns the equation into the motion on the centre manifold.
        self.pairing = dot(self._matrix.left, self._matrix.right)
        self.unfolding = dot(self._matrix.left, expansion.column(expansion.size))
        self.quadratic = self._projected(self.kernel, self.kernel)

    def _projected(self, *directions: Vector) -> Value:
        return dot(self._matrix.left, self._expansion.form(*directions))

    @cached_property
    def drift(self) -> Vector:
        """Where `unfolding` is zero, a second direction in which the field does not change to first order."""
        return [*self._matrix.solve(_negated(self._expansion.column(self._expansion.size))), _ONE]

    @cached_property
    def mixed(self) -> Value:
        return self._projected(self.kernel, self.drift)

    @cached_property
    def parametric(self) -> Value:
        return self._projected(self.drift, self.drift)

    @cached_property
    def discriminant(self) -> Value:
        """Positive where two branches cross."""
        return self.mixed * self.mixed - self.quadratic * self.parametric

    @cached_property
    def cubic(self) -> Value:
        """Valid where `quadratic` is zero."""
        bend = self._matrix.solve(_negated(self._expansion.form(self.kernel, self.kernel)))
        return self._projected(self.kernel, self.kernel, self.kernel) + 3 * self._projected(self.kernel, bend)

    def direction(self, along: Value, across: Value) -> Vector:
        """The direction with `u = along` and `p = across`."""
        return [along * one + across * other for one, other in zip(self.kernel, self.drift, strict=True)]


class HopfCoefficients(NamedTuple):
    """What decides a Hopf bifurcation."""

    frequency: arb
    # The derivative of the pair's real part in the parameter, along the branch.
    speed: arb
    # The first Lyapunov coefficient, for an eigenvector of length 1, with the division by the frequency.
    lyapunov: arb


def hopf_coefficients(expansion: Expansion, frequency: arb) -> HopfCoefficients:
    """The coefficients where `i * frequency` is a simple eigenvalue."""
    expansion.enclose()
    turn = acb(0, frequency)
    matrix = Singular([[acb(entry) for entry in row] for row in expansion.jacobian(turn)])
    mode = [acb(entry) for entry in matrix.right]
    mirror = [entry.conjugate() for entry in mode]
    pairing = dot(matrix.left, mode)

    def projected(*directions: Vector) -> acb:
        return dot(matrix.left, expansion.form(*directions)) / pairing

    drift = [*solve_linear(expansion.jacobian(), _negated(expansion.column(expansion.size))), _ONE]
    mean = solve_linear(expansion.jacobian(), _negated(expansion.form(mode, mirror)))
    harmonic = solve_linear(expansion.jacobian(2 * turn), _negated(expansion.form(mode, mode)))
    resonant = projected(mode, mode, mirror) + 2 * projected(mode, mean) + projected(mirror, harmonic)
    lyapunov = resonant.real / (2 * frequency * dot(mode, mirror).real)
    return HopfCoefficients(frequency, projected(mode, drift).real, lyapunov)
