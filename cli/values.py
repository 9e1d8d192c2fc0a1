"""The text of options to values."""

from __future__ import annotations

import argparse
import contextlib
import re
from collections.abc import Iterator
from concurrent.futures import Executor
from typing import Any

import sympy as sp

from ..grammar.errors import InputError, OdeclaimError
from ..grammar.files import find_file, read_model
from ..grammar.reader import parse_expression
from ..grammar.spec import Spec
from ..grammar.values import exact

_CONNECT_SECONDS = 10


def spec_of(options: argparse.Namespace) -> Spec:
    return read_model(find_file(options.spec))


def number(what: str, text: str) -> sp.Expr:
    """A decimal, a fraction or a constant such as `2*pi`, exactly."""
    try:
        return exact(text)
    except InputError as error:
        with contextlib.suppress(InputError):
            return exact(parse_expression(text, {}))
        hint = "; write decimals with a point" if re.fullmatch(r"-?\d+,\d+", text) else ""
        raise InputError(f"{what}: {error}{hint}") from None


def named(option: str, text: str, example: str) -> tuple[str, str]:
    """The two sides of `NAME=...`."""
    name, equals, value = text.partition("=")
    if not (name.strip() and equals):
        raise InputError(f"{option} {text}: write it as in {option} {example}")
    return name.strip(), value.strip()


def settings(options: argparse.Namespace) -> dict[str, sp.Expr]:
    """What `--set` gives. Of two for one name, the last counts."""
    pairs = (named("--set", text, "beta=0.4") for text in options.set)
    return {name: number(f"--set {name}", value) for name, value in pairs}


def listed(texts: list[str] | None) -> list[str] | None:
    """The items of an option that may be repeated, or hold several with commas between them."""
    if texts is None:
        return None
    return [item.strip() for text in texts for item in re.split(r",(?![^\[]*\])", text) if item.strip()]


def run_options(options: argparse.Namespace, *more: str) -> dict[str, Any]:
    """The keywords that `simulate` and `ensemble` share, and the numbers named in `more`."""
    texts = {name: getattr(options, name) for name in ("until", "start", "rtol", "atol", "max_steps", *more)}
    numbers = {name: number(f"--{name.replace('_', '-')}", text) for name, text in texts.items() if text is not None}
    plain = {name: int(value) if value.is_Integer else float(value) for name, value in numbers.items()}
    return plain | {
        "scenario": options.scenario,
        "params": settings(options),
        "method": options.method,
        "show": listed(options.show),
    }


@contextlib.contextmanager
def executor_of(options: argparse.Namespace) -> Iterator[Executor | None]:
    """The executor of the Dask cluster that `--scheduler` names, if it names one."""
    if options.scheduler is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: install the extra, with pip install ".[dask]" in a clone') from None
    try:
        client = Client(options.scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(f"--scheduler {options.scheduler}: {error}") from None
    except OSError:
        raise OdeclaimError(f"no Dask scheduler answers at {options.scheduler}") from None
    with client:
        yield client.get_executor(pure=False)
