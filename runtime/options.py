"""The defaults of a run, and the checks on what a caller asks for."""

from __future__ import annotations

import functools
import math
import numbers
import os
from typing import Any, cast

import numpy as np

from ..compiler.operations import Floats
from ..grammar.errors import InputError, suggestion
from ..grammar.limits import MAX_OUTPUT_VALUES, LimitError
from ..grammar.spec import Spec

DEFAULT_RTOL = 1e-8
# So small that a state such as Robertson's, which ends at 2e-8, still has its own digits. Unless an atol is asked
# for, it shrinks further for the states that can die out and come back, and with a start below the second (see run.c).
DEFAULT_ATOL = 1e-15
SMALL_START = 1e-3
DEFAULT_POINTS = 201
# A few seconds of work on a small model.
DEFAULT_MAX_STEPS = 5_000_000

# In the order of `enum method`.
METHODS = ("auto", "explicit", "stiff")
# Below this, rounding errors outweigh those that the tolerance controls.
_LEAST_RTOL = 1e-15
# Stands for an atol of zero, which a state at zero could not be divided by. As LEAST_TOLERANCE in traces.h.
_LEAST_ATOL = 1e-290
_MOST_STEPS = 2**31 - 1
# Though `float` takes them.
_NOT_NUMBERS = (str, bytes, bool)
# Laying out a short grid takes as long as solving a small model, so the last few are kept.
_MOST_REMEMBERED_POINTS = 10_000

# As the native job takes them: rtol, atol, whether that shrinks, the method's number, and the limit on steps.
Accuracy = tuple[float, float, bool, int, int]


def finite_number(name: str, value: Any) -> float:
    """`value` as a float."""
    try:
        number = math.nan if isinstance(value, _NOT_NUMBERS) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    return number


def whole_number(name: str, value: Any, least: int) -> int:
    """`value` as an int of at least `least`."""
    if type(value) is not int and (not isinstance(value, numbers.Real) or isinstance(value, bool) or value % 1 != 0):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    whole = int(cast(float, value))
    if whole < least:
        raise InputError(f"{name} must be at least {least}, not {whole}")
    return whole


def float_array(name: str, values: Any) -> Floats:
    """`values` as an array of floats, copied only if it has to be."""
    try:
        array = np.asarray(values)
        if array.dtype.kind in "fiubO":
            array = array.astype(float, copy=False)
            return array if array.flags.aligned else array.copy()
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must be a number or an array of real numbers")


def accuracy(spec: Spec, rtol: float | None, atol: float | None, method: str, max_steps: int) -> Accuracy:
    """The solver's settings. A tolerance that is None is the spec's, or else the default."""
    stated = spec.run_settings
    rtol = (stated.rtol or DEFAULT_RTOL) if rtol is None else finite_number("rtol", rtol)
    atol = stated.atol if atol is None else finite_number("atol", atol)
    if not _LEAST_RTOL <= rtol < 1:
        raise InputError(f"rtol must be at least {_LEAST_RTOL:g} and below 1, not {rtol:g}")
    if atol is not None and atol < 0:
        raise InputError(f"atol must not be negative, but is {atol:g}")
    if method not in METHODS:
        hint = suggestion(str(method), METHODS) or f"; choose from {', '.join(METHODS)}"
        raise InputError(f"there is no method {method!r}{hint}")
    steps = whole_number("max_steps", max_steps, 1)
    absolute = DEFAULT_ATOL if atol is None else max(atol, _LEAST_ATOL)
    return rtol, absolute, atol is None, METHODS.index(method), min(steps, _MOST_STEPS)


def thread_count(threads: int | None) -> int:
    """How many threads to use: by default, one for each processor that this process may run on."""
    if threads is not None:
        return whole_number("threads", threads, 1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def sample_times(times: Any, start: float, until: Any) -> Floats:
    """`times` as an array whose rows are sorted, and lie between `start` and `until`."""
    array = float_array("times", times)
    if array.ndim not in (1, 2) or not array.shape[-1]:
        raise InputError("times must be a list of one time or more")
    if not np.isfinite(array).all() or (array[..., 1:] < array[..., :-1]).any():
        raise InputError("times must be finite, and in increasing order")
    if (array[..., 0] < start).any() or (array[..., -1] > until).any():
        raise InputError("times must lie between the start of the run and its end")
    return array


def time_span(spec: Spec, start: float | None, until: float | None, times: Any) -> tuple[float, float, Floats | None]:
    """The start and the end of a run, and the checked `times`. What is None is taken from those, or from the spec."""
    start = (spec.run_settings.start or 0.0) if start is None else finite_number("start", start)
    until = None if until is None else finite_number("until", until)
    if times is not None:
        times = np.array(sample_times(times, start, math.inf if until is None else until))
        if times.ndim != 1:
            raise InputError("times must be a flat list")
        return start, float(times[-1]) if until is None else until, times
    if until is None and (until := spec.run_settings.until) is None:
        raise InputError(f"{spec.file}: say how long to run (--until 100), or add a line `simulate: until = 100`")
    if not 0 < until - start < math.inf:
        raise InputError(f"until must be later than the start of the run, {start:g}, but is {until:g}")
    return start, until, None


def output_times(start: float, until: float, times: Floats | None, points: int | None, columns: int) -> Floats:
    """`times`, or else `points` even ones, each rounded once so that three tenths is 0.3. Each has `columns` values."""
    if times is not None:
        if points is not None:
            raise InputError("give either times or points, not both")
        check_output_size(len(times) * columns)
        return times
    points = whole_number("points", points, 2)
    check_output_size(points * (columns or 1))
    return (
        _remembered_times(start, until, points).copy()
        if points <= _MOST_REMEMBERED_POINTS
        else _even_times(start, until, points)
    )


def _even_times(start: float, until: float, points: int) -> Floats:
    times = np.arange(points, dtype=float)
    times *= until - start
    times /= points - 1
    if start:
        times += start
    times[-1] = until
    return times


_remembered_times = functools.lru_cache(maxsize=8)(_even_times)


def check_output_size(values: int) -> None:
    """Refuse an output that would not fit in memory."""
    if values > MAX_OUTPUT_VALUES:
        raise LimitError(f"this output would have {values:,} values, and the limit is {MAX_OUTPUT_VALUES:,}")
