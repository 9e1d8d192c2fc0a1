"""`odeclaim compile` and `odeclaim cache`."""

from __future__ import annotations

import argparse

from ..compiler.cache import MAX_CACHE_BYTES, cache_folder, cache_usage, clear_cache
from ..report.terminal import counted


def compile_model(options: argparse.Namespace) -> None:
    from ..compiler.module import compile_spec
    from .values import spec_of

    model = compile_spec(spec_of(options))
    print(model.source.rstrip() if options.source else model.path)


def cache(options: argparse.Namespace) -> None:
    if options.action == "clear":
        clear_cache()
    entries, size = cache_usage()
    print(
        f"{cache_folder()}: {counted(entries, 'model')}, {size / 1e6:.1f} MB of at most {MAX_CACHE_BYTES // 10**6} MB"
    )
