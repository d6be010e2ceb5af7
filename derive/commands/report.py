"""`derive report`. Errors in a paper are what a report is for, so they do not make it fail."""

from __future__ import annotations

from argparse import Namespace
from functools import partial
from pathlib import Path

from derive.commands import status
from derive.commands.check import check_with_progress, options_from, status_of
from derive.commands.inputs import files_under, read_inputs
from derive.engine.run import Checker
from derive.terminal.console import standard_error, standard_output
from derive.terminal.listing import listing
from derive.terminal.sheet import sheet_of


def run(arguments: Namespace) -> int:
    inputs = read_inputs(files_under(arguments.paths, smtlib=False), cache=arguments.cache)
    if inputs.errors:  # an index without some of the papers would mislead
        return inputs.status
    from derive.appendix.assemble import derive_appendix
    from derive.report.write import complaint_about_prefix, require_room, write_reports

    if complaint := complaint_about_prefix(arguments.label_prefix, inputs.papers):
        raise status.UsageError(complaint)
    out = Path(arguments.out)
    out.mkdir(parents=True, exist_ok=True)
    require_room(inputs.papers, out, force=arguments.force)
    options = options_from(arguments)
    with Checker() as checker:
        results = check_with_progress(checker, inputs.papers, options)
    sheets = [sheet_of(each) for each in results]
    standard_output().print(*listing(sheets, quiet=True))
    appendix_of = partial(derive_appendix, options=options)
    write_reports(results, out, appendix_of, force=arguments.force, label_prefix=arguments.label_prefix, warn=_warn)
    standard_output().print(f"Wrote the reports. Open {out / 'index.html'}")
    return status.ENGINE_FAULT if status_of(sheets) == status.ENGINE_FAULT else status.OK


def _warn(sentence: str) -> None:
    standard_error().print((("warning: ", "yellow"), sentence))
