"""SBML that is unsupported, wrong, hostile, or merely saved in an odd way."""

import re
import sys

import pytest
from format_support import rates
from sbml_texts import (
    assigned,
    compartment,
    element,
    event,
    function,
    initial,
    math,
    parameter,
    rate,
    reaction,
    sbml,
    species,
)

from odeclaim.grammar.errors import InputError, SpecError
from odeclaim.grammar.sbml.reader import read_sbml

X = parameter("x", 1, False)
CELL = (compartment("cell"), species("A", initialAmount=1))
PLAIN = sbml(X, parameter("k", 2.5), rate("x", "k*x"), name="Müller’s model")
DOUBLING = [function(f"f{level + 1}", f"lambda(u, f{level}(u + 1)*f{level}(2*u))") for level in range(40)]


def growing(formula, *parts):
    return sbml(X, *parts, rate("x", formula))


def with_package(name, content):
    root = f'xmlns:{name}="http://www.sbml.org/sbml/level3/version1/{name}/version1" {name}:required="true"'
    return sbml(X, root=root, version=1).replace("</model>", f"\n{content}</model>")


# The file, what the message says, and what the line that it names holds.
FAULTS = {
    "delayed event": (sbml(X, event("time > 1", {"x": "2"}, delay="3")), "delayed events are not supported", "<delay"),
    "delay": (growing("delay(x, 1)"), "the delay function is not supported", "<rateRule"),
    "algebraic": (sbml(X, element("algebraicRule", math("x - 1"))), "algebraic rules are not supported", "<algebraic"),
    "fast": (sbml(*CELL, reaction("J", {"A": 1}, {}, "A", fast=True), version=1), "fast reactions", "<reaction"),
    "no law": (sbml(*CELL, reaction("J", {"A": 1}, {}, None)), "no kinetic law are not supported: 'J'", "<reaction"),
    "comp": (with_package("comp", "<comp:listOfSubmodels/>"), "package 'comp' is not supported", "listOfSubmodels"),
    "unknown package": (with_package("odd", "<odd:thing/>"), "package 'odd' is not supported", "odd:thing"),
    "infinity": (growing("k", parameter("k", "INF")), "infinity is not supported", 'id="k"'),
    "resized by others": (
        sbml(
            compartment("cell", 2, False),
            CELL[1],
            X,
            event("x > 1", {"A": "x"}),
            event("x > 1", {"cell": "3", "x": "0"}),
        ),
        "in a compartment that other events resize",
        'variable="A"',
    ),
    "undefined": (growing("xx"), "'xx' is not defined; did you mean 'x'?", "<rateRule"),
    "no such target": (sbml(X, rate("y", "1")), "there is no species or parameter", "<rateRule"),
    "no such compartment": (sbml(CELL[0], species("A", "Cell")), "case matters: did you mean 'cell'?", "<species"),
    "repeated id": (sbml(X, parameter("x", 5)), "the id 'x' is already used on line 5", 'value="5"'),
    "two rules": (growing("1", assigned("x", "2")), "the assignmentRule on line 8 also sets", "<rateRule"),
    "rule and reaction": (sbml(*CELL, rate("A", "1"), reaction("J", {"A": 1}, {}, "1")), "also sets", "<reaction"),
    "circle of rules": (sbml(X, assigned("x", "x + 1")), "in a circle: x -> x", "<assignmentRule"),
    "circle of starts": (growing("1", initial("x", "2*x")), "in a circle: x -> x", "<model"),
    "recursion": (growing("f(x)", function("f", "lambda(u, f(u))")), "in terms of itself", 'id="f"'),
    "arguments": (growing("f(x, x)", function("f", "lambda(u, u)")), "takes 1 arguments, not 2", "<rateRule"),
    "operands": (growing("<apply><sin/></apply>"), "'sin' cannot take 0 operands", "<rateRule"),
    "zero divisor": (growing("x/0"), "divides by zero", "<rateRule"),
    "decimal comma": (growing("<cn>1,5</cn>"), "'1,5' is not a number", "<rateRule"),
    "broken integer": (growing('<cn type="integer">1.5</cn>'), "not written as a whole number", "<rateRule"),
    "base": (growing('<cn type="integer" base="2">101</cn>'), "base other than 10", "<rateRule"),
    "bad attribute": (growing("k", parameter("k", "2,5")), "value attribute must be a double", 'id="k"'),
    "cut short": (PLAIN[: PLAIN.index("<rateRule") + 5], "not well-formed XML", "<rate"),
    "not SBML": ("<html>\n<sbml/></html>", "its outermost element is <html>", "<html"),
    "no model": (re.sub("<model.*</model>", "", PLAIN, flags=re.DOTALL), "holds no model", "<sbml"),
    "entity bomb": (
        '<!DOCTYPE sbml [<!ENTITY e0 "ha">'
        + "".join(f'<!ENTITY e{level + 1} "{f"&e{level};" * 10}">' for level in range(12))
        + "]>\n<sbml>&e12;</sbml>",
        "DOCTYPE",
        "DOCTYPE",
    ),
    "external entity": ('<!DOCTYPE sbml [<!ENTITY e SYSTEM "other.txt">]>\n<sbml>&e;</sbml>', "DOCTYPE", "DOCTYPE"),
    "deep XML": (growing("<apply><sin/>" * 50_000 + "<ci>x</ci>" + "</apply>" * 50_000), "nested more", "<rateRule"),
    "deep formula": (growing("<apply><sin/>" * 500 + "<ci>x</ci>" + "</apply>" * 500), "nested more", "<rateRule"),
    "wide": (growing("<apply><plus/>" + "<ci>x</ci>" * 50_000 + "</apply>"), "10,000 operands", "<rateRule"),
    "tower": (growing("9^(9^(9^9))"), "an exponent may be at most", "<rateRule"),
    "huge number": (growing("<cn>1e999999999</cn>"), "more than 1,000 digits", "<rateRule"),
    "huge exponent": (growing('<cn type="e-notation">1<sep/>-999999999</cn>'), "more than 1,000 digits", "<rateRule"),
    "doubling functions": (growing("f40(x)", function("f0", "lambda(u, u)"), *DOUBLING), "operations", "<functionDef"),
}


@pytest.mark.parametrize(("text", "message", "line"), FAULTS.values(), ids=FAULTS)
def test_a_fault_is_named_at_its_line(read, text, message, line):
    with pytest.raises(SpecError, match=re.escape(message)) as caught:
        read(text)
    place = caught.value.diagnostics[0].place
    assert place.file.endswith("model.xml")
    assert line in text.split("\n")[place.line - 1]


def test_without_libsbml_the_error_names_the_extra(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "libsbml", None)
    with pytest.raises(InputError, match=re.escape("pip install 'odeclaim[sbml]'")):
        read(PLAIN)


def test_a_package_that_is_declared_and_not_used_is_no_obstacle(read):
    assert read(with_package("comp", "")).params[0].name == "x"


@pytest.mark.parametrize(
    "saved",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        PLAIN.replace("UTF-8", "UTF-16").encode("utf-16-be"),
        PLAIN.replace("UTF-8", "windows-1252").encode("cp1252"),
        PLAIN.replace("\n", "\r\n").encode(),
        PLAIN.replace("\n", "\r").encode(),
        PLAIN.replace("\n", "").encode(),
        f"\n\n{PLAIN}".encode(),
        PLAIN.partition("\n")[2].encode(),
    ],
    ids=["mark", "utf-16", "utf-16 with no mark", "windows", "crlf", "cr", "one line", "blank start", "no declaration"],
)
def test_files_as_people_save_them(tmp_path, saved):
    path = tmp_path / "modèle 1.xml"
    path.write_bytes(saved)
    spec = read_sbml(path)
    assert (spec.title, float(rates(spec)["x"])) == ("Müller’s model", 2.5)


def test_lists_that_are_empty_or_out_of_order_are_read(read):
    text = sbml(*CELL, reaction("J", {"A": 1}, {}, "k", fast=False), version=1)
    text = text.replace("<kineticLaw>", "<listOfProducts/><kineticLaw>").replace(
        "<listOfSpecies>", "<listOfRules/><listOfSpecies>"
    )
    assert rates(
        read(text.replace("</model>", f"<listOfParameters>{parameter('k', 3)}</listOfParameters></model>"))
    ) == {"A": -3}
