"""The one family of errors that users see. Nothing heavy is imported here."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import dataclass

# A line longer than this is shown as a window around the caret.
_SHOWN_WIDTH = 160
# Past this many, further mistakes mostly repeat the first ones, and a file with thousands should be refused quickly.
MOST_MISTAKES = 20


class OdeclaimError(Exception):
    """Something went wrong that the message explains in full. A command exits with status 1."""


class InputError(OdeclaimError, ValueError):
    """The user's spec, file, option or value is at fault. A command exits with status 2."""


class ModelWarning(UserWarning):
    """The work went ahead, but the user should know something about the model or its values."""


@dataclass(frozen=True)
class Place:
    """Where something was written. Lines and columns count from 1."""

    file: str
    line: int
    column: int = 1
    source_line: str = ""
    width: int = 1


@dataclass(frozen=True)
class Diagnostic:
    """One mistake, with its place when that is known."""

    message: str
    place: Place | None = None

    def __str__(self) -> str:
        place = self.place
        if place is None:
            return self.message
        heading = f"{place.file}:{place.line}:{place.column}: {self.message}"
        if not place.source_line.strip():
            return heading
        first = max(0, place.column - 1 - _SHOWN_WIDTH // 2) if len(place.source_line) > _SHOWN_WIDTH else 0
        shown = printable(place.source_line[first : first + _SHOWN_WIDTH])
        indent = place.column - 1 - first
        return f"{heading}\n    {shown}\n    {' ' * indent}{'^' * max(1, min(place.width, len(shown) - indent))}"


class SpecError(InputError):
    """One or more mistakes in a file, each with its place."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


def error_at(place: Place | None, message: str) -> SpecError:
    """The error for a single mistake."""
    return SpecError(Diagnostic(message, place))


def in_file_order(mistakes: Iterable[Diagnostic]) -> SpecError:
    """One error for the first mistakes."""

    def position(mistake: Diagnostic) -> tuple[str, int, int]:
        return (mistake.place.file, mistake.place.line, mistake.place.column) if mistake.place else ("", 0, 0)

    return SpecError(*sorted(mistakes, key=position)[:MOST_MISTAKES])


def printable(text: str) -> str:
    """`text` with a space for each control character, so that a file cannot steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def suggestion(name: str, known: Iterable[str]) -> str:
    """A clause to end a message with when `name` nearly matches a known one, else nothing."""
    names = sorted(known)
    other_case = [candidate for candidate in names if candidate.casefold() == name.casefold()]
    if other_case:
        return f"; case matters: did you mean '{other_case[0]}'?"
    close = difflib.get_close_matches(name, names, n=1, cutoff=0.6)
    return f"; did you mean '{close[0]}'?" if close else ""
