"""Shows that an expression is at most zero by first adding terms that are never negative.

These are weighted squares, and weighted sums r1 + ... + rn - n of positive ratios whose product is 1. By the
inequality of the arithmetic and geometric means such a sum is at least zero, and zero only when every ratio is 1.
"""

from __future__ import annotations

from collections.abc import Mapping

import sympy as sp

from ....grammar.rounding import replace
from ..argument import Argument
from ..data import Data
from ..facts import Facts
from ..signs.definedness import as_goal, defined
from ..signs.formulas import Formula, Test, all_of, any_of, replaced


def require_at_most_zero(
    argument: Argument, facts: Facts, name: str, expression: sp.Expr, data: Data, values: Mapping[sp.Symbol, sp.Expr]
) -> list[Formula]:
    """Returns what holds wherever the facts do and the expression is zero. `values` are formulas known to hold."""
    spare, ties = [], []
    for mean in data.listed("means"):
        weight, ratios = argument.expression(mean["weight"]), list(map(argument.expression, mean["ratios"].items()))
        positive = [Test(weight, ">="), *(Test(ratio, ">") for ratio in ratios)]
        spare.append(weight * (sp.Add(*ratios) - len(ratios)))
        goal = all_of([*positive, Test(sp.Mul(*ratios), "==", sp.S.One)])
        argument.require(facts, goal, "By the inequality of means, {} >= 0.", spare[-1])
        ties.append(any_of([Test(weight, "=="), all_of(Test(ratio, "==", sp.S.One) for ratio in ratios)]))
    for square in data.listed("squares"):
        weight, base = argument.expression(square["weight"]), argument.expression(square["of"])
        argument.require(facts, all_of([Test(weight, ">="), defined(base)]))
        spare.append(weight * base**2)
        ties.append(any_of([Test(weight, "=="), Test(base, "==")]))
    rest = replace(expression, values) + sp.Add(*spare)
    argument.require(facts, replaced(as_goal(defined(expression)), values))
    if spare:
        shown = argument.tidy(rest)
        argument.require(facts, Test(rest, "<="), name + " + {} = {} <= 0.", sp.Add(*spare), shown)
    else:
        is_identity = not facts.translator.quotient(rest).above
        argument.require(
            facts, Test(rest, "<="), name + (" = 0." if is_identity else " = {} <= 0."), argument.tidy(rest)
        )
    return [*ties, Test(rest, "==")]
