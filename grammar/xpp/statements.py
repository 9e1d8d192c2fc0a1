"""Sorts the lines of an `.ode` file by what they declare, and refuses by name what a spec cannot hold."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from enum import Enum

import sympy as sp
from lark import Token

from ..errors import Place, error_at
from ..exchange.diagnostics import Mistakes, placed, warn
from ..syntax_help import decimal_comma
from ..text import normal_name
from ..values import decimal
from .lines import END, Cursor, Line

# XPP knows a directive by its first letters. Longer words are listed as people write them.
_DIRECTIVES = {
    "par": r"p|pa|par\w*",
    "number": r"n|nu|num\w*",
    "init": r"i|in|ini\w*",
    "aux": r"aux?\w*",
    "global": r"g|gl\w*",
    "set": r"set?",
    "only": r"on|onl|only",
    "bdry": r"b|bd\w*|bn\w*|bound\w*",
}
_UNSUPPORTED = {
    "noise (wiener) is": r"w|wi\w*",
    "Markov processes are": r"m|ma|mar\w*",
    "tables are": r"t|ta|tab\w*",
    "Volterra equations are": r"v|vo\w*",
    "special sums over networks are": r"sp|spe|spec|special",
    "algebraic equations are": r"so|sol|solv|solve",
    "external libraries (export) are": r"e|ex|exp\w*",
    "option files are": r"op|opt\w*",
}
# Either name=value, or a stray word.
_SETTING = re.compile(r"([^\s,=]+)\s*=\s*([^\s,]*)|[^\s,]+")
_LONGEST_QUOTE = 40


class Kind(Enum):
    STATE = "variable"
    PARAMETER = "parameter"
    NUMBER = "number"
    DERIVED = "derived parameter"
    FIXED = "fixed quantity"
    FUNCTION = "function"


@dataclass(frozen=True)
class Declaration:
    """A name, with its number or with a cursor at the start of its formula."""

    kind: Kind
    name: str
    place: Place
    value: sp.Expr | None = None
    formula: Cursor | None = None
    arguments: tuple[str, ...] = ()


@dataclass(frozen=True)
class Setting:
    """`name=text` in an `@` line or a set."""

    name: str
    text: str
    place: Place


@dataclass
class Statements:
    """A file's statements, each kind in the order written."""

    declarations: list[Declaration] = field(default_factory=list)
    starts: list[tuple[str, sp.Expr, Place]] = field(default_factory=list)
    auxiliaries: list[tuple[str, Cursor]] = field(default_factory=list)
    flags: list[Cursor] = field(default_factory=list)
    sets: list[tuple[str, list[Setting], Place]] = field(default_factory=list)
    options: list[Setting] = field(default_factory=list)
    only: list[tuple[str, Place]] = field(default_factory=list)
    boundary_conditions: list[Place] = field(default_factory=list)


def sort_lines(found: Iterable[Line]) -> Statements:
    """The statements in the lines."""
    sorter = _Sorter()
    with Mistakes() as mistakes:
        for line in found:
            with mistakes.noting():
                sorter.add(Cursor(line))
    if sorter.found.boundary_conditions:
        warn(sorter.found.boundary_conditions[0], "boundary conditions are left out; simulations do not use them")
    return sorter.found


class _Sorter:
    def __init__(self) -> None:
        self.found = Statements()
        self._directives: dict[str, Callable[[Cursor], None]] = {
            "par": lambda cursor: self._constants(cursor, Kind.PARAMETER),
            "number": lambda cursor: self._constants(cursor, Kind.NUMBER),
            "init": lambda cursor: self.found.starts.extend(_values(cursor)),
            "aux": self._auxiliary,
            "global": self.found.flags.append,
            "set": self._set,
            "only": self._only,
            "bdry": lambda cursor: self.found.boundary_conditions.append(cursor.line.place()),
        }

    def add(self, cursor: Cursor) -> None:
        if cursor.accept("@"):
            self.found.options += _settings(cursor.line, cursor.line.text.index("@") + 1)
        elif cursor.accept("!"):
            self._define(Kind.DERIVED, cursor.name(), cursor)
        elif cursor.sees("0", "="):
            raise cursor.error(cursor.peek(), "algebraic equations are not supported")
        elif _is_directive(cursor):
            self._directive(cursor.take(), cursor)
        else:
            self._equation(cursor.name(), cursor)

    def _directive(self, word: Token, cursor: Cursor) -> None:
        for directive, spellings in _DIRECTIVES.items():
            if re.fullmatch(spellings, word.value.lower()):
                return self._directives[directive](cursor)
        for feature, spellings in _UNSUPPORTED.items():
            if re.fullmatch(spellings, word.value.lower()):
                raise cursor.error(word, f"{feature} not supported")
        raise cursor.error(word, f"the statement '{word.value}' is not supported; a comment starts with '#'")

    def _equation(self, name: Token, cursor: Cursor) -> None:
        if cursor.accept("'"):
            self._define(Kind.STATE, name, cursor)
        elif name.value[0] in "dD" and name.value[1:].isidentifier() and cursor.accept("/", "dt"):
            self._define(Kind.STATE, name.update(value=name.value[1:]), cursor)
        elif cursor.sees("(", "t", "+", "1", ")"):
            raise cursor.error(name, "difference equations are not supported")
        elif cursor.accept("(", "0", ")"):
            cursor.expect("=")
            self.found.starts.append((name.value, _start(cursor), cursor.place(name)))
        elif cursor.accept("("):
            arguments = [cursor.name().value]
            while cursor.accept(","):
                arguments.append(cursor.name().value)
            cursor.expect(")")
            self._define(Kind.FUNCTION, name, cursor, tuple(arguments))
        else:
            self._define(Kind.FIXED, name, cursor)

    def _define(self, kind: Kind, name: Token, cursor: Cursor, arguments: tuple[str, ...] = ()) -> None:
        cursor.expect("=")
        self.found.declarations.append(Declaration(kind, name.value, cursor.place(name), None, cursor, arguments))

    def _constants(self, cursor: Cursor, kind: Kind) -> None:
        self.found.declarations += [Declaration(kind, name, place, value) for name, value, place in _values(cursor)]

    def _auxiliary(self, cursor: Cursor) -> None:
        # Nothing can refer to the label, so XPP allows any, such as P.E.
        first = cursor.peek()
        while not cursor.sees("=") and cursor.peek() is not END:
            cursor.take()
        label = cursor.line.text[first.start_pos : cursor.peek().start_pos].strip()
        cursor.expect("=")
        if not label.isprintable():
            raise cursor.error(first, "this name holds a character that cannot be printed")
        self.found.auxiliaries.append((normal_name(label), cursor))

    def _set(self, cursor: Cursor) -> None:
        name = cursor.peek()
        opening = cursor.line.text.find("{", name.start_pos)
        if opening <= (name.start_pos or 0) or not cursor.line.text.endswith("}"):
            raise cursor.error(name, "a set is written as: set name {a=1,b=2}")
        inside = Line(cursor.line.file, cursor.line.number, cursor.line.text[:-1])
        label = cursor.line.text[name.start_pos : opening].strip()
        self.found.sets.append((label, _settings(inside, opening + 1), cursor.place(name)))

    def _only(self, cursor: Cursor) -> None:
        labels = re.findall(r"[^\s,]+", cursor.line.text[cursor.peek().start_pos :])
        self.found.only += [(normal_name(label), cursor.line.place()) for label in labels]


def _is_directive(cursor: Cursor) -> bool:
    word, following = cursor.peek(), cursor.peek(1)
    if word.type != "NAME" or following is END or following.start_pos == word.end_pos:
        return False
    # Only a boundary condition starts with a bracket, as in `b (u-1)`.
    has_equation = any(token.value == "=" for token in cursor.tokens)
    return not (has_equation and following.value in ("=", "'", "(", "/"))


def _number(cursor: Cursor) -> sp.Expr:
    sign = -1 if cursor.accept("-") else 1
    if sign == 1:
        cursor.accept("+")
    if cursor.peek().type != "NUMBER":
        raise cursor.unexpected("a number (for a formula in the parameters, write !name=formula)")
    if message := decimal_comma([cursor.peek(), cursor.peek(1), cursor.peek(2)]):
        raise cursor.error(cursor.peek(1), message)
    with placed(cursor.place(cursor.peek())):
        return sign * decimal(cursor.take().value)


def _start(cursor: Cursor) -> sp.Expr:
    first = cursor.peek()
    if any(token.type != "NUMBER" and token.value not in "+-," for token in cursor.tokens[cursor.position :]):
        raise cursor.error(first, "a formula as a starting value is not supported: XPP uses it only for delays")
    value = _number(cursor)
    _require_plain(cursor, cursor.peek() is END)
    return value


def _values(cursor: Cursor) -> Iterator[tuple[str, sp.Expr, Place]]:
    """The `name=number` items of a list. A name on its own is zero."""
    while cursor.peek() is not END:
        if cursor.accept(",") or cursor.accept(";"):
            continue
        name = cursor.name()
        value = _number(cursor) if cursor.accept("=") else sp.S.Zero
        following = cursor.peek()
        is_apart = following.type == "NAME" and following.start_pos != cursor.peek(-1).end_pos
        _require_plain(cursor, is_apart or following.value in ("", ",", ";"))
        yield name.value, value, cursor.place(name)


def _require_plain(cursor: Cursor, has_ended: bool) -> None:
    if not has_ended:
        raise cursor.error(cursor.peek(), "a value must be a plain number: XPP would ignore this and what follows")


def _settings(line: Line, start: int) -> list[Setting]:
    found = []
    for match in _SETTING.finditer(line.text[start:]):
        place = line.place(start + match.start(), len(match[0]))
        if match[1] is not None:
            found.append(Setting(normal_name(match[1]), match[2], place))
        elif match[0][0].isdigit():
            raise error_at(place, "a setting is written as name=value; a number takes a decimal point")
        else:
            warn(place, f"'{match[0][:_LONGEST_QUOTE]}' is left out: a setting is written as name=value")
    return found
