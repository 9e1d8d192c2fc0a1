"""Verdicts as JSON: for programs to read, and as evidence for `odeclaim verify`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..checker import saved
from ..checker.results import Result
from .audits import Audit
from .json_text import FORMAT
from .version import version
from .witnesses import replay_command, scenario_line


def verdicts_json(audits: Sequence[Audit]) -> dict[str, Any]:
    """What `check --json` prints."""
    models = [
        {"file": audit.spec.file, "seed": audit.seed, "claims": [_claim(audit, result) for result in audit.results]}
        for audit in audits
    ]
    return {"format": FORMAT, "version": version(), "models": models}


def evidence_json(audits: Sequence[Audit]) -> dict[str, Any]:
    """What `check --save` writes."""
    models = [saved.evidence_json(audit.spec, audit.results) for audit in audits]
    return {"format": saved.FORMAT, "version": version(), "models": models}


def _claim(audit: Audit, result: Result) -> dict[str, Any]:
    witness = None
    if result.witness is not None:
        witness = saved.witness_json(result.witness) | {
            "scenario": scenario_line(audit.spec, result),
            "replay": replay_command(audit.spec, result, audit.seed),
        }
    return {
        "id": result.id,
        "label": result.claim.label,
        "statement": result.claim.text,
        "verdict": result.verdict.value,
        "expect": result.claim.expect,
        "passed": result.passed,
        "method": result.method,
        "reason": result.reason,
        "cases": result.cases,
        "open_cases": result.open_cases,
        "ranges": result.ranges,
        "seconds": round(result.seconds, 3),
        "witness": witness,
        "proofs": [
            {"method": proof.method, "steps": proof.steps, "findings": proof.findings, "trusts_z3": proof.trusts_z3}
            for proof in result.proofs
        ],
    }
