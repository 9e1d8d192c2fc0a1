"""A trajectory that rests on an equilibrium, or that enters a neighbourhood in which it must tend to one."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np
import sympy as sp
from flint import arb, arb_mat

from ....grammar.printer import format_expression
from ....runtime.exact import balls
from ....runtime.exact.logic import ANY_SIGN, Signs, just
from ....runtime.exact.newton import root_near
from ....runtime.exact.points import Point, point_at
from ....runtime.exact.solve import solve
from ..case import Rejected
from . import stretch
from .evidence import Evidence, duration, fractions, states_named
from .fates import Recurrent
from .flow import Flow, put
from .intervals import JUMPS, Box, Interval, UnknownError, enclose, from_ball, to_rational
from .signs import is_continuous

_BITS = 160
# A start that stands for an irrational equilibrium agrees with it this closely, relatively.
_ROUNDING = Fraction(1, 10**20)
# The share of the solver's usual work that settling an exact tie may take.
_TIE_EFFORT = 0.3


class _Equilibrium(Recurrent):
    """A trajectory whose limit set is one point."""

    def __init__(self, flow: Flow, root: Point, sole: Box) -> None:
        """Any equilibrium in the box `sole` is as good as `root` for the limit."""
        self.flow, self._root, self._sole = flow, root, sole
        self.spots = self.cover = [_box_of(root)]

    def settles(self) -> bool:
        return True

    def signs_at(self, expression: sp.Expr, box: Box) -> Signs:
        plain = self.flow.on_leaf(expression)
        if not plain.free_symbols <= {*self.flow.states, *self.flow.constants}:
            return ANY_SIGN
        # The value at the limit is the limit of the values only for a continuous function.
        if not self.starts_on_limit and plain.has(*JUMPS) and not is_continuous(plain, self._sole):
            return ANY_SIGN
        signs = super().signs_at(expression, box)
        return signs if len(signs) == 1 else just(self._exact_sign(plain))

    def late_signs(self, expression: sp.Expr, box: Box) -> Signs:
        return just(0) if self.flow.on_leaf(expression) == 0 else super().late_signs(expression, box)

    def _exact_sign(self, plain: sp.Expr) -> int | None:
        if not plain.free_symbols <= set(self.flow.setting.point.symbols):
            return None
        if not plain.free_symbols & set(self.flow.states):
            return self.flow.setting.sign(plain)
        if self._name is not None:
            return self.flow.setting.sign(put(plain, self._name))
        if plain.free_symbols & set(self.flow.constants):
            return None
        sign = self._root.sign(plain)
        return self._solved.sign(plain) if sign is None and self._solved is not None else sign

    @cached_property
    def _name(self) -> Mapping[sp.Symbol, sp.Symbol] | None:
        """The coordinates of the case's named equilibrium that is the limit, if one is."""
        setting = self.flow.setting
        for named in setting.problem.points:
            there = setting.problem.moved_to(named)
            on_leaf = (setting.sign(put(state - value, there)) == 0 for state, value in self.flow.leaf.items())
            inside = (side.holds(from_ball(setting.ball(there[state]))) for state, side in self._sole.items())
            if all(inside) and all(on_leaf):
                return there
        return None

    @cached_property
    def _solved(self) -> Point | None:
        """The limit in exact algebraic numbers."""
        walls = [
            test
            for state, side in self._sole.items()
            for test in (state >= to_rational(side.low), state <= to_rational(side.high))
        ]
        found = solve(self.flow.rates, self.flow.states, walls, effort=_TIE_EFFORT, search=False).points
        return found[0] if found else None

    def limit_value(self, side: str, expression: sp.Expr) -> str | None:
        plain = self.flow.on_leaf(expression)
        if not plain.free_symbols <= set(self.flow.states):
            return None
        value = self._root.rational(plain)
        is_short = value is not None and max(abs(value.numerator), value.denominator) < 10**8
        return (
            format_expression(to_rational(value))
            if value is not None and is_short
            else f"{self._root.number(plain):.8g}"
        )

    def _place(self) -> str:
        states = self.flow.setting.problem.spec.state_symbols
        return ", ".join(f"{state.name} = {self.limit_value('limsup', state)}" for state in states)


class Rest(_Equilibrium):
    """The start is an equilibrium, or the rounded value of one."""

    starts_on_limit = True

    def __init__(self, flow: Flow, evidence: Evidence) -> None:
        flow = _autonomous(flow).without(states_named(evidence, "dependent", flow.states))
        start = {state: flow.start[state] for state in flow.states}
        if all(flow.setting.sign(rate) == 0 for rate in flow.rates):
            root = point_at(start)
            self.method = "exact arithmetic"
        else:
            root = _root_near(flow, [side.inner_point() for side in flow.start_box().values()])
            self.true_start = _box_of(root)
            given = flow.start_box()
            if not all(
                given[name].widened(_ROUNDING * abs(given[name]).high).holds(side)
                for name, side in self.true_start.items()
            ):
                raise Rejected("the start is not an equilibrium")
            self.method = "ball arithmetic"
        super().__init__(flow, root, _box_of(root))
        self.story = f"the start is an equilibrium, so the trajectory stays for ever at {self._place()}"


class Sink(_Equilibrium):
    """The trajectory enters an ellipsoid around an equilibrium in which its distance from it can only shrink."""

    def __init__(self, flow: Flow, evidence: Evidence) -> None:
        until = duration(evidence, "enters")
        reduced = _autonomous(flow).without(states_named(evidence, "dependent", flow.states))
        root = _root_near(reduced, fractions(evidence, "near", len(reduced.states)))
        basin = basin_holding(reduced, _box_of(root), stretch.landing(flow, until))
        if basin is None:
            raise Rejected("the trajectory is not shown to enter a neighbourhood in which the equilibrium attracts it")
        super().__init__(reduced, root, basin)
        arrival = f"by t = {until:.6g} it is in" if until else "it starts in"
        self.story = (
            f"the trajectory tends to the equilibrium {self._place()}: {arrival} a neighbourhood that contracts"
        )
        self.method = "ball arithmetic" + (f", after {stretch.METHOD}" if until else "")


def basin_holding(flow: Flow, centre: Box, entry: Box) -> Box | None:
    """A box around an ellipsoid that holds `entry` and in which all trajectories tend to the equilibrium in `centre`.

    Let d = |Q (x - centre)|. If the symmetric part of Q J Q^-1 is negative definite for every value J of the Jacobian
    on the box, then d' < 0 there by the mean value theorem, so the equilibrium is the only one and attracts it all.
    """
    jacobian = [flow.slopes(rate) for rate in flow.rates]
    with contextlib.suppress(UnknownError), balls.precision(_BITS):
        at_centre = [[float(enclose(slope, centre).inner_point()) for slope in row] for row in jacobian]
        for norm in _norms(np.array(at_centre)):
            weights = arb_mat(norm.tolist())
            inverse = weights.inv(nonstop=True)
            offset = arb_mat([[as_ball(entry[state] + -centre[state])] for state in flow.states])
            radius = _length((weights * offset).entries())
            reaches = (from_ball(radius * _length(row)).high for row in inverse.tolist())
            box = {state: centre[state].widened(reach) for state, reach in zip(flow.states, reaches, strict=True)}
            if not all(is_continuous(rate, box) for rate in flow.rates):
                continue
            slopes = weights * arb_mat([[as_ball(enclose(slope, box)) for slope in row] for row in jacobian]) * inverse
            if is_positive_definite(-(slopes + slopes.transpose())):
                return box
    return None


def is_positive_definite(matrix: arb_mat) -> bool:
    """Whether every symmetric matrix in the ball is: all pivots of Gaussian elimination are positive."""
    rows = matrix.tolist()
    while rows:
        (pivot, *top), *others = rows
        if not pivot > 0:
            return False
        rows = [
            [entry - first * above / pivot for entry, above in zip(rest, top, strict=True)] for first, *rest in others
        ]
    return True


def _norms(jacobian: np.ndarray) -> Iterator[np.ndarray]:
    """Guesses at Q, from the eigenvectors and from Lyapunov's equation. Nothing rests on their being right."""
    from scipy.linalg import matrix_balance, solve_continuous_lyapunov

    if not np.all(np.isfinite(jacobian)):
        return
    balanced, scales = matrix_balance(jacobian, permute=False)
    values, vectors = np.linalg.eig(balanced)
    if values.real.max() >= 0:
        return
    basis = np.where(values.imag < 0, vectors.imag, vectors.real)
    if np.linalg.cond(basis) < 1e8:
        yield np.linalg.inv(scales @ basis)
    with contextlib.suppress(np.linalg.LinAlgError):
        with warnings.catch_warnings(action="ignore"):
            form = solve_continuous_lyapunov(balanced.T, -np.eye(len(values)))
        yield np.linalg.cholesky((form + form.T) / 2).T @ np.linalg.inv(scales)


def _autonomous(flow: Flow) -> Flow:
    if flow.has_events or flow.has_time:
        raise Rejected("an equilibrium is no lasting reason where there are events or the equations name the time")
    return flow


def _root_near(flow: Flow, guess: Sequence[Fraction]) -> Point:
    root = root_near(flow.rates, flow.states, guess) if flow.states else None
    if root is None:
        raise Rejected("no equilibrium is shown to lie where the evidence says")
    return root


def _box_of(root: Point) -> dict[sp.Symbol, Interval]:
    def side(name: sp.Symbol) -> Interval:
        exact = root.rational(name)
        return from_ball(root.enclose(name, _BITS)) if exact is None else Interval(exact, exact)

    with balls.precision(2 * _BITS):
        return {name: side(name) for name in root.symbols}


def as_ball(interval: Interval) -> arb:
    if not interval.is_bounded:
        raise UnknownError
    return balls.between(interval.low, interval.high)


def _length(entries: Sequence[arb]) -> arb:
    """An upper bound on a vector's length."""
    length = sum((entry.abs_upper() ** 2 for entry in entries), arb(0)).upper().sqrt()
    if not length.is_finite():
        raise UnknownError
    return length
