"""What the readers of symbols, groups and scripts share while one side is read."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

from derive.manuscript.formulas.brackets import Unreadable
from derive.manuscript.formulas.differentials import bound_letters
from derive.manuscript.formulas.doubts import Choices, Doubts
from derive.manuscript.formulas.formula import Listed
from derive.manuscript.formulas.notation import Notation
from derive.manuscript.formulas.strict import Build, StandIns
from derive.manuscript.formulas.symbols import Group, Item, Printed, Symbol, runs_in
from derive.read.manuscript.tokens import Token


class SideReader(ABC):
    def __init__(self, items: Sequence[Item], notation: Notation, choices: Choices) -> None:
        self.doubts = Doubts(choices)
        self.timed: set[str] = set()
        self.mended = ""
        self.side = items
        self.notation = notation
        self.stand_ins = StandIns()
        self.commands = {item.text for run in runs_in(items) for item in run}
        self.bound = bound_letters(items)

    @abstractmethod
    def expression(self, items: Sequence[Item]) -> list[Token]:
        """The tokens that the parser is to see."""

    @abstractmethod
    def value(self, items: Sequence[Item]) -> list[Token]:
        """A side or an item of a list, which `\\pm` makes two values."""

    @abstractmethod
    def relation(self, items: Sequence[Item]) -> list[Token]:
        """An expression in which relations may stand."""

    def braced(self, group: Item) -> list[Token]:
        if not isinstance(group, Group):
            raise Unreadable("a command in it lacks an argument")
        return enclosed("{", self.expression(group.items), "}", group)

    def name_of(self, printed: Printed) -> str:
        twin = self.notation.twins.get(printed)
        return self.notation.names.of(twin if twin and self.doubts.choose(("twin", printed)) else printed)


def enclosed(opening: str, tokens: list[Token], closing: str, group: Group) -> list[Token]:
    if not tokens:
        raise Unreadable("a pair of its brackets is empty")
    return [Token(opening, group.start, group.start), *tokens, Token(closing, group.end, group.end)]


def listed(brackets: str) -> Build:
    return lambda items, span: Listed(brackets, items, span=span)


def is_at_time(items: Sequence[Item]) -> bool:
    """Whether it is like `x(t)`."""
    match items:
        case [Symbol(), Group(text="(", items=[Symbol() as clock])]:
            return clock.is_letter("t")
    return False
