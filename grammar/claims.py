"""Frozen records for claims.

Expressions here are fully expanded: no `let`, `rate`, `diff`, `x'` or `at` is left. `E.x` is
`symbols.coordinate("E", x)`, and `a ~ 1.25` is the pair of comparisons `1.24 < a < 1.26`.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, fields, is_dataclass, replace
from enum import StrEnum
from typing import TYPE_CHECKING, Literal

import sympy as sp
from sympy.logic.boolalg import Boolean

from .errors import Place
from .ranges import Range, Variable

if TYPE_CHECKING:
    from .spec import Spec

# `sympy.Rel(a, b, relation)` builds the comparison.
Relation = Literal["<", "<=", "==", "!=", ">=", ">"]
OPPOSITE_RELATION: dict[Relation, Relation] = {"<": ">=", "<=": ">", "==": "!=", "!=": "==", ">=": "<", ">": "<="}


class Verdict(StrEnum):
    """What the checker can say of a claim."""

    PROVED = "proved"
    REFUTED = "refuted"
    SUPPORTED = "supported"
    VACUOUS = "vacuous"
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class Positive:
    """No trajectory takes a state whose range starts at or above zero below zero."""


@dataclass(frozen=True)
class Invariant:
    """A trajectory that starts in the domain and meets the condition keeps meeting it."""

    condition: Boolean


@dataclass(frozen=True)
class Bounded:
    """Every trajectory (or the expression along it) exists and stays bounded for all t >= 0."""

    expression: sp.Expr | None = None


@dataclass(frozen=True)
class Always:
    """The condition holds for all t >= 0."""

    condition: Boolean


@dataclass(frozen=True)
class Eventually:
    """The condition holds from some time on."""

    condition: Boolean


@dataclass(frozen=True)
class Limit:
    """`limsup` or `liminf` of an expression along a trajectory, compared with a bound that names no state."""

    side: Literal["limsup", "liminf"]
    expression: sp.Expr
    relation: Relation
    bound: sp.Expr


@dataclass(frozen=True)
class Persistent:
    """From every start in the domain's interior, liminf of each state (or of the expression) is above zero."""

    expression: sp.Expr | None = None


@dataclass(frozen=True)
class Converges:
    """The trajectory tends to the equilibrium."""

    equilibrium: str


@dataclass(frozen=True)
class Oscillates:
    """The trajectory stays bounded and does not settle."""


@dataclass(frozen=True)
class NoCycles:
    """The domain holds no periodic orbit."""


@dataclass(frozen=True)
class GloballyStable:
    """The equilibrium is stable and attracts every trajectory that starts in the domain's interior."""

    equilibrium: str


@dataclass(frozen=True)
class IsEquilibrium:
    """The equilibrium's formulas make the right-hand side zero wherever they are defined, in the domain or not."""

    equilibrium: str


@dataclass(frozen=True)
class Count:
    """How many equilibria in the domain fit the name. `exists` is `>= 1` and `is unique` is `== 1`."""

    equilibrium: str
    relation: Relation
    number: int


@dataclass(frozen=True)
class Stability:
    """Locally asymptotically stable; not Lyapunov stable; or with eigenvalues on both sides of the axis."""

    equilibrium: str
    kind: Literal["stable", "unstable", "saddle"]


@dataclass(frozen=True)
class Eigenvalues:
    """The whole spectrum in any order, or (`has eigenvalue a`) a part of it. A root of a negative is imaginary."""

    equilibrium: str
    values: tuple[sp.Expr, ...]
    whole: bool = True


@dataclass(frozen=True)
class Bifurcation:
    """How many bifurcations of one kind the equilibrium has as the parameter moves over its range.

    `value` is set by `at p == formula`, `window` by `at p ~ 0.12`, and neither by `in p`.
    """

    equilibrium: str
    kind: Literal["hopf", "fold", "transcritical", "pitchfork"]
    parameter: sp.Symbol
    criticality: Literal["supercritical", "subcritical"] | None = None
    value: sp.Expr | None = None
    window: Range | None = None
    relation: Relation = ">="
    number: int = 1


@dataclass(frozen=True)
class Lyapunov:
    """The function is zero at the equilibrium, positive elsewhere, and does not rise, on the region that `if` gives."""

    function: sp.Expr
    equilibrium: str


@dataclass(frozen=True)
class Holds:
    """A plain condition, at every point of the domain where it is defined."""

    condition: Boolean


@dataclass(frozen=True)
class RootCount:
    """How many distinct real values of the variable, in its range, make the expression zero."""

    variable: Variable
    expression: sp.Expr
    relation: Relation
    number: int


@dataclass(frozen=True)
class Rescaling:
    """A change of variables turns this model into `target`.

    Each state and parameter of the target is given as a formula in this model's names, and the target's time is
    `time_factor` times this model's.
    """

    target: Spec
    formulas: tuple[tuple[sp.Symbol, sp.Expr], ...]
    time_factor: sp.Expr


@dataclass(frozen=True)
class Negated:
    """The statement fails, at every parameter set and for each equilibrium that it speaks of.

    A statement about all trajectories or points fails when one of them breaks it. With `everywhere`, each one must.
    """

    statement: Statement
    everywhere: bool = False


TrajectoryStatement = (
    Positive
    | Invariant
    | Bounded
    | Always
    | Eventually
    | Limit
    | Persistent
    | Converges
    | Oscillates
    | NoCycles
    | GloballyStable
)
AlgebraicStatement = (
    IsEquilibrium | Count | Stability | Eigenvalues | Bifurcation | Lyapunov | Holds | RootCount | Rescaling
)
Statement = TrajectoryStatement | AlgebraicStatement | Negated


@dataclass(frozen=True)
class Condition:
    """One `and`-separated part of an `assume`, an `if` or an equilibrium's description, with its text as written.

    In a claim it may also be a fact about an equilibrium: `if E1 is stable`, `iff E2 exists`.
    """

    test: Boolean | Count | Stability | Negated
    text: str = field(default="", compare=False)


@dataclass(frozen=True)
class Claim:
    """`claim ID "label" in SCENARIO for ...: STATEMENT iff ... if ... expect VERDICT`."""

    id: str
    statement: Statement
    label: str | None = None
    scenario: str | None = None
    # `for p in RANGE`: a parameter set free again, or a new name.
    for_all: tuple[Variable, ...] = ()
    # `for some p in RANGE` and `for some E`: the statement need hold for just one. No hypothesis names these.
    for_some: tuple[Variable, ...] = ()
    some_equilibria: tuple[str, ...] = ()
    hypotheses: tuple[Condition, ...] = ()
    # What follows `iff`.
    equivalent: tuple[Condition, ...] = ()
    expect: Verdict | None = None
    # Every equilibrium whose coordinates are written (`E.x`, `at E`), even where SymPy cancels them.
    mentions: tuple[str, ...] = ()
    # From `in` or `for` (else the statement) to just before `expect`, as written, on one line.
    text: str = field(default="", compare=False)
    place: Place | None = field(default=None, compare=False)

    @property
    def freed(self) -> set[sp.Symbol]:
        """The names after `for`."""
        return {variable.symbol for variable in self.for_all + self.for_some}

    @property
    def unfixed(self) -> set[sp.Symbol]:
        """What the claim's scenario does not fix: those names, and the parameter of a bifurcation."""
        core = positive_part(self.statement)
        return self.freed | ({core.parameter} if isinstance(core, Bifurcation) else set())


def positive_part(statement: Statement) -> Statement:
    """The statement without its `not`."""
    return statement.statement if isinstance(statement, Negated) else statement


def opposite(statement: Statement, everywhere: bool = False) -> Statement:
    """The statement that this one fails."""
    if isinstance(statement, Negated):
        return statement.statement
    if isinstance(statement, Count | RootCount | Bifurcation):
        return replace(statement, relation=OPPOSITE_RELATION[statement.relation])
    return Negated(statement, everywhere)


def fewest(fact: object) -> int:
    """How many equilibria a fact needs at least."""
    if not isinstance(fact, Count):
        return 0
    needed = {">=": fact.number, "==": fact.number, ">": fact.number + 1, "!=": int(fact.number == 0)}
    return needed.get(fact.relation, 0)


def asks_for_one(statement: Count | Bifurcation) -> bool:
    """Whether the statement says that there is one, and no more than that."""
    return (statement.relation, statement.number) in ((">=", 1), (">", 0), ("!=", 0))


def expressions(record: object) -> Iterator[sp.Basic]:
    """Every SymPy expression in a claim, a statement, a condition, a range, or a tuple of them."""
    if isinstance(record, sp.Basic):
        yield record
    elif isinstance(record, Rescaling):
        yield from (*(formula for _, formula in record.formulas), record.time_factor)
    elif isinstance(record, tuple):
        for item in record:
            yield from expressions(item)
    elif is_dataclass(record):
        for member in fields(record):
            yield from expressions(getattr(record, member.name))
