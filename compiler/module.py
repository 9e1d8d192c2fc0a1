"""A spec's compiled right-hand side and Jacobian."""

from __future__ import annotations

import functools
import importlib.machinery
import importlib.util
import platform
import sysconfig
from pathlib import Path
from types import ModuleType

import numpy as np
from numpy.typing import ArrayLike

from ..grammar.errors import InputError
from ..grammar.spec import Spec
from . import cache, toolchain
from .jacobian import differentiate
from .memo import once_per_spec
from .native import calls
from .operations import Floats
from .source import write_source
from .system import System
from .tape import Routine


class CompiledModel:
    """The loaded module of a model. States and parameters are in the order in which the spec declares them."""

    def __init__(self, spec: Spec) -> None:
        self.system = system = System(spec)
        self.derivatives = differentiate(system)
        self.source = write_source(system, self.derivatives)
        self.path, self._module = _load(self.source)
        self.address: int = self._module.address
        self._modes = Routine(system.program, [system.time, *system.states, *system.params], system.switches)
        count = len(system.states)
        entries = [(*entry, at) for entry, at in self.derivatives.positions.items() if entry[1] < count]
        self._rows, self._columns, self._positions = np.array(entries, dtype=np.intp).reshape(-1, 3).T

    def rhs(self, t: float, y: ArrayLike, params: ArrayLike = ()) -> Floats:
        """The rates at one point, as `solve_ivp(model.rhs, ..., args=(params,))` asks for them."""
        return self._evaluate(t, y, params, jacobian=False, wide=False)

    def jacobian(self, t: float, y: ArrayLike, params: ArrayLike = ()) -> Floats:
        """The derivative of each rate (a row) in each state (a column) at one point."""
        return self._evaluate(t, y, params, jacobian=True, wide=False)

    def rhs_batch(self, t: ArrayLike, y: ArrayLike, params: ArrayLike = ()) -> Floats:
        """The rates of many cases, a row each, worked out in SIMD lanes."""
        return self._evaluate(t, y, params, jacobian=False, wide=True)

    def jacobian_batch(self, t: ArrayLike, y: ArrayLike, params: ArrayLike = ()) -> Floats:
        """The Jacobians of many cases, with shape (cases, states, states)."""
        return self._evaluate(t, y, params, jacobian=True, wide=True)

    def _evaluate(self, t: ArrayLike, y: ArrayLike, params: ArrayLike, *, jacobian: bool, wide: bool) -> Floats:
        count = len(self.system.states)
        cases, shape = self._cases(t, y, params)
        out = np.empty((len(cases), self.derivatives.size if jacobian else count))
        calls.evaluate(self.address, jacobian, wide, cases, out)
        if not jacobian:
            return out.reshape(*shape, count)
        matrices = np.zeros((len(cases), count, count))
        matrices[:, self._rows, self._columns] = out[:, self._positions]
        return matrices.reshape(*shape, count, count)

    def _cases(self, t: ArrayLike, y: ArrayLike, params: ArrayLike) -> tuple[Floats, tuple[int, ...]]:
        """A row of the system's inputs for each case, and the shape in which the cases were given."""
        system = self.system
        t, y, params = (np.asarray(values, dtype=float) for values in (t, y, params))
        if y.shape[-1:] != (len(system.states),) or params.shape[-1:] != (len(system.params),):
            expected = f"{len(system.states)} states and {len(system.params)} parameters"
            raise InputError(f"the model has {expected}, but the arrays have shapes {y.shape} and {params.shape}")
        leading = {t.shape, y.shape[:-1], params.shape[:-1]}
        shape = leading.pop() if len(leading) == 1 else np.broadcast_shapes(*leading)
        first_param, first_mode = 1 + len(system.states), len(system.inputs) - len(system.modes)
        cases = np.empty((*shape, len(system.inputs)))
        cases[..., 0], cases[..., 1:first_param], cases[..., first_param:first_mode] = t, y, params
        cases = cases.reshape(-1, len(system.inputs))
        if system.modes:
            cases[:, first_mode:] = self._modes(cases[:, :first_mode].T).T
        return cases, shape


@once_per_spec
def compile_spec(spec: Spec) -> CompiledModel:
    """The module for the equations of `spec`, built now unless the cache has it."""
    return CompiledModel(spec)


@functools.cache
def _environment() -> str:
    """All that decides a module's content, apart from its source."""
    from Cython import __version__ as cython_version

    headers = [path.read_text(encoding="utf-8") for path in sorted(toolchain.HEADERS.glob("*.h"))]
    system = [platform.machine(), *platform.libc_ver(), sysconfig.get_config_var("EXT_SUFFIX"), cython_version]
    return cache.entry_key(*headers, *system, *toolchain.compiler_flags())


def _load(source: str) -> tuple[Path, ModuleType]:
    def make(library: Path) -> None:
        file = library.with_name(f"{toolchain.MODULE_NAME}.pyx")
        file.write_text(source, encoding="ascii")
        toolchain.build(file, library)

    key = cache.entry_key(source, _environment())
    path = cache.fetch(key, make)
    try:
        if not path.exists():
            # Another process cleared the cache just now.
            path = cache.fetch(key, make)
        return path, _import(path)
    except ImportError as error:
        mend = "if programs cannot be run from that folder, name another in ODECLAIM_CACHE"
        raise toolchain.BuildError(f"cannot load the compiled model: {error}; {mend}") from None


@functools.cache
def _import(path: Path) -> ModuleType:
    loader = importlib.machinery.ExtensionFileLoader(toolchain.MODULE_NAME, str(path))
    module = importlib.util.module_from_spec(importlib.machinery.ModuleSpec(loader.name, loader, origin=str(path)))
    loader.exec_module(module)
    return module
