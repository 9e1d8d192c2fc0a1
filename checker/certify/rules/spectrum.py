"""The characteristic polynomial of the Jacobian at an equilibrium, in factors."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain

import sympy as sp

from ....grammar.rounding import replace
from ....runtime.exact.jacobian import jacobian
from ....runtime.exact.spectrum import characteristic
from ..argument import Argument
from ..data import Data
from ..errors import insist
from ..signs.definedness import smooth
from ..signs.formulas import Test, all_of, replaced

# The coefficients 1, a1, ..., an of a monic polynomial, from the highest power down.
Monic = list[sp.Expr]
# The determinants of a larger block have too many terms.
MAX_BLOCK = 6


def linearised(argument: Argument, name: str, data: Data, held: Sequence[sp.Symbol] = ()) -> sp.Matrix:
    """The Jacobian at the equilibrium, where the field is shown to be smooth.

    With states `held` at the equilibrium's values it is that of the others, on a plane shown to be invariant.
    """
    point = argument.point(name)
    values = argument.rewriting(argument.facts, data)
    point = {state: replace(coordinate, values) for state, coordinate in point.items()}
    rates = dict(zip(argument.states, argument.problem.field, strict=True))
    if held:
        plane = {state: point[state] for state in held}
        on_plane = argument.facts.given(*(Test(state, "==", value) for state, value in plane.items()))
        still = [Test(rate, "==", sp.S.Zero if state in held else rate) for state, rate in rates.items()]
        argument.require(on_plane, all_of(still), "The plane {} is invariant, so we work within it.", plane)
        rates = {state: replace(rate, plane) for state, rate in rates.items() if state not in held}
    insist(rates, "no state is left")
    argument.require(argument.facts, replaced(smooth(list(rates.values()), list(rates)), point))
    return jacobian(list(rates.values()), list(rates)).applyfunc(lambda entry: replace(entry, values | point))


def factored(argument: Argument, matrix: sp.Matrix, data: Data) -> list[Monic]:
    """Polynomials whose product is the matrix's characteristic polynomial.

    That of a block triangular matrix is the product of its blocks'; a block's may be split further by an identity.
    """
    blocks = [[row.count(matrix.rows - 1) for row in block["rows"].items()] for block in data["blocks"].items()]
    insist(sorted(row for rows in blocks for row in rows) == list(range(matrix.rows)), "the blocks are no partition")
    insist(all(0 < len(rows) <= MAX_BLOCK for rows in blocks), "a block is empty or too large")
    corner = [(row, column) for place, rows in enumerate(blocks) for row in rows for column in chain(*blocks[:place])]
    argument.require(argument.facts, all_of(Test(matrix[entry], "==") for entry in corner))
    found = []
    for rows, block in zip(blocks, data["blocks"].items(), strict=True):
        whole = characteristic(matrix.extract(rows, rows))
        factors = [[sp.S.One, *map(argument.constant, factor.items())] for factor in block.listed("factors")]
        if factors:
            product = polynomial_product(factors)
            insist(len(product) == len(whole) and min(map(len, factors)) > 1, "the factors have the wrong degree")
            argument.require(argument.facts, all_of(Test(a, "==", b) for a, b in zip(product, whole, strict=True)))
        found += factors or [whole]
    return found


def polynomial_product(factors: Sequence[Sequence[sp.Expr]]) -> list[sp.Expr]:
    """The coefficients of a product, in the order that the factors give theirs."""
    product = [sp.S.One]
    for factor in factors:
        product = [
            sp.Add(
                *(own * factor[power - place] for place, own in enumerate(product) if 0 <= power - place < len(factor))
            )
            for power in range(len(product) + len(factor) - 1)
        ]
    return product
