"""The commands and their options. Nothing heavy is imported here, so that `--help` is quick."""

from __future__ import annotations

import argparse
from typing import Any

from ..report.version import version

_EXAMPLES = """examples:
  odeclaim new mine.model                    a short spec to start from
  odeclaim check mine.model                  which of its claims are true?
  odeclaim check agnihotri2015 --report audit.html
  odeclaim simulate sir --until 100 --plot sir.png

SPEC is a .model, SBML (.xml) or XPPAUT (.ode) file, or the name of a shipped spec.
Exit status: 0 all is well; 1 a claim is not as expected, or a run failed; 2 bad input."""


def build_parser() -> argparse.ArgumentParser:
    """The parser. The `run` of its result names the module and function of the command."""
    parser = argparse.ArgumentParser(
        prog="odeclaim",
        description="Simulate small ODE models, and check the theorems claimed about them.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"odeclaim {version()}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for add in (_check, _verify, _simulate, _sweep, _equilibria, _bifurcate, _files, _compile):
        add(commands)
    return parser


def _command(commands: Any, name: str, run: str, summary: str, *examples: str) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        name,
        help=summary,
        description=f"{summary[0].upper()}{summary[1:]}.",
        epilog="examples:" + "".join(f"\n  odeclaim {name} {example}".rstrip() for example in examples),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        # An abbreviation that works today would stop working when an option is added.
        allow_abbrev=False,
    )
    parser.set_defaults(run=run)
    return parser


def _model_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("spec", metavar="SPEC", help="a file, or the name of a shipped spec")
    parser.add_argument("--scenario", metavar="S", help="take the values from this scenario (default: the first)")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="set a parameter or a state")


def _run_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--until", metavar="T", help="the time to run to (default: the spec's)")
    parser.add_argument("--start", metavar="T", help="the time to start at (default: 0)")
    parser.add_argument("--rtol", metavar="R", help="relative tolerance (default: 1e-8)")
    parser.add_argument("--atol", metavar="A", help="absolute tolerance (default: 1e-15, and less for tiny states)")
    parser.add_argument("--method", default="auto", metavar="M", help="auto (the default), explicit or stiff")
    parser.add_argument("--max-steps", metavar="N", help="give a run up after so many steps")
    parser.add_argument("--show", action="append", metavar="NAMES", help="columns: states, lets, parameters, outputs")
    parser.add_argument("--out", metavar="F.csv", help="write the rows here, and not to standard output")


def _plot_option(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument("--plot", metavar="F.png", help=f"draw {what}, as PNG, SVG or PDF")


def _json_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def _work_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of the random choices (default: 0)")
    parser.add_argument("--jobs", type=int, metavar="N", help="how many cores to use (default: all)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="share the work out over a Dask cluster")


def _verdict_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--explain", action="store_true", help="print the steps of each proof")
    parser.add_argument("--brief", action="store_true", help="print one line a claim, and nothing under it")
    _json_option(parser)


def _check(commands: Any) -> None:
    examples = ("sir", "khan2018 --claim thm5 --explain", "specs/ --report audit.html --save evidence.json")
    parser = _command(commands, "check", "check.check", "prove or refute the claims of specs", *examples)
    parser.add_argument("specs", nargs="+", metavar="SPEC", help="a file, a folder, or the name of a shipped spec")
    parser.add_argument("--claim", action="append", metavar="ID", help="check only this claim")
    parser.add_argument("--standard", action="store_true", help="also check positivity, boundedness and equilibria")
    parser.add_argument("--budget", type=float, metavar="SECONDS", help="the most time for each claim")
    _work_options(parser)
    _verdict_options(parser)
    parser.add_argument("--report", metavar="F.html", help="write a page that stands alone, with proofs and plots")
    parser.add_argument("--save", metavar="F.json", help="save the witnesses and certificates, for verify")


def _verify(commands: Any) -> None:
    summary = "check saved witnesses and certificates again, with no search"
    parser = _command(commands, "verify", "check.verify", summary, "evidence.json", "evidence.json mine.model")
    parser.add_argument("evidence", metavar="F.json", help="a file written by check --save")
    parser.add_argument("spec", nargs="?", metavar="SPEC", help="hold them against this spec, and not the saved copy")
    _verdict_options(parser)


def _simulate(commands: Any) -> None:
    examples = ("sir --until 100 --set beta=0.4 > run.csv", "rosenzweig_macarthur --plot cycle.png --phase")
    parser = _command(commands, "simulate", "simulate.simulate", "run a model, and print its trajectory", *examples)
    _model_options(parser)
    _run_options(parser)
    parser.add_argument("--points", metavar="N", help="how many rows (default: 201)")
    _plot_option(parser, "the time series")
    parser.add_argument("--phase", nargs="?", const="", metavar="X,Y[,Z]", help="draw a phase portrait instead")


def _sweep(commands: Any) -> None:
    examples = (
        "sir --vary beta=0.05:1:20 --summary max",
        "sir --vary beta=0.01:1:80:log --vary gamma=0.05:0.5:80 --until 5000 --plot map.png --out map.csv",
        "sir --vary beta=0:1 --vary gamma=0:1 --sobol 4096",
        "sir --cases sets.csv",
    )
    parser = _command(commands, "sweep", "sweep.sweep", "run a model over many parameter sets", *examples)
    _model_options(parser)
    parser.add_argument(
        "--vary", action="append", default=[], metavar="NAME=RANGE", help="LOW:HIGH[:N][:log], or A,B,C"
    )
    design = parser.add_mutually_exclusive_group()
    design.add_argument("--random", metavar="N", help="draw so many cases from the ranges, in place of a grid")
    design.add_argument("--sobol", metavar="N", help="the same, along a Sobol sequence")
    design.add_argument("--cases", metavar="F.csv", help="run the rows of this file, whose header names the values")
    parser.add_argument(
        "--summary", action="append", metavar="KINDS", help="final (the default), min, max, mean, outcome"
    )
    parser.add_argument("--after", metavar="T", help="summaries cover the time from here on (default: half-way)")
    _run_options(parser)
    _work_options(parser)
    _plot_option(parser, "a map of the outcomes over two names, or the summaries over one")


def _equilibria(commands: Any) -> None:
    summary = "list every equilibrium with its stability"
    parser = _command(
        commands, "equilibria", "steady.equilibria", summary, "bachchu2017 --scenario F2", "sir --symbolic"
    )
    _model_options(parser)
    parser.add_argument("--symbolic", action="store_true", help="closed forms, leaving out the default scenario")
    _json_option(parser)


def _bifurcate(commands: Any) -> None:
    summary = "follow every branch of equilibria, and find the bifurcations"
    parser = _command(commands, "bifurcate", "steady.bifurcate", summary, "khan2018 --vary mu=0.1:0.2 --plot hopf.png")
    _model_options(parser)
    parser.add_argument(
        "--vary", action="append", required=True, metavar="NAME=LOW:HIGH", help="the parameter and its range"
    )
    parser.add_argument("--no-cycles", dest="cycles", action="store_false", help="leave the periodic orbits out")
    _json_option(parser)
    _plot_option(parser, "the diagram")


def _files(commands: Any) -> None:
    summary = "write a model as a spec, SBML, XPPAUT or LaTeX"
    convert = _command(commands, "convert", "files.convert", summary, "model.xml model.model", "sir sir.tex")
    convert.add_argument("spec", metavar="IN", help="a file, or the name of a shipped spec")
    convert.add_argument("out", metavar="OUT", help="its suffix chooses the format: .model, .xml, .ode or .tex")
    new = _command(commands, "new", "files.new", "write a short spec to start from", "mine.model")
    new.add_argument("out", metavar="FILE")
    for parser in (convert, new):
        parser.add_argument("--force", action="store_true", help="replace the file if it exists")
    _command(commands, "list", "files.list_shipped", "list the shipped specs", "")


def _compile(commands: Any) -> None:
    parser = _command(commands, "compile", "build.compile_model", "build a model, and show where it is", "sir --source")
    parser.add_argument("spec", metavar="SPEC", help="a file, or the name of a shipped spec")
    parser.add_argument("--source", action="store_true", help="print the generated Cython source")
    parser = _command(commands, "cache", "build.cache", "show or clear the cache of built models", "", "clear")
    parser.add_argument("action", nargs="?", choices=["show", "clear"], default="show")
