"""Hypothesis strategies for the text of random specs."""

from hypothesis import strategies as st

# Names that SymPy, Python, C or the spec language itself could take for something else.
AWKWARD_NAMES = ["I", "E", "S", "N", "e", "d", "pi", "beta", "gamma", "lambda", "λ", "R0", "x", "y", "double", "in"]
AWKWARD_NAMES += ["states", "at", "bounded", "source", "if", "θ_1", "self", "__class__"]

numbers = st.sampled_from(["1", "2", "3", "10", "0.5", "0.125", "1.7", "2e-3", "(4/3)", "(1/7)"])
ranges = st.sampled_from(["", "> 0", ">= 0", "in (0, 1)", "in [-1, 2.5)", "< 3"])

# Each is real and finite for all real arguments, so that a value can be compared anywhere.
_UNARY = [
    "(-{0})",
    "({0})^2",
    "({0})**3",
    "sqrt(1 + ({0})^2)",
    "exp(-({0})^2)",
    "log(2 + sin({0}))",
    "ln(1 + ({0})^2)",
    "cos({0})",
    "tan(tanh({0}))",
    "abs({0})",
    "(1 + ({0})^2)^(-2/3)",
]
_BINARY = [
    "({0} + {1})",
    "({0} - {1})",
    "{0}*{1}",
    "{0}/(1 + ({1})^2)",
    "min({0}, {1})",
    "max({0}, {1})",
    "(2 + cos({0}))^tanh({1})",
    "piecewise({0} if {0} < 0.31, {1})",
]


def expressions(names, max_leaves=6):
    """Expressions in the given names that are defined everywhere."""
    return st.recursive(
        st.sampled_from(names) | st.sampled_from(names) | numbers,
        lambda inner: (
            st.builds(str.format, st.sampled_from(_UNARY), inner)
            | st.builds(str.format, st.sampled_from(_BINARY), inner, inner)
        ),
        max_leaves=max_leaves,
    )


@st.composite
def spec_texts(draw, max_states=3):
    """A whole spec: declarations, a let, a function, equations, a flow, a scenario, an equilibrium and claims."""
    names = draw(st.lists(st.sampled_from(AWKWARD_NAMES), min_size=2, max_size=max_states + 2, unique=True))
    count = draw(st.integers(1, min(max_states, len(names) - 1)))
    states, params = names[:count], names[count:]
    lines = [f"states {name} {draw(ranges)}" for name in states] + [f"params {name} {draw(ranges)}" for name in params]
    lines += [f"let total = {draw(expressions(names))}", f"let f(u) = {draw(expressions([*params, 'u'], 3))}"]
    terms = expressions([*names, "total", f"f({states[0]})"])
    lines += [f"{name}' = {draw(terms)}" for name in states]
    lines += [f"{states[0]} -> {states[-1] if count > 1 else ''}: {draw(terms)}"]
    lines += ["scenario base: " + ", ".join(f"{name} = {draw(numbers)}" for name in names)]
    lines += [f"equilibrium P: {states[0]} = {draw(expressions(params, 3))}, {states[-1]} < 5 or {params[0]} > 1"]
    lines += [
        f"assume -9 < {params[0]} < 9",
        f"claim one: invariant {states[0]} <= 4 if {params[0]} > 0 expect refuted",
    ]
    lines += ['claim two "A \\"label\\"" in base: P is equilibrium', "claim three: bounded total"]
    return "\n".join(lines) + "\n"
