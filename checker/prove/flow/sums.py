"""Finds weighted sums of states that are never negative, and what bounds each sum.

Starting from one state, every gain that could grow without bound is set against the same term where it is a loss to
another state, which then joins the sum: a predator brings in its prey.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from ....grammar.printer import is_loss
from ...certify.signs.formulas import Test
from .chain import Chain
from .terms import BOUNDED_BY_ONE, Term, by_shape, gains, simplest, terms

Weights = dict[sp.Symbol, sp.Expr]
_ROUNDS_PER_STATE = 4


@dataclass(frozen=True)
class Stage:
    """A weighted sum W with W' <= 0 above a level, or W' + rate*W <= supply, or, with neither, W' <= 0."""

    weights: Weights
    level: sp.Expr | None = None
    rate: sp.Expr | None = None
    supply: sp.Expr | None = None

    @property
    def function(self) -> sp.Expr:
        return sp.Add(*(weight * state for state, weight in self.weights.items()))


class Sums:
    """`upper` has a bound for some states. With `growth`, gains that are linear in the sum's own states are allowed."""

    def __init__(self, chain: Chain, upper: Mapping[sp.Symbol, sp.Expr], growth: bool = False) -> None:
        self.chain, self.upper, self.growth = chain, upper, growth
        self.states = chain.states
        rates = zip(self.states, chain.argument.problem.field, strict=True)
        self.terms = {state: terms(rate, self.states) for state, rate in rates if chain.holds(Test(state, ">="))}

    def stages(self, targets: Sequence[sp.Symbol]) -> Iterator[Stage]:
        """Stages that would bound some of the targets: single states first, then the shorter sums."""
        seen = []
        for lenient in (True, False):
            longer = []
            for weights in (self.weights(target, lenient) for target in targets if target in self.terms):
                if weights is not None and weights not in seen:
                    seen.append(weights)
                    yield from self.conclusions(weights) if len(weights) == 1 else ()
                    longer += [weights] * (len(weights) > 1)
            for weights in sorted(longer, key=len):
                yield from self.conclusions(weights)

    def whole(self) -> Iterator[Stage]:
        """The total of all states, where its rate is linear in them, as in most epidemics."""
        weights = dict.fromkeys(self.terms, sp.S.One)
        total = self.total(weights)
        # A total that is conserved would tell LaSalle's principle nothing.
        if len(weights) > 1 and total and all(shape == 1 or shape in weights for shape in total):
            yield from self.conclusions(weights)

    def total(self, weights: Weights) -> dict[sp.Expr, sp.Expr]:
        self.chain.workshop.ring.spend(sum(60 * len(self.terms[state]) for state in weights))
        return by_shape(
            [Term(weight * c, shape) for state, weight in weights.items() for c, shape in self.terms[state]]
        )

    def is_nonpositive(self, coefficient: sp.Expr) -> bool:
        return self.chain.is_constant(Test(coefficient, "<="))

    def weights(self, target: sp.Symbol, lenient: bool) -> Weights | None:
        """With `lenient`, gains that are bounded are left alone."""
        weights: Weights = {target: sp.S.One}
        for _ in range(_ROUNDS_PER_STATE * len(self.states)):
            total = self.total(weights)
            risky = (
                shape
                for shape, value in total.items()
                if not self._is_harmless(shape, total, weights, lenient) and not self.is_nonpositive(value)
            )
            shape = next(risky, None)
            if shape is None:
                return {state: weights[state] for state in self.states if state in weights}
            raised = self._balanced(weights, shape, total[shape])
            if raised is None:
                return None
            weights |= raised
        return None

    def _is_harmless(self, shape: sp.Expr, total: Mapping[sp.Expr, sp.Expr], weights: Weights, lenient: bool) -> bool:
        reduced = self.reduced(shape) if lenient else (sp.S.One, shape)
        if reduced is None:
            return False
        state, power = reduced[1].as_base_exp()
        if state == 1 or (self.growth and power == 1 and state in weights):
            return True
        return state in weights and power.is_Rational and self._brake(total, state, power) is not None

    def _brake(
        self, total: Mapping[sp.Expr, sp.Expr], state: sp.Symbol, above: sp.Expr
    ) -> tuple[sp.Expr, sp.Expr] | None:
        """The highest power of the state alone, and its size, if that is a loss and of a degree above the one given."""
        powers = [shape.as_base_exp()[1] for shape in total if shape.as_base_exp()[0] == state]
        top = max((power for power in powers if power.is_Rational), default=0)
        return (
            (top, -total[state**top]) if top > above and self.chain.is_constant(Test(total[state**top], "<")) else None
        )

    def _balanced(self, weights: Weights, shape: sp.Expr, excess: sp.Expr) -> Weights | None:
        """A higher weight for a state that loses this shape."""
        sources = [
            weight * c
            for state, weight in weights.items()
            for c, own in self.terms[state]
            if own == shape and not is_loss(c)
        ]
        for state, own_terms in self.terms.items():
            losses = [-c for c, own in own_terms if own == shape and is_loss(c)]
            net = -by_shape(own_terms).get(shape, sp.S.Zero)
            if not losses or not self.chain.is_constant(Test(net, ">")):
                continue
            old = weights.get(state, sp.S.Zero)
            matches = [simplest([source / loss for loss in losses])[0] for source in sources]
            options = [[match] for match in simplest(matches)] + [matches, [old + gains(excess + old * net) / net]]
            for option in options:
                weight = self.chain.extreme_of(sp.Max, [*option, old] if old else option)
                if self.is_nonpositive(excess - (weight - old) * net):
                    return {state: weight}
        return None

    def reduced(self, shape: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
        """A constant and a product of powers of the unbounded states, whose product is at least the shape."""
        options = [(sp.S.One, sp.S.One)]
        for factor in sp.Mul.make_args(shape):
            base, power = factor.as_base_exp()
            if isinstance(factor, (sp.exp, *BOUNDED_BY_ONE)):
                bounds = [(sp.S.One, sp.S.One)] if self.chain.holds(Test(factor, "<=", sp.S.One)) else []
                bounds += [(-1 / power).as_independent(*self.states, as_Add=False)] if bounds and base is sp.E else []
            elif isinstance(factor, sp.Min):
                bounds = [part.as_independent(*self.states, as_Add=False) for part in factor.args]
            elif base.is_Add and power.is_negative:
                parts = by_shape(terms(base, self.states)).items()
                bounds = [(c**power, own**power) for own, c in parts if self.chain.is_constant(Test(c, ">"))]
            else:
                bounds = [(sp.S.One, factor)]
            options = [(size * c, left * own) for size, left in options for c, own in bounds]
        finished = [found for size, left in options if (found := self._within_bounds(size, left))]
        return min(
            finished,
            key=lambda pair: (pair[1] != 1, len(pair[1].free_symbols), len(pair[0].free_symbols)),
            default=None,
        )

    def _within_bounds(self, size: sp.Expr, shape: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
        left = sp.S.One
        for base, power in shape.as_powers_dict().items() if shape != 1 else ():
            if base not in self.states or not self.chain.is_constant(Test(sp.S.One * power, ">")):
                return None
            size, left = (size * self.upper[base] ** power, left) if base in self.upper else (size, left * base**power)
        return size, left

    def conclusions(self, weights: Weights) -> Iterator[Stage]:
        total = self.total(weights)
        rising = {shape: value for shape, value in total.items() if not self.is_nonpositive(value)}
        if not rising:
            yield Stage(weights)
        elif self.growth:
            yield from self._with_growth(weights, rising)
        else:
            yield from (Stage(weights, level=level) for level in self._levels(weights, total, rising))
            yield from self._with_decay(weights, total)

    def _bounded_gains(self, rising: Mapping[sp.Expr, sp.Expr], own: Weights) -> dict[sp.Expr, sp.Expr] | None:
        """The gains as constants times shapes in the unbounded states, and in those of `own` that they name alone."""
        found = []
        for shape, value in rising.items():
            reduced = (
                (sp.S.One, shape)
                if shape.as_base_exp()[0] in own and shape.as_base_exp()[1].is_positive
                else self.reduced(shape)
            )
            if reduced is None:
                return None
            size = value if self.chain.is_constant(Test(value, ">=")) else gains(value)
            found.append(Term(size * reduced[0], reduced[1]))
        return by_shape(found)

    def _levels(
        self, weights: Weights, total: Mapping[sp.Expr, sp.Expr], rising: Mapping[sp.Expr, sp.Expr]
    ) -> Iterator[sp.Expr]:
        bounded = self._bounded_gains(rising, weights)
        if bounded is None:
            return
        if len(weights) == 1:
            (state,) = weights
            powers = [shape.as_base_exp()[1] if shape != 1 else sp.S.Zero for shape in bounded]
            brake = self._brake(total, state, max(powers)) if all(power.is_Rational for power in powers) else None
            if brake is not None:
                level = self.chain.workshop.tidy(sp.Add(*bounded.values()) / brake[1])
                if list(rising) == [state] and brake[0] == 2 and self.chain.is_constant(Test(rising[state], ">")):
                    level = self.chain.workshop.tidy(rising[state] / brake[1])
                yield level if powers == [brake[0] - 1] else 1 + level
        elif all(shape in weights and all(shape * state in total for state in weights) for shape in bounded):
            levels = [
                size * weight / -total[shape * state]
                for shape, size in bounded.items()
                for state, weight in weights.items()
            ]
            yield self.chain.extreme_of(sp.Max, list(map(self.chain.workshop.tidy, levels)))

    def _with_decay(self, weights: Weights, total: Mapping[sp.Expr, sp.Expr]) -> Iterator[Stage]:
        tidy = self.chain.workshop.tidy
        decays = {state: tidy(-total.get(state, sp.S.Zero) / weight) for state, weight in weights.items()}
        decays = {state: decay for state, decay in decays.items() if self.chain.is_constant(Test(decay, ">"))}
        rate = self.chain.extreme_of(sp.Min, list(decays.values())) if decays else sp.S.One
        whole = by_shape(
            [*(Term(c, shape) for shape, c in total.items()), *(Term(rate * w, x) for x, w in weights.items())]
        )
        rising = {shape: c for shape, c in whole.items() if shape not in decays and not self.is_nonpositive(c)}
        bounded = self._bounded_gains(rising, {})
        supply = []
        for shape, size in (bounded or {}).items():
            if shape != 1 and not (
                shape in weights and self.chain.is_constant(Test(whole.get(shape**2, sp.S.Zero), "<"))
            ):
                return
            supply.append(size if shape == 1 else size**2 / (-4 * whole[shape**2]))
        if bounded is not None:
            yield Stage(weights, rate=rate, supply=tidy(sp.Add(*supply)))

    def _with_growth(self, weights: Weights, rising: Mapping[sp.Expr, sp.Expr]) -> Iterator[Stage]:
        bounded = self._bounded_gains(rising, {})
        if bounded is not None and all(shape == 1 or shape in weights for shape in bounded):
            growth = sp.Add(*(size / weights[shape] for shape, size in bounded.items() if shape != 1))
            yield Stage(weights, rate=-growth, supply=bounded.get(sp.S.One, sp.S.Zero))
        else:
            yield from self._with_decay(weights, self.total(weights))
