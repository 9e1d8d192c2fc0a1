"""Witnesses and certificates as JSON that stands alone, and their checking afresh with no search."""

from __future__ import annotations

import dataclasses
import json
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from ..grammar.claims import Claim, Verdict
from ..grammar.errors import InputError, OdeclaimError, Place, error_at
from ..grammar.reader import parse_spec
from ..grammar.spec import Spec
from ..grammar.text import read_text
from ..grammar.values import exact
from ..grammar.writer import write_spec
from ..runtime.deadline import run_limited
from ..runtime.exact.rationals import as_fraction
from .execution.selection import select_claims
from .problem import problems
from .results import Result, Witness, proved_result

FORMAT = 1
# The judge needs a second or two; only a doctored file could keep it longer than this.
_SECONDS_A_CLAIM = 120.0


@dataclass(frozen=True)
class Evidence:
    """A saved spec, and the entries of those of its claims that have a witness or certificates."""

    spec: Spec
    entries: tuple[Mapping[str, Any], ...]


def witness_json(witness: Witness) -> dict[str, Any]:
    """A witness with its values as exact text, such as "3/10"."""
    return {
        "params": _texts(witness.params),
        "state": _texts(witness.state),
        "equilibria": {name: _texts(state) for name, state in witness.equilibria.items()},
        "rounded": list(witness.rounded),
        "hypotheses": [{"text": text, "value": value} for text, value in witness.hypotheses],
        "failure": witness.failure,
        "confirmed_by": witness.confirmed_by,
        "until": witness.until,
    }


def evidence_json(spec: Spec, results: Sequence[Result]) -> dict[str, Any]:
    """One model's entry in a file of evidence."""
    claims = []
    for result in results:
        entry: dict[str, Any] = {"id": result.id, "verdict": result.verdict.value}
        if (witness := result.witness) is not None:
            entry["witness"] = witness_json(witness) | {"part": witness.part, "evidence": witness.evidence}
        elif result.proofs:
            entry["certificates"] = [proof.certificate for proof in result.proofs]
        claims.append(entry)
    text = write_spec(spec) if spec.text is None else spec.text
    return {"file": Path(spec.file).name, "spec": text, "linked": dict(spec.linked), "claims": claims}


def read_evidence(path: Path, spec: Spec | None = None) -> list[Evidence]:
    """The models in a file of evidence. Given `spec`, the evidence for the file of that name is held against it."""
    try:
        document = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        place = Place(str(path), error.lineno, error.colno, error.doc.split("\n")[error.lineno - 1])
        raise error_at(place, f"this is not JSON: {error.msg.lower()}") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"{path}: this is nested too deep, or holds too long a number") from None
    if isinstance(document, dict) and isinstance(document.get("format"), int) and document["format"] > FORMAT:
        raise InputError(f"{path} has format {document['format']}, and this odeclaim reads up to {FORMAT}; upgrade it")
    try:
        if document["format"] != FORMAT:
            raise KeyError("format")
        models = document["models"]
        if spec is not None and len(models) > 1:
            models = [model for model in models if model["file"] == Path(spec.file).name]
        found = [_evidence(model, spec) for model in models]
    except (KeyError, TypeError, AttributeError):
        raise InputError(f"{path} is not a file of evidence; 'odeclaim check --save FILE' writes one") from None
    if not any(model.entries for model in found):
        raise InputError(f"{path} holds no witness or certificate" + (f" for {spec.file}" if spec else ""))
    return found


def verify(evidence: Evidence) -> Iterator[Result]:
    """Each saved verdict as the judge finds it now: the same, or `undecided` with the reason for rejecting it."""
    for entry in evidence.entries:
        began = time.monotonic()
        (stated,) = select_claims(evidence.spec, entry["id"])
        claim = dataclasses.replace(stated, expect=Verdict(entry["verdict"]))
        try:
            result = run_limited(_SECONDS_A_CLAIM, _judged, evidence.spec, claim, entry)
        except OdeclaimError as error:
            result = Result(claim, Verdict.UNDECIDED, "none", 0.0, reason=f"rejected: {error}")
        yield dataclasses.replace(result, claim=claim, seconds=time.monotonic() - began)


def _evidence(model: Mapping[str, Any], spec: Spec | None) -> Evidence:
    spec = spec or parse_spec(model["spec"], Path(model["file"]).name, dict(model["linked"].items()))
    settled = (Verdict.PROVED, Verdict.VACUOUS, Verdict.REFUTED)
    entries = tuple(entry for entry in model["claims"] if entry["verdict"] in settled)
    if not all(isinstance(entry["id"], str) for entry in entries):
        raise TypeError
    return Evidence(spec, entries)


def _judged(spec: Spec, claim: Claim, entry: Mapping[str, Any]) -> Result:
    from .certify.judge import accept
    from .judge.witness import confirm

    parts = problems(spec, claim)
    if claim.expect == Verdict.REFUTED:
        saved = _witness(entry.get("witness"), len(parts))
        witness = confirm(parts[saved.part], saved)
        return Result(claim, Verdict.REFUTED, witness.confirmed_by, 0.0, witness=witness)
    certificates = entry.get("certificates")
    if not isinstance(certificates, list) or len(certificates) != len(parts):
        raise OdeclaimError(f"the claim needs {len(parts)} certificate{'s' * (len(parts) != 1)}")
    return proved_result(claim, tuple(map(accept, parts, certificates)), 0.0)


def _witness(saved: Any, parts: int) -> Witness:
    try:
        if type(saved["part"]) is not int or not 0 <= saved["part"] < parts:
            raise KeyError("part")
        return Witness(
            params=_fractions(saved["params"]),
            state=_fractions(saved["state"]),
            equilibria={name: _fractions(state) for name, state in saved["equilibria"].items()},
            failure="",
            confirmed_by="",
            part=saved["part"],
            evidence=dict(saved["evidence"].items()),
        )
    except (KeyError, TypeError, AttributeError):
        raise OdeclaimError("the witness is malformed") from None


def _texts(values: Mapping[str, Fraction]) -> dict[str, str]:
    return {name: str(value) for name, value in values.items()}


def _fractions(texts: Mapping[str, str]) -> dict[str, Fraction]:
    return {name: as_fraction(exact(text)) for name, text in texts.items()}
