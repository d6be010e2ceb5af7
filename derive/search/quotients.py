"""Derivatives as limits of difference quotients, for the points at which the rules of differentiation say nothing."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from itertools import count

from derive.syntax import tree
from derive.syntax.problem import Problem
from derive.syntax.tree import Apply, Constant, Name, Node
from derive.syntax.walk import bound_names, owner_of, replaced, walk_with_models


def with_difference_quotients(problem: Problem) -> Problem | None:
    """The same problem, if its statement has a derivative of an explicit formula."""
    nodes = list(walk_with_models(problem.statement, *problem.hypotheses))
    taken = set(problem.domains).union(*(node.free.union(bound_names(node)) for node in nodes))
    steps = (Name(name) for number in count(1) if (name := f"h_{number}") not in taken)

    def as_limit(node: Node) -> Node | None:
        if not isinstance(node, tree.Diff) or not all(map(_is_explicit, tree.walk(node.body))):
            return None
        result = replaced(node.body, as_limit)
        for _ in range(node.order):
            result = _slope(result, node.name, next(steps))
        return result

    statement = replaced(problem.statement, as_limit)
    return None if statement is problem.statement else replace(problem, statement=statement)


def _is_explicit(node: Node) -> bool:
    return owner_of(node) is None and not isinstance(node, tree.Binder | tree.Matrix | tree.Word)


def _slope(body: Node, name: str, step: Name) -> Node:
    moved = tree.Subs(body, (name,), (Apply("+", (Name(name), step)),))
    quotient = Apply("/", (Apply("-", (moved, body)), step))
    limit = tree.Limit(quotient, step.name, tree.Number(Fraction(0)), "both")
    is_finite = tree.Compare(("<", "<"), (Apply("neg", (Constant("oo"),)), limit, Constant("oo")))
    exists = Apply("and", (tree.Compare(("=",), (body, body)), is_finite))
    return Apply("if", (exists, limit, Constant("undefined")))
