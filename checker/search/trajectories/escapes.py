"""Proposes regions in which something grows without bound."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import sympy as sp

from ....grammar import claims as kinds
from ....grammar.claims import positive_part
from ....grammar.printer import format_expression
from ...judge.trajectories.charts import Chart
from ...judge.trajectories.flow import Flow
from ...judge.trajectories.intervals import JUMPS, Interval
from ...judge.trajectories.signs import is_nonnegative
from .boxes import Cage, Plan, cages
from .dynamics import CAREFUL
from .inequalities import fadings, risings
from .linear import jacobian_of, perron_weights, rising_form
from .survey import Outlook
from .trials import Evidence, Proposal, Trial, round_up

# The region is sought where the trajectory has grown by each of these factors.
_GROWTHS = (3, 1e2, 1e4, 1e8, 1e16)
_HIGHEST_POWER = 4
# A state grows if its exponent is at least this share of the fastest.
_GROWING = 0.02


def escape_proposals(trial: Trial, outlook: Outlook) -> Iterator[Proposal]:
    end = float(outlook.time[0])
    # The second half resolves the approach to a blow-up.
    times = np.unique(
        np.concatenate([[0.0], end * np.geomspace(1e-32, 0.5, 320), end * (1 - np.geomspace(1e-7, 0.5, 80))])
    )
    path = trial.dynamics.run(trial.batch, trial.start[None], times[-1], CAREFUL, times=times).samples[0]
    known = np.isfinite(path).all(axis=1)
    times, path = times[known], path[known]
    if len(path) < 2:
        return
    lead = int(np.abs(path[-1]).argmax())
    progress = np.maximum.accumulate(np.abs(path[:, lead])) / (np.abs(path[0]).max() or 1.0)
    places = sorted({0, *(min(int(np.searchsorted(progress, growth)), len(path) - 1) for growth in _GROWTHS)})
    late = min(int(np.searchsorted(progress, np.sqrt(progress[-1]))), len(path) - 2)
    exponents = np.nan_to_num(np.log(np.abs(path[-1] / path[late])), posinf=0.0, neginf=-1e3)
    shown = round_up(times[min(int(np.searchsorted(progress, 1e3)), len(path) - 1)]) or None
    shown = shown if shown is None or shown < times[-1] else float(times[-1])

    for evidence in _spirals(trial):
        yield trial, {**evidence, "until": shown or 0.0}
    for place in places:
        # A start inside the region needs no integration at all.
        entries = [(trial, float(times[place]))]
        if place and trial.dynamics.spec.is_autonomous:
            entries[:0] = [(moved, 0.0) for moved in trial.moved_near(_tidied(path[place]), [3])]
        for entry, time in entries[:1] if place == 0 else entries:
            point = path[place] if time else entry.start
            later = min(int(np.searchsorted(progress, 1e3 * progress[place])), len(path) - 1)
            until = float(times[later] - (0.0 if entry is trial else times[place]))
            found = False
            for evidence in _cones(entry, time, point, exponents, np.sign(path[-1])):
                found = True
                yield entry, {**evidence, "until": _short(until)}
            if not found:
                break


def _short(time: float) -> float:
    """The time in few digits, but not so few that it could pass a blow-up."""
    return float(f"{time * (1 - 1e-6):.7g}")


def _tidied(point: np.ndarray) -> np.ndarray:
    """States that have all but died out need no fifty zeros."""
    return np.where((point != 0) & (np.abs(point) < 1e-9), 1e-9 * np.sign(point), point)


def _cones(
    trial: Trial, time: float, point: np.ndarray, exponents: np.ndarray, signs: np.ndarray
) -> Iterator[Evidence]:
    flow, dependent = trial.reduced(point)
    columns = trial.columns(flow)
    if not columns or flow.has_events or not exponents[columns].max() > 0:
        return
    point, exponents, signs = point[columns], exponents[columns], np.where(signs[columns] < 0, -1, 1)
    growing = np.flatnonzero(exponents > _GROWING * exponents.max())
    gauges = _gauges(trial, flow, point, growing, signs)
    plans = list(_plans(flow, point, exponents, growing, signs))
    if not isinstance(positive_part(trial.setting.problem.statement), kinds.Bounded):
        # A state that is left behind has a ratio to the leader that dies out.
        for plan in (plan for plan in plans if plan.to_zero):
            lagging = [sp.Integer(spot in plan.to_zero) for spot in range(len(point))]
            for cage in cages(plan, time):
                yield from (
                    {**cage.evidence(), "dependent": dependent, "fading": each} for each in fadings(cage, [lagging])
                )
    for plan in plans:
        for cage in cages(plan, time):
            rising = next(risings(cage, gauges), None)
            if rising is not None:
                yield {**cage.evidence(), "dependent": dependent, "rising": rising}


def _plans(
    flow: Flow, point: np.ndarray, exponents: np.ndarray, growing: np.ndarray, signs: np.ndarray
) -> Iterator[Plan]:
    """Plain coordinates, and ratios to powers of the fastest or the slowest of the states that grow."""
    fastest, slowest = (int(growing[pick(exponents[growing])]) for pick in (np.argmax, np.argmin))
    seen = set()
    for lead in (fastest, slowest):
        order = [lead, *(index for index in range(len(point)) if index != lead)]
        shares = np.clip(exponents / exponents[lead], -_HIGHEST_POWER, _HIGHEST_POWER)
        choices = (
            0 * shares,
            np.maximum(np.ceil(shares - 0.1), 0),
            np.where(np.abs(shares) < _HIGHEST_POWER, np.round(shares), 0),
        )
        for choice in choices:
            powers = (0, *(int(choice[index]) for index in order[1:]))
            scaled = signs[order] * point[order]
            if (lead, powers) in seen or (any(powers) and scaled[0] <= 0):
                continue
            seen.add((lead, powers))
            basis = sp.ImmutableMatrix(sp.diag(*map(int, signs))[:, order])
            place = scaled / scaled[0] ** np.array(powers, dtype=float)
            chart = Chart(flow, sp.ImmutableMatrix.zeros(len(point), 1), basis, powers)
            free = [spot for spot, index in enumerate(order) if index in growing and not powers[spot]]
            lagging = [
                spot
                for spot, index in enumerate(order)
                if spot and shares[index] < powers[spot] - 0.1 and place[spot] > 0
            ]
            sizes = np.where(place == 0, 1.0, np.abs(place))
            yield Plan(chart, place, sizes, to_zero=lagging, to_infinity=free)
            if any(powers):
                yield Plan(chart, place, sizes, to_infinity=free)


def _gauges(trial: Trial, flow: Flow, point: np.ndarray, growing: np.ndarray, signs: np.ndarray) -> list[sp.Expr]:
    """Functions that may rise: what the claim bounds, each growing state, and sums of them."""
    states = [int(sign) * state for sign, state in zip(signs, flow.states, strict=True)]
    jacobian = jacobian_of(flow, point)[np.ix_(growing, growing)] * np.outer(signs[growing], signs[growing])
    weights = perron_weights(jacobian)
    sums = [
        sum(weight * states[index] for weight, index in zip(row, growing, strict=True))
        for row in ([1] * len(growing), *weights)
    ]
    found = [*claimed_gauges(trial, flow), *(states[index] for index in growing), *sums, sum(states)]
    return list(dict.fromkeys(gauge for gauge in found if gauge != 0))


def claimed_gauges(trial: Trial, flow: Flow) -> list[sp.Expr]:
    """The expression that the claim calls bounded, with either sign."""
    statement = positive_part(trial.setting.problem.statement)
    if not isinstance(statement, kinds.Bounded) or statement.expression is None:
        return []
    plain = flow.on_leaf(statement.expression)
    return [plain, -plain] if plain.free_symbols <= set(flow.states) and not plain.has(*JUMPS) else []


def _spirals(trial: Trial) -> Iterator[Evidence]:
    """A quadratic form that grows wherever it is positive, in all of space."""
    flow, dependent = trial.reduced(trial.start)
    if not flow.states or flow.has_events:
        return
    size = len(flow.states)
    for origin, form, factor in rising_form(flow):
        chart = Chart(flow, origin, sp.ImmutableMatrix.eye(size), (0,) * size)
        cage = Cage(chart, [Interval()] * size, 0.0)
        if is_nonnegative(chart.express(flow.rate_of(form) - factor * form), cage.box):
            rising = {"function": format_expression(form), "power": "1", "factor": str(factor)}
            yield {**cage.evidence(), "dependent": dependent, "rising": rising}
