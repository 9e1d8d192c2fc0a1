"""Keeps a command's output files off its inputs, and off each other."""

from __future__ import annotations

import argparse
import itertools
import os
import warnings
from pathlib import Path

from ..grammar.errors import InputError, ModelWarning
from ..grammar.files import SBML_SUFFIXES, XPP_SUFFIX
from ..grammar.shipped import SPEC_SUFFIX

_MODEL_SUFFIXES = (SPEC_SUFFIX, XPP_SUFFIX, *SBML_SUFFIXES)
_NOT_CSV = (".png", ".svg", ".pdf", ".xlsx", ".xls")


def guard_outputs(options: argparse.Namespace) -> None:
    """Refuse `--out`, `--plot`, `--report` or `--save` where it would destroy what the user wrote. `-` is no file."""
    if getattr(options, "out", None) == "-":
        options.out = None
    outputs = {f"--{name}": path for name in ("out", "plot", "report", "save") if (path := vars(options).get(name))}
    inputs = [*vars(options).get("specs", ()), *filter(None, map(vars(options).get, ("spec", "cases")))]
    for option, path in outputs.items():
        if os.path.isfile(path) and any(_is_same(path, given) for given in inputs):
            raise InputError(f"{option} {path}: this is an input of the command, and would be lost; name another file")
        if os.path.isfile(path) and Path(path).suffix.lower() in _MODEL_SUFFIXES:
            raise InputError(f"{option} {path}: this is a model, and would be lost; name another file")
    for (first, path), (second, other) in itertools.combinations(outputs.items(), 2):
        if _is_same(path, other) and (os.path.isfile(path) or not os.path.exists(path)):
            raise InputError(f"{first} and {second} both name {path}")
    if Path(outputs.get("--out", "")).suffix.lower() in _NOT_CSV:
        warnings.warn(f"{options.out} is written as CSV, whatever its suffix", ModelWarning, stacklevel=1)


def _is_same(path: str, other: str) -> bool:
    if os.path.exists(path) and os.path.exists(other):
        return os.path.samefile(path, other)
    return os.path.realpath(path) == os.path.realpath(other)
