"""Times ensembles beside heyoka, libRoadRunner and SciPy at equal achieved error, and writes tables and a plot."""

import argparse
import sys
import warnings
from importlib.metadata import version

import numpy as np
from matplotlib.figure import Figure
from page import DOCS, figure, machine, publish, table
from precision import ERRORS, Curve, curve_of, reference_for, time_at
from tools import TOOLS
from workloads import WORKLOADS, Workload

OURS, *PEERS = TOOLS
QUICK = ("khan2018", "naji_svis", "agnihotri2015", "robertson")
MAIN_ERROR = 1e-6

Curves = dict[Workload, dict[str, Curve]]


def measure(workloads: list[Workload], finest: float) -> Curves:
    curves: Curves = {}
    for workload in workloads:
        print(workload.name, file=sys.stderr)
        reference = reference_for(workload)
        # heyoka has no method for stiff models.
        tools = [tool for tool in TOOLS if tool != "heyoka" or not workload.is_stiff]
        curves[workload] = {tool: curve_of(TOOLS[tool](workload), reference, finest) for tool in tools}
    return curves


def lead(curves: dict[str, Curve], peer: str, error: float) -> float:
    """How many times as long the peer takes."""
    return time_at(curves[peer], error) / time_at(curves[OURS], error) if peer in curves else np.nan


def main_table(curves: Curves) -> str:
    rows = []
    for workload, own in curves.items():
        cells = [
            f"{figure(time_at(own[peer], MAIN_ERROR) * 1e6)} ({figure(lead(own, peer, MAIN_ERROR))}×)"
            if peer in own
            else "–"
            for peer in PEERS
        ]
        name = f"{workload.name}, t = {workload.until:,.0f}"
        rows.append([name, workload.kind, figure(time_at(own[OURS], MAIN_ERROR) * 1e6), *cells])
    return table(["model", "kind", OURS, *PEERS], rows)


def other_table(curves: Curves, errors: list[float]) -> str:
    def cells(own: dict[str, Curve], error: float) -> list[str]:
        return [figure(time_at(own[OURS], error) * 1e6), " / ".join(figure(lead(own, peer, error)) for peer in PEERS)]

    header = [title for error in errors for title in (f"{OURS} at {error:.0e}", f"times {' / '.join(PEERS)}")]
    rows = [
        [workload.name, *(cell for error in errors for cell in cells(own, error))] for workload, own in curves.items()
    ]
    return table(["model", *header], rows)


def summary_table(curves: Curves, errors: list[float]) -> str:
    def cell(stiff: bool, peer: str, error: float) -> str:
        leads = np.array([lead(own, peer, error) for workload, own in curves.items() if workload.is_stiff == stiff])
        leads = leads[np.isfinite(leads)]
        return f"{figure(np.exp(np.log(leads).mean()))} ({figure(leads.min())})" if len(leads) else "–"

    rows = [
        ["stiff" if stiff else "not stiff", f"{error:.0e}", *(cell(stiff, peer, error) for peer in PEERS)]
        for stiff in (False, True)
        for error in errors
    ]
    return table(["models", "error", *PEERS], rows)


def plot(curves: Curves) -> None:
    page = Figure(figsize=(13, 8), layout="constrained")
    panels = page.subplots(3, 5, sharex=True).ravel()
    for panel, (workload, own) in zip(panels, curves.items(), strict=False):
        for tool, curve in own.items():
            errors, seconds = np.transpose([point for point in curve if point[0] < 1] or curve)
            panel.loglog(errors, seconds * 1e6, ".-", color=f"C{list(TOOLS).index(tool)}", label=tool)
        panel.set(title=workload.name, xlim=(1e-2, 1e-12))
        panel.grid(alpha=0.3)
    for panel in panels[len(curves) :]:
        panel.axis("off")
    panels[-1].legend(*panels[0].get_legend_handles_labels(), loc="center")
    page.supxlabel("achieved error")
    page.supylabel("microseconds for a trajectory")
    page.savefig(DOCS / "work-precision.png", dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="four models, to an error of 1e-6; nothing is written")
    quick = parser.parse_args().quick
    # Runs at the loosest tolerances may fail. That counts as an error too large.
    warnings.simplefilter("ignore")
    errors = [error for error in ERRORS if not quick or error >= MAIN_ERROR]
    curves = measure([workload for workload in WORKLOADS if not quick or workload.name in QUICK], min(errors))
    parts = [
        f"{machine()}; {', '.join(f'{peer} {version(peer)}' for peer in PEERS)}.",
        "How many times as long each tool takes as odeclaim: the geometric mean over the models, and the least.",
        summary_table(curves, errors),
        f"Microseconds for a trajectory at an error of {MAIN_ERROR:.0e}.",
        main_table(curves),
        "The same at the other errors. A ratio under 1 is a loss; a dash means that the error was not reached.",
        other_table(curves, [error for error in errors if error != MAIN_ERROR]),
    ]
    publish("compare", parts, write=not quick)
    if not quick:
        plot(curves)


if __name__ == "__main__":
    main()
