"""The claims whose truth is known, and how a verdict is scored against it. benchmarks/audit.py uses this too."""

import re
from pathlib import Path

from odeclaim.grammar.shipped import shipped_specs

PAPERS = ("agnihotri2015", "bachchu2017", "khan2018", "naji_svis", "rahman2013")
SHIPPED = shipped_specs()
TEXTBOOK = {path.stem: path for path in sorted((Path(__file__).parent / "textbook").glob("*.model"))}
# One file for each system of each paper.
SYSTEMS = tuple(name for name in SHIPPED if name.startswith(PAPERS) and not name.endswith("_proofs"))

# A numbered result of a paper, or the start of a claim's label that names one.
NUMBERED = re.compile(r"(Theorem|Thm|Lemma|Prop|Fig)\w*\.? \d")

# The false theorems and figures that the default search must refute, whatever the seed.
MUST_REFUTE = {
    "agnihotri2015": ("thm1_two",),
    "bachchu2017": ("lem222_bound", "e4_always_exists", "e5_exists", "e4_always_stable", "e5_unstable"),
    "khan2018": ("thm5__a",),
    "khan2018_reduced": ("thm3", "thm5__b"),
    "naji_svis": ("thm3", "fig2_point"),
    "rahman2013": ("e5_stable_c1_larger", "e5_stable_c2_larger", "fig1b", "fig2_hopf"),
}
# The claims that must be proved, or proved vacuous: each system's positivity and boundedness, and the main theorems.
MUST_PROVE = {
    "agnihotri2015": ("positivity", "boundedness", "thm2__a", "thm2__b", "thm3", "thm4", "thm5"),
    "bachchu2017": ("nonnegative__a", "boundedness", "e5_stable"),
    "bachchu2017_dimensional": ("positivity_dimensional", "boundedness_dimensional"),
    "khan2018": ("well_posed__a", "thm2_bound__a"),
    "khan2018_reduced": ("positivity", "boundedness"),
    "naji_svis": ("positivity", "thm1", "thm2", "thm4", "thm4_excludes", "thm5", "thm5_excludes"),
    "naji_svis_dimensional": ("positivity_dimensional", "boundedness_dimensional"),
    "rahman2013": ("positivity__a", "uniform_bound", "e3_stable"),
    "rahman2013_planar": ("positivity_planar", "boundedness_planar"),
}

# The verdict that settles a claim of each truth, and those that contradict it. No claim labelled TRUE is vacuous.
SETTLING = {"TRUE": "proved", "FALSE": "refuted", "VACUOUS": "vacuous"}
CONTRADICTING = {"TRUE": {"refuted", "vacuous"}, "FALSE": {"proved", "vacuous"}, "VACUOUS": {"refuted", "supported"}}


def truth(claim):
    """What the spec's `expect` says of the claim."""
    return {"refuted": "FALSE", "vacuous": "VACUOUS"}.get(claim.expect, "TRUE")


def paper_of(name):
    """The paper that a shipped spec belongs to, or None."""
    return next((paper for paper in PAPERS if name.startswith(paper)), None)


def row_id(claim_id):
    """The row that a claim states, alone or as one of `id__a`, `id__b`."""
    return claim_id.partition("__")[0]


def read_ledger(path):
    """`{id: (where, truth)}` for the rows with a definite truth, in a table `| id | where | claim | kind | truth |`."""
    lines = (line for line in path.read_text(encoding="utf-8").splitlines() if line.startswith("|"))
    rows = ([cell.strip() for cell in line.split("|")[1:6]] for line in lines)
    return {row[0].replace("-", "_"): (row[1], row[4]) for row in rows if row[-1] in SETTLING}
