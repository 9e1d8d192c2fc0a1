"""Which cases a sweep runs. They are made a part at a time, so that a long sweep needs little memory."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ...compiler.operations import Floats
from ...grammar.errors import InputError
from .. import options
from ..settings import given_columns

Cases = dict[str, Floats]

# The length of SciPy's Sobol sequence.
MAX_CASES = 2**30
_MOST_STEPS = 10_000_000


class Design(Protocol):
    """A list of cases."""

    @property
    def names(self) -> tuple[str, ...]: ...
    @property
    def size(self) -> int: ...
    def parts(self, length: int) -> Iterator[Cases]: ...


@dataclass(frozen=True)
class Span:
    """From `low` to `high`, evenly or evenly in the logarithm."""

    low: float
    high: float
    logarithmic: bool = False

    def at(self, shares: Floats) -> Floats:
        """The values that lie these shares of the way along."""
        if self.logarithmic:
            return self.low * (self.high / self.low) ** shares
        return self.low * (1 - shares) + self.high * shares

    def steps(self, count: int) -> Floats:
        """So many values from end to end, rounded so that three tenths of the way from 0 to 1 is 0.3."""
        if not 1 <= count <= _MOST_STEPS:
            raise InputError(f"a range of a grid has from 1 to {_MOST_STEPS:,} values, not {count:,}")
        return np.array([float(f"{value:.15g}") for value in self.at(np.linspace(0, 1, count))])


def span(name: str, ends: Any) -> Span:
    """The span of `(low, high)` or `(low, high, "log")`."""
    if not isinstance(ends, Sequence) or len(ends) < 2 or tuple(ends[2:]) not in ((), ("log",)):
        raise InputError(f"the range of '{name}' must be (low, high) or (low, high, 'log'), not {ends!r}")
    low, high = (options.finite_number(f"an end of the range of '{name}'", end) for end in ends[:2])
    if len(ends) == 3 and min(low, high) <= 0:
        raise InputError(f"a logarithmic range must lie above zero, but that of '{name}' is {low:g} to {high:g}")
    return Span(low, high, len(ends) == 3)


class Grid:
    """Every combination of the values, the last name changing fastest."""

    def __init__(self, axes: Mapping[str, Any]) -> None:
        self.axes = {name: given_columns({name: values})[name] for name, values in _mapping(axes).items()}
        self.names = tuple(self.axes)
        self.shape = tuple(map(len, self.axes.values()))
        self.size = _checked_size(math.prod(self.shape))

    def parts(self, length: int) -> Iterator[Cases]:
        for first in range(0, self.size, length):
            places = np.unravel_index(np.arange(first, min(first + length, self.size)), self.shape)
            yield {name: values[at] for (name, values), at in zip(self.axes.items(), places, strict=True)}


class Sample:
    """Points of a box, drawn at random or along a scrambled Sobol sequence."""

    def __init__(self, ranges: Mapping[str, Any], size: Any, seed: int, *, sobol: bool) -> None:
        self._spans = {name: span(name, ends) for name, ends in _mapping(ranges).items()}
        self._seed = options.whole_number("seed", seed, 0)
        self._sobol = sobol
        self.names = tuple(self._spans)
        self.size = _checked_size(options.whole_number("the number of cases", size, 1))

    def parts(self, length: int) -> Iterator[Cases]:
        generator = np.random.default_rng(self._seed)
        if self._sobol:
            from scipy.stats import qmc

            sequence = qmc.Sobol(len(self.names), seed=generator)
        for first in range(0, self.size, length):
            count = min(length, self.size - first)
            with warnings.catch_warnings():
                # SciPy prefers a power of two, and says so.
                warnings.simplefilter("ignore", UserWarning)
                shares = sequence.random(count) if self._sobol else generator.random((count, len(self.names)))
            yield {name: ends.at(column) for (name, ends), column in zip(self._spans.items(), shares.T, strict=True)}


class Listed:
    """The given cases."""

    def __init__(self, columns: Mapping[str, Any]) -> None:
        self._columns = given_columns(_mapping(columns))
        self.names = tuple(self._columns)
        self.size = _checked_size(len(self._columns[self.names[0]]))

    def parts(self, length: int) -> Iterator[Cases]:
        for first in range(0, self.size, length):
            yield {name: column[first : first + length] for name, column in self._columns.items()}


def _mapping(given: Any) -> Any:
    if not hasattr(given, "keys") or not len(given.keys()):
        raise InputError("a sweep needs at least one name with its values, as in {'beta': [0.1, 0.2]}")
    return given


def _checked_size(size: int) -> int:
    if not 0 < size <= MAX_CASES:
        raise InputError(f"a sweep has from 1 to {MAX_CASES:,} cases, but this one has {size:,}")
    return size
