"""Runs every example in the manual: each page in an empty folder, its blocks in order.

A `model` or `ode` block must load, and is saved if its first line is `# NAME.model`. A `python` block is run. In a
`console` block each `$` line is run, and each other line must be in the output, in order, with `...` for anything.
"""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import odeclaim
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
# Commands that install or measure, and sketches that are not examples.
NOT_RUN = ("sh", "text")


def run_model(kind, text):
    named = re.match(r"# (\S+\.(model|ode|csv))\n", text)
    path = Path(named[1] if named else f"example.{kind}")
    path.write_text(text, encoding="utf-8")
    if kind != "csv":
        assert odeclaim.load(path).states


def run_console(cli, text):
    for session in re.split(r"^\$ ", text.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
        command, *expected = session.splitlines()
        program, _, arguments = command.partition(" ")
        if program == "odeclaim":
            status, out, err = cli(arguments)
        else:
            assert program == "pytest"
            done = subprocess.run([sys.executable, "-m", *shlex.split(command)], capture_output=True, text=True)
            status, out, err = done.returncode, done.stdout, done.stderr
        # A failure must be one that the page shows.
        assert status == 0 or (expected and "internal error" not in err), f"{command}\n{err}"
        remaining = iter(" ".join(line.split()) for line in (out + err).splitlines())
        for line in filter(str.strip, expected):
            pattern = ".*".join(map(re.escape, " ".join(line.split()).split("...")))
            assert line.strip() == "..." or any(re.search(pattern, found) for found in remaining), (
                f"{command}\n{line}\n{out}{err}"
            )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, cli):
    namespace = {}
    for kind, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if kind in ("model", "ode", "csv"):
            run_model(kind, text)
        elif kind == "python":
            exec(compile(text, page.name, "exec"), namespace)
        elif kind == "console":
            run_console(cli, text)
        else:
            assert kind in NOT_RUN


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
