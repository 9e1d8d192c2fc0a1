"""Rational numbers between the three types that hold them: FLINT's, SymPy's and Python's."""

from __future__ import annotations

from fractions import Fraction

import sympy as sp
from flint import fmpq


def as_sympy(number: fmpq) -> sp.Rational:
    return sp.Rational(int(number.p), int(number.q))


def as_fraction(number: fmpq | sp.Rational) -> Fraction:
    return Fraction(int(number.p), int(number.q))
