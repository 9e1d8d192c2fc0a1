"""A spec as a LaTeX document: its equations, parameters, Jacobian, equilibria and claims."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import sympy as sp

from ..grammar.calculus import derivative
from ..grammar.spec import Spec
from ..grammar.writer import format_event
from .latex_notation import LATEX, escape
from .outline import definitions, equations, equilibria, ranges
from .sentences import Code, Sentence, claim_sentence

_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1.2ex}
\setlength{\lineskip}{1ex}
\begin{document}
\raggedright"""
# A table of this many scenarios fits across a page.
_SCENARIOS_ACROSS = 4
_ROWS_A_PAGE = 40
# A matrix whose rows are longer than this, in LaTeX's characters, is given entry by entry.
_LONGEST_ROW = 130


def write_latex(spec: Spec) -> str:
    """The document's source."""
    sections = {
        "Equations": [*map(sentence, equations(spec) + definitions(spec)), *_events(spec)],
        "States and parameters": [*map(sentence, ranges(spec)), *_scenarios(spec)],
        "Jacobian": list(_jacobian(spec)),
        "Equilibria": list(map(sentence, equilibria(spec))),
        "Claims": list(_claims(spec)),
    }
    blocks = [_PREAMBLE, f"\\section*{{{escape(spec.title or 'Model')}}}"]
    blocks += [escape(spec.source)] if spec.source else []
    for heading, paragraphs in sections.items():
        blocks += [f"\\subsection*{{{heading}}}", *paragraphs] if paragraphs else []
    return "\n\n".join([*blocks, "\\end{document}\n"])


def sentence(parts: Sentence) -> str:
    """Words and formulas as one paragraph. Formulas are inline, so that LaTeX can break them."""
    return "".join(map(_part, parts))


def _part(part: str | Code | sp.Basic) -> str:
    if isinstance(part, Code):
        return f"\\texttt{{{escape(part.text)}}}"
    return escape(part) if isinstance(part, str) else _maths(LATEX.pieces(part))


def _maths(pieces: Iterable[str]) -> str:
    # TeX refuses a very long line of input.
    return "$\\displaystyle " + "\n  ".join(pieces) + "$"


def _events(spec: Spec) -> Iterator[str]:
    return (sentence([Code(format_event(event))]) for event in spec.events)


def _scenarios(spec: Spec) -> Iterator[str]:
    for first in range(0, len(spec.scenarios), _SCENARIOS_ACROSS):
        scenarios = spec.scenarios[first : first + _SCENARIOS_ACROSS]
        columns = [dict(scenario.values) for scenario in scenarios]
        rows = [
            [_part(name), *(f"${LATEX.expression(column[name])}$" if name in column else "" for column in columns)]
            for name in spec.param_symbols + spec.state_symbols
            if any(name in column for column in columns)
        ]
        heading = " & ".join(["", *(escape(scenario.name) for scenario in scenarios)])
        for top in range(0, len(rows), _ROWS_A_PAGE):
            body = "".join(" & ".join(row) + " \\\\\n" for row in rows[top : top + _ROWS_A_PAGE])
            yield f"\\begin{{tabular}}{{l{'r' * len(columns)}}}\n{heading} \\\\ \\hline\n{body}\\end{{tabular}}"


def _jacobian(spec: Spec) -> Iterator[str]:
    entries = {
        (row, column): LATEX.pieces(derivative(rate, state))
        for row, rate in enumerate(spec.rhs)
        for named in [rate.free_symbols]
        for column, state in enumerate(spec.state_symbols)
        if state in named
    }
    size = range(len(spec.states))
    if 0 < len(size) <= 6:
        rows = [[LATEX.row(entries.get((row, column), ["0"])) for column in size] for row in size]
        if sum(max(len(row[column]) for row in rows) for column in size) <= _LONGEST_ROW:
            yield f"\\[ J = {LATEX.fenced(LATEX.table(rows), '(', ')')} \\]"
            return
    yield "Rows and columns are in the order of the equations. Entries that are not listed are zero."
    yield from (_maths([f"J_{{{row + 1},{column + 1}}} =", *entry]) for (row, column), entry in entries.items())


def _claims(spec: Spec) -> Iterator[str]:
    for claim in spec.claims:
        expected = f" \\emph{{Expected verdict: {claim.expect}.}}" if claim.expect else ""
        yield f"\\textbf{{{escape(claim.label or claim.id)}.}} {sentence(claim_sentence(claim))}{expected}"
