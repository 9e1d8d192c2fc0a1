"""Mathematics and text as LaTeX that plain pdflatex compiles. No character of a spec comes through as markup."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence

from .names import GREEK
from .typeset import Notation

_MATHS = {letter: f"\\{word}" for word, letter in GREEK.items()} | {
    "−": "-",
    "×": r"\times",
    "≤": r"\leq",
    "≥": r"\geq",
    "≠": r"\neq",
    "≈": r"\approx",
    "→": r"\to",
    "±": r"\pm",
    "∞": r"\infty",
    "{": r"\{",
    "⌊": r"\lfloor",
    "⌋": r"\rfloor",
    "⌈": r"\lceil",
    "⌉": r"\rceil",
    "": ".",
}
_TEXT = {character: f"\\{character}" for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    '"': "''",
    "–": "--",
    "—": "---",
    "“": "``",
    "”": "''",
    "‘": "`",
    "’": "'",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "æ": r"\ae{}",
    "ł": r"\l{}",
    "Ł": r"\L{}",
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)


def escape(text: str) -> str:
    """Plain text as LaTeX. A letter that the standard fonts lack is shown by its code point."""
    return "".join(map(_escape_character, text))


def _escape_character(character: str) -> str:
    if character in _TEXT:
        return _TEXT[character]
    if character.isspace() or not character.isprintable():
        return " "
    if character.isascii():
        return character
    if character in _MATHS:
        return f"${_MATHS[character]}$"
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}]"


class Latex(Notation):
    """Draws the pieces of a formula for LaTeX's mathematics mode, or Matplotlib's."""

    def letters(self, text: str, *, upright: bool = False) -> str:
        if all(letter in _MATHS or (letter.isascii() and letter.isalnum()) for letter in text):
            body = "".join(f"{_MATHS[letter]} " if letter in _MATHS else letter for letter in text).strip()
            return f"\\mathrm{{{body}}}" if upright else f"\\mathit{{{body}}}" if len(text) > 1 else body
        return f"\\textit{{{escape(text)}}}"

    def digits(self, text: str) -> str:
        return text if text.isascii() else self.words(text)

    def operator(self, sign: str) -> str:
        return _MATHS.get(sign, sign)

    def words(self, text: str) -> str:
        return f"\\text{{{escape(text)}}}"

    def row(self, pieces: Iterable[str]) -> str:
        return " ".join(pieces)

    def product(self, factors: Iterable[str]) -> str:
        return r" \, ".join(factors)

    def fraction(self, above: str, below: str) -> str:
        return f"\\frac{{{above}}}{{{below}}}"

    def scripts(self, base: str, below: str | None, above: str | None) -> str:
        # A name that has a star, or a bracket of its own, is raised as a whole.
        base = f"{{{base}}}" if above and "^" in base else base
        return base + (f"_{{{below}}}" if below else "") + (f"^{{{above}}}" if above else "")

    def root(self, inside: str) -> str:
        return f"\\sqrt{{{inside}}}"

    def fenced(self, inside: str, opening: str, closing: str) -> str:
        # A line can break inside plain brackets, but not between \left and \right.
        if opening == "(" and "\\frac" not in inside and "\\begin" not in inside:
            return f"({inside})"
        return f"\\left{self.operator(opening)} {inside} \\right{self.operator(closing)}"

    def table(self, rows: Sequence[Sequence[str]]) -> str:
        body = r" \\ ".join(" & ".join(row) for row in rows)
        return f"\\begin{{array}}{{{'l' * len(rows[0])}}} {body} \\end{{array}}"


LATEX = Latex()
