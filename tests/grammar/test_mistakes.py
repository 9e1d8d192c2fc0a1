"""Each mistake is reported with its place, its cause and, where there is one, the mend."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from spec_strategies import spec_texts

from odeclaim.grammar.errors import InputError, SpecError
from odeclaim.grammar.reader import parse_spec, read_spec
from odeclaim.grammar.tokens import Source, statements

HEAD = "states N >= 0\nparams r, beta > 0\n"
GOOD = HEAD + "N' = r*N\n"


def mistakes(text):
    with pytest.raises(SpecError) as caught:
        parse_spec(text, "m.model")
    return caught.value.diagnostics


def test_the_whole_message():
    assert str(mistakes(HEAD + "N' = r*N - betta*N")[0]) == (
        "m.model:3:12: 'betta' is not declared; did you mean 'beta'?\n    N' = r*N - betta*N\n               ^^^^^"
    )


@pytest.mark.parametrize(
    ("text", "line", "column", "words"),
    [
        (HEAD + "N' = rN", 3, 6, "write r*N"),
        (HEAD + "N' = 2N", 3, 7, "write 2*N"),
        (HEAD + "N' = r N", 3, 8, "write r*N"),
        (HEAD + "N' = r(1 - N)", 3, 6, "write r*("),
        (HEAD + "N' = sin N", 3, 10, "write sin(N)"),
        (HEAD + "N' = 1 000*N", 3, 8, "write 1000"),
        (HEAD + "N' = 10⁻³N", 3, 10, "put '*' before N"),
        (HEAD + "N' = Nʳ", 3, 6, "write N^(r)"),
        (HEAD + "N' = r*[1 - N]", 3, 8, "group with round ones"),
        (HEAD + "r*N' = -N", 3, 1, "one derivative alone"),
        (GOOD + "N + N -> N: r", 4, 1, "at most one state on each side"),
        (GOOD + "states u v", 4, 10, "write u, v"),
        (HEAD + "N' = (r)(N)", 3, 9, "operator is missing"),
        (HEAD + "N' = 0,5*N", 3, 7, "write 0.5"),
        (HEAD + "N' = exp(0,5*N)", 3, 6, "with a point"),
        (GOOD + "scenario s: r = 0,5, N = 1", 4, 18, "write 0.5"),
        (GOOD + "scenario s: r = 1,000", 4, 18, "1000 with no separator"),
        (HEAD + "N' = r*n", 3, 8, "case matters: did you mean 'N'"),
        (HEAD + "N' = e^N", 3, 6, "exp(x)"),
        (HEAD + "N' = sqr(N)", 3, 6, "did you mean 'sqrt'"),
        (HEAD + "N'' = N", 3, 3, "first order"),
        (HEAD + "N = r*N", 3, 1, "N' = "),
        (HEAD + "N' = (r*N\nclaim c: positive", 3, 6, "never closed"),
        (HEAD + "N' = r*N)", 3, 9, "closes no bracket"),
        (HEAD + "N' = r*", 3, 8, "ends too soon"),
        (HEAD + "N' = r/(N - N)", 3, 8, "divides by zero"),
        (HEAD + "N' = sqrt(-2)", 3, 6, "not a real number"),
        (HEAD + "N' = N > 1", 3, 8, "unexpected '>'"),
        (HEAD + "N' = N €", 3, 8, "euro sign"),
        (HEAD + "N' = R0*N", 3, 6, "'R0' is not declared"),
        (GOOD + "claim c: positive if r = 1", 4, 24, "write '=='"),
        (GOOD + "claim c: positive if r", 4, 22, "a condition is needed"),
        (GOOD + "claim c: postive", 4, 10, "did you mean 'positive'"),
        (GOOD + "claim c: alwys N > 0", 4, 10, "did you mean 'always'"),
        (GOOD + "claim c: positive expect refutted", 4, 26, "did you mean 'refuted'"),
        (GOOD + "claim c in base: positive", 4, 12, "no scenario 'base'"),
        (GOOD + "claim c for bta in (0, 1): positive", 4, 13, "did you mean 'beta'"),
        (GOOD + "claim c: E1 is stable", 4, 10, "not a declared equilibrium"),
        (GOOD + "equilibrium E: N = 0\nclaim c: E is stabel", 5, 15, "did you mean 'stable'"),
        (GOOD + "equilibrium E: N > 0\nclaim c: E is equilibrium", 5, 10, "no formulas"),
        (GOOD + "claim c: limsup N <= N", 4, 22, "cannot depend on 'N'"),
        (GOOD + "claim c: R0 < 1", 4, 8, "new infections"),
        (GOOD + "claim c: positive\nclaim c: bounded", 5, 7, "already declared on line 4"),
        (GOOD + "params N", 4, 8, "already declared on line 1"),
        (GOOD + "params k = 1", 4, 10, "in a scenario"),
        (GOOD + "params k in (1, 0)", 4, 13, "empty"),
        (GOOD + "params k > 0, m", 4, 15, "a range covers the names before it"),
        (GOOD + "parameters k", 4, 1, "did you mean 'params'"),
        (GOOD + "states M", 4, 8, "has no equation"),
        (GOOD + "N' = 1", 4, 1, "already has an equation, on line 3"),
        (GOOD + "r' = 1", 4, 1, "not a state"),
        (GOOD + "let u = v\nlet v = u", 4, 5, "circle: u -> v -> u"),
        (GOOD + "assume N > 1", 4, 8, "the 'if' of a claim"),
        (GOOD + "scenario s: r = 1, r = 2", 4, 20, "given twice"),
        (GOOD + "scenario s: r = beta, beta = r", 4, 10, "circle"),
        (GOOD + "scenario s: r = 1,\nclaim c: positive", 5, 7, "line 4 ends with ','"),
        (GOOD + "scenario s from s: r = 1", 4, 10, "start from each other"),
        (GOOD + "scenario s from q: r = 1", 4, 17, "no scenario 'q'"),
        (GOOD + "at t = 1: r = 2", 4, 11, "an event changes states"),
        (GOOD + 'extends "nowhere"', 4, 9, "no spec 'nowhere.model'"),
        (GOOD + 'model "unclosed', 4, 7, "no closing quote"),
        (GOOD + "claim c: diff(N, 2*N) > 0", 4, 10, "a derivative is taken by"),
        (GOOD + "states u[i]", 4, 10, "not an index"),
        ("# nothing\n", 1, 1, "no model here"),
    ],
)
def test_mistake(text, line, column, words):
    (found,) = mistakes(text)
    assert words in found.message
    assert (found.place.line, found.place.column) == (line, column)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("claim 3.1: positive", "an id is a name"),
        ("claim c: E is stable if and only if r < 1", "write 'iff'"),
        ("claim c: if r < 1 then E is stable", "the statement comes first"),
        ("claim c: E does not exist if r < 1", "count(E) == 0"),
        ("claim c: E exists and is unique", "a claim for each"),
        ("claim c: positive and bounded", "a claim for each"),
        ("claim c: bounded N, r", "a claim for each"),
        ("claim c: uniformly persistent if r > 1", "leave out 'uniformly'"),
        ("claim c: N -> 0", "converges to E"),
        ("claim c: eventually always N < 1", "already means"),
        ("claim c: no limit cycles", "write 'no cycles'"),
        ("claim c: E is stable if r < 1, beta < 1", "join conditions with 'and'"),
        ("claim c: E is globally stable in N < 1", "give the region after 'if'"),
        ("claim c: always N < 1 if N(0) < 1", "write N alone"),
        ("claim c: limsup N(t) < 1", "write N alone"),
        ("let R = r/beta\nclaim c: E has fold at R == 1", "solve for the one that moves"),
        ("equilibrium F = (1, 0)", "name each coordinate"),
        ("equilibrium F*: N > 0", "no star"),
        ("params 0 < p < 1", "p in (0, 1)"),
    ],
)
def test_the_wording_of_a_paper_gets_the_form_that_a_spec_wants(line, words):
    (found,) = mistakes(f"{GOOD}equilibrium E: N > 0\n{line}")
    assert words in found.message


def test_several_mistakes_are_reported_at_once():
    found = mistakes(HEAD + "states M\nN' = q\nscenario s: k = 1\nclaim c: bounded z")
    assert [item.place.line for item in found] == [3, 4, 5, 6]


def test_a_repeated_name_hides_no_other_mistake():
    found = mistakes("states x, y\nparams k, k, m\nx' = -q*x\nx' = m")
    assert [item.place.line for item in found] == [1, 2, 3, 4]


def test_a_mistake_in_a_let_is_reported_once():
    assert len(mistakes(HEAD + "let u = q\nN' = u\nclaim c: bounded u + N'")) == 1


def test_control_characters_in_a_quoted_line_do_not_reach_the_terminal():
    assert "\x1b" not in str(mistakes(HEAD + "N' = q # \x1b[2J")[0])


def test_specs_that_extend_each_other(tmp_path):
    (tmp_path / "a.model").write_text('extends "b"')
    (tmp_path / "b.model").write_text('extends "a"')
    with pytest.raises(SpecError, match="already part of this spec"):
        read_spec(tmp_path / "a.model")


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        read_spec(tmp_path / "absent.model")


def chain(first, step, length):
    return f"let {first}\n" + "".join(f"let {step.format(n=n + 1, m=n)}\n" for n in range(length))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEAD + "N' = 9^9^9^9", "exponent"),
        (HEAD + "N' = (9^999)^999", "digits"),
        (HEAD + "N' = (N^999)^999", "exponent"),
        (HEAD + "N' = 1e999999999", "digits"),
        (HEAD + "N' = 1e-999999999", "digits"),
        (HEAD + "N' = " + "7" * 100_000, "digits"),
        (HEAD + "N' = " + "*".join(["1e900"] * 20_000), "digits"),
        (HEAD + "N' = exp(exp(exp(exp(9))))", "digits"),
        (HEAD + "N' = factorial(1e9)", "digits"),
        (HEAD + "N' = " + "(" * 50_000 + "N" + ")" * 50_000, "nested"),
        (HEAD + "N' = " + "-" * 5_000 + "N", "nested"),
        (HEAD + "N' = " + "N^" * 5_000 + "N", "nested"),
        (GOOD + chain("u0 = N", "u{n} = sin(u{m}) + cos(u{m})", 50), "operations"),
        (GOOD + chain("u0 = N", "u{n} = sin(u{m})", 2_000), "deep"),
        (GOOD + chain("u0 = 99", "u{n} = u{m}*u{m}", 50), "digits"),
        (GOOD + chain("f0(u) = u + sin(u)", "f{n}(u) = f{m}(f{m}(u))", 50), "operations"),
        (GOOD + "index i, j in 1..99999\nparams k[i, j]", "families"),
        ("index i in 1..10001\nstates u[i]", "states"),
        (HEAD + f"N' = piecewise(1 if {'+'.join(f'piecewise(1 if N > {k}, 0)' for k in range(30))} > 3, 0)", "cases"),
        (GOOD + "let h(u) = piecewise(1 if u > 0, 0)\nlet k = " + "h(t - N*" * 25 + "1" + ")" * 25, "condition"),
        (HEAD + "N' = piecewise(1 if 9^piecewise(999999999 if N > 0, 1) > N, 0)", "exponent"),
        ("#" * 5_000_001, "characters"),
    ],
    ids=lambda value: value[-24:],
)
def test_past_a_limit(text, words):
    assert words in mistakes(text)[0].message


def test_nesting_just_inside_the_limit():
    horner = "1"
    for _ in range(58):
        horner = f"(1 + N*{horner})"
    spec = parse_spec(f"{HEAD}N' = {horner}\nclaim c: diff(N', N) > 0")
    assert spec.rhs[0].xreplace({spec.state_symbols[0]: 1}) == 59


def assert_model_or_placed_error(text):
    try:
        spec = parse_spec(text)
    except SpecError as error:
        assert all(item.place is not None and item.message for item in error.diagnostics)
    else:
        assert len(spec.rhs) == len(spec.states)


@given(st.text(max_size=60))
def test_any_text_gives_a_model_or_a_placed_error(text):
    assert_model_or_placed_error(GOOD + text)


PIECES = "( ) [ ] , : = == < ~ ' . .. -> ^ - / * 0 1 9e9 t R0 P total f i if iff for some in at not and is has exists"
PIECES += " count rate diff sum piecewise let index scenario from when every stable hopf inf"


@settings(max_examples=150)
@given(spec_texts(), st.randoms(use_true_random=False))
def test_a_damaged_spec_gives_a_model_or_a_placed_error(text, random):
    lines = [
        [token.value for token in tokens] for tokens in statements(Source("", text.replace('"A \\"label\\""', "")))
    ]
    for _ in range(random.randint(1, 2)):
        words = random.choice(lines)
        at = random.randrange(len(words) + 1)
        words[at : at + random.randint(0, 1)] = random.choices(PIECES.split(), k=random.randint(0, 2))
    assert_model_or_placed_error("\n".join(" ".join(words) for words in lines))
