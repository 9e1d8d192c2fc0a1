"""The solvers' tests again: in the narrower instruction sets, and under AddressSanitizer and UBSan."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from odeclaim.compiler.native.calls import supported_instruction_sets
from support import ROOT

NARROW = "test_series_in_lanes or test_stiff_problems or test_summaries or does_not_depend_on_its_lane"
# Not those that start processes, or whose time goes on SciPy or on more models of one kind.
SANITIZED = "not ctrl_c and not shipped and not bad_arguments and not second_wave and (not narrow_pulse or mod)"
SANITIZERS = "-O0 -fsanitize=address,undefined -fno-sanitize-recover=all"


def assert_tests_pass(selection, folders, prelude="", **environment):
    code = f"import sys, pytest\n{prelude}\nsys.exit(pytest.main(sys.argv[1:]))"
    arguments = ["-qx", "-p", "no:cacheprovider", "--capture=sys", "-k", selection, f"--ignore={__file__}", *folders]
    command = [sys.executable, "-c", code, *arguments]
    result = subprocess.run(command, cwd=ROOT, env={**os.environ, **environment}, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[-3000:] + result.stderr[-3000:]


@pytest.mark.parametrize("instruction_set", supported_instruction_sets()[1:])
def test_narrower_instruction_sets(instruction_set):
    assert_tests_pass(NARROW, ["tests/compiler", "tests/solvers"], ODECLAIM_SIMD=instruction_set)


def sanitizer_library():
    if sys.platform != "linux" or not shutil.which("gcc"):
        return None
    path = subprocess.check_output(["gcc", "-print-file-name=libasan.so"], text=True).strip()
    return path if Path(path).is_absolute() else None


@pytest.mark.skipif(not sanitizer_library(), reason="needs gcc with its sanitizers")
def test_under_sanitizers(tmp_path):
    build = [sys.executable, "setup.py", "-q", "build_ext", "-b", tmp_path, "-t", tmp_path / "objects"]
    environment = {**os.environ, "CC": "gcc", "CFLAGS": SANITIZERS}
    subprocess.run(build, cwd=ROOT, env=environment, check=True, capture_output=True)
    prelude = f"""
import odeclaim.compiler.native, odeclaim.runtime.native
odeclaim.compiler.native.__path__.insert(0, {str(tmp_path / "odeclaim/compiler/native")!r})
odeclaim.runtime.native.__path__.insert(0, {str(tmp_path / "odeclaim/runtime/native")!r})
from odeclaim.runtime.native import solver
assert solver.__file__.startswith({str(tmp_path)!r})
# The C compiler need not run under the sanitizer.
import os; del os.environ["LD_PRELOAD"]
"""
    assert_tests_pass(
        SANITIZED, ["tests/solvers"], prelude, LD_PRELOAD=sanitizer_library(), ASAN_OPTIONS="detect_leaks=0"
    )
