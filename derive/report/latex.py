"""Prints a document for pdflatex, in ASCII."""

from __future__ import annotations

import re
import unicodedata
from functools import cache
from typing import get_args

from pylatexenc.latexencode import get_builtin_uni2latex_dict

from derive.report import breaking
from derive.report.document import (
    Anchor,
    AuthorsMath,
    Badge,
    Code,
    Document,
    Equation,
    Fate,
    FileLink,
    LineBreak,
    Link,
    Math,
    Reference,
    Section,
    Styled,
    Table,
    Text,
    walk,
)
from derive.report.printer import Printer, code_point, column_gap, column_widths, natural_width, printable
from derive.syntax.names import ACCENTS

LINE = 45.0  # ems across the page
_SMALL_LINE = 49.0  # in the type of a table
_EQUATION = 36.0  # leaves room for the number, and scales little in a narrower manuscript
_WIDEST_SCALED = 250.0  # ems; a wider formula would be too small to read, and may pass the largest length in TeX
_LONGEST_UNBROKEN = 18  # letters of a word

_PLURAL_POSSESSIVE = re.compile(r"(?<=[A-Za-z][a-z]{2}s)'(?=[\s,.;:)]|$)")
_OPENING_QUOTE = re.compile(r"(?<!\w)'\w")
_ASCII = {
    **{character: "\\" + character for character in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "`": r"\textasciigrave{}",
    "'": r"\textquotesingle{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
# The parts of pylatexenc's table that work with amssymb alone: Latin, Greek, punctuation and mathematical signs.
_KNOWN = re.compile(
    "[\xa0-\u0131\u0134-\u0148\u014a-\u017f\u0391-\u03d1\u03d5-\u03f6\u2000-\u22ff\u27e8-\u27fc\u2a7d\u2a7e]"
)
_NEEDS_A_PACKAGE = re.compile(
    r"\\(mathscr|textfrac|arrowwave|dblarrow|DownArrowUp|rightangle|\w+integral|homothetic|lazysinv|approxnotequal"
    r"|tildetrpl|allequal|estimates|starequal|not(less|greater)|truestate|forcesextra|VDash|original|image|hermitconj"
    r"|verymuch|precedesnot|udots)"
)
_ENDS_IN_COMMAND = re.compile(r"\\[A-Za-z]+$")
_MORE_OF_A_NAME = r"_|'|\^\{(?:\*|\\prime|\\dagger)"
# Passed over whole, so that no letter in them is taken for a name.
_NO_NAME = rf"\\(?:{'|'.join(ACCENTS)}|mathrm|text|begin|end)\{{[^{{}}]*\}}|_\{{[^{{}}]*\}}|\\[A-Za-z]+"
_STYLES = {"strong": r"\textbf", "emphasis": r"\emph", "changed": r"\derivechangedtext"}


class LatexPrinter(Printer):
    suffix = ".tex"
    line = LINE

    def __init__(self, document: Document, stem: str, prefix: str = "") -> None:
        super().__init__(document, stem)
        self.prefix = prefix  # of every label

    def label(self, label: str) -> str:
        return self.prefix + self.anchor(label)

    def labels(self) -> list[str]:
        blocks = walk(self.document.blocks)
        return [block.label for block in blocks if isinstance(block, Section | Equation) and block.label]

    def escape(self, text: str, measure: float) -> str:
        if not _OPENING_QUOTE.search(text):  # or the sign may close a quotation
            text = _PLURAL_POSSESSIVE.sub("\u2019", text)
        words = text.split(" ")
        at_risk = (0.7 * measure < len(word) <= _LONGEST_UNBROKEN for word in words)
        return " ".join(
            rf"\derivescaled{{{_word(w)}}}" if risk else _word(w) for w, risk in zip(words, at_risk, strict=True)
        )

    def inline(self, text: Text, measure: float) -> str:
        match text:
            case Math(latex, display):
                return _flowing(latex, display, measure)
            case Code(code) | AuthorsMath(source=code):
                return rf"\texttt{{{self.text(code, measure)}}}"
            case Styled(style, inner):
                return f"{_STYLES[style]}{{{self.text(inner, measure)}}}"
            case Badge(verdict):
                return self.badge(verdict)
            case Link(inner, label):
                return rf"\derivelink{{{self.label(label)}}}{{{self.text(inner, measure)}}}"
            case Anchor(label):
                return rf"\deriveanchor\label{{{self.label(label)}}}"
            case FileLink(inner, name):
                return rf"\derivefile{{{name if '.' in name else name + '.pdf'}}}{{{self.text(inner, measure)}}}"
            case Reference(label):
                return rf"\eqref{{{self.label(label)}}}"
            case LineBreak():
                return "\\derivebreak\n"
        raise TypeError(text)

    @staticmethod
    def badge(word: str) -> str:
        return rf"\textbf{{{word}}}" if word in get_args(Fate) else rf"\deriveverdict{{{word}}}"

    def bookmark(self, text: Text) -> str:
        """The words of a heading, for the PDF viewer's outline."""
        if isinstance(text, tuple):
            return "".join(map(self.bookmark, text))
        if isinstance(text, Code | Styled | Link):
            return self.bookmark(text.text)
        if not isinstance(text, str):
            return ""
        plain = (each if each.isascii() and (each.isalnum() or each in " .:") else _utf16(each) for each in text)
        return "".join(plain)

    def equation(self, equation: Equation) -> str:
        if equation.cited:
            cited = _math(_with_cited(equation.cited, dict(equation.cited_names)))
            return f"\\derivename{{{cited}}}{{%\n{self.equation(Equation(equation.latex))}}}"
        # The breaking of lines respaces a formula, and so must see the names too.
        names = {breaking.lines(shown, _WIDEST_SCALED)[0]: cited for shown, cited in equation.cited_names}
        rows = [_math(_with_cited(row, names)) for row in breaking.lines(equation.latex, _EQUATION)]
        if equation.label and any("{gathered}" in row for row in rows):
            # A broken entry would read back as more rows of its matrix.
            return _math(_with_cited(equation.latex, dict(equation.cited_names)))
        return rows[0] if len(rows) == 1 else f"\\begin{{aligned}}\n{breaking.aligned(rows)}\n\\end{{aligned}}"

    def columns(self, table: Table) -> list[float]:
        return column_widths(table, _SMALL_LINE)

    def share(self, width: float) -> str:
        return f"{width / _SMALL_LINE - 0.0001:.4f}"

    def gap(self, table: Table) -> str:
        """Half of the space between two columns, as a share of the line."""
        return self.share(column_gap(table, _SMALL_LINE) / 2)

    def is_tall(self, row: tuple[Text, ...]) -> bool:
        return "frac" in self.text(row) or natural_width(row)[1] > _SMALL_LINE

    def paired(self, header: tuple[Text, ...], row: tuple[Text, ...]) -> list[tuple[Text, Text]]:
        return list(zip(header, row, strict=True))


def _utf16(character: str) -> str:
    data = character.encode("utf-16-be", "replace")
    return "".join(rf"\unichar{{{int.from_bytes(data[k : k + 2])}}}" for k in range(0, len(data), 2))


def _word(word: str) -> str:
    """A long word may break anywhere, as a last resort. Pairs that TeX would merge, such as `--`, are kept apart."""
    characters = [_character(each) for each in word]
    for position in range(1, len(word)):
        if word[position - 1] == word[position] and word[position] in "-,":
            characters[position] = "{}" + characters[position]
        if word[position] == "'" and word[position - 1].isalpha() and word[position + 1 : position + 2].isalpha():
            characters[position] = "'"  # an apostrophe
    if len(word) > _LONGEST_UNBROKEN:
        for position in range(4, len(word) - 2):
            if word[position - 1] in "/_*+,)":
                characters[position] = r"\allowbreak{}" + characters[position]
            elif position % 4 == 0:
                characters[position] = ("%\n" if position % 200 == 0 else "") + r"\derivesplit{}" + characters[position]
    return "".join(characters)


@cache
def _character(character: str) -> str:
    if character.isascii():
        return _ASCII.get(character, character)
    known = get_builtin_uni2latex_dict().get(ord(character))
    if known is not None and _KNOWN.match(character) and not _NEEDS_A_PACKAGE.search(known):
        return f"{{{known}}}"
    base, *marks = list(unicodedata.normalize("NFKD", character))
    accents = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u", "\u0307": "."}
    accents |= {"\u0308": '"', "\u030c": "v", "\u0323": "d", "\u0326": "c", "\u0327": "c"}
    if base.isascii() and len(marks) == 1 and marks[0] in accents:
        return f"{{\\{accents[marks[0]]}{{{base}}}}}"
    compatible = printable(unicodedata.normalize("NFKC", character))
    return "".join(map(_character, code_point(character) if compatible == character else compatible))


def _with_cited(latex: str, names: dict[str, str]) -> str:
    """Each of the names as a macro that typesets it, and that a citation reads as the other."""

    def as_macro(found: re.Match[str]) -> str:
        cited = names[found[0]]
        is_raised_twice = "^" in cited and latex.startswith("^", found.end())
        return rf"\derivename{{{f'({cited})' if is_raised_twice else cited}}}{{{found[0]}}}"

    if not names:
        return latex
    longest_first = sorted(names, key=len, reverse=True)
    shown = "|".join(
        re.escape(each) + ("(?![A-Za-z])" if _ENDS_IN_COMMAND.search(each) else "") for each in longest_first
    )
    pattern = rf"(?P<name>{shown})(?!{_MORE_OF_A_NAME})|{_NO_NAME}"
    return re.sub(pattern, lambda found: as_macro(found) if found["name"] else found[0], latex)


def _math(latex: str) -> str:
    latex = latex.replace(r"\boxed", r"\derivechanged")
    return "".join(each if each.isascii() else rf"{{\text{{{_character(each)}}}}}" for each in latex)


def _flowing(latex: str, display: bool, measure: float) -> str:
    """Pieces between which TeX may end the line. A piece that is still too wide is scaled, or shown as source."""
    parts: list[str] = []
    for depth, piece in breaking.pieces(breaking.chunks(latex, measure)):
        body = (r"\displaystyle " if display else "") + _math(breaking.continued(piece) if parts else piece.latex[1:-1])
        if parts:
            parts.append(rf"\penalty{min(depth, 8) ** 2 * 15}%" + "\n")
        if piece.width > _WIDEST_SCALED:
            parts.append(rf"\texttt{{{' '.join(map(_word, piece.latex[1:-1].split()))}}}")
        else:
            parts.append(f"${body}$" if piece.width < min(4, measure / 2) and body else rf"\derivemath{{{body}}}")
    return "".join(parts)
