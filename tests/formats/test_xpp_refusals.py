"""`.ode` files that are unsupported, wrong or hostile: any text gives a model or a placed error."""

import os
import re
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from odeclaim.grammar.errors import InputError, SpecError
from odeclaim.grammar.reader import parse_spec
from odeclaim.grammar.sbml.writer import write_sbml
from odeclaim.grammar.writer import write_spec
from odeclaim.grammar.xpp.reader import parse_xpp
from odeclaim.grammar.xpp.writer import write_xpp

pytestmark = pytest.mark.filterwarnings("ignore::odeclaim.grammar.errors.ModelWarning")

# Each stands on line 3.
FAULTS = {
    "y'=delay(x,1)": "delays (delay) are not supported",
    "y'=ran(1)": "random numbers (ran) are not supported",
    "y'=besselj(0,x)": "Bessel functions",
    "wiener w": "noise (wiener) is not supported",
    "markov z 2": "Markov processes are not supported",
    "table w % 11 -5 5 t": "tables are not supported",
    "special k=conv(even,5,2,w,x)": "special sums",
    "u(t)=int{exp(-t)#u}": "Volterra integrals are not supported",
    "volt u=sin(t)": "Volterra equations are not supported",
    "0=x+a": "algebraic equations are not supported",
    "solve y=1": "algebraic equations are not supported",
    "export {x} {a}": "external libraries",
    "#include other.ode": "#include is not supported",
    "y(t+1)=y": "difference equations are not supported",
    "@ meth=Discrete": "difference equations (meth=discrete)",
    "global 0 x-1 {x=0}": "'global 0' is supported only for a set time",
    "global 1 x-1 {arret=1}": "stopping a run (arret)",
    "y'=sum(1,a)of(i')": "a sum whose limit can change",
    "!b=a*x": "names the time or a variable",
    "x(0)=2*a": "a formula as a starting value",
    "par b=1/2": "XPP would ignore this",
    "par b=1D2": "XPP would ignore this",
    "par b=0,5": "write 0.5 with a decimal point",
    "y'=0,5*x": "write 0.5 with a decimal point",
    "@ dt=0,5": "a number takes a decimal point",
    "y[1..2]'=[j*2+1]": "an index is written as",
    "y[j]'=1": "j has no values here",
    "%[1..3]": "this block is not closed",
    "y'=aa": "'aa' is not declared; did you mean 'a'?",
    "y'=2x": "unexpected 'x': expected an operator",
    "y'=a(1-x)": "write a*(...) for a product",
    "y'=sine(x)": "there is no function 'sine'; did you mean 'sin'?",
    "y'=max(1,2,3)": "'max' takes 2 arguments, not 3",
    "y'=(x": "the line ends too soon: expected ')'",
    "y'=x/0": "divides by zero",
    "y'=shift(x,5)": "this shift goes past",
    "X'=1": "'X' is already declared on line 2 as 'x'; XPP ignores case",
    "par T=1": "'T' is a word of XPP's",
    "init a=1": "'a' is not a variable",
    "y=y+1": "in a circle: y -> y",
    "f(u)=f(u)": "in a circle: f -> f",
    "global 1 x {q=1}": "'q' is not a variable or a parameter",
    "Some stray words": "the statement 'Some' is not supported",
    "@ total=long": "'long' is not a number",
    "y'=" + "(" * 50_000 + "x" + ")" * 50_000: "nested more than 60 deep",
    "y'=9^(9^(9^9))": "an exponent may be at most",
    "par b=1e999999999": "more than 1,000 digits",
    "y[1..999999999]'=1": "an array may have at most",
    "y[1..9000]'=" + "x+" * 500 + "x": "more than 5,000,000 characters",
    "y'=sum(1,1e9)of(i')": "sums have more than",
    "y[1..500]'=sum(1,9000)of(x*i')": "sums have more than",
    "y'=" + "heav(t-x*" * 25 + "x" + ")" * 25: "condition",
    "y'=heav(" + "+".join(f"heav(x-{count}*t)" for count in range(30)) + "-3)": "cases",
}


@pytest.mark.parametrize(("line", "message"), FAULTS.items(), ids=[line[:30] for line in FAULTS])
def test_a_fault_is_named_at_its_line(line, message):
    with pytest.raises(SpecError, match=re.escape(message)) as caught:
        parse_xpp(f"par a=1\nx'=a\n{line}\n", "m.ode")
    assert [(fault.place.file, fault.place.line) for fault in caught.value.diagnostics] == [("m.ode", 3)]


def test_several_mistakes_are_shown_at_once_with_carets():
    with pytest.raises(SpecError) as caught:
        parse_xpp("x'=1+rate\n\ny'=2*\n", "m.ode")
    assert str(caught.value).splitlines() == [
        "m.ode:1:6: 'rate' is not declared",
        "    x'=1+rate",
        "         ^^^^",
        "m.ode:3:6: the line ends too soon: expected a number, a name or '('",
        "    y'=2*",
        "         ^",
    ]


def test_functions_that_double_at_each_level_are_refused():
    with pytest.raises(SpecError, match="this function has more than 200,000 operations"):
        parse_xpp("x'=f60(x)\nf0(u)=sin(u)\nf[1..60](u)=f[j-1](u+1)*f[j-1](2*u)")


def pieces(text):
    return st.sampled_from(text.split())


ATOMS = pieces("x X y a n t pi z 0 1 2 .5 1e3 1e-30 i' [j] at in when")
FORMULAS = st.recursive(
    ATOMS,
    lambda inner: st.one_of(
        st.builds("{}{}{}".format, inner, pieces("+ - * / ^ ** < > <= == != & |"), inner),
        st.builds("{}({})".format, pieces("- + not f heav flr sqrt ln tan abs sign exp asin erfc"), inner),
        st.builds("{}({},{})".format, pieces("mod max min atan2 shift"), inner, inner),
        st.builds("if({})then({})else({})".format, inner, inner, inner),
        st.builds("sum(0,n)of({})".format, inner),
    ),
    max_leaves=6,
)
TEMPLATES = [
    "w'={}",
    "v[1..2]'={}",
    "q={}",
    "!d={}",
    "g(x,t)={}",
    "aux {0}={0}",
    "aux e={}",
    "global 1 {0} {{x={0};a={0}}}",
]
TEMPLATES += [
    "global 0 t-{} {{y=1}}",
    "global -1 {{{0}}} {{y={0}}}",
    "set {0} {{a=1}}",
    "@ total={}",
    "x(0)={}",
    "only {}",
]
STATEMENTS = st.builds(str.format, st.sampled_from(TEMPLATES), FORMULAS)
MARKS = pieces("""par init aux global set @ ! % # " \\ = , ; ' ( ) { } [ ] .. /dt done d (0) if sum of − ² “ 1""")
SOUP = st.lists(st.one_of(MARKS, ATOMS, st.sampled_from(" \n"), st.characters()), max_size=12).map("".join)
DECLARED = "par a=1,at=2,in=3\nnumber n=2\nx'=y\ny'=z\nwhen'=a\nz=x*a\nf(u)=u^2-x\n"


@st.composite
def damaged(draw):
    text = draw(STATEMENTS)
    cut = draw(st.integers(0, len(text)))
    return text[:cut] + draw(SOUP) + text[cut + draw(st.integers(0, 2)) :]


@pytest.mark.filterwarnings("ignore:Generating overly large repr")
@settings(max_examples=int(os.environ.get("ODECLAIM_FUZZ_EXAMPLES", "300")))
@given(st.lists(st.one_of(STATEMENTS, STATEMENTS, damaged(), SOUP), min_size=1, max_size=2))
def test_any_text_gives_a_placed_error_or_a_model_that_can_be_written(lines):
    text = DECLARED + "\n".join(lines)
    try:
        spec = parse_xpp(text)
    except SpecError as error:
        assert all(fault.place.line >= 1 and fault.message.isprintable() for fault in error.diagnostics)
    else:
        for write in (write_sbml, write_xpp):
            with suppress(InputError):
                write(spec)
        again = parse_spec(write_spec(spec))
        assert (again.states, again.params, again.shown) == (spec.states, spec.params, spec.shown)
