"""`odeclaim check` and `odeclaim verify`."""

from __future__ import annotations

import argparse
import contextlib
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Self

from ..checker import engine, saved
from ..checker.execution.selection import claim_ids, select_claims
from ..checker.results import Result
from ..grammar.errors import Diagnostic, InputError, SpecError
from ..grammar.files import find_files, read_model
from ..grammar.spec import Spec
from ..grammar.values import checked_values
from ..report import verdict_text
from ..report.audits import Audit
from ..report.json_text import json_text
from ..report.saving import check_writable, save_text
from ..report.terminal import ProgressLine, Style
from ..report.verdict_json import evidence_json, verdicts_json
from .outputs import guard_outputs
from .values import executor_of, spec_of


def check(options: argparse.Namespace) -> int:
    guard_outputs(options)
    for path in filter(None, (options.report, options.save)):
        check_writable(path)
    chosen = _choose(_read_all(options.specs), options)
    controls = {name: getattr(options, name) for name in ("seed", "budget", "jobs")}
    with executor_of(options) as executor, _Printer(options, options.seed) as printer:
        for spec, ids in chosen:
            printer.follow(
                spec, ids, engine.check(spec, claims=ids, executor=executor, progress=printer.tick, **controls)
            )
    if options.save:
        save_text(options.save, json_text(evidence_json(printer.audits)))
    if options.report:
        from ..report.page import write_page

        save_text(options.report, write_page(printer.audits))
    return printer.status


def verify(options: argparse.Namespace) -> int:
    models = saved.read_evidence(Path(options.evidence), spec_of(options) if options.spec else None)
    with _Printer(options, seed=0) as printer:
        for model in models:
            printer.follow(model.spec, [entry["id"] for entry in model.entries], saved.verify(model))
    return printer.status


def _read_all(names: Iterable[str]) -> list[Spec]:
    """Every spec, or the mistakes of all of them, before any work is done."""
    specs: list[Spec] = []
    mistakes: list[Diagnostic] = []
    for path in dict.fromkeys(path for name in names for path in find_files(name)):
        try:
            specs.append(read_model(path))
        except InputError as error:
            mistakes += error.diagnostics if isinstance(error, SpecError) else [Diagnostic(str(error))]
    if mistakes:
        raise SpecError(*mistakes)
    return specs


def _choose(specs: list[Spec], options: argparse.Namespace) -> list[tuple[Spec, list[str]]]:
    """The claims to check in each spec. A `--claim` need be in only one of them."""
    known = [set(claim_ids(spec)) for spec in specs]
    nowhere = [name for name in options.claim or () if not any(name in ids for ids in known)]
    chosen = []
    for spec, ids in zip(specs, known, strict=True):
        wanted = options.claim and [name for name in options.claim if name in ids or name in nowhere]
        if claims := select_claims(spec, wanted, options.standard):
            chosen.append((spec, [claim.id for claim in claims]))
        for scenario in spec.scenarios:
            # One that breaks a rule is an error if a claim uses it, and otherwise gets this warning.
            checked_values(spec, scenario.name, None)
    return chosen


class _Printer:
    """Prints verdicts as they come, and ends with the summary or the JSON, also of a run that is interrupted."""

    def __init__(self, options: argparse.Namespace, seed: int) -> None:
        self.audits: list[Audit] = []
        self._options = options
        self._seed = seed
        self._style = Style(sys.stdout)
        self._progress = ProgressLine(sys.stderr)

    @property
    def status(self) -> int:
        return int(not all(result.passed for audit in self.audits for result in audit.results))

    def tick(self, now: engine.Progress) -> None:
        self._progress.show(f"{now.finished} of {now.total} done; checking {', '.join(now.running)}")

    def follow(self, spec: Spec, ids: Sequence[str], results: Iterator[Result]) -> None:
        self._say(*[""] * bool(self.audits), verdict_text.heading(spec, self._style))
        self.audits.append(Audit(spec, (), self._seed))
        with contextlib.closing(results):  # type: ignore[type-var]
            for result in results:
                self.audits[-1] = Audit(spec, (*self.audits[-1].results, result), self._seed)
                lines = [verdict_text.verdict_line(result, self._style, max(map(len, ids)))]
                if not self._options.brief:
                    explain = self._options.explain
                    lines += verdict_text.detail_lines(spec, result, self._seed, self._style, explain=explain)
                self._say(*lines)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, *_: object) -> None:
        self._progress.show()
        if kind in (None, KeyboardInterrupt):
            summary = verdict_text.summary([result for audit in self.audits for result in audit.results])
            self._say("", summary if kind is None else f"so far, {summary}")
            if self._options.json:
                print(json_text(verdicts_json(self.audits) | {"interrupted": kind is not None}), end="")

    def _say(self, *lines: str) -> None:
        self._progress.show()
        if not self._options.json:
            print(*lines, sep="\n", flush=True)
