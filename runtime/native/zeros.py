"""The states that need care near zero, as `struct problem` in job.h has them."""

from __future__ import annotations

import numpy as np

from ...compiler.system import System


class Zeros:
    """Those under a root, those that keep their sign, and the groups that can fall to a trace and come back."""

    def __init__(self, system: System) -> None:
        extinction = system.extinction
        self.roots = np.array(system.roots, dtype=np.int32)
        self.proportional = np.array(extinction.proportional, dtype=np.int32)
        self.trace = np.array([state for group in extinction.groups for state in group], dtype=np.int32)
        self.trace_start = np.cumsum([0, *map(len, extinction.groups)], dtype=np.int32)
