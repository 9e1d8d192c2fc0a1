"""Newton's method in doubles from many starts at once. It only proposes: nothing here is trusted."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from ...compiler.operations import Floats
from ...compiler.tape import Tape
from .systems import difference

# Points, one a row, to residuals (points, equations) and Jacobians (points, equations, unknowns).
System = Callable[[Floats], tuple[Floats, Floats]]

_ITERATIONS = 70
_SETTLED = 1e-11
# A double root is approached slowly and only to half the digits.
_NEARLY_SETTLED = 1e-6
_SAME_ROOT = 1e-6
_NEGLIGIBLE = 1e-30
# A step may bring a coordinate this much nearer to its bound, or make it this many times larger.
_SHRINK, _GROWTH = 0.02, 10.0
_ON_FACE_SHARE = 0.2
_MOST_PAIRED = 24
# A larger system gets fewer starts, since each costs more.
_SMALL_SIZE, _FEWEST_STARTS = 10, 40


class Bounds(NamedTuple):
    """For each unknown, the ends of its interval; they may be infinite."""

    low: Floats
    high: Floats


def bounds_of(unknowns: Sequence[sp.Symbol], conditions: Sequence[Boolean]) -> Bounds:
    """The box that the conditions on single unknowns give."""
    found = Bounds(np.full(len(unknowns), -np.inf), np.full(len(unknowns), np.inf))
    for condition in conditions:
        if not condition.is_Relational or condition.rel_op in ("==", "!="):
            continue
        constant, term = difference(condition).as_independent(*unknowns, as_Add=True)
        slope, name = term.as_coeff_Mul()
        if name in unknowns and constant.is_real:
            index, end = unknowns.index(name), float(-constant / slope)
            if slope > 0:
                found.low[index] = max(found.low[index], end)
            else:
                found.high[index] = min(found.high[index], end)
    return found


def scattered(bounds: Bounds, count: int, draw: np.random.Generator) -> Floats:
    """Starts of many sizes, some of them on the faces of the box."""
    shape = count, len(bounds.low)
    centre, spread = draw.normal(0.3, 2.0, (count, 1)), draw.choice([0.5, 1.0, 2.5], (count, 1))
    centre[::2] /= 4
    size = 10.0 ** (centre + spread * draw.standard_normal(shape))
    size[draw.random(shape) < _ON_FACE_SHARE * 2 * draw.random((count, 1))] = 0
    size[0] = 0
    has_low, has_high = np.isfinite(bounds)
    low, high = np.where(has_low, bounds.low, 0), np.where(has_high, bounds.high, 0)
    inside = low + np.where(size < (high - low) / 2, size, (high - low) * draw.random(shape))
    free = size * draw.choice([-1, 1], shape)
    return np.select([has_low & has_high, has_low, has_high], [inside, low + size, high - size], free)


def apparent_roots(
    equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol], conditions: Sequence[Boolean], count: int
) -> Floats:
    """`find_roots` for expressions."""
    residuals = Tape(equations or [sp.S.Zero], unknowns)
    slopes = residuals.jacobian(unknowns)

    def system(points: Floats) -> tuple[Floats, Floats]:
        values = residuals(points.T).T
        return values, slopes(points.T).T.reshape(*values.shape, len(unknowns))

    return find_roots(system, bounds_of(unknowns, conditions), count)


def find_roots(system: System, bounds: Bounds, count: int, seed: int = 0) -> Floats:
    """Distinct apparent roots in the box, one a row, the smallest first."""
    count = max(_FEWEST_STARTS, int(count * min(1, _SMALL_SIZE / len(bounds.low)) ** 2))
    with np.errstate(all="ignore"):
        roots = distinct(settle(system, scattered(bounds, count, np.random.default_rng(seed)), bounds))
        # A saddle often lies between two roots, in a basin too thin for a random start.
        pairs = list(itertools.combinations(roots[:_MOST_PAIRED], 2))
        middles = [share * one + (1 - share) * other for one, other in pairs for share in (0.1, 0.5, 0.9)]
        return distinct(np.concatenate([roots, settle(system, np.array(middles), bounds)])) if middles else roots


def settle(system: System, starts: Floats, bounds: Bounds) -> Floats:
    """Where Newton's method comes to rest, for the starts from which it does."""
    points, settled = starts, []
    for iteration in range(_ITERATIONS):
        residuals, jacobians = system(points)
        exact = (residuals == 0).all(axis=1)
        settled.append(points[exact])
        alive = ~exact & np.isfinite(residuals).all(axis=1)
        # A slope is infinite on the face where a root's argument is zero. The point then stays on that face.
        points, residuals, jacobians = (
            points[alive],
            residuals[alive],
            np.nan_to_num(jacobians[alive], nan=0, posinf=0, neginf=0),
        )
        if not len(points):
            break
        steps = newton_steps(residuals, jacobians, np.abs(points))
        tolerance = _NEARLY_SETTLED if iteration == _ITERATIONS - 1 else _SETTLED
        scale = np.abs(points) + _SETTLED * np.abs(points).max(axis=1, keepdims=True) + _NEGLIGIBLE
        still = (np.abs(steps) <= tolerance * scale).all(axis=1)
        # A least-squares step also vanishes where there is no root.
        solved = (np.abs(residuals) <= _NEARLY_SETTLED * np.einsum("pij,pj->pi", np.abs(jacobians), scale)).all(axis=1)
        reach = _GROWTH * (np.abs(points) + 1)
        moved = points + steps / np.maximum(1, np.abs(steps) / reach).max(axis=1, keepdims=True)
        for bound, keep in ((bounds.low, np.fmax), (bounds.high, np.fmin)):
            moved = keep(moved, bound + _SHRINK * (points - bound))
        settled.append(moved[still & solved])
        points = moved[~still]
    return np.concatenate(settled)


def newton_steps(residuals: Floats, jacobians: Floats, sizes: Floats) -> Floats:
    """Newton's steps; least-squares ones where the Jacobian is singular or not square."""
    columns = np.where(sizes > 0, sizes + _NEARLY_SETTLED * sizes.max(axis=1, keepdims=True), 1.0)
    scaled = jacobians * columns[:, None, :]
    rows = np.abs(scaled).max(axis=2, keepdims=True) + np.finfo(float).tiny
    scaled, right = np.nan_to_num(scaled / rows), np.nan_to_num(-residuals[..., None] / rows, posinf=0, neginf=0)
    steps = np.empty((*sizes.shape, 1))
    regular = np.zeros(len(sizes), dtype=bool)
    if scaled.shape[1] == scaled.shape[2]:
        regular = np.isfinite(np.linalg.slogdet(scaled)[1])
        # The solution for an arbitrary right side shows how near to singular the matrix is.
        probe = np.broadcast_to(np.sqrt(np.arange(1, sizes.shape[1] + 1))[:, None], right.shape)
        solved = np.linalg.solve(scaled[regular], np.concatenate([right, probe], axis=2)[regular])
        steps[regular] = solved[..., :1]
        regular[regular] = np.abs(solved[..., 1]).max(axis=1, initial=0) < 1 / _SETTLED
    steps[~regular] = np.linalg.pinv(scaled[~regular], rcond=1e-14) @ right[~regular]
    return steps[..., 0] * columns


def distinct(roots: Floats) -> Floats:
    """One of each cluster, the smallest first."""
    roots = roots[np.argsort(np.abs(roots).sum(axis=1), kind="stable")]
    kept = []
    while len(roots):
        kept.append(roots[0])
        near = _SAME_ROOT * np.abs(roots[0]) + _SETTLED * np.abs(roots[0]).max() + _NEGLIGIBLE**0.5
        roots = roots[(np.abs(roots - roots[0]) > near).any(axis=1)]
    return np.array(kept).reshape(-1, roots.shape[1])
