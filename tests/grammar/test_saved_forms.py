"""A spec means the same however it was saved or pasted."""

import codecs

import pytest

from odeclaim.grammar.errors import InputError
from odeclaim.grammar.reader import parse_spec, read_spec

CLEAN = """model "Café"
states x1 >= 0
params µ, k > 0
x1' = µ*x1*(1 - x1/k) - 2e-3*x1^2*k^-1 + sqrt(x1)
x1 ->: µ
claim c: limsup x1 <= k if µ >= 1 and k != 2
"""


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-32"),
        CLEAN.encode("cp1252"),
        CLEAN.encode().replace("é".encode(), b"\xe9"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace("\n", "\r\r\n").encode(),
        CLEAN.replace("\n", " \t\n\n\t  ").encode(),
        CLEAN.replace("é", "e\u0301").encode(),
        CLEAN.rstrip().encode() + b"\x1a",
    ],
    ids=range(14),
)
def test_encodings_and_line_ends(tmp_path, data):
    (tmp_path / "m.model").write_bytes(data)
    assert read_spec(tmp_path / "m.model") == parse_spec(CLEAN)


@pytest.mark.parametrize(
    ("plain", "pasted"),
    [
        *[("-", dash) for dash in "−–"],
        *[("*", times) for times in "×·⋅∗"],
        *[("'", prime) for prime in "′’"],
        *[(" ", space) for space in "\xa0\u2009\u202f\t"],
        *zip("(),:+", "（），：＋", strict=True),
        ("<=", "≤"),
        (">=", "≥"),
        ("!=", "≠"),
        ("->", "→"),
        ("^2", "²"),
        ("^-1", "⁻¹"),
        ("x1'", "x₁'"),
        ("x1'", "𝑥\u200b1'"),
        ("= µ", "= μ"),
        ("sqrt(x1)", "√x1"),
        ('"Café"', "“Café”"),
    ],
)
def test_pasted_mathematics(plain, pasted):
    assert parse_spec(CLEAN.replace(plain, pasted)) == parse_spec(CLEAN)


@pytest.mark.parametrize(("pasted", "plain"), [("³⁻¹", "^2"), ("²⁄³", "^(2/3)"), ("⁻¹⁺³", "^2"), ("²⁄3", "^2/3")])
def test_a_run_of_superscripts_is_one_exponent(pasted, plain):
    assert parse_spec(f"states x\nx' = x{pasted}") == parse_spec(f"states x\nx' = x{plain}")


def test_a_file_that_is_not_text(tmp_path):
    (tmp_path / "m.model").write_bytes(b"PK\x03\x04\x00\x00\x00\x00\xff")
    with pytest.raises(InputError, match="not a text file"):
        read_spec(tmp_path / "m.model")
