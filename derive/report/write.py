"""Writes the reports of some papers into a folder."""

from __future__ import annotations

import errno
import json
import os
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path

from derive.manuscript.coverage import coverage_of
from derive.manuscript.paper import ManuscriptPaper
from derive.output import require_replaceable, write_files
from derive.read.input_caps import deep_stack
from derive.read.paper import Paper
from derive.report.appendix import Appendix, appendix_document
from derive.report.document import Badge, Code, Document, FileLink, LineBreak, Paragraph, Table, Text, joined
from derive.report.formulas import counted, notation_of
from derive.report.html import HtmlPrinter
from derive.report.latex import LatexPrinter
from derive.report.markdown import MarkdownPrinter, first_page_name
from derive.report.seal import objection_to_replacing, sealed
from derive.report.summary import in_a_line
from derive.report.verification import MEANINGS, byline, title_of, verification_report
from derive.results import CrossChecksDisagree, PaperResult

_LONGEST_STEM = 60
_VERDICTS = "verdicts.json"


def write_reports(
    results: Sequence[PaperResult],
    out: Path,
    appendix_of: Callable[[PaperResult], Appendix],
    *,
    force: bool = False,
    label_prefix: str | None = None,
    warn: Callable[[str], None] = warnings.warn,
) -> list[Path]:
    """Returns the files written. Raises OSError, before it writes any, if one would replace the user's own.

    With `force`, only the inputs are spared. Raises CrossChecksDisagree, after it has written them, if an appendix
    met a fault in the engine. `appendix_of` is slow, so it is called only once the folder is known to have room.
    """
    papers = [result.paper for result in results]
    if complaint := complaint_about_prefix(label_prefix, papers):
        raise ValueError(complaint)
    require_room(papers, out, force=force)
    stems, names = _stems(papers), _file_names(results)
    files = dict(printed(_index(results, stems, names), "index"))
    disagreements: list[str] = []
    with deep_stack():
        for result, stem in zip(results, stems, strict=True):
            appendix = appendix_of(result)
            disagreements += appendix.disagreements
            for sentence in appendix.warnings:
                warn(sentence)
            files.update(printed(verification_report(result, appendix.summary), f"{stem}-report"))
            prefix = f"{stem}:" if label_prefix is None else label_prefix
            document = appendix_document(result.paper, appendix)
            files.update(printed(document, f"{stem}-appendix", fragment=True, prefix=prefix))
    files[_VERDICTS] = _verdicts(results, names)
    paths = {out / name: sealed(name, content) for name, content in files.items()}
    _require_free(list(paths), papers, force)  # the figures too, and what has been edited meanwhile
    write_files(paths)
    for path in _stale_pages(out, files.keys()):
        warn(f"{path} is not a page of the present document, and may be out of date. Move or delete it.")
    if disagreements:
        raise CrossChecksDisagree(disagreements)
    return list(paths)


def complaint_about_prefix(label_prefix: str | None, papers: Sequence[Paper]) -> str | None:
    if label_prefix and LatexPrinter.anchor(label_prefix) != label_prefix:
        return f"a label prefix may have only ASCII letters, digits and the signs `:._-`, and {label_prefix!r} has more"
    if label_prefix and len(papers) > 1:
        return f"a label prefix is for one paper, and there are {len(papers)}; without it, each has a prefix of its own"
    return None


def require_room(papers: Sequence[Paper], out: Path, *, force: bool = False) -> None:
    """Raises OSError if a document would replace the user's own. It needs no results, so it can come before a check."""
    stems = _stems(papers)
    documents = ["index", *(f"{stem}-{kind}" for stem in stems for kind in ("report", "appendix"))]
    suffixes = [printer.suffix for printer in (MarkdownPrinter, LatexPrinter, HtmlPrinter)]
    names = [document + suffix for document in documents for suffix in suffixes]
    names += [*(f"{stem}-appendix-fragment.tex" for stem in stems), _VERDICTS]
    _require_free([out / name for name in names], papers, force)


def _require_free(paths: Sequence[Path], papers: Sequence[Paper], force: bool) -> None:
    inputs = {os.path.realpath(source) for paper in papers for source in paper.sources}
    for path in paths:
        if os.path.realpath(path) in inputs:
            raise FileExistsError(errno.EEXIST, "a report would replace this input; choose another folder", str(path))
    if not force:
        require_replaceable(paths, objection_to_replacing)


def _stale_pages(out: Path, written: Collection[str]) -> list[Path]:
    """The further pages of a document that has become shorter."""
    others = (path for path in sorted(out.glob("*.md")) if path.name not in written)
    return [path for path in others if first_page_name(path.name) in written]


def printed(document: Document, stem: str, *, fragment: bool = False, prefix: str = "") -> Iterator[tuple[str, bytes]]:
    """The name and content of each file that a document needs, in all three forms. `prefix` is for the fragment."""
    latex = LatexPrinter(document, stem)
    for name, text in MarkdownPrinter(document, stem).files():
        yield name, text.encode()
    for printer in (latex, HtmlPrinter(document, stem)):
        yield stem + printer.suffix, printer.render().encode()
    if fragment:
        yield f"{stem}-fragment.tex", LatexPrinter(document, stem, prefix).render("fragment").encode()
    for figure in latex.figures:
        yield latex.figure_file(figure, ".svg"), figure.svg
        yield latex.figure_file(figure, ".pdf"), figure.pdf


def _stems(papers: Sequence[Paper]) -> list[str]:
    """For each paper a name that is safe in every file system, in LaTeX and in a link, and is no other paper's."""
    stems: list[str] = []
    for paper in papers:
        letters = unicodedata.normalize("NFKD", paper.path.stem).encode("ascii", "ignore").decode().lower()
        stem = base = "-".join(re.findall(r"[a-z0-9]+", letters))[:_LONGEST_STEM] or "paper"
        number = 1
        while stem in stems:
            number += 1
            stem = f"{base}-{number}"
        stems.append(stem)
    return stems


def _file_names(results: Sequence[PaperResult]) -> list[str]:
    """Each claim file's path from the folder that holds them all, which is the same on every machine."""
    paths = [Path(os.path.abspath(result.paper.path)) for result in results]
    root = os.path.commonpath([path.parent for path in paths]) if paths else ""
    return [path.relative_to(root).as_posix() for path in paths]


def _index(results: Sequence[PaperResult], stems: Sequence[str], names: Sequence[str]) -> Document:
    counts = [Counter(claim.verdict for claim in result.claims) for result in results]
    verdicts = [verdict for verdict in MEANINGS if any(count[verdict] for count in counts)]
    rows: list[tuple[Text, ...]] = []
    for result, stem, name, count in zip(results, stems, names, counts, strict=True):
        paper = result.paper
        about = joined(LineBreak(), [FileLink(title_of(paper), f"{stem}-report"), byline(paper), Code(name)])
        links = joined(LineBreak(), [FileLink(kind, f"{stem}-{kind}") for kind in ("report", "appendix")])
        rows.append((about, *(str(count[verdict]) for verdict in verdicts), str(_unchecked(result)), links))
    table = Table(("Paper", *map(Badge, verdicts), "Not checked", "Documents"), tuple(rows))
    total = f"{counted(sum(len(result.claims) for result in results), 'claim')} in {counted(len(results), 'file')}."
    standings = (
        Paragraph((FileLink(title_of(result.paper), f"{stem}-report"), LineBreak(), _standing(result)))
        for result, stem in zip(results, stems, strict=True)
    )
    caveat = "Each verdict is on the paper as it was transcribed or read, which may differ from the paper as printed."
    return Document("Verification reports", "Index", (*standings, Paragraph(f"{total} {caveat}"), table))


def _standing(result: PaperResult) -> Text:
    with notation_of(result.paper):
        return in_a_line(result)


def _unchecked(result: PaperResult) -> int:
    count = len(result.paper.unchecked)
    if isinstance(result.paper, ManuscriptPaper):
        coverage = coverage_of(result.paper, (*result.claims, *result.set_aside))
        count += coverage.partly_confirmed + coverage.unconfirmed + coverage.not_understood + coverage.skipped
    return count


def _verdicts(results: Sequence[PaperResult], names: Sequence[str]) -> bytes:
    """One claim a line, so that a change of verdict is a one-line difference."""
    lines = (
        json.dumps({"file": name, "id": claim.id, "verdict": claim.verdict})
        for result, name in zip(results, names, strict=True)
        for claim in result.claims
    )
    return ("[\n" + ",\n".join(lines) + "\n]\n").encode()
