"""Follows one curve of equilibria by pseudo-arclength continuation."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...compiler.operations import Floats
from .bracket import zero_between
from .family import Family
from .records import Complexes, Flags

# Lengths are in the family's metric, where 0.1 is a change of about a tenth.
_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 0.02, 0.18, 1e-9
# Steps this short mean that the field is not smooth there.
_CORNER_STEP = 1e-6
_MOST_TURN = 0.2
_MOST_NODES = 4000
_CORRECTIONS = 9
_CONVERGED = 1e-13
# Rounding keeps an ill-conditioned correction from getting smaller than this.
_STALLED = 1e-7
# A coordinate that falls by this factor in one step has landed on another branch, in a face.
_COLLAPSE = 1e-7
# A branch is taken to go to infinity once it is this many times larger than anything known on the diagram.
_ESCAPE = 1e4
_TINY = float(np.finfo(float).tiny)
# A real part below this share of its eigenvalue is rounding, as at a centre; likewise a far smaller real eigenvalue.
_NOISE = 1e-13
_SINGULAR = 1e-13
_SAME_PLACE = 1e-6
_NEAR_END = 1e-4
_UPRIGHT = 1e-11


class Node(NamedTuple):
    """A point of a curve."""

    place: Floats
    # Of length 1 in the metric.
    tangent: Floats
    # By falling real part.
    eigenvalues: Complexes
    # At the edge of the domain a curve meets another, and an eigenvalue's sign there is only rounding.
    on_edge: bool = False

    def reversed(self) -> Node:
        return self._replace(tangent=-self.tangent)


class Curve:
    """Equilibria in one invariant face, whose `zeros` are kept at exactly zero."""

    def __init__(self, family: Family, zeros: Flags) -> None:
        self.family, self.zeros = family, zeros
        self.nodes: list[Node] = []
        # Whether it stops for no reason that is known.
        self.is_cut_short = False
        self._moving = np.flatnonzero(~zeros)
        self._block = np.ix_(self._moving[:-1], self._moving)

    @property
    def places(self) -> Floats:
        return np.array([node.place for node in self.nodes])

    def correct(self, guess: Floats, direction: Floats) -> Node | None:
        """The equilibrium in the plane through `guess` that is perpendicular to `direction`."""
        moving, weights = self._moving, self.family.weights(guess)[self._moving]
        place, previous = np.where(self.zeros, 0, guess), np.inf
        system, right = np.empty((len(moving),) * 2), np.zeros((len(moving), 2))
        system[-1], right[-1, 1] = direction[moving] * weights, 1
        for _ in range(_CORRECTIONS):
            rates, slopes = self.family.evaluate(place)
            scaled = slopes[self._block] / weights
            sizes = np.abs(scaled).max(axis=1) + _TINY
            system[:-1], right[:-1, 0] = scaled / sizes[:, None], -rates[moving[:-1]] / sizes
            try:
                step, tangent = np.linalg.solve(system, right).T
            except np.linalg.LinAlgError:
                return None
            length = _norm(step)
            if not length < 1:
                return None
            if length < _CONVERGED or previous / 2 < length < _STALLED:
                along = np.zeros_like(place)
                along[moving] = tangent / _norm(tangent) / weights
                return Node(place, along, spectrum(slopes))
            place[moving] += step / weights
            previous = length
        return None

    def node_at(self, place: Floats) -> Node | None:
        """The node at an equilibrium, with either of the two tangents."""
        direction = self._null_direction(place)
        return None if direction is None else self.correct(place, direction)

    def _null_direction(self, place: Floats) -> Floats | None:
        scaled = self._scaled_slopes(place)
        if not np.isfinite(scaled).all():
            return None
        direction = np.zeros_like(place)
        direction[self._moving] = np.linalg.svd(np.vstack([scaled, np.zeros(len(self._moving))]))[2][-1]
        return direction / self.family.weights(place) * (1 if direction[-1] >= 0 else -1)

    def is_regular(self, node: Node) -> bool:
        """Whether the equilibria near the node form one curve, and not a surface or a crossing."""
        scaled = self._scaled_slopes(node.place)
        return not len(scaled) or bool(np.linalg.svd(scaled, compute_uv=False)[-1] > _SINGULAR)

    def _scaled_slopes(self, place: Floats) -> Floats:
        scaled = (
            self.family.evaluate(np.where(self.zeros, 0, place))[1][self._block]
            / self.family.weights(place)[self._moving]
        )
        return scaled / (np.abs(scaled).max(axis=1, keepdims=True) + _TINY)

    def interpolate(self, first: Node, second: Node, share: float) -> Floats:
        """The cubic through two neighbouring nodes."""
        chord, rest = second.place - first.place, 1 - share
        weights = self.family.weights(first.place + chord / 2)
        start, end = (node.tangent * _norm(chord * weights) / _norm(node.tangent * weights) for node in (first, second))
        return first.place + share * chord + share * rest * (rest * (start - chord) - share * (end - chord))

    def between(self, first: Node, second: Node, share: float) -> Node | None:
        """The node a share of the way from one to its neighbour."""
        return self.correct(self.interpolate(first, second, share), second.place - first.place)

    def guess_between(self, first: Node, second: Node, share: float) -> Node:
        """The same on the cubic through them, uncorrected."""
        place = self.interpolate(first, second, share)
        tangent = (1 - share) * first.tangent + share * second.tangent
        return Node(place, tangent, spectrum(self.family.evaluate(place)[1]))

    @property
    def is_upright(self) -> bool:
        """Whether it is a line of equilibria at one value of the parameter."""
        places = self.places
        moves = np.ptp(places, axis=0) * self.family.weights(places[0])
        return bool(moves[-1] < _UPRIGHT * moves.max())

    def holds(self, place: Floats) -> bool:
        """Whether an equilibrium lies on the curve."""
        distances = self.family.distance(place, self.places)
        near = np.minimum(distances[:-1], distances[1:]) < 2 * _LONGEST_STEP
        passes = (self._passes(self.nodes[index], self.nodes[index + 1], place) for index in np.flatnonzero(near))
        return bool(distances.min() < _SAME_PLACE) or any(passes)

    def _passes(self, first: Node, second: Node, place: Floats) -> bool:
        weights = self.family.weights(place)
        chord, offset = (second.place - first.place) * weights, (place - first.place) * weights
        share = float(chord @ offset / (chord @ chord + _TINY))
        if not 0 <= share <= 1 or _norm(offset - share * chord) > _norm(chord) / 4:
            return False
        guess = self.interpolate(first, second, share)
        guess += (second.place - first.place) * (chord @ ((place - guess) * weights)) / (chord @ chord)
        found = self.correct(guess, second.place - first.place)
        if found is None:
            return False
        gap, along = (found.place - place) * weights, found.tangent * weights
        return bool(_norm(gap - along * (gap @ along) / (along @ along)) < _SAME_PLACE)

    def trace(self, seed: Node) -> None:
        """Follow the curve both ways, to the ends of the range or the domain, or right round."""
        ahead, is_loop = self._follow(seed)
        behind = [] if is_loop else self._follow(seed.reversed())[0]
        self.nodes = [*(node.reversed() for node in behind[:0:-1]), *ahead]

    def _follow(self, seed: Node) -> tuple[list[Node], bool]:
        nodes, length = [seed], _FIRST_STEP
        while len(nodes) < _MOST_NODES:
            last = nodes[-1]
            node, turn = self._step(nodes, length)
            if node is None:
                length /= 3
                if length < _CORNER_STEP and self._is_at_wall(last.place):
                    return nodes, False
                if length >= _SHORTEST_STEP:
                    continue
                node, length = self._round_corner(last), _CORNER_STEP
                if node is None:
                    break
            ending = self._ending(last, node)
            if ending is not None:
                return nodes + ending, False
            if len(nodes) > 3 and self._passes(last, node, seed.place):
                return [*nodes, seed], True
            nodes.append(node)
            if (np.abs(node.place[:-1]) > _ESCAPE * self.family.largest).any():
                return nodes, False
            length = min(_LONGEST_STEP, length * min(2.0, 0.6 * _MOST_TURN / (turn + _CONVERGED) + 0.1))
        self.is_cut_short = True
        return nodes, False

    def _is_at_wall(self, place: Floats) -> bool:
        """Where the field stops being smooth at a wall, the steps shrink without reaching it."""
        margins = self.family.margins(place)
        ends = np.abs(np.array(self.family.over) - place[-1]) * self.family.weights(place)[-1]
        return bool(((margins > 0) & (margins < _NEAR_END)).any() or ends.min() < _NEAR_END)

    def _step(self, nodes: list[Node], length: float) -> tuple[Node | None, float]:
        last = nodes[-1]
        start = guess = last.place + length * last.tangent
        if len(nodes) > 1 and (behind := self.family.distance(nodes[-2].place, last.place)) > _FIRST_STEP:
            start = self.interpolate(nodes[-2], last, 1 + length / float(behind))
        node = self.correct(start, last.tangent)
        present = (np.abs(guess) > _STALLED * self.family.floors)[:-1]
        if node is None or (present & (np.abs(node.place) < _COLLAPSE * np.abs(guess))[:-1]).any():
            return None, 0.0
        turn = max(self._angle(last, node), 2 * float(self.family.distance(start, node.place)) / length)
        return (node if turn < _MOST_TURN else None), turn

    def _angle(self, first: Node, second: Node) -> float:
        weights = self.family.weights(first.place)
        before, after = (node.tangent * weights / _norm(node.tangent * weights) for node in (first, second))
        return _norm(after - before)

    def _round_corner(self, last: Node) -> Node | None:
        """The node just past a kink of the field, where the curve may turn by any angle."""
        direction = self._null_direction(last.place + _CORNER_STEP * last.tangent)
        if direction is None or not self.family.has_kinks:
            return None
        for side in (direction, -direction):
            node = self.correct(last.place + _CORNER_STEP * side, side)
            if (
                node is not None
                and self.family.distance(last.place + _CORNER_STEP * side, node.place) < _CORNER_STEP / 10
            ):
                return node if self._angle(node, last.reversed()) > _CORNER_STEP else None
        return None

    def _ending(self, last: Node, node: Node) -> list[Node] | None:
        """The last nodes, if the step has left the range or the domain."""
        low, high = self.family.over
        if not low <= node.place[-1] <= high:
            end = low if node.place[-1] < low else high
            guess = self._where(last, node, lambda place: place[-1] - end)[0]
            guess[-1] = end
            across = np.zeros_like(guess)
            across[-1] = np.sign(node.place[-1] - end) / self.family.weights(guess)[-1]
            found = self.correct(guess, across)
            if found is None or self.family.distance(guess, found.place) > _FIRST_STEP:
                found = Node(guess, node.tangent, spectrum(self.family.evaluate(guess)[1]), on_edge=True)
            if self.family.is_inside(found.place):
                return [] if self.family.distance(last.place, found.place) < _SHORTEST_STEP else [found]
        if self.family.is_inside(node.place):
            return None
        crossed = self.family.margins(node.place) < 0
        place, share = self._where(last, node, lambda place: self.family.margins(place)[crossed].min())
        if share == 0:
            return []
        # The wall itself is where two branches cross, and Newton's method is of no use there.
        near = self.between(last, node, share * (1 - _FIRST_STEP))
        if near is None or not self.family.is_inside(near.place):
            return [Node(place, node.tangent, last.eigenvalues, on_edge=True)]
        place = self._where(near, node, lambda place: self.family.margins(place)[crossed].min())[0]
        place[np.abs(place) < _STALLED * self.family.floors] = 0
        return [near, Node(place, near.tangent, near.eigenvalues, on_edge=True)]

    def _where(self, first: Node, second: Node, measure: Callable[[Floats], float]) -> tuple[Floats, float]:
        before, after = measure(first.place), measure(second.place)
        share = 0.0
        if before * after < 0:
            share = zero_between(lambda share: measure(self.interpolate(first, second, share)), before, after)
        return self.interpolate(first, second, share), share


def _norm(vector: Floats) -> float:
    return math.sqrt(vector @ vector)


def spectrum(slopes: Floats) -> Complexes:
    """The eigenvalues of the Jacobian in the states, by falling real part; NaN if it is undefined."""
    square = slopes[:, :-1]
    if not np.isfinite(square).all():
        return np.full(len(square), np.nan, dtype=complex)
    found = np.linalg.eigvals(square).astype(complex)
    found.real[np.abs(found.real) < _NOISE * np.where(found.imag, np.abs(found), np.abs(found).max() / 100)] = 0
    return np.sort(found)[::-1]
