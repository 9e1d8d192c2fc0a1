"""What a run shows: states, parameters, lets and a spec's outputs, by name."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
import sympy as sp

from ..compiler.memo import once_per_spec
from ..compiler.operations import Floats
from ..compiler.tape import Tape
from ..grammar.errors import InputError, suggestion
from ..grammar.spec import Spec
from ..grammar.symbols import TIME, symbol
from ..grammar.text import normal_name


class UnknownColumn(InputError, KeyError):
    """A result was asked for a name that it does not show."""

    __str__ = InputError.__str__


class Columns:
    """Named quantities of a model. With no names, its states."""

    def __init__(self, spec: Spec, names: tuple[str, ...]) -> None:
        self.names = names or tuple(state.name for state in spec.states)
        expressions = _expressions(spec, names) if names else spec.state_symbols
        places = {state: place for place, state in enumerate(spec.state_symbols)}
        # The state that each column is, if they all are states.
        self.states = [places[shown] for shown in expressions] if places.keys() >= set(expressions) else None
        self._is_plain = self.states == list(places.values())
        if self.states is None:
            self._tape = Tape(expressions, (TIME, *spec.state_symbols, *spec.param_symbols))

    def of(self, t: Floats | float, states: Floats, params: Floats) -> Floats:
        """The columns, on the last axis, from states and parameters on theirs."""
        if self.states is not None:
            return states if self._is_plain else states[..., self.states]
        inputs = [t, *np.moveaxis(states, -1, 0), *np.moveaxis(params, -1, 0)]
        return np.moveaxis(self._tape.of_rows(inputs, states.shape[:-1]), 0, -1)


@once_per_spec
def _remembered(spec: Spec) -> dict[tuple[str, ...], Columns]:
    return {}


def columns_for(spec: Spec, show: Iterable[str] | str) -> Columns:
    """The columns that `show` names."""
    remembered = _remembered(spec)
    try:
        names = (show,) if isinstance(show, str) else tuple(show)
        found = remembered.get(names)
    except TypeError:
        raise InputError("show must be a list of names") from None
    if found is None:
        found = remembered[names] = Columns(spec, names)
    return found


def position(names: Sequence[str], name: str) -> int:
    """Which of a result's columns `name` is."""
    for spelling in (name, normal_name(str(name))):
        if spelling in names:
            return names.index(spelling)
    hint = suggestion(str(name), names) or "; name it in `show`"
    raise UnknownColumn(f"this result has no column '{name}'{hint}")


def _expressions(spec: Spec, names: Iterable[str]) -> list[sp.Expr]:
    plain = [variable.name for variable in spec.states + spec.params]
    plain += [let.name for let in spec.lets if not let.arguments]
    known = {"t": TIME} | {name: symbol(name) for name in plain} | dict(spec.outputs)
    found = []
    for name in names:
        spelling = name if name in known else normal_name(str(name))
        if spelling not in known:
            raise InputError(f"{spec.file}: there is no '{name}' to show{suggestion(str(name), known)}")
        found.append(spec.expand(known[spelling]))
    return found
