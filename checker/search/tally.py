"""What a search has seen so far, and its dealings with the judge."""

from __future__ import annotations

import contextlib
import itertools
from collections import Counter

from ...grammar.limits import LimitError
from ...runtime.exact.points import point_at
from ...runtime.exact.solve import solve
from ..cases.batch import Batch, varying
from ..cases.region import Region
from ..judge.admission import admit
from ..judge.case import Case, Rejected, Unsure
from ..judge.choices import before_choice, case_at, has_choice, is_a_count, is_listed, obligations
from ..judge.counting import equilibria
from ..judge.rulings import UNDEFINED
from ..judge.setting import Ruling, Setting
from ..judge.witness import judge
from ..problem import Problem
from ..results import Finding, Witness, widened

# The prover may be asked this often to show that every choice fails.
_MOST_PROOFS = 4


class Tally:
    """Counts the cases that passed or were left open, and keeps the reason for any doubt."""

    def __init__(self, problem: Problem, method: str, *, exhaustive: bool = False) -> None:
        self._problem, self._method = problem, method
        self.passed = self.left_open = self._confirmed = 0
        self._proofs = Counter[bool]()
        self._ranges: dict[str, tuple[float, float]] = {}
        self._judged: dict[str, Witness | None] = {}
        self.exhaustive = exhaustive
        self._remark: str | None = None
        self.doubt: str | None = None
        self.met_any = False

    @property
    def is_cheap(self) -> bool:
        """Whether the judge can rule on a case with no help from the prover."""
        return not has_choice(self._problem) or is_listed(self._problem)

    def add(self, passed: Batch, left_open: int = 0) -> None:
        """Count cases that floating point has decided, or failed to."""
        self.met_any = True
        self.passed += len(passed)
        self.left_open += left_open
        self._ranges = widened(self._ranges, passed.extremes())

    def try_case(self, case: Case | None, *, suspect: bool = False, origin: Batch | None = None) -> Witness | None:
        """Put a case to the judge. A suspect that it can neither confirm nor clear casts doubt on the claim.

        A case that has not been counted yet comes with its `origin`, for the ranges.
        """
        if case is None:
            return None
        key = str(case.to_json())
        if key not in self._judged:
            self._judged[key] = None
            try:
                ruling, self._judged[key] = self._judge(case, suspect)
            except (Unsure, LimitError) as doubt:
                ruling = Ruling(None, str(doubt))
            except Rejected:
                return None
            self._record(ruling, case, suspect, counted=suspect or origin is not None)
            if ruling.holds and origin is not None:
                self._ranges = widened(self._ranges, origin.extremes())
        return self._judged[key]

    def try_all(self, region: Region, found: Batch) -> Witness | None:
        """Judge every case of a region that has just a few. `found` are those that floating point can see."""
        cases = _listed(region)
        if len(cases) < len(found):
            cases += [region.exact(found, index) for index in range(len(found))]
        return next(filter(None, (self.try_case(case, origin=found.take(slice(0))) for case in cases)), None)

    def finding(self, witness: Witness | None) -> Finding:
        doubt = self.doubt
        if doubt is None and (self.left_open > self.passed or (self.exhaustive and self.left_open)):
            doubt = self._remark or "most cases could not be decided in floating point"
        elif doubt is None and not self.passed:
            doubt = "the statement is undefined in every case that meets the hypotheses"
        elif doubt is None and self.is_cheap and not self._confirmed and self._remark is None:
            doubt = "cases meet the hypotheses in floating point, but none did in exact arithmetic"
        remark = f"in a case left open, {self._remark}" if self._remark and self.left_open else None
        ranges = varying(self._ranges)
        return Finding(self._method, witness, self.passed, self.left_open, ranges, doubt, self.exhaustive, remark)

    def _judge(self, case: Case, suspect: bool) -> tuple[Ruling, Witness | None]:
        if self.is_cheap:
            ruling, witness = judge(self._problem, case)
            # The solver cannot list the roots of equations that are not algebraic, but a prover may bound them.
            if ruling.holds is not None or not suspect or not is_a_count(self._problem):
                return ruling, witness
            with contextlib.suppress(Unsure):
                return self._judge_by_proof(case, suspect)
            return ruling, None
        return self._judge_by_proof(case, suspect)

    def _judge_by_proof(self, case: Case, suspect: bool) -> tuple[Ruling, Witness | None]:
        from ..prove.prover import prove

        setting = admit(before_choice(self._problem), case)
        # Ties are counted apart, so that they cannot use up what a clear suspect needs.
        self._proofs[suspect] += 1
        may_ask = self._proofs[suspect] <= _MOST_PROOFS
        proofs = [prove(each) for each in obligations(setting, self._problem)] if may_ask else [None]
        if None in proofs:
            raise Unsure("no choice was found that works, but it could not be proved that none does")
        return judge(self._problem, case, [proof.certificate for proof in proofs if proof])

    def _record(self, ruling: Ruling, case: Case, suspect: bool, counted: bool) -> None:
        self.met_any = True
        if ruling.holds:
            self._confirmed += 1
            self.passed += counted
        elif ruling.holds is None and ruling != UNDEFINED:
            self.left_open += counted
            self._remark = self._remark or ruling.reason
            if suspect and self.doubt is None:
                self.doubt = f"a suspect case could not be confirmed: {ruling.reason}{case.where()}"


def _listed(region: Region) -> list[Case | None]:
    """By exact solving, the cases of a region that has just a few."""
    problem, empty = region.problem, Case({})
    named = [name for name in region.variables if not name.is_Dummy]
    if set(named).difference(*(point.coordinates for point in problem.points)):
        # Equalities among the hypotheses fix the other unknowns.
        tests = [test for test in region.tests if test.free_symbols <= set(named)]
        return [case_at(empty, [point]) for point in solve((), named, tests, search=False).points]
    try:
        lists = [equilibria(Setting(problem, empty, point_at({})), point.name)[0].points for point in problem.points]
    except Unsure:
        return []
    return [case_at(empty, chosen) for chosen in itertools.product(*lists)]
