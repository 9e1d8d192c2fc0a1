"""Finds the states that can all but die out and then come back, such as the infected between two outbreaks.

However small such a state gets, its digits decide when it returns, so a fixed absolute tolerance will not do for it.
"""

from __future__ import annotations

from collections.abc import Sequence

from .program import Program

# Looking for groups of several states takes time that grows with the square of the model's size.
_MOST_NODES_FOR_GROUPS = 2_000
_ALL_TRIALS = -1


class Extinction:
    """Sets of states, by position, whose rates vanish in proportion to them.

    Many sets are tried at once: a state's entry in a list of `trials` has one bit for each set that holds it.
    """

    def __init__(self, program: Program, states: Sequence[int], rates: Sequence[int]) -> None:
        self._program, self._states, self._rates = program, states, rates
        self._order = program.needed(rates)
        self._alone = self._vanishing([1 << position for position in range(len(states))])
        self._signs = self._find_signs()
        # These can never change sign.
        self.proportional = [position for position, rate in enumerate(rates) if self._alone[rate] >> position & 1]
        groups = [[position] for position in self.proportional]
        rest = set(range(len(states))).difference(self.proportional)
        while len(self._order) <= _MOST_NODES_FOR_GROUPS and (group := self._least_closed(rest)):
            groups.append(sorted(group))
            rest -= group
        self.groups = [group for group in groups if all(map(self._can_return, group))]

    def _can_return(self, position: int) -> bool:
        """Not if the state's rate is all losses, or if others pull it through zero, as in an oscillator."""
        terms = [(1, self._rates[position])]
        while terms:
            sign, index = terms.pop()
            operation, arguments, _ = self._program.nodes[index]
            if operation in ("add", "sub", "neg"):
                terms += [(sign, first) for first in arguments[:-1]]
                terms.append((sign if operation == "add" else -sign, arguments[-1]))
            elif sign * self._signs[index] < 0 and not self._alone[index] >> position & 1:
                return False
        return self._signs[self._rates[position]] >= 0

    def _vanishing(self, trials: list[int]) -> dict[int, int]:
        """For each node, the trials in which it is zero, with a finite slope, when that trial's states are."""
        nodes = self._program.nodes
        zero = dict.fromkeys(self._order, 0) | dict(zip(self._states, trials, strict=True))
        zero[self._program.zero] = _ALL_TRIALS
        for index in self._order:
            operation, arguments, _ = nodes[index]
            if operation == "mul":
                zero[index] = zero[arguments[0]] | zero[arguments[1]]
            elif operation in ("add", "sub", "min", "max", "select"):
                zero[index] = zero[arguments[-2]] & zero[arguments[-1]]
            elif operation in ("div", "neg", "square", "abs", "guard") or self._is_high_power(operation, arguments):
                zero[index] = zero[arguments[0]]
        return zero

    def _is_high_power(self, operation: str, arguments: tuple[int, ...]) -> bool:
        exponent = self._program.nodes[arguments[1]] if operation == "pow" else None
        return exponent is not None and exponent.operation == "constant" and exponent.value >= 1

    def _largest_closed(self, candidates: list[set[int]]) -> list[set[int]]:
        """Of each candidate, the largest part that stays at zero."""
        positions = range(len(self._states))
        trials = [sum(1 << bit for bit, part in enumerate(candidates) if position in part) for position in positions]
        before = None
        while trials != before:
            zero, before = self._vanishing(trials), trials
            trials = [held & zero[rate] for held, rate in zip(before, self._rates, strict=True)]
        return [{position for position in part if trials[position] >> bit & 1} for bit, part in enumerate(candidates)]

    def _least_closed(self, candidates: set[int]) -> set[int]:
        """A set that stays at zero and has no smaller one inside it; empty if there is none."""
        (group,) = self._largest_closed([candidates])
        while smaller := list(filter(None, self._largest_closed([group - {position} for position in sorted(group)]))):
            group = min(smaller, key=len)
        return group

    def _find_signs(self) -> dict[int, int]:
        """Each node's sign if all inputs are positive, and 0 where that does not decide it."""
        signs: dict[int, int] = {}
        for index in self._order:
            operation, arguments, value = self._program.nodes[index]
            parts = [signs[argument] for argument in arguments]
            if operation in ("neg", "sub"):
                parts[-1] = -parts[-1]
            if operation in ("mul", "div"):
                signs[index] = parts[0] * parts[1]
            elif operation in ("add", "sub", "neg"):
                signs[index] = parts[0] if parts[0] == parts[-1] else 0
            elif operation == "constant":
                signs[index] = (value > 0) - (value < 0)
            else:
                signs[index] = int(operation in ("input", "square", "abs", "exp", "sqrt", "pow"))
        return signs
