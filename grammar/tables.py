"""Lark's parser for `spec.lark`. Its tables take a third of a second to build, so they are kept with the bytecode."""

from __future__ import annotations

import contextlib
import hashlib
import importlib.util
import tempfile
from pathlib import Path

import lark


def load_parser(tree_class: type) -> lark.Lark:
    """The parser, whose trees are of the given class."""
    grammar = Path(__file__).with_name("spec.lark").read_text(encoding="utf-8")
    version = hashlib.sha256(f"{lark.__version__}\n{grammar}".encode()).hexdigest()[:16]
    # The file is a pickle, so it lies only where the code that Python would run anyway lies.
    kept = Path(importlib.util.cache_from_source(__file__)).with_suffix(f".{version}.lark")
    with contextlib.suppress(Exception), kept.open("rb") as file:
        return lark.Lark.load(file)
    parser = lark.Lark(grammar, parser="lalr", lexer="basic", propagate_positions=True, tree_class=tree_class)
    with contextlib.suppress(OSError):
        _keep(parser, kept)
    return parser


def _keep(parser: lark.Lark, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        draft = Path(scratch, path.name)
        with draft.open("wb") as file:
            parser.save(file)
        draft.replace(path)
