"""Measures single calls, threads, start-up, memory, instruction sets and large models, and writes the tables."""

import argparse
import dataclasses
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from unittest import mock

import numpy as np
from page import figure, machine, publish, table
from precision import curve_of, reference_for, time_at
from tools import load_roadrunner
from workloads import HERE, WORKLOADS, Workload, least_time

from odeclaim.compiler.native.calls import supported_instruction_sets
from odeclaim.compiler.operations import Floats
from odeclaim.grammar.reader import parse_spec
from odeclaim.grammar.sbml.reader import read_sbml
from odeclaim.grammar.spec import Spec
from odeclaim.runtime.integrate import integrate
from odeclaim.runtime.simulate import simulate

NAMED = {workload.name: workload for workload in WORKLOADS}
KHAN = NAMED["khan2018"]
POINTS = 201
LARGE_RUN = {"until": 1000, "rtol": 1e-6, "atol": 1e-12}


def single_call(workload: Workload) -> list[str]:
    """One call that gives POINTS rows, each tool at the tolerance that ends within 1e-6."""
    workload = dataclasses.replace(workload, spread=0)
    runner, until = load_roadrunner(workload.spec), workload.until

    def ours(rtol: float) -> Callable[[], Floats]:
        options = {"until": until, "points": POINTS, "rtol": rtol, "atol": workload.atol(rtol)}
        return lambda: simulate(workload.spec, **options).values[-1:]

    def theirs(rtol: float) -> Callable[[], Floats]:
        runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = rtol, workload.atol(rtol)
        return lambda: (runner.reset(), np.asarray(runner.simulate(0, until, POINTS))[-1:, 1:])[1]

    reference = reference_for(workload)
    own, peer = (time_at(curve_of([variant], reference, 1e-6), 1e-6) for variant in (ours, theirs))
    return [workload.name, figure(own * 1e6), figure(peer * 1e6), figure(peer / own)]


def thread_gain() -> float:
    params = np.tile(KHAN.params, (8, 1))
    one, two = (
        least_time(
            lambda count=count: integrate(KHAN.spec, KHAN.start, params, 1000, threads=count), 5, time.perf_counter
        )
        for count in (1, 2)
    )
    return one / two


def uneven_cost() -> float:
    """The time of a step when one case in sixteen runs a hundred times as long, over that when all are alike."""

    def per_step(ends: Floats | float) -> float:
        steps = integrate(KHAN.spec, KHAN.start, KHAN.params, ends).steps.sum()
        return least_time(lambda: integrate(KHAN.spec, KHAN.start, KHAN.params, ends)) / steps

    return per_step(np.where(np.arange(len(KHAN.params)) % 16, 100.0, 10_000.0)) / per_step(700.0)


def in_new_process(code: str, **environment: str) -> list[float]:
    """The numbers that `code` prints."""
    output = subprocess.check_output([sys.executable, "-c", code], cwd=HERE, env={**os.environ, **environment})
    return [float(word) for word in output.split()]


def many_cases(count: int) -> list[float]:
    """Seconds, and the megabytes at the peak beyond those before the call and those of the final states."""
    return in_new_process(f"""
import time, numpy as np, workloads
from odeclaim.runtime.ensemble import ensemble
spec, values = workloads.WORKLOADS[1].spec, np.linspace(0.4, 0.6, {count})
ensemble(spec, until=200)
memory = lambda field: 1024 * int(open("/proc/self/status").read().split(field)[1].split()[0])
before, began = memory("VmRSS:"), time.process_time()
runs = ensemble(spec, until=200, params={{"u1": values}}, rtol=1e-6, threads=1)
print(time.process_time() - began, (memory("VmHWM:") - before - runs.final.nbytes) / 1e6)""")


def by_instruction_set(name: str, models: list[str]) -> list[str]:
    code = f"""
from workloads import WORKLOADS, least_time
from odeclaim.runtime.integrate import integrate
for model in {models}:
    (w,) = [w for w in WORKLOADS if w.name == model]
    print(least_time(lambda: integrate(w.spec, w.start, w.params[:512], w.until, rtol=1e-7, atol=1e-10), 5) / 512)"""
    return [f"`{name}`", *(figure(seconds * 1e6) for seconds in in_new_process(code, ODECLAIM_SIMD=name))]


def start_up() -> list[list[str]]:
    def seconds(*arguments: str, cache: str) -> float:
        command, environment = [sys.executable, "-m", "odeclaim", *arguments], {**os.environ, "ODECLAIM_CACHE": cache}
        began = time.perf_counter()
        subprocess.run(command, env=environment, check=True, capture_output=True)
        return time.perf_counter() - began

    run = ("simulate", str(HERE / "models" / "seir.model"), "--until", "100")
    with tempfile.TemporaryDirectory() as folder:
        cold = min(seconds(*run, cache=f"{folder}/{attempt}") for attempt in range(3))
        warm, usage = (
            min(seconds(*arguments, cache=f"{folder}/0") for _ in range(3)) for arguments in (run, ["--help"])
        )
    titles = ("`odeclaim simulate` on a new spec", "the same, once cached", "`odeclaim --help`")
    return [[title, f"{value:.2f} s"] for title, value in zip(titles, (cold, warm, usage), strict=True)]


def network(size: int) -> Spec:
    """Species that bind near neighbours at rates five decades apart, with a few that bind everywhere."""
    rng = np.random.default_rng(size)
    lines = [f"states x{index} >= 0" for index in range(size)]
    for index in range(size):
        other = rng.integers(4) if index % 10 == 9 else (index + rng.integers(1, 6)) % size
        bound, (on, off) = (index + rng.integers(6, 12)) % size, 10 ** rng.uniform(-2, 3, 2)
        lines += [f"let v{index} = {on:.3g}*x{index}*x{other} - {off:.3g}*x{bound}"]
        lines += [f"x{index} -> x{bound}: v{index}", f"x{other} ->: v{index}"]
    lines.append("scenario base: " + ", ".join(f"x{index} = {rng.uniform():.2f}" for index in range(size)))
    return parse_spec("\n".join(lines), f"a generated network of {size}")


def large_model(spec: Spec, source: Path | None = None) -> list[str]:
    with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, ODECLAIM_CACHE=folder):
        first = least_time(lambda: simulate(spec, **LARGE_RUN), 1, lambda: sum(os.times()[:4]))
    own = least_time(lambda: simulate(spec, **LARGE_RUN), 2)
    runner = load_roadrunner(source or spec)
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = LARGE_RUN["rtol"], LARGE_RUN["atol"]
    peer = least_time(lambda: runner.simulate(0, LARGE_RUN["until"], POINTS), 1)
    name = source.stem if source else spec.file
    return [name, str(len(spec.states)), figure(first - own), figure(own), figure(peer), figure(peer / own)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sbml", nargs="*", type=Path, help="further large models to time")
    files = parser.parse_args().sbml
    warnings.simplefilter("ignore")
    calls = [single_call(NAMED[name]) for name in ("khan2018", "naji_svis", "agnihotri2015", "lorenz", "robertson")]
    (tenth, _), (whole, memory) = many_cases(100_000), many_cases(1_000_000)
    rows = [
        *start_up(),
        ["two threads against one", f"{thread_gain():.2f}×"],
        ["the time of a step when costs differ a hundredfold, against even costs", f"{uneven_cost():.2f}×"],
        ["100,000 and 1,000,000 trajectories of naji_svis", f"{tenth:.2f} s and {whole:.2f} s"],
        ["memory for the million, beyond the input and the final states", f"{memory:.0f} MB"],
    ]
    models = ["khan2018", "repressilator", "robertson"]
    builds = [by_instruction_set(name, models) for name in supported_instruction_sets()]
    large = [large_model(network(size)) for size in (250, 500)] + [large_model(read_sbml(file), file) for file in files]
    parts = [
        f"{machine()}.",
        table(["what", "measured"], rows),
        f"Microseconds for one `simulate` call from Python with {POINTS} rows, at an error of 1e-06.",
        table(["model", "odeclaim", "libRoadRunner", "times"], calls),
        "Microseconds for a trajectory in each build, at rtol 1e-07.",
        table(["build", *models], builds),
        "Seconds for large stiff models, run to t = {until:,} at rtol {rtol:.0e} and atol {atol:.0e}.".format(
            **LARGE_RUN
        ),
        table(["model", "states", "compiling", "solving", "libRoadRunner solving", "times"], large),
    ]
    publish("scaling", parts, write=True)


if __name__ == "__main__":
    main()
