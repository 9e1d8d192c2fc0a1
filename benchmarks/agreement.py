"""What the scripts that compare odeclaim with other simulators share."""

from __future__ import annotations

import argparse
import re
import subprocess
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from odeclaim.grammar.errors import InputError, ModelWarning, OdeclaimError

# Ours, where the other simulator sets no tolerances.
TIGHT = {"rtol": 1e-11, "atol": 1e-14}
# A column may differ by this share of its largest size.
AGREEMENT = 1e-4
_XPPAUT_SECONDS = 600
_SET = re.compile(r"^set\s[^}]*\}", re.MULTILINE)


@dataclass(frozen=True)
class Outcome:
    """`kind` is agrees, refused, failed (our run stopped with an error), wrong, or no reference."""

    kind: str
    detail: str = ""

    @property
    def is_fault(self) -> bool:
        return self.kind in ("wrong", "failed")


def attempt(compare: Callable[[Path], Outcome], path: Path) -> Outcome:
    """The outcome of one comparison, with our errors as outcomes too."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)
        try:
            return compare(path)
        except OdeclaimError as error:
            return Outcome("refused" if isinstance(error, InputError) else "failed", str(error).partition("\n")[0])


def differences(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """For each row, the largest difference in a column as a share of that column's largest size so far."""
    size = np.fmax.accumulate(np.abs(theirs))
    # A column that is only rounding error is measured against the others.
    scale = np.fmax(size, np.fmax(1e-6 * np.fmin(1, np.nanmax(size, axis=1, keepdims=True)), 1e-30))
    with np.errstate(invalid="ignore"):
        gaps = np.where((ours == theirs) | (np.isnan(ours) & np.isnan(theirs)), 0, np.abs(ours - theirs) / scale)
    return np.nan_to_num(gaps, nan=np.inf).max(axis=1)


def settled_rows(rough: np.ndarray, fine: np.ndarray) -> int:
    """For how many rows a simulator agrees with itself at two tolerances. Past them, as in chaos, it is no guide."""
    rows = min(len(rough), len(fine))
    unsettled = np.flatnonzero(differences(rough[:rows], fine[:rows]) > AGREEMENT)
    return int(unsettled[0]) if len(unsettled) else rows


def verdict(ours: np.ndarray, theirs: np.ndarray, rows: int) -> Outcome:
    """Whether the two tables agree, which are the first of `rows` rows."""
    worst = differences(ours, theirs).max()
    return Outcome("agrees" if worst <= AGREEMENT else "wrong", f"{worst:.0e} over {len(ours)} of {rows} rows")


def roadrunner_table(sbml: str, labels: Sequence[str], times: np.ndarray, rtol: float) -> np.ndarray:
    """libRoadRunner's values at evenly spaced times."""
    import roadrunner

    runner = roadrunner.RoadRunner(sbml)
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = rtol, rtol * 1e-6
    runner.integrator.maximum_num_steps = 1_000_000
    return np.array(runner.simulate(times[0], times[-1], len(times), ["time", *labels]))[:, 1:]


def xppaut_table(text: str) -> np.ndarray:
    """What `xppaut -silent` writes for a file, the time first; no rows if it writes none."""
    with tempfile.TemporaryDirectory() as folder:
        # Given sets, XPP would run those and not the file's own values.
        Path(folder, "model.ode").write_text(_SET.sub("", text))
        command = ["xppaut", "model.ode", "-silent"]
        subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=_XPPAUT_SECONDS)
        output = Path(folder, "output.dat")
        return np.loadtxt(output, ndmin=2) if output.is_file() and output.stat().st_size else np.empty((0, 0))


def command_line(description: str | None) -> argparse.ArgumentParser:
    """A parser for a folder and the names of cases in it."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", type=Path)
    parser.add_argument("cases", nargs="*", help="run only these")
    return parser


def report(cases: Mapping[str, Path], chosen: Sequence[str], compare: Callable[[Path], Outcome]) -> dict[str, Outcome]:
    """Print the outcome of each chosen case, or of all, and the totals."""
    if not cases or set(chosen) - cases.keys():
        raise SystemExit(f"no such cases: {', '.join(sorted(set(chosen) - cases.keys())) or 'the folder has none'}")
    outcomes = {}
    for name in chosen or cases:
        outcome = outcomes[name] = attempt(compare, cases[name])
        print(name, outcome.kind, outcome.detail, sep="\t", flush=True)
    totals = Counter(outcome.kind for outcome in outcomes.values())
    print(f"{len(outcomes)} cases:", ", ".join(f"{count} {kind}" for kind, count in totals.most_common()))
    return outcomes


def exit_status(outcomes: Mapping[str, Outcome]) -> int:
    """1 if any answer was wrong or any run failed."""
    return int(any(outcome.is_fault for outcome in outcomes.values()))
