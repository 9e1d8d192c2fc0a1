"""Accepts or rejects a witness against a claim about trajectories.

The evidence names the kind of argument and gives what it needs. Nothing in it is trusted.
"""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Callable
from fractions import Fraction

import sympy as sp
from flint import arb_mat
from sympy.logic.boolalg import Boolean

from ....grammar import claims as kinds
from ....grammar.claims import positive_part
from ....grammar.printer import format_expression
from ....grammar.ranges import range_tests
from ....grammar.symbols import TIME
from ....runtime.exact import balls
from ....runtime.exact.jacobian import derivative
from ....runtime.exact.logic import truth
from ....runtime.exact.solve import solve
from ...problem import Problem, substituted
from ...results import Witness
from ..admission import make_witness
from ..case import Rejected
from ..setting import Setting, show_point
from ..stability import stability
from . import stretch
from .cycles import Cycle, ForcedSink
from .equilibria import Rest, Sink, as_ball, is_positive_definite
from .errors import TOO_LARGE, ClearedError, FinalError
from .evidence import Evidence, duration, malformed, section
from .exits import kept_condition, leaves_at_once, leaves_by
from .fates import Fate, holds
from .flow import Flow, flow_of, put
from .intervals import JUMPS, UnknownError, enclose, from_ball
from .signs import signs_on
from .traps import Trap

_FATES: dict[str, Callable[[Flow, Evidence], Fate]] = {
    "rest": Rest,
    "sink": Sink,
    "trap": Trap,
    "cycle": Cycle,
    "forced sink": ForcedSink,
}
_ABOUT_ONE_EQUILIBRIUM = (kinds.Converges, kinds.GloballyStable)
# Any neighbourhood of an equilibrium will do.
_CLOSE_BY = Fraction(1, 10**40)
_BITS = 160


def confirm_trajectory(setting: Setting, evidence: Evidence) -> Witness:
    """The witness that the evidence makes of an admitted case. Raises `Rejected` if it makes none."""
    kind = evidence.get("kind")
    if not isinstance(kind, str):
        raise malformed("kind")
    rounded: tuple[str, ...] = ()
    try:
        if kind == "proof":
            failure, method = _by_proof(setting, evidence)
        elif kind == "unstable":
            failure, method = _by_instability(setting)
        elif kind == "exit":
            failure, method = _by_exit(start_flow(setting), duration(evidence, "at"))
        elif kind in _FATES:
            fate = _FATES[kind](start_flow(setting), evidence)
            failure, method = _by_fate(setting, fate), fate.method
            rounded = tuple(state.name for state in fate.true_start or ())
        else:
            raise malformed("kind")
    except UnknownError:
        raise Rejected("an expression has no certain value in this case") from None
    except OverflowError:
        raise Rejected(TOO_LARGE) from None
    own = {key: value for key, value in evidence.items() if key != "case"}
    witness = make_witness(setting, failure, method, until=duration(evidence, "until") or None, evidence=own)
    return dataclasses.replace(witness, rounded=witness.rounded + rounded)


def start_flow(setting: Setting) -> Flow:
    """The flow from a start of which the statement speaks."""
    flow = flow_of(setting)
    for test in _own_start_tests(setting):
        if not setting.truth(put(test, {TIME: sp.S.Zero})):
            raise Rejected(f"the start does not meet {format_expression(test)}")
    return flow


def _own_start_tests(setting: Setting) -> list[Boolean]:
    """What the statement asks of a start, beyond the hypotheses."""
    statement = positive_part(setting.problem.statement)
    if isinstance(statement, kinds.Persistent | kinds.GloballyStable):
        return [test for state in setting.problem.domain for test in state.range.interior().conditions(state.symbol)]
    if isinstance(statement, kinds.Invariant):
        if not statement.condition.free_symbols <= {*setting.point.symbols, TIME}:
            raise Rejected("the set depends on a name under `for some`")
        return [statement.condition]
    return []


def _by_exit(flow: Flow, time: float) -> tuple[str, str]:
    problem = flow.setting.problem
    condition = kept_condition(problem)
    if condition is None or isinstance(problem.statement, kinds.Negated):
        raise Rejected("a finite stretch of trajectory says nothing about this statement")
    if time:
        return leaves_by(flow, condition, time), stretch.METHOD
    if not condition.free_symbols <= {*flow.setting.point.symbols, TIME}:
        raise Rejected("the condition depends on a name under `for some`")
    return leaves_at_once(flow, condition), "exact arithmetic"


def _by_instability(setting: Setting) -> tuple[str, str]:
    statement = setting.problem.statement
    if not isinstance(statement, kinds.GloballyStable) or setting.problem.some_unknowns or setting.problem.some_points:
        raise Rejected("the stability of an equilibrium says nothing about this statement")
    kind = stability(setting, statement.equilibrium)
    if kind.stable is not False:
        raise Rejected(kind.reason)
    if not kind.unstable and not _is_isolated(setting, statement.equilibrium):
        raise _continuum(statement.equilibrium)
    return f"{statement.equilibrium} is not even locally stable: {kind.reason}", "exact arithmetic"


def affirmed(setting: Setting) -> Problem:
    """The statement without its `not`, at the case's parameters, and from its start if it is denied of each one."""
    problem, statement, values = setting.problem, setting.problem.statement, setting.case.values
    if not isinstance(statement, kinds.Negated) or problem.some_unknowns or problem.some_points:
        raise Rejected("a proof says nothing against this statement")
    chosen = {unknown.symbol: values.get(unknown.symbol) for unknown in problem.unknowns}
    if None in chosen.values():
        raise Rejected("a parameter of the case has no closed form")
    fixed = {name: put(value, chosen) for name, value in problem.fixed.items()}
    start = start_flow(setting).start if statement.everywhere else problem.start
    return dataclasses.replace(
        problem,
        statement=substituted(statement.statement, chosen),
        unknowns=(),
        fixed=fixed | {name: value for name, value in chosen.items() if name in problem.spec.param_symbols},
        start={state: put(value, chosen) for state, value in start.items()},
        hypotheses=tuple(each for each in substituted(problem.hypotheses, chosen) if each.test is not sp.true),
        points=substituted(problem.points, chosen),
    )


def _by_proof(setting: Setting, evidence: Evidence) -> tuple[str, str]:
    """A claim that a statement fails is itself false where the statement is proved."""
    from ...certify import errors, judge

    try:
        proof = judge.accept(affirmed(setting), section(evidence, "certificate"))
    except errors.Rejected as error:
        raise Rejected(f"the proof is not accepted: {error}") from None
    if proof.vacuous:
        raise Rejected("the certificate says that the case does not meet the hypotheses")
    return f"the statement is true in this case ({proof.method})", "an exact proof"


def _by_fate(setting: Setting, fate: Fate) -> str:
    problem = setting.problem
    statement = positive_part(problem.statement)
    if fate.true_start is not None:
        _require_true_start(setting, fate)
    named = statement.equilibrium if isinstance(statement, _ABOUT_ONE_EQUILIBRIUM) else None
    if any(point.name == named for point in problem.some_points):
        answer = False if _misses_all(fate, named) else None  # type: ignore[arg-type]
    else:
        answer = holds(statement, fate, kept_condition(setting.problem))
    if answer is None:
        raise Rejected(f"{fate.story}, and that does not decide the claim")

    if isinstance(problem.statement, kinds.Negated):
        if not answer:
            raise ClearedError(fate.story)
        if not problem.statement.everywhere and not problem.has_one_start:
            raise Rejected("one trajectory does not show that the statement holds for all")
        if isinstance(statement, kinds.GloballyStable) and not stability(setting, statement.equilibrium).stable:
            raise Rejected(f"{statement.equilibrium} is not shown to be stable")
        return f"{fate.story}, so the statement is true of it"
    if answer:
        raise ClearedError(fate.story)
    if named is not None and not _misses_all(fate, named) and not _is_isolated(setting, named):
        raise _continuum(named)
    return f"{fate.story}; {_consequence(setting, statement, fate)}"


def _require_true_start(setting: Setting, fate: Fate) -> None:
    """The start that the case's rounded one stands for must be allowed as well."""
    problem, flow = setting.problem, fate.flow
    tests = range_tests(problem.domain) + _own_start_tests(setting)
    tests += [sp.Eq(state, value, evaluate=False) for state, value in problem.start.items()]
    tests += [each.test for each in problem.hypotheses if isinstance(each.test, Boolean) and each.test.has(*flow.start)]
    box = {**(fate.true_start or {}), **flow.constants}
    for test in tests:
        if not truth(test, lambda difference: signs_on(flow.on_leaf(difference), box)):
            raise Rejected(f"the true start is not shown to meet {format_expression(test)}")


def _misses_all(fate: Fate, name: str) -> bool:
    """Whether the trajectory certainly tends to no point that fits the name."""
    problem = fate.flow.setting.problem
    point = problem.point(name)
    states = dict(zip(point.coordinates, problem.spec.state_symbols, strict=True))
    fits = (put(condition.test, states) for condition in point.conditions)
    # If the trajectory has a limit at all, that is its limsup.
    return fate.settles() is False or any(
        truth(test, fate.limsup_signs) is False for test in fits if not test.has(*JUMPS)
    )


def _is_isolated(setting: Setting, name: str) -> bool:
    """Whether no other equilibrium close by fits the name: the gradients of its equations span every direction."""
    point = setting.problem.point(name)
    tests = (part for condition in point.conditions for part in sp.And.make_args(condition.test))
    equations = [*setting.problem.field_at(point), *(test.lhs - test.rhs for test in tests if isinstance(test, sp.Eq))]
    box = {symbol: from_ball(setting.ball(symbol)) for symbol in setting.point.symbols}
    box |= {symbol: box[symbol].widened(_CLOSE_BY) for symbol in point.coordinates}
    rows = []
    with balls.precision(_BITS):
        for equation in equations:
            with contextlib.suppress(UnknownError):
                enclose(equation, box)
                rows.append([as_ball(enclose(derivative(equation, symbol), box)) for symbol in point.coordinates])
        if rows and is_positive_definite(arb_mat(rows).transpose() * arb_mat(rows)):
            return True
    system = setting.with_numbers(tuple(equations), but=point.coordinates)
    if any(not equation.free_symbols <= set(point.coordinates) for equation in system):
        return False
    return solve(system, point.coordinates, search=False).complete


def _continuum(name: str) -> FinalError:
    return FinalError(
        f"{name} may name a continuum of equilibria, and a trajectory tends to another of its points; "
        "give all its coordinates, or claim the limit of a state instead"
    )


def _consequence(setting: Setting, statement: kinds.Statement, fate: Fate) -> str:
    match statement:
        case kinds.Bounded(expression):
            return (
                "so it is not bounded" if expression is None else f"so {format_expression(expression)} is not bounded"
            )
        case kinds.Limit(side, expression, relation, bound):
            value = fate.limit_value(side, expression)
            known = bound.free_symbols <= set(setting.point.symbols)
            limit = f"{side} {format_expression(expression)}"
            wanted = f"{relation} {setting.show(bound) if known else format_expression(bound)}"
            return f"so {limit} is {value}, which is not {wanted}" if value else f"so {limit} is not {wanted}"
        case kinds.Persistent(expression):
            parts = setting.problem.spec.state_symbols if expression is None else (expression,)
            lost = next(part for part in parts if 1 not in fate.liminf_signs(part))
            return f"so liminf {format_expression(lost)} is not above 0"
        case kinds.Converges(name) | kinds.GloballyStable(name):
            coordinates = setting.problem.point(name).coordinates
            known = set(coordinates) <= set(setting.point.symbols)
            return f"so it does not tend to {name}" + (f" = {show_point(setting.point, coordinates)}" if known else "")
        case kinds.Oscillates():
            return "so it does not oscillate"
        case kinds.NoCycles():
            return "that cycle lies in the domain"
    condition = statement.condition if isinstance(statement, kinds.Eventually) else kept_condition(setting.problem)
    return f"so {format_expression(condition)} fails at ever later times"
