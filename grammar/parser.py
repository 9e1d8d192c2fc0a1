"""Statements to Lark trees. A word is a keyword only in its place, and a name everywhere else."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

from lark import Lark, Token, Tree, UnexpectedToken
from lark.lexer import PatternStr

from .errors import Diagnostic, InputError, Place, SpecError, error_at
from .limits import MAX_NESTING
from .syntax_help import check_tokens, explain, with_raised_letters
from .tables import load_parser
from .tokens import Source, statements, written

# A statement seldom holds more than two words that could be either, and each other reading is a parse of its own.
_MOST_READINGS = 16
# A bracket adds up to four levels to the tree: a group, a sum, a product and a power.
_MAX_TREE_DEPTH = 4 * MAX_NESTING + 10


class Node(Tree[Any]):
    """A part of a statement. The grammar fixes which children are nodes, tokens or None."""

    children: list[Any]

    def parts(self, *kinds: str) -> Iterator[Node]:
        """This node and all below it that are of the given kinds."""
        return (part for part in self.iter_subtrees() if isinstance(part, Node) and part.data in kinds)


class Mistake(Exception):
    """Something wrong at a node or token. `Parsed.placing` turns it into a `SpecError`."""

    def __init__(self, where: Node | Token, message: str) -> None:
        super().__init__(message)
        self.where = where


@dataclass(frozen=True)
class Parsed:
    """One statement's tree, with what is needed to quote it and to point into it."""

    tree: Node
    source: Source
    tokens: list[Token]

    def place(self, where: Node | Token) -> Place:
        if isinstance(where, Token):
            return self.source.place_of(where)
        return self.source.place(where.meta.line, where.meta.start_pos, where.meta.end_pos)

    def text(self, node: Node) -> str:
        """The node as it was written, on one line."""
        return written(self.tokens, node.meta.start_pos, node.meta.end_pos)

    @contextmanager
    def placing(self) -> Iterator[None]:
        """Give any mistake raised inside a place in this statement."""
        try:
            yield
        except Mistake as mistake:
            place = self.place(mistake.where)
            raise error_at(place, with_raised_letters(str(mistake), place)) from None
        except SpecError:
            raise
        except InputError as error:
            raise error_at(self.place(self.tree), str(error)) from None


def parse(source: Source, problems: list[Diagnostic]) -> Iterator[Parsed]:
    """Each statement that can be read. The mistakes in the others are added to `problems`."""
    for tokens in statements(source):
        try:
            yield parse_statement(source, tokens)
        except SpecError as error:
            problems.extend(error.diagnostics)


def parse_statement(source: Source, tokens: list[Token]) -> Parsed:
    """The tree of one statement."""
    check_tokens(source, tokens)
    readings: list[frozenset[int]] = [frozenset()]
    failures: list[_Failure] = []
    while readings and len(failures) < _MOST_READINGS:
        as_names = readings.pop(0)
        outcome = _attempt(tokens, as_names)
        if isinstance(outcome, Node):
            if _depth(outcome) > _MAX_TREE_DEPTH:
                raise error_at(source.place_of(tokens[0]), f"this is nested more than {MAX_NESTING} levels deep")
            return Parsed(outcome, source, tokens)
        failures.append(outcome)
        readings += [as_names | {index} for index in reversed(outcome.either) if index > max(as_names, default=-1)]
    furthest = max(failures, key=lambda failure: failure.index)
    spellings = {terminal: text for text, terminal in _terminals().items()}
    raise explain(source, tokens, furthest.index, {spellings.get(name, name) for name in furthest.expected})


@dataclass(frozen=True)
class _Failure:
    index: int
    expected: set[str]
    # The words that were read as keywords but could have been names.
    either: list[int]


def _attempt(tokens: list[Token], as_names: frozenset[int]) -> Node | _Failure:
    terminals = _terminals()
    parser = _lark().parse_interactive("")
    either: list[int] = []
    for index, token in enumerate([*tokens, Token("$END", "")]):
        kind = token.type
        choices = parser.choices()
        if kind == "MARK":
            kind = terminals.get(token.value, kind)
        elif kind == "DOTTED":
            kind = "NAME"
        elif kind == "NAME" and index not in as_names and terminals.get(token.value) in choices:
            either += [index] * ("NAME" in choices)
            kind = terminals[token.value]
        try:
            tree = parser.feed_token(token.update(kind, token.value))
        except UnexpectedToken as error:
            return _Failure(index, set(error.expected), either)
    assert isinstance(tree, Node)
    return tree


def _depth(tree: Node) -> int:
    depth, level = 0, [tree]
    while level:
        depth += 1
        level = [child for node in level for child in node.children if isinstance(child, Node)]
    return depth


@cache
def _lark() -> Lark:
    return load_parser(Node)


@cache
def _terminals() -> dict[str, str]:
    """Lark's name for each keyword and operator."""
    return {item.pattern.value: item.name for item in _lark().terminals if isinstance(item.pattern, PatternStr)}
