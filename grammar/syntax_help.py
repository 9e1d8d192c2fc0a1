"""Says why a statement cannot be read, and how to mend it."""

from __future__ import annotations

import unicodedata
from itertools import pairwise

from lark import Token

from .errors import Place, SpecError, error_at, printable, suggestion
from .limits import MAX_NESTING
from .rewording import rewording
from .symbols import FUNCTIONS
from .tokens import CLOSING, OPENING, Source

_STATEMENT_WORDS = [
    "model",
    "source",
    "extends",
    "index",
    "states",
    "params",
    "assume",
    "let",
    "infected",
    "scenario",
    "equilibrium",
    "output",
    "claim",
    "when",
    "every",
]
_CLAIM_WORDS = [
    "positive",
    "invariant",
    "bounded",
    "always",
    "eventually",
    "limsup",
    "liminf",
    "persistent",
    "converges",
    "oscillates",
]
_STRAY_HELP = {
    '"': "this text has no closing quote",
    "“": "this text has no closing quote",
    "&": "join conditions with 'and'",
    "|": "write abs(x) for an absolute value, and join conditions with 'or'",
    "!": "write 'not' for a negation, and factorial(n) for a factorial",
    ";": "put each statement on a line of its own, and separate values with commas",
    "%": "comments start with '#'; write mod(a, b) for a remainder",
    "{": "use round brackets",
    "\\": "a statement goes on by itself when a line ends with an operator or a comma",
}
_KINDS = {"NAME": "a name", "NUMBER": "a number", "STRING": "text in double quotes", "$END": "the end of the statement"}
# More choices than this are no help to list.
_MOST_LISTED = 12


def check_tokens(source: Source, tokens: list[Token]) -> None:
    """Refuse characters that no name may hold, unclosed brackets, and nesting past the limit."""
    opened: list[Token] = []
    for token in tokens:
        if (token.type == "NAME" and not token.value.isidentifier()) or (token.type == "MARK" and token.value < " "):
            raise error_at(source.place_of(token), _stray(token.value))
        if token.type == "MARK" and token.value in OPENING:
            opened.append(token)
            if len(opened) > MAX_NESTING:
                raise error_at(source.place_of(token), f"brackets are nested more than {MAX_NESTING} deep")
        elif token.type == "MARK" and token.value in CLOSING:
            if not opened:
                raise error_at(source.place_of(token), f"this '{token.value}' closes no bracket")
            opened.pop()
    if opened:
        raise error_at(source.place_of(opened[-1]), f"this '{opened[-1].value}' is never closed")


def explain(source: Source, tokens: list[Token], index: int, expected: set[str]) -> SpecError:
    """The error for a statement whose token at `index` (or whose end) is none of `expected`."""
    for at in range(max(0, index - 3), index + 1):
        if number := decimal_comma(tokens[at : at + 3]):
            return error_at(source.place_of(tokens[at + 1]), number)
    if advice := rewording(tokens):
        return error_at(source.place_of(tokens[min(index, len(tokens) - 1)]), advice)
    if index == 1 and tokens[0].type == "NAME" and tokens[0].value not in _STATEMENT_WORDS:
        return error_at(source.place_of(tokens[0]), _unknown_statement(tokens))
    if index >= 2 and tokens[0].value == "claim" and tokens[index - 2].value == ":":
        word = tokens[index - 1]
        if word.value not in _CLAIM_WORDS and (hint := suggestion(word.value, _CLAIM_WORDS)):
            return error_at(source.place_of(word), f"'{word.value}' is no kind of claim{hint}")
    if index == len(tokens):
        return error_at(_after(source, tokens[-1]), f"the statement ends too soon{_listing(expected)}")
    message = _known_slip(tokens, index, expected) or _unexpected(tokens[index], expected)
    joins = [before for before, after in pairwise(tokens[max(0, index - 2) : index + 1]) if before.line != after.line]
    if joins and joins[-1].type == "MARK" and joins[-1].value in (",", ":", "+", "-", "*", "/", "="):
        message += f" (line {joins[-1].line} ends with '{joins[-1].value}', so its statement goes on here)"
    return error_at(source.place_of(tokens[index]), message)


def decimal_comma(tokens: list[Token]) -> str | None:
    """The message for three tokens that spell a number such as `0,5`."""
    if [token.type for token in tokens] != ["NUMBER", "MARK", "NUMBER"] or tokens[1].value != ",":
        return None
    whole, comma, fraction = tokens
    if whole.end_pos != comma.start_pos or comma.end_pos != fraction.start_pos or not whole.value.isdigit():
        return None
    mend = f"write {whole.value}.{fraction.value} with a decimal point"
    if len(fraction.value) == 3 and whole.value != "0":
        mend += f", or {whole.value}{fraction.value} with no separator"
    return f"a number holds no comma: {mend}"


def _after(source: Source, token: Token) -> Place:
    end = token.end_pos or 0
    return source.place(token.line or 1, end, end)


def _stray(text: str) -> str:
    character = next((item for item in text if not f"_{item}".isidentifier()), text[0])
    name = unicodedata.name(character, f"U+{ord(character):04X}").lower()
    return f"the character '{printable(character)}' ({name}) has no meaning here"


def _unknown_statement(tokens: list[Token]) -> str:
    word = tokens[0].value
    if len(tokens) > 1 and tokens[1].value == "=":
        return f"write {word}' = ... for an equation, 'let {word} = ...' for a formula, or give the value in a scenario"
    if len(tokens) > 1 and tokens[1].value == "(":
        return f"write x' = ... or dx/dt = ... for an equation, or 'let {word}(...) = ...' for a function"
    marks = [token.value for token in tokens if token.type == "MARK"]
    if "->" in marks:
        return "a flow has at most one state on each side; give each its own, as in 'A -> C: k*A*B' and 'B ->: k*A*B'"
    if "'" in marks and "=" in marks[marks.index("'") :]:
        return "the left side of an equation is one derivative alone, as in x' = ...; move the rest to the right"
    synonyms = {"parameters": "params", "parameter": "params", "variables": "states", "theorem": "claim"}
    hint = f"; did you mean '{synonyms[word]}'?" if word in synonyms else suggestion(word, _STATEMENT_WORDS)
    return f"no statement starts with '{word}'" + (hint or "; a comment starts with '#'")


def _known_slip(tokens: list[Token], index: int, expected: set[str]) -> str | None:
    token, before = tokens[index], tokens[max(0, index - 1)]
    if token.type == "MARK" and token.value in _STRAY_HELP:
        return f"unexpected '{token.value}': {_STRAY_HELP[token.value]}"
    if token.value == "'" and before.value == "'":
        return "equations are of first order: add a state for the derivative, as in x' = v and v' = ..."
    if token.value == "=" and tokens[0].value in ("params", "states"):
        return "a declaration gives names and ranges; give values in a scenario, as in 'scenario base: a = 1'"
    if token.value == "==" and "=" in expected:
        return "write '=' here; '==' compares two values in a condition"
    if token.value in ("*", "/", "^") and index >= 2 and tokens[index - 2].value == "at":
        return f"put brackets round the part that is taken at {before.value}, as in (x' at {before.value})*y"
    if token.value == "[" and {"NUMBER", "("} <= expected:
        return "unexpected '[': square brackets are for families and ranges; group with round ones"
    if tokens[0].value in ("params", "states") and token.type == before.type == "NAME" and index > 1:
        return f"a comma is missing: write {before.value}, {token.value}"
    if "*" in expected and (token.type in ("NAME", "NUMBER") or token.value == "("):
        words = {word for word in expected if word.isalpha() and word.islower() and len(word) > 3}
        if len(token.value) > 3 and (hint := suggestion(token.value, words)):
            return f"unexpected '{token.value}'{hint}"
        return _missing_operator(tokens[max(0, index - 3) : index], token)
    return None


def _missing_operator(earlier: list[Token], token: Token) -> str:
    before = earlier[-1]
    if before.type == "NAME" and before.value in FUNCTIONS:
        return f"a function takes brackets: write {before.value}({token.value})"
    if before.type == token.type == "NUMBER" and len(token.value) == 3 and token.value.isdigit():
        return f"a number holds no space: write {before.value}{token.value}"
    if any(each.value == "^" for each in earlier):
        return f"an operator is missing: for a product, put '*' before {token.value}"
    return f"an operator is missing: write {before.value}*{token.value} for a product"


def with_raised_letters(message: str, place: Place) -> str:
    """The message for a name such as `Nʳ`, which is a power and not the product that it is read as."""
    typed = place.source_line[place.column - 1 :][: place.width]
    raised = [at for at, letter in enumerate(typed) if unicodedata.decomposition(letter).startswith("<super>")]
    if " is not declared" not in message or not raised:
        return message
    base, exponent = typed[: raised[0]], unicodedata.normalize("NFKC", typed[raised[0] :])
    return f"'{typed}' is not declared; for a power, write {base}^({exponent})"


def _unexpected(token: Token, expected: set[str]) -> str:
    if token.type == "MARK" and not token.value.isprintable():
        return _stray(token.value)
    found = "text in quotes" if token.type == "STRING" else f"'{token.value}'"
    words = {word for word in expected if word.isalpha() and word.islower()}
    hint = suggestion(token.value, words) if token.type == "NAME" else ""
    return f"unexpected {found}{hint or _listing(expected)}"


def _listing(expected: set[str]) -> str:
    if {"NUMBER", "("} <= expected:
        return ": expected a number, a name or '('"
    if "*" in expected or len(expected) > _MOST_LISTED:
        return ""
    *others, last = sorted(_KINDS.get(item, f"'{item}'") for item in expected)
    return f": expected {', '.join(others)} or {last}" if others else f": expected {last}"
