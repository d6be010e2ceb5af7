"""A fixed set of points on which to try many statements quickly."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from flint import ctx

from derive.sample.evaluate import Scalar, to_scalar
from derive.sample.explore import Explorer
from derive.sample.numbers import WORKING_BITS, Value
from derive.sample.question import scope_at, to_point
from derive.sample.terms import Scope, Term
from derive.sample.translate import translate
from derive.syntax import tree
from derive.syntax.problem import Point, Problem
from derive.syntax.tree import Node

_MOST_REMEMBERED = 20_000


class Screen:
    """Points that meet a problem's hypotheses, those where its statement is false first.

    Each point remembers its equilibria and every part of a formula computed there, so an edited statement costs only
    what is new in it. Statements may use the problem's symbols and `also`, and the coordinates that the problem uses.
    """

    def __init__(
        self,
        problem: Problem,
        seed: int,
        seconds: float,
        starts: Iterable[Mapping[str, object]] = (),
        size: int = 40,
        also: Iterable[str] = (),
    ) -> None:
        # A hypothesis that always holds gives the further symbols values.
        names = [tree.Name(name) for name in also]
        anything = tuple(tree.Apply("or", (tree.Constant("true"), tree.Compare((">",), (x, x)))) for x in names)
        with ctx.workprec(WORKING_BITS):
            explorer = Explorer(replace(problem, given=problem.given + anything), seed, seconds, wanted=size)
            found = [each for each in explorer.samples(starts) if not each.outcome.tied]
            found.sort(key=lambda each: each.outcome.kind != "false")
            cases = [
                (each.values, there)
                for each in found
                for there in explorer.question.cases(scope_at(each.values, strict=False))
                if there is not None
            ]
        self.points: tuple[Point, ...] = tuple(to_point(values) for values, _ in cases)
        self._origins = [there for _, there in cases]
        self._scopes = [Scope(there, strict=False) for there in self._origins]
        self._order = list(range(len(cases)))

    def _value(self, index: int, term: Term) -> Value:
        scope = self._scopes[index]
        if len(scope) > _MOST_REMEMBERED:
            scope = self._scopes[index] = Scope(self._origins[index], strict=False)
        return scope[term]

    def passes(self, statement: Node) -> bool:
        """Whether the statement is false at no point, and true at some."""
        term, true = translate(statement), False
        with ctx.workprec(WORKING_BITS):
            for position, index in enumerate(self._order):
                truth = self._value(index, term)
                if truth is False:
                    # A point that rejects one edit is likely to reject the next.
                    self._order.insert(0, self._order.pop(position))
                    return False
                true |= truth is True
        return true

    def values(self, node: Node) -> list[Scalar]:
        """The value of an expression or a statement at each of `points`."""
        term = translate(node)
        with ctx.workprec(WORKING_BITS):
            return [to_scalar(self._value(index, term)) for index in range(len(self.points))]
