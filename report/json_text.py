"""The one way in which JSON is written."""

import json
import math
from typing import Any

# Of what the commands print with --json. Keys may be added within a format; none is changed or taken away.
FORMAT = 1


def json_text(document: Any) -> str:
    """Strict JSON, in which a number that is not finite is null."""
    return json.dumps(_finite(document), indent=2, allow_nan=False, default=_plain) + "\n"


def _finite(item: Any) -> Any:
    if isinstance(item, float):
        return item if math.isfinite(item) else None
    if isinstance(item, dict):
        return {key: _finite(value) for key, value in item.items()}
    return [_finite(value) for value in item] if isinstance(item, list | tuple) else item


def _plain(number: Any) -> Any:
    """One of NumPy's scalars as Python's. A stray one must not cost a whole run its output."""
    return _finite(number.item())
