"""Settings for the whole suite."""

import shlex
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from odeclaim.cli.main import main

pytest_plugins = ["pytester"]

# Property tests are seeded, and never fail for being slow.
settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command line in this process, in an empty working folder."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        try:
            status = main(shlex.split(line))
        except SystemExit as stop:
            status = stop.code
        return Outcome(status, *capsys.readouterr())

    return run
