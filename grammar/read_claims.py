"""A `claim` statement's tree to its record."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

import sympy as sp
from lark import Token

from . import claims as kinds
from .claims import Claim, Condition, Statement, Verdict, expressions
from .conditions import conditions, conjuncts, count_comparison, fact, restrict
from .declarations import grouped
from .errors import suggestion
from .expressions import Scope, name_of
from .parser import Mistake, Node, Parsed
from .ranges import Variable
from .spec import Spec
from .symbols import REPRODUCTION_NUMBER, TIME, symbol

_PLAIN: dict[str, Statement] = {
    "positive": kinds.Positive(),
    "oscillates": kinds.Oscillates(),
    "no_cycles": kinds.NoCycles(),
}
_ON_A_CONDITION: dict[str, Callable[[sp.Basic], Statement]] = {
    "invariant": kinds.Invariant,
    "always": kinds.Always,
    "eventually": kinds.Eventually,
}
_ON_AN_EXPRESSION: dict[str, Callable[[sp.Basic], Statement]] = {
    "bounded": kinds.Bounded,
    "persistent": kinds.Persistent,
}


class ClaimReader:
    """Reads one claim about `spec`. `let_mentions` gives the equilibria that each let speaks of."""

    def __init__(
        self,
        spec: Spec,
        scope: Scope,
        statement: Parsed,
        let_mentions: Mapping[str, set[str]],
        load: Callable[[Parsed, Token], Spec],
    ) -> None:
        self._spec = spec
        self._scope = scope
        self._parsed = statement
        self._let_mentions = let_mentions
        self._load = load

    def read(self) -> Claim:
        name, label, assertion, expected = self._parsed.tree.children
        scenario, quantifiers, body, *clauses = assertion.children
        for_all, for_some, some_equilibria = self._quantifiers(quantifiers)
        statement = self._statement(body)
        parts: dict[str, list[Condition]] = {"hypotheses": [], "equivalent": []}
        for clause in clauses:
            found = self._conditions(clause.children[0])
            self._check_clause(clause, found, for_some, some_equilibria)
            parts[clause.data] += found
        claim = Claim(
            id=name.value,
            statement=statement,
            label=label and label.value,
            scenario=scenario and self._scenario(scenario),
            for_all=for_all,
            for_some=for_some,
            some_equilibria=some_equilibria,
            hypotheses=tuple(parts["hypotheses"]),
            equivalent=tuple(parts["equivalent"]),
            expect=expected and _verdict(expected),
            mentions=tuple(sorted(mentioned(assertion, self._let_mentions))),
            text=self._parsed.text(assertion).removeprefix(":").strip(),
            place=self._parsed.place(name),
        )
        if self._spec.infections is None and any(part.has(REPRODUCTION_NUMBER) for part in expressions(claim)):
            mend = "write 'let R0 = ...', or mark the new infections, as in 'new infections in I: beta*S*I'"
            raise Mistake(assertion, f"'R0' is not declared; {mend}")
        return claim

    def _scenario(self, token: Token) -> str:
        known = [scenario.name for scenario in self._spec.scenarios]
        if token.value not in known:
            raise Mistake(token, f"there is no scenario '{token.value}'{suggestion(token.value, known)}")
        return str(token.value)

    def _quantifiers(self, node: Node | None) -> tuple[tuple[Variable, ...], tuple[Variable, ...], tuple[str, ...]]:
        children = node.children if node else []
        first_some = next((at for at, child in enumerate(children) if child.data == "some"), len(children))
        some = [child for child in children[first_some:] if child.data != "some"]
        points = [child for child in some if name_of(child.children[0]) in self._scope.equilibria]
        points = [child for child in points if name_of(child.children[0]) not in self._scope.symbols]
        seen: set[str] = set()
        for_all = self._variables(children[:first_some], seen, states_allowed=True)
        for_some = self._variables([child for child in some if child not in points], seen, states_allowed=False)
        for point in points:
            if point.children[1] is not None:
                raise Mistake(point, "an equilibrium takes no range")
        return for_all, for_some, tuple(name_of(point.children[0]) for point in points)

    def _variables(self, declared: list[Node], seen: set[str], *, states_allowed: bool) -> tuple[Variable, ...]:
        variables = []
        for node, interval in grouped(declared, lone_tail=True):
            name = name_of(node)
            if name in seen or name in self._scope.lets:
                raise Mistake(node, f"'{name}' is already defined")
            if name == "t" and name not in self._scope.symbols:
                raise Mistake(node, "'t' is the time; to speak of part of a run, write 'always t > 10 or CONDITION'")
            if symbol(name) in self._spec.state_symbols and not states_allowed:
                raise Mistake(node, "'for some' takes a parameter, a new name or an equilibrium, not a state")
            seen.add(name)
            variable = Variable(symbol(name), self._scope.range(interval))
            constants = set(self._scope.symbols.values()) - {*self._spec.state_symbols, variable.symbol}
            for end in expressions(variable.range):
                restrict(interval or node, end, constants | {REPRODUCTION_NUMBER}, "this range", "; use 'if'")
            if name not in self._scope.symbols and not self._is_used(name):
                raise Mistake(node, f"'{name}' is no parameter{suggestion(name, self._scope.symbols)}")
            self._scope = self._scope.with_names([variable.symbol])
            variables.append(variable)
        return tuple(variables)

    def _is_used(self, name: str) -> bool:
        """Whether the claim names `name` again; a new name that it never uses is a misspelt parameter."""
        return sum(name_of(node) == name for node in self._parsed.tree.parts("name")) > 1

    def _conditions(self, node: Node) -> list[Condition]:
        found = []
        for part in conjuncts(node):
            stated, text = fact(self._scope, part), self._parsed.text(part)
            found += [Condition(stated, text)] if stated else conditions(self._scope, self._parsed, part)
        return found

    def _check_clause(
        self, clause: Node, found: list[Condition], for_some: tuple[Variable, ...], some_equilibria: tuple[str, ...]
    ) -> None:
        named = {name for part in expressions(tuple(found)) for name in part.free_symbols}
        points = mentioned(clause, self._let_mentions)
        chosen = [item.name for item in for_some if item.symbol in named] + sorted(points & set(some_equilibria))
        if chosen:
            raise Mistake(clause, f"'{chosen[0]}' is chosen by 'for some', so only the statement can speak of it")

    def _statement(self, node: Node) -> Statement:
        scope, parts = self._scope, node.children
        if node.data in _PLAIN:
            return _PLAIN[node.data]
        if node.data in _ON_A_CONDITION:
            return _ON_A_CONDITION[node.data](scope.expanded(parts[0], scope.condition(parts[0])))
        if node.data in _ON_AN_EXPRESSION:
            return _ON_AN_EXPRESSION[node.data](parts[0] and scope.full_value(parts[0]))
        read: Callable[[Node], Statement] = getattr(self, f"_{node.data}")
        return read(node)

    def _condition(self, node: Node) -> Statement:
        scope, test = self._scope, node.children[0]
        if stated := fact(scope, test):
            return stated
        if counted := count_comparison(scope, test, "comprehension"):
            return self._root_count(*counted)
        if test.data == "name" and name_of(test) not in {*scope.symbols, *scope.lets}:
            words = [*_PLAIN, *_ON_AN_EXPRESSION]
            raise Mistake(test, f"'{name_of(test)}' is no kind of claim{suggestion(name_of(test), words)}")
        return kinds.Holds(scope.expanded(test, scope.condition(test)))

    def _root_count(self, node: Node, relation: kinds.Relation, number: int) -> Statement:
        _, equation, name, interval = node.children
        if name.value in self._scope.symbols or name.value in self._scope.lets:
            raise Mistake(name, f"'{name.value}' is already defined; count roots in a new name")
        is_equation = equation.data == "comparison" and equation.children[1::2] == ["=="]
        if not is_equation or (interval is not None and interval.data == "span"):
            raise Mistake(node, "count the roots of one equation, as in count(z^2 == a for z > 0) == 1")
        variable = Variable(symbol(name.value), self._scope.range(interval))
        left, right = map(self._scope.with_names([variable.symbol]).full_value, equation.children[::2])
        for part in (left, right, *expressions(variable.range)):
            self._no_state(equation, part, "a count of roots")
        return kinds.RootCount(variable, left - right, relation, number)

    def _no_state(self, node: Node, expression: sp.Expr, what: str) -> sp.Expr:
        allowed = expression.free_symbols - {*self._spec.state_symbols, TIME}
        restrict(node, expression, allowed, what, "; a coordinate of an equilibrium is written E.x")
        return expression

    def _denied(self, node: Node) -> Statement:
        return kinds.Negated(self._statement(node.children[0]))

    def _limit(self, node: Node) -> Statement:
        side, expression, relation, bound = node.children
        if relation.value not in ("<", "<=", ">", ">="):
            raise Mistake(relation, "a limit is compared by <, <=, > or >=")
        limit = self._no_state(bound, self._scope.full_value(bound), "the bound of a limit")
        return kinds.Limit(side.children[0].value, self._scope.full_value(expression), relation.value, limit)

    def _converges(self, node: Node) -> Statement:
        return kinds.Converges(self._scope.equilibrium(node.children[0]))

    def _is_equilibrium(self, node: Node) -> Statement:
        subject, negative = node.children
        name = self._scope.equilibrium(subject)
        if not self._spec.equilibrium(name).formulas:
            raise Mistake(subject, f"'{name}' has no formulas to check; did you mean '{name} exists'?")
        return _negated_if(negative, kinds.IsEquilibrium(name))

    def _globally_stable(self, node: Node) -> Statement:
        subject, negative = node.children
        return _negated_if(negative, kinds.GloballyStable(self._scope.equilibrium(subject)))

    def _lyapunov(self, node: Node) -> Statement:
        function, negative, name = node.children
        return _negated_if(negative, kinds.Lyapunov(self._scope.full_value(function), self._scope.equilibrium(name)))

    def _eigenvalues(self, node: Node) -> Statement:
        subject, *listed = node.children
        whole, size = node.data == "eigenvalues", len(self._spec.states)
        if whole and len(listed) != size:
            raise Mistake(node, f"there are {size} eigenvalues, not {len(listed)}; to give one, write 'has eigenvalue'")
        scope = replace(self._scope, imaginary=True)
        values = tuple(self._no_state(item, scope.full_value(item), "an eigenvalue") for item in listed)
        return kinds.Eigenvalues(scope.equilibrium(subject), values, whole)

    _eigenvalue = _eigenvalues

    def _bifurcation(self, node: Node) -> Statement:
        subject, how_many, criticality, kind, location = node.children
        name = name_of(location.children[0])
        if symbol(name) not in self._spec.param_symbols:
            hint = suggestion(name, (param.name for param in self._spec.params))
            if name == "R0" or name in self._scope.lets:
                hint = "; solve for the one that moves, as in 'at beta == gamma/N'"
            raise Mistake(location.children[0], f"'{name}' is not a parameter{hint}")
        statement = kinds.Bifurcation(self._scope.equilibrium(subject), kind.children[0].value, symbol(name))
        if criticality:
            if statement.kind not in ("hopf", "pitchfork"):
                raise Mistake(criticality, "only a Hopf point or a pitchfork is supercritical or subcritical")
            statement = replace(statement, criticality=criticality.children[0].value)
        if how_many:
            number = how_many.children[0].value.replace("no", "0")
            if not number.isdigit() or len(number) > 9:
                raise Mistake(how_many, "a count is a whole number")
            statement = replace(statement, relation="==", number=int(number))
        if location.data == "near":
            return replace(statement, window=self._scope.window(location.children[1]))
        if location.data == "exactly":
            _, relation, value = location.children
            if relation != "==":
                raise Mistake(relation, "write '==' for an exact value, or '~' for one as printed")
            return replace(statement, value=self._no_state(value, self._scope.full_value(value), "this value"))
        return statement

    def _rescales(self, node: Node) -> Statement:
        file, assignments = node.children
        target = self._load(self._parsed, file)
        names = {variable.name: variable.symbol for variable in target.states + target.params}
        formulas: dict[sp.Symbol, sp.Expr] = {}
        for assignment in assignments.children if assignments else []:
            left, right = assignment.children
            name = names.get(name_of(left), TIME if name_of(left) == "t" else None)
            if name is None:
                hint = suggestion(name_of(left), names)
                raise Mistake(left, f"{file.value} has no state or parameter '{name_of(left)}'{hint}")
            if name in formulas:
                raise Mistake(left, f"'{name_of(left)}' is given twice")
            formulas[name] = self._scope.full_value(right)
            if name == TIME:
                formulas[name] = self._no_state(right, formulas[name] / TIME, "the ratio of the two times")
            elif name in target.param_symbols:
                self._no_state(right, formulas[name], "a parameter")
        missing = [text for text, name in names.items() if name not in formulas and text not in self._scope.symbols]
        if missing:
            raise Mistake(node, f"give a formula for {', '.join(missing)}")
        pairs = tuple((name, formulas.get(name, name)) for name in names.values())
        return kinds.Rescaling(target, pairs, formulas.get(TIME, sp.S.One))


def mentioned(node: Node, let_mentions: Mapping[str, set[str]]) -> set[str]:
    """The equilibria whose coordinates the node uses, itself or through a let."""
    found: set[str] = set()
    for part in node.parts("coordinate", "at", "name"):
        found |= let_mentions.get(name_of(part), set()) if part.data == "name" else {name_of(part)}
    return found


def _negated_if(negative: Node | None, statement: Statement) -> Statement:
    return kinds.Negated(statement) if negative else statement


def _verdict(token: Token) -> Verdict:
    known = [verdict.value for verdict in Verdict]
    if token.value not in known:
        hint = suggestion(token.value, known) or f"; the verdicts are {', '.join(known)}"
        raise Mistake(token, f"'{token.value}' is not a verdict{hint}")
    return Verdict(token.value)
