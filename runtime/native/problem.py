"""A spec as the solvers take it."""

from __future__ import annotations

import numpy as np

from ...compiler.memo import once_per_spec
from ...compiler.module import compile_spec
from ...compiler.toolchain import instruction_set
from ...grammar.spec import Spec
from .pattern import Pattern
from .solver import Problem
from .switching import Switching
from .zeros import Zeros

# As `struct outcome`.
OUTCOME = np.dtype([("reached", "f8"), ("steps", "i4"), ("stiff_steps", "i4"), ("status", "i4"), ("culprit", "i4")])


@once_per_spec
def native_problem(spec: Spec) -> Problem:
    """The compiled model with its tables."""
    model = compile_spec(spec)
    system = model.system
    pattern = Pattern(model.derivatives, len(system.states))
    return Problem(model.address, instruction_set(), len(system.params), pattern, Switching(system), Zeros(system))
