"""How large a file and its parts may be. Each limit lies well above real use and keeps a refusal quick."""

from .errors import InputError

MAX_FILE_BYTES = 20_000_000
# A CSV file of parameter sets.
MAX_TABLE_BYTES = 250_000_000
MAX_SPEC_CHARACTERS = 5_000_000
# Python's stack, which SymPy recurses on, holds about ten frames for each level.
MAX_NESTING = 60
MAX_STATES = 10_000
MAX_NUMBER_DIGITS = 1_000
MAX_EXPONENT = 1_000
# Operations in one expression once its lets are written out.
MAX_EXPANDED_SIZE = 200_000
# Combinations of the piecewise parts inside the condition of another.
MAX_CASES_IN_CONDITION = 32
MAX_UNFOLDED_CONDITION = 5_000
# Operations in all of a spec's families of indexed names, written out.
MAX_FAMILY_NODES = 1_000_000
# Files that one spec reaches through `extends` and `rescales to`.
MAX_LINKED_FILES = 100
# Values (rows times columns) in one simulation's output.
MAX_OUTPUT_VALUES = 200_000_000


class LimitError(InputError):
    """An expression is past one of the limits. The reader that catches this adds the place."""
