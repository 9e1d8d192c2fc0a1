"""Comparisons joined by `and` and `or`.

SymPy's own are not used in obligations: it decides or rewrites a comparison as it is built, and forgets where it was
undefined. A formula *holds* at a point when the comparisons that make it true are also defined there.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.logic.boolalg import BooleanAtom, BooleanFunction

from ....grammar.claims import OPPOSITE_RELATION, Relation
from ....grammar.printer import format_expression
from ....grammar.rounding import replace
from ..errors import Rejected


@dataclass(frozen=True)
class Test:
    """One comparison of two real expressions."""

    left: sp.Expr
    relation: Relation
    right: sp.Expr = sp.S.Zero

    @property
    def difference(self) -> sp.Expr:
        return self.left - self.right


@dataclass(frozen=True)
class All:
    """Every part holds."""

    parts: tuple[Any, ...]


@dataclass(frozen=True)
class Either:
    """Some part holds."""

    parts: tuple[Any, ...]


Formula = Test | All | Either
TRUE = All(())
FALSE = Either(())
_MIRRORED: dict[Relation, Relation] = {"<": ">", "<=": ">="}
_WEAK: dict[Relation, Relation] = {"<": "<=", ">": ">="}
_STRICT = {weak: strict for strict, weak in _WEAK.items()}
# The relations, by the names that a certificate gives them.
STRICT_RELATIONS: dict[str, Relation] = {relation: relation for relation in _WEAK}
INEQUALITIES: dict[str, Relation] = STRICT_RELATIONS | {relation: relation for relation in _STRICT}


def all_of(parts: Iterable[Any]) -> Any:
    """The conjunction, flattened."""
    return _joined(All, FALSE, parts)


def any_of(parts: Iterable[Any]) -> Any:
    """The disjunction, flattened."""
    return _joined(Either, TRUE, parts)


def _joined(kind: type[All | Either], decisive: Formula, parts: Iterable[Any]) -> Any:
    flat = dict.fromkeys(member for part in parts for member in (part.parts if type(part) is kind else (part,)))
    if decisive in flat:
        return decisive
    return next(iter(flat)) if len(flat) == 1 else kind(tuple(flat))


def plain_tests(formulas: Iterable[Formula]) -> list[Test]:
    """The comparisons that the formulas assert outright, and not as one of several cases."""
    return [part for formula in formulas for part in conjuncts(formula) if isinstance(part, Test)]


def conjuncts(formula: Any) -> tuple[Any, ...]:
    return formula.parts if isinstance(formula, All) else (formula,)


def leaves(formula: Any) -> Iterator[Any]:
    """The comparisons in a formula."""
    if isinstance(formula, All | Either):
        for part in formula.parts:
            yield from leaves(part)
    else:
        yield formula


def rewritten(formula: Any, change: Callable[[Any], Any]) -> Any:
    """The formula with `change` applied to each comparison."""
    if not isinstance(formula, All | Either):
        return change(formula)
    join = all_of if isinstance(formula, All) else any_of
    return join(rewritten(part, change) for part in formula.parts)


def opposite(formula: Formula) -> Formula:
    """The negation, wherever the formula is defined."""
    if isinstance(formula, Test):
        return Test(formula.left, OPPOSITE_RELATION[formula.relation], formula.right)
    return (any_of if isinstance(formula, All) else all_of)(map(opposite, formula.parts))


def replaced(formula: Formula, values: Mapping[sp.Symbol, sp.Expr]) -> Formula:
    """The formula with the values put in. SymPy may cancel as it goes, so ask what is defined beforehand."""
    return rewritten(formula, lambda test: Test(replace(test.left, values), test.relation, replace(test.right, values)))


def free_symbols(formula: Formula) -> set[sp.Symbol]:
    return {name for test in leaves(formula) for side in (test.left, test.right) for name in side.free_symbols}


def margin(test: Test) -> Test:
    """The same comparison with zero on the right, and `>` or `>=` in place of `<` or `<=`."""
    if test.relation in _MIRRORED:
        return Test(-test.difference, _MIRRORED[test.relation])
    return Test(test.difference, test.relation)


def weakened(test: Test) -> Test:
    """With `<=` for `<` and `>=` for `>`."""
    return Test(test.left, _WEAK.get(test.relation, test.relation), test.right)


def sharpened(test: Test) -> Test:
    """With `<` for `<=` and `>` for `>=`."""
    return Test(test.left, _STRICT.get(test.relation, test.relation), test.right)


def spread(test: Test) -> Formula:
    """`x > max(a, b)` as `x > a and x > b`, and likewise for a min. Both are defined at the same points."""
    if test.relation in ("==", "!="):
        return test
    low, high = (test.left, test.right) if test.relation in _MIRRORED else (test.right, test.left)
    lows, highs = low.args if isinstance(low, sp.Max) else [low], high.args if isinstance(high, sp.Min) else [high]
    if len(lows) == len(highs) == 1:
        return test
    return all_of(Test(one, "<" if len(test.relation) == 1 else "<=", other) for one in lows for other in highs)


def from_condition(condition: sp.Basic) -> Formula:
    """A condition of a spec as a formula."""
    if isinstance(condition, BooleanAtom):
        return TRUE if condition else FALSE
    if condition.is_Relational:
        return Test(condition.lhs, condition.rel_op, condition.rhs)
    if isinstance(condition, sp.Not):
        return opposite(from_condition(condition.args[0]))
    if isinstance(condition, sp.And | sp.Or):
        return (all_of if isinstance(condition, sp.And) else any_of)(map(from_condition, condition.args))
    if isinstance(condition, BooleanFunction):
        return from_condition(condition.to_nnf(simplify=False))
    raise Rejected("a condition is not made of comparisons")


def format_formula(formula: Formula) -> str:
    """The formula as it would be written in a spec."""
    if isinstance(formula, Test):
        return f"{format_expression(formula.left)} {formula.relation} {format_expression(formula.right)}"
    if not formula.parts:
        return "0 == 0" if formula == TRUE else "0 == 1"
    if isinstance(formula, Either):
        return " or ".join(map(format_formula, formula.parts))
    return " and ".join(f"({format_formula(p)})" if isinstance(p, Either) else format_formula(p) for p in formula.parts)
