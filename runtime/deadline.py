"""Runs a function under a limit that really stops it, even inside a C library.

The work happens in a forked child. A plain fork, unlike `multiprocessing`, is allowed inside a pool's worker, needs no
importable main module, and takes functions that cannot be pickled.
"""

from __future__ import annotations

import contextlib
import ctypes
import os
import signal
import sys
import time
import traceback
import warnings
from collections.abc import Callable
from multiprocessing.connection import Connection, Pipe
from typing import Any, NoReturn, TypeVar

from ..grammar.errors import OdeclaimError

Returned = TypeVar("Returned")

# The limit counts CPU time, so that a busy machine gives the same answers. A child that only waits is stopped after
# this many times as long on the clock, plus the grace.
_CLOCK_FACTOR = 20
_CLOCK_GRACE_SECONDS = 2.0
_POLL_SECONDS = 0.02
# A timer of zero would never ring.
_LEAST_SECONDS = 1e-3
_PR_SET_PDEATHSIG = 1
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


class OutOfTime(OdeclaimError):
    """The work was stopped at its limit."""


def run_limited(seconds: float, function: Callable[..., Returned], /, *args: Any, **kwargs: Any) -> Returned:
    """`function(*args, **kwargs)`, or `OutOfTime` after `seconds` of CPU time. The result must pickle."""
    seconds = max(seconds, _LEAST_SECONDS)
    parent = os.getpid()
    receiver, sender = Pipe(duplex=False)
    with receiver, sender:
        with warnings.catch_warnings():
            # Python warns that a lock held by another thread could hang the child. The clock covers that.
            warnings.simplefilter("ignore", DeprecationWarning)
            child = os.fork()
        if child == 0:
            _serve(sender, parent, seconds, lambda: function(*args, **kwargs))
        succeeded, outcome = _collect(receiver, child, seconds)
    if succeeded:
        return outcome
    raise outcome


def _serve(sender: Connection, parent: int, seconds: float, work: Callable[[], object]) -> NoReturn:
    try:
        if _prctl is not None:
            _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() == parent:
            # With no handler, these signals end the process wherever it is.
            for number in (signal.SIGPROF, signal.SIGINT, signal.SIGTERM):
                signal.signal(number, signal.SIG_DFL)
            signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGPROF])
            signal.setitimer(signal.ITIMER_PROF, seconds)
            _answer(sender, work)
    finally:
        os._exit(0)


def _answer(sender: Connection, work: Callable[[], object]) -> None:
    outcome: tuple[bool, object]
    try:
        outcome = True, work()
    except Exception as error:
        if not isinstance(error, OdeclaimError):
            error.add_note(traceback.format_exc())
        outcome = False, error
    signal.setitimer(signal.ITIMER_PROF, 0)
    try:
        sender.send(outcome)
    except Exception as error:
        sender.send((False, TypeError(f"the outcome of limited work could not be sent back: {error}")))


def _collect(receiver: Connection, child: int, seconds: float) -> tuple[bool, Any]:
    """The child's answer. However this returns, the child is gone."""
    give_up = time.monotonic() + _CLOCK_FACTOR * seconds + _CLOCK_GRACE_SECONDS
    ended = status = 0
    try:
        # Another thread's child may hold the pipe open, so its closing cannot be the sign that ours has ended.
        while not receiver.poll(0 if ended else _POLL_SECONDS):
            if ended or time.monotonic() > give_up:
                return False, _failure(os.waitstatus_to_exitcode(status) if ended else -signal.SIGPROF, seconds)
            ended, status = os.waitpid(child, os.WNOHANG)
        return receiver.recv()
    finally:
        if not ended:
            with contextlib.suppress(ProcessLookupError, ChildProcessError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)


def _failure(exit_code: int, seconds: float) -> BaseException:
    if exit_code == -signal.SIGINT:
        return KeyboardInterrupt()
    if exit_code == -signal.SIGPROF:
        return OutOfTime(f"stopped at the limit of {seconds:g} s")
    return OutOfTime(f"the work ended with no answer (status {exit_code}), perhaps for lack of memory")
