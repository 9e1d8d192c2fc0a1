"""The record that every output of a check is made from."""

from __future__ import annotations

from dataclasses import dataclass

from ..checker.results import Result
from ..grammar.spec import Spec


@dataclass(frozen=True)
class Audit:
    """The results for one spec, with what is needed to repeat them."""

    spec: Spec
    results: tuple[Result, ...]
    seed: int = 0
