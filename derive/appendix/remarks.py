"""The remarks that close a section of the appendix."""

from __future__ import annotations

from collections.abc import Iterator

from derive.appendix.page import DerivedSection
from derive.report.document import Paragraph
from derive.report.formulas import listed

_WEAKNESSES = {
    "solver only": "Proved by a solver only, with no certificate",
    "no samples": "Proved with a certificate, but not checked on samples",
    "solver only, no samples": "Proved by a solver only, with no certificate and no samples",
}
_TOPICS = {
    "exists": "the condition for existence",
    "unique": "uniqueness",
    "stable": "the condition for stability",
    "jacobian": "the Jacobian",
    "plane": "the Jacobian along the plane",
    "characteristic": "the characteristic polynomial",
    "criterion": "a criterion for stability",
    "reason": "the reason for a sign",
    "invasion": "an invasion threshold",
    "real-boundary": "a boundary with a real eigenvalue",
    "complex-boundary": "a boundary with a complex pair",
    "flip-boundary": "a boundary of period doubling",
    "names": "the expressions for the file's names",
    "count": "a number of zeros",
    "rows": "some rows of the table",
    "row": "some rows of the table",
    "disjoint": "that the rows are disjoint",
    "cover": "what the rows cover",
    "never": "that a class never occurs",
    "comparison": "the comparison with a printed statement",
    "example": "an example of a class",
}


def in_words(topic: str) -> str:
    return _TOPICS.get(topic, f"the {topic}")


def closing_remarks(part: DerivedSection, failure: str) -> Iterator[Paragraph]:
    """Where the section's evidence is weaker, and why it is unfinished."""
    for weakness, lead in _WEAKNESSES.items():
        topics = (in_words(topic) for topic, own in part.weaknesses if own == weakness)
        if subjects := list(dict.fromkeys(topics)):
            yield Paragraph((lead, ": ", listed(subjects), "."))
    for account in part.disagreements:
        yield Paragraph(f"The derivation stops here, at a fault in derive. Its cross-checks disagree on {account}.")
    if failure:
        yield Paragraph(f"The derivation stops here: it {failure}.")
