import pytest

from derive.read.source import Source
from derive.smtlib.commands import read_commands
from derive.smtlib.translate import parse


@pytest.fixture
def read():
    """Assertions from the text of a file."""
    return lambda text: parse(read_commands(Source("problem.smt2", text)))


@pytest.fixture
def pose(read):
    """Assertions from statements about real variables."""

    def assertions(names, *statements):
        declared = "".join(f"(declare-const {name} Real)" for name in names.split())
        return read(declared + "".join(f"(assert {statement})" for statement in statements))

    return assertions
