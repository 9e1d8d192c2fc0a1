"""CPU time and memory for reading a spec and a table of cases, at a usual size and at ten and a hundred times it."""

from __future__ import annotations

import multiprocessing
import resource
import tempfile
import time
from pathlib import Path

from odeclaim.grammar.case_table import read_cases
from odeclaim.grammar.reader import parse_spec


def ring(size: int) -> str:
    """States in a ring, each with a parameter, a let, a flow and a value."""
    lines = [f"states x{at} >= 0\nparams k{at} > 0\nlet v{at} = k{at}*x{at}/(1 + x{at}^2)" for at in range(size)]
    lines += [f"x{at} -> x{(at + 1) % size}: v{at}" for at in range(size)]
    return "\n".join([*lines, "scenario s: " + ", ".join(f"x{at} = 1, k{at} = 0.5" for at in range(size))])


def measure(what: str, size: int) -> tuple[float, float]:
    """Seconds, and the megabytes by which the peak of memory rose (on Linux)."""
    small = parse_spec(ring(2))
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "cases.csv")
        table.write_text("k0,k1,x0\n" + "0.125,2.5,1e-3\n" * size)
        before, began = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
        if what == "states":
            parse_spec(ring(size))
        else:
            read_cases(small, table)
        return time.process_time() - began, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1e3


def main() -> None:
    print("| size | time | memory |\n|---|---|---|")
    with multiprocessing.get_context("fork").Pool(1, maxtasksperchild=1) as pool:
        for what, usual in (("states", 30), ("rows of cases", 10_000)):
            for size in (usual, 10 * usual, 100 * usual):
                seconds, megabytes = pool.apply(measure, (what, size))
                print(f"| {size:,} {what} | {seconds:.2f} s | {megabytes:.0f} MB |", flush=True)


if __name__ == "__main__":
    main()
