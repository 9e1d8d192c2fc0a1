"""Models and helpers for the tests of the search and its judge."""

from odeclaim.checker.execution.deciding import decide
from odeclaim.checker.execution.settings import Settings
from odeclaim.checker.problem import problems
from odeclaim.grammar.reader import parse_spec

# Rosenzweig and MacArthur's model. With L = d*h/(e*a - d), C exists iff 0 < L < k, and is stable iff k < 2*L + h.
PREDATOR = """
states x, y >= 0
params r, k, a, h, e, d > 0
x' = r*x*(1 - x/k) - a*x*y/(h + x)
y' = e*a*x*y/(h + x) - d*y
let L = d*h/(e*a - d)
scenario base: r = 1, k = 2, a = 2, h = 1, e = 1, d = 1
equilibrium Prey: x = k, y = 0
equilibrium C: x > 0, y > 0
equilibrium Any: x >= 0
"""

# There are three equilibria iff 4*a^3 > 27*b^2, and the middle one is unstable.
CUSP = """
states x
params a, b
x' = b + a*x - x^3
scenario three: a = 3, b = 1
scenario one: a = 1, b = 1
equilibrium E: x > -1000000
"""

# P solves (1 + y)*exp(y) = a*b, so it exists iff a*b > 1.
TRANSCENDENTAL = """
states x, y >= 0
params a, b > 0
x' = a*exp(-y) - x
y' = b*x*y/(1 + y) - y
scenario s: a = 3, b = 1
equilibrium P: y > 0
equilibrium Z: x = a, y = 0
"""

PLAIN = "states x >= 0\nparams a, b > 0\nparams h in [0, 1]\nx' = -x\n"


def spec_with(model, claim):
    """The model with one claim, given as it follows the id."""
    separator = " " if claim.startswith(("in ", "for ")) else ": "
    return parse_spec(f"{model}\nclaim c{separator}{claim}\n")


def problem_of(model, claim, part=0):
    spec = spec_with(model, claim)
    return problems(spec, spec.claims[0])[part]


def searched(model, claim, seed=0):
    """The result of the search alone, in this process."""
    spec = spec_with(model, claim)
    return decide(spec, spec.claims[0], Settings(seed=seed, prove=False))
