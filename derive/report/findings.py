"""A paper's findings: its refuted claims by root cause, the weightiest first."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from derive.read.paper import Paper, WordedFinding
from derive.report.causes import Bond, Cause, Weight, causes_of, weight_of
from derive.report.checked import HOLDING, CheckedClaim, theorem_in
from derive.report.document import Link, Text
from derive.report.formulas import Notation, counted, name
from derive.results import Verdict


class Kind(NamedTuple):
    one: str
    many: str
    label: str
    meaning: str


# The weightiest first.
KINDS: dict[Weight, Kind] = {
    "result": Kind("error that changes a result", "errors that change a result", "errata-substantive", ""),
    "error": Kind(
        "statement that does not hold",
        "statements that do not hold",
        "errata-unclassified",
        "derive cannot tell whether these change a result of the paper.",
    ),
    "step": Kind(
        "error in the working",
        "errors in the working",
        "errata-step",
        "These lie in a step of an argument, a side remark or an example.",
    ),
    "misprint": Kind("misprint", "misprints", "errata-misprint", ""),
    "typo": Kind(
        "likely misprint", "likely misprints", "errata-typo", "A small edit makes each of these identities hold."
    ),
    "wording": Kind(
        "point of wording",
        "points of wording",
        "errata-wording",
        "These are true on a charitable reading, and could be said more exactly.",
    ),
    "boundary": Kind("boundary case", "boundary cases", "errata-boundary", "These fail only at exceptional values."),
    "rounding": Kind("matter of rounding", "matters of rounding", "errata-rounding", ""),
    "extraction": Kind(
        "slip in the extracted text",
        "slips in the extracted text",
        "errata-extraction",
        "These arose when the text was extracted or transcribed, and are not the paper's.",
    ),
}


@dataclass(frozen=True, eq=False)
class Finding:
    refuted: tuple[CheckedClaim, ...]  # the first gives the counterexample
    weight: Weight
    worded: WordedFinding
    supporting: tuple[CheckedClaim, ...] = ()  # the other claims that the file lists with it
    bonds: tuple[Bond, ...] = ()  # why the engine grouped the claims, if it did
    number: int = 0

    @property
    def lead(self) -> CheckedClaim:
        return self.refuted[0]

    @property
    def label(self) -> str:
        return f"finding-{self.number}"

    @property
    def link(self) -> Link:
        return Link(f"finding\xa0{self.number}", self.label)

    @property
    def is_named_by_its_place(self) -> bool:
        return not self.worded.title and len(self.refuted) == 1

    @property
    def may_be_extraction(self) -> bool:
        """Whether it is listed as the paper's although the file is not sure of that."""
        origins = {each.claim.origin for each in self.refuted}
        return self.weight != "extraction" and bool(origins & {"unclear", "extraction"})

    @property
    def title(self) -> Text:
        if self.worded.title:
            return Notation(self.lead.paper).worded(self.worded.title)
        # An edit of a definition can mend several inequalities by chance, so it takes an identity to blame one.
        is_blamed = "definition" in self.bonds and any(weight_of(each) == "typo" for each in self.refuted)
        if is_blamed and (edited := self.lead.suggestions and self.lead.suggestions[0].definition):
            return ("The definition of ", name(edited, self.lead.claim.definitions))
        others = f", and {counted(len(self.refuted) - 1, 'related claim')}" if len(self.refuted) > 1 else ""
        return (self.lead.place, others)

    def weight_for(self, checked: CheckedClaim) -> Weight:
        """A claim with a small slip is no worse for being grouped with a grave one, unless the file says so."""
        return weight_of(checked) if self.weight == "error" else self.weight

    def verdict_once_mended(self, checked: CheckedClaim) -> Verdict | None:
        """That of the claim's correction, if it holds. A suggestion counts only where derive finds the slip small."""
        if correction := checked.result.correction:
            return correction.verdict if checked.correction_holds else None
        best = next(iter(checked.suggestions), None)
        is_small = self.weight == "typo" or (weight_of(checked) != "error" and checked.severity != "substantive")
        return best.verdict if best and is_small and best.verdict in HOLDING else None


def findings_of(paper: Paper, claims: Sequence[CheckedClaim]) -> list[Finding]:
    by_id = {each.claim.id: each for each in claims}
    findings = []
    for worded in paper.findings:
        own = [by_id[each] for each in worded.claims if each in by_id]
        if refuted := tuple(each for each in own if each.is_refuted):
            supporting = tuple(each for each in own if not each.is_refuted)
            findings.append(Finding(refuted, worded.finding_class or _weightiest(refuted), worded, supporting))
    placed = {each for finding in findings for each in finding.refuted}
    causes = causes_of([each for each in claims if each.is_refuted and each not in placed])
    for cause in sorted(causes, key=_reach, reverse=True):
        weight = "typo" if cause.is_misprint else _weightiest(cause.claims)
        findings.append(Finding(cause.claims, weight, WordedFinding(()), bonds=cause.bonds))
    findings.sort(key=lambda finding: list(KINDS).index(finding.weight))
    return [replace(finding, number=number) for number, finding in enumerate(findings, 1)]


def _reach(cause: Cause) -> tuple[bool, int]:
    return any(theorem_in(each.claim.source) for each in cause.claims), len(cause.claims)


def _weightiest(refuted: Sequence[CheckedClaim]) -> Weight:
    return min(map(weight_of, refuted), key=list(KINDS).index)


def tally(findings: Sequence[Finding]) -> list[str]:
    """Such as "2 likely misprints", for each class that has a finding."""
    counts = {weight: sum(each.weight == weight for each in findings) for weight in KINDS}
    return [f"{n} {KINDS[weight].one if n == 1 else KINDS[weight].many}" for weight, n in counts.items() if n]
