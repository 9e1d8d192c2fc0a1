"""From a case to a witness, and from a saved witness back to the judge's confirmation."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp

from ...grammar.claims import Holds, TrajectoryStatement, expressions, positive_part
from ...grammar.symbols import TIME
from ...runtime.exact.pieces import KINKS
from ..problem import Problem
from ..results import Witness
from .admission import admit, case_symbols, make_witness
from .case import Case, Rejected
from .choices import before_choice, has_choice, is_listed, rule_by_proofs, rule_on_each
from .rulings import rule
from .setting import Ruling, Setting

Certificates = Sequence[Mapping[str, Any]]


def judge(problem: Problem, case: Case, certificates: Certificates = ()) -> tuple[Ruling, Witness | None]:
    """The ruling on a case of an algebraic problem, and the witness if the statement fails there.

    Raises `Rejected` unless the case meets the hypotheses. Certificates prove that it fails at the parameters,
    where that cannot be worked out directly.
    """
    if not has_choice(problem) and not certificates:
        setting = admit(problem, case)
        ruling = rule(setting, problem.statement)
        if ruling.holds is False and isinstance(problem.written_statement, Holds) and problem.fixed:
            # The scenario's values may have reduced the condition to `false`, which shows a reader nothing.
            written = rule(setting, problem.written_statement)
            ruling = written if written.holds is False else ruling
    else:
        setting = admit(before_choice(problem), case)
        ruling = (
            rule_on_each(setting)
            if is_listed(problem) and not certificates
            else rule_by_proofs(setting, problem, certificates)
        )
    if ruling.holds is not False:
        return ruling, None
    when = f"at t = {setting.show(TIME)}, " if TIME in case.symbols else ""
    evidence = {"certificates": list(certificates)} if certificates else {}
    return ruling, make_witness(setting, when + ruling.reason, _arithmetic(setting), evidence=evidence)


def confirm(problem: Problem, witness: Witness) -> Witness:
    """Check a witness afresh, with no search, and return it as the judge would write it. Raises `Rejected`."""
    case = Case.from_json(witness.evidence.get("case"), case_symbols(problem))
    if isinstance(positive_part(problem.statement), TrajectoryStatement):
        from .trajectories.confirm import confirm_trajectory

        confirmed = confirm_trajectory(admit(problem, case), witness.evidence)
    else:
        ruling, found = judge(problem, case, witness.evidence.get("certificates", ()))
        if found is None:
            raise Rejected(
                f"the statement {'holds' if ruling.holds else 'is not shown to fail'} there: {ruling.reason}"
            )
        confirmed = found
    for part in ("params", "state", "equilibria"):
        if getattr(witness, part) != getattr(confirmed, part):
            raise Rejected(f"the witness's {part} differ from those of the case in its evidence")
    return dataclasses.replace(confirmed, part=witness.part)


def _arithmetic(setting: Setting) -> str:
    parts = (*setting.problem.field, *expressions(setting.problem.statement))
    functions = {type(call) for part in parts for call in part.atoms(sp.Function)} - {*KINKS}
    return "exact arithmetic" if setting.point.is_exact and not functions else "ball arithmetic"
