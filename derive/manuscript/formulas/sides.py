"""Read one side: settle each doubt of its notation, and hand the parser what is left."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

from derive.manuscript.formulas.brackets import Unreadable
from derive.manuscript.formulas.commands import (
    FUNCTIONS,
    OPERATORS,
    OTHER_FUNCTIONS,
    REFUSALS,
    RELATION_NAMES,
    REPEATED,
)
from derive.manuscript.formulas.cutting import LOST_SIGN, MAY_END
from derive.manuscript.formulas.differentials import DIFFERENTIAL, with_differentials
from derive.manuscript.formulas.doubts import Choices
from derive.manuscript.formulas.formula import FractionalRate, Unread
from derive.manuscript.formulas.notation import Notation, is_list, lone_symbol
from derive.manuscript.formulas.reach import Piece, joined
from derive.manuscript.formulas.side_groups import read_group
from derive.manuscript.formulas.side_reader import SideReader, enclosed, is_at_time, listed
from derive.manuscript.formulas.side_scripts import read_script
from derive.manuscript.formulas.side_symbols import read_symbol
from derive.manuscript.formulas.strict import bracketed, call
from derive.manuscript.formulas.symbols import Group, Item, Printed, Symbol, end_of, is_number, split
from derive.read.manuscript.layout import AND, OR, ROW
from derive.read.manuscript.tokens import Token
from derive.syntax.names import GREEK
from derive.syntax.tree import Node, Span

_SIGNS = {r"\pm": "+-", r"\mp": "-+"}
_PASSED = frozenset([*OPERATORS, r"\over"])


@dataclass
class Side:
    node: Node
    doubts: dict[Hashable, int]  # the number of readings of each
    timed: frozenset[str] = frozenset()
    mended: str = ""


def read_side(items: Sequence[Item], span: Span, notation: Notation, choices: Choices) -> Side:
    if state := _under_fractional_derivative(items):
        name = notation.names.of(state.printed)
        return Side(FractionalRate("it is a fractional derivative", name, span=span), {}, frozenset([name]))
    reader = _Reader(items, notation, choices)
    try:
        node = reader.tree()
    except Unreadable as refusal:
        node = Unread(str(refusal), span=span)
    return Side(node, reader.doubts.met, frozenset(reader.timed), reader.mended)


def _under_fractional_derivative(items: Sequence[Item]) -> Symbol | None:
    r"""The state in `{}^C D_t^\alpha x(t)`, `D^q x` or `\frac{d^\alpha x}{dt^\alpha}`."""
    while len(items) > 2 and items[0].text in ("^", "_"):
        items = items[2:]
    letter = "D"
    match items:
        case [Token(text=r"\frac"), Group(items=above), Group(items=[Symbol(), Symbol(printed=Printed("t"))])]:
            letter, items = "d", above
    match items[:-1] if is_at_time(items[1:]) else items:
        case [Symbol() as operator, Symbol(raised=None) as state] if operator.printed.letter == letter:
            return state if operator.raised_label in (*GREEK, "q") else None
    return None


class _Reader(SideReader):
    def __init__(self, items: Sequence[Item], notation: Notation, choices: Choices) -> None:
        super().__init__(items, notation, choices)
        self._sign = 0  # which of the two signs of `\pm` is being read
        self._has_two_signs = False
        self._allows_relations = False

    def tree(self) -> Node:
        items = self.side
        for mark in (MAY_END, LOST_SIGN):
            if mark in self.commands and self.doubts.choose(mark, 3 if mark == LOST_SIGN else 2) == 1:
                items = split(items, mark)[0]
        parts = split(items, ",", ";")
        if len(parts) == 1:
            return self.stand_ins.tree_of(self.value(items))
        values = [self.value(part) for part in parts]
        return self.stand_ins.tree_of(self.stand_ins.node(listed(""), values, items[0].start, end_of(items[-1])))

    def value(self, items: Sequence[Item]) -> list[Token]:
        outer = self._sign, self._has_two_signs
        self._sign, self._has_two_signs = 0, False
        tokens = self.expression(items)
        if self._has_two_signs:
            if outer[0]:  # each level would double the work
                raise Unreadable("it has one `\\pm` inside another")
            self._sign = 1
            values = [tokens, self.expression(items)]
            tokens = self.stand_ins.node(listed("±"), values, items[0].start, end_of(items[-1]))
        self._sign, self._has_two_signs = outer
        return tokens

    def expression(self, items: Sequence[Item]) -> list[Token]:
        pending = list(reversed(with_differentials(items, is_side=items is self.side)))
        pieces: list[Piece] = []
        while pending:
            item = pending.pop()
            if pieces and not pieces[-1].tokens:  # it only put items back
                pieces.pop()
            if isinstance(item, Symbol):
                pieces.append(read_symbol(self, item, pending))
            elif isinstance(item, Group):
                pieces.append(read_group(self, item, pending, is_alone=len(items) == 1))
            elif item.text in ("^", "_", "|", "'"):
                read_script(self, item, pending, pieces)
            elif item.text == REPEATED:
                if not self.doubts.choose(item.text):
                    pending.pop()
            elif item.text == LOST_SIGN:
                self.mended = "a row starts with no sign"
                pieces.append(Piece("operator", [item.saying("*" if self.doubts.choose(LOST_SIGN, 3) else "+")]))
            elif item.text not in (MAY_END, ROW, "&"):
                pieces.append(self._command(item, pending))
        tokens = joined(pieces, self.doubts, self.stand_ins)
        return bracketed(tokens, "{}") if any(item.text == r"\over" for item in items) else tokens

    def relation(self, items: Sequence[Item]) -> list[Token]:
        outer, self._allows_relations = self._allows_relations, True
        tokens = self.expression(items)
        self._allows_relations = outer
        return tokens

    def _command(self, token: Token, pending: list[Item]) -> Piece:
        text = token.text
        if is_number(token):
            return Piece("number", self._number(token, pending))
        if text in _SIGNS:
            self._has_two_signs = True
            return Piece("operator", [token.saying(_SIGNS[text][self._sign])])
        if text in _PASSED or (self._allows_relations and (text in RELATION_NAMES or text in (AND, OR))):
            return Piece("operator", [token])
        if text == "." and not any(item.text == "." for item in pending[-1:]):
            return Piece("operator", [token.saying("*")])
        if text in (r"\infty", r"\partial", DIFFERENTIAL):
            return Piece("factor" if text == r"\infty" else "operator", [token])
        if text == r"\frac":
            return self._fraction(token, pending)
        if text == r"\sqrt":
            degree = pending.pop() if pending[-1].text == "[" else None
            root = enclosed("[", self.expression(degree.items), "]", degree) if isinstance(degree, Group) else []
            return Piece("factor", [token, *root, *self.braced(pending.pop())])
        if text in (r"\lim", r"\int"):
            return Piece("operator", [token, *self._bounds(pending, is_limit=text == r"\lim")])
        if text[1:] in FUNCTIONS:
            return Piece("function", [token.saying(f"\\{FUNCTIONS[text[1:]]}")])
        if text[1:] in OTHER_FUNCTIONS:
            return Piece("function", [token], OTHER_FUNCTIONS[text[1:]])
        if text in RELATION_NAMES:
            raise Unreadable("it describes a set" if r"\{" in self.commands else "it has a relation inside brackets")
        if text.startswith(r"\text{"):
            raise Unreadable("it has words in it")
        raise Unreadable(REFUSALS.get(text) or f"it has `{text}`, which is not understood")

    def _number(self, token: Token, pending: list[Item]) -> list[Token]:
        following = pending[:-5:-1]
        texts = [item.text for item in following]
        if texts[:1] == [r"\%"]:
            return [Token(rf"{token.text}\%", token.start, pending.pop().end)]
        if texts in ([r"\cdot", "10", "^", "{"], ["*", "10", "^", "{"]):
            del pending[-4:]
            signs = [item for item in following if isinstance(item, Token)]
            return bracketed([token, *signs, *self.braced(following[-1])])
        return [token]

    def _fraction(self, token: Token, pending: list[Item]) -> Piece:
        above, below = pending.pop(), pending.pop()
        tokens = [token, *self.braced(above), *self.braced(below)]
        is_derivative = tokens[2].text in (DIFFERENTIAL, r"\partial")
        if not is_derivative or not isinstance(above, Group):
            return Piece("factor", tokens)
        if all(item.text in (DIFFERENTIAL, r"\partial", "^", "{") for item in above.items):
            return Piece("operator", tokens)
        point = pending[-1] if pending else None
        if isinstance(point, Group) and point.text == "(":
            symbol = lone_symbol(point.items)
            if is_list(point) or (symbol and (symbol.labelled in self.notation.points or symbol.printed.letter == "E")):
                pending.pop()
                place = self.value([point])
                return Piece("factor", self.stand_ins.node(call("at"), [place, tokens], token.start, point.end))
        return Piece("factor", tokens)

    def _bounds(self, pending: list[Item], *, is_limit: bool) -> list[Token]:
        tokens: list[Token] = []
        while len(pending) > 1 and isinstance(sign := pending[-1], Token) and sign.text in ("_", "^"):
            bound = pending[-2]
            del pending[-2:]
            assert isinstance(bound, Group)
            items, side = list(bound.items), []
            last = items[-1] if items and is_limit else None
            if isinstance(last, Symbol) and last.printed.label in ("plus", "minus"):
                items[-1] = replace(last, printed=last.printed._replace(label=""))
                side = [Token("^+" if last.printed.label == "plus" else "^-", last.end, last.end)]
            elif isinstance(last, Group) and [item.text for item in last.items] in (["+"], ["-"]):
                items, side = items[:-2], [Token(f"^{last.items[0].text}", last.end, last.end)]
            inside = self.relation(items) + side if is_limit else self.expression(items)
            tokens += [sign, *enclosed("{", inside, "}", bound)]
        return tokens
