"""The picture of a simulation, run again as finely as a picture needs."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from ...grammar.errors import InputError, ModelWarning
from ...grammar.spec import Spec
from ...grammar.values import exact_values
from ...runtime.simulate import Trajectory, simulate
from .phase import Scene, plot_phase
from .series import plot_series
from .style import Destination, Picture

# A few for each pixel across, so that a hundred turns of a cycle still look round.
_POINTS_DRAWN = 6_001


def plot_run(
    spec: Spec,
    keywords: Mapping[str, Any],
    path: Destination,
    *,
    phase: Sequence[str] | None,
    starts: Sequence[Mapping[str, Any]] = (),
) -> Picture:
    """The time series of `simulate(spec, **keywords)`, or its portrait in the states `phase` with further `starts`."""
    if phase is None:
        if starts:
            raise InputError("further starts are drawn in a phase portrait; ask for one, or plot an ensemble")
        return plot_series(_finely(spec, keywords), path)
    params = keywords.get("params") or {}
    runs = [_finely(spec, {**keywords, "show": (), "params": {**params, **start}}) for start in [{}, *starts]]
    values = exact_values(spec, keywords.get("scenario"), params)
    return plot_phase(Scene(spec, values, [run.values for run in runs]), phase, path)


def _finely(spec: Spec, keywords: Mapping[str, Any]) -> Trajectory:
    points = None if keywords.get("times") is not None else max(keywords.get("points") or 0, _POINTS_DRAWN)
    with warnings.catch_warnings():
        # The run itself has given these already.
        warnings.simplefilter("ignore", ModelWarning)
        return simulate(spec, **{**keywords, "points": points})
