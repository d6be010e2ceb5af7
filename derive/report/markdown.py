"""Prints a document as Markdown with tables and dollar-sign mathematics, as GitHub and most editors read it."""

from __future__ import annotations

import re

from derive.report import breaking
from derive.report.document import (
    Anchor,
    AuthorsMath,
    Badge,
    Code,
    Equation,
    FileLink,
    LineBreak,
    Link,
    Math,
    Reference,
    Styled,
    Text,
)
from derive.report.printer import Printer, printable

_LINE = 42.0  # ems
_TAGS = {"strong": "b", "emphasis": "i", "changed": "ins"}
# Markdown reads a formula's punctuation before the typesetter sees it, so these go by their names.
_IN_FORMULAS = {
    r"\,": r"\thinspace ",
    r"\;": "\\ ",
    r"\:": "\\ ",
    r"\!": "",
    r"\{": r"\lbrace ",
    r"\}": r"\rbrace ",
    r"\|": r"\Vert ",
    r"\#": r"\sharp ",
    "\\\\": r"\cr ",
    "|": r"\vert ",
    "*": r"\ast ",
    "<": r"\lt ",
    ">": r"\gt ",
}


class MarkdownPrinter(Printer):
    suffix = ".md"

    def escape(self, text: str, measure: float) -> str:
        return re.sub(r"[\\`*_{}\[\]<>#|$&~]", r"\\\g<0>", text.replace("\xa0", " "))

    def block(self, text: Text) -> str:
        """Text that starts a line, where it must not open a list or underline a heading."""
        return re.sub(r"^(\d+(?=[.)])|(?=[-+=]))", r"\1\\", self.text(text).strip())

    def inline(self, text: Text, measure: float) -> str:
        match text:
            case Math(latex):
                return " ".join(f"${_math(row)}$" for row in breaking.lines(latex, measure) if row)
            case Code(code) | AuthorsMath(source=code):
                plain = re.fullmatch(r"[^`|\s]([^`|]*[^`|\s])?", printable(code))
                return f"`{plain[0]}`" if plain else f"<code>{self.text(code)}</code>"
            case Styled("strong", str(words)) if re.fullmatch(r"\w([\w ]*\w)?", words):
                return f"**{self.text(words)}**"
            case Styled(style, inner):
                return f"<{_TAGS[style]}>{self.text(inner, measure)}</{_TAGS[style]}>"
            case Badge(verdict):
                return f"**{verdict}**"
            case Link(inner, label):
                return f"[{self.text(inner, measure)}](#{self.anchor(label)})"
            case Anchor(label):
                return f'<a id="{self.anchor(label)}"></a>'
            case FileLink(inner):
                return f"[{self.text(inner, measure)}]({self.file(text)})"
            case Reference(label):
                return f"[({self.numbers[label]})](#{self.anchor(label)})"
            case LineBreak():
                return "<br>"
        raise TypeError(text)

    def equation(self, equation: Equation) -> str:
        rows = [_math(row) for row in breaking.lines(equation.latex, _LINE)]
        body = rows[0] if len(rows) == 1 else f"\\begin{{aligned}}\n{breaking.aligned(rows)}\n\\end{{aligned}}"
        number = rf" \qquad ({self.numbers[equation.label]})" if equation.label else ""
        return ("{}" if body.startswith(("-", "+")) else "") + body + number


def _math(latex: str) -> str:
    named = re.sub(r"\\.|[|*<>]", lambda match: _IN_FORMULAS.get(match[0], match[0]), latex)
    return re.sub(r"^(\\ |\s)+|(\\ |\s)+$", "", re.sub(" +", " ", named))
