"""What an `.ode` file means. The expected values of formulas are XPP's own, which one test confirms."""

import math
import warnings

import numpy as np
import pytest
from agreement import xppaut_table
from format_support import needs_xppaut, rates, value
from xpp_examples import compare

from odeclaim.grammar.errors import ModelWarning
from odeclaim.grammar.reader import parse_spec
from odeclaim.grammar.spec import RunSettings
from odeclaim.grammar.writer import write_spec
from odeclaim.grammar.xpp.reader import parse_xpp, read_xpp
from odeclaim.runtime.simulate import simulate

FORMULAS = {
    "-a^2": -4,
    "a**b": 8,
    "2^3^2": 64,
    "8/a/2*b": 6,
    "A+B": 5,
    "1+5<4": 1,
    "3<a*4": 0,
    "-a<0": 0,
    "(1+5)>4": 1,
    "3>a>1": 0,
    "(a==2)+2*(a>=b)+4*(a<=2)": 5,
    "1|0&0": 1,
    "1+1&0": 1,
    "1|0+5": 6,
    "a<b&b<4": 1,
    "not(a)+5*(not(0))": 5,
    "not(1)<1": 1,
    "mod(-1,b)": 2,
    "mod(7,-b)": 1,
    "mod(5.5,a)": 1.5,
    "heav(a-2)+2*heav(a-b)": 1,
    "sign(a-2)+flr(-1.5)": -2,
    "log(10)+ln(a)+log10(100)": math.log(20) + 2,
    "atan2(1,-a)": math.atan2(1, -2),
    "erfc(1)": math.erfc(1),
    "max(a,b)*min(a,b)*pi": 6 * math.pi,
    "2*if(a-2)then(5)else(b)^2+1": 19,
    "if(a>b)then(1)else(if(.5)then(5)else(6))": 5,
    "sum(1,n)of(i')*2+1": 21,
    "sum(1.9,3.9)of(i')+sum(3,1)of(i')": 6,
    "sum(0,1)of(shift(a,i')^2)": 13,
    "1.e1+.5E+1": 15,
}
PREAMBLE = "par a=2,b=3\nnumber n=4\nx'=0\n"

CELL = """\
# A cell that fires
par i=1.5, tau=2 reset=-.5
number two=2
!Rate=two/TAU
drive(t)=i+Sin(T)/4
leak=-rate*v
dV/dt = leak + \\
    drive(t)
count'=0
init v=0.25
global 1 v-1 {v=reset;count=count+1}
aux current=-leak
aux P.E.=v^2/2
set slow {tau=4,V=0}
@ total=10, dt=.05, nout=2, xlo=0
done
Anything may follow.
"""


@pytest.mark.filterwarnings("ignore::odeclaim.grammar.errors.ModelWarning")
@pytest.mark.parametrize(("formula", "expected"), FORMULAS.items())
def test_formulas(formula, expected):
    spec = parse_xpp(f"{PREAMBLE}aux q={formula}")
    assert float(value(spec, "q")) == pytest.approx(expected, rel=1e-14)
    assert value(parse_spec(write_spec(spec)), "q") == value(spec, "q")


@needs_xppaut
def test_xpp_gives_those_values():
    auxiliaries = "".join(f"aux q{index}={formula}\n" for index, formula in enumerate(FORMULAS))
    np.testing.assert_allclose(
        xppaut_table(f"{PREAMBLE}{auxiliaries}done\n")[0, 2:], list(FORMULAS.values()), rtol=1e-6
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("y=a+b<4", "a+b<c is read as a+(b<c)"),
        ("y=if(t<2*a)then(1)else(0)", "XPP compares before it adds"),
        ("y=a^b^2", "(a^b)^c"),
        ("y=a&not(b)", "miscomputes 'not'"),
        ("b x-x'", "boundary conditions are left out"),
        ("@ poimap=section", "poimap is left out"),
        ("@ runnow", "'runnow' is left out"),
        ("@ dt=-.1", "integrating backwards"),
        ("set long {a=1,total=9}", "the set 'long' is read without total"),
        ("floor=2", "it is called 'floor_'"),
    ],
)
def test_surprises_are_warned_of(line, message):
    with pytest.warns(ModelWarning) as caught:
        parse_xpp(PREAMBLE + line, "m.ode")
    assert [str(item.message).startswith("m.ode:4: ") and message in str(item.message) for item in caught] == [True]


def test_a_file_reads_like_a_spec_written_by_hand():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        spec = parse_xpp(CELL)
    assert spec == parse_spec("""
        states V, count
        params i, tau, reset
        let two = 2
        let Rate = two/tau
        let drive(t) = i + sin(t)/4
        let leak = -Rate*V
        let current = -leak
        V' = leak + drive(t)
        count' = 0
        when V >= 1 with late: V = reset, count = count + 1
        output "P.E." = V^2/2
        scenario base: i = 1.5, tau = 2, reset = -0.5, V = 0.25, count = 0
        scenario slow: i = 1.5, tau = 4, reset = -0.5, V = 0, count = 0
        show V, count, current, "P.E."
        simulate: until = 10, points = 101
    """)
    assert parse_spec(write_spec(spec)) == spec


@needs_xppaut
def test_that_file_runs_as_in_xpp(tmp_path):
    (tmp_path / "cell.ode").write_text(CELL)
    outcome = compare(tmp_path / "cell.ode")
    assert (outcome.kind, outcome.detail.partition(" ")[2]) == ("agrees", "over 101 of 101 rows")


def test_arrays_and_blocks():
    spec = parse_xpp("""
        u0'=0
        %[1..2]
        u[j]'=u[j-1]+[j*10]
        w[j]'=u[j+1]
        %
        u[3..3]'=[j-4]
        init u[0..2]=[j+1]
        u[3..3](0)=7
    """)
    assert list(rates(spec).items()) == [("u0", 0), ("u1", 11), ("w1", 3), ("u2", 22), ("w2", 7), ("u3", -1)]


def test_an_argument_hides_a_name_in_any_case_but_not_in_other_functions():
    assert rates(parse_xpp("x'=f(5)\nf(X)=x*g(1)\ng(exp)=exp+x\nx(0)=2")) == {"x": 15}


def test_short_directives_and_names_that_look_like_them():
    spec = parse_xpp("p p=2,d\nn n=3\ni d2=4\nb = p*n\ndd2/dt=b+d\ndone'=d2\nd\nthis is ignored")
    assert rates(spec) == {"d2": 6, "done": 4}


def test_aux_may_repeat_a_name_and_only_picks_columns():
    assert parse_xpp("x'=y\ny=3\naux Y=y\naux x=2*x").shown == ("x", "y", "x_")
    assert parse_xpp("x'=1\ny'=1\naux z=2\nonly t,Z,x").shown == ("z", "x")


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("", RunSettings(until=20, points=401)),
        ("@ TOTAL = 1 dt=.3, dtmin=1e-9", RunSettings(until=0.9, points=4)),
        ("@ t0=2,total=3,njmp=10\n@ total=1", RunSettings(until=3, start=2, points=3)),
        ("@ toler=1e-3,atoler=1e-20", RunSettings(until=20, points=401, atol=1e-20)),
        ("@ tol=1e-10", RunSettings(until=20, points=401, rtol=1e-10)),
    ],
)
def test_options(options, expected):
    assert parse_xpp(f"x'=1\n{options}").run_settings == expected


def test_a_run_starts_at_t0():
    run = simulate(parse_xpp("x'=t\n@ t0=2,total=1,dt=.5"))
    np.testing.assert_allclose([run.t, run["x"]], [[2, 2.5, 3], [0, 1.125, 2.5]])


FLAGS = """
par a=1
x'=1
seen'=0
through'=0
old'=0
down'=0
f(u)=u*x
global 0 t {down=a+1}
global 1 {x-.33} {x=5;seen=x;through=f(2);a=7;old=a}
global -1 5.5-x {down=down+a}
@ total=1,dt=.001,nout=1000
done
"""


def test_a_flag_sees_the_variables_but_not_the_parameters_set_before_it():
    np.testing.assert_allclose(simulate(parse_xpp(FLAGS)).values[-1], [5.67, 5, 10, 1, 9])


@needs_xppaut
def test_xpp_treats_those_flags_alike():
    np.testing.assert_allclose(xppaut_table(FLAGS.replace(".33", ".3305"))[-1, 1:], [5.6695, 5, 10, 1, 9], rtol=1e-6)


def test_a_short_pulse_after_a_long_rest_is_not_missed():
    spec = parse_xpp("x'=100*heav(t-on)*heav(on+.01-t)\npar on=98765.4\n@ total=1e6,dt=1e6")
    assert simulate(spec)["x"][-1] == pytest.approx(1, rel=1e-6)


@pytest.mark.parametrize(
    "saved",
    [
        CELL.encode("utf-8-sig"),
        CELL.encode("utf-16"),
        CELL.replace("fires", "fires à la Hodgkin").encode("cp1252"),
        CELL.replace("\n", "\r\n").encode(),
        CELL.replace("\n", "\r").encode(),
        CELL.replace("\n", " \t\n\t").encode(),
        CELL.replace(" ", "\xa0").encode(),
        CELL.replace("-", "−").replace("*", "×").replace("'", "’").replace("^2", "²").encode(),
        CELL.replace("=", " = ").replace("reset = -.5", "reset=-.5 # a comment").encode(),
    ],
    ids=["mark", "utf-16", "windows", "crlf", "cr", "tabs", "no-break spaces", "pasted", "spaced"],
)
def test_files_as_people_save_them(tmp_path, saved):
    (tmp_path / "cell.ode").write_bytes(saved)
    assert read_xpp(tmp_path / "cell.ode") == parse_xpp(CELL)
