"""Rebuilding trees."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

from derive.syntax import tree
from derive.syntax.tree import Node


def rebuilt(node: Node, change: Callable[[Node], Node]) -> Node:
    """The node with each child changed; the node itself if none is."""
    new = {child: change(child) for child in node.children}
    if all(old is changed for old, changed in new.items()):
        return node

    def swap(value: Any) -> Any:
        return tuple(map(swap, value)) if isinstance(value, tuple) else new.get(value, value)

    return replace(node, **{each.name: swap(getattr(node, each.name)) for each in fields(node)})


def replaced(root: Node, replacement: Callable[[Node], Node | None]) -> Node:
    """The tree with each outermost node for which there is a replacement replaced."""
    done: dict[Node, Node] = {}

    def change(node: Node) -> Node:
        if node not in done:
            done[node] = replacement(node) or rebuilt(node, change)
        return done[node]

    return change(root)


def bound_names(node: Node) -> tuple[str, ...]:
    match node:
        case tree.Binder(names=names) | tree.Subs(names=names):
            return names
        case tree.Diff(name=name) | tree.Limit(name=name) | tree.Integral(name=name):
            return (name,)
    return ()


def scope_of(node: Node) -> tuple[Node, ...]:
    """The children in which the node binds its names. A limit's target, for one, lies outside."""
    if isinstance(node, tree.Binder):
        return node.children
    return node.children[:1] if bound_names(node) else ()
