"""The disease-free equilibrium of an epidemic model, and the infected states' equations linearised there."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp
from sympy.core.relational import Relational

from ...grammar.errors import InputError
from ...grammar.printer import format_expression
from ...grammar.ranges import Range
from ..exact.jacobian import derivative, jacobian
from ..exact.pieces import KINKS, STEPS, branches, replaced
from ..exact.polynomials import is_identically_zero, tidy
from ..exact.systems import difference
from .closed import Draft, drafts
from .setting import Setting
from .signs import Ranges

_NAME_IT = "name it, as in `equilibrium DFE: S = N, I = 0, R = 0` with `infected I at DFE`"


class Linearised(NamedTuple):
    """Near `point`, the infected states obey `x' = (new - transitions) * x`."""

    infected: tuple[sp.Symbol, ...]
    point: dict[sp.Symbol, sp.Expr]
    new: sp.ImmutableMatrix
    transitions: sp.ImmutableMatrix


def linearise(setting: Setting, ranges: Ranges) -> Linearised:
    """The linearisation at the named disease-free equilibrium, or else at the only one where infection can spread."""
    epidemic = _Epidemic(setting, ranges)
    named = epidemic.marking.disease_free
    found = epidemic.candidates(named)
    if named is None and not epidemic.is_settled(found):
        # A spec that names just one disease-free equilibrium has said which is meant.
        options = [epidemic.candidates(name) for name in setting.descriptions if epidemic.is_disease_free(name)]
        settled = [option for option in options if epidemic.is_settled(option)]
        found = [option[0] for option in settled] or found
    if not epidemic.is_settled(found):
        raise epidemic.error(epidemic.trouble(found, named))
    epidemic.check_signs(found[0])
    return found[0]


def _is_positive(interval: Range) -> bool:
    return interval.low is not None and bool(
        interval.low.is_positive or (interval.low == 0 and not interval.low_closed)
    )


def _switches(rates: Sequence[sp.Expr], infected: Sequence[sp.Symbol]) -> list[sp.Expr]:
    """Expressions in the infected states that are zero at a kink or a jump of the rates."""
    kinks = {kink for rate in rates for kink in rate.atoms(*KINKS)}
    tests = {test for kink in kinks for _, condition in branches(kink) for test in condition.atoms(Relational)}
    steps = [step.args[0] - step for rate in rates for step in rate.atoms(*STEPS)]
    return [switch for switch in (*map(difference, tests), *steps) if switch.has(*infected)]


class _Epidemic:
    def __init__(self, setting: Setting, ranges: Ranges) -> None:
        self.setting, self.ranges = setting, ranges
        if setting.spec.infections is None:
            raise self.error("R0 needs the infected states (`infected E, I`) and the flows that are `new infections`")
        self.marking = setting.spec.infections
        self.infected = self.marking.infected
        self.healthy = dict.fromkeys(self.infected, sp.S.Zero)
        # SymPy leaves the `0^n` of a Hill term alone, since it does not know the range of n.
        positive = [param.symbol for param in setting.spec.params if _is_positive(param.range)]
        self._vanishing = {sp.Pow(0, exponent): sp.S.Zero for exponent in positive}
        self.rates = dict(zip(setting.states, setting.field, strict=True))
        marked = [sp.Add(*(term for name, term in self.marking.new if name == state)) for state in self.infected]
        new = setting.filled(marked)
        self._check_marking(new)
        rest = [term - self.rates[state] for state, term in zip(self.infected, new, strict=True)]
        self._slopes = [*jacobian(new, self.infected), *jacobian(rest, self.infected)]
        self._switches = _switches([*new, *rest], self.infected)
        self._gap: str | None = None

    def error(self, message: str) -> InputError:
        return InputError(f"{self.setting.spec.file}: {message}")

    def _at(self, expressions: Sequence[sp.Expr], values: dict[sp.Symbol, sp.Expr]) -> list[sp.Expr] | None:
        found = replaced(expressions, values)
        if found is None or any(entry.has(sp.nan, sp.zoo) for entry in found):
            return None
        return [tidy(entry.xreplace(self._vanishing)) for entry in found]

    def _check_marking(self, new: Sequence[sp.Expr]) -> None:
        if all(term == 0 for term in new):
            raise self.error("R0 needs a flow or a term that is marked as `new infections`")
        for state, term in zip(self.infected, new, strict=True):
            for what, expression in (("new infections in", term), ("the rate of", self.rates[state])):
                left = self._at([expression], self.healthy)
                if left is not None and left[0] != 0:
                    cause = f"with nobody infected, {what} {state} would be {format_expression(left[0])}, not 0"
                    raise self.error(f"R0 is not defined: {cause}; is an infected state missing from `infected`?")

    def is_disease_free(self, name: str) -> bool:
        formulas = self.setting.spec.equilibrium(name).closed_formulas(self.setting.states)
        return all(formulas.get(state) == 0 for state in self.infected)

    def candidates(self, name: str | None) -> list[Linearised]:
        """The linearisations at the disease-free equilibria that fit the name, but for those with nobody to infect."""
        tests = self.setting.descriptions.get(name, []) if name else []
        pinned = [difference(test) for test in tests if isinstance(test, sp.Eq)]
        if name and (given := self._by_formula(name)):
            return [given]
        equations = [*(self._at(list(self.rates.values()), self.healthy) or ()), *self.infected, *pinned]
        found, self._gap = drafts(self.setting, equations, self.ranges)
        narrowed = [part for draft in found for part in self._narrowed(draft)]
        fitting = [
            draft
            for draft in narrowed
            if all(draft.may_meet(test, self.ranges) for test in tests if not isinstance(test, sp.Eq))
        ]
        return [system for draft in fitting if (system := self._system(draft.written_out())) and any(system.new)]

    def _by_formula(self, name: str) -> Linearised | None:
        formulas = self.setting.spec.equilibrium(name).closed_formulas(self.setting.states)
        values = dict(zip(formulas, self.setting.filled(formulas.values()), strict=True))
        for state in self.infected:
            if values.get(state, 0) != 0:
                raise self.error(f"{name} is not disease-free: {state} is {format_expression(values[state])} there")
        values |= self.healthy
        if len(values) < len(self.rates):
            return None
        for state, rate in zip(self.rates, self._at(list(self.rates.values()), values) or (), strict=False):
            if self.ranges.sign(rate) or (rate != 0 and rate.is_rational_function()):
                raise self.error(
                    f"{name} is not an equilibrium: the rate of {state} is {format_expression(rate)} there"
                )
        system = self._system(values)
        if system is None:
            raise self.error(f"R0 is not defined: the infected states' equations have no derivative at {name}")
        return system

    def _narrowed(self, draft: Draft) -> list[Draft]:
        """On a family, the point where nobody has been infected yet, on the level of the starting state."""
        if not draft.free:
            return [draft]
        values = draft.written_out()
        fixed = [state - value for state, value in values.items()] + list(draft.equations)
        for extra in [*filter(self._is_fed_by_infected, self.setting.states), *self.setting.level_equations]:
            if is_identically_zero(extra.xreplace(values)):
                continue
            smaller = drafts(self.setting, [*fixed, extra], self.ranges)[0]
            useful = [part for part in smaller if (system := self._system(part.written_out())) and any(system.new)]
            if useful:
                return [point for part in useful for point in self._narrowed(part)]
        return [draft]

    def _is_fed_by_infected(self, state: sp.Symbol) -> bool:
        slopes = [derivative(self.rates[state], infected) for infected in self.infected]
        return state not in self.infected and any(self._at(slopes, self.healthy | {state: sp.S.Zero}) or ())

    def _system(self, values: dict[sp.Symbol, sp.Expr]) -> Linearised | None:
        # One after the other, since SymPy would call `0/0` undefined even where a factor cancels.
        entries = self._at(self._slopes, self.healthy)
        entries = entries and self._at(entries, values)
        switches = self._at(self._switches, values | self.healthy)
        if entries is None or switches is None or 0 in switches:
            return None
        size = len(self.infected)
        new, transitions = (sp.ImmutableMatrix(size, size, part) for part in (entries[: size**2], entries[size**2 :]))
        point = {state: values[state] for state in self.setting.states if state in values}
        return Linearised(self.infected, point, new, transitions)

    def _open_states(self, system: Linearised) -> list[str]:
        left = system.new.free_symbols | system.transitions.free_symbols
        return [state.name for state in self.setting.states if state in left]

    def is_settled(self, found: Sequence[Linearised]) -> bool:
        """Whether the candidates give one R0, in the parameters alone."""
        return len({(system.new, system.transitions) for system in found}) == 1 and not self._open_states(found[0])

    def trouble(self, found: Sequence[Linearised], name: str | None) -> str:
        if not found:
            fits = f" that fits {name}" if name else ""
            cause = f" ({self._gap})" if self._gap else ""
            wanted = f"a disease-free equilibrium{fits} where infection can spread and the equations are smooth"
            return f"R0 needs {wanted}; none was found{cause}"
        if len(found) > 1:
            shown = (
                ", ".join(f"{state} = {format_expression(value)}" for state, value in system.point.items())
                for system in found
            )
            return f"R0 differs between the disease-free equilibria ({'), ('.join(shown)}); choose one and {_NAME_IT}"
        depends = ", ".join(self._open_states(found[0]))
        return f"R0 depends on {depends}, which has no one formula at the disease-free equilibrium; {_NAME_IT}"

    def check_signs(self, system: Linearised) -> None:
        """Refuse a marking for which the matrix does not count infections."""
        for row, state in enumerate(self.infected):
            if self.ranges.sign(system.transitions[row, row]) in (0, -1):
                cause = "never leaves it, or the marked term is smaller than the one in its equation"
                raise self.error(f"R0 is not defined: whoever enters {state} {cause}")
            for column, other in enumerate(self.infected):
                if self.ranges.sign(system.new[row, column]) == -1:
                    raise self.error(f"R0 is not defined: the new infections in {state} fall as {other} grows")
                if row != column and self.ranges.sign(system.transitions[row, column]) == 1:
                    cause = f"without its new infections, the rate of {state} falls as {other} grows"
                    raise self.error(f"R0 is not defined: {cause}; is the marked term part of its equation?")
