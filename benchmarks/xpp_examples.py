"""Compares the `.ode` files in a folder with `xppaut -silent`, made to integrate far more finely than they ask."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
from agreement import TIGHT, Outcome, command_line, exit_status, report, settled_rows, verdict, xppaut_table

from odeclaim.grammar.spec import Spec
from odeclaim.grammar.text import read_text
from odeclaim.grammar.xpp.reader import read_xpp
from odeclaim.runtime.simulate import simulate

_DONE = re.compile(r"^\s*d(one)?\s*$", re.IGNORECASE | re.MULTILINE)
# XPP finds a flag by a straight line across a step, so for those it takes this many fixed steps a row.
_STEPS = (500, 1000)
_TOLERANCES = {"cvode": (1e-11, 1e-12), "stiff": (1e-9, 1e-10)}


def reference(text: str, spec: Spec) -> tuple[np.ndarray, np.ndarray]:
    """XPP's times and values at the spec's output times, as far as it agrees with itself."""
    settings = spec.run_settings
    span = settings.until - (settings.start or 0)
    spacing = span / (settings.points - 1)
    model = _DONE.split(text)[0]
    common = f"total={span!r},trans=0,bound=1e30,maxstor={2 * settings.points}"
    for methods in _methods(spec, spacing):
        rough, fine = (xppaut_table(f"{model}\n@ {method},{common}\ndone\n")[: settings.points] for method in methods)
        if len(fine) == settings.points:
            break
    if not len(rough) or not len(fine):
        return np.empty(0), fine
    # `only` leaves out the time.
    columns = len(spec.shown or spec.states)
    rows = settled_rows(rough[:, -columns:], fine[:, -columns:])
    return np.linspace(settings.start or 0, settings.until, settings.points)[:rows], fine[:rows, -columns:]


def _methods(spec: Spec, spacing: float) -> list[list[str]]:
    """Pairs of a rough and a fine method. A later pair is for when XPP gives up with an earlier one."""
    if spec.events:
        return [[f"meth=rungekutta,dt={spacing / steps!r},nout={steps}" for steps in _STEPS]]
    return [
        [f"meth={method},dt={spacing!r},nout=1,tol={tol},atol={tol / 100}" for tol in tolerances]
        for method, tolerances in _TOLERANCES.items()
    ]


def compare(path: Path) -> Outcome:
    """Whether we agree for as long as XPP agrees with itself."""
    spec = read_xpp(path)
    times, theirs = reference(read_text(path), spec)
    if len(times) < 2:
        return Outcome("no reference", "XPP gives no run that agrees with itself")
    return verdict(simulate(spec, times=times, **TIGHT).values, theirs, spec.run_settings.points)


def main() -> int:
    options = command_line(__doc__).parse_args()
    paths = sorted(options.folder.rglob("*.ode"))
    cases = {str(path.relative_to(options.folder).with_suffix("")): path for path in paths}
    return exit_status(report(cases, options.cases, compare))


if __name__ == "__main__":
    raise SystemExit(main())
