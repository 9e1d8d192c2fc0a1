"""A spec's text or file to a `Spec`."""

from __future__ import annotations

import posixpath
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import sympy as sp
from lark import Token

from .assemble import Assembler
from .errors import Diagnostic, InputError, Place, error_at, in_file_order, suggestion
from .expressions import Scope
from .limits import MAX_LINKED_FILES, MAX_SPEC_CHARACTERS
from .parser import Mistake, Parsed, parse, parse_statement
from .shipped import SPEC_SUFFIX, shipped_specs
from .spec import Spec
from .text import read_text, tidy
from .tokens import Source, statements


def read_spec(path: str | Path) -> Spec:
    """The spec in a file."""
    return parse_spec(read_text(Path(path)), str(path))


def parse_spec(text: str, file: str = "<text>", linked: Mapping[str, str] | None = None) -> Spec:
    """The spec in `text`. `file` is shown in messages; other specs come from `linked`, or else from beside it."""
    reading, source = _Reading(linked), Source(file, tidy(text))
    spec = reading.spec(source, with_claims=True)
    return replace(spec, text=source.text, linked=tuple(reading.linked.items()))


def read_outline(path: Path) -> tuple[str, int]:
    """A spec's title, or what it extends, and the number of its claims, without the work of reading its formulas."""
    trees = [statement.tree for statement in parse(Source(str(path), read_text(path)), [])]
    quoted = {str(tree.data): tree.children[0] for tree in trees}
    title = f"more on {quoted['extends']}" if "extends" in quoted else ""
    title = str(quoted.get("title", title))
    return title, sum(tree.data == "claim" for tree in trees)


def parse_expression(text: str, symbols: Mapping[str, sp.Symbol]) -> sp.Basic:
    """One expression or condition in the given names, which may be dotted (`E.x`). The inverse of the printer."""
    source = Source("<expression>", f"let _ = {tidy(text)}")
    tokens, *others = statements(source)
    if others or len(text) > MAX_SPEC_CHARACTERS:
        raise InputError("one expression is needed here")
    statement = parse_statement(source, _with_dotted_names(tokens))
    node = statement.tree.children[2]
    with statement.placing():
        for part in statement.tree.parts("indexed", "repeat"):
            raise Mistake(part, "an index has no meaning here")
        scope = Scope(symbols, imaginary=True)
        return scope.expanded(node, scope.either(node))


def _with_dotted_names(tokens: list[Token]) -> list[Token]:
    joined: list[Token] = []
    for token in tokens:
        if token.type == "NAME" and len(joined) >= 2 and joined[-1] == "." and joined[-2].type == "NAME":
            joined[-2:] = [joined[-2].update("DOTTED", f"{joined[-2].value}.{token.value}")]
        else:
            joined.append(token)
    return joined


class _Reading:
    """One spec and the files that it names."""

    def __init__(self, given: Mapping[str, str] | None) -> None:
        self.linked: dict[str, str] = {}
        self._given = given
        self._keys: dict[str, str] = {}
        self._opened = 0

    def spec(self, source: Source, *, with_claims: bool) -> Spec:
        found = self._statements(source, {Path(source.file).resolve()})
        own = [item for item in found if item.tree.data != "claim" or (with_claims and item.source is source)]
        return Assembler(source.file, self._load).build(own)

    def _load(self, statement: Parsed, name: Token) -> Spec:
        return self.spec(self._open(statement, name), with_claims=False)

    def _statements(self, source: Source, reached: set[Path]) -> list[Parsed]:
        """The statements of the files that `source` extends, then its own."""
        if len(source.text) > MAX_SPEC_CHARACTERS:
            raise error_at(Place(source.file, 1), f"a spec may have at most {MAX_SPEC_CHARACTERS:,} characters")
        problems: list[Diagnostic] = []
        own = list(parse(source, problems))
        if problems:
            raise in_file_order(problems)
        inherited: list[Parsed] = []
        for statement in own:
            if statement.tree.data == "extends":
                with statement.placing():
                    name = statement.tree.children[0]
                    other = self._open(statement, name)
                    if Path(other.file).resolve() in reached:
                        raise Mistake(name, f"{name.value} is already part of this spec")
                    reached.add(Path(other.file).resolve())
                    inherited += self._statements(other, reached)
        return inherited + own

    def _open(self, statement: Parsed, name: Token) -> Source:
        """The `.model` file that a statement names."""
        self._opened += 1
        if self._opened > MAX_LINKED_FILES:
            raise Mistake(name, f"a spec may name at most {MAX_LINKED_FILES} other files")
        stem = name.value.removesuffix(SPEC_SUFFIX)
        key = posixpath.normpath(posixpath.join(posixpath.dirname(self._keys.get(statement.source.file, "")), stem))
        path = Path(statement.source.file).parent / (stem + SPEC_SUFFIX)
        if self._given is None:
            path = _beside_or_shipped(path, name)
            self.linked[key] = read_text(path)
        elif key in self._given:
            self.linked[key] = tidy(self._given[key])
        else:
            raise Mistake(name, f"the spec '{stem}.model' was not kept with this one")
        self._keys[str(path)] = key
        return Source(str(path), self.linked[key])


def _beside_or_shipped(path: Path, name: Token) -> Path:
    try:
        return path if path.is_file() else shipped_specs()[name.value.removesuffix(SPEC_SUFFIX)]
    except (KeyError, OSError, ValueError):
        hint = suggestion(path.stem, shipped_specs())
        raise Mistake(name, f"there is no spec '{path.name}' beside this one or shipped{hint}") from None
