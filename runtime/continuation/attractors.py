"""Finds attracting cycles by simulation, for those to which no Hopf point in the range leads."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import sympy as sp

from ...compiler.operations import Floats
from ...compiler.tape import Tape
from ..integrate import integrate
from .curves import Node
from .family import Family, at_value
from .orbits import Orbit, node_times

# In turns of the slowest oscillation that the equilibria suggest: how long a run settles, and is then watched.
_SETTLING, _WATCHED = 300, 16
_SAMPLES = 4000
_MOST_STEPS = 300_000
_RTOL = 1e-9
_NUDGE = 0.03
_MOST_STARTS = 4
# A return within this share of the swing closes the cycle, if the swing is more than rounding.
_CLOSES, _LEAST_SWING = 5e-3, 1e-4
_FIRST_INTERVALS = 60


def simulated_cycles(family: Family, value: float, equilibria: Sequence[Node]) -> list[Orbit]:
    """Rough periodic orbits that trajectories from beside the equilibria, or from the starting state, settle on."""
    setting = family.setting
    formulas = [
        setting.params.get(name, name if name == family.parameter else sp.S.One) for name in setting.spec.param_symbols
    ]
    params = Tape(formulas, [family.parameter])([value])
    kept = [setting.states.index(state) for state in family.states]

    def run(starts: Floats, until: float, times: Floats) -> Floats:
        whole = family.whole(at_value(starts, value))
        runs = integrate(setting.spec, whole, params, until, times=times, rtol=_RTOL, max_steps=_MOST_STEPS)
        return runs.samples[..., kept]

    starts, turn = _starts(family, value, equilibria), _time_scale(equilibria)
    if not len(starts):
        return []
    times = turn * (_SETTLING + np.linspace(0, _WATCHED, _SAMPLES))
    found: list[Orbit] = []
    for samples in run(starts, times[-1], times):
        period = _period(family, samples, times)
        if period is not None and not any(abs(period / other.period - 1) < _CLOSES for other in found):
            fine = np.linspace(0, 1, _SAMPLES)
            one_turn = run(samples[-1:], period, period * fine)[0]
            found += [_as_orbit(one_turn, fine, period, value)] if np.isfinite(one_turn).all() else []
    return found


def _starts(family: Family, value: float, equilibria: Sequence[Node]) -> Floats:
    jitter = _NUDGE * np.sqrt(np.arange(1, family.size + 1))
    by_instability = sorted(equilibria, key=lambda node: -np.count_nonzero(node.eigenvalues.real > 0))
    starts = [node.place[:-1] + jitter / family.weights(node.place)[:-1] for node in by_instability]
    if all(state in family.setting.start for state in family.states):
        starts.insert(0, Tape(map(family.setting.start.get, family.states), [family.parameter])([value]))
    inside = [start for start in starts if np.isfinite(start).all() and family.is_inside(np.append(start, value))]
    return np.array(inside[:_MOST_STARTS])


def _time_scale(equilibria: Sequence[Node]) -> float:
    """The geometric mean of the eigenvalues is the natural frequency of a plane system, even where it is stiff."""
    rates = [np.exp(np.log(np.abs(node.eigenvalues)).mean()) for node in equilibria]
    rates += [abs(value.imag) for node in equilibria for value in node.eigenvalues if value.real > 0]
    return 2 * np.pi / min((rate for rate in rates if rate > 0), default=1.0)


def _period(family: Family, samples: Floats, times: Floats) -> float | None:
    """The time between like crossings of the middle level, if the states repeat with it."""
    swing = np.ptp(samples, axis=0)
    relative = swing / (np.abs(samples).max(axis=0) + family.floors[:-1])
    if not relative.max() > _LEAST_SWING:
        return None
    leader = samples[:, relative.argmax()]
    height = leader - (leader.max() + leader.min()) / 2
    rising = np.flatnonzero((height[:-1] < 0) & (height[1:] >= 0))
    shares = height[rising] / (height[rising] - height[rising + 1])
    moments = times[rising] + shares * (times[1] - times[0])
    for turns in range(1, len(moments) // 2 + 1):
        period = moments[-1] - moments[-1 - turns]
        watched = times[times > times[0] + period]
        earlier = np.column_stack([np.interp(watched - period, times, column) for column in samples.T])
        gaps = np.abs(samples[-len(watched) :] - earlier) / np.where(relative > _LEAST_SWING, swing, np.inf)
        # The median, since a spike may fall between samples.
        if np.quantile(gaps.max(axis=1), 0.8) < _CLOSES:
            return float(period)
    return None


def _as_orbit(samples: Floats, times: Floats, period: float, value: float) -> Orbit:
    swing = np.ptp(samples, axis=0)
    path = np.linalg.norm(np.diff(samples, axis=0) / np.where(swing > 0, swing, 1), axis=1).cumsum()
    progress = np.append(0, path / path[-1]) + times
    mesh = np.interp(np.linspace(0, progress[-1], _FIRST_INTERVALS + 1), progress, times)
    values = np.stack([np.interp(node_times(mesh), times, column) for column in samples.T], axis=-1)
    return Orbit(mesh, values, period, value)
