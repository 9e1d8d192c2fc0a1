"""States that the equations see only as angles, so that everything repeats after a whole turn."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp
from sympy.functions.elementary.trigonometric import TrigonometricFunction
from sympy.logic.boolalg import Boolean

from .setting import Setting

# The turn that is shown begins here. It holds 0 and pi, and equilibria are seldom on its edge.
_TURN_BEGINS = -3


def angles(setting: Setting) -> list[sp.Symbol]:
    """The states with no range that stand only in the arguments of sin, cos and tan, as whole multiples."""
    bound = set(setting.totals).union(*(part.free_symbols for part in (*setting.domain, *setting.totals.values())))
    waves = {wave for rate in setting.field for wave in rate.atoms(TrigonometricFunction)}

    def is_angle(state: sp.Symbol) -> bool:
        turning = {wave: sp.Dummy() for wave in waves if wave.has(state) and wave.args[0].diff(state).is_Integer}
        return bool(turning) and not any(rate.xreplace(turning).has(state) for rate in setting.field)

    return [state for state in setting.states if state not in bound and is_angle(state)]


def one_turn(states: Sequence[sp.Symbol]) -> list[Boolean]:
    """The conditions that keep each of the states within the turn that is shown."""
    return [test for state in states for test in (state >= _TURN_BEGINS, state <= _TURN_BEGINS + 2 * sp.pi)]


def turn_remark(states: Sequence[sp.Symbol]) -> str:
    return f"only one turn of 2*pi in {' and '.join(state.name for state in states)} is shown"
