"""The probe for a statement that asks for some value, equilibrium or point: it seeks each case's best choice."""

from __future__ import annotations

import dataclasses
import math

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from ...grammar import claims as kinds
from ...grammar.ranges import range_tests
from ...grammar.symbols import TIME
from ..cases.batch import Batch, Score
from ..cases.census import Census
from ..cases.climbing import ascend
from ..cases.margins import TIE
from ..cases.region import Region, point_tests, state_tests
from ..cases.space import Space
from ..judge.case import Unsure
from ..judge.choices import before_choice, chooses_a_place, free_places, moving_points, with_choice
from ..problem import NamedPoint, Problem
from .probes import NOISE, Probe, probe_for

# Rounds of climbing, each for the cases with no choice yet whose best is above a height.
_CLIMBS = ((6, -np.inf), (25, -np.inf), (70, -0.01))
_CLIMBING_COST = 40
# A choice may have to be extreme, but stays well short of the points that are tried against it.
_REACH = math.log(1e20)
# A climb may stop this far short of a summit.
_NOISE = 1e-7
# When the statement must hold at all points, one is tried against each choice for each of these spreads.
_SPREADS = (0.0, 0.5, 1.0, 1.0, 2.0, 3.0, 6.0, 60.0) * 12
# The merit of a choice that leaves nothing to ask, and of one that is not allowed.
_VACUOUS, _FORBIDDEN = 0.5, -2.0


def choice_probe(problem: Problem, region: Region) -> Probe:
    """Scores the cases of `before_choice(problem)`: above zero where no choice was found that works."""
    later: list[Boolean] = [
        each.test for each in with_choice(problem).hypotheses if each not in before_choice(problem).hypotheses
    ]
    if not all(isinstance(test, Boolean) for test in later):
        raise Unsure("a hypothesis speaks of an equilibrium that is chosen")
    chosen, tests = _variables(problem, problem.some_points, places=chooses_a_place(problem))
    chosen += [unknown.symbol for unknown in problem.some_unknowns]
    tests += range_tests(problem.some_unknowns)
    known = {*region.variables, *chosen}
    tests += [test for test in later if test.free_symbols <= known]
    if isinstance(problem.statement, kinds.Holds) and problem.statement.condition.free_symbols <= known:
        # Equations are solved, since no draw would meet them.
        tests += [part for part in sp.And.make_args(problem.statement.condition) if isinstance(part, sp.Eq)]
    census = Census(chosen, tests, region.variables)
    merit, cost = _merit(problem, census.space, [test for test in later if not test.free_symbols <= known])
    may_climb = not census.space.is_finite

    def height(choices: Batch) -> np.ndarray:
        heights, allowed = _FORBIDDEN + np.minimum(choices.slack, 0), choices.slack > 0
        if allowed.any():
            heights[allowed] = np.nan_to_num(merit(choices.take(allowed)), nan=-1.0)
        return heights

    def rows(batch: Batch) -> np.ndarray:
        if not census.width:
            return np.ones((1, len(batch)))
        choices = census.candidates(batch)
        heights = height(choices).reshape(census.width, len(batch))
        best = heights.max(axis=0)
        unmet = np.flatnonzero(best <= 0)
        climbers = choices.take(heights.argmax(axis=0)[unmet] * len(batch) + unmet)
        for rounds, hopeless in _CLIMBS if may_climb else ():
            going = (best[unmet] <= 0) & (best[unmet] > hopeless)
            unmet, rng = unmet[going], np.random.default_rng(rounds)
            if len(unmet):
                climbers, best[unmet] = ascend(census.space, climbers.take(going), height, rng, rounds, reach=_REACH)
        return -np.clip(best, -1, 1)[None]

    return Probe(rows, cost=cost * (census.cost + may_climb * _CLIMBING_COST), noise=_NOISE if may_climb else NOISE)


def _merit(problem: Problem, space: Space, hypotheses: list[Boolean]) -> tuple[Score, float]:
    """How well the statement holds for a choice, at the worst of the equilibria and points that come after it."""
    whole, statement = with_choice(problem), problem.statement
    after = bool(free_places(problem, statement)) and not chooses_a_place(problem)
    variables, tests = _variables(problem, moving_points(problem), places=after)
    if not variables:
        probe = probe_for(whole, statement, space)
        return lambda choices: -probe.score(choices), probe.cost
    census = Census(variables, [*tests, *hypotheses], space.variables, spreads=_SPREADS if after else None)
    probe = probe_for(whole, statement, census.space)

    def merit(choices: Batch) -> np.ndarray:
        found = census.candidates(choices)
        scores, inside = np.full(len(found), -_VACUOUS), found.slack > 0
        if inside.any():
            scores[inside] = np.nan_to_num(
                probe.score(found.take(inside)), nan=-_VACUOUS if probe.skips_undefined else TIE
            )
        return -scores.reshape(census.width, len(choices)).max(axis=0, initial=-_VACUOUS)

    return merit, census.cost * probe.cost


def _variables(problem: Problem, points: tuple[NamedPoint, ...], places: bool) -> tuple[list[sp.Symbol], list[Boolean]]:
    variables = [name for point in points for name in point.coordinates]
    tests = [test for point in points for test in point_tests(problem, point)]
    if places:
        variables += [*problem.spec.state_symbols, TIME]
        tests += [*state_tests(dataclasses.replace(problem, start={}), interior=False), TIME >= 0]
    return variables, tests
