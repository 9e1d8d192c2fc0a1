"""`new`, `list`, `convert`, `compile`, `cache`, `equilibria`, `bifurcate`, and the help."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import odeclaim
from odeclaim.grammar.shipped import shipped_specs
from support import LOGISTIC


def test_a_new_spec_runs_as_it_is(cli):
    assert cli("new 'my modèle'").status == 0
    assert cli("simulate 'my modèle.model'").out.startswith("t,N\n0.0,5.0\n")
    status, out, _ = cli("check 'my modèle.model'")
    assert (status, out.splitlines()[-1]) == (0, "5 claims: 4 proved, 1 refuted; all as expected")


@pytest.mark.parametrize("line", ["new mine.model", "convert sir mine.model"])
def test_nothing_is_overwritten_unasked(cli, line):
    Path("mine.model").write_text("mine")
    status, _, err = cli(line)
    assert (status, Path("mine.model").read_text()) == (2, "mine")
    assert "--force" in err
    assert cli(f"{line} --force").status == 0
    assert odeclaim.load("mine.model").states


def test_convert_keeps_the_model_and_its_claims(cli):
    assert cli("convert agnihotri2015 copy.model") == (0, "", "")
    assert odeclaim.load("copy.model") == odeclaim.load("agnihotri2015")


def test_list_names_every_shipped_spec(cli):
    assert [line.split()[0] for line in cli("list").out.splitlines()] == list(shipped_specs())


def test_compile_shows_the_module_and_cache_clears_it(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("ODECLAIM_CACHE", str(tmp_path / "cache"))
    Path("m.model").write_text(LOGISTIC)
    module = Path(cli("compile m.model").out.strip())
    assert module.parent == tmp_path / "cache"
    assert "nogil" in cli("compile m.model --source").out
    assert ": 1 model," in cli("cache").out
    assert ": 0 models," in cli("cache clear").out
    assert not module.exists()


def test_equilibria_as_json(cli):
    Path("m.model").write_text(LOGISTIC)
    found = json.loads(cli("equilibria m.model --set h=0.5 --json").out)
    assert (found["format"], found["complete"]) == (1, True)
    assert [(item["name"], item["state"], item["eigenvalues"], item["stability"]) for item in found["equilibria"]] == [
        ("Empty", {"N": 0.0}, [[0.5, 0.0]], "unstable"),
        ("Stock", {"N": 50.0}, [[-0.5, 0.0]], "stable"),
    ]


def test_with_no_values_equilibria_gives_closed_forms(cli):
    Path("m.model").write_text(LOGISTIC.replace("scenario base", "# "))
    assert "exists if  r >= h" in cli("equilibria m.model").out


def test_bifurcate_as_json(cli):
    Path("m.model").write_text(LOGISTIC)
    found = json.loads(cli("bifurcate m.model --set r=0.7 --vary h=0.1:2 --json").out)
    (point,) = found["points"]
    assert (found["format"], point["kind"], point["form"], point["state"]) == (1, "branch", "transcritical", {"N": 0})
    assert point["value"] == pytest.approx(0.7, rel=1e-12)


def test_version(cli):
    assert cli("--version") == (0, f"odeclaim {odeclaim.__version__}\n", "")


def test_help_imports_nothing_heavy():
    script = (
        "import sys, odeclaim.cli.main as m; m.build_parser(); print({'sympy', 'numpy', 'lark'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"
