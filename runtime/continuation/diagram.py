"""The bifurcation diagram of a model over a range of one parameter."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from ...compiler.operations import Floats
from ...grammar.errors import InputError, ModelWarning
from ...grammar.lets import Expander
from ...grammar.printer import format_expression, format_range
from ...grammar.spec import Spec
from ...grammar.values import exact, exact_values, require, scenario_formulas, settable
from ..equilibria.angles import turn_remark
from ..equilibria.setting import Setting
from ..exact.bifurcations import STEADY_KINDS, BifurcationPoint, Bifurcations, bifurcations
from ..exact.points import point_at
from .atlas import Atlas, is_same
from .crossings import Crossing
from .curves import Curve
from .family import Family
from .records import Branch, CycleBranch, Diagram, SpecialPoint
from .special import as_crossing, describe, names_near

_EXACT_EFFORT = 0.4
# Folds of a model that is not algebraic are also searched for directly, which finds small loops, up to this size.
_MOST_SEARCHED_STATES = 5
# A crossing this near an exact bifurcation is that one, and a curve's end this near is moved onto it.
_SAME_AS_EXACT = 1e-4
_ON_CURVE = 1e-3
# Below this share of its size, a range cannot be stepped through in doubles.
_NARROWEST = 1e-9
_LARGEST_VALUE = 1e100


def bifurcate(
    spec: Spec,
    *,
    vary: str,
    over: Sequence[object],
    scenario: str | None = None,
    params: Mapping[str, object] | None = None,
    cycles: bool = True,
) -> Diagram:
    """Every branch of equilibria in the domain and its bifurcations; with `cycles`, periodic orbits too."""
    family = _family(spec, vary, over, scenario, params or {})
    with np.errstate(all="ignore"):
        listed = _exact_lists(family)
        exact_points = [(as_crossing(point), point) for part in listed for point in part.points]
        unsettled = [Crossing("branch", np.array(point.floats())) for part in listed for point in part.unsettled]
        atlas = Atlas(
            family, [crossing for crossing, _ in exact_points] + unsettled, knows_all_folds=listed[0].complete
        )
        curves = [
            curve for curve in atlas.curves if not family.is_on_open_edge(curve.nodes[len(curve.nodes) // 2].place)
        ]
        found = _merged(family, exact_points, [_snapped(family, part, unsettled) for part in atlas.crossings], listed)
        branches = [_branch(family, curve, [crossing.place for crossing, _ in found]) for curve in curves]
        points = _points(family, found, curves)
        notes = sorted(atlas.notes) + list(
            dict.fromkeys(f"there may be other bifurcations: {part.reason}" for part in listed if part.reason)
        )
        notes += [turn_remark(family.angles)] if family.angles else []
        orbits: list[CycleBranch] = []
        if cycles and family.size > 1:
            from .cycles import follow_cycles

            hopfs = [
                crossing
                for crossing, _ in found
                if crossing.kind == "hopf" and not family.is_on_open_edge(crossing.place)
            ]
            orbits, on_cycles, remarks = follow_cycles(family, hopfs, curves)
            points, notes = points + on_cycles, notes + remarks
    return Diagram(
        parameter=family.parameter.name,
        over=family.over,
        states=family.setting.state_names,
        points=tuple(sorted(points, key=lambda point: (point.value, tuple(point.state)))),
        branches=tuple(branches),
        cycles=tuple(orbits),
        complete=all(part.complete for part in listed),
        notes=tuple(notes),
    )


def _family(
    spec: Spec, vary: str, over: Sequence[object], scenario: str | None, params: Mapping[str, object]
) -> Family:
    parameter = settable(spec, vary)
    if parameter not in spec.param_symbols:
        raise InputError(f"{spec.file}: '{vary}' is a state; only a parameter can be varied")
    low, high = _ends(vary, over)
    numbers = exact_values(spec, scenario, params)
    given = {name: numbers[name] for name in (settable(spec, name) for name in params) if name != parameter}
    formulas = scenario_formulas(spec, spec.scenario(scenario), {*given, parameter})
    values = {name: Expander().substitute(formula, given) for name, formula in formulas.items()} | given
    values = {name: value for name, value in values.items() if value.free_symbols <= {parameter}}
    setting = Setting(spec, values, "a bifurcation diagram")
    require(spec, scenario, [parameter], setting.missing)
    if not any(part.has(parameter) for part in (*setting.field, *setting.levels.values())):
        warnings.warn(f"the equations do not depend on {vary}", ModelWarning, stacklevel=4)
    return Family(setting, parameter, _span(setting, parameter, low, high), (float(low), float(high)))


def _ends(vary: str, over: Sequence[object]) -> tuple[sp.Expr, sp.Expr]:
    if isinstance(over, str) or not hasattr(over, "__len__") or len(over) != 2:
        raise InputError(f"the range of '{vary}' must be two numbers, as in over=(0.1, 0.2)")
    try:
        low, high = sorted(map(exact, over))
    except InputError as error:
        raise InputError(f"the range of '{vary}': {error}") from None
    size = max(abs(low), abs(high))
    if not 1 / _LARGEST_VALUE < size < _LARGEST_VALUE and size != 0:
        raise InputError(f"the range of '{vary}' is too large or too small to work with; rescale the model")
    if high - low <= _NARROWEST * size:
        raise InputError(f"the range of '{vary}' is empty, or too narrow: its ends must differ within nine digits")
    return low, high


def _span(setting: Setting, parameter: sp.Symbol, low: sp.Expr, high: sp.Expr) -> list[Boolean]:
    """The range as conditions. An end that the parameter's declaration leaves out is left out."""
    declared = setting.spec.params[setting.spec.param_symbols.index(parameter)]
    tests = [test for test in setting.filled(declared.conditions()) if test.free_symbols <= {parameter}]

    def is_declared(value: sp.Expr) -> bool:
        return all(map(point_at({parameter: value}).truth, tests))

    inset = (high - low) / 10**12
    if not (is_declared(low + inset) and is_declared(high - inset)):
        span = f"{format_expression(low)} to {format_expression(high)}"
        warnings.warn(f"{span} leaves the range {parameter} {format_range(declared.range)}", ModelWarning, stacklevel=5)
    return [
        sp.Rel(parameter, low, ">=" if is_declared(low) else ">"),
        sp.Rel(parameter, high, "<=" if is_declared(high) else "<"),
    ]


def _exact_lists(family: Family) -> tuple[Bifurcations, Bifurcations]:
    """The folds and branch points, then the Hopf points."""
    problem, conditions = (family.field, family.states, family.parameter), [*family.domain, *family.span]
    search = family.size <= _MOST_SEARCHED_STATES
    return (
        bifurcations(*problem, STEADY_KINDS, conditions, effort=_EXACT_EFFORT, search=search),
        bifurcations(*problem, "hopf", conditions, effort=_EXACT_EFFORT, search=False),
    )


def _snapped(family: Family, crossing: Crossing, unsettled: Sequence[Crossing]) -> Crossing:
    """A degenerate point is hard to locate in floating point, and exact elimination may know where it is."""
    near = [other for other in unsettled if family.distance(other.place, crossing.place) < _SAME_AS_EXACT]
    return crossing._replace(place=near[0].place) if near else crossing


def _merged(
    family: Family,
    exact_points: Sequence[tuple[Crossing, BifurcationPoint]],
    crossings: Sequence[Crossing],
    listed: tuple[Bifurcations, Bifurcations],
) -> list[tuple[Crossing, BifurcationPoint | None]]:
    """The exact points, and the crossings that are none of them. A list that is complete admits no others."""
    found: list[tuple[Crossing, BifurcationPoint | None]] = list(exact_points)
    for crossing in crossings:
        is_closed = crossing.kind != "border" and listed[crossing.kind == "hopf"].complete
        if not is_closed and not any(is_same(family, crossing, other, _SAME_AS_EXACT) for other, _ in exact_points):
            found.append((crossing, None))
    return found


def _branch(family: Family, curve: Curve, special: Sequence[Floats]) -> Branch:
    for end in (0, -1):
        node = curve.nodes[end]
        near = [place for place in special if family.distance(place, node.place) < _ON_CURVE]
        if node.on_edge and near:
            curve.nodes[end] = node._replace(place=min(near, key=lambda place: family.distance(place, node.place)))
    places = curve.places
    samples = places[1:-1][len(places) // 8 :: max(1, len(places) // 4)]
    names = {name for place in samples for name in names_near(family, place)}
    return Branch(
        names=tuple(name for name in family.setting.descriptions if name in names),
        states=family.setting.state_names,
        values=family.tidied(places[:, -1]),
        state=family.whole(places),
        eigenvalues=np.array([node.eigenvalues for node in curve.nodes]),
    )


def _points(
    family: Family,
    found: Sequence[tuple[Crossing, BifurcationPoint | None]],
    curves: Sequence[Curve],
) -> list[SpecialPoint]:
    points, places = [], [curve.places for curve in curves]
    for crossing, proved in found:
        gaps = [(family.distance(crossing.place, along), curve) for along, curve in zip(places, curves, strict=True)]
        through = [(curve, int(gap.argmin())) for gap, curve in gaps if gap.min() < _ON_CURVE]
        if not (proved or through):
            continue
        names = set(names_near(family, crossing.place))
        for curve, position in through:
            for node in curve.nodes[max(position - 1, 0) : position + 2] if crossing.kind == "branch" else ():
                names.update(names_near(family, node.place))
        points.append(
            describe(family, crossing, proved, [name for name in family.setting.descriptions if name in names])
        )
    return points
