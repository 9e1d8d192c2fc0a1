"""Makes pytest collect `test_*.model` files, and any `.model` file named on its command line: a test for each claim."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from ..grammar.errors import OdeclaimError
from ..grammar.shipped import SPEC_SUFFIX

if TYPE_CHECKING:
    from ..grammar.claims import Claim
    from ..grammar.spec import Spec


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("odeclaim")
    group.addoption("--odeclaim-seed", type=int, default=0, metavar="N", help="the seed for checking claims")
    group.addoption("--odeclaim-budget", type=float, metavar="SECONDS", help="the most time for each claim")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> SpecFile | None:
    is_wanted = file_path.name.startswith("test_") or parent.session.isinitpath(file_path)
    return SpecFile.from_parent(parent, path=file_path) if file_path.suffix == SPEC_SUFFIX and is_wanted else None


class SpecFile(pytest.File):
    """A spec."""

    def collect(self) -> Iterator[ClaimTest]:
        from ..checker.execution.selection import select_claims
        from ..grammar.reader import read_spec

        try:
            spec = read_spec(self.path)
            claims = select_claims(spec)
        except OdeclaimError as error:
            raise self.CollectError(str(error)) from None
        for claim in claims:
            yield ClaimTest.from_parent(self, name=claim.id, spec=spec, claim=claim)


class ClaimTest(pytest.Item):
    """A claim, which passes when it is proved, supported or as expected."""

    def __init__(self, *, spec: Spec, claim: Claim, **keywords: Any) -> None:
        super().__init__(**keywords)
        self._spec = spec
        self._claim = claim

    def runtest(self) -> None:
        from ..checker.engine import check
        from ..report.verdict_text import result_text

        seed, budget = self.config.getoption("odeclaim_seed"), self.config.getoption("odeclaim_budget")
        (result,) = check(self._spec, claims=self._claim.id, seed=seed, budget=budget)
        if not result.passed:
            raise OdeclaimError(result_text(self._spec, result, seed).strip())

    def repr_failure(self, excinfo: pytest.ExceptionInfo[BaseException], style: Any = None) -> Any:
        is_ours = isinstance(excinfo.value, OdeclaimError)
        return str(excinfo.value) if is_ours else super().repr_failure(excinfo, style)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, self._claim.place.line - 1 if self._claim.place else 0, f"claim {self.name}"
