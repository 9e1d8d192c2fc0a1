"""Measured tables for the docs, and their places in docs/performance.md."""

import datetime
import math
import platform
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from odeclaim.compiler.toolchain import instruction_set

DOCS = Path(__file__).parent.parent.parent / "docs"


def figure(value: float) -> str:
    """Three digits at most, or a dash for what was not reached."""
    return f"{float(f'{value:.3g}'):,.10g}" if math.isfinite(value) else "–"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = ([str(cell).replace("|", r"\|") for cell in row] for row in [header, ["---"] * len(header), *rows])
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def processor() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return named.group(1) if named else platform.machine()


def machine() -> str:
    return (
        f"Measured on {datetime.date.today()}: {processor()}, `{instruction_set()}`, Python {platform.python_version()}"
    )


def publish(section: str, parts: Iterable[str], *, write: bool) -> None:
    """Print the parts, and with `write` put them between the section's two markers."""
    text = "\n\n".join(parts)
    print(text)
    if write:
        page, opening, closing = DOCS / "performance.md", f"<!-- {section} -->", f"<!-- end of {section} -->"
        old = page.read_text(encoding="utf-8")
        new = f"{old[: old.index(opening)]}{opening}\n\n{text}\n\n{old[old.index(closing) :]}"
        page.write_text(new, encoding="utf-8")
