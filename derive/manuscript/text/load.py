"""Read a paper and its supplements."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from derive.manuscript.text.assembly import Assembler, hosts_of
from derive.manuscript.text.atoms import Atom
from derive.manuscript.text.directives import MAX_DIRECTIVES, Comment, read_comment
from derive.manuscript.text.document import Document
from derive.manuscript.text.files import warning
from derive.manuscript.text.joining import joined, visible
from derive.manuscript.text.latex import LatexScanner
from derive.manuscript.text.markdown import MarkdownScanner
from derive.manuscript.text.sentences import sentences_of
from derive.manuscript.text.statements import with_typed_statements
from derive.read.errors import InputError, Place
from derive.read.manuscript.macros import Macros
from derive.read.source import Source

MARKDOWN_SUFFIXES = (".md", ".qmd", ".rmd", ".markdown", ".txt")
MAX_WARNINGS = 100

_BINARY_SUFFIXES = {".pdf": "a PDF", ".docx": "a Word file", ".doc": "a Word file", ".odt": "an OpenDocument file"}
_MAGIC = {
    b"%PDF-": "a PDF",
    b"PK\x03\x04": "a zip archive or a Word file",
    b"\xd0\xcf\x11\xe0": "a Word file",
    b"\x1f\x8b": "a compressed file",
    b"{\\rtf": "an RTF file",
    b"%!PS": "a PostScript file",
}
_CONVERT = "give the LaTeX source, or convert it to Markdown with its formulas between `$$`"


def read_document(paths: Sequence[Path]) -> Document:
    """The first path is the paper. Its supplements go on with its macros."""
    atoms: list[Atom] = []
    comments: dict[Comment, Atom | None] = {}
    files: dict[str, Path] = {}
    warnings: list[str] = []
    macros: Macros = {}
    title = ""
    for path in paths:
        _refuse_binary(path)
        if os.path.realpath(path) in files:
            continue
        scanner = MarkdownScanner(path) if path.suffix.lower() in MARKDOWN_SUFFIXES else LatexScanner(path)
        scanner.contents.macros = macros
        scanner.read(path)
        comments |= _comments(scanner)
        atoms.append(Atom("section", "file", Source(str(path), ""), 0, 0))
        atoms += filter(_is_printed, scanner.atoms)
        files |= {os.path.realpath(file): file for file in scanner.contents.files}
        warnings += scanner.warnings
        macros, title = scanner.contents.macros, title or scanner.title
    drafts = sentences_of(joined(with_typed_statements(atoms)))
    hosts = hosts_of(comments, drafts)
    for comment, formulas in hosts.items():
        if not formulas and not comment.everywhere:
            place = comment.atom.source.place(comment.atom.start)
            warnings.append(warning(place, f"no formula follows this `derive: {comment.verb}`"))
    assembler = Assembler(hosts)
    assembler.add(drafts)
    return Document(
        tuple(assembler.sentences),
        tuple(files.values()),
        title,
        tuple(dict.fromkeys(warnings))[:MAX_WARNINGS],
        tuple(assembler.directives.values()),
    )


def _is_printed(atom: Atom) -> bool:
    if atom.kind == "formula":
        return bool(atom.problem or visible(atom.tokens))
    return atom.kind != "directive"


def _comments(scanner: LatexScanner) -> dict[Comment, Atom | None]:
    """Each with the next formula that was found. An assumption that ends a theorem has that theorem's last."""
    comments: dict[Comment, Atom | None] = {}
    waiting: list[Comment] = []
    last: Atom | None = None  # formula since a theorem began
    count = 0
    for atom in scanner.atoms:
        if atom.kind == "formula":
            comments.update(dict.fromkeys(waiting, atom))
            waiting, last = [], atom
        elif (atom.kind, atom.text) == ("begin", "theorem"):
            last = None
        elif (atom.kind, atom.text) == ("end", "theorem") and last:
            comments.update({comment: last for comment in waiting if comment.verb == "assume"})
            waiting = [comment for comment in waiting if comment.verb != "assume"]
        elif atom.kind == "directive":
            count += 1
            if count > MAX_DIRECTIVES:
                message = f"more `derive:` comments than the limit of {MAX_DIRECTIVES:,}"
                raise InputError.at(atom.source.place(atom.start), message)
            if comment := read_comment(atom, scanner):
                waiting.append(comment)
    return comments | dict.fromkeys(waiting)


def _refuse_binary(path: Path) -> None:
    try:
        with path.open("rb") as file:
            head = file.read(1024)
    except (OSError, ValueError):
        return  # reading it gives the reason
    kind = next((kind for magic, kind in _MAGIC.items() if head.startswith(magic)), None)
    kind = kind or _BINARY_SUFFIXES.get(path.suffix.lower())
    is_wide_text = head.startswith((b"\xff\xfe", b"\xfe\xff", b"\0\0\xfe\xff")) or 3 * head.count(0) > len(head)
    if kind is None and b"\0" in head.rstrip(b"\0") and not is_wide_text:
        kind = "not a text file"
    if kind:
        raise InputError.at(Place(str(path)), f"this is {kind}, and its formulas cannot be read", _CONVERT)
