"""Calls that run in processes of their own, and can be stopped at any moment."""

from __future__ import annotations

import atexit
import contextlib
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

from ...grammar.errors import OdeclaimError

_FAREWELL_SECONDS = 0.3
# The server is told the caller's path, so that it finds the same installation. `-P` keeps the working folder out of it.
_BOOTSTRAP = "import sys; sys.path[:] = sys.argv[2:]; from {package}.server import serve; serve(int(sys.argv[1]))"
_SERVER_ENVIRONMENT = {
    "PYTHONHASHSEED": "0",
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
}


def stop_group(worker: int) -> None:
    """End a worker and all that it has started."""
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(worker, signal.SIGKILL)


def describe_failure(error: BaseException) -> str:
    """What to tell a user of an exception."""
    return str(error) if isinstance(error, OdeclaimError) else f"internal error ({type(error).__name__}: {error})"


class _Server:
    """This process's server. It starts when first needed, and ends with this process or on an interrupt."""

    def __init__(self) -> None:
        self._forget()

    def _forget(self) -> None:
        self._lock = threading.RLock()
        self._process: subprocess.Popen[bytes] | None = None
        self._control: socket.socket | None = None
        self.calls: set[Call] = set()

    def connect(self) -> Connection:
        """A line to a new worker."""
        with self._lock:
            if self._process is None or self._process.poll() is not None:
                self._start()
            assert self._control is not None
            ours, theirs = socket.socketpair()
            # A default timeout set by the caller's program would make them non-blocking.
            for end in (ours, theirs):
                end.setblocking(True)
            with ours, theirs, contextlib.suppress(BrokenPipeError, ConnectionError):
                connection = Connection(os.dup(ours.fileno()))
                socket.send_fds(self._control, [b"."], [theirs.fileno()])
            return connection

    def _start(self) -> None:
        self.stop()
        self._control, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-c",
                    _BOOTSTRAP.format(package=__package__),
                    str(theirs.fileno()),
                    *map(os.path.abspath, sys.path),
                ],
                env=os.environ | _SERVER_ENVIRONMENT,
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )

    def stop(self) -> None:
        with self._lock:
            if self._control is not None:
                self._control.close()
            if self._process is not None:
                # Given the chance, it ends its workers and waits for them. One that is still loading has none.
                with contextlib.suppress(subprocess.TimeoutExpired):
                    self._process.wait(_FAREWELL_SECONDS)
                self._process.kill()
                self._process.wait()
            self._process = self._control = None

    def stop_if_idle(self) -> None:
        with self._lock:
            if not self.calls:
                self.stop()

    def disown(self) -> None:
        """In a fork of this process, leave the server to the original."""
        if self._control is not None:
            self._control.close()
        if self._process is not None:
            self._process.returncode = 0
        self._forget()


SERVER = _Server()
atexit.register(SERVER.stop)
os.register_at_fork(after_in_child=SERVER.disown)


class Call:
    """`function(*arguments)` in a worker, for at most `seconds` once that is ready. All of it must pickle."""

    def __init__(self, seconds: float, function: Callable[..., Any], *arguments: Any) -> None:
        self._seconds = seconds
        self._request = (seconds, os.environ | _SERVER_ENVIRONMENT, function, arguments)
        self._worker: int | None = None
        self._began = self._ended = 0.0
        self.done = False
        self.value: Any = None
        # Why there is no value.
        self.failure: str | None = None
        self.timed_out = False
        SERVER.calls.add(self)
        self.connection = SERVER.connect()

    @property
    def elapsed(self) -> float:
        return 0.0 if self._worker is None else (self._ended or time.monotonic()) - self._began

    def advance(self) -> None:
        """Take in whatever the worker has sent, without waiting, and stop it if its time is up."""
        try:
            if self._worker is None and self.connection.poll():
                self._worker, self._began = self.connection.recv(), time.monotonic()
                self.connection.send(self._request)
            if self._worker is not None and self.connection.poll():
                returned, outcome = self.connection.recv()
                self.value, self.failure = (outcome, None) if returned else (None, outcome)
                self.stop()
        except (EOFError, OSError):
            self.failure = (
                "the work ended with no answer, perhaps for lack of memory"
                if self._worker
                else "no worker could be started"
            )
            self.timed_out = self.elapsed >= self._seconds
            self.stop()
        except Exception as error:
            # The request or the answer did not pickle.
            self.failure = describe_failure(error)
            self.stop()
        if not self.done and self.elapsed >= self._seconds:
            self.failure, self.timed_out = "out of time", True
            self.stop()

    def stop(self) -> None:
        """End the worker and all that it has started."""
        if self.done:
            return
        self.done, self._ended = True, time.monotonic()
        if self._worker is not None:
            stop_group(self._worker)
        # A worker that has not reported yet ends when it finds the line closed.
        self.connection.close()
        SERVER.calls.discard(self)
