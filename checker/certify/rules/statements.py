"""Small pieces that several rules share."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeVar

from ....grammar.ranges import Variable
from ..argument import Argument
from ..errors import wrong_kind
from ..signs.formulas import Formula, Test, all_of

_Statement = TypeVar("_Statement")


def statement_of(argument: Argument, kind: type[_Statement]) -> _Statement:
    """The problem's statement, which must be of this kind."""
    statement = argument.problem.statement
    if not isinstance(statement, kind):
        raise wrong_kind()
    return statement


def ends(variables: Iterable[Variable], strict: bool) -> list[Test]:
    """The comparisons that make up the interior of the ranges, or their closure."""
    found = []
    for variable in variables:
        if variable.range.low is not None:
            found.append(Test(variable.symbol, ">" if strict else ">=", variable.range.low))
        if variable.range.high is not None:
            found.append(Test(variable.symbol, "<" if strict else "<=", variable.range.high))
    return found


def has_interior(argument: Argument) -> Formula:
    """That no state is confined to a single value."""
    ranges = [state.range for state in argument.problem.domain]
    return all_of(Test(span.low, "<", span.high) for span in ranges if span.low is not None and span.high is not None)
