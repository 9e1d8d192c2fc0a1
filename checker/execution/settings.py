"""What a run tells each claim."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass

from ...grammar.errors import InputError

# The work on a claim is counted, and takes seconds. This stops one that runs away all the same.
SAFETY_SECONDS = 600.0
# The longest that a timer can be set for with room to spare; any larger budget means the same.
_LONGEST_SECONDS = 1e7


@dataclass(frozen=True)
class Settings:
    seed: int = 0
    budget: float | None = None
    prove: bool = True
    search: bool = True

    def __post_init__(self) -> None:
        if not isinstance(self.seed, numbers.Integral) or self.seed < 0:
            raise InputError(f"the seed must be a whole number, 0 or more, not {self.seed!r}")
        if self.budget is not None and not (isinstance(self.budget, numbers.Real) and 0 < self.budget <= math.inf):
            raise InputError(f"the budget must be a positive number of seconds, not {self.budget!r}")

    @property
    def seconds(self) -> float:
        """How long a claim may take."""
        return SAFETY_SECONDS if self.budget is None else min(float(self.budget), _LONGEST_SECONDS)
