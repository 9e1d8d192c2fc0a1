"""What several test files need."""

import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the shared reference material is absent")

# The command line, as a process of its own.
ODECLAIM = [sys.executable, "-m", "odeclaim"]

# Small models with closed forms, which many tests share so that each is compiled once.
LOGISTIC = """model "Logistic growth under harvest"
states N >= 0
params r, K, h > 0
N' = r*N*(1 - N/K) - h*N
scenario base: r = 1, K = 100, h = 0.25, N = 5
simulate: until = 20
equilibrium Empty: N = 0
equilibrium Stock: N = K*(1 - h/r)
"""
SQUARE = "states x >= 0\nx' = x^2\nscenario one: x = 1\n"


def marked(value, is_thorough):
    """A test's parameter, for a case that may be too long for every run."""
    return pytest.param(value, marks=[pytest.mark.thorough] * is_thorough)


def needs_program(name):
    return pytest.mark.skipif(shutil.which(name) is None, reason=f"{name} is not installed")


def logistic(t, r=1.0, capacity=100.0, h=0.25, start=5.0):
    """The solution of LOGISTIC."""
    level = capacity * (1 - h / r)
    return level / (1 + (level / start - 1) * np.exp(-(r - h) * t))
