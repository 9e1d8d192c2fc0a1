"""The ways in which each kind of statement may fail, the cheapest and the most exact first."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from ....grammar import claims as kinds
from ....grammar.claims import Condition, positive_part
from ....grammar.printer import format_expression
from ....grammar.symbols import TIME
from ....runtime.exact.pieces import closure
from ...cases.batch import Batch
from ...cases.region import Region
from ...cases.spectra import Spectra
from ...judge.trajectories.exits import kept_condition
from ...problem import Problem
from .dynamics import CAREFUL, Dynamics, Effort
from .excursions import Excursions, Outflow
from .hunt import Probe
from .reasons import lasting_reasons
from .rests import Rests
from .scores import HINT, LongRun
from .survey import survey
from .trials import Proposal, Trial, round_up


def region_of(problem: Problem) -> Region:
    """The cases of the problem, each with a start that the statement speaks of."""
    statement = positive_part(problem.statement)
    extra = [_on_start(statement.condition)] if isinstance(statement, kinds.Invariant) else []
    return Region(
        problem, states=True, interior=isinstance(statement, kinds.Persistent | kinds.GloballyStable), extra=extra
    )


def trajectory_probe(dynamics: Dynamics, region: Region) -> Probe:
    """Follows the trajectory from each case's own start."""
    statement, kept = positive_part(dynamics.problem.statement), kept_condition(dynamics.problem)
    long_run = None if isinstance(statement, kinds.Positive) else LongRun(dynamics, statement)
    excursions = None if kept is None else Excursions(dynamics, kept)
    # A closed set is left at its boundary or not at all, and that is looked at apart.
    if isinstance(statement, kinds.Invariant) and closure(statement.condition) == statement.condition:
        long_run = None

    def score(batch: Batch, effort: Effort) -> np.ndarray:
        if excursions is None:
            return long_run(batch, effort) if long_run else np.full(len(batch), np.nan)
        scores = excursions(batch, effort)
        if long_run is None:
            # Rounding alone takes a trajectory off a surface that repels.
            return (
                np.minimum(scores, HINT)
                if kept is not None and kept.has(sp.Eq) and dynamics.spec.is_autonomous
                else scores
            )
        rest = ~(scores > 0)
        late = long_run(batch.take(rest), effort)
        scores[rest] = np.where(
            late > 0, late, scores[rest] + 0 * late if isinstance(statement, kinds.Always) else scores[rest]
        )
        return scores

    def proposals(trial: Trial) -> Iterator[Proposal]:
        if excursions is not None:
            yield from excursions.proposals(trial)
        if long_run is not None:
            yield from lasting_reasons(trial, survey(dynamics, trial.batch, CAREFUL))

    return Probe(region, score, proposals, follows_start=True)


def rest_probe(dynamics: Dynamics, region: Region) -> Probe | None:
    """Looks at every equilibrium, where starts may be chosen and an equilibrium can break the statement."""
    problem = dynamics.problem
    statement = positive_part(problem.statement)
    if not problem.spec.is_autonomous or problem.has_one_start:
        return None
    if isinstance(statement, kinds.Positive | kinds.Invariant | kinds.Always) or statement == kinds.Bounded():
        return None
    rests = Rests(dynamics, region, LongRun(dynamics, statement))
    return Probe(
        region,
        lambda batch, _: rests(batch),
        rests.proposals,
        decides=False,
        is_speculative=True,
        shrinks=bool(problem.unknowns),
        sides=rests.damping_signs if isinstance(statement, kinds.NoCycles) else None,
    )


def instability_probe(dynamics: Dynamics, region: Region) -> Probe | None:
    statement = positive_part(dynamics.problem.statement)
    if not isinstance(statement, kinds.GloballyStable) or not dynamics.spec.is_autonomous:
        return None
    named = dynamics.problem.point(statement.equilibrium)
    spectra, coordinates = Spectra(dynamics.problem, named, region.symbols), named.coordinates

    def proposals(trial: Trial) -> Iterator[Proposal]:
        place = trial.batch.rows(coordinates).T
        growth = np.linalg.eigvals(np.nan_to_num(dynamics.jacobians(trial.batch, place)[0])).real.max()
        # A start close by shows the departure best.
        beside = place[0] + 0.01 * np.where(place[0] == 0, 1.0, np.abs(place[0])) / (1 + np.arange(len(coordinates)))
        for entry in (*trial.moved_near(beside, [3]), trial):
            yield entry, {"kind": "unstable", "until": round_up(6 / growth) if growth > 0 else 0.0}

    return Probe(region, lambda batch, _: spectra(batch).margins("unstable"), proposals, decides=False)


def boundary_probes(dynamics: Dynamics, inside: Batch) -> Iterator[Probe]:
    """One for each part of the boundary of what must be kept. `inside` are cases of the whole region."""
    problem = dynamics.problem
    kept = kept_condition(problem)
    if kept is None or problem.has_one_start:
        return
    outflow, excursions = Outflow(dynamics, kept), Excursions(dynamics, kept)
    for comparison in outflow.comparisons:
        if not comparison.has(*dynamics.states) or _is_quiet_face(dynamics, comparison, inside):
            continue
        edge = Condition(sp.Eq(comparison.lhs, comparison.rhs, evaluate=False).xreplace({TIME: sp.S.Zero}))
        boundary = Region(problem, states=True, extra=[_on_start(closure(kept)), edge])
        yield Probe(boundary, lambda batch, _: outflow(batch), lambda trial: outflow.proposals(trial, excursions))


def _is_quiet_face(dynamics: Dynamics, comparison: sp.Rel, inside: Batch) -> bool:
    """Whether this is a face `x = 0` on which no term of the rate of x is negative. It saves building its region."""
    state = comparison.lhs
    if state not in dynamics.states or comparison.rhs != 0 or not isinstance(comparison, sp.Ge) or not len(inside):
        return False
    rates, sizes = dynamics.rates(inside, dynamics.starts(inside.with_rows([state], np.zeros((1, len(inside))))))
    column = dynamics.states.index(state)
    return bool(np.all(~(rates[:, column] < sizes[:, column] * (1 - 1e-9))))


def _on_start(condition: Boolean) -> Condition:
    return Condition(condition.xreplace({TIME: sp.S.Zero}), format_expression(condition))
