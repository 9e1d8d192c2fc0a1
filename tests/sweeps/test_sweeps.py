"""Sweeps: their cases, summaries and outcomes."""

import io
from pathlib import Path

import numpy as np
import pytest

import odeclaim
from support import LOGISTIC, SQUARE, logistic

MODEL = odeclaim.loads(LOGISTIC)


def table(text):
    return np.genfromtxt(io.StringIO(text), delimiter=",", names=True, dtype=None, encoding="utf-8", deletechars="")


def test_a_grid_streams_each_combination_in_order(cli):
    Path("m.model").write_text(LOGISTIC)
    status, out, _ = cli("sweep m.model --vary h=0.1:0.4:4 --vary N=1:100:3:log --until 3")
    rows = table(out)
    assert (status, rows.dtype.names) == (0, ("h", "N", "final(N)", "status"))
    assert rows[["h", "N"]].tolist() == [(h, start) for h in (0.1, 0.2, 0.3, 0.4) for start in (1, 10, 100)]
    np.testing.assert_allclose(rows["final(N)"], logistic(3, h=rows["h"], start=rows["N"]), rtol=1e-7)


def test_summaries_over_a_window_match_the_closed_form():
    sweep = MODEL.sweep(sobol={"h": (0.1, 0.5)}, size=20_000, summaries=["min", "max", "mean"], until=4, after=1)
    h = sweep["h"]
    assert np.histogram(h[:16], bins=16, range=(0.1, 0.5))[0].tolist() == [1] * 16
    np.testing.assert_allclose(sweep["min(N)"], logistic(1, h=h), rtol=1e-6)
    np.testing.assert_allclose(sweep["max(N)"], logistic(4, h=h), rtol=1e-6)
    # From (log N)' = r - h - r N/K.
    mean = 100 * (1 - h - np.log(logistic(4, h=h) / logistic(1, h=h)) / 3)
    np.testing.assert_allclose(sweep["mean(N)"], mean, rtol=1e-6)


def test_a_random_sample_follows_its_seed():
    first, again, other = (MODEL.sweep(random={"h": (1e-3, 1, "log")}, size=999, seed=seed)["h"] for seed in (1, 1, 2))
    assert first.tolist() == again.tolist() != other.tolist()
    assert np.median(first) == pytest.approx(10**-1.5, rel=0.3)


def test_outcomes_on_either_side_of_each_threshold():
    model = odeclaim.loads(
        "states x, y >= 0\nparams K, d > 0\nx' = x*(1 - x/K) - x*y/(1 + x)\ny' = x*y/(1 + x) - d*y\n"
        "scenario s: d = 1/2, x = 1, y = 1\nequilibrium Both: x > 0, y > 0"
    )
    # The predator invades at K = 1, and cycles begin at K = 3.
    sweep = model.sweep(grid={"K": [0.8, 1.5, 2.5, 2.99, 4]}, summaries="outcome", until=1000)
    assert sweep["outcome"].tolist() == ["extinction", "Both", "Both", "unsettled", "oscillation"]


def test_a_slow_drift_is_not_an_equilibrium():
    sweep = MODEL.sweep(cases={"r": [1, 1e-9], "h": [0.5, 1e-10]}, summaries="outcome", until=100)
    assert sweep["outcome"].tolist() == ["Stock", "unsettled"]


def test_a_blow_up_spoils_no_other_row(cli):
    Path("m.model").write_text(SQUARE)
    status, out, err = cli("sweep m.model --vary x=0.25,1,0 --until 2 --summary final,outcome")
    rows = table(out)
    assert (status, rows["outcome"][1], rows["status"].tolist()) == (0, "blow-up", ["ok", "blow up", "ok"])
    np.testing.assert_allclose(rows["final(x)"], [0.5, np.nan, 0], rtol=1e-7)
    assert "1 of 3 runs failed" in err
    assert cli("sweep m.model --vary x=0.25,1 --until 2").status == 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("", "--vary"),
        ("--vary q=0:1", "not a parameter"),
        ("--vary h=0:1:5:log", "above zero"),
        ("--vary h=0:1:5 --sobol 8", "LOW:HIGH"),
        ("--vary h=0:1 --set h=1", "both set and varied"),
        ("--vary h=0:1 --summary maximum", "did you mean 'max'"),
        ("--vary h=0:1:1e5 --vary r=1:2:1e5", "cases"),
        ("--vary h=0:1 --after 30", "summaries must begin"),
    ],
)
def test_bad_options(cli, options, words):
    Path("m.model").write_text(LOGISTIC)
    status, out, err = cli(f"sweep m.model {options}")
    assert (status, out) == (2, "")
    assert words in err


@pytest.mark.parametrize(
    "data",
    [
        b"h,K\n0.125,1500\n0.5,20",
        b"\xef\xbb\xbfh,K\r\n0.125,1500\r\n0.5,20\r\n",
        "h\tK\n0.125\t1500\n0.5\t20\n".encode("utf-16"),
        b"h;K\n0,125;1500\n0,5;20\n",
        b"sep=;\nh;K;\n1,25E-01;1500;\n0,5;20;\n;;\n",
        "Valeurs d'été, 2024\n\n h , K \n\n 0.125 ,\xa01500\n,\n0.5, 20\n".encode("cp1252"),
        b'"h","K"\n"0,125","1500"\n"0,5","20"\n',
        b"# h,K\n0.125,1500\n# a remark\n0.5,20\n",
        b",h,K\n0,0.125,1500\n1,0.5,20\n",
    ],
    ids=range(9),
)
def test_a_table_of_cases_however_it_was_saved(tmp_path, data):
    (tmp_path / "cases.csv").write_bytes(data)
    sweep = MODEL.sweep(cases=tmp_path / "cases.csv")
    assert (sweep["h"].tolist(), sweep["K"].tolist()) == ([0.125, 0.5], [1500, 20])


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("h,k\n1,2", 1, "case matters"),
        ("a,b\n1,2", 1, "no header names"),
        ("h,h\n1,2", 1, "two columns"),
        ("h,K\n", 1, "no rows"),
        ("h,K\n1,2\n0,5,2", 3, "semicolons"),
        ("h,K\n1,\n", 2, "no value for 'K'"),
        ("h,K\n1,20 kg\n", 2, "is not a number"),
        ("h,K\n#DIV/0!,2\n1,2", 2, "is not a number"),
        ("h,K\n1,nan\n", 2, "is not a number"),
        ('h,K\n1,"1,500"\n', 2, "write 1500 or 1.500"),
        ("K\n1,500\n", 2, "write 1500 or 1.500"),
        ("h;K\n0,5;1.500\n", 2, "both points and commas"),
    ],
)
def test_what_is_wrong_or_ambiguous_in_a_table_is_placed(tmp_path, text, line, words):
    (tmp_path / "cases.csv").write_text(text)
    with pytest.raises(odeclaim.SpecError, match=f"cases.csv:{line}:.*{words}"):
        MODEL.sweep(cases=tmp_path / "cases.csv")


def test_a_column_of_notes_is_passed_over_with_a_warning(tmp_path):
    (tmp_path / "cases.csv").write_text("site,h\nnorth,0.5\n")
    with pytest.warns(odeclaim.ModelWarning, match="not used: site"):
        assert MODEL.sweep(cases=tmp_path / "cases.csv")["h"].tolist() == [0.5]


def test_one_column_with_decimal_commas(tmp_path):
    (tmp_path / "cases.csv").write_text("h\n0,5\n1\n1,250\n")
    assert MODEL.sweep(cases=tmp_path / "cases.csv")["h"].tolist() == [0.5, 1, 1.25]
