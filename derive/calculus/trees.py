"""Rebuilding resolved trees. This module does not import SymPy."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import fields, replace
from typing import Any

from derive.syntax import tree
from derive.syntax.tree import Equilibrium, Model, Node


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


def system_of(node: Node) -> Model | Equilibrium | None:
    match node:
        case tree.Coordinate(system) | tree.Jacobian(system) | tree.Property(_, system):
            return system
    return None


def formulas_of(system: Model | Equilibrium) -> tuple[Node, ...]:
    return system.equations if isinstance(system, Model) else system.model.equations + system.where


def walk_with_models(*roots: Node) -> Iterator[Node]:
    seen: set[Model | Equilibrium] = set()
    pending = [roots]
    while pending:
        for node in tree.walk(*pending.pop()):
            yield node
            if (system := system_of(node)) and system not in seen:
                seen.add(system)
                pending.append(formulas_of(system))
