"""Many trajectories of one model."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..compiler.operations import Floats
from ..grammar.errors import InputError, ModelWarning
from ..grammar.spec import Spec
from . import options
from .columns import Columns, columns_for, position
from .integrate import Runs, integrate
from .settings import Settings, complaints, given_columns, settings_for
from .status import Status, explain

# Cases are set up and solved in parts of about this many values, so that memory beyond the results stays small.
_VALUES_PER_PART = 2_000_000
# But in parts large enough to keep the lanes of many threads full.
_LEAST_PART = 1_024


@dataclass(frozen=True, eq=False)
class Ensemble:
    """A row for each case, and a column for each of `names`."""

    names: tuple[str, ...]
    # The values at the end; NaN for a run that failed.
    final: Floats
    # Values of `Status`, and the time that each run got to.
    status: NDArray[np.int32]
    reached: Floats
    # The state that a failure is put down to, as a place in `states` or -1, and its last value.
    states: tuple[str, ...]
    culprit: NDArray[np.int32]
    culprit_value: Floats
    # The times asked for, and the values then, with shape (cases, times, names).
    t: Floats
    samples: Floats
    # Over the window; with none, they have no columns.
    minimum: Floats
    maximum: Floats
    mean: Floats

    def __len__(self) -> int:
        return len(self.final)

    def __getitem__(self, name: str) -> Floats:
        """One column's values: at each time if times were asked for, and else at the end."""
        return (self.samples if len(self.t) else self.final)[..., position(self.names, name)]

    @property
    def ok(self) -> NDArray[np.bool_]:
        """For each case, whether its run reached the end."""
        return np.equal(self.status, Status.OK)

    def explain(self, case: int) -> str:
        """How one run ended, in words."""
        state = self.states[self.culprit[case]] if self.states else ""
        return explain(self.status[case], self.reached[case], state, self.culprit_value[case])


def ensemble(
    spec: Spec,
    *,
    until: float | None = None,
    scenario: str | None = None,
    params: Mapping[str, Any] | None = None,
    points: int | None = None,
    times: ArrayLike | None = None,
    window: tuple[float, float] | None = None,
    start: float | None = None,
    rtol: float | None = None,
    atol: float | None = None,
    method: str = "auto",
    max_steps: int = options.DEFAULT_MAX_STEPS,
    show: Iterable[str] | str | None = None,
    threads: int | None = None,
    warn: bool = True,
) -> Ensemble:
    """Run a case for each entry of the arrays in `params`, which may set states too. A number there holds for all."""
    options.accuracy(spec, rtol, atol, method, max_steps)
    start, until, grid = options.time_span(spec, start, until, times)
    columns = columns_for(spec, () if show is None else show)
    if window is not None and columns.states is None:
        raise InputError("the minimum, maximum and mean over a window are found for states only")
    params = {} if params is None else params
    settings = settings_for(spec, scenario, params)
    given = given_columns(params)
    for name, column in given.items():
        if not (finite := np.isfinite(column)).all():
            case = int(np.argmin(finite))
            raise InputError(f"the value of '{name}' in case {case} is {column[case]}, but must be a finite number")
    cases, states = max(map(len, given.values()), default=1), len(spec.states)
    if points is not None or grid is not None:
        grid = options.output_times(start, until, grid, points, cases * len(columns.names))
    result = _blank(spec, columns, cases, np.empty(0) if grid is None else grid, has_window=window is not None)
    size = max(_LEAST_PART, _VALUES_PER_PART // (1 + len(spec.params) + states * (5 + len(result.t))))
    controls: dict[str, Any] = {
        "rtol": rtol,
        "atol": atol,
        "method": method,
        "max_steps": max_steps,
        "threads": threads,
    }
    warned = not warn
    for part, values in _parts(settings, given, size):
        warned = warned or _warn_of_first_breach(spec, scenario, given, part, values)
        fixed = values[:, states:-1]
        runs = integrate(spec, values[:, :states], fixed, until, start=start, times=grid, window=window, **controls)
        _store(result, part, runs, columns, fixed)
    if warn:
        warn_of_failures(spec, result)
    return result


def warn_of_failures(spec: Spec, result: Ensemble) -> None:
    """Warn once if any run failed, saying how the first did."""
    if failures := np.count_nonzero(result.status):
        first = int(np.argmin(result.ok))
        message = f"{spec.file}: {failures:,} of {len(result):,} runs failed. In case {first}, {result.explain(first)}"
        warnings.warn(message, ModelWarning, stacklevel=4)


def warn_of_breaches(spec: Spec, scenario: str | None, given: Mapping[str, Floats]) -> bool:
    """Warn of the first case in the columns `given` that breaks a range or an assumption. Says whether one does."""
    size = max(_LEAST_PART, _VALUES_PER_PART // (1 + len(spec.params) + len(spec.states)))
    parts = _parts(settings_for(spec, scenario, given), given, size)
    return any(_warn_of_first_breach(spec, scenario, given, *part) for part in parts)


def _blank(spec: Spec, columns: Columns, cases: int, grid: Floats, *, has_window: bool) -> Ensemble:
    width = len(columns.names)
    minimum, maximum, mean = np.empty((3, cases, width if has_window else 0))
    return Ensemble(
        names=columns.names,
        final=np.empty((cases, width)),
        status=np.empty(cases, np.int32),
        reached=np.empty(cases),
        states=tuple(state.name for state in spec.states),
        culprit=np.empty(cases, np.int32),
        culprit_value=np.full(cases, np.nan),
        t=grid,
        samples=np.empty((cases, len(grid), width)),
        minimum=minimum,
        maximum=maximum,
        mean=mean,
    )


def _parts(settings: Settings, given: Mapping[str, Floats], size: int) -> Iterator[tuple[slice, Floats]]:
    """Some cases at a time, with a row of settings for each."""
    cases = max(map(len, given.values()), default=1)
    for first in range(0, cases, size):
        part = slice(first, min(first + size, cases))
        yield part, settings.for_arrays.of_rows([column[part] for column in given.values()], (part.stop - first,)).T


def _warn_of_first_breach(
    spec: Spec, scenario: str | None, given: Mapping[str, Floats], part: slice, values: Floats
) -> bool:
    suspects = np.flatnonzero(values[:, -1] != 1)
    # A formula that is undefined in one case is that case's failure, and is reported as one.
    suspects = suspects[np.isfinite(values[suspects]).all(axis=1)]
    if not len(suspects):
        return False
    case = part.start + int(suspects[0])
    found = complaints(spec, scenario, {name: float(column[case]) for name, column in given.items()})
    for complaint in found:
        warnings.warn(f"in case {case}: {complaint}", ModelWarning, stacklevel=4)
    return bool(found)


def _store(result: Ensemble, part: slice, runs: Runs, columns: Columns, params: Floats) -> None:
    failed = np.flatnonzero(runs.status)
    result.final[part] = columns.of(runs.reached, runs.final, params)
    result.final[part][failed] = np.nan
    result.status[part], result.reached[part], result.culprit[part] = runs.status, runs.reached, runs.culprit
    if result.states:
        result.culprit_value[part][failed] = runs.final[failed, runs.culprit[failed]]
    if len(result.t):
        result.samples[part] = columns.of(result.t, runs.samples, params[:, None])
    if result.mean.size:
        for name in ("minimum", "maximum", "mean"):
            getattr(result, name)[part] = getattr(runs, name)[:, columns.states]
