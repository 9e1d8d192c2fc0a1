"""How a run ends, and what to tell the user when it ends badly."""

from __future__ import annotations

from enum import IntEnum
from typing import Any

from ..grammar.errors import OdeclaimError


class Status(IntEnum):
    """As `enum status` in native/job.h."""

    OK = 0
    BLOW_UP = 1
    NOT_A_NUMBER = 2
    STEP_LIMIT = 3
    STEP_TOO_SMALL = 4
    CHATTER = 5
    EVENT_LOOP = 6
    BAD_SCHEDULE = 7


_EXPLANATIONS = {
    Status.OK: "the run reaches its end at t = {t}",
    Status.BLOW_UP: "{state} blows up at t = {t}, where it is {value}; stop earlier, or check the signs in its rate",
    Status.NOT_A_NUMBER: (
        "{state} or its rate is not a number at t = {t} ({state} = {value}); look for a division by zero, "
        "the logarithm or root of a negative number, or a piecewise with no last case"
    ),
    Status.STEP_LIMIT: (
        "the limit on steps is reached at t = {t}, where {state} = {value} changes fastest; "
        "stop earlier, loosen rtol and atol, or raise max_steps"
    ),
    Status.STEP_TOO_SMALL: (
        "the step shrinks to nothing at t = {t}, where {state} = {value}; "
        "the equations may be singular there, and if they are not, loosen rtol and atol"
    ),
    Status.CHATTER: (
        "a switch or an event flips without end at t = {t}: the solution slides along it, or its firings pile up; "
        "smooth the switch (with tanh, say), or give it two thresholds"
    ),
    Status.EVENT_LOOP: "events set each other off without end at t = {t}; check that each makes its condition false",
    Status.BAD_SCHEDULE: "an event's times are not numbers, or its period is not positive; check their values",
}


def explain(status: int, time: float, state: str, value: float) -> str:
    """What happened, when and in which state, and what to try."""
    return _EXPLANATIONS[Status(status)].format(t=f"{time:.9g}", state=state, value=f"{value:.6g}")


class SimulationError(OdeclaimError):
    """A run that did not reach its end. `trajectory` has the rows from before it stopped."""

    def __init__(self, message: str, status: Status, time: float, trajectory: Any) -> None:
        super().__init__(message, status, time, trajectory)
        self.status, self.time, self.trajectory = status, time, trajectory

    def __str__(self) -> str:
        return str(self.args[0])
