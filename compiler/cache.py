"""The user's folder of built modules. An entry is one file, which appears whole or not at all."""

from __future__ import annotations

import atexit
import contextlib
import functools
import hashlib
import os
import re
import shutil
import stat
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

from ..grammar.errors import ModelWarning, OdeclaimError

# Room for about ten thousand small models. Those used longest ago go first.
MAX_CACHE_BYTES = 256_000_000
# No build takes this long, so a work folder of this age belongs to one that was killed.
_ABANDONED_SECONDS = 3_600
_KEY_LENGTH = 32
# Only files with these names are ever removed, whatever else the folder holds.
_ENTRY = re.compile(rf"[0-9a-f]{{{_KEY_LENGTH}}}\.so")
_WORK_PREFIX = "odeclaim-build-"
_SEAL_BYTES = hashlib.sha256().digest_size


def cache_folder() -> Path:
    """Where modules are kept: ODECLAIM_CACHE, else `odeclaim` under XDG_CACHE_HOME or the system's usual place."""
    if chosen := os.environ.get("ODECLAIM_CACHE"):
        return Path(chosen).expanduser().absolute()
    if os.path.isabs(base := os.environ.get("XDG_CACHE_HOME", "")):
        return Path(base, "odeclaim")
    import platformdirs

    return platformdirs.user_cache_path("odeclaim")


def cache_usage() -> tuple[int, int]:
    """The number of modules in the cache, and their size in bytes."""
    sizes = [status.st_size for path, status in _contents(cache_folder()) if _ENTRY.fullmatch(path.name)]
    return len(sizes), sum(sizes)


def clear_cache() -> None:
    """Remove every module. A process that has loaded one keeps it."""
    try:
        _trim(cache_folder(), 0)
    except OSError as error:
        raise OdeclaimError(f"cannot clear the cache in {cache_folder()}: {error.strerror}") from None


def entry_key(*parts: str) -> str:
    """The name of the entry for everything that decides its content."""
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:_KEY_LENGTH]


def fetch(key: str, make: Callable[[Path], None]) -> Path:
    """The entry for `key`. If it is absent or damaged, `make` is asked to write it, in a folder of its own."""
    folder = cache_folder()
    if (fault := _open_private(folder)) is None:
        if _is_sound(entry := folder / f"{key}.so", key):
            with contextlib.suppress(OSError):
                os.utime(entry)
            return entry
        fault = None if os.access(folder, os.W_OK) else "it is read-only"
    try:
        if fault is not None:
            folder = _stand_in(folder, fault)
        return _publish(folder, key, make)
    except OSError as error:
        mend = "free some space there, or name another folder in ODECLAIM_CACHE"
        raise OdeclaimError(f"cannot write the compiled model to {folder}: {error.strerror}; {mend}") from None


def _open_private(folder: Path) -> str | None:
    """Make `folder` if need be. What is in it gets run, so say why not if anyone else could write there."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except OSError as error:
        return str(error.strerror).lower()
    if status.st_uid != os.geteuid():
        return "it belongs to another user"
    shared = status.st_mode & stat.S_IWOTH or (status.st_mode & stat.S_IWGRP and status.st_gid != os.getegid())
    return "other users can write to it" if shared else None


@functools.cache
def _stand_in(folder: Path, fault: str) -> Path:
    """A private folder that lasts as long as this process."""
    temporary, owner = Path(tempfile.mkdtemp(prefix="odeclaim-")), os.getpid()

    @atexit.register
    def remove() -> None:
        # A forked child shares the folder, and must leave it to its parent.
        if os.getpid() == owner:
            shutil.rmtree(temporary, ignore_errors=True)

    message = f"cannot keep compiled models in {folder}: {fault}; name another folder in ODECLAIM_CACHE"
    warnings.warn(message, ModelWarning, stacklevel=2)
    return temporary


def _seal(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()


def _is_sound(entry: Path, key: str) -> bool:
    """Loading a damaged library can crash the process, so each ends in a digest of its name and content."""
    try:
        content = entry.read_bytes()
        return entry.stat().st_uid == os.geteuid() and content[-_SEAL_BYTES:] == _seal(key, content[:-_SEAL_BYTES])
    except OSError:
        return False


def _publish(folder: Path, key: str, make: Callable[[Path], None]) -> Path:
    entry = folder / f"{key}.so"
    with contextlib.suppress(OSError):
        _trim(folder, MAX_CACHE_BYTES)
    with tempfile.TemporaryDirectory(prefix=_WORK_PREFIX, dir=folder, ignore_cleanup_errors=True) as work:
        built = Path(work, entry.name)
        make(built)
        content = built.read_bytes()
        built.write_bytes(content + _seal(key, content))
        built.chmod(0o700)
        if entry.is_dir():
            shutil.rmtree(entry)
        built.replace(entry)
    return entry


def _contents(folder: Path) -> Iterator[tuple[Path, os.stat_result]]:
    with contextlib.suppress(OSError), os.scandir(folder) as items:
        for item in items:
            # Another process may be trimming too.
            with contextlib.suppress(FileNotFoundError):
                yield Path(item), item.stat(follow_symlinks=False)


def _trim(folder: Path, room: int) -> None:
    for path, status in sorted(_contents(folder), key=lambda item: -item[1].st_mtime):
        if _ENTRY.fullmatch(path.name) and path.is_file():
            room -= max(status.st_size, 1)
            if room < 0:
                path.unlink(missing_ok=True)
        elif path.name.startswith(_WORK_PREFIX) and time.time() - status.st_mtime > _ABANDONED_SECONDS:
            shutil.rmtree(path, ignore_errors=True)
