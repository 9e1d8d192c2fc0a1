"""Runs the checker on specs with known answers, and keeps the results so that a rerun can be partial."""

from __future__ import annotations

import hashlib
import json
import sys
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from odeclaim.checker.engine import check
from odeclaim.checker.results import Result, Witness
from odeclaim.grammar.claims import Claim
from odeclaim.grammar.reader import read_spec
from odeclaim.grammar.writer import write_spec

# The labels are shared with the tests, which are not installed.
sys.path.append(str(Path(__file__).parent.parent / "tests"))
import labelled_claims as labels

FILES = labels.SHIPPED | labels.TEXTBOOK


@dataclass
class Record:
    """One claim's result under one seed."""

    file: str
    id: str
    seed: int
    label: str | None
    text: str
    truth: str
    # Changes with the model or the claim, so that a result for an older text is dropped.
    fingerprint: str
    verdict: str
    seconds: float
    method: str
    reason: str | None
    failure: str | None
    witness: dict[str, str] = field(default_factory=dict)

    @property
    def settled(self) -> bool:
        return self.verdict == labels.SETTLING[self.truth]

    @property
    def wrong(self) -> bool:
        return self.verdict in labels.CONTRADICTING[self.truth]

    @property
    def passed(self) -> bool:
        return self.settled or (self.truth == "TRUE" and self.verdict == "supported")


# Which of the kept results a run replaces. A claim with no result is always run.
REDO: dict[str, Callable[[Record], bool]] = {
    "all": lambda record: True,
    "unsettled": lambda record: not record.settled,
    "failed": lambda record: not record.passed,
    "none": lambda record: False,
}


class Store:
    """The kept results, and the wall time of each file's last whole run."""

    def __init__(self, path: Path) -> None:
        self._path = path
        kept = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {"records": [], "times": {}}
        self._records = {(item["file"], item["id"], item["seed"]): Record(**item) for item in kept["records"]}
        # file -> seed, as text -> seconds
        self.times: dict[str, dict[str, float]] = kept["times"]

    def audit(self, file: str, seed: int, redo: str, jobs: int | None, budget: float | None) -> list[Record]:
        """The result for each of the file's claims, checking those that are missing or to be redone."""
        began = time.monotonic()
        spec = read_spec(FILES[file])
        model = write_spec(replace(spec, claims=()))
        due = [claim.id for claim in spec.claims if self._is_due(file, model, claim, seed, redo)]
        for result in check(spec, claims=due, seed=seed, jobs=jobs, budget=budget) if due else ():
            self._records[file, result.id, seed] = _record(file, model, seed, result)
        if len(due) == len(spec.claims):
            self.times.setdefault(file, {})[str(seed)] = time.monotonic() - began
        self._save()
        return [self._records[file, claim.id, seed] for claim in spec.claims]

    def _is_due(self, file: str, model: str, claim: Claim, seed: int, redo: str) -> bool:
        kept = self._records.get((file, claim.id, seed))
        return kept is None or kept.fingerprint != _fingerprint(model, claim) or REDO[redo](kept)

    def _save(self) -> None:
        records = [asdict(record) for record in self._records.values()]
        self._path.parent.mkdir(parents=True, exist_ok=True)
        draft = self._path.with_suffix(".part")
        draft.write_text(json.dumps({"records": records, "times": self.times}), encoding="utf-8")
        draft.replace(self._path)


def _fingerprint(model: str, claim: Claim) -> str:
    parts = (model, claim.label, claim.text, claim.expect)
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _record(file: str, model: str, seed: int, result: Result) -> Record:
    claim, witness = result.claim, result.witness
    return Record(
        file=file,
        id=claim.id,
        seed=seed,
        label=claim.label,
        text=claim.text,
        truth=labels.truth(claim),
        fingerprint=_fingerprint(model, claim),
        verdict=result.verdict.value,
        seconds=result.seconds,
        method=result.method,
        reason=result.reason,
        failure=witness.failure if witness else None,
        witness=_values(witness) if witness else {},
    )


def _values(witness: Witness) -> dict[str, str]:
    values = {**witness.params, **witness.state}
    return {
        name: f"~ {float(value):.8g}" if name in witness.rounded else f"= {value}" for name, value in values.items()
    }
