"""Guards the arguments of roots and fractional powers, which a solver's error can push just below zero."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence

from .program import CLOCK, STATE, Program

# How far below zero any radicand may be taken for zero. Past it the model is truly undefined, and gives NaN.
ROOT_SLACK = 1e-6

_KEEP_SIGN = {"add", "mul", "div", "min", "max"}


def guard_roots(program: Program, rates: Sequence[int], nonnegative: Collection[int]) -> tuple[list[int], set[int]]:
    """The guarded rates, and the nodes that stand under a root.

    A sum or product of inputs that are declared `nonnegative` is guarded however far it falls: it is negative only
    when a state has left its range, and the output shows that.
    """
    apply = program.apply
    amounts = set(nonnegative)
    radicands = []

    def guard(index: int, operation: str, arguments: list[int]) -> int | None:
        old = program.nodes[index].arguments
        if operation == "constant" and program.nodes[index].value >= 0:
            amounts.add(index)
        if operation in ("square", "abs", "exp", "sqrt") or (operation in _KEEP_SIGN and amounts.issuperset(old)):
            amounts.add(index)
        if operation not in ("sqrt", "pow") or not program.varies[old[0]] & (STATE | CLOCK):
            return None
        slack = program.constant(math.inf if old[0] in amounts else ROOT_SLACK)
        if operation == "pow":
            # A whole power of a negative number is defined.
            slack = apply("select", apply("equal", apply("floor", arguments[1]), arguments[1]), program.zero, slack)
        if slack == program.zero:
            return None
        radicands.append(old[0])
        return apply(operation, apply("guard", arguments[0], slack), *arguments[1:])

    guarded = program.rewrite(rates, guard)
    return guarded, _factors(program, radicands)


def _factors(program: Program, nodes: list[int]) -> set[int]:
    """`nodes` and the parts whose reaching zero can make one of them zero."""
    found = set(nodes)
    while nodes:
        operation, arguments, _ = program.nodes[nodes.pop()]
        if operation in _KEEP_SIGN or operation == "abs":
            fresh = set(arguments) - found
            found |= fresh
            nodes += fresh
    return found
