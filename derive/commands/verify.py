"""`derive verify`. For a claim file, nothing that it imports may import the search or a solver."""

from __future__ import annotations

import json
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from derive.commands import status
from derive.commands.inputs import files_under, read_inputs
from derive.engine.discover import is_smtlib
from derive.engine.options import Options
from derive.engine.selection import selected
from derive.read.paper import Paper
from derive.terminal.annotations import annotation, on_github
from derive.terminal.console import Line, Style, standard_error, standard_output
from derive.verify import SECONDS, Verification, verify_paper
from derive.version import JSON_FORMAT

_STYLES: dict[str, Style] = {"verified": "green", "rejected": "red", "missing": "yellow"}

Verified = Sequence[tuple[Paper, list[Verification]]]


def run(arguments: Namespace) -> int:
    folder = Path(arguments.certificates)
    if not folder.is_dir():
        raise status.UsageError(f"{folder} is not a folder; `derive check PATH --certificates {folder}` writes it")
    if other := next((path for path in arguments.paths if is_smtlib(Path(path))), None):
        raise status.UsageError(f"{other}: `derive verify` takes claim files and manuscripts only")
    inputs = read_inputs(files_under(arguments.paths, smtlib=False), arguments.select)
    seconds, jobs = arguments.timeout or SECONDS, Options(jobs=arguments.jobs).workers
    verified = [
        (paper, verify_paper(paper, folder, selected(paper, arguments.select), seconds, jobs))
        for paper in inputs.papers
    ]
    if arguments.json:
        document = {"format": JSON_FORMAT, "files": _as_json(verified), "errors": inputs.errors_as_json()}
        standard_output().write(json.dumps(document, indent=2) + "\n")
    elif verified:
        standard_output().print(*_listing(verified))
    if on_github():
        (standard_error() if arguments.json else standard_output()).print(*_annotations(verified))
    rejected = any(each.status == "rejected" for _, own in verified for each in own)
    return max(inputs.status, status.UNEXPECTED if rejected else status.OK)


def _as_json(verified: Verified) -> list[dict[str, object]]:
    return [
        {
            "path": str(paper.path),
            "claims": [
                {"id": each.id, "status": each.status, "verdict": each.verdict, "reason": each.reason or None}
                for each in own
            ],
        }
        for paper, own in verified
    ]


def _listing(verified: Verified) -> Iterator[Line]:
    for paper, own in verified:
        yield ((str(paper.path), "bold"),)
        width = max((len(each.id) for each in own), default=0)
        for each in own:
            finding = each.verdict if each.status == "verified" else each.reason or "no certificate"
            yield ("  ", (f"{each.status:<8}", _STYLES[each.status]), f"  {each.id:<{width}}  {finding}")
        yield ""
    counts = Counter(each.status for _, own in verified for each in own)
    yield f"{counts['verified']} verified, {counts['rejected']} rejected, {counts['missing']} without a certificate."


def _annotations(verified: Verified) -> Iterator[str]:
    for paper, own in verified:
        places = {claim.id: claim.location for claim in paper.claims}
        for each in own:
            if each.status == "rejected":
                place = places[each.id]
                yield annotation(place.path, place.line, f"the certificate of {each.id} is rejected", each.reason)
