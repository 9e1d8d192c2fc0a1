"""The derivatives of a system's rates in its states and in time, with the pattern of those that are not zero."""

from __future__ import annotations

from dataclasses import dataclass

from .derivatives import STEPWISE, gradients
from .program import TIME, Program
from .system import System

# When everything depends on everything, as through a total population, the entries outnumber the model's terms by
# far. Past both of these bounds the code is for one column, and is run once for each.
_MOST_PRODUCTS = 5_000
_MOST_PRODUCTS_PER_NODE = 10


@dataclass(frozen=True)
class Jacobian:
    """Nodes, and where the compiled function puts each derivative."""

    nodes: list[int]
    # If not empty, `nodes` is the derivative along this direction in states and time, and column follows column.
    direction: list[int]
    # (row, column) -> position in the output. The column after the last state's is the time's.
    positions: dict[tuple[int, int], int]
    size: int


def differentiate(system: System) -> Jacobian:
    """The Jacobian of `system`, in code no longer than a fixed multiple of that of its rates."""
    program, count = system.program, len(system.states)
    variables = [*system.states, system.time]
    masks, products = _dependence(program, system.rates, variables)
    if products > max(_MOST_PRODUCTS, _MOST_PRODUCTS_PER_NODE * len(masks)):
        direction = [program.input(TIME) for _ in variables]
        seeds = {variable: {0: weight} for variable, weight in zip(variables, direction, strict=True)}
        nodes = [row.get(0, program.zero) for row in gradients(program, system.rates, seeds)]
        positions = {
            (row, column): column * count + row
            for row, rate in enumerate(system.rates)
            for column in range(count + 1)
            if masks[rate] >> column & 1
        }
        return Jacobian(nodes, direction, positions, count * (count + 1))
    rows = gradients(program, system.rates, {node: {column: program.one} for column, node in enumerate(variables)})
    entries = {(row, column): slopes[column] for row, slopes in enumerate(rows) for column in sorted(slopes)}
    return Jacobian(list(entries.values()), [], {entry: at for at, entry in enumerate(entries)}, len(entries))


def _dependence(program: Program, rates: list[int], variables: list[int]) -> tuple[dict[int, int], int]:
    """For each node the variables that it depends on, as bits; and how many products the chain rule would form."""
    columns = {variable: 1 << column for column, variable in enumerate(variables)}
    masks: dict[int, int] = {}
    products = 0
    for index in program.needed(rates):
        operation, arguments, _ = program.nodes[index]
        mask = columns.get(index, 0)
        for argument in () if operation in STEPWISE else arguments:
            mask |= masks[argument]
        masks[index] = mask
        if operation not in ("add", "sub", "neg"):
            products += mask.bit_count()
    return masks, products + sum(masks[rate].bit_count() for rate in rates)
