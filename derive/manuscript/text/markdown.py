"""From Markdown to atoms. LaTeX may stand anywhere in it, so this extends the scanner of LaTeX."""

from __future__ import annotations

import re
from collections import deque
from pathlib import Path

from derive.manuscript.text import commands
from derive.manuscript.text.atoms import Atom
from derive.manuscript.text.expansion import EQUATION_NUMBER
from derive.manuscript.text.files import FILLER, File, hidden
from derive.manuscript.text.latex import EVENTS, LatexScanner
from derive.read.manuscript.macros import DEFINERS
from derive.read.source import Source

_FRONT_MATTER = re.compile(r"---[ \t]*\n(?=[\w-]+:|#).*?\n(?:---|\.\.\.)[ \t]*$", re.DOTALL | re.MULTILINE)
_TITLE = re.compile(r"^title:[ \t]*(.*)", re.MULTILINE)
_HIDDEN = re.compile(
    r"(?P<kept>\\[`<])"
    r"|^[ \t>]{0,12}(?P<fence>`{3,}+(?![^\n]*`)|~{3,}+)[ \t]*(?P<language>[^\n]*)"
    r"(?P<code>.*?)(?:\n[ \t>]{0,12}(?P=fence)[`~]*+[ \t]*$|\Z)"
    r"|<!--(?P<comment>.*?)(?:-->|\Z)"
    r"|(?<!~)~~(?=[^\s~])(?:[^\n~]|\n(?!\n)|~(?!~)){1,2000}+(?<=\S)~~|\{--.{1,2000}?--\}"  # struck out
    r"|<(?P<struck>del|s|strike)>.{0,2000}?</(?P=struck)>|^\[(?://|comment)\]:[^\n]*"
    r"|(?<=\$)`(?P<quoted>[^`\n]+)`(?=\$)"
    r"|(?P<ticks>`++)(?:(?:[^\n]|\n(?!\n)){1,300}?(?<!`)(?P=ticks)(?!`))?"
    r"|(?<=\])\((?:https?:|#|[\w./-]{1,200}\.[a-z]{3,4}[ )])[^()\n]{0,500}(?:(?<=\))|\))|https?://[^\s)>]+"
    r"|\[-?@(?!eq-|eq:)[^\[\]]{0,300}\]"
    r"|</?(?:span|div|br|p|b|i|em|strong|img|a|center)(?: [a-z]+=[^<>\n]{0,300})? ?/?>"
    r"|^[ ]{0,3}>(?:[ ]>){0,5}(?=[ \n])",
    re.DOTALL | re.MULTILINE,
)
_DIRECTIVE = re.compile(r"\s*derive:(.*)", re.DOTALL)
_MARKUP = (
    r"^[ \t\f]{0,12}(?:(?P<heading>#{1,6})[ \t]|(?P<div>:{3,}[^\n]*)|(?P<rule>[-=*_][-=*_ ]{2,}+$)"
    r"|(?P<item>[-*+•]|\d{1,2}[.)]|\((?:[a-z]|[ivx]{1,4})\))[ \t]|(?P<caption>(?:Table)?:[ \t]))"
    r"|(?P<reference>@(?:eq|thm|lem|prp|cor)[-:][\w-]+|\\@ref\([^()\n]{1,100}\))|(?P<attributes>\{[#.][^{}\n]*\})"
    r"|(?P<variable>(?<![\w*}])(?:\*[A-Za-z]\*|_[A-Za-z]_)(?![\w*]))"
    r"|(?P<script><su[bp]>[^<>\n]{1,40}</su[bp]>|(?<=[\w*])~\w{1,10}~)"
    r"|(?P<bold>\*\*+|__+|(?<![\w)$}])[*_](?=\S)|(?<=[^\W\d]|[.:])\*(?!\w))"
    r"|(?P<image>!\[)|\||\n"
)
_TABLE_RULE = re.compile(r"\n(?=[^\n]*\|)[ \t]*+\|?[ \t]*+:?-[-:| \t]*+$", re.MULTILINE)
_NUMBER_BESIDE = re.compile(
    rf"[ \t]*\{{#([^{{}}\s]+)[^{{}}\n]*\}}|[,.]?\s{{0,8}}{EQUATION_NUMBER}[ \t]*$", re.MULTILINE
)
_BOOKDOWN_LABEL = re.compile(r"\(\\#([^()\s]+)\)")
_DIV_NAME = re.compile(r"[#.]?([A-Za-z]+)(-[\w-]+)?")
_CAPTION = re.compile(r"[*_]{0,2}(?:Figure|Fig\.|Table) ?[A-Z]?\d+[*_]{0,2}[.:]")
_BIBLIOGRAPHY = re.compile(r"[\d. *]{0,10}(?:references|bibliography|literature cited)[ *:]*(?:\{.*)?", re.IGNORECASE)
_NEXT_HEADING = re.compile(r"^(?:#{1,6}[ \t]|\W{0,3}(?:Appendi|APPENDI|Supplement))", re.MULTILINE)
_PLAIN_HEADING = re.compile(
    r"(?:\d{1,2}(?:\.\d{1,2}){0,3}|[A-H]|Appendix [A-Z]\S{0,4}) +[A-Z][^\n]{0,100}(?<![.,:;])\n\n"
)
_QUOTATION = re.compile(" {0,3}>")
_PRICE = re.compile(r"\d[\d,.]*[kKmM]?(?:[-–/]|\s+[A-Za-z]{2}|[,.;:)]?\s*$|[,.;:)]\s+[A-Za-z]{2})")
_FARTHEST_DOLLAR = 500  # how far to look when telling a price from a formula
_LATEX_EVENT = re.compile(EVENTS, re.DOTALL)


class MarkdownScanner(LatexScanner):
    # The scanner knows `\begin` by the first two groups, and no other event starts with it.
    _events = re.compile(rf"\\(begin|end)\s*\{{([^{{}}]*)\}}|{_MARKUP}|\\[A-Za-z@]+|\\.|\$\$?|[{{}}&_^]", re.MULTILINE)

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._fences: dict[int, int] = {}  # where each ```math block starts and ends
        self.expander.has_bare_percent = True
        self._divs: list[str] = []
        self._typed: list[str] = []  # the blocks that end with their line or their paragraph

    def _open(self, source: Source) -> File:
        if self._files:
            return super()._open(source)
        directives: deque[Atom] = deque()

        def hide(match: re.Match[str]) -> str:
            if match["comment"] and (directive := _DIRECTIVE.match(source.text, *match.span("comment"))):
                directives.append(Atom("directive", directive[1], source, *directive.span(1)))
            if match["fence"] and match["language"].strip(" {}.") == "math":
                before, after = (
                    source.text[match.start() : match.start("code")],
                    source.text[match.end("code") : match.end()],
                )
                self._fences[match.start("code") - 2] = match.end("code")
                return hidden(before[:-2]) + "$$" + match["code"] + hidden(after)
            if match["quoted"]:
                return match[0]
            return match["kept"] or hidden(match[0])

        text = source.text
        if front := _FRONT_MATTER.match(text):
            title = _TITLE.search(front[0])
            self.title = title[1].strip().strip("\"'") if title else ""
            text = hidden(front[0]) + text[front.end() :]
        return File(source, _HIDDEN.sub(hide, text), directives)

    def _handle(self, event: re.Match[str], text: str, source: Source) -> int:
        start, end = event.span()
        if len(self._files) > 1:
            latex = _LATEX_EVENT.match(text, start)
            return super()._handle(latex, text, source) if latex else start + 1
        match event.lastgroup:
            case "heading":
                return self._heading(end)
            case "div":
                self._div(event["div"], start)
            case "item":
                self._emit("item", "", start)
            case "caption" | "image":
                self._begin_typed("caption", start)
            case "reference":
                self._emit("reference", event[0].removeprefix("\\@ref(").strip("@)"), start)
            case "script":
                self._marked_script(event)
            case "variable":
                self._text_symbol("symbol", start + 1, end - 1)
            case "bold":
                self._emit("bold", "", start)
            case "rule" | "attributes":
                pass
            case _ if event[0] == "\n":
                return self._line(end)
            case _ if event[0] == "|":
                self._bar(start)
            case _:
                return super()._handle(event, text, source)
        return end

    def _prose(self, start: int, end: int) -> None:
        if start == 0 and len(self._files) == 1 and not self._typed and self._starts_table(0):
            self._begin_typed("table", 0)
        super()._prose(start, end)

    def _end_of_line(self, offset: int) -> int:
        end = self._file.text.find("\n", offset)
        return len(self._file.text) if end < 0 else end

    def _begin_typed(self, block: str, offset: int) -> None:
        self._end_typed(offset)
        self._typed.append(block)
        self._begin(block, offset)

    def _end_typed(self, offset: int) -> None:
        while self._typed:
            self._end(self._typed.pop(), offset)

    def _paragraph(self, offset: int) -> None:
        self._end_typed(offset)
        super()._paragraph(offset)

    def _starts_table(self, start: int) -> bool:
        end = self._end_of_line(start)
        return "|" in self._file.text[start:end] and bool(_TABLE_RULE.match(self._file.text, end))

    def _line(self, start: int) -> int:
        """Act on the start of a line."""
        text = self._file.text
        end = self._end_of_line(start)
        line = text[start:end]
        self._is_glued = False
        if "heading" in self._typed or ("table" in self._typed and "|" not in line):
            self._end_typed(start)
        if not line.strip(" \t") or (not line.strip() and self._file.source.text[start:end].strip() == ">"):
            self._paragraph(start)
        elif "table" in self._typed:
            self._emit("row", "", start)
            return end if _TABLE_RULE.match(text, start - 1) else start
        elif self._starts_table(start):
            self._begin_typed("table", start)
        elif text.startswith("\n\n", start - 2):
            if _CAPTION.match(line):
                self._begin_typed("caption", start)
            elif _PLAIN_HEADING.match(text, start) or _BIBLIOGRAPHY.fullmatch(line) or _is_underlined(text, end):
                return self._heading(start)
        return start

    def _heading(self, start: int) -> int:
        text = self._file.text
        end = self._end_of_line(start)
        title = text[start:end].strip()
        self._paragraph(start)
        if any(self._divs[-5:]):
            return end  # the name of a theorem
        if self._blocks[-1:] == ["abstract"]:
            self._end("abstract", start)
        self._emit("section", "", start)
        if _BIBLIOGRAPHY.fullmatch(title):
            following = _NEXT_HEADING.search(text, end)
            return following.start() - 1 if following else len(text)
        if title.strip("*: ").lower() == "abstract":
            self._begin("abstract", start)
            return end
        if not self.title and text.startswith("# ", max(0, start - 2)) and len(self.atoms) < 10:
            self.title = title
        self._begin_typed("heading", start)
        return start

    def _div(self, fence: str, offset: int) -> None:
        """Quarto's `::: {#thm-name}`, and bookdown's `::: {.theorem}`."""
        name = _DIV_NAME.search(fence)
        self._paragraph(offset)
        if name:
            kind = commands.ENVIRONMENTS.get(name[1].lower(), "")
            self._divs.append(kind if kind in ("theorem", "proof", "statement", "abstract") else "")
            if self._divs[-1]:
                self._begin(kind, offset)
                self._emit("label", name[0].lstrip("#."), offset)
        elif self._divs and (kind := self._divs.pop()):
            self._end(kind, offset)

    def _bar(self, offset: int) -> None:
        text = self._file.text
        if "table" not in self._typed:
            self._emit("word", "|", offset)
        elif offset and text[max(0, offset - 8) : offset].rstrip(" \t")[-1:] != "\n":
            is_last = text[offset + 1 : offset + 9].lstrip(" \t\f")[:1] in ("\n", "")
            if not is_last:
                self._emit("cell", "&", offset)

    def _marked_script(self, event: re.Match[str]) -> None:
        """`<sub>0</sub>`, `<sup>2</sup>`, or Pandoc's `~0~`."""
        opening, closing = ("~", "~") if event[0].startswith("~") else ("<sub>", "</sub>")
        self._text_symbol("script", event.start() + len(opening), event.end() - len(closing))
        atom = self.atoms[-1]
        if atom.tokens:
            first, last = atom.tokens[0], atom.tokens[-1]
            sign = "^" if event[0].startswith("<sup") else "_"
            atom.tokens = [first.saying(sign), first.saying("{"), *atom.tokens, last.saying("}")]
            atom.end = event.end()

    def _delimited(self, event: re.Match[str]) -> int:
        text, start = self._file.text, event.end()
        if event.start() in self._fences:
            end = self._fences[event.start()]
            self._formula(start, end, "displaymath")
            return end
        if event[0] != "$":
            return self._numbered(super()._delimited(event))
        end, is_closed = self._closing(start, "$", min(len(text), start + _FARTHEST_DOLLAR))
        written = text[start:end]
        # As in Pandoc, a closing dollar follows no space and precedes no digit. Converters put spaces inside both.
        is_tight = is_closed and not written[-1:].isspace() and not text[end + 1 : end + 2].isdigit()
        if not is_tight and _PRICE.match(written[:60]):
            self._emit("word", "$", start)
            return start
        if not is_closed and not re.search(r"[\\_^=<>]", written):
            return start
        if is_closed and len(written) > 2 and written[0] == written[-1] == "`":
            self._formula(start + 1, end - 1)
            return end + 1
        return super()._delimited(event)

    def _display(self, name: str, start: int, text: str, source: Source) -> int:
        return self._numbered(super()._display(name, start, text, source))

    def _numbered(self, end: int) -> int:
        """Take the number or the label that stands after a display."""
        number = _NUMBER_BESIDE.match(self._file.text, end)
        if not number or not self.atoms or not self.atoms[-1].is_display:
            return end
        self.atoms[-1].labels += (number[1] or number[2],)
        return number.end()

    def _formula(self, start: int, end: int, environment: str = "", problem: str = "") -> Atom:
        """MathJax keeps the macros that a formula defines."""
        text, source = self._file.text, self._file.source
        while (event := _LATEX_EVENT.search(text, start, end)) and event[0] in DEFINERS:
            if text[start : event.start()].strip():
                break
            start = min(end, self._define(event, text, source))
        atom = super()._formula(start, end, environment, problem)
        if _QUOTATION.match(source.text, source.offset_of(source.line_of(start), 1)):
            # The marks of a block quotation are hidden, and are no relations.
            atom.tokens = [token for token in atom.tokens if token.text != ">" or text[token.start] != FILLER]
        if environment and atom.tokens:
            _unwrap(atom)
        return atom


def _is_underlined(text: str, end_of_line: int) -> bool:
    return text.startswith(("\n===", "\n---"), end_of_line)


def _unwrap(display: Atom) -> None:
    """Take out bookdown's `(\\#eq:name)`, and a display environment that stands between the dollars."""
    for label in list(_BOOKDOWN_LABEL.finditer(display.source.text, display.start, display.end))[:50]:
        display.labels += (label[1],)
        display.tokens = [token for token in display.tokens if not label.start() <= token.start < label.end()]
    first = next((token.text for token in display.tokens if token.text != " "), "")
    name = first.removeprefix("\\begin{").rstrip("*}")
    if first.startswith("\\begin{") and name in ("equation", "align", "gather", "eqnarray", "multline"):
        display.environment = name
        display.tokens = [token for token in display.tokens if token.text not in (first, first.replace("begin", "end"))]
