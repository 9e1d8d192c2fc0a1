"""Compares the SBML files in a folder with libRoadRunner: every state, amount and concentration over 100 time units."""

from __future__ import annotations

from pathlib import Path

import libsbml
import numpy as np
from agreement import TIGHT, Outcome, command_line, exit_status, report, roadrunner_table, settled_rows, verdict

from odeclaim.grammar.sbml.reader import read_sbml
from odeclaim.runtime.simulate import simulate

# No output time is a round number, where an event is likely and simulators show different sides of it.
TIMES = np.linspace(0, 100.125, 201)


def changing(path: Path) -> list[str]:
    """The label of everything in a model that can change."""
    document = libsbml.readSBMLFromFile(str(path))
    model = document.getModel()
    species = [label for item in model.getListOfSpecies() for label in (item.getId(), f"[{item.getId()}]")]
    return species + [item.getId() for item in model.getListOfParameters() if not item.getConstant()]


def for_roadrunner(path: Path) -> str:
    """The file, with an older level's stand-in for rateOf, which libRoadRunner takes as NaN, made the real thing."""
    document = libsbml.readSBMLFromFile(str(path))
    if document.getModel().getFunctionDefinition("rateOf") is None:
        return str(path)
    document.setLevelAndVersion(3, 2, False)
    options = libsbml.ConversionProperties()
    options.addOption("replaceRateOf", True)
    options.addOption("toFunction", False)
    document.convert(options)
    return libsbml.writeSBMLToString(document)


def compare(path: Path) -> Outcome:
    """Whether we agree for as long as libRoadRunner agrees with itself."""
    spec, labels = read_sbml(path), changing(path)
    rough, fine = (roadrunner_table(for_roadrunner(path), labels, TIMES, rtol) for rtol in (1e-10, 1e-12))
    rows = settled_rows(rough, fine)
    if rows < 2:
        return Outcome("no reference", "libRoadRunner does not agree with itself")
    return verdict(
        simulate(spec, times=TIMES[:rows], show=labels, rtol=TIGHT["rtol"], atol=1e-20).values, fine[:rows], len(TIMES)
    )


def main() -> int:
    options = command_line(__doc__).parse_args()
    cases = {path.stem: path for path in sorted(options.folder.rglob("*.xml"))}
    return exit_status(report(cases, options.cases, compare))


if __name__ == "__main__":
    raise SystemExit(main())
