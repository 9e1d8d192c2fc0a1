"""Reads an XPPAUT `.ode` file as a `Spec`."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from pathlib import Path

import sympy as sp

from ..errors import Place, error_at, printable, suggestion
from ..exchange.diagnostics import Mistakes, warn
from ..exchange.draft import BASE_SCENARIO, Draft
from ..exchange.names import SPEC_WORDS, Namer, ascii_name
from ..lets import Let
from ..spec import Scenario, Schedule, Spec
from ..symbols import TIME, symbol
from ..text import read_text, tidy
from .expressions import FormulaReader, reject_decimal_comma
from .flags import FlagReader
from .lines import Cursor, lines
from .options import refuse_maps, run_settings, setting_value
from .statements import Declaration, Kind, Statements, sort_lines
from .words import GRAMMAR_WORDS


def read_xpp(path: Path | str) -> Spec:
    """The model in an `.ode` file, with the file's values as its first scenario and its sets as the others."""
    return parse_xpp(read_text(Path(path)), str(path))


def parse_xpp(text: str, file: str = "<text>") -> Spec:
    """The model in the text of an `.ode` file."""
    found = sort_lines(lines(tidy(text), file))
    refuse_maps(found.options)
    return _Model(found, Place(file, 1)).spec()


class _Model:
    def __init__(self, found: Statements, place: Place) -> None:
        self._found = found
        self._draft = Draft(place)
        self._declared = _by_name(found.declarations)
        self._namer = Namer(SPEC_WORDS)
        names = self._namer.assign(item.name for item in self._declared.values())
        self._symbols = dict(zip(self._declared, map(symbol, names), strict=True))
        self._formulas = FormulaReader(self._declared, self._symbols)
        self._argument_symbols = {"t": symbol("t")}
        # The columns that XPP writes after the time, by their labels in lower case.
        self._columns: list[tuple[str, str]] = []

    def spec(self) -> Spec:
        draft = self._draft
        with Mistakes() as mistakes:
            for key, declaration in self._declared.items():
                with mistakes.noting():
                    self._define(self._symbols[key], declaration)
            for name, value, place in self._found.starts:
                with mistakes.noting():
                    draft.values[self._find(name, place, Kind.STATE)] = value
            for label, cursor in self._found.auxiliaries:
                with mistakes.noting():
                    self._add_auxiliary(label, cursor)
        if not draft.rates:
            raise error_at(draft.place, "there is no differential equation; write one as x'=... or dx/dt=...")
        self._check_derived()
        shown = self._shown()
        self._add_flags()
        spec = draft.finish()
        return dataclasses.replace(
            spec,
            scenarios=(*spec.scenarios, *self._sets(spec.scenario())),
            shown=() if shown == tuple(state.name for state in spec.states) else shown,
            run_settings=run_settings(self._found.options),
        )

    def _formula(self, cursor: Cursor, arguments: dict[str, sp.Symbol] | None = None) -> sp.Expr:
        value = self._formulas.read(cursor, arguments)
        reject_decimal_comma(cursor)
        cursor.accept(";")
        cursor.finish()
        return value

    def _define(self, name: sp.Symbol, declaration: Declaration) -> None:
        draft, kind = self._draft, declaration.kind
        draft.places[name.name] = declaration.place
        if name.name != declaration.name:
            warn(declaration.place, f"'{declaration.name}' is a built-in name, so it is called '{name}'")
        arguments = {argument.lower(): self._argument(argument) for argument in declaration.arguments}
        if len(arguments) < len(declaration.arguments):
            raise error_at(declaration.place, "two arguments have the same name; XPP ignores case")
        body = declaration.value if declaration.formula is None else self._formula(declaration.formula, arguments)
        if kind is Kind.STATE:
            draft.rates[name], draft.values[name] = body, sp.S.Zero
            self._columns.append((declaration.name.lower(), name.name))
        elif kind is Kind.PARAMETER:
            draft.params.append(name)
            draft.values[name] = body
        else:
            draft.lets[name.name] = Let(name.name, body, tuple(arguments.values()))

    def _argument(self, name: str) -> sp.Symbol:
        """A symbol that hides, in a spec, just what the argument hides in XPP."""
        key = name.lower()
        if key in self._declared and self._declared[key].kind is not Kind.FUNCTION:
            return self._symbols[key]
        if key not in self._argument_symbols:
            self._argument_symbols[key] = symbol(self._namer.fresh(name))
        return self._argument_symbols[key]

    def _find(self, name: str, place: Place, kind: Kind) -> sp.Symbol:
        declaration = self._declared.get(name.lower())
        if declaration is None or declaration.kind is not kind:
            known = [key for key, item in self._declared.items() if item.kind is kind]
            raise error_at(place, f"'{name}' is not a {kind.value}{suggestion(name.lower(), known)}")
        return self._symbols[name.lower()]

    def _add_auxiliary(self, label: str, cursor: Cursor) -> None:
        """A let, so that claims can use it, or an output if its label is no name."""
        value = self._formula(cursor)
        if value == self._symbols.get(label.lower()):
            column = value.name
        elif label.isidentifier():
            column = self._namer.fresh(label)
            self._draft.define(symbol(column), value, cursor.line.place())
        else:
            column = self._namer.fresh(label)
            self._draft.outputs[column] = value
            self._draft.places[column] = cursor.line.place()
        self._columns.append((label.lower(), column))

    def _check_derived(self) -> None:
        derived = [self._symbols[key] for key, item in self._declared.items() if item.kind is Kind.DERIVED]
        if not derived:
            return
        expander = self._draft.expander()
        for name in derived:
            if expander.expand(name).free_symbols & {TIME, *self._draft.rates}:
                message = "a derived parameter that names the time or a variable is not supported; remove the '!'"
                raise error_at(self._draft.places[name.name], message)

    def _add_flags(self) -> None:
        draft = self._draft
        if not self._found.flags:
            return
        flags = FlagReader(self._formulas, self._declared, self._symbols, draft.expander(functions_only=True))
        with Mistakes() as mistakes:
            for cursor in self._found.flags:
                with mistakes.noting():
                    event = flags.read(cursor)
                    draft.events += [(event, cursor.line.place())] if event.assignments else []
        changed = {name for event, _ in draft.events for name, _ in event.assignments}
        draft.rates |= {name: sp.S.Zero for name in draft.params if name in changed}
        draft.params = [name for name in draft.params if name not in changed]
        for event, place in draft.events:
            if isinstance(event.trigger, Schedule) and event.trigger.first.free_symbols & changed:
                raise error_at(place, "'global 0' at a time that a flag changes is not supported; give the direction 1")

    def _shown(self) -> tuple[str, ...]:
        columns = dict(reversed(self._columns))
        for label, place in self._found.only:
            if label.lower() not in (*columns, "t"):
                raise error_at(place, f"'{printable(label)}' is not a variable or an aux quantity")
        chosen = [columns[label.lower()] for label, _ in self._found.only if label.lower() in columns]
        return tuple(dict.fromkeys(chosen or [column for _, column in self._columns]))

    def _sets(self, base: Scenario) -> Iterable[Scenario]:
        namer = Namer([BASE_SCENARIO, *SPEC_WORDS])
        settable = {key for key, item in self._declared.items() if item.kind in (Kind.STATE, Kind.PARAMETER)}
        for label, settings, place in self._found.sets:
            values = {
                self._symbols[key]: setting_value(item) for item in settings if (key := item.name.lower()) in settable
            }
            others = [item.name for item in settings if item.name.lower() not in settable]
            if others:
                warn(place, f"a scenario holds only values, so the set '{label}' is read without {', '.join(others)}")
            name = namer.fresh(label if label.isascii() and label.isidentifier() else ascii_name(label))
            yield Scenario(name, tuple((dict(base.values) | values).items()), place=place)


def _by_name(declarations: Iterable[Declaration]) -> dict[str, Declaration]:
    declared: dict[str, Declaration] = {}
    with Mistakes() as mistakes:
        for item in declarations:
            with mistakes.noting():
                key = item.name.lower()
                if key in GRAMMAR_WORDS:
                    raise error_at(item.place, f"'{item.name}' is a word of XPP's and cannot be declared")
                if (first := declared.setdefault(key, item)) is not item:
                    reason = "" if first.name == item.name else f" as '{first.name}'; XPP ignores case"
                    raise error_at(item.place, f"'{item.name}' is already declared on line {first.place.line}{reason}")
    return declared
