"""A witness in words, as a scenario to paste, and as a command that replays it."""

from __future__ import annotations

import shlex
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path

import sympy as sp

from ..checker.results import Result, Witness
from ..grammar import claims as kinds
from ..grammar.printer import format_expression
from ..grammar.shipped import shipped_specs
from ..grammar.spec import Spec

# A value with a longer exact form than this is one that was rounded, or is too long to read.
_LONGEST_EXACT = 24


def value_text(value: Fraction) -> str:
    """A value exactly, as a spec or `--set` takes it."""
    return format_expression(sp.Rational(value))


def values_text(values: Mapping[str, Fraction]) -> str:
    """Names and values for reading. A long one is cut to ten digits, and marked with `~`."""
    texts = {name: value_text(value) for name, value in values.items()}
    return ", ".join(
        f"{name} = {text}" if len(text) <= _LONGEST_EXACT else f"{name} ~ {sp.Rational(values[name]).evalf(10)}"
        for name, text in texts.items()
    )


def settings_of(spec: Spec, witness: Witness) -> dict[str, Fraction]:
    """The witness's values for the model's own parameters and states."""
    known = {variable.name for variable in spec.params + spec.states}
    return {name: value for name, value in {**witness.params, **witness.state}.items() if name in known}


def witness_details(result: Result) -> list[tuple[str, str]]:
    """What a reader needs to check a refutation by hand, under headings."""
    witness = result.witness
    assert witness is not None
    details = [("witness", values_text(witness.params))]
    if witness.state not in witness.equilibria.values():
        about_runs = isinstance(kinds.positive_part(result.claim.statement), kinds.TrajectoryStatement)
        details.append(("start" if about_runs else "at", values_text(witness.state)))
    details += [(name, values_text(state)) for name, state in witness.equilibria.items()]
    details += [
        ("meets", f"{text}:  {value}" if value and value != text else text) for text, value in witness.hypotheses
    ]
    details += [("but", witness.failure), ("note", result.reason or ""), ("confirmed", f"by {witness.confirmed_by}")]
    return [(heading, text) for heading, text in details if text]


def scenario_line(spec: Spec, result: Result) -> str:
    """The witness as a statement to paste into the spec."""
    assert result.witness is not None
    values = ", ".join(f"{name} = {value_text(value)}" for name, value in settings_of(spec, result.witness).items())
    return f"scenario {result.id}_witness" + (f": {values}" if values else "")


def spec_name(file: str) -> str:
    """A spec's file, or the name of a shipped one."""
    return Path(file).stem if shipped_specs().get(Path(file).stem) == Path(file) else file


def spec_argument(file: str) -> str:
    """The same as a word of a command."""
    return shlex.quote(f"./{file}" if file.startswith("-") else spec_name(file))


def replay_command(spec: Spec, result: Result, seed: int) -> str:
    """A command that shows the failure: a run, the list of equilibria, or else the same check."""
    witness = result.witness
    assert witness is not None
    values = settings_of(spec, witness)
    is_whole = all(param.name in values for param in spec.params)
    sets = [f"--set {name}={value_text(value)}" for name, value in values.items()]
    if witness.until is not None and len(values) == len(spec.params + spec.states):
        return " ".join(["odeclaim simulate", spec_argument(spec.file), *sets, f"--until {witness.until:.9g}"])
    about_equilibria = isinstance(kinds.positive_part(result.claim.statement), kinds.Count)
    if is_whole and spec.is_autonomous and (witness.equilibria or about_equilibria):
        return " ".join(["odeclaim equilibria", spec_argument(spec.file), *sets])
    return f"odeclaim check {spec_argument(spec.file)} --claim {result.id} --seed {seed}"
