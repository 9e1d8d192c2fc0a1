"""Named expressions and functions, and how they are written out."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import sympy as sp
from sympy.core.function import AppliedUndef

from .arithmetic import Arithmetic
from .calculus import Pending, derivative_when_known


@dataclass(frozen=True)
class Let:
    """`let N = S + I`, used as `symbol("N")`; or `let f(u) = ...`, used as `call("f", argument)`."""

    name: str
    body: sp.Expr
    arguments: tuple[sp.Symbol, ...] = ()


def call(name: str, *arguments: sp.Expr) -> sp.Expr:
    """A use of the let function `name`."""
    # The brackets keep SymPy from taking the name for one of its own functions when it evaluates numerically.
    return sp.Function(f"{name}()", real=True)(*arguments)


def called_name(node: AppliedUndef) -> str:
    """The name that `call` was given."""
    return str(node.name).removesuffix("()")


class PendingAt(Pending):
    """`F at E` in the body of a let function. After F come the states, and then E's coordinates."""

    @property
    def equilibrium(self) -> str:
        return str(self.args[-1].name).partition(".")[0]


class Expander:
    """Writes lets out, under the limits on size."""

    def __init__(self, lets: Iterable[Let] = ()) -> None:
        self.arithmetic = Arithmetic()
        self._functions: dict[str, tuple[tuple[sp.Dummy, ...], sp.Expr]] = {}
        self._expanded: dict[sp.Basic, sp.Basic] = {}
        for let in lets:
            self.define(let)

    def define(self, let: Let) -> None:
        """Add a let that names only those defined before it."""
        if not let.arguments:
            self._expanded[sp.Symbol(let.name, real=True)] = self.expand(let.body)
            return
        # An argument may share its name with a state that another let, used in the body, speaks of.
        slots = tuple(sp.Dummy(real=True) for _ in let.arguments)
        body = self.substitute(let.body, dict(zip(let.arguments, slots, strict=True)))
        self._functions[let.name] = slots, self.expand(body)

    def expand(self, expression: sp.Basic) -> sp.Basic:
        """`expression` with every let written out."""
        if expression not in self._expanded:
            arguments = [self.expand(argument) for argument in expression.args]
            if isinstance(expression, AppliedUndef):
                slots, body = self._functions[called_name(expression)]
                result = self.substitute(body, dict(zip(slots, arguments, strict=True)))
            else:
                result = self._rebuild(expression, arguments)
            self._expanded[expression] = result
        return self._expanded[expression]

    def substitute(self, expression: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
        """Like `xreplace`, but under the limits, and visiting a shared part once."""
        done: dict[sp.Basic, sp.Basic] = dict(values)

        def visit(node: sp.Basic) -> sp.Basic:
            if node not in done:
                done[node] = self._rebuild(node, [visit(argument) for argument in node.args])
            return done[node]

        return visit(expression)

    def at(self, expression: sp.Expr, coordinates: Mapping[sp.Symbol, sp.Symbol]) -> sp.Expr:
        """An expanded expression at an equilibrium, or `PendingAt` while it holds a let function's argument."""
        if expression.has(sp.Dummy):
            return PendingAt(expression, *coordinates, *coordinates.values())
        return self.substitute(expression, coordinates)

    def _rebuild(self, node: sp.Basic, arguments: list[sp.Basic]) -> sp.Basic:
        if isinstance(node, PendingAt):
            count = len(arguments) // 2
            return self.at(arguments[0], dict(zip(node.args[1 : 1 + count], node.args[1 + count :], strict=True)))
        if isinstance(node, Pending):
            return self.arithmetic.make(derivative_when_known, *arguments)
        return self.arithmetic.rebuild(node, arguments)
