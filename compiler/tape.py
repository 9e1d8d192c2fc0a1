"""Evaluates SymPy expressions on arrays with NumPy alone, so that nothing has to be built."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from .derivatives import gradients
from .lowering import Lowering
from .operations import OPERATIONS, Floats
from .program import Program


class Routine:
    """Some nodes of a program as a function of its inputs: an array (inputs, ...) gives one of (outputs, ...)."""

    def __init__(self, program: Program, inputs: Sequence[int], outputs: Sequence[int]) -> None:
        self._program, self._inputs = program, inputs
        self._plan(outputs)

    def _plan(self, outputs: Sequence[int]) -> None:
        self._outputs = outputs
        needed = [(index, self._program.nodes[index]) for index in self._program.needed(outputs)]
        self._constants = {index: node.value for index, node in needed if node.operation == "constant"}
        last_reader = {argument: index for index, node in needed for argument in node.arguments}
        for output in outputs:
            last_reader.pop(output, None)
        # Each step lists the arrays that it is the last to read, so that memory follows the width and not the length.
        self._steps = [
            (index, OPERATIONS[name], arguments, {part for part in arguments if last_reader.get(part) == index})
            for index, (name, arguments, _) in needed
            if arguments
        ]

    def __call__(self, inputs: ArrayLike) -> Floats:
        rows = np.asarray(inputs, dtype=float)
        return self.of_rows(rows, rows.shape[1:])

    def of_rows(self, rows: Iterable[ArrayLike], shape: tuple[int, ...]) -> Floats:
        """The outputs for inputs that are given apart, each broadcasting to `shape`."""
        values: dict[int, Any] = {**self._constants, **dict(zip(self._inputs, rows, strict=True))}
        with np.errstate(all="ignore"):
            for index, function, arguments, spent in self._steps:
                values[index] = function(*[values[argument] for argument in arguments])
                for argument in spent:
                    del values[argument]
        result = np.empty((len(self._outputs), *shape))
        for row, output in enumerate(self._outputs):
            result[row] = values[output]
        return result


class Tape(Routine):
    """Expressions in the symbols `inputs`. A condition gives 1.0 or 0.0, and what is undefined gives NaN."""

    def __init__(self, expressions: Iterable[sp.Basic], inputs: Iterable[sp.Symbol]) -> None:
        program = Program()
        nodes = [(symbol, program.input()) for symbol in inputs]
        self._symbols = dict(nodes)
        lower = Lowering(program, self._symbols)
        super().__init__(program, [node for _, node in nodes], [lower(expression) for expression in expressions])

    def jacobian(self, symbols: Sequence[sp.Symbol]) -> Tape:
        """The derivative of each output in each of `symbols`, row by row, as a tape with the same inputs."""
        program = self._program
        seeds = {self._symbols[symbol]: {symbol: program.one} for symbol in symbols}
        rows = gradients(program, self._outputs, seeds)
        derived = copy.copy(self)
        derived._plan([row.get(symbol, program.zero) for row in rows for symbol in symbols])
        return derived
