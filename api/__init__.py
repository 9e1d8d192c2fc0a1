"""Compile small ODE models from text, simulate them, and check the theorems claimed about them.

The names below, with `odeclaim.strategies`, are the public interface. They are imported on first use, so that the
command line starts quickly.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .checker.results import Proof, Witness
    from .grammar.claims import Verdict
    from .grammar.errors import InputError, ModelWarning, OdeclaimError, SpecError
    from .model import Model, load, loads
    from .runtime.status import SimulationError, Status
    from .verdicts import Result, Results, verify

__all__ = [
    "InputError",
    "Model",
    "ModelWarning",
    "OdeclaimError",
    "Proof",
    "Result",
    "Results",
    "SimulationError",
    "SpecError",
    "Status",
    "Verdict",
    "Witness",
    "load",
    "loads",
    "verify",
]

_HOMES = {
    ".checker.results": ("Proof", "Witness"),
    ".grammar.claims": ("Verdict",),
    ".grammar.errors": ("InputError", "ModelWarning", "OdeclaimError", "SpecError"),
    ".model": ("Model", "load", "loads"),
    ".runtime.status": ("SimulationError", "Status"),
    ".verdicts": ("Result", "Results", "verify"),
}


def __getattr__(name: str) -> object:
    if name == "__version__":
        return importlib.import_module(".report.version", __name__).version()
    if name == "strategies":
        return importlib.import_module(".strategies", __name__)
    for home, names in _HOMES.items():
        if name in names:
            found = globals()[name] = getattr(importlib.import_module(home, __name__), name)
            return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__", "strategies"]
