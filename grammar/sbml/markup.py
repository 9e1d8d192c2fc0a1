"""A first pass over the XML, which stops what would make libSBML hang, crash or misread in silence."""

from __future__ import annotations

import re
from dataclasses import dataclass
from xml.parsers import expat

from ..errors import Place, SpecError, error_at
from ..exchange.diagnostics import placed
from ..limits import MAX_NESTING
from ..values import decimal

MATHML = "http://www.w3.org/1998/Math/MathML"
_PACKAGE = re.compile(r"http://www\.sbml\.org/sbml/level3/version\d+/(\w+)/version\d+")
# libSBML recurses on elements, and turns a sum of n terms into a tree n deep. Tools that write a sum as nested pairs
# go far deeper than a person does.
MAX_XML_DEPTH = 20 * MAX_NESTING
MAX_OPERANDS = 10_000
_NON_FINITE = {"inf", "-inf", "nan"}


@dataclass
class _Element:
    name: str
    is_remark: bool
    # Its children, plus those of the elements around it: the depth of libSBML's tree.
    operands: int
    attributes: dict[str, str]


class Markup:
    """Well-formed SBML text with no entities and bounded depth."""

    def __init__(self, text: str, file: str) -> None:
        self.file = file
        self._lines = text.split("\n")
        # The text is decoded already, so its declaration no longer applies. Line numbers are kept.
        self.text = re.sub(r"\A\s*<\?xml\s[^>]*\?>", lambda found: "\n" * found[0].count("\n"), text)
        # Each Level 3 package that the model uses, with its first use.
        self.packages: dict[str, Place] = {}
        self._open: list[_Element] = []
        self._characters: list[str] = []
        self._parser = parser = expat.ParserCreate(namespace_separator=" ")
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._characters.append
        try:
            parser.Parse(self.text, True)
        except expat.ExpatError as error:
            message = f"this is not well-formed XML: {expat.ErrorString(error.code)}"
            raise error_at(self.place(error.lineno, error.offset + 1), message) from None

    def place(self, line: int, column: int | None = None) -> Place:
        """The place at `column` of `line`, by default where the line's text starts."""
        line = min(max(line, 1), len(self._lines))
        text = self._lines[line - 1]
        return Place(self.file, line, column or re.search(r"\S|$", text).start() + 1, text)  # type: ignore[union-attr]

    def _here(self) -> Place:
        return self.place(self._parser.CurrentLineNumber, self._parser.CurrentColumnNumber + 1)

    def _error(self, message: str) -> SpecError:
        return error_at(self._here(), message)

    def _refuse_doctype(self, *_: object) -> None:
        raise self._error("a DOCTYPE, which can declare entities, is not allowed in SBML; remove it")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        namespace, _, name = tag.rpartition(" ")
        if not self._open and name != "sbml":
            raise self._error(f"this is not SBML: its outermost element is <{name}>, not <sbml>")
        if len(self._open) >= MAX_XML_DEPTH:
            raise self._error(f"elements are nested more than {MAX_XML_DEPTH:,} deep")
        parent = self._open[-1] if self._open else _Element("", False, 0, {})
        is_remark = parent.is_remark or name in ("annotation", "notes", "annotation-xml")
        if namespace == MATHML:
            parent.operands += 1
            if parent.operands > MAX_OPERANDS:
                raise self._error(f"an operation has more than {MAX_OPERANDS:,} operands")
        if self._open and not is_remark:
            for qualified in (tag, *attributes):
                if package := _PACKAGE.match(qualified):
                    self.packages.setdefault(package[1], self._here())
        if name == "sep":
            self._characters.append(" ")
        else:
            self._characters.clear()
        self._open.append(_Element(tag, is_remark, parent.operands, attributes))

    def _end(self, tag: str) -> None:
        element = self._open.pop()
        if element.name == f"{MATHML} cn" and not element.is_remark:
            self._check_number("".join(self._characters).split(), element.attributes)

    def _check_number(self, parts: list[str], attributes: dict[str, str]) -> None:
        # libSBML reads as far as it understands, so "1,5" would be 1.
        kind = attributes.get("type", "real")
        if attributes.get("base", "10") != "10":
            raise self._error("a number in a base other than 10 is not supported")
        if len(parts) != (2 if kind in ("rational", "e-notation") else 1):
            raise self._error(f"'{' '.join(parts)}' is not a number of type {kind}")
        if parts[0].lower() in _NON_FINITE:
            return
        with placed(self._here()):
            values = [decimal(part) for part in (["e".join(parts)] if kind == "e-notation" else parts)]
        if kind in ("integer", "rational") and not all(part.lstrip("+-").isdigit() for part in parts):
            raise self._error(f"{values[0]} is not written as a whole number, but its type is {kind}")
