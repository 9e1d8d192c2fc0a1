"""No periodic orbit, in any dimension, by the second additive compound of the Jacobian.

Muldowney, and Li and Muldowney: if a logarithmic norm of that matrix is negative on a convex invariant set, the flow
shrinks every surface there, and so no periodic orbit can bound one. The norms here are the weighted sum and maximum.
The set is a polyhedron that holds every periodic orbit, on which the field is smooth. It must be compact, or a box,
so that the surfaces of least area can be kept in a compact part of it.
"""

from __future__ import annotations

import sympy as sp

from ....grammar import claims as kinds
from ....runtime.exact.jacobian import jacobian
from ....runtime.exact.spectrum import second_compound
from ..argument import Argument
from ..data import Data
from ..errors import insist
from ..flow.lemmas import run
from ..flow.region import region
from ..signs.definedness import smooth
from ..signs.formulas import Test, all_of, free_symbols, leaves
from .spectrum import MAX_BLOCK
from .statements import statement_of
from .trajectories import begin


def compound(argument: Argument, data: Data) -> None:
    statement_of(argument, kinds.NoCycles)
    field, states = argument.problem.field, argument.states
    insist(2 <= len(states) <= MAX_BLOCK, "the size is out of range")
    orbit = run(begin(argument, data), data.listed("lemmas"))
    within = region(argument, orbit.limit, data["set"])
    faces = [face for formula in within.held for face in leaves(formula)]
    insist("guards" not in data["set"] and all(face.relation[-1] == "=" for face in faces), "the set must be closed")
    if any(len(free_symbols(face).intersection(states)) > 1 for face in faces):
        size = argument.constant(data["size"])
        argument.require(within.always, all_of(Test(side, "<=", size) for state in states for side in (state, -state)))
    matrix = second_compound(jacobian(field, states))
    matrix = data["norm"].choice({"rows": matrix, "columns": matrix.T})
    weights = list(map(argument.constant, data["weights"].items()))
    insist(len(weights) == matrix.rows, "each pair of states needs a weight")
    argument.by("compound matrix")
    argument.require(within.always, all_of([smooth(field, states), *(Test(weight, ">") for weight in weights)]))
    for row, own in enumerate(weights):
        others = (
            weight * sp.Abs(matrix[row, column], evaluate=False)
            for column, weight in enumerate(weights)
            if column != row and matrix[row, column] != 0
        )
        test = Test(own * matrix[row, row] + sp.Add(*others), "<")
        argument.require(within.always, test, "In the second compound of the Jacobian, {}.", test)
    argument.say("So its logarithmic norm is negative on a convex invariant set, which holds no periodic orbit.")
