"""Which names a spec declares, and where."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from lark import Token

from .errors import Place
from .parser import Mistake, Node, Parsed


@dataclass
class Names:
    """The names of one kind so far, each of which may be declared once."""

    places: dict[str, Place] = field(default_factory=dict)

    def add(self, statement: Parsed, token: Token, what: str = "") -> str:
        """Record a declaration and return the name."""
        place = statement.place(token)
        first = self.places.setdefault(token.value, place)
        if first is not place:
            where = f"on line {first.line}" + (f" of {first.file}" if first.file != place.file else "")
            raise Mistake(token, f"{what}'{token.value}' is already declared {where}")
        return str(token.value)


def grouped(declared: list[Node], *, lone_tail: bool = False) -> Iterator[tuple[Node, Node | None]]:
    """Each declared name with its range: the next one written after it."""
    waiting: list[Node] = []
    for item in declared:
        name, interval = item.children
        waiting.append(name)
        if interval is not None:
            yield from ((name, interval) for name in waiting)
            waiting = []
    if waiting and len(waiting) < len(declared) and not lone_tail:
        raise Mistake(waiting[0], "a range covers the names before it; give this one a range or a line of its own")
    yield from ((name, None) for name in waiting)
