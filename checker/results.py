"""What the checker says of a claim."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from ..grammar.claims import Claim, Verdict

Ranges = Mapping[str, tuple[float, float]]


@dataclass(frozen=True)
class Witness:
    """A counterexample that the judge has confirmed."""

    # Every parameter, then every name that the claim's `for` introduces.
    params: Mapping[str, Fraction]
    # The start of the trajectory, the point of a condition, or the equilibrium at fault; empty if there is none.
    state: Mapping[str, Fraction]
    # What goes wrong there, with the numbers: "E1 has the eigenvalue 1/4".
    failure: str
    # How the judge confirmed it: "exact arithmetic".
    confirmed_by: str
    # Each hypothesis as written, with its value there: ("a < b", "1/2 < 2").
    hypotheses: tuple[tuple[str, str], ...] = ()
    # The named equilibria of the case.
    equilibria: Mapping[str, Mapping[str, Fraction]] = field(default_factory=dict)
    # Names above whose true value is irrational. They are given to 30 digits, and the judge works with the true one.
    rounded: tuple[str, ...] = ()
    # How long a simulation from `state` must run to show the failure, when one can.
    until: float | None = None
    # Which of the claim's problems fails, and whatever else the judge needs to confirm it again, as plain JSON.
    part: int = 0
    evidence: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Proof:
    """An argument that the judge has accepted."""

    method: str
    # The argument in words and spec notation, a step an item.
    steps: tuple[str, ...]
    # What the judge needs to accept it again, as plain JSON.
    certificate: Mapping[str, Any]
    # Whether the argument is that no case meets the hypotheses.
    vacuous: bool = False
    # Whether a step rests on Z3's word alone.
    trusts_z3: bool = False
    # What it shows beyond the claim: "limsup x + y/e <= k*(r + d)/d".
    findings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Finding:
    """What a search made of one problem."""

    method: str
    witness: Witness | None = None
    # Cases that met the hypotheses and passed, and those that met them but could not be decided.
    cases: int = 0
    open_cases: int = 0
    # The least and greatest value of each name among the cases that passed.
    ranges: Ranges = field(default_factory=dict)
    # Why the search can neither refute nor support: a blocking hypothesis, a suspect case left unconfirmed.
    doubt: str | None = None
    # Whether the cases are all that there are, as when a scenario fixes everything.
    exhaustive: bool = False
    # What a reader should know of the cases left open.
    remark: str | None = None


@dataclass(frozen=True)
class Result:
    """The verdict on one claim, with its grounds."""

    claim: Claim
    verdict: Verdict
    method: str
    seconds: float
    cases: int = 0
    open_cases: int = 0
    ranges: Ranges = field(default_factory=dict)
    witness: Witness | None = None
    # One for each of the claim's problems.
    proofs: tuple[Proof, ...] = ()
    # Why it is undecided, or what else a reader should know.
    reason: str | None = None

    @property
    def id(self) -> str:
        return self.claim.id

    @property
    def passed(self) -> bool:
        """Whether the verdict is as expected; with no `expect`, whether it is proved or supported."""
        expected = self.claim.expect
        if expected in (None, Verdict.SUPPORTED):
            return self.verdict in (Verdict.PROVED, Verdict.SUPPORTED)
        return self.verdict == expected


def proved_result(claim: Claim, proofs: Sequence[Proof], seconds: float) -> Result:
    """The result of a claim that has a proof for each of its problems."""
    # A half of an `iff` that no case meets is a true half.
    methods = [proof.method for proof in proofs if not proof.vacuous]
    verdict = Verdict.PROVED if methods else Verdict.VACUOUS
    return Result(claim, verdict, "; ".join(dict.fromkeys(methods)) or proofs[0].method, seconds, proofs=tuple(proofs))


def widened(first: Ranges, second: Ranges) -> dict[str, tuple[float, float]]:
    """The least ranges that hold both."""
    both = {name: (*first.get(name, ()), *second.get(name, ())) for name in {**first, **second}}
    return {name: (min(ends), max(ends)) for name, ends in both.items()}
