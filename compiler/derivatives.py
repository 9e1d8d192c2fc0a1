"""Derivatives of a program, as further nodes of it. A jump has derivative zero."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import TypeVar

from .program import Program

Key = TypeVar("Key", bound=Hashable)

STEPWISE = frozenset({"sign", "floor", "less", "at_most", "equal"})


def gradients(
    program: Program, outputs: Sequence[int], seeds: Mapping[int, Mapping[Key, int]]
) -> list[Mapping[Key, int]]:
    """For each output, its derivatives that are not identically zero. `seeds` gives those of the inputs."""
    known: dict[int, Mapping[Key, int]] = dict(seeds)
    nothing: Mapping[Key, int] = {}
    for index in program.needed(outputs):
        operation, arguments, _ = program.nodes[index]
        parts = [known.get(argument, nothing) for argument in arguments]
        if operation in STEPWISE or not any(parts):
            continue
        rule = _chain_rule(program, index, [bool(part) for part in parts])
        keys = dict.fromkeys(key for part in parts for key in part)
        found = {key: rule([part.get(key, program.zero) for part in parts]) for key in keys}
        known[index] = {key: slope for key, slope in found.items() if slope != program.zero}
    return [known.get(output, nothing) for output in outputs]


def _chain_rule(program: Program, index: int, moves: list[bool]) -> Callable[[list[int]], int]:
    """The function from the derivatives of a node's arguments to its own."""
    apply = program.apply
    operation, arguments, _ = program.nodes[index]
    if operation in ("add", "sub", "neg"):
        return lambda slopes: apply(operation, *slopes)
    if operation == "guard":
        return lambda slopes: slopes[0]
    # Choosing, and not multiplying by zero, keeps a NaN in the other branch out of the result.
    if operation == "select":
        return lambda slopes: apply("select", arguments[0], *slopes[1:])
    if operation in ("min", "max"):
        first_wins = apply("at_most", *(arguments if operation == "min" else arguments[::-1]))
        return lambda slopes: apply("select", first_wins, *slopes)
    partials = {place: _partial(program, index, place) for place, moving in enumerate(moves) if moving}

    def rule(slopes: list[int]) -> int:
        terms = [apply("mul", factor, slopes[at]) for at, factor in partials.items() if slopes[at] != program.zero]
        return program.combine("add", terms)

    return rule


def _partial(program: Program, result: int, place: int) -> int:
    """The derivative of a node in its argument at `place`."""
    apply, one = program.apply, program.one
    operation, arguments, _ = program.nodes[result]
    value, last = arguments[0], arguments[-1]
    if operation == "mul":
        return arguments[1 - place]
    if operation == "div":
        inverse = apply("div", one, last)
        return apply("neg", apply("mul", result, inverse)) if place else inverse
    if operation == "pow" and place:
        return apply("select", apply("equal", result, program.zero), result, apply("mul", result, apply("log", value)))
    if operation == "pow":
        return apply("mul", last, apply("pow", value, apply("sub", last, one)))
    if operation == "atan2":
        radius_squared = apply("add", apply("square", value), apply("square", last))
        return apply("div", apply("neg", value) if place else last, radius_squared)
    return _slope(program, operation, value, result)


def _slope(program: Program, operation: str, value: int, result: int) -> int:
    """The derivative of a function of one argument, given its `result` at `value`."""
    apply, one, constant = program.apply, program.one, program.constant

    def one_and_square(sign: str, base: int = value) -> int:
        return apply(sign, one, apply("square", base))

    def inverse_root(radicand: int) -> int:
        return apply("div", one, apply("sqrt", radicand))

    slopes: dict[str, Callable[[], int]] = {
        "square": lambda: apply("add", value, value),
        "abs": lambda: apply("sign", value),
        "sqrt": lambda: apply("div", constant(0.5), result),
        "exp": lambda: result,
        "log": lambda: apply("div", one, value),
        "sin": lambda: apply("cos", value),
        "cos": lambda: apply("neg", apply("sin", value)),
        "tan": lambda: one_and_square("add", result),
        "asin": lambda: inverse_root(one_and_square("sub")),
        "acos": lambda: apply("neg", inverse_root(one_and_square("sub"))),
        "atan": lambda: apply("div", one, one_and_square("add")),
        "sinh": lambda: apply("cosh", value),
        "cosh": lambda: apply("sinh", value),
        "tanh": lambda: one_and_square("sub", result),
        "asinh": lambda: inverse_root(one_and_square("add")),
        "acosh": lambda: inverse_root(apply("neg", one_and_square("sub"))),
        "atanh": lambda: apply("div", one, one_and_square("sub")),
        "erf": lambda: apply(
            "mul", constant(2 / math.sqrt(math.pi)), apply("exp", apply("neg", apply("square", value)))
        ),
        "gamma": lambda: apply("mul", result, apply("digamma", value)),
        # No operation gives the second derivative of a factorial.
        "digamma": lambda: constant(math.nan),
    }
    return slopes[operation]()
