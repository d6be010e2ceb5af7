"""The claims: in full on a screen, with what each verdict rests on, and as a list on paper."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence

from derive.report.checked import HOLDING, ORIGINS, CheckedClaim, hypotheses, in_brief
from derive.report.document import (
    Anchor,
    Badge,
    Block,
    Code,
    Detail,
    Facts,
    Fold,
    Items,
    LineBreak,
    Paragraph,
    Section,
    Styled,
    Table,
    Text,
    joined,
)
from derive.report.findings import Finding
from derive.report.formulas import counted, listed, math
from derive.report.model import declarations
from derive.report.values import value_rows
from derive.results import ClaimResult, Suggestion
from derive.syntax.rich_text import concatenated, parts_of, rich_text

_WIDEST_LISTED = 120.0  # ems, which make about four lines of the list
_LINKS = {
    "equals": "Each line equals the one before.",
    "iff": "Each line is equivalent to the one before.",
    "implies": "Each line follows from the one before.",
}
_SEVERITIES = {
    "boundary": "It fails only on a set of lower dimension.",
    "rounding": "It is a matter of rounding.",
    "typo": "A small edit makes it hold.",
}


def claims_section(claims: Sequence[CheckedClaim], findings: Sequence[Finding]) -> Section | None:
    if not claims:
        return None
    links = {checked.claim.id: checked.link for checked in claims}
    causes = {checked: finding.link for finding in findings for checked in finding.refuted}
    full = tuple(_claim(checked, links, causes.get(checked, "")) for checked in claims)
    lead = Paragraph(
        (
            "Each claim is listed with what it says. The HTML form of this report and ",
            Code("derive show"),
            " give its exact statement and hypotheses, its counterexample or proof, and any suggestions.",
        )
    )
    rows = tuple(_row(checked, causes.get(checked, "")) for checked in claims)
    return Section(
        "The claims",
        (Detail(full, (lead, Table(("Where", "What it says", "Verdict"), rows, shares=(23, 61, 16)))),),
        "claims",
    )


def _row(checked: CheckedClaim, cause: Text) -> tuple[Text, ...]:
    claim, result = checked.claim, checked.result
    where = (Anchor(checked.label), joined(LineBreak(), [checked.source, Styled("emphasis", claim.id)]))
    says = [checked.in_a_line(_WIDEST_LISTED) or Styled("emphasis", "A long statement, given in the HTML form")]
    if claim.partial:
        says.append((Styled("emphasis", "Not checked:"), " ", checked.notation.worded(claim.partial)))
    if claim.correction and result.correction and checked.correction_holds and not claim.printed:
        corrected = in_brief(claim.correction.given, math(claim.correction.states), _WIDEST_LISTED)
        says.append(
            (Styled("emphasis", f"Corrected, and {result.correction.verdict}:"), " ", corrected) if corrected else ""
        )
    evidence = "do not rely on it: the cross-checks disagree" if result.disagreement else result.evidence or ""
    return (where, joined(LineBreak(), says), joined(LineBreak(), [checked.verdict, evidence, cause]))


def _claim(checked: CheckedClaim, links: Mapping[str, Text], cause: Text) -> Section:
    rows = (
        *_statement(checked),
        ("Root cause", cause),
        *_outcome(checked, links),
        *_repairs(checked),
        ("Note", checked.claim.note),
    )
    blocks: list[Block] = [Facts(tuple((key, text) for key, text in rows if text))]
    outline = checked.result.outline
    if outline:
        steps = Items(tuple((depth, checked.notation.prose(sentence, display=True)) for depth, sentence in outline))
        heading = "Outline of the proof" if checked.result.verdict == "proved" else "Outline of the argument"
        blocks.append(Fold(heading, (steps,)))
    title = (checked.claim.id, " (partial)" if checked.claim.partial else "")
    return Section(title, tuple(blocks), checked.label, checked.result.verdict)


def _statement(checked: CheckedClaim) -> Iterator[tuple[str, Text]]:
    claim = checked.claim
    yield "Source", checked.source
    yield "As printed", checked.notation.worded(claim.printed)
    yield "Not checked", checked.notation.worded(claim.partial)
    if claim.reconstructed:
        yield "Reading", "Reconstructed: the formula was rebuilt, so the printed one may differ."
    yield (
        "Symbols",
        joined("; ", ((names, f" {domain}") for domain, names in declarations(claim.symbols, claim.symbols))),
    )
    yield "With", joined(LineBreak(), checked.definitions())
    yield "Given", hypotheses(claim.given)
    if claim.states:
        yield "States", checked.statement()
        if not checked.result.first_bad_step:  # a chain from a manuscript has rows too
            return
    yield "Derivation", _LINKS[claim.link] if claim.link else ""
    verdicts = dict(enumerate(checked.result.step_verdicts, 2))
    for number, step in enumerate(claim.steps, 1):
        verdict = verdicts.get(number)
        shown = verdict and (verdict != "proved" or checked.result.verdict != "proved")
        yield f"Line {number}", (math(step, display=True), (" (", Badge(verdict), ")") if verdict and shown else "")


def _outcome(checked: CheckedClaim, links: Mapping[str, Text]) -> Iterator[tuple[str, Text]]:
    result, notation = checked.result, checked.notation
    if result.disagreement:
        warning = Styled("strong", "The engine's own cross-checks disagree, so do not rely on this verdict.")
        yield "Caution", (warning, " ", notation.prose(result.disagreement))
    yield "Evidence", _evidence(checked, result)
    yield "Lemmas offered", listed(links.get(each, each) for each in checked.claim.using)
    yield "Reason", notation.prose(_sentence(result.reason))
    if not result.as_expected:
        yield "Expected", _surprise(checked)
    if result.undefined_where:
        yield "Undefined where", notation.prose(result.undefined_where, display=True)
    if result.verdict == "refuted":
        yield "Counterexample", checked.counterexample()
        yield "Values there", joined(LineBreak(), (checked.value(*row) for row in value_rows(checked)))
        if step := result.first_bad_step:
            yield "First bad step", f"Line {step} does not follow from line {step - 1}."
        remarks = map(notation.prose, result.diagnosis.remarks if result.diagnosis else ())
        yield "Diagnosis", joined(" ", [_SEVERITIES.get(checked.severity or "", ""), *remarks])
        yield "Origin", ORIGINS[checked.claim.origin] if checked.claim.origin else ""
    for warning_text in dict.fromkeys((*checked.claim.warnings, *result.warnings)):
        yield "Warning", notation.prose(_sentence(warning_text))


def _sentence(text: str) -> str:
    """Capitalises an opening word, but no symbol's name, and ends with a full stop."""
    if not text:
        return ""
    first, *rest = parts_of(text)
    capitalised = rich_text(_capitalised(text), [_capitalised(first) if isinstance(first, str) else first, *rest])
    return capitalised if text.endswith(".") else concatenated(capitalised, ".")


def _capitalised(words: str) -> str:
    return re.sub(r"^[a-z]{2,}(?=\s)", lambda word: word[0].capitalize(), words)


def _surprise(checked: CheckedClaim) -> str:
    result, expect = checked.result, checked.claim.expect
    if result.verdict == "tested" and expect == "holds" and not result.correction:
        return "The check was strict, so it needs a proof of this claim."
    if result.verdict == expect:
        return "The claim file expects its correction to hold, which was not shown."
    return f"The claim file expects this claim to {'hold' if expect == 'holds' else f'be {expect}'}."


def _evidence(checked: CheckedClaim, result: ClaimResult) -> Text:
    if result.evidence == "certificate":
        basis: Text = "Checked certificate."
    elif result.evidence == "solver":
        steps = joined("; ", map(checked.notation.prose, result.rests_on))
        basis = ("Rests on an outside solver", (" (", steps, ")") if steps else "", ".")
    else:
        basis = "Samples only." if result.evidence == "samples" else "No proof and no counterexample."
    if not result.samples:
        return (basis, " No sample met the hypotheses." * (result.verdict in HOLDING))
    return (basis, f" {counted(result.samples, 'sample')} met the hypotheses.")


def _repairs(checked: CheckedClaim) -> Iterator[tuple[str, Text]]:
    for rank, suggestion in enumerate(checked.suggestions, 1):
        lines = [
            (checked.suggestion(suggestion), " (", Badge(suggestion.verdict), ")"),
            joined(": ", [checked.notation.prose(suggestion.description), _as_typed(suggestion)]),
        ]
        yield f"Suggestion {rank}" if len(checked.suggestions) > 1 else "Suggestion", joined(LineBreak(), lines)
    if checked.claim.correction and (outcome := checked.result.correction):
        against = (
            (" It fails at ", checked.notation.point(outcome.counterexample), ".") if outcome.counterexample else ""
        )
        verdict = ("The correction is ", Badge(outcome.verdict), ". ", _evidence(checked, outcome), against)
        yield "Correction", (checked.correction(), LineBreak(), verdict)


def _as_typed(suggestion: Suggestion) -> Text:
    """The suggestion in the author's own spelling, ready to paste."""
    parts: list[Text] = []
    position = 0
    for start, end in sorted(suggestion.changed):
        start, end = max(start, position), max(end, position)
        parts += [Code(suggestion.states[position:start]), Styled("changed", Code(suggestion.states[start:end]))]
        position = end
    parts.append(Code(suggestion.states[position:]))
    return tuple(part for part in parts if part not in (Code(""), Styled("changed", Code(""))))
