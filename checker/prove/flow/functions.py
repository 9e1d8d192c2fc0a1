"""Finds Lyapunov functions: a Volterra, linear or square term for each state, weighted so that cross terms cancel."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations, islice, product

import sympy as sp

from ....runtime.exact.jacobian import derivative, jacobian
from ...certify.argument import Argument
from ...certify.signs.formulas import Test, margin, plain_tests
from ..turning import formulas, resolved, written
from ..workshop import Json, Workshop, text
from .chain import Chain
from .terms import by_shape, terms

_MOST_STATES = 6
_MOST_WEIGHTINGS = 6
_MOST_TREES = 300
_MOST_CYCLE_TERMS = 12
_LONGEST_CYCLE = 6
Edge = tuple[int, int, sp.Expr]


@dataclass(frozen=True)
class Piece:
    """One term of the function, before it is weighted."""

    kind: str
    quantity: sp.Expr
    centre: sp.Expr

    @property
    def slope(self) -> sp.Expr:
        """The derivative in the quantity."""
        slopes = {"plain": sp.S.One, "power": 2 * (self.quantity - self.centre)}
        return slopes[self.kind] if self.kind in slopes else 1 - self.centre / self.quantity

    @property
    def curvature(self) -> sp.Expr:
        """The second derivative at the centre."""
        return {"plain": sp.S.Zero, "power": sp.S(2)}[self.kind] if self.kind != "volterra" else 1 / self.centre

    def data(self, weight: sp.Expr) -> Json:
        shape: dict[str, Json] = {
            "plain": {},
            "power": {"centre": text(self.centre), "power": 2},
            "volterra": {"centre": text(self.centre)},
        }
        return {"kind": self.kind, "weight": text(weight), "of": text(self.quantity), **shape[self.kind]}


def candidates(chain: Chain, point: Mapping[sp.Symbol, sp.Expr]) -> Iterator[Json]:
    """The data of lemmas for functions that may never rise."""
    workshop, argument = chain.workshop, chain.argument
    turned = formulas(workshop, chain.trajectory.constants)
    values = resolved(turned)
    centre = {state: value.xreplace(values) for state, value in point.items()}
    for pieces in _families(chain, point):
        exact = [Piece(piece.kind, piece.quantity, piece.centre.xreplace(values)) for piece in pieces]
        rates = [(piece.slope * argument.rate(piece.quantity)).xreplace(values) for piece in exact]
        edges = workshop.listed(partial(_edges, chain, exact, rates, centre, values))
        for weights in islice(_weightings(workshop, len(pieces), edges), _MOST_WEIGHTINGS):
            data = {
                "terms": [piece.data(weight) for piece, weight in zip(pieces, weights, strict=True)],
                **written(turned),
            }
            change = sp.Add(*(weight * rate for weight, rate in zip(weights, rates, strict=True)))
            spare = spare_terms(workshop, argument, change, centre)
            yield data | spare
            # Completed squares forget that a state is never negative.
            yield from [data] if "squares" in spare and any(piece.kind == "plain" for piece in pieces) else []


def _families(chain: Chain, point: Mapping[sp.Symbol, sp.Expr]) -> Iterator[list[Piece]]:
    """For the states that the others merely follow, and then for all."""
    states, rate = list(chain.states), chain.argument.rate
    driving = states
    while (
        len(driving) > 1
        and (fewer := [x for x in driving if any(rate(y).has(x) for y in driving if y != x)]) != driving
    ):
        driving = fewer or driving[:1]
    seen = []
    for group in (driving, states) if len(states) <= _MOST_STATES else ():
        usual = [_usual_pieces(chain, state, point) for state in group]
        squares = [Piece("power", state, point[state]) for state in group]
        # A state whose rate has the state as a factor needs its log, or it could die out.
        mixed = [
            own[0] if rate(x).xreplace({x: sp.S.Zero}) == 0 else square
            for x, own, square in zip(group, usual, squares, strict=True)
        ]
        total = Piece("power", sp.Add(*group), sp.Add(*(point[state] for state in group)))
        with_total = [total, *mixed[1:]] if len(group) > 1 and mixed[0].kind == "power" else mixed
        for family in [*map(list, islice(product(*usual), 3)), with_total, mixed, squares]:
            if family not in seen:
                seen.append(family)
                yield family


def _usual_pieces(chain: Chain, state: sp.Symbol, point: Mapping[sp.Symbol, sp.Expr]) -> list[Piece]:
    """Volterra's term in each quantity of this state alone that stays positive, the last one found first."""
    tests = plain_tests(chain.trajectory.held)
    gaps = [margin(test).left for test in reversed(tests) if test.relation in ("<", ">")]
    own = [gap for gap in dict.fromkeys(gaps) if gap.free_symbols.intersection(chain.states) == {state}]
    found = [
        Piece("volterra", gap, gap.xreplace(point)) for gap in own if chain.is_constant(Test(gap.xreplace(point), ">"))
    ]
    found.sort(key=lambda piece: derivative(piece.quantity, state) != 1)
    if chain.is_constant(Test(point[state], "==")) and chain.holds(Test(state, ">=")):
        found.insert(0, Piece("plain", state, sp.S.Zero))
    return found or [Piece("power", state, point[state])]


def _edges(
    chain: Chain,
    pieces: Sequence[Piece],
    rates: Sequence[sp.Expr],
    centre: Mapping[sp.Symbol, sp.Expr],
    values: Mapping[sp.Symbol, sp.Expr],
) -> list[Edge]:
    """Ratios w[j]/w[i] worth trying: those that balance the linearisation, and those that cancel a term."""
    workshop, states = chain.workshop, chain.states
    ratios: list[Edge] = []
    group = [state for state in states if any(piece.quantity.has(state) for piece in pieces)]
    quantities = [piece.quantity for piece in pieces]
    basis = jacobian(quantities, group)
    if all(entry.is_Rational for entry in basis):
        flows = (
            jacobian([chain.argument.rate(quantity) for quantity in quantities], group)
            .xreplace(values)
            .xreplace(centre)
        )
        linear = (flows * basis.inv()).applyfunc(workshop.tidy)
        for i, j in combinations(range(len(pieces)), 2):
            ahead, back = linear[i, j] * pieces[i].curvature, linear[j, i] * pieces[j].curvature
            damping = linear[i, i] * linear[j, j] * pieces[i].curvature * pieces[j].curvature
            if ahead != 0 and back != 0:
                ratios.append((i, j, ahead / back))
            elif damping != 0 and ahead + back != 0:
                ratios.append((i, j, ahead**2 / damping if back == 0 else damping / back**2))
    shapes = [by_shape(terms(rate, states)) for rate in _over_one_divisor(chain, rates)]
    every = sorted(
        dict.fromkeys(shape for own in shapes for shape in own if shape != 1),
        key=lambda shape: -len(shape.free_symbols),
    )
    for shape in every:
        owners = [
            (place, value)
            for place, own in enumerate(shapes)
            if (value := workshop.tidy(own.get(shape, sp.S.Zero))) != 0
        ]
        ratios += [(owners[0][0], owners[1][0], owners[0][1] / owners[1][1])] if len(owners) == 2 else []
    edges = []
    for i, j, ratio in ratios:
        sizes = (size for size in map(workshop.tidy, (-ratio, ratio)) if chain.is_constant(Test(size, ">")))
        edges += [(i, j, size) for size in islice(sizes, 1)]
    return list(dict.fromkeys(edges))


def _over_one_divisor(chain: Chain, rates: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The rates times the sums in the states that any of them divides by."""
    translator, ring = chain.workshop.translator, chain.workshop.ring
    factors = dict.fromkeys(
        factor for rate in rates for factor in translator.quotient(rate).below if not factor.is_variable
    )
    sums = [translator.in_factors(factor.polynomial, ring.one) for factor in factors]
    divisor = sp.Mul(*(each for each in sums if each.has(*chain.states)))
    return [chain.workshop.cancelled(rate * divisor) if divisor != 1 else rate for rate in rates]


def _weightings(workshop: Workshop, size: int, edges: list[Edge]) -> Iterator[list[sp.Expr]]:
    """The weights from each spanning tree of the edges, and lastly equal ones."""
    seen = []
    trees = (
        tree for count in (size - 1, size - 2) if count >= 0 for tree in islice(combinations(edges, count), _MOST_TREES)
    )
    for tree in (*trees, ()):
        weights: dict[int, sp.Expr] = {}
        for root in range(size):
            weights.setdefault(root, sp.S.One)
            for i, j, ratio in tree * size:
                if (i in weights) != (j in weights):
                    weights |= {j: weights[i] * ratio} if i in weights else {i: weights[j] / ratio}
        listed = [workshop.tidy(weights[place]) for place in range(size)]
        is_forest = all(workshop.tidy(weights[i] * ratio - weights[j]) == 0 for i, j, ratio in tree)
        if is_forest and len({edge[:2] for edge in tree}) == len(tree) and listed not in seen:
            seen.append(listed)
            yield listed


def spare_terms(workshop: Workshop, argument: Argument, change: sp.Expr, centre: Mapping[sp.Symbol, sp.Expr]) -> Json:
    """The means or the squares that would show a Lyapunov function's rate to be at most zero."""
    sources = {"squares": partial(_squares, workshop), "means": partial(_means, workshop, argument)}
    for name, source in sources.items():
        found = workshop.listed(partial(source, change, centre))
        if found:
            return {name: found}
    return {}


def _squares(workshop: Workshop, change: sp.Expr, centre: Mapping[sp.Symbol, sp.Expr]) -> list[Json]:
    """A quadratic form as minus a sum of squares."""
    quotient, found = workshop.translator.quotient(change), list[Json]()
    if any(workshop.translator.meanings[index] in centre for factor in quotient.below for index in factor.variables):
        return []
    for state in centre:
        parts = workshop.coefficients(change, state)
        if len(parts) > 1:
            if len(parts) != 3 or parts[2].has(*centre):
                return []
            found.append({"weight": text(-parts[2]), "of": text(state + workshop.cancelled(parts[1] / (2 * parts[2])))})
            change = parts[0] - parts[1] ** 2 / (4 * parts[2])
    return found


def _means(workshop: Workshop, argument: Argument, change: sp.Expr, centre: Mapping[sp.Symbol, sp.Expr]) -> list[Json]:
    """Groups of a rate's terms whose product is constant, weighted so as to use those terms up."""
    sizes: dict[sp.Expr, sp.Expr] = {}
    for shape, value in by_shape(terms(change, argument.states)).items():
        there = shape.xreplace(centre)
        is_monomial = shape != 1 and all(base in centre for base in shape.as_powers_dict())
        if (
            is_monomial
            and there != 0
            and not there.has(sp.zoo, sp.nan)
            and (size := workshop.tidy(-value * there)) != 0
        ):
            sizes[shape] = size
    cycles: list[tuple[sp.Expr, ...]] = []
    for length in range(2, _LONGEST_CYCLE + 1) if len(sizes) <= _MOST_CYCLE_TERMS else ():
        powers = {shape: [shape.as_powers_dict().get(state, 0) for state in centre] for shape in sizes}
        closed = [
            group
            for group in combinations(sizes, length)
            if not any(map(sum, zip(*map(powers.get, group), strict=True)))
        ]
        cycles += [group for group in closed if not any(set(cycle) < set(group) for cycle in cycles)]
    found: list[Json] = []
    while any(len(cycle) > 2 for cycle in cycles) or (found and cycles):
        own = [(cycle, shape) for cycle in cycles for shape in cycle if sum(shape in other for other in cycles) == 1]
        if not own:
            return []
        cycle, shape = max(own, key=lambda pair: len(pair[0]))
        weight = sizes[shape]
        sizes |= {member: workshop.tidy(sizes[member] - weight) for member in cycle}
        cycles.remove(cycle)
        found.append({"weight": text(weight), "ratios": [text(member / member.xreplace(centre)) for member in cycle]})
    return found
