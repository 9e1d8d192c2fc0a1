"""A straight-line program in which equal subexpressions are one node."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .operations import OPERATIONS

# What a node's value changes with, as bits. The higher the bit, the more often it changes.
PARAMETER, MODE, TIME, CLOCK, STATE = 1, 2, 4, 8, 16
MOVING = TIME | CLOCK | STATE

_COMMUTATIVE = {"add", "mul", "equal"}
# A chain this short is kept, so that each link is one fused multiply-add. Longer ones are halved, which keeps
# rounding errors, latency and the cost of derivatives low.
_LONGEST_CHAIN = 6


class Node(NamedTuple):
    """An operation on earlier nodes, a "constant" with its value, or an "input"."""

    operation: str
    arguments: tuple[int, ...] = ()
    value: float = 0.0


class Program:
    """Nodes in an order of evaluation. A node is known by its position."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.varies: list[int] = []
        self._known: dict[Node, int] = {}
        self.zero = self.constant(0.0)
        self.one = self.constant(1.0)

    def input(self, varies: int = STATE) -> int:
        """A new input."""
        return self._intern(Node("input", value=len(self.nodes)), varies)

    def constant(self, value: float) -> int:
        """The node for a number."""
        return self._intern(Node("constant", value=math.nan if math.isnan(value) else float(value)), 0)

    def apply(self, operation: str, *arguments: int) -> int:
        """The node for an operation, or a simpler one of the same value."""
        varies = 0
        for argument in arguments:
            varies |= self.varies[argument]
        if not varies:
            with np.errstate(all="ignore"):
                return self.constant(float(OPERATIONS[operation](*(self.nodes[part].value for part in arguments))))
        if operation in _COMMUTATIVE and arguments[0] > arguments[1]:
            arguments = arguments[::-1]
        simpler = self._simplify(operation, arguments)
        return self._intern(Node(operation, arguments), varies) if simpler is None else simpler

    def combine(self, operation: str, parts: Sequence[int]) -> int:
        """An associative operation over one part or more."""
        if len(parts) > _LONGEST_CHAIN:
            half = len(parts) // 2
            return self.apply(operation, self.combine(operation, parts[:half]), self.combine(operation, parts[half:]))
        result = parts[0]
        for part in parts[1:]:
            result = self.apply(operation, result, part)
        return result

    def needed(self, outputs: Iterable[int], given: Collection[int] = ()) -> list[int]:
        """The nodes that `outputs` rest on, in order, looking no further back than those `given`."""
        seen = set(outputs)
        pending = list(seen)
        while pending:
            index = pending.pop()
            if index not in given:
                fresh = set(self.nodes[index].arguments) - seen
                seen |= fresh
                pending += fresh
        return sorted(seen)

    def rewrite(self, outputs: Sequence[int], rule: Callable[[int, str, list[int]], int | None]) -> list[int]:
        """`outputs` rebuilt from the inputs up. `rule(old node, operation, new arguments)` may replace a node."""
        rebuilt: dict[int, int] = {}
        for index in self.needed(outputs):
            operation, old, _ = self.nodes[index]
            arguments = [rebuilt[argument] for argument in old]
            replacement = rule(index, operation, arguments)
            if replacement is None:
                replacement = self.apply(operation, *arguments) if old else index
            rebuilt[index] = replacement
        return [rebuilt[output] for output in outputs]

    def substitute(self, outputs: Sequence[int], replacements: Mapping[int, int]) -> list[int]:
        """`outputs` with some nodes replaced by others."""
        return self.rewrite(outputs, lambda index, *_: replacements.get(index))

    def _intern(self, node: Node, varies: int) -> int:
        index = self._known.setdefault(node, len(self.nodes))
        if index == len(self.nodes):
            self.nodes.append(node)
            self.varies.append(varies)
        return index

    def _negated(self, index: int) -> int | None:
        node = self.nodes[index]
        return node.arguments[0] if node.operation == "neg" else None

    def _simplify(self, operation: str, arguments: tuple[int, ...]) -> int | None:
        first, last = arguments[0], arguments[-1]
        if operation == "neg":
            return self._negated(first)
        if operation in ("add", "sub"):
            return self._simplify_sum(operation, first, last)
        if operation in ("mul", "div"):
            return self._simplify_product(operation, first, last)
        if operation == "select" and (arguments[1] == last or not self.varies[first]):
            return last if first == self.zero else arguments[1]
        return None

    def _simplify_sum(self, operation: str, left: int, right: int) -> int | None:
        adding = operation == "add"
        if right == self.zero:
            return left
        if left == self.zero:
            return right if adding else self.apply("neg", right)
        if (inner := self._negated(right)) is not None:
            return self.apply("sub" if adding else "add", left, inner)
        if adding and (inner := self._negated(left)) is not None:
            return self.apply("sub", right, inner)
        return None

    def _simplify_product(self, operation: str, left: int, right: int) -> int | None:
        if right == self.one:
            return left
        # Signs move outwards, so that a flow is one node in the equation it leaves and in the one it enters.
        if (inner := self._negated(left)) is not None:
            return self.apply("neg", self.apply(operation, inner, right))
        if (inner := self._negated(right)) is not None:
            return self.apply("neg", self.apply(operation, left, inner))
        if operation == "div":
            return None
        for factor, other in ((left, right), (right, left)):
            if not self.varies[factor] and abs(self.nodes[factor].value) == 1:
                return other if factor == self.one else self.apply("neg", other)
        return self.apply("square", left) if left == right else None
