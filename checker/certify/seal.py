"""Ties a certificate to one problem, and shows whether it has been changed.

The seal plays no part in soundness: a certificate that is altered and sealed again still has to prove the claim.
"""

from __future__ import annotations

import dataclasses
import hashlib
import json
from collections.abc import Mapping
from typing import Any

import sympy as sp

from ...grammar.claims import Condition
from ...grammar.spec import Spec
from ..problem import Problem
from .signs.formulas import All, Either, Test, from_condition, margin

# Sums and products are evaluated modulo this prime, so the seal does not depend on how SymPy arranges them.
_PRIME = 2**89 - 1
_SEAL_DIGITS = 24


def seal(problem: Problem, certificate: Mapping[str, Any]) -> str:
    """A digest of what the problem asserts, and of all in the certificate but its seal."""
    points = [(point.name, frozenset(point.conditions)) for point in problem.points + problem.some_points]
    claim = (
        problem.statement,
        problem.domain,
        problem.field,
        frozenset(problem.unknowns),
        frozenset(problem.some_unknowns),
        frozenset(problem.hypotheses),
        frozenset(problem.start.items()),
        frozenset(points),
    )
    content = {key: value for key, value in certificate.items() if key != "seal"}
    return _digest([_outline(claim, {}), content])[:_SEAL_DIGITS]


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def _outline(record: Any, values: dict[sp.Basic, int]) -> Any:
    if isinstance(record, sp.Expr):
        return _value(record, values)
    if isinstance(record, sp.Basic):
        return _outline(from_condition(record), values)
    if isinstance(record, Test):
        test = margin(record)
        value = _value(test.left, values)
        return [test.relation, min(value, _PRIME - value) if test.relation in ("==", "!=") else value]
    if isinstance(record, All | Either):
        return [type(record).__name__, _outline(frozenset(record.parts), values)]
    if isinstance(record, Condition):
        return _outline(record.test, values)
    if isinstance(record, Spec):
        return _outline((record.state_symbols, record.rhs), values)
    if isinstance(record, tuple):
        return [_outline(item, values) for item in record]
    if isinstance(record, frozenset):
        return sorted({_digest(_outline(item, values)) for item in record})
    if dataclasses.is_dataclass(record):
        # A member at its default is left out, so that a later release may add one.
        members = {member.name: (getattr(record, member.name), member.default) for member in dataclasses.fields(record)}
        given = {name: _outline(value, values) for name, (value, default) in members.items() if value != default}
        return [type(record).__name__, given]
    return record


def _value(node: sp.Expr, values: dict[sp.Basic, int]) -> int:
    if node not in values:
        values[node] = _evaluated(node, values) % _PRIME
    return values[node]


def _evaluated(node: sp.Expr, values: dict[sp.Basic, int]) -> int:
    if node.is_Rational:
        return int(node.p * pow(node.q, _PRIME - 2, _PRIME))
    if node.is_Add:
        return sum(_value(term, values) for term in node.args)
    if node.is_Mul:
        product = 1
        for factor in node.args:
            product = product * _value(factor, values) % _PRIME
        return product
    if node.is_Pow and node.exp.is_Integer:
        return pow(_value(node.base, values), int(node.exp) % (_PRIME - 1), _PRIME)
    parts = tuple(tuple(piece) for piece in node.args) if isinstance(node, sp.Piecewise) else node.args
    inside = _outline(frozenset(parts) if isinstance(node, sp.Min | sp.Max) else parts, values)
    return int(_digest([node.name if node.is_Symbol else type(node).__name__, inside]), 16)
