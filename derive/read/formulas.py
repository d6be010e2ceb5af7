"""The formulas of a claim file and of its manuscript once read, each with its place."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TypeAlias

from derive.read.kinds import Kind
from derive.read.source import Excerpt
from derive.syntax.plain import to_plain
from derive.syntax.tree import Node


@dataclass(frozen=True)
class Location:
    path: str
    line: int


@dataclass(frozen=True, eq=False)
class WrittenFormula:
    """A formula as its author wrote it. The spans in `written` are offsets into `text`."""

    text: str
    written: Node
    resolved: Node
    location: Location
    kind: Kind = "any"
    excerpt: Excerpt | None = field(default=None, repr=False)  # gives the place of each character of `text`
    own_names: frozenset[str] = frozenset()  # of the claim in which it stands. They hide the file's


@dataclass(frozen=True, eq=False)
class Definition:
    name: str
    parameters: tuple[str, ...]
    formula: WrittenFormula


@dataclass(frozen=True)
class Latex:
    """A formula that is only shown, in commands that every form of a document can typeset."""

    text: str


@dataclass(frozen=True)
class StepNumber:
    """The number of the display of an argument's step."""

    id: str


# Words with formulas among them. The trees are as written, and no one checks what they say.
Prose: TypeAlias = tuple[str | Node | Latex | StepNumber, ...]


def plain_prose(prose: Prose) -> str:
    """On one line, with its formulas marked as they are in a claim file."""
    parts = []
    for part in prose:
        if isinstance(part, Node):
            parts.append(f"`{to_plain(part)}`")
        elif isinstance(part, Latex):
            parts.append(f"${part.text}$")
        else:
            parts.append(f"[[{part.id}]]" if isinstance(part, StepNumber) else part)
    return " ".join("".join(parts).split())


@dataclass(frozen=True)
class Uncited:
    """A labelled equation of the manuscript that the claim file does not cite."""

    label: str
    location: Location
    latex: str
