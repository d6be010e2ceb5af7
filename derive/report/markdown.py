"""Prints a document as GitHub's Markdown, on as many pages as its formulas need."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import lru_cache

from derive.report import breaking
from derive.report.document import (
    Anchor,
    AuthorsMath,
    Badge,
    Block,
    Code,
    Document,
    Equation,
    FileLink,
    Items,
    LineBreak,
    Link,
    Math,
    Reference,
    Styled,
    Text,
)
from derive.report.github_math import FORMULA_LIMIT, PAGE_LIMIT, cost, for_github
from derive.report.pages import paginated
from derive.report.printer import Printer, printable

_LINE = 42.0  # ems
_MARGIN = 100  # kept below GitHub's limits
_TAGS = {"strong": "b", "emphasis": "i", "changed": "ins"}
# Also an exclamation mark, which makes an image of a link that follows it, and the start of a web address, in which
# GitHub would show the backslashes.
_MARKUP = re.compile(r"[\\`*_{}\[\]<>#|&~]|!$|:(?=//)|(?<=www)\.")
_ANCHOR = re.compile(r'<a id="([^"]*)"></a>')
_INLINE_FORMULA = re.compile(r"(\$`[^`]+`\$)")
_FORMULA = re.compile(r"\$`[^`]+`\$|^```math\n[^`]+\n```$", re.MULTILINE)


class MarkdownPrinter(Printer):
    suffix = ".md"

    def __init__(self, document: Document, stem: str) -> None:
        super().__init__(document, stem)
        self._page = 1  # the one being printed
        self._page_of: dict[str, int] = {}  # for each anchor

    def render(self, template: str = "document", **values: object) -> str:
        """By default, the whole document as one page."""
        return super().render(
            template, **{"content": self.document.blocks, "page": 1, "pages": 1, "moved": (), **values}
        )

    def files(self) -> Iterator[tuple[str, str]]:
        """The name and text of each page."""
        pages = paginated(self.document.blocks, self._cost, PAGE_LIMIT - _MARGIN)
        for number, blocks in enumerate(pages, 1):
            self._page_of.update(dict.fromkeys(_ANCHOR.findall(self.render(content=blocks)), number))
        for number, blocks in enumerate(pages, 1):
            self._page = number
            # An address that names the first page and an anchor of a later one leads to the link onward.
            moved = [anchor for anchor, page in self._page_of.items() if number == 1 < page]
            yield page_name(self.stem, number), self.render(content=blocks, page=number, pages=len(pages), moved=moved)

    def _cost(self, block: Block) -> int:
        return sum(map(cost, _FORMULA.findall(self.render(content=(block,)))))

    def page_link(self, words: object, number: int) -> str:
        return f"[{words}]({page_name(self.stem, number)})"

    def text(self, text: Text, measure: float = 36) -> str:
        """Two formulas that touch are set apart, since `$$` would open a display."""
        return super().text(text, measure).replace("`$$`", "`$ $`")

    def escape(self, text: str, measure: float) -> str:
        escaped = _MARKUP.sub(r"\\\g<0>", text.replace("\xa0", " "))
        return escaped.replace("$", "<span>$</span>")  # GitHub looks for formulas after backslashes are gone

    def block(self, text: Text) -> str:
        """Text that starts a line, where it must not open a list or underline a heading."""
        return re.sub(r"^(\d+(?=[.)])|(?=[-+=]))", r"\1\\", self.text(text).strip())

    @staticmethod
    def levels(block: Items) -> Iterator[tuple[int, Text]]:
        """A list that goes on from another page may start deep, and that much indentation would make it code."""
        depth = -1
        for level, text in block.items:
            depth = min(level, depth + 1)
            yield depth, text

    def inline(self, text: Text, measure: float) -> str:
        match text:
            case Math(latex):
                return " ".join(f"$`{row}`$" for row in _rows(latex, measure))
            case Code(code) | AuthorsMath(source=code):
                plain = re.fullmatch(r"[^`|$\s]([^`|]*[^`|$\s])?", printable(code))
                return f"`{plain[0]}`" if plain else f"<code>{self.text(code)}</code>"
            case Styled("strong", str(words)) if re.fullmatch(r"\w([\w ]*\w)?", words):
                return f"**{self.text(words)}**"
            case Styled(style, inner):
                tag = _TAGS[style]
                return _around_words(self.text(inner, measure), lambda words: f"<{tag}>{words}</{tag}>")
            case Badge(verdict):
                return f"**{verdict}**"
            case Link(inner, label):
                return _link(self.text(inner, measure), self._address(label))
            case Anchor(label):
                return f'<a id="{self.anchor(label)}"></a>'
            case FileLink(inner):
                return _link(self.text(inner, measure), self.file(text))
            case Reference(label):
                return f"[({self.numbers[label]})]({self._address(label)})"
            case LineBreak():
                return "<br>"
        raise TypeError(text)

    def _address(self, label: str) -> str:
        page = self._page_of.get(self.anchor(label), self._page)
        return f"{'' if page == self._page else page_name(self.stem, page)}#{self.anchor(label)}"

    def displays(self, equation: Equation) -> list[str]:
        """The equation on one line of source or, if GitHub would refuse so long a formula, in several parts."""
        parts: list[list[str]] = [[]]
        for row in _rows(equation.latex, _LINE):
            if parts[-1] and cost("".join([*parts[-1], row])) > FORMULA_LIMIT - _MARGIN:
                parts.append([])
            parts[-1].append(row)
        shown = [_aligned(rows) for rows in parts]
        if equation.label:
            shown[-1] += rf" \qquad ({self.numbers[equation.label]})"
        return shown


def page_name(stem: str, number: int) -> str:
    return f"{stem}.md" if number == 1 else f"{stem}-page-{number}.md"


def first_page_name(name: str) -> str:
    return re.sub(r"-page-\d+\.md$", r".md", name)


@lru_cache(maxsize=4096)
def _rows(latex: str, measure: float) -> tuple[str, ...]:
    return tuple(filter(None, map(for_github, breaking.lines(latex, measure))))


def _aligned(rows: list[str]) -> str:
    if len(rows) < 2:
        return "".join(rows)
    return r"\begin{aligned} & " + r" \cr & \quad ".join(rows) + r" \end{aligned}"


def _around_words(markdown: str, wrap: Callable[[str], str]) -> str:
    """GitHub typesets no formula inside a link or italics, so these go round the words between the formulas."""
    parts = _INLINE_FORMULA.split(markdown)
    return "".join(wrap(part) if position % 2 == 0 and part.strip() else part for position, part in enumerate(parts))


def _link(markdown: str, address: str) -> str:
    linked = _around_words(markdown, lambda words: f"[{words}]({address})")
    return linked if linked != markdown else f"{markdown} [\N{RIGHTWARDS ARROW}]({address})"
