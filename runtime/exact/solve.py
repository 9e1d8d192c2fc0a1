"""The real solutions of a system of equations: all of them where it is algebraic, else those that can be found."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from .intervals import Undefined
from .newton import solution_near
from .pieces import KINKS, cases, conjuncts, replaced
from .points import Point
from .polynomials import NotRational
from .relations import independent
from .solutions import Continuum, Solutions, holds_nearby, meets
from .systems import PolynomialSystem, difference, is_algebraic
from .work import TooHard, Work

_STARTS = 600
# `sin(x) == 0` has no end of roots. The smallest are proved.
_MOST_GUESSES = 150
_MOST_FAILURES = 12
_NOT_ALGEBRAIC = "the equations are not algebraic, so solutions were searched for from many starts"


class _System(NamedTuple):
    equations: Sequence[sp.Expr]
    unknowns: Sequence[sp.Symbol]
    # No equality is left among them.
    conditions: Sequence[Boolean]
    # What must be defined at a solution.
    originals: Sequence[sp.Expr]


def solve(
    equations: Sequence[sp.Expr],
    unknowns: Sequence[sp.Symbol],
    conditions: Sequence[Boolean] = (),
    *,
    effort: float = 1.0,
    search: bool = True,
) -> Solutions:
    """The points where every equation is defined and zero, and every condition holds.

    `effort` scales the limit on exact work. With `search`, what cannot be solved exactly is searched numerically.
    """
    unknowns, conditions = tuple(unknowns), conjuncts(conditions)
    strangers = {name for part in (*equations, *conditions) for name in part.free_symbols} - set(unknowns)
    if strangers:
        raise ValueError(f"no value was given for {', '.join(sorted(map(str, strangers)))}")
    if sp.false in conditions or any(map(_is_nowhere_defined, equations)):
        return Solutions()
    equalities = [condition for condition in conditions if isinstance(condition, sp.Eq)]
    others = [condition for condition in conditions if condition not in equalities]
    # Subtracting the sides of an equality may cancel a term that is undefined.
    originals = [*equations, *(side for equality in equalities for side in equality.args)]
    system = _System([*equations, *map(difference, equalities)], unknowns, others, originals)
    gap = _NOT_ALGEBRAIC
    if all(map(is_algebraic, system.equations)):
        try:
            return _solve_exactly(system, Work(effort))
        except (TooHard, NotRational) as failure:
            gap = str(failure)
        except RecursionError:
            gap = "exact elimination is nested too deeply"
    elif (reduced := _by_formula(system, effort, search)) is not None:
        return reduced
    found = Solutions(gap=gap)
    if search:
        _search(system, found)
    return found


def _is_nowhere_defined(equation: sp.Expr) -> bool:
    return bool(equation.has(sp.zoo, sp.nan) and not equation.has(sp.Piecewise))


def _solve_exactly(system: _System, work: Work) -> Solutions:
    equations, unknowns, conditions, originals = system
    found = Solutions()
    for smooth, narrower in cases(equations, conditions, work):
        if smooth is None or any(equation.has(sp.I) for equation in smooth):
            raise TooHard("a piece of the equations is undefined")
        if any(map(_is_nowhere_defined, smooth)):
            continue
        sides = [difference(condition) for condition in narrower if isinstance(condition, sp.Eq)]
        extra = [side for side in sides if is_algebraic(side) and not side.has(*KINKS)]
        PolynomialSystem([*smooth, *extra], unknowns, narrower, work).solve(found, originals)
    return found


def _by_formula(system: _System, effort: float, search: bool) -> Solutions | None:
    """Remove an unknown that some equation gives outright, such as `x - log(2)`, since the rest may be algebraic."""
    equations, unknowns, conditions, originals = system
    if not unknowns:
        return _constant_system(equations, conditions, originals)
    known = next(filter(None, (_constant_solution(equation, unknowns) for equation in equations)), None)
    if known is None:
        return None
    try:
        rest = replaced(equations, known), replaced(conditions, known)
        Point({}).extended(known)
    except Undefined:
        return None
    if rest[0] is None or rest[1] is None:
        return None
    left = [name for name in unknowns if name not in known]
    lower = solve(independent(rest[0]), left, rest[1], effort=effort, search=search)
    found = Solutions(gap=lower.gap)
    for point in lower.points:
        found.admit(point.extended(known).restricted(unknowns), originals, conditions)
    found.doubtful += [point.extended(known).restricted(unknowns) for point in lower.doubtful]
    for guess in lower.unconfirmed:
        values = dict(zip(left, guess, strict=True)) | known
        found.unconfirmed.append(tuple(float(values[name]) for name in unknowns))
    for part in lower.continua:
        samples = [sample.extended(known).restricted(unknowns) for sample in part.samples]
        if all(meets(sample, originals, conditions) for sample in samples):
            pinned = (*part.equations, *(name - value for name, value in known.items()))
            found.continua.append(Continuum(pinned, part.free, tuple(samples)))
        else:
            found.gap = "an equation or a condition may be undefined along a curve of solutions"
    return found


def _constant_solution(equation: sp.Expr, unknowns: Sequence[sp.Symbol]) -> dict[sp.Symbol, sp.Expr] | None:
    constant, term = equation.as_independent(*unknowns, as_Add=True)
    slope, name = term.as_independent(*unknowns, as_Add=False)
    return {name: -constant / slope} if name in unknowns and Point({}).sign(slope) else None


def _constant_system(
    equations: Sequence[sp.Expr], conditions: Sequence[Boolean], originals: Sequence[sp.Expr]
) -> Solutions:
    point, found = Point({}), Solutions()
    found.admit(point, originals, [*conditions, *(sp.Eq(equation, 0, evaluate=False) for equation in equations)])
    return Solutions(gap="an equation could not be decided") if found.doubtful else found


def _search(system: _System, found: Solutions) -> None:
    from .starts import apparent_roots

    equations, unknowns, conditions, originals = system
    needed = independent(equations)
    seen: list[Point] = []
    families: list[list[sp.Symbol]] = []
    for row in apparent_roots(needed, unknowns, conditions, _STARTS)[:_MOST_GUESSES]:
        guess = dict(zip(unknowns, map(float, row), strict=True))
        proved = solution_near(needed, guess)
        if proved is None:
            found.unconfirmed.append(tuple(guess.values()))
            if len(found.unconfirmed) >= _MOST_FAILURES:
                return
            continue
        point, free, moving = proved
        if not free and all(_differ(point, other) for other in seen):
            seen.append(point)
            found.admit(point, originals, conditions)
        elif (
            free and moving not in families and meets(point, originals, ()) and holds_nearby(point, conditions, moving)
        ):
            families.append(moving)
            pinned = {name: sp.Rational(point.rational(name)) for name in unknowns if name not in moving}
            left = independent(replaced(needed, pinned) or ())
            written = (*left, *(name - value for name, value in pinned.items()))
            found.continua.append(Continuum(written, tuple(free), (point,)))


def _differ(one: Point, other: Point) -> bool:
    return any(not one.enclose(name).overlaps(other.enclose(name)) for name in one.symbols)  # type: ignore[union-attr]
