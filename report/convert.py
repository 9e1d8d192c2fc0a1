"""A spec in the format that a file's suffix asks for."""

from __future__ import annotations

import os
from pathlib import Path

from ..grammar.errors import InputError
from ..grammar.files import SBML_SUFFIXES, XPP_SUFFIX
from ..grammar.shipped import SPEC_SUFFIX
from ..grammar.spec import Spec
from .saving import check_writable, save_text


def convert(spec: Spec, path: str | os.PathLike[str], *, overwrite: bool) -> None:
    """Write the spec as a spec, SBML, XPPAUT or LaTeX."""
    check_writable(path, overwrite=overwrite)
    save_text(path, _text(spec, Path(path)))


def _text(spec: Spec, path: Path) -> str:
    suffix = path.suffix.lower()
    if suffix == SPEC_SUFFIX:
        from ..grammar.writer import write_spec

        return write_spec(spec)
    if suffix in SBML_SUFFIXES:
        from ..grammar.sbml.writer import write_sbml

        return write_sbml(spec)
    if suffix == XPP_SUFFIX:
        from ..grammar.xpp.writer import write_xpp

        return write_xpp(spec)
    if suffix == ".tex":
        from .latex import write_latex

        return write_latex(spec)
    raise InputError(f"{path}: the suffix chooses the format, and must be .model, .xml, .sbml, .ode or .tex")
