from typing import Any

from numpy.typing import NDArray

from ...compiler.operations import Floats
from .pattern import Pattern
from .switching import Switching

def run_routine(code: NDArray[Any], inputs: Floats, outputs: Floats) -> None: ...

class Problem:
    def __init__(
        self,
        address: int,
        instruction_set: str,
        params: int,
        pattern: Pattern,
        switching: Switching,
        roots: NDArray[Any],
    ) -> None: ...

class Job:
    cancelled: bool
    def __init__(
        self,
        problem: Problem,
        in_lanes: bool,
        inputs: tuple[Floats, Floats, Floats, Floats | None, Floats | None],
        outputs: tuple[Floats, Floats | None, Floats | None, NDArray[Any]],
        start: float,
        accuracy: tuple[float, float, int, int],
    ) -> None: ...
    def work(self) -> None: ...
