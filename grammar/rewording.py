"""The forms that a spec wants, for statements that are worded as a paper would word them."""

from __future__ import annotations

import re

from lark import Token

_ONE_EACH = "a claim has one statement; write a claim for each"
_LIMITS = "write 'converges to E' for an equilibrium, or 'limsup abs(x - c) <= 0' for one quantity"
# For each kind of statement, a pattern of its words with single spaces between them, and the advice.
_ADVICE = {
    "claim": (
        (r"^claim (\w+ )?\.?\d\S* ", 'an id is a name, as in thm3_1; the number can go in a label, "Theorem 3.1"'),
        (r" if and only if ", "write 'iff' for 'if and only if'"),
        (r": if | then | when(ever)? | provided ", "the statement comes first, then 'if' and its condition"),
        (r" (does not|doesn ' t) exist ", "write count(E) == 0 where there is no such equilibrium"),
        (r" and is ", f"{_ONE_EACH}; 'E is unique' says that there is exactly one"),
        (r": uniformly (persistent|bounded) ", "leave out 'uniformly'; for one bound on all, use limsup or liminf"),
        (r"[^:] converges to | tends to | -> |: lim ", _LIMITS),
        (r": eventually always ", "'eventually' already means from some time on"),
        (r": no (limit|periodic) ", "write 'no cycles'"),
        (r" iff? [^()\[\]]* , ", "join conditions with 'and'"),
        (r" stable (in|on) ", "give the region after 'if', as in 'converges to E if x + y < 1'"),
        (r": (bounded|persistent) \w+ , ", _ONE_EACH),
    ),
    "equilibrium": (
        (r"^equilibrium \w+ (= |: \( [^()]* , )", "name each coordinate, as in 'equilibrium E: x = K, y = 0'"),
        (r"^equilibrium \w+ \* ", "a name holds no star; write Estar, which is set with one"),
    ),
    "params": ((r" \S+ <=? \w+ <=? ", "write a range with two ends as 'p in (0, 1)' or 'p in [0, 1]'"),),
}
_ADVICE["states"] = _ADVICE["params"]


def rewording(tokens: list[Token]) -> str | None:
    """How to say it, for a statement that cannot be read and is in a wording that people use."""
    words = "".join(f"{token.value[:40]} " for token in tokens[:200] if token.type != "STRING")
    return next((advice for pattern, advice in _ADVICE.get(tokens[0].value, ()) if re.search(pattern, words)), None)
