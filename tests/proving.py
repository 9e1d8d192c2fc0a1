"""Runs the prover alone, with no search for counterexamples."""

from odeclaim.checker.problem import problems
from odeclaim.checker.prove.prover import prove
from odeclaim.grammar.reader import parse_spec


def verdict(spec, claim, effort=1.0):
    """ "proved", "vacuous", or None if some part of the claim has no proof."""
    proofs = []
    for problem in problems(spec, claim):
        proofs.append(prove(problem, effort))
        if proofs[-1] is None:
            return None
    return "vacuous" if all(proof.vacuous for proof in proofs) else "proved"


def outcome(text):
    """The verdict on the one claim of a spec."""
    spec = parse_spec(text)
    (claim,) = spec.claims
    return verdict(spec, claim)
