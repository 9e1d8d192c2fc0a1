"""Running claims: order, seeds, limits, interrupts and executors."""

import concurrent.futures
import dataclasses
import math
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import sympy as sp
from searching import PREDATOR

from odeclaim.checker.engine import check
from odeclaim.checker.execution.selection import select_claims
from odeclaim.checker.execution.workers import Call
from odeclaim.grammar.claims import Claim, Holds
from odeclaim.grammar.errors import InputError
from odeclaim.grammar.reader import parse_spec
from odeclaim.grammar.symbols import symbol

CLAIMS = """
claim enrichment: C is stable
claim formula: Prey is equilibrium
claim peak: x' < r*k/4
claim empty: C is stable if e*a < d
"""
VERDICTS = [("enrichment", "refuted"), ("formula", "proved"), ("peak", "refuted"), ("empty", "vacuous")]

needs_proc = pytest.mark.skipif(not Path("/proc/self/environ").exists(), reason="processes cannot be listed here")


@pytest.fixture(scope="module")
def spec():
    return parse_spec(PREDATOR + CLAIMS)


def timeless(results):
    return [dataclasses.replace(result, seconds=0) for result in results]


@pytest.fixture(scope="module")
def baseline(spec):
    return timeless(check(spec, jobs=1))


def finished(call):
    while not call.done:
        call.connection.poll(0.02)
        call.advance()
    return call


def test_verdicts_come_in_the_order_of_the_spec(baseline):
    assert [(result.id, result.verdict) for result in baseline] == VERDICTS


def test_results_do_not_depend_on_jobs_or_on_the_choice_of_claims(spec, baseline):
    assert timeless(check(spec, jobs=3)) == baseline
    assert timeless(check(spec, claims=["peak", "formula"], jobs=1)) == baseline[1:3]


@pytest.mark.parametrize("kind", [concurrent.futures.ThreadPoolExecutor, concurrent.futures.ProcessPoolExecutor])
def test_results_do_not_depend_on_the_executor(spec, baseline, kind):
    with kind(1) as executor:
        assert timeless(check(spec, executor=executor)) == baseline


def test_results_are_the_same_on_dask(spec, baseline):
    distributed = pytest.importorskip("distributed")
    with distributed.Client(processes=False, n_workers=1, threads_per_worker=2, dashboard_address=None) as client:
        assert timeless(check(spec, claims="peak", executor=client.get_executor())) == [baseline[2]]


def test_a_script_with_no_main_guard_gets_the_same_witness_and_leaves_no_file(tmp_path, baseline):
    script = tmp_path / "script.py"
    script.write_text(
        "from odeclaim.checker.engine import check\nfrom odeclaim.grammar.reader import parse_spec\n"
        f"for result in check(parse_spec({PREDATOR + CLAIMS!r}), claims='enrichment'): print(result.witness)"
    )
    run = subprocess.run(
        [sys.executable, script],
        cwd=tmp_path,
        env=os.environ | {"PYTHONHASHSEED": "77"},
        capture_output=True,
        text=True,
    )
    assert (run.stdout.strip(), run.stderr) == (str(baseline[0].witness), "")
    assert list(tmp_path.iterdir()) == [script]


def test_the_prover_and_the_search_can_each_be_switched_off(spec):
    chosen = {"claims": ["enrichment", "formula"], "jobs": 1}
    assert [result.verdict for result in check(spec, prove=False, **chosen)] == ["refuted", "supported"]
    assert [result.verdict for result in check(spec, search=False, **chosen)] == ["undecided", "proved"]


def test_a_vacuous_half_of_an_iff_is_a_true_half():
    (result,) = check(parse_spec(PREDATOR + "claim c: r*k > 0 iff r + k > 0"))
    assert result.verdict == "proved" and [proof.vacuous for proof in result.proofs] == [False, True]


def test_progress_is_reported(spec):
    seen = []
    list(check(spec, claims=["formula", "peak"], jobs=1, progress=seen.append))
    assert seen == [(0, 2, ("formula",)), (1, 2, ("peak",)), (2, 2, ())]


def test_a_claim_that_runs_out_is_undecided(spec):
    (result,) = check(spec, claims="enrichment", budget=0.001)
    assert (result.verdict, result.reason) == ("undecided", "out of budget: stopped after 0.001 s")


def test_a_claim_that_crashes_does_not_stop_the_others(spec):
    broken = Claim("broken", Holds(sp.Gt(sp.zeta(symbol("r")) + symbol("stranger"), 0)))
    first, second = check(dataclasses.replace(spec, claims=(broken, spec.claims[1])), jobs=1)
    assert first.verdict == "undecided" and first.reason
    assert second.verdict == "proved"


def test_a_call_is_stopped_inside_a_c_library():
    call = finished(Call(0.2, math.factorial, 10**9))
    assert call.timed_out and call.value is None


def test_a_call_that_dies_or_raises_says_so():
    assert "ended with no answer" in finished(Call(60, os._exit, 3)).failure
    assert "ZeroDivisionError" in finished(Call(60, divmod, 1, 0)).failure
    assert finished(Call(60, divmod, 7, 2)).value == (3, 1)


def marked_processes(mark):
    found = []
    for path in Path("/proc").glob("[0-9]*/environ"):
        try:
            found += [path] * (mark.encode() in path.read_bytes())
        except OSError:
            continue
    return found


@needs_proc
@pytest.mark.parametrize("executor", ["None", "ThreadPoolExecutor(2)"])
def test_an_interrupt_leaves_no_process(tmp_path, executor):
    script = f"""
import sys, time
from concurrent.futures import ThreadPoolExecutor
from odeclaim.checker.engine import check
from odeclaim.grammar.reader import parse_spec
text = {PREDATOR!r} + "".join(f"claim c{{number}}: C is stable if k < h\\n" for number in range(200))
try:
    for result in check(parse_spec(text), jobs=2, prove=False, executor={executor}):
        print("result", flush=True)
except KeyboardInterrupt:
    print("interrupted", flush=True)
    sys.stdin.read()
"""
    mark = f"mark-{tmp_path.name}-{os.getpid()}"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], env=os.environ | {"MARK": mark}, **pipes) as run:
        assert run.stdout.readline() == "result\n"
        assert len(marked_processes(mark)) > 1
        run.send_signal(signal.SIGINT)
        assert "interrupted\n" in iter(run.stdout.readline, "")
        give_up = time.monotonic() + 30
        while len(marked_processes(mark)) > 1 and time.monotonic() < give_up:
            time.sleep(0.05)
        assert len(marked_processes(mark)) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"claims": "peek"}, "there is no claim 'peek'; did you mean 'peak'"),
        ({"seed": -1}, "seed"),
        ({"seed": 1.5}, "seed"),
        ({"budget": 0}, "budget"),
        ({"budget": math.nan}, "budget"),
        ({"jobs": 0}, "jobs"),
    ],
)
def test_bad_options_are_refused_before_any_work(spec, options, message):
    with pytest.raises(InputError, match=message):
        check(spec, **options)


def test_a_scenario_that_breaks_a_range_is_refused_unless_the_claim_frees_that_parameter():
    spec = parse_spec(
        PREDATOR + "scenario bad from base: k = -1\nclaim a in bad: r > 0\nclaim b in bad for k > 1: r > 0"
    )
    with pytest.raises(InputError, match="k = -1 breaks the range k > 0"):
        check(spec)
    assert [claim.id for claim in select_claims(spec, "b")] == ["b"]


def test_the_standard_claims():
    standard = ["positive", "bounded", "Prey_is_equilibrium"]
    assert [claim.id for claim in select_claims(parse_spec(PREDATOR))] == standard
    own = parse_spec(PREDATOR + "claim positive: positive\nclaim bounded: bounded x")
    assert [claim.id for claim in select_claims(own)] == standard[:2]
    assert [claim.id for claim in select_claims(own, standard=True)] == [*standard[:2], "standard_bounded", standard[2]]
