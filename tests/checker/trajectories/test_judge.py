"""The judge, given evidence by hand: it accepts sound arguments and rejects forged ones."""

import math

import pytest
import sympy as sp

from odeclaim.checker.judge.admission import admit
from odeclaim.checker.judge.case import Case, Rejected
from odeclaim.checker.judge.trajectories.confirm import confirm_trajectory
from odeclaim.checker.problem import problems
from odeclaim.grammar.reader import parse_spec
from odeclaim.grammar.symbols import symbol

LOGISTIC = "states x >= 0\nx' = x*(1 - x)\nequilibrium One: x = 1"
CIRCLE = "states x, y\nx' = x*(1 - x^2 - y^2) - y\ny' = y*(1 - x^2 - y^2) + x\nequilibrium O: x = 0, y = 0"
SIR = "states S, I >= 0\nS' = -S*I\nI' = S*I - I\nequilibrium Free: I = 0"
TURN = 2 * math.pi


def judge(model, claim, evidence, **values):
    spec = parse_spec(f"{model}\nclaim c: {claim}")
    (problem,) = problems(spec, spec.claims[0])
    case = Case({symbol(name.replace("_", ".")): sp.Rational(value) for name, value in values.items()})
    return confirm_trajectory(admit(problem, case), evidence)


def trap(*box, **facts):
    size = len(box)
    basis = [[int(row == column) for column in range(size)] for row in range(size)]
    return {"kind": "trap", "origin": [0] * size, "basis": basis, "powers": [0] * size, "box": list(box), **facts}


def line(rate, domain=">= 0"):
    return f"states x {domain}\nx' = {rate}"


def oscillator(damping):
    return f"states x, y\nx' = y\ny' = -x - {damping}*y"


GROWS = {"function": "x"}
EXIT = {"kind": "exit"}


@pytest.mark.parametrize(
    ("model", "claim", "evidence", "start", "says"),
    [
        (line("x - 1e-30"), "positive", EXIT, {"x": 0}, "rate of change is -1e-30"),
        ("states x, y >= 0\nx' = -y\ny' = 1", "positive", EXIT, {"x": 0, "y": 0}, "second rate of change is -1"),
        (line("-1", ""), "invariant x > 0", {**EXIT, "at": 2.0}, {"x": 1}, "x = -1"),
        (line("0") + "\nat t = 3: x = x - 2", "positive", {**EXIT, "at": 4.0}, {"x": 1}, "x = -1"),
        (line("piecewise(-200 if 500 < t < 500.01, 0)"), "positive", {**EXIT, "at": 900.0}, {"x": 1}, "x >= 0 fails"),
        (line("exp(-x)"), "bounded", trap(["0", None], rising=GROWS), {"x": 0}, "escapes"),
        (LOGISTIC, "converges to One", {"kind": "rest"}, {"x": 0, "One_x": 1}, "stays for ever at x = 0"),
        (LOGISTIC, "limsup x < 1", {"kind": "sink", "near": ["1"], "enters": 9.0}, {"x": "1/2"}, "limsup x is 1,"),
        (line("2 - x^2"), "limsup x < sqrt(2)", {"kind": "sink", "near": ["1.4142135623731"]}, {"x": "7/5"}, "1.41421"),
        (line("-x^3"), "persistent", trap(["0", "2"], fading={"weights": [1], "power": 3}), {"x": 1}, "tends to 0"),
        (CIRCLE, "no cycles", {"kind": "cycle", "period": TURN}, {"x": 1, "y": 0}, "x from -1 to 1"),
        (
            oscillator(0),
            "no cycles",
            {"kind": "cycle", "period": TURN, "conserved": "x^2 + y^2"},
            {"x": 1, "y": 0},
            "conserved",
        ),
        (line("sin(t) - x", ""), "limsup x <= 0.707", {"kind": "cycle", "forcing": "2*pi"}, {"x": "-1/2"}, "0.7071"),
    ],
)
def test_sound_evidence_is_accepted(model, claim, evidence, start, says):
    assert says in judge(model, claim, evidence, **start).failure


@pytest.mark.parametrize(
    ("model", "claim", "evidence", "start", "says"),
    [
        # The boundary.
        (line("-x"), "positive", EXIT, {"x": 0}, "not shown to break"),
        (line("sqrt(x) - 1"), "positive", EXIT, {"x": 0}, "undefined or jump"),
        (line("piecewise(-1 if x >= 0, 1)"), "positive", EXIT, {"x": 0}, "undefined or jump"),
        (line("-1", ""), "invariant x >= 0 or x <= 0", EXIT, {"x": 0}, "not shown to break"),
        (line("-1", ""), "invariant x > 0", EXIT, {"x": 0}, "does not meet"),
        (line("-x"), "always x > 0 if x > 0", {**EXIT, "at": 800.0}, {"x": 1}, "not shown to fail"),
        (LOGISTIC, "always x < 1 if x < 1", {**EXIT, "at": 60.0}, {"x": "1/2"}, "not shown to fail"),
        # Events and pulses are never ignored.
        (
            line("-1") + "\nevery 1 from 1: x = x + 1",
            "positive if x > 1",
            {**EXIT, "at": 5.5},
            {"x": 2},
            "not shown to fail",
        ),
        (line("-1") + "\nwhen x < 1: x = 3", "positive if x > 1", {**EXIT, "at": 5.5}, {"x": 2}, "state sets off"),
        (
            line("piecewise(1e6 if 1 < t < 1.001, -1)"),
            "always x >= 0 if x > 1",
            {**EXIT, "at": 900.0},
            {"x": 2},
            "not shown to fail",
        ),
        (line("x") + "\nwhen x > 2: x = 1", "bounded", trap(["1", None], rising=GROWS), {"x": 1}, "event"),
        # A finite run says nothing about a limit.
        (LOGISTIC, "limsup x <= 1", {**EXIT, "at": 1.0}, {"x": 9}, "says nothing"),
        (line("x*(1 - x/1e80)"), "bounded", trap(["1", None], rising=GROWS), {"x": 1}, "nothing is shown to rise"),
        (line("x*(1 - x)"), "bounded", trap(["0+", "1"], rising=GROWS), {"x": "1/2"}, "does not decide|never leaves"),
        (line("exp(-t)"), "bounded", trap(["0", None], rising=GROWS), {"x": 1}, "does not decide"),
        (line("-sqrt(x)"), "bounded", trap(["0", None], rising={"function": "-sqrt(x)"}), {"x": 1}, "not smooth"),
        (
            line("x*(1e-68 - x)"),
            "persistent",
            trap(["0", "2"], fading={"weights": [1], "power": 2}),
            {"x": 1},
            "die out",
        ),
        (
            line("x*(1e-68 - x)"),
            "persistent",
            {"kind": "sink", "near": ["0"], "enters": 1e9},
            {"x": 1},
            "not shown to enter",
        ),
        (LOGISTIC, "persistent", {"kind": "rest"}, {"x": 0}, "does not meet"),
        (
            LOGISTIC,
            "converges to One if x > 0",
            {"kind": "rest"},
            {"x": "1e-40", "One_x": 1},
            "not an equilibrium|true start",
        ),
        (LOGISTIC, "eventually x >= 1/2", trap(["0", "1/4"]), {"x": "1/8"}, "each of its walls"),
        (LOGISTIC, "eventually x <= 1/2", trap(["3/4", "2"]), {"x": "1/8"}, "not shown to enter"),
        (
            LOGISTIC,
            "limsup x <= 1",
            {"kind": "sink", "near": ["1"], "enters": 9.0},
            {"x": 2},
            "tends to the equilibrium",
        ),
        (
            line("x^3 - x", ""),
            "limsup x >= 1",
            {"kind": "sink", "near": ["0"]},
            {"x": "1001/1000"},
            "not shown to enter",
        ),
        (LOGISTIC, "One is globally stable", {"kind": "unstable"}, {"x": 2, "One_x": 1}, "eigenvalue -1"),
        (SIR, "converges to Free", {"kind": "rest"}, {"S": 2, "I": 0, "Free_S": 3, "Free_I": 0}, "continuum"),
        # A slow spiral is no cycle.
        (oscillator("1e-6"), "no cycles", {"kind": "cycle", "period": TURN}, {"x": 1, "y": 0}, "slow spiral"),
        (oscillator("1e-15"), "no cycles", {"kind": "cycle", "period": TURN}, {"x": 1, "y": 0}, "slow spiral"),
        (
            oscillator("1e-15"),
            "no cycles",
            {"kind": "cycle", "period": TURN, "conserved": "x^2 + y^2"},
            {"x": 1, "y": 0},
            "no conserved",
        ),
        (
            CIRCLE.replace("x, y", "x >= 0\nstates y"),
            "no cycles",
            {"kind": "cycle", "period": TURN},
            {"x": "3/5", "y": "4/5"},
            "does not decide",
        ),
        (
            line("sin(t) - x", ""),
            "limsup x <= 0.7",
            {"kind": "cycle", "forcing": "6.283185307"},
            {"x": "-1/2"},
            "repeat",
        ),
    ],
)
def test_forged_evidence_is_rejected(model, claim, evidence, start, says):
    with pytest.raises(Rejected, match=says):
        judge(model, claim, evidence, **start)


def test_a_start_on_a_watershed_is_not_followed_into_either_valley():
    model = "states x, y >= 0\nx' = x*(1 - x - 2*y)\ny' = y*(1 - y - 2*x)"
    for near in (["1", "0"], ["0", "1"]):
        with pytest.raises(Rejected, match="not shown to enter"):
            judge(model, "persistent if x == y", {"kind": "sink", "near": near, "enters": 400.0}, x=1, y=1)


@pytest.mark.parametrize(
    "evidence",
    [
        {},
        {"kind": ["trap"]},
        {"kind": "exit", "at": "soon"},
        {"kind": "sink", "near": ["1", "2"]},
        {"kind": "sink", "near": ["1"], "enters": math.nan},
        {"kind": "rest", "dependent": ["z"]},
        {"kind": "proof", "certificate": {}},
        trap(["2", "1"]),
        {**trap(["0", None]), "basis": [[0]]},
        trap(["0", None], rising={"function": "y + "}),
        trap(["0", None], fading={"weights": ["-1"], "power": "1"}),
    ],
)
def test_malformed_evidence_is_rejected_with_a_message(evidence):
    with pytest.raises(Rejected):
        judge(line("x"), "bounded", evidence, x=1)


def test_a_state_that_survives_at_a_tiny_size_beside_a_cycle_does_not_die_out():
    evidence = {"kind": "cycle", "period": TURN, "through": ["1", "0", "0"], "enters": 3 * TURN}
    model = CIRCLE.partition("equilibrium")[0] + "states z >= 0\nz' = z*({}/(1e-40 + z) - 1)"
    assert "liminf z is not above 0" in judge(model.format(0), "persistent z", evidence, x=1, y=0, z=1).failure
    with pytest.raises(Rejected, match="drawn to the cycle"):
        judge(model.format("2e-40"), "persistent z", evidence, x=1, y=0, z=1)
