"""A sweep over one name as curves, and over two as a map."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from ...compiler.operations import Floats
from ...grammar.errors import InputError
from ...runtime.sweeps.outcomes import BLOW_UP, FAILED, GENERAL_OUTCOMES, UNSETTLED
from ...runtime.sweeps.records import Sweep
from .series import MOST_PANELS, panel_height
from .style import BLUE, COLOURS, Destination, Picture, drawing, label, panels

_FIXED_COLOURS = {UNSETTLED: "#DDDDDD", FAILED: "#777777", BLOW_UP: "#000000"}
_FREE_COLOURS = tuple(colour for colour in COLOURS if colour not in _FIXED_COLOURS.values())


def plot_sweep(sweep: Sweep, path: Destination = None, show: str | None = None) -> Picture:
    """The column `show`; by default the outcomes, or the first summaries."""
    if len(sweep.varied) > 2:
        raise InputError("only a sweep over one name or two can be drawn")
    summaries = sweep.names[len(sweep.varied) : -1]
    if len(sweep.varied) == 1:
        return _curves(sweep, [show] if show else list(summaries[:MOST_PANELS]), path)
    shown = show or ("outcome" if "outcome" in summaries else summaries[0])
    with drawing(path, height=4.4) as figure:
        axes = figure.add_subplot(xlabel=label(sweep.varied[0]), ylabel=label(sweep.varied[1]))
        across, up = sweep.columns[:2]
        if sweep[shown].dtype != object:
            figure.colorbar(_paint(axes, across, up, sweep[shown], cmap="viridis"), label=label(shown))
        else:
            kinds, codes = np.unique(sweep[shown].astype(str), return_inverse=True)
            free = iter(_FREE_COLOURS * len(kinds))
            colours = [_FIXED_COLOURS.get(kind) or next(free) for kind in kinds]
            _paint(axes, across, up, codes, cmap=ListedColormap(colours), vmin=-0.5, vmax=len(kinds) - 0.5)
            patches = [Patch(color=colour, label=_outcome(kind)) for kind, colour in zip(kinds, colours, strict=True)]
            axes.legend(handles=patches, loc="upper left", bbox_to_anchor=(1.01, 1), borderaxespad=0)
    return figure


def _outcome(kind: str) -> str:
    return kind if kind in GENERAL_OUTCOMES else label(kind)


def _scale(values: Floats) -> str:
    """Logarithmic if the values are spread more evenly in that."""
    distinct = np.unique(values)
    is_logarithmic = len(distinct) > 2 and distinct[0] > 0 and np.median(distinct) < distinct[-1] / 4
    return "log" if is_logarithmic else "linear"


def _edges(centres: Floats) -> Floats:
    if _scale(centres) == "log":
        return np.exp(_edges(np.log(centres / centres[0]))) * centres[0]
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([centres[:1], middles, centres[-1:]])


def _paint(axes: Axes, across: Floats, up: Floats, values: Any, **colouring: Any) -> Any:
    """Cells for a grid, and dots for any other cases."""
    axes.set(xscale=_scale(across), yscale=_scale(up))
    (columns, column), (rows, row) = (np.unique(axis, return_inverse=True) for axis in (across, up))
    if len(columns) * len(rows) != len(values) or min(len(columns), len(rows)) < 2:
        size = min(40, 60_000 / len(values))
        return axes.scatter(across, up, size, values, linewidths=0, rasterized=len(values) > 5_000, **colouring)
    cells = np.full((len(rows), len(columns)), np.nan)
    cells[row, column] = values
    return axes.pcolormesh(_edges(columns), _edges(rows), cells, rasterized=True, **colouring)


def _curves(sweep: Sweep, names: list[str], path: Destination) -> Picture:
    order = np.argsort(sweep.columns[0], kind="stable")
    across = sweep.columns[0][order]
    with drawing(path, height=panel_height(len(names))) as figure:
        axes = panels(figure, len(names))
        for panel, name in zip(axes, names, strict=True):
            values = sweep[name][order]
            if values.dtype == object:
                panel.plot(across, [_outcome(kind) for kind in values], "s", color=BLUE, markersize=3)
                panel.margins(y=0.3)
            else:
                panel.plot(across, values, ".-" if len(across) <= 50 else "-", color=BLUE)
            panel.set_ylabel(name if values.dtype == object else label(name))
        axes[-1].set(xlabel=label(sweep.varied[0]), xscale=_scale(across))
    return figure
