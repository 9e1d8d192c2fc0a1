"""The cache of modules, and builds that go wrong."""

import errno
import os
import signal
import stat
import time

import pytest
from solver_models import DECAY, lines, start_python

from odeclaim.compiler import cache, toolchain
from odeclaim.compiler.module import compile_spec
from odeclaim.grammar.errors import ModelWarning, OdeclaimError
from odeclaim.grammar.reader import parse_spec

RUN_DECAY = f"print(round(simulate(parse_spec({lines(DECAY)!r}), until=1).final[0], 6))"
KEY = cache.entry_key("test")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("ODECLAIM_CACHE", str(tmp_path / "modèles compilés"))
    return cache.cache_folder()


def write_entry(path):
    path.write_bytes(b"module" * 100)


def compiled(text):
    return compile_spec(parse_spec(lines(text)))


def test_only_the_equations_decide_the_entry(folder):
    first = compiled(DECAY)
    assert compiled(DECAY.replace("k = 1", "k = 2") + "; claim p: positive").path == first.path
    changed = compiled(DECAY.replace("-k*x", "-2*k*x"))
    assert (first.rhs(0, [1], [3])[0], changed.rhs(0, [1], [3])[0]) == (-3, -6)
    assert cache.cache_usage()[0] == 2
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700


def test_eight_processes_build_one_model(folder):
    processes = [start_python(RUN_DECAY) for _ in range(8)]
    assert [process.communicate() for process in processes] == [("0.367879\n", "")] * 8
    assert len(list(folder.iterdir())) == 1


@pytest.mark.parametrize("damage", [lambda old: old[:300], lambda old: b"", lambda old: old[:9] + b"?" + old[10:]])
def test_a_damaged_entry_is_built_again(folder, damage):
    entry = cache.fetch(KEY, write_entry)
    sound = entry.read_bytes()
    assert cache.fetch(KEY, pytest.fail) == entry
    entry.write_bytes(damage(sound))
    assert cache.fetch(KEY, write_entry).read_bytes() == sound


def slow_compiler(tmp_path):
    """A compiler that writes half a library, notes the number of a child of its own, and waits."""
    script = tmp_path / "slow-cc"
    script.write_text('#!/bin/sh\necho half > half.so\nsleep 60 &\necho $! > note\nmv note "${0%/*}/child"\nwait\n')
    script.chmod(0o700)
    process = start_python(RUN_DECAY, CC=script)
    while not (tmp_path / "child").exists():
        assert process.poll() is None
        time.sleep(0.02)
    return process, int((tmp_path / "child").read_text())


def test_a_build_killed_part_way(folder, tmp_path):
    process, child = slow_compiler(tmp_path)
    process.kill()
    os.kill(child, signal.SIGKILL)
    process.communicate()
    (remains,) = folder.iterdir()
    os.utime(remains, (0, 0))
    assert compiled(DECAY).rhs(0, [1], [3])[0] == -3
    assert not remains.exists()


def test_an_interrupted_build_leaves_nothing(folder, tmp_path):
    psutil = pytest.importorskip("psutil")
    process, child = slow_compiler(tmp_path)
    sleeper = psutil.Process(child)
    process.send_signal(signal.SIGINT)
    assert "KeyboardInterrupt" in process.communicate(timeout=30)[1]
    assert not list(folder.iterdir())
    assert not sleeper.is_running() or sleeper.status() == psutil.STATUS_ZOMBIE


@pytest.mark.parametrize("fault", ["cannot be made", "is shared"])
def test_an_unfit_folder_is_not_used(folder, monkeypatch, fault):
    if fault == "is shared":
        folder.mkdir()
        folder.chmod(0o777)
    else:
        folder.write_text("a file")
        monkeypatch.setenv("ODECLAIM_CACHE", str(folder / "below"))
    with pytest.warns(ModelWarning, match="cannot keep compiled models in .* name another folder in ODECLAIM_CACHE"):
        entry = cache.fetch(KEY, write_entry)
    assert folder not in entry.parents
    assert stat.S_IMODE(entry.parent.stat().st_mode) == 0o700


def test_a_full_disk(folder):
    def fill(path):
        path.write_bytes(b"half")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with pytest.raises(OdeclaimError, match="No space left on device; free some space"):
        cache.fetch(KEY, fill)
    assert not list(folder.iterdir())


def test_the_cache_is_bounded_and_clearing_spares_other_files(folder, monkeypatch):
    monkeypatch.setattr(cache, "MAX_CACHE_BYTES", 2000)
    entries = []
    for age in range(8):
        entries.append(cache.fetch(cache.entry_key(str(age)), write_entry))
        os.utime(entries[-1], (age, age))
    assert [entry.exists() for entry in entries] == [False] * 4 + [True] * 4
    (folder / "notes.so").write_text("mine")
    cache.clear_cache()
    assert cache.cache_usage() == (0, 0)
    assert [path.name for path in folder.iterdir()] == ["notes.so"]


def test_the_default_folder(monkeypatch, tmp_path):
    monkeypatch.delenv("ODECLAIM_CACHE", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert cache.cache_folder() == tmp_path / "odeclaim"


@pytest.mark.parametrize(("variable", "value"), [("CC", "no-such-compiler"), ("CC", "false"), ("PATH", "")])
def test_a_missing_compiler(folder, monkeypatch, variable, value):
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setenv(variable, value)
    with pytest.raises(toolchain.BuildError, match="apt install gcc"):
        compiled(DECAY)
