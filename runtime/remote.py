"""Work in parts on any `concurrent.futures.Executor`. A spec travels by itself, and each worker compiles it."""

from __future__ import annotations

import dataclasses
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor, Future
from typing import Any, TypeVar

import numpy as np

from ..grammar.errors import InputError, OdeclaimError
from ..grammar.spec import Spec
from .ensemble import Ensemble, ensemble, warn_of_breaches, warn_of_failures
from .settings import given_columns, settings_for

T = TypeVar("T")

# Enough parts under way to keep a large cluster busy, and few enough to hold in memory.
_MOST_UNDER_WAY = 128
# A part of this many cases is worth the few milliseconds that sending it costs.
CASES_PER_PART = 2_048
_SHARED_FIELDS = ("names", "states", "t")


def map_in_order(
    executor: Executor | None, function: Callable[..., T], calls: Iterable[tuple[Any, ...]]
) -> Iterator[T]:
    """`function(*arguments)` for each call, here or on the executor. Closing the iterator cancels what is left."""
    if executor is None:
        yield from (function(*arguments) for arguments in calls)
        return
    if not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    under_way: deque[Future[T]] = deque()
    try:
        for arguments in calls:
            under_way.append(executor.submit(function, *arguments))
            if len(under_way) >= _MOST_UNDER_WAY:
                yield _result(under_way.popleft())
        while under_way:
            yield _result(under_way.popleft())
    finally:
        for future in under_way:
            future.cancel()


def ensemble_on(executor: Executor, spec: Spec, params: Mapping[str, Any] | None, **options: Any) -> Ensemble:
    """The same as `ensemble`, with the cases shared out."""
    params = {} if params is None else params
    settings_for(spec, options.get("scenario"), params)
    given = given_columns(params)
    warn_of_breaches(spec, options.get("scenario"), given)
    options["threads"] = options.get("threads") or 1
    bare = for_sending(spec)
    calls = (
        (bare, {name: column[first : first + CASES_PER_PART] for name, column in given.items()}, options)
        for first in range(0, max([1, *map(len, given.values())]), CASES_PER_PART)
    )
    parts = list(map_in_order(executor, quiet_ensemble, calls))
    by_case = (member.name for member in dataclasses.fields(Ensemble) if member.name not in _SHARED_FIELDS)
    joined: dict[str, Any] = {name: np.concatenate([getattr(part, name) for part in parts]) for name in by_case}
    whole = dataclasses.replace(parts[0], **joined)
    warn_of_failures(spec, whole)
    return whole


def for_sending(spec: Spec) -> Spec:
    """The spec without what a run has no use for."""
    return dataclasses.replace(spec, claims=(), text=None, linked=())


def quiet_ensemble(spec: Spec, params: Mapping[str, Any], options: Mapping[str, Any]) -> Ensemble:
    """An ensemble that is part of a larger job, which gives its own warnings."""
    return ensemble(spec, params=params, warn=False, **options)


def _result(future: Future[T]) -> T:
    try:
        return future.result()
    except OdeclaimError:
        raise
    except Exception as error:
        raise OdeclaimError(f"the executor failed ({type(error).__name__}: {error})") from error
