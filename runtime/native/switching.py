"""The tables of a model's switches and events, as `struct problem` in job.h has them."""

from __future__ import annotations

import numpy as np

from ...compiler.system import System
from ...grammar.spec import Schedule
from .bytecode import Bytecode


class Switching:
    """The routines that find switches and fire events."""

    def __init__(self, system: System) -> None:
        bytecode = Bytecode(system.program, system.inputs)
        self.timed_switches = len(system.timed_switches)
        self.state_switches = len(system.state_switches)
        self.landmarks = len(system.landmarks)
        self.timed_routine = bytecode.add(system.timed_switches + system.landmarks)
        self.state_routine = bytecode.add(system.state_switches)
        events = []
        targets: list[int] = []
        for jump in system.jumps:
            event = jump.event
            routines = [bytecode.add(outputs) for outputs in (jump.timing, [jump.priority], jump.values)]
            flags = [isinstance(event.trigger, Schedule), event.fires_at_start, event.cancellable, event.reads_late]
            events.append([*routines, len(targets), len(jump.targets), *flags])
            targets += jump.targets
        self.events = np.array(events, dtype=np.int32)
        self.targets = np.array(targets, dtype=np.int32)
        self.most_targets = max((len(jump.targets) for jump in system.jumps), default=0)
        self.code, self.registers = bytecode.array(), bytecode.registers
