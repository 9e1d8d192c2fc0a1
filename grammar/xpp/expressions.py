"""XPP's formulas to SymPy, with XPP's own precedence.

From loose to tight, each level grouping from the left: `+ - |`, then `* / &`, then a leading `-` or `not`, then `^`
with the comparisons. So `2^3^2` is 64, and `a+b<c` is `a+(b<c)`.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import sympy as sp
from lark import Token

from ..arithmetic import COMPARE
from ..errors import InputError, suggestion
from ..exchange.diagnostics import placed, warn
from ..exchange.formulas import Formulas
from ..lets import call
from ..limits import MAX_FAMILY_NODES, MAX_NESTING, LimitError
from ..printer import is_loss
from ..symbols import FUNCTIONS, TIME
from ..syntax_help import decimal_comma
from ..values import decimal
from .lines import END, Cursor
from .statements import Declaration, Kind
from .words import SPEC_FUNCTIONS, UNSUPPORTED_FUNCTIONS

_BUILT_IN_VALUES = {"t": TIME, "pi": sp.pi}
# shift() counts along the names of one of these groups, in the order declared.
_SHIFT_GROUPS = ((Kind.STATE,), (Kind.FIXED,), (Kind.PARAMETER, Kind.NUMBER))


class FormulaReader(Formulas):
    """Reads the formulas of one file. Names are looked up in lower case."""

    def __init__(self, declared: Mapping[str, Declaration], symbols: Mapping[str, sp.Symbol]) -> None:
        super().__init__()
        self._declared = declared
        self._symbols = symbols
        self._numbers = {symbols[key]: item.value for key, item in declared.items() if item.kind is Kind.NUMBER}
        rows = [[symbols[key] for key, item in declared.items() if item.kind in kinds] for kinds in _SHIFT_GROUPS]
        self._positions = {name: (row, position) for row in rows for position, name in enumerate(row)}
        self._functions = self._list_functions()
        self._summed_tokens = 0
        self._warned_lines: set[int] = set()
        self._arguments: Mapping[str, sp.Symbol] = {}
        self._index: sp.Integer | None = None
        self._depth = 0

    def read(self, cursor: Cursor, arguments: Mapping[str, sp.Symbol] | None = None) -> sp.Expr:
        """The formula at the cursor, which is left just after it."""
        self._arguments, self._index, self._depth = arguments or {}, None, 0
        with placed(cursor.place(cursor.peek())):
            return self.number(self._sum(cursor))

    def _sum(self, cursor: Cursor) -> sp.Basic:
        terms = [self._product(cursor)]
        while (operator := cursor.peek()).type == "MARK" and operator.value in ("+", "-", "|"):
            cursor.take()
            term = self._product(cursor)
            if operator.value == "|":
                terms = [self.join(sp.Or, self._gather(sp.Add, terms), term)]
            else:
                terms.append(self.negate(term) if operator.value == "-" else term)
        return self._gather(sp.Add, terms)

    def _product(self, cursor: Cursor) -> sp.Basic:
        factors = [self._signed(cursor, self._power)]
        while (operator := cursor.peek()).type == "MARK" and operator.value in ("*", "/", "&"):
            cursor.take()
            if cursor.sees("not"):
                self._warn(cursor, f"XPP itself miscomputes 'not' after '{operator.value}'; put it in brackets")
            factor = self._signed(cursor, self._power)
            if operator.value == "&":
                factors = [self.join(sp.And, self._gather(sp.Mul, factors), factor)]
            else:
                factors.append(self.invert(factor) if operator.value == "/" else factor)
        return self._gather(sp.Mul, factors)

    def _gather(self, operation: Callable[..., sp.Basic], operands: Sequence[sp.Basic]) -> sp.Basic:
        return operands[0] if len(operands) == 1 else self.apply(operation, *operands)

    def _signed(self, cursor: Cursor, operand: Callable[[Cursor], sp.Basic]) -> sp.Basic:
        # Every path that nests comes through here.
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise cursor.error(cursor.peek(), f"this formula is nested more than {MAX_NESTING} deep")
        if cursor.accept("-"):
            value = self.negate(self._signed(cursor, operand))
        elif cursor.accept("not"):
            value = self.join(sp.Not, self._signed(cursor, operand))
        else:
            value = self._signed(cursor, operand) if cursor.accept("+") else operand(cursor)
        self._depth -= 1
        return value

    def _power(self, cursor: Cursor) -> sp.Basic:
        before = cursor.peek(-1)
        value = self._atom(cursor)
        operators = []
        while (operator := cursor.peek()).type == "MARK" and (operator.value == "^" or operator.value in COMPARE):
            operators.append(cursor.take().value)
            operands = value, self._signed(cursor, self._atom)
            value = self.apply(sp.Pow, *operands) if operator.value == "^" else self.compare(operator.value, *operands)
        beside = {before.value, cursor.peek().value, *operators[1:]}
        if COMPARE.keys() & operators and beside & {"+", "-", "*", "/", "^"}:
            self._warn(cursor, "XPP compares before it adds or multiplies: a+b<c is read as a+(b<c); add brackets")
        elif operators.count("^") > 1:
            self._warn(cursor, "XPP reads a^b^c as (a^b)^c; add brackets")
        return value

    def _warn(self, cursor: Cursor, message: str) -> None:
        if cursor.line.number not in self._warned_lines:
            self._warned_lines.add(cursor.line.number)
            warn(cursor.line.place(), message)

    def _atom(self, cursor: Cursor) -> sp.Basic:
        token = cursor.peek()
        with placed(cursor.place(token)):
            if token.type == "NUMBER":
                return decimal(cursor.take().value)
            if cursor.sees("("):
                return self._bracketed(cursor)
            if token.type != "NAME":
                raise cursor.unexpected("a number, a name or '('")
            if cursor.accept("if"):
                return self._choice(cursor)
            if cursor.accept("sum"):
                return self._series(cursor)
            if self._index is not None and cursor.accept("i", "'"):
                return self._index
            cursor.take()
            return self._call(token, cursor) if cursor.sees("(") else self._value(token.value)

    def _bracketed(self, cursor: Cursor) -> sp.Basic:
        cursor.expect("(")
        value = self._sum(cursor)
        reject_decimal_comma(cursor)
        cursor.expect(")")
        return value

    def _operands(self, cursor: Cursor, name: str, count: int) -> list[sp.Basic]:
        cursor.expect("(")
        operands = [self._sum(cursor)]
        while cursor.accept(","):
            operands.append(self._sum(cursor))
        cursor.expect(")")
        if len(operands) != count:
            raise InputError(f"'{name}' takes {count} argument{'s' * (count > 1)}, not {len(operands)}")
        return operands

    def _value(self, name: str) -> sp.Expr:
        key = name.lower()
        if key in self._arguments:
            return self._arguments[key]
        if key in _BUILT_IN_VALUES:
            return _BUILT_IN_VALUES[key]
        declaration = self._declared.get(key)
        if key in self._functions or (declaration and declaration.kind is Kind.FUNCTION):
            raise InputError(f"'{name}' is a function and needs its arguments in brackets")
        if declaration is None:
            raise InputError(f"'{name}' is not declared{suggestion(key, self._declared)}")
        return self._symbols[key]

    def _call(self, name: Token, cursor: Cursor) -> sp.Basic:
        key = name.value.lower()
        declaration = self._declared.get(key)
        if declaration is not None and declaration.kind is Kind.FUNCTION:
            operands = self._operands(cursor, name.value, len(declaration.arguments))
            return self.apply(lambda *values: call(self._symbols[key].name, *values), *operands)
        if declaration is not None or key in self._arguments:
            raise InputError(f"'{name.value}' is not a function; write {name.value}*(...) for a product")
        if key in UNSUPPORTED_FUNCTIONS:
            raise InputError(f"{UNSUPPORTED_FUNCTIONS[key]} ({key}) are not supported")
        if key not in self._functions:
            raise InputError(
                f"there is no function '{name.value}'{suggestion(key, [*self._functions, *self._declared])}"
            )
        count, function = self._functions[key]
        return function(*self._operands(cursor, name.value, count))

    def _choice(self, cursor: Cursor) -> sp.Basic:
        test = self._bracketed(cursor)
        cursor.expect("then")
        value = self._bracketed(cursor)
        cursor.expect("else")
        return self.choose([(value, test)], self._bracketed(cursor))

    def _series(self, cursor: Cursor) -> sp.Basic:
        if self._index is not None:
            raise InputError("XPP has no sum inside a sum")
        first, last = (self._whole(limit, "a sum whose limit") for limit in self._operands(cursor, "sum", 2))
        cursor.expect("of")
        start = cursor.position
        _skip_brackets(cursor)
        end = cursor.position
        size = max(0, last - first + 1) * (end - start)
        self._summed_tokens += size
        if max(self._summed_tokens, size * cursor.line.copies) > MAX_FAMILY_NODES:
            raise LimitError(f"written out, the file's sums have more than {MAX_FAMILY_NODES:,} operations")
        terms = []
        for index in range(first, last + 1):
            cursor.position, self._index = start, sp.Integer(index)
            terms.append(self._bracketed(cursor))
        cursor.position, self._index = end, None
        return self.apply(sp.Add, *terms)

    def _whole(self, value: sp.Basic, what: str) -> int:
        """A constant rounded towards zero, as XPP takes an index."""
        value = self.number(value)
        constant = self.substitute(
            value, {name: self._numbers[name] for name in value.free_symbols & self._numbers.keys()}
        )
        if not constant.is_number:
            raise InputError(f"{what} can change is not supported; declare its constants with 'number'")
        return int(constant)

    def _shift(self, name: sp.Basic, offset: sp.Basic) -> sp.Expr:
        if name not in self._positions or name in self._arguments.values():
            raise InputError("shift needs the name of a variable, a fixed quantity or a parameter")
        row, position = self._positions[name]
        position += self._whole(offset, "a shift whose offset")
        if not 0 <= position < len(row):
            raise InputError(f"this shift goes past the names declared like '{name}'")
        if row[position] in self._arguments.values():
            raise InputError(f"this shift reaches '{row[position]}', which an argument hides; rename the argument")
        return row[position]

    def _remainder(self, value: sp.Basic, divisor: sp.Basic) -> sp.Expr:
        period = self.apply(sp.Abs, divisor)
        whole = self.apply(sp.Mul, period, self.apply(sp.floor, self.divide(value, period)))
        return self.apply(sp.Add, value, self.negate(whole))

    def not_negative(self, value: sp.Basic) -> sp.Basic:
        """The condition `value >= 0` as a person writes it: `t >= 5` for t - 5."""
        terms = sp.Add.make_args(self.number(value))
        losses = [term for term in terms if is_loss(term)]
        gains = [term for term in terms if not is_loss(term)]
        gain, loss = self.apply(sp.Add, *gains), self.negate(self.apply(sp.Add, *losses))
        return self.compare("<=", loss, gain) if gain.is_number else self.compare(">=", gain, loss)

    def _list_functions(self) -> dict[str, tuple[int, Callable[..., sp.Basic]]]:
        functions: dict[str, tuple[int, Callable[..., sp.Basic]]] = {
            "heav": (1, self.not_negative),
            "mod": (2, self._remainder),
            "shift": (2, self._shift),
            "erfc": (1, lambda value: 1 - self.apply(sp.erf, value)),
        }
        for name, ours in SPEC_FUNCTIONS.items():
            function, count = FUNCTIONS[ours]
            functions[name] = count or 2, lambda *values, function=function: self.apply(function, *values)
        return functions


def reject_decimal_comma(cursor: Cursor) -> None:
    """Explain a formula that stops at the comma of a number such as 0,5."""
    if message := decimal_comma([cursor.peek(-1), cursor.peek(), cursor.peek(1)]):
        raise cursor.error(cursor.peek(), message)


def _skip_brackets(cursor: Cursor) -> None:
    cursor.expect("(")
    depth = 1
    while depth:
        if cursor.peek() is END:
            raise cursor.unexpected("')'")
        depth += cursor.sees("(") - cursor.sees(")")
        cursor.take()
