"""Solves arrays of cases in SIMD lanes and on threads. A case's result does not depend on the others."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..compiler.operations import Floats
from ..grammar.errors import InputError
from ..grammar.spec import Spec
from . import options
from .native.problem import OUTCOME, native_problem
from .native.solver import Job

# A thread with fewer cases than this could not fill its lanes.
_LEAST_CASES_PER_THREAD = 16


@dataclass(frozen=True)
class Runs:
    """A row for each case, and a column for each state."""

    # The state at the time `reached`, which is the end unless the run failed.
    final: Floats
    reached: Floats
    # Values of `Status`.
    status: NDArray[np.int32]
    # The state that a failure is put down to, or -1.
    culprit: NDArray[np.int32]
    # Steps tried, and how many of them by the stiff method.
    steps: NDArray[np.int32]
    stiff_steps: NDArray[np.int32]
    # (cases, times, states); NaN after a failure. With no `times`, there are none.
    samples: Floats
    # Over as much of the window as was reached; the mean is NaN unless that is all of it. No columns with no window.
    minimum: Floats
    maximum: Floats
    mean: Floats


def integrate(
    spec: Spec,
    starts: ArrayLike,
    params: ArrayLike,
    until: ArrayLike,
    *,
    start: float = 0.0,
    times: ArrayLike | None = None,
    window: tuple[ArrayLike, ArrayLike] | None = None,
    rtol: float | None = None,
    atol: float | None = None,
    method: str = "auto",
    max_steps: int = options.DEFAULT_MAX_STEPS,
    threads: int | None = 1,
) -> Runs:
    """Run each case from `start`. Each array has one row for all cases, or a row for each."""
    states = len(spec.states)
    accuracy = options.accuracy(spec, rtol, atol, method, max_steps)
    start = options.finite_number("start", start)
    ends = _rows("until", options.float_array("until", until)[..., None], 1)
    if not (np.isfinite(ends) & (ends >= start)).all():
        raise InputError(f"until must be finite, and not before the start of the run, {start:g}")
    sample_times = None if times is None else options.sample_times(times, start, np.inf)
    inputs = (
        _rows("starts", starts, states),
        _rows("params", params, len(spec.params)),
        ends,
        sample_times,
        _window(window),
    )
    cases = _count_cases(inputs)
    if sample_times is not None:
        options.sample_times(sample_times, start, ends[..., 0])
    if (span := inputs[-1]) is not None and not ((start <= span[..., 0]) & (span[..., 1] <= ends[..., 0])).all():
        raise InputError("the window must lie between the start of the run and its end")

    sample_count = 0 if sample_times is None else sample_times.shape[-1]
    options.check_output_size(cases * sample_count * states)
    final, samples = np.empty((cases, states)), np.empty((cases, sample_count, states))
    summary, outcomes = np.empty((cases, 3, 0 if span is None else states)), np.empty(cases, OUTCOME)
    outputs = (final, samples, None if span is None else summary, outcomes)
    job = Job(native_problem(spec), True, inputs, outputs, start, accuracy)
    _work_together(job, min(options.thread_count(threads), cases // _LEAST_CASES_PER_THREAD) - 1)
    fields = {name: outcomes[name] for name in ("reached", "status", "culprit", "steps", "stiff_steps")}
    return Runs(
        final=final, samples=samples, minimum=summary[:, 0], maximum=summary[:, 1], mean=summary[:, 2], **fields
    )


def _rows(name: str, values: ArrayLike, columns: int) -> Floats:
    array = options.float_array(name, values)
    if array.ndim not in (1, 2) or array.shape[-1] != columns:
        raise InputError(
            f"{name} must hold {columns} values for all cases or for each, but has the shape {array.shape}"
        )
    return array


def _window(window: tuple[ArrayLike, ArrayLike] | None) -> Floats | None:
    if window is None:
        return None
    try:
        first, last = np.broadcast_arrays(*(options.float_array("window", end) for end in window))
    except (TypeError, ValueError):
        raise InputError("the window must be a pair of times, (from, to)") from None
    if not (first < last).all():
        raise InputError("the window must end later than it begins")
    return _rows("the window", np.stack([first, last], axis=-1), 2)


def _count_cases(tables: tuple[Floats | None, ...]) -> int:
    counts = {len(table) for table in tables if table is not None and table.ndim == 2} - {1}
    if len(counts) > 1:
        raise InputError(f"the arrays give different numbers of cases: {', '.join(map(str, sorted(counts)))}")
    return counts.pop() if counts else 1


def _work_together(job: Job, helpers: int) -> None:
    if helpers < 1:
        job.work()
        return
    with ThreadPoolExecutor(helpers) as pool:
        try:
            shares = [pool.submit(job.work) for _ in range(helpers)]
            job.work()
            for share in shares:
                share.result()
        except BaseException:
            # Only this thread hears Ctrl-C.
            job.cancelled = True
            raise
