"""Looking into resolved trees. This module does not import SymPy."""

from __future__ import annotations

from collections.abc import Iterator

from derive.syntax import tree
from derive.syntax.tree import Equilibrium, Model, Node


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
