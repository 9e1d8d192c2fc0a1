"""The basic reproduction number: the spectral radius of the next-generation matrix `F * V^-1`.

`F` is the Jacobian of the new infections and `V` that of everything else that moves the infected states, with the sign
turned, both at the disease-free equilibrium (van den Driessche and Watmough, Math. Biosci. 180, 2002).
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce

import sympy as sp

from ..grammar.errors import InputError
from ..grammar.printer import format_expression
from ..grammar.spec import Spec
from .deadline import OutOfTime, run_limited
from .equilibria.disease_free import Linearised, linearise
from .equilibria.setting import Setting, Values
from .equilibria.signs import Ranges
from .exact.intervals import Undefined
from .exact.points import point_at
from .exact.polynomials import NotRational, Polynomial, Ring, coefficients, degree, generators, tidy
from .exact.spectrum import berkowitz, diagonal_blocks
from .exact.work import TooHard

_SECONDS = 20.0
_EIGENVALUE = sp.Dummy(real=True)
_NO_FORMULA = "R0 has no closed form here, since it is a root of a polynomial of degree three or more"


@dataclass(frozen=True)
class Reproduction:
    """R0 and what it is made of. The matrices and the formula are in the parameters."""

    infected: tuple[str, ...]
    # The states that R0 may depend on, at the disease-free equilibrium.
    disease_free: Mapping[str, sp.Expr]
    # F and V, with rows and columns in the order of `infected`.
    new_infections: sp.ImmutableMatrix
    transitions: sp.ImmutableMatrix
    # None where there is no closed form.
    formula: sp.Expr | None
    # None unless every parameter that it needs has a value.
    value: float | None


@lru_cache(maxsize=32)
def reproduction_number(spec: Spec) -> sp.Expr:
    """R0 as a formula in the parameters."""
    formula = next_generation(spec).formula
    if formula is None:
        raise InputError(f"{spec.file}: {_NO_FORMULA}, or too large to write out")
    return formula


def next_generation(spec: Spec, values: Values | None = None) -> Reproduction:
    """R0 with its matrices. `values` give it a number, and their starting state fixes the conserved totals."""
    values = values or {}
    start = {name: value for name, value in values.items() if name in spec.state_symbols}
    ranges = Ranges(spec.params + spec.states)
    try:
        try:
            system = run_limited(_SECONDS, linearise, Setting(spec, start, "R0"), ranges)
        except (InputError, OutOfTime):
            if start == values:
                raise
            # With numbers, only one of several disease-free equilibria may be left, or its formula within reach.
            system = run_limited(_SECONDS, linearise, Setting(spec, values, "R0"), ranges)
    except OutOfTime:
        raise InputError(
            f"{spec.file}: the disease-free equilibrium was not found in time; give its formulas"
        ) from None
    try:
        formula = run_limited(_SECONDS, _spectral_radius, system, ranges)
    except (OutOfTime, TooHard, NotRational):
        formula = None
    return Reproduction(
        infected=tuple(state.name for state in system.infected),
        disease_free={state.name: value for state, value in system.point.items()},
        new_infections=system.new,
        transitions=system.transitions,
        formula=formula,
        value=_value(spec, system, values),
    )


def _value(spec: Spec, system: Linearised, values: Values) -> float | None:
    import numpy as np

    needed = system.new.free_symbols | system.transitions.free_symbols
    if not needed <= values.keys():
        return None
    try:
        point = point_at({name: values[name] for name in needed})
    except Undefined:
        return None
    new, transitions = (
        np.array([[point.number(entry) for entry in row] for row in matrix.tolist()])
        for matrix in (system.new, system.transitions)
    )
    if not (np.isfinite(new).all() and np.isfinite(transitions).all()):
        raise InputError(f"{spec.file}: R0 is undefined at these values")
    if np.linalg.eigvals(transitions).real.min() <= 0:
        raise InputError(
            f"{spec.file}: R0 is undefined at these values: the infection lasts even with no new infections"
        )
    if (new < 0).any():
        shown = ", ".join(
            f"{state} = {format_expression(value)}" for state, value in system.point.items() if value != 0
        )
        raise InputError(f"{spec.file}: R0 is undefined at these values: new infections are negative at {shown}")
    return float(np.abs(np.linalg.eigvals(np.linalg.solve(transitions, new))).max())


def _spectral_radius(system: Linearised, ranges: Ranges) -> sp.Expr | None:
    """By Perron and Frobenius it is the largest real root of `det(x*V - F)`."""
    candidates = []
    for block in diagonal_blocks((_EIGENVALUE * system.transitions - system.new).tolist()):
        ring = Ring(dict.fromkeys([_EIGENVALUE, *generators(entry for row in block for entry in row)]))
        determinant = berkowitz([_cleared(ring, row) for row in block])[-1][-1]
        parts = [part for part, _ in determinant.factor()[1] if degree(part, 0) and part != ring.gens[0]]
        candidates += [_largest_root(ring, part, ranges, is_real=len(parts) == 1) for part in parts]
    if None in candidates:
        return None
    kept: list[sp.Expr] = []
    for candidate in candidates:
        if not any(ranges.sign(other - candidate) in (0, 1) for other in kept):
            kept = [*(other for other in kept if ranges.sign(candidate - other) != 1), candidate]
    return sp.Max(*kept, evaluate=False) if len(kept) > 1 else kept[0] if kept else sp.S.Zero


def _cleared(ring: Ring, row: Sequence[sp.Expr]) -> list[Polynomial]:
    ratios = [ring.fraction(entry) for entry in row]
    common = reduce(lambda one, other: one * other / one.gcd(other), (bottom for _, bottom in ratios))
    return [top * (common / bottom) for top, bottom in ratios]


def _largest_root(ring: Ring, polynomial: Polynomial, ranges: Ranges, is_real: bool) -> sp.Expr | None:
    """For a polynomial that is linear or quadratic in some power of the variable."""
    parts = coefficients(polynomial, 0)
    stride = int(sp.gcd([power for power, part in enumerate(parts) if not part.is_zero()]))
    *lower, lead = parts[::stride]
    monic = [tidy(ring.factored((-part, lead))) for part in lower]
    if len(monic) > 2:
        return None
    root = monic[0]
    if len(monic) == 2:
        square = monic[1] ** 2 + 4 * monic[0]
        # The real part of a complex pair is less than the spectral radius, so it does no harm among the candidates.
        root = (monic[1] + sp.sqrt(square if is_real or ranges.sign(square) == 1 else sp.Max(square, 0))) / 2
    if stride > 1 and not is_real and ranges.sign(root) != 1:
        root = sp.Max(root, 0)
    return root ** sp.Rational(1, stride)
