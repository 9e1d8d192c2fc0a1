"""Proposes cycles: a start on one where that is allowed, and otherwise the way of the trajectory to it."""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
import sympy as sp

from ....grammar.calculus import derivative
from ....grammar.printer import format_expression
from ....grammar.symbols import TIME
from ...judge.trajectories.flow import Flow
from .dynamics import CAREFUL
from .shooting import PRECISE, Loop, calm_points, close
from .survey import Kind, Outlook
from .trials import Proposal, Trial, round_up, texts

# The judge's integrator is slow, and is asked to follow at most this many turns of a cycle.
_MOST_TURNS = 1_024


def on_cycle(trial: Trial, loop: Loop, *, attracts: bool = True) -> Iterator[Proposal]:
    """A start on the cycle near this loop if one is allowed; else the way of the trial's own trajectory to it."""
    # Going round a cycle that repels would lose it.
    for rough in itertools.chain([] if attracts else [loop], calm_points(trial, loop)):
        flow, dependent = _flow_of_cycle(trial, rough.point)
        closed, backwards = close(trial, flow, rough), False
        if closed is None and rough is loop and len(flow.states) == 2:
            closed, backwards = close(dataclasses.replace(trial, dynamics=trial.dynamics.reversed), flow, rough), True
        if closed is None:
            continue
        start = _exact_start(trial, flow, closed.point)
        evidence = {"kind": "cycle", "dependent": dependent, "period": closed.period, "reversed": backwards}
        moved = trial.moved(start)
        if moved is not None:
            yield moved, {**evidence, "until": round_up(3 * closed.period)}
            continue
        through = texts(start[column] for column in trial.columns(trial.flow))
        for time in _arrivals(trial, closed):
            yield trial, {**evidence, "through": through, "enters": time, "until": round_up(time + 3 * closed.period)}


def _flow_of_cycle(trial: Trial, place: np.ndarray) -> tuple[Flow, list[str]]:
    """The trial's flow on the face that holds the place."""
    flow, dependent = trial.reduced(place)
    on_face = {
        state: sp.S.Zero for state, column in zip(flow.states, trial.columns(flow), strict=True) if place[column] == 0
    }
    on_face = on_face if all(flow.rates[flow.states.index(state)].xreplace(on_face) == 0 for state in on_face) else {}
    kept = [index for index, state in enumerate(flow.states) if state not in on_face]
    leaf = {state: value.xreplace(on_face) for state, value in flow.leaf.items()} | on_face
    rates = tuple(flow.rates[index].xreplace(on_face) for index in kept)
    return Flow(flow.setting, tuple(flow.states[index] for index in kept), rates, flow.start, leaf), dependent


def _arrivals(trial: Trial, cycle: Loop) -> Iterator[float]:
    """Ever later times at which the trajectory passes close by the cycle's point."""
    dynamics = trial.dynamics
    rate = dynamics.rates(trial.batch, cycle.point[None])[0][0]
    shape = dynamics.run(trial.batch, cycle.point[None], cycle.period, CAREFUL, window=(0.0, cycle.period))
    scales = np.where(
        shape.maximum[0] > shape.minimum[0], shape.maximum[0] - shape.minimum[0], np.abs(trial.start) + 1e-300
    )
    nearest = 1e-2
    for turns in 2 ** np.arange(1, int(np.log2(_MOST_TURNS)) + 1):
        times = cycle.period * (turns + np.linspace(0, 1.2, 2_000))
        path = dynamics.run(trial.batch, trial.start[None], times[-1], CAREFUL, times=times).samples[0]
        if not np.isfinite(path).all():
            return
        time = float(times[np.abs((path - cycle.point) / scales).max(axis=1).argmin()])
        for _ in range(3):
            offset = (dynamics.run(trial.batch, trial.start[None], time, CAREFUL).final[0] - cycle.point) / scales
            time -= float(
                np.clip(offset @ (rate / scales) / np.sum((rate / scales) ** 2), -cycle.period / 9, cycle.period / 9)
            )
        if np.abs(offset).max() < nearest:
            nearest = max(np.abs(offset).max() / 30, 1e-8)
            yield time


def under_forcing(trial: Trial, outlook: Outlook) -> Iterator[Proposal]:
    """The periodic response that the trajectory settles into."""
    exact = _forcing_period(trial.flow)
    if exact is None:
        return
    period, turns = float(exact), 2.0 ** np.arange(int(np.log2(_MOST_TURNS)) + 1)
    *passes, last = trial.dynamics.run(
        trial.batch, trial.start[None], period * turns[-1], PRECISE, times=period * turns, max_steps=20 * PRECISE.steps
    ).samples[0]
    if not np.isfinite(last).all():
        return
    if outlook.kind[0] == Kind.SETTLED:
        limit, dependent = outlook.limit[0], trial.reduced(outlook.limit[0])[1]
        through = texts(float(f"{value:.11g}") for value in limit[trial.columns(trial.flow)])
        distances = np.nan_to_num(np.abs(np.array(passes) - limit) / outlook.peak[0]).max(axis=1)
        for count in turns[:-1][distances < 0.1][:5]:
            evidence = {"kind": "forced sink", "forcing": format_expression(exact), "dependent": dependent}
            yield (
                trial,
                {**evidence, "through": through, "enters": period * count, "until": round_up(2 * period * count)},
            )
        return
    last = np.where(outlook.vanished[0], 0.0, last)
    flow, dependent = _flow_of_cycle(trial, last)
    start = _exact_start(trial, flow, last)
    evidence = {"kind": "cycle", "dependent": dependent, "forcing": format_expression(exact)}
    if (moved := trial.moved(start)) is not None:
        yield moved, {**evidence, "until": round_up(3 * period)}
    through = texts(start[column] for column in trial.columns(trial.flow))
    scales = np.where(last == 0, outlook.peak[0], np.abs(last) + outlook.high[0] - outlook.low[0])
    distances = np.nan_to_num(np.abs(np.array(passes) - last) / scales).max(axis=1)
    for count in turns[:-1][distances < 1e-6][:3]:
        yield trial, {**evidence, "through": through, "enters": period * count, "until": round_up(period * (count + 3))}


def _forcing_period(flow: Flow) -> sp.Expr | None:
    """The least common period of the waves and the saw teeth in the equations."""
    periods = []
    for call in sorted(set().union(*(rate.atoms(sp.sin, sp.cos, sp.floor) for rate in flow.rates)), key=str):
        pace = derivative(call.args[0], TIME)
        if pace != 0 and pace.is_number:
            periods.append((1 if isinstance(call, sp.floor) else 2 * sp.pi) / abs(pace))
    ratios = [period / periods[0] for period in periods]
    if not ratios or not all(ratio.is_Rational for ratio in ratios):
        return None
    return periods[0] * math.lcm(*(ratio.p for ratio in ratios))


def _exact_start(trial: Trial, flow: Flow, place: np.ndarray) -> list[sp.Expr]:
    """The place to 13 digits, and exactly on the flow's face and conserved totals."""
    states = trial.dynamics.states
    digits = {state: sp.Rational(Fraction(f"{value:.13g}")) for state, value in zip(states, place, strict=True)}
    return [flow.on_leaf(state).xreplace(digits) for state in states]
