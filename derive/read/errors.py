"""What is wrong with an input, and where."""

from __future__ import annotations

import difflib
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

MAX_SHOWN = 100  # errors in one message
CONTEXT = 70  # characters shown on each side of the caret


@dataclass(frozen=True, order=True)
class Place:
    """Lines and columns count from 1."""

    path: str
    line: int = 1
    column: int = 1
    source_line: str = ""


@dataclass(frozen=True)
class Mistake:
    path: str
    line: int
    column: int
    message: str
    hint: str = ""
    source_line: str = ""

    @classmethod
    def at(cls, place: Place, message: str, hint: str = "") -> Mistake:
        return cls(place.path, place.line, place.column, message, hint, place.source_line)

    def __str__(self) -> str:
        lines = [f"{self.path}:{self.line}:{self.column}: error: {_printable(self.message)}"]
        if self.source_line.strip():
            spot = self.column - 1
            before = ("..." if spot > CONTEXT else "") + _printable(self.source_line[max(0, spot - CONTEXT) : spot])
            after = self.source_line[spot : spot + CONTEXT] + ("..." if len(self.source_line) > spot + CONTEXT else "")
            lines += [f"    {before}{_printable(after)}", f"    {' ' * _width(before)}^"]
        if self.hint:
            lines.append(f"    fix: {_printable(self.hint)}")
        return "\n".join(lines)


class InputError(Exception):
    """Input that cannot be read. `errors` holds each mistake, in the order of the file."""

    def __init__(self, errors: Iterable[Mistake]) -> None:
        self.errors = tuple(sorted(dict.fromkeys(errors), key=lambda error: (error.path, error.line, error.column)))
        super().__init__(self.errors)

    @classmethod
    def at(cls, place: Place, message: str, hint: str = "") -> InputError:
        return cls([Mistake.at(place, message, hint)])

    def __str__(self) -> str:
        shown = [str(error) for error in self.errors[:MAX_SHOWN]]
        if len(self.errors) > MAX_SHOWN:
            shown.append(f"... and {len(self.errors) - MAX_SHOWN} more errors")
        return "\n\n".join(shown)


def did_you_mean(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """A hint that names the known word nearest to a mistyped one."""
    candidates = sorted(known)[:500]  # the comparison is slow, and a broken file may ask for it many times
    for candidate in candidates:
        if candidate.lower() == word.lower():
            return f"did you mean `{candidate}`? Upper and lower case differ"
    nearest = difflib.get_close_matches(word[:80], candidates, n=1, cutoff=0.7)
    return f"did you mean `{nearest[0]}`?" if nearest else otherwise


def listed(words: Iterable[str]) -> str:
    return ", ".join(f"`{word}`" for word in words)


def _printable(text: str) -> str:
    return "".join(" " if unicodedata.category(char) in ("Cc", "Cs") else char for char in text)


def _width(text: str) -> int:
    return sum(
        2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in text if not unicodedata.combining(char)
    )
