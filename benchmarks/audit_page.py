"""Writes docs/papers.md from the results of an audit."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from audit_records import FILES, Record, labels
from speed.page import processor, table

from odeclaim.grammar.claims import Verdict
from odeclaim.grammar.reader import read_spec

_OPENING = """\
# Five papers, checked

The shipped specs state the theorems, figures and proof steps of five papers on predators, prey and disease. This page
gives the verdict on each numbered statement. `odeclaim check NAME` repeats a file's run, and `NAME_proofs` has the
steps of the proofs.

We worked from extracted text. The figures were missing and some signs were lost, so a slip in a formula may be the
extraction's. A verdict is about the claim as the spec states it, and the spec's comments say where a reading had to be
chosen. The `expect` on each claim is model-labelled. A claim marked "repaired" is ours. A verdict is
`undecided` where the checker has neither a proof nor cases to go by; the spec then says what we take to be true.

Two false claims among the steps of the proofs are beyond the search, so their two files exit with status 1:
`thm4_basin` in `naji_svis_proofs`, and `hopf_transversal` in `rahman2013_proofs`. A few claims
there about Hopf points take minutes each, so give the `_proofs` files a `--budget`.

The audit writes this page; to change it, edit `benchmarks/audit_page.py`.

```sh
python benchmarks/audit.py --page docs/papers.md
python benchmarks/audit.py main textbook --seeds 0 1 2 3 4
```
"""

_TEXTBOOK = """\
The textbook suite, in `tests/textbook/`, holds claims on other models. Its false claims miss by a hair: a threshold
moved by 0.1%, `<=` for `<`, a hypothesis dropped, local taken for global, or a second attractor with a tiny basin.
"""


def page(records: Sequence[Record], times: Mapping[str, Mapping[str, float]], jobs: int) -> str:
    """The page for one seed's results."""
    seed = records[0].seed
    lines = [
        _OPENING,
        "## Totals\n",
        f"Seed {seed} and the default budget, on {os.cpu_count()} cores of {processor()}.\n",
        _totals(records),
    ]
    lines += ["", _TEXTBOOK]
    for paper in labels.PAPERS:
        lines += [f"## {paper}\n", f"{read_spec(FILES[paper]).source}.\n"]
        for file in (name for name in labels.SYSTEMS if labels.paper_of(name) == paper):
            ours = [record for record in records if record.file == file]
            timing = f"{len(ours)} claims, checked in {times[file][str(seed)]:.0f} s with `--jobs {jobs}`"
            lines += [f"[`{file}`](../specs/{file}.model) has {timing}.\n", *_statements(ours)]
    return "\n".join(lines).rstrip() + "\n"


def _totals(records: Sequence[Record]) -> str:
    groups = {
        "papers, main files": [record for record in records if record.file in labels.SYSTEMS],
        "papers, steps of proofs": [record for record in records if record.file.endswith("_proofs")],
        "textbook": [record for record in records if record.file in labels.TEXTBOOK],
    }
    rows = []
    for name, group in groups.items():
        for truth in labels.SETTLING:
            counts = Counter(record.verdict for record in group if record.truth == truth)
            if counts:
                rows.append((name, truth.lower(), counts.total(), *(counts[verdict] for verdict in Verdict)))
    return table(("suite", "labelled", "claims", *Verdict), rows)


def _statements(records: Sequence[Record]) -> Iterator[str]:
    numbered = [record for record in records if labels.NUMBERED.match(record.label or "")]
    refuted = [record for record in numbered if record.failure]
    if numbered:
        rows = [(record.label, f"`{record.id}`", f"`{record.text}`", record.verdict) for record in numbered]
        yield from (table(("statement", "claim", "as written", "verdict"), rows), "")
    if refuted:
        rows = [(f"`{record.id}`", _witness(record), f"`{record.failure}`") for record in refuted]
        yield from (table(("refuted", "witness", "what fails there"), rows), "")


def _witness(record: Record) -> str:
    return f"`{', '.join(f'{name} {value}' for name, value in record.witness.items())}`"
