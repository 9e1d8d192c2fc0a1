"""Checks a spec's claims side by side, and hands over the results in order."""

from __future__ import annotations

import dataclasses
import numbers
import time
import uuid
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future
from multiprocessing.connection import wait
from typing import Any, NamedTuple

from ..grammar.claims import Claim, Verdict
from ..grammar.errors import InputError
from ..grammar.spec import Spec
from ..runtime.options import thread_count
from .execution.selection import select_claims
from .execution.settings import Settings
from .execution.workers import SERVER, Call
from .results import Result

# How often the clock, an executor's futures and a cancellation are looked at.
_TICK_SECONDS = 0.05

# The runs that were given up while an executor's threads in this process were still working for them.
_cancelled: set[str] = set()


class Progress(NamedTuple):
    """How far a run has come."""

    finished: int
    total: int
    # The ids of the claims that are being worked on.
    running: tuple[str, ...]


def check(
    spec: Spec,
    *,
    claims: str | Iterable[str] | None = None,
    standard: bool = False,
    seed: int = 0,
    budget: float | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[Progress], object] | None = None,
    prove: bool = True,
    search: bool = True,
) -> Iterator[Result]:
    """The result for each claim, in the spec's order, as they finish. Bad input raises at once.

    `budget` caps the seconds for each claim. `jobs` claims are checked at a time, by default one for each core; with an
    `executor`, as many as it likes. Closing the iterator stops the work.
    """
    settings = Settings(seed, budget, prove, search)
    if jobs is not None and (not isinstance(jobs, numbers.Integral) or jobs < 1):
        raise InputError(f"the number of jobs must be a whole number, 1 or more, not {jobs!r}")
    chosen = select_claims(spec, claims, standard)
    # Each claim travels by itself, so the others need not.
    bare = dataclasses.replace(spec, claims=())
    if executor is None:
        return _in_order(chosen, _locally(bare, chosen, settings, jobs or thread_count(None)), progress)
    return _in_order(chosen, _by_executor(bare, chosen, settings, executor), progress)


# At every tick: the results that have just come in, by position, and the positions being worked on.
Ticks = Generator[tuple[dict[int, Result], list[int]], None, None]


def _in_order(claims: Sequence[Claim], ticks: Ticks, progress: Callable[[Progress], object] | None) -> Iterator[Result]:
    results: dict[int, Result] = {}
    handed, last, interrupt = 0, None, None
    try:
        for arrived, running in ticks:
            results |= {place: dataclasses.replace(result, claim=claims[place]) for place, result in arrived.items()}
            now = Progress(len(results), len(claims), tuple(claims[place].id for place in running))
            if progress is not None and now != last:
                progress(now)
            last = now
            while handed in results:
                handed += 1
                yield results[handed - 1]
    except KeyboardInterrupt as caught:
        interrupt = caught
    finally:
        ticks.close()
        if len(results) < len(claims):
            SERVER.stop_if_idle()
    if interrupt is not None:
        # What finished out of turn is not lost.
        yield from (results[place] for place in sorted(results) if place >= handed)
        raise interrupt


def _locally(spec: Spec, claims: Sequence[Claim], settings: Settings, jobs: int) -> Ticks:
    waiting, running = list(enumerate(claims)), dict[int, Call]()
    try:
        while waiting or running:
            wait([call.connection for call in running.values()], _TICK_SECONDS if running else 0)
            for call in running.values():
                call.advance()
            arrived = {
                place: _result(claims[place], running.pop(place), settings)
                for place in list(running)
                if running[place].done
            }
            while waiting and len(running) < jobs:
                place, claim = waiting.pop(0)
                running[place] = Call(settings.seconds, _decide, spec, claim, settings)
            yield arrived, list(running)
    finally:
        for call in running.values():
            call.stop()


def _by_executor(spec: Spec, claims: Sequence[Claim], settings: Settings, executor: Executor) -> Ticks:
    run, futures = uuid.uuid4().hex, dict[int, Future[Result]]()
    try:
        for place, claim in enumerate(claims):
            futures[place] = executor.submit(_check_one, spec, claim, settings, run)
        while futures:
            arrived = {
                place: _outcome(claims[place], futures.pop(place)) for place in list(futures) if futures[place].done()
            }
            yield arrived, [place for place, future in futures.items() if future.running()]
            time.sleep(0 if arrived else _TICK_SECONDS)
    finally:
        if [future for future in futures.values() if not future.cancel()]:
            _cancelled.add(run)


def _check_one(spec: Spec, claim: Claim, settings: Settings, run: str) -> Result:
    """What an executor runs, wherever that is."""
    ticks = _locally(spec, [claim], settings, 1)
    try:
        for arrived, _ in ticks:
            if arrived:
                return arrived[0]
            if run in _cancelled:
                break
    finally:
        ticks.close()
    SERVER.stop_if_idle()
    return _undecided(claim, "the run was cancelled", 0.0)


def _decide(*arguments: Any) -> Result:
    # Only a worker needs the provers and the searches.
    from .execution.deciding import decide

    return decide(*arguments)


def _result(claim: Claim, call: Call, settings: Settings) -> Result:
    if call.failure is None:
        return call.value
    if not call.timed_out:
        return _undecided(claim, call.failure, call.elapsed)
    if settings.budget is None:
        return _undecided(
            claim, f"stopped after {settings.seconds:g} s; give a larger budget to go on", settings.seconds
        )
    return _undecided(claim, f"out of budget: stopped after {settings.seconds:g} s", settings.seconds)


def _outcome(claim: Claim, future: Future[Result]) -> Result:
    try:
        return future.result()
    except Exception as error:
        return _undecided(claim, f"the executor failed ({type(error).__name__}: {error})", 0.0)


def _undecided(claim: Claim, reason: str, seconds: float) -> Result:
    return Result(claim, Verdict.UNDECIDED, "none", seconds, reason=reason)
