"""Install the top-level folders as the one package ``odeclaim``, and build its two extensions."""

import os
import platform
import runpy
import shlex
from glob import glob
from pathlib import Path

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

FOLDERS = ["grammar", "compiler", "runtime", "specs", "checker", "report", "cli"]

TARGETS = runpy.run_path("compiler/targets.py")
# The user's own options come last, so that they win.
FLAGS = [*TARGETS["COMMON_FLAGS"], *TARGETS["SCALAR_FLAGS"], *shlex.split(os.environ.get("CFLAGS", ""))]
HEADER_FOLDERS = ["compiler/native", "runtime/native"]
DRIVER = "runtime/native/driver.c"
REMOVABLE = "compiler/native/removable.c"

# The builds of the driver that solvers.h chooses from, so that one wheel runs on any processor of its family.
BUILDS = [("baseline", "single"), ("baseline", "wide")]
if platform.machine().lower() in ("x86_64", "amd64"):
    BUILDS += [("avx2", "single"), ("avx2", "wide"), ("avx512", "wide")]


class BuildSolvers(build_ext):
    """Translates Cython into the build folder, and compiles the driver once for each instruction set and width."""

    def build_extension(self, extension: Extension) -> None:
        from Cython.Compiler import Main

        glue, *others = extension.sources
        translated = Path(self.build_temp, Path(glue).with_suffix(".c").name)
        translated.parent.mkdir(parents=True, exist_ok=True)
        if Main.compile(glue, output_file=str(translated), full_module_name=extension.name).num_errors:
            raise RuntimeError(f"Cython could not translate {glue}")
        extension.sources = [str(translated), *(source for source in others if source != DRIVER)]
        if DRIVER in others:
            extension.extra_objects = [self._compile_driver(*build) for build in BUILDS]
        super().build_extension(extension)
        extension.sources = [glue, *others]

    def _compile_driver(self, instruction_set: str, width: str) -> str:
        name = f"{instruction_set}_{width}"
        return self.compiler.compile(
            [DRIVER],
            output_dir=str(Path(self.build_temp, name)),
            macros=[("SOLVER", name), *[("ONE_LANE", "1")] * (width == "single")],
            include_dirs=HEADER_FOLDERS,
            extra_postargs=[*FLAGS, *TARGETS["INSTRUCTION_SETS"][instruction_set]],
        )[0]


def extension(name: str, *sources: str) -> Extension:
    """The extension `odeclaim.NAME`, from the Cython file of that name and some C."""
    return Extension(
        f"odeclaim.{name}",
        [name.replace(".", "/") + ".pyx", REMOVABLE, *sources],
        include_dirs=HEADER_FOLDERS,
        depends=sorted(glob("*/native/*.h")),
        libraries=["m"],
        extra_compile_args=FLAGS,
    )


nested = [f"{folder}.{name}" for folder in FOLDERS for name in find_packages(folder)]

setup(
    package_dir={"odeclaim": "api", **{f"odeclaim.{folder}": folder for folder in FOLDERS}},
    packages=["odeclaim", *(f"odeclaim.{name}" for name in FOLDERS + nested)],
    package_data={
        "": ["*.lark", "*.model", "*.css", "*.pyi", "py.typed", "VERSION"],
        "odeclaim.compiler.native": ["*.h"],
    },
    ext_modules=[
        extension("compiler.native.calls"),
        extension("runtime.native.solver", *sorted(glob("runtime/native/*.c"))),
    ],
    cmdclass={"build_ext": BuildSolvers},
)
