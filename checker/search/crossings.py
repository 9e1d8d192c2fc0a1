"""Cases in which an equilibrium has a spectrum of the rarer kind.

Between such a case and a usual one an eigenvalue crosses the axis. So it lies beyond a Hopf point, or beyond a fold,
where there are more equilibria than usual.
"""

from __future__ import annotations

import dataclasses
from functools import partial

import numpy as np

from ..cases.batch import Batch
from ..cases.climbing import climb
from ..cases.region import Region
from ..cases.sampling import sample
from ..cases.shrinking import shrink, simplest_first
from ..cases.spectra import Spectra
from ..judge.case import Case
from ..problem import Problem

_DRAWN = 4_000
_ROUNDS, _PLAIN = 30, 0.01
# The equilibria that fit a name are taken face by face, the highest faces first.
_MOST_FACES = 4
# The climbers are spread over the better part of the sample, since the very best are alike.
_START_STRIDE = 3
# For each attempt, how much an extreme scale counts against a start.
_WARINESS = (0.1, 1.0, 0.0)


class Crossings:
    """Looks for a complex pair that has crossed, or else for a real eigenvalue."""

    def __init__(self, problem: Problem, name: str, rng: np.random.Generator, *, of_pair: bool) -> None:
        self._point, self._rng, self._of_pair = problem.point(name), rng, of_pair
        self._is_added = self._point not in problem.points
        self._region = Region(dataclasses.replace(problem, points=problem.points + (self._point,) * self._is_added))
        self._spectra = Spectra(problem, self._point, self._region.symbols)

    def rare(self, count: int) -> list[Batch]:
        """Up to `count` cases for each face of the domain that the equilibrium lies on."""
        batch = sample(self._region, self._rng, int(_DRAWN / self._region.cost), decades=2.0, attempts=1)
        faces, found = self._faces(batch), []
        for face in np.unique(faces)[:_MOST_FACES]:
            group = batch.take(faces == face)
            score = partial(self._score, face, np.round(np.nan_to_num(self._crossed(group)[0]).mean()))
            scores = score(group)
            wildness = np.abs(self._region.logarithms(group)).mean(axis=0)
            orders = [
                np.argsort(weight * wildness - np.nan_to_num(scores, nan=-1), kind="stable") for weight in _WARINESS
            ]
            for starts in [group.take(order[::_START_STRIDE]) for order in orders]:
                if not (scores > 0).any():
                    group, scores = climb(self._region, starts, score, self._rng, rounds=_ROUNDS, enough=_PLAIN)
            found.append(simplest_first(self._region, group.take(scores > 0)).take(slice(count)))
        return found

    def exact(self, batch: Batch, index: int) -> list[Case]:
        """One of the rare cases, rounded, as a case of the problem itself."""
        one = batch.take([index])
        score = partial(self._score, self._faces(one)[0], 1 - self._crossed(one)[0][0])
        dropped = self._point.coordinates * self._is_added
        return [case.without(dropped) for case in shrink(self._region, one, score, self._rng, calls=0, size=0)[:1]]

    def _faces(self, batch: Batch) -> np.ndarray:
        """A number for each pattern of zero coordinates, lower for fewer of them."""
        zeros = batch.rows(self._point.coordinates) == 0
        return (zeros * (1 + 1e-3 * np.sqrt(np.arange(len(zeros)) + np.e))[:, None]).sum(axis=0)

    def _crossed(self, batch: Batch) -> tuple[np.ndarray, np.ndarray]:
        spectrum = self._spectra(batch, within_face=not self._of_pair)
        crossed = spectrum.right // 2 % 2 if self._of_pair else spectrum.right % 2
        known = spectrum.left + spectrum.right == spectrum.size
        return np.where(known, crossed, np.nan), spectrum.to_hopf if self._of_pair else spectrum.to_zero.min(axis=0)

    def _score(self, face: float, usual: float, batch: Batch) -> np.ndarray:
        crossed, distance = self._crossed(batch)
        usable = ~np.isnan(crossed) & (self._faces(batch) == face)
        return np.where(usable, np.where(crossed == usual, -distance, distance), np.nan)
