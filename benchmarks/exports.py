"""Exports each spec in a folder, and compares our trajectory with libRoadRunner's or XPP's of the exported file."""

from __future__ import annotations

import dataclasses

import libsbml
import numpy as np
from agreement import TIGHT, Outcome, command_line, exit_status, report, roadrunner_table, settled_rows, verdict
from biomodels import TIMES
from xpp_examples import reference

from odeclaim.grammar.reader import read_spec
from odeclaim.grammar.sbml.writer import write_sbml
from odeclaim.grammar.spec import RunSettings, Spec
from odeclaim.grammar.xpp.writer import write_xpp
from odeclaim.runtime.simulate import simulate


def sbml_faults(text: str) -> list[str]:
    """The errors that libSBML's own check finds."""
    document = libsbml.readSBMLFromString(text)
    document.checkConsistency()
    found = [document.getError(index) for index in range(document.getNumErrors())]
    return [error.getMessage() for error in found if error.isError() or error.isFatal()]


def compare_sbml(spec: Spec, times: np.ndarray = TIMES) -> Outcome:
    """Whether the SBML is valid and gives our states in libRoadRunner."""
    text = write_sbml(spec)
    if faults := sbml_faults(text):
        return Outcome("wrong", faults[0])
    ours = _states(spec, times)
    document = libsbml.readSBMLFromString(text)
    labels = [species.getId() for species in document.getModel().getListOfSpecies()]
    rough, fine = (roadrunner_table(text, labels, times, rtol) for rtol in (1e-10, 1e-12))
    rows = settled_rows(rough, fine)
    return verdict(ours[:rows], fine[:rows], len(times)) if rows > 1 else Outcome("no reference")


def compare_xpp(spec: Spec, times: np.ndarray = TIMES) -> Outcome:
    """Whether the `.ode` file gives our states in XPP."""
    settings = RunSettings(until=float(times[-1]), start=float(times[0]), points=len(times))
    spec = dataclasses.replace(spec, run_settings=settings, shown=(), outputs=())
    ours = _states(spec, times)
    text = write_xpp(spec)
    states = [line.partition("'")[0] for line in text.splitlines() if "'=" in line][: len(spec.states)]
    only = "".join(f"only {state}\n" for state in states)
    _, theirs = reference(only + text, spec)
    return verdict(ours[: len(theirs)], theirs, len(times)) if len(theirs) > 1 else Outcome("no reference")


def _states(spec: Spec, times: np.ndarray) -> np.ndarray:
    return simulate(spec, times=times, show=[state.name for state in spec.states], **TIGHT).values


def main() -> int:
    parser = command_line(__doc__)
    parser.add_argument("--to", choices=["sbml", "xpp"], default="sbml")
    options = parser.parse_args()
    compare = compare_sbml if options.to == "sbml" else compare_xpp
    cases = {path.stem: path for path in sorted(options.folder.rglob("*.model"))}
    return exit_status(report(cases, options.cases, lambda path: compare(read_spec(path))))


if __name__ == "__main__":
    raise SystemExit(main())
