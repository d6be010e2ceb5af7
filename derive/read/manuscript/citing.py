"""A manuscript as a claim file uses it: citations in, quotations out."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from derive.read.errors import InputError, Place, did_you_mean, listed
from derive.read.formulas import Location, Uncited
from derive.read.manuscript import equations
from derive.read.manuscript.equations import Evolution, Head, Time
from derive.read.manuscript.formula import joined, parse_with_macros, read_statements
from derive.read.manuscript.labels import Passage, Rows
from derive.read.manuscript.macros import Macros
from derive.read.manuscript.quotation import Quotation, QuotedPart
from derive.read.manuscript.scan import Display, Label, inside, scan
from derive.read.manuscript.statements import Statement
from derive.read.manuscript.tokens import Token, solid, spaced
from derive.read.source import Excerpt, Source
from derive.syntax.parse import FormulaError, Vocabulary
from derive.syntax.tree import Node

_CITATION = re.compile(r"(?P<dollar>\$\s*)?\\(?:eqref|ref|cref)\s*\{(?P<label>[^{}]*)\}(?(dollar)\s*\$)")
_LONGEST_SHOWN = 2_000  # characters of an uncited equation
_DOLLAR = Token("$", 0, 0)


@dataclass(frozen=True)
class CitedEquation:
    """One equation of a model."""

    state: str
    time: Time | None
    right: Quotation


class Manuscript:
    """Its methods raise InputError."""

    def __init__(self, path: Path, folder: Path, place: Place) -> None:
        if not os.path.isfile(inside(path, folder, place)):
            raise InputError.at(place, f"there is no manuscript `{path}`", "give its path from the claim file's folder")
        self.contents = scan(path, folder)
        self._cited: set[str] = set()
        self._rows: dict[Display, Rows] = {}
        self._labels: dict[str, list[Label]] = {}
        for label in self.contents.labels:
            self._labels.setdefault(label.name, []).append(label)

    def parse(self, text: str, vocabulary: Vocabulary) -> Node:
        return parse_with_macros(text, vocabulary, self.contents.macros)

    def quote(self, excerpt: Excerpt, defines: Head | None = None) -> Excerpt:
        """The text with each citation replaced. In a definition, an equation for its name gives its other side."""
        parts: list[QuotedPart] = []
        places = []
        warnings = []
        done = 0
        for citation in _citations(excerpt):
            label, passages = self.passages(citation["label"], excerpt.place(citation.start()))
            is_whole = citation[0] == excerpt.text.strip()
            quoted = self._definition(passages, defines) if defines and is_whole else None
            parts += [
                QuotedPart(excerpt.text[done : citation.start()], excerpt, done),
                *(quoted or self._whole(passages)),
            ]
            places.append(label.place)
            if not quoted and any(passage.skips_rows for passage in passages):
                warnings.append(f"the label {label.name} covers only its own row: the display's other rows need labels")
            done = citation.end()
        parts.append(QuotedPart(excerpt.text[done:], excerpt, done))
        return Quotation(parts, places[0], warnings, is_whole=is_whole)

    def model(self, citations: Sequence[Excerpt], others: Collection[str] | None = None) -> list[CitedEquation]:
        """The equations under the labels. With `others`, the model's state variables, other rows are passed over."""
        found: list[tuple[Evolution, Display, Label]] = []
        for excerpt in citations:
            citation = _CITATION.fullmatch(excerpt.text.strip())
            if not citation:
                raise InputError.at(excerpt.place(), "this must be a citation alone", r"write '$\eqref{label}$'")
            label, passages = self.passages(citation["label"], excerpt.place(), is_system=True)
            for passage in passages:
                with _errors_in(passage.display.source):
                    found += [(each, passage.display, label) for each in _evolutions(passage, others is not None)]
        if len({evolution.clock for evolution, _, _ in found if evolution.clock}) > 1:
            raise InputError.at(citations[0].place(), "these equations do not share one time variable")
        states = {*(others or ()), *(evolution.state for evolution, _, _ in found)}
        cited = []
        for evolution, display, label in found:
            with _errors_in(display.source):
                right = self._parts(display, [Statement(equations.without_clock(evolution, states))], None)
            cited.append(CitedEquation(evolution.state, evolution.time, Quotation(right, label.place)))
        return cited

    def passages(self, name: str, cited_at: Place, *, is_system: bool = False) -> tuple[Label, list[Passage]]:
        label = self._label(name.strip(), cited_at)
        passages = []
        for display in label.displays:
            with _errors_in(display.source):
                if display not in self._rows:
                    self._rows[display] = Rows(display, display.macros)
                passages.append(self._rows[display].passage(label, is_system=is_system))
            self._cited.update(passages[-1].labels)
        self._cited.add(label.name)
        return label, passages

    def equation_labels(self) -> list[Label]:
        """The labels of equations. That of `subequations` counts only where its rows have none."""
        labelled = {label.displays[0] for label in self.contents.labels if not label.is_group}
        firsts = (labels[0] for labels in self._labels.values())
        return [label for label in firsts if label.displays and not (label.is_group and labelled & {*label.displays})]

    def uncited(self) -> tuple[Uncited, ...]:
        rows_of = lru_cache(maxsize=8)(lambda display: Rows(display, {}))  # no macro of an uncited row is expanded

        def latex_of(label: Label, display: Display) -> str:
            start, end = display.start, display.end
            with suppress(FormulaError):
                start, end = rows_of(display).extent(label)
            return display.source.text[start : min(end, start + _LONGEST_SHOWN)].strip()

        return tuple(
            Uncited(
                label.name,
                Location(label.source.path, label.source.line_of(label.offset)),
                " \\\\\n".join(latex_of(label, display) for display in label.displays),
            )
            for label in self.equation_labels()
            if label.name not in self._cited
        )

    def _label(self, name: str, cited_at: Place) -> Label:
        labels = self._labels.get(name) or self._labels.get(self.contents.aliases.get(name, name))
        if not labels:
            hint = did_you_mean(name, [*self._labels, *self.contents.aliases], rf"put \label{{{name}}} in the equation")
            if self.contents.missing:
                hint = f"it may be in {listed(self.contents.missing)}, which the manuscript includes but is missing"
            raise InputError.at(cited_at, f"the manuscript has no label `{name}`", hint)
        first = f"{labels[0].place.path}:{labels[0].place.line}"
        if len(labels) > 1:
            message = f"the label `{name}` is repeated: it is also at {first}"
            raise InputError.at(labels[1].place, message, "give each equation a label of its own")
        if not labels[0].displays:
            message = f"the label `{name}`, at {first}, is not inside a displayed equation"
            raise InputError.at(cited_at, message, "cite a label in equation, align, gather, multline or eqnarray")
        return labels[0]

    def _whole(self, passages: Sequence[Passage]) -> list[QuotedPart]:
        parts: list[QuotedPart] = []
        for passage in passages:
            source, start = passage.display.source, passage.display.start
            with _errors_in(source):
                if not passage.statements:
                    raise Token("", start, start).error("there is no formula under this label")
                if parts:
                    parts.append(QuotedPart(" and ", source, start, False))
                parts += self._parts(passage.display, passage.statements, passage.extent)
        if len(passages) == 1:
            return parts
        return [parts[0]._replace(text="($"), *parts[1:-1], parts[-1]._replace(text="$)")]

    def _definition(self, passages: Sequence[Passage], wanted: Head) -> list[QuotedPart] | None:
        found = [
            (passage.display, statement, *defining)
            for passage in passages
            for statement in equations.equations_in(passage.statements)
            if (defining := equations.defining_side(statement, wanted.name))
        ]
        if not found:
            return None
        display, statement, head, side = found[0]
        with _errors_in(display.source):
            if len(found) > 1:
                raise side[0].error(f"this label has more than one equation for `{wanted.name}`", "label each row")
            if head != wanted:
                key = f"{head.name}({', '.join(head.parameters)})" if head.parameters else head.name
                raise statement.tokens[0].error(f"the manuscript defines `{key}`", f'write "{key}" as the key')
            extent = min(token.start for token in side), max(token.end for token in side)
            return self._parts(display, [Statement(side, statement.doubt)], extent)

    def _parts(
        self, display: Display, statements: Sequence[Statement], extent: tuple[int, int] | None
    ) -> list[QuotedPart]:
        """The author's own text where, read alone, it says the same. Otherwise the text with its macros expanded."""
        source, start = display.source, statements[0].tokens[0].start
        meaning = _meaning(statements, display.macros)
        dollar = QuotedPart("$", source, start, False)
        candidates = [[QuotedPart(source.text[extent[0] : extent[1]], source, extent[0])]] if extent else []
        printed = [token for statement in statements for token in (statement.tokens[0].saying(", "), *statement.tokens)]
        candidates.append([QuotedPart(token.text, source, token.start, False) for token in spaced(printed[1:])])
        for parts in candidates:
            text = "".join(part.text for part in parts)
            with suppress(FormulaError):
                if _meaning(read_statements(text, 0, len(text), self.contents.macros), self.contents.macros) == meaning:
                    return [dollar, *parts, dollar._replace(offset=statements[-1].tokens[-1].end)]
        raise statements[0].tokens[0].error("a command in this equation is defined anew later in the manuscript")


def quote(manuscript: Manuscript | None, excerpt: Excerpt, defines: Head | None = None) -> Excerpt:
    citation = _CITATION.search(excerpt.text) if "ref" in excerpt.text else None
    if citation is None:
        return excerpt
    return needed(manuscript, excerpt.place(citation.start())).quote(excerpt, defines)


def needed(manuscript: Manuscript | None, cited_at: Place) -> Manuscript:
    if manuscript is None:
        hint = 'add manuscript = "paper.tex" at the top of the file'
        raise InputError.at(cited_at, "a citation needs a manuscript", hint)
    return manuscript


def is_citation(excerpt: Excerpt) -> bool:
    return _CITATION.fullmatch(excerpt.text.strip()) is not None


def _citations(excerpt: Excerpt) -> Iterator[re.Match[str]]:
    for citation in _CITATION.finditer(excerpt.text):
        if excerpt.text.count("$", 0, citation.start()) % 2:
            hint = r"give it dollar signs of its own, as in '$\eqref{a}$ iff $\eqref{b}$'"
            raise InputError.at(excerpt.place(citation.start()), "a citation cannot stand inside other LaTeX", hint)
        yield citation


def _meaning(statements: Sequence[Statement], macros: Macros) -> str:
    return "".join(token.text for token in solid(joined(statements, _DOLLAR, _DOLLAR, macros))).replace(" ", "")


def _evolutions(passage: Passage, skip_others: bool) -> Iterator[Evolution]:
    for statement in equations.equations_in(passage.statements):
        evolution = equations.evolution_of(statement)
        if evolution and statement.doubt:
            raise statement.doubt
        if evolution:
            yield evolution
        elif not (skip_others or equations.is_initial_value(statement)):
            hint = r"a row must read \frac{dN}{dt} = ..., \dot N = ... or N_{t+1} = ...; or cite each state by itself"
            raise statement.tokens[0].error("this is not the equation of a state variable", hint)


@contextmanager
def _errors_in(source: Source) -> Iterator[None]:
    try:
        yield
    except FormulaError as error:
        raise InputError.at(source.place(error.span.start), error.message, error.hint or "") from None
