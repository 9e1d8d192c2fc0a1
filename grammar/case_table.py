"""A CSV file of parameter sets, as people and spreadsheets save it."""

from __future__ import annotations

import csv
import io
import math
import re
import warnings
from array import array
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from .errors import InputError, ModelWarning, Place, SpecError, error_at, printable, suggestion
from .limits import MAX_TABLE_BYTES
from .spec import Spec
from .text import read_text
from .values import DECIMAL, settable

_DELIMITERS = (",", ";", "\t", "|")
# A title and notes above the header take a few lines at most.
_HEADER_LINES = 30
# Not #N/A or #DIV/0!, which stand where a value is missing. NumPy writes the header as such a comment.
_COMMENT = re.compile(r"^#(\s|$)")
# 1,500 and 1.500 are one and a half, or fifteen hundred.
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_LONE_COMMA_DECIMAL = re.compile(r"^[ \t]*[-+−]?\d+,\d+([eE][-+]?\d+)?[ \t]*$", re.MULTILINE)

# A line number and the cells on it.
Row = tuple[int, list[str]]


def read_cases(spec: Spec, path: Path) -> dict[str, array[float]]:
    """The values in each column that is headed by a parameter or a state."""
    return _Table(spec, str(path), read_text(path, MAX_TABLE_BYTES)).read()


class _Table:
    def __init__(self, spec: Spec, file: str, text: str) -> None:
        self._spec = spec
        self._file = file
        self._text = text
        # The first cell that shows a decimal point or comma beyond doubt, and the first that could be either.
        self._sure: dict[str, tuple[int, str]] = {}
        self._unsure: dict[str, tuple[int, str]] = {}

    def read(self) -> dict[str, array[float]]:
        delimiter, (header_line, header) = self._header()
        if len(header) == 1 and _LONE_COMMA_DECIMAL.search(self._text):
            # With one column there is no delimiter to see, and commas belong to the numbers.
            delimiter = "|"
        names = self._names(header_line, header)
        columns = {name: array("d") for name in names.values()}
        for line, cells in self._rows(delimiter):
            if line <= header_line or cells == header or _COMMENT.match(cells[0]):
                continue
            if any(cells[len(header) :]):
                hint = "; a decimal comma needs semicolons between the columns" if delimiter == "," else ""
                raise self._error(line, cells[-1], f"this row has more values than the header has names{hint}")
            for place, name in names.items():
                columns[name].append(self._number(line, name, cells[place] if place < len(cells) else ""))
        self._check_marks(delimiter)
        if not any(columns.values()):
            raise self._error(header_line, "", "there are no rows below this header")
        return columns

    def _rows(self, delimiter: str) -> Iterator[Row]:
        reader = csv.reader(io.StringIO(self._text), delimiter=delimiter, skipinitialspace=True)
        try:
            for row in reader:
                cells = [cell.strip() for cell in row]
                if any(cells):
                    yield reader.line_num, cells
        except csv.Error as error:
            raise self._error(reader.line_num, "", f"this is not a row of a CSV file: {error}") from None

    def _header(self) -> tuple[str, Row]:
        """The delimiter and the early row with which most of the model's names are found."""
        early = [(mark, row) for mark in _DELIMITERS for row in islice(self._rows(mark), _HEADER_LINES)]
        if not early:
            raise self._error(1, "", "the file is empty")
        counts = [sum(self._name(cell) is not None for cell in cells) for _, (_, cells) in early]
        if max(counts):
            return early[counts.index(max(counts))]
        line, cells = early[0][1]
        hint = suggestion(cells[0], self._known()) or f", such as {', '.join(self._known()[:3])}"
        raise self._error(line, cells[0], f"no header names a parameter or a state{hint}")

    def _known(self) -> list[str]:
        return [variable.name for variable in self._spec.params + self._spec.states]

    def _name(self, heading: str) -> str | None:
        try:
            return str(settable(self._spec, _COMMENT.sub("", heading)).name)
        except InputError:
            return None

    def _names(self, line: int, header: list[str]) -> dict[int, str]:
        names = {place: name for place, cell in enumerate(header) if (name := self._name(cell))}
        if len(set(names.values())) < len(names):
            twice = next(name for name in names.values() if list(names.values()).count(name) > 1)
            raise self._error(line, twice, f"two columns are headed '{twice}'")
        others = [cell for place, cell in enumerate(header) if cell and place not in names]
        unset = set(self._known()) - set(names.values())
        for cell in others:
            # A column that was meant for the model must not be passed over.
            hint = suggestion(cell, unset) or suggestion(re.split(r"[\s(]", cell)[0], unset)
            if hint:
                raise self._error(line, cell, f"'{printable(cell)}' is not a parameter or a state{hint}")
        if others:
            listed = printable(", ".join(others))
            warnings.warn(
                f"{self._file}: not a parameter or a state, so not used: {listed}", ModelWarning, stacklevel=2
            )
        return names

    def _number(self, line: int, name: str, cell: str) -> float:
        text = cell.replace("−", "-").replace("–", "-")
        mark = "," if "," in text else "." if "." in text else None
        if mark is not None and mark not in self._sure:
            (self._unsure if _AMBIGUOUS.fullmatch(text) else self._sure).setdefault(mark, (line, cell))
        text = text.replace(",", ".")
        if DECIMAL.fullmatch(text) and math.isfinite(value := float(text)):
            return value
        if not cell:
            raise self._error(line, "", f"this row has no value for '{name}'")
        mend = "write it plainly, as in 1500.25, with no unit or separator of thousands"
        raise self._error(line, cell, f"'{printable(cell[:40])}' is not a number, as '{name}' needs; {mend}")

    def _check_marks(self, delimiter: str) -> None:
        """Refuse a file in which a point or a comma might separate thousands."""
        seen = self._unsure | self._sure
        if len(seen) == 2:
            line, cell = max(seen.values())
            raise self._error(line, cell, "the file has both points and commas in its numbers; use decimal points only")
        usual = "," if delimiter == ";" else "."
        for mark, (line, cell) in self._unsure.items():
            if mark not in self._sure and mark != usual:
                mend = f"write {cell.replace(mark, '')} or {cell.replace(mark, usual)}"
                raise self._error(line, cell, f"'{cell}' could be a decimal, or have a separator of thousands; {mend}")

    def _error(self, line: int, cell: str, message: str) -> SpecError:
        source = next(islice(io.StringIO(self._text), line - 1, None), "").rstrip("\n")
        return error_at(Place(self._file, line, max(0, source.find(cell)) + 1, source, len(cell)), message)
