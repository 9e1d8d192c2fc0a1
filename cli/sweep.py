"""`odeclaim sweep`."""

from __future__ import annotations

import argparse
import contextlib
import sys
from pathlib import Path
from typing import Any

from ..grammar.case_table import read_cases
from ..grammar.errors import InputError
from ..grammar.spec import Spec
from ..report import tables
from ..report.saving import check_picture, replacing
from ..report.terminal import ProgressLine
from ..runtime.options import whole_number
from ..runtime.sweeps.designs import Design, Grid, Listed, Sample, span
from ..runtime.sweeps.records import Sweep
from ..runtime.sweeps.sweep import join, sweep_parts
from .outputs import guard_outputs
from .values import executor_of, listed, named, number, run_options, spec_of

_DEFAULT_STEPS = 21


def sweep(options: argparse.Namespace) -> int:
    guard_outputs(options)
    spec = spec_of(options)
    design = _design(spec, options)
    summaries = listed(options.summary) or ["final"]
    if options.plot:
        check_picture(options.plot)
        if len(design.names) > 2:
            raise InputError("--plot draws a sweep over one name or two")
        summaries += ["outcome"] * (len(design.names) == 2 and not options.summary)
    keywords = run_options(options, "after")
    kept: list[Sweep] = []
    done = failed = 0
    with (
        executor_of(options) as executor,
        replacing(options.out) if options.out else contextlib.nullcontext(sys.stdout) as file,
        ProgressLine(sys.stderr) as progress,
    ):
        progress.show(f"0 of {design.size:,} cases")
        for part in sweep_parts(spec, design, summaries=summaries, executor=executor, threads=options.jobs, **keywords):
            progress.show()
            if not done:
                tables.write_header(file, part.names)
            tables.write_rows(file, part.columns)
            done, failed = done + len(part), failed + int((~part.ok).sum())
            kept += [part] * bool(options.plot)
            progress.show(f"{done:,} of {design.size:,} cases")
    if options.plot:
        from ..report.plots.sweeps import plot_sweep

        plot_sweep(join(kept), options.plot)
    # A blow-up is what a map of outcomes is meant to find.
    return int(failed > 0 and "outcome" not in summaries)


def _design(spec: Spec, options: argparse.Namespace) -> Design:
    pairs = [named("--vary", text, "beta=0.1:0.5:20") for text in options.vary]
    ranges = dict(pairs)
    if len(ranges) < len(pairs):
        raise InputError("--vary names the same thing twice")
    if bool(options.cases) == bool(ranges):
        raise InputError("give the cases either with --vary NAME=LOW:HIGH:N or with --cases FILE.csv")
    if options.cases:
        return Listed(read_cases(spec, Path(options.cases)))
    if size := options.random or options.sobol:
        ends = {name: _range(name, text, sampled=True)[0] for name, text in ranges.items()}
        return Sample(ends, float(number("the number of cases", size)), options.seed, sobol=bool(options.sobol))
    return Grid({name: _axis(name, text) for name, text in ranges.items()})


def _axis(name: str, text: str) -> Any:
    if ":" not in text:
        return [float(number(f"--vary {name}", item)) for item in text.split(",")]
    ends, steps = _range(name, text, sampled=False)
    return span(name, ends).steps(steps)


def _range(name: str, text: str, *, sampled: bool) -> tuple[tuple[Any, ...], int]:
    """The ends of LOW:HIGH[:N][:log] as `span` takes them, and N."""
    parts = [part.strip() for part in text.split(":")]
    numbers = [float(number(f"--vary {name}", part)) for part in parts if part != "log"]
    if len(numbers) not in ((2,) if sampled else (2, 3)):
        form = "LOW:HIGH" if sampled else "LOW:HIGH:N"
        raise InputError(f"--vary {name}={text}: write the range as {form}, or as {form}:log")
    steps = whole_number(f"the number of values of '{name}'", numbers[2], 1) if numbers[2:] else _DEFAULT_STEPS
    return (*numbers[:2], *["log"] * ("log" in parts)), steps
