"""Output files, each replaced whole or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from ..grammar.errors import InputError, OdeclaimError


def check_writable(path: str | os.PathLike[str], *, overwrite: bool = True) -> None:
    """Refuse a hopeless destination before any long work is done for it."""
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder; name a file")
    if not os.path.isdir(Path(path).parent):
        raise InputError(f"{path} cannot be written: there is no folder {Path(path).parent}")
    if not overwrite and os.path.lexists(path):
        raise InputError(f"{path} already exists; to replace it, add --force (in Python, overwrite=True)")


def check_picture(path: str | os.PathLike[str]) -> str:
    """The format of the picture that can be written to `path`."""
    check_writable(path)
    suffix = Path(path).suffix.lower()
    if suffix not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path}: the suffix chooses the format of a plot, and must be .png, .svg or .pdf")
    return suffix[1:]


@contextmanager
def replacing(path: str | os.PathLike[str], *, binary: bool = False) -> Iterator[IO[Any]]:
    """A file to write, which takes the place of `path` only if the block ends well."""
    check_writable(path)
    target = Path(os.path.realpath(path))
    # A pipe or a device such as /dev/null is written to, never replaced.
    in_place = os.path.exists(path) and not os.path.isfile(path)
    draft = Path(path) if in_place else target.with_name(f".odeclaim-{secrets.token_hex(6)}.part")
    try:
        with draft.open("wb") if binary else draft.open("w", encoding="utf-8", newline="") as file:
            yield file
            if not in_place:
                file.flush()
                os.fsync(file.fileno())
        if not in_place:
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OdeclaimError(f"{path} could not be written: {error.strerror or error}") from None
    finally:
        if not in_place and os.path.lexists(draft):
            draft.unlink()


def save_text(path: str | os.PathLike[str], text: str) -> None:
    """Replace a file's content with `text`."""
    with replacing(path) as file:
        file.write(text)
