"""Reads a manuscript into a paper, by way of a claim file."""

from __future__ import annotations

import os
import traceback
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path

from derive.engine.cache import Cache, key_of
from derive.manuscript.claim_file import Draft, DraftClaim, as_text, draft_of, with_lines
from derive.manuscript.paper import ClaimReading, ManuscriptPaper, PlacedFormula, PlacedNote, ReaderFault
from derive.manuscript.reading import Edit, Note
from derive.manuscript.text.document import Document, Passage
from derive.manuscript.text.load import read_document
from derive.read.errors import InputError, Place
from derive.read.formulas import Location
from derive.read.input_caps import deep_stack
from derive.read.load import loads
from derive.read.manuscript.diff import source_diff
from derive.read.manuscript.tokens import spell
from derive.read.paper import Claim
from derive.read.source import Source
from derive.syntax import tree_json
from derive.syntax.tree import Span


def load_manuscript(paths: Sequence[Path], cache: bool = True) -> ManuscriptPaper:
    """First the paper, then its supplements. Raises InputError, which is a ReaderFault if derive is to blame."""
    with blaming_the_reader(paths[0]):
        return read_paper(read_document(paths), paths, cache)


def read_paper(document: Document, paths: Sequence[Path], cache: bool) -> ManuscriptPaper:
    return paper_of(_draft(document, Cache(cache)), document, paths)


@contextmanager
def blaming_the_reader(path: Path) -> Iterator[None]:
    try:
        with deep_stack():
            yield
    except InputError:
        raise
    except Exception as error:
        if os.environ.get("DERIVE_TRACEBACK"):
            raise
        frame = traceback.extract_tb(error.__traceback__)[-1]
        where = f"{'/'.join(Path(frame.filename).parts[-2:])}:{frame.lineno}"
        message = f"derive failed while reading this ({type(error).__name__}: {str(error)[:200]}, at {where})"
        hint = "this is a fault in derive and says nothing about the manuscript. Please report it"
        raise ReaderFault.at(Place(str(path)), message, hint) from None


def _draft(document: Document, cache: Cache) -> Draft:
    key = key_of("reading", document.digest)
    if (found := cache.get(key, 0)) is not None:
        return tree_json.decode(found)
    from derive.manuscript.reader import read_manuscript

    draft = draft_of(read_manuscript(document), document)
    cache.put(key, tree_json.encode(draft), None)
    return draft


def paper_of(draft: Draft, document: Document, paths: Sequence[Path]) -> ManuscriptPaper:
    loaded = loads(as_text(draft, document), paths[0])
    pairs = zip(loaded.claims, draft.claims, strict=True)
    claims = tuple(_placed(claim, _location(document, drafted.offset)) for claim, drafted in pairs)
    placed = replace(loaded, claims=claims, sources=document.files)
    return ManuscriptPaper(
        **{field.name: getattr(placed, field.name) for field in fields(placed)},
        readings={claim.id: _reading(claim, document) for claim in draft.claims},
        notes=tuple(_note(note, document) for note in draft.notes),
        formulas=tuple(_formulas(draft, document)),
        warnings=document.warnings,
        manuscripts=tuple(paths),
        tables=as_text(replace(draft, claims=(), notes=()), document),
    )


def _location(document: Document, offset: int) -> Location:
    place = document.place(offset)
    return Location(place.path, place.line)


def _note(note: Note, document: Document) -> PlacedNote:
    return PlacedNote(_location(document, note.offset), with_lines(note.text, document, note.offset))


def _printed(document: Document, span: Span) -> str:
    return " ".join(document.text[span.start : span.end].split())


def _placed(claim: Claim, location: Location) -> Claim:
    """The loader's warnings are left out, as they tell how to edit a claim file."""
    correction = claim.correction
    if correction:
        correction = replace(correction, states=replace(correction.states, location=location))
    return replace(claim, location=location, correction=correction, warnings=())


def _reading(claim: DraftClaim, document: Document) -> ClaimReading:
    repair = "; ".join(dict.fromkeys(edit.description for edit in claim.edits))
    return ClaimReading(
        account=with_lines(claim.account, document, claim.offset),
        printed=_printed(document, claim.part),
        repair=with_lines(repair, document, claim.offset),
        diff=_diff(claim.edits, document),
        is_demanded=claim.is_demanded,
    )


def _diff(edits: Sequence[Edit], document: Document) -> str | None:
    changes: dict[Source, list[tuple[int, int, str]]] = defaultdict(list)
    for edit in edits:
        passage = document.passage_at(edit.span.start)
        start, end = (passage.start + offset - passage.offset for offset in (edit.span.start, edit.span.end))
        if passage.source.text[start:end] != document.text[edit.span.start : edit.span.end]:
            return None  # it runs over the end of its passage
        changes[passage.source].append((start, end, edit.latex))
    return "".join(source_diff(source, own) for source, own in changes.items()) or None


def _formulas(draft: Draft, document: Document) -> Iterator[PlacedFormula]:
    ids_at: dict[int, list[str]] = defaultdict(list)
    for claim in draft.claims:
        ids_at[claim.formula.start].append(claim.id)
    begun: set[Passage] = set()
    for formula in draft.formulas:
        span = formula.span
        passage = document.passage_at(span.start)
        reason = with_lines(formula.reason, document, span.start)
        ids = tuple(ids_at[span.start])
        # The line that opens a display goes with its first formula.
        first, last = span.start if passage in begun else passage.offset, max(span.start, span.end - 1)
        begun.add(passage)
        lines = range(document.place(first).line, document.place(last).line + 1)
        location, printed = _location(document, span.start), _printed(document, span)
        expanded = spell(token for token in passage.tokens if span.start <= token.start < span.end)
        notes = tuple(_note(note, document) for note in draft.notes if span.start <= note.offset < span.end)
        yield PlacedFormula(location, lines, printed, formula.kind, reason, ids, expanded, passage.label, notes)
