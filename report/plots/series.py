"""Time series. Quantities of very different size get panels of their own."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ...compiler.operations import Floats
from ...runtime.ensemble import Ensemble
from ...runtime.simulate import Trajectory
from .style import BLUE, Destination, Picture, drawing, label, legend, line_style, panels

# A quantity that moves over less than this share of its panel's height would look flat, or lie on the axis.
_LEAST_SHARE = 1 / 12
MOST_PANELS = 5
_MOST_IN_LEGEND = 12
_MOST_RUNS_DRAWN = 200


def plot_series(run: Trajectory, path: Destination = None) -> Picture:
    """Each column against time."""
    groups = by_size(run.values)
    with drawing(path, height=panel_height(len(groups))) as figure:
        draw_series(panels(figure, len(groups)), groups, run)
    return figure


def draw_series(axes: Sequence[Axes], groups: Sequence[Sequence[int]], run: Trajectory) -> None:
    """Each group of columns on its own axes."""
    for panel, group in zip(axes, groups, strict=True):
        for column in group:
            panel.plot(run.t, run.values[:, column], label=label(run.names[column]), **line_style(column))
        panel.set_ylabel(", ".join(label(run.names[column]) for column in group) if len(group) <= 4 else "value")
        panel.margins(x=0)
        if 1 < len(group) <= _MOST_IN_LEGEND:
            legend(panel)
    axes[-1].set_xlabel("time $t$")


def plot_ensemble(runs: Ensemble, path: Destination = None) -> Picture:
    """The runs over time if they were sampled, and else the end of each, for the first few columns."""
    names = runs.names[:MOST_PANELS]
    with drawing(path, height=panel_height(len(names))) as figure:
        axes = panels(figure, len(names))
        for panel, name in zip(axes, names, strict=True):
            if len(runs.t):
                shown = runs[name][:: max(1, len(runs) // _MOST_RUNS_DRAWN)]
                panel.plot(runs.t, shown.T, color=BLUE, linewidth=0.8, alpha=min(1, max(0.15, 5 / max(1, len(shown)))))
            else:
                panel.plot(runs[name], ".", color=BLUE, markersize=3, rasterized=len(runs) > 10_000)
            panel.set_ylabel(label(name))
        axes[-1].set_xlabel("time $t$" if len(runs.t) else "case")
    return figure


def panel_height(count: int) -> float:
    """The height of a figure of so many panels, in inches."""
    return max(3.4, 0.7 + 1.45 * count)


def by_size(values: Floats) -> list[list[int]]:
    """The columns in groups that can share an axis, the largest first."""
    finite = np.where(np.isfinite(values), values, 0.0)
    low, high = finite.min(axis=0), finite.max(axis=0)
    # What does not move needs only to be told from zero.
    extent = np.where(high - low > 1e-9 * abs(high), high - low, abs(high))
    groups: list[list[int]] = []
    for column in np.argsort(-np.maximum(abs(low), abs(high)), kind="stable").tolist():
        joined = [*(groups[-1] if groups else []), column]
        height, moving = high[joined].max() - low[joined].min(), extent[joined][extent[joined] > 0]
        if groups and (len(groups) == MOST_PANELS or (moving >= _LEAST_SHARE * height).all()):
            groups[-1] = sorted(joined)
        else:
            groups.append([column])
    return groups
