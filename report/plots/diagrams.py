"""Bifurcation diagrams: solid where stable, dashed where not, with cycles by their extremes and points labelled."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...runtime.continuation.records import Diagram
from ...runtime.equilibria.records import state_index
from ..diagram_text import KIND_TITLES
from .series import MOST_PANELS, panel_height
from .style import BLUE, GREY, VERMILION, Destination, Picture, drawing, label, legend_entries, panels

# The letters that continuation programs use, and the mark.
_POINTS = {
    "hopf": ("H", "o"),
    "fold": ("LP", "s"),
    "branch": ("BP", "D"),
    "border": ("BC", "P"),
    "period-doubling": ("PD", "^"),
    "cycle-fold": ("LPC", "v"),
    "cycle-branch": ("BPC", "<"),
    "torus": ("NS", ">"),
}
# A range that covers more than this factor is drawn in the logarithm.
_WIDE = 200
# A branch that is never stable is left out of view if it would stretch the axis by more than this.
_MOST_STRETCH = 4.0


def plot_diagram(diagram: Diagram, path: Destination = None, show: Sequence[str] = ()) -> Picture:
    """A panel for each of the states `show`; by default the first few."""
    names = list(show or diagram.states[: MOST_PANELS - 1])
    with drawing(path, height=1 + panel_height(len(names))) as figure:
        axes = panels(figure, len(names))
        for panel, name in zip(axes, names, strict=True):
            _draw(panel, diagram, state_index(diagram.states, name))
            panel.set_ylabel(label(name))
        low, high = sorted(diagram.over)
        axes[-1].set(
            xlabel=label(diagram.parameter), xscale="log" if 0 < low < high / _WIDE else "linear", xlim=(low, high)
        )
        if unique := legend_entries(axes[0]):
            figure.legend(unique.values(), unique.keys(), loc="outside upper center", ncols=3)
    return figure


def _draw(axes: Axes, diagram: Diagram, column: int) -> None:
    notable: list[Any] = [[point.state[column] for point in diagram.points]]
    for branch in diagram.branches:
        for stable, rows in branch.pieces():
            style: Any = {"color": "black"} if stable else {"color": GREY, "linestyle": "--", "linewidth": 1.1}
            name = _name(stable, "equilibrium")
            if np.isnan(branch.eigenvalues[rows]).all():
                name, style["linestyle"] = "equilibrium with no Jacobian", "-."
            axes.plot(branch.values[rows], branch.state[rows, column], label=name, **style)
            notable += [branch.state[rows, column]] * stable
    for family in diagram.cycles:
        for stable, rows in family.pieces():
            style = {"color": BLUE} if stable else {"color": VERMILION, "linestyle": ":"}
            for extreme in (family.minima, family.maxima):
                axes.plot(family.values[rows], extreme[rows, column], label=_name(stable, "cycle"), **style)
                notable.append(extreme[rows, column])
    _keep_in_view(axes, np.concatenate(notable))
    _mark_points(axes, diagram, column)


def _name(stable: bool, what: str) -> str:
    return f"{'stable' if stable else 'unstable'} {what}"


def _keep_in_view(axes: Axes, notable: Any) -> None:
    axes.margins(y=0.14)
    bottom, top = axes.get_ylim()
    size = np.ptp(notable) if len(notable) else 0.0
    if size > 1e-6 * (top - bottom) and top - bottom > _MOST_STRETCH * size:
        axes.set_ylim(max(bottom, notable.min() - 0.3 * size), min(top, notable.max() + 0.3 * size))


def _mark_points(axes: Axes, diagram: Diagram, column: int) -> None:
    bottom, top = axes.get_ylim()
    written: list[tuple[str, float, float]] = []
    for point in diagram.points:
        letters, marker = _POINTS[point.kind]
        height = (
            point.state[column]
            if point.kind in ("hopf", "fold", "branch", "border")
            else _top_of_cycle(diagram, point, column)
        )
        style: Any = {"color": "black", "markerfacecolor": "white", "markersize": 5.5, "zorder": 5}
        axes.plot(point.value, height, marker, label=f"{letters}: {KIND_TITLES[point.kind]}", **style)
        across, up = point.value / abs(diagram.over[1] - diagram.over[0]), height / (top - bottom)
        crowd = [other for other, x, y in written if abs(x - across) < 0.05 and abs(y - up) < 0.1]
        # Of two labels that would overlap, the second goes to the other side; more are left to the legend.
        if letters not in crowd and len(crowd) < 2:
            offset, side = ((-4, 5), "right") if len(crowd) == 0 else ((4, 5), "left")
            axes.annotate(letters, (point.value, height), offset, textcoords="offset points", ha=side, fontsize=8)
            written.append((letters, across, up))


def _top_of_cycle(diagram: Diagram, point: Any, column: int) -> float:
    """The maximum of the cycle that the point belongs to, which is where its branch is drawn."""
    nearest = [
        (
            abs(value - point.value) / abs(diagram.over[1] - diagram.over[0]) + abs(period / point.period - 1),
            tops[column],
        )
        for family in diagram.cycles
        for value, period, tops in zip(family.values, family.periods, family.maxima, strict=True)
    ]
    return float(min(nearest)[1])
