"""Formulas between dollars or like delimiters, and where one ends that is never closed."""

from __future__ import annotations

import re

from derive.manuscript.text.emitting import Emitter
from derive.read.manuscript.scan import DISPLAYS

CLOSERS = {"$": "$", "$$": "$$", r"\(": r"\)", r"\begin{math}": r"\end{math}"}
_IN_FORMULA = re.compile(
    r"\\(?P<text>text[a-z]*|[mh]box|tag)\s*(?=\{)|\\(?P<side>begin|end)\{(?P<name>[A-Za-z]+)\*?\}"
    r"|(?P<stop>\n[ \t]*\n|\\(?:item|par|(?:sub)*section)\b)|\\.|\$",
    re.DOTALL,
)
_ONLY_WORDS = re.compile(r"(?:\\(?:text[a-z]{0,2}|emph)\{){1,3}([A-Za-z]{3,}+ [A-Za-z -]++)\}{1,3}")
# What a formula shows if its closing dollar was meant to open the next.
_PROSE_IN_DOLLARS = re.compile(r"[\s~(\[/-]\Z|(?<!\S)(?:and|the|is|of|if|for|where|with)(?!\S)")


class DollarScanner(Emitter):
    def _delimited(self, event: re.Match[str]) -> int:
        """A formula between dollars, or in `\\(` or `math`."""
        opening, start = event[0], event.end()
        environment = "displaymath" if opening == "$$" else ""
        end, is_closed = self._closing(start, CLOSERS[opening], len(self._file.text))
        if is_closed and (words := _ONLY_WORDS.fullmatch(self._file.text, start, end)):
            self._prose(*words.span(1))
            return end + len(CLOSERS[opening])
        if is_closed:
            atom = self._formula(start, end, environment)
            if opening == "$":
                self._dollars.append(atom)
            return end + len(CLOSERS[opening])
        if opening == "$":
            self._withdraw_mispaired()
        self._formula(start, end, environment, f"this `{opening}` is never closed")
        return end

    def _withdraw_mispaired(self) -> None:
        """If an earlier dollar is the one that lacks its partner, prose and mathematics have changed places since."""
        suspects = (atom for atom in self._dollars if _PROSE_IN_DOLLARS.search(atom.source.text[atom.start : atom.end]))
        first = next(suspects, None)
        self._dollars = []
        if first is None:
            return
        for atom in reversed(self.atoms):
            if atom.kind == "formula" and not atom.is_display:
                atom.tokens, atom.problem = (), "a `$` of this paragraph is never closed"
            elif atom.kind in ("number", "range", "letter", "symbol", "script", "operator", "relation"):
                atom.kind, atom.text, atom.tokens = "word", "_", ()
            if atom is first or atom.kind == "paragraph":
                return

    def _closing(self, start: int, closer: str, limit: int) -> tuple[int, bool]:
        """Where the formula is closed, or else where its paragraph ends."""
        file = self._file
        text_ends = 0  # inside `\text{...}`, dollars open and close formulas of their own
        for mark in _IN_FORMULA.finditer(file.text, start, limit):
            if mark["stop"] or (mark["name"] and self._is_outside(mark["name"], closer)):
                return mark.start(), False
            if mark.start() < text_ends:
                continue
            if file.text.startswith(closer, mark.start()):
                return mark.start(), True
            if mark["text"]:
                text_ends = file.partners.get(mark.end(), 0)
        return limit, False

    def _is_outside(self, environment: str, closer: str) -> bool:
        """Whether this environment cannot be part of the formula that is open."""
        if environment in DISPLAYS:
            return closer != "$$"
        return environment == "document" or self._kinds.get(environment, "table") != "table"
