"""The order of elimination, and the entries of the LU factors, as `struct pattern` in job.h has them."""

from __future__ import annotations

import heapq
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ...compiler.jacobian import Jacobian


class Pattern:
    """Where the factors of (shift - J) can be other than zero."""

    def __init__(self, jacobian: Jacobian, states: int) -> None:
        positions, zero = jacobian.positions, jacobian.size
        order, filled = _eliminate(states, (entry for entry in positions if entry[1] < states))
        rank = {state: place for place, state in enumerate(order)}
        rows = [sorted(filled[state], key=rank.__getitem__) for state in order]
        entries = [(state, column) for state, row in zip(order, rows, strict=True) for column in row]
        self.row_state = _integers(order)
        self.rank = _integers(rank[state] for state in range(states))
        self.row_start = np.cumsum([0, *map(len, rows)], dtype=np.int32)
        self.row_diagonal = self.row_start[:-1] + _integers(map(list.index, rows, order))
        self.column = _integers(column for _, column in entries)
        self.source = _integers(positions.get(entry, zero) for entry in entries)
        self.mirror = _integers(positions.get(entry[::-1], zero) for entry in entries)
        self.in_time = _integers(positions.get((state, states), zero) for state in range(states))


def _integers(values: Iterable[int]) -> NDArray[np.int32]:
    return np.fromiter(values, dtype=np.int32)


def _eliminate(states: int, entries: Iterable[tuple[int, int]]) -> tuple[list[int], list[set[int]]]:
    """Pivots on the diagonal, each the one that can fill in least (Markowitz's rule), and the columns of each row."""
    filled = [{state} for state in range(states)]
    # Of the rows and columns that are left.
    in_row = [{state} for state in range(states)]
    in_column = [{state} for state in range(states)]
    for row, column in entries:
        in_row[row].add(column)
        in_column[column].add(row)

    def cost(state: int) -> int:
        return (len(in_row[state]) - 1) * (len(in_column[state]) - 1)

    candidates = sorted((cost(state), state) for state in range(states))
    order: dict[int, None] = {}
    while len(order) < states:
        listed_cost, pivot = heapq.heappop(candidates)
        if pivot in order or listed_cost != cost(pivot):
            continue
        order[pivot] = None
        rows, columns = in_column[pivot] - {pivot}, in_row[pivot] - {pivot}
        filled[pivot] |= columns
        for row in rows:
            filled[row].add(pivot)
            in_row[row] |= columns
            in_row[row].remove(pivot)
        for column in columns:
            in_column[column] |= rows
            in_column[column].remove(pivot)
        for state in rows | columns:
            heapq.heappush(candidates, (cost(state), state))
    return list(order), filled
