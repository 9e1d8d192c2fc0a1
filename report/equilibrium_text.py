"""Equilibria, closed forms and R0 as terminal text and as JSON."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import sympy as sp

from ..grammar.printer import format_expression
from ..runtime.equilibria.records import ClosedForm, ClosedForms, Equilibria, EquilibriumPoint, Total
from ..runtime.reproduction import Reproduction
from .json_text import FORMAT
from .terminal import Style, counted

_COLOURS = {"stable": "green", "unstable": "red", "saddle": "red"}


def eigenvalues_text(eigenvalues: Iterable[complex], digits: int = 7) -> str:
    """Such as "-1, 0.5 ± 2i": a conjugate pair is written once."""
    return ", ".join(
        f"{value.real + 0.0:.{digits}g}" + (f" ± {value.imag:.{digits}g}i" if value.imag else "")
        for value in eigenvalues
        if value.imag >= 0
    )


def state_text(states: Sequence[str], values: Iterable[float]) -> str:
    """Such as "x = 1, y = 0.25"."""
    return ", ".join(f"{name} = {value + 0.0:.10g}" for name, value in zip(states, values, strict=True))


def completeness(found: Equilibria | ClosedForms) -> str:
    """Whether there may be others."""
    return "the list is complete" if found.complete else f"there may be others: {found.reason}"


def equilibria_lines(found: Equilibria, style: Style) -> list[str]:
    """A paragraph for each equilibrium."""
    lines = _totals(found.totals)
    for point in found.points:
        lines += _point(" = ".join(point.names) or "(unnamed)", point, style)
    for family in found.families:
        shape = {1: "curve", 2: "surface"}.get(family.dimension, f"set of dimension {family.dimension}")
        lines.append(style.paint(f"a {shape} of equilibria: {_zeros(family.equations) or 'the whole domain'}", "bold"))
        lines += _point("for example", family.sample, style)
    families = f" and {counted(len(found.families), 'family', 'families')}" if found.families else ""
    return [
        *lines,
        f"{counted(len(found), 'equilibrium', 'equilibria')}{families} in the domain; {completeness(found)}",
    ]


def closed_form_lines(found: ClosedForms, style: Style) -> list[str]:
    """A paragraph for each closed form."""
    lines = _totals(found.totals)
    for form in found:
        items = [("", f"{state} = {format_expression(formula)}") for state, formula in form.formulas.items()]
        items += [("where", _zeros([equation])) for equation in form.equations]
        items += [("any", ", ".join(form.free))] * bool(form.free)
        items += [("exists if", " and ".join(map(format_expression, form.conditions)))] * bool(form.conditions)
        items += [("spectrum", ", ".join(map(format_expression, form.eigenvalues)))] if form.eigenvalues else []
        lines.append(style.paint(" = ".join(form.names) or "(unnamed)", "bold"))
        lines += [line for heading, text in items for line in style.detail(heading, text)]
    return [
        *lines,
        f"{counted(len(found), 'closed form')}, for generic values of the parameters; {completeness(found)}",
    ]


def reproduction_line(reproduction: Reproduction) -> str:
    """R0 by formula and by value, as far as each is known."""
    formula = None if reproduction.formula is None else format_expression(reproduction.formula)
    value = None if reproduction.value is None else f"{reproduction.value:.10g}"
    return (
        " = ".join(dict.fromkeys(filter(None, ["R0", formula, value]))) if formula or value else "R0 has no closed form"
    )


def equilibria_json(found: Equilibria | ClosedForms, reproduction: Reproduction | None) -> dict[str, Any]:
    """What `equilibria --json` prints."""
    document: dict[str, Any] = {"format": FORMAT, "equilibria": [], "complete": found.complete, "reason": found.reason}
    if isinstance(found, ClosedForms):
        document["closed_forms"] = [_form_json(form) for form in found]
    else:
        document["equilibria"] = [_point_json(point) for point in found]
        document["families"] = [
            {"equations": _texts(family.equations), "dimension": family.dimension, "sample": _point_json(family.sample)}
            for family in found.families
        ]
    document["totals"] = [
        {
            "expression": format_expression(total.expression),
            "level": None if total.level is None else float(total.level),
        }
        for total in found.totals
        if total.level is None or total.level.is_number
    ]
    if reproduction is not None:
        formula = None if reproduction.formula is None else format_expression(reproduction.formula)
        document["R0"] = {"formula": formula, "value": reproduction.value}
    return document


def _totals(totals: Sequence[Total]) -> list[str]:
    return [
        f"{format_expression(total.expression)} is conserved"
        + ("" if total.level is None else f"; the start puts it at {format_expression(total.level)}")
        for total in totals
    ]


def _zeros(equations: Iterable[sp.Expr]) -> str:
    return ", ".join(f"{text} = 0" for text in _texts(equations))


def _texts(expressions: Iterable[sp.Basic]) -> list[str]:
    return list(map(format_expression, expressions))


def _point(title: str, point: EquilibriumPoint, style: Style) -> list[str]:
    items = [("at", state_text(point.states, point.state)), ("spectrum", eigenvalues_text(point.eigenvalues))]
    lines = [f"{style.paint(title, 'bold')}: {style.paint(point.kind, _COLOURS.get(point.stability, 'yellow'))}"]
    return lines + [line for name, text in [*items, ("note", point.note)] if text for line in style.detail(name, text)]


def _point_json(point: EquilibriumPoint) -> dict[str, Any]:
    return {
        "name": point.name,
        "names": point.names,
        "state": dict(zip(point.states, point.state.tolist(), strict=True)),
        "exact": {name: str(value) for name, value in zip(point.states, point.exact, strict=True) if value is not None},
        "eigenvalues": [[value.real, value.imag] for value in point.eigenvalues.tolist()],
        "stability": point.stability,
        "type": point.kind,
        "note": point.note,
    }


def _form_json(form: ClosedForm) -> dict[str, Any]:
    return {
        "names": form.names,
        "formulas": {state: format_expression(formula) for state, formula in form.formulas.items()},
        "equations": _texts(form.equations),
        "free": form.free,
        "conditions": _texts(form.conditions),
        "eigenvalues": None if form.eigenvalues is None else _texts(form.eigenvalues),
    }
