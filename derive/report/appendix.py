"""A derivation appendix as a document. `derive.appendix` derives its content."""

from __future__ import annotations

from dataclasses import dataclass

from derive.read.paper import Paper
from derive.report.document import Block, Document, Section
from derive.report.verification import byline, title_of


@dataclass(frozen=True)
class Appendix:
    blocks: tuple[Block, ...]
    summary: Section | None = None  # for the verification report
    disagreements: tuple[str, ...] = ()  # between the engine's cross-checks
    warnings: tuple[str, ...] = ()  # for the terminal


def appendix_document(paper: Paper, appendix: Appendix) -> Document:
    return Document(title_of(paper), "Derivation appendix", appendix.blocks, byline(paper))
