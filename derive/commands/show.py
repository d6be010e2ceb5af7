"""`derive show`."""

from __future__ import annotations

from argparse import Namespace

from derive.commands.check import check_with_progress, status_of
from derive.commands.inputs import read_inputs
from derive.engine.run import Checker
from derive.terminal.console import standard_output
from derive.terminal.explain import explain


def run(arguments: Namespace) -> int:
    inputs = read_inputs([arguments.path], arguments.select)
    with Checker() as checker:
        results = check_with_progress(checker, inputs.papers, arguments)
    for each in results:
        for claim, result in each.pairs():
            standard_output().print(*explain(each.paper, claim, result, whole=True), "")
    return max(inputs.status, status_of(results))
