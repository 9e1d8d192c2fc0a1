"""A bifurcation diagram as terminal text and as JSON."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..runtime.continuation.records import Branch, CycleBranch, Diagram, SpecialPoint
from .equilibrium_text import state_text
from .json_text import FORMAT
from .terminal import Style, counted

KIND_TITLES = {
    "fold": "fold",
    "hopf": "Hopf point",
    "branch": "branch point",
    "border": "border collision",
    "period-doubling": "period doubling",
    "cycle-fold": "fold of cycles",
    "cycle-branch": "branch point of cycles",
    "torus": "torus bifurcation",
}
_MEASURES = {
    "frequency": "frequency",
    "period": "period",
    "speed": "crossing speed",
    "lyapunov": "first Lyapunov coefficient",
}


def point_title(point: SpecialPoint) -> str:
    """Such as "subcritical Hopf point"."""
    return " ".join(filter(None, [point.criticality, point.form or KIND_TITLES[point.kind]]))


def value_text(point: SpecialPoint) -> str:
    """The parameter's value, to the digits that are known. A kink is located less well than the rest."""
    return f"{point.value:.{5 if point.kind == 'border' else 10}g}"


def diagram_summary(diagram: Diagram) -> str:
    """What was found, and whether it is all."""
    found = f"{counted(len(diagram.points), 'bifurcation')} for {diagram.parameter} from {_span(*diagram.over)}"
    return found + ("; those of equilibria are proved to be all" if diagram.complete else "")


def diagram_lines(diagram: Diagram, style: Style) -> list[str]:
    """A paragraph for each bifurcation, and a line for each branch."""
    lines = []
    for point in diagram.points:
        owners = f" of {', '.join(point.names)}" if point.names else ""
        lines.append(style.paint(f"{diagram.parameter} = {value_text(point)}: {point_title(point)}{owners}", "bold"))
        lines += style.detail("at", state_text(point.states, point.state))
        measures = {words: getattr(point, name) for name, words in _MEASURES.items()}
        if known := ", ".join(f"{words} {value:.7g}" for words, value in measures.items() if value is not None):
            lines += style.detail("with", known)
    lines += [style.paint("branches of equilibria", "bold")] * bool(diagram.branches)
    for branch in diagram.branches:
        lines += style.detail(", ".join(branch.names) or "(unnamed)", _stretches(branch))
    lines += [style.paint("families of cycles", "bold")] * bool(diagram.cycles)
    for family in diagram.cycles:
        periods = f"period {_span(family.periods.min(), family.periods.max())}"
        lines += style.detail(
            "cycles", f"{_stretches(family)}; {periods}; ends: {family.ends[0]}, and {family.ends[1]}"
        )
    return [*lines, *(f"note: {note}" for note in diagram.notes), diagram_summary(diagram)]


def diagram_json(diagram: Diagram) -> dict[str, Any]:
    """What `bifurcate --json` prints."""

    def by_state(values: Any) -> dict[str, Any]:
        return dict(zip(diagram.states, values.T.tolist(), strict=True))

    points = [
        {"kind": point.kind, "value": float(point.value), "state": by_state(point.state)}
        | {name: getattr(point, name) for name in ("names", "form", "criticality", *_MEASURES)}
        for point in diagram.points
    ]
    branches = [
        {
            "names": item.names,
            "values": item.values.tolist(),
            "state": by_state(item.state),
            "stable": item.stable.tolist(),
        }
        for item in diagram.branches
    ]
    cycles = [
        {name: getattr(family, name).tolist() for name in ("values", "periods", "stable")}
        | {name: by_state(getattr(family, name)) for name in ("state", "minima", "maxima", "amplitudes")}
        | {"multipliers": np.stack([family.multipliers.real, family.multipliers.imag], axis=-1).tolist()}
        | {"origin": family.origin, "ends": family.ends}
        for family in diagram.cycles
    ]
    heading = {"format": FORMAT, "parameter": diagram.parameter, "over": diagram.over}
    found = {"points": points, "branches": branches, "cycles": cycles}
    return heading | found | {"complete": diagram.complete, "notes": diagram.notes}


def _span(first: float, last: float) -> str:
    return f"{first:.7g} to {last:.7g}"


def _stretches(branch: Branch | CycleBranch) -> str:
    if isinstance(branch, Branch) and np.isnan(branch.eigenvalues).all():
        return f"no Jacobian from {_span(branch.values[0], branch.values[-1])}"
    return ", ".join(
        f"{'stable' if stable else 'not stable'} from {_span(branch.values[rows][0], branch.values[rows][-1])}"
        for stable, rows in branch.pieces()
    )
