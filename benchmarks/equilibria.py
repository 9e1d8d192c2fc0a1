"""CPU seconds for each paper's list of equilibria and its bifurcation diagram, with and without cycles.

Each figure is the first call in a fresh process, after the imports, so that no cache of SymPy's flatters it.
"""

from __future__ import annotations

import multiprocessing
import time

import odeclaim
import odeclaim.runtime.continuation.diagram

# Spec, scenario, and the parameter with a range that holds the paper's bifurcations.
CASES = [
    ("agnihotri2015", "set15", "gamma", (0.01, 0.2)),
    ("bachchu2017", "F2", "th2", (0.01, 0.4)),
    ("khan2018_reduced", "T1", "mu", (0.1, 0.2)),
    ("khan2018", "T2", "mu", (0.1, 2)),
    ("naji_svis", "P16", "u13", (0.05, 0.4)),
    ("rahman2013", "F2", "lam", (1e-6, 1e3)),
]


def measure(case: tuple[str, str, str, tuple[float, float]], task: str) -> tuple[float, int]:
    """The seconds that one task takes, and how many equilibria or bifurcations it finds."""
    name, scenario, vary, over = case
    model = odeclaim.load(name)
    start = time.process_time()
    if task == "equilibria":
        points = model.equilibria(scenario=scenario).points
    else:
        points = model.bifurcate(scenario=scenario, vary=vary, over=over, cycles=task == "cycles").points
    return time.process_time() - start, len(points)


def main() -> None:
    print("| spec | range | equilibria | diagram | with cycles |\n|---|---|---|---|---|")
    with multiprocessing.get_context("fork").Pool(1, maxtasksperchild=1) as pool:
        for case in CASES:
            name, scenario, vary, (low, high) = case
            results = [pool.apply(measure, (case, task)) for task in ("equilibria", "diagram", "cycles")]
            cells = " | ".join(f"{seconds:.2f} s ({count})" for seconds, count in results)
            print(f"| `{name}`, {scenario} | {vary} from {low:g} to {high:g} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
