"""A budget for exact algebra. FLINT cannot be interrupted, so each costly call is paid for, by its size, beforehand.

The units are counts and not seconds, so that a result does not depend on the machine or its load.
"""

from __future__ import annotations

from ...grammar.errors import OdeclaimError

# A unit is about one operation on a machine word; the whole budget is a few seconds.
_BUDGET = 300_000_000
# What Python spends around any one call.
_OVERHEAD = 2_000
WORD_BITS = 64


class TooHard(OdeclaimError):
    """Exact algebra gave up; the message says why."""


class Work:
    """What is left of one budget."""

    def __init__(self, effort: float = 1.0) -> None:
        self.left = int(effort * _BUDGET)

    def spend(self, units: int = 0) -> None:
        """Pay for the next step, or raise `TooHard`."""
        self.left -= units + _OVERHEAD
        if self.left < 0:
            raise TooHard("exact elimination is past its limit of work")
