"""From a formula's text to its written tree."""

from __future__ import annotations

from derive.syntax import characters, input_caps
from derive.syntax.errors import FormulaError
from derive.syntax.grammar import match_grammar
from derive.syntax.mistakes import check_brackets, unexpected
from derive.syntax.plain_builder import PlainBuilder
from derive.syntax.plain_tokens import plain_tokens
from derive.syntax.tree import Node, Span
from derive.syntax.vocabulary import Vocabulary

__all__ = ["FormulaError", "Vocabulary", "parse"]


def parse(text: str, vocabulary: Vocabulary) -> Node:
    """Read a plain formula and its `$LaTeX$` parts. A name that is not declared is left for the caller to refuse."""
    if len(text) > input_caps.MAX_LENGTH:
        message = f"the formula is longer than the limit of {input_caps.MAX_LENGTH} characters"
        raise FormulaError(message, Span(0, 1), "name its parts in [define]")
    characters.refuse_controls(text)
    tokens = plain_tokens(text, vocabulary)
    check_brackets(text, tokens)
    phrase = match_grammar("plain", tokens, lambda index: unexpected(text, tokens, index))
    node = PlainBuilder(text, vocabulary).build(phrase)
    if len(text) > input_caps.MAX_DEPTH or "^" in text or "**" in text or not text.isascii():
        input_caps.check_size(node)
    return node
