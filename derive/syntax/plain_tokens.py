"""The tokens of a plain formula."""

from __future__ import annotations

import re

from derive.syntax import characters
from derive.syntax.errors import FormulaError
from derive.syntax.grammar import END, Token
from derive.syntax.names import read_name
from derive.syntax.tree import CONNECTIVES, Span
from derive.syntax.vocabulary import Vocabulary

_SIGNS = characters.SIGNS | {"**": ("^", "^"), "~=": ("RELATION", "~="), ".": (".", ".")}
_TOKEN = re.compile(
    rf"{characters.SPACE}*(?:"
    r"(?P<NAME>[A-Za-z][A-Za-z0-9_]*+(?![^ -~]|['{\\]|\s*\^\s*[*{\\∗⋆]))"
    r"|(?P<NUMBER>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)"
    r"|(?P<LATEX>\$\$[^$]+\$\$|\$[^$]*\$)"
    r"|(?P<foreign><=>|<->|==>|=>|->|=<|<>|/=|===)"
    rf"|(?P<sign>{'|'.join(re.escape(sign) for sign in sorted(_SIGNS, key=len, reverse=True))})"
    rf"|(?P<SUPERSCRIPT>{characters.SUPERSCRIPT})"
    r"|(?P<other>.|\Z))",
    re.DOTALL,
)
_FOREIGN = {"<=>": "iff", "<->": "iff", "=<": "<=", "=>": "implies` or `>=", "<>": "!=", "/=": "!=", "===": "="}


def plain_tokens(text: str, vocabulary: Vocabulary) -> list[Token]:
    tokens: list[Token] = []
    at = 0
    while True:
        found = _TOKEN.match(text, at)
        assert found and found.lastgroup
        kind = found.lastgroup
        value = found[kind]
        start, at = found.span(kind)
        if kind == "sign":
            kind, value = _SIGNS[value]
        elif kind == "NUMBER":
            value = value.replace("−", "-")
        elif kind == "foreign":
            hint = f"write `{_FOREIGN.get(value, 'implies')}`"
            raise FormulaError(f"`{value}` is not an operator", Span(start, at), hint)
        elif kind == "other":
            if not value:
                end = tokens[-1].end if tokens else 0
                return [*tokens, Token(END, "", end, end)]
            kind = "NAME"
            value, at = _spelled_name(text, start, vocabulary)
        if kind == "NAME" and value in CONNECTIVES:
            kind = value
        tokens.append(Token(kind, value, start, at))


def _spelled_name(text: str, start: int, vocabulary: Vocabulary) -> tuple[str, int]:
    if text[start] != "{" and (spelling := read_name(text, start)):
        written = text[start : spelling.end]
        meant = vocabulary.printed_as(spelling.name, written) if written != spelling.name else []
        return (meant[0] if len(meant) == 1 else spelling.name), spelling.end
    if text[start] == "$":
        raise FormulaError("this `$` is never closed", Span(start, start + 1), "end the LaTeX with another `$`")
    if command := re.match(r"\\[A-Za-z]*", text[start:]):
        span = Span(start, start + command.end())
        raise FormulaError(f"`{command[0]}` is LaTeX", span, "put LaTeX between dollar signs, as in '$\\frac{a}{b}$'")
    raise characters.stray(text[start], Span(start, start + 1))
