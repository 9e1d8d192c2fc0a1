"""Colour, columns and a progress line, each only where a person is looking."""

from __future__ import annotations

import os
import shutil
import textwrap
from collections.abc import Iterable, Sequence
from types import TracebackType
from typing import Self, TextIO

from ..grammar.errors import printable

_CODES = {"bold": "1", "dim": "2", "red": "1;31", "green": "32", "yellow": "33", "cyan": "36"}
# Wider lines are hard to read, and a pipe has no width.
_WIDEST = 118


def is_terminal(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") != "dumb"


class Style:
    """How text for one stream is dressed. With no stream, it is plain."""

    def __init__(self, stream: TextIO | None = None) -> None:
        shown = stream is not None and is_terminal(stream)
        self._coloured = shown and not os.environ.get("NO_COLOR")
        self._width = max(60, min(shutil.get_terminal_size().columns - 1, _WIDEST)) if shown else _WIDEST

    def paint(self, text: str, colour: str) -> str:
        text = printable(text)
        return f"\x1b[{_CODES[colour]}m{text}\x1b[0m" if self._coloured else text

    def detail(self, heading: str, text: str, *, wrap: bool = True) -> list[str]:
        """An indented item under a line. Text that is meant to be pasted is not wrapped."""
        indent = 17
        # A name and its value stay together.
        glued = printable(text).replace(" = ", "\0=\0")
        lines = textwrap.wrap(glued, self._width - indent, break_long_words=False, break_on_hyphens=False)
        first, *others = [line.replace("\0", " ") for line in (lines if wrap and lines else [glued])]
        return [
            f"      {self.paint(heading.ljust(indent - 7), 'dim')} {first}",
            *(" " * indent + line for line in others),
        ]


def columns(rows: Iterable[Sequence[str]], *, right: bool = False) -> list[str]:
    """The rows with their cells lined up."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    align = str.rjust if right else str.ljust
    return ["  ".join(map(align, row, widths)).rstrip() for row in cells]


def counted(number: int, one: str, many: str | None = None) -> str:
    """Such as "1 case" or "2,000 cases"."""
    return f"{number:,} {one if number == 1 else many or one + 's'}"


class ProgressLine:
    """One line on a terminal that is rewritten as work goes on, and gone afterwards."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream if is_terminal(stream) else None

    def show(self, text: str = "") -> None:
        if self._stream is not None:
            self._stream.write(f"\r\x1b[K{printable(text)[: shutil.get_terminal_size().columns - 1]}")
            self._stream.flush()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, traceback: TracebackType | None) -> None:
        self.show()
