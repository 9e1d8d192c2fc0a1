"""One case of a problem, in exact numbers, as the search hands it to the judge and as a witness keeps it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import sympy as sp

from ...grammar.errors import OdeclaimError
from ...grammar.printer import format_expression
from ...grammar.reader import parse_expression


class Rejected(OdeclaimError):
    """The judge does not accept a case or a witness. The message says why."""


class Unsure(Rejected):
    """The case may meet the hypotheses, but the judge cannot tell."""


@dataclass(frozen=True)
class Case:
    """Values for a problem's unknowns, the coordinates of its points, and perhaps the states and the time."""

    values: Mapping[sp.Symbol, sp.Expr]
    # Values with no closed form. They only pick out a solution of the problem's equations, which the judge finds.
    near: Mapping[sp.Symbol, Fraction] = field(default_factory=dict)
    # One more expression that is zero at that solution, where the case is a tie.
    pin: sp.Expr | None = None

    @property
    def symbols(self) -> set[sp.Symbol]:
        return {*self.values, *self.near}

    def with_values(self, values: Mapping[sp.Symbol, sp.Expr]) -> Case:
        """The case with some values replaced or added."""
        return Case(
            {**self.values, **values},
            {name: guess for name, guess in self.near.items() if name not in values},
            self.pin,
        )

    def without(self, names: Collection[sp.Symbol]) -> Case:
        """The case with some values left out."""
        values = {name: value for name, value in self.values.items() if name not in names}
        return Case(values, {name: guess for name, guess in self.near.items() if name not in names}, self.pin)

    def where(self) -> str:
        """The values as a remark at the end of a reason."""
        values = ", ".join(f"{name} = {format_expression(value)}" for name, value in self.values.items())
        return f" (at {values})" if values else ""

    def to_json(self) -> dict[str, Any]:
        return {
            "values": {name.name: format_expression(value) for name, value in self.values.items()},
            "near": {name.name: str(guess) for name, guess in self.near.items()},
            **({} if self.pin is None else {"pin": format_expression(self.pin)}),
        }

    @staticmethod
    def from_json(record: Any, symbols: Iterable[sp.Symbol]) -> Case:
        """The inverse of `to_json`, for a case in some of `symbols`."""
        known = {symbol.name: symbol for symbol in symbols}
        try:
            values = {known[name]: parse_expression(text, {}) for name, text in record["values"].items()}
            near = {known[name]: Fraction(*map(int, text.split("/"))) for name, text in record["near"].items()}
            pin = parse_expression(record["pin"], known) if "pin" in record else None
        except (OdeclaimError, KeyError, TypeError, ValueError, AttributeError, ZeroDivisionError) as error:
            raise Rejected(f"the witness's values cannot be read as a case of this claim: {error}") from None
        if not all(isinstance(value, sp.Expr) for value in (*values.values(), pin) if value is not None):
            raise Rejected("a value of the witness is a condition, and not a number")
        return Case(values, near, pin)
