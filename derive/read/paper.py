"""A claim file once read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from derive.read.formulas import Definition, Location, Prose, Uncited, WrittenFormula
from derive.syntax.problem import Domain, Problem
from derive.syntax.tree import Equilibrium, Model, Node

if TYPE_CHECKING:
    from derive.read.claim_names import ClaimNames

Expectation = Literal["holds", "proved", "refuted", "vacuous", "undecided"]
Link = Literal["equals", "iff", "implies"]
Origin = Literal["paper", "extraction", "unclear"]
# The weightiest first.
FindingClass = Literal["result", "step", "misprint", "wording", "boundary", "rounding", "extraction"]


@dataclass(frozen=True, eq=False)
class Correction:
    given: tuple[WrittenFormula, ...]
    states: WrittenFormula
    problem: Problem


@dataclass(frozen=True, eq=False)
class Claim:
    id: str
    location: Location
    problem: Problem  # for `steps`, its statement is the conjunction of the links
    given: tuple[WrittenFormula, ...] = ()
    states: WrittenFormula | None = None
    # A cited chain that runs over rows has `states`, and also `steps` and `links`, with no `link`.
    steps: tuple[WrittenFormula, ...] = ()
    link: Link | None = None
    links: tuple[Problem, ...] = ()  # links[k] says that steps[k + 1] follows from steps[k]
    definitions: Mapping[str, Definition] = field(default_factory=dict)
    symbols: Mapping[str, Domain] = field(default_factory=dict)
    using: tuple[str, ...] = ()
    expect: Expectation = "holds"
    correction: Correction | None = None
    source: str = ""
    note: str = ""
    origin: Origin | None = None
    reconstructed: bool = False
    warnings: tuple[str, ...] = ()
    scope: ClaimNames | None = field(default=None, repr=False)  # for reading further formulas
    printed: Prose = ()  # the paper's own formula, or a sentence that says what it says
    partial: Prose = ()  # the part of what is printed that the claim leaves out


@dataclass(frozen=True, eq=False)
class MainResult:
    """A result of the paper, with the ids of the claims and of the unchecked items that make it up."""

    title: Prose
    says: Prose
    claims: tuple[str, ...]
    unchecked: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class ShownValue:
    """A formula whose value a finding shows at its counterexample."""

    formula: WrittenFormula
    label: Prose = ()


@dataclass(frozen=True, eq=False)
class WordedFinding:
    """The claims that fail for one reason, and what the file says of it."""

    claims: tuple[str, ...]
    title: Prose = ()
    finding_class: FindingClass | None = None
    says: Prose = ()
    right: Prose = ()
    changes: Prose = ()
    values: tuple[ShownValue, ...] = ()  # in the names of the first claim


@dataclass(frozen=True)
class Unchecked:
    """Something that the paper says and no claim covers."""

    about: str
    reason: str
    source: str = ""
    id: str = ""


@dataclass(frozen=True, eq=False)
class Axis:
    symbol: str
    low: Node
    high: Node


@dataclass(frozen=True, eq=False)
class FigurePlan:
    """What a figure is to show: `regions` over two axes, or `curves` or the `state` of `equilibria` over one."""

    axes: tuple[Axis, ...]
    at: Mapping[str, Node]
    caption: str = ""
    printed: WrittenFormula | None = None
    claim: Claim | None = None  # whose counterexample is marked
    view: tuple[float, float] | None = None
    regions: tuple[tuple[str, WrittenFormula], ...] = ()
    curves: tuple[WrittenFormula, ...] = ()
    equilibria: tuple[Equilibrium, ...] = ()
    state: str = ""

    @property
    def symbols(self) -> frozenset[str]:
        formulas = [*(formula for _, formula in self.regions), *self.curves, *filter(None, [self.printed])]
        return frozenset().union(
            *(formula.resolved.free for formula in formulas),
            *(axis.low.free | axis.high.free for axis in self.axes),
            *(equilibrium.parameters for equilibrium in self.equilibria),
        )


@dataclass(frozen=True, eq=False)
class ArgumentStep:
    label: Prose
    says: Prose
    because: Prose
    id: str
    claim: Claim | None  # None if the step has only words
    is_own: bool  # whether it states its claim itself, under the section's hypotheses, or cites one of the file's
    gives_reason: bool


@dataclass(frozen=True, eq=False)
class DerivationPlan:
    """What one section of the appendix is to derive."""

    kind: str
    title: str = ""
    note: str = ""
    given: tuple[WrittenFormula, ...] = ()
    solve: tuple[str, ...] = ()  # the parameters to solve conditions for
    equilibria: tuple[Equilibrium, ...] = ()
    expression: WrittenFormula | None = None
    variable: str = ""  # of a characteristic equation
    compare: tuple[str, ...] = ()  # the ids of the claims that print the same table
    thresholds: tuple[WrittenFormula, ...] = ()  # the comparisons by which the paper's table is divided
    classes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # the paper's: a type for each equilibrium
    steps: tuple[ArgumentStep, ...] = ()
    definitions: Mapping[str, Definition] = field(default_factory=dict)  # an argument's own
    symbols: Mapping[str, Domain] = field(default_factory=dict)
    scope: ClaimNames | None = field(default=None, repr=False)  # of an argument


@dataclass(frozen=True, eq=False)
class Paper:
    path: Path
    text: str
    title: str = ""
    authors: tuple[str, ...] = ()
    year: int | None = None
    doi: str = ""
    transcription: str = ""
    symbols: Mapping[str, Domain] = field(default_factory=dict)  # as declared, so without the state variables
    assume: tuple[WrittenFormula, ...] = ()
    definitions: Mapping[str, Definition] = field(default_factory=dict)
    models: Mapping[str, Model] = field(default_factory=dict)
    equilibria: Mapping[str, Equilibrium] = field(default_factory=dict)
    claims: tuple[Claim, ...] = ()
    unchecked: tuple[Unchecked, ...] = ()
    figures: tuple[FigurePlan, ...] = ()
    derivations: tuple[DerivationPlan, ...] = ()
    sources: tuple[Path, ...] = ()  # every file that was read, the manuscript's included
    uncited: tuple[Uncited, ...] = ()
    scope: ClaimNames | None = field(default=None, repr=False)  # for reading further formulas
    main_results: tuple[MainResult, ...] = ()
    findings: tuple[WordedFinding, ...] = ()
    notation: Mapping[str, str] = field(default_factory=dict)  # the LaTeX with which documents show some names
    introduction: Prose = ()  # opens the appendix

    @property
    def variables(self) -> frozenset[str]:
        """The symbols and the states."""
        return frozenset(self.symbols).union(*(model.states for model in self.models.values()))
