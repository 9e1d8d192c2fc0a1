"""An `.ode` file's text to lines of tokens: continuations joined, arrays written out, comments gone."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from lark import Token

from ..errors import Place, SpecError, error_at, printable
from ..limits import MAX_SPEC_CHARACTERS, MAX_STATES
from ..tokens import Source, statements

_RANGE = re.compile(r"\[\s*(-?[0-9]{1,9})\s*\.\.\s*(-?[0-9]{1,9})\s*\]")
_BRACKETS = re.compile(r"\[([^\[\]]*)\]?")
_INDEX = re.compile(r"(?:j(?:([-+*])([0-9]{1,9}))?|([0-9]{1,9}))")
_DONE = re.compile(r"d(?:o(?:ne?)?)?", re.IGNORECASE)
_INTEGRAL = re.compile(r"\bint\s*(?:\{|\[[^\]\[]*\]\s*\{)", re.IGNORECASE)
# An equation, a start and a few fixed quantities for each state.
_MOST_STATEMENTS = 5 * MAX_STATES
END = Token("END", "")


@dataclass(frozen=True)
class Line:
    """One statement. Messages show it as it is after joining and writing out."""

    file: str
    number: int
    text: str
    # How many times an array repeats it.
    copies: int = 1

    def place(self, start: int | None = None, width: int = 1) -> Place:
        """The place of an offset in the text, by default of its first word."""
        start = len(self.text) - len(self.text.lstrip()) if start is None else start
        return Place(self.file, self.number, start + 1, self.text, max(1, width))


class Cursor:
    """Steps through the tokens of a line."""

    def __init__(self, line: Line) -> None:
        self.line = line
        self.tokens = next(statements(Source(line.file, line.text)), [])
        self.position = 0

    def peek(self, ahead: int = 0) -> Token:
        """A token still to come."""
        index = self.position + ahead
        return self.tokens[index] if index < len(self.tokens) else END

    def sees(self, *words: str) -> bool:
        """Whether these tokens come next, in either case."""
        coming = [self.peek(ahead) for ahead in range(len(words))]
        return all(
            token.value.lower() == word and token.type != "STRING" for token, word in zip(coming, words, strict=True)
        )

    def accept(self, *words: str) -> bool:
        """Pass over these tokens if they come next."""
        found = self.sees(*words)
        self.position += len(words) * found
        return found

    def expect(self, *words: str) -> None:
        """Pass over these tokens, which must come next."""
        for word in words:
            if not self.accept(word):
                raise self.unexpected(f"'{word}'")

    def take(self) -> Token:
        """The next token."""
        self.position += 1
        return self.peek(-1)

    def name(self) -> Token:
        """The next token, which must be a name."""
        if self.peek().type != "NAME" or not self.peek().value.isidentifier():
            raise self.unexpected("a name")
        return self.take()

    def finish(self) -> None:
        """Require the end of the line."""
        if self.peek() is not END:
            raise self.unexpected("an operator or the end of the line")

    def place(self, token: Token) -> Place:
        """Where a token of this line is."""
        if token is END:
            return self.line.place(len(self.line.text.rstrip()))
        return self.line.place(token.start_pos, (token.end_pos or 0) - (token.start_pos or 0))

    def error(self, token: Token, message: str) -> SpecError:
        """The error for a mistake at a token."""
        return error_at(self.place(token), printable(message))

    def unexpected(self, wanted: str) -> SpecError:
        """The error for a next token that is not `wanted`."""
        token = self.peek()
        found = "the line ends too soon" if token is END else f"unexpected '{token.value}'"
        return self.error(token, f"{found}: expected {wanted}")


def lines(text: str, file: str) -> Iterator[Line]:
    """The statements before `done`."""
    if len(text) > MAX_SPEC_CHARACTERS:
        raise error_at(Place(file, 1), f"an .ode file may have at most {MAX_SPEC_CHARACTERS:,} characters")
    # Counted before any is written out, so that a refusal is quick.
    groups = []
    written = count = 0
    for group, indices in _groups(_joined(text, file)):
        groups.append((group, indices))
        count += len(indices) * len(group)
        if count > _MOST_STATEMENTS:
            message = f"with its arrays written out, the file has more than {_MOST_STATEMENTS:,} statements"
            raise error_at(group[0].place(), message)
        written += len(indices) * sum(len(line.text) for line in group)
        if written > MAX_SPEC_CHARACTERS:
            message = f"with its arrays written out, the file has more than {MAX_SPEC_CHARACTERS:,} characters"
            raise error_at(group[0].place(), message)
    return (
        _indexed(line, index, len(indices)) for group, indices in groups if group for index in indices for line in group
    )


def _joined(text: str, file: str) -> Iterator[Line]:
    pieces: list[str] = []
    for number, piece in enumerate([*text.split("\n"), ""], start=1):
        if not pieces and not piece:
            continue
        if not pieces and piece.lstrip().lower().startswith("#include "):
            raise error_at(Line(file, number, piece).place(), "#include is not supported; paste the file in")
        code = "" if piece.lstrip().startswith(('"', "“")) else piece.partition("#")[0].rstrip()
        if integral := _INTEGRAL.search(code):
            raise error_at(Line(file, number, piece).place(integral.start()), "Volterra integrals are not supported")
        pieces.append(code.removesuffix("\\"))
        if code.endswith("\\"):
            continue
        line = Line(file, number + 1 - len(pieces), "".join(pieces))
        pieces = []
        if _DONE.fullmatch(line.text.strip()):
            return
        if line.text.strip():
            yield line


def _groups(found: Iterator[Line]) -> Iterator[tuple[list[Line], Sequence[int | None]]]:
    """Lines that are repeated together, and the values that `j` takes in them."""
    for line in found:
        span = _RANGE.search(line.text)
        if not line.text.lstrip().startswith("%"):
            if span is None:
                yield [line], [None]
            else:
                yield [replace(line, text=_RANGE.sub("[j]", line.text, count=1))], _indices(line, span)
        elif span is not None and line.text[: span.start()].strip() == "%":
            yield _block(line, found), _indices(line, span)


def _block(opening: Line, found: Iterator[Line]) -> list[Line]:
    block: list[Line] = []
    for line in found:
        if line.text.strip() == "%":
            return block
        if line.text.lstrip().startswith("%"):
            break
        block.append(line)
    raise error_at(opening.place(), "this block is not closed by a line that holds only '%'")


def _indices(line: Line, span: re.Match[str]) -> range:
    first, last = sorted((int(span[1]), int(span[2])))
    if last - first >= MAX_STATES:
        raise error_at(line.place(span.start()), f"an array may have at most {MAX_STATES:,} members")
    return range(first, last + 1)


def _indexed(line: Line, index: int | None, copies: int) -> Line:
    def value(brackets: re.Match[str]) -> str:
        form = _INDEX.fullmatch("".join(brackets[1].replace("−", "-").lower().split()))
        place = line.place(brackets.start(), len(brackets[0]))
        if form is None or not brackets[0].endswith("]"):
            raise error_at(place, "an index is written as [j], [j+1], [j-1], [j*2] or [3]")
        if form[3]:
            return form[3]
        if index is None:
            raise error_at(place, "j has no values here: give a range, as in x[1..5]")
        operand = int(form[2] or 0)
        return str(index * operand if form[1] == "*" else index - operand if form[1] == "-" else index + operand)

    return replace(line, text=_BRACKETS.sub(value, line.text), copies=copies)
