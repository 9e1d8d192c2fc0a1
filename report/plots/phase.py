"""Phase portraits in two and three dimensions, with nullclines and equilibria."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import sympy as sp
from contourpy import contour_generator

from ...compiler.operations import Floats
from ...compiler.tape import Tape
from ...grammar.errors import InputError, OdeclaimError
from ...grammar.spec import Spec
from ...runtime.deadline import run_limited
from ...runtime.equilibria.find import find_equilibria
from ...runtime.equilibria.records import EquilibriumPoint, state_index
from .style import BLUE, GREEN, GREY, VERMILION, Destination, Picture, drawing, label, legend, line_style, plain

# A portrait is still worth having without its equilibria.
_SECONDS_FOR_EQUILIBRIA = 10.0
# An equilibrium is shown if it lies within this many times the trajectory's size of it.
_REACH = 3.0
# A state that hardly moves counts as moving over this share of its value.
_LEAST_EXTENT = 0.02
_GRID = 240
_ARROWS = 17
_CUTS = 7
_NULLCLINE_COLOURS = (VERMILION, GREEN, "#CC79A7")
_MARKS: dict[str, dict[str, Any]] = {
    "stable": {"marker": "o", "markerfacecolor": "black"},
    "unstable": {"marker": "o", "markerfacecolor": "white"},
    "saddle": {"marker": "X", "markerfacecolor": "white", "markersize": 8},
}
_OTHER_MARK = {"marker": "D", "markerfacecolor": "#BBBBBB", "markersize": 6}


@dataclass(frozen=True)
class Scene:
    """A model at given values, with any paths through its states, each with a row for each time."""

    spec: Spec
    values: Mapping[sp.Symbol, sp.Expr]
    paths: Sequence[Floats] = ()


def plot_phase(scene: Scene, names: Sequence[str] = (), path: Destination = None) -> Picture:
    """The portrait in the named states; by default the first two or three."""
    states = tuple(state.name for state in scene.spec.states)
    shown = [state_index(states, name) for name in names or states[:3]]
    if len(states) == 1:
        return _plot_line(scene, path)
    if len(shown) not in (2, 3) or len(set(shown)) < len(shown):
        raise InputError("a phase portrait needs two or three different states, as in x,y")
    points = _equilibria(scene)
    low, high, points = _window(scene, points, shown)
    with drawing(path, height=4.4) as figure:
        axes: Any = figure.add_subplot(projection="3d" if len(shown) == 3 else None)
        if scene.spec.is_autonomous:
            (_draw_plane if len(shown) == 2 else _draw_space)(axes, scene, shown, low, high)
        for course in scene.paths:
            axes.plot(*course[:, shown].T, color=BLUE, linewidth=1.0, label="trajectory", zorder=3)
            axes.plot(*course[:1, shown].T, "s", color=BLUE, markersize=5, label="start", zorder=3)
        _mark_equilibria(axes, [(point, point.state[shown]) for point in points], high - low)
        for letter, column, *ends in zip("xyz", shown, low, high, strict=False):
            axes.set(**{f"{letter}label": label(states[column]), f"{letter}lim": ends})
        if len(shown) == 3:
            _frame_space(figure, axes)
        legend(axes, gap=0.13 if len(shown) == 3 else 0.01)
    return figure


def _frame_space(figure: Picture, axes: Any) -> None:
    # The layout engine cannot measure three-dimensional axes.
    figure.set_layout_engine("none")
    axes.set_position((0.02, 0.05, 0.66, 0.95))
    axes.view_init(elev=22, azim=-55)
    axes.locator_params(nbins=5)
    axes.grid(False)
    # Long numbers beside the upright axis would run into it, and into its label.
    longest = max(len(f"{tick:.8g}") for tick in axes.get_zticks())
    axes.tick_params(axis="z", pad=max(3, 1.5 * longest))
    axes.zaxis.labelpad = max(4, 3 * longest - 4)


def _mark_equilibria(axes: Any, placed: Iterable[tuple[EquilibriumPoint, Any]], size: Floats) -> None:
    """Each equilibrium with a mark for its stability. Those too close to tell apart share one label."""
    crowds: list[tuple[Floats, list[str]]] = []
    for point, place in placed:
        mark = {"markersize": 7, "color": "black", "linestyle": "", **_MARKS.get(point.stability, _OTHER_MARK)}
        words = "no Jacobian" if point.stability == "undefined" else point.stability
        axes.plot(*([value] for value in place), label=words, zorder=5, clip_on=False, **mark)
        if not any((abs(place - other) < 0.05 * size).all() for other, _ in crowds):
            crowds.append((np.array(place), []))
        min(crowds, key=lambda crowd: (abs(place - crowd[0]) / size).max())[1].extend(point.names[:1])
    for place, names in crowds:
        axes.text(*place, "  " + ", ".join(map(label, names)), va="bottom", zorder=6)


def _equilibria(scene: Scene) -> list[EquilibriumPoint]:
    with contextlib.suppress(OdeclaimError):
        find = partial(find_equilibria, all_turns=bool(scene.paths) and len(scene.spec.states) > 1)
        return list(run_limited(_SECONDS_FOR_EQUILIBRIA, find, scene.spec, scene.values))
    return []


def _window(
    scene: Scene, points: list[EquilibriumPoint], shown: list[int]
) -> tuple[Floats, Floats, list[EquilibriumPoint]]:
    """The corners of the view, and the equilibria in it. A far one would shrink the trajectory to a dot."""
    places = np.array([point.state[shown] for point in points]).reshape(-1, len(shown))
    if scene.paths:
        course = np.vstack(scene.paths)[:, shown]
        reach = _REACH * np.maximum(np.ptp(course, axis=0), _LEAST_EXTENT * abs(course).max(axis=0))
        near = ((places >= course.min(axis=0) - reach) & (places <= course.max(axis=0) + reach)).all(axis=1)
        points, places = (
            [point for point, kept in zip(points, near, strict=True) if kept],
            np.vstack([course, places[near]]),
        )
    places = places if len(places) else np.array([[0.0], [1.0]]) * np.ones(len(shown))
    low, high = places.min(axis=0), places.max(axis=0)
    size = np.where(high > low, high - low, np.where(high != 0, abs(high), 1.0))
    return low - 0.06 * size, high + (0.1 if scene.paths else 0.4) * size, points


def _rates(scene: Scene, shown: Sequence[int], grids: Sequence[Floats]) -> Floats:
    """The rates of the shown states on a grid, with the other states held where the first path ends, or at zero."""
    spec = scene.spec
    rest = scene.paths[0][-1] if scene.paths else np.zeros(len(spec.states))
    rows = [grids[shown.index(column)] if column in shown else value for column, value in enumerate(rest)]
    rows += [float(scene.values.get(param, np.nan)) for param in spec.param_symbols]
    tape = Tape([spec.rhs[column] for column in shown], spec.state_symbols + spec.param_symbols)
    return tape(np.array(np.broadcast_arrays(*rows)))


def _nullcline_label(scene: Scene, column: int) -> str:
    return f"{label(scene.spec.states[column].name)} nullcline"


def _zero_curves(grids: Sequence[Floats], rates: Floats) -> list[Floats]:
    lines: Any = contour_generator(grids[0], grids[1], np.ma.masked_invalid(rates)).lines(0.0)
    return list(lines)


def _draw_plane(axes: Any, scene: Scene, shown: list[int], low: Floats, high: Floats) -> None:
    grids = np.meshgrid(*np.linspace(low, high, _GRID).T)
    rates = _rates(scene, shown, grids)
    for column, rate, colour, dash in zip(shown, rates, _NULLCLINE_COLOURS, ("--", "-."), strict=False):
        for curve in _zero_curves(grids, rate):
            axes.plot(*curve.T, color=colour, linestyle=dash, linewidth=1.1, label=_nullcline_label(scene, column))
    if others := [state.name for column, state in enumerate(scene.spec.states) if column not in shown]:
        held = "the end of the run" if scene.paths else "zero"
        axes.set_title(
            f"Nullclines with {', '.join(map(label, others[:4]))}{', …' * (len(others) > 4)} as at {held}", color=GREY
        )
        return
    sparse = np.s_[..., _GRID // _ARROWS // 2 :: _GRID // _ARROWS, _GRID // _ARROWS // 2 :: _GRID // _ARROWS]
    with np.errstate(all="ignore"):
        # Arrows of one length on the page, whatever the scales of the axes.
        directions = rates[sparse] / (high - low)[:, None, None]
        directions *= (high - low)[:, None, None] / np.hypot(*directions) / (1.8 * _ARROWS)
    options = {"angles": "xy", "scale_units": "xy", "scale": 1, "pivot": "mid", "width": 0.003, "color": "#BBBBBB"}
    axes.quiver(*(grid[sparse] for grid in grids), *np.ma.masked_invalid(directions), **options)


def _draw_space(axes: Any, scene: Scene, shown: list[int], low: Floats, high: Floats) -> None:
    """Each nullcline is a surface, drawn by its cuts across whichever axis gives the most of them."""
    inside = np.linspace(low + 0.07 * (high - low), high - 0.07 * (high - low), _GRID // 4).T
    for own, colour in enumerate(_NULLCLINE_COLOURS):
        for line in max((_cuts(scene, shown, own, inside, across) for across in (2, 1, 0)), key=len):
            axes.plot(*line.T, color=colour, linewidth=0.6, alpha=0.45, label=_nullcline_label(scene, shown[own]))


def _cuts(scene: Scene, shown: list[int], own: int, inside: Floats, across: int) -> list[Floats]:
    grids = np.meshgrid(*np.delete(inside, across, axis=0))
    levels = np.linspace(inside[across, 0], inside[across, -1], _CUTS)
    rates = _rates(scene, shown, [*grids[:across], levels[:, None, None], *grids[across:]])[own]
    return [
        np.insert(curve, across, level, axis=1)
        for level, plane in zip(levels, rates, strict=True)
        for curve in _zero_curves(grids, plane)
    ]


def _plot_line(scene: Scene, path: Destination) -> Picture:
    """With one state, the portrait is its rate against itself."""
    if not scene.spec.is_autonomous:
        raise InputError("a model with one state has a phase portrait only if it has no events and no explicit time")
    low, high, points = _window(Scene(scene.spec, scene.values), _equilibria(scene), [0])
    reached = np.concatenate([low, high, *(course[:, 0] for course in scene.paths)])
    grid = np.linspace(reached.min(), reached.max(), _GRID)
    name = label(scene.spec.states[0].name)
    with drawing(path, height=3.4) as figure:
        axes = figure.add_subplot(xlabel=name, ylabel=plain("rate of ") + name)
        axes.axhline(0, color=GREY, linewidth=0.6)
        axes.plot(grid, _rates(scene, [0], [grid])[0], **line_style(0))
        _mark_equilibria(axes, [(point, np.append(point.state, 0.0)) for point in points], high - low)
        legend(axes)
    return figure
