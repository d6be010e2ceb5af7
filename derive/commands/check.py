"""`derive check`."""

from __future__ import annotations

import json
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from derive.commands import status
from derive.commands.inputs import Inputs, files_under, read_inputs
from derive.commands.output_cache import OutputCache
from derive.commands.watch import watch
from derive.engine.options import Options
from derive.engine.run import Checker
from derive.engine.selection import selected
from derive.read.paper import Paper
from derive.results import ClaimResult, PaperResult
from derive.terminal.annotations import annotation, on_github
from derive.terminal.console import standard_error, standard_output
from derive.terminal.explain import explain, is_slip
from derive.terminal.listing import listing
from derive.terminal.progress import Progress
from derive.terminal.sheet import Sheet, sheet_of
from derive.version import JSON_FORMAT


def run(arguments: Namespace) -> int:
    if arguments.certificates:
        Path(arguments.certificates).mkdir(parents=True, exist_ok=True)
    with Checker() as checker:
        if arguments.watch:
            watch(arguments.paths, lambda: _check(checker, arguments)[0])
        inputs, sheets = _check(checker, arguments)
    return max(inputs.status, status_of(sheets))


def options_from(arguments: Namespace) -> Options:
    select = tuple(getattr(arguments, "select", ()))
    strict = getattr(arguments, "strict", False)
    options = Options(seed=arguments.seed, jobs=arguments.jobs, cache=arguments.cache, select=select, strict=strict)
    return options.with_timeout(arguments.timeout)


def check_with_progress(
    checker: Checker, papers: Sequence[Paper], options: Options, show_slips: bool = False
) -> list[PaperResult]:
    with Progress(standard_error(), sum(len(selected(paper, options.select)) for paper in papers)) as progress:

        def finished(paper: Paper, result: ClaimResult) -> None:
            if show_slips and is_slip(paper, result) and not result.as_expected:
                [(claim, _)] = PaperResult(paper, (result,)).pairs()
                progress.erase()
                standard_output().print(*explain(paper, claim, result), "")
            progress.advance(paper, result)

        return checker.check(papers, options, finished)


def status_of(sheets: Sequence[Sheet]) -> int:
    claims = [claim for sheet in sheets for claim in sheet.claims]
    if any(claim["disagreement"] for claim in claims):
        return status.ENGINE_FAULT
    return status.OK if all(claim["as_expected"] for claim in claims) else status.UNEXPECTED


def _check(checker: Checker, arguments: Namespace) -> tuple[Inputs, list[Sheet]]:
    options = options_from(arguments)
    output_cache = OutputCache(options, enabled=not arguments.certificates)
    by_file = {file: output_cache.get(file) for file in files_under(arguments.paths)}
    inputs = read_inputs([file for file, sheet in by_file.items() if sheet is None], options.select, options.cache)
    results = check_with_progress(checker, inputs.papers, options, show_slips=not arguments.json)
    for checked in results:
        sheet = by_file[checked.paper.path] = sheet_of(checked)
        output_cache.put(checked, sheet)
    sheets = [sheet for sheet in by_file.values() if sheet]
    _print(sheets, inputs, arguments)
    if arguments.certificates:
        _write_certificates(Path(arguments.certificates), results, arguments.force)
    return inputs, sheets


def _print(sheets: Sequence[Sheet], inputs: Inputs, arguments: Namespace) -> None:
    out, err = standard_output(), standard_error()
    if arguments.json:
        document = {
            "format": JSON_FORMAT,
            "files": [sheet.as_json for sheet in sheets],
            "errors": inputs.errors_as_json(),
        }
        out.write(json.dumps(document, indent=None if arguments.watch else 2) + "\n")
        for claim in (claim for sheet in sheets for claim in sheet.claims if claim["disagreement"]):
            err.print(f"derive: the cross-checks disagree on {claim['id']}: {claim['disagreement']}")
    elif sheets:
        out.print(*listing(sheets, arguments.quiet, with_slips=False))
        if inputs.errors:
            err.print((("Not checked, as unreadable: ", "red"), ", ".join(map(str, inputs.errors))))
    if on_github():
        (err if arguments.json else out).print(*(annotation(*each) for sheet in sheets for each in sheet.annotations))


def _write_certificates(folder: Path, results: Sequence[PaperResult], force: bool) -> None:
    from derive.verify import store_certificates

    for each in results:
        certificates = {claim.id: result.certificate for claim, result in each.pairs()}
        certificates |= dict.fromkeys(result.id for result in each.set_aside)
        store_certificates(folder, each.paper, certificates, force=force)
