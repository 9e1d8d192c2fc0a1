"""The results of runs as users get them: the runtime's records, which can also be drawn and handed to pandas."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

from .grammar.errors import OdeclaimError
from .grammar.spec import Spec
from .runtime import ensemble, simulate
from .runtime.status import Status
from .runtime.sweeps import records

if TYPE_CHECKING:
    from .report.plots.style import Destination, Picture

T = TypeVar("T")


def enriched(kind: type[T], record: Any, **more: Any) -> T:
    """The record as an instance of its subclass `kind`."""
    return kind(**{member.name: getattr(record, member.name) for member in dataclasses.fields(record)}, **more)


def data_frame(columns: Iterable[tuple[str, Any]]) -> Any:
    """A pandas table of named columns. A name may repeat, as when a state is called `status`."""
    try:
        import pandas
    except ImportError:
        raise OdeclaimError("to_pandas needs pandas: pip install pandas") from None
    listed = list(columns)
    table = pandas.DataFrame({place: values for place, (_, values) in enumerate(listed)})
    return table.set_axis([name for name, _ in listed], axis="columns")


@dataclass(frozen=True, eq=False)
class Trajectory(simulate.Trajectory):
    """`run.t` and `run["x"]` are arrays; `run.values` has a column for each of `run.names`."""

    _spec: Spec = field(repr=False)
    _keywords: Mapping[str, Any] = field(repr=False)

    def plot(
        self, path: Destination = None, *, phase: Sequence[str] | bool = False, starts: Sequence[Mapping[str, Any]] = ()
    ) -> Picture:
        """The time series; or with `phase` (True, or two or three states) the portrait, with runs from `starts` too."""
        from .report.plots.runs import plot_run

        states = None if phase is False else () if phase is True else phase
        return plot_run(self._spec, self._keywords, path, phase=states, starts=starts)

    def to_pandas(self) -> Any:
        """A row for each time."""
        return data_frame([("t", self.t), *zip(self.names, self.values.T, strict=True)])


@dataclass(frozen=True, eq=False)
class Ensemble(ensemble.Ensemble):
    """`runs.final` has a row for each case, and `runs.status` says how each ended."""

    def plot(self, path: Destination = None) -> Picture:
        """The runs over time if they were sampled, and else their ends."""
        from .report.plots.series import plot_ensemble

        return plot_ensemble(self, path)

    def to_pandas(self) -> Any:
        """A row for each case: its end, and how it ended."""
        statuses = [Status(status).name for status in self.status]
        return data_frame([*zip(self.names, self.final.T, strict=True), ("status", statuses)])


@dataclass(frozen=True, eq=False)
class Sweep(records.Sweep):
    """`sweep["max(I)"]` is a column, with a row for each case."""

    def plot(self, path: Destination = None, *, show: str | None = None) -> Picture:
        """A map over two names, or curves over one, of the column `show`."""
        from .report.plots.sweeps import plot_sweep

        return plot_sweep(self, path, show)

    def to_pandas(self) -> Any:
        """A row for each case."""
        return data_frame(zip(self.names, self.columns, strict=True))
