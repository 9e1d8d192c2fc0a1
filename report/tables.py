"""Columns of numbers as CSV, or lined up for a terminal."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Sequence
from typing import IO, Any

from numpy.typing import NDArray

from .terminal import columns as lined_up

# A spreadsheet takes a cell that starts with one of these for a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
# Rows are turned into text this many values at a time, which bounds the memory used.
_VALUES_AT_A_TIME = 200_000

Columns = Sequence[NDArray[Any]]


def write_header(file: IO[str], names: Iterable[str]) -> None:
    """The first line of a CSV file."""
    cells = ("'" + name if name.lstrip(" ").startswith(_FORMULA_STARTS) else name for name in names)
    csv.writer(file, lineterminator="\n").writerow(cells)


def write_rows(file: IO[str], columns: Columns) -> None:
    """Rows of CSV. A number gets the fewest digits that read back exactly; a word is a name or one of ours."""
    step = max(1, _VALUES_AT_A_TIME // len(columns))
    for first in range(0, len(columns[0]), step):
        cells = [map(str, column[first : first + step].tolist()) for column in columns]
        file.write("".join(",".join(row) + "\n" for row in zip(*cells, strict=True)))


def table_lines(names: Sequence[str], columns: Columns) -> list[str]:
    """The same for reading, to seven digits."""
    cells = [[item if isinstance(item, str) else f"{item:.7g}" for item in column.tolist()] for column in columns]
    return lined_up([names, *zip(*cells, strict=True)], right=True)
