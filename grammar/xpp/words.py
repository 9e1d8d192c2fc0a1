"""The names that XPP has built in."""

_SAME_NAME = "sqrt exp ln log log10 sin cos tan asin acos atan atan2 sinh cosh tanh erf abs sign min max ceil"
# XPP's name to the spec language's, where the meaning is the same.
SPEC_FUNCTIONS = {name: name for name in _SAME_NAME.split()} | {"flr": "floor"}

UNSUPPORTED_FUNCTIONS = {
    **dict.fromkeys(("delay", "del_shft"), "delays"),
    **dict.fromkeys(("ran", "normal", "poisson"), "random numbers"),
    **dict.fromkeys(("besselj", "bessely", "besseli"), "Bessel functions"),
    "lgamma": "gamma functions",
    "hom_bcs": "homoclinic boundary conditions",
    "ishift": "addresses of variables",
}

# A file that declares one of these could not be read without doubt.
GRAMMAR_WORDS = frozenset({"t", "pi", "if", "then", "else", "not", "sum", "of"})

RESERVED = frozenset(
    {*GRAMMAR_WORDS, *SPEC_FUNCTIONS, *UNSUPPORTED_FUNCTIONS, *(f"arg{number}" for number in range(1, 21))}
    | {"heav", "mod", "shift", "erfc", "int", "set", "start", "end", "nxxqq", "out_put", "arret"}
    | {"mouse_x", "mouse_y", "mouse_vx", "mouse_vy"}
)
