"""Specs as pytest tests."""

from support import LOGISTIC


def test_each_claim_is_a_test_and_a_failure_shows_the_witness(pytester):
    pytester.makefile(".model", test_fish=LOGISTIC + "claim safe: positive\nclaim wrong: Empty is stable")
    pytester.makefile(".model", other=LOGISTIC + "claim known: Empty is stable expect refuted")
    result = pytester.runpytest_subprocess("-v")
    result.assert_outcomes(passed=1, failed=1)
    result.stdout.fnmatch_lines(["test_fish.model::safe PASSED*", "*witness*r = *", "*replay*odeclaim*"])
    pytester.runpytest_subprocess("other.model").assert_outcomes(passed=1)


def test_a_mistake_in_a_spec_is_a_placed_error(pytester):
    pytester.makefile(".model", test_fish=LOGISTIC + "claim safe: bounded n")
    result = pytester.runpytest_subprocess()
    result.assert_outcomes(errors=1)
    result.stdout.fnmatch_lines(["*test_fish.model:9:21: 'n' is not declared*"])
    assert "Traceback" not in result.stdout.str()
