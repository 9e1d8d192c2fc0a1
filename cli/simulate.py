"""`odeclaim simulate`."""

from __future__ import annotations

import argparse
import sys
from typing import IO

from ..grammar.errors import InputError
from ..report import tables
from ..report.saving import check_picture, check_writable, replacing
from ..runtime import simulate as runtime
from ..runtime.status import SimulationError
from .outputs import guard_outputs
from .values import listed, run_options, spec_of

# A longer table would only scroll past, and is printed as CSV.
_MOST_ROWS_LINED_UP = 10_000


def simulate(options: argparse.Namespace) -> None:
    guard_outputs(options)
    if options.phase is not None and not options.plot:
        raise InputError("--phase chooses what --plot draws; add --plot FILE.png")
    if options.out:
        check_writable(options.out)
    if options.plot:
        check_picture(options.plot)
    spec, keywords = spec_of(options), run_options(options, "points")
    try:
        run = runtime.simulate(spec, **keywords)
    except SimulationError as error:
        # The rows up to the failure show how it came about, but must not replace a good file.
        _print(error.trajectory)
        raise
    if options.out:
        with replacing(options.out) as file:
            _write(file, run)
    elif not (options.plot and sys.stdout.isatty()):
        _print(run)
    if options.plot:
        from ..report.plots.runs import plot_run

        plot_run(spec, keywords, options.plot, phase=None if options.phase is None else listed([options.phase]))


def _print(run: runtime.Trajectory) -> None:
    if sys.stdout.isatty() and len(run.t) <= _MOST_ROWS_LINED_UP:
        print(*tables.table_lines(("t", *run.names), [run.t, *run.values.T]), sep="\n")
    else:
        _write(sys.stdout, run)


def _write(file: IO[str], run: runtime.Trajectory) -> None:
    tables.write_header(file, ("t", *run.names))
    tables.write_rows(file, [run.t, *run.values.T])
