"""`derive analyze`."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from derive.commands import status
from derive.read.load import load
from derive.terminal.console import standard_output


def run(arguments: Namespace) -> int:
    paper = load(Path(arguments.path))
    if not paper.models:
        raise status.UsageError(f"{paper.path} has no model to analyze; add a [model.NAME.equations] table")
    from derive.analyze.claims import DEFAULT_TIMEOUT, analysis_of

    analysis = analysis_of(paper, solve=arguments.solve, timeout=arguments.timeout or DEFAULT_TIMEOUT)
    standard_output().write(analysis.text, encoding="utf-8")  # a claim file, whatever the terminal's encoding
    analysis.require_agreement()
    return status.OK
