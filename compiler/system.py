"""A spec's equations and events as one program, in the form that the solvers need."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from math import inf

import sympy as sp

from ..grammar import symbols
from ..grammar.ranges import Variable
from ..grammar.spec import Event, Schedule, Spec
from .extinction import Extinction
from .lowering import Lowering
from .program import CLOCK, MOVING, PARAMETER, STATE, TIME, Program
from .roots import guard_roots
from .switches import Switches, landmarks


@dataclass(frozen=True)
class Jump:
    """An event as nodes."""

    event: Event
    # The condition in modes and parameters, or a schedule's first time, period and last time.
    timing: list[int]
    priority: int
    # The position of each state that is set, and its new value.
    targets: list[int]
    values: list[int]


class System:
    """The nodes of a model. Its inputs are the time, the states, the parameters and the modes, in this order."""

    def __init__(self, spec: Spec) -> None:
        self.program = program = Program()
        self.time = program.input(TIME)
        moving = {symbols.TIME, *spec.state_symbols}
        self.params = [program.input(PARAMETER) for _ in spec.params]
        self.states = [program.input(STATE if _names_any(rate, moving) else CLOCK) for rate in spec.rhs]
        names = (symbols.TIME, *spec.state_symbols, *spec.param_symbols)
        self._lower = Lowering(program, dict(zip(names, [self.time, *self.states, *self.params], strict=True)))
        self._switches = Switches(program)

        written = [self._lower(rate) for rate in spec.rhs]
        declared = zip(spec.states + spec.params, self.states + self.params, strict=True)
        nonnegative = [node for variable, node in declared if _is_nonnegative(variable)]
        guarded, radicands = guard_roots(program, self._switches.hold(written), nonnegative)
        self.rates = _share_divisions(program, guarded)
        # The positions of the states that can reach zero in finite time, being under a root.
        self.roots = [position for position, state in enumerate(self.states) if state in radicands]
        self.extinction = Extinction(program, self.states, self.rates)
        self.jumps = [self._jump(spec, event) for event in spec.events]

        clocks = {
            state: rate for state, rate in zip(self.states, written, strict=True) if program.varies[state] == CLOCK
        }
        self.landmarks = landmarks(program, written, {self.time: program.one, **clocks})
        found = self._switches.modes
        self.timed_switches = [switch for switch in found if not program.varies[switch] & (STATE | CLOCK)]
        self.state_switches = [switch for switch in found if program.varies[switch] & (STATE | CLOCK)]
        self.switches = self.timed_switches + self.state_switches
        self.modes = [found[switch] for switch in self.switches]
        self.inputs = [self.time, *self.states, *self.params, *self.modes]

    def _jump(self, spec: Spec, event: Event) -> Jump:
        def lower(expression: sp.Basic | None, absent: float = 0.0) -> int:
            return self.program.constant(absent) if expression is None else self._lower(spec.expand(expression))

        trigger = event.trigger
        if isinstance(trigger, Schedule):
            timing = [lower(trigger.first), lower(trigger.period, inf), lower(trigger.last, inf)]
        else:
            timing = self._switches.hold([lower(trigger)])
        targets = [spec.state_symbols.index(state) for state, _ in event.assignments]
        return Jump(event, timing, lower(event.priority), targets, [lower(value) for _, value in event.assignments])


def _names_any(expression: sp.Basic, names: set[sp.Symbol]) -> bool:
    pending, seen = [expression], set()
    while pending:
        node = pending.pop()
        if node in names:
            return True
        if node not in seen:
            seen.add(node)
            pending += node.args
    return False


def _is_nonnegative(variable: Variable) -> bool:
    low = variable.range.low
    return bool(low is not None and low.is_Number and low >= 0)


def _share_divisions(program: Program, rates: list[int]) -> list[int]:
    """`rates` with one slow division for each divisor, and none in a step for a divisor that is fixed."""
    nodes = [program.nodes[index] for index in program.needed(rates) if program.varies[index] & MOVING]
    uses = Counter(node.arguments[1] for node in nodes if node.operation == "div")

    def multiply(index: int, operation: str, arguments: list[int]) -> int | None:
        if operation != "div" or not program.varies[index] & MOVING:
            return None
        divisor = program.nodes[index].arguments[1]
        if uses[divisor] == 1 and program.varies[divisor] & MOVING:
            return None
        return program.apply("mul", arguments[0], program.apply("div", program.one, arguments[1]))

    return program.rewrite(rates, multiply)
