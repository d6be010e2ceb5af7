"""The findings in print: one entry for each root cause."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from derive.read.formulas import Prose
from derive.report.causes import Bond
from derive.report.checked import CheckedClaim, changed, conditional, hypotheses, place_of
from derive.report.document import Block, Facts, LineBreak, Link, Paragraph, Section, Styled, Text, joined
from derive.report.findings import KINDS, Finding
from derive.report.formulas import Notation, latex_of, listed, math, paragraphs_of
from derive.report.values import finding_values
from derive.results import Suggestion

_MOST_DEFINITIONS = 4  # that an entry repeats
_ONE_CAUSE = "Each finding has one cause, which may show in several places. The weightiest come first."
_WORDED = (
    "The program derive found the counterexamples, and the row \u201cChecked\u201d says what it proved. "
    "The explanations, and the judgement of how much each finding matters, come from the claim file, "
    "whose wording derive does not check."
)
_BACKING = {"proved": "Also proved", "tested": "Only tested"}
_BONDS: dict[Bond, str] = {
    "statement": "they state the same",
    "definition": "one edit of a definition mends them",
    "edit": "the same edit mends them",
    "consequence": "one builds on another",
}


def errata_sections(findings: Sequence[Finding], title: str) -> Iterator[Section]:
    """The paper's findings by class, and apart from them the slips of extraction."""
    if not findings:
        return
    classes = {}
    for weight, kind in KINDS.items():
        if entries := tuple(_entry(each) for each in findings if each.weight == weight):
            meaning = (Paragraph(kind.meaning),) if kind.meaning else ()
            classes[weight] = Section(kind.many.capitalize(), (*meaning, *entries), kind.label)
    extraction = classes.pop("extraction", None)
    lead = [_ONE_CAUSE if classes else "None of the paper's own claims is refuted."]
    if any(each.worded.claims for each in findings):
        lead.append(_WORDED)
    if any(not (each.worded.right and _says(each)) for each in findings):
        lead.append("Where two forms of a statement are close, the parts that differ are marked.")
    yield Section(title, (Paragraph(" ".join(lead)), *classes.values()), "errata")
    if extraction:
        yield extraction


def _entry(finding: Finding) -> Block:
    lead, worded = finding.lead, finding.worded
    of_file = Notation(lead.paper)
    says = _worded(of_file, worded.says) or _worded(lead.notation, lead.claim.printed)
    rows: list[tuple[str, Text]] = [
        ("As printed", says) if says else ("As transcribed", _transcribed(lead)),
        ("What is right", _worded(of_file, worded.right)) if worded.right else _corrected(lead),
        ("What changes", _worded(of_file, worded.changes)),
        ("Counterexample", _counterexample(finding)),
        ("Values there" if lead.result.counterexample else "Values", finding_values(finding)),
        ("Where", "" if finding.is_named_by_its_place else _where(finding)),
        ("Checked", _checked(finding)),
        ("Caution", _cautions(finding)),
        ("Note", "" if worded.right or worded.changes else lead.claim.note),
    ]
    return Section(
        (f"Finding {finding.number}. ", finding.title), (Facts(tuple(row for row in rows if row[1])),), finding.label
    )


def _says(finding: Finding) -> Prose:
    return finding.worded.says or finding.lead.claim.printed


def _worded(notation: Notation, prose: Prose) -> Text:
    return joined(LineBreak(), map(notation.worded, paragraphs_of(prose)))


def _where(finding: Finding) -> Text:
    places = _places(finding.refuted)
    reasons = listed(_BONDS[bond] for bond in finding.bonds) if finding.bonds else ""
    return (places, (". They are taken together because ", reasons, ".") if reasons else "")


def _places(claims: Sequence[CheckedClaim]) -> Text:
    """Each place once. Neighbours such as two rows of one table share the words before their comma."""
    by_place: dict[str, list[CheckedClaim]] = defaultdict(list)
    for each in claims:
        by_place[each.source or each.claim.id].append(each)
    parts: list[Text] = []
    previous = None
    for place, (first, *others) in by_place.items():
        numbered = re.fullmatch(r"(.+, [a-z]+) (\d+)", place)
        series = numbered[1] if numbered else None
        separator, name = (", ", numbered[2]) if numbered and series == previous else ("; ", place)
        parts += [separator, (Link(name, first.label), f" ({len(others) + 1} claims)" if others else "")]
        previous = series
    return tuple(parts[1:])


def _counterexample(finding: Finding) -> Text:
    lead = finding.lead
    if lead.claim.problem.asks_if_possible:
        return lead.counterexample()
    if not lead.result.counterexample:
        return "" if lead.result.values else lead.counterexample()
    is_ambiguous = len({each.source or each.claim.id for each in finding.refuted}) > 1
    return (lead.counterexample(), (" (for ", lead.place, ")") if is_ambiguous else "")


def _checked(finding: Finding) -> Text:
    """What stands behind the file's wording, or behind the claims that the entry does not show."""
    refuted = finding.refuted
    if not finding.worded.right and len(refuted) == 1 and not finding.supporting:
        return ""
    verdicts = Counter(
        each.result.correction.verdict for each in refuted if each.correction_holds and each.result.correction
    )
    uncorrected = len(refuted) - verdicts.total()
    if len(refuted) == 1:
        outcome = {"proved": "its correction is proved", "tested": "its correction holds on samples only"}
        ending = outcome[next(iter(verdicts))] if verdicts else "no correction in the file was shown to hold"
        sentences: list[Text] = [f"The claim is refuted, and {ending}."]
    else:
        sentences = [f"{'Both' if len(refuted) == 2 else f'All {len(refuted)}'} claims are refuted."]
        if verdicts["proved"] == len(refuted):
            sentences.append("The correction of each is proved.")
        elif verdicts or finding.worded.right:
            counts = {"proved": verdicts["proved"], "only tested": verdicts["tested"], "not shown to hold": uncorrected}
            sentences.append(("Corrections: ", listed(f"{n} {how}" for how, n in counts.items() if n), "."))
    backing: dict[str, list[CheckedClaim]] = defaultdict(list)
    for each in finding.supporting:
        verdict = "undecided" if each.result.disagreement else each.result.verdict
        backing[_BACKING.get(verdict, "Not shown to hold")].append(each)
    sentences += [(how, ": ", _places(claims), ".") for how, claims in backing.items()]
    return joined(" ", sentences)


def _cautions(finding: Finding) -> Text:
    cautions = []
    if any(each.claim.reconstructed for each in finding.refuted):
        cautions.append("A formula here is reconstructed, so the printed one may differ.")
    if finding.may_be_extraction:
        cautions.append("The slip may be the paper's, or may have arisen when its text was extracted.")
    return " ".join(cautions)


def _transcribed(checked: CheckedClaim) -> Text:
    is_few = len(checked.claim.definitions) <= _MOST_DEFINITIONS
    definitions: Sequence[Text] = checked.definitions() if is_few else ["the claim's definitions"]
    return (_statement(checked), *((LineBreak(), Styled("emphasis", "with"), " ", each) for each in definitions))


def _statement(checked: CheckedClaim) -> Text:
    claim, best = checked.claim, next(iter(checked.suggestions), None)
    given = hypotheses(claim.given, claim.correction.given if claim.correction and checked.correction_holds else None)
    if claim.states is None:
        lines = list(enumerate(claim.steps, 1))
        if bad := checked.result.first_bad_step:
            lines = lines[bad - 2 : bad]
        shown = joined(LineBreak(), ((f"Line {number}: ", math(step, display=True)) for number, step in lines))
        return joined(LineBreak(), [(Styled("emphasis", "Given"), " ", given) if given else "", shown])
    if claim.correction and checked.correction_holds:
        return conditional(given, checked.statement(latex_of(claim.correction.states)))
    if best and best.definition:
        return (conditional(given, checked.statement()), LineBreak(), _before(checked, best))
    other = checked.notation.latex(best.states) if best else None
    return conditional(given, checked.statement(other or ""))


def _before(checked: CheckedClaim, edit: Suggestion) -> Text:
    latex = checked.notation.latex(checked.replaced_by(edit))
    return (
        place_of(edit, checked.claim),
        changed(latex, checked.notation.latex(edit.states) or "") if latex else edit.original,
    )


def _corrected(checked: CheckedClaim) -> tuple[str, Text]:
    if checked.correction_holds and checked.result.correction:
        return "Corrected", (checked.correction(), _how_shown(checked.result.correction.verdict))
    if checked.suggestions:
        best = checked.suggestions[0]
        return "Suggested", (checked.suggestion(best), _how_shown(best.verdict))
    return "Correction", "None was found."


def _how_shown(verdict: str) -> str:
    return " (tested, not proved)" if verdict == "tested" else f" ({verdict})"
