"""Functions that act on a formula, such as `dot(V) = diff(V, x)*m.x`. The value of V alone would make that zero."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Set

from derive.syntax import tree
from derive.syntax.tree import Node


def _moves(body: Node) -> Iterator[tuple[Node, str, Node]]:
    """Each place that moves a name, with that name and the formula in which it moves."""
    calls = {node.body for node in tree.walk(body) if isinstance(node, tree.Defined) and node.args}
    for node in tree.walk(body):
        match node:
            case tree.Diff(inner, name) | tree.Limit(inner, name) | tree.Integral(inner, name):
                yield node, name, inner
            case tree.Subs(inner, names) if node not in calls:
                yield from ((node, name, inner) for name in names)
            case tree.Binder(names=names):
                yield from ((node, name, node.value or node.statement) for name in names)


def expanded_parameters(body: Node, arguments: Mapping[str, Node], symbols: Set[str]) -> set[str]:
    """The parameters to write out: those in which alone a name can move, and one that stands for that name."""
    found: set[str] = set()
    moves = list(_moves(body))
    formal = arguments.keys() - symbols - {name for _, name, _ in moves}
    for node, name, inner in moves:
        together = node.names if isinstance(node, tree.Subs | tree.Binder) else (name,)
        operands = formal & inner.free if inner.free.isdisjoint(together) else set()
        if name not in arguments:
            found |= operands if name in symbols else set()
        elif isinstance(variable := arguments[name], tree.Name):
            # In `slope(x, x)` the arguments are a point, and no formula and its variable.
            formulas = {each for each in operands if not isinstance(arguments[each], tree.Name)}
            if any(variable.name in arguments[each].free for each in formulas):
                found |= operands | {name}
    return found


def held_fixed(body: Node, values: Mapping[str, Node]) -> Iterator[tuple[str, str]]:
    """Each parameter that stays fixed in a derivative, limit or integral by a name that its value has; that name."""
    for node, name, inner in _moves(body):
        if name not in values and isinstance(node, tree.Diff | tree.Limit | tree.Integral):
            yield from ((each, name) for each, value in values.items() if each in inner.free and name in value.free)
