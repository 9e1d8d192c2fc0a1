"""Parts of a program as routines for the interpreter in C."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...compiler.operations import OPERATIONS
from ...compiler.program import Program

# As `struct instruction` and `enum operation`.
_INSTRUCTION = np.dtype([("operation", "i4"), ("a", "i4"), ("b", "i4"), ("c", "i4"), ("value", "f8")])
_CODES = {name: code for code, name in enumerate(["end", "input", "constant", "output", *OPERATIONS])}


class Bytecode:
    """Routines, one after the other, that all read the same inputs."""

    def __init__(self, program: Program, inputs: Sequence[int]) -> None:
        self._program = program
        self._inputs = {node: place for place, node in enumerate(inputs)}
        self._instructions: list[tuple[int, int, int, int, float]] = []
        # How many the longest routine uses.
        self.registers = 0

    def add(self, outputs: Sequence[int]) -> int:
        """Add the routine for `outputs`, and say where it starts."""
        start = len(self._instructions)
        registers = {node: register for register, node in enumerate(self._program.needed(outputs))}
        for node in registers:
            operation, arguments, value = self._program.nodes[node]
            places = [self._inputs[node]] if operation == "input" else [registers[part] for part in arguments] or [0]
            # An operand that is not used repeats the first, so that it is never wider as an interval.
            first, second, third = (places + places[:1] * 2)[:3]
            self._instructions.append((_CODES[operation], first, second, third, value))
        self._instructions += [(_CODES["output"], registers[node], place, 0, 0.0) for place, node in enumerate(outputs)]
        self._instructions.append((_CODES["end"], 0, 0, 0, 0.0))
        self.registers = max(self.registers, len(self._instructions) - start)
        return start

    def array(self) -> NDArray[Any]:
        """All the routines."""
        return np.array(self._instructions, dtype=_INSTRUCTION)
