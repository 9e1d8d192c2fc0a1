"""What a sweep gives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..columns import position
from ..status import Status

STATUS_WORDS = np.array([status.name.lower().replace("_", " ") for status in Status], dtype=object)


@dataclass(frozen=True, eq=False)
class Sweep:
    """A row for each case: the values that were varied, the summaries asked for, and how the run ended."""

    varied: tuple[str, ...]
    names: tuple[str, ...]
    columns: tuple[NDArray[Any], ...]

    def __len__(self) -> int:
        return len(self.columns[0])

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.columns[position(self.names, name)]

    @property
    def ok(self) -> NDArray[np.bool_]:
        """For each case, whether its run reached the end."""
        return np.equal(self.columns[-1], STATUS_WORDS[Status.OK])
