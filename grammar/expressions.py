"""Parse trees to SymPy expressions and conditions, built node by node: no text is ever evaluated."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Callable, Iterable, Mapping, MutableMapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import pairwise

import sympy as sp
from lark import Token
from sympy.logic.boolalg import Boolean

from .arithmetic import compare
from .calculus import derivative_when_known
from .errors import InputError, suggestion
from .lets import Expander, Let, call
from .parser import Mistake, Node
from .ranges import Range
from .symbols import BUILT_IN_VALUES, FUNCTIONS, TIME, coordinate, symbol
from .values import decimal

_SPECIAL_FUNCTIONS = ("piecewise", "rate", "diff", "count", "sum", "product")
_NOT_FINITE = (sp.zoo, sp.nan, sp.oo, -sp.oo)


class Unavailable(Exception):
    """A definition that this statement needs has a mistake of its own, which is already reported."""


def is_condition(node: sp.Basic) -> bool:
    """Whether the node is a condition and not a number. To SymPy a symbol is both."""
    return not isinstance(node, sp.Expr)


def name_of(node: Node) -> str:
    """The text of a `name` node."""
    return str(node.children[0].value)


@dataclass(frozen=True)
class Scope:
    """What each name means. Its methods turn a tree into SymPy, leaving the lets in it as written."""

    # States, parameters and local names.
    symbols: Mapping[str, sp.Symbol]
    states: tuple[sp.Symbol, ...] = ()
    equilibria: frozenset[str] = frozenset()
    # A let or a rate is None until it has been read.
    lets: MutableMapping[str, Let | None] = field(default_factory=dict)
    rates: MutableMapping[sp.Symbol, sp.Expr | None] = field(default_factory=dict)
    expander: Expander = field(default_factory=Expander)
    # Whether a root of a negative number is allowed, as in a list of eigenvalues.
    imaginary: bool = False

    def with_names(self, local: Iterable[sp.Symbol]) -> Scope:
        """This scope with further names, which win over the others."""
        return replace(self, symbols=ChainMap({name.name: name for name in local}, self.symbols))  # type: ignore[arg-type]

    def value(self, node: Node) -> sp.Expr:
        """A number-valued expression."""
        result = self.either(node)
        if is_condition(result):
            raise Mistake(node, "this is a condition where a number is needed; write piecewise(a if CONDITION, b)")
        return result

    def condition(self, node: Node) -> Boolean:
        """A condition."""
        result = self.either(node)
        if not is_condition(result):
            raise Mistake(node, "this is a number where a condition is needed; compare it, as in x > 0")
        return result

    def either(self, node: Node) -> sp.Basic:
        """An expression or a condition."""
        build: Callable[[Node], sp.Basic] = getattr(self, f"_{node.data}")
        return self._guarded(node, lambda: build(node))

    def expanded(self, node: Node, written: sp.Basic) -> sp.Basic:
        """What was built from `node`, with its lets written out."""
        result = self._guarded(node, lambda: self.expander.expand(written))
        if result.has(*_NOT_FINITE) or (not self.imaginary and result.has(sp.I)):
            raise Mistake(node, "this has no real value: it divides by zero, or takes a root or log that has none")
        return result

    def full_value(self, node: Node) -> sp.Expr:
        """A number-valued expression with its lets written out."""
        return self.expanded(node, self.value(node))

    def range(self, node: Node | None) -> Range:
        """`> 0`, `in (a, b]` and the like."""
        if node is None:
            return Range()
        if node.data == "half_line":
            relation, end = node.children[0].value, self._end(node.children[1])
            closed = relation.endswith("=") and end is not None
            return Range(low=end, low_closed=closed) if ">" in relation else Range(high=end, high_closed=closed)
        opening, first, _, second, closing = node.children
        low, high = self._end(first), self._end(second)
        closed_low, closed_high = opening == "[" and low is not None, closing == "]" and high is not None
        if low is not None and high is not None:
            width = high - low
            if width.is_negative or (width.is_zero and not (closed_low and closed_high)):
                raise Mistake(node, "this range is empty")
        return Range(low, high, closed_low, closed_high)

    def window(self, node: Node) -> Range:
        """What `~ 1.25` allows: less than one unit of the last digit either way."""
        sign, digits = node.children
        centre = self._guarded(node, lambda: decimal(digits.value)) * (-1 if sign == "-" else 1)
        unit = sp.Integer(10) ** int(Decimal(digits.value).as_tuple().exponent)
        return Range(centre - unit, centre + unit)

    def state(self, node: Node) -> sp.Symbol:
        """The state that a `name` node names."""
        if node.data != "name":
            raise Mistake(node, "the name of a state is needed here")
        name = name_of(node)
        if self.symbols.get(name) in self.rates:
            return self.symbols[name]
        if name in self.symbols or name in self.lets:
            raise Mistake(node, f"'{name}' is not a state")
        hint = suggestion(name, (state.name for state in self.states)) or "; add it to a 'states' line"
        raise Mistake(node, f"'{name}' is not a declared state{hint}")

    def equilibrium(self, where: Node | Token) -> str:
        """The equilibrium that a token or a `name` node names."""
        if isinstance(where, Node) and where.data != "name":
            raise Mistake(where, "the name of an equilibrium is needed here")
        name = name_of(where) if isinstance(where, Node) else str(where.value)
        if name not in self.equilibria:
            hint = suggestion(name, self.equilibria) or f"; describe it, as in 'equilibrium {name}: x > 0'"
            raise Mistake(where, f"'{name}' is not a declared equilibrium{hint}")
        return name

    def _guarded(self, node: Node, build: Callable[[], sp.Basic]) -> sp.Basic:
        try:
            result = build()
        except InputError as error:
            raise Mistake(node, str(error)) from None
        except (TypeError, ValueError, ZeroDivisionError, OverflowError):
            # SymPy's way of refusing to compare or to order what is not a real number.
            raise Mistake(node, "a part of this has no real value") from None
        if result in _NOT_FINITE:
            raise Mistake(node, "this has no finite value: it divides by zero or takes the log of zero")
        if not self.imaginary and not is_condition(result) and result.is_number and result.is_real is False:
            raise Mistake(node, "this is not a real number")
        return result

    def _end(self, node: Node) -> sp.Expr | None:
        unsigned = node.children[1] if node.data == "sign" else node
        infinite = unsigned.data == "name" and name_of(unsigned) in ("inf", "infinity")
        if infinite and name_of(unsigned) not in self.symbols and name_of(unsigned) not in self.lets:
            return None
        return self.full_value(node)

    def _make(self, constructor: Callable[..., sp.Basic], *arguments: sp.Basic) -> sp.Basic:
        return self.expander.arithmetic.make(constructor, *arguments)

    def _let(self, name: str) -> Let:
        let = self.lets[name]
        if let is None:
            raise Unavailable
        return let

    def _number(self, node: Node) -> sp.Expr:
        return decimal(node.children[0].value)

    def _name(self, node: Node) -> sp.Basic:
        name = name_of(node)
        if name in self.symbols:
            return self.symbols[name]
        if name in self.lets:
            let = self._let(name)
            if let.arguments:
                raise Mistake(node, f"'{name}' is a function: give its arguments, as in {name}(x)")
            return let.body if is_condition(let.body) else symbol(name)
        built_in = "pi" if name == "π" else name
        if built_in in BUILT_IN_VALUES:
            return BUILT_IN_VALUES[built_in]
        raise Mistake(node, f"'{name}' is not declared{self._advice(name)}")

    def _advice(self, name: str) -> str:
        known = {*self.symbols, *self.lets}
        if name in self.equilibria:
            return f" as a number: it is an equilibrium, whose coordinates are written {name}.x"
        if name in FUNCTIONS:
            return f" as a number: it is a function, as in {name}(x)"
        if name.casefold() not in {other.casefold() for other in known} and (factors := _split(name, known)):
            return f"; write {'*'.join(factors)} for a product"
        if name in ("positive", "bounded", "persistent", "oscillates"):
            return "; a claim has one statement, so write a claim for each"
        if name == "e":
            return "; write exp(x) for the exponential"
        if name[0] == "d" and self.symbols.get(name[1:]) in self.rates:
            return f"; write {name[1:]}' for the rate of {name[1:]}"
        return suggestion(name, known) or "; add it to a 'params' or a 'states' line"

    def _prime(self, node: Node) -> sp.Expr:
        return self._rate_of(self.state(node.children[0]))

    def _rate_of(self, state: sp.Symbol) -> sp.Expr:
        written = self.rates[state]
        if written is None:
            raise Unavailable
        return written

    def _coordinate(self, node: Node) -> sp.Expr:
        where, what = node.children
        name = self.equilibrium(where)
        if symbol(name_of(what)) in self.rates:
            # Here the name is the state's, even inside a function with an argument of that name.
            return coordinate(name, symbol(name_of(what)))
        return self._at(self._name(what) if name_of(what) in self.lets else self.state(what), name)

    def _at(self, expression: sp.Expr, equilibrium: str) -> sp.Expr:
        coordinates = {state: coordinate(equilibrium, state) for state in self.states}
        return self.expander.at(self.expander.expand(expression), coordinates)

    def _group(self, node: Node) -> sp.Basic:
        return self.either(node.children[0])

    _condition = _group

    def _sum(self, node: Node) -> sp.Expr:
        terms: list[sp.Expr] = []
        sign = "+"
        for part in node.children:
            if isinstance(part, Token):
                sign = part.value
            elif part.data == "at":
                terms = [self._at(sp.Add(*terms), self.equilibrium(part.children[0]))]
            else:
                terms.append(self.value(part) if sign == "+" else -self.value(part))
        return self._make(sp.Add, *terms)

    def _product(self, node: Node) -> sp.Expr:
        first = node.children[0]
        # A leading minus is a factor of its own, or SymPy would carry it into the bracket of -(x + y)/a.
        negated = first.data == "sign" and first.children[0] == "-"
        factors = [sp.S.NegativeOne, self.value(first.children[1])] if negated else [self.value(first)]
        for operator, part in zip(node.children[1::2], node.children[2::2], strict=True):
            factor = self.value(part)
            if operator == "/" and factor == 0:
                raise Mistake(part, "this divides by zero")
            factors.append(factor if operator == "*" else self._make(sp.Pow, factor, sp.S.NegativeOne))
        return self._make(sp.Mul, *factors)

    def _sign(self, node: Node) -> sp.Expr:
        sign, operand = node.children
        return self.value(operand) if sign == "+" else -self.value(operand)

    def _root(self, node: Node) -> sp.Expr:
        return self._make(sp.sqrt, self.value(node.children[0]))

    def _power(self, node: Node) -> sp.Expr:
        return self._make(sp.Pow, *map(self.value, node.children))

    def _call(self, node: Node) -> sp.Basic:
        function, *arguments = node.children
        name = name_of(function)
        if name in self.lets and self._let(name).arguments:
            return self._call_let(node, self._let(name))
        if name in self.symbols or name in self.lets:
            is_at_time = arguments[0].data in ("name", "number") and name_of(arguments[0]) in ("t", "0")
            if is_at_time and self.symbols.get(name) in self.rates:
                raise Mistake(function, f"write {name} alone for {name}(t); after a claim's 'if' it is the start")
            raise Mistake(function, f"'{name}' is not a function: write {name}*(...) for a product, or {name} alone")
        if name in FUNCTIONS:
            constructor, arity = FUNCTIONS[name]
            _check_arity(node, arity)
            return self._make(constructor, *map(self.value, arguments))
        if name == "piecewise":
            return self._piecewise(arguments)
        if name == "rate":
            return self._rate(node)
        if name == "diff":
            return self._differentiate(node)
        if name in _SPECIAL_FUNCTIONS:
            return self._comprehension(node)
        functions = [*FUNCTIONS, *_SPECIAL_FUNCTIONS, *self.lets]
        raise Mistake(function, f"there is no function '{name}'{suggestion(name, functions)}")

    def _call_let(self, node: Node, let: Let) -> sp.Basic:
        _check_arity(node, len(let.arguments))
        values = [self.value(argument) for argument in node.children[1:]]
        if is_condition(let.body):
            given = dict(zip(let.arguments, map(self.expander.expand, values), strict=True))
            return self.expander.substitute(let.body, given)
        return call(let.name, *values)

    def _piecewise(self, pieces: list[Node]) -> sp.Expr:
        for piece in pieces[:-1]:
            if piece.data != "piece":
                raise Mistake(piece, "each value but the last needs a condition: piecewise(a if t < 1, b)")
        pairs = [
            (self.value(piece.children[0]), self.condition(piece.children[1]))
            if piece.data == "piece"
            else (self.value(piece), sp.true)
            for piece in pieces
        ]
        return self._make(sp.Piecewise, *pairs)

    def _rate(self, node: Node) -> sp.Expr:
        _check_arity(node, 1)
        expression = self.full_value(node.children[1])
        # The argument of a let function may turn out to name any state.
        named = set(self.states) if expression.has(sp.Dummy) else expression.free_symbols
        changes = {state: self.expander.expand(self._rate_of(state)) for state in self.states if state in named}
        terms = (derivative_when_known(expression, name) * change for name, change in {**changes, TIME: 1}.items())
        return self._make(sp.Add, *terms)

    def _differentiate(self, node: Node) -> sp.Expr:
        if len(node.children) < 3:
            raise Mistake(node, "diff takes an expression and a name, as in diff(x', y)")
        result = self.full_value(node.children[1])
        for argument in node.children[2:]:
            result = self._make(derivative_when_known, result, self.full_value(argument))
        return result

    def _comprehension(self, node: Node) -> sp.Expr:
        if name_of(node.children[0]) == "count":
            raise Mistake(node, "a count stands alone on the left of a comparison with a whole number: count(E) == 2")
        raise Mistake(node, "only sum, product, min and max run over an index, as in sum(x[i] for i in 1..5)")

    def _piece(self, node: Node) -> sp.Expr:
        raise Mistake(node, "a value with a condition belongs in piecewise(a if t < 1, b)")

    def _comparison(self, node: Node) -> Boolean:
        relations = node.children[1::2]
        for relation in relations:
            if relation == "=":
                raise Mistake(relation, "write '==' to compare two values; '=' sets one")
        values = [self.value(part) for part in node.children[::2]]
        return sp.And(*(compare(relation.value, *values[at : at + 2]) for at, relation in enumerate(relations)))

    def _about(self, node: Node) -> Boolean:
        return sp.And(*self.window(node.children[1]).conditions(self.value(node.children[0])))

    def _within(self, node: Node) -> Boolean:
        return sp.And(*self.range(node.children[1]).conditions(self.value(node.children[0])))

    def _conjunction(self, node: Node) -> Boolean:
        return self._make(sp.And, *map(self.condition, node.children))

    def _disjunction(self, node: Node) -> Boolean:
        return self._make(sp.Or, *map(self.condition, node.children))

    def _inverse(self, node: Node) -> Boolean:
        return self._make(sp.Not, self.condition(node.children[0]))

    def _fact(self, node: Node) -> Boolean:
        raise Mistake(node, "this can be a whole claim, or a part of its 'if' joined by 'and', but nothing else")

    _exists = _fact


def _check_arity(node: Node, arity: int | None) -> None:
    function, *arguments = node.children
    if len(arguments) == arity or (arity is None and len(arguments) >= 2):
        return
    wanted = "two or more arguments" if arity is None else f"{arity} argument{'s' * (arity != 1)}"
    glued = any(before.meta.end_pos + 1 == after.meta.start_pos for before, after in pairwise(arguments))
    hint = "; a decimal is written with a point, as in 0.5" if glued and len(arguments) > (arity or 0) else ""
    raise Mistake(node, f"{name_of(function)} takes {wanted}, not {len(arguments)}{hint}")


def _split(name: str, known: set[str]) -> list[str]:
    """`name` as two or more known names run together, or nothing."""
    # Real products of names are short, and the search is quadratic.
    if len(name) > 40:
        return []
    ways: dict[int, list[str]] = {0: []}
    for end in range(1, len(name) + 1):
        for start in sorted(ways):
            if end not in ways and name[start:end] in known:
                ways[end] = [*ways[start], name[start:end]]
    return ways.get(len(name), [])
