"""Runs odeclaim, its tests or its linters from a clone, setting up `.venv` first if need be.

python3 run.py check sir        any odeclaim command
python3 run.py test [OPTIONS]   the tests, with pytest's options
python3 run.py lint             ruff on all code and mypy on the source
"""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / "bin" / "python"
FOLDERS = ("grammar", "compiler", "runtime", "specs", "checker", "report", "cli")
# A change to any of these calls for a new build.
BUILD_INPUTS = ("pyproject.toml", "setup.py", "runtime/native/**/*.[ch]", "runtime/native/*.pyx", "compiler/**/*.h")


def python(*arguments: object, folder: Path | None = None) -> int:
    return subprocess.call([str(PYTHON), *map(str, arguments)], cwd=folder)


def set_up(extras: str = "") -> None:
    """Install the clone into `.venv`, unless it is there already as it now stands."""
    sources = sorted(path for pattern in BUILD_INPUTS for path in ROOT.glob(pattern))
    digest = hashlib.sha256(b"".join([bytes(ROOT), *(path.read_bytes() for path in sources)])).hexdigest()
    stamp = ENVIRONMENT / "odeclaim-installed"
    if stamp.exists() and stamp.read_text() in (digest + extras, digest + "[test,lint]"):
        return
    print(f"Installing odeclaim into {ENVIRONMENT}; this takes a minute or two.", file=sys.stderr)
    try:
        if not stamp.exists():
            venv.create(ENVIRONMENT, with_pip=True, symlinks=True)
    except subprocess.CalledProcessError:
        sys.exit("Python could not make a virtual environment. On Debian and Ubuntu, install python3-venv.")
    options = ("--quiet", "--disable-pip-version-check", "--no-compile")
    if python("-m", "pip", "install", *options, "--editable", f".{extras}", folder=ROOT):
        sys.exit("The installation failed. It needs a C compiler and Python's headers (python3-dev on Debian).")
    # pip would compile on one core, and the libraries' own tests too, which takes longer than all the rest.
    python("-m", "compileall", "-qq", "-j0", "-x", "site-packages.*/tests/", ENVIRONMENT, "api", *FOLDERS, folder=ROOT)
    stamp.write_text(digest + extras)


def lint() -> int:
    failed = python("-m", "ruff", "check", ".", folder=ROOT)
    failed |= python("-m", "ruff", "format", "--check", ".", folder=ROOT)
    # mypy cannot see the package through an editable install, so it is given the folders as they are installed.
    with tempfile.TemporaryDirectory() as scratch:
        package = Path(scratch, "odeclaim")
        shutil.copytree(ROOT / "api", package)
        for name in FOLDERS:
            shutil.copytree(ROOT / name, package / name)
        return failed | python(
            "-m", "mypy", "--config-file", ROOT / "pyproject.toml", "-p", "odeclaim", folder=package.parent
        )


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("odeclaim needs Python 3.11 or later.")
    if os.name != "posix":
        sys.exit("odeclaim needs a POSIX system. On Windows, use WSL.")
    if arguments[:1] not in (["test"], ["lint"]):
        set_up()
        return python("-P", "-m", "odeclaim", *arguments)
    set_up("[test,lint]")
    if arguments[0] == "lint":
        return lint()
    return python(
        "-P", "-m", "pytest", "--numprocesses=auto", "--maxprocesses=4", "--dist=worksteal", *arguments[1:], folder=ROOT
    )


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
