"""The values that a scenario and a user's own settings give to parameters and starting states."""

from __future__ import annotations

import numbers
import re
import warnings
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction

import sympy as sp

from .errors import Diagnostic, InputError, ModelWarning, error_at, suggestion
from .lets import Expander
from .limits import MAX_NUMBER_DIGITS, LimitError
from .ordering import Circle, written_out
from .printer import format_expression
from .ranges import range_tests
from .spec import Scenario, Spec
from .symbols import TIME, symbol
from .text import normal_name

DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(?:[eE]([-+]?\d+))?", re.ASCII)


def decimal(text: str) -> sp.Rational:
    """The exact value of a decimal such as `-1.5e-3`."""
    match = DECIMAL.fullmatch(text)
    if match is None:
        raise InputError(f"{text!r} is not a number")
    digits, exponent = match.group(1), match.group(2) or "0"
    if len(text) > MAX_NUMBER_DIGITS or len(digits) + abs(int(exponent)) > MAX_NUMBER_DIGITS:
        raise LimitError(f"this number has more than {MAX_NUMBER_DIGITS:,} digits")
    return sp.Rational(*Fraction(text).as_integer_ratio())


def exact(value: object) -> sp.Expr:
    """A number from a user as an exact one. A float is taken as the decimal that Python prints for it."""
    if isinstance(value, sp.Expr) and not value.is_Float and value.is_number and value.is_real:
        return value
    if isinstance(value, numbers.Rational):
        return sp.Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, numbers.Real):
        return decimal(repr(float(value)))
    if not isinstance(value, str | Decimal):
        raise InputError(f"{value!r} is not a number")
    numerator, slash, denominator = str(value).replace("−", "-").partition("/")
    divisor = decimal(denominator.strip()) if slash else 1
    if divisor == 0:
        raise InputError(f"{value!r} divides by zero")
    return decimal(numerator.strip()) / divisor


def settable(spec: Spec, name: str) -> sp.Symbol:
    """The parameter or state that a user means by `name`."""
    # `beta[1, 2]` is `beta_1_2`.
    found = symbol(normal_name(re.sub(r"\s*[\[,]\s*", "_", name.strip()).removesuffix("]")))
    if found in spec.param_symbols or found in spec.state_symbols:
        return found
    known = [variable.name for variable in spec.params + spec.states]
    raise InputError(f"{spec.file}: '{name}' is not a parameter or a state{suggestion(name, known)}")


def scenario_formulas(spec: Spec, scenario: Scenario, free: Collection[sp.Symbol] = ()) -> dict[sp.Symbol, sp.Expr]:
    """What the scenario sets, apart from `free`, as formulas in `free` and in the names that it leaves unset.

    A value written as a formula (`b = 2*a`) thus follows `a` when that is overridden or varied.
    """
    written = {name: spec.expand(value) for name, value in scenario.values if name not in free}
    if all(value.is_Rational for value in written.values()):
        return written
    expander = Expander()
    try:
        return written_out(written, lambda formula, known: expander.substitute(formula, {TIME: sp.S.Zero, **known}))
    except Circle as circle:
        raise error_at(scenario.place, f"these values are defined in a circle: {circle}") from None


def exact_values(
    spec: Spec, scenario: str | None = None, overrides: Mapping[str, object] | None = None
) -> dict[sp.Symbol, sp.Expr]:
    """Every parameter and state that has a number, from the scenario (by default the first) and the overrides."""
    given: dict[sp.Symbol, sp.Expr] = {}
    for name, value in (overrides or {}).items():
        target = settable(spec, name)
        try:
            given[target] = exact(value)
        except InputError as error:
            raise InputError(f"the value of '{name}': {error}") from None
    expander = Expander()
    formulas = scenario_formulas(spec, spec.scenario(scenario), given)
    values = {name: expander.substitute(formula, given) for name, formula in formulas.items()}
    return {**{name: value for name, value in values.items() if value.is_number}, **given}


def checked_values(
    spec: Spec, scenario: str | None, overrides: Mapping[str, object] | None
) -> dict[sp.Symbol, sp.Expr]:
    """`exact_values`, with a warning for each range or assumption that they break."""
    values = exact_values(spec, scenario, overrides)
    for breach in breaches(spec, spec.scenario(scenario), values):
        warnings.warn(str(breach), ModelWarning, stacklevel=3)
    return values


def require(spec: Spec, scenario: str | None, known: Collection[sp.Symbol], needed: Iterable[sp.Symbol]) -> None:
    """Raise an error that names each of `needed` that is not `known`."""
    missing = [name.name for name in needed if name not in known]
    if not missing:
        return
    chosen = spec.scenario(scenario)
    where = f"scenario '{chosen.name}' gives" if chosen.name else f"{spec.file}: there is no scenario, and so"
    mend = f"add it to a scenario, or set it (--set {missing[0]}=1)"
    raise error_at(chosen.place, f"{where} no value for {', '.join(missing)}; {mend}")


def breaches(spec: Spec, scenario: Scenario, values: Mapping[sp.Symbol, sp.Expr]) -> list[Diagnostic]:
    """The declared ranges and assumptions that `values`, taken from `scenario`, are known to break."""
    ranges = range_tests(variable for variable in spec.params + spec.states if variable.symbol in values)
    rules: list[tuple[sp.Basic, str | None]] = [(test, None) for test in ranges]
    if not scenario.waives_assumptions:
        rules += [(assumption.test, assumption.text) for assumption in spec.assumptions]
    expander, found = Expander(), []
    for test, text in rules:
        known = {name: values[name] for name in sorted(test.free_symbols & values.keys(), key=lambda name: name.name)}
        try:
            broken = expander.substitute(test, known) is sp.false
        except TypeError:
            # SymPy refuses to compare an undefined or complex value.
            broken = True
        if broken:
            shown = ", ".join(f"{name.name} = {format_expression(value)}" for name, value in known.items())
            rule = f"the range {format_expression(test)}" if text is None else f"the assumption {text}"
            found.append(Diagnostic(f"{shown} breaks {rule}", scenario.place))
    return found
