"""`derive show`."""

from __future__ import annotations

from argparse import Namespace

from derive.commands.check import check_with_progress, options_from, status_of
from derive.commands.inputs import files_under, read_inputs
from derive.engine.run import Checker
from derive.terminal.console import standard_output
from derive.terminal.explain import explain
from derive.terminal.sheet import sheet_of


def run(arguments: Namespace) -> int:
    inputs = read_inputs(files_under([arguments.path]), arguments.select)
    with Checker() as checker:
        results = check_with_progress(checker, inputs.papers, options_from(arguments))
    for each in results:
        for claim, result in each.pairs():
            standard_output().print(*explain(each.paper, claim, result, whole=True), "")
    return max(inputs.status, status_of([sheet_of(each) for each in results]))
