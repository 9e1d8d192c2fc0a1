"""Checks the shipped papers and the textbook suite, and scores the verdicts against their labels.

Exits with 1 if a verdict contradicts a label.
"""

from __future__ import annotations

import argparse
import sys
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from audit_page import page
from audit_records import FILES, REDO, Record, Store, labels
from platformdirs import user_cache_path

SUITES = {
    "all": tuple(FILES),
    "shipped": tuple(labels.SHIPPED),
    "main": labels.SYSTEMS,
    "textbook": tuple(labels.TEXTBOOK),
}


def main() -> int:
    options = _options()
    files = list(dict.fromkeys(file for name in options.names for file in SUITES.get(name, (name,))))
    store, records = Store(options.results), list[Record]()
    for seed in options.seeds:
        found = []
        for file in files:
            print(f"seed {seed}: {file}", file=sys.stderr)
            found += store.audit(file, seed, options.redo, options.jobs, options.budget)
        print(f"\nSeed {seed}")
        _print_rates(found)
        if options.ledgers:
            _print_rows(found, options.ledgers)
        _print_open(found, options.unproved)
        records += found
    _print_required(records, "refuted", labels.MUST_REFUTE)
    _print_required(records, "proved", labels.MUST_PROVE)
    _print_times(store.times, files, options.seeds)
    if options.page:
        first = [record for record in records if record.seed == options.seeds[0]]
        options.page.write_text(page(first, store.times, options.jobs), encoding="utf-8")
    return int(any(record.wrong for record in records))


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=["all"], help=f"specs by name, or: {', '.join(SUITES)}")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    parser.add_argument("--jobs", type=int, default=2, help="claims checked at a time")
    parser.add_argument("--budget", type=float, help="the most seconds for each claim")
    parser.add_argument("--results", type=Path, default=user_cache_path("odeclaim-audit") / "results.json")
    parser.add_argument("--redo", choices=REDO, default="all", help="which of the kept results to replace")
    parser.add_argument("--ledgers", type=Path, help="a folder with a table of labelled statements for each paper")
    parser.add_argument("--unproved", action="store_true", help="also list the true claims that are only supported")
    parser.add_argument("--page", type=Path, help="write the first seed's verdicts here, as in docs/papers.md")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in SUITES | FILES]:
        parser.error(f"there is no spec or suite '{unknown[0]}'")
    if options.page and "all" not in options.names and "main" not in options.names:
        parser.error("the page needs the suite 'all' or 'main'")
    return options


def _print_rates(records: Sequence[Record]) -> None:
    for suite in ("shipped", "textbook"):
        for truth, settling in labels.SETTLING.items():
            verdicts = Counter(item.verdict for item in records if item.file in SUITES[suite] and item.truth == truth)
            if total := verdicts.total():
                counts = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common())
                print(f"  {suite}, {total} {truth} claims: {counts} ({verdicts[settling] / total:.0%} {settling})")


def _print_rows(records: Sequence[Record], folder: Path) -> None:
    """A row is settled when all its claims are, and contradicted when one is."""
    stating = defaultdict(list)
    for record in records:
        stating[labels.paper_of(record.file), labels.row_id(record.id)].append(record)
    rows = {
        (paper, row): truth
        for paper in labels.PAPERS
        for row, (_, truth) in labels.read_ledger(folder / f"{paper}.md").items()
    }
    stated = {key: truth for key, truth in rows.items() if key in stating}
    print(f"  ledger rows stated: {len(stated)} of {len(rows)}")
    for truth, settling in labels.SETTLING.items():
        settled = sum(all(item.verdict == settling for item in stating[key]) for key in stated if rows[key] == truth)
        print(f"  {truth} rows {settling}: {settled} of {list(rows.values()).count(truth)}")
    for key, truth in stated.items():
        for record in stating[key]:
            if record.verdict in labels.CONTRADICTING[truth]:
                print(f"  DISAGREES with a {truth} row: {record.file} {record.id} is {record.verdict}")


def _print_open(records: Sequence[Record], unproved: bool) -> None:
    for record in records:
        if not (record.settled if unproved else record.passed):
            mark = "WRONG" if record.wrong else "open"
            detail = record.failure or record.reason or record.method
            print(f"  {mark}: {record.file} {record.id} is {record.truth}, and was {record.verdict}: {detail}")


def _print_required(records: Sequence[Record], verb: str, required: Mapping[str, Sequence[str]]) -> None:
    runs = [record for record in records if record.id in required.get(record.file, ())]
    if runs:
        print(f"\nMust be {verb}: {sum(record.settled for record in runs)} of {len(runs)} runs")
    for record in runs:
        if not record.settled:
            print(f"  missed: {record.file} {record.id}, seed {record.seed}: {record.verdict}")


def _print_times(times: Mapping[str, Mapping[str, float]], files: Sequence[str], seeds: Sequence[int]) -> None:
    print("\nWall seconds of each shipped file's last whole run, by seed")
    for file in files:
        if file in labels.SHIPPED:
            seconds = [times.get(file, {}).get(str(seed)) for seed in seeds]
            print(f"  {file:26}" + "".join(f"{'-' if value is None else f'{value:.1f}':>8}" for value in seconds))


if __name__ == "__main__":
    sys.exit(main())
