"""The specs that come with the package."""

from __future__ import annotations

from importlib import resources
from pathlib import Path

SPEC_SUFFIX = ".model"


def shipped_specs() -> dict[str, Path]:
    """Each shipped spec's file, by its name."""
    folder = Path(str(resources.files("odeclaim.specs")))
    return {path.stem: path for path in sorted(folder.glob(f"*{SPEC_SUFFIX}"))}
