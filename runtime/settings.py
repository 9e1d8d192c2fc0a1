"""The starting states and parameters of runs, as floats, from a scenario and the caller's own values."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..compiler.lowering import Lowering
from ..compiler.memo import once_per_spec
from ..compiler.operations import Floats
from ..compiler.program import Program
from ..compiler.tape import Routine
from ..grammar.errors import InputError
from ..grammar.ranges import range_tests
from ..grammar.spec import Spec
from ..grammar.values import breaches, exact, exact_values, require, scenario_formulas, settable
from .native.bytecode import Bytecode
from .native.solver import run_routine
from .options import float_array

# Callers use a few combinations of names over and over. One that makes up new ones must not fill the memory.
_MOST_REMEMBERED = 256


class Settings:
    """From the values of some names to the states, the parameters, and 1 if all ranges and assumptions surely hold."""

    def __init__(self, spec: Spec, scenario: str | None, names: tuple[str, ...]) -> None:
        chosen = spec.scenario(scenario)
        free = [settable(spec, name) for name in names]
        if len(set(free)) < len(free):
            raise InputError(f"'{next(name for name in free if free.count(name) > 1)}' is set twice")
        formulas = scenario_formulas(spec, chosen, free)
        symbols = spec.state_symbols + spec.param_symbols
        require(spec, scenario, {*formulas, *free}, spec.param_symbols + spec.state_symbols)
        program = Program()
        given = {symbol: program.input() for symbol in free}
        lower = Lowering(program, given)
        values = [lower(formulas.get(symbol, symbol)) for symbol in symbols]
        rules = range_tests(spec.params + spec.states)
        rules += [] if chosen.waives_assumptions else [assumption.test for assumption in spec.assumptions]
        lower = Lowering(program, dict(zip(symbols, values, strict=True)))
        tests = [lower(rule) for rule in rules]
        # The sum is not finite if any value is not.
        size = program.apply("abs", program.combine("add", [program.zero, *values]))
        mark = program.combine("min", [program.apply("less", size, program.constant(math.inf)), *tests])
        self._program, self._inputs = program, list(given.values())
        self._outputs = [*values, mark]

    @functools.cached_property
    def for_arrays(self) -> Routine:
        """The function from an array (names, cases) to one of (states + parameters + 1, cases)."""
        return Routine(self._program, self._inputs, self._outputs)

    @functools.cached_property
    def _code(self) -> NDArray[Any]:
        bytecode = Bytecode(self._program, self._inputs)
        bytecode.add(self._outputs)
        return bytecode.array()

    def for_one(self, params: Mapping[str, object]) -> Floats:
        """The states, the parameters and the mark of one case."""
        given = [value if type(value) is float else _number(name, value) for name, value in params.items()]
        values = np.empty(len(self._outputs))
        run_routine(self._code, np.array(given), values)
        return values


@once_per_spec
def _remembered(spec: Spec) -> dict[tuple[str | None, tuple[str, ...]], Settings]:
    return {}


def settings_for(spec: Spec, scenario: str | None, params: Mapping[str, object]) -> Settings:
    """The settings in which the names in `params` are the caller's."""
    if not hasattr(params, "keys"):
        raise InputError("params must map names to values, as in {'beta': 0.4}")
    if not (scenario is None or isinstance(scenario, str)):
        raise InputError(f"scenario must be a name, not {scenario!r}")
    remembered, key = _remembered(spec), (scenario, tuple(params.keys()))
    if (found := remembered.get(key)) is None:
        if not all(isinstance(name, str) for name in key[1]):
            raise InputError("the keys of params must be names of parameters or states")
        if len(remembered) >= _MOST_REMEMBERED:
            remembered.clear()
        found = remembered[key] = Settings(spec, *key)
    return found


def require_finite(spec: Spec, values: Floats) -> None:
    """Raise an error for the first state or parameter whose value is no finite number."""
    for variable, value in zip(spec.states + spec.params, values, strict=False):
        if not math.isfinite(value):
            raise InputError(f"{spec.file}: the value of '{variable.name}' is {value}, but must be a finite number")


def complaints(spec: Spec, scenario: str | None, params: Mapping[str, object]) -> list[str]:
    """The ranges and assumptions that one case breaks, as exact arithmetic finds them."""
    values = exact_values(spec, scenario, params)
    return [str(breach) for breach in breaches(spec, spec.scenario(scenario), values)]


def given_columns(params: Mapping[str, Any]) -> dict[str, Floats]:
    """Each value of `params` as an array with an entry for each case."""
    columns = {}
    for name, values in params.items():
        is_one = isinstance(values, str) or not hasattr(values, "__len__")
        column = columns[name] = float_array(f"the value of '{name}'", _number(name, values) if is_one else values)
        if column.ndim > 1:
            raise InputError(f"the values of '{name}' must be a flat array, but have the shape {column.shape}")
    lengths = {name: len(column) for name, column in columns.items() if column.ndim}
    if len(set(lengths.values())) > 1:
        counts = ", ".join(f"'{name}' has {length}" for name, length in lengths.items())
        raise InputError(f"each array in params must have one value for each case, but {counts}")
    cases = max(lengths.values(), default=1)
    return {name: column if column.ndim else np.broadcast_to(column, cases) for name, column in columns.items()}


def case_arrays(spec: Spec, scenario: str | None, params: Mapping[str, Any]) -> tuple[Floats, Floats]:
    """The starts and the parameters, a row for each case, as `integrate` takes them."""
    settings = settings_for(spec, scenario, params)
    values = settings.for_arrays(list(given_columns(params).values()) or np.empty((0, 1))).T
    return values[:, : len(spec.states)], values[:, len(spec.states) : -1]


def _number(name: str, value: object) -> float:
    try:
        return float(value if isinstance(value, float | int) else exact(value))
    except OverflowError:
        return math.inf
    except InputError as error:
        hint = "; for many values use ensemble" if isinstance(value, list | tuple | np.ndarray) else ""
        raise InputError(f"the value of '{name}': {'one number is needed' if hint else error}{hint}") from None
