"""Opens an SBML file with libSBML, and refuses by name what a spec cannot hold."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..errors import Diagnostic, InputError, Place, error_at, printable
from ..exchange.diagnostics import refuse, warn
from ..text import read_text
from .markup import Markup

# These say how to draw or group a model's parts.
_HARMLESS_PACKAGES = {"layout", "render", "groups"}
# libSBML's errors about lists that are empty or out of order, which it reads all the same.
_UNTIDY = {20202, 20203, 21102, 21103, 21122, 21123}
# Its errors about metaids, SBO terms, units, annotations and notes, none of which reach the equations.
_HARMLESS_ERRORS = {*range(10307, 10310), 10311, *range(10401, 10405), *range(10801, 10806), *range(20401, 20422)}


class Document:
    """A libSBML model that has only supported parts, with the places of its elements."""

    def __init__(self, path: Path) -> None:
        try:
            import libsbml
        except ImportError:
            raise InputError(f"{path}: reading SBML needs the sbml extra: pip install 'odeclaim[sbml]'") from None
        self._markup = Markup(read_text(path), str(path))
        refuse(self._packages())
        # The model's memory belongs to the document.
        self._document = libsbml.readSBMLFromString(f'<?xml version="1.0" encoding="UTF-8"?>{self._markup.text}')
        refuse(self._read_errors())
        self.model = self._document.getModel()
        if self.model is None:
            raise error_at(self.place(self._document), "this SBML file holds no model")
        refuse(self._unsupported())
        for constraint in self.model.getListOfConstraints():
            if constraint.isSetMath():
                self.warn(constraint, "this constraint is not checked; state it as a claim instead")

    def place(self, element: Any) -> Place:
        """Where a libSBML element is written."""
        return self._markup.place(element.getLine())

    def warn(self, element: Any, message: str) -> None:
        """Tell the user something about an element."""
        warn(self.place(element), message)

    def _packages(self) -> Iterator[Diagnostic]:
        for name, place in self._markup.packages.items():
            if name not in _HARMLESS_PACKAGES:
                yield Diagnostic(f"the SBML package '{name}' is not supported", place)

    def _read_errors(self) -> Iterator[Diagnostic]:
        for index in range(self._document.getNumErrors()):
            error = self._document.getError(index)
            harmless = error.getErrorId() in _HARMLESS_ERRORS | _UNTIDY or error.getPackage() in _HARMLESS_PACKAGES
            if (error.isError() or error.isFatal()) and not harmless:
                # The last line is about this file; those before it quote the rule.
                detail = printable(error.getMessage().strip().rpartition("\n")[2].strip())
                detail = re.sub(r"http://\S+ | +To represent infinity.*", "", detail)
                detail = "" if detail.startswith("Reference:") else f": {detail}"
                yield Diagnostic(f"invalid SBML: {error.getShortMessage()}{detail}", self.place(error))

    def _unsupported(self) -> Iterator[Diagnostic]:
        for rule in self.model.getListOfRules():
            if rule.isAlgebraic() and rule.isSetMath():
                yield Diagnostic("algebraic rules are not supported", self.place(rule))
        for reaction in self.model.getListOfReactions():
            if reaction.getFast():
                yield Diagnostic(f"fast reactions are not supported: '{reaction.getId()}'", self.place(reaction))
        for event in self.model.getListOfEvents():
            delay = math_of(event.getDelay())
            if delay is not None and not (delay.isNumber() and delay.getValue() == 0):
                yield Diagnostic("delayed events are not supported", self.place(event.getDelay()))


def math_of(element: Any) -> Any:
    """The formula of an element that may be absent or empty, or None."""
    return None if element is None else element.getMath()
