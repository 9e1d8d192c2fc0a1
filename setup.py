"""Install the top-level folders as the one package ``odeclaim``."""

from setuptools import find_packages, setup

FOLDERS = ["grammar", "compiler", "runtime", "specs", "checker", "report", "cli"]

nested = [f"{folder}.{name}" for folder in FOLDERS for name in find_packages(folder)]

setup(
    package_dir={"odeclaim": "api", **{f"odeclaim.{folder}": folder for folder in FOLDERS}},
    packages=["odeclaim", *(f"odeclaim.{name}" for name in FOLDERS + nested)],
    package_data={"": ["*.lark", "*.model", "*.css", "*.pyi", "py.typed", "VERSION"]},
)
