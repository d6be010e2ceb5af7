"""A claim file once read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from derive.syntax.problem import Domain, Problem
from derive.syntax.tree import Equilibrium, Model, Node

Expectation = Literal["holds", "proved", "refuted", "vacuous", "undecided"]


@dataclass(frozen=True)
class Location:
    path: str
    line: int


@dataclass(frozen=True, eq=False)
class Formula:
    """A formula as its author wrote it. The spans in `written` are offsets into `text`."""

    text: str
    written: Node
    resolved: Node
    location: Location


@dataclass(frozen=True, eq=False)
class Definition:
    name: str
    parameters: tuple[str, ...]
    formula: Formula


@dataclass(frozen=True, eq=False)
class Correction:
    given: tuple[Formula, ...]
    states: Formula
    problem: Problem


@dataclass(frozen=True, eq=False)
class Claim:
    id: str
    location: Location
    problem: Problem  # for `steps`, its statement is the conjunction of the links
    given: tuple[Formula, ...] = ()
    states: Formula | None = None
    steps: tuple[Formula, ...] = ()
    link: Literal["equals", "iff", "implies"] | None = None
    links: tuple[Problem, ...] = ()  # links[k] says that steps[k + 1] follows from steps[k]
    definitions: Mapping[str, Definition] = field(default_factory=dict)
    symbols: Mapping[str, Domain] = field(default_factory=dict)
    using: tuple[str, ...] = ()
    expect: Expectation = "holds"
    correction: Correction | None = None
    source: str = ""
    note: str = ""
    origin: Literal["paper", "extraction", "unclear"] | None = None
    reconstructed: bool = False
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Unchecked:
    """Something that the paper says and no claim covers."""

    about: str
    reason: str
    source: str = ""
    id: str = ""


@dataclass(frozen=True, eq=False)
class Paper:
    path: Path
    text: str
    title: str = ""
    authors: tuple[str, ...] = ()
    year: int | None = None
    doi: str = ""
    transcription: str = ""
    symbols: Mapping[str, Domain] = field(default_factory=dict)  # without the state variables
    assume: tuple[Formula, ...] = ()
    definitions: Mapping[str, Definition] = field(default_factory=dict)
    models: Mapping[str, Model] = field(default_factory=dict)
    equilibria: Mapping[str, Equilibrium] = field(default_factory=dict)
    claims: tuple[Claim, ...] = ()
    unchecked: tuple[Unchecked, ...] = ()
    figures: tuple[Any, ...] = ()
    sources: tuple[Path, ...] = ()  # every file that was read, the manuscript's included
