"""What the declarations and hypotheses suggest about the cases that matter. No answer depends on a hint being true."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import sympy

from derive.calculus.algebra import GIVING_UP, Undefined, tidy
from derive.calculus.cases import NONNEGATIVE, NOUGHT, POSITIVE, Condition, first_case
from derive.calculus.smooth import RELATION_SIGNS, Generic, Reader
from derive.calculus.trees import links_of
from derive.syntax import tree
from derive.syntax.problem import Point, Problem


@dataclass(frozen=True)
class Hint:
    condition: Condition
    # It bears on a formula that uses all of these: for an equation, the name that it fixes.
    subjects: frozenset[str]

    @property
    def names(self) -> frozenset[str]:
        return frozenset(symbol.name for symbol in self.condition.expr.free_symbols)


def hints_of(problem: Problem, values: Point) -> list[Hint]:
    hints = [
        Hint(Condition(sympy.Symbol(name), POSITIVE if domain == "positive" else NONNEGATIVE), frozenset([name]))
        for name, domain in problem.domains.items()
        if domain != "real"
    ]
    links: list[tuple[str, tree.Node, tree.Node]] = [("=", tree.Name(name), value) for name, value in values.items()]
    links += [link for node in problem.hypotheses for link in links_of(node) if link[1].free.isdisjoint(values)]
    reader = Reader(first_case([], []), Generic())
    for op, left, right in links:
        subjects = left.free | right.free
        if op == "=":
            subjects = next((side.free for side in (left, right) if isinstance(side, tree.Name)), frozenset())
        if subjects and op != "~=":
            with suppress(Undefined, *GIVING_UP):
                hints.append(
                    Hint(Condition(tidy(reader.real(left) - reader.real(right)), RELATION_SIGNS[op]), subjects)
                )
    return hints


def bearing_on(hints: list[Hint], names: frozenset[str]) -> tuple[list[str], list[Condition]]:
    """The hints for a formula in these names, and all the names that they use."""
    equations = [hint for hint in hints if hint.condition.signs == NOUGHT and hint.subjects <= names]
    names = names.union(*(hint.names for hint in equations))
    bounds = [hint for hint in hints if hint.condition.signs != NOUGHT and hint.subjects <= names]
    return sorted(names), [hint.condition for hint in bounds + equations]
