"""libSBML's formula trees to SymPy. Function definitions are written out where they are used."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from itertools import pairwise
from typing import Any

import libsbml
import sympy as sp

from ..errors import InputError, suggestion
from ..exchange.diagnostics import placed
from ..exchange.formulas import Formulas
from ..limits import MAX_NESTING, LimitError
from ..symbols import RECIPROCAL_OF, TIME
from ..values import decimal, exact
from .document import Document
from .functions import Definitions, children, stands_for_rate

# Stands for SBML's rateOf until the model's rates are known.
RATE_OF = sp.Function("<rateOf>", real=True)

_CONSTANTS = {
    libsbml.AST_NAME_TIME: TIME,
    # The value that SBML Level 3 fixes.
    libsbml.AST_NAME_AVOGADRO: decimal("6.02214179e23"),
    libsbml.AST_CONSTANT_E: sp.E,
    libsbml.AST_CONSTANT_PI: sp.pi,
    libsbml.AST_CONSTANT_TRUE: sp.true,
    libsbml.AST_CONSTANT_FALSE: sp.false,
}
_COMPARISONS = {"eq": "==", "neq": "!=", "lt": "<", "leq": "<=", "gt": ">", "geq": ">="}
_UNARY = {
    "abs": sp.Abs,
    "exp": sp.exp,
    "ln": sp.log,
    "floor": sp.floor,
    "ceiling": sp.ceiling,
    "factorial": sp.factorial,
    "sin": sp.sin,
    "cos": sp.cos,
    "tan": sp.tan,
    "sinh": sp.sinh,
    "cosh": sp.cosh,
    "tanh": sp.tanh,
    "arcsin": sp.asin,
    "arccos": sp.acos,
    "arctan": sp.atan,
    "arcsinh": sp.asinh,
    "arccosh": sp.acosh,
    "arctanh": sp.atanh,
}
_OPERATORS = {
    libsbml.AST_PLUS: "plus",
    libsbml.AST_MINUS: "minus",
    libsbml.AST_TIMES: "times",
    libsbml.AST_DIVIDE: "divide",
    libsbml.AST_POWER: "power",
    libsbml.AST_FUNCTION_POWER: "power",
    libsbml.AST_FUNCTION_LN: "ln",
    libsbml.AST_FUNCTION_CEILING: "ceiling",
    libsbml.AST_FUNCTION_ARCSIN: "arcsin",
    libsbml.AST_FUNCTION_ARCCOS: "arccos",
    libsbml.AST_FUNCTION_ARCTAN: "arctan",
    libsbml.AST_FUNCTION_RATE_OF: "rateOf",
    libsbml.AST_FUNCTION_DELAY: "delay",
}
# A bracket as a person writes it is about two levels of MathML.
_MAX_DEPTH = 2 * MAX_NESTING

Names = Mapping[str, sp.Expr]


def real(value: float) -> sp.Expr:
    """A double from the file as the shortest decimal that gives it."""
    if not math.isfinite(value):
        raise InputError(f"{'infinity' if math.isinf(value) else 'NaN'} is not supported as a value")
    return exact(value)


class MathReader(Formulas):
    """Translates the formulas of one model."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._definitions = Definitions(document)
        self._functions: dict[str, tuple[list[sp.Dummy], sp.Basic]] = {}
        self._operations = self._list_operations()

    def read(self, node: Any, names: Names, depth: int = 0) -> sp.Basic:
        """The number or condition that `node` stands for."""
        kind = node.getType()
        if kind == libsbml.AST_NAME:
            if node.getName() not in names:
                raise InputError(f"'{node.getName()}' is not defined{suggestion(node.getName(), names)}")
            return names[node.getName()]
        if kind in _CONSTANTS:
            return _CONSTANTS[kind]
        if node.isNumber():
            return self._literal(node)
        if depth > _MAX_DEPTH:
            raise LimitError(f"this formula is nested more than {_MAX_DEPTH} operations deep")
        if kind in (libsbml.AST_PLUS, libsbml.AST_TIMES) or _is_difference(node):
            return self._flatten(node, names, depth)
        nodes = children(node)
        if kind == libsbml.AST_FUNCTION_PIECEWISE and len(nodes) % 2 and nodes[-1].isNaN():
            nodes.pop()
        operands = [self.read(child, names, depth + 1) for child in nodes]
        if kind == libsbml.AST_FUNCTION:
            return self._call(node.getName(), operands)
        return self._operate(_OPERATORS.get(kind) or node.getName(), operands)

    def _literal(self, node: Any) -> sp.Expr:
        if node.isInteger():
            return sp.Integer(node.getInteger())
        if node.isRational():
            return self.divide(sp.Integer(node.getNumerator()), sp.Integer(node.getDenominator()))
        if node.getType() == libsbml.AST_REAL_E:
            return real(node.getMantissa()) * decimal(f"1e{node.getExponent()}")
        return real(node.getReal())

    def _flatten(self, root: Any, names: Names, depth: int) -> sp.Basic:
        """A sum or a product, which libSBML holds as nested pairs, without recursing on its length."""
        is_product = root.getType() == libsbml.AST_TIMES
        operands = []
        waiting = [(root, False)]
        while waiting:
            node, negated = waiting.pop()
            if node.getType() == (libsbml.AST_TIMES if is_product else libsbml.AST_PLUS):
                waiting += [(child, negated) for child in children(node)]
            elif not is_product and _is_difference(node):
                waiting += [(node.getChild(0), negated), (node.getChild(1), not negated)]
            else:
                operand = self.read(node, names, depth + 1)
                operands.append(self.negate(operand) if negated else operand)
        return self.apply(sp.Mul if is_product else sp.Add, *operands)

    def _call(self, name: str, operands: Sequence[sp.Basic]) -> sp.Basic:
        definition = self._definitions.find(name)
        if stands_for_rate(definition):
            return self._operate("rateOf", operands)
        if name not in self._functions:
            for needed in self._definitions.in_order(name, self._functions):
                self._define(needed)
        slots, body = self._functions[name]
        if len(operands) != len(slots):
            raise InputError(f"the function '{name}' takes {len(slots)} arguments, not {len(operands)}")
        return self.substitute(body, dict(zip(slots, map(self.number, operands), strict=True)))

    def _define(self, definition: Any) -> None:
        arguments = [definition.getArgument(index).getName() for index in range(definition.getNumArguments())]
        slots = [sp.Dummy(real=True) for _ in arguments]
        with placed(self._document.place(definition)):
            body = self.read(definition.getBody(), dict(zip(arguments, slots, strict=True)))
        self._functions[definition.getId()] = slots, body

    def _operate(self, name: str | None, operands: Sequence[sp.Basic]) -> sp.Basic:
        if name == "delay":
            raise InputError("the delay function is not supported")
        if name is None:
            raise InputError("this formula is empty or not complete")
        if name not in self._operations:
            raise InputError(f"the MathML operator '{name}' is not supported")
        count, operation = self._operations[name]
        if len(operands) != count and not (count is None and (operands or name in ("and", "or", "xor"))):
            raise InputError(f"the MathML operator '{name}' cannot take {len(operands)} operands")
        return operation(*operands)

    def _list_operations(self) -> dict[str, tuple[int | None, Callable[..., sp.Basic]]]:
        """By MathML's name, the number of operands (None for any) and what builds the result."""
        apply, join, divide, invert = self.apply, self.join, self.divide, self.invert
        operations: dict[str, tuple[int | None, Callable[..., sp.Basic]]] = {
            "minus": (1, self.negate),
            "divide": (2, divide),
            "power": (2, lambda base, exponent: apply(sp.Pow, base, exponent)),
            "root": (2, lambda degree, value: apply(sp.Pow, value, invert(degree))),
            "log": (2, lambda base, value: apply(sp.log, value, base)),
            "quotient": (2, lambda dividend, divisor: self.truncate(divide(dividend, divisor))),
            "rem": (2, self._remainder),
            "min": (None, lambda *values: apply(sp.Min, *values)),
            "max": (None, lambda *values: apply(sp.Max, *values)),
            "rateOf": (1, lambda value: apply(RATE_OF, value)),
            "piecewise": (None, self._piecewise),
            "and": (None, lambda *tests: join(sp.And, *tests)),
            "or": (None, lambda *tests: join(sp.Or, *tests)),
            "xor": (None, lambda *tests: reduce(self._either, tests, sp.false)),
            "not": (1, lambda test: join(sp.Not, test)),
            "implies": (2, lambda given, then: join(sp.Or, join(sp.Not, given), then)),
        }
        for name, function in _UNARY.items():
            operations[name] = 1, lambda value, function=function: apply(function, value)
        for reciprocal, base in RECIPROCAL_OF.items():
            name = reciprocal.__name__
            operations[name] = 1, lambda value, base=base: invert(apply(_UNARY[base], value))
            operations[f"arc{name}"] = 1, lambda value, base=base: apply(_UNARY[f"arc{base}"], invert(value))
        for name, relation in _COMPARISONS.items():
            operations[name] = None, lambda *values, relation=relation: self._chained(relation, values)
        return operations

    def _chained(self, relation: str, values: Sequence[sp.Basic]) -> sp.Basic:
        return self.join(sp.And, *(self.compare(relation, *pair) for pair in pairwise(values)))

    def _either(self, first: sp.Basic, second: sp.Basic) -> sp.Basic:
        both = self.join(sp.And, first, second)
        return self.join(sp.And, self.join(sp.Or, first, second), self.join(sp.Not, both))

    def _remainder(self, dividend: sp.Basic, divisor: sp.Basic) -> sp.Basic:
        whole = self.apply(sp.Mul, divisor, self.truncate(self.divide(dividend, divisor)))
        return self.apply(sp.Add, dividend, self.negate(whole))

    def _piecewise(self, *operands: sp.Basic) -> sp.Basic:
        cases = list(zip(operands[::2], operands[1::2], strict=False))
        return self.choose(cases, operands[-1] if len(operands) % 2 else None)


def _is_difference(node: Any) -> bool:
    return bool(node.getType() == libsbml.AST_MINUS and node.getNumChildren() == 2)
