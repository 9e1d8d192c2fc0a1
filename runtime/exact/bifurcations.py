"""Every fold, branch point and Hopf point of the equilibria that meet some conditions, as one parameter moves.

Each is a solution of the field together with one more equation, so the exact solver lists them all. A point counts
only if it is nondegenerate; a degenerate one is set aside, and the list is then not called complete.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal

import sympy as sp
from sympy.logic.boolalg import Boolean

from .approach import Approach, formulas_in, limit_conditions, tangents
from .balls import Box, ball, sign_of
from .intervals import Undefined
from .jacobian import jacobian, local_pieces
from .normal_forms import Expansion, HopfCoefficients, ZeroEigenvalue, hopf_coefficients
from .pieces import conjuncts, replaced
from .points import Point
from .solutions import meets
from .solve import solve
from .spectrum import (
    berkowitz,
    diagonal_blocks,
    hurwitz_determinants,
    inertia,
    pair_square,
    pair_test,
    value_characteristic,
)
from .systems import difference
from .totals import conserved_totals, implied_level, on_level

Kind = Literal["hopf", "fold", "transcritical", "pitchfork"]
Criticality = Literal["supercritical", "subcritical"]
CRITICALITY_BY_SIGN: dict[int | None, Criticality] = {-1: "supercritical", 1: "subcritical"}
STEADY_KINDS: tuple[Kind, ...] = ("fold", "transcritical", "pitchfork")

# Hurwitz determinants of larger blocks cannot be multiplied out.
_LARGEST_BLOCK = 8
# SymPy walks a shared part again wherever it occurs, so it is the size written out that costs time.
_LARGEST_TEST = 100_000


@dataclass(frozen=True)
class BifurcationPoint:
    """A nondegenerate bifurcation. No other eigenvalue is on the axis."""

    # The states and the parameter.
    point: Point
    kind: Kind
    # Of a Hopf point, by the first Lyapunov coefficient, or of a pitchfork. None if that is zero or not known.
    criticality: Criticality | None = None
    hopf: HopfCoefficients | None = None


@dataclass
class Bifurcations:
    """The bifurcations that were asked for."""

    points: list[BifurcationPoint] = field(default_factory=list)
    # Points that may be of a kind asked for, but are degenerate or could not be classified.
    unsettled: list[Point] = field(default_factory=list)
    # Why some candidates may have been missed.
    gap: str | None = None

    @property
    def complete(self) -> bool:
        """Whether there are certainly no others."""
        return self.reason is None

    @property
    def reason(self) -> str | None:
        """Why the list is not known to be complete."""
        return self.gap or ("a candidate is degenerate, or could not be classified" if self.unsettled else None)


# What a candidate turns out to be: a bifurcation, certainly none of these equilibria (False), or not known (None).
_Outcome = BifurcationPoint | Literal[False] | None


def bifurcations(
    rates: Sequence[sp.Expr],
    states: Sequence[sp.Symbol],
    parameter: sp.Symbol,
    kind: Kind | Sequence[Kind],
    conditions: Sequence[Boolean] = (),
    *,
    effort: float = 1.0,
    search: bool = True,
) -> Bifurcations:
    """The bifurcations of one kind, or of several. No symbol but the states and the parameter may be left.

    A point belongs if it meets the conditions; a fold or a branch point also if it is the end of a branch that does.
    Conditions on the parameter alone must hold at the point itself.
    """
    kinds = (kind,) if isinstance(kind, str) else tuple(kind)
    conditions, found = conjuncts(conditions), Bifurcations()
    totals = conserved_totals(rates, states)
    equalities = [difference(condition) for condition in conditions if isinstance(condition, sp.Eq)]
    levels = {state: implied_level(total, states, equalities) for state, total in totals.items()}
    if None in levels.values():
        return Bifurcations(gap="a total is conserved, and nothing fixes its level")
    system = on_level(rates, states, totals, levels)
    narrowed = replaced(conditions, dict(system.removed))
    if narrowed is None:
        return Bifurcations(gap="the conditions are undefined on the level of the conserved total")
    family = _Family(system.field, (*system.states, parameter), conjuncts(narrowed), effort, search)
    if "hopf" in kinds:
        family.collect(found, pair_test, family.conditions, family.hopf)
    if steady := set(kinds) - {"hopf"}:
        closed = limit_conditions(family.conditions, family.variables)
        family.collect(found, lambda descending: descending[-1], closed, partial(family.steady, kinds=steady))

    def whole(point: Point) -> Point:
        return point.extended(system.removed).restricted([*states, parameter])

    points = [replace(special, point=whole(special.point)) for special in found.points]
    points.sort(key=lambda special: special.point.number(parameter))
    return Bifurcations(points, list(map(whole, found.unsettled)), found.gap)


def _written_size(node: sp.Basic, sizes: dict[sp.Basic, int]) -> int:
    if node not in sizes:
        sizes[node] = 1 + sum(_written_size(argument, sizes) for argument in node.args)
    return sizes[node]


@dataclass(frozen=True)
class _Family:
    rates: Sequence[sp.Expr]
    # The states, then the parameter.
    variables: Sequence[sp.Symbol]
    conditions: Sequence[Boolean]
    effort: float
    search: bool

    def collect(
        self,
        found: Bifurcations,
        test: Callable[[list[sp.Expr]], sp.Expr],
        conditions: Sequence[Boolean],
        classify: Callable[[Point, Sequence[sp.Expr]], _Outcome],
    ) -> None:
        """Classify the equilibria where `test` of a diagonal block's characteristic polynomial is zero."""
        states = self.variables[:-1]
        entries = replaced(list(jacobian(self.rates, states)), formulas_in(conditions, states))
        if entries is None or any(entry.has(sp.zoo, sp.nan) for entry in entries):
            found.gap = "the Jacobian is undefined at this equilibrium"
            return
        for block in diagonal_blocks(sp.Matrix(len(states), len(states), entries).tolist()):
            equation = test([sp.S.One, *berkowitz(block)[-1][1:]]) if len(block) <= _LARGEST_BLOCK else None
            if equation is None or _written_size(equation, {}) > _LARGEST_TEST:
                found.gap = "there are too many coupled states for exact elimination"
                continue
            if equation.is_Rational and equation != 0:
                continue
            candidates = solve(
                [*self.rates, equation], self.variables, conditions, effort=self.effort, search=self.search
            )
            if not candidates.complete:
                found.gap = "a whole branch is degenerate" if candidates.continua else candidates.reason
            for point in candidates.points:
                pieces = local_pieces(self.rates, self.variables, point)
                outcome = classify(point, pieces[0]) if pieces and len(pieces) == 1 else None
                if outcome is None:
                    found.unsettled.append(point)
                elif outcome is not False:
                    found.points.append(outcome)

    def hopf(self, point: Point, smooth: Sequence[sp.Expr]) -> _Outcome:
        """Classify a point where two eigenvalues add up to zero."""

        def classify(box: Box) -> _Outcome:
            expansion = Expansion(smooth, self.variables, box)
            if (square := pair_square(expansion.jacobian())) is None:
                return None
            if sign_of(square) != 1:
                return None if sign_of(square) is None else False
            found = hopf_coefficients(expansion, ball(square).sqrt())
            if not sign_of(found.speed):
                return None
            return BifurcationPoint(point, "hopf", CRITICALITY_BY_SIGN.get(sign_of(found.lyapunov)), found)

        outcome = point.decide(classify)
        if outcome is None:
            counts = inertia(jacobian(smooth, self.variables[:-1]), point)
            return False if counts is not None and counts.on < 2 else None
        return outcome

    def steady(self, point: Point, smooth: Sequence[sp.Expr], kinds: set[Kind]) -> _Outcome:
        """Classify a point where an eigenvalue is zero."""
        inside = meets(point, (), self.conditions)
        approach = Approach(smooth, self.variables, point, self.conditions)

        def classify(box: Box) -> _Outcome:
            expansion = Expansion(smooth, self.variables, box)
            normal = ZeroEigenvalue(expansion)
            if sign_of(normal.unfolding) and "fold" not in kinds:
                return False
            found = _steady_kind(normal, point)
            if found is None:
                return None
            directions = None if inside else tangents(normal, box)
            belongs = found.kind in kinds and (inside or (directions and approach.meets(directions, box)))
            if not belongs:
                return False if belongs is False else None
            # The others are the roots of the characteristic polynomial divided by its variable.
            rest = value_characteristic(expansion.jacobian())[:-1]
            if not all(map(sign_of, [rest[-1], *hurwitz_determinants(rest)[-2:-1]])):
                counts = inertia(jacobian(smooth, self.variables[:-1]), point)
                if counts is None or counts.on != 1:
                    raise Undefined(everywhere=True)
            return found

        return point.decide(classify)


def _steady_kind(normal: ZeroEigenvalue, point: Point) -> BifurcationPoint | None:
    unfolding, quadratic = sign_of(normal.unfolding), sign_of(normal.quadratic)
    if unfolding:
        return BifurcationPoint(point, "fold") if quadratic else None
    if unfolding is None or quadratic is None or sign_of(normal.discriminant) != 1:
        return None
    if quadratic:
        return BifurcationPoint(point, "transcritical")
    side = sign_of(normal.cubic * normal.pairing)
    return BifurcationPoint(point, "pitchfork", CRITICALITY_BY_SIGN[side]) if side else None
