"""The structure of a formula in LaTeX: enough to measure it, to break it and to compare two of them."""

from __future__ import annotations

import re
from collections import deque
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

Row: TypeAlias = "tuple[LatexAtom, ...]"

_TOKEN = re.compile(
    r"""\\(?:text|operatorname\*?|mathrm|mathit|mathsf|begin|end)\{[^{}]*\}
      | \\(?:left|right|middle|[bB]igg?[lr]?)(?![a-zA-Z])\s*(?:\\[a-zA-Z]+|\\?.)
      | \\[a-zA-Z]+ | \\. | \d{1,20}(?:\.\d{1,20})? | \S""",
    re.VERBOSE,
)
FRACTIONS = (r"\frac", r"\dfrac", r"\tfrac")
_ONE_ARGUMENT = re.compile(r"\\(sqrt|(wide)?(hat|tilde)|bar|d?dot|(over|under)line|boxed|substack|math[a-z]+|text)")
_CLOSER = {"{": "}", "(": ")", "[": "]", r"\{": r"\}", r"\lvert": r"\rvert"}

# Where a formula may break, from the best place to the worst.
IFF, IMPLIES, OR, AND, COMMA, RELATION, SUM, PRODUCT = range(8)
_LEVELS = {
    token: level
    for level, tokens in {
        IFF: r"\iff \Leftrightarrow \Longleftrightarrow",
        IMPLIES: r"\implies \Rightarrow \Longrightarrow",
        OR: r"\lor \vee \text{or}",
        AND: r"\land \wedge \text{and}",
        COMMA: r", ; : \colon \quad \qquad",
        RELATION: r"= < > \le \leq \ge \geq \ne \neq \approx \in \mid",
        SUM: r"+ - \pm \mp",
        PRODUCT: r"\cdot \times /",
    }.items()
    for token in tokens.split()
}
# In ems, for Computer Modern.
_LEVEL_WIDTH = {IFF: 3.0, IMPLIES: 2.8, OR: 1.7, AND: 2.4, COMMA: 0.6, RELATION: 1.35, SUM: 1.25, PRODUCT: 0.8}
_SPACES = {r"\,": 0.17, r"\:": 0.23, r"\;": 0.28, "\\ ": 0.34, "~": 0.34, r"\!": 0.0, r"\quad": 1.0, r"\qquad": 2.0}


@dataclass(frozen=True)
class LatexAtom:
    """A token, a command with its `arguments`, or brackets (`head` and `tail`) around `inner`; then its scripts."""

    head: str
    arguments: tuple[Row, ...] = ()
    inner: Row = ()
    tail: str = ""
    scripts: tuple[tuple[str, LatexAtom], ...] = ()

    @cached_property
    def latex(self) -> str:
        parts = [self.head, *(f"{{{show(argument)}}}" for argument in self.arguments), show(self.inner), self.tail]
        return _glue(parts + [sign + script.latex for sign, script in self.scripts])

    @cached_property
    def level(self) -> int | None:
        """How loosely this atom binds, if it is an operator."""
        if self.head in (r"\mathbin", r"\mathrel"):
            return SUM if self.head == r"\mathbin" else RELATION
        return _LEVELS.get(self.head.replace(" ", ""))

    @property
    def is_space(self) -> bool:
        return self.head in _SPACES

    @property
    def is_bracket(self) -> bool:
        return bool(self.tail) and self.head != "{" and not self.is_array

    @property
    def is_array(self) -> bool:
        return self.head.startswith(r"\begin")

    @cached_property
    def cells(self) -> list[list[Row]]:
        return [split(line, "&") for line in split(self.inner, "\\\\")]

    @cached_property
    def width(self) -> float:
        """An estimate in ems, which errs on the wide side."""
        return self._bare_width() + max((0.78 * script.width + 0.05 for _, script in self.scripts), default=0)

    def _bare_width(self) -> float:
        if self.is_array:
            return sum(self.column_widths()) + len(self.column_widths()) + 1
        if self.tail:
            return width(self.inner) + (0 if self.head == "{" else 1.4 if len(self.head) > 2 else 0.8)
        if self.arguments:
            return max(map(width, self.arguments)) + (1.0 if self.head == r"\sqrt" else 0.25)
        if self.is_space:
            return _SPACES[self.head]
        if self.level is not None:
            return _LEVEL_WIDTH[self.level]
        if self.head.endswith("}") and "{" in self.head:
            return 0.52 * len(self.head[self.head.index("{") + 1 : -1]) + 0.2
        if re.fullmatch(r"\\(exp|log|ln|sinh?|cosh?|tanh?|arctan|min|max|sup|inf|lim|det)", self.head):
            return 0.52 * len(self.head)
        if self.head[0].isdigit():
            return 0.5 * len(self.head)
        return 0.85 if self.head.isupper() or self.head in "mw" else 0.62 if len(self.head) > 1 else 0.54

    def column_widths(self) -> list[float]:
        count = max(map(len, self.cells))
        return [max(width(line[k]) for line in self.cells if k < len(line)) for k in range(count)]


def parse(latex: str) -> Row:
    tokens = deque(_TOKEN.findall(latex))
    row = _row(tokens)
    while tokens:
        row += (LatexAtom(tokens.popleft()), *_row(tokens))
    return row


def show(row: Row) -> str:
    parts = []
    for position, atom in enumerate(row):
        is_sign = atom.head == "-" and (position == 0 or row[position - 1].level is not None)
        if atom.level == COMMA:
            parts.append(f"{atom.latex} ")
        elif (atom.level is not None and not is_sign) or atom.head in ("&", "\\\\"):
            parts.append(f" {atom.latex} ")
        else:
            parts.append(atom.latex)
    text = _glue(parts).strip()
    return text + " " if row and row[-1].latex == "\\ " else text


def width(row: Row) -> float:
    return sum(atom.width for atom in row)


def split(row: Row, separator: str) -> list[Row]:
    parts: list[Row] = [()]
    for atom in row:
        if atom.head == separator:
            parts.append(())
        else:
            parts[-1] += (atom,)
    return parts


def _glue(parts: list[str]) -> str:
    """Joins with a space only where a command or a number would otherwise run on."""
    glued: list[str] = []
    for part in filter(None, parts):
        if glued and part[0].isalpha() and re.search(r"\\[a-zA-Z]+$", glued[-1][-40:]):
            glued.append(" ")
        elif glued and part[0] == "[" and re.search(r"(\\\\ ?|\\begin\{\w+\})$", glued[-1][-40:]):
            glued.append("{}")  # or the bracket would open an optional argument
        glued.append(part)
    return "".join(glued)


def _ends_group(token: str) -> bool:
    return token == "}" or re.match(r"\\(right|end)(?![a-zA-Z])", token) is not None


def _row(tokens: deque[str], closer: str = "") -> Row:
    row = []
    while tokens and tokens[0] != closer and not _ends_group(tokens[0]):
        *before, atom = _atoms(tokens)
        scripts = []
        while len(tokens) > 1 and tokens[0] in ("_", "^"):
            scripts.append((tokens.popleft(), LatexAtom("{", inner=_argument(tokens), tail="}")))
        row += [*before, LatexAtom(atom.head, atom.arguments, atom.inner, atom.tail, atom.scripts + tuple(scripts))]
    return tuple(row)


def _argument(tokens: deque[str]) -> Row:
    row = _atoms(tokens) if tokens else ()
    return row[0].inner if row and row[0].head == "{" else row


def _atoms(tokens: deque[str]) -> Row:
    """The next atom or, after a bracket that never closes, the bracket and what follows it."""
    head = tokens.popleft()
    if head in FRACTIONS:
        return (LatexAtom(head, (_argument(tokens), _argument(tokens))),)
    if _ONE_ARGUMENT.fullmatch(head) and tokens and tokens[0] != "[":
        return (LatexAtom(head, (_argument(tokens),)),)
    if head in _CLOSER or re.match(r"\\(left|begin)(?![a-zA-Z])", head):
        closer = _CLOSER.get(head, "")
        inner = _row(tokens, closer)
        if tokens and (not closer or tokens[0] == closer):
            return (LatexAtom(head, inner=inner, tail=tokens.popleft()),)
        return (LatexAtom(head), *inner)
    return (LatexAtom(head),)
