"""Finds sums of squares that bound states of either sign: weights and centres that cancel the rate's cross terms."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import sympy as sp

from ...certify.signs.formulas import Test
from ..workshop import Json, text
from .chain import Chain
from .terms import BOUNDED_BY_ONE, by_shape, gains, terms

_MOST_STATES = 4


def forms(chain: Chain, group: Sequence[sp.Symbol], upper: Mapping[sp.Symbol, sp.Expr]) -> Iterator[Json]:
    """The data of lemmas that would bound the states of the group together."""
    for powers in ((2,), (2, 1), (2, 4)) if len(group) <= _MOST_STATES else ():
        found = _cancelling(chain, group, powers)
        parts = found and [_term(chain, state, found) for state in group]
        if not parts or None in parts:
            continue
        function = sp.Add(*(weight * (of - centre) ** power for weight, of, centre, power in filter(None, parts)))
        listed = [
            {"kind": "power", "weight": text(weight), "of": text(of), "centre": text(centre), "power": power}
            for weight, of, centre, power in filter(None, parts)
        ]
        yield {"terms": listed}
        yield {"terms": listed, **_absorbed(chain, group, function, upper)}


def balanced_pair(chain: Chain, group: Sequence[sp.Symbol], upper: Mapping[sp.Symbol, sp.Expr]) -> Iterator[Json]:
    """For two states that help each other, a sum in which both gain the same, set against their crowding."""
    helps = [by_shape(terms(chain.argument.rate(state), chain.states)).get(sp.Mul(*group)) for state in group]
    if len(group) == 2 and all(helps):
        weights = dict(zip(group, helps[::-1], strict=True))
        listed = [{"kind": "plain", "weight": text(weight), "of": state.name} for state, weight in weights.items()]
        yield {
            "terms": listed,
            **_absorbed(chain, group, sp.Add(*(weight * x for x, weight in weights.items())), upper),
        }


def _cancelling(chain: Chain, group: Sequence[sp.Symbol], powers: Sequence[int]) -> dict[sp.Expr, sp.Expr] | None:
    """Coefficients for powers of the states, under which the rate has no term in two of them."""
    workshop = chain.workshop
    basis = [state**power for power in reversed(powers) for state in group]
    rates = [by_shape(terms(chain.argument.rate(member), chain.states)) for member in basis]
    crossed = dict.fromkeys(
        shape for rate in rates for shape in rate if _is_crossed(shape, group) and not _is_square(shape)
    )
    rows = [[rate.get(shape, sp.S.Zero) for rate in rates] for shape in crossed]
    solved: dict[int, list[sp.Expr]] = {}
    while rows:
        row = [workshop.tidy(entry) for entry in rows.pop()]
        pivot = next((place for place, entry in enumerate(row) if entry != 0), None)
        if pivot is not None:
            scaled = [entry / row[pivot] for entry in row]
            rows = [[a - other[pivot] * b for a, b in zip(other, scaled, strict=True)] for other in rows]
            solved = {
                place: [a - other[pivot] * b for a, b in zip(other, scaled, strict=True)]
                for place, other in solved.items()
            }
            solved[pivot] = scaled
    free = {
        place: sp.S.One if basis[place].as_base_exp()[1] == 2 else sp.S.Zero
        for place in range(len(basis))
        if place not in solved
    }
    values = free | {
        place: workshop.tidy(-sum(row[other] * value for other, value in free.items())) for place, row in solved.items()
    }
    return {basis[place]: sp.S.One * value for place, value in values.items()}


def _is_crossed(shape: sp.Expr, group: Sequence[sp.Symbol]) -> bool:
    return len(shape.free_symbols.intersection(group)) > 1


def _is_square(shape: sp.Expr) -> bool:
    return all(sp.S(power).is_even for power in shape.as_powers_dict().values())


def _term(
    chain: Chain, state: sp.Symbol, found: Mapping[sp.Expr, sp.Expr]
) -> tuple[sp.Expr, sp.Expr, sp.Expr, int] | None:
    """One state's part of the function as weight*(of - centre)^power, up to a constant."""
    of = state**2 if found.get(state**4, 0) != 0 else state
    weight = found[of**2]
    if not chain.is_constant(Test(weight, ">")):
        return None
    return weight, of, chain.workshop.tidy(-found.get(of, sp.S.Zero) / (2 * weight)), 2


def _absorbed(chain: Chain, group: Sequence[sp.Symbol], function: sp.Expr, upper: Mapping[sp.Symbol, sp.Expr]) -> Json:
    """A rate m and a supply c for W' + m*W <= c, by completing squares in one state after another."""
    tidy, change = chain.workshop.tidy, chain.argument.rate(function)
    own, falls = (by_shape(terms(expression, chain.states)) for expression in (function, change))
    decays = [tidy(-falls.get(state**2, 0) / (2 * own[state**2])) for state in group if state**2 in own]
    decays = [decay for decay in decays if chain.is_constant(Test(decay, ">"))]
    rate = chain.extreme_of(sp.Min, decays) if decays else sp.S.One
    if chain.trajectory.finite_time:
        rate = -1 - sp.Add(
            *(tidy(sp.Abs(falls.get(state**2, 0)) / own[state**2]) for state in group if state**2 in own)
        )
    # Cross terms such as -x^2*y^2 only help.
    helpful = sp.Add(
        *(value * shape for shape, value in falls.items() if _is_crossed(shape, group) and _is_square(shape))
    )
    rest, squares = change - helpful + rate * function, []
    for state in group:
        for half, spare in ((state**2, 1), (state, 0)):
            parts = by_shape(terms(rest, (state,)))
            weight = tidy(-parts.get(half**2, sp.S.Zero))
            if weight != 0 and not weight.has(*chain.states) and chain.is_constant(Test(weight, ">")):
                base = half - tidy((parts.get(half, sp.S.Zero) + spare) / (2 * weight))
                squares.append({"weight": text(weight), "of": text(base)})
                rest = sp.Add(
                    *(tidy(c) * shape for shape, c in by_shape(terms(rest + weight * base**2, (state,))).items())
                )
    supply = []
    for shape, value in by_shape(terms(rest, chain.states)).items():
        size = shape.xreplace(dict.fromkeys(shape.atoms(*BOUNDED_BY_ONE), sp.S.One)).xreplace(upper)
        if not size.has(*chain.states):
            supply.append(value if shape == 1 else size * (gains(value) + gains(-value)))
    return {"rate": text(rate), "supply": text(tidy(sp.Add(*supply))), "squares": squares}
