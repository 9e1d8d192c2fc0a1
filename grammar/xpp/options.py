"""What a file's `@` lines say about running it."""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp

from ..errors import error_at
from ..exchange.diagnostics import placed, warn
from ..spec import RunSettings
from ..values import decimal
from .statements import Setting

# XPP knows an option by how its name starts.
_MEANINGS = {"total": "total", "dt": "dt", "nout": "nout", "njmp": "nout", "t0": "t0", "tol": "rtol", "atol": "atol"}
DEFAULT_TOTAL, DEFAULT_POINTS = sp.Integer(20), 401
_XPP_DEFAULTS = {"total": DEFAULT_TOTAL, "dt": DEFAULT_TOTAL / (DEFAULT_POINTS - 1), "nout": 1, "t0": sp.S.Zero}
# A file's tolerances suit XPP's solvers, and are taken only where they ask for more than a simulation gives anyway.
_USUAL_TOLERANCES = {"rtol": 1e-8, "atol": 1e-15}
_OTHER_OUTPUT = {"poimap": "a Poincaré map", "range": "a range of runs", "fold": "folding a variable onto a circle"}
# XPP makes a last step that is at least nine tenths inside the total.
_LAST_STEP_SLACK = sp.Rational(1, 10)
_LARGEST = 10**100


def refuse_maps(options: Iterable[Setting]) -> None:
    """Refuse the method that turns every equation into a map."""
    methods = [option for option in options if option.name.lower().startswith("meth")]
    if methods and methods[-1].text[:1] in ("d", "D", "0"):
        raise error_at(methods[-1].place, "difference equations (meth=discrete) are not supported")


def run_settings(options: Iterable[Setting]) -> RunSettings:
    """XPP's time span and output times, and its tolerances if they are tight."""
    values = dict(_XPP_DEFAULTS)
    for option in options:
        name = option.name.lower()
        if name in _OTHER_OUTPUT and option.text.lower() not in ("0", "off"):
            warn(option.place, f"the option {name} is left out: {_OTHER_OUTPUT[name]} is not part of the model")
        meaning = next((meaning for start, meaning in _MEANINGS.items() if name.startswith(start)), None)
        if meaning is not None and not name.startswith(("dtmin", "dtmax")):
            values[meaning] = _value(option, meaning)
    step = values["dt"] * values["nout"]
    steps = max(1, int(values["total"] / step + _LAST_STEP_SLACK))
    rtol, atol = (
        float(values[name]) if 0 < float(values.get(name, usual)) < usual else None
        for name, usual in _USUAL_TOLERANCES.items()
    )
    until = values["t0"] + min(steps * step, values["total"] + step * _LAST_STEP_SLACK)
    return RunSettings(until=float(until), start=float(values["t0"]) or None, points=steps + 1, rtol=rtol, atol=atol)


def setting_value(setting: Setting) -> sp.Expr:
    """The number that a setting gives."""
    with placed(setting.place):
        return decimal(setting.text.replace("−", "-").removesuffix(";"))


def _value(option: Setting, meaning: str) -> sp.Expr:
    value = setting_value(option)
    if abs(value) > _LARGEST or 0 < abs(value) * _LARGEST < 1:
        raise error_at(option.place, f"the value of {option.name} is out of range")
    if meaning in ("total", "dt") and value < 0:
        feature = "integrating backwards (dt < 0)" if meaning == "dt" else "integrating without end (total < 0)"
        warn(option.place, f"{feature} is not a default that a spec can hold, so the sign is left out")
        return -value
    if meaning in ("total", "dt", "nout") and value <= 0:
        raise error_at(option.place, f"{option.name} must be above zero")
    return value
