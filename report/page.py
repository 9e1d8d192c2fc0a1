"""The report of a check: one page that needs no network, no script and no other file."""

from __future__ import annotations

import base64
import warnings
from collections import Counter
from collections.abc import Sequence
from html import escape
from pathlib import Path

from ..checker.results import Result
from ..grammar.claims import Verdict
from ..grammar.errors import OdeclaimError
from ..grammar.shipped import SPEC_SUFFIX
from ..grammar.spec import Spec
from ..grammar.writer import write_spec
from ..runtime.deadline import run_limited
from . import html, verdict_text
from .audits import Audit
from .plots.style import render
from .plots.witnesses import plot_witness
from .version import version
from .witnesses import spec_argument

_SECONDS_A_PLOT = 20.0
# Even if something got past the escaping, the browser would neither run it nor fetch anything for it.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_MEANINGS = {
    Verdict.PROVED: "an argument for all cases, checked in exact or ball arithmetic",
    Verdict.REFUTED: "a counterexample that meets every hypothesis, confirmed by a route apart from the search",
    Verdict.SUPPORTED: "no counterexample among the cases tried; this is evidence, and no proof",
    Verdict.VACUOUS: "the hypotheses are proved impossible to meet",
    Verdict.UNDECIDED: "nothing is known, for the reason given",
}


def write_page(audits: Sequence[Audit]) -> str:
    """The page's source."""
    title = escape(", ".join(dict.fromkeys(_title(audit.spec) for audit in audits)))
    style = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{title}: claims checked</title>\n<style>\n{style}</style></head>\n<body>\n"
        + "\n".join(_article(audit, f"m{number}") for number, audit in enumerate(audits, 1))
        + "\n</body></html>\n"
    )


def _title(spec: Spec) -> str:
    return spec.title or Path(spec.file).name


def _article(audit: Audit, anchor: str) -> str:
    spec = audit.spec
    parts = [
        f"<h1>{escape(_title(spec))}</h1>",
        f'<p class="source">{escape(spec.source)}</p>' if spec.source else "",
        "<h2>Verdicts</h2>",
        _glance(audit.results, anchor),
        "<h2>The model</h2>",
        html.model_html(spec),
        "<h2>The claims</h2>",
        *(_claim(audit, result, f"{anchor}-{number}") for number, result in enumerate(audit.results, 1)),
        "<h2>To repeat this check</h2>",
        _repeat(audit),
    ]
    return "<article>\n" + "\n".join(filter(None, parts)) + "\n</article>"


def _glance(results: Sequence[Result], anchor: str) -> str:
    counts = Counter(result.verdict for result in results)
    tally = "".join(
        f"<li><b>{counts[verdict]}</b> {html.badge(verdict)} <span>{meaning}</span></li>"
        for verdict, meaning in _MEANINGS.items()
        if counts[verdict]
    )
    rows = (
        [
            html.badge(result.verdict),
            f'<a href="#{anchor}-{number}">{escape(result.claim.label or result.id)}</a>',
            f"<code>{escape(result.claim.text)}</code>",
        ]
        for number, result in enumerate(results, 1)
    )
    return (
        f'<ul class="tally">{tally}</ul><div class="glance">{html.table(["verdict", "claim", "statement"], rows)}</div>'
    )


def _claim(audit: Audit, result: Result, anchor: str) -> str:
    notes = [result.id if result.claim.label else "", "" if result.passed else verdict_text.expectation(result)]
    heading = f"{html.badge(result.verdict)} {escape(result.claim.label or result.id)}"
    return (
        f'<section id="{anchor}"><h3>{heading} <small>{escape(" ".join(notes))}</small></h3>'
        f"{html.result_html(audit.spec, result, audit.seed)}{_figure(audit.spec, result)}</section>"
    )


def _figure(spec: Spec, result: Result) -> str:
    if result.witness is None:
        return ""
    try:
        picture = run_limited(_SECONDS_A_PLOT, _drawn, spec, result)
    except (OdeclaimError, ArithmeticError, ValueError):
        # Floating point cannot follow every exact witness, and the witness stands without its picture.
        return ""
    source = "data:image/svg+xml;base64," + base64.b64encode(picture).decode("ascii")
    return f'<figure><img src="{source}" alt="{escape(result.witness.failure)}"></figure>'


def _drawn(spec: Spec, result: Result) -> bytes:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return render(plot_witness(spec, result), "svg")


def _repeat(audit: Audit) -> str:
    spec = audit.spec
    name = (
        Path(spec.file).stem + SPEC_SUFFIX if spec.text is None or spec.file.startswith("<") else Path(spec.file).name
    )
    own = {claim.id for claim in spec.claims}
    checked = [result.id for result in audit.results]
    if own <= set(checked):
        choice = " --standard" * bool(own and set(checked) - own)
    else:
        choice = "".join(f" --claim {claim}" for claim in checked)
    command = f"odeclaim check {spec_argument(name)} --seed {audit.seed}{choice}"
    texts = [(name, spec.text or write_spec(spec)), *((stem + SPEC_SUFFIX, text) for stem, text in spec.linked)]
    files = "".join(f"<h3>{escape(file)}</h3><pre>{escape(text)}</pre>" for file, text in texts)
    return (
        f"<p>Checked by odeclaim {escape(version())} with seed {audit.seed}. The verdicts are about the model and the "
        f"claims as this spec states them. Save it under its name and run <code>{escape(command)}</code>.</p>{files}"
    )
