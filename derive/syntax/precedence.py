"""How tightly each form binds, for the printers."""

from __future__ import annotations

from enum import IntEnum

from derive.syntax import tree
from derive.syntax.numerals import spelled_out
from derive.syntax.problem import LOCAL_SUFFIX
from derive.syntax.tree import Node


class Level(IntEnum):
    LOOSEST = 0
    IFF = 1
    IMPLIES = 2
    OR = 3
    AND = 4
    NOT = 5
    RELATION = 6
    SUM = 7
    PRODUCT = 8
    SIGN = 9
    POWER = 10
    ATOM = 11


# An operator's own level, and the least that its first and its further operands need to go without brackets.
INFIX = {
    "iff": (Level.IFF, Level.IMPLIES, Level.IMPLIES),
    "implies": (Level.IMPLIES, Level.OR, Level.IMPLIES),
    "or": (Level.OR, Level.OR, Level.OR),
    "and": (Level.AND, Level.AND, Level.AND),
    "+": (Level.SUM, Level.SUM, Level.SUM),
    "-": (Level.SUM, Level.SUM, Level.PRODUCT),
    "*": (Level.PRODUCT, Level.PRODUCT, Level.PRODUCT),
    "/": (Level.PRODUCT, Level.PRODUCT, Level.SIGN),
}


def bare(node: Node) -> Node:
    """The node without the author's brackets, and a negative or fractional number as the operation that it shows."""
    while isinstance(node, tree.Group) and not node.is_kept:
        node = node.inner
    return spelled_out(node) if isinstance(node, tree.Number) else node


def shown_name(name: str) -> str:
    return name.replace(LOCAL_SUFFIX, "")
