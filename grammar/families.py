"""Writes families of indexed names out in full, so that later stages see only plain names: `S[2]` becomes `S_2`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from lark import Token

from .limits import MAX_FAMILY_NODES
from .parser import Mistake, Node

# A part of one of these kinds that names an index is repeated for each of the index's values.
_REPEATED = frozenset(
    ["equation", "leibniz", "let", "flow", "infection_flow", "infection_term", "declared", "member", "assignment"]
)
_FOLDS = {"sum": ("sum", "+"), "product": ("product", "*"), "min": ("call", None), "max": ("call", None)}


def span(node: Node) -> range:
    """The whole numbers of `first..last`."""
    for end in node.children:
        if not end.value.isdigit() or len(end.value) > 9:
            raise Mistake(end, "an index runs over whole numbers of at most nine digits, as in 1..5")
    first, last = (int(end.value) for end in node.children)
    if first > last:
        raise Mistake(node, f"the range {first}..{last} is empty")
    return range(first, last + 1)


class Families:
    """The declared indices, and the count of nodes written out so far."""

    def __init__(self, indices: Mapping[str, range]) -> None:
        self._indices = indices
        self._nodes = 0

    def write_out(self, statement: Node) -> list[Node]:
        """The statement, once for each value of the indices that it names."""
        if not self._indices and not any(statement.parts("indexed", "span", "comprehension")):
            return [statement]
        return list(self._copies(statement, {}))

    def _copies(self, node: Node, bound: Mapping[str, int]) -> Iterator[Node]:
        if node.data not in _REPEATED and node.data != "condition":
            yield self._bind(node, bound)
            return
        ranges = {name: self._indices[name] for name in self._named(node) if name not in bound}
        last = node.children[-1]
        if isinstance(last, Node) and last.data == "repeat":
            names, spans = last.children[::2], last.children[1::2]
            ranges |= {name.value: span(values) for name, values in zip(names, spans, strict=True)}
            node = Node(node.data, [*node.children[:-1], None], node.meta)
        self._afford(node, math.prod(map(len, ranges.values())))
        choices = (dict(zip(ranges, values, strict=True)) for values in product(*ranges.values()))
        copies = [self._bind(node, {**bound, **choice}) for choice in choices]
        if node.data == "condition" and ranges:
            # A condition that names an index holds for each of its values.
            every = Node("conjunction", [copy.children[0] for copy in copies], node.meta)
            copies = [Node("condition", [every], node.meta)]
        yield from copies

    def _named(self, node: Node) -> list[str]:
        """The declared indices that the node names outside a sum over them."""
        if node.data == "name":
            return [name.value for name in node.children if name.value in self._indices]
        found = [name for child in node.children if isinstance(child, Node) for name in self._named(child)]
        summed = node.children[2].value if node.data == "comprehension" else None
        return [name for name in dict.fromkeys(found) if name != summed]

    def _bind(self, node: Node, bound: Mapping[str, int]) -> Node:
        self._afford(node, 1)
        self._nodes += 1
        if node.data == "name" and node.children[0].value in bound:
            name = node.children[0]
            return Node("number", [name.update("NUMBER", str(bound[name.value]))], node.meta)
        if node.data == "indexed":
            name, *subscripts = node.children
            values = [_whole(self._bind(subscript, bound)) for subscript in subscripts]
            if min(values) < 0:
                raise Mistake(node, f"an index comes to {min(values)} here, and none may be negative")
            return Node("name", [name.update("NAME", "_".join([name.value, *map(str, values)]))], node.meta)
        if node.data == "comprehension" and node.children[0].children[0].value in _FOLDS:
            return self._fold(node, bound)
        children: list[Any] = []
        for child in node.children:
            children += self._copies(child, bound) if isinstance(child, Node) else [child]
        return Node(node.data, children, node.meta)

    def _fold(self, node: Node, bound: Mapping[str, int]) -> Node:
        function, body, index, over = node.children
        if over is None and index.value in self._indices:
            values = self._indices[index.value]
        elif over is not None and over.data == "span":
            values = span(over)
        else:
            raise Mistake(index, f"declare the index, or give its values here, as in 'for {index.value} in 1..5'")
        self._afford(node, len(values))
        first, *others = (self._bind(body, {**bound, index.value: value}) for value in values)
        kind, operator = _FOLDS[function.children[0].value]
        if not others:
            return first
        if operator is None:
            return Node(kind, [function, first, *others], node.meta)
        joined = [part for other in others for part in (index.update("MARK", operator), other)]
        return Node(kind, [first, *joined], node.meta)

    def _afford(self, node: Node, copies: int) -> None:
        if self._nodes + copies > MAX_FAMILY_NODES:
            raise Mistake(node, f"written out, the families have more than {MAX_FAMILY_NODES:,} operations")


def _whole(node: Node) -> int:
    """The value of an index: whole numbers joined by +, - and *, and mod for a ring."""
    parts = node.children
    if node.data == "number" and parts[0].value.isdigit() and len(parts[0].value) <= 9:
        return int(parts[0].value)
    if node.data == "group":
        return _whole(parts[0])
    if node.data == "call" and len(parts) == 3 and parts[0].children == ["mod"] and _whole(parts[2]) > 0:
        return _whole(parts[1]) % _whole(parts[2])
    operators = [part.value if isinstance(part, Token) else None for part in parts[1::2]]
    if node.data == "sum" and None not in operators:
        signs = [1, *(1 if operator == "+" else -1 for operator in operators)]
        return sum(sign * _whole(part) for sign, part in zip(signs, parts[::2], strict=True))
    if node.data == "product" and operators == ["*"]:
        return _whole(parts[0]) * _whole(parts[2])
    if node.data == "name":
        raise Mistake(node, f"'{parts[0].value}' is not an index; declare it, as in 'index {parts[0].value} in 1..5'")
    raise Mistake(node, "an index is made of whole numbers and other indices, with +, -, * and mod")
