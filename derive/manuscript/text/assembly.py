"""Make the document: cut the prose down to stock words, give the passages their offsets, and attach the comments."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from derive.manuscript.text.atoms import Atom
from derive.manuscript.text.directives import Comment
from derive.manuscript.text.document import Directive, Passage, Sentence
from derive.manuscript.text.lexicon import KEPT_SIGNS, OTHER, may_matter, stock_words
from derive.manuscript.text.sentences import Draft
from derive.read.manuscript.tokens import Token
from derive.read.source import Source


def hosts_of(comments: Mapping[Comment, Atom | None], drafts: Sequence[Draft]) -> dict[Comment, list[Atom]]:
    """The formulas on each comment's line, or else the next one.

    Each comment comes with the formula that the scanner found for it, which may since have been joined to others.
    """
    formulas: dict[Source, list[Atom]] = defaultdict(list)
    for draft in drafts if comments else ():
        for atom in draft.atoms:
            if atom.kind == "formula":
                formulas[atom.source].append(atom)
    for found in formulas.values():
        found.sort(key=lambda atom: atom.end)

    def first_from(source: Source, offset: int) -> int:
        return bisect_left(formulas[source], offset, key=lambda atom: atom.end)

    hosts = {}
    for comment, host in comments.items():
        source = comment.atom.source
        line = source.line_of(comment.atom.start)
        found = formulas[source]
        first = end = first_from(source, source.offset_of(line, 1))
        while end < len(found) and source.line_of(found[end].start) <= line:
            end += 1
        if end == first and host and (host.source is not source or host.start < comment.atom.start):
            found, first = formulas[host.source], first_from(host.source, host.start)
            end = first
        hosts[comment] = found[first : max(end, first + 1)]
    return hosts


class Assembler:
    def __init__(self, hosts: Mapping[Comment, Sequence[Atom]]) -> None:
        self.sentences: list[Sentence] = []
        self.directives: dict[Comment, Directive] = {}
        self._hosts = hosts
        self._comments: dict[Atom, list[Comment]] = defaultdict(list)
        for comment, atoms in hosts.items():
            for atom in atoms:
                self._comments[atom].append(comment)
        self._offset = 0
        self._labels: set[str] = set()
        # Only what is kept is counted, so that added prose changes no number.
        self._sections: dict[int, int] = {}
        self._paragraphs: dict[int, int] = {}
        self._theorems = {0: 0}

    def add(self, drafts: Sequence[Draft]) -> None:
        self._labels = {label for draft in drafts for atom in draft.atoms for label in atom.labels}
        for draft in drafts:
            for atom in draft.atoms:
                for comment in self._comments.get(atom, ()):
                    self._add_comment(comment, draft)
            parts = tuple(self._parts(draft.atoms))
            has_passage = any(isinstance(part, Passage) for part in parts)
            if has_passage or (parts and (draft.block == "theorem" or may_matter(str(parts[0])))):
                self._add_sentence(parts, draft)
        for comment in self._hosts:
            if comment.everywhere:
                self._add_comment(comment, Draft(-1, -1, "comment", 0, False))

    def _add_sentence(self, parts: tuple[str | Passage, ...], draft: Draft) -> None:
        section = self._sections.setdefault(draft.section, len(self._sections) + 1)
        paragraph = self._paragraphs.setdefault(draft.paragraph, len(self._paragraphs) + 1)
        theorem = self._theorems.setdefault(draft.theorem, len(self._theorems))
        self.sentences.append(Sentence(parts, section, paragraph, draft.block, theorem, draft.is_item))

    def _add_comment(self, comment: Comment, host: Draft) -> None:
        """An assumption stands just before the first sentence that it is attached to."""
        if comment in self.directives:
            return
        formula = self._passage(comment.formula) if comment.formula else None
        if formula:
            self._add_sentence((formula,), replace(host, block="comment", is_item=False))
        place = comment.atom.source.place(comment.atom.start)
        self.directives[comment] = Directive(comment.verb, comment.argument, place, formula, comment.everywhere)

    def _parts(self, atoms: Sequence[Atom]) -> Iterator[str | Passage]:
        start = 0
        for end, atom in enumerate([*atoms, None]):
            if atom is None or atom.kind == "formula":
                if said := stock_words(self._written(atoms[start:end])):
                    yield said
                if atom:
                    yield self._passage(atom)
                start = end + 1

    def _written(self, atoms: Sequence[Atom]) -> list[str]:
        if len(atoms) == 1 and atoms[0].text in ("--", "–") and atoms[0].is_glued:
            return ["to"]  # between the ends of a range
        written: list[str] = []
        opening = 0
        for index, atom in enumerate(atoms):
            if atom.kind == "reference":
                written.append("ref:" + "".join(atom.text.split()))
            elif atom.is_sign(")") and written and index - opening < 6 and atoms[opening].is_sign("("):
                # The brackets round an equation's number are part of the reference.
                name = "".join(inner.text for inner in atoms[opening + 1 : index])
                if name in self._labels or (index - opening == 2 and atoms[index - 1].kind == "reference"):
                    while written and written.pop() != "(":
                        pass
                    written.append("ref:" + "".join(name.split()))
                else:
                    written.append(")")
            elif atom.kind != "punctuation" or atom.text in KEPT_SIGNS:
                opening = index if atom.is_sign("(") else opening
                is_name = atom.text == "A" and index > 0 and atoms[index - 1].kind == "word"  # and no article
                written.append(OTHER if is_name or not atom.text else atom.text)
        return written

    def _passage(self, atom: Atom) -> Passage:
        shift = self._offset - atom.start
        passage = Passage(
            source=atom.source,
            start=atom.start,
            offset=self._offset,
            text=atom.source.text[atom.start : atom.end],
            tokens=tuple(Token(token.text, token.start + shift, token.end + shift) for token in atom.tokens),
            environment=atom.environment,
            label=atom.labels[0] if atom.labels else "",
            problem=atom.problem,
            directives=tuple(self.directives[comment] for comment in self._comments.get(atom, ())),
            labels=atom.labels,
        )
        self._offset += len(passage.text) + 1
        return passage
