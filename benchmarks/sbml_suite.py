"""Runs the semantic cases of the SBML Test Suite at the suite's own tolerances."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from agreement import Outcome, command_line, exit_status, report

from odeclaim.grammar.sbml.reader import read_sbml
from odeclaim.runtime.simulate import simulate

# Our absolute tolerance, as a share of the suite's.
_MARGIN = 1e-6


def model_file(case: Path) -> Path:
    """The case's model in the newest level."""
    return max(case.glob("*-sbml-l?v?.xml"))


def compare(case: Path) -> Outcome:
    """Whether every value is within the case's tolerance of the expected one."""
    lines = (case / f"{case.name}-settings.txt").read_text().splitlines()
    settings = {key.strip(): value.strip() for key, _, value in (line.partition(":") for line in lines)}
    concentrations = settings["concentration"].replace(",", " ").split()
    labels = [
        f"[{name}]" if name in concentrations else name for name in settings["variables"].replace(",", " ").split()
    ]
    spec = read_sbml(model_file(case))
    if not settings["duration"]:
        return Outcome("no reference", "not a time course")
    absolute, relative = float(settings["absolute"]), float(settings["relative"])
    times = float(settings["start"]) + np.linspace(0, float(settings["duration"]), int(settings["steps"]) + 1)
    ours = simulate(spec, times=times, show=labels, rtol=1e-10, atol=min(1e-14, absolute * _MARGIN) or 1e-14).values
    expected = np.loadtxt(case / f"{case.name}-results.csv", delimiter=",", skiprows=1, ndmin=2)[:, 1:]
    close = np.isclose(ours, expected, rtol=relative, atol=absolute, equal_nan=True)
    if close.all():
        return Outcome("agrees")
    row, column = np.argwhere(~close)[0]
    return Outcome(
        "wrong", f"{labels[column]} at t = {times[row]:g} is {ours[row, column]}, not {expected[row, column]}"
    )


def main() -> int:
    parser = command_line(__doc__)
    parser.add_argument("--every", type=int, default=1, help="run a sample: every n-th case")
    options = parser.parse_args()
    folders = [path.parent for path in sorted(options.folder.glob("*/*-settings.txt"))]
    cases = {case.name: case for case in folders[:: options.every]}
    outcomes = report(cases, options.cases, compare)
    undelayed = [outcome for name, outcome in outcomes.items() if "<delay" not in model_file(cases[name]).read_text()]
    passed = sum(outcome.kind == "agrees" for outcome in undelayed)
    print(f"{passed} of the {len(undelayed)} cases with no delayed events pass")
    return exit_status(outcomes)


if __name__ == "__main__":
    raise SystemExit(main())
