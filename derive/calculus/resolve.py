"""Replaces the limits and integrals of a problem by formulas without them."""

from __future__ import annotations

from dataclasses import dataclass

from derive.syntax import tree
from derive.syntax.problem import Point, Problem
from derive.syntax.walk import formulas_of, walk_with_models


@dataclass(frozen=True)
class Resolved:
    problem: Problem
    # For each limit and integral that was worked out: how, and what confirmed it.
    rests_on: tuple[str, ...] = ()


def resolve(problem: Problem, values: Point | None = None) -> Resolved:
    """The same problem, with the same values and definedness for all real values of its symbols.

    Where a limit or an integral is not settled it becomes the constant `unknown`. The declarations and hypotheses only
    choose the cases that are worked out; with `values`, that is the case of those values.
    """
    roots = (*problem.hypotheses, problem.statement, *(f for each in problem.equilibria for f in formulas_of(each)))
    nodes = list(walk_with_models(*roots))
    if not any(isinstance(node, tree.Limit | tree.Integral) for node in nodes):
        return Resolved(problem)
    from derive.calculus.rewrite import Rewriter  # SymPy is slow to import

    rewriter = Rewriter(problem, values or {}, nodes)
    return Resolved(rewriter.rewritten(), tuple(rewriter.rests_on))
