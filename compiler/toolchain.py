"""Runs Cython and the C compiler."""

from __future__ import annotations

import contextlib
import functools
import gc
import os
import shlex
import shutil
import signal
import subprocess
import sys
import sysconfig
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..grammar.errors import InputError, OdeclaimError
from .native.calls import supported_instruction_sets
from .targets import COMMON_FLAGS, INSTRUCTION_SETS, SCALAR_FLAGS

HEADERS = Path(__file__).parent / "native"
MODULE_NAME = "odeclaim_model"

_INSTALL_COMPILER = (
    "install one (Debian or Ubuntu: apt install gcc; Fedora: dnf install gcc; macOS: xcode-select --install), "
    "or name gcc or clang in the environment variable CC"
)
_INSTALL_HEADERS = "install them (Debian or Ubuntu: apt install python3-dev; Fedora: dnf install python3-devel)"
# Enough of a compiler's complaint to show its cause.
_SHOWN_CHARACTERS = 1_500

# Cython keeps its state in globals.
_cython_lock = threading.Lock()
_owns_process = threading.Event()


class BuildError(OdeclaimError):
    """A model's module could not be built."""


@functools.cache
def instruction_set() -> str:
    """The widest instruction set that this processor runs, unless ODECLAIM_SIMD names another."""
    supported = supported_instruction_sets()
    chosen = os.environ.get("ODECLAIM_SIMD") or supported[0]
    if chosen not in supported:
        raise InputError(f"ODECLAIM_SIMD is '{chosen}', but this processor runs only {', '.join(supported)}")
    return chosen


def compiler_flags() -> list[str]:
    """The options that decide what machine code a module holds."""
    # Scheduling interleaves the long chains of independent exp and pow calls. clang ignores the option.
    return [*COMMON_FLAGS, *SCALAR_FLAGS, "-fschedule-insns", *INSTRUCTION_SETS[instruction_set()]]


def own_the_process() -> None:
    """Promise that nothing else in this process uses Cython, which lets a first build start a third sooner."""
    _owns_process.set()


def build(source: Path, library: Path) -> None:
    """Turn a Cython file into an extension module, using its folder for the files between."""
    include = Path(sysconfig.get_path("include"))
    command = _c_compiler()
    if not (include / "Python.h").exists():
        raise BuildError(
            f"Python's C headers are needed to compile a model, and are not in {include}; {_INSTALL_HEADERS}"
        )
    translated = _translate(source)
    linking = ["-bundle", "-undefined", "dynamic_lookup"] if sys.platform == "darwin" else ["-shared"]
    command += [*compiler_flags(), "-DNDEBUG", "-w", "-pipe", "-fPIC", *linking, f"-I{include}", f"-I{HEADERS}"]
    _run([*command, str(translated), "-o", str(library), "-lm"], source.parent)


def _c_compiler() -> list[str]:
    named = shlex.split(os.environ.get("CC", ""))
    for command in [named] if named else [["cc"], ["gcc"], ["clang"]]:
        if shutil.which(command[0]):
            return command
    missing = f"'{named[0]}', named in CC, was not found" if named else "none was found"
    raise BuildError(f"a C compiler is needed to compile a model, and {missing}; {_INSTALL_COMPILER}")


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """Cython makes objects so fast that the garbage collector would walk all of SymPy again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _translate(source: Path) -> Path:
    # In this process, since Cython takes thirty times as long to start as to translate a small model.
    with _cython_lock, _collector_paused():
        from Cython.Compiler import Lexicon, Main, Options

        if _owns_process.is_set():
            # Cython's scanner is made once, with a table of every letter in Unicode. Generated names are ASCII.
            Lexicon.unicode_start_ch_range, Lexicon.unicode_continuation_ch_range = "azAZ", "09"
            Lexicon.unicode_start_ch_any = Lexicon.unicode_continuation_ch_any = "_"
        options = Main.CompilationOptions(Options.default_options, compiler_directives={"emit_code_comments": False})
        result = Main.compile_single(str(source), options, MODULE_NAME)
    if result.num_errors:
        raise BuildError("Cython could not translate the module of this model")
    return Path(result.c_file)


def _run(command: list[str], folder: Path) -> None:
    environment = {**os.environ, "TMPDIR": str(folder)}
    pipes: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    # In a group of its own, so that an interruption can end the compiler's own children too.
    with subprocess.Popen(command, cwd=folder, env=environment, process_group=0, **pipes) as process:
        try:
            output = process.communicate()[0].decode(errors="replace").strip()
        except BaseException:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
            raise
    if process.returncode:
        said = f":\n{output[-_SHOWN_CHARACTERS:]}" if output else f"; if it is no C compiler, {_INSTALL_COMPILER}"
        raise BuildError(f"the C compiler '{command[0]}' failed with status {process.returncode}{said}")
