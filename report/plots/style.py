"""What all figures share: colours, typeset names, panels, and saving."""

from __future__ import annotations

import io
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...grammar.errors import printable
from ..latex_notation import LATEX
from ..saving import check_picture, replacing

Destination = str | os.PathLike[str] | None

# Okabe and Ito's palette, which stays distinct under each kind of colour blindness, with the pale yellow last.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")
BLUE, VERMILION, GREEN = COLOURS[:3]
GREY = "#666666"
_DASHES = ("-", "--", "-.", ":")
WIDTH = 6.4
_FINEST_DETAIL = 1e-8
_SETTINGS: Any = {
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 5),
    "lines.linewidth": 1.5,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "text.usetex": False,
    "text.parse_math": True,
    # Journals refuse Type 3 fonts.
    "pdf.fonttype": 42,
    # The same figure gives the same file.
    "svg.hashsalt": "odeclaim",
}
_NO_DATE: dict[str, Any] = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}, "png": {}}
_TYPESET = re.compile(r"[A-Za-z][A-Za-z0-9_.]*|[α-ωΓΔΘΛΞΠΣΦΨΩ][A-Za-z0-9_]*")


class Picture(Figure):
    """A Matplotlib figure that a notebook shows as it is."""

    def _repr_png_(self) -> bytes:
        return render(self, "png", dpi=110)


@contextmanager
def drawing(path: Destination, height: float = 4.0, width: float = WIDTH) -> Iterator[Picture]:
    """A figure to draw on, which is then saved if there is a path."""
    kind = None if path is None else check_picture(path)
    with matplotlib.rc_context(_SETTINGS):
        figure = Picture(figsize=(width, height), layout="constrained")
        yield figure
        for axes in figure.axes:
            _flatten_noise(axes)
    if path is not None and kind is not None:
        with replacing(path, binary=True) as file:
            file.write(render(figure, kind))


def _flatten_noise(axes: Axes) -> None:
    """A constant would otherwise fill the height of its panel with its rounding errors."""
    bottom, top = axes.get_ylim()
    middle = (bottom + top) / 2
    if abs(top - bottom) < _FINEST_DETAIL * abs(middle):
        axes.set_ylim(middle - abs(middle) / 20, middle + abs(middle) / 20)


def render(figure: Figure, kind: str, dpi: int = 200) -> bytes:
    """The figure as PNG, SVG or PDF."""
    output = io.BytesIO()
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(output, format=kind, dpi=dpi, metadata=_NO_DATE[kind])
    return output.getvalue()


def panels(figure: Figure, count: int) -> list[Axes]:
    """So many axes, one above the other, sharing the horizontal one."""
    stacked = list(figure.subplots(count, 1, sharex=True, squeeze=False)[:, 0])
    figure.align_ylabels(stacked)
    return stacked


def line_style(index: int) -> dict[str, Any]:
    """A colour, and once the colours are used up a dash as well."""
    strong = len(COLOURS) - 1
    return {"color": COLOURS[index % strong], "linestyle": _DASHES[index // strong % len(_DASHES)]}


def label(name: str) -> str:
    """A name typeset, or any other label as plain text."""
    typeset = LATEX.name(name) if _TYPESET.fullmatch(name) and name.count(".") < 2 and name[-1] != "." else r"\text"
    return plain(name) if r"\text" in typeset else f"${typeset}$"


def plain(text: str) -> str:
    """Text that Matplotlib will not take for mathematics, nor leave out of a legend for its leading underscore."""
    return " " * text.startswith("_") + printable(text).replace("$", r"\$")


def legend_entries(axes: Axes) -> dict[str, Any]:
    """One line or mark for each label."""
    handles, labels = axes.get_legend_handles_labels()
    return dict(zip(labels, handles, strict=True))


def legend(axes: Axes, gap: float = 0.01) -> None:
    """A legend beside the axes, where it hides nothing."""
    if unique := legend_entries(axes):
        axes.legend(unique.values(), unique.keys(), loc="upper left", bbox_to_anchor=(1 + gap, 1), borderaxespad=0)
