"""Every equilibrium in the domain for given values, with its names, eigenvalues and type."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence

import numpy as np
import sympy as sp
from flint import arb
from sympy.logic.boolalg import Boolean

from ...grammar.errors import InputError
from ...grammar.spec import Spec
from ..exact.jacobian import jacobian_at
from ..exact.points import Point, point_at
from ..exact.solutions import Continuum, Solutions
from ..exact.solve import solve
from ..exact.spectrum import Inertia, eigenvalues, inertia
from .angles import angles, one_turn, turn_remark
from .records import Equilibria, EquilibriumFamily, EquilibriumPoint, Stability
from .removable import removable_equilibria
from .setting import Setting, Values

_REMOVABLE = "the field is undefined here, and tends to zero from inside the domain"
_DOUBTFUL = "it lies too near the edge of the domain to tell on which side"
_UNCONFIRMED = "found in floating point, and could not be confirmed; it may be a multiple root"
# Equal coordinates of a point that is not algebraic cannot be proved so. For naming it, this many bits are enough.
_NAMING_BITS = 200
# Guesses at one multiple root differ this much, and Newton's method creeps this near a point where it is undefined.
_SAME_GUESS, _VANISHING = 1e-4, 1e-20
# A root that cannot be confirmed must be this much smaller than the rates a hundredth of its size away.
_BESIDE, _DIP = 1e-2, 1e-4


def missing_values(spec: Spec, values: Values) -> tuple[sp.Symbol, ...]:
    """The parameters without which only closed forms can be given."""
    return Setting(spec, values).missing


def find_equilibria(spec: Spec, values: Values, *, all_turns: bool = False) -> Equilibria:
    """The equilibria at these values of the parameters. Values of states fix the level of conserved totals.

    Of those that differ by whole turns of an angle, one is listed, or with `all_turns` as many as are found.
    """
    setting = Setting(spec, values)
    if setting.missing:
        names = ", ".join(name.name for name in setting.missing)
        raise InputError(f"{spec.file}: there is no value for {names}; give one, or ask for the closed forms")
    conditions = [*setting.domain, *(sp.Eq(equation, 0) for equation in setting.level_equations)]
    found = solve(setting.field, setting.states, conditions)
    families = _maximal(found.continua)
    points = [describe(setting, point) for point in _isolated_or_named(setting, found, conditions)]
    points += [describe(setting, point, _DOUBTFUL) for point in found.doubtful]
    for point, matrix in removable_equilibria(setting.field, setting.states, conditions):
        points.append(_record(setting, point, matrix, _REMOVABLE))
    for rough in () if families else found.unconfirmed:
        guess = [value if abs(value) > _VANISHING else 0.0 for value in rough]
        is_new = not any(np.allclose(guess, point.state, rtol=_SAME_GUESS, atol=_VANISHING) for point in points)
        if is_new and _looks_like_a_root(setting, guess):
            points.append(_unconfirmed(setting, guess))
    # Face by face, from the fewest states present.
    points.sort(key=lambda point: (np.count_nonzero(point.state), tuple(point.state == 0), tuple(point.state)))
    reason = found.gap or ("an equilibrium lies on the edge of the domain, or just outside" if found.doubtful else None)
    if reason and not all_turns and (turning := angles(setting)):
        points, reason = _within_one_turn(setting, points, turning), f"{reason}; {turn_remark(turning)}"
    return Equilibria(
        states=setting.state_names,
        points=tuple(points),
        families=tuple(_family(setting, family) for family in families),
        totals=setting.total_records,
        complete=reason is None,
        reason=reason,
    )


def _looks_like_a_root(setting: Setting, guess: Sequence[float]) -> bool:
    """Whether the guess is in the domain, and each rate is far smaller there than on either side in some state.

    Newton's method also comes to rest where the field only fades, or where a step is lost in the size of the state.
    """
    place = dict(zip(setting.states, guess, strict=True))
    if not all(map(point_at(place).truth, setting.domain)):
        return False

    def size(rate: sp.Expr, changed: Mapping[sp.Symbol, float]) -> arb | None:
        value = point_at(place | dict(changed)).enclose(rate, _NAMING_BITS)
        return None if value is None else abs(value)

    def dips(rate: sp.Expr, here: arb, state: sp.Symbol) -> bool:
        step = _BESIDE * (abs(place[state]) or 1.0)
        sides = [size(rate, {state: place[state] + side * step}) for side in (-1, 1)]
        return any(side is not None for side in sides) and all(here < _DIP * side for side in sides if side is not None)

    def vanishes(rate: sp.Expr) -> bool:
        here = size(rate, {})
        return here is not None and (here.contains(0) or any(dips(rate, here, state) for state in rate.free_symbols))

    return all(map(vanishes, setting.field))


def _within_one_turn(
    setting: Setting, points: Sequence[EquilibriumPoint], turning: Sequence[sp.Symbol]
) -> list[EquilibriumPoint]:
    """The points in the turn that is shown, and any other that alone has some name."""
    tests = one_turn(turning)
    inside = [all(map(point_at(dict(zip(setting.states, each.state, strict=True))).truth, tests)) for each in points]
    named = {name for point in itertools.compress(points, inside) for name in point.names}
    return [point for point, is_inside in zip(points, inside, strict=True) if is_inside or set(point.names) - named]


def _family(setting: Setting, family: Continuum) -> EquilibriumFamily:
    return EquilibriumFamily(family.equations, family.dimension, describe(setting, family.samples[0]))


def _lies_on(point: Point, family: Continuum) -> bool:
    return all(_is_zero(point, equation) for equation in family.equations)


def _is_zero(point: Point, expression: sp.Expr) -> bool:
    if point.is_exact and (side := point.sign(expression)) is not None:
        return side == 0
    near = point.enclose(expression, _NAMING_BITS)
    return near is not None and bool(near.contains(0))


def _maximal(continua: Sequence[Continuum]) -> list[Continuum]:
    """Without the edges and seams of larger ones."""
    kept: list[Continuum] = []
    for family in sorted(continua, key=lambda family: -family.dimension):
        larger = [other for other in kept if other.dimension > family.dimension or other.equations == family.equations]
        if not all(any(_lies_on(sample, other) for other in larger) for sample in family.samples):
            kept.append(family)
    return kept


def _isolated_or_named(setting: Setting, found: Solutions, conditions: Sequence[Boolean]) -> list[Point]:
    """The points that no family covers, and those on a family that the spec singles out."""
    if not found.continua:
        return found.points

    def is_covered(point: Point) -> bool:
        matrix = jacobian_at(setting.field, setting.states, point)
        counts = None if matrix is None else inertia(matrix, point)
        is_regular = counts is not None and counts.on == len(setting.levels)
        return not is_regular and any(_lies_on(point, family) for family in found.continua)

    points = {point.floats(): point for point in found.points if not is_covered(point)}
    for tests in _usable_descriptions(setting).values():
        named = solve(setting.field, setting.states, [*conditions, *tests])
        if not named.continua:
            points |= {point.floats(): point for point in named.points}
    return list(points.values())


def _usable_descriptions(setting: Setting) -> dict[str, list[Boolean]]:
    states = set(setting.states)
    return {name: tests for name, tests in setting.descriptions.items() if all(t.free_symbols <= states for t in tests)}


def names_at(setting: Setting, point: Point) -> tuple[str, ...]:
    """The spec's names that fit the point."""

    def holds(test: Boolean) -> bool:
        if not test.free_symbols <= set(point.symbols):
            return False
        return _is_zero(point, test.lhs - test.rhs) if isinstance(test, sp.Eq) else bool(point.truth(test))

    return tuple(name for name, tests in setting.descriptions.items() if all(map(holds, tests)))


def describe(setting: Setting, point: Point, note: str | None = None) -> EquilibriumPoint:
    """The record of an equilibrium."""
    return _record(setting, point, jacobian_at(setting.field, setting.states, point), note)


def _unconfirmed(setting: Setting, guess: Sequence[float]) -> EquilibriumPoint:
    point = point_at(dict(zip(setting.states, guess, strict=True)))
    matrix = jacobian_at(setting.field, setting.states, point)
    spectrum = np.array(() if matrix is None else eigenvalues(matrix, point) or (), dtype=complex)
    names, exact = names_at(setting, point), (None,) * len(guess)
    return EquilibriumPoint(
        names, setting.state_names, np.array(guess), exact, spectrum, "undecided", "undecided", _UNCONFIRMED
    )


def _record(setting: Setting, point: Point, matrix: sp.ImmutableMatrix | None, note: str | None) -> EquilibriumPoint:
    spectrum = () if matrix is None else eigenvalues(matrix, point) or ()
    stability: Stability = "undefined"
    kind = "Jacobian undefined"
    if matrix is not None and spectrum:
        stability, kind = _classify(inertia(_within_level(setting, matrix), point), spectrum)
    return EquilibriumPoint(
        names=names_at(setting, point),
        states=setting.state_names,
        state=np.array([point.number(state) for state in setting.states]),
        exact=tuple(point.known_rational(state) for state in setting.states),
        eigenvalues=np.array(spectrum, dtype=complex),
        stability=stability,
        kind=kind,
        note=note,
    )


def _within_level(setting: Setting, matrix: sp.ImmutableMatrix) -> sp.ImmutableMatrix:
    """The Jacobian of the system in which each total stands in for one state."""
    states = setting.states
    kept = [index for index, state in enumerate(states) if state not in setting.totals]

    def entry(row: int, column: int) -> sp.Expr:
        through = (
            matrix[row, states.index(state)] * total.coeff(states[column]) for state, total in setting.totals.items()
        )
        return matrix[row, column] - sp.Add(*through)

    return sp.ImmutableMatrix(len(kept), len(kept), [entry(row, column) for row in kept for column in kept])


def _classify(counts: Inertia | None, spectrum: Sequence[complex]) -> tuple[Stability, str]:
    if counts is None:
        return "undecided", "a real part cannot be told from zero"
    turns = any(value.imag for value in spectrum)
    if not counts.right and (counts.on or not counts.left):
        return "non-hyperbolic", "non-hyperbolic"
    stability: Stability = "stable" if not counts.right else "saddle" if counts.left else "unstable"
    if counts.on:
        return stability, f"{stability}, non-hyperbolic"
    if stability == "saddle":
        return stability, "saddle-focus" if turns else "saddle"
    return stability, f"{stability} {'focus' if turns else 'node'}"
