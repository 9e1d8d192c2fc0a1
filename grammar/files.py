"""From what a user names (a file, a folder, a shipped spec) to specs, in whichever format they are."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from .errors import InputError, suggestion
from .shipped import SPEC_SUFFIX, shipped_specs

if TYPE_CHECKING:
    from .spec import Spec

SBML_SUFFIXES = (".xml", ".sbml")
XPP_SUFFIX = ".ode"


def find_file(name: str | os.PathLike[str]) -> Path:
    """The file of that name, or else the shipped spec."""
    path, shipped = Path(name), shipped_specs()
    stem = os.fspath(name).removesuffix(SPEC_SUFFIX)
    if os.path.exists(path) and not os.path.isdir(path):
        return path
    if os.path.isfile(f"{path}{SPEC_SUFFIX}"):
        return Path(f"{path}{SPEC_SUFFIX}")
    if stem in shipped:
        return shipped[stem]
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder; name one spec in it")
    beside = [str(other) for other in _models_in(path.parent, recursive=False)] if os.path.isdir(path.parent) else []
    hint = suggestion(str(path), [*beside, *shipped]) or "; 'odeclaim list' shows the shipped ones"
    raise InputError(f"there is no file or shipped spec '{path}'{hint}")


def find_files(name: str | os.PathLike[str]) -> list[Path]:
    """Like `find_file`, but a folder stands for the models in it and below it."""
    if not os.path.isdir(name):
        return [find_file(name)]
    found = _models_in(Path(name), recursive=True)
    # A folder of specs may hold any other XML, or their own conversions.
    found = [path for path in found if path.suffix.lower() == SPEC_SUFFIX] or found
    if not found:
        raise InputError(f"the folder {name} holds no specs: no .model, .xml, .sbml or .ode file")
    return found


def read_model(path: Path) -> Spec:
    """The model in a spec, an SBML file or an XPPAUT file, told apart by the suffix."""
    suffix = path.suffix.lower()
    if suffix in SBML_SUFFIXES:
        from .sbml.reader import read_sbml

        return read_sbml(path)
    if suffix == XPP_SUFFIX:
        from .xpp.reader import read_xpp

        return read_xpp(path)
    from .reader import read_spec

    return read_spec(path)


def _models_in(folder: Path, *, recursive: bool) -> list[Path]:
    found = []
    for parent, folders, files in os.walk(folder):
        folders[:] = [name for name in folders if recursive and not name.startswith(".")]
        found += [Path(parent, name) for name in files if not name.startswith(".")]
    return sorted(path for path in found if path.suffix.lower() in (SPEC_SUFFIX, XPP_SUFFIX, *SBML_SUFFIXES))
