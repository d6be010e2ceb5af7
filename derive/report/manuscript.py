"""The parts of a report that are a manuscript's own: its coverage, its findings, and its formulas in order."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from derive.manuscript.coverage import notes_of, outcomes_of
from derive.manuscript.paper import ClaimReading, ManuscriptPaper, PlacedFormula, PlacedNote
from derive.manuscript.quoting import changed_lines, signs_and_others
from derive.read.formulas import Location
from derive.report.checked import CheckedClaim, checked_claims, hypotheses
from derive.report.document import (
    AuthorsMath,
    Badge,
    Block,
    Code,
    Facts,
    Fate,
    Items,
    LineBreak,
    Link,
    Paragraph,
    Section,
    Table,
    Text,
    joined,
)
from derive.report.formulas import counted, listed, name
from derive.results import PaperResult
from derive.version import __version__

_MEANINGS: dict[Fate, str] = {
    "slip": "As it was read, it fails at a counterexample.",
    "note": "It is worth a look. This is no accusation.",
    "confirmed": "As it was read, it is proved, or is tested at samples.",
    "in part": "Some steps of this chain are confirmed, and the others were not checked.",
    "definition": "It gives a model, a name or a value, so there is nothing to check.",
    "condition": "It is a hypothesis or a range, so there is nothing to check.",
    "not understood": "It was not checked, and may be true or false.",
    "skipped": "A comment or the claim file says to pass over it.",
}
_FATES: dict[str, Fate] = {
    "slips": "slip",
    "unconfirmed": "note",
    "proved": "confirmed",
    "tested": "confirmed",
    "partly_confirmed": "in part",
    "not_understood": "not understood",
    "skipped": "skipped",
}
_SIGNS = {"> 0": "positive", ">= 0": "nonnegative"}


@dataclass
class _Entry:
    formula: PlacedFormula
    fate: Fate
    label: str
    claims: list[CheckedClaim]
    notes: list[PlacedNote] = field(default_factory=list)

    @property
    def math(self) -> AuthorsMath:
        return AuthorsMath(self.formula.expanded, self.formula.printed)


def manuscript_sections(paper: ManuscriptPaper, result: PaperResult) -> list[Section]:
    entries = list(_entries(paper, result))
    notes = [(note, _attach(note, entries)) for note in notes_of(paper, result)]
    sections = [_summary(paper, result, entries)]
    if findings := tuple(_findings(paper, entries, notes)):
        sections.append(Section("Findings", findings, "findings"))
    if entries:
        sections.append(Section("The formulas", tuple(_formula(paper, entry) for entry in entries), "formulas"))
    return sections


def _entries(paper: ManuscriptPaper, result: PaperResult) -> Iterator[_Entry]:
    by_id = {each.claim.id: each for each in checked_claims(result)}
    results = {each.id: each for each in (*result.claims, *result.set_aside)}
    for number, (formula, outcome) in enumerate(outcomes_of(paper, results), 1):
        fate = _FATES.get(outcome, "condition" if formula.kind == "condition" else "definition")
        own = [by_id[each] for each in formula.claims if each in by_id]
        yield _Entry(formula, fate, f"formula-{number}", own)


def _attach(note: PlacedNote, entries: Sequence[_Entry]) -> _Entry | None:
    """Gives the note to the formula that it is about."""
    for entry in entries:
        if note.id in entry.formula.claims or note in entry.formula.notes:
            entry.notes.append(note)
            return entry
    return None


def _summary(paper: ManuscriptPaper, result: PaperResult, entries: Sequence[_Entry]) -> Section:
    scope = (
        f"derive {__version__} found {counted(len(entries), 'formula')} in ",
        listed(Code(each.name) for each in paper.manuscripts),
        (", steered by ", Code(paper.path.name)) if paper.is_steered else "",
        ", not counting lone names and expressions in the text. Each verdict is about derive's reading of a formula, "
        "which is given with it.",
    )
    counts = Counter(entry.fate for entry in entries)
    rows = tuple((Badge(fate), str(counts[fate]), text) for fate, text in _MEANINGS.items() if counts[fate])
    blocks: list[Block] = [Paragraph(scope), *([Table(("Mark", "Formulas", "Meaning"), rows)] if rows else [])]
    if not any(entry.claims for entry in entries):
        blocks.append(Paragraph("No formula could be checked, so this says nothing about the paper's mathematics."))
    if own := Counter(each.verdict for each in result.claims if each.id not in paper.readings):
        verdicts = ", ".join(f"{count} {verdict}" for verdict, count in own.items())
        blocks.append(Paragraph(("The claim file adds ", Link("its own claims", "claims"), f": {verdicts}.")))
    return Section("Summary", tuple(blocks), "summary")


def _findings(
    paper: ManuscriptPaper, entries: Sequence[_Entry], notes: Sequence[tuple[PlacedNote, _Entry | None]]
) -> Iterator[Block]:
    for entry in entries:
        for checked in entry.claims:
            if checked.result.verdict == "refuted":
                place = Link(_place(checked.result.location), entry.label)
                rows = _rows(checked, paper.readings[checked.claim.id])
                yield Section(("Slip at ", place), (Paragraph(entry.math), Facts(rows)))
    items: list[tuple[int, Text]] = []
    for note, host in notes:
        where = _place(note.location)
        items.append((0, (Link(where, host.label) if host else where, ": ", _prose(note.text))))
    if items:
        yield Section("Notes", (Items(tuple(items)),))


def _formula(paper: ManuscriptPaper, entry: _Entry) -> Section:
    formula = entry.formula
    rows: list[tuple[str, Text]] = []
    for checked in entry.claims:
        reading = paper.readings[checked.claim.id]
        if entry.fate in ("in part", "note"):
            rows.append(("Part", Code(reading.printed)))
        rows += _rows(checked, reading)
    rows += [("Note", _prose(note.text)) for note in entry.notes]
    if entry.fate == "not understood":
        rows.append(("Why", _prose(formula.reason)))
    title = (_place(formula.location), (" ", Code(formula.label)) if formula.label else "")
    return Section(title, (Paragraph(entry.math), *([Facts(tuple(rows))] if rows else [])), entry.label, entry.fate)


def _rows(checked: CheckedClaim, reading: ClaimReading) -> tuple[tuple[str, Text], ...]:
    claim, result = checked.claim, checked.result
    signed, others = signs_and_others(claim)
    signs = ((joined(", ", map(name, names)), f" {_SIGNS[sign]}") for sign, names in signed.items())
    rows: list[tuple[str, Text]] = [
        ("Read as", _prose(reading.account)),
        ("Verdict", (Badge(result.verdict), " ", Code(claim.id))),
        ("Given", joined("; ", [*signs, hypotheses(others)])),
    ]
    if result.disagreement:
        rows.append(("Fault", "The engine's own cross-checks disagree, which says nothing about the formula."))
    if result.verdict == "refuted":
        rows.append(("Counterexample", checked.counterexample()))
        if result.correction:
            repair = _prose(reading.repair or "this holds")
            diff = joined(LineBreak(), map(Code, changed_lines(reading.diff))) if reading.diff else checked.correction()
            rows += [("Repair", (repair, "; it is then ", Badge(result.correction.verdict))), ("Change", diff)]
    if claim.expect != "holds":
        rows.append(("Expected", f"The claim file expects this to be {claim.expect}."))
    return tuple((key, text) for key, text in rows if text)


def _place(location: Location) -> str:
    return f"{Path(location.path).name}, line {location.line}"


def _prose(sentence: str) -> Text:
    """The reader quotes source between backticks, and mathematics between dollar signs."""
    parts: list[Text] = []
    for index, piece in enumerate(re.split(r"(`[^`]+`|\$[^$]+\$)", sentence)):
        inner = piece[1:-1]
        parts.append(piece if index % 2 == 0 else Code(inner) if piece[0] == "`" else AuthorsMath(inner, inner))
    return tuple(filter(None, parts))
