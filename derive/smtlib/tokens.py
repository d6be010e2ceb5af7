"""The tokens and nested lists of an SMT-LIB file, by section 3.1 of the standard, version 2.6."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from derive.read.errors import InputError
from derive.read.source import Source

RESERVED = ("!", "_", "as", "let", "forall", "exists", "match")
# Real files also write `007` and `1.`, and put commas in names. None of these can mean anything else.
NUMBER = re.compile(r"[0-9]+(?:\.[0-9]*)?")
_SYMBOL = re.compile(r"(?![0-9])[A-Za-z0-9~!@$%^&*_+=<>.?/,-]+|\|[^|\\]*\|")
_TOKEN = re.compile(r""";[^\n\r]* | [()] | "(?:[^"]|"")*+" | \|[^|]*\| | [^\s()";|]+ | ["|]""", re.VERBOSE | re.ASCII)


class Token(NamedTuple):
    text: str
    start: int

    @property
    def symbol(self) -> str:
        """`x` and `|x|` are one symbol."""
        return self.text.strip("|")

    @property
    def kind(self) -> Literal["reserved", "symbol", "number", "keyword", "other"]:
        if self.text in RESERVED:
            return "reserved"
        if _SYMBOL.fullmatch(self.text):
            return "symbol"
        if NUMBER.fullmatch(self.text):
            return "number"
        return "keyword" if self.text[0] == ":" else "other"


class Brackets(NamedTuple):
    items: list[Token | Brackets]
    start: int
    end: int


Expression = Token | Brackets


def error_at(source: Source, part: Expression, message: str, hint: str = "") -> InputError:
    return InputError.at(source.place(part.start), message, hint)


def shown(source: Source, part: Expression) -> str:
    text = part.text if isinstance(part, Token) else source.text[part.start : min(part.end, part.start + 200)]
    return " ".join(text.split())[:60]


def commands_in(source: Source) -> Iterator[Brackets]:
    opened: list[tuple[int, list[Expression]]] = []
    for match in _TOKEN.finditer(source.text):
        token = Token(match[0], match.start())
        if token.text[0] == ";":
            continue
        if token.text in ('"', "|"):
            raise error_at(source, token, f"this `{token.text}` is never closed")
        if token.text == "(":
            opened.append((token.start, []))
        elif not opened:
            raise error_at(source, token, f"expected `(` to start a command, not `{token.text[:40]}`")
        elif token.text != ")":
            opened[-1][1].append(token)
        else:
            start, items = opened.pop()
            closed = Brackets(items, start, match.end())
            if opened:
                opened[-1][1].append(closed)
            else:
                yield closed
    if opened:
        raise InputError.at(source.place(opened[0][0]), "this `(` is never closed")
