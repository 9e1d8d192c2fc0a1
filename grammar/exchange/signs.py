"""Ranges for a model whose format has none. The file's own values always lie inside them."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Iterator, Mapping

import sympy as sp

from ..claims import Condition
from ..printer import format_expression
from ..ranges import Range, Variable
from ..spec import Spec
from ..values import exact_values
from .diagnostics import placed, require_real

POSITIVE = Range(low=sp.S.Zero)
NOT_NEGATIVE = Range(low=sp.S.Zero, low_closed=True)
NEGATIVE = Range(high=sp.S.Zero)


def with_ranges(spec: Spec, *, amounts: Collection[sp.Symbol], constants: Collection[sp.Symbol]) -> Spec:
    """`spec` with `amounts` not negative, `constants` of the sign that they have, and fractions at most one."""
    scenario = spec.scenario()
    with placed(scenario.place):
        values = exact_values(spec)
        for value in values.values():
            require_real(value)
    ranges = {name: NOT_NEGATIVE for name in amounts if not values.get(name, sp.S.Zero).is_negative}
    ranges |= {name: _range_of_sign(values[name]) for name in constants if name in values}
    assumptions = []
    for share in _shares(spec, {name: values[name] for name in constants if name in values}):
        whole_allowed = share.xreplace(values) == 1
        if share.is_Symbol:
            ranges[share] = dataclasses.replace(ranges[share], high=sp.S.One, high_closed=whole_allowed)
        elif share.free_symbols <= set(spec.param_symbols):
            test = share <= 1 if whole_allowed else share < 1
            assumptions.append(Condition(test, format_expression(test)))

    def ranged(names: tuple[sp.Symbol, ...]) -> tuple[Variable, ...]:
        return tuple(Variable(name, ranges.get(name, Range())) for name in names)

    return dataclasses.replace(
        spec, states=ranged(spec.state_symbols), params=ranged(spec.param_symbols), assumptions=tuple(assumptions)
    )


def _range_of_sign(value: sp.Expr) -> Range:
    if value.is_zero:
        return NOT_NEGATIVE
    return POSITIVE if value.is_positive else NEGATIVE if value.is_negative else Range()


def _shares(spec: Spec, values: Mapping[sp.Symbol, sp.Expr]) -> Iterator[sp.Expr]:
    """Each `p + q` for which the equations hold `1 - p - q`, and the file's values leave that not negative."""
    fractions = {name for name, value in values.items() if value.is_nonnegative}
    sums = {part for rate in spec.rhs for part in rate.atoms(sp.Add) if part.free_symbols <= fractions}
    shares = {1 - part / part.as_coeff_Add()[0] for part in sums if abs(part.as_coeff_Add()[0]) == 1}
    for share in sorted(shares, key=sp.default_sort_key):
        parts = sp.preorder_traversal(share)
        only_grows = all(
            part.is_Symbol or part.is_Add or part.is_Mul or (part.is_Rational and part > 0) for part in parts
        )
        if only_grows and (1 - share.xreplace(values)).is_nonnegative:
            yield share
