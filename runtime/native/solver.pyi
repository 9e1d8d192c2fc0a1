from typing import Any

from numpy.typing import NDArray

from ...compiler.operations import Floats
from .pattern import Pattern
from .switching import Switching
from .zeros import Zeros

def run_routine(code: NDArray[Any], inputs: Floats, outputs: Floats) -> None: ...

class Problem:
    def __init__(
        self,
        address: int,
        instruction_set: str,
        params: int,
        pattern: Pattern,
        switching: Switching,
        zeros: Zeros,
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
        accuracy: tuple[float, float, bool, int, int],
    ) -> None: ...
    def work(self) -> None: ...
