"""Mathematics as MathML, which browsers typeset with no script and no download."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from html import escape

from .typeset import Notation

_LEADING_SIGN = re.compile("^(<mrow>|)<mo>(?!,)")
_TALL = ("<mfrac>", "<mtable")


def _spaced(pieces: Iterable[str]) -> list[str]:
    """Left alone, a sign at the start of an element is spaced as that of a negative number."""
    first, *others = pieces
    return [first, *(_LEADING_SIGN.sub(r'\1<mo form="infix">', piece) for piece in others)]


class MathML(Notation):
    """Draws the pieces of a formula as MathML Core."""

    def letters(self, text: str, *, upright: bool = False) -> str:
        if upright:
            return f'<mi mathvariant="normal">{escape(text)}</mi>'
        return f'<mi style="font-style:italic">{escape(text)}</mi>' if len(text) > 1 else f"<mi>{escape(text)}</mi>"

    def digits(self, text: str) -> str:
        return f"<mn>{escape(text)}</mn>"

    def operator(self, sign: str) -> str:
        return f"<mo>{escape(sign)}</mo>"

    def words(self, text: str) -> str:
        return f"<mtext>{escape(text).replace(' ', '&#160;')}</mtext>"

    def row(self, pieces: Iterable[str]) -> str:
        return f"<mrow>{''.join(_spaced(pieces))}</mrow>"

    def product(self, factors: Iterable[str]) -> str:
        return self.row(['<mspace width="0.14em"></mspace>'.join(factors)])

    def fraction(self, above: str, below: str) -> str:
        return f"<mfrac>{above}{below}</mfrac>"

    def scripts(self, base: str, below: str | None, above: str | None) -> str:
        tag = "m" + "sub" * bool(below) + "sup" * bool(above)
        return f"<{tag}>{base}{below or ''}{above or ''}</{tag}>" if below or above else base

    def root(self, inside: str) -> str:
        return f"<msqrt>{inside}</msqrt>"

    def fenced(self, inside: str, opening: str, closing: str) -> str:
        stretchy = "true" if any(tag in inside for tag in _TALL) else "false"
        left, right = (f'<mo stretchy="{stretchy}" lspace="0" rspace="0">{mark}</mo>' for mark in (opening, closing))
        return f"<mrow>{left}{inside}{right}</mrow>"

    def table(self, rows: Sequence[Sequence[str]]) -> str:
        cells = ("".join(f'<mtd style="text-align:left">{cell}</mtd>' for cell in row) for row in rows)
        return f"<mtable>{''.join(f'<mtr>{row}</mtr>' for row in cells)}</mtable>"

    def inline(self, pieces: Sequence[str]) -> str:
        """A formula for a page. A browser never breaks a line inside one element, so each piece gets its own."""
        return "<wbr>".join(f'<math displaystyle="true">{piece}</math>' for piece in _spaced(pieces))


MATHML = MathML()
