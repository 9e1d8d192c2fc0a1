"""Limited work stops, wherever it is started, and leaves nothing behind."""

import multiprocessing
import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from odeclaim.grammar.errors import InputError
from odeclaim.runtime.deadline import OutOfTime, run_limited


def test_results_and_errors_come_back():
    assert run_limited(5, lambda size: "a" * size, 10**6) == "a" * 10**6

    def refuse():
        raise InputError("no")

    with pytest.raises(InputError, match=r"^no$"):
        run_limited(5, refuse)
    with pytest.raises(TypeError, match="could not be sent back"):
        run_limited(5, lambda: lambda: 1)
    with pytest.raises(OutOfTime, match="no answer"):
        run_limited(5, os._exit, 3)


def test_work_inside_c_is_stopped_and_its_process_is_gone(tmp_path):
    def endless():
        (tmp_path / "pid").write_text(str(os.getpid()))
        return sum(range(10**15))

    with pytest.raises(OutOfTime, match=r"limit of 0\.1 s"):
        run_limited(0.1, endless)
    with pytest.raises(ProcessLookupError):
        os.kill(int((tmp_path / "pid").read_text()), 0)


def test_it_works_from_threads_and_inside_itself():
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda n: run_limited(5, run_limited, 5, pow, n, 2), range(6))) == [0, 1, 4, 9, 16, 25]


def test_it_works_in_a_daemon_worker():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(run_limited, (5, pow, 3, 2)) == 9
