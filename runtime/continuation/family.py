"""A model with one parameter left free, on one level of its conserved totals, as functions on arrays.

A place is an array of the remaining states followed by the parameter.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from ...compiler.operations import Floats
from ...compiler.tape import Tape
from ...grammar.errors import InputError
from ...grammar.printer import format_expression
from ..equilibria.angles import angles, one_turn
from ..equilibria.setting import Setting
from ..exact.jacobian import jacobian
from ..exact.pieces import KINKS, STEPS, closure, conjuncts, replaced
from ..exact.systems import difference
from ..exact.totals import on_level
from .records import Flags

# The parameter's range is at least this long in the metric, so that a branch gets enough points for a plot.
_RANGE_LENGTH = 8.0
# Lengths are relative, down to this share of a coordinate's usual size.
_FLOOR_SHARE = 0.1
_RANGE_FLOOR_SHARE = 0.01
_OUTSIDE = 1e-11
# A coordinate this far below its usual size, or the second share of any other's, is taken for zero.
_NEGLIGIBLE, _ROUNDING = 1e-9, 1e-15


class Family:
    """The field and the domain, in SymPy and as tapes, and the metric in which steps are measured."""

    def __init__(
        self, setting: Setting, parameter: sp.Symbol, span: Sequence[Boolean], over: tuple[float, float]
    ) -> None:
        for state, total in setting.totals.items():
            if state not in setting.levels:
                mend = "give each of these states a starting value, in the scenario or with --set"
                raise InputError(
                    f"{setting.spec.file}: {format_expression(total)} is conserved, so its level is needed; {mend}"
                )
        reduction = on_level(setting.field, setting.states, setting.totals, setting.levels)
        if not reduction.states:
            raise InputError(f"{setting.spec.file}: at these values nothing moves, so every point is an equilibrium")
        self.setting, self.parameter, self.over = setting, parameter, over
        self.field, self.states, self.removed = reduction.field, reduction.states, dict(reduction.removed)
        self.size, self.variables = len(self.states), (*self.states, parameter)
        self.angles = angles(setting)
        self.domain = [*conjuncts(replaced(setting.domain, self.removed) or ()), *one_turn(self.angles)]
        self.closed_domain = list(map(closure, self.domain))
        self.has_kinks = any(rate.has(*KINKS, *STEPS) for rate in self.field)
        self.span = list(span)
        self._tape = Tape([*self.field, *jacobian(self.field, self.variables)], self.variables)
        self._whole = Tape([self.removed.get(state, state) for state in setting.states], self.variables)
        walls = [test for test in self.domain if test.is_Relational]
        self._margins = Tape(map(difference, walls), self.variables)
        self._margin_slopes = self._margins.jacobian(self.variables)
        self._strict = np.array([test.rel_op in ("<", ">") for test in walls], dtype=bool)
        self.floors = np.ones(self.size + 1)
        self.largest = 1.0

    def evaluate(self, places: Floats) -> tuple[Floats, Floats]:
        """The field, and its Jacobian in the states and the parameter. Places lie along the last axis."""
        values = self._tape(places.T).T
        return values[..., : self.size], values[..., self.size :].reshape(*places.shape[:-1], self.size, self.size + 1)

    def whole(self, places: Floats) -> Floats:
        """All the model's states."""
        return self._whole(places.T).T + 0.0

    def tidied(self, values: Floats) -> Floats:
        """Values of the parameter, with zero for those that miss it by rounding alone."""
        return np.where(np.abs(values) < _ROUNDING * self.floors[-1] / _RANGE_FLOOR_SHARE, 0.0, values)

    def fit_metric(self, places: Floats, special: Sequence[float]) -> None:
        """Take each coordinate's usual size from places on the diagram, and the parameter's from its special values."""
        magnitudes = np.abs(places[:, :-1])
        for index, column in enumerate(magnitudes.T):
            sizes = column[column > max(_NEGLIGIBLE * column.max(), _ROUNDING * magnitudes.max())]
            if len(sizes):
                self.floors[index] = _FLOOR_SHARE * np.quantile(sizes, 0.25)
        self.largest = max(magnitudes.max(), self.floors[:-1].max())
        low, high = self.over
        values = np.abs(special)
        self.floors[-1] = 0 if low > 0 or high < 0 else min([_RANGE_FLOOR_SHARE * (high - low), *values[values > 0]])

    def weights(self, place: Floats) -> Floats:
        """The length of a unit step in each coordinate."""
        weights = 1 / (np.abs(place) + self.floors)
        weights[-1] = max(weights[-1], _RANGE_LENGTH / (self.over[1] - self.over[0]))
        return weights

    def distance(self, place: Floats, others: Floats) -> Floats:
        """How far the others are from the place."""
        return np.linalg.norm((others - place) * self.weights(place), axis=-1)

    def margins(self, places: Floats) -> Floats:
        """For each wall of the domain, how far inside it the places are, relative to their size."""
        slopes = self._margin_slopes(places.T).T.reshape(*places.shape[:-1], len(self._strict), self.size + 1)
        reach = (np.abs(slopes) * (np.abs(places) + self.floors)[..., None, :]).sum(axis=-1)
        return self._margins(places.T).T / np.where(reach > 0, reach, 1)

    def is_inside(self, places: Floats, tolerance: float = _OUTSIDE) -> bool:
        """Whether the places are all in the domain or on its edge."""
        return bool((self.margins(places) >= -tolerance).all())

    def is_on_open_edge(self, place: Floats) -> bool:
        """Whether the place is on a wall that the domain leaves out."""
        return bool((self.margins(place)[self._strict] <= _OUTSIDE).any())

    def invariant_zeros(self, place: Floats) -> Flags:
        """The coordinates that are zero at the place, and that the field keeps at zero whatever the others are."""
        zero = np.append((np.abs(place) <= _NEGLIGIBLE * self.floors)[:-1], False)
        jitter = 1 + np.sqrt(np.arange(2, self.size + 3)) / 1000
        while zero.any():
            rates = self.evaluate(np.where(zero, 0, np.where(place == 0, self.floors, place) * jitter))[0]
            leaving = np.append(zero[:-1] & (rates != 0), False)
            if not leaving.any():
                break
            zero &= ~leaving
        return zero


def at_value(states: Floats, value: float) -> Floats:
    """The places that rows of states have at one value of the parameter."""
    return np.column_stack([states, np.full(len(states), value)])
