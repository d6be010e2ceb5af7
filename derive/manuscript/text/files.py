"""A source file while it is scanned, with its braces paired and its comments hidden."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from derive.manuscript.text.atoms import Atom
from derive.read.errors import Place
from derive.read.source import Source

# Stands for each hidden character. It is a space, but a line of it is not blank and so ends no paragraph.
FILLER = "\f"
_BRACE = re.compile(r"\\.|[{}]", re.DOTALL)
_OPTION = re.compile(r"\*?[ \t]*(?:\[[^\[\]]{0,300}\])?")
_GROUP = re.compile(r"\s{0,80}\{")


@dataclass
class File:
    """A file that is being read. `text` is the source with its comments and code hidden."""

    source: Source
    text: str
    directives: deque[Atom]
    is_muted: bool = False  # in a preamble or a package
    closings: dict[int, str] = field(default_factory=dict)  # the blocks that end at a brace
    unprinted: set[int] = field(default_factory=set)  # the opening braces of arguments that are not printed

    @cached_property
    def partners(self) -> dict[int, int]:
        """The offset of the `}` for each `{` that has one."""
        partners = {}
        opened = []
        for brace in _BRACE.finditer(self.text):
            if brace[0] == "{":
                opened.append(brace.start())
            elif brace[0] == "}" and opened:
                partners[opened.pop()] = brace.start()
        return partners

    def group_at(self, offset: int) -> tuple[int, int] | None:
        """The extent of what stands between the braces that open here."""
        opening = _GROUP.match(self.text, offset)
        closing = self.partners.get(opening.end() - 1) if opening else None
        return (opening.end(), closing) if opening and closing else None

    def after_option(self, offset: int) -> int:
        option = _OPTION.match(self.text, offset)
        return option.end() if option and option[0].strip() else offset

    def hide_arguments(self, offset: int, printed: Sequence[bool]) -> None:
        for is_printed in printed:
            group = self.group_at(self.after_option(offset))
            if group is None:
                return
            if not is_printed:
                self.unprinted.add(group[0] - 1)
            offset = group[1] + 1

    def after_arguments(self, offset: int, count: int) -> int:
        """Options may stand before each of the groups."""
        for _ in range(count):
            offset = self.after_option(self.after_option(offset))
            group = self.group_at(offset)
            offset = group[1] + 1 if group else offset
        return offset


def hidden(text: str) -> str:
    return "\n".join(FILLER * len(line) for line in text.split("\n"))


def warning(place: Place, message: str) -> str:
    return f"{place.path}:{place.line}: {message}"
