"""The process that every claim is forked from.

It starts afresh, with one thread and a fixed hash seed, and loads the libraries once. So a claim starts in a few
milliseconds, always from the same state, whatever the caller's program has done or is doing in other threads.
"""

from __future__ import annotations

import contextlib
import gc
import importlib
import os
import signal
import socket
from multiprocessing.connection import Connection
from typing import NoReturn

from .workers import describe_failure, stop_group

_REAPING_SECONDS = 1.0
_PRELOADED = (
    ".deciding",
    "..prove.prover",
    "..search.bifurcations",
    "..search.trajectories.search",
)


def serve(descriptor: int) -> None:
    """Fork a worker for each socket that arrives on this one, until it closes."""
    control = socket.socket(fileno=descriptor)
    # A library that fails to load is reported by each claim that needs it.
    for name in _PRELOADED:
        with contextlib.suppress(Exception):
            importlib.import_module(name, __package__)
    with contextlib.suppress(Exception):
        importlib.import_module("..cases.examples", __package__).warm_up()
    gc.freeze()
    workers: set[int] = set()
    control.settimeout(_REAPING_SECONDS)
    try:
        while True:
            _reap(workers)
            with contextlib.suppress(TimeoutError):
                descriptors = socket.recv_fds(control, 1, 1)[1]
                if not descriptors:
                    return
                workers.add(os.fork())
                if 0 in workers:
                    control.close()
                    _work(Connection(descriptors[0]))
                os.close(descriptors[0])
    finally:
        # The caller is gone, and may have had no chance to stop its work.
        for worker in workers:
            stop_group(worker)
            os.kill(worker, signal.SIGKILL)
            os.waitpid(worker, 0)
        os._exit(0)


def _reap(workers: set[int]) -> None:
    while workers and (ended := os.waitpid(-1, os.WNOHANG)[0]):
        workers.discard(ended)


def _work(connection: Connection) -> NoReturn:
    """Report for duty, carry out one call, and send back whether it returned, and what."""
    try:
        # A group of its own lets the caller stop whatever it starts, a compiler included.
        os.setpgid(0, 0)
        connection.send(os.getpid())
        try:
            seconds, environment, function, arguments = connection.recv()
            # The caller keeps time too, but may be busy elsewhere. With no handler, the signal ends the process.
            signal.setitimer(signal.ITIMER_REAL, seconds)
            os.environ.clear()
            os.environ.update(environment)
            outcome = function(*arguments)
            signal.setitimer(signal.ITIMER_REAL, 0)
            connection.send((True, outcome))
        except Exception as error:
            connection.send((False, describe_failure(error)))
    finally:
        os._exit(0)
