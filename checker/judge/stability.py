"""The stability of one equilibrium in one case.

Trajectories start in the domain and are not held inside it. Next to an equilibrium with an eigenvalue right of the
axis, those that stay close form a set of measure zero, so it is unstable as soon as the domain has an interior there,
whichever way the eigenvector points. An eigenvalue on the axis decides nothing by itself.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...grammar.claims import Stability
from ...grammar.ranges import range_tests
from ...grammar.symbols import TIME
from ...runtime.exact.jacobian import derivative, jacobian_at
from ...runtime.exact.relations import linear_relations
from ...runtime.exact.spectrum import Inertia, eigenvalues, inertia
from .centre import first_lyapunov_sign, flow_along_centre, preserves_volume
from .setting import Ruling, Setting

# A longer spectrum is shown by its rightmost part.
_MOST_SHOWN = 6


class Kind(NamedTuple):
    """What is known of an equilibrium, and why."""

    stable: bool | None
    unstable: bool | None
    saddle: bool | None
    reason: str


def rule_on_stability(setting: Setting, statement: Stability) -> Ruling:
    kind = stability(setting, statement.equilibrium)
    return Ruling(getattr(kind, statement.kind), kind.reason)


def stability(setting: Setting, name: str) -> Kind:
    """The kind of the named equilibrium of the case."""
    problem = setting.problem
    point = problem.point(name)
    field = problem.field_at(point)
    if problem.spec.events or any(rate.has(TIME) for rate in field):
        return Kind(None, None, None, "eigenvalues do not decide stability in a model with events or explicit time")
    matrix = jacobian_at(field, point.coordinates, setting.point)
    if matrix is None:
        return Kind(None, None, None, f"the Jacobian is undefined at {name}")
    counts = inertia(matrix, setting.point)
    if counts is None:
        return Kind(None, None, None, f"an eigenvalue at {name} cannot be told from the imaginary axis")
    spectrum = describe_spectrum(setting, name, matrix)
    saddle = counts.left > 0 and counts.right > 0
    if not counts.right and not counts.on:
        return Kind(True, False, False, spectrum)
    walls = _walls(setting, point.coordinates)
    if walls is None:
        return Kind(
            None, None, saddle, f"{spectrum}, but the starts that are allowed may not fill any region next to it"
        )
    if counts.right:
        return Kind(False, True, saddle, spectrum)
    stable, unstable, reason = _on_the_axis(setting, field, point.coordinates, matrix, counts, walls)
    return Kind(stable, unstable, False, f"{spectrum}, {reason}")


def describe_spectrum(setting: Setting, name: str, matrix: sp.Matrix) -> str:
    values = [value for value in eigenvalues(matrix, setting.point) or () if value.imag >= 0]
    shown = [f"{value.real:.6g} ± {value.imag:.6g}i" if value.imag else f"{value.real:.6g}" for value in values]
    listed = ", ".join(shown[:_MOST_SHOWN] + ["..."] * (len(shown) > _MOST_SHOWN))
    return f"{name} has the eigenvalue{'s' * (matrix.rows > 1)} {listed}"


def _walls(setting: Setting, coordinates: Sequence[sp.Symbol]) -> list[list[sp.Expr]] | None:
    """The inward normals of the domain's walls at the point. None unless the domain is known to have an interior there.

    Hypotheses on the states narrow the domain. The walls leave an interior if their normals are independent.
    """
    problem = setting.problem
    renamed = dict(zip(problem.spec.state_symbols, coordinates, strict=True))
    tests = range_tests(problem.domain)
    tests += [each.test for each in problem.hypotheses if isinstance(each.test, Boolean) and each.test.has(*renamed)]
    normals = []
    for test in (part for whole in tests for part in sp.And.make_args(whole)):
        if not isinstance(test, sp.Gt | sp.Ge | sp.Lt | sp.Le):
            return None
        room = (test.gts - test.lts).xreplace(renamed)
        side = setting.sign(room)
        if side is None or side < 0 or jacobian_at([room], coordinates, setting.point) is None:
            return None
        if side == 0:
            normals.append([derivative(room, coordinate) for coordinate in coordinates])
    counts = inertia(sp.Matrix(normals) * sp.Matrix(normals).T, setting.point) if normals else Inertia(0, 0, 0)
    return normals if counts is not None and not counts.on else None


def _on_the_axis(
    setting: Setting,
    field: Sequence[sp.Expr],
    coordinates: Sequence[sp.Symbol],
    matrix: sp.Matrix,
    counts: Inertia,
    walls: list[list[sp.Expr]],
) -> tuple[bool | None, bool | None, str]:
    """Whether it is stable, whether it is unstable, and why, when its rightmost eigenvalues are on the axis."""
    field = setting.with_numbers(tuple(field), but=coordinates)
    if all(rate.is_polynomial(*coordinates) for rate in field) and not setting.with_numbers(
        matrix, but=coordinates
    ).has(*coordinates):
        return False, None, "and the model is linear, so nearby trajectories do not tend to it"
    if linear_relations(field):
        return (
            False,
            None,
            "and a weighted sum of the states is conserved, so nearby trajectories do not all tend to it",
        )
    if preserves_volume(field, coordinates, setting.point):
        return False, None, "and the flow preserves volume, so nearby trajectories do not all tend to it"
    side = first_lyapunov_sign(field, coordinates, setting.point) if counts.on == 2 else None
    if side:
        effect = "positive, so trajectories spiral away" if side > 0 else "negative, so trajectories spiral in"
        return side < 0, side > 0, f"and the first Lyapunov coefficient is {effect}"
    flow = flow_along_centre(field, coordinates, matrix, setting.point) if counts.on == 1 else None
    if flow is not None:

        def enters(side: int, strictly: bool) -> bool:
            slopes = [setting.sign(side * flow.direction.dot(normal)) for normal in walls]
            return all(slope == 1 or (slope == 0 and not strictly) for slope in slopes)

        if flow.order is None:
            flat = not any(entry.has(*coordinates) for normal in walls for entry in normal)
            if any(enters(side, strictly=not flat) for side in (1, -1)):
                return False, None, "and it lies on a line of equilibria"
        elif flow.order % 2 and flow.sign < 0:
            return True, False, f"and terms of order {flow.order} draw trajectories in along the centre manifold"
        elif flow.order % 2 or enters(flow.sign, strictly=True):
            return False, True, f"and terms of order {flow.order} drive trajectories away along the centre manifold"
    return None, None, "and a zero real part decides nothing"
