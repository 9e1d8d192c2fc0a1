"""Redraws each figure of the five shipped papers whose values their text gives.

    python examples/paper_figures.py FOLDER

We worked from extracted text, without the figures themselves. Lengths of runs are ours, and so are the starts, but
for that of Bachchu and Alam. Rahman and Chakravarty's Figure 3 is left out: the text lacks three of its values.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import odeclaim

Figures = Iterator[tuple[str, Figure]]


def nearby_starts(model: odeclaim.Model, scenario: str) -> list[dict[str, float]]:
    """Two starts besides the scenario's own."""
    values = model.values(scenario=scenario)
    factors = ((1.6, 0.5, 1.5, 0.6), (0.6, 1.5, 0.7, 1.8))
    return [{name: values[name] * factor for name, factor in zip(model.states, row, strict=False)} for row in factors]


def agnihotri() -> Figures:
    model = odeclaim.load("agnihotri2015")
    for number, scenario in enumerate(("set12", "set13", "set14", "set15"), 1):
        run = model.simulate(scenario=scenario, until=300)
        yield f"1.{number}_series", run.plot()
        yield f"1.{number}_phase", run.plot(phase=True, starts=nearby_starts(model, scenario))


def bachchu() -> Figures:
    model = odeclaim.load("bachchu2017")
    for number, scenario in enumerate(("F1", "F2"), 1):
        run = model.simulate(scenario=scenario, until=150)
        yield f"{number}", run.plot()
        yield f"{number}.1", run.plot(phase=True, starts=nearby_starts(model, scenario))


def hurwitz_curve(model: odeclaim.Model, over: tuple[float, float]) -> Figure:
    """a1*a2 - a3 at the interior equilibrium, whose zeros are the Hopf points."""
    diagram = model.bifurcate(vary="mu", over=over, cycles=False)
    (interior,) = (branch for branch in diagram.branches if (branch.state > 0).all(axis=1).mean() > 0.5)
    _, a1, a2, a3 = np.array([np.poly(spectrum).real for spectrum in interior.eigenvalues]).T
    figure = Figure(figsize=(6.4, 3.4), layout="constrained")
    axes = figure.add_subplot(xlabel=r"$\mu$", ylabel="$a_1 a_2 - a_3$")
    axes.axhline(0, color="grey", linewidth=0.8)
    axes.plot(interior.values, a1 * a2 - a3, color="#0072B2")
    for point in diagram.of_kind("hopf"):
        axes.plot(point.value, 0, "ko")
        axes.annotate(
            f"{point.value:.5f}",
            (point.value, 0),
            (0, 6),
            textcoords="offset points",
            ha="left" if point.speed > 0 else "right",
        )
    return figure


def khan() -> Figures:
    systems = (
        (1, "khan2018_reduced", (0.115, 0.149), ("T1", "fig3", "fig4", "fig5")),
        (6, "khan2018", (0.13, 0.166), ("T2", "fig8", "fig9", "fig10")),
    )
    for first, name, over, scenarios in systems:
        model = odeclaim.load(name)
        yield f"{first}", hurwitz_curve(model, over)
        for number, scenario in enumerate(scenarios, first + 1):
            # The leading real parts are near 1e-4, so a shorter run cannot tell stable from unstable.
            yield f"{number}", model.simulate(scenario=scenario, until=40_000, points=40_001).plot()


def naji() -> Figures:
    model = odeclaim.load("naji_svis")
    for number, scenario in (("1", "P16"), ("2", "fig2")):
        starts = [model.values(scenario=scenario), *nearby_starts(model, scenario)]
        params = {name: [start[name] for start in starts] for name in model.states}
        yield number, model.ensemble(scenario=scenario, params=params, until=150, points=601).plot()
    for number, scenario in (("3a", "P16"), ("3b", "fig3b")):
        yield number, model.simulate(scenario=scenario, until=150).plot()


def rahman() -> Figures:
    model = odeclaim.load("rahman2013")
    for scenario, until in (("F1a", 100), ("F1b", 30_000), ("F1c", 200), ("F2", 1_000)):
        yield scenario.removeprefix("F"), model.simulate(scenario=scenario, until=until, points=30_001).plot(phase=True)


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for paper in (agnihotri, bachchu, khan, naji, rahman):
        for number, figure in paper():
            path = folder / f"{paper.__name__}_figure_{number}.png"
            figure.savefig(path, dpi=130)
            print(path)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__))
