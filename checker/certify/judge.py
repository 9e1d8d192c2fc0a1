"""Accepts or rejects a certificate."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from itertools import groupby
from typing import Any

from sympy.polys.polyerrors import BasePolynomialError

from ...grammar.errors import InputError
from ...runtime.exact.work import TooHard
from ..problem import Problem
from ..results import Proof
from .argument import Argument, Record, opening
from .data import Data
from .errors import Rejected, insist
from .rules import (
    bifurcation,
    compound,
    counting,
    dulac,
    eigenvalues,
    example,
    identities,
    logic,
    lyapunov,
    scenario,
    stability,
    trajectories,
)
from .seal import seal
from .signs.refutation import Grounds, check_refutation
from .signs.system import System
from .wording import letters

FORMAT = 1
# Several times what the prover may spend on finding a proof.
_WORK = 60_000_000
# What SymPy and the reader raise when an expression in a certificate is nonsense.
NONSENSE = (InputError, TooHard, TypeError, ValueError, ArithmeticError, RecursionError, BasePolynomialError)

_RULES: dict[str, Callable[[Argument, Data], None]] = {
    "condition": identities.condition,
    "equilibrium": identities.equilibrium,
    "rescaling": identities.rescaling,
    "eigenvalues": eigenvalues.eigenvalues,
    "linearisation": stability.linearisation,
    "count": counting.count,
    "lyapunov": lyapunov.lyapunov,
    "trajectories": trajectories.trajectories,
    "dulac": dulac.dulac,
    "compound": compound.compound,
    "listed bifurcations": bifurcation.listed,
    "bifurcation": bifurcation.located,
    "no bifurcation": bifurcation.absent,
    "example": example.example,
}
# These hand part of the work to other rules.
_COMPOSITE: dict[str, Callable[[Argument, Data, logic.Follow], bool]] = {
    "cases": logic.cases,
    "fact": logic.fact,
    "conflict": logic.conflict,
    "instance": logic.instance,
}


def accept(problem: Problem, certificate: Mapping[str, Any]) -> Proof:
    """The proof that the certificate gives of the problem. Raises `Rejected` if it gives none."""
    data = Data(dict(certificate) if isinstance(certificate, Mapping) else certificate)
    version = data["format"].of_kind(int)
    insist(version == FORMAT, f"the certificate is of format {version}, and this release reads format {FORMAT}")
    refutations = iter(data["signs"].items())
    record = Record(lambda system: _next_refutation(system, refutations))
    try:
        insist(
            data["seal"].text() == seal(problem, certificate), "the certificate was altered, or is for another claim"
        )
        argument = opening(problem, record, _WORK)
        vacuous = follow(argument, data["proof"])
        names = letters(
            {name.name for name in (*problem.spec.state_symbols, *problem.spec.param_symbols, *argument.names)}
        )
        steps, findings = ([line.text(names) for line in said] for said in (record.sentences, record.findings))
    except NONSENSE as error:
        raise Rejected(f"the certificate cannot be read: {error}") from None
    insist(next(refutations, None) is None, "the certificate has more sign proofs than obligations")
    used = [f"Hypotheses used: {'; '.join(sorted(record.used))}."] if record.used else []
    return Proof(
        method=", ".join(dict.fromkeys(record.methods)) + (" (with Z3)" if record.trusts_z3 else ""),
        steps=(*(line for line, _ in groupby(steps)), *used),
        certificate=certificate,
        vacuous=vacuous,
        trusts_z3=record.trusts_z3,
        findings=tuple(dict.fromkeys(findings)),
    )


def follow(argument: Argument, data: Data) -> bool:
    """Apply the rule that the data names. True if it shows that no case meets the hypotheses."""
    problem, name = argument.problem, data["rule"].text()
    if name == "vacuous":
        return logic.vacuous(argument)
    if name == "scenario":
        return scenario.scenario(argument)
    if name in _COMPOSITE:
        return _COMPOSITE[name](argument, data, follow)
    insist(not (problem.some_unknowns or problem.some_points), "`for some` needs an instance")
    data["rule"].choice(_RULES)(argument, data)
    return False


def _next_refutation(system: System, refutations: Iterator[Data]) -> Grounds:
    proof = next(refutations, None)
    if proof is None:
        raise Rejected("the certificate has fewer sign proofs than obligations")
    grounds = Grounds()
    check_refutation(system, proof, grounds)
    return grounds
