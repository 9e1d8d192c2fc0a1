"""Runs a design's cases part by part, and reduces each run to a row."""

from __future__ import annotations

import dataclasses
import warnings
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...grammar.errors import InputError, ModelWarning, suggestion
from ...grammar.spec import Spec
from ...grammar.values import settable
from .. import options
from ..ensemble import Ensemble, warn_of_breaches
from ..remote import CASES_PER_PART, for_sending, map_in_order, quiet_ensemble
from ..settings import case_arrays, given_columns
from .designs import Cases, Design
from .outcomes import Flags, classify
from .records import STATUS_WORDS, Sweep

SUMMARIES = ("final", "min", "max", "mean", "outcome")
_OVER_WINDOW = {"min": "minimum", "max": "maximum", "mean": "mean"}
# Here no part has to be sent, so a larger one keeps the threads busier.
_CASES_PER_LOCAL_PART = 8 * CASES_PER_PART


@dataclass(frozen=True)
class Plan:
    """What to do with each case."""

    spec: Spec
    summaries: tuple[str, ...]
    # The values that hold for all cases, and the options of `ensemble`.
    fixed: Mapping[str, Any]
    options: Mapping[str, Any]
    window: tuple[float, float]


def sweep_parts(
    spec: Spec,
    design: Design,
    *,
    summaries: Iterable[str] | str = "final",
    params: Mapping[str, Any] | None = None,
    until: float | None = None,
    after: float | None = None,
    executor: Executor | None = None,
    **run_options: Any,
) -> Iterator[Sweep]:
    """The rows in order, some at a time. Summaries cover the time from `after` on: by default, the second half."""
    start, until, _ = options.time_span(spec, run_options.get("start"), until, None)
    after = (start + until) / 2 if after is None else options.finite_number("after", after)
    if not start <= after < until:
        raise InputError(f"summaries must begin between the start of the run and its end, not at {after:g}")
    if executor is not None:
        run_options["threads"] = run_options.get("threads") or 1
    bare = for_sending(spec)
    plan = Plan(bare, _summaries(summaries), params or {}, {**run_options, "until": until}, (after, until))
    for name in design.names:
        if settable(spec, name) in [settable(spec, other) for other in plan.fixed]:
            raise InputError(f"'{name}' is both set and varied")
    # Bad values and names are found here and now, and not on a worker.
    case_arrays(bare, run_options.get("scenario"), {**plan.fixed, **next(design.parts(1))})
    parts = design.parts(_CASES_PER_LOCAL_PART if executor is None else CASES_PER_PART)
    return _with_warning(map_in_order(executor, _run_part, _calls(plan, parts)))


def join(parts: Iterable[Sweep]) -> Sweep:
    """The parts as one."""
    listed = list(parts)
    columns = zip(*(part.columns for part in listed), strict=True)
    return dataclasses.replace(listed[0], columns=tuple(map(np.concatenate, columns)))


def _summaries(asked: Iterable[str] | str) -> tuple[str, ...]:
    chosen = tuple(dict.fromkeys([asked] if isinstance(asked, str) else asked))
    for name in chosen:
        if name not in SUMMARIES:
            hint = suggestion(str(name), SUMMARIES) or f"; choose from {', '.join(SUMMARIES)}"
            raise InputError(f"there is no summary '{name}'{hint}")
    return chosen


def _calls(plan: Plan, parts: Iterable[Cases]) -> Iterator[tuple[Plan, Cases]]:
    warned = False
    for cases in parts:
        given = {**plan.fixed, **cases}
        columns = given_columns(given)
        warned = warned or warn_of_breaches(plan.spec, plan.options.get("scenario"), columns)
        yield plan, cases


def _with_warning(parts: Iterator[Sweep]) -> Iterator[Sweep]:
    failed = total = 0
    for part in parts:
        total += len(part)
        failed += int(np.count_nonzero(~part.ok))
        yield part
    if failed:
        warnings.warn(f"{failed:,} of {total:,} runs failed; their status says how", ModelWarning, stacklevel=2)


def _run_part(plan: Plan, cases: Cases) -> Sweep:
    columns: list[tuple[str, NDArray[Any]]] = list(cases.items())
    windowed = any(summary in _OVER_WINDOW for summary in plan.summaries)
    runs = _ensemble(plan, cases, window=plan.window if windowed else None)
    for summary in plan.summaries:
        if summary == "outcome":
            columns.append(("outcome", _outcomes(plan, cases)))
            continue
        values = getattr(runs, _OVER_WINDOW.get(summary, summary))
        for name, column in zip(runs.names, values.T, strict=True):
            # A state whose start is varied already heads a column.
            plain = summary == "final" and name not in cases
            columns.append((name if plain else f"{summary}({name})", np.where(runs.ok, column, np.nan)))
    columns.append(("status", STATUS_WORDS[runs.status]))
    return Sweep(tuple(cases), tuple(name for name, _ in columns), tuple(values for _, values in columns))


def _ensemble(plan: Plan, cases: Cases, **changes: Any) -> Ensemble:
    return quiet_ensemble(plan.spec, {**plan.fixed, **cases}, {**plan.options, **changes})


def _outcomes(plan: Plan, cases: Cases) -> NDArray[np.object_]:
    after, until = plan.window
    middle = (after + until) / 2

    def earlier(chosen: Flags) -> Ensemble:
        some = {name: values[chosen] for name, values in cases.items()}
        return _ensemble(plan, some, until=middle, window=(after, middle), show=None)

    starts, params = case_arrays(plan.spec, plan.options.get("scenario"), {**plan.fixed, **cases})
    return classify(plan.spec, starts, params, _ensemble(plan, cases, window=(middle, until), show=None), earlier)
