"""The records of the bifurcations of equilibria, from the exact list and from the crossings on the curves."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from flint import arb

from ...compiler.operations import Floats
from ..equilibria.find import names_at
from ..exact.balls import Box, sign_of
from ..exact.bifurcations import CRITICALITY_BY_SIGN, BifurcationPoint
from ..exact.jacobian import local_pieces
from ..exact.normal_forms import Expansion, HopfCoefficients, ZeroEigenvalue, hopf_coefficients
from ..exact.points import Point, point_at
from .crossings import Crossing
from .family import Family
from .records import SpecialPoint

# A located point is trusted to this, in the metric. A coefficient that may be zero that near counts as zero.
_LOCATED = 1e-11
_DOUBLE = 2.0**-52
# Names are fitted to a point of a curve with more slack, since formulas may be ill-conditioned.
_NAMING = 1e-8


def blurred(family: Family, place: Floats, radius: float) -> Point:
    """A small box round a place, as a point. Zeros stay exact."""
    radii = radius / family.weights(place)
    return point_at(
        {
            name: arb(value, slack) if value else 0
            for name, value, slack in zip(family.variables, place, radii, strict=True)
        }
    )


def names_near(family: Family, place: Floats) -> tuple[str, ...]:
    """The spec's names that fit an equilibrium found in floating point."""
    if not family.setting.descriptions:
        return ()
    return names_at(family.setting, blurred(family, place, _NAMING).extended(family.removed))


def as_crossing(special: BifurcationPoint) -> Crossing:
    """An exact bifurcation in floating point."""
    place = np.array(special.point.floats())
    if special.hopf is not None:
        return Crossing("hopf", place, float(special.hopf.frequency))
    return Crossing("fold" if special.kind == "fold" else "branch", place)


def describe(family: Family, crossing: Crossing, exact: BifurcationPoint | None, names: Sequence[str]) -> SpecialPoint:
    """The record of a crossing, from what the exact layer has decided about it if anything."""
    place = crossing.place
    value = place[-1] if exact else family.tidied(place[-1])
    record = SpecialPoint(crossing.kind, float(value), family.setting.state_names, family.whole(place), tuple(names))
    if crossing.kind == "hopf":
        record = replace(record, frequency=float(crossing.frequency), period=2 * math.pi / float(crossing.frequency))
    if crossing.kind not in ("hopf", "branch") or not crossing.is_simple:
        return record
    if exact is None:
        attempts = (_classified(family, record, place, radius) for radius in (_LOCATED, _DOUBLE))
        return next(filter(None, attempts), record)
    if exact.hopf is not None:
        return _hopf(record, exact.hopf)
    return replace(
        record, form="pitchfork" if exact.kind == "pitchfork" else "transcritical", criticality=exact.criticality
    )


def _classified(family: Family, record: SpecialPoint, place: Floats, radius: float) -> SpecialPoint | None:
    point = blurred(family, place, radius)
    pieces = local_pieces(family.field, family.variables, point)
    if not pieces or len(pieces) > 1:
        return None

    def classify(box: Box) -> SpecialPoint:
        expansion = Expansion(pieces[0], family.variables, box)
        if record.frequency is None:
            return _branch(record, ZeroEigenvalue(expansion))
        return _hopf(record, hopf_coefficients(expansion, record.frequency * arb(1, radius)))

    return point.decide(classify)


def _hopf(record: SpecialPoint, found: HopfCoefficients) -> SpecialPoint:
    side = sign_of(found.lyapunov)
    lyapunov = float(found.lyapunov) if side else 0.0
    return replace(record, speed=float(found.speed), lyapunov=lyapunov, criticality=CRITICALITY_BY_SIGN.get(side))


def _branch(record: SpecialPoint, normal: ZeroEigenvalue) -> SpecialPoint:
    if sign_of(normal.discriminant) != 1:
        return record
    if sign_of(normal.quadratic):
        return replace(record, form="transcritical")
    criticality = CRITICALITY_BY_SIGN.get(sign_of(normal.cubic * normal.pairing))
    return replace(record, form="pitchfork", criticality=criticality) if criticality else record
