"""Coordinates in which a cone or a funnel is a box: x = origin + basis * (u0, u1 * u0^k1, u2 * u0^k2, ...)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from ....grammar.symbols import symbol
from ..case import Rejected
from .evidence import Evidence, fraction, fractions, items, malformed
from .flow import Flow, put
from .intervals import Box, Interval, UnknownError, enclose, to_rational

_HIGHEST_POWER = 8


@dataclass(frozen=True)
class Chart:
    """A change of coordinates for a flow. It is one to one wherever u0 > 0, and everywhere if all powers are zero."""

    flow: Flow
    origin: sp.ImmutableMatrix
    basis: sp.ImmutableMatrix
    # The first is zero.
    powers: tuple[int, ...]

    @cached_property
    def coordinates(self) -> tuple[sp.Symbol, ...]:
        return tuple(symbol(f"<u{index}>") for index in range(len(self.powers)))

    @cached_property
    def states(self) -> dict[sp.Symbol, sp.Expr]:
        """Each state, in the coordinates."""
        lead = self.coordinates[0]
        scaled = sp.Matrix([name * lead**power for name, power in zip(self.coordinates, self.powers, strict=True)])
        return dict(zip(self.flow.states, self.origin + self.basis * scaled, strict=True))

    @cached_property
    def formulas(self) -> dict[sp.Symbol, sp.Expr]:
        """Each coordinate, in the states."""
        scaled = self._inverse * (sp.Matrix(self.flow.states) - self.origin)
        return {name: scaled[index] / scaled[0] ** self.powers[index] for index, name in enumerate(self.coordinates)}

    @cached_property
    def rates(self) -> dict[sp.Symbol, sp.Expr]:
        """The rate of each coordinate, by the quotient rule."""
        lead = self.coordinates[0]
        scaled = self._inverse * sp.Matrix([put(rate, self.states) for rate in self.flow.rates])
        return {
            name: scaled[index] / lead**power - power * name * scaled[0] / lead
            for index, (name, power) in enumerate(zip(self.coordinates, self.powers, strict=True))
        }

    @cached_property
    def _inverse(self) -> sp.Matrix:
        return self.basis.inv(method="DM")

    def express(self, expression: sp.Basic) -> sp.Basic:
        """An expression or a condition of the problem, in the coordinates."""
        return put(self.flow.on_leaf(expression), self.states)

    def locate(self, box: Box) -> dict[sp.Symbol, Interval]:
        """Bounds on the coordinates of the states in the box."""
        try:
            return {name: enclose(formula, box) for name, formula in self.formulas.items()}
        except UnknownError:
            raise Rejected("the trajectory is not where the coordinates of the region apply") from None


def read_chart(flow: Flow, evidence: Evidence) -> Chart:
    size = len(flow.states)
    rows = [items(row, "basis", size) for row in items(evidence.get("basis"), "basis", size)]
    basis = sp.ImmutableMatrix([[to_rational(fraction(entry, "basis")) for entry in row] for row in rows])
    powers = tuple(items(evidence.get("powers"), "powers", size))
    if not size or basis.to_DM().det() == 0:
        raise malformed("basis")
    if powers[0] != 0 or not all(isinstance(power, int) and abs(power) <= _HIGHEST_POWER for power in powers):
        raise malformed("powers")
    origin = sp.ImmutableMatrix([to_rational(value) for value in fractions(evidence, "origin", size)])
    return Chart(flow, origin, basis, powers)
