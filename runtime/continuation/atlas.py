"""Every curve of equilibria in the range, with no starting guess.

Curves start from the equilibria at several values of the parameter, from every fold (an isolated loop has two), and
from beside every branch point.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
import sympy as sp

from ...compiler.operations import Floats
from ..exact.pieces import replaced
from ..exact.solve import solve
from ..exact.starts import bounds_of, find_roots
from .crossings import Crossing, find_crossings, scaled_slopes
from .curves import Curve
from .family import Family, at_value

_SLICES = 7
# Slices are shifted off round numbers, where special points like to be.
_OFFSET = 0.4142
_INSET = 1e-3
_SLICE_EFFORT = 0.05
_STARTS = 300
_MOST_NODES = 5000
# `sin(x)` has no end of roots; the smallest are kept.
_MOST_ROOTS = 100
# How far beside a branch point, in the metric, the other branch is looked for.
_BESIDE = (1e-2, 1e-4)
_DIRECTIONS = 8
_HALF_BRANCHES = 4
# A multiple zero eigenvalue is located far less well than a simple one.
_SAME_CROSSING, _SAME_MULTIPLE = 1e-6, 1e-3


class Atlas:
    """The curves, and the crossings on them."""

    def __init__(self, family: Family, known: Sequence[Crossing], *, knows_all_folds: bool) -> None:
        self.family = family
        self.curves: list[Curve] = []
        self.crossings: list[Crossing] = []
        self.notes: set[str] = set()
        self._is_algebraic, self._draws = True, itertools.count()
        self._is_full = False
        self._circled: list[Floats] = []
        places = [crossing.place for crossing in known]
        special = [float(place[-1]) for place in places]
        seeds = [place for value in _slice_values(family.over, special) for place in self._slice(value)]
        # A branch that turns at an unknown fold may reach only a little way into the range.
        outer = [] if knows_all_folds else [place for end in _near_ends(family.over) for place in self._slice(end)]
        if seeds or known or outer:
            family.fit_metric(np.array([*seeds, *places] or outer), special)
        for seed in (*seeds, *outer, *(crossing.place for crossing in known if crossing.kind != "branch")):
            self._start(seed)
        # The list of crossings grows as it is read.
        for crossing in itertools.chain(known, self.crossings):
            if crossing.kind == "branch":
                self._start_beside(crossing.place)

    def _slice(self, value: float) -> list[Floats]:
        """The equilibria at one value."""
        family, at = self.family, {self.family.parameter: sp.Rational(repr(value))}
        field, domain = replaced(family.field, at), replaced(family.closed_domain, at)
        if field is None or domain is None:
            return []
        if self._is_algebraic:
            found = solve(field, family.states, domain, effort=_SLICE_EFFORT, search=False)
            if found.continua:
                self.notes.add("some equilibria form lines or surfaces at each value, and those are not followed")
            self._is_algebraic = found.gap is None
            if self._is_algebraic:
                covered = [equations for part in found.continua if (equations := part.equations)]
                isolated = [
                    point
                    for point in found.points
                    if not any(all(point.sign(zero) == 0 for zero in part) for part in covered)
                ]
                return [np.array([*point.floats(), value]) for point in isolated]

        def system(points: Floats) -> tuple[Floats, Floats]:
            rates, slopes = family.evaluate(at_value(points, value))
            return rates, slopes[..., :-1]

        roots = find_roots(system, bounds_of(family.states, domain), _STARTS, seed=next(self._draws))
        return [np.append(root, value) for root in roots[:_MOST_ROOTS]]

    def _start(self, place: Floats) -> None:
        family = self.family
        if self._is_full or not (family.over[0] <= place[-1] <= family.over[1] and family.is_inside(place)):
            return
        curve = Curve(family, family.invariant_zeros(place))
        seed = curve.node_at(place)
        if seed is None or self._is_drawn(curve, seed.place) or not curve.is_regular(seed):
            return
        if sum(len(other.nodes) for other in self.curves) > _MOST_NODES:
            self.notes.add(f"only the first {len(self.curves)} branches were followed, at the limit of work")
            self._is_full = True
            return
        curve.trace(seed)
        # A seed very near a branch point may not be recognised on its own curve.
        samples = curve.places[1:-1][:: max(1, len(curve.nodes) // 4)]
        if len(curve.nodes) < 2 or (len(samples) and all(self._is_drawn(curve, sample) for sample in samples)):
            return
        if curve.is_upright:
            self.notes.add("at one value the equilibria form a line, which is not drawn")
            return
        self.curves.append(curve)
        if curve.is_cut_short:
            self.notes.add("a branch could not be followed to its end")
        for crossing in find_crossings(curve):
            if not any(is_same(family, crossing, other) for other in self.crossings):
                self.crossings.append(crossing)

    def _is_drawn(self, curve: Curve, place: Floats) -> bool:
        return any((other.zeros == curve.zeros).all() and other.holds(place) for other in self.curves)

    def _start_beside(self, place: Floats) -> None:
        if self._is_full or any(self.family.distance(place, other) < _SAME_CROSSING for other in self._circled):
            return
        self._circled.append(place)
        for distance in _BESIDE:
            seeds = list(self._around(place, distance))
            for seed in seeds:
                self._start(seed)
            if len(seeds) >= _HALF_BRANCHES:
                return

    def _around(self, place: Floats, distance: float) -> Iterator[Floats]:
        """The equilibria on a small circle round the place, in the plane where the field changes least."""
        family, weights = self.family, self.family.weights(place)
        slopes, rows = scaled_slopes(family, place)
        if not np.isfinite(slopes).all():
            return
        plane = np.linalg.svd(slopes / rows[:, None])[2][-2:]
        whole, seen = Curve(family, np.zeros(family.size + 1, dtype=bool)), [place]
        for angle in (np.arange(_DIRECTIONS) + _OFFSET) * 2 * np.pi / _DIRECTIONS:
            direction = np.array([np.cos(angle), np.sin(angle)]) @ plane / weights
            node = whole.correct(place + distance * direction, direction)
            if node is not None and family.distance(place, node.place) < 3 * distance:
                turn = (node.place - place) / family.distance(place, node.place) * distance + place
                if family.distance(turn, np.array(seen)).min() > distance / 100:
                    seen.append(turn)
                    yield node.place


def is_same(family: Family, one: Crossing, other: Crossing, tolerance: float = _SAME_CROSSING) -> bool:
    """Whether two crossings are one, found twice."""
    alike = (one.kind == "hopf") == (other.kind == "hopf") and np.isclose(
        one.frequency, other.frequency, rtol=1e-4, atol=0
    )
    tolerance = tolerance if one.is_simple and other.is_simple else _SAME_MULTIPLE
    return bool(alike and family.distance(one.place, other.place) < tolerance)


def spread_values(over: tuple[float, float], count: int) -> list[float]:
    """Values inside the range, evenly spaced; and as many by ratio, if the range covers decades."""
    low, high = over
    shares = (np.arange(count) + _OFFSET) / count
    values = list(low + (high - low) * shares)
    near, far = sorted((abs(low), abs(high)))
    if low * high >= 0 and far > 20 * near:
        near = near or far * 1e-4
        values += list(np.sign(low + high) * near * (far / near) ** shares)
    return [float(value) for value in values]


def _slice_values(over: tuple[float, float], special: Sequence[float]) -> list[float]:
    """The spread values, and one in each gap between special values that has none. Each has few digits."""
    values = spread_values(over, _SLICES)
    step = (over[1] - over[0]) / _SLICES
    found = [_short(value, min(step, abs(value) or step) / 50) for value in values]
    for low, high in itertools.pairwise(sorted({*over, *special})):
        if not any(low < value < high for value in found):
            found.append(_short(low + (high - low) * _OFFSET, (high - low) / 4))
    return [value for value in found if over[0] < value < over[1]]


def _near_ends(over: tuple[float, float]) -> list[float]:
    low, high = over
    insets = [_INSET * min(high - low, abs(end) or np.inf) for end in over]
    return [_short(low + insets[0], insets[0] / 2), _short(high - insets[1], insets[1] / 2)]


def _short(value: float, slack: float) -> float:
    return next(near for digits in range(3, 18) if abs((near := float(f"{value:.{digits}g}")) - value) <= slack)
