"""How the readers report mistakes and warnings at their places."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice

import sympy as sp

from ..errors import MOST_MISTAKES, Diagnostic, InputError, ModelWarning, Place, SpecError, error_at, printable

_NOT_REAL = "this formula has no real value: it divides by zero, or takes a root or logarithm of a negative number"


@contextmanager
def placed(place: Place | None) -> Iterator[None]:
    """Report at `place` whatever goes wrong with a formula."""
    try:
        yield
    except SpecError:
        raise
    except InputError as error:
        raise error_at(place, printable(str(error))) from None
    except (TypeError, ValueError, ZeroDivisionError) as error:
        # How SymPy declines to compare or round an undefined or complex number.
        raise error_at(place, _NOT_REAL) from error


def require_real(formula: sp.Basic) -> None:
    """Refuse a formula in which constants have combined to something infinite, undefined or complex."""
    if formula is sp.nan or formula.has(sp.zoo, sp.oo, -sp.oo, sp.I, sp.AccumBounds):
        raise InputError(_NOT_REAL)


def warn(place: Place, message: str) -> None:
    """Tell the user something about a line of their file."""
    warnings.warn(f"{place.file}:{place.line}: {printable(message)}", ModelWarning, stacklevel=3)


def refuse(faults: Iterable[Diagnostic]) -> None:
    """Raise the first few of `faults`, if there are any."""
    if first := list(islice(faults, MOST_MISTAKES)):
        raise SpecError(*first)


class Mistakes:
    """Gathers the mistakes in separate statements, one a line, and raises them together on leaving."""

    def __init__(self) -> None:
        self._by_line: dict[int, Diagnostic] = {}
        self._count = 0

    def __enter__(self) -> Mistakes:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None:
            self._raise()

    @contextmanager
    def noting(self) -> Iterator[None]:
        """Note a mistake in the block and go on."""
        try:
            yield
        except SpecError as error:
            for fault in error.diagnostics:
                self._by_line.setdefault(fault.place.line if fault.place else 0, fault)
            self._count += 1
            if self._count >= MOST_MISTAKES:
                self._raise()

    def _raise(self) -> None:
        refuse(fault for _, fault in sorted(self._by_line.items()))
