"""Walking and rebuilding trees. `tree.walk` stays inside one formula; this also follows its models."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from derive.syntax import tree
from derive.syntax.tree import Equilibrium, Model, Node


def with_children(node: Node, children: Sequence[Node]) -> Node:
    """A copy, which keeps the node's span."""
    match node:
        case tree.Apply(op):
            return tree.Apply(op, tuple(children), span=node.span)
        case tree.Compare(operators):
            return tree.Compare(operators, tuple(children), span=node.span)
        case tree.Group():
            return replace(node, inner=children[0])
        case tree.Call() | tree.Word():
            return replace(node, args=tuple(children))
        case tree.Matrix(rows):
            entries = iter(children)
            return replace(node, rows=tuple(tuple(next(entries) for _ in row) for row in rows))
        case tree.Binder():
            return replace(node, statement=children[-1], value=children[0] if node.value else None)
        case tree.Subs():
            return replace(node, body=children[0], values=tuple(children[1:]))
        case tree.Limit():
            return replace(node, body=children[0], target=children[1])
        case tree.Integral():
            return replace(node, body=children[0], lower=children[1], upper=children[2])
        case tree.Diff() | tree.Defined():
            return replace(node, body=children[0])
    if children:
        raise TypeError(f"cannot rebuild a {type(node).__name__}")
    return node


def replacer(root: Node, old: Node) -> Callable[[Node], Node]:
    """A function that puts a node wherever `old` stands under the root, and copies only what lies above it."""
    above: dict[Node, bool] = {old: True}

    def holds(node: Node) -> bool:
        if node not in above:
            in_children = [holds(child) for child in node.children]  # each must be visited
            above[node] = any(in_children)
        return above[node]

    holds(root)
    path = [node for node, is_above in above.items() if is_above and node is not old]  # children first

    def plug(new: Node) -> Node:
        copies = {old: new}
        for node in path:
            copies[node] = with_children(node, [copies.get(child, child) for child in node.children])
        return copies.get(root, root)

    return plug


def rebuilt(node: Node, change: Callable[[Node], Node]) -> Node:
    """The node with each child changed; the node itself if none is."""
    new = {child: change(child) for child in node.children}
    if all(old is changed for old, changed in new.items()):
        return node
    return with_children(node, [new[child] for child in node.children])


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
        case tree.Word(bound=names):
            return names
    return ()


def scope_of(node: Node) -> tuple[Node, ...]:
    """The children in which the node binds its names. A limit's target, for one, lies outside."""
    if isinstance(node, tree.Binder | tree.Word):
        return node.children
    return node.children[:1] if bound_names(node) else ()


def owner_of(node: Node) -> Model | Equilibrium | None:
    """The model or equilibrium of which a resolved node speaks."""
    match node:
        case tree.Coordinate(owner) | tree.Jacobian(owner) | tree.Property(_, owner):
            return owner
        case tree.Word():
            return node.owner
    return None


def with_owner(node: Node, owner: Model | Equilibrium) -> Node:
    field = "of" if isinstance(node, tree.Jacobian) else "owner" if isinstance(node, tree.Word) else "equilibrium"
    return node if owner is owner_of(node) else replace(node, **{field: owner})  # type: ignore[arg-type]


def model_of(owner: Model | Equilibrium) -> Model:
    return owner if isinstance(owner, Model) else owner.model


def formulas_of(owner: Model | Equilibrium) -> tuple[Node, ...]:
    if isinstance(owner, Model):
        return owner.equations + owner.within
    return (*formulas_of(owner.model), *owner.where, *(rate for _, rate in owner.infections))


def walk_with_models(*roots: Node) -> Iterator[Node]:
    """The nodes of resolved trees, and then those inside their models."""
    owners: set[Model | Equilibrium] = set()
    pending = list(roots)
    while pending:
        nodes, pending = pending, []
        for node in tree.walk(*nodes):
            yield node
            if (owner := owner_of(node)) and owner not in owners:
                owners.add(owner)
                pending += formulas_of(owner)


def length(node: Node) -> int:
    """How many names and numbers it shows."""
    return 1 if isinstance(node, tree.Defined) or not node.children else sum(map(length, node.children))


def names_written(*written: Node) -> set[str]:
    """The names in written trees, those of functions included."""
    return {node.name for node in tree.walk(*written) if isinstance(node, tree.Name | tree.Call)}
