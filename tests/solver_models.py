"""Models and references that the tests of the compiler and of the solvers share."""

import functools
import os
import subprocess
import sys

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

from odeclaim.grammar.reader import parse_spec
from odeclaim.grammar.symbols import TIME

METHODS = ["auto", "explicit", "stiff"]

ROBERTSON = """states x, y, z; params a, b, c
x' = -a*x + b*y*z; y' = a*x - b*y*z - c*y^2; z' = c*y^2
scenario s: a = 0.04, b = 1e4, c = 3e7, x = 1, y = 0, z = 0"""
VAN_DER_POL = "states x, y; params mu; x' = y; y' = mu*(1 - x^2)*y - x; scenario s: mu = 1000, x = 2, y = 0"
OSCILLATOR = "states x, y; params w; x' = w*y; y' = -w*x; scenario s: w = 1, x = 0, y = 1"
DECAY = "states x >= 0; params k > 0; x' = -k*x; scenario s: k = 1, x = 1"


def lines(text):
    """A spec's text from one in which semicolons may end statements."""
    return "\n".join(line.strip() for line in text.replace(";", "\n").splitlines())


@functools.cache
def model(text):
    return parse_spec(lines(text), "test.model")


def scipy_solution(spec, start, params, times, method="DOP853"):
    """The states at `times`, by a route that shares nothing with the product after parsing."""
    field = sp.lambdify([TIME, spec.state_symbols, spec.param_symbols], spec.rhs, "math", dummify=True)
    solution = solve_ivp(
        lambda t, y: field(t, y, params), (times[0], times[-1]), start, method, times, rtol=1e-12, atol=1e-14
    )
    assert solution.success
    return np.transpose(solution.y)


def start_python(code, **environment):
    """Another Python process, in which the parser and the solvers' entry points are imported."""
    head = (
        "from odeclaim.grammar.reader import parse_spec\n"
        "from odeclaim.runtime.ensemble import ensemble\n"
        "from odeclaim.runtime.simulate import simulate\n"
    )
    return subprocess.Popen(
        [sys.executable, "-c", head + code],
        env={**os.environ, **{name: str(value) for name, value in environment.items()}},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )
