import json
from types import SimpleNamespace

import pytest

from derive.cli import main

PAPER = """format = 1
title = "Rates at 50 °C, α ≤ 1"

[symbols]
positive = ["a", "b"]

[[claim]]
id = "mean"
states = "a/b + b/a >= 2"

[[claim]]
id = "square"
source = "Eq. 2"
states = "(a + b)^2 = a^2 + b^2"
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, which holds paper.toml: one true claim, and one false at line 11."""
    (tmp_path / "paper.toml").write_text(PAPER, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def derive(folder, capsys):
    def run(*arguments):
        try:
            status = main(arguments)
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err, json=json.loads(out) if out[:1] == "{" else None)

    return run
