"""LaTeX, the HTML report and the plots: each is valid, and text from a spec stays text in it."""

import json
import os
import re
import subprocess
from fractions import Fraction
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import odeclaim
from odeclaim.grammar.reader import parse_expression
from odeclaim.grammar.symbols import symbol
from odeclaim.report.latex_notation import LATEX
from odeclaim.report.mathml_notation import MATHML
from odeclaim.report.plots.series import by_size
from odeclaim.report.witnesses import values_text
from support import LOGISTIC, needs_program

NASTY = r"<script>alert(1)</script> \input{x} ^^5cinput $\bad$ 100% & #_~ <img src=x onerror=alert(2)> é 感染"
SPEC = f"""{LOGISTIC.replace("Logistic growth under harvest", NASTY)}
source "{NASTY}"
output "{NASTY}" = N/K
let 感染 = N + 1
equilibrium Any
claim safe "{NASTY}": positive
claim stability "{NASTY}": Empty is stable
claim bound: always N <= K if N <= 2*K
claim limit: limsup 感染 < K
claim attracts: converges to Stock
claim number: count(Any) == 2
claim sign: N' <= 0 or N < K/2
claim printed in base: Stock.N ~ 70.1
claim roots: count(z^2 == r - h for z > 0) == 1
claim turns: Empty has transcritical at h == 2*r
equilibrium Slip: N = K*(1 - 2*h/r)
claim formula: Slip is equilibrium
claim energy: (N - Stock.N)^2 is lyapunov for Empty
"""


@pytest.fixture(scope="module")
def results():
    return odeclaim.loads(SPEC).check()


@pytest.fixture(scope="module")
def report(results, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "audit.html"
    results.report(path)
    return path


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("alpha1*x^2/(1 + x)", r"\frac{\alpha_{1} \, x^{2}}{x + 1}"),
        ("-sqrt(Estar) <= 2e-9", r"- \sqrt{E^{*}} \leq 2 \times 10^{- 9}"),
        ("(-x)^beta_1_2", r"(- x)^{\beta_{1 , 2}}"),
        ("x - 1/3", r"x - \frac{1}{3}"),
    ],
)
def test_typesetting(text, latex):
    expression = parse_expression(text, {name: symbol(name) for name in ("alpha1", "x", "Estar", "beta_1_2")})
    assert LATEX.expression(expression) == latex
    assert ElementTree.fromstring(MATHML.expression(expression)).tag == "mrow"


@needs_program("pdflatex")
@pytest.mark.parametrize("name", ["nasty.model", "khan2018", "naji_svis_dimensional"])
def test_latex_compiles(cli, name):
    Path("nasty.model").write_text(SPEC + "N ->: piecewise(1 if t < 1, abs(N))\nevery 2: N = N^2", encoding="utf-8")
    assert cli(f"convert {name} out.tex").status == 0
    source = Path("out.tex").read_text()
    assert source.isascii() and r"\input" not in source and "^^" not in source
    assert all(f"{{{heading}}}" in source for heading in ("Equations", "States and parameters", "Jacobian", "Claims"))
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "-no-shell-escape", "out.tex"],
        input="",
        capture_output=True,
        text=True,
        errors="replace",
    )
    assert done.returncode == 0, done.stdout


def test_the_report_stands_alone_and_keeps_text_as_text(results, report):
    page = Page(report.read_text(encoding="utf-8"))
    assert NASTY in page.text and SPEC in page.text
    assert f"odeclaim {odeclaim.__version__} with seed 0" in page.text
    assert not {"script", "link", "iframe"} & {tag for tag, _ in page.tags}
    addresses = [attributes[name] for _, attributes in page.tags for name in ("src", "href") if name in attributes]
    assert all(address.startswith(("data:image/svg+xml;", "#")) for address in addresses)
    assert [result.verdict for result in results] == ["proved"] + ["refuted"] * 11
    assert sum(tag == "img" for tag, _ in page.tags) == 11


def test_notebook_output_keeps_text_as_text(results):
    for shown in (odeclaim.loads(SPEC), results, results[0], results[1]):
        page = Page(shown._repr_html_())
        assert NASTY in page.text
        assert not {"script", "img"} & {tag for tag, _ in page.tags}


@needs_program("chromium")
@pytest.mark.parametrize("width", [1200, 380])
def test_the_report_in_a_browser(report, tmp_path, width):
    # The report allows no script, so a page around it does the measuring.
    (tmp_path / "frame.html").write_text(
        f'<iframe src="{report.as_uri()}" width="{width}" height="900"></iframe><pre></pre><script>onload = () => {{'
        "const page = frames[0].document; document.querySelector('pre').textContent = JSON.stringify({"
        "overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,"
        "pictures: [...page.images].filter(image => image.naturalWidth > 0).length,"
        "stacked: [...page.querySelector('mfrac').children].map(part => part.getBoundingClientRect().top),"
        "scripts: page.scripts.length})}</script>"
    )
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags += " disable-sync allow-file-access-from-files dump-dom" + " no-sandbox" * (os.geteuid() == 0)
    command = ["chromium", *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path / 'profile'}"]
    done = subprocess.run([*command, (tmp_path / "frame.html").as_uri()], capture_output=True, text=True, timeout=300)
    measured = json.loads(re.search("<pre>(.*?)</pre>", done.stdout)[1])
    assert (measured["overflow"], measured["pictures"], measured["scripts"]) == (0, 11, 0)
    assert measured["stacked"][0] < measured["stacked"][1]


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_a_plot_in_each_format_with_a_nasty_label(tmp_path, suffix, start):
    figure = odeclaim.loads(SPEC).simulate(show=["N", NASTY]).plot(tmp_path / f"run.{suffix}")
    data = (tmp_path / f"run.{suffix}").read_bytes()
    assert data.startswith(start) and b"<script" not in data
    assert [axes.get_ylabel() for axes in figure.axes] == ["$N$", NASTY.replace("$", r"\$")]


def test_a_long_exact_value_is_shown_short():
    assert values_text({"a": Fraction(3, 10), "b": Fraction(10**40 + 1, 3 * 10**39)}) == "a = 0.3, b ~ 3.333333333"


def test_states_of_very_different_size_get_their_own_panels():
    ramp = np.linspace(0, 1, 5)
    assert by_size(np.column_stack([ramp * 0.2, ramp * 90, ramp * 0.5, ramp * 1e-6])) == [[1], [0, 2], [3]]


def drawn(axes, name):
    return np.concatenate([line.get_xydata() for line in axes.lines if line.get_label() == name])


def test_a_portrait_shows_the_nullclines_and_the_equilibria():
    model = odeclaim.loads("states x, y >= 0\nx' = x*(2 - y)\ny' = y*(x - 3)\nscenario s: x = 1, y = 1")
    (axes,) = model.simulate(until=10).plot(phase=True).axes
    x, y = drawn(axes, "$x$ nullcline").T
    assert np.minimum(abs(x), abs(y - 2)).max() < 0.05
    assert drawn(axes, "non-hyperbolic").tolist() == [[3, 2]]
    assert drawn(axes, "saddle").tolist() == [[0, 0]]


def test_a_diagram_tells_stable_from_unstable():
    (axes,) = odeclaim.loads(LOGISTIC).bifurcate(vary="h", over=(0.5, 2)).plot().axes
    h, level = drawn(axes, "stable equilibrium").T
    np.testing.assert_allclose(level, np.maximum(0, 100 * (1 - h)), atol=1e-6)
    assert drawn(axes, "unstable equilibrium")[:, 0].max() == pytest.approx(1)
    assert [text.get_text() for text in axes.texts] == ["BP"]


def test_a_map_of_outcomes(cli):
    Path("m.model").write_text(LOGISTIC)
    assert cli("sweep m.model --vary r=1:2:3 --vary h=0.2:2.7:6 --until 500 --plot map.svg").status == 0
    assert Path("map.svg").stat().st_size
    sweep = odeclaim.load("m.model").sweep(grid={"r": [1, 2], "h": [0.5, 1.5, 2.5]}, summaries="outcome", until=500)
    (axes,) = sweep.plot().axes
    assert [text.get_text() for text in axes.get_legend().texts] == [r"$\mathit{Empty}$", r"$\mathit{Stock}$"]
    assert axes.collections[0].get_array().tolist() == [[1, 1], [0, 1], [0, 0]]
