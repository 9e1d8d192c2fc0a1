"""Gives each quantity a name that is legal and unique in the format at hand."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

from ..symbols import FUNCTIONS

# A declared R0 may stay: it hides the built-in one, which an imported model does not use.
SPEC_WORDS = frozenset({"t", "pi", "piecewise", "if", "iff", "and", "or", "not", "expect", *FUNCTIONS})


class Namer:
    """Hands out names, each once."""

    def __init__(self, reserved: Iterable[str], *, ignore_case: bool = False, longest: int | None = None) -> None:
        self._ignore_case = ignore_case
        self._longest = longest
        self._taken = {self._key(name) for name in reserved}
        self._clashes: dict[str, int] = {}

    def assign(self, wishes: Iterable[str]) -> list[str]:
        """A name for each wish. Those that can be granted are, before any substitute is made up."""
        granted = [(wish, self._take(wish)) for wish in wishes]
        return [wish if is_granted else self.fresh(wish) for wish, is_granted in granted]

    def fresh(self, wish: str) -> str:
        """`wish` if that is free, else the nearest free name: `t_`, `t_2`, ..."""
        stem = name = wish[: self._longest]
        while not self._take(name):
            count = self._clashes[self._key(stem)] = self._clashes.get(self._key(stem), 0) + 1
            suffix = "_" if count == 1 else f"_{count}"
            name = stem[: self._longest and self._longest - len(suffix)] + suffix
        return name

    def _take(self, name: str) -> bool:
        if self._key(name) in self._taken or len(name) > (self._longest or len(name)):
            return False
        self._taken.add(self._key(name))
        return True

    def _key(self, name: str) -> str:
        return name.lower() if self._ignore_case else name


def ascii_name(text: str) -> str:
    """`text` in ASCII letters, digits and `_`, starting with a letter. Greek letters are spelt out."""
    spelt = "".join(map(_spell, unicodedata.normalize("NFKD", text)))
    name = re.sub(r"\W+", "_", spelt, flags=re.ASCII)
    return name if name[:1].isalpha() else f"v{name}"


def _spell(character: str) -> str:
    if character.isascii():
        return character
    if unicodedata.combining(character):
        return ""
    words = unicodedata.name(character, "").split()
    if words[:1] != ["GREEK"]:
        return "_"
    letter = words[-1].lower().replace("lamda", "lambda")
    return letter.capitalize() if character.isupper() else letter
