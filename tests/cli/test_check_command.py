"""`odeclaim check` and `odeclaim verify`."""

import contextlib
import io
import json
import os
import pty
import signal
import subprocess
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import odeclaim
from support import LOGISTIC, ODECLAIM, ROOT

CLAIMS = """claim safe: positive
claim grows "Lemma 1": Empty is unstable if h < 2*r
claim small: always N <= K if N <= 2*K
"""


@pytest.fixture(autouse=True)
def spec(cli):
    Path("m.model").write_text(LOGISTIC + CLAIMS)


def claims_of(outcome):
    return {claim["id"]: claim for model in json.loads(outcome.out)["models"] for claim in model["claims"]}


def test_json_gives_exact_witnesses(cli):
    outcome = cli("check m.model --json")
    claims = claims_of(outcome)
    assert (outcome.status, json.loads(outcome.out)["format"]) == (1, 1)
    assert [claim["verdict"] for claim in claims.values()] == ["proved", "refuted", "refuted"]
    assert {"id", "verdict", "method", "cases", "seconds", "witness"} <= claims["safe"].keys()
    params = {name: Fraction(text) for name, text in claims["grows"]["witness"]["params"].items()}
    assert params["r"] <= params["h"] < 2 * params["r"]
    assert os.listdir() == ["m.model"]


def test_a_witness_can_be_pasted_and_replayed(cli):
    Path("m.model").write_text(LOGISTIC.replace("- h*N", "- h") + "claim safe: positive")
    lines = {line.split()[0]: line.split(None, 1)[1] for line in cli("check m.model").out.splitlines() if line}
    replayed = cli(lines["replay"].removeprefix("odeclaim "))
    assert np.loadtxt(io.StringIO(replayed.out), delimiter=",", skiprows=1)[:, 1].min() < 0
    pasted = odeclaim.loads(Path("m.model").read_text() + "\n" + lines["paste"])
    assert pasted.values(scenario="safe_witness").keys() == {"r", "K", "h", "N"}


def test_an_expected_verdict_passes_and_another_does_not(cli):
    Path("m.model").write_text(LOGISTIC + "claim a: Empty is stable expect refuted\nclaim b: positive expect refuted")
    assert cli("check m.model --claim a").status == 0
    status, out, _ = cli("check m.model --brief")
    assert status == 1
    assert "EXPECTED refuted" in out.splitlines()[2]


def test_a_folder_and_a_claim_that_only_one_spec_has(cli):
    Path("deeper").mkdir()
    Path("deeper/plain.model").write_text(LOGISTIC)
    assert list(claims_of(cli("check . --claim safe --json"))) == ["safe"]
    assert list(claims_of(cli("check deeper --json"))) == [
        "positive",
        "bounded",
        "Empty_is_equilibrium",
        "Stock_is_equilibrium",
    ]


def test_bad_input_stops_all_work(cli):
    Path("empty").mkdir()
    assert cli("check empty")[::2] == (
        2,
        "odeclaim: the folder empty holds no specs: no .model, .xml, .sbml or .ode file\n",
    )
    assert cli("check m.model --claim saef")[::2] == (
        2,
        "odeclaim: m.model: there is no claim 'saef'; did you mean 'safe'?\n",
    )
    Path("a.model").write_text("states x")
    Path("b.model").write_text(LOGISTIC + "scenario s: h = -1\nclaim c in s: positive")
    status, out, err = cli("check m.model b.model")
    assert (status, out, err.splitlines()[0]) == (2, "", "b.model:9:10: h = -1 breaks the range h > 0")
    assert cli("check .").err.startswith("a.model:1:8: the state 'x' has no equation")


def test_saved_evidence_verifies_and_altered_evidence_does_not(cli):
    cli("check m.model --save e.json")
    Path("m.model").rename("kept.model")
    status, out, _ = cli("verify e.json --brief")
    assert (status, out.splitlines()[-1]) == (0, "3 claims: 1 proved, 2 refuted; all as expected")
    assert cli("verify e.json kept.model").status == 0

    saved = json.loads(Path("e.json").read_text())
    model = saved["models"][0]
    model["spec"] = model["spec"].replace("- h*N", "- h*N - 1/9").replace("N <= 2*K", "N <= K")
    model["claims"][1]["witness"]["params"]["r"] = "12345"
    Path("e.json").write_text(json.dumps(saved))
    outcome = cli("verify e.json --json")
    assert outcome.status == 1
    assert [claim["verdict"] for claim in claims_of(outcome).values()] == ["undecided"] * 3


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"format": 2}', "upgrade"),
        ('{"format": 1, "models": [{"file": "m"}]}', "not a file of evidence"),
        ('{"format": 1, "models": []}', "holds no witness or certificate"),
        ("[" * 100_000, "nested too deep"),
    ],
    ids=range(4),
)
def test_a_file_that_is_not_evidence(cli, text, words):
    Path("e.json").write_text(text)
    status, _, err = cli("verify e.json")
    assert status == 2
    assert words in err


@pytest.mark.parametrize("path", sorted((ROOT / "tests" / "released").glob("*.json")), ids=lambda path: path.name)
def test_evidence_from_a_release_still_verifies(path):
    results = odeclaim.verify(path)
    assert [(result.id, result.reason) for result in results if not result.passed] == []
    assert {"proved", "refuted"} <= {result.verdict for result in results}


@pytest.mark.parametrize(("variables", "coloured"), [({}, True), ({"NO_COLOR": "1"}, False)])
def test_a_terminal_gets_colour_unless_it_asks_for_none(variables, coloured):
    environment = {name: value for name, value in os.environ.items() if name != "NO_COLOR"} | {"TERM": "xterm"}
    ours, theirs = pty.openpty()
    subprocess.run([*ODECLAIM, "equilibria", "m.model"], stdout=theirs, env=environment | variables, check=True)
    shown = os.read(ours, 10_000)
    os.close(ours)
    os.close(theirs)
    assert b"Stock" in shown
    assert (b"\x1b[" in shown) == coloured


def session_members(session):
    found = []
    for status in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            state, _, _, own_session = status.read_text().rpartition(")")[2].split()[:4]
            found += [status.parent.name] * (int(own_session) == session and state != "Z")
    return found


@pytest.mark.skipif(not Path("/proc/self").exists(), reason="needs /proc to look for processes")
def test_ctrl_c_prints_the_verdicts_so_far_and_leaves_no_process():
    with subprocess.Popen(
        [*ODECLAIM, "check", "khan2018", "--brief"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdout.readline()
        assert process.stdout.readline().split()[0] in ("proved", "supported", "refuted")
        os.killpg(process.pid, signal.SIGINT)
        out, err = process.stdout.read(), process.stderr.read()
    assert (process.returncode, err) == (130, "interrupted\n")
    assert " claim" in out.splitlines()[-1]
    assert session_members(process.pid) == []
