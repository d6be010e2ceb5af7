"""Everything that a check may print about one file, as data that survives a trip through JSON."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from derive.manuscript.paper import ManuscriptPaper, reading_of
from derive.results import PaperResult
from derive.terminal.as_json import file_as_json
from derive.terminal.console import Line
from derive.terminal.explain import VERDICT_STYLES, as_text, details, evidence_text, explain, headline, is_slip
from derive.terminal.manuscript import advice_to_show, coverage_line, note_lines

_WIDEST_ID = 40


@dataclass(frozen=True)
class Sheet:
    as_json: dict[str, Any]
    table: list[Line]  # a line a claim
    refutations: list[Line]  # the expected ones, in full
    failures: list[Line]
    annotations: list[tuple[str, int, str, str]]  # for each failure: path, line, title and message
    # Of a manuscript. What was read in it has no share in the table or the summary.
    slips: list[Line] = field(default_factory=list)
    notes: list[Line] = field(default_factory=list)
    coverage: Line = ""
    advice: list[Line] = field(default_factory=list)

    @property
    def claims(self) -> list[dict[str, Any]]:
        return self.as_json["claims"]


def sheet_of(checked: PaperResult) -> Sheet:
    paper = checked.paper
    sheet = Sheet(file_as_json(checked), [], [], [], [])
    if isinstance(paper, ManuscriptPaper):
        notes, advice = list(note_lines(paper, checked)), list(advice_to_show(paper))
        sheet = replace(sheet, notes=notes, coverage=coverage_line(paper, checked), advice=advice)
        if own := tuple(result for result in checked.claims if result.id not in paper.readings):
            sheet.table.extend(table_of(replace(checked, claims=own)))
    else:
        sheet.table.extend(table_of(checked))
    for claim, result in checked.pairs():
        if not result.as_expected:
            (sheet.slips if is_slip(paper, result) else sheet.failures).extend([*explain(paper, claim, result), ""])
            title = headline(paper, claim, result)
            message = as_text([title, *details(paper, claim, result)])
            sheet.annotations.append((result.location.path, result.location.line, title, message))
        elif result.verdict == "refuted":
            sheet.refutations.extend([*explain(paper, claim, result), ""])
    (sheet.failures or sheet.refutations).extend(_shared_slips(checked))
    return sheet


def table_of(checked: PaperResult) -> Iterator[Line]:
    title = " ".join(checked.paper.title.split())
    yield ((str(checked.paper.path), "bold"), (f"  {title}", "dim"))
    width = min(_WIDEST_ID, max((len(result.id) for result in checked.claims), default=0))
    for claim, result in checked.pairs():
        place, is_read = result.location, reading_of(checked.paper, result.id) is not None
        yield (
            "  ",
            (f"{result.verdict:<9}", VERDICT_STYLES[result.verdict]),
            f"  {result.id:<{width}}  ",
            (f"{place.path}:{place.line}" if is_read else evidence_text(result), "dim"),
            ("  (partial)" if claim.partial else "", "yellow"),
            ("" if result.as_expected or is_read else "  NOT AS EXPECTED", "red"),
        )
        if result.as_expected and result.verdict != "refuted" and not is_read:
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
