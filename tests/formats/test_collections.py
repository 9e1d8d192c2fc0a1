"""Samples of the collections that the scripts in benchmarks/ run in full."""

from pathlib import Path

import biomodels
import numpy as np
import pytest
import sbml_suite
import xpp_examples
from agreement import attempt, verdict
from format_support import needs_roadrunner, needs_xppaut

from support import SHARED, needs_shared

XPP_EXAMPLES = Path("/usr/share/doc/xppaut/examples/ode")
# Between them: compartments that change, conversion factors, stoichiometry math, rateOf, and each flag of an event.
SUITE_SAMPLE = ["00051", "00935", "00991", "01267", "01331", "01505", "01543", "01685", "01779", "01809"]


@needs_shared
@pytest.mark.parametrize("case", SUITE_SAMPLE)
def test_sbml_test_suite(case):
    assert attempt(sbml_suite.compare, SHARED / "data/sbml-suite" / case).kind == "agrees"


@needs_shared
def test_a_delayed_event_in_the_suite_is_refused():
    assert "delayed events" in attempt(sbml_suite.compare, SHARED / "data/sbml-suite/00071").detail


@needs_shared
@needs_roadrunner
@pytest.mark.parametrize("number", ["0686", "0791", "0956"])
def test_biomodels(number):
    assert attempt(biomodels.compare, SHARED / f"data/biomodels/BIOMD000000{number}.xml").kind == "agrees"


@needs_xppaut
@pytest.mark.skipif(not XPP_EXAMPLES.is_dir(), reason="XPPAUT's examples are not installed")
@pytest.mark.parametrize("name", ["hhred", "tyson", "gberg"])
def test_xppaut_examples(name):
    assert attempt(xpp_examples.compare, XPP_EXAMPLES / f"{name}.ode").kind == "agrees"


@pytest.mark.parametrize("ours", [[1000, 1e-3 + 1e-6], [1000.2, 1e-3], [np.nan, 1e-3]])
def test_the_comparison_notices_a_small_error_in_any_column(ours):
    assert verdict(np.array([ours]), np.array([[1000, 1e-3]]), 1).kind == "wrong"
