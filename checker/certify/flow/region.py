"""The opening lemma: trajectories stay in a closed polyhedron, away from where the field is undefined.

Nagumo and Bony: a closed polyhedron is invariant under a locally Lipschitz field that nowhere points out of it. A
trajectory that starts off a face then never reaches that face. The polyhedron may be the whole space.

Poles. A guard is a polynomial G that is positive at the start and obeys G' >= -K*G, with K continuous on the
polyhedron. It stays positive, by Gronwall, for as long as the state is bounded. The field need be defined only where
the guards are positive.

Roots. A power whose exponent may not be whole is Lipschitz if its base is positive, or is at least zero and its
exponent at least 1. Otherwise its base must be a positive multiple of a *rough* state x, with the face x >= 0 and
the polyhedron a box. No solution can have x < 0, the field is Lipschitz in the other states, and the condition on the
face lets a solution go on. But x may reach zero, and solutions may not be unique: every lemma holds for each of them.
"""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from ....grammar.rounding import replace
from ..argument import Argument
from ..data import Data
from ..errors import Rejected, insist
from ..facts import Facts
from ..signs.definedness import continuous, defined, implied, is_root, moving_parts
from ..signs.formulas import Formula, Test, all_of, any_of, margin, weakened
from .trajectory import Trajectory


def region(argument: Argument, start: Facts, data: Data) -> Trajectory:
    """The trajectory, known to meet the faces and the guards at all times."""
    field, states = argument.problem.field, argument.states
    constants, start = argument.where_model_is_defined, start.given(implied(*field))
    faces = [_face(argument, face) for face in data.listed("faces")]
    closed = list(map(weakened, faces))
    guards = [(argument.expression(guard["guard"]), guard["decay"]) for guard in data.listed("guards")]
    insist(all(guard.is_polynomial(*states) for guard, _ in guards), "a guard must be a polynomial")
    clear = [Test(guard, ">") for guard, _ in guards]
    argument.require(constants, defined(*(part for test in closed + clear for part in (test.left, test.right))))
    argument.require(start, all_of([*faces, *clear]))
    polyhedron = constants.given(*closed)
    inside = polyhedron.given(*clear)
    rough = [argument.state(state) for state in data.listed("rough")]
    argument.require(inside, all_of([continuous(field, states), _lipschitz(argument, rough)]))
    _check_rough(argument, constants, faces, rough)
    for face in closed:
        edge = Test(face.left, "==", face.right)
        inwards = Test(argument.rate(face.difference), face.relation)
        there = replace(inwards.left, {face.left: face.right} if face.left.is_Symbol else {})
        there = inwards.left if there.has(sp.nan, sp.zoo) else there
        template = (
            "Where {}, " + ("{}'" if face.left.is_Symbol else "the rate of {}") + (" = {} {} 0." if there else " = 0.")
        )
        shown = face.left if face.left.is_Symbol else face.difference, argument.tidy(there), face.relation
        argument.require(inside.given(edge), inwards, template, edge, *shown)
    for guard, written in guards:
        decay = argument.expression(written)
        argument.require(polyhedron, continuous([decay], states))
        template = "{G} = {} has {G}' >= -{K}*{G} with {K} = {}, so it stays positive, and the field stays defined."
        argument.require(inside, Test(argument.rate(guard) + decay * guard, ">="), template, guard, decay)
    if faces:
        argument.by("boundary conditions")
        argument.say("The field does not point outwards on any face, so {} at all times.", all_of(faces))
    return Trajectory(argument, start, constants, (*faces, *clear))


def _face(argument: Argument, data: Data) -> Test:
    face = argument.condition(data)
    if not isinstance(face, Test) or face.relation in ("==", "!="):
        raise Rejected(f"{data.place} must be one inequality")
    insist(is_affine(face.difference, argument.states), f"{data.place} must be linear in the states")
    return face


def is_affine(expression: sp.Expr, states: Sequence[sp.Symbol]) -> bool:
    if not expression.is_polynomial(*states):
        return False
    return all(
        expression.diff(state).free_symbols.isdisjoint(states) for state in expression.free_symbols & set(states)
    )


def _lipschitz(argument: Argument, rough: Sequence[sp.Symbol]) -> Formula:
    needs = []
    for node in filter(is_root, moving_parts(argument.problem.field, argument.states)):
        scale, moving = node.base.as_independent(*argument.states, as_Add=False)
        steady = node.exp.free_symbols.isdisjoint(argument.states)
        if moving in rough and steady:
            needs += [Test(scale, ">"), Test(node.exp, ">")]
        else:
            gentle = [all_of([Test(node.base, ">="), Test(node.exp, ">=", sp.S.One)])] if steady else []
            needs.append(any_of([Test(node.base, ">"), *gentle]))
    return all_of(needs)


def _check_rough(argument: Argument, constants: Facts, faces: Sequence[Test], rough: Sequence[sp.Symbol]) -> None:
    if not rough:
        return
    insist(all(len(face.difference.free_symbols & set(argument.states)) == 1 for face in faces), "a root needs a box")
    for state in rough:
        own = [margin(face) for face in faces if face.difference.has(state)]
        insist(Test(state, ">=") in own, f"{state} is under a root and needs the face {state} >= 0")
        for face in own:
            if face != Test(state, ">="):
                argument.require(constants.given(Test(face.left, "==")), Test(state, ">"))
