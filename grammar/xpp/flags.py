"""XPP's `global` flags as events."""

from __future__ import annotations

from collections.abc import Mapping

import sympy as sp

from ..errors import InputError
from ..exchange.diagnostics import placed, warn
from ..lets import Expander
from ..spec import Assignments, Event, Schedule
from ..symbols import TIME
from .expressions import FormulaReader
from .lines import Cursor
from .statements import Declaration, Kind


class FlagReader:
    """Reads `global SIGN CONDITION {name=formula;...}`."""

    def __init__(
        self,
        formulas: FormulaReader,
        declared: Mapping[str, Declaration],
        symbols: Mapping[str, sp.Symbol],
        functions: Expander,
    ) -> None:
        self._formulas = formulas
        self._declared = declared
        self._symbols = symbols
        self._functions = functions

    def read(self, cursor: Cursor) -> Event:
        """The event of the flag whose sign is at the cursor."""
        falling = cursor.accept("-")
        if not falling:
            cursor.accept("+")
        at_zero = cursor.accept("0")
        if not at_zero and not cursor.accept("1"):
            raise cursor.unexpected("the direction 1, -1 or 0")
        braced = cursor.accept("{")
        level = self._formulas.read(cursor)
        if braced:
            cursor.expect("}")
        with placed(cursor.line.place()):
            trigger = (
                self._moment(self._functions.expand(level))
                if at_zero
                else self._formulas.not_negative(-level if falling else level)
            )
            assignments = self._assignments(cursor)
        # XPP carries out the flags of one instant one after another.
        return Event(trigger, assignments, reads_late=True)

    def _moment(self, level: sp.Expr) -> Schedule:
        constants = {self._symbols[key] for key, item in self._declared.items() if item.value is not None}
        for time in (TIME - level, TIME + level):
            if time.free_symbols <= constants:
                return Schedule(time)
        raise InputError("'global 0' is supported only for a set time, as in t-5; give the direction 1 or -1")

    def _assignments(self, cursor: Cursor) -> Assignments:
        """All read before any is made. In XPP a formula sees the variables, but not the parameters, set before it."""
        assigned: dict[sp.Symbol, sp.Expr] = {}
        visible: dict[sp.Symbol, sp.Expr] = {}
        cursor.expect("{")
        while not cursor.accept("}"):
            name = cursor.name()
            cursor.expect("=")
            value = self._formulas.read(cursor)
            if not cursor.sees("}"):
                cursor.expect(";")
            key = name.value.lower()
            if key == "arret":
                raise cursor.error(name, "stopping a run (arret) is not supported")
            if key == "out_put":
                warn(cursor.place(name), "out_put is left out: rows are written at evenly spaced times")
                continue
            kind = self._declared[key].kind if key in self._declared else None
            if kind not in (Kind.STATE, Kind.PARAMETER):
                raise cursor.error(name, f"'{name.value}' is not a variable or a parameter, so a flag cannot set it")
            if visible:
                value = self._formulas.substitute(self._functions.expand(value), visible)
            assigned[self._symbols[key]] = value
            if kind is Kind.STATE:
                visible[self._symbols[key]] = value
        cursor.finish()
        return tuple(assigned.items())
