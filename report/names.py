"""How a name is set in type: `alpha1` is an alpha with a subscript, and `Estar` an E with a star."""

from __future__ import annotations

import re
from dataclasses import dataclass

_GREEK_WORDS = """alpha beta gamma delta varepsilon epsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi varpi
rho varrho sigma varsigma tau upsilon varphi phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi
Omega ell"""
GREEK = dict(zip(_GREEK_WORDS.split(), "αβγδεϵζηθϑικλμνξπϖρϱσςτυφϕχψωΓΔΘΛΞΠΣΥΦΨΩℓ", strict=True))
# Short forms that people type because the full word is long, or is taken in a programming language.
_LETTERS = GREEK | {"lam": "λ", "eps": "ε", "th": "θ"}
_PARTS = re.compile(r"(?P<stem>[^\W\d_]+?)(?P<star>_?star)?(?P<digits>\d*)(?:_(?P<rest>\w+))?")


@dataclass(frozen=True)
class SetName:
    """A name in parts, with Greek words as their letters."""

    stem: str
    subscripts: tuple[str, ...] = ()
    starred: bool = False


def set_name(name: str) -> SetName:
    """The parts of a name. One with no such parts is all stem."""
    match = _PARTS.fullmatch(name)
    if match is None:
        return SetName(name)
    below = [match["digits"], *(match["rest"] or "").split("_")]
    stem, *subscripts = (_LETTERS.get(part, part) for part in [match["stem"], *below] if part)
    return SetName(stem, tuple(subscripts), match["star"] is not None)
