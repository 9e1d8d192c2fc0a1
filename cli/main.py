"""The `odeclaim` command."""

from __future__ import annotations

import io
import sys
from collections.abc import Sequence

from .arguments import build_parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return the exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    options = build_parser().parse_args(arguments)
    from .running import run

    return run(options, is_whole_process=arguments is None)
