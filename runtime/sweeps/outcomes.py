"""What each run of a sweep was doing at its end. This describes a finite run, and proves nothing about a limit."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from ...compiler.module import compile_spec
from ...compiler.operations import Flags, Floats
from ...compiler.tape import Tape
from ...grammar.claims import expressions
from ...grammar.spec import Equilibrium, Spec
from ..ensemble import Ensemble
from ..status import Status

Labels = NDArray[np.object_]

EQUILIBRIUM, EXTINCTION, OSCILLATION, UNSETTLED, BLOW_UP, FAILED = GENERAL_OUTCOMES = (
    "equilibrium",
    "extinction",
    "oscillation",
    "unsettled",
    "blow-up",
    "failed",
)

# A state has settled when it moves by less than this share of its size, and is gone below this share of its start.
_STILL = 1e-3
_GONE = 1e-4
# How far a settled state may be from a formula for it, or from where a Newton step leads.
_NEAR = 2e-2
# An oscillation is sustained when its extremes in two windows agree to this share of its range.
_REPEATS = 0.1
# Newton's step is damped by this share of the Jacobian's size, which a conserved total makes singular.
_DAMPING = 1e-10
# Past this many states a dense solve for each case would cost more than the run.
_MOST_STATES_SOLVED = 30


def classify(
    spec: Spec, starts: Floats, params: Floats, late: Ensemble, earlier: Callable[[Flags], Ensemble]
) -> Labels:
    """A label for each run. `late` covers the last window; `earlier` runs some of the cases over the one before."""
    labels = np.full(len(late), UNSETTLED, dtype=object)
    size = np.maximum(abs(late.minimum), abs(late.maximum))
    gone = size <= _GONE * _scales(starts)
    still = late.ok & (gone | (late.maximum - late.minimum <= _STILL * size)).all(axis=1)
    rest = np.where(gone, 0.0, late.final)
    settled = still.copy()
    settled[still] = _is_at_rest(spec, late.final[still], params[still], gone[still])
    populations = np.array([state.range.low is not None and state.range.low.is_zero for state in spec.states], bool)
    labels[settled] = np.where((gone & populations).any(axis=1), EXTINCTION, EQUILIBRIUM)[settled]
    # Of several names that fit, the one that says most wins.
    for equilibrium in sorted(spec.equilibria, key=lambda item: -len(item.formulas) - len(item.conditions)):
        if equilibrium.formulas or equilibrium.conditions:
            fitting = settled & _fits(spec, equilibrium, rest, params)
            labels[fitting] = equilibrium.name
            settled &= ~fitting
    if (moving := late.ok & ~still).any():
        before = earlier(moving)
        low, high = late.minimum[moving], late.maximum[moving]
        shift = np.maximum(abs(before.minimum - low), abs(before.maximum - high))
        repeats = gone[moving] | (shift <= _REPEATS * (high - low) + _STILL * size[moving] / 10)
        labels[np.flatnonzero(moving)[repeats.all(axis=1)]] = OSCILLATION
    labels[~late.ok] = FAILED
    labels[late.status == Status.BLOW_UP] = BLOW_UP
    return labels


def _scales(starts: Floats) -> Floats:
    """Each state's starting size; for one that starts at zero, that of the smallest that does not."""
    sizes = abs(starts)
    smallest = np.where(sizes > 0, sizes, np.inf).min(axis=1, keepdims=True, initial=np.inf)
    return np.where(sizes > 0, sizes, np.where(np.isfinite(smallest), smallest, 0.0))


def _is_at_rest(spec: Spec, states: Floats, params: Floats, gone: Flags) -> Flags:
    """Whether an equilibrium is near: a run that drifts very slowly also looks still."""
    if not spec.is_autonomous or len(spec.states) > _MOST_STATES_SOLVED or not len(states):
        return np.ones(len(states), bool)
    model = compile_spec(spec)
    jacobians = np.nan_to_num(model.jacobian_batch(0.0, states, params), posinf=0.0, neginf=0.0)
    damping = _DAMPING * abs(jacobians).max(axis=(1, 2), keepdims=True) + np.finfo(float).tiny
    rates = model.rhs_batch(0.0, states, params)[..., None]
    steps = np.linalg.solve(damping * np.eye(len(spec.states)) - jacobians, rates)[..., 0]
    return np.all(gone | (abs(steps) <= _NEAR * abs(states)), axis=1)


def _fits(spec: Spec, equilibrium: Equilibrium, states: Floats, params: Floats) -> Flags:
    def near(left: sp.Expr, right: sp.Expr) -> sp.Basic:
        return sp.Le(abs(left - right), sp.Rational(_NEAR) * (abs(left) + abs(right)) / 2)

    tests = [near(state, formula) for state, formula in equilibrium.formulas]
    tests += [test.replace(sp.Eq, near) for test in expressions(equilibrium.conditions)]
    tape = Tape(tests, spec.state_symbols + spec.param_symbols)
    return np.all(tape(np.hstack([states, params]).T) == 1, axis=0)
