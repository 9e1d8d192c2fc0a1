"""From one claim to its verdict: a brief search, then the provers, then the rest of the search."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...grammar.claims import Bifurcation, Claim, TrajectoryStatement, Verdict, positive_part
from ...grammar.spec import Spec
from ...runtime.deadline import OutOfTime, run_limited
from ..problem import Problem, problems
from ..results import Finding, Proof, Result, proved_result, widened
from ..search.algebraic import Search
from .settings import Settings
from .workers import describe_failure

# Fewer passing cases than this support nothing, unless they are all that there are.
LEAST_CASES = 20
# The provers count their work, so this is a net for a runaway. It leaves the search the rest of the claim's time.
_PROVER_SHARE = 0.4


@dataclass
class _Part:
    """One of a claim's problems, and what has been made of it."""

    problem: Problem
    seed: int
    search: Search | None = None
    proof: Proof | None = None
    finding: Finding | None = None
    # What went wrong in a step. The other steps may still settle the claim.
    fault: str | None = None

    def screen(self) -> None:
        if not isinstance(positive_part(self.problem.statement), TrajectoryStatement | Bifurcation):
            self.search = Search(self.problem, np.random.default_rng(self.seed))
            self.finding = self.search.screen()

    def prove(self, seconds: float) -> None:
        from ..prove.prover import prove

        try:
            self.proof = run_limited(seconds, prove, self.problem)
        except OutOfTime:
            self.fault = f"the provers were stopped after {seconds:g} s"

    def finish(self) -> None:
        statement = positive_part(self.problem.statement)
        if isinstance(statement, TrajectoryStatement):
            from ..search.trajectories.search import search_trajectories

            self.finding = search_trajectories(self.problem, self.seed)
        elif isinstance(statement, Bifurcation):
            from ..search.bifurcations import search_bifurcations

            self.finding = search_bifurcations(self.problem, np.random.default_rng(self.seed))
        elif self.search is not None:
            # Should the rest of the search fail, its brief start must not count as support.
            self.finding = None
            self.finding = self.search.finish()

    @property
    def doubt(self) -> str | None:
        """Why the part is neither proved nor supported."""
        if self.proof is not None:
            return None
        if self.finding is None:
            return self.fault or "no proof was found, and the search is switched off"
        if self.finding.doubt is None and self.finding.cases < (1 if self.finding.exhaustive else LEAST_CASES):
            return f"only {self.finding.cases} cases that meet the hypotheses were decided"
        return self.finding.doubt


def decide(spec: Spec, claim: Claim, settings: Settings) -> Result:
    """The result for one claim. The caller limits the time."""
    began = time.monotonic()
    parts = [_Part(problem, settings.seed) for problem in problems(spec, claim)]
    steps: list[Callable[[_Part], None]] = [_Part.screen] * settings.search
    steps += [lambda part: part.prove(_PROVER_SHARE * settings.seconds)] * settings.prove
    steps += [_Part.finish] * settings.search
    for step in steps:
        for number, part in enumerate(parts):
            try:
                if part.proof is None:
                    # Extreme cases overflow as a matter of course, and are then left open.
                    with np.errstate(all="ignore"):
                        step(part)
            except Exception as error:
                part.fault = describe_failure(error)
            if part.finding is not None and part.finding.witness is not None:
                return _refuted(claim, part, number, time.monotonic() - began)
    return _unrefuted(claim, parts, time.monotonic() - began)


def _refuted(claim: Claim, part: _Part, number: int, seconds: float) -> Result:
    finding = part.finding
    assert finding is not None and finding.witness is not None
    return Result(
        claim,
        Verdict.REFUTED,
        finding.method,
        seconds,
        cases=finding.cases,
        witness=dataclasses.replace(finding.witness, part=number),
        reason='the "only if" half fails' if part.problem.converse else None,
    )


def _unrefuted(claim: Claim, parts: Sequence[_Part], seconds: float) -> Result:
    proofs = tuple(part.proof for part in parts if part.proof is not None)
    if len(proofs) == len(parts):
        return proved_result(claim, proofs, seconds)
    findings = [part.finding for part in parts if part.proof is None and part.finding is not None]
    doubts = [_half(part, parts) + part.doubt for part in parts if part.doubt]
    notes = [finding.remark for finding in findings if finding.remark]
    notes += [part.fault for part in parts if part.fault and part.fault != part.doubt]
    ranges: dict[str, tuple[float, float]] = {}
    for finding in findings:
        ranges = widened(ranges, finding.ranges)
    return Result(
        claim,
        Verdict.UNDECIDED if doubts else Verdict.SUPPORTED,
        "; ".join(dict.fromkeys(finding.method for finding in findings)) or "none",
        seconds,
        cases=sum(finding.cases for finding in findings),
        open_cases=sum(finding.open_cases for finding in findings),
        ranges=ranges,
        reason="; ".join(dict.fromkeys(doubts or notes)) or None,
    )


def _half(part: _Part, parts: Sequence[_Part]) -> str:
    return "" if len(parts) == 1 else 'in the "only if" half, ' if part.problem.converse else 'in the "if" half, '
