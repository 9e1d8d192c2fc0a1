"""Definitions that name each other, put in an order in which they can be worked out."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, TypeVar

import sympy as sp

Key = TypeVar("Key", bound=Hashable)
Formulas = Mapping[sp.Symbol, sp.Expr]


class Circle(Exception):
    """Some definitions need each other. `members` ends with the one that it starts with."""

    def __init__(self, members: list[Any]) -> None:
        super().__init__(" -> ".join(map(str, members)))
        self.members = members


def needed_first(needs: Mapping[Key, Iterable[Key]]) -> list[Key]:
    """Each key after those that it needs, and otherwise as given, so that a printed spec reads back the same.

    graphlib would not keep the given order.
    """
    done: dict[Key, None] = {}
    for root in needs:
        path = {root: iter(needs[root])}
        while path:
            key = next(reversed(path))
            need = next((item for item in path[key] if item in needs and item not in done), None)
            if need is None:
                done[key] = None
                path.popitem()
            elif need in path:
                members = list(path)
                raise Circle([*members[members.index(need) :], need])
            else:
                path[need] = iter(needs[need])
    return list(done)


def written_out(formulas: Formulas, put: Callable[[sp.Expr, Formulas], sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """The formulas, each with those that it names put in, so that only names with no formula are left."""
    needs = {name: sorted(formula.free_symbols & formulas.keys(), key=str) for name, formula in formulas.items()}
    found: dict[sp.Symbol, sp.Expr] = {}
    for name in needed_first(needs):
        found[name] = put(formulas[name], {need: found[need] for need in needs[name]})
    return {name: found[name] for name in formulas}
