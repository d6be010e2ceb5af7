"""What the three forms share: the templates, and the names and numbers of a document's parts."""

from __future__ import annotations

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any, ClassVar

from jinja2 import Environment, PackageLoader, StrictUndefined

from derive.report import atoms
from derive.report.document import (
    AuthorsMath,
    Badge,
    Code,
    Document,
    Equation,
    Figure,
    FileLink,
    Link,
    Math,
    Reference,
    Styled,
    Table,
    Text,
    walk,
    with_detail,
)


class Printer(ABC):
    """Prints one document in one form. `stem` is the name of its file, from which its figures take theirs."""

    suffix: ClassVar[str]
    has_full_detail: ClassVar[bool] = False

    def __init__(self, document: Document, stem: str) -> None:
        document = replace(document, blocks=with_detail(document.blocks, full=self.has_full_detail))
        self.document = document
        self.stem = stem
        blocks = list(walk(document.blocks))
        self.figures = [block for block in blocks if isinstance(block, Figure)]
        labels = [block.label for block in blocks if isinstance(block, Equation) and block.label]
        self.numbers = {label: number for number, label in enumerate(labels, 1)}

    def render(self, template: str = "document", **values: object) -> str:
        text = (
            _environment().get_template(f"{template}{self.suffix}.j2").render(document=self.document, p=self, **values)
        )
        return re.sub(r"\n{3,}", "\n\n", text).strip() + "\n"

    def figure_number(self, figure: Figure) -> int:
        return next(number for number, each in enumerate(self.figures, 1) if each is figure)

    def figure_file(self, figure: Figure, suffix: str) -> str:
        return f"figures/{self.stem}-{self.figure_number(figure)}{suffix}"

    def file(self, link: FileLink) -> str:
        return link.name if "." in link.name else link.name + self.suffix

    @staticmethod
    def anchor(label: str) -> str:
        """A label as it can stand in LaTeX, in an attribute and in an address. Different labels stay different."""
        return re.sub(r"[^A-Za-z0-9:._-]", lambda match: f"+{ord(match[0]):x}+", label)

    def text(self, text: Text, measure: float = 36) -> str:
        """`measure` is the width of the line in ems."""
        if isinstance(text, tuple):
            return "".join(self.text(part, measure) for part in text)
        if isinstance(text, str):
            return self.escape(printable(text), measure)
        return self.inline(text, measure)

    @abstractmethod
    def escape(self, text: str, measure: float) -> str: ...

    @abstractmethod
    def inline(self, text: Text, measure: float) -> str: ...


def printable(text: str) -> str:
    """Text on one line, with the code of each control character in its place."""
    text = re.sub(r"[ \t\r\n\f\v\x85\u2028\u2029]+", " ", unicodedata.normalize("NFC", text))
    return "".join(code_point(each) if _is_control(each) else each for each in text)


def _is_control(character: str) -> bool:
    return unicodedata.category(character) in ("Cc", "Cs") or unicodedata.bidirectional(character) in ("LRO", "RLO")


def code_point(character: str) -> str:
    return f"[U+{ord(character):04X}]"


def natural_width(text: Text) -> tuple[float, float]:
    """Estimates, in ems, of the least width that the text needs and of its width on one line."""
    match text:
        case str():
            return min(max(map(_letters_width, text.split()), default=0), 10), _letters_width(text)
        case Code(code) | AuthorsMath(source=code) | Badge(code) | Reference(code):
            return min(0.6 * len(code), 10), 0.6 * len(code)
        case Math(latex):
            whole = atoms.width(atoms.parse(latex))
            return min(whole, 10), whole
        case Styled(text=inner) | Link(inner) | FileLink(inner):
            least, most = natural_width(inner)
            return 1.15 * least, 1.15 * most
        case tuple():
            widths = [natural_width(part) for part in text]
            return max((least for least, _ in widths), default=0), sum(most for _, most in widths)
    return 0, 0


def _letters_width(text: str) -> float:
    return sum(0.35 if each in " .,;:()fijlt" else 0.85 if each.isupper() or each in "mw" else 0.53 for each in text)


def column_gap(table: Table, measure: float) -> float:
    return min(1.2, measure / 5 / len(table.header))


def column_widths(table: Table, measure: float) -> list[float]:
    """Shares out the line as a browser would: each column gets what it needs, and the rest goes where it helps."""
    header = [Styled("strong", cell) for cell in table.header]
    columns: Sequence[Sequence[Text]] = list(zip(header, *table.rows, strict=True))
    least = [max(1.0, *(natural_width(cell)[0] for cell in column)) for column in columns]
    most = [
        max(need, *(min(natural_width(cell)[1], measure) for cell in column))
        for need, column in zip(least, columns, strict=True)
    ]
    room = measure - column_gap(table, measure) * (len(columns) - 1)
    if table.shares:
        return [room * share / sum(table.shares) for share in table.shares]
    if sum(most) <= room:
        return most
    if sum(least) >= room:
        return [need * room / sum(least) for need in least]
    share = (room - sum(least)) / (sum(most) - sum(least))
    return [need + share * (want - need) for need, want in zip(least, most, strict=True)]


@cache
def _environment() -> Environment:
    # These delimiters mean nothing in LaTeX, HTML or Markdown. Templates print only what a Printer has escaped.
    environment = Environment(
        loader=PackageLoader("derive.report"),
        variable_start_string="<<",
        variable_end_string=">>",
        block_start_string="<%",
        block_end_string="%>",
        comment_start_string="<#",
        comment_end_string="#>",
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=StrictUndefined,
    )
    environment.tests["a"] = _is_a
    return environment


def _is_a(block: Any, kind: str) -> bool:
    return type(block).__name__ == kind
