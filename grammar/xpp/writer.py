"""Writes a `Spec` as an XPPAUT `.ode` file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import sympy as sp

from ..errors import InputError, printable
from ..exchange.exports import counted, double, own_outputs, times_before, warn_of_losses, without_claim_lets
from ..exchange.names import Namer, ascii_name
from ..lets import Expander, Let
from ..spec import Event, Schedule, Spec
from ..symbols import TIME, symbol
from ..values import exact, exact_values
from .options import DEFAULT_POINTS, DEFAULT_TOTAL
from .printer import Printer, fits
from .words import RESERVED

# What XPP 6.11 can hold. It cuts a longer name short without a word.
_LONGEST_NAME = 9
_MOST_PARAMETERS = 290
_MOST_ARGUMENTS = 9
_MOST_ASSIGNMENTS = 20
_LONGEST_LINE = 1000
_LIST_WIDTH = 100
# XPP misses a flag whose condition is exactly zero at a step, as one on the time often is, so it is met this early.
_EARLY = sp.Rational(1, 10**9)
# XPP finds a flag by a straight line across a step, so steps must be short.
_STEPS_PER_ROW = 100


def write_xpp(spec: Spec) -> str:
    """The model with the values of its first scenario. The other scenarios are sets."""
    writer = _FileWriter(without_claim_lets(spec))
    try:
        text = "\n".join(writer.lines()) + "\n"
    except InputError as error:
        raise InputError(f"{spec.file}: {error}") from None
    warn_of_losses(spec, "XPP", writer.losses)
    return text


class _FileWriter:
    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self.losses: list[str] = []
        self._namer = Namer(RESERVED, ignore_case=True, longest=_LONGEST_NAME)
        named = [*spec.state_symbols, *spec.param_symbols, *(symbol(let.name) for let in spec.lets)]
        self._names = dict(zip(named, self._namer.assign(ascii_name(name.name) for name in named), strict=True))
        self._start = exact(spec.run_settings.start or 0)
        # XPP works these out in the order written, so a part of a formula is added just before the formula.
        self._fixed: list[str] = []
        self._printer = Printer(self._names, self._name_part)
        self._inliner: Expander | None = None
        # States that only flags use, with their starting values.
        self._helpers: dict[sp.Symbol, sp.Expr] = {}

    def lines(self) -> Iterator[str]:
        spec = self._spec
        functions = self._functions()
        for let in spec.lets:
            if not let.arguments:
                self._fixed.append(f"{self._names[symbol(let.name)]}={self._text(let.body)}")
        rates = [
            f"{self._names[state.symbol]}'={self._text(rate)}"
            for state, rate in zip(spec.states, spec.rates, strict=True)
        ]
        auxiliaries = list(self._auxiliaries())
        flags = [line for event in self._ordered_events() for line in self._flags(event)]
        rates += [f"{self._names[helper]}'=0" for helper in self._helpers]
        yield from (
            f"# {printable(text)[: _LONGEST_LINE // 4].rstrip(chr(92))}" for text in (spec.title, spec.source) if text
        )
        renamed = [(name, new) for name, new in self._names.items() if not name.is_Dummy and name.name != new]
        yield from (f"# {new} stands for {name}" for name, new in renamed)
        yield from self._values()
        yield from (*functions, *self._fixed, *rates, *auxiliaries, *flags, *self._sets(), self._options(), "done")

    def _text(self, formula: sp.Basic) -> str:
        return self._printer.text(self._inliner.expand(formula) if self._inliner else formula)

    def _name_part(self, text: str) -> str:
        name = self._namer.fresh("part")
        self._fixed.append(f"{name}={text}")
        return name

    def _functions(self) -> list[str]:
        """The let functions; or none if one is too large for XPP, and then all are written out where used."""
        lets = [let for let in self._spec.lets if let.arguments]
        lines = [self._function(let) for let in lets]
        if all(map(fits, lines)) and all(len(let.arguments) <= _MOST_ARGUMENTS for let in lets):
            return lines
        self._inliner = Expander(lets)
        return []

    def _function(self, let: Let) -> str:
        arguments = {name: self._names.get(name) or self._namer.fresh(ascii_name(name.name)) for name in let.arguments}
        body = Printer(self._names | arguments).text(let.body)
        return f"{self._names[symbol(let.name)]}({','.join(arguments.values())})={body}"

    def _auxiliaries(self) -> Iterator[str]:
        spec = self._spec
        outputs = dict(own_outputs(spec))
        shown = [symbol(label) for label in spec.shown if label not in outputs]
        for name in shown:
            if name in self._names and name not in spec.state_symbols:
                yield f"aux {self._names[name]}={self._names[name]}"
        for label, formula in outputs.items():
            yield f"aux {self._namer.fresh(ascii_name(label))}={self._text(formula)}"

    def _scenario_values(self, scenario: str | None) -> dict[sp.Symbol, str]:
        values = exact_values(self._spec, scenario)
        starts = {name: value.xreplace(values) for name, value in self._helpers.items()}
        return {name: double(value) for name, value in (values | starts).items() if value.is_number}

    def _values(self) -> Iterator[str]:
        spec = self._spec
        values = self._scenario_values(None)
        if missing := [name.name for name in (*spec.param_symbols, *spec.state_symbols) if name not in values]:
            self.losses.append(f"that there is no value for {', '.join(missing)} (0 is written)")
        if any(value.free_symbols for scenario in spec.scenarios for _, value in scenario.values):
            self.losses.append("formulas in scenarios (their values are written)")
        items = {name: f"{new}={values.get(name, 0)}" for name, new in self._names.items()}
        yield from _listed("par", [items[name] for name in spec.param_symbols[:_MOST_PARAMETERS]])
        if len(spec.params) > _MOST_PARAMETERS:
            self.losses.append(f"parameters after the first {_MOST_PARAMETERS} (they are fixed quantities)")
            yield from (items[name] for name in spec.param_symbols[_MOST_PARAMETERS:])
        yield from _listed("init", [items[name] for name in (*spec.state_symbols, *self._helpers)])

    def _sets(self) -> Iterator[str]:
        spec = self._spec
        if len(spec.scenarios) < 2:
            return
        namer = Namer([], ignore_case=True)
        every = {scenario.name: self._scenario_values(scenario.name) for scenario in spec.scenarios}
        # Each set gives all that any changes, since XPP keeps the values of the set before.
        first = every[spec.scenarios[0].name]
        varying = {name for values in every.values() for name, value in values.items() if value != first.get(name)}
        for scenario, values in every.items():
            items = [f"{self._names[name]}={value}" for name, value in values.items() if name in varying]
            line = f"set {namer.fresh(ascii_name(scenario))} {{{','.join(items)}}}"
            if len(line) > _LONGEST_LINE or varying & set(spec.param_symbols[_MOST_PARAMETERS:]):
                self.losses.append(f"scenario '{scenario}'")
            elif items:
                yield line

    def _ordered_events(self) -> list[Event]:
        events = list(self._spec.events)
        if all(event.priority is None or event.priority.is_number for event in events):
            events.sort(key=lambda event: -(event.priority or 0))
        if len(events) > 1 and any(event.priority is not None or not event.reads_late for event in events):
            self.losses.append("the rules for events at one instant (each sees what those before it set)")
        return events

    def _helper(self, wish: str, start: sp.Expr) -> sp.Symbol:
        helper = sp.Dummy(real=True)
        self._names[helper], self._helpers[helper] = self._namer.fresh(wish), self._spec.expand(start)
        return helper

    def _flags(self, event: Event) -> Iterator[str]:
        if isinstance(event.trigger, Schedule):
            event = counted(event, self._helper("passed", times_before(event.trigger, self._start)))
        # XPP does not work out fixed quantities afresh for a flag, so lets are written out.
        trigger = self._spec.expand(event.trigger)
        assignments = [(name, self._spec.expand(value)) for name, value in event.assignments]
        yield self._flag(1, _margin(trigger), assignments)
        if event.fires_at_start and (at_start := trigger.xreplace({TIME: self._start})) is not sp.false:
            if self._start != 0:
                raise InputError("XPP cannot carry out an event at the start of a run that does not start at t = 0")
            yield self._flag(
                0, TIME, [(name, sp.Piecewise((new, at_start), (name, True))) for name, new in assignments]
            )

    def _flag(self, direction: int, level: sp.Expr, assignments: list[tuple[sp.Symbol, sp.Expr]]) -> str:
        # In XPP a formula sees what was set before it, so a state that a later formula needs is set last.
        steps, last = [], []
        for index, (name, value) in enumerate(assignments):
            if any(later.has(name) for _, later in assignments[index + 1 :]):
                held = self._helper("held", sp.S.Zero)
                last.append((name, held))
                name = held
            steps.append((name, value))
        printer = Printer(self._names)
        texts = [f"{self._names[name]}={printer.text(value)}" for name, value in steps + last]
        line = f"global {direction} {{{printer.text(level)}}} {{{';'.join(texts)}}}"
        if (
            len(line) > _LONGEST_LINE
            or len(texts) > _MOST_ASSIGNMENTS
            or not all(map(fits, [printer.text(level), *texts]))
        ):
            raise InputError("an event is too long for XPP")
        return line

    def _options(self) -> str:
        settings = self._spec.run_settings
        total = DEFAULT_TOTAL if settings.until is None else exact(settings.until) - self._start
        rows = (settings.points or DEFAULT_POINTS) - 1 or 1
        steps = _STEPS_PER_ROW if self._spec.events else 1
        options = {"t0": double(self._start)} if self._start else {}
        options |= {"total": double(total), "dt": double(total / (rows * steps))}
        if self._spec.events:
            options |= {"nout": str(steps), "meth": "rungekutta"}
        else:
            options |= {"meth": "cvode", "toler": f"{settings.rtol or 1e-8:g}", "atoler": f"{settings.atol or 1e-11:g}"}
        options |= {"bound": "1e30", "maxstor": str(max(100_000, 2 * rows))}
        return "@ " + ",".join(f"{name}={value}" for name, value in options.items())


def _margin(condition: sp.Basic) -> sp.Expr:
    """A formula that rises through zero when `condition` turns true."""
    condition = (
        condition.to_nnf(simplify=False) if isinstance(condition, sp.logic.boolalg.BooleanFunction) else condition
    )
    if isinstance(condition, sp.And | sp.Or):
        return (sp.Min if isinstance(condition, sp.And) else sp.Max)(*map(_margin, condition.args))
    if condition in (sp.true, sp.false):
        return sp.Integer(1 if condition else -1)
    if condition.rel_op in ("==", "!="):
        raise InputError("XPP cannot locate an event on '==' or '!='; write it with '>=' or '<='")
    return condition.gts - condition.lts + (_EARLY if condition.has(TIME) else 0)


def _listed(word: str, items: Iterable[str]) -> Iterator[str]:
    line = ""
    for item in items:
        if line and len(line) + len(item) > _LIST_WIDTH:
            yield line
            line = ""
        line += f",{item}" if line else f"{word} {item}"
    if line:
        yield line
