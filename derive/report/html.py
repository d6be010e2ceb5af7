"""Prints a document as one HTML file that needs no network and no script."""

from __future__ import annotations

import base64
import html
from collections import Counter
from functools import lru_cache
from typing import get_args
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

from derive.report import authors_math, breaking
from derive.report.atoms import LatexAtom
from derive.report.breaking import Chunk
from derive.report.document import (
    Anchor,
    AuthorsMath,
    Badge,
    Code,
    Fate,
    Figure,
    FileLink,
    LineBreak,
    Link,
    Math,
    Reference,
    Section,
    Styled,
    Text,
    walk,
)
from derive.report.printer import Printer, printable
from derive.results import Verdict

_TAGS = {"strong": "strong", "emphasis": "em", "changed": "mark"}
_ARROWS = ("\u27f9", "\u27fa")
_BEFORE_OPERAND = (*"([{,:=<>+\u2212\u2260\u2264\u2265\u2248\u2192\xa0", *_ARROWS)


class HtmlPrinter(Printer):
    suffix = ".html"
    has_full_detail = True

    def escape(self, text: str, measure: float) -> str:
        return html.escape(text)

    def inline(self, text: Text, measure: float) -> str:
        match text:
            case Math(latex, display):
                return self.formula(latex, display, measure)
            case AuthorsMath(latex, source):
                if (pieces := authors_math.converted(printable(latex))) is None:
                    return self.text(Code(source))
                return f'<span class="m">{"".join(_wrapped(piece, True) for piece in pieces)}</span>'
            case Code(code):
                return f"<code>{self.text(code)}</code>"
            case Styled(style, inner):
                return f"<{_TAGS[style]}>{self.text(inner, measure)}</{_TAGS[style]}>"
            case Badge(verdict):
                return f'<span class="verdict {verdict}">{verdict}</span>'
            case Link(inner, label):
                return f'<a href="#{self.anchor(label)}">{self.text(inner, measure)}</a>'
            case Anchor(label):
                return f'<span id="{self.anchor(label)}"></span>'
            case FileLink(inner):
                return f'<a href="{html.escape(self.file(text))}">{self.text(inner, measure)}</a>'
            case Reference(label):
                return f'<a href="#{self.anchor(label)}">({self.numbers[label]})</a>'
            case LineBreak():
                return '<span class="break"></span>'
        raise TypeError(text)

    def formula(self, latex: str, display: bool, measure: float) -> str:
        return _nested(breaking.chunks(latex, measure), display, first=True)

    def image(self, figure: Figure) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(figure.svg).decode()

    def contents(self) -> list[Section]:
        return [block for block in self.document.blocks if isinstance(block, Section) and block.label]

    def holds_filter(self, section: Section) -> bool:
        """The filter heads the first part of the document that has verdicts."""
        parts = (block for block in self.document.blocks if isinstance(block, Section))
        judged = (part for part in parts if any(isinstance(b, Section) and b.verdict for b in walk(part.blocks)))
        return next(judged, None) is section

    def verdicts(self) -> list[tuple[Verdict | Fate, int]]:
        counts = Counter(block.verdict for block in walk(self.document.blocks) if isinstance(block, Section))
        return [(verdict, counts[verdict]) for verdict in (*get_args(Fate), *get_args(Verdict)) if counts[verdict]]

    def is_of_manuscript(self) -> bool:
        return any(verdict in get_args(Fate) for verdict, _ in self.verdicts())


def _nested(chunk: Chunk, display: bool, *, first: bool) -> str:
    """MathML does not break lines. Nested inline blocks do, and the outermost first."""
    if isinstance(chunk, LatexAtom):
        return _mathml(chunk.latex[1:-1] if first else breaking.continued(chunk), display)
    parts = (_nested(part, display, first=first and position == 0) for position, part in enumerate(chunk))
    return f'<span class="m">{"".join(parts)}</span>'


@lru_cache(maxsize=4096)
def _mathml(latex: str, display: bool) -> str:
    return _wrapped(convert_to_element(latex.replace("{gathered}", "{matrix}") or "{}"), display)


def _wrapped(root: Element, display: bool) -> str:
    style = ' displaystyle="true"' if display else ""
    return f'<span class="p"><math{style}>{_children(root)}</math></span>'


def _children(parent: Element) -> str:
    return "".join(map(_serialised, parent, [None, *parent]))


def _expects_operand(element: Element | None) -> bool:
    if element is None:
        return True
    return element.tag in ("mo", "mi", "mtext") and html.unescape(element.text or "").endswith(_BEFORE_OPERAND)


def _serialised(element: Element, previous: Element | None) -> str:
    """Prints the converter's tree with its text escaped, in the part of MathML that every browser has."""
    tag, attributes = element.tag, dict(element.attrib)
    text = html.unescape(element.text or "")
    if tag == "menclose":
        tag, attributes = "mrow", {"class": "changed"}
    elif tag == "mo" and len(element):
        tag, attributes = "mrow", {"class": "operator"}
    elif text in _ARROWS:
        tag, attributes = "mo", {"lspace": "0.5em", "rspace": "0.5em", "stretchy": "false"}
    elif tag in ("mo", "mi") and len(text) > 1 and text.isalpha():
        tag, attributes = "mo", {"lspace": "0" if _expects_operand(previous) else "0.15em", "rspace": "0.05em"}
    elif text == "\u2212" and _expects_operand(previous):
        attributes["form"] = "prefix"
    elif tag == "mi" and "\u0391" <= text <= "\u03a9":
        attributes["mathvariant"] = "normal"
    elif tag == "mo" and text in ("/", "\u2215"):
        attributes |= {"lspace": "0", "rspace": "0"}
    if attributes.get("mathvariant") == "italic":
        del attributes["mathvariant"]
    shown = "".join(f' {name}="{html.escape(value)}"' for name, value in attributes.items())
    return f"<{tag}{shown}>{html.escape(text)}{_children(element)}</{tag}>"
