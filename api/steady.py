"""Equilibria and diagrams as users get them: the runtime's records, which can also be shown and drawn."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from .grammar.spec import Spec
from .report import html
from .report.diagram_text import diagram_lines
from .report.equilibrium_text import closed_form_lines, equilibria_lines
from .report.terminal import Style
from .runs import data_frame
from .runtime.continuation import records as continuation
from .runtime.equilibria import records

if TYPE_CHECKING:
    from .report.plots.style import Destination, Picture


def _table(points: Sequence[Any], states: Sequence[str], attributes: Sequence[str]) -> Any:
    columns = [(name, [getattr(point, name) for point in points]) for name in attributes]
    return data_frame(columns + [(state, [point[state] for point in points]) for state in states])


@dataclass(frozen=True, kw_only=True)
class Equilibria(records.Equilibria):
    """The equilibria in the domain. `found["E1"]` is the one of that name."""

    _spec: Spec = field(repr=False)
    _values: Mapping[Any, Any] = field(repr=False)

    def plot(self, path: Destination = None, *, show: Sequence[str] = ()) -> Picture:
        """The equilibria and nullclines, in two or three states."""
        from .report.plots.phase import Scene, plot_phase

        return plot_phase(Scene(self._spec, self._values), show, path)

    def to_pandas(self) -> Any:
        """A row for each equilibrium."""
        return _table(self.points, self.states, ("name", "stability", "kind", "eigenvalues"))

    def __str__(self) -> str:
        return "\n".join(equilibria_lines(self, Style()))

    def _repr_html_(self) -> str:
        return html.equilibria_html(self)


@dataclass(frozen=True)
class ClosedForms(records.ClosedForms):
    """The equilibria by formula."""

    def __str__(self) -> str:
        return "\n".join(closed_form_lines(self, Style()))

    def _repr_html_(self) -> str:
        return html.closed_forms_html(self)


@dataclass(frozen=True)
class Diagram(continuation.Diagram):
    """The `points` of bifurcation, the `branches` of equilibria and the families of `cycles`."""

    def plot(self, path: Destination = None, *, show: Sequence[str] = ()) -> Picture:
        """The diagram, with a panel for each of the states `show`."""
        from .report.plots.diagrams import plot_diagram

        return plot_diagram(self, path, show)

    def to_pandas(self) -> Any:
        """A row for each bifurcation."""
        measures = ("kind", "value", "form", "criticality", "frequency", "period", "speed", "lyapunov")
        return _table(self.points, self.states, measures)

    def __str__(self) -> str:
        return "\n".join(diagram_lines(self, Style()))

    def _repr_html_(self) -> str:
        return html.diagram_html(self)
