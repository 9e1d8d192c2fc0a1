"""`odeclaim convert`, `odeclaim new` and `odeclaim list`."""

from __future__ import annotations

import argparse
import shlex
import sys
from pathlib import Path

from ..grammar.errors import InputError
from ..grammar.files import find_file, read_model
from ..grammar.shipped import SPEC_SUFFIX, shipped_specs
from ..report.saving import check_writable, save_text
from ..report.terminal import columns, counted


def convert(options: argparse.Namespace) -> None:
    from ..report import convert as formats

    formats.convert(read_model(find_file(options.spec)), options.out, overwrite=options.force)


def new(options: argparse.Namespace) -> None:
    path = options.out if Path(options.out).suffix or Path(options.out).is_dir() else options.out + SPEC_SUFFIX
    check_writable(path, overwrite=options.force)
    if Path(path).suffix.lower() != SPEC_SUFFIX:
        raise InputError(f"{path}: the name of a spec ends in {SPEC_SUFFIX}")
    save_text(path, Path(__file__).with_name("new.model").read_text(encoding="utf-8"))
    print(f"Wrote {path}. Try: odeclaim check {shlex.quote(path)}", file=sys.stderr)


def list_shipped(options: argparse.Namespace) -> None:
    from ..grammar.reader import read_outline

    outlines = {name: read_outline(path) for name, path in shipped_specs().items()}
    print(*columns([name, counted(claims, "claim"), title] for name, (title, claims) in outlines.items()), sep="\n")
