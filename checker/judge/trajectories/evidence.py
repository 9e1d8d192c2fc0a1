"""Reads the numbers and names in a witness's evidence, which is plain JSON that anyone may have written."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import sympy as sp

from ....grammar.errors import InputError
from ....grammar.reader import parse_expression
from ....grammar.values import exact
from ....runtime.exact.rationals import as_fraction
from ..case import Rejected
from .intervals import JUMPS

Evidence = Mapping[str, Any]


def malformed(key: str) -> Rejected:
    return Rejected(f"the evidence has no valid '{key}'")


def section(evidence: Evidence, key: str) -> Evidence:
    found = evidence.get(key)
    if not isinstance(found, Mapping):
        raise malformed(key)
    return found


def items(value: object, key: str, length: int | None = None) -> Sequence[Any]:
    if not isinstance(value, list | tuple) or length not in (None, len(value)):
        raise malformed(key)
    return value


def fraction(value: object, key: str) -> Fraction:
    """An exact number, written as text."""
    if not isinstance(value, str | int):
        raise malformed(key)
    try:
        return as_fraction(exact(value))
    except InputError:
        raise malformed(key) from None


def fractions(evidence: Evidence, key: str, length: int) -> list[Fraction]:
    return [fraction(value, key) for value in items(evidence.get(key), key, length)]


def duration(evidence: Evidence, key: str) -> float:
    """A length of time; zero if none is given."""
    value = evidence.get(key, 0.0)
    if not isinstance(value, int | float) or not 0 <= value < 1e300:
        raise malformed(key)
    return float(value)


def states_named(evidence: Evidence, key: str, states: Sequence[sp.Symbol]) -> list[sp.Symbol]:
    """The states that the evidence lists by name; none if it has no such list."""
    names = items(evidence.get(key, []), key)
    found = [state for state in states if state.name in names]
    if len(found) != len(names):
        raise malformed(key)
    return found


def function(evidence: Evidence, key: str, states: Sequence[sp.Symbol]) -> sp.Expr:
    """A function of the states that has no jumps, from its text."""
    text = evidence.get(key)
    try:
        found = parse_expression(text, {state.name: state for state in states}) if isinstance(text, str) else None
    except InputError:
        raise malformed(key) from None
    if not isinstance(found, sp.Expr) or not found.free_symbols <= set(states) or found.has(*JUMPS):
        raise malformed(key)
    return found
