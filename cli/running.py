"""Runs one command, and turns whatever goes wrong into a message and an exit status."""

from __future__ import annotations

import argparse
import contextlib
import gc
import importlib
import os
import sys
import warnings
from collections.abc import Iterator

from ..grammar.errors import InputError, ModelWarning, OdeclaimError, SpecError, printable

FAILED, BAD_INPUT = 1, 2
# As a shell reports the end of a program by SIGINT or SIGPIPE.
INTERRUPTED, PIPE_CLOSED = 130, 141


def run(options: argparse.Namespace, *, is_whole_process: bool) -> int:
    """The exit status of the command that `options` name."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", ModelWarning)
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            module, _, function = options.run.rpartition(".")
            with _starting_quickly() if is_whole_process else contextlib.nullcontext():
                command = getattr(importlib.import_module(f".{module}", __package__), function)
            status = command(options)
            sys.stdout.flush()
            return int(status or 0)
    except KeyboardInterrupt:
        _say("interrupted")
        return INTERRUPTED
    except Exception as error:
        if os.environ.get("ODECLAIM_DEBUG"):
            raise
        return _report(error)


@contextlib.contextmanager
def _starting_quickly() -> Iterator[None]:
    from ..compiler.toolchain import own_the_process

    own_the_process()
    # Importing SymPy makes no garbage, and looking for it there and at exit takes a fifth of a short run.
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _report(error: Exception) -> int:
    if isinstance(error, OdeclaimError):
        is_placed = isinstance(error, SpecError) and error.diagnostics[0].place is not None
        _say(str(error) if is_placed else f"odeclaim: {error}")
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    if isinstance(error, OSError):
        try:
            sys.stdout.flush()
        except OSError:
            # Python would try the failed write again at exit, and complain.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return PIPE_CLOSED
        _say(f"odeclaim: {f'{error.filename}: ' if error.filename else ''}{error.strerror or error}")
    elif isinstance(error, MemoryError):
        _say("odeclaim: out of memory; ask for fewer points or cases")
    else:
        _say(f"odeclaim: internal error ({type(error).__name__}: {error}); set ODECLAIM_DEBUG=1 to see where")
    return FAILED


def _say(message: str) -> None:
    print("\n".join(map(printable, message.split("\n"))), file=sys.stderr)
