"""The entry to the search for proofs."""

from __future__ import annotations

import json

from ..certify.errors import Rejected
from ..certify.judge import FORMAT, NONSENSE, accept
from ..certify.seal import seal
from ..problem import Problem
from ..results import Proof
from .strategy import proposal
from .workshop import Workshop

# Units of work for one problem: about two seconds.
_WORK = 2_000_000


def prove(problem: Problem, effort: float = 1.0) -> Proof | None:
    """A proof that the judge has accepted, or None. `effort` scales the count of work that the search may do."""
    try:
        workshop = Workshop(problem, _WORK * effort)
        found = proposal(workshop, workshop.argument)
        if found is None:
            return None
        # Writing out what has been found is not part of the search.
        workshop.ring.work_left += _WORK * effort
        certificate = {"format": FORMAT, "proof": found, "signs": workshop.sign_proofs(found)}
        certificate["seal"] = seal(problem, certificate)
        return accept(problem, json.loads(json.dumps(certificate)))
    except (Rejected, *NONSENSE):
        return None
