"""Finds where along a curve an eigenvalue crosses the imaginary axis.

The real parts, in falling order, are continuous along the curve, and each is watched for a change of sign. Two real
eigenvalues that add up to zero are thus never taken for a Hopf point, and a Hopf point is not hidden by a fold.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from ...compiler.operations import Floats
from .bracket import zero_between
from .curves import Curve, Node
from .family import Family

# A real part below this share of the largest eigenvalue is rounding.
_NOISE = 1e-13
_DIP_HALVINGS = 14
# What is left of a real part where it is found to change sign, as a share of that at the ends, if it has jumped.
_JUMP = 1e-3
# At a fold the tangent has no part along the parameter.
_UPRIGHT = 1e-5
_POLISHING_STEPS = 8
_DIFFERENCE = 1e-6
_POLISHED = 1e-11
_NEARBY = 1e-4


class Crossing(NamedTuple):
    """A bifurcation as found in floating point."""

    kind: Literal["hopf", "fold", "branch", "border"]
    place: Floats
    frequency: float = 0.0


def _real_parts(node: Node) -> Floats:
    parts = node.eigenvalues.real
    return np.where((np.abs(parts) > _NOISE * np.abs(node.eigenvalues).max()) & (not node.on_edge), parts, 0)


def find_crossings(curve: Curve) -> list[Crossing]:
    """The crossings on the curve. They are added to its nodes."""
    for index in range(curve.family.size):
        _look_into_dips(curve, index)
    found = []
    for index in range(curve.family.size):
        signed = [position for position, node in enumerate(curve.nodes) if _real_parts(node)[index]]
        # From the far end, so that adding a node does not move those still to come.
        for before, after in reversed(list(itertools.pairwise(signed))):
            if _real_parts(curve.nodes[before])[index] * _real_parts(curve.nodes[after])[index] < 0:
                found += _locate(curve, index, before, after)
    return found


def _look_into_dips(curve: Curve, index: int) -> None:
    """Add nodes where a real part comes near zero and turns back, since it may cross twice between two of them."""
    position = 1
    while position < len(curve.nodes) - 1:
        if _is_dip(curve.nodes[position - 1 : position + 2], index):
            position = _narrow(curve, index, position)
        position += 1


def _is_dip(three: list[Node], index: int) -> bool:
    before, middle, after = (_real_parts(node)[index] for node in three)
    if not middle or before * middle <= 0 or after * middle <= 0:
        return False
    rises = before / middle - 1, after / middle - 1
    return min(rises) >= 0 and max(rises) > 0.25


def _narrow(curve: Curve, index: int, position: int) -> int:
    nodes = curve.nodes
    for _ in range(_DIP_HALVINGS):
        halves = [curve.between(*nodes[first : first + 2], 0.5) for first in (position - 1, position)]
        if halves[0] is None or halves[1] is None:
            break
        nodes[position : position + 1] = [halves[0], nodes[position], halves[1]]
        position += int(np.argmin([abs(_real_parts(node)[index]) for node in nodes[position : position + 3]]))
        if not _is_dip(nodes[position - 1 : position + 2], index):
            break
    return position


def _locate(curve: Curve, index: int, before: int, after: int) -> Iterator[Crossing]:
    first, second = curve.nodes[before], curve.nodes[after]
    ends = first.eigenvalues[index].real, second.eigenvalues[index].real
    if after > before + 1:
        # A node is on the axis already: the crossing of this eigenvalue's conjugate, or a lucky step.
        node = curve.nodes[(before + after) // 2]
        if after > before + 3:
            return
    else:
        tried = [first, second]

        def real_part(share: float) -> float:
            found = curve.between(first, second, share)
            tried.extend([found] if found else [])
            return math.nan if found is None else float(found.eigenvalues[index].real)

        zero_between(real_part, *ends)
        node = min(tried, key=lambda node: abs(node.eigenvalues[index].real))
        if (
            abs(node.eigenvalues[index].real) > _JUMP * min(map(abs, ends))
            and len(tried) > 2
            and curve.family.has_kinks
        ):
            curve.nodes.insert(after, tried[-1])
            yield Crossing("border", tried[-1].place)
            return
        on_axis = np.abs(node.eigenvalues.real) <= 2 * abs(node.eigenvalues[index].real)
        if node is not first and node is not second:
            curve.nodes.insert(
                after, node._replace(eigenvalues=np.where(on_axis, 1j * node.eigenvalues.imag, node.eigenvalues))
            )
    frequency = abs(node.eigenvalues[index].imag)
    if frequency > _UPRIGHT * max(np.abs(end.eigenvalues[index]) for end in (first, second)):
        yield Crossing("hopf", node.place, frequency)
        return
    meeting = polish_branch_point(curve.family, node.place)
    if (
        abs(node.tangent[-1]) * curve.family.weights(node.place)[-1] < _UPRIGHT
        and meeting is None
        and first.tangent[-1] * second.tangent[-1] < 0
    ):
        yield Crossing("fold", node.place)
    else:
        yield Crossing("branch", node.place if meeting is None else np.where(curve.zeros, 0, meeting))


def scaled_slopes(family: Family, place: Floats) -> tuple[Floats, Floats]:
    """The Jacobian in the metric, and a size for each row that stays fair where the row itself vanishes."""
    weights = family.weights(place)
    around = family.evaluate(place + np.vstack([np.zeros_like(place), np.diag(0.1 / weights)]))[1] / weights
    sizes = np.nan_to_num(np.abs(around), nan=0, posinf=0).max(axis=(0, 2))
    return around[0], np.where(sizes > 0, sizes, 1)


def polish_branch_point(family: Family, place: Floats) -> Floats | None:
    """The point very near where the whole Jacobian loses rank, by Moore's system; None if there is none."""
    size, weights = family.size, family.weights(place)
    slopes, rows = scaled_slopes(family, place)
    if not np.isfinite(slopes).all():
        return None
    # The change of place in the metric, the left null vector, and a slack that is zero at a true branch point.
    unknowns = np.concatenate([np.zeros(size + 1), np.linalg.svd(slopes / rows[:, None])[0][:, -1], [0.0]])
    nudges = _DIFFERENCE * np.vstack([np.zeros(len(unknowns)), np.eye(len(unknowns))])
    for _ in range(_POLISHING_STEPS):
        change, left, slack = np.split(unknowns + nudges, [size + 1, 2 * size + 1], axis=1)
        rates, slopes = family.evaluate(place + change / weights)
        pulled = np.einsum("pi,pij->pj", left / rows, slopes / weights)
        residuals = np.hstack([rates / rows + slack * left, pulled, (left**2).sum(axis=1, keepdims=True) - 1])
        if not np.isfinite(residuals).all():
            return None
        step = np.linalg.lstsq((residuals[1:] - residuals[0]).T / _DIFFERENCE, -residuals[0], rcond=_POLISHED)[0]
        unknowns += step
        if np.linalg.norm(unknowns[: size + 1]) > _NEARBY:
            return None
        if np.linalg.norm(step) < _POLISHED:
            break
    is_solved = max(abs(unknowns[-1]), np.abs(residuals[0]).max()) < _POLISHED
    return place + unknowns[: size + 1] / weights if is_solved else None
