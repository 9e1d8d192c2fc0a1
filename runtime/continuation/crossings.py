"""Finds where along a curve an eigenvalue crosses the imaginary axis.

The real parts, in falling order, are continuous along the curve, and each is watched for a change of sign. Two real
eigenvalues that add up to zero are thus never taken for a Hopf point, and a Hopf point is not hidden by a fold.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from ...compiler.operations import Floats
from .bracket import zero_between
from .curves import Curve, Node
from .family import Family

# Two crossings nearer than this, in the metric, are not told apart.
_NARROWEST_DIP, _MOST_ADDED = 1e-4, 30
# What is left of a real part where it is found to change sign, as a share of that at the ends, if it has jumped.
_JUMP = 1e-3
# At a fold the tangent has no part along the parameter.
_UPRIGHT = 1e-5
# More nodes on the axis than this in a row are a stretch of centres, not a crossing.
_MOST_ON_AXIS = 6
_POLISHING_STEPS = 8
_DIFFERENCE = 1e-6
_POLISHED = 1e-11
_NEARBY = 1e-4


class Crossing(NamedTuple):
    """A bifurcation as found in floating point."""

    kind: Literal["hopf", "fold", "branch", "border"]
    place: Floats
    frequency: float = 0.0
    # False where several eigenvalues are zero at once, as symmetry can make them.
    is_simple: bool = True


def _real_parts(node: Node) -> Floats:
    """Those that cannot be relied on are zero."""
    return np.nan_to_num(node.eigenvalues.real) * (not node.on_edge)


def find_crossings(curve: Curve) -> list[Crossing]:
    """The crossings on the curve. They are added to its nodes."""
    for index in range(curve.family.size):
        _look_into_dips(curve, index)
    found: list[Crossing] = []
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
    nodes, most = curve.nodes, len(curve.nodes) + _MOST_ADDED
    while curve.family.distance(nodes[position - 1].place, nodes[position + 1].place) > _NARROWEST_DIP:
        halves = [curve.between(nodes[first], nodes[first + 1], 0.5) for first in (position - 1, position)]
        if halves[0] is None or halves[1] is None or len(nodes) > most:
            break
        nodes[position : position + 1] = [halves[0], nodes[position], halves[1]]
        position += int(np.argmin([abs(_real_parts(node)[index]) for node in nodes[position : position + 3]]))
        if not _is_dip(nodes[position - 1 : position + 2], index):
            break
    return position


def _locate(curve: Curve, index: int, before: int, after: int) -> Iterator[Crossing]:
    first, second = curve.nodes[before], curve.nodes[after]
    if after > before + _MOST_ON_AXIS + 1:
        return
    # A node may be on the axis already: the crossing of this eigenvalue's conjugate, or a lucky step.
    node = curve.nodes[(before + after) // 2] if after > before + 1 else _zero_of(curve, index, first, second)
    ends = np.array([first.eigenvalues[index], second.eigenvalues[index]])
    value = node.eigenvalues[index]
    if curve.family.has_kinks and abs(value.real) > _JUMP * np.abs(ends.real).min():
        yield Crossing("border", node.place)
    elif not abs(value.real) <= np.abs(ends.real).max() / 2:
        # The sign has changed by way of a pole.
        return
    else:
        near = _UPRIGHT * np.abs(ends.real).max() + 2 * abs(value.real)
        # A fold and a Hopf point at one place may leave the number of unstable eigenvalues changed by just one.
        others = [
            other
            for other in node.eigenvalues
            if abs(other.real) <= near
            and _crosses(other, first, second)
            and abs(abs(other.imag) - abs(value.imag)) > near
        ]
        for crossing in (value, *others):
            if abs(crossing.imag) > near:
                yield Crossing("hopf", node.place, abs(crossing.imag))
            else:
                found = _fold_or_branch(curve, node, first.tangent[-1] * second.tangent[-1] < 0)
                yield found._replace(is_simple=np.count_nonzero(np.abs(node.eigenvalues) <= near) == 1)
    if all(node is not other for other in curve.nodes[before : after + 1]):
        on_axis = np.abs(node.eigenvalues.real) <= min(2 * abs(value.real), _JUMP * np.abs(ends.real).min())
        eigenvalues = np.where(on_axis, 1j * node.eigenvalues.imag, node.eigenvalues)
        curve.nodes.insert(after, node._replace(eigenvalues=eigenvalues))


def _crosses(value: complex, first: Node, second: Node) -> bool:
    """Whether the eigenvalues nearest to this one, at the two nodes, lie on opposite sides of the axis."""
    before, after = (_real_parts(node)[np.abs(node.eigenvalues - value).argmin()] for node in (first, second))
    return bool(before * after < 0)


def _zero_of(curve: Curve, index: int, first: Node, second: Node) -> Node:
    """The node between two where a real part is zero, or jumps."""
    tried = []
    if curve.family.has_kinks and curve.family.distance(first.place, second.place) < _NARROWEST_DIP / 10:
        return first

    def real_part(share: float) -> float:
        # Newton's method fails at a branch point itself, which is just where this may land.
        tried.append(curve.between(first, second, share) or curve.guess_between(first, second, share))
        return float(tried[-1].eigenvalues[index].real)

    zero_between(real_part, first.eigenvalues[index].real, second.eigenvalues[index].real)
    return tried[-1]


def _fold_or_branch(curve: Curve, node: Node, turns_back: bool) -> Crossing:
    meeting = polish_branch_point(curve.family, node.place)
    if meeting is not None:
        return Crossing("branch", np.where(curve.zeros, 0, meeting))
    is_upright = abs(node.tangent[-1]) * curve.family.weights(node.place)[-1] < _UPRIGHT
    return Crossing("fold" if is_upright and turns_back else "branch", node.place)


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
