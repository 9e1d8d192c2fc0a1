"""One trajectory of a model."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..compiler.module import compile_spec
from ..compiler.operations import Floats
from ..grammar.errors import ModelWarning
from ..grammar.spec import Spec
from . import options
from .columns import columns_for, position
from .native.problem import OUTCOME, native_problem
from .native.solver import Job
from .settings import complaints, require_finite, settings_for
from .status import SimulationError, Status, explain

# A state that never exceeds this has few digits above the default atol.
_FAINT = 1e3 * options.DEFAULT_ATOL


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A row of `values` for each of the times `t`, and a column for each of `names`."""

    t: Floats
    names: tuple[str, ...]
    values: Floats

    def __getitem__(self, name: str) -> Floats:
        if name == "t" and name not in self.names:
            return self.t
        return self.values[:, position(self.names, name)]

    def __contains__(self, name: object) -> bool:
        return name in self.names

    @property
    def final(self) -> Floats:
        """The last row."""
        return self.values[-1]


def simulate(
    spec: Spec,
    *,
    until: float | None = None,
    scenario: str | None = None,
    params: Mapping[str, object] | None = None,
    points: int | None = None,
    times: ArrayLike | None = None,
    start: float | None = None,
    rtol: float | None = None,
    atol: float | None = None,
    method: str = "auto",
    max_steps: int = options.DEFAULT_MAX_STEPS,
    show: Iterable[str] | str | None = None,
) -> Trajectory:
    """Run from `start` to `until`, and report at `times` or at `points` even times. `params` may set states too."""
    accuracy = options.accuracy(spec, rtol, atol, method, max_steps)
    start, until, grid = options.time_span(spec, start, until, times)
    columns = columns_for(spec, spec.shown if show is None else show)
    states = len(spec.states)
    if points is None and grid is None:
        points = spec.run_settings.points or options.DEFAULT_POINTS
    grid = options.output_times(start, until, grid, points, max(states, len(columns.names)))
    params = {} if params is None else params
    values = settings_for(spec, scenario, params).for_one(params)
    if values[-1] != 1:
        require_finite(spec, values)
        for complaint in complaints(spec, scenario, params):
            warnings.warn(complaint, ModelWarning, stacklevel=3)

    fixed = values[states:-1]
    final, samples, outcome = np.empty(states), np.empty((len(grid), states)), np.empty(1, OUTCOME)
    inputs = (values, fixed, np.array([until]), grid, None)
    Job(native_problem(spec), False, inputs, (final, samples, None, outcome), start, accuracy).work()
    reached, _, _, status, culprit = outcome.item()
    if not status:
        if accuracy[2] and min(map(abs, final.tolist()), default=1.0) < _FAINT:
            _warn_of_faint_states(spec, samples)
            if not spec.events:
                _warn_of_lost_traces(spec, until, samples, final, fixed)
        return Trajectory(grid, columns.names, columns.of(grid, samples, fixed))
    kept = ~np.isnan(samples).any(axis=1)
    so_far = Trajectory(grid[kept], columns.names, columns.of(grid[kept], samples[kept], fixed))
    state, value = (spec.states[culprit].name, final[culprit]) if states else ("", 0.0)
    raise SimulationError(f"{spec.file}: {explain(status, reached, state, value)}", Status(status), reached, so_far)


def _warn_of_faint_states(spec: Spec, samples: Floats) -> None:
    """Say so if some states are in units so much smaller than the others that the tolerance overlooks them."""
    sizes = np.abs(samples).max(axis=0)
    scale = min(1.0, np.abs(samples[0]).max() / options.SMALL_START) or 1.0
    faint = (sizes > 0) & (sizes < _FAINT * scale)
    for group in compile_spec(spec).system.extinction.groups:
        faint[group] = False
    if faint.any():
        column = int(faint.argmax())
        cause = f"{spec.states[column].name} never exceeds {sizes[column]:.1g}, which is too near the default atol"
        warnings.warn(f"{spec.file}: {cause}; if its digits matter, give a smaller one", ModelWarning, stacklevel=4)


def _warn_of_lost_traces(spec: Spec, until: float, samples: Floats, final: Floats, params: Floats) -> None:
    """Say so if states that fell below the range of a double would be growing again by the end."""
    model = compile_spec(spec)
    for group in model.system.extinction.groups:
        if final[group].any() or not samples[:, group].any():
            continue
        slopes = np.nan_to_num(model.jacobian(until, final, params)[np.ix_(group, group)], posinf=0, neginf=0)
        if np.linalg.eigvals(slopes).real.max() > 0:
            names = " and ".join(spec.states[position].name for position in group)
            message = f"{names} fell below 1e-280 and stayed at zero, but in exact arithmetic might have come back"
            warnings.warn(f"{spec.file}: {message}", ModelWarning, stacklevel=4)
