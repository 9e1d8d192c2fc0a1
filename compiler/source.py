"""Writes a model's Cython module. It holds array slots, numbered temporaries and numbers, and no text of the spec."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from .jacobian import Jacobian
from .program import MOVING, Program
from .system import System

# Equal to MODEL_GROUPS in native/model.h.
GROUPS = 2
# A C compiler's time grows faster than the length of a function, so long ones are cut into parts of this many nodes.
_PART_SIZE = 250
# With more nodes than this, a second copy in lanes would cost more than ten seconds to build.
_MOST_NODES_IN_LANES = 5_000
# Keeps lines readable, and Cython's recursion shallow.
_LONGEST_INLINED = 60

_INFIX = {"add": "+", "sub": "-", "mul": "*", "div": "/"}
_IN_LIBM = {"abs": "fabs", "gamma": "tgamma"}
_NOT_IN_LIBM = {"square", "min", "max", "sign", "less", "at_most", "equal", "select", "guard", "digamma"}

_HEAD = """\
# cython: language_level=3, cdivision=True, auto_pickle=False
# y: states; c: values fixed between switches, then scratch space; settings: parameters, then modes of switches.

cdef extern from "model.h" nogil:
    ctypedef void (*model_function)(const double *, const double *, double *, double *) noexcept
    struct model_functions:
        model_function rhs, jacobian
    struct model:
        int states, constants, slots, slopes, lanes
        void (*prepare)(const double *, double *) noexcept
        model_functions single, wide

cdef extern from "elementary.h" nogil:
    ctypedef double vector
    enum: WIDTH
    const double INFINITY, NAN
    vector splat(double)
"""


@dataclass(frozen=True)
class _Form:
    """One case at a time, or a vector of them."""

    name: str
    type: str
    stride: int

    def slot(self, array: str, row: int) -> str:
        return f"{array}[{row * self.stride}]"

    def number(self, text: str) -> str:
        return f"splat({text})" if self is _WIDE else text

    def function(self, operation: str) -> str:
        if self is _WIDE or operation in _NOT_IN_LIBM:
            return f"{self.name}_{operation}"
        return _IN_LIBM.get(operation, operation)


_SINGLE = _Form("single", "double", 1)
_WIDE = _Form("wide", "vector", GROUPS)


class _Writer:
    """Writes functions, keeping track of the helpers and the scratch space that they use."""

    def __init__(self, program: Program, first_scratch: int) -> None:
        self._program = program
        self._first_scratch = self.slots = first_scratch
        self.declarations: dict[str, None] = {}

    def function(
        self,
        name: str,
        form: _Form,
        given: Mapping[int, tuple[str, int]],
        outputs: Sequence[int],
        arrays: str,
        target: str,
    ) -> list[str]:
        """A function of `arrays` that stores `outputs` in `target`. `given` says where to read the other nodes."""
        nodes = self._program.nodes
        order = [
            index for index in self._program.needed(outputs, given) if nodes[index].arguments and index not in given
        ]
        rows: dict[int, list[int]] = {}
        for row, output in enumerate(outputs):
            rows.setdefault(output, []).append(row)
        order += sorted(rows.keys() - set(order))
        parts = [order[first : first + _PART_SIZE] for first in range(0, len(order), _PART_SIZE)] or [[]]
        places = {node: form.slot(*place) for node, place in given.items()}
        passed = self._passed_on(parts, given, form)
        bodies = []
        for part in parts:
            stores = {index: [form.slot(target, row) for row in rows.get(index, ())] for index in part}
            for index in passed.keys() & stores.keys():
                stores[index].append(passed[index])
            bodies.append(list(self._statements(stores, places, form)) or ["pass"])
            places |= {index: passed[index] for index in part if index in passed}
        signature = ", ".join(
            f"{'' if array in ('c', 'out') else 'const '}{form.type} *{array}" for array in arrays.split()
        )
        if len(bodies) == 1:
            return _define(name, signature, bodies[0])
        lines = [line for at, body in enumerate(bodies) for line in _define(f"{name}_{at}", signature, body)]
        calls = [f"{name}_{at}({', '.join(arrays.split())})" for at in range(len(bodies))]
        return lines + _define(name, signature, calls)

    def _passed_on(self, parts: list[list[int]], given: Mapping[int, object], form: _Form) -> dict[int, str]:
        """A scratch slot for each node that a later part reads."""
        nodes = self._program.nodes
        shared: set[int] = set()
        for part in parts:
            read = {argument for index in part if index not in given for argument in nodes[index].arguments}
            shared |= {index for index in read.difference(part) if nodes[index].arguments and index not in given}
        self.slots = max(self.slots, self._first_scratch + len(shared))
        return {index: form.slot("c", self._first_scratch + at) for at, index in enumerate(sorted(shared))}

    def _statements(self, stores: dict[int, list[str]], places: Mapping[int, str], form: _Form) -> Iterator[str]:
        nodes = self._program.nodes
        uses = Counter(argument for index in stores if index not in places for argument in nodes[index].arguments)
        texts: dict[int, str] = {}
        temporaries = 0

        def read(index: int) -> str:
            return texts.get(index) or places.get(index) or form.number(_literal(nodes[index].value))

        # Stores come last: as far as the C compiler knows, each could change the arrays that are still to be read.
        for index, targets in stores.items():
            operation, arguments, _ = nodes[index]
            if not arguments or index in places:
                continue
            texts[index] = self._expression(operation, [read(argument) for argument in arguments], form)
            if uses[index] > 1 or targets or len(texts[index]) > _LONGEST_INLINED:
                yield f"cdef {form.type} v{temporaries} = {texts[index]}"
                texts[index] = f"v{temporaries}"
                temporaries += 1
        for index, targets in stores.items():
            yield from (f"{target} = {read(index)}" for target in targets)

    def _expression(self, operation: str, arguments: list[str], form: _Form) -> str:
        if operation in _INFIX:
            return f"({arguments[0]} {_INFIX[operation]} {arguments[1]})"
        if operation == "neg":
            return f"(-{arguments[0]})"
        function = form.function(operation)
        self.declarations[f"    {form.type} {function}({', '.join([form.type] * len(arguments))})"] = None
        return f"{function}({', '.join(arguments)})"


def _literal(value: float) -> str:
    text = "NAN" if math.isnan(value) else "INFINITY" if math.isinf(value) else repr(abs(value))
    return f"(-{text})" if value < 0 else text


def _define(name: str, signature: str, body: Sequence[str]) -> list[str]:
    return ["", f"cdef void {name}({signature}) noexcept nogil:", *(f"    {line}" for line in body)]


def _fixed_values(program: Program, outputs: Sequence[int]) -> list[int]:
    """The nodes that do not move, but are no mere numbers, and that `outputs` or their moving parts read."""
    moving = [index for index in program.needed(outputs) if program.varies[index] & MOVING]
    read = {argument for index in moving for argument in program.nodes[index].arguments}.union(outputs)
    return sorted(index for index in read if program.varies[index] and not program.varies[index] & MOVING)


def _entry_points(form: _Form, states: int, jacobian: Jacobian, first_weight: int) -> list[str]:
    """The two functions that the solvers call, which run the code for each group of lanes."""
    signature = "const double *t, const double *y, double *c, double *out"
    arrays = ", ".join(f"<{form.type} *>{array} + group" for array in ("t", "y", "c", "out"))
    loop = ["cdef int group, column", f"for group in range({form.stride}):"]
    slopes = [f"    {form.name}_slopes({arrays})"]
    if jacobian.direction:
        weight = f"(<{form.type} *>c)[({first_weight} + column) * {form.stride} + group]"
        columns = f"    for column in range({len(jacobian.direction)}):"
        slopes = [
            columns,
            f"        {weight} = {form.number('0.0')}",
            columns,
            f"        {weight} = {form.number('1.0')}",
            f"        {form.name}_slopes({arrays} + column * {states * form.stride})",
            f"        {weight} = {form.number('0.0')}",
        ]
    rhs = _define(f"{form.name}_rhs", signature, [*loop, f"    {form.name}_rates({arrays})"])
    return rhs + _define(f"{form.name}_jacobian", signature, loop + slopes)


def write_source(system: System, jacobian: Jacobian) -> str:
    """The module for `system`. Its `address` is that of a `struct model`."""
    program, states = system.program, len(system.states)
    outputs = system.rates + jacobian.nodes
    fixed = _fixed_values(program, outputs)
    writer = _Writer(program, first_scratch=len(fixed) + len(jacobian.direction))
    settings = {node: ("settings", row) for row, node in enumerate(system.params + system.modes)}
    given = {system.time: ("t", 0)} | {node: ("y", row) for row, node in enumerate(system.states)}
    given |= {node: ("c", row) for row, node in enumerate(fixed + jacobian.direction)}
    forms = [_SINGLE, _WIDE] if len(program.needed(outputs)) <= _MOST_NODES_IN_LANES else [_SINGLE]

    lines = writer.function("prepare", _SINGLE, settings, fixed, "settings c", "c")
    for form in forms:
        lines += writer.function(f"{form.name}_rates", form, given, system.rates, "t y c out", "out")
        lines += writer.function(f"{form.name}_slopes", form, given, jacobian.nodes, "t y c out", "out")
        lines += _entry_points(form, states, jacobian, first_weight=len(fixed))
    fields = {
        "states": states,
        "constants": len(fixed),
        "slots": writer.slots,
        "slopes": jacobian.size,
        "lanes": f"WIDTH * {GROUPS}" if _WIDE in forms else 0,
        "prepare": "prepare",
        **{f"{form.name}.{name}": f"{form.name}_{name}" for form in forms for name in ("rhs", "jacobian")},
    }
    table = ["", "cdef model table", *(f"table.{name} = {value}" for name, value in fields.items())]
    return _HEAD + "\n".join([*writer.declarations, *lines, *table, "address = <size_t>&table", ""])
