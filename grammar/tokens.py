"""A file's text to statements, each a list of tokens. Mathematics pasted from a PDF is read as it looks."""

from __future__ import annotations

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass

from lark import Token

from .errors import Place
from .text import normal_name

_SPELLINGS = {
    "-": "−–‐‑‒—﹣－",
    "+": "＋",
    "*": "×·⋅∗∙•＊",
    "/": "÷∕⁄／",
    "(": "（",
    ")": "）",
    ",": "，",
    ":": "：",
    "=": "＝",
    "^": "ˆ",
    "<=": "≤⩽≦",
    ">=": "≥⩾≧",
    "!=": "≠",
    "'": "′’‘´ʹʼ",
    "->": "→⟶",
    "~": "≈∼",
    "√": "√",
    "in": "∈",
    "inf": "∞",
}
_PLAIN = {character: plain for plain, characters in _SPELLINGS.items() for character in characters} | {"**": "^"}
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LETTER = rf"[^\x00-\x7f\s“”„⁺⁻{_SUPERSCRIPTS}{''.join(_SPELLINGS.values())}]"
_TOKEN = re.compile(
    rf"""(?P<skip>[^\S\n]+|\#[^\n]*)
    |(?P<newline>\n)
    |(?P<NUMBER>(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+−–]?[0-9]+)?)
    |(?P<NAME>(?:[A-Za-z_]|{_LETTER})(?:[A-Za-z_0-9]|{_LETTER})*)
    |(?P<STRING>"(?:[^"\\\n]|\\.)*"|[“„][^“”"\n]*[“”"])
    |(?P<superscript>[⁺⁻]?[{_SUPERSCRIPTS}]+(?:[⁺⁻⁄][{_SUPERSCRIPTS}]+)*)
    |(?P<MARK>[-−–]>|[<>=!]=|\*\*|\.\.|.)""",
    re.VERBOSE,
)
_ESCAPE = re.compile(r'\\([\\"])')

OPENING, CLOSING = ("(", "["), (")", "]")
_JOINING_MARKS = frozenset(["+", "-", "*", "/", "^", "<", "<=", ">", ">=", "==", "!=", "=", "~", ",", ":"])
_JOINING_WORDS = frozenset(["and", "or", "if", "iff", "expect"])


@dataclass(frozen=True)
class Source:
    """A file's text, for turning offsets into places."""

    file: str
    text: str

    def place(self, line: int, start: int, end: int) -> Place:
        """The place of the characters from `start` to `end`, which begin on `line`."""
        first = self.text.rfind("\n", 0, start) + 1
        last = self.text.find("\n", start)
        last = len(self.text) if last < 0 else last
        return Place(self.file, line, start - first + 1, self.text[first:last], max(1, min(end, last) - start))

    def place_of(self, token: Token) -> Place:
        return self.place(token.line or 1, token.start_pos or 0, token.end_pos or 0)


def written(tokens: list[Token], start: int, end: int) -> str:
    """The tokens between two offsets on one line, in plain spelling and without comments."""
    pieces: list[str] = []
    previous_end = start
    for index in range(bisect_left(tokens, start, key=lambda token: token.start_pos or 0), len(tokens)):
        token = tokens[index]
        if (token.start_pos or 0) >= end:
            break
        apart = (token.start_pos or 0) > previous_end or (token.type == "NAME" and pieces and pieces[-1][-1].isalnum())
        pieces.append(" " * bool(apart) + (quoted(token.value) if token.type == "STRING" else token.value))
        previous_end = token.end_pos or 0
    return "".join(pieces)


def quoted(text: str) -> str:
    """`text` as a string in a spec."""
    return '"' + " ".join(text.replace("\\", "\\\\").replace('"', '\\"').splitlines()) + '"'


def statements(source: Source) -> Iterator[list[Token]]:
    """The tokens of each statement. Words have the type NAME, and operators and stray characters the type MARK."""
    current: list[Token] = []
    depth = 0
    for line in _lines(source.text):
        if current and depth <= 0 and not _goes_on(current) and not _continues(line):
            yield current
            current, depth = [], 0
        current += line
        depth += sum((token.value in OPENING) - (token.value in CLOSING) for token in line if token.type == "MARK")
    if current:
        yield current


def _goes_on(tokens: list[Token]) -> bool:
    last = tokens[-1]
    if last.type == "MARK":
        return last.value in _JOINING_MARKS or last.value == "->"
    is_operator = last.type == "NAME" and (last.value in _JOINING_WORDS or last.value == "not")
    return is_operator and len(tokens) > 2 and not (tokens[-2].type == "MARK" and tokens[-2].value in _JOINING_MARKS)


def _continues(line: list[Token]) -> bool:
    first = line[0]
    if first.type == "MARK":
        return first.value in _JOINING_MARKS
    is_a_state = len(line) > 1 and line[1].value in ("'", "->")
    return first.type == "NAME" and first.value in _JOINING_WORDS and not is_a_state


def _lines(text: str) -> Iterator[list[Token]]:
    line: list[Token] = []
    number = 1
    for match in _TOKEN.finditer(text):
        if match.lastgroup == "newline":
            if line:
                yield line
            line, number = [], number + 1
        elif match.lastgroup != "skip":
            start, end = match.span()
            for kind, value in _read(match.lastgroup or "", match.group()):
                line.append(Token(kind, value, start, number, 1, number, 1, end))
    if line:
        yield line


def _read(kind: str, text: str) -> list[tuple[str, str]]:
    if kind == "NAME":
        return [(kind, normal_name(text))]
    if kind == "STRING":
        return [(kind, _ESCAPE.sub(r"\1", text[1:-1]) if text[0] == '"' else text[1:-1])]
    if kind == "superscript":
        parts = re.findall(r"\d+|.", unicodedata.normalize("NFKC", text.removeprefix("⁺")))
        exponent = [("NUMBER", part) if part.isdigit() else ("MARK", _PLAIN.get(part, part)) for part in parts]
        return [("MARK", "^"), *([("MARK", "("), *exponent, ("MARK", ")")] if len(exponent) > 2 else exponent)]
    plain = _PLAIN.get(text) or "".join(_PLAIN.get(character, character) for character in text)
    return [("NAME" if plain in ("in", "inf") else kind, plain)]
