"""Models and results as fragments of HTML, for a report or a notebook. All text is escaped on its way in."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape

import sympy as sp

from ..checker.results import Result
from ..grammar.spec import Spec
from ..grammar.symbols import symbol
from ..grammar.writer import format_event
from ..runtime.continuation.records import Diagram
from ..runtime.equilibria.records import ClosedForms, Equilibria
from . import outline, verdict_text
from .diagram_text import diagram_summary, point_title, value_text
from .equilibrium_text import completeness, eigenvalues_text
from .mathml_notation import MATHML
from .sentences import Code, Sentence, claim_sentence, joined
from .witnesses import replay_command, scenario_line

# Dark enough for white text, and told apart by their words where colour is lost.
_VERDICT_COLOURS = {
    "proved": "#00694d",
    "refuted": "#b23b00",
    "supported": "#005f96",
    "vacuous": "#7d4a78",
    "undecided": "#5c5c5c",
}
_MOST_EQUATIONS = 60


def sentence(parts: Sentence) -> str:
    """Words and formulas."""
    return "".join(map(_part, parts))


def _part(part: str | Code | sp.Basic) -> str:
    if isinstance(part, Code):
        return f"<code>{escape(part.text)}</code>"
    return escape(part) if isinstance(part, str) else MATHML.inline(MATHML.pieces(part))


def _paragraphs(sentences: Iterable[Sentence]) -> str:
    return "".join(f'<p class="maths">{sentence(parts)}</p>' for parts in sentences)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table whose cells are HTML already."""
    lines = ["".join(f'<th style="text-align:left">{cell}</th>' for cell in header)]
    lines += ["".join(f'<td style="text-align:left">{cell}</td>' for cell in row) for row in rows]
    head, *body = (f"<tr>{line}</tr>" for line in lines)
    return f"<table><thead>{head}</thead><tbody>{''.join(body)}</tbody></table>"


def badge(verdict: str) -> str:
    """A verdict's word on its colour."""
    style = (
        f"background:{_VERDICT_COLOURS[verdict]};color:#fff;padding:.1em .55em;border-radius:.3em;white-space:nowrap"
    )
    return f'<span class="verdict" style="{style}">{verdict}</span>'


def model_html(spec: Spec) -> str:
    """The equations, the ranges and the named equilibria."""
    formulas = outline.equations(spec) + outline.definitions(spec)
    if len(formulas) > _MOST_EQUATIONS:
        formulas[_MOST_EQUATIONS:] = [[f"… and {len(formulas) - _MOST_EQUATIONS:,} more"]]
    events: list[Sentence] = [[Code(format_event(event))] for event in spec.events]
    return _paragraphs([*formulas, *events, *outline.ranges(spec), *outline.equilibria(spec)])


def result_html(spec: Spec, result: Result, seed: int) -> str:
    """A claim's statement, with its proof, its witness, or what the search covered."""
    grounds = verdict_text.grounds(result)
    items = [("written", f"<code>{escape(result.claim.text)}</code>")]
    items += [("by" if result.proofs else "passed", escape(grounds))] * bool(grounds)
    items += [
        (heading, escape(text)) for heading, text in verdict_text.proof_steps(result) + verdict_text.details(result)
    ]
    if result.witness is not None:
        pasted = {"paste": scenario_line(spec, result), "replay": replay_command(spec, result, seed)}
        items += [(heading, f"<code>{escape(text)}</code>") for heading, text in pasted.items()]
    cell = 'style="text-align:left;vertical-align:top"'
    rows = "".join(f"<tr><th {cell}>{escape(heading)}</th><td {cell}>{text}</td></tr>" for heading, text in items)
    return f'{_paragraphs([claim_sentence(result.claim)])}<table class="grounds">{rows}</table>'


def results_table(results: Iterable[Result]) -> str:
    """A row for each claim."""
    rows = (
        [badge(item.verdict), escape(item.claim.label or item.id), sentence(claim_sentence(item.claim))]
        for item in results
    )
    return table(["verdict", "claim", "statement"], rows)


def equilibria_html(found: Equilibria) -> str:
    """A row for each equilibrium."""
    points = [(point, _names(point.names)) for point in found.points]
    points += [(family.sample, f"one of a family of dimension {family.dimension}") for family in found.families]
    rows = (
        [name, *(f"{value:.7g}" for value in point.state), escape(point.kind), eigenvalues_text(point.eigenvalues, 4)]
        for point, name in points
    )
    header = ["", *(_names([state]) for state in found.states), "type", "eigenvalues"]
    return table(header, rows) + _remark(completeness(found))


def closed_forms_html(found: ClosedForms) -> str:
    """A row for each closed form."""
    rows = []
    for form in found:
        formulas = [sp.Eq(symbol(state), formula, evaluate=False) for state, formula in form.formulas.items()]
        formulas += [sp.Eq(equation, 0, evaluate=False) for equation in form.equations]
        cells = (sentence(joined(([part] for part in parts), ", ")) for parts in (formulas, form.conditions))
        rows.append([_names(form.names), *cells])
    return table(["", "formulas", "exists if"], rows) + _remark(completeness(found))


def diagram_html(diagram: Diagram) -> str:
    """A row for each bifurcation."""
    rows = (
        [value_text(point), point_title(point), _names(point.names), *(f"{value:.7g}" for value in point.state)]
        for point in diagram.points
    )
    header = [_names([diagram.parameter]), "bifurcation", "of", *(_names([state]) for state in diagram.states)]
    return table(header, rows) + _remark(diagram_summary(diagram))


def _names(names: Iterable[str]) -> str:
    return sentence(joined(([symbol(name)] for name in names), ", "))


def _remark(text: str) -> str:
    return f"<p>{escape(text[0].upper() + text[1:])}.</p>"
