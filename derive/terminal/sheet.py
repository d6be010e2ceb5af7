"""Everything that a check may print about one file, as data that survives a trip through JSON."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from derive.results import PaperResult
from derive.terminal.as_json import file_as_json
from derive.terminal.console import Line
from derive.terminal.explain import VERDICT_STYLES, as_text, details, evidence_text, explain, headline

_WIDEST_ID = 40


@dataclass(frozen=True)
class Sheet:
    as_json: dict[str, Any]
    table: list[Line]  # a line a claim
    refutations: list[Line]  # the expected ones, in full
    failures: list[Line]
    annotations: list[tuple[str, int, str, str]]  # for each failure: path, line, title and message

    @property
    def claims(self) -> list[dict[str, Any]]:
        return self.as_json["claims"]


def sheet_of(checked: PaperResult) -> Sheet:
    paper = checked.paper
    sheet = Sheet(file_as_json(checked), list(_table(checked)), [], [], [])
    for claim, result in checked.pairs():
        if not result.as_expected:
            sheet.failures.extend([*explain(paper, claim, result), ""])
            title = headline(claim, result)
            message = as_text([title, *details(paper, claim, result)])
            sheet.annotations.append((result.location.path, result.location.line, title, message))
        elif result.verdict == "refuted":
            sheet.refutations.extend([*explain(paper, claim, result), ""])
    (sheet.failures or sheet.refutations).extend(_shared_slips(checked))
    return sheet


def _table(checked: PaperResult) -> Iterator[Line]:
    title = " ".join(checked.paper.title.split())
    yield ((str(checked.paper.path), "bold"), (f"  {title}", "dim"))
    width = min(_WIDEST_ID, max((len(result.id) for result in checked.claims), default=0))
    for result in checked.claims:
        yield (
            "  ",
            (f"{result.verdict:<9}", VERDICT_STYLES[result.verdict]),
            f"  {result.id:<{width}}  ",
            (evidence_text(result), "dim"),
            ("" if result.as_expected else "  NOT AS EXPECTED", "red"),
        )
        if result.as_expected and result.verdict != "refuted":
            notes = [result.reason, result.undefined_where and f"undefined where {result.undefined_where}"]
            yield from ((" " * 15, (note, "dim")) for note in notes if note)
            yield from ((" " * 15, ("warning: ", "yellow"), warning) for warning in result.warnings)
    yield ""


def _shared_slips(checked: PaperResult) -> Iterator[Line]:
    for suggestion, ids in checked.shared_slips():
        definition = checked.paper.definitions[suggestion.definition or ""]
        place = f"{definition.formula.location.path}:{definition.formula.location.line}: "
        yield ((place, "bold"), ("help: ", "green"), f"one edit to {definition.name} mends {', '.join(ids)}")
        yield f"  {definition.name} = {' '.join(suggestion.states.split())}"
        yield ""
