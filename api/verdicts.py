"""Verdicts as users get them: the checker's records, which can also be shown, drawn and saved."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .checker import results, saved
from .grammar.errors import suggestion
from .grammar.spec import Spec
from .report import verdict_text
from .report.audits import Audit
from .report.json_text import json_text
from .report.saving import check_writable, save_text
from .report.terminal import Style
from .report.verdict_json import evidence_json
from .runs import data_frame, enriched

if TYPE_CHECKING:
    from .report.plots.style import Destination, Picture


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(results.Result):
    """The verdict on one claim, with its `witness` or its `proofs`. Printing it gives all that is known."""

    _spec: Spec = field(compare=False)
    _seed: int

    def plot(self, path: Destination = None) -> Picture:
        """How the claim fails at its witness."""
        from .report.plots.witnesses import plot_witness

        return plot_witness(self._spec, self, path)

    def __str__(self) -> str:
        return verdict_text.result_text(self._spec, self, self._seed)

    def __repr__(self) -> str:
        return f"<Result {self.id}: {self.verdict}>"

    def _repr_html_(self) -> str:
        from .report import html

        heading = f"<h4>{html.badge(self.verdict)} {escape(self.claim.label or self.id)}</h4>"
        return heading + html.result_html(self._spec, self, self._seed)


class Results(Sequence[Result]):
    """The results of a check, in the spec's order. `results["thm3"]` is the one with that id."""

    def __init__(self, audits: Sequence[Audit]) -> None:
        self._audits = audits
        self._results = [
            enriched(Result, result, _spec=audit.spec, _seed=audit.seed) for audit in audits for result in audit.results
        ]

    @property
    def passed(self) -> bool:
        """Whether every claim is proved, supported or as expected."""
        return all(result.passed for result in self)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the HTML report."""
        from .report.page import write_page

        check_writable(path)
        save_text(path, write_page(self._audits))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the witnesses and certificates, for `verify`."""
        save_text(path, json_text(evidence_json(self._audits)))

    def to_pandas(self) -> Any:
        """A row for each claim."""
        names = ("id", "verdict", "passed", "method", "cases", "seconds", "reason")
        return data_frame((name, [getattr(result, name) for result in self]) for name in names)

    def __len__(self) -> int:
        return len(self._results)

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, str):
            return self._results[key]
        known = {result.id: result for result in self._results}
        if key not in known:
            raise KeyError(f"there is no result for '{key}'{suggestion(key, known)}")
        return known[key]

    def __repr__(self) -> str:
        width = max((len(result.id) for result in self), default=0)
        return "\n".join(
            [*(verdict_text.verdict_line(item, Style(), width) for item in self), verdict_text.summary(self)]
        )

    def _repr_html_(self) -> str:
        from .report import html

        return html.results_table(self)


def verify(path: str | os.PathLike[str]) -> Results:
    """Check a file of saved witnesses and certificates again, with no search. One that is rejected is `undecided`."""
    return Results([Audit(model.spec, tuple(saved.verify(model))) for model in saved.read_evidence(Path(path))])
