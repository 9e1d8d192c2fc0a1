"""Runs a list of lemmas."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable

from ..data import Data
from ..errors import insist
from . import barriers, bounds, limits
from .trajectory import Trajectory


def run(trajectory: Trajectory, lemmas: Iterable[Data]) -> Trajectory:
    """The trajectory with all that the lemmas show."""
    for lemma in lemmas:
        trajectory = lemma["lemma"].choice(_LEMMAS)(trajectory, lemma)
    return trajectory


def _lasts(trajectory: Trajectory, data: Data) -> Trajectory:
    """A trajectory that is bounded on each finite stretch of time exists for all time."""
    argument = trajectory.argument
    insist(not trajectory.finite_time, "the lemma cannot be nested")
    argument.say("On any finite stretch of time:")
    inner = trajectory.knowing(finite_time=True, argument=dataclasses.replace(argument, depth=argument.depth + 1))
    insist(run(inner, data["lemmas"].items()).all_bounded, "a state may grow without bound in finite time")
    argument.say("So the trajectory exists for all time.")
    return trajectory.knowing(lasts=True)


_LEMMAS: dict[str, Callable[[Trajectory, Data], Trajectory]] = {
    "keeps": barriers.keeps,
    "floor": barriers.floor,
    "reaches": barriers.reaches,
    "sublevel": bounds.sublevel,
    "between": bounds.between,
    "lasts": _lasts,
    "extreme": limits.extreme,
    "repels": limits.repels,
    "invariance": limits.invariance,
    "touches": limits.touches,
    "follows": limits.follows,
    "enters": limits.enters,
}
