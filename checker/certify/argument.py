"""A proof in the making: what is assumed, the obligations met so far, and the steps in words."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...grammar import claims as kinds
from ...grammar.claims import Condition
from ...grammar.ranges import range_tests
from ...grammar.reader import parse_expression
from ...grammar.rounding import replace
from ...grammar.symbols import TIME, symbol
from ...runtime.exact.jacobian import derivative
from ..problem import NamedPoint, Problem
from .data import Data
from .errors import insist
from .facts import Facts, Premise
from .signs.definedness import implied
from .signs.formulas import Formula, Test, all_of, conjuncts, free_symbols, from_condition
from .signs.polynomials import Ring
from .signs.refutation import Grounds
from .signs.system import GOAL, System
from .signs.translation import Translator
from .wording import Sentence, is_within, shortest

# Room for the terms that are not rational, the slacks, and the constants that a proof names.
_SPARE_VARIABLES = 44
_MOST_POINTS = 2
_MAX_SYMBOLS = 400
# SymPy's work on an expression is not counted, so its size is limited instead.
_MAX_FIELD_OPERATIONS = 4_000
_MAX_CLAIM_OPERATIONS = 60_000
# These speak of each start, or each point, so a proof of them may assume what the hypotheses say of it.
_ABOUT_EACH_START = kinds.TrajectoryStatement | kinds.Holds | kinds.Lyapunov


@dataclass
class Record:
    """Where obligations are sent, and what has been said so far."""

    # Rejects unless the system is shown to have no solution.
    refute: Callable[[System], Grounds]
    sentences: list[Sentence] = field(default_factory=list)
    findings: list[Sentence] = field(default_factory=list)
    methods: list[str] = field(default_factory=list)
    # The hypotheses that some obligation has used, as written.
    used: set[str] = field(default_factory=set)
    trusts_z3: bool = False


@dataclass(frozen=True, eq=False)
class Argument:
    """One case of a problem. Rules read it, and narrow it for their sub-proofs."""

    problem: Problem
    record: Record
    # What holds of the parameters and the named equilibria.
    facts: Facts
    # What holds of the starting state, or of the point of a plain condition, besides that it lies in the domain.
    start: tuple[Premise, ...]
    # The names that a certificate may use.
    names: tuple[sp.Symbol, ...]
    depth: int = 0

    @property
    def states(self) -> tuple[sp.Symbol, ...]:
        return self.problem.spec.state_symbols

    @cached_property
    def domain(self) -> Formula:
        return all_of(from_condition(test) for test in range_tests(self.problem.domain))

    @cached_property
    def at_start(self) -> Facts:
        """All that holds of the parameters and of the start."""
        return self.facts.given(self.domain).granted(self.start)

    @cached_property
    def where_model_is_defined(self) -> Facts:
        """The facts, without the parameters at which the right-hand side is undefined for every state."""
        needs = conjuncts(implied(*self.problem.field))
        return self.facts.given(*(need for need in needs if free_symbols(need).isdisjoint(self.states)))

    @property
    def speaks_of_each_start(self) -> bool:
        statement = self.problem.statement
        return isinstance(statement, _ABOUT_EACH_START) or getattr(statement, "everywhere", False)

    @property
    def in_each_case(self) -> Facts:
        """What is known of a case, which includes the start if the statement speaks of each."""
        return self.at_start if self.speaks_of_each_start else self.facts

    def require(self, facts: Facts, goal: Formula, template: str = "", *values: object) -> None:
        """The obligation that the goal is defined and true wherever the facts hold; with a template, also a step."""
        grounds = self.record.refute(facts.denying(goal))
        grounds.origins.discard(GOAL)
        self.record.used |= grounds.origins
        self.record.trusts_z3 |= grounds.asked_z3
        if template:
            self.record.sentences.append(Sentence(template, values, grounds, self.depth))
        elif grounds.asked_z3:
            self.record.sentences.append(Sentence("On the way, {}.", (goal,), grounds, self.depth))

    def say(self, template: str, *values: object) -> None:
        self.record.sentences.append(Sentence(template, values, depth=self.depth))

    def tidy(self, expression: sp.Expr) -> Callable[[], sp.Expr]:
        """The expression in its shortest form, for a step's words. It is worked out only if they are wanted."""
        return lambda: shortest(self.facts.translator, expression, self.states)

    def by(self, method: str) -> None:
        """Name a method that the proof uses."""
        self.record.methods.append(method)

    def assuming(self, premises: Iterable[Premise]) -> Argument:
        """With more premises, on the start where they name a state."""
        parts = [(part, origin) for formula, origin in premises for part in conjuncts(formula)]
        moving = [premise for premise in parts if not free_symbols(premise[0]).isdisjoint(self.states)]
        constant = [premise for premise in parts if premise not in moving]
        return dataclasses.replace(self, facts=self.facts.granted(constant), start=(*self.start, *moving))

    def about(self, statement: kinds.Statement) -> Argument:
        """The same case, with another statement to prove."""
        return dataclasses.replace(self, problem=dataclasses.replace(self.problem, statement=statement))

    def naming(self, data: Data) -> tuple[Argument, sp.Symbol]:
        """With one more name, which must be new."""
        name = symbol(data.text())
        insist(name.name.isidentifier() and not self.knows(name), f"{data.place} is not a new name")
        return self.knowing([name]), name

    def knowing(self, names: Iterable[sp.Symbol]) -> Argument:
        return dataclasses.replace(self, names=tuple(dict.fromkeys((*self.names, *names))))

    def knows(self, name: sp.Symbol) -> bool:
        return name in self.names or name in self.problem.spec.param_symbols

    def expression(self, data: Data) -> sp.Expr:
        """An expression in the known names."""
        read = _parsed(data.text(), self.names)
        insist(isinstance(read, sp.Expr) and not read.has(TIME), f"{data.place} must be an expression")
        return read

    def constant(self, data: Data) -> sp.Expr:
        """An expression that names no state."""
        read = self.expression(data)
        insist(read.free_symbols.isdisjoint(self.states), f"{data.place} must not name a state")
        return read

    def condition(self, data: Data) -> Formula:
        read = _parsed(data.text(), self.names)
        insist(isinstance(read, Boolean) and not read.is_Symbol, f"{data.place} must be a condition")
        insist(not read.has(TIME), f"{data.place} must not name the time")
        return from_condition(read)

    def state(self, data: Data) -> sp.Symbol:
        return data.choice({state.name: state for state in self.states})

    def point(self, name: str) -> dict[sp.Symbol, sp.Symbol]:
        """The coordinates of an equilibrium that the problem ranges over."""
        points = {point.name: point for point in self.problem.points}
        insist(name in points, f"the claim does not range over {name}")
        return self.problem.moved_to(points[name])

    def rate(self, expression: sp.Expr) -> sp.Expr:
        """The derivative along trajectories."""
        pairs = zip(self.states, self.problem.field, strict=True)
        return sp.Add(*(derivative(expression, state) * rate for state, rate in pairs if expression.has(state)))

    def rewriting(self, facts: Facts, data: Data) -> dict[sp.Symbol, sp.Expr]:
        """The formulas that a certificate gives for some constants, each shown to hold. They keep expressions small."""
        values: dict[sp.Symbol, sp.Expr] = {}
        for pair in data.listed("formulas"):
            name, formula = self.constant(pair["name"]), self.constant(pair["value"])
            insist(name.is_Symbol and name not in values, f"{pair.place} must give a formula for a new name")
            self.require(facts, Test(name, "==", formula))
            values = {old: replace(value, {name: formula}) for old, value in values.items()} | {name: formula}
        if values:
            self.say("By the equations at hand, {}.", {name: self.tidy(value) for name, value in values.items()})
        return values


@lru_cache(2_000)
def _parsed(text: str, names: tuple[sp.Symbol, ...]) -> sp.Basic:
    return parse_expression(text, {name.name: name for name in names})


def premises_of(conditions: Iterable[Condition]) -> list[Premise]:
    """The plain conditions. A fact about an equilibrium is used only through a rule."""
    return [(from_condition(part.test), part.text) for part in conditions if isinstance(part.test, Boolean)]


def point_premises(problem: Problem, point: NamedPoint) -> list[Premise]:
    """That the point fits its name, and that the field is zero there."""
    coordinates = problem.moved_to(point)
    ranges = {from_condition(replace(test, coordinates)) for test in range_tests(problem.domain)}
    described = [(formula, "" if formula in ranges else text) for formula, text in premises_of(point.conditions)]
    rests = [
        (Test(rate, "=="), f"{state.name}' == 0 at {point.name}")
        for state, rate in zip(coordinates, problem.field_at(point), strict=True)
    ]
    return described + rests


def opening(problem: Problem, record: Record, work: float) -> Argument:
    """The argument that assumes the problem's hypotheses and nothing else."""
    spec = problem.spec
    size = len(spec.states) * (2 + len(spec.equilibria[:_MOST_POINTS])) + len(problem.unknowns + problem.some_unknowns)
    insist(size <= _MAX_SYMBOLS, "the model is too large")
    insist(is_within(problem.field, _MAX_FIELD_OPERATIONS), "the right-hand side is too large")
    insist(
        is_within(list(kinds.expressions((problem.statement, problem.hypotheses))), _MAX_CLAIM_OPERATIONS),
        "the claim is too large",
    )
    return reopened(problem, record, Translator(Ring(size + _SPARE_VARIABLES, work)))


def reopened(problem: Problem, record: Record, translator: Translator) -> Argument:
    """Like `opening`, within the work that is left."""
    points = problem.points + problem.some_points
    plain = isinstance(problem.statement, kinds.Holds | kinds.RootCount) and not points
    plain = plain and all(isinstance(part.test, Boolean) for part in problem.hypotheses)
    insist(problem.spec.is_autonomous or plain, "no rule covers events or rates that depend on the time")
    # A goal that names the time is shown for every value of it, which is enough for these statements alone.
    timed = plain or isinstance(problem.statement, kinds.Always | kinds.Eventually)
    parts = (points, () if plain else problem.hypotheses, () if timed else problem.statement, problem.domain)
    insist(not any(part.has(TIME) for part in kinds.expressions(parts)), "no rule covers a claim that names the time")
    names = [*problem.spec.state_symbols, *(variable.symbol for variable in problem.unknowns + problem.some_unknowns)]
    coordinates = [coordinate for point in points for coordinate in point.coordinates]
    premises = [(from_condition(test), "") for test in range_tests(problem.unknowns)]
    premises += premises_of(problem.hypotheses)
    premises += [(Test(state, "==", value), "the scenario's start") for state, value in problem.start.items()]
    if problem.some_unknowns:
        # The equilibria and the start may depend on values that are yet to be chosen.
        later = {*coordinates, *(variable.symbol for variable in problem.some_unknowns)}
        premises = [premise for premise in premises if free_symbols(premise[0]).isdisjoint(later)]
    else:
        premises += [premise for point in problem.points for premise in point_premises(problem, point)]
    return Argument(problem, record, Facts(translator), (), (*names, *coordinates)).assuming(premises)
