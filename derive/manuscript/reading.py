"""What a route proposes, and what the reader makes of a manuscript. Offsets count in the document's text."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from derive.manuscript.formulas.formula import Formula
from derive.manuscript.text.document import Directive
from derive.syntax.tree import Model, Node, Span


def line_of(formula: Formula) -> str:
    """Stands for "line 12" in an account or a note, until the text is printed."""
    return f"<line@{formula.span.start}>"


@dataclass(frozen=True, eq=False)
class Reading:
    """One thing that a formula may assert.

    The statement and the hypotheses are resolved trees, which a claim file can spell: `Defined` for each use of a
    definition or of a model's right side, and `Jacobian`, `Coordinate`, `Property` and `Word` for models and
    equilibria. The ranges of the symbols are added later.
    """

    formula: Formula
    role: str  # a word or two, which also start the claim's id: "jacobian", "equilibrium"
    account: str  # completes "Read as ...": "the Jacobian of the model at line 12, at the point (1, 0)"
    statement: Node
    given: tuple[Node, ...] = ()
    part: int = 0  # which of the formula's assertions this is. Readings of one part are alternatives
    span: Span | None = None  # of that part, if it is less than the whole formula
    is_guess: bool = False  # it rests on what the text does not say here, so it can excuse, and cannot confirm
    is_evident: bool = False  # the role is beyond doubt, so that a near miss is a slip
    is_demanded: bool = False  # the author has called it a claim, so that it fails even without a repair
    comments: tuple[Directive, ...] = ()  # those that bear on it from elsewhere in its theorem
    editable: tuple[Span, ...] = ()  # where a repair may edit, if not just in `span`: also in the entries of a matrix
    # A repair that the route knows. Without one, small edits of the printed parts of the statement are tried.
    repair: Repair | None = None
    is_beyond_repair: bool = False  # the route has tried the small edits, and found none that makes sense
    # Tells the context what has been learnt, once this reading is confirmed or is found to be a slip.
    settle: Callable[[], None] | None = field(default=None, repr=False)

    @property
    def place(self) -> Span:
        return self.span or self.formula.span

    @property
    def symbols(self) -> frozenset[str]:
        return self.statement.free.union(*(each.free for each in self.given))


@dataclass(frozen=True)
class Edit:
    span: Span
    latex: str  # what should stand there
    description: str  # such as "change the sign of this term"


@dataclass(frozen=True, eq=False)
class Repair:
    edits: tuple[Edit, ...]
    statement: Node  # the reading's statement, once they are made
    replaced: tuple[tuple[Span, Node], ...] = ()  # for each edit, the span of the old node and the new tree
    renames: tuple[str, str] | None = None  # the printed name and the one that was meant, if that is all it changes


@dataclass(frozen=True, eq=False)
class Proposal:
    """A reading for the engine to judge: one that survived the sifting, or with a repair, a likely slip."""

    reading: Reading
    ranges: tuple[Node, ...]  # of its symbols, such as `r > 0` and `p < 1`. A symbol with none is real
    repair: Repair | None = None

    @property
    def offset(self) -> int:
        """Where it is reported: a slip, at its first edit."""
        if self.repair and self.repair.edits:
            return self.repair.edits[0].span.start
        return self.reading.place.start


@dataclass(frozen=True)
class Note:
    """Something worth a look, which is no accusation."""

    offset: int
    text: str


# A `mention` asserts nothing: a lone name, number or expression.
Kind = Literal["result", "model", "definition", "condition", "value", "mention", "skipped", "unread"]


@dataclass(frozen=True)
class Sorted:
    """What a formula was taken for. It is a `result` if proposals cover all of it, and `unread` comes with a reason."""

    span: Span
    kind: Kind
    reason: str = ""


@dataclass(frozen=True, eq=False)
class WholeReading:
    proposals: tuple[Proposal, ...]
    notes: tuple[Note, ...]
    formulas: tuple[Sorted, ...]
    models: tuple[tuple[Model, tuple[Node, ...]], ...] = ()  # each that is printed, with the ranges of its parameters
    names: tuple[tuple[Node, tuple[Node, ...]], ...] = ()  # for a steering claim file to use, with their ranges
