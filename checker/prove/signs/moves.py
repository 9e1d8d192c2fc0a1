"""The steps that are worth trying on a system, best first.

The plan is to remove conditions one by one: solve each equation for a variable, and write each inequality as a new
positive variable, until the last condition fails by the signs of its terms.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import reduce
from operator import or_

from ....runtime.exact.logic import ANY_SIGN, SIGNS, Signs
from ...certify.signs.formulas import All, leaves
from ...certify.signs.polynomials import Factor, Polynomial
from ...certify.signs.refutation import ignoring
from ...certify.signs.system import GOAL, NONZERO, ZERO, Literal, System, plus, times, variable_bits
from .steps import (
    AT_ONCE,
    CASES,
    EARLY_CASES,
    LATE_CASES,
    LOSSLESS_SLACK,
    LOSSLESS_SOLVE,
    REDUCE,
    SLACK,
    SOLVE,
    SQUARE,
    Move,
    added,
    forgetting,
    slackening,
    solving,
    splitting,
)

# A condition with more terms than this is the one to be contradicted, not a tool.
_SMALL = 14
_MOST_SLACK_TERMS = 200
_MOST_SQUARED_TERMS = 60
_CANDIDATE_WORK = 90


def open_facts(system: System) -> list[tuple[Factor, Signs]]:
    """The conditions on more than one term, smallest first, in an order that does not depend on hashing."""
    facts = [(factor, fact.signs) for factor, fact in system.known.items() if not factor.is_variable]
    return sorted(facts, key=lambda fact: _order(fact[0]))


def _order(factor: Factor) -> tuple[int, tuple[int, ...], str]:
    size = len(factor.polynomial)
    return size, factor.degrees, str(factor.polynomial) if size <= _MOST_SQUARED_TERMS else ""


def variable_signs(system: System, index: int) -> Signs:
    return system.variable_facts[index].signs if index in system.variable_facts else ANY_SIGN


def oriented(factor: Factor, signs: Signs) -> Polynomial:
    """The factor or its negative, whichever is at least zero."""
    return factor.polynomial if -1 not in signs else -factor.polynomial


def moves(system: System, is_atom: Callable[[int], bool], tidy: bool = True) -> Iterator[Move]:
    """Lazily, since the first is nearly always the one taken. With `tidy`, conditions that cannot matter go first."""
    for index, fact in sorted(system.variable_facts.items()):
        if fact.signs == ZERO:
            yield solving(system, system.ring.generators[index], index, (AT_ONCE,))
            return
    facts = open_facts(system)
    idle = _idle_facts(system, facts) if tidy else []
    if idle:
        yield forgetting(system, idle, (AT_ONCE,))
        return
    equations = [move for factor, signs in facts if signs == ZERO for move in _equation_moves(system, factor)]
    found = sorted([*equations, *_clause_moves(system, is_atom)], key=lambda move: move.rank)
    yield from (move for move in found if move.rank[0] <= EARLY_CASES)
    found = [move for move in found if move.rank[0] > EARLY_CASES] + list(_variable_moves(system, facts))
    gaps = [(factor, signs) for factor, signs in facts if signs not in (ZERO, NONZERO)]
    targets = [fact for fact in gaps[-1:] if len(fact[0].polynomial) > _SMALL]
    found += [move for fact in gaps if fact not in targets for move in _inequality_moves(system, *fact, gaps, False)]
    yield from sorted((move for move in found if move.rank[0] <= SLACK), key=lambda move: move.rank)
    found = [move for move in found if move.rank[0] > SLACK]
    found += [move for fact in targets for move in _inequality_moves(system, *fact, gaps, True)]
    for factor, signs in facts:
        if signs == NONZERO:
            rank = CASES if GOAL in system.known[factor].origins else LATE_CASES
            found.append(splitting(system, factor.polynomial, [SIGNS["<"], SIGNS[">"]], (rank, len(factor.polynomial))))
        else:
            found += _square_moves(system, factor, signs)
    yield from sorted(found, key=lambda move: move.rank)


def focus(system: System, is_atom: Callable[[int], bool]) -> Move | None:
    """Keep only the conditions in the variables that the goal names, and the laws of the terms among those."""
    entries = [(variable_bits(entry.formula), GOAL in entry.origins) for entry in system.entries()]
    near = reduce(or_, (bits for bits, is_goal in entries if is_goal), 0)
    atoms = sum(1 << index for index in range(near.bit_length()) if near >> index & 1 and is_atom(index))
    near = reduce(or_, (bits for bits, _ in entries if bits & atoms), near)
    far = sorted(
        {
            index
            for factor in system.factors
            if not factor.is_variable
            for index in factor.variables
            if not near >> index & 1
        }
    )
    if not near or not far:
        return None
    step = {"step": "ignore", "names": sorted(system.ring.names[index] for index in far)}
    return Move((AT_ONCE,), [lambda: ignoring(system, far)], lambda proofs: [step, *proofs[0]], faithful=False)


def _by_sign(system: System, polynomial: Polynomial, rank: tuple[float, ...]) -> Iterator[Move]:
    """Cases on the smallest factor whose sign is open."""
    unsettled = [factor for factor, _ in system.ring.factor(polynomial)[1] if len(system.fact(factor).signs) > 1]
    if unsettled:
        factor = min(unsettled, key=_order)
        cases = [frozenset({sign}) for sign in sorted(system.fact(factor).signs)]
        yield splitting(system, factor.polynomial, cases, rank)


def _growth(system: System, factor: Factor, index: int) -> float:
    """Roughly, how many terms solving the factor for a variable adds to the other conditions."""
    others = [other for other in system.factors if other.degrees[index] and other is not factor]
    spread = max(1.0, len(factor.polynomial) / 2)
    return sum(len(other.polynomial) * spread ** other.degrees[index] for other in others if not other.is_variable)


def _equation_moves(system: System, factor: Factor) -> Iterator[Move]:
    equation, ring = factor.polynomial, system.ring
    if system.sign_of_terms(factor) != ANY_SIGN:
        # Every term must be zero.
        index = next(index for index in factor.variables if 0 in variable_signs(system, index))
        cases = [ZERO, variable_signs(system, index) - ZERO]
        yield splitting(system, ring.generators[index], cases, (AT_ONCE,))
        return
    for index in factor.variables:
        ring.spend(_CANDIDATE_WORK)
        degree, growth = factor.degrees[index], _growth(system, factor, index)
        if degree > 1 and not any(other.degrees[index] >= degree and other is not factor for other in system.factors):
            continue
        *lower, leading = ring.coefficients(equation, index)
        slope = system.sign_of(leading).signs
        if degree > 1:
            yield from [solving(system, equation, index, (REDUCE, degree, growth))] if 0 not in slope else []
            continue
        rest = system.sign_of(-lower[0]).signs
        if 0 not in slope or 0 not in rest:
            lossless = 0 not in slope and times(slope, rest) <= variable_signs(system, index)
            yield solving(system, equation, index, (LOSSLESS_SOLVE if lossless else SOLVE, growth, len(leading)))
        else:
            yield from _by_sign(system, leading, (REDUCE, 1, len(leading), growth))


def _clause_moves(system: System, is_atom: Callable[[int], bool]) -> Iterator[Move]:
    """The laws of terms such as logs are looked into last, since most do not matter."""
    options = []
    for entry in system.pending:
        parts: list[Literal] = list(leaves(entry.formula))
        factors = [(factor, part) for part in parts for factor, _ in part.factors]
        factor, part = min(factors, key=lambda pair: (_order(pair[0]), len(pair[1].factors), sorted(pair[1].signs)))
        is_law = any(is_atom(index) for other, _ in factors for index in other.variables)
        is_product = entry.formula is part and part.signs != ZERO
        rank = EARLY_CASES if GOAL in entry.origins or not (is_law or is_product) else CASES
        rank = min(rank, REDUCE) if all(each.signs == ZERO for each in parts) else rank
        possible = system.fact(factor).signs
        if part.signs in (ZERO, NONZERO):
            cases = [ZERO, NONZERO]
        elif len(part.factors) == 1 and (factor, 1) in part.factors:
            cases = [part.signs, ANY_SIGN - part.signs]
        else:
            cases = [frozenset({sign}) for sign in (-1, 0, 1)]
        cases = [signs for signs in cases if signs & possible]
        if len(cases) < 2:
            cases = [frozenset({sign}) for sign in sorted(possible)]
        key = (rank, part.signs != ZERO, GOAL not in entry.origins, len(parts), len(factor.polynomial))
        options.append((key, _order(factor), [sorted(signs) for signs in cases], factor, cases))
    for key, _, _, factor, cases in sorted(options, key=lambda option: option[:3]):
        yield splitting(system, factor.polynomial, cases, key)


def _idle_facts(system: System, facts: list[tuple[Factor, Signs]]) -> list[Polynomial]:
    """Conditions that a large enough, or small enough, value of some variable meets, whatever the others are."""
    bits = variable_bits(All(tuple(entry.formula for entry in system.pending)))
    tied = {index for index in range(bits.bit_length()) if bits >> index & 1}
    left = dict(facts)

    def is_met(factor: Factor, index: int, end: int) -> bool:
        system.ring.spend(_CANDIDATE_WORK / 2)
        return system.sign_of(system.ring.coefficients(factor.polynomial, index)[end]).signs <= left[factor] - ZERO

    for _ in range(2):
        for index in sorted({index for factor in left for index in factor.variables} - tied, reverse=True):
            holders = [factor for factor in left if factor.degrees[index]]
            is_simple = all(left[f] != ZERO and len(f.polynomial) <= _MOST_SQUARED_TERMS for f in holders)
            ends = (-1, 0) if is_simple and 1 in variable_signs(system, index) else ()
            if any(all(is_met(factor, index, end) for factor in holders) for end in ends):
                left = {factor: signs for factor, signs in left.items() if factor not in holders}
        if len(left) == len(facts):
            break
    return [factor.polynomial for factor, _ in facts if factor not in left]


def _inequality_moves(
    system: System, factor: Factor, signs: Signs, facts: list[tuple[Factor, Signs]], is_target: bool
) -> Iterator[Move]:
    ring, gap, size = system.ring, oriented(factor, signs), len(factor.polynomial)
    if size > _MOST_SLACK_TERMS:
        return
    for index in factor.variables:
        own = variable_signs(system, index)
        if factor.degrees[index] != 1 or 1 not in own:
            continue
        ring.spend(_CANDIDATE_WORK)
        rest, leading = ring.coefficients(gap, index)
        slope, variable = system.sign_of(leading).signs, ring.generators[index]
        shared = sum(1 for other, _ in facts[:-1] if other.degrees[index])
        tail = (size, shared, slope != SIGNS[">"], len(leading), _growth(system, factor, index))

        def rank(level: int, tail: tuple[float, ...] = tail) -> tuple[float, ...]:
            return (max(level, CASES if level > SLACK else SQUARE) if is_target else level, level, *tail)

        offset = system.sign_of(rest).signs
        evident = plus(times(slope, own), offset)
        if evident <= (SIGNS[">="] if 0 in signs else SIGNS[">"]):
            yield forgetting(system, [gap], (LOSSLESS_SLACK, -2))
        elif evident <= (SIGNS["<"] if 0 in signs else SIGNS["<="]):
            yield added(system, [[gap], [-leading, variable], [-rest]], (LOSSLESS_SLACK, -3), gap)
        elif len(slope) > 1:
            forced = -1 not in own and 1 not in offset
            yield from _by_sign(system, leading, rank(SLACK if forced else LATE_CASES))
        elif -1 in own:
            yield slackening(system, index, gap, ring.one, rank(LOSSLESS_SLACK))
        elif slope == SIGNS[">"]:
            if 1 not in offset:
                yield slackening(system, index, gap, ring.one, rank(LOSSLESS_SLACK))
            elif -1 in offset:
                yield from _by_sign(system, rest, rank(CASES))
        elif slope == SIGNS["<"]:
            level = rank(LOSSLESS_SLACK if -1 not in offset else SLACK)
            if 0 not in own or 0 not in signs:
                above, below = (gap, variable) if 0 not in own else (variable, gap)
                yield slackening(system, index, above, below, level)
            else:
                yield from _by_sign(system, variable, level)


def _square_moves(system: System, factor: Factor, signs: Signs) -> Iterator[Move]:
    """From a*v^2 + b*v + c >= 0 with a < 0, the discriminant is at least zero."""
    ring = system.ring
    for index in factor.variables if len(factor.polynomial) <= _MOST_SLACK_TERMS else ():
        if factor.degrees[index] != 2:
            continue
        ring.spend(_CANDIDATE_WORK)
        _, middle, leading = ring.coefficients(factor.polynomial, index)
        curvature = system.sign_of(leading).signs
        if len(curvature) > 1 or curvature & signs or not 0 < len(middle) <= _MOST_SQUARED_TERMS:
            continue
        turn = -min(curvature)
        gains = ring.one.context().from_dict({m: c for m, c in middle.terms() if c * turn > 0})
        one_sided = -1 not in variable_signs(system, index) and gains and gains != middle
        for place, slope in enumerate([gains, middle] if one_sided else [middle]):
            vertex = 2 * leading * ring.generators[index] + slope
            products = [[-4 * leading, factor.polynomial], [vertex, vertex]]
            yield added(system, products, (SQUARE, -1, len(slope), place), factor.polynomial)


def _variable_moves(system: System, facts: list[tuple[Factor, Signs]]) -> Iterator[Move]:
    ring = system.ring
    for index in sorted({index for factor, _ in facts for index in factor.variables}):
        own, variable = variable_signs(system, index), ring.generators[index]
        if 1 not in own:
            yield slackening(system, index, -variable, ring.one, (LOSSLESS_SLACK, -1))
        elif -1 in own:
            yield splitting(system, variable, [SIGNS[">="], SIGNS["<"]], (LATE_CASES, 0))
