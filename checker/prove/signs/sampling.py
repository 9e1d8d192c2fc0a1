"""Looks for a point that meets a system, in floating point. Finding one only ends a hopeless search early."""

from __future__ import annotations

import zlib
from functools import lru_cache, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....runtime.exact.logic import ANY_SIGN, Signs
from ...certify.signs.formulas import All, Either
from ...certify.signs.polynomials import Factor, narrowed
from ...certify.signs.system import ZERO, System

_SAMPLES = 160
# Natural logs of sizes are drawn with these spreads, from near ties to wide scales.
_SPREADS = np.resize([0.3, 1.0, 2.0, 4.0], _SAMPLES)
_ZERO_SHARE = 0.12
# A sum that is smaller than this share of its terms has no reliable sign.
_CANCELLATION = 1e-9
_UNKNOWN = 2
_MOST_TERMS = 6_000
_FACTOR_WORK, _TERM_WORK = 250, 14


@lru_cache(4_000)
def _draw(name: str, signs: Signs) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Logs of the sizes, and the signs, of one variable's samples."""
    random = np.random.default_rng(zlib.crc32(name.encode()))
    logs = random.standard_normal(_SAMPLES) * _SPREADS
    drawn = random.choice(sorted(signs - ZERO) or [0], _SAMPLES)
    return logs, np.where((random.random(_SAMPLES) < _ZERO_SHARE) & (0 in signs), 0, drawn)


class Sampler:
    """Remembers the signs that each factor took."""

    def __init__(self) -> None:
        self._signs: dict[tuple[Factor, tuple[Signs, ...]], NDArray[np.int64]] = {}

    def finds_point(self, system: System) -> bool:
        alive = np.ones(_SAMPLES, dtype=bool)
        entries = [entry.formula for entry in system.pending]
        facts = sorted(system.known.items(), key=lambda item: (item[1].signs != ZERO, len(item[0].polynomial)))
        for factor, fact in facts:
            if not factor.is_variable:
                alive &= _among(self._signs_of(system, factor), fact.signs)
                if not alive.any():
                    return False
        return bool(reduce(np.logical_and, (self._truth(system, formula) for formula in entries), alive).any())

    def _truth(self, system: System, formula: Any) -> Any:
        if isinstance(formula, All | Either):
            join = np.logical_and if isinstance(formula, All) else np.logical_or
            return reduce(join, (self._truth(system, part) for part in formula.parts), isinstance(formula, All))
        signs = np.array([self._signs_of(system, factor) ** power for factor, power in formula.factors])
        return _among(np.where((signs >= _UNKNOWN).any(axis=0), _UNKNOWN, signs.prod(axis=0)), formula.signs)

    def _signs_of(self, system: System, factor: Factor) -> NDArray[np.int64]:
        facts = system.variable_facts
        allowed = tuple(facts[index].signs if index in facts else ANY_SIGN for index in factor.variables)
        if (factor, allowed) not in self._signs:
            self._signs[factor, allowed] = _evaluate(system, factor, allowed)
        return self._signs[factor, allowed]


def _among(signs: NDArray[np.int64], allowed: Signs) -> NDArray[np.bool_]:
    return np.array([sign in allowed for sign in (0, 1, _UNKNOWN, -1)])[signs]


def _evaluate(system: System, factor: Factor, allowed: tuple[Signs, ...]) -> NDArray[np.int64]:
    polynomial, ring = factor.polynomial, system.ring
    if len(polynomial) > _MOST_TERMS:
        return np.full(_SAMPLES, _UNKNOWN)
    ring.spend(_FACTOR_WORK + _TERM_WORK * len(polynomial))
    draws = [_draw(ring.names[index], signs) for index, signs in zip(factor.variables, allowed, strict=True)]
    logs, signs = (np.array(part) for part in zip(*draws, strict=True))
    powers = np.array(
        [list(map(int, monomial)) for monomial in narrowed(polynomial, factor.variables).monoms()], np.float64
    )
    values = polynomial.coeffs()
    sizes = np.array([abs(int(value.p)).bit_length() - int(value.q).bit_length() for value in values])
    scaled = np.array(
        [
            float(value / 2**size if size >= 0 else value * 2**-size)
            for value, size in zip(values, sizes.tolist(), strict=True)
        ]
    )
    exponents = powers @ logs + np.log(2) * sizes[:, None]
    vanished = powers @ (signs == 0) > 0
    exponents[vanished] = -np.inf
    largest = np.maximum(exponents.max(axis=0), -1e300)
    terms = scaled[:, None] * np.exp(exponents - largest) * (1 - 2 * (powers @ (signs < 0) % 2))
    total, size = terms.sum(axis=0), np.abs(terms).sum(axis=0)
    return np.where((np.abs(total) > _CANCELLATION * size) | (size == 0), np.sign(total), _UNKNOWN).astype(np.int64)
