"""Parse a formula whose `$...$` parts are as a manuscript has them: with macros, rows and punctuation."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from derive.read.manuscript.layout import ASIDE, OR
from derive.read.manuscript.macros import Macros, expand, refuse_obstacles
from derive.read.manuscript.statements import ARROWS, Statement, has, pieces_of, statements_of
from derive.read.manuscript.tokens import Token, spaced, split_at, tokenize, trimmed
from derive.syntax.parse import FormulaError, Vocabulary, parse
from derive.syntax.tree import Node, Span
from derive.syntax.walk import with_children

_STRUCTURE = re.compile(r"\\.|%[^\n]*|[{}$]", re.DOTALL)


def parse_with_macros(text: str, vocabulary: Vocabulary, macros: Macros) -> Node:
    """The spans of the tree, and of an error, are offsets into `text`."""
    tokens: list[Token] = []
    done = 0
    for start, end in _latex_parts(text):
        tokens += (Token(text[offset], offset, offset + 1) for offset in range(done, start))
        statements = read_statements(text, start + 1, end - 1, macros)
        tokens += spaced(joined(statements, Token("$", start, start + 1), Token("$", end - 1, end), macros))
        done = end
    tokens += (Token(text[offset], offset, offset + 1) for offset in range(done, len(text)))
    owners = [token for token in tokens for _ in token.text] + [Token("", len(text), len(text))]

    def in_text(span: Span) -> Span:
        covered = owners[min(span.start, len(owners) - 1) : max(span.end, span.start + 1)] or owners[-1:]
        return Span(min(token.start for token in covered), max(token.end for token in covered), span.latex)

    try:
        return with_spans(parse("".join(token.text for token in tokens), vocabulary), in_text)
    except FormulaError as error:
        raise FormulaError(error.message, in_text(error.span), error.hint) from None


def read_statements(text: str, start: int, end: int, macros: Macros) -> list[Statement]:
    return statements_of(pieces_of(expand(tokenize(text, start, end), macros)))


def _latex_parts(text: str) -> Iterator[tuple[int, int]]:
    """Dollar signs inside braces, as in `\\text{if $x > 0$}`, or in a comment do not end a part."""
    offset = 0
    while (start := text.find("$", offset)) >= 0:
        depth = 0
        for mark in _STRUCTURE.finditer(text, start + 1):
            depth += (mark[0] == "{") - (mark[0] == "}")
            if mark[0] == "$" and depth <= 0:
                offset = mark.end()
                yield start, offset
                break
        else:
            return


def joined(statements: Sequence[Statement], opening: Token, closing: Token, macros: Macros) -> list[Token]:
    """One formula for the parser that says all of the statements."""
    _refuse_doubts(statements, macros)
    parts = [part for statement in statements for part in _consecutive(statement.tokens)]
    if len(parts) < 2:
        return [opening, *(parts[0] if parts else [opening.saying(" ")]), closing]
    tokens = []
    for part in parts:
        first, last = part[0], part[-1]
        tokens += [Token(" and $", first.start, first.start), *part, Token("$", last.end, last.end)]
    return [opening.saying("($"), *tokens[1:], closing.saying(")")]


def _refuse_doubts(statements: Sequence[Statement], macros: Macros) -> None:
    for statement in statements:
        refuse_obstacles(statement.tokens, macros)
        if statement.doubt:
            raise statement.doubt
        if aside := statement.aside or next((token for token in statement.tokens if token.text == ASIDE), None):
            hint = "give each relation a row and a label of its own"
            raise aside.error("cannot tell whether the part after this word is a definition or a condition", hint)
    loose = [statement for statement in statements if has(statement.tokens, ARROWS | {OR})]
    if 0 < len(loose) < len(statements):
        message = "this has two readings: the relations beside it may stand inside the arrow or `or`, or outside"
        raise loose[0].tokens[0].error(message, r"join them with \text{ and }, in brackets where needed")


def _consecutive(tokens: list[Token]) -> list[list[Token]]:
    """On paper, `A => B => C` says that each line follows from the one before."""
    parts = split_at(tokens, ARROWS)
    if len(parts) <= 3:
        return [tokens]
    return [trimmed([*parts[k - 1], *parts[k], *parts[k + 1]]) for k in range(1, len(parts), 2)]


def with_spans(node: Node, moved: Callable[[Span], Span]) -> Node:
    """A copy of a written tree with each span moved."""
    copy = with_children(node, [with_spans(child, moved) for child in node.children])
    return replace(copy, span=node.span and moved(node.span))
