"""How a result of a paper stands, worked out from the verdicts on its claims."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from derive.read.paper import Unchecked
from derive.report.causes import Weight
from derive.report.checked import HOLDING, CheckedClaim
from derive.report.findings import KINDS, Finding
from derive.results import Verdict

State = Literal[
    "proved",
    "in part",
    "reconstructed",
    "misextracted",
    "mended",
    "despite a step",
    "edited",
    "sampled",
    "fails in part",
    "fails",
    "undecided",
    "not checked",
]
GRAVE = ("result", "error")


@dataclass(frozen=True)
class Standing:
    claims: Sequence[CheckedClaim]
    all_findings: Sequence[Finding]
    unchecked: Sequence[Unchecked] = ()
    left_out: int = 0  # its claims that this run did not check
    may_lack_parts: bool = False  # nothing says that its claims make up the whole of it

    @cached_property
    def findings(self) -> list[Finding]:
        return [each for each in self.all_findings if any(claim in self.claims for claim in each.refuted)]

    def refuted_as(self, *weights: str) -> list[CheckedClaim]:
        found = (claim for each in self.findings for claim in each.refuted if each.weight_for(claim) in weights)
        return [claim for claim in found if claim in self.claims]

    def weight_of(self, finding: Finding) -> Weight:
        """What the finding weighs for this result."""
        own = (finding.weight_for(each) for each in finding.refuted if each in self.claims)
        return min(own, key=list(KINDS).index)

    @cached_property
    def slips(self) -> list[CheckedClaim]:
        return self.refuted_as("misprint", "typo", "wording", "boundary", "rounding", "extraction")

    @cached_property
    def holding(self) -> dict[CheckedClaim, Verdict]:
        """The claims that hold as they are, or once a small slip is mended, with the verdict then."""
        verdicts: dict[CheckedClaim, Verdict] = {
            each: each.result.verdict
            for each in self.claims
            if each.result.verdict in HOLDING and not each.result.disagreement
        }
        for finding in self.findings:
            for each in finding.refuted:
                if each in self.slips and (verdict := finding.verdict_once_mended(each)):
                    verdicts[each] = verdict
        return verdicts

    @cached_property
    def unmended(self) -> list[CheckedClaim]:
        """Small slips with no correction that holds, and wrong steps whose correction fails."""
        steps = [each for each in self.refuted_as("step") if each.claim.correction and not each.correction_holds]
        return [each for each in self.slips if each not in self.holding] + steps

    @cached_property
    def undecided(self) -> list[CheckedClaim]:
        return [each for each in self.claims if not each.is_refuted and each not in self.holding]

    @cached_property
    def sampled(self) -> list[CheckedClaim]:
        return [each for each, verdict in self.holding.items() if verdict == "tested"]

    @cached_property
    def partial(self) -> list[CheckedClaim]:
        return [each for each in self.claims if each.claim.partial]

    @cached_property
    def reconstructed(self) -> list[CheckedClaim]:
        return [each for each in self.claims if each.claim.reconstructed]

    @property
    def may_be_extraction(self) -> bool:
        """Whether the faults that count most against it may all come from the extraction of the text."""
        faulty = self.refuted_as(*GRAVE) or self.refuted_as(*KINDS.keys() - {"extraction"})
        return bool(faulty) and all(each.claim.origin in ("unclear", "extraction") for each in faulty)

    @property
    def is_whole(self) -> bool:
        return not (self.partial or self.unchecked or self.left_out or self.may_lack_parts)

    @cached_property
    def state(self) -> State:
        if not self.claims:
            return "not checked"
        if self.refuted_as(*GRAVE):
            return "fails in part" if self.holding or self.undecided or self.unmended or self.left_out else "fails"
        # With nothing but wrong steps, only the file's word says that the result survives them.
        if self.undecided or self.unmended or not self.holding:
            return "undecided"
        if self.sampled:
            return "sampled"
        # That it is only a misprint is derive's guess: the edit may as well reverse the result.
        if self.refuted_as("typo"):
            return "edited"
        if self.refuted_as("step"):
            return "despite a step"
        if self.slips:
            return "misextracted" if self.slips == self.refuted_as("extraction") else "mended"
        if not self.is_whole:
            return "in part"
        return "reconstructed" if self.reconstructed else "proved"
