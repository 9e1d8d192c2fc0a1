"""Fixtures for the tests of SBML and XPP."""

import pytest
from sbml_texts import sbml

from odeclaim.grammar.sbml.reader import read_sbml


@pytest.fixture
def read(tmp_path):
    """Reads a whole SBML text, or a Level 3 file made of the given parts."""

    def read_parts(*parts, **options):
        path = tmp_path / "model.xml"
        path.write_text(parts[0] if "<sbml" in parts[0] else sbml(*parts, **options), encoding="utf-8")
        return read_sbml(path)

    return read_parts
