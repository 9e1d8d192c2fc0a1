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
_AS_WINDOWS = "odeclaim.windows-1252"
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
    encoding = _encoding(data)
    try:
        text = data.decode(encoding, _AS_WINDOWS if encoding.startswith("utf-8") else "strict")
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        place = Place(str(path), text.count("\n", 0, text.index("\0")) + 1)
        raise error_at(place, "this is not a text file, or is damaged here; save it as plain text in UTF-8")
    return tidy(text)


def tidy(text: str) -> str:
    """`text` with every kind of line end as a newline, and without invisible characters."""
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", _LINE_END.sub("\n", text)).removesuffix("\x1a"))


def normal_name(name: str) -> str:
    """The one spelling of a name: `x₁` is `x1`, and the micro sign is the Greek letter."""
    if name.isascii():
        return name
    return _OTHER_LETTERS.sub(lambda run: unicodedata.normalize("NFKC", run.group()), name)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16 with no mark, the high byte of most characters is zero.
    if data[1::2].count(0) > len(data) / 4:
        return "utf-16-le"
    return "utf-16-be" if data[::2].count(0) > len(data) / 4 else "utf-8"


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 are Windows-1252, whether they fill the file or were pasted into it."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.start + 1].decode("cp1252"), error.start + 1


codecs.register_error(_AS_WINDOWS, _as_windows)
