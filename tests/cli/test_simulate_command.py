"""`odeclaim simulate`, and what all commands share: files, pipes and bad options."""

import io
import os
import resource
import subprocess
from pathlib import Path

import numpy as np
import pytest

from support import LOGISTIC, ODECLAIM, SQUARE, logistic


@pytest.fixture(autouse=True)
def specs(cli):
    Path("m.model").write_text(LOGISTIC)
    Path("square.model").write_text(SQUARE)


def rows(text):
    return np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1)


def test_csv_is_the_solution_at_full_precision(cli):
    status, out, err = cli("simulate m.model --set r=3/2 --set N=1 --until 4 --points 9 --rtol 1e-13")
    assert (status, err, out.splitlines()[0]) == (0, "", "t,N")
    table = rows(out)
    np.testing.assert_array_equal(table[:, 0], np.arange(9) / 2)
    np.testing.assert_allclose(table[:, 1], logistic(table[:, 0], r=1.5, start=1), rtol=1e-11)


def test_out_writes_the_same_and_nothing_else(cli):
    assert cli("simulate m --out run.csv") == (0, "", "")
    assert Path("run.csv").read_text() == cli("simulate m.model").out
    assert sorted(os.listdir()) == ["m.model", "run.csv", "square.model"]


def test_a_failed_run_prints_its_rows_and_keeps_the_old_file(cli):
    Path("run.csv").write_text("old")
    status, out, err = cli("simulate square.model --until 2 --points 9 --out run.csv")
    assert (status, Path("run.csv").read_text()) == (1, "old")
    assert "x blows up at t = " in err
    np.testing.assert_allclose(rows(out)[:4, 1], [1, 4 / 3, 2, 4], rtol=1e-7)


def test_a_broken_range_is_a_warning(cli):
    status, _, err = cli("simulate m.model --set h=0")
    assert status == 0
    assert "warning: m.model:5:10: h = 0 breaks the range h > 0" in err


def test_a_label_is_never_a_formula_in_a_spreadsheet(cli):
    Path("m.model").write_text(LOGISTIC + 'output "=1+2,x" = N/K\nshow "=1+2,x"')
    assert cli("simulate m.model").out.splitlines()[0] == 't,"\'=1+2,x"'


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("simulate absent.model", "there is no file or shipped spec 'absent.model'"),
        ("simulate sirr", "did you mean 'sir'"),
        ("simulate .", "is a folder"),
        ("simulate m.model --scenario bse", "did you mean 'base'"),
        ("simulate m.model --set k=1", "case matters: did you mean 'K'"),
        ("simulate m.model --set r", "as in --set beta=0.4"),
        ("simulate m.model --set r=0,5", "write decimals with a point"),
        ("simulate m.model --set r=nan", "is not a number"),
        ("simulate m.model --set r=1e999999999", "digits"),
        ("simulate m.model --until 1e400", "finite"),
        ("simulate m.model --until -1", "later than the start"),
        ("simulate m.model --points 1e12", "the limit is"),
        ("simulate m.model --show n", "did you mean 'N'"),
        ("simulate m.model --out no/run.csv", "there is no folder no"),
        ("simulate m.model --plot run.bmp", ".png, .svg or .pdf"),
        ("simulate square.model", "--until"),
        ("bifurcate m.model --vary h=1", "LOW:HIGH"),
        ("convert m.model m.doc", ".model, .xml, .sbml, .ode or .tex"),
        ("verify m.model", "not JSON"),
    ],
)
def test_bad_input(cli, line, words):
    status, out, err = cli(line)
    assert (status, out) == (2, "")
    assert words in err


def test_a_missing_value_points_at_its_scenario(cli):
    Path("m.model").write_text(LOGISTIC.replace(", h = 0.25", ""))
    status, _, err = cli("simulate m.model")
    assert status == 2
    assert err.startswith("m.model:5:10: scenario 'base' gives no value for h")


def test_a_closed_pipe_ends_the_command_quietly():
    with subprocess.Popen(
        [*ODECLAIM, "simulate", "m.model", "--points", "200000"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        assert process.stdout.readline() == b"t,N\n"
        process.stdout.close()
        assert process.stderr.read() == b""


def test_a_full_disk_leaves_the_old_file_whole(cli):
    cli("compile m.model")
    Path("run.csv").write_text("old")
    done = subprocess.run(
        [*ODECLAIM, "simulate", "m.model", "--points", "100000", "--out", "run.csv"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000)),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (1, "odeclaim: run.csv could not be written: File too large\n")
    assert Path("run.csv").read_text() == "old"
    assert sorted(os.listdir()) == ["m.model", "run.csv", "square.model"]


def test_a_spec_past_a_limit_is_refused_in_little_memory():
    Path("huge.model").write_text("states x\nx' = 9^9^9^9 + 1e999999999\nlet y = " + "(" * 50_000)

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))

    done = subprocess.run([*ODECLAIM, "simulate", "huge.model"], preexec_fn=cap, capture_output=True, text=True)
    assert done.returncode == 2
    assert done.stderr.startswith("huge.model:3:")


@pytest.mark.parametrize(
    "line",
    [
        "simulate m --out m.model",
        "simulate m.model --out ./square.model",
        "sweep m.model --cases sets.csv --out link.csv",
        "check m.model --save m.model",
        "check m.model --save both --report both",
    ],
)
def test_an_output_never_replaces_an_input(cli, line):
    Path("sets.csv").write_text("site,h\nnorth,0.5\n")
    Path("link.csv").symlink_to("sets.csv")
    before = {path: path.read_text() for path in Path().iterdir()}
    assert cli(line)[:2] == (2, "")
    assert {path: path.read_text() for path in Path().iterdir()} == before


def test_a_dash_is_standard_output(cli):
    assert cli("simulate m.model --out -") == cli("simulate m.model")


def test_a_number_may_be_a_constant_formula(cli):
    table = rows(cli("simulate m.model --set r=2×10⁻¹ --until 2*pi --points 2").out)
    np.testing.assert_allclose(table[-1], [2 * np.pi, logistic(2 * np.pi, r=0.2)], rtol=1e-7)
