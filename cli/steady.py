"""`odeclaim equilibria` and `odeclaim bifurcate`."""

from __future__ import annotations

import argparse
import sys
import warnings
from typing import Any

from ..grammar.errors import InputError, ModelWarning, OdeclaimError
from ..grammar.spec import Spec
from ..grammar.values import checked_values
from ..report import equilibrium_text
from ..report.json_text import json_text
from ..report.saving import check_picture
from ..report.terminal import ProgressLine, Style
from ..runtime.equilibria.closed import closed_forms
from ..runtime.equilibria.find import find_equilibria, missing_values
from ..runtime.reproduction import Reproduction, next_generation
from .values import named, number, settings, spec_of


def equilibria(options: argparse.Namespace) -> None:
    spec = spec_of(options).without_default(options.scenario) if options.symbolic else spec_of(options)
    values = checked_values(spec, options.scenario, settings(options))
    style = Style(sys.stdout)
    found: Any
    if options.symbolic or missing_values(spec, values):
        found = closed_forms(spec, values)
        lines = equilibrium_text.closed_form_lines(found, style)
    else:
        found = find_equilibria(spec, values)
        lines = equilibrium_text.equilibria_lines(found, style)
    reproduction = _reproduction(spec, values)
    if options.json:
        print(json_text(equilibrium_text.equilibria_json(found, reproduction)), end="")
    else:
        print(*lines, *([equilibrium_text.reproduction_line(reproduction)] if reproduction else []), sep="\n")


def bifurcate(options: argparse.Namespace) -> None:
    from ..report import diagram_text
    from ..runtime.continuation import diagram

    *dropped, vary = options.vary
    if dropped:
        warnings.warn(f"a diagram is over one parameter, so only --vary {vary} is used", ModelWarning, stacklevel=1)
    name, text = named("--vary", vary, "mu=0.1:0.2")
    if text.count(":") != 1:
        raise InputError(f"--vary {vary}: write the range as LOW:HIGH, as in --vary {name}=0.1:0.2")
    low, high = (number(f"--vary {name}", end) for end in text.split(":"))
    if options.plot:
        check_picture(options.plot)
    spec, params = spec_of(options), settings(options)
    with ProgressLine(sys.stderr) as progress:
        progress.show("following the branches")
        found = diagram.bifurcate(
            spec, vary=name, over=(low, high), scenario=options.scenario, params=params, cycles=options.cycles
        )
    if options.json:
        print(json_text(diagram_text.diagram_json(found)), end="")
    else:
        print(*diagram_text.diagram_lines(found, Style(sys.stdout)), sep="\n")
    if options.plot:
        from ..report.plots.diagrams import plot_diagram

        plot_diagram(found, options.plot)


def _reproduction(spec: Spec, values: Any) -> Reproduction | None:
    """R0, where the spec marks its infections. A fault in the marking does not take the equilibria away."""
    try:
        return next_generation(spec, values) if spec.infections else None
    except OdeclaimError as error:
        warnings.warn(str(error), ModelWarning, stacklevel=1)
        return None
