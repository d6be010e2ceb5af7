"""Functions that act on a formula, such as `dot(V) = diff(V, x)*m.x`. The value of V alone would make that zero."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass, field

from derive.syntax import tree
from derive.syntax.tree import Node
from derive.syntax.walk import bound_names, scope_of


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


@dataclass
class Expansion:
    """The parameters that a call writes out in the body of its function."""

    # Those that stand for formulas, each with the names in it that the body acts on.
    formulas: dict[str, set[str]] = field(default_factory=dict)
    # Those that stand for the variable of a formula, as `p` does in `elasticity(f, p)`.
    variables: set[str] = field(default_factory=set)

    def __contains__(self, parameter: str) -> bool:
        return parameter in self.formulas or parameter in self.variables


def expansion(body: Node, arguments: Mapping[str, Node], symbols: Set[str], outer: Set[str]) -> Expansion:
    """A parameter is written out if the body moves a name that can only come in through it.

    `outer` are the parameters of the definition that makes the call, which may yet stand for any formula.
    """
    found = Expansion()
    moves = list(_moves(body))
    formal = arguments.keys() - symbols - {name for _, name, _ in moves}
    for node, name, inner in moves:
        operands = formal & inner.free if inner.free.isdisjoint(bound_names(node)) else set()
        if name in arguments:
            variable = arguments[name]
            if isinstance(variable, tree.Name) and any(
                _may_have(arguments[each], variable, outer) for each in operands
            ):
                found.variables.add(name)
                found.formulas |= {each: set() for each in operands}
        elif name in symbols:
            found.formulas |= {each: set() for each in operands}
    for node, name, inner in moves:
        is_unused = all(name not in part.free for part in scope_of(node))
        if is_unused or inner.free.isdisjoint(bound_names(node)):
            for each in found.formulas.keys() & inner.free:
                found.formulas[each].add(name)
    return found


def _may_have(formula: Node, variable: tree.Name, outer: Set[str]) -> bool:
    if not formula.free.isdisjoint(outer - {variable.name}):
        return True
    # In `slope(x, x)` the arguments are a point, and no formula and its variable.
    return not isinstance(formula, tree.Name) and variable.name in formula.free


def held_fixed(body: Node, values: Mapping[str, Node], symbols: Set[str]) -> Iterator[tuple[str, str]]:
    """Each parameter that stays fixed while the body moves a name that its value has; that name."""
    for node, name, inner in _moves(body):
        if name in values or isinstance(node, tree.Subs):
            continue
        # A quantifier's own dummy is plainly not the caller's.
        if isinstance(node, tree.Binder) and (name not in symbols or node.is_possible):
            continue
        yield from ((each, name) for each, value in values.items() if each in inner.free and name in value.free)
