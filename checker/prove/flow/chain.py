"""A growing list of lemmas that the judge has accepted, from the opening one on."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice

import sympy as sp

from ....grammar import claims as kinds
from ....grammar.printer import is_loss
from ...certify.argument import Argument
from ...certify.data import Data
from ...certify.facts import Facts
from ...certify.flow.lemmas import run
from ...certify.flow.region import is_affine
from ...certify.flow.trajectory import Trajectory
from ...certify.rules.statements import ends
from ...certify.rules.trajectories import always_wanted, begin, conclude, start_of
from ...certify.signs.definedness import defined, implied, is_root, moving_parts
from ...certify.signs.formulas import Formula, Test, conjuncts, free_symbols, margin, plain_tests, weakened
from ..signs.search import GLANCE, QUICK, THOROUGH
from ..workshop import Json, Workshop, text
from .terms import terms


class Chain:
    def __init__(self, workshop: Workshop, trajectory: Trajectory, data: Json) -> None:
        self.workshop = workshop
        self.trajectory = trajectory
        self.data = data
        self.lemmas: list[Json] = []

    @property
    def argument(self) -> Argument:
        return self.trajectory.argument

    @property
    def states(self) -> tuple[sp.Symbol, ...]:
        return self.trajectory.states

    def fork(self, **changes: bool) -> Chain:
        """A copy whose lemmas may be thrown away."""
        other = Chain(self.workshop, self.trajectory.knowing(**changes) if changes else self.trajectory, self.data)
        other.lemmas = list(self.lemmas)
        return other

    def add(self, lemma: Json, passes: int = QUICK) -> bool:
        after = self.workshop.trial(lambda: run(self.trajectory, [Data(lemma)]), passes)
        if after is not None:
            self.trajectory = after
            self.lemmas.append(lemma)
        return after is not None

    def finished(self, passes: int = QUICK, **more: Json) -> Json | None:
        """The whole proposal, if the statement now follows."""
        data = {"rule": "trajectories", **self.data, "lemmas": list(self.lemmas), **more}

        def concluded() -> Json:
            conclude(self.trajectory, Data(data))
            return data

        return self.workshop.attempt(concluded, passes)

    def is_constant(self, goal: Formula) -> bool:
        """Whether something holds of the parameters."""
        return self.workshop.shows(self.trajectory.constants, goal, GLANCE)

    def holds(self, goal: Formula, passes: int = GLANCE) -> bool:
        """Whether something is known to hold at all times."""
        return self.workshop.shows(self.trajectory.always, goal, passes)

    def extreme_of(self, kind: type[sp.Expr], values: Sequence[sp.Expr]) -> sp.Expr:
        """The `sp.Min` or `sp.Max` of constants, without those that never matter."""
        relation: kinds.Relation = "<=" if kind is sp.Min else ">="
        kept = list(
            dict.fromkeys(part for value in values for part in (value.args if isinstance(value, kind) else [value]))
        )
        for value in kept[::-1]:
            if any(other != value and self.is_constant(Test(other, relation, value)) for other in kept):
                kept.remove(value)
        return kind(*kept)


def inequalities(formula: Formula) -> list[Test]:
    """The inequalities among a formula's conjuncts; an equation gives two."""
    found = []
    for test in plain_tests([formula]):
        if test.relation != "!=":
            both = [Test(test.left, "<=", test.right), Test(test.left, ">=", test.right)]
            found += both if test.relation == "==" else [test]
    return found


def barriers(argument: Argument) -> list[Test]:
    """Inequalities that hold at the start and may be worth keeping."""
    found = [test for formula, _ in argument.start for test in inequalities(formula)]
    if argument.problem.start:
        found = [test for test in found if test.left not in argument.problem.start]
    if isinstance(argument.problem.statement, kinds.Invariant | kinds.Always):
        found += inequalities(always_wanted(argument))
    return [test for test in dict.fromkeys(found) if not free_symbols(test).isdisjoint(argument.states)]


def opened(workshop: Workshop, argument: Argument, data: Json) -> Chain | None:
    """The chain after the opening lemma, with as many faces as hold together."""
    field, states = argument.problem.field, argument.states
    start = start_of(argument, Data(data)).given(implied(*field))
    constants = argument.where_model_is_defined
    closed = constants.given(*ends(argument.problem.domain, False))
    rough = _rough_states(workshop, argument, closed)
    faces = [
        strict if strict.left not in rough and workshop.shows(start, strict, GLANCE) else weak
        for strict, weak in zip(*(ends(argument.problem.domain, kind) for kind in (True, False)), strict=True)
    ]
    linear = [test for test in barriers(argument) if is_affine(test.difference, states) and not rough]
    faces += [test for test in linear if test not in faces and workshop.shows(start, test, GLANCE)]
    guards = list(_guards(workshop, argument, start, closed))
    while True:
        weak = list(map(weakened, faces))
        inside = constants.given(*weak).given(*(Test(guard, ">") for guard in guards))
        edges = [
            (inside.given(Test(face.left, "==", face.right)), Test(argument.rate(face.difference), face.relation))
            for face in weak
        ]
        kept = [face for face, edge in zip(faces, edges, strict=True) if workshop.shows(*edge, THOROUGH)]
        if kept == faces:
            break
        faces = kept
    data = data | {"faces": list(map(text, faces))} | ({"rough": [state.name for state in rough]} if rough else {})
    if guards:
        data["guards"] = [
            {"guard": text(guard), "decay": text(decay_of(workshop, argument, guard))} for guard in guards
        ]
    trajectory = workshop.trial(lambda: begin(argument, Data(data)))
    return None if trajectory is None else Chain(workshop, trajectory, data)


def _rough_states(workshop: Workshop, argument: Argument, closed: Facts) -> list[sp.Symbol]:
    roots = [node for node in moving_parts(argument.problem.field, argument.states) if is_root(node)]
    steep = [node for node in roots if not workshop.shows(closed, Test(node.exp, ">=", sp.S.One), GLANCE)]
    bases = {node.base.as_independent(*argument.states, as_Add=False)[1] for node in steep}
    return [
        state for state in argument.states if state in bases and not workshop.shows(closed, Test(state, ">"), GLANCE)
    ]


def _guards(workshop: Workshop, argument: Argument, start: Facts, closed: Facts) -> Iterator[sp.Expr]:
    """The factors of divisors and of the arguments of logs that may vanish on the closed domain."""
    found = set()
    for test in conjuncts(defined(*argument.problem.field)):
        if isinstance(test, Test) and test.relation in ("!=", ">") and not workshop.shows(closed, test, GLANCE):
            quotient = workshop.translator.quotient(test.difference)
            factors = [*dict(workshop.ring.factor(quotient.above)[1]), *quotient.below]
            found |= {workshop.translator.in_factors(factor.polynomial, workshop.ring.one) for factor in factors}
    for factor in sorted(found, key=text):
        factor = factor.as_content_primitive()[1]
        is_moving = factor.has(*argument.states) and factor.is_polynomial(*argument.states)
        if is_moving and not workshop.shows(closed, Test(factor, "!="), GLANCE):
            signed = (
                guard for guard in (factor, -factor, factor**2) if workshop.shows(start, Test(guard, ">"), GLANCE)
            )
            yield from islice(signed, 1)


def decay_of(workshop: Workshop, argument: Argument, gap: sp.Expr, rate: sp.Expr | None = None) -> sp.Expr:
    """A polynomial K for gap' >= -K*gap: each negative term of gap'/gap over a term of its divisor that divides it."""
    states, translator = argument.states, workshop.translator
    rate = argument.rate(gap) if rate is None else rate
    rate = rate.xreplace({node: 1 - 1 / node.args[0] for node in rate.atoms(sp.log) if node.has(*states)})
    quotient = translator.quotient(rate / gap)
    below = workshop.ring.expanded(quotient.below.items())
    if not any(translator.meanings[index].has(*states) for factor in quotient.below for index in factor.variables):
        return -translator.in_factors(quotient.above, below)
    divisors = terms(translator.expression(below), states)
    turn = -1 if all(is_loss(divisor.coefficient) for divisor in divisors) else 1
    parts = []
    for coefficient, shape in terms(turn * translator.expression(quotient.above), states):
        options = (shape / divisor.shape * -coefficient / (turn * divisor.coefficient) for divisor in divisors)
        parts += [option for option in options if option.is_polynomial(*states)][:1] if is_loss(coefficient) else []
    return sp.Add(*parts)


def keep(chain: Chain, test: Test, passes: int = QUICK) -> bool:
    """Show that an inequality that holds at the start holds for ever."""
    if chain.holds(test):
        return True
    if not chain.workshop.shows(chain.trajectory.start, test, passes):
        return False
    lemma, gap = {"lemma": "keeps", "condition": text(test)}, margin(test).left
    decays = [sp.S.Zero, *chain.workshop.listed(lambda: _decays(chain, gap))]
    options = [{"by": "gronwall", "decay": text(decay)} for decay in dict.fromkeys(decays)]
    options.insert(1, {"by": "inward"})
    return any(chain.add(lemma | option, passes) for option in [*options, {"by": "tangent"}])


def _decays(chain: Chain, gap: sp.Expr) -> Iterator[sp.Expr]:
    """Guesses at K: from dividing the rate by the gap, as polynomials in each state in which the gap is simple."""
    yield decay_of(chain.workshop, chain.argument, gap)
    rate = chain.argument.rate(gap)
    for state in chain.states:
        if gap.has(state) and gap.is_polynomial(state) and rate.is_polynomial(state):
            dividend, divisor = (chain.workshop.coefficients(part, state) for part in (rate, gap))
            total = sp.S.Zero
            while len(dividend) >= len(divisor):
                shift, top = len(dividend) - len(divisor), dividend[-1] / divisor[-1]
                dividend = [own - top * other for own, other in zip(dividend, [0] * shift + divisor, strict=True)][:-1]
                total += top * state**shift
            yield chain.workshop.tidy(-total)
