"""The errata: one entry for each refuted statement, the weightiest first."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from derive.report.document import Block, LineBreak, Paragraph, Section, Styled, Table, Text, joined
from derive.report.findings import ORIGINS, Finding, changed, conditional, hypotheses, place_of
from derive.report.formulas import counted, latex_of, listed, math, name
from derive.results import Suggestion

_HEADER = ("Where", "As printed", "As corrected", "Counterexample", "Origin", "Note")
_MOST_DEFINITIONS = 4  # that an entry repeats
GROUPS = {
    "substantive": ("Matters of substance", "These appear to be more than a misprint, a rounding or a boundary case."),
    "unclassified": ("Statements that do not hold", ""),
    "typo": ("Likely misprints", "A small edit makes each of these statements hold."),
    "rounding": ("Rounding", "The printed digits differ from those of the exact value."),
    "boundary": ("Boundary cases", "These statements hold everywhere but on a set of lower dimension."),
    "extraction": ("Slips in the extracted text", "These arose when the text was extracted, and are not the paper's."),
}


def group_of(finding: Finding) -> str:
    return "extraction" if finding.claim.origin == "extraction" else finding.severity or "unclassified"


def errata_section(findings: Sequence[Finding]) -> Section | None:
    refuted = [finding for finding in findings if finding.result.verdict == "refuted"]
    if not refuted:
        return None
    blocks: list[Block] = [Paragraph("Where two forms of a statement are close, the parts that differ are marked.")]
    shared = _by_shared_slip(refuted)
    if shared:
        lead = Paragraph("Each of these definitions breaks several statements, which hold once it is corrected.")
        table = Table(_HEADER, tuple(map(_shared_row, shared)), stacked=True)
        blocks.append(Section("Slips in shared definitions", (lead, table), "errata-shared"))
    covered = {finding for broken in shared for finding in broken}
    for group, (title, meaning) in GROUPS.items():
        rows = tuple(_row(finding) for finding in refuted if group_of(finding) == group and finding not in covered)
        if rows:
            parts = ((Paragraph(meaning),) if meaning else ()) + (Table(_HEADER, rows, stacked=True),)
            blocks.append(Section(f"{title} ({len(rows)})", parts, f"errata-{group}"))
    return Section("Errata", tuple(blocks), "errata")


def _by_shared_slip(refuted: Sequence[Finding]) -> list[list[Finding]]:
    """The claims whose best repair is one and the same edit of a definition of the file."""
    groups = defaultdict(list)
    for finding in refuted:
        best = finding.suggestions[0] if finding.suggestions else None
        if best and best.definition and best.definition not in finding.claim.definitions:
            groups[best.definition, best.states].append(finding)
    # Where the file corrects each claim and leaves the definition alone, the edit mends them only by chance.
    return [
        broken for broken in groups.values() if len(broken) > 1 and not all(each.correction_holds for each in broken)
    ]


def _shared_row(broken: Sequence[Finding]) -> tuple[Text, ...]:
    first, edit = broken[0], broken[0].suggestions[0]
    places = listed((each.link, f" ({each.source})" if each.source else "") for each in broken)
    where = (Styled("strong", "The definition of "), name(edit.definition or ""))
    origins = dict.fromkeys(ORIGINS[each.claim.origin] for each in broken)
    return (
        (where, f", which breaks {counted(len(broken), 'claim')}: ", places),
        _before(first, edit),
        _suggested(first, edit),
        (first.counterexample(), " (for ", first.link, ")"),
        "; ".join(origins),
        "",
    )


def _row(finding: Finding) -> tuple[Text, ...]:
    claim = finding.claim
    step = f"Line {finding.result.first_bad_step} of the derivation" if finding.result.first_bad_step else ""
    place = joined("; ", [Styled("strong", finding.source) if finding.source else "", step])
    where = (place, " (claim ", finding.link, ")") if place else ("Claim ", finding.link)
    origin = ORIGINS[claim.origin] + (
        ". The formula is reconstructed, so the printed one may differ" * claim.reconstructed
    )
    definitions = finding.definitions() if len(claim.definitions) <= _MOST_DEFINITIONS else ["the claim's definitions"]
    own = ((LineBreak(), Styled("emphasis", "with"), " ", each) for each in definitions)
    return (where, (_printed(finding), *own), _corrected(finding), finding.counterexample(), origin, claim.note)


def _printed(finding: Finding) -> Text:
    claim, best = finding.claim, next(iter(finding.suggestions), None)
    given = hypotheses(claim.given, claim.correction.given if claim.correction and finding.correction_holds else None)
    if claim.states is None:
        lines = list(enumerate(claim.steps, 1))
        if bad := finding.result.first_bad_step:
            lines = lines[bad - 2 : bad]
        shown = joined(LineBreak(), ((f"Line {number}: ", math(step, display=True)) for number, step in lines))
        return joined(LineBreak(), [(Styled("emphasis", "Given"), " ", given) if given else "", shown])
    if claim.correction and finding.correction_holds:
        return conditional(given, changed(latex_of(claim.states), latex_of(claim.correction.states)))
    if best and best.definition:
        return (conditional(given, math(claim.states, display=True)), LineBreak(), _before(finding, best))
    other = finding.notation.latex(best.states) if best else None
    return conditional(given, changed(latex_of(claim.states), other or ""))


def _before(finding: Finding, edit: Suggestion) -> Text:
    latex = finding.notation.latex(finding.replaced_by(edit))
    return (place_of(edit), changed(latex, finding.notation.latex(edit.states) or "") if latex else edit.original)


def _corrected(finding: Finding) -> Text:
    if finding.correction_holds and finding.result.correction:
        return (finding.correction(), " (tested, not proved)" * (finding.result.correction.verdict == "tested"))
    return _suggested(finding, finding.suggestions[0]) if finding.suggestions else "No correction was found."


def _suggested(finding: Finding, edit: Suggestion) -> Text:
    return (finding.suggestion(edit), f" (a suggestion, {edit.verdict})")
