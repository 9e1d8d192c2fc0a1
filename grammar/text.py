"""Bytes to text, however the file was saved, and names to one spelling."""

from __future__ import annotations

import codecs
import re
import unicodedata
from pathlib import Path

from .errors import InputError, Place, error_at
from .limits import MAX_FILE_BYTES

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_LINE_END = re.compile("\r+\n|[\r\x85\u2028\u2029]")
# Zero-width characters, soft hyphens and stray byte-order marks, which come along with pasted text.
_INVISIBLE = re.compile("[\ufeff\u200b-\u200f\u2060\xad]")
# Papers use these letter forms as names of their own, beside the usual ones.
_OTHER_LETTERS = re.compile("[^ϑϕϱϖϰϵℓ]+")


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """The content of a file no larger than the limit."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"{path}: the file is larger than the limit of {limit // 10**6} MB")
    return data


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with plain line ends."""
    data = read_bytes(path, limit)
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return tidy(text)
    raise error_at(Place(str(path), 1), "this is not a text file; save it as plain text in UTF-8")


def tidy(text: str) -> str:
    """`text` with every kind of line end as a newline, and without invisible characters."""
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", _LINE_END.sub("\n", text)).removesuffix("\x1a"))


def normal_name(name: str) -> str:
    """The one spelling of a name: `x₁` is `x1`, and the micro sign is the Greek letter."""
    if name.isascii():
        return name
    return _OTHER_LETTERS.sub(lambda run: unicodedata.normalize("NFKC", run.group()), name)


def _encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    if b"\0" in data:
        # UTF-16 with no mark: the high byte of most characters is zero.
        return ["utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"]
    return ["utf-8", "cp1252"]
