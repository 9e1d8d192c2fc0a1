"""Each tool, set up as well as its documentation allows. Set-up and compilation are not timed.

A tool gives its variants for a workload; a variant, given a tolerance, gives the function that returns final states.
"""

import contextlib
import dataclasses
import functools
import operator
from collections.abc import Callable
from pathlib import Path
from typing import Any

import heyoka
import numpy as np
import roadrunner
import sympy as sp
from scipy.integrate import solve_ivp
from workloads import Workload

from odeclaim.compiler.operations import Floats
from odeclaim.compiler.tape import Tape
from odeclaim.grammar.sbml.writer import write_sbml
from odeclaim.grammar.spec import Spec
from odeclaim.grammar.symbols import TIME
from odeclaim.runtime.ensemble import ensemble

Variant = Callable[[float], Callable[[], Floats]]

# The slower tools run the first few of the cases.
HEYOKA_CASES, ROADRUNNER_CASES, SCIPY_CASES = 1024, 32, 3
# Batches wider than a SIMD vector hide latency, and spread the cost of the calls from Python.
HEYOKA_BATCHES = (8, 16, 32)

roadrunner.Logger.setLevel(roadrunner.Logger.LOG_FATAL)


def odeclaim_variants(workload: Workload) -> list[Variant]:
    params = {param.name: column.copy() for param, column in zip(workload.spec.params, workload.params.T, strict=True)}
    settings = {"until": workload.until, "params": params, "threads": 1}
    return [lambda rtol: lambda: ensemble(workload.spec, rtol=rtol, atol=workload.atol(rtol), **settings).final]


class _HeyokaSystem:
    """A spec in heyoka's terms. Each formula in the parameters alone becomes one parameter, which costs it least."""

    def __init__(self, spec: Spec) -> None:
        states = {symbol: heyoka.expression(f"y{index}") for index, symbol in enumerate(spec.state_symbols)}
        self._moving = {TIME: heyoka.time, **states}
        self.formulas: list[sp.Expr] = []
        self.equations = [(state, self._convert(rate)) for state, rate in zip(states.values(), spec.rhs, strict=True)]

    def _convert(self, node: sp.Expr) -> Any:
        if node in self._moving:
            return self._moving[node]
        if node.is_number:
            return heyoka.expression(float(node))
        if not node.has(*self._moving):
            if node not in self.formulas:
                self.formulas.append(node)
            return heyoka.par[self.formulas.index(node)]
        if node.is_Add:
            return heyoka.sum([self._convert(term) for term in node.args])
        if node.is_Mul:
            fixed, moving = node.as_independent(*self._moving, as_Add=False)
            above = [self._convert(part) for part in sp.Mul.make_args(moving) if part.as_base_exp()[1] != -1]
            below = [self._convert(part.base) for part in sp.Mul.make_args(moving) if part.as_base_exp()[1] == -1]
            product = functools.reduce(operator.mul, above, heyoka.expression(1.0))
            return self._convert(fixed) * functools.reduce(operator.truediv, below, product)
        parts = [self._convert(part) for part in node.args]
        return operator.pow(*parts) if node.is_Pow else getattr(heyoka, type(node).__name__)(*parts)


def heyoka_variants(workload: Workload) -> list[Variant]:
    system = _HeyokaSystem(workload.spec)
    values = Tape(system.formulas, workload.spec.param_symbols)(workload.params.T).T

    def variant(width: int, tolerance: float) -> Callable[[], Floats]:
        start = np.tile(workload.start[:, None], width)
        batches = values[:HEYOKA_CASES].reshape(-1, width, len(system.formulas)).transpose(0, 2, 1).copy()
        solver = heyoka.taylor_adaptive_batch(system.equations, start, pars=batches[0], tol=tolerance, fast_math=True)
        state, params, until = solver.state, solver.pars, float(workload.until)

        def run() -> Floats:
            finals = np.empty((len(batches), *start.shape))
            for batch, final in zip(batches, finals, strict=True):
                solver.set_time(0.0)
                state[:], params[:] = start, batch
                solver.propagate_until(until)
                final[:] = state
            return finals.transpose(0, 2, 1).reshape(-1, len(start))

        return run

    return [functools.partial(variant, width) for width in HEYOKA_BATCHES]


def load_roadrunner(model: Spec | Path) -> Any:
    """A spec is given to it without lets, which it would work out even where the rates do not use them."""
    is_file = isinstance(model, Path)
    runner = roadrunner.RoadRunner(
        str(model) if is_file else write_sbml(dataclasses.replace(model, rates=model.rhs, lets=()))
    )
    runner.integrator.maximum_num_steps = 10**6
    return runner


def roadrunner_variants(workload: Workload) -> list[Variant]:
    runner = load_roadrunner(workload.spec)
    model = runner.model
    known = list(model.getGlobalParameterIds())
    places = np.array([known.index(param.name) for param in workload.spec.params], dtype=np.int32)

    def variant(stiff: bool, rtol: float) -> Callable[[], Floats]:
        integrator = runner.integrator
        integrator.stiff = stiff
        integrator.relative_tolerance, integrator.absolute_tolerance = rtol, workload.atol(rtol)

        def run() -> Floats:
            finals = np.full((ROADRUNNER_CASES, len(workload.start)), np.nan)
            for params, final in zip(workload.params, finals, strict=False):
                model.setGlobalParameterValues(places, params)
                model.setFloatingSpeciesAmounts(workload.start)
                with contextlib.suppress(RuntimeError):
                    runner.oneStep(0.0, workload.until, True)
                    final[:] = model.getFloatingSpeciesAmounts()
            return finals

        return run

    # CVODE's BDF and Adams methods.
    return [functools.partial(variant, stiff) for stiff in ([True] if workload.is_stiff else [True, False])]


def scipy_variants(workload: Workload) -> list[Variant]:
    spec = workload.spec
    field = sp.lambdify([TIME, spec.state_symbols, spec.param_symbols], spec.rhs, "math", dummify=True, cse=True)

    def final(params: list[float], method: str, rtol: float) -> Floats:
        accuracy = {"method": method, "rtol": max(rtol, 3e-14), "atol": workload.atol(rtol)}
        try:
            run = solve_ivp(lambda t, y: field(t, y.tolist(), params), (0, workload.until), workload.start, **accuracy)
        except (ValueError, TypeError, OverflowError):
            return np.full_like(workload.start, np.nan)
        return run.y[:, -1]

    def variant(method: str, rtol: float) -> Callable[[], Floats]:
        return lambda: np.array([final(params, method, rtol) for params in workload.params[:SCIPY_CASES].tolist()])

    return [functools.partial(variant, method) for method in (["LSODA"] if workload.is_stiff else ["LSODA", "DOP853"])]


TOOLS = {
    "odeclaim": odeclaim_variants,
    "heyoka": heyoka_variants,
    "libRoadRunner": roadrunner_variants,
    "SciPy": scipy_variants,
}
