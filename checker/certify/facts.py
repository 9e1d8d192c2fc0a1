"""What may be assumed at some place in a proof."""

from __future__ import annotations

from collections.abc import Iterable

from .errors import OutOfWork, Rejected
from .signs.definedness import as_goal, as_hypothesis
from .signs.formulas import Formula, conjuncts, opposite, rewritten, spread
from .signs.system import GOAL, Entry, System
from .signs.translation import Translator

# A formula, and the hypothesis as written that it comes from; an empty text if it needs no mention.
Premise = tuple[Formula, str]


class Facts:
    """A conjunction of formulas that hold. Adding to it gives a new one."""

    def __init__(self, translator: Translator, system: System | None = None, atoms: frozenset[int] = frozenset()):
        self.translator = translator
        self.system = system or System(translator.ring, {})
        self._atoms = atoms
        self._extensions: dict[tuple[Premise, ...], Facts] = {}
        self._denials: dict[Formula, System] = {}

    def given(self, *formulas: Formula) -> Facts:
        """With formulas that need no mention."""
        return self.granted((formula, "") for formula in formulas)

    def granted(self, premises: Iterable[Premise]) -> Facts:
        """With more premises. One that cannot be translated is left out, which can only make a proof harder."""
        key = tuple((part, origin) for formula, origin in premises for part in conjuncts(formula))
        if not key:
            return self
        if key not in self._extensions:
            entries = []
            for formula, origin in key:
                try:
                    translated = self.translator.formula(as_hypothesis(rewritten(formula, spread)))
                except OutOfWork:
                    raise
                except Rejected:
                    continue
                entries.append(Entry(translated, frozenset({origin} - {""})))
            self._extensions[key] = self._with(entries)
        return self._extensions[key]

    def denying(self, goal: Formula) -> System:
        """The system that a point would meet if the goal failed, or were undefined, there."""
        if goal not in self._denials:
            denial = Entry(self.translator.formula(opposite(as_goal(goal))), frozenset({GOAL}))
            self._denials[goal] = self._with([denial]).system
        return self._denials[goal]

    def _with(self, entries: list[Entry]) -> Facts:
        atoms = set(self._atoms)
        laws = [Entry(fact) for entry in entries for fact in self.translator.atom_facts(entry.formula, atoms)]
        return Facts(self.translator, self.system.assuming([*entries, *laws]), frozenset(atoms))
