"""How many equilibria or roots a case has. "At least" needs the solutions; "at most" needs a complete list."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...grammar.claims import Count, Relation, RootCount, expressions
from ...runtime.exact.solutions import Solutions
from ...runtime.exact.solve import solve
from .case import Unsure
from .setting import Ruling, Setting, show_point

_MOST_SHOWN = 4


def equilibria(setting: Setting, name: str) -> tuple[Solutions, Callable[[], float]]:
    """The equilibria that fit the name at the case's parameters, and how to learn the most that there can be."""
    point = setting.problem.point(name)
    tests = tuple(condition.test for condition in point.conditions)
    field, tests = numbers_only(setting, (setting.problem.field_at(point), tests), point.coordinates)
    found = solve(field, point.coordinates, tests)
    return found, lambda: _most(found) + _most_singular(field, point.coordinates, tests)


def rule_on_count(setting: Setting, statement: Count) -> Ruling:
    name = statement.equilibrium
    found, most = equilibria(setting, name)
    nouns = f"equilibrium fits {name}", f"equilibria fit {name}"
    return _rule(found, most, statement.relation, statement.number, nouns)


def rule_on_roots(setting: Setting, statement: RootCount) -> Ruling:
    unknown = (statement.variable.symbol,)
    expression, tests = numbers_only(setting, (statement.expression, statement.variable.conditions()), unknown)
    found = solve([expression], unknown, tests)
    nouns = f"value of {statement.variable.name} solves it", f"values of {statement.variable.name} solve it"
    return _rule(found, lambda: _most(found), statement.relation, statement.number, nouns)


def compare(least: float, most: float, relation: Relation, number: int) -> bool | None:
    """Whether every count from `least` to `most` stands in the relation to the number, or none does."""
    counts = {least, most, *([number] if least <= number <= most else [])}
    answers = {bool(sp.Rel(int(min(count, number + 1)), number, relation)) for count in counts}
    return answers.pop() if len(answers) == 1 else None


def _rule(
    found: Solutions, most: Callable[[], float], relation: Relation, number: int, nouns: tuple[str, str]
) -> Ruling:
    least = math.inf if found.continua else len(found.points)
    holds, how_many = compare(least, math.inf, relation, number), "" if found.complete else "at least "
    if holds is None:
        holds = compare(least, most(), relation, number)
    if found.continua:
        return Ruling(holds, f"infinitely many {nouns[1]}")
    if holds is None:
        return Ruling(
            None, f"it is not known how many {nouns[1]}: {found.reason or 'the field is 0/0 at a point that fits'}"
        )
    listed = [show_point(point, point.symbols) for point in found.points[:_MOST_SHOWN]] + ["..."] * (
        least > _MOST_SHOWN
    )
    return Ruling(holds, f"{how_many}{least} {nouns[least > 1]}: {', '.join(listed)}" if least else f"no {nouns[0]}")


def numbers_only(setting: Setting, record: tuple, unknowns: Sequence[sp.Symbol]) -> tuple:
    """Expressions with numbers for all but the unknowns, as the exact solver needs them."""
    try:
        filled = setting.with_numbers(record, but=unknowns)
    except TypeError:
        # SymPy refuses to compare a value that is undefined or not real.
        raise Unsure("a condition is undefined in this case") from None
    left = set().union(*(part.free_symbols for part in expressions(filled))) - set(unknowns)
    if left:
        names = ", ".join(sorted(name.name.strip("<>") for name in left))
        raise Unsure(f"solutions cannot be counted without an exact value for {names}")
    return filled


def _most(found: Solutions) -> float:
    return len(found.points) if found.complete else math.inf


def _most_singular(field: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol], tests: Sequence[Boolean]) -> float:
    """How many fitting points make the field 0/0. A paper may count those, by a limit, so they leave the count open."""
    divisors = {power.base for rate in field for power in rate.atoms(sp.Pow) if power.exp.is_negative}
    tops = [sp.together(rate).as_numer_denom()[0] for rate in field] if divisors else []
    return sum(
        _most(solve([divisor, *tops], unknowns, tests, search=False)) for divisor in divisors if divisor.free_symbols
    )
