"""Reads the JSON of a certificate, rejecting whatever is not of the shape asked for."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, TypeVar

from .errors import Rejected, insist

_Choice = TypeVar("_Choice")
_Kind = TypeVar("_Kind")
_KIND_NAMES = {dict: "an object", list: "a list", str: "text", int: "a whole number", bool: "true or false"}
_FRACTION = re.compile(r"(-?\d{1,4000})(?:/([1-9]\d{0,3999}))?", re.ASCII)


class Data:
    """A JSON value, with its place in the certificate for messages."""

    def __init__(self, value: Any, place: str = "certificate") -> None:
        self.value = value
        self.place = place

    def __contains__(self, key: str) -> bool:
        return key in self.of_kind(dict)

    def __getitem__(self, key: str) -> Data:
        insist(key in self, f"{self.place} lacks '{key}'")
        return Data(self.value[key], f"{self.place}.{key}")

    def of_kind(self, kind: type[_Kind]) -> _Kind:
        """The value, which must be of this JSON type."""
        if type(self.value) is not kind:
            raise Rejected(f"{self.place} must be {_KIND_NAMES[kind]}")
        return self.value

    def items(self) -> list[Data]:
        """The members of a list."""
        return [Data(item, f"{self.place}[{index}]") for index, item in enumerate(self.of_kind(list))]

    def listed(self, key: str) -> list[Data]:
        """The members of a list that may be left out when it is empty."""
        return self[key].items() if key in self else []

    def text(self) -> str:
        return self.of_kind(str)

    def count(self, most: int) -> int:
        """A whole number from 0 to `most`."""
        insist(0 <= self.of_kind(int) <= most, f"{self.place} must lie between 0 and {most}")
        return int(self.value)

    def fraction(self) -> tuple[int, int]:
        """The numerator and denominator of a text such as "-3/2"."""
        match = _FRACTION.fullmatch(self.text())
        if match is None:
            raise Rejected(f"{self.place} must be a fraction")
        return int(match[1]), int(match[2] or 1)

    def choice(self, options: Mapping[str, _Choice]) -> _Choice:
        """The option that the text names."""
        insist(self.text() in options, f"{self.place} cannot be {self.value[:40]!r} here")
        return options[self.value]
