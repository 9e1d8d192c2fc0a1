"""Narrows the limit set by comparison: bounds on limsups and liminfs, each of which may use those before it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import sympy as sp

from ....runtime.exact.jacobian import jacobian
from ....runtime.exact.spectrum import characteristic
from ...certify.signs.definedness import continuous
from ...certify.signs.formulas import Formula, Test, margin, plain_tests
from ..signs.search import GLANCE, QUICK
from ..workshop import Json, new_name, text
from .chain import Chain, decay_of
from .sums import Stage, Sums
from .terms import by_shape, terms

_MOST_INFECTED = 5


class Narrower:
    def __init__(self, chain: Chain) -> None:
        self.chain, self.workshop = chain, chain.workshop
        # A bound on the limsup of each state that has one, and the sums that gave them.
        self.upper: dict[sp.Symbol, sp.Expr] = {}
        self.sums: list[sp.Expr] = []
        self._touched: set[sp.Expr] = set()

    def knows(self, goal: Formula, passes: int = GLANCE) -> bool:
        return self.workshop.shows(self.chain.trajectory.limit, goal, passes)

    def extreme(self, test: Test, passes: int = QUICK, **more: object) -> bool:
        """Try to show that a bound holds on the whole limit set. True only if that is new."""
        if self.knows(test):
            return False
        lemma = {"lemma": "extreme", "of": text(test.left), "relation": test.relation, "bound": text(test.right)}
        return self.chain.add(lemma | self._comparison(test) | more, passes)

    def _comparison(self, test: Test) -> Json:
        """Where the rate is not continuous on the limit set, or not bounded, the part of it that is."""
        trajectory = self.chain.trajectory

        def is_tame(expression: sp.Expr) -> bool:
            goal = self.workshop.attempt(lambda: continuous([expression], trajectory.states))
            return trajectory.names_only_bounded(expression) and goal is not None and self.knows(goal)

        rate = self.chain.argument.rate(test.left)
        if is_tame(rate):
            return {}
        parts = by_shape(terms(rate, trajectory.states))
        return {"comparison": text(sp.Add(*(value * shape for shape, value in parts.items() if is_tame(shape))))}

    def ceiling(self, states: Sequence[sp.Symbol]) -> bool:
        """Bound the limsups of more states, in the stages that bounded their sizes. True if that worked."""
        waiting = [state for state in states if state not in self.upper]
        return any(map(self._ceiling, self.workshop.guesses(lambda: Sums(self.chain, self.upper).stages(waiting))))

    def ceilings(self) -> None:
        """Bound the limsup of the total, or else those of as many states as possible."""
        any(map(self._ceiling, self.workshop.guesses(lambda: Sums(self.chain, {}).whole())))
        while self.ceiling(self.chain.states):
            pass

    def wish(self, test: Test, passes: int) -> bool:
        """Try for a bound that a claim states. Its divisor is often the rate m of some W' + m*W <= c."""
        if test.relation == ">" and test.right == 0 and self.lift(test.left):
            return True
        divisors = [part.base for part in sp.Mul.make_args(test.right) if part.is_Pow and part.exp == -1]
        rates = divisors if test.relation[-1] == "=" and len(test.left.free_symbols) > 1 else []
        return any(
            self.extreme(test, passes, **more) for rate in rates for more in self._with_rate(test.left, rate)
        ) or self.extreme(test, passes)

    def _with_rate(self, function: sp.Expr, rate: sp.Expr) -> Iterator[Json]:
        """A rate of decay, alone and with the top of each parabola in W' + m*W."""
        yield {"rate": text(rate)}
        parts = by_shape(terms(self.chain.argument.rate(function) + rate * function, self.chain.states))
        tops = [(state, -parts[state**2]) for state in self.chain.states if state in parts and state**2 in parts]
        squares = [{"weight": text(weight), "of": text(state - parts[state] / (2 * weight))} for state, weight in tops]
        yield from [{"rate": text(rate), "squares": squares}] if squares else []

    def lift(self, gap: sp.Expr) -> bool:
        """Try to show that a positive quantity stays away from zero."""
        chain, tidy = self.chain, self.workshop.tidy
        if self.knows(Test(gap, ">")) or not chain.holds(Test(gap, ">")):
            return False
        growth = self.workshop.cancelled(chain.argument.rate(gap) / gap)
        for debt in [sp.S.Zero, *chain.states, *(function for function, _ in chain.trajectory.falling)]:
            change = tidy(chain.argument.rate(debt))
            scale = self.workshop.cancelled(-growth / change) if change != 0 else sp.S.Zero
            lemma = {
                "lemma": "floor",
                "of": text(gap),
                "debt": text(scale * debt),
                "bound": new_name(chain.argument, "B"),
            }
            if (debt == 0 or (scale != 0 and not scale.has(*chain.states))) and chain.add(lemma, GLANCE):
                return True
        own = by_shape(terms(chain.argument.rate(gap), chain.states))
        linear = [tidy(own.get(state, sp.S.Zero) / gap.diff(state)) for state in chain.states if gap.has(state)]
        guesses = [growth]
        if len(linear) > 1 and not any(value.has(*chain.states) for value in linear):
            least = chain.extreme_of(sp.Min, linear)
            rest = sp.Add(*(value * shape for shape, value in own.items() if shape not in chain.states))
            guesses.append(least - decay_of(self.workshop, chain.argument, gap, rest))
        return any(chain.add({"lemma": "repels", "of": text(gap), "growth": text(guess)}) for guess in guesses)

    def _ceiling(self, stage: Stage) -> bool:
        if stage.rate is not None and stage.supply is not None:
            level, more = self.workshop.tidy(stage.supply / stage.rate), {"rate": text(stage.rate)}
        else:
            level, more = stage.level if stage.level is not None else sp.S.Zero, {}
        test = Test(stage.function, "<=", level)
        if not (
            self.knows(test)
            or self.extreme(test, QUICK, **more)
            or (self.make_invariant() and self.extreme(test, QUICK, **more))
        ):
            return False
        self.upper = {state: level / weight for state, weight in stage.weights.items()} | self.upper
        self.sums += [stage.function] * (len(stage.weights) > 1)
        return True

    def make_invariant(self) -> bool:
        """Show that the limit set is invariant, and use that on the faces of the domain. True only if that is new."""
        chain = self.chain
        if chain.trajectory.limit_is_invariant or not chain.trajectory.all_bounded:
            return False
        for guard in chain.data.get("guards", ()):
            chain.add({"lemma": "extreme", "of": guard["guard"], "relation": ">", "bound": "0"})
        if not chain.add({"lemma": "invariance"}):
            return False
        for state in chain.states:
            if chain.argument.rate(state).xreplace({state: sp.S.Zero}) != 0 and not self.knows(Test(state, ">")):
                self.touch(state)
        return True

    def touch(self, gap: sp.Expr) -> bool:
        if gap in self._touched or not self.chain.trajectory.limit_is_invariant or not self.knows(Test(gap, ">=")):
            return False
        self._touched.add(gap)
        return self.chain.add({"lemma": "touches", "of": text(gap)})

    def settle(self, point: Mapping[sp.Symbol, sp.Expr]) -> bool:
        """Some steps towards the states having the values given, the likeliest first. True if any showed something."""
        zeros = [state for state, value in point.items() if self.chain.is_constant(Test(value, "=="))]
        living = [state for state in zeros if not self.knows(Test(state, "=="))]
        if any(self.extreme(Test(function, "<=")) for function in self._infection_sums(living, point)):
            return True
        for states in (zeros, [state for state in point if state not in zeros]):
            if sum(self._pin(state, point[state]) for state in states):
                return True
        whole = [total for total in self.sums if total.free_symbols.intersection(self.chain.states) <= point.keys()]
        tests = [Test(total, side, total.xreplace(point)) for total in whole for side in ("<=", ">=")]
        return sum(map(self.extreme, tests)) > 0 or self.make_invariant() or self._touch_bounds()

    def _pin(self, state: sp.Symbol, value: sp.Expr) -> bool:
        there = Test(state, "==", value)
        if there in self.chain.trajectory.in_the_limit:
            return False
        progress = not self.knows(there) and sum(self.extreme(Test(state, side, value)) for side in ("<=", ">=")) > 0
        if self.knows(there, QUICK) and self.chain.add({"lemma": "follows", "condition": text(there)}):
            self.touch(state - value)
            return True
        return progress

    def _touch_bounds(self) -> bool:
        """The bounds found so far can be met only where the rate is zero."""
        tests = plain_tests(self.chain.trajectory.in_the_limit)
        gaps = [margin(test).left for test in tests if test.relation in ("<=", ">=") and test.left in self.chain.states]
        return sum(self.touch(gap) for gap in gaps if not self.knows(Test(gap, "=="))) > 0

    def _infection_sums(self, living: Sequence[sp.Symbol], point: Mapping[sp.Symbol, sp.Expr]) -> Iterator[sp.Expr]:
        """Sums of states that vanish together: so that the linearisation's rate has one term, or with equal weights."""
        place = self.upper | dict(point)
        for group in self._vanishing_sets(living):
            rates = [self.chain.argument.rate(state) for state in group]
            matrix = -jacobian(rates, group).xreplace(place | dict.fromkeys(group, sp.S.Zero))
            for column in range(len(group)) if not matrix.has(*self.chain.states, sp.nan, sp.zoo) else ():
                minors = (matrix.minor_submatrix(row, column) for row in range(len(group)))
                signed = [
                    (-1) ** (row + column + len(group) - 1) * characteristic(minor)[-1]
                    for row, minor in enumerate(minors)
                ]
                weights = list(map(self.workshop.tidy, signed))
                if all(self.chain.is_constant(Test(weight, ">")) for weight in weights):
                    yield sp.Add(*(weight * state for weight, state in zip(weights, group, strict=True)))
            yield sp.Add(*group)

    def _vanishing_sets(self, living: Sequence[sp.Symbol]) -> list[tuple[sp.Symbol, ...]]:
        """For each state, the least set around it that stays zero once it is."""
        rate, found = self.chain.argument.rate, []
        for seed in living:
            group = [seed]
            for member in group:
                left = by_shape(terms(rate(member).xreplace(dict.fromkeys(group, sp.S.Zero)), self.chain.states))
                feeders = [[state for state in self.chain.states if shape.has(state)] for shape in left]
                for names in feeders:
                    vanishing = [
                        state for state in names if rate(state).xreplace(dict.fromkeys(self.chain.states, 0)) == 0
                    ]
                    group += (
                        [] if set(names) & set(group) else ([x for x in names if x in living] or vanishing[::-1])[:1]
                    )
            found.append(tuple(state for state in self.chain.states if state in group))
        return [group for group in sorted(dict.fromkeys(found), key=len) if 1 < len(group) <= _MOST_INFECTED]
