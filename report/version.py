"""The version of this installation."""

import os
import sys


def version() -> str:
    """Such as "0.1.0"."""
    # importlib.resources would take a third of the time that `--help` has.
    with open(os.path.join(sys.modules["odeclaim"].__path__[0], "VERSION"), encoding="ascii") as file:
        return file.read().strip()
