"""A resolved formula with its kind: a number, a statement, or a matrix of some size."""

from __future__ import annotations

from typing import Literal, NamedTuple

from derive.syntax.tree import Node


class Size(NamedTuple):
    rows: int
    columns: int


# A formula that could not be read has the kind "any", which fits everywhere: one mistake gives one error.
Kind = Literal["number", "statement", "any"] | Size


class Typed(NamedTuple):
    node: Node
    kind: Kind
