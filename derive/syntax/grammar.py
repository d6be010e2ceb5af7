"""What the two grammars share: tokens, the LALR parser, and the building of operators."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from derive.syntax import input_caps
from derive.syntax.errors import FormulaError
from derive.syntax.numerals import as_one_number, read_number
from derive.syntax.tree import Apply, Compare, Matrix, Node, Number, Span, Subs
from derive.syntax.vocabulary import Vocabulary

END = "$END"


class Token(NamedTuple):
    """`kind` is a terminal of the grammar: its text if it is quoted there, or else its name."""

    kind: str
    value: str
    start: int
    end: int
    warning: str = ""


class Phrase(NamedTuple):
    """A rule of the grammar and the tokens and phrases that it matched."""

    rule: str
    children: list[Any]
    start: int
    end: int


class _Terminal(NamedTuple):
    type: str
    token: Token


def _phrase(rule: str, children: list[Any]) -> Phrase:
    parts = [child.token if type(child) is _Terminal else child for child in children]
    return Phrase(rule, parts, parts[0].start, parts[-1].end)


class _Phrases:
    """Has Lark build phrases as it reduces."""

    def __default__(self, rule: str, children: list[Any], _: object) -> Any:
        from lark import Tree

        return Tree(rule, children) if rule.startswith("_") else _phrase(str(rule), children)


@cache
def _parser(grammar: str) -> tuple[Any, dict[str, str]]:
    from lark import Lark

    source = Path(__file__).with_name(f"{grammar}.lark").read_text(encoding="utf-8")
    parser = Lark(source, parser="lalr", lexer="basic", keep_all_tokens=True, transformer=_Phrases())
    return parser, {terminal.pattern.value: terminal.name for terminal in parser.terminals}


def match_grammar(grammar: str, tokens: Sequence[Token], explain: Callable[[int], FormulaError]) -> Phrase:
    """Parse tokens that close with END. `explain` makes the error for the index of a token that does not fit."""
    from lark import UnexpectedToken

    parser, terminals = _parser(grammar)
    feed = parser.parse_interactive("").feed_token
    for index, token in enumerate(tokens):
        try:
            result = feed(_Terminal(terminals.get(token.kind, token.kind), token))
        except UnexpectedToken:
            raise explain(index) from None
    return result


class Builder(ABC):
    """Turns phrases into nodes. The method `_name` builds the grammar's rule `name`."""

    latex = False

    def __init__(self, text: str, vocabulary: Vocabulary) -> None:
        self.text = text
        self.vocabulary = vocabulary
        self._depth = 0

    def build(self, phrase: Phrase) -> Node:
        self._depth += 1
        if self._depth > input_caps.MAX_DEPTH:
            raise input_caps.too_deep(self.span(phrase))
        node = getattr(self, f"_{phrase.rule}")(phrase)
        self._depth -= 1
        return node

    def binding(self, names: Sequence[str], build: Callable[[], Node]) -> Node:
        outer = self.vocabulary
        self.vocabulary = outer.binding(names)
        node = build()
        self.vocabulary = outer
        return node

    def span(self, first: Phrase | Token, last: Phrase | Token | None = None) -> Span:
        return Span(first.start, (last or first).end, self.latex)

    def source(self, first: Phrase | Token, last: Phrase | Token | None = None) -> str:
        return self.text[first.start : (last or first).end]

    def _number(self, phrase: Phrase) -> Node:
        return read_number(phrase.children[0].value, self.span(phrase))

    def _binary(self, phrase: Phrase) -> Node:
        left, operator, right = phrase.children
        return Apply(operator.kind, (self.build(left), self.build(right)), span=self.span(phrase))

    def _prefixed(self, phrase: Phrase) -> Node:
        operator, operand = phrase.children
        if operator.kind == "+":
            return self.build(operand)
        op = {"-": "neg", "√": "sqrt"}.get(operator.kind, operator.kind)
        return Apply(op, (self.build(operand),), span=self.span(phrase))

    def _connected(self, phrase: Phrase) -> Node:
        operands = tuple([self.build(operand) for operand in phrase.children[::2]])
        return Apply(phrase.children[1].kind, operands, span=self.span(phrase))

    def _chain(self, phrase: Phrase) -> Node:
        operators = tuple(token.value for token in phrase.children[1::2])
        operands = [self.build(operand) for operand in phrase.children[::2]]
        for index, operator in enumerate(operators, 1):
            if operator == "~=":
                operands[index] = as_one_number(operands[index])
        return Compare(operators, tuple(operands), span=self.span(phrase))

    @abstractmethod
    def name_in(self, phrase: Phrase) -> str | None:
        """The name, if the phrase is one and nothing more."""

    def distinct_names(self, phrases: list[Phrase]) -> tuple[str, ...]:
        names: dict[str, None] = {}
        for phrase in phrases:
            name = self.name_in(phrase)
            if name is None:
                raise FormulaError("a variable's name belongs here", self.span(phrase), "write one name, such as x")
            if name in names:
                raise FormulaError(f"`{name}` is named twice", self.span(phrase), "remove one of the two")
            names[name] = None
        return tuple(names)

    def whole_number(self, phrase: Phrase, role: str, least: int) -> Number:
        node = self.build(phrase)
        if not isinstance(node, Number) or node.value.denominator != 1 or node.value < least:
            raise FormulaError(f"{role} must be a whole number from {least}", self.span(phrase), "write it in digits")
        return Number(node.value, span=node.span)

    def substitution(self, body: Phrase, settings: list[Phrase], span: Span) -> Node:
        for setting in settings:
            if setting.rule != "chain" or [token.value for token in setting.children[1::2]] != ["="]:
                raise FormulaError("`name = value` belongs here", self.span(setting), "write subs(f, x = a, y = b)")
        names = self.distinct_names([setting.children[0] for setting in settings])
        inner = self.binding(names, lambda: self.build(body))
        return Subs(inner, names, tuple([self.build(setting.children[2]) for setting in settings]), span=span)

    def matrix(self, rows: list[Phrase], cells: list[list[Phrase]], span: Span) -> Node:
        for row, entries in zip(rows, cells, strict=True):
            if len(entries) != len(cells[0]):
                message = f"this row's length is {len(entries)}, but the first row's is {len(cells[0])}"
                raise FormulaError(message, self.span(row), "give every row as many entries")
        return Matrix(tuple(tuple([self.build(entry) for entry in entries]) for entries in cells), span=span)
