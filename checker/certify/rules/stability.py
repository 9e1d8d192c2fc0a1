"""Local stability from the linearisation.

Lyapunov: at an equilibrium of a smooth field, if every eigenvalue has a negative real part it is asymptotically
stable, and if one has a positive real part it is unstable. The starts that leave then fill all but a cusp around the
stable directions, so some lie in the domain, provided that the domain has an interior.

Lienard and Chipart: the roots of a monic real polynomial all lie left of the imaginary axis exactly when its
coefficients and every second Hurwitz determinant, from the last but one down, are positive. By continuity, if no root
lies right of the axis then no coefficient and no Hurwitz determinant is negative.
"""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from ....grammar import claims as kinds
from ....runtime.exact.spectrum import hurwitz_determinants
from ..argument import Argument
from ..data import Data
from ..errors import insist, wrong_kind
from ..signs.formulas import Formula, Test, all_of, any_of
from .spectrum import Monic, factored, linearised
from .statements import has_interior


def hurwitz_tests(polynomial: Monic) -> dict[str, sp.Expr]:
    """By name, the quantities that are all positive exactly when every root has a negative real part."""
    degree = len(polynomial) - 1
    tests = {f"a{place}": polynomial[place] for place in range(1, degree + 1)}
    minors = hurwitz_determinants(polynomial) if degree > 2 else []
    return tests | {f"D{order}": minors[order - 1] for order in reversed(range(degree - 1, 1, -2))}


def mirrored(polynomial: Monic) -> Monic:
    """The polynomial whose roots are the negatives."""
    return [-coefficient if place % 2 else coefficient for place, coefficient in enumerate(polynomial)]


def all_left(factors: Sequence[Monic]) -> Formula:
    return all_of(Test(test, ">") for factor in factors for test in hurwitz_tests(factor).values())


def none_right(factors: Sequence[Monic]) -> Formula:
    """What follows if no root has a positive real part."""
    return all_of(Test(test, ">=") for factor in factors for test in hurwitz_tests(factor).values())


def wanted(statement: kinds.Statement) -> tuple[str, str]:
    """The equilibrium, and what must be shown of it for the statement to hold."""
    core = kinds.positive_part(statement)
    if isinstance(core, kinds.Stability):
        denial = {"stable": "unstable", "unstable": "stable", "saddle": "no saddle"}
        return core.equilibrium, core.kind if core is statement else denial[core.kind]
    if isinstance(core, kinds.GloballyStable) and isinstance(statement, kinds.Negated) and not statement.everywhere:
        return core.equilibrium, "unstable"
    raise wrong_kind()


def linearisation(argument: Argument, data: Data) -> None:
    """Stable, unstable, a saddle, or the negation of one of these."""
    name, kind = wanted(argument.problem.statement)
    held = [argument.state(state) for state in data.listed("held")]
    insist(not held or kind == "unstable", "an invariant plane can only show instability")
    factors = factored(argument, linearised(argument, name, data, held), data)
    argument.by("Routh-Hurwitz")
    _describe(argument, name, factors)
    if kind == "stable":
        _require_all_left(argument, factors)
        argument.say("So every eigenvalue has a negative real part, and {} is asymptotically stable.", name)
    elif kind == "no saddle":
        backward = list(map(mirrored, factors))
        one_side = _on_one_side(factors[0]) if len(factors) == 1 and len(factors[0]) == 3 else None
        goal = one_side or any_of([_weakly_left(factors), _weakly_left(backward)])
        argument.require(argument.facts, goal, "No two eigenvalues lie on opposite sides of the imaginary axis.")
    else:
        _require_one_right(argument, factors, data["right"], "positive")
        if kind == "saddle":
            _require_one_right(argument, list(map(mirrored, factors)), data["left"], "negative")
        argument.require(argument.facts, has_interior(argument))
        argument.say("So {} is {}.", name, "a saddle" if kind == "saddle" else "unstable")


def _on_one_side(quadratic: Monic) -> Formula:
    return Test(quadratic[2], ">=")


def _weakly_left(factors: Sequence[Monic]) -> Formula:
    return all_of(Test(factor[1], ">=") if len(factor) == 2 else all_left([factor]) for factor in factors)


def _describe(argument: Argument, name: str, factors: Sequence[Monic]) -> None:
    degrees = [len(factor) - 1 for factor in factors]
    template = "The Jacobian at {} has a characteristic polynomial " + (
        "with factors of degrees {}." if degrees[1:] else "of degree {}."
    )
    argument.say(template, name, degrees)
    for number, factor in enumerate(factors, 1):
        if len(factor) > 2:
            shown = {f"a{place}": argument.tidy(value) for place, value in enumerate(factor) if place}
            argument.say("After its leading 1, factor {} has the coefficients {}.", number, shown)


def _require_all_left(argument: Argument, factors: Sequence[Monic]) -> None:
    for number, factor in enumerate(factors, 1):
        if len(factor) == 2:
            root = argument.tidy(-factor[1])
            argument.require(argument.facts, Test(factor[1], ">"), "The eigenvalue {} is negative.", root)
            continue
        for label, test in hurwitz_tests(factor).items():
            argument.require(argument.facts, Test(test, ">"), "In factor {}, {} is positive.", number, _spelt(label))


def _require_one_right(argument: Argument, factors: Sequence[Monic], chosen: Data, side: str) -> None:
    tests: list[Test] = []
    shown: list[tuple[str, object]] = []
    for choice in chosen.items():
        number = choice["factor"].count(len(factors) - 1)
        tests.append(Test(choice["test"].choice(hurwitz_tests(factors[number])), "<"))
        if len(factors[number]) == 2:
            root = factors[number][1] if side == "negative" else -factors[number][1]
            shown += [("the eigenvalue {} is " + side, argument.tidy(root))]
        else:
            where = f"factor {number + 1}" + (", with its roots negated" if side == "negative" else "")
            shown += [("in " + where + ", {} is negative", _spelt(choice["test"].text()))]
    template = f"Some eigenvalue has a {side} real part, since " + ", or ".join(text for text, _ in shown) + "."
    argument.require(argument.facts, any_of(tests), template, *(value for _, value in shown))


def _spelt(label: str) -> str:
    return {"D2": "a1*a2 - a3"}.get(label, label.replace("D", "the Hurwitz determinant of order "))
