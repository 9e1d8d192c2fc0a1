"""The statements that come down to plain conditions on a case, spelt out as those conditions."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...grammar import calculus
from ...grammar.claims import Eigenvalues, Holds, IsEquilibrium, Lyapunov, Rescaling
from ...grammar.ordering import Circle, written_out
from ...grammar.printer import format_expression
from ...grammar.symbols import TIME
from ...runtime.exact.spectrum import characteristic
from ..problem import Problem, substituted
from .case import Unsure
from .setting import quoted

# The real and the imaginary part.
Complex = tuple[sp.Expr, sp.Expr]


@dataclass(frozen=True)
class Demand:
    """A condition that must hold wherever it is defined."""

    test: Boolean
    # What a failure means. `{left}` and `{right}` stand for the sides of the first comparison; `{value}` for its side
    # that is no number, as a decimal.
    failure: str
    # A function of the states that must be differentiable for the condition to mean anything.
    smooth: sp.Expr | None = None


@dataclass(frozen=True)
class Demands:
    """Conditions on a case, which may use further symbols with these formulas."""

    parts: tuple[Demand, ...]
    formulas: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    # Where these fail, nothing is asked.
    provisos: tuple[Boolean, ...] = ()


def demands(problem: Problem, statement: Holds | IsEquilibrium | Lyapunov | Rescaling) -> Demands:
    if isinstance(statement, Holds):
        parts = sp.And.make_args(statement.condition)
        return Demands(tuple(Demand(part, _window_failure(part, parts)) for part in parts))
    if isinstance(statement, IsEquilibrium):
        return _is_equilibrium(problem, statement.equilibrium)
    return _lyapunov(problem, statement) if isinstance(statement, Lyapunov) else _rescaling(problem, statement)


def eigenvalue_conditions(statement: Eigenvalues, matrix: sp.Matrix) -> list[Boolean]:
    """For each value in turn, that it is a root of what the earlier ones leave of the characteristic polynomial."""
    left: list[Complex] = [(coefficient, sp.S.Zero) for coefficient in characteristic(matrix)]
    conditions = []
    for value in map(complex_parts, statement.values):
        for place in range(1, len(left)):
            carried = _times(left[place - 1], value)
            left[place] = left[place][0] + carried[0], left[place][1] + carried[1]
        conditions.append(sp.And(*(_equal(part, 0) for part in left.pop() if part != 0)))
    return conditions


def complex_parts(node: sp.Expr) -> Complex:
    """The parts of an expression in which the square root of a negative number is imaginary."""
    if node is sp.I:
        return sp.S.Zero, sp.S.One
    if not _may_be_complex(node):
        return node, sp.S.Zero
    if node.is_Add:
        reals, imaginaries = zip(*map(complex_parts, node.args), strict=True)
        return sp.Add(*reals), sp.Add(*imaginaries)
    if node.is_Mul:
        return _product([complex_parts(factor) for factor in node.args])
    if node.is_Pow and node.exp.is_Integer:
        return _power(complex_parts(node.base), int(node.exp))
    if node.is_Pow and (2 * node.exp).is_Integer:
        # What is under the root is taken to be real. If it is not, it is undefined, and so decides nothing.
        above, below = (
            sp.Pow(sp.Max(side * node.base, 0, evaluate=False), sp.S.Half, evaluate=False) for side in (1, -1)
        )
        return _power((above, below), int(2 * node.exp))
    return node, sp.S.Zero


def _may_be_complex(node: sp.Expr) -> bool:
    return node.has(sp.I) or any(
        not power.exp.is_Integer and not power.base.is_positive for power in node.atoms(sp.Pow)
    )


def _times(first: Complex, second: Complex) -> Complex:
    return first[0] * second[0] - first[1] * second[1], first[0] * second[1] + first[1] * second[0]


def _product(factors: Sequence[Complex]) -> Complex:
    return _times(factors[0], _product(factors[1:])) if factors else (sp.S.One, sp.S.Zero)


def _power(base: Complex, exponent: int) -> Complex:
    if exponent < 0:
        norm = base[0] ** 2 + base[1] ** 2
        base = base[0] / norm, -base[1] / norm
    return _product([base] * abs(exponent))


def _window_failure(test: Boolean, parts: Sequence[Boolean]) -> str:
    """The words for one of a pair `low < value < high` with numbers at the ends, which is what `~` stands for."""
    strict = [part for part in parts if isinstance(part, sp.Lt | sp.Gt)]
    for below, above in itertools.permutations(strict, 2):
        if test in (below, above) and below.gts == above.lts and below.lts.is_Rational and above.gts.is_Rational:
            low, high = format_expression(below.lts), format_expression(above.gts)
            return f"{quoted(below.gts, 'the value')} is {{value}}, which is not strictly between {low} and {high}"
    return ""


def _equal(left: sp.Expr, right: sp.Expr | int) -> Boolean:
    return sp.Eq(left, right, evaluate=False)


def _is_equilibrium(problem: Problem, name: str) -> Demands:
    """A state with no formula may be anywhere in the domain that fits the description."""
    states, equilibrium = problem.spec.state_symbols, problem.spec.equilibrium(name)
    try:
        formulas = written_out(dict(equilibrium.formulas), substituted)
    except Circle:
        raise Unsure("the equilibrium's formulas are defined in a circle") from None
    closed = {state: substituted(formula, problem.fixed) for state, formula in formulas.items()}
    slots = {state: sp.Dummy(real=True) for state in closed}
    parts = tuple(
        Demand(_equal(rate.xreplace(slots), 0), f"{state.name}' is {{left}} at {name}, and not 0")
        for state, rate in zip(states, problem.field, strict=True)
    )
    provisos = tuple(substituted(each.test, {**problem.fixed, **slots}) for each in equilibrium.conditions)
    return Demands(parts, {slots[state]: formula for state, formula in closed.items()}, provisos)


def _lyapunov(problem: Problem, statement: Lyapunov) -> Demands:
    function, name, states = statement.function, statement.equilibrium, problem.spec.state_symbols
    pairs = list(zip(states, problem.point(name).coordinates, strict=True))
    positive = sp.Or(sp.Gt(function, 0, evaluate=False), sp.And(*(_equal(*pair) for pair in pairs)))
    change = calculus.rate(function, states, problem.field)
    return Demands(
        (
            Demand(_equal(function.xreplace(dict(pairs)), 0), f"the function is {{left}} at {name}, and not 0"),
            Demand(positive, f"the function is {{left}} at this point, which is not {name}"),
            Demand(sp.Le(change, 0, evaluate=False), "the function rises here, at the rate {left}", function),
        )
    )


def _rescaling(problem: Problem, statement: Rescaling) -> Demands:
    target, factor = statement.target, statement.time_factor
    slots = {name: sp.Dummy(real=True) for name, _ in statement.formulas}
    formulas = dict(statement.formulas)
    parts = tuple(
        Demand(
            _equal(
                calculus.rate(formulas[state], problem.spec.state_symbols, problem.field) / factor,
                rate.xreplace({**slots, TIME: factor * TIME}),
            ),
            f"the change of variables gives {format_expression(state)}' = {{left}}, but the other model has {{right}}",
            formulas[state],
        )
        for state, rate in zip(target.state_symbols, target.rhs, strict=True)
    )
    return Demands(parts, {slots[name]: formula for name, formula in formulas.items()})
