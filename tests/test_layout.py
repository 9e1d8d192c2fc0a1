"""Imports run one way, and text from a spec has nothing to be evaluated by."""

import ast
from graphlib import TopologicalSorter

from support import ROOT

FOLDERS = ["grammar", "compiler", "runtime", "checker", "report", "cli", "api"]
SOURCES = {
    path: ast.parse(path.read_text(encoding="utf-8")) for name in FOLDERS for path in (ROOT / name).rglob("*.py")
}


def imported(path, nodes):
    """The files and folders that these statements of a file import."""
    package = ROOT / "any" if path.parent.name == "api" else path.parent
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.level:
            base = [package, *package.parents][node.level - 1].joinpath(*(node.module or "").split("."))
            for target in [base, *(base / alias.name for alias in node.names)]:
                parts = target.relative_to(ROOT).parts
                if parts[0] == "any":
                    parts = parts[1:] if parts[1:2] and parts[1] in FOLDERS else ("api", *parts[1:])
                yield ROOT.joinpath(*parts)


def test_a_folder_imports_only_those_before_it():
    backwards = [
        (str(path.relative_to(ROOT)), str(target.relative_to(ROOT)))
        for path, tree in SOURCES.items()
        for target in imported(path, ast.walk(tree))
        if FOLDERS.index(target.relative_to(ROOT).parts[0]) > FOLDERS.index(path.relative_to(ROOT).parts[0])
    ]
    assert backwards == []


def test_no_modules_import_each_other():
    needs = {
        path: {target.with_suffix(".py") for target in imported(path, tree.body)} for path, tree in SOURCES.items()
    }
    assert set(TopologicalSorter(needs).static_order()) >= SOURCES.keys()


def test_the_judges_import_no_search():
    untrusted = [ROOT / "checker" / name for name in ("search", "prove", "cases")]
    leaks = [
        (str(path.relative_to(ROOT)), target.name)
        for path, tree in SOURCES.items()
        if {"judge", "certify"} & set(path.parent.relative_to(ROOT).parts)
        for target in imported(path, ast.walk(tree))
        if any(target.is_relative_to(folder) for folder in untrusted)
    ]
    assert leaks == []


def test_nothing_evaluates_text():
    calls = {
        getattr(node.func, "id", getattr(node.func, "attr", None))
        for tree in SOURCES.values()
        for node in ast.walk(tree)
        if isinstance(node, ast.Call)
    }
    assert calls & {"eval", "exec", "sympify", "parse_expr", "lambdify"} == set()
    assert not any(
        node.arg == "shell" for tree in SOURCES.values() for node in ast.walk(tree) if isinstance(node, ast.keyword)
    )
