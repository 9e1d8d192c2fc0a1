"""An SBML model's function definitions, and which of them call which."""

from __future__ import annotations

from collections.abc import Container
from typing import Any

import libsbml

from ..errors import InputError, error_at, suggestion
from ..exchange.diagnostics import placed
from ..exchange.formulas import function_size
from ..ordering import Circle, needed_first
from .document import Document

# Before Level 3 Version 2, tools marked a function definition as rateOf with this annotation.
_DERIVATIVE_ANNOTATION = "wikipedia.org/wiki/Derivative"


class Definitions:
    """The definitions that have a body, by id."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._by_id: dict[str, Any] = {}
        self._sizes: dict[str, int] = {}
        for definition in document.model.getListOfFunctionDefinitions():
            if definition.getId() in self._by_id:
                raise error_at(document.place(definition), f"the function '{definition.getId()}' is defined twice")
            if definition.getBody() is not None:
                self._by_id[definition.getId()] = definition

    def find(self, name: str) -> Any:
        """The definition of a function that a formula calls."""
        if name not in self._by_id:
            raise InputError(f"the function '{name}' is not defined{suggestion(name, self._by_id)}")
        return self._by_id[name]

    def in_order(self, name: str, known: Container[str]) -> list[Any]:
        """The definitions not yet `known` that a call of `name` needs, each after those that it calls."""
        calls: dict[str, list[str]] = {}
        own_sizes = {}
        waiting = [name]
        while waiting:
            if (current := waiting.pop()) not in calls and current not in known:
                own_sizes[current], calls[current] = self._measure(self._by_id[current])
                waiting += calls[current]
        try:
            order = needed_first(calls)
        except Circle as circle:
            first = circle.members[0]
            message = f"the function '{first}' is defined in terms of itself"
            raise error_at(self._document.place(self._by_id[first]), message) from None
        for item in order:
            with placed(self._document.place(self._by_id[item])):
                self._sizes[item] = function_size(own_sizes[item], (self._sizes[called] for called in calls[item]))
        return [self._by_id[item] for item in order]

    def _measure(self, definition: Any) -> tuple[int, list[str]]:
        """The number of nodes in the body, and the function of each call in it."""
        nodes = [definition.getBody()]
        for node in nodes:
            nodes += children(node)
        names = [node.getName() for node in nodes if node.getType() == libsbml.AST_FUNCTION]
        with placed(self._document.place(definition)):
            return len(nodes), [name for name in names if not stands_for_rate(self.find(name))]


def stands_for_rate(definition: Any) -> bool:
    """Whether a definition is an older file's stand-in for rateOf."""
    return _DERIVATIVE_ANNOTATION in definition.getAnnotationString()


def children(node: Any) -> list[Any]:
    """The operands of a libSBML formula."""
    return [node.getChild(index) for index in range(node.getNumChildren())]
