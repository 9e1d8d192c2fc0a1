"""Lets, equations and flows, read in the order in which they need each other."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace

import sympy as sp

from .conditions import restrict
from .expressions import Scope, Unavailable, is_condition, name_of
from .lets import Let
from .ordering import Circle, needed_first
from .parser import Mistake, Node, Parsed
from .read_claims import mentioned
from .symbols import TIME, symbol

Collecting = Callable[[Parsed], AbstractContextManager[None]]


class EquationReader:
    """Fills in the lets and rates of `scope`. `collecting` records a statement's mistake and lets the reading go on."""

    def __init__(self, scope: Scope, collecting: Collecting) -> None:
        self._scope = scope
        self._collecting = collecting
        self._allowed = {*scope.symbols.values(), TIME}
        self._lets: dict[str, Parsed] = {}
        # For each state, the statements that add to its rate: the statement, its expression, and the sign.
        self._terms: dict[sp.Symbol, list[tuple[Parsed, Node, int]]] = defaultdict(list)
        self._equations: dict[sp.Symbol, Parsed] = {}
        self.let_order: list[str] = []
        self.let_mentions: dict[str, set[str]] = {}

    def has_rate(self, state: sp.Symbol) -> bool:
        return state in self._terms

    def add(self, statement: Parsed) -> None:
        """Note a let, an equation or a flow, without reading its expression yet."""
        tree = statement.tree
        if tree.data == "let":
            self._lets[name_of(tree.children[0])] = statement
        elif tree.data in ("flow", "infection_flow"):
            source, target, term, _ = tree.children
            if source is None and target is None:
                raise Mistake(tree, "a flow needs a state on at least one side")
            for end, sign in ((source, -1), (target, 1)):
                if end is not None:
                    self._terms[self._scope.state(end)].append((statement, term, sign))
        else:
            state = self._scope.state(_left_side(tree))
            first = self._equations.setdefault(state, statement)
            if first is not statement:
                raise Mistake(tree.children[0], f"'{state}' already has an equation, on line {first.tree.meta.line}")
            self._terms[state].append((statement, tree.children[-2], 1))

    def read(self) -> None:
        """Read everything that was added."""
        for key in self._order():
            if isinstance(key, str):
                with self._collecting(self._lets[key]):
                    self._read_let(key, self._lets[key].tree)
            else:
                self._read_rate(key)

    def _order(self) -> list[str | sp.Symbol]:
        needs: dict[str | sp.Symbol, list[str | sp.Symbol]] = {}
        for name, statement in self._lets.items():
            _, arguments, body, _ = statement.tree.children
            local = {token.value for token in arguments.children} if arguments else set()
            needs[name] = [need for need in self._needs(body) if need not in local]
        for state, terms in self._terms.items():
            needs[state] = [need for _, term, _ in terms for need in self._needs(term)]
        try:
            return needed_first(needs)
        except Circle as circle:
            self._report_circle(circle.members)
            return []

    def _needs(self, node: Node) -> list[str | sp.Symbol]:
        found: list[str | sp.Symbol] = []
        for part in node.parts("name", "prime", "call"):
            if part.data == "name" and name_of(part) in self._lets:
                found.append(name_of(part))
            elif part.data == "prime" and symbol(name_of(part.children[0])) in self._terms:
                found.append(symbol(name_of(part.children[0])))
            elif part.data == "call" and name_of(part.children[0]) == "rate" and self._is_built_in("rate"):
                found += self._terms
        return found

    def _is_built_in(self, name: str) -> bool:
        return name not in self._lets and name not in self._scope.symbols

    def _report_circle(self, circle: list[str | sp.Symbol]) -> None:
        statement = self._lets[circle[0]] if isinstance(circle[0], str) else self._terms[circle[0]][0][0]
        names = " -> ".join(key if isinstance(key, str) else f"{key}'" for key in circle)
        with self._collecting(statement):
            raise Mistake(statement.tree.children[0] or statement.tree, f"these are defined in a circle: {names}")

    def _read_let(self, name: str, tree: Node) -> None:
        _, listed, node, _ = tree.children
        slots = [sp.Dummy(token.value, real=True) for token in listed.children] if listed else []
        if len({slot.name for slot in slots}) < len(slots):
            raise Mistake(listed, "two arguments have the same name")
        scope = replace(self._scope, imaginary=True).with_names(slots)
        body = scope.either(node)
        arguments = self._arguments(slots, body)
        let = Let(name, body.xreplace(arguments), tuple(arguments.values()))
        if not arguments:
            scope.expanded(node, body)
        if not is_condition(let.body):
            scope.expander.define(let)
        self._scope.lets[name] = let
        self.let_order.append(name)
        self.let_mentions[name] = mentioned(node, self.let_mentions)

    def _arguments(self, slots: list[sp.Dummy], body: sp.Basic) -> dict[sp.Dummy, sp.Symbol]:
        """The arguments' own names, but for one whose namesake `x'` or a derivative has brought into the body."""
        inside = {name.name for name in body.free_symbols if not name.is_Dummy}
        taken = inside | {slot.name for slot in slots} | self._lets.keys()
        arguments = {}
        for slot in slots:
            name = slot.name
            while slot.name in inside and name in taken:
                name += "_"
            taken.add(name)
            arguments[slot] = symbol(name)
        return arguments

    def _read_rate(self, state: sp.Symbol) -> None:
        parts = []
        for statement, node, sign in self._terms[state]:
            with self._collecting(statement):
                term = self._scope.value(node)
                restrict(node, self._scope.expanded(node, term), self._allowed, "an equation")
                parts.append(sign * term)
        with self._collecting(self._terms[state][0][0]):
            if len(parts) < len(self._terms[state]):
                raise Unavailable
            rate = sp.Add(*parts)
            self._scope.expanded(self._terms[state][0][1], rate)
            self._scope.rates[state] = rate


def _left_side(tree: Node) -> Node:
    """The state's name in `x' =` or `dx/dt =`."""
    left = tree.children[0]
    if tree.data == "equation":
        return left
    name = left.children[0]
    if len(name) < 2 or name[0] != "d" or tree.children[1] != "dt":
        raise Mistake(left, "an equation starts with x' = or dx/dt =")
    return Node("name", [name.update("NAME", name.value[1:])], left.meta)
