"""Equilibria by formula, for generic values of the parameters, with the conditions under which each is feasible."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...grammar.ranges import range_tests
from ...grammar.spec import Spec
from ..deadline import OutOfTime, run_limited
from ..exact.jacobian import jacobian
from ..exact.pieces import KINKS, cases, conjuncts, replaced
from ..exact.polynomials import (
    NotRational,
    Polynomial,
    coefficients,
    degree,
    generators,
    is_identically_zero,
    is_radical,
    tidy,
)
from ..exact.spectrum import diagonal_blocks
from ..exact.systems import PolynomialSystem, difference
from ..exact.triangular import Chain, Eliminator, Step, System
from ..exact.work import TooHard, Work
from .records import ClosedForm, ClosedForms
from .setting import Setting, Values
from .signs import Ranges

_SECONDS = 20.0
_EFFORT = 0.2
# A rough count of the terms that one step of elimination may lead to.
_MOST_GROWTH = 9000
_MOST_OPERATIONS = 40
# States inside functions such as exp are also tried at zero, in every combination of up to this many.
_MOST_ZEROED = 4


@dataclass(frozen=True)
class Draft:
    """A closed form as it is built up, from the last variable of a chain to the first."""

    formulas: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    # What is written out in later formulas: values that are short, and those of radicals.
    known: dict[sp.Expr, sp.Expr] = field(default_factory=dict)
    equations: tuple[sp.Expr, ...] = ()
    conditions: tuple[Boolean, ...] = ()
    free: tuple[sp.Symbol, ...] = ()

    def written_out(self) -> dict[sp.Symbol, sp.Expr]:
        """The formulas, put into each other."""
        done: dict[sp.Symbol, sp.Expr] = {}
        for state, formula in self.formulas.items():
            done[state] = formula.xreplace(done)
        return done

    def may_meet(self, test: Boolean, ranges: Ranges) -> bool:
        """Whether an equality holds identically, or another condition is not known to fail."""
        values = self.written_out()
        if not test.is_Relational:
            return replaced([test], values) != (sp.false,)
        gap = difference(test).xreplace(values)
        if test.rel_op in ("==", "!="):
            return is_identically_zero(gap) == (test.rel_op == "==")
        return ranges.simplified(sp.Rel(gap, 0, test.rel_op.replace("<", ">"), evaluate=False)) is not sp.false


class _Brief(Eliminator):
    """Stops where further elimination would give formulas too long to read, and leaves the equations as they are."""

    def eliminate(self, system: System, pivot: Polynomial, variable: int) -> Iterator[Chain]:
        others = [part for product in system.equations for part in product if part != pivot and degree(part, variable)]
        growth = sum(len(part) * len(pivot) ** degree(part, variable) * degree(pivot, variable) ** 2 for part in others)
        all_single = all(len(product) == 1 for product in system.equations)
        if growth <= _MOST_GROWTH or not all_single or len(system.equations) != len(system.unknowns):
            return super().eliminate(system, pivot, variable)
        return iter([Chain((Step(variable, tuple(product[0] for product in system.equations)),), (), ())])


def closed_forms(spec: Spec, values: Values | None = None) -> ClosedForms:
    """The equilibria as formulas in the parameters that have no value."""
    setting = Setting(spec, values or {})
    try:
        return run_limited(_SECONDS, _closed_forms, setting)
    except OutOfTime:
        return ClosedForms((), setting.total_records, False, f"no formulas were found in {_SECONDS:g} s")


def _closed_forms(setting: Setting) -> ClosedForms:
    ranges = Ranges(setting.spec.params + setting.spec.states)
    found, reason = drafts(setting, [*setting.field, *setting.level_equations], ranges)
    forms = [_finished(setting, draft, ranges) for draft in found]
    forms.sort(key=lambda form: -sum(formula == 0 for formula in form.formulas.values()))
    return ClosedForms(tuple(forms), setting.total_records, reason is None, reason)


def drafts(setting: Setting, equations: Sequence[sp.Expr], ranges: Ranges) -> tuple[list[Draft], str | None]:
    """The solutions that can be feasible, and why there may be others."""
    states, work = setting.states, Work(_EFFORT)
    given = conjuncts(setting.filled(range_tests(setting.spec.params)))
    found: list[Draft] = []
    reason = None
    try:
        for smooth, case in cases(equations, (), work):
            opaque = [part for part in generators(smooth or ()) if part.has(*states) and not _is_unknown(part)]
            if opaque or smooth is None:
                reason = "the equations are not algebraic, so there may be other equilibria"
            for face in _faces(smooth or (), [state for state in states if any(part.has(state) for part in opaque)]):
                generic = [part for part in generators(face) if not (part.has(*states) and _is_unknown(part))]
                system = PolynomialSystem(face, states, [*setting.domain, *given], work, generic)
                eliminator = _Brief(work, system.nonnegative, system.generic)
                for chain in eliminator.chains(system.equations, system.nonzero, system.variables, strict=True):
                    solved = (_in_order(draft) for draft in _solved(system, chain, ranges))
                    feasible = (_feasible(draft, [*setting.domain, *case], ranges) for draft in solved)
                    found += [draft for draft in feasible if draft and draft not in found]
    except (TooHard, NotRational, RecursionError):
        reason = "the other equilibria are past the limit of work"
    return found, reason


def _is_unknown(generator: sp.Expr) -> bool:
    return bool(generator.is_Symbol or is_radical(generator))


def _faces(equations: Sequence[sp.Expr], hidden: Sequence[sp.Symbol]) -> Iterator[list[sp.Expr]]:
    """The equations, then the same with hidden states at zero, where `1 - exp(-x)` is seen to vanish."""
    for size in range(len(hidden[:_MOST_ZEROED]) + 1 if equations else 0):
        for zeroed in itertools.combinations(hidden[:_MOST_ZEROED], size):
            face = replaced(equations, dict.fromkeys(zeroed, sp.S.Zero))
            # The exponent of a Hill term is taken to be positive.
            face = face and tuple(
                part.replace(lambda node: node.is_Pow and node.base == 0, lambda _: 0) for part in face
            )
            if face and not any(part.has(sp.nan, sp.zoo) for part in face):
                yield [*face, *zeroed]


def _solved(system: PolynomialSystem, chain: Chain, ranges: Ranges) -> list[Draft]:
    names = [system.ring.symbols[index] for index in chain.free]
    found = [Draft(free=tuple(name for part in names for name in system.unknowns if part.has(name)))]
    for step in reversed(chain.steps):
        found = [longer for draft in found for longer in _after(draft, system, step, ranges)]
    return found


def _after(draft: Draft, system: PolynomialSystem, step: Step, ranges: Ranges) -> Iterator[Draft]:
    ring = system.ring
    name = ring.symbols[step.variable]
    values = [draft.known.get(symbol, symbol.xreplace(draft.known)) for symbol in ring.symbols]
    if len(step.polynomials) > 1:
        yield replace(
            draft, equations=(*draft.equations, *(ring.expression(part, values) for part in step.polynomials))
        )
        return
    parts = [tidy(ring.expression(part, values)) for part in coefficients(step.polynomials[0], step.variable)]
    equation = sp.Add(*(part * name**power for power, part in enumerate(parts)))
    if is_identically_zero(equation):
        # Such as `s == sqrt(s)^2`.
        yield draft
        return
    hides_itself = any(part.has(*name.free_symbols) for part in parts)
    if len(parts) > 3 or hides_itself:
        yield replace(draft, equations=(*draft.equations, equation))
        return
    for root, real in _roots(parts, ranges, step.variable in system.nonnegative):
        conditions = (*draft.conditions, *real)
        if is_radical(name):
            yield replace(
                draft, known=draft.known | {name: root}, conditions=(*conditions, sp.Ge(root, 0, evaluate=False))
            )
        else:
            is_short = len(parts) == 2 and not root.has(*draft.formulas)
            known = draft.known | {name: root} if is_short else draft.known
            yield replace(draft, formulas=draft.formulas | {name: root}, known=known, conditions=conditions)


def _in_order(draft: Draft) -> Draft:
    """A state inside a function such as exp may be named before its own formula. One in a circle is left unsolved."""
    waiting, equations = dict(draft.formulas), list(draft.equations)
    done: dict[sp.Symbol, sp.Expr] = {}
    while waiting:
        state = next((name for name, formula in waiting.items() if not formula.has(*waiting)), None)
        formula = waiting.pop(state or (last := list(waiting)[-1]))
        if state is None:
            equations.append(last - formula)
        else:
            done[state] = formula.xreplace({name: value for name, value in done.items() if name in draft.known})
    known = {name: done.get(name, value) for name, value in draft.known.items() if name in done or is_radical(name)}
    return replace(draft, formulas=done, known=known, equations=tuple(part.xreplace(known) for part in equations))


def _roots(parts: Sequence[sp.Expr], ranges: Ranges, nonnegative: bool) -> list[tuple[sp.Expr, tuple[Boolean, ...]]]:
    """The roots of a linear or quadratic polynomial, each with the condition that it is real."""
    if len(parts) == 2:
        return [(tidy(-parts[0] / parts[1]), ())]
    constant, middle, lead = (-part for part in parts) if ranges.sign(parts[2]) == -1 else parts
    square = tidy(-constant / lead) if middle == 0 else middle**2 - 4 * lead * constant
    straddles = ranges.sign(lead) == 1 and ranges.sign(constant) == -1
    real = () if straddles else (sp.Ge(square, 0, evaluate=False),)
    sides = (1,) if nonnegative and (straddles or middle == 0) else (1, -1)
    return [
        (side * sp.sqrt(square) if middle == 0 else (side * sp.sqrt(square) - middle) / (2 * lead), real)
        for side in sides
    ]


def _feasible(draft: Draft, domain: Sequence[Boolean], ranges: Ranges) -> Draft | None:
    """The draft with the conditions that are left of the domain's; None if it is never in the domain."""
    kept = conjuncts(_condition(test, draft, ranges, test in domain) for test in [*draft.conditions, *domain])
    return None if sp.false in kept else replace(draft, conditions=tuple(kept))


def _condition(test: Boolean, draft: Draft, ranges: Ranges, is_domain: bool) -> Boolean:
    if is_domain and not test.has(*draft.formulas):
        return test
    if not test.is_Relational or test.rel_op in ("==", "!="):
        return (replaced([test], draft.formulas) or [sp.false])[0]
    gap = difference(test).xreplace(draft.formulas)
    if gap.has(sp.I):
        return sp.false
    simple = ranges.simplified(sp.Rel(gap, 0, test.rel_op.replace("<", ">"), evaluate=False))
    # `y >= 0` says more than the whole formula for y would.
    return test if sp.count_ops(simple) > max(_MOST_OPERATIONS, sp.count_ops(test)) else simple


def _finished(setting: Setting, draft: Draft, ranges: Ranges) -> ClosedForm:
    described = setting.descriptions.items()
    return ClosedForm(
        names=tuple(name for name, tests in described if all(draft.may_meet(test, ranges) for test in tests)),
        formulas=_in_reading_order(draft, setting.states),
        equations=draft.equations,
        free=tuple(state.name for state in dict.fromkeys(draft.free)),
        conditions=draft.conditions,
        eigenvalues=_diagonal(setting, draft),
    )


def _in_reading_order(draft: Draft, states: Sequence[sp.Symbol]) -> dict[str, sp.Expr]:
    """The model's order, unless the formulas name each other."""
    chained = any(formula.has(*draft.formulas) for formula in draft.formulas.values())
    order = draft.formulas if chained else [state for state in states if state in draft.formulas]
    return {state.name: draft.formulas[state] for state in order}


def _diagonal(setting: Setting, draft: Draft) -> tuple[sp.Expr, ...] | None:
    if any(rate.has(*KINKS) for rate in setting.field):
        return None
    size = len(setting.states)
    entries = replaced(list(jacobian(setting.field, setting.states)), draft.known)
    if entries is None or any(entry.has(sp.nan, sp.zoo) for entry in entries):
        return None
    blocks = diagonal_blocks(sp.Matrix(size, size, entries).tolist())
    return tuple(tidy(block[0][0]) for block in blocks) if len(blocks) == size else None
