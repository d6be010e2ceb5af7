"""The document model, from which the Markdown, LaTeX and HTML forms are all printed.

A `str` is always literal text: each renderer escapes it. `Math` and `Equation` hold LaTeX as `syntax.latex` prints it,
on one line and without alignment marks, since the renderers break and scale it to fit. `report.formulas` makes them
from trees and from sentences.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

from derive.results import Verdict

# How a formula of a manuscript fared.
Fate = Literal["slip", "note", "confirmed", "in part", "definition", "condition", "not understood", "skipped"]


@dataclass(frozen=True)
class Math:
    latex: str
    display: bool = False  # full-size fractions, for a formula that has a line or a cell to itself


@dataclass(frozen=True)
class AuthorsMath:
    """LaTeX from a manuscript, which may hold anything. Only HTML typesets it, and the other forms show `source`."""

    latex: str
    source: str


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Styled:
    style: Literal["strong", "emphasis", "changed"]
    text: Text


@dataclass(frozen=True)
class Badge:
    verdict: Verdict | Fate


@dataclass(frozen=True)
class Link:
    """To the Section or Anchor of this document that has the label."""

    text: Text
    label: str


@dataclass(frozen=True)
class Anchor:
    """A place for a Link to lead to, where no Section starts."""

    label: str


@dataclass(frozen=True)
class FileLink:
    """To a file beside this one. A name without a suffix takes that of the form being printed."""

    text: Text
    name: str


@dataclass(frozen=True)
class Reference:
    """The number, in brackets, of the Equation that has the label."""

    label: str


@dataclass(frozen=True)
class LineBreak:
    pass


Text: TypeAlias = (
    "str | Math | AuthorsMath | Code | Styled | Badge | Link | Anchor | FileLink | Reference | LineBreak"
    " | tuple[Text, ...]"
)


@dataclass(frozen=True)
class Paragraph:
    text: Text


@dataclass(frozen=True)
class Equation:
    """With a label it is numbered, and a claim file can cite it from the LaTeX form."""

    latex: str
    label: str = ""
    cited_names: tuple[tuple[str, str], ...] = ()  # the LaTeX of a name in it, and of the one that a citation reads
    cited: str = ""  # what a citation reads, if the paper's notation makes it differ from what is shown


@dataclass(frozen=True)
class Items:
    """A bulleted list of (depth from 0, text)."""

    items: tuple[tuple[int, Text], ...]


@dataclass(frozen=True)
class Facts:
    """Short names, each with its value beside it."""

    rows: tuple[tuple[str, Text], ...]


@dataclass(frozen=True)
class Table:
    """`stacked` is for long formulas: on a page, each row's cells stand one under another, beside their headings."""

    header: tuple[Text, ...]
    rows: tuple[tuple[Text, ...], ...]
    stacked: bool = False
    shares: tuple[float, ...] = ()  # the proportions of the columns on a page, where their content should not decide


@dataclass(frozen=True)
class Figure:
    caption: Text
    svg: bytes = field(repr=False)
    pdf: bytes = field(repr=False)


@dataclass(frozen=True)
class Fold:
    """Closed at first on a screen, and in small type on paper."""

    summary: Text
    blocks: tuple[Block, ...]


@dataclass(frozen=True)
class Section:
    """Sections nest. One with a verdict shows it beside its title, and answers to the HTML form's filter."""

    title: Text
    blocks: tuple[Block, ...]
    label: str = ""
    verdict: Verdict | Fate | None = None
    is_fitted: bool = False  # in LaTeX, it is set smaller if it would not fit on what is left of the page


@dataclass(frozen=True)
class PageBreak:
    pass


@dataclass(frozen=True)
class Detail:
    """The HTML form prints `full`, and the other forms print `brief`. Both must have the labels that are linked to."""

    full: tuple[Block, ...]
    brief: tuple[Block, ...] = ()


Block: TypeAlias = Paragraph | Equation | Items | Facts | Table | Figure | Fold | Section | PageBreak | Detail


@dataclass(frozen=True)
class Document:
    """Labels may be any text, and must differ. One of letters, digits and `:._-` is printed as it is."""

    title: str
    subtitle: str
    blocks: tuple[Block, ...]
    byline: Text = ""


def walk(blocks: Iterable[Block]) -> Iterator[Block]:
    """Every block, in the order of reading."""
    for block in blocks:
        yield block
        if isinstance(block, Section | Fold):
            yield from walk(block.blocks)


def with_detail(blocks: Iterable[Block], *, full: bool) -> tuple[Block, ...]:
    """The blocks with each Detail replaced by one of its two versions."""
    chosen: list[Block] = []
    for block in blocks:
        if isinstance(block, Detail):
            chosen += with_detail(block.full if full else block.brief, full=full)
        elif isinstance(block, Section | Fold):
            chosen.append(replace(block, blocks=with_detail(block.blocks, full=full)))
        else:
            chosen.append(block)
    return tuple(chosen)


def joined(separator: Text, parts: Iterable[Text]) -> Text:
    """The parts that are not empty, with the separator between them."""
    return tuple(each for part in parts if part for each in (separator, part))[1:]
