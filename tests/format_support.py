"""What the tests of SBML and XPP share: marks, and exact values at the start, which need no compiling."""

import shutil
from importlib.util import find_spec

import pytest

from odeclaim.grammar.symbols import TIME, symbol
from odeclaim.grammar.values import exact_values

needs_xppaut = pytest.mark.skipif(not shutil.which("xppaut"), reason="xppaut is not installed")
needs_roadrunner = pytest.mark.skipif(not find_spec("roadrunner"), reason="libRoadRunner is not installed")


def value(spec, label, **overrides):
    """What a simulation would show for `label` at t = 0."""
    formula = dict(spec.outputs).get(label, symbol(label))
    return spec.expand(formula).xreplace({TIME: 0, **exact_values(spec, None, overrides)})


def rates(spec, **overrides):
    """The right-hand side at t = 0, by state."""
    values = {TIME: 0, **exact_values(spec, None, overrides)}
    return {state.name: rate.xreplace(values) for state, rate in zip(spec.states, spec.rhs, strict=True)}
