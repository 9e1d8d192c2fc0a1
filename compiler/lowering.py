"""SymPy expressions and conditions as nodes of a program."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

import sympy as sp
from sympy.logic.boolalg import BooleanAtom, BooleanFunction

from ..grammar.errors import InputError
from ..grammar.printer import is_divisor
from ..grammar.symbols import RECIPROCAL_OF
from .program import MOVING, Program

_SAME_NAME = "exp log sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh erf gamma sign floor"
_DIRECT = {getattr(sp, name): name for name in _SAME_NAME.split()} | {sp.Abs: "abs"}
_FOLDED = {sp.Min: "min", sp.Max: "max", sp.And: "min", sp.Or: "max"}
_COMPARISONS = {"<": "less", "<=": "at_most", "==": "equal", "!=": "equal", ">": "less", ">=": "at_most"}
# Up to here, repeated squaring is faster than `pow` and about as accurate.
_LARGEST_MULTIPLIED_POWER = 64


class Lowering:
    """Adds expressions to a program, visiting each shared part once. What is not a real number becomes NaN."""

    def __init__(self, program: Program, symbols: Mapping[sp.Symbol, int]) -> None:
        self._program = program
        self._apply = program.apply
        self._done: dict[sp.Basic, int] = dict(symbols)

    def __call__(self, expression: sp.Basic) -> int:
        index = self._done.get(expression)
        if index is None:
            index = self._done[expression] = self._lower(expression)
        return index

    def _lower(self, node: sp.Basic) -> int:
        if isinstance(node, BooleanAtom | bool):
            return self._program.constant(bool(node))
        if node.is_Symbol:
            raise InputError(f"'{node.name}' has no value here")
        if node.is_Atom:
            return self._program.constant(_number(node))
        if node.is_Add:
            return self._sum(node.args)
        if node.is_Mul:
            return self._product(node.args)
        if node.is_Pow:
            return self._product([node]) if is_divisor(node) else self._power(node.base, node.exp)
        if isinstance(node, sp.Piecewise):
            result = self._program.constant(math.nan)
            for value, test in reversed(node.args):
                result = self._apply("select", self(test), self(value), result)
            return result
        arguments = [self(argument) for argument in node.args]
        if node.func in _FOLDED:
            return self._program.combine(_FOLDED[node.func], arguments)
        if node.is_Relational:
            test = self._apply(_COMPARISONS[node.rel_op], *(arguments[::-1] if ">" in node.rel_op else arguments))
            return self._not(test) if node.rel_op == "!=" else test
        return self._logic(node, arguments) if isinstance(node, BooleanFunction) else self._call(node, arguments)

    def _ordered(self, nodes: Iterable[int]) -> list[int]:
        # What changes least comes first, so that it forms a part that is worked out once.
        return sorted(nodes, key=lambda index: (self._program.varies[index], index))

    def _sum(self, terms: Iterable[sp.Expr]) -> int:
        program = self._program
        coefficients: dict[int, list[int]] = {}
        for term in terms:
            fixed, moving = self._split(self(term))
            coefficients.setdefault(moving, []).append(fixed)
        products = [self._apply("mul", program.combine("add", fixed), moving) for moving, fixed in coefficients.items()]
        return self._fixed_first("add", products)

    def _split(self, index: int) -> tuple[int, int]:
        """A term as a factor that is fixed along a trajectory and one that moves."""
        program = self._program
        operation, arguments, _ = program.nodes[index]
        if not program.varies[index] & MOVING:
            return index, program.one
        if operation == "neg":
            fixed, moving = self._split(arguments[0])
            return self._apply("neg", fixed), moving
        if operation == "mul":
            first, second = self._ordered(arguments)
            if not program.varies[first] & MOVING:
                return first, second
        return program.one, index

    def _fixed_first(self, operation: str, parts: Iterable[int]) -> int:
        ordered = self._ordered(parts)
        fixed = [part for part in ordered if not self._program.varies[part] & MOVING]
        head = [self._program.combine(operation, fixed)] if fixed else []
        return self._program.combine(operation, head + ordered[len(fixed) :])

    def _product(self, factors: Iterable[sp.Expr]) -> int:
        above, below, negative = [self._program.one], [self._program.one], False
        for factor in factors:
            if factor.is_Number and factor.is_negative:
                negative, factor = not negative, -factor
            if factor.is_Rational and factor.p == 1:
                below.append(self(sp.Integer(factor.q)))
            elif is_divisor(factor):
                below.append(self._power(factor.base, -factor.exp))
            else:
                above.append(self(factor))
        result = self._apply("div", self._fixed_first("mul", above), self._fixed_first("mul", below))
        return self._apply("neg", result) if negative else result

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> int:
        if not (exponent.is_Rational and exponent.q <= 2 and 0 < exponent.p <= _LARGEST_MULTIPLIED_POWER):
            return self._apply("pow", self(base), self(exponent))
        result = self._apply("sqrt", self(base)) if exponent.q == 2 else self._program.one
        remaining, square = exponent.p // exponent.q, self(base)
        while remaining:
            if remaining & 1:
                result = self._apply("mul", result, square)
            remaining, square = remaining >> 1, self._apply("square", square)
        return result

    def _not(self, test: int) -> int:
        return self._apply("sub", self._program.one, test)

    def _logic(self, node: sp.Basic, arguments: list[int]) -> int:
        if isinstance(node, sp.Not):
            return self._not(arguments[0])
        if isinstance(node, sp.ITE):
            return self._apply("select", *arguments)
        if not isinstance(node, sp.Xor):
            return self(node.to_nnf(simplify=False))
        result = arguments[0]
        for argument in arguments[1:]:
            result = self._apply("select", argument, self._not(result), result)
        return result

    def _call(self, node: sp.Basic, arguments: list[int]) -> int:
        apply, program, function, value = self._apply, self._program, node.func, arguments[0]
        if function in _DIRECT:
            return apply(_DIRECT[function], *arguments)
        if function in RECIPROCAL_OF:
            return apply("div", program.one, apply(RECIPROCAL_OF[function], value))
        if function is sp.ceiling:
            return apply("neg", apply("floor", apply("neg", value)))
        if function is sp.factorial:
            return apply("gamma", apply("add", value, program.one))
        if function is sp.polygamma and value == program.zero:
            return apply("digamma", arguments[1])
        if function is sp.Mod:
            return apply("sub", value, apply("mul", arguments[1], apply("floor", apply("div", *arguments))))
        if function is sp.Heaviside:
            step = apply("less", program.zero, value)
            return apply("select", apply("equal", value, program.zero), arguments[1], step)
        if function is sp.arg:
            return apply("atan2", program.zero, value)
        if function in (sp.re, sp.conjugate):
            return value
        if function in (sp.im, sp.DiracDelta):
            return program.zero
        raise InputError(f"the function {function} cannot be evaluated")


def _number(atom: sp.Expr) -> float:
    if atom.is_Rational:
        try:
            return int(atom.p) / int(atom.q)
        except OverflowError:
            return math.inf if atom.p > 0 else -math.inf
    return float(atom) if atom.is_extended_real else math.nan
