"""Remembers what was worked out for a spec, for as long as the spec lives."""

from __future__ import annotations

import functools
import weakref
from collections.abc import Callable
from typing import TypeVar

from ..grammar.spec import Spec

Result = TypeVar("Result")


def once_per_spec(function: Callable[[Spec], Result]) -> Callable[[Spec], Result]:
    """Cache by identity: hashing a spec walks all its expressions. The result must not refer to the spec."""
    results: dict[int, Result] = {}

    @functools.wraps(function)
    def remembered(spec: Spec) -> Result:
        try:
            return results[id(spec)]
        except KeyError:
            pass
        result = results[id(spec)] = function(spec)
        weakref.finalize(spec, results.pop, id(spec), None)
        return result

    return remembered
