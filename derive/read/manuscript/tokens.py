"""LaTeX as a list of tokens, each with its place in the text."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from derive.syntax.errors import FormulaError
from derive.syntax.input_caps import MAX_NESTING, too_nested
from derive.syntax.tree import Span

_TOKEN = re.compile(r"%[^\n]*\n?[ \t]*|\\(begin|end)\s*\{([^{}]*)\}|\\[A-Za-z@]+|\\.|#[1-9]|\s+|:=|[<>!]=|.", re.DOTALL)
_ENDS_IN_WORD = re.compile(r"\\[A-Za-z@]+")


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


RELATIONS = words(
    r"= < > <= >= != ≤ ≥ ≠ ≈ \le \leq \leqslant \leqq \ge \geq \geqslant \geqq \lt \gt \ne \neq \approx \simeq"
    r" \sim \propto \ll \gg \in \notin \to \rightarrow \not \cong \lessgtr \gtrless"
)
OPENING = words(r"{ ( [ \{ \lbrace \lbrack \langle \lvert \lfloor \lceil")
CLOSING = words(r"} ) ] \} \rbrace \rbrack \rangle \rvert \rfloor \rceil")


class Token(NamedTuple):
    """A token from a macro's body has the place of the macro's use."""

    text: str
    start: int
    end: int
    final: bool = False  # it keeps its built-in meaning, whatever is defined later
    row: int = 0
    width: int = 0  # of an explicit space, in eighteenths of an em

    def saying(self, text: str) -> Token:
        return self if text == self.text else Token(text, *self[1:])

    def error(self, message: str, hint: str | None = None) -> FormulaError:
        return FormulaError(message, Span(self.start, self.end, True), hint)


def tokenize(text: str, start: int = 0, end: int | None = None) -> list[Token]:
    """`\\begin{name}` and `\\end{name}` are single tokens, a run of spaces is one space, and comments are dropped."""
    tokens = []
    for match in _TOKEN.finditer(text, start, len(text) if end is None else end):
        written = match[0]
        if match[1]:
            written = f"\\{match[1]}{{{match[2].strip()}}}"
        elif written.isspace():
            written = " "
        elif written[0] == "\\" and written[1:].isspace():
            written = "\\ "
        elif written[0] == "%":
            continue
        tokens.append(Token(written, match.start(), match.end()))
    return tokens


def spaced(tokens: Iterable[Token]) -> Iterator[Token]:
    """The tokens, with a space wherever a command would run into the letter after it."""
    before = ""
    for token in tokens:
        if token.text[0].isalpha() and _ENDS_IN_WORD.fullmatch(before):
            yield token.saying(" ")
        yield token
        before = token.text


def spell(tokens: Iterable[Token]) -> str:
    return "".join(token.text for token in spaced(tokens))


def solid(tokens: Iterable[Token]) -> list[Token]:
    return [token for token in tokens if token.text != " "]


def trimmed(tokens: Sequence[Token], dropped: frozenset[str] = frozenset(" ")) -> list[Token]:
    kept = [index for index, token in enumerate(tokens) if token.text not in dropped]
    return list(tokens[kept[0] : kept[-1] + 1]) if kept else []


def with_depths(tokens: Iterable[Token], *, brackets: bool = True) -> Iterator[tuple[Token, int]]:
    """Each token with the number of braces, environments and brackets round it. A bracket counts as inside itself."""
    depth = 0
    is_delimiter = False
    for token in tokens:
        text = token.text
        if is_delimiter:
            is_delimiter = text == " "
            yield token, max(depth, 1)
            continue
        is_delimiter = brackets and text in (r"\left", r"\right")
        depth += text == "{" or text.startswith("\\begin{") or (brackets and (text in OPENING or text == r"\left"))
        yield token, depth
        closes = text == "}" or text.startswith("\\end{") or (brackets and (text in CLOSING or text == r"\right"))
        depth -= closes and depth > 0


def check_nesting(tokens: Sequence[Token]) -> None:
    if len(tokens) <= MAX_NESTING:
        return
    for token, depth in with_depths(tokens):
        if depth > MAX_NESTING:
            raise too_nested(Span(token.start, token.end, True))


def split_at(tokens: Iterable[Token], separators: frozenset[str]) -> list[list[Token]]:
    """Parts and separators in turn, cut only outside all brackets."""
    parts: list[list[Token]] = [[]]
    for token, depth in with_depths(tokens):
        if depth == 0 and token.text in separators:
            parts += [[token], []]
        else:
            parts[-1].append(token)
    return parts


class Stream:
    """Tokens taken from the front, as TeX takes a command's arguments. Tokens can be put back."""

    def __init__(self, tokens: Sequence[Token]) -> None:
        self._pending = list(reversed(tokens))

    def __bool__(self) -> bool:
        return bool(self._pending)

    def pop(self) -> Token:
        return self._pending.pop()

    def push(self, tokens: Sequence[Token]) -> None:
        self._pending += reversed(tokens)

    def take(self, text: str, *, spaces: bool = True) -> Token | None:
        """The next token if it is this one, after any spaces."""
        index = len(self._pending) - 1
        while spaces and index >= 0 and self._pending[index].text == " ":
            index -= 1
        if index < 0 or self._pending[index].text != text:
            return None
        token = self._pending[index]
        del self._pending[index:]
        return token

    def argument(self, command: Token) -> tuple[list[Token], int]:
        """A group's contents or a single token, and the offset at which it ends."""
        while self and self._pending[-1].text == " ":
            self.pop()
        if not self or self._pending[-1].text == "}":
            raise command.error(f"`{command.text}` lacks an argument")
        first = self.pop()
        return self._until("}", first) if first.text == "{" else ([first], first.end)

    def option(self, *, spaces: bool = True) -> tuple[list[Token], int] | None:
        opening = self.take("[", spaces=spaces)
        return self._until("]", opening) if opening else None

    def _until(self, closing: str, opening: Token) -> tuple[list[Token], int]:
        inside: list[Token] = []
        depth = 0
        while self:
            token = self.pop()
            if depth == 0 and token.text == closing:
                return inside, token.end
            depth += (token.text == "{") - (token.text == "}")
            inside.append(token)
        raise opening.error(f"this `{opening.text}` is never closed", f"add the `{closing}`")
