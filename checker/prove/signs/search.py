"""Searches for a refutation of a system of sign conditions."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice

from ...certify.errors import OutOfWork, Rejected
from ...certify.signs import smt
from ...certify.signs.polynomials import Ring
from ...certify.signs.refutation import summed
from ...certify.signs.system import System
from ...certify.signs.translation import Translator
from .moves import focus, moves, open_facts
from .products import contradiction
from .sampling import Sampler
from .steps import Move, Steps, add_step

_MAX_DEPTH = 40
_MOST_MOVES = 3
_NODE_WORK = 150


@dataclass(frozen=True)
class _Pass:
    """One walk through the tree of moves."""

    work: float
    # How often it may prefer a move that is not the best.
    detours: int = 0
    # Whether, once the equations are solved, it looks for products that add up to a contradiction.
    products: bool = False
    asks_z3: bool = False
    # Whether it looks only at the conditions nearest to the goal.
    focused: bool = False


# A guess gets the first few; what must be shown gets all. Z3 comes late, since its proofs cannot be checked.
_PASSES = (
    _Pass(50_000, focused=True),
    _Pass(110_000),
    _Pass(130_000, products=True),
    _Pass(250_000, focused=True, products=True),
    _Pass(600_000),
    _Pass(150_000, detours=1),
    _Pass(300_000, asks_z3=True),
    _Pass(300_000, detours=2, products=True),
)
GLANCE, QUICK, THOROUGH = 2, 3, len(_PASSES)


class _Satisfiable(Exception):
    """A point meets the system, so no refutation will be found."""


@contextmanager
def allowance(ring: Ring, work: float) -> Iterator[None]:
    """Run a block on part of the work that is left. It is cut short, silently, if that part runs out."""
    reserve = max(0.0, ring.work_left - work)
    ring.work_left -= reserve
    try:
        yield
    except OutOfWork:
        if not reserve:
            raise
    finally:
        ring.work_left += reserve


class SignSearch:
    """Remembers each system that it has been asked about."""

    def __init__(self, translator: Translator) -> None:
        self._translator = translator
        self._sampler = Sampler()
        self._proofs: dict[System, Steps] = {}
        self._passes_made: dict[System, int] = {}
        self._moves: dict[System, list[tuple[Move, dict[int, System]]]] = {}
        self._focus: dict[System, tuple[Move, System] | None] = {}
        self._no_products: set[System] = set()

    def refutation(self, system: System, passes: int = THOROUGH) -> Steps | None:
        if system.contradiction is not None:
            return []
        while system not in self._proofs and (made := self._passes_made.get(system, 0)) < passes:
            self._passes_made[system] = made + 1
            try:
                with allowance(system.ring, _PASSES[made].work):
                    proof = self._walk(system, _PASSES[made])
                    self._proofs |= {} if proof is None else {system: proof}
            except _Satisfiable:
                self._passes_made[system] = THOROUGH + 1
        return self._proofs.get(system)

    def is_met(self, system: System) -> bool:
        """Whether a search has come across a point that seems to meet the system."""
        return self._passes_made.get(system, 0) > THOROUGH

    def is_atom(self, index: int) -> bool:
        meaning = self._translator.meanings.get(index)
        return meaning is not None and not meaning.is_Symbol

    def _walk(self, system: System, walk: _Pass) -> Steps | None:
        if not walk.focused:
            return self._search(system, walk, walk.detours, 0, True, True)
        if system not in self._focus:
            move = focus(system, self.is_atom)
            self._focus[system] = None if move is None else (move, move.branches[0]())
        focused = self._focus[system]
        proof = focused and self._search(focused[1], walk, walk.detours, 0, False, True)
        return None if focused is None or proof is None else focused[0].write([proof])

    def _search(
        self, system: System, walk: _Pass, detours: int, depth: int, faithful: bool, fresh: bool
    ) -> Steps | None:
        """`fresh` says that no inequality has been rewritten on the way here."""
        if system.contradiction is not None:
            return []
        system.ring.spend(_NODE_WORK)
        if self._sampler.finds_point(system):
            if faithful:
                raise _Satisfiable
            return None
        options = self._options(system)
        best = next(options, None) if depth < _MAX_DEPTH else None
        if best is None or (fresh and not best[0].prepares):
            fresh = False
            proof = self._finish(system, walk, faithful)
            if proof is not None:
                return proof
        tried = 0
        for move, branches in chain([best], options) if best else ():
            try:
                proofs = []
                for place, make in enumerate(move.branches):
                    branch = branches.setdefault(place, branches.get(place) or make())
                    proof = self._search(branch, walk, detours - tried, depth + 1, faithful and move.faithful, fresh)
                    if proof is None:
                        break
                    proofs.append(proof)
                else:
                    return move.write(proofs)
                tried += 1
            except OutOfWork:
                raise
            except Rejected:
                continue
            if tried > detours:
                break
        return None

    def _options(self, system: System) -> Iterator[tuple[Move, dict[int, System]]]:
        """The best moves, with the branches that earlier passes have made."""
        made = self._moves.setdefault(system, [])
        yield from list(made)
        for move in islice(moves(system, self.is_atom), len(made), _MOST_MOVES):
            made.append((move, {}))
            yield made[-1]

    def _finish(self, system: System, walk: _Pass, faithful: bool) -> Steps | None:
        if walk.products and system not in self._no_products and len(open_facts(system)) > 1:
            self._no_products.add(system)
            products = contradiction(system)
            if products is not None and summed(system, products).contradiction is not None:
                self._no_products.discard(system)
                return [add_step(system, products)]
        if walk.asks_z3 and smt.is_small(system):
            answer = smt.answer(system)
            if answer == "sat" and faithful:
                raise _Satisfiable
            return [{"step": "z3"}] if answer == "unsat" else None
        return None
