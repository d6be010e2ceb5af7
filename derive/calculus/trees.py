"""What a tree asserts, and which names it needs to be defined."""

from __future__ import annotations

from collections.abc import Iterator

from derive.syntax import tree
from derive.syntax.tree import Node

_VALUE = tree.Name("value@calculus")
# These are undefined if any argument is.
_STRICT = ("+", "-", "*", "/", "^", "neg", "min", "max", *tree.ELEMENTARY)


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


def needs(node: Node, name: str) -> bool:
    """Whether the node is surely undefined when the name is."""
    if name not in node.free:
        return False
    match node:
        case tree.Name():
            return True
        case tree.Apply("if", (condition, first, second)):
            return needs(condition, name) or (needs(first, name) and needs(second, name))
        case tree.Apply(op, args) if op in _STRICT:
            return any(needs(each, name) for each in args)
        case tree.Compare((_,), operands):
            return any(needs(each, name) for each in operands)
        case tree.Defined(body=body) | tree.Diff(body):
            return needs(body, name)
        case tree.Limit(body, bound) | tree.Integral(body, bound):
            return (bound != name and needs(body, name)) or any(needs(each, name) for each in node.children[1:])
        case tree.Subs(body, names, values):
            through = (needs(body, each) and needs(value, name) for each, value in zip(names, values, strict=True))
            return (name not in names and needs(body, name)) or any(through)
    return False


def is_real(node: Node) -> Node:
    """A statement that is false, and never undefined, where the node is undefined or infinite."""
    return tree.Binder("exists", (_VALUE.name,), tree.Compare(("=",), (_VALUE, node)))


def tested_by(node: Node) -> Node | None:
    """The inverse of `is_real`."""
    match node:
        case tree.Binder("exists", (_VALUE.name,), tree.Compare(operands=(_, value))):
            return value
    return None
