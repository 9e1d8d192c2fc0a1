"""Takes the jumps out of a program, and finds the times that a solver must not step over."""

from __future__ import annotations

from collections.abc import Sequence

from .derivatives import STEPWISE, gradients
from .program import CLOCK, MODE, MOVING, STATE, TIME, Program

# These go from flat to steep, or back, as their argument passes -1 or 1.
_SIGMOIDS = {"exp", "tanh", "erf", "atan", "cosh"}


class Switches:
    """The signs and floors of moving quantities, each stood in for by an input, its mode.

    With the modes held, a right-hand side is smooth. The solver changes one where its switch says so.
    """

    def __init__(self, program: Program) -> None:
        self._program = program
        # Each switch as a node in time, states and parameters, with its mode. Inner ones come first.
        self.modes: dict[int, int] = {}

    def hold(self, outputs: Sequence[int]) -> list[int]:
        """`outputs` with a mode in the place of each jump."""
        return self._program.rewrite(outputs, self._replace)

    def _replace(self, index: int, operation: str, arguments: list[int]) -> int | None:
        program = self._program
        if operation not in STEPWISE or not any(program.varies[argument] & MOVING for argument in arguments):
            return None
        if operation in ("sign", "floor"):
            return self._mode(index)
        # All comparisons of two quantities share one switch.
        left, right = program.nodes[index].arguments
        mode = self._mode(program.apply("sign", program.apply("sub", max(left, right), min(left, right))))
        return program.apply(operation, *((mode, program.zero) if left > right else (program.zero, mode)))

    def _mode(self, switch: int) -> int:
        if switch not in self.modes:
            self.modes[switch] = self._program.input(MODE)
        return self.modes[switch]


def landmarks(program: Program, rates: Sequence[int], speeds: dict[int, int]) -> list[int]:
    """Signs that change inside every narrow pulse of the forcing in `rates`, smooth ones included.

    `speeds` gives the rate of the time and of each state that runs like a clock. A step that ends in a pulse sees it.
    """
    apply = program.apply

    def is_forcing(index: int) -> bool:
        return bool(program.varies[index] & (TIME | CLOCK)) and not program.varies[index] & STATE

    levels, peaked = [], []
    for index in program.needed(rates):
        operation, arguments, _ = program.nodes[index]
        if not arguments:
            continue
        first, last = arguments[0], arguments[-1]
        if operation in _SIGMOIDS:
            peaked.append(first)
            levels += [apply(side, first, program.one) for side in ("add", "sub") if is_forcing(first)]
        elif operation == "pow" or (operation == "square" and program.nodes[first].operation == "square"):
            peaked.append(first)
        elif operation == "div":
            peaked.append(last)
        elif operation in ("abs", "min", "max") and is_forcing(index):
            levels.append(first if operation == "abs" else apply("sub", first, last))
    seeds = {clock: {TIME: speed} for clock, speed in speeds.items() if speed != program.zero}
    slopes = gradients(program, list(filter(is_forcing, peaked)), seeds)
    levels += [slope[TIME] for slope in slopes if slope]
    return list(dict.fromkeys(apply("sign", level) for level in levels if is_forcing(level)))
