"""A paper's verification report."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from derive.manuscript.paper import ManuscriptPaper
from derive.read.paper import Paper
from derive.report.checked import CheckedClaim, checked_claims
from derive.report.claims import claims_section
from derive.report.document import (
    Badge,
    Block,
    Code,
    Document,
    Items,
    PageBreak,
    Paragraph,
    Section,
    Table,
    Text,
    joined,
)
from derive.report.errata import errata_sections
from derive.report.findings import findings_of
from derive.report.formulas import listed, notation_of
from derive.report.manuscript import manuscript_sections
from derive.report.model import model_section
from derive.report.summary import summary_section
from derive.results import PaperResult, Verdict

MEANINGS: dict[Verdict, str] = {
    "refuted": "There is a counterexample, confirmed in exact or rigorous arithmetic.",
    "proved": "No counterexample exists, and the hypotheses can be met.",
    "tested": "There is no proof, and no counterexample among the samples.",
    "vacuous": "No point meets the hypotheses with the statement defined.",
    "undecided": "None of the other verdicts was reached.",
}


def verification_report(result: PaperResult, derived: Section | None = None) -> Document:
    with notation_of(result.paper):
        return _report(result, derived)


def _report(result: PaperResult, derived: Section | None) -> Document:
    paper, claims = result.paper, checked_claims(result)
    opening: Sequence[Block]
    if isinstance(paper, ManuscriptPaper):
        claims = [each for each in claims if each.claim.id not in paper.readings]
        findings = findings_of(paper, claims)
        opening = (*manuscript_sections(paper, result), *errata_sections(findings, "Findings on the file's own claims"))
        counts = None
    else:
        findings = findings_of(paper, claims)
        opening = (summary_section(paper, claims, findings), PageBreak(), *errata_sections(findings, "Findings"))
        counts = _verdicts(claims)
    sections = (
        *opening,
        _unchecked(paper),
        _uncited(paper),
        _transcription(paper),
        counts,
        model_section(paper),
        derived,
        _figures(paper, claims),
        claims_section(claims, findings),
    )
    return Document(title_of(paper), "Verification report", tuple(filter(None, sections)), byline(paper))


def title_of(paper: Paper) -> str:
    return paper.title.strip() or paper.path.name


def byline(paper: Paper) -> Text:
    return joined(", ", [listed(paper.authors), str(paper.year or ""), f"doi:{paper.doi}" if paper.doi else ""])


def _verdicts(claims: Sequence[CheckedClaim]) -> Section | None:
    if not claims:
        return None
    counts = Counter(each.result.verdict for each in claims)
    rows = tuple((Badge(verdict), str(counts[verdict]), text) for verdict, text in MEANINGS.items() if counts[verdict])
    blocks: list[Block] = [Table(("Verdict", "Claims", "Meaning"), rows)]
    if points := tuple((0, text) for text in _highlights(claims)):
        blocks.append(Items(points))
    return Section("The verdicts", tuple(blocks), "verdicts")


def _highlights(claims: Sequence[CheckedClaim]) -> Iterator[Text]:
    refuted = [each for each in claims if each.is_refuted]
    if corrected := sum(each.correction_holds for each in refuted):
        yield f"Of the refuted claims, {corrected} {'has' if corrected == 1 else 'have'} a correction that holds."
    if settled := [each.result.evidence for each in claims if each.result.evidence in ("certificate", "solver")]:
        yield (
            f"Verdicts with a certificate that the checker accepted: {settled.count('certificate')}. "
            f"Verdicts that rest on an outside solver: {settled.count('solver')}."
        )
    for verdict in ("tested", "vacuous", "undecided"):
        if links := [each.link for each in claims if each.result.verdict == verdict]:
            yield ("Only tested: " if verdict == "tested" else f"{verdict.capitalize()}: ", listed(links), ".")
    if partial := [each.link for each in claims if each.claim.partial]:
        yield ("Partial claims, which cover only part of what is printed: ", listed(partial), ".")
    if rebuilt := [each.link for each in claims if each.claim.reconstructed]:
        yield ("Claims with a reconstructed formula, where the printed one may differ: ", listed(rebuilt), ".")


def _transcription(paper: Paper) -> Section | None:
    paragraphs = tuple(Paragraph(part) for part in paper.transcription.split("\n\n") if part.strip())
    return Section("The transcription", paragraphs, "transcription") if paragraphs else None


def _figures(paper: Paper, claims: Sequence[CheckedClaim]) -> Section | None:
    if not paper.figures:
        return None
    from derive.report.figures import figures_section  # matplotlib is slow to import

    return figures_section(paper, claims)


def _unchecked(paper: Paper) -> Section | None:
    rows = tuple((each.source, each.about, each.reason) for each in paper.unchecked)
    return Section("Not checked", (Table(("Where", "What", "Why not"), rows),), "not-checked") if rows else None


def _uncited(paper: Paper) -> Section | None:
    rows = tuple(
        (Code(each.label), f"{Path(each.location.path).name}, line {each.location.line}", Code(each.latex))
        for each in paper.uncited
    )
    lead = Paragraph(
        "The claim file cites none of these labelled equations of the manuscript, so they are not checked."
    )
    table = Table(("Label", "Where", "As typed"), rows)
    return Section("Equations not cited", (lead, table), "not-cited") if rows else None
