"""Turns what a trajectory appears to do into lasting reasons for the judge, the simplest first."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

import numpy as np
import sympy as sp

from ....grammar.printer import format_expression
from ....runtime.exact.newton import root_near
from ...cases.rationals import to_fraction
from ...judge.trajectories.charts import Chart
from ...judge.trajectories.equilibria import basin_holding
from ...judge.trajectories.intervals import Interval, point
from .boxes import Cage
from .cycles import on_cycle, under_forcing
from .dynamics import CAREFUL
from .escapes import escape_proposals
from .fadings import box_traps, cone_plans, cone_traps
from .linear import conserved_quantities
from .shooting import close, first_return
from .survey import Kind, Outlook
from .trials import Proposal, Trial, round_up, texts

# An approach is tried where it has come this near its limit, relatively.
_NEARNESS = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-8)
_PATH_SAMPLES = 1_200


def lasting_reasons(trial: Trial, outlook: Outlook) -> Iterator[Proposal]:
    kind = outlook.kind[0]
    if kind == Kind.SETTLED:
        yield from at_equilibrium(trial, outlook.limit[0])
        if trial.flow.has_time and not trial.flow.has_events:
            yield from under_forcing(trial, outlook)
        yield from towards(trial, outlook.limit[0], float(outlook.time[0]))
    if kind == Kind.ESCAPING:
        yield from escape_proposals(trial, outlook)
    if kind == Kind.MOVING:
        yield from _in_motion(trial, outlook)


def at_equilibrium(trial: Trial, place: np.ndarray) -> Iterator[Proposal]:
    """Starts on the equilibrium at this place."""
    if not trial.dynamics.spec.is_autonomous:
        return
    states = trial.dynamics.states
    root = (
        root_near(trial.setting.with_numbers(trial.setting.problem.field, but=states), states, place.tolist())
        if _is_closed_form(trial)
        else None
    )
    starts = [[to_fraction(float(f"{value:.12g}")) for value in place]]
    if root is not None:
        starts.insert(
            0,
            [
                exact if (exact := root.rational(state)) is not None else root.approximate(state) or Fraction(0)
                for state in states
            ],
        )
    for start in starts:
        moved = trial.moved(start)
        if moved is not None:
            until = round_up(10 * float(trial.dynamics.quickest_time(moved.batch)[0]))
            yield moved, {"kind": "rest", "dependent": moved.reduced(place)[1], "until": until}
            return


def _is_closed_form(trial: Trial) -> bool:
    return not any(
        rate.free_symbols & trial.setting.case.near.keys() - set(trial.dynamics.states)
        for rate in trial.setting.problem.field
    )


def towards(trial: Trial, limit: np.ndarray, end: float) -> Iterator[Proposal]:
    """Reasons why the trajectory goes to this limit, or at least stays near it."""
    times = np.concatenate(
        [
            [0.0],
            end * np.geomspace(1e-30, 1e-6, _PATH_SAMPLES // 4, endpoint=False),
            end * np.geomspace(1e-6, 1, _PATH_SAMPLES),
        ]
    )
    path = trial.dynamics.run(trial.batch, trial.start[None], end, CAREFUL, times=times).samples[0]
    scales = np.where(limit != 0, np.abs(limit), np.fmax.reduce(np.abs(path)))
    distances = np.nan_to_num(np.abs(path - limit) / scales).max(axis=1)
    # The furthest that it will ever be again.
    distances = np.maximum.accumulate(distances[::-1])[::-1]
    # A state that reaches zero itself is caught just before it does.
    dying = np.flatnonzero((path[-1] <= 0) & (path[0] > 0) & (limit == 0))
    places = [
        max(0, int(np.argmax(path[:, column] < share * scales[column])) - 1)
        for column in dying
        for share in (1e-2, 1e-4)
    ]
    places += [0, *(int(np.argmax(distances < nearness)) for nearness in _NEARNESS)]
    places = [place for place in dict.fromkeys(places) if np.isfinite(path[place]).all()]
    until = round_up(times[np.argmax(distances < 1e-3)] or end)

    entries = [(float(times[place]), path[place]) for place in places]
    yield from sink_proposals(trial, limit, sorted(entries, key=lambda entry: entry[0]), until)
    for time, place in entries:
        for entry, moment, spot in _ways_in(trial, time, place):
            for evidence in box_traps(entry, moment, spot, limit == 0):
                yield entry, {**evidence, "until": until}
    for chart, dependent in cone_plans(trial, limit):
        for time, place in entries:
            for evidence in cone_traps(chart, dependent, time, place[trial.columns(chart.flow)]):
                yield trial, {**evidence, "until": until}


def _ways_in(trial: Trial, time: float, place: np.ndarray) -> Iterator[tuple[Trial, float, np.ndarray]]:
    """A start at the place itself if one is allowed, which spares the judge an integration; else the way there."""
    moved = next(trial.moved_near(place, [2]), None) if time and trial.dynamics.spec.is_autonomous else None
    if moved is not None and np.abs(place[place != 0]).min(initial=1) > 1e-9:
        yield moved, 0.0, moved.start
    yield trial, time, place


def sink_proposals(
    trial: Trial, limit: np.ndarray, entries: list[tuple[float, np.ndarray]], until: float
) -> Iterator[Proposal]:
    flow, dependent = trial.reduced(limit)
    columns = trial.columns(flow)
    if not columns or not trial.dynamics.spec.is_autonomous:
        return
    centre = dict(zip(flow.states, map(point, limit[columns]), strict=True))
    for time, place in entries:
        entry = {
            state: point(value).widened(1e-9 * abs(value))
            for state, value in zip(flow.states, place[columns], strict=True)
        }
        if basin_holding(flow, centre, entry) is not None:
            yield (
                trial,
                {
                    "kind": "sink",
                    "dependent": dependent,
                    "near": texts(limit[columns].tolist()),
                    "enters": time,
                    "until": until,
                },
            )


def _in_motion(trial: Trial, outlook: Outlook) -> Iterator[Proposal]:
    if trial.dynamics.spec.events:
        return
    end = float(outlook.time[0])
    if trial.dynamics.spec.is_autonomous:
        yield from _conserving(trial, float(outlook.span[0]))
        loop = first_return(trial, outlook.limit[0], float(outlook.span[0]))
        if loop is not None:
            yield from on_cycle(trial, loop)
    else:
        yield from under_forcing(trial, outlook)
    # Something may die out while the rest goes on moving, or a forced trajectory may keep to a band.
    times = end * np.array([0, 1e-4, 1e-3, 1e-2, 1e-1])
    path = trial.dynamics.run(trial.batch, trial.start[None], times[-1], CAREFUL, times=times).samples[0]
    for time, place in zip(times, path, strict=True):
        if np.isfinite(place).all():
            for evidence in box_traps(trial, float(time), place, outlook.vanished[0]):
                yield trial, {**evidence, "until": round_up(times[-1])}


def _conserving(trial: Trial, longest: float) -> Iterator[Proposal]:
    flow, dependent = trial.reduced(trial.start)
    quantities = conserved_quantities(flow)
    loop = first_return(trial, trial.start, longest) if quantities else None
    until = round_up(3 * loop.period if loop else longest / 100)
    size = len(flow.states)
    for quantity in quantities:
        logged = {call.args[0] for call in quantity.atoms(sp.log)}
        sides = [Interval(Fraction(0), open_at_zero=True) if state in logged else Interval() for state in flow.states]
        cage = Cage(
            Chart(flow, sp.ImmutableMatrix.zeros(size, 1), sp.ImmutableMatrix.eye(size), (0,) * size), sides, 0.0
        )
        for side in (1, -1):
            rising = {"function": format_expression(side * quantity)}
            yield trial, {**cage.evidence(), "dependent": dependent, "rising": rising, "until": until}
        if loop is not None and size == 2:
            closed = close(trial, flow, loop) or loop
            evidence = {"kind": "cycle", "dependent": dependent, "period": closed.period, "until": until}
            yield trial, {**evidence, "conserved": format_expression(quantity)}
