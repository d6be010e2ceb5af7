"""`derive check`."""

from __future__ import annotations

import json
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from derive.commands import status
from derive.commands.inputs import Inputs, read_inputs
from derive.commands.watch import watch
from derive.engine.options import Options
from derive.engine.run import Checker
from derive.engine.selection import selected
from derive.read.paper import Paper
from derive.results import PaperResult
from derive.terminal.annotations import failure_annotations, on_github
from derive.terminal.as_json import results_as_json
from derive.terminal.console import standard_error, standard_output
from derive.terminal.listing import listing, summary
from derive.terminal.progress import Progress


def run(arguments: Namespace) -> int:
    if arguments.certificates:
        Path(arguments.certificates).mkdir(parents=True, exist_ok=True)
    with Checker() as checker:
        if arguments.watch:
            watch(arguments.paths, arguments.select, lambda inputs: _check(checker, inputs, arguments))
        return _check(checker, read_inputs(arguments.paths, arguments.select), arguments)


def check_with_progress(checker: Checker, papers: Sequence[Paper], arguments: Namespace) -> list[PaperResult]:
    select = tuple(getattr(arguments, "select", ()))
    options = Options(arguments.timeout, arguments.seed, arguments.jobs, arguments.cache, select)
    with Progress(standard_error(), sum(len(selected(paper, select)) for paper in papers)) as progress:
        return checker.check(papers, options, progress.advance)


def status_of(results: Sequence[PaperResult]) -> int:
    claims = [result for each in results for result in each.claims]
    if any(result.disagreement for result in claims):
        return status.ENGINE_FAULT
    return status.OK if all(result.as_expected for result in claims) else status.UNEXPECTED


def _check(checker: Checker, inputs: Inputs, arguments: Namespace) -> int:
    results = check_with_progress(checker, inputs.papers, arguments)
    if arguments.json:
        document = results_as_json(results) | {"errors": inputs.errors_as_json()}
        standard_output().write(json.dumps(document, indent=None if arguments.watch else 2) + "\n")
        _print_disagreements(results)
    elif results:
        standard_output().print(*listing(results, arguments.quiet), summary(results))
        if inputs.errors:
            standard_error().print((("Not checked, as unreadable: ", "red"), ", ".join(map(str, inputs.errors))))
    if on_github():
        (standard_error() if arguments.json else standard_output()).print(*failure_annotations(results))
    if arguments.certificates:
        _write_certificates(Path(arguments.certificates), results)
    return max(inputs.status, status_of(results))


def _print_disagreements(results: Sequence[PaperResult]) -> None:
    for each in results:
        for result in each.claims:
            if result.disagreement:
                standard_error().print(f"derive: cross-checks disagree on {result.id}: {result.disagreement}")


def _write_certificates(folder: Path, results: Sequence[PaperResult]) -> None:
    from derive.verify import write_certificate

    for each in results:
        for claim, result in each.pairs():
            if result.certificate is not None:
                write_certificate(folder, each.paper, claim, result.certificate)
