"""Verdicts as terminal text."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from ..checker.results import Result
from ..grammar.claims import Verdict
from ..grammar.errors import printable
from ..grammar.spec import Spec
from .terminal import Style, counted
from .witnesses import replay_command, scenario_line, spec_name, witness_details

_COLOURS = {
    Verdict.PROVED: "green",
    Verdict.REFUTED: "red",
    Verdict.SUPPORTED: "cyan",
    Verdict.VACUOUS: "yellow",
    Verdict.UNDECIDED: "yellow",
}
TRUSTS_Z3 = "a step rests on Z3's word alone"


def heading(spec: Spec, style: Style) -> str:
    """The line above a spec's verdicts."""
    return style.paint(spec_name(spec.file) + (f": {spec.title}" if spec.title else ""), "bold")


def verdict_line(result: Result, style: Style, id_width: int = 0) -> str:
    """The one line of a claim."""
    notes = [result.claim.label, grounds(result), expectation(result)]
    verdict = style.paint(result.verdict.ljust(9), _COLOURS[result.verdict])
    return f"  {verdict}  {result.id.ljust(id_width)}  {printable('; '.join(filter(None, notes)))}".rstrip()


def grounds(result: Result) -> str:
    """In a few words, what the verdict rests on."""
    if result.verdict == Verdict.SUPPORTED:
        return counted(result.cases, "case") + (f", and {result.open_cases:,} left open" if result.open_cases else "")
    if result.proofs:
        return result.method + (f" ({TRUSTS_Z3})" if any(proof.trusts_z3 for proof in result.proofs) else "")
    return ""


def expectation(result: Result) -> str:
    """How the verdict stands to the claim's `expect`."""
    if result.claim.expect is None:
        return ""
    return "as expected" if result.passed else f"EXPECTED {result.claim.expect}"


def ranges_text(result: Result) -> str:
    """Where the cases that passed lay."""
    varied = {name: ends for name, ends in result.ranges.items() if ends[0] != ends[1]}
    return ", ".join(f"{name} = {_short(low)}..{_short(high)}" for name, (low, high) in varied.items())


def _short(value: float) -> str:
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value:.3g}")


def details(result: Result) -> list[tuple[str, str]]:
    """What stands under a verdict, but for the steps of a proof."""
    if result.witness is not None:
        return witness_details(result)
    found = [("shows", finding) for proof in result.proofs for finding in proof.findings]
    found += [("why" if result.verdict == Verdict.UNDECIDED else "note", result.reason or "")]
    if result.verdict == Verdict.UNDECIDED and result.cases:
        found += [("passed", counted(result.cases, "case"))]
    return [(name, text) for name, text in [*found, ("searched", ranges_text(result))] if text]


def proof_steps(result: Result) -> list[tuple[str, str]]:
    """The numbered steps of a proof; the halves of an `iff` get a letter each."""
    letters = "abcdefghijklmnopqrstuvwxyz" if len(result.proofs) > 1 else ""
    return [
        (f"{letters[part : part + 1]}{number}.", step)
        for part, proof in enumerate(result.proofs)
        for number, step in enumerate(proof.steps, 1)
    ]


def detail_lines(spec: Spec, result: Result, seed: int, style: Style, *, explain: bool = False) -> list[str]:
    """The indented lines under a claim's own."""
    stated = explain or result.verdict in (Verdict.REFUTED, Verdict.UNDECIDED)
    items = [("claim", result.claim.text)] * stated + proof_steps(result) * explain + details(result)
    lines = [line for name, text in items for line in style.detail(name, text)]
    if result.witness is not None:
        lines += style.detail("paste", scenario_line(spec, result), wrap=False)
        lines += style.detail("replay", replay_command(spec, result, seed), wrap=False)
    return lines


def result_text(spec: Spec, result: Result, seed: int) -> str:
    """All that there is to say of a claim, with no colour."""
    style = Style()
    return "\n".join([verdict_line(result, style), *detail_lines(spec, result, seed, style, explain=True)])


def summary(results: Sequence[Result]) -> str:
    """The closing line."""
    counts = Counter(result.verdict for result in results)
    tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in Verdict if counts[verdict])
    failed = sum(not result.passed for result in results)
    if failed:
        outcome = f"{failed} did not pass"
    else:
        outcome = "all as expected" if any(result.claim.expect for result in results) else "all passed"
    return f"{counted(len(results), 'claim')}: {tally}; {outcome}" if results else "no claims were checked"
