"""Parsed statements, in any order, to one `Spec`, with every mistake that can be found on the way."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeVar

import sympy as sp
from lark import Token

from . import read_parts
from .claims import Claim, Condition, expressions
from .conditions import conditions, conjuncts, restrict
from .declarations import Names, grouped
from .errors import MOST_MISTAKES, Diagnostic, Place, SpecError, in_file_order, suggestion
from .expressions import Scope, Unavailable, name_of
from .families import Families, span
from .limits import MAX_STATES
from .parser import Mistake, Node, Parsed
from .ranges import Variable
from .read_claims import ClaimReader
from .read_equations import EquationReader
from .spec import Equilibrium, Infections, RunSettings, Scenario, Spec
from .symbols import TIME, symbol
from .values import scenario_formulas

T = TypeVar("T")


class Assembler:
    """Builds the spec of one file. `load` reads another spec that a claim names."""

    def __init__(self, file: str, load: Callable[[Parsed, Token], Spec]) -> None:
        self._file = file
        self._load = load
        self._by_kind: dict[str, list[Parsed]] = defaultdict(list)
        self._in_order: list[Parsed] = []
        self._names = Names()
        self._problems: list[Diagnostic] = []

    def build(self, statements: list[Parsed]) -> Spec:
        """The spec, or a `SpecError`."""
        indices = self._write_out_families(statements)
        self._stop_if_wrong()
        scope, declared = self._declare()
        equations = EquationReader(scope, self._collecting)
        self._each(("let", "equation", "leibniz", "flow", "infection_flow"), equations.add)
        equations.read()
        self._check_states(scope, equations)
        variables = self._variables(scope, declared)
        spec = Spec(
            states=tuple(variables["states"]),
            params=tuple(variables["params"]),
            rates=tuple(scope.rates.values()),
            lets=tuple(let for name in equations.let_order if (let := scope.lets[name])),
            assumptions=_joined(self._each(["assume"], lambda statement: self._assumptions(scope, statement))),
            scenarios=self._scenarios(scope),
            equilibria=self._equilibria(scope),
            events=_joined(self._each(["event"], lambda statement: read_parts.read_events(scope, statement.tree))),
            infections=self._infections(scope),
            outputs=self._outputs(scope),
            run_settings=self._last("simulate", lambda tree: read_parts.read_run_settings(scope, tree))
            or RunSettings(),
            indices=tuple(indices.items()),
            title=self._last("title", lambda tree: str(tree.children[0].value)),
            source=self._last("source", lambda tree: str(tree.children[0].value)),
            file=self._file,
        )
        shown = self._last("show", lambda tree: read_parts.read_shown(spec, scope, tree))
        claims = self._claims(spec, scope, equations)
        self._stop_if_wrong()
        for scenario in spec.scenarios:
            scenario_formulas(spec, scenario)
        return replace(spec, shown=shown or (), claims=claims)

    @contextmanager
    def _collecting(self, statement: Parsed) -> Iterator[None]:
        try:
            with statement.placing():
                yield
        except Unavailable:
            pass
        except SpecError as error:
            # A family repeats a statement, and with it the mistake.
            seen = {problem.place for problem in self._problems}
            self._problems += [problem for problem in error.diagnostics if problem.place not in seen]
            if len(self._problems) >= MOST_MISTAKES:
                self._stop_if_wrong()

    def _stop_if_wrong(self) -> None:
        if self._problems:
            raise in_file_order(self._problems)

    def _each(self, kinds: Iterable[str], read: Callable[[Parsed], T]) -> list[T]:
        results = []
        for statement in self._in_order:
            if statement.tree.data in kinds:
                with self._collecting(statement):
                    results.append(read(statement))
        return results

    def _last(self, kind: str, read: Callable[[Node], T]) -> T | None:
        """A statement that each file may hold once; a file's own wins over that of the file it extends."""
        files: set[str] = set()

        def once(statement: Parsed) -> T:
            if statement.source.file in files:
                raise Mistake(statement.tokens[0], f"there is already a '{statement.tokens[0].value}' line")
            files.add(statement.source.file)
            return read(statement.tree)

        results = self._each([kind], once)
        return results[-1] if results else None

    def _write_out_families(self, statements: list[Parsed]) -> dict[str, range]:
        indices: dict[str, range] = {}
        for statement in statements:
            if statement.tree.data == "index":
                with self._collecting(statement):
                    *names, values = statement.tree.children
                    indices |= {self._names.add(statement, name): span(values) for name in names}
        self._stop_if_wrong()
        families = Families(indices)
        for statement in statements:
            with self._collecting(statement):
                for tree in families.write_out(statement.tree):
                    self._in_order.append(replace(statement, tree=tree))
                    self._by_kind[tree.data].append(self._in_order[-1])
        return indices

    def _declare(self) -> tuple[Scope, list[tuple[Parsed, Node, Node | None]]]:
        declared: list[tuple[Parsed, Node, Node | None]] = []
        lets: list[str] = []

        def declare(statement: Parsed) -> None:
            if statement.tree.data == "let":
                lets.append(self._names.add(statement, statement.tree.children[0].children[0]))
                return
            for name, interval in grouped(statement.tree.children):
                # The first declaration stands, so that the other mistakes can still be found.
                with self._collecting(statement):
                    self._names.add(statement, name.children[0])
                    declared.append((statement, name, interval))

        kinds = ("states", "params", "let")
        if len(self._each(kinds, declare)) < sum(len(self._by_kind[kind]) for kind in kinds):
            self._stop_if_wrong()
        states = tuple(symbol(name_of(name)) for statement, name, _ in declared if statement.tree.data == "states")
        if len(states) > MAX_STATES:
            place = self._names.places[states[MAX_STATES].name]
            raise SpecError(Diagnostic(f"a model may have at most {MAX_STATES:,} states", place))
        scope = Scope(
            symbols={name_of(name): symbol(name_of(name)) for _, name, _ in declared},
            states=states,
            equilibria=frozenset(statement.tree.children[0].value for statement in self._by_kind["equilibrium"]),
            lets=dict.fromkeys(lets),
            rates=dict.fromkeys(states),
        )
        return scope, declared

    def _check_states(self, scope: Scope, equations: EquationReader) -> None:
        for state in scope.states:
            if not equations.has_rate(state):
                message = f"the state '{state}' has no equation; add {state}' = ..., or a flow"
                self._problems.append(Diagnostic(message, self._names.places[state.name]))
        if not scope.states and not self._by_kind["output"] and not self._problems:
            message = "there is no model here: declare its states and their equations, as in 'states x' and x' = -x"
            self._problems.append(Diagnostic(message, Place(self._file, 1)))

    def _variables(self, scope: Scope, declared: list[tuple[Parsed, Node, Node | None]]) -> dict[str, list[Variable]]:
        params = set(scope.symbols.values()) - set(scope.states)
        variables: dict[str, list[Variable]] = {"states": [], "params": []}
        for statement, name, interval in declared:
            variable = Variable(scope.symbols[name_of(name)])
            with self._collecting(statement):
                bounds = scope.range(interval)
                for end in expressions(bounds):
                    restrict(interval or name, end, params if end.free_symbols else (), "a range")
                    restrict(interval or name, end, end.free_symbols - {variable.symbol}, "its own range")
                variable = replace(variable, range=bounds)
            variables[statement.tree.data].append(variable)
        return variables

    def _assumptions(self, scope: Scope, statement: Parsed) -> list[Condition]:
        params = set(scope.symbols.values()) - set(scope.states)
        found = []
        for part in (part for item in statement.tree.children for part in conjuncts(item)):
            for condition in conditions(scope, statement, part):
                restrict(part, condition.test, params, "an assumption", "; put it in the 'if' of a claim")
                found.append(condition)
        return found

    def _scenarios(self, scope: Scope) -> tuple[Scenario, ...]:
        names = Names()
        written = dict(
            self._each(["scenario"], lambda item: (names.add(item, item.tree.children[0], "the scenario "), item))
        )
        done: dict[str, Scenario] = {}
        for name in written:
            chain: dict[str, None] = {}
            with self._collecting(written[name]):
                # Walk up to a scenario that is already read, then read the chain from the top.
                link = written[name].tree.children[0]
                while link is not None and link.value not in done:
                    if link.value in chain:
                        circle = " -> ".join([*chain, link.value])
                        raise Mistake(written[name].tree.children[0], f"these start from each other: {circle}")
                    if link.value not in written:
                        with written[next(reversed(chain))].placing():
                            raise Mistake(link, f"there is no scenario '{link.value}'{suggestion(link.value, written)}")
                    chain[link.value] = None
                    link = written[link.value].tree.children[1]
            for member in reversed(chain):
                statement = written[member]
                done[member] = Scenario(member, ())
                with self._collecting(statement):
                    parent = statement.tree.children[1]
                    done[member] = read_parts.read_scenario(scope, statement, parent and done.get(parent.value))
        return tuple(done[name] for name in written)

    def _equilibria(self, scope: Scope) -> tuple[Equilibrium, ...]:
        names = Names()
        done: dict[str, Equilibrium] = {}
        for statement in self._by_kind["equilibrium"]:
            with self._collecting(statement):
                name = names.add(statement, statement.tree.children[0], "the equilibrium ")
                done[name] = read_parts.read_equilibrium(scope, statement, done)
        return tuple(done.values())

    def _infections(self, scope: Scope) -> Infections | None:
        marks = ("infection_flow", "infection_term")
        new: dict[sp.Symbol, sp.Expr] = {}
        mistakes = len(self._problems)
        for state, term in self._each(marks, lambda statement: read_parts.read_new_infections(scope, statement.tree)):
            new[state] = new.get(state, sp.S.Zero) + term
        if len(self._problems) > mistakes:
            return Infections((), ())
        if new and not self._by_kind["infected"]:
            first = next(statement for statement in self._in_order if statement.tree.data in marks)
            message = "list every infected state too, as in 'infected E, I'"
            self._problems.append(Diagnostic(message, first.place(first.tree)))
            return Infections((), ())
        return self._last("infected", lambda tree: read_parts.read_infected(scope, tree, new))

    def _outputs(self, scope: Scope) -> tuple[tuple[str, sp.Expr], ...]:
        labels = Names()
        allowed = {*scope.symbols.values(), TIME}

        def read(statement: Parsed) -> tuple[str, sp.Expr]:
            label, node = statement.tree.children
            return labels.add(statement, label, "the output "), read_parts.checked_value(scope, node, allowed, "it")

        return tuple(self._each(["output"], read))

    def _claims(self, spec: Spec, scope: Scope, equations: EquationReader) -> tuple[Claim, ...]:
        ids = Names()
        unread = scope.equilibria - {equilibrium.name for equilibrium in spec.equilibria}

        def read(statement: Parsed) -> Claim:
            ids.add(statement, statement.tree.children[0], "the claim ")
            if any(token.value in unread for token in statement.tokens):
                raise Unavailable
            return ClaimReader(spec, scope, statement, equations.let_mentions, self._load).read()

        return tuple(self._each(["claim"], read))


def _joined(lists: list[list[T]]) -> tuple[T, ...]:
    return tuple(item for items in lists for item in items)
