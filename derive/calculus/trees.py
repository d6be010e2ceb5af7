"""The relations that a statement asserts."""

from __future__ import annotations

from collections.abc import Iterator

from derive.syntax import tree
from derive.syntax.tree import Node


def links_of(node: Node) -> Iterator[tuple[str, Node, Node]]:
    """The relations that a statement asserts outright."""
    match node:
        case tree.Defined(body=body):
            yield from links_of(body)
        case tree.Apply("and", parts):
            for part in parts:
                yield from links_of(part)
        case tree.Compare(operators, operands):
            yield from zip(operators, operands, operands[1:], strict=False)
