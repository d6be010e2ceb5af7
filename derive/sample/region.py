"""Proposing points in the region of a problem's hypotheses: from the pool, by walking, and on boundaries."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from random import Random

from flint import fmpq

from derive.sample import draw, line, numbers, terms
from derive.sample.numbers import Value
from derive.sample.question import Question, Values, is_costly, scope_at
from derive.sample.settle import Settler
from derive.sample.terms import BINDING, Scope, Term, make
from derive.sample.translate import in_symbols
from derive.syntax.problem import Problem

_FACTORS = tuple(
    fmpq(*each) ** side for each in ((2, 1), (3, 2), (3, 1), (10, 1), (10, 9), (100, 99)) for side in (1, -1)
)
_NUDGES = tuple(fmpq(1, each) for each in (2, 10, 10, 100, 10**4, 10**7))


def _gap(relation: Term) -> Term:
    return relation.args[0] - relation.args[1]


def _ways_to_hold(statement: Term) -> list[list[Term]]:
    """Lists of terms, of which one must vanish entirely for the statement to be true."""
    if statement.op == "relation" and statement.data == "=":
        return [[_gap(statement)]]
    if statement.op == "or":
        return [way for arg in statement.args for way in _ways_to_hold(arg)]
    ways: list[list[Term]] = [[]]
    for arg in statement.args if statement.op == "and" else ():
        ways = [way + more for way in ways for more in _ways_to_hold(arg)][:16]
    return ways


def _marginal(hypotheses: Sequence[Term]) -> Iterator[Term]:
    """An equilibrium that is neither stable nor unstable lies on the stability boundary."""
    denied = [each.args[0] for each in hypotheses if each.op == "not" and each.args[0].op == "property"]
    for each in denied:
        if each.data == "stable" and make("property", *each.args, data="unstable") in denied:
            yield make("growth", *each.args)


def boundaries(*statements: Term) -> list[Term]:
    """The terms at whose zeros the statements may change."""
    found: dict[Term, None] = {}
    for term in terms.subterms(*statements, enter=lambda each: each.op not in (*BINDING, "where_defined")):
        if term.op in ("relation", "max"):
            found[_gap(term)] = None
        elif term.op == "property" and term.data in ("stable", "unstable"):
            found[make("growth", *term.args)] = None
    return [term for term in found if term.free]


class Region:
    def __init__(self, problem: Problem, question: Question, seed: int) -> None:
        self._question, self._seed = question, seed
        self.random = Random(seed)
        self.names = problem.symbols
        hypotheses = list(terms.conjuncts(*map(in_symbols, problem.hypotheses)))
        self._ways = [ways for ways in map(_ways_to_hold, hypotheses) if any(ways)]
        self._ways += [[[growth]] for growth in _marginal(hypotheses)]
        plain = [each for each in question.cheap if each.op == "relation" and len(each.free) == 1]
        limits = {name: line.bounds(plain, name, self.names) for name in self.names}
        self._spans = {name: _rational(line.range_of(limits[name], Scope({}, False))) for name in self.names}
        bounds = {name: tuple(each for each in plain if name in each.free and each.data != "=") for name in self.names}
        self._settler = Settler(bounds, self.random)
        self.fixed = self._fixed()
        self.movable = [name for name in self.names if name not in self.fixed]
        closed = (each for each in question.domains if each.data == ">=")
        edges = boundaries(in_symbols(problem.statement), *hypotheses, *closed)
        self.edges = [edge for edge in edges if not edge.free <= self.fixed]

    @property
    def work(self) -> int:
        return self._settler.work

    def _fixed(self) -> frozenset[str]:
        """The symbols that equations leave no freedom, judged by counting."""
        fixed: frozenset[str] = frozenset()
        for _ in self.names:
            for ways in self._ways:
                pinned = [_pinned(way, fixed) for way in ways]
                fixed |= frozenset.intersection(*pinned)
            sure = [equation for ways in self._ways if len(ways) == 1 for equation in ways[0]]
            fixed |= _pinned(sure, fixed)
        return fixed

    def settle(self, values: Values, keep: Collection[str] = (), also: Sequence[Term] = ()) -> dict[str, Value] | None:
        """The point moved onto the equations among the hypotheses, and `also` onto these."""
        self._settler.work += 1
        equations = [equation for ways in self._ways for equation in self._way(ways, values, keep)]
        return self._settler.settle(values, [*equations, *also], keep)

    def _way(self, ways: list[list[Term]], values: Values, keep: Collection[str]) -> list[Term]:
        if len(ways) > 1 and keep:
            scope = scope_at(values, strict=False)
            ways = [way for way in ways if all(numbers.sign(scope[each]) == 0 for each in way)] or ways
        return self.random.choice(ways)

    def pooled(self, index: int) -> dict[str, Value]:
        return {name: draw.pooled(self._seed, name, index, self._spans[name]) for name in self.names}

    def step(self, values: Values, among: Collection[str] = ()) -> dict[str, Value] | None:
        """A neighbour: a few symbols are drawn again or scaled."""
        names = [name for name in self.movable if name in among] or self.movable
        changed = self.random.sample(names, min(len(names), self.random.choice((1, 1, 2, 2, 3))))
        point = dict(values)
        for name in changed:
            near = numbers.simple_near(point[name], 1e-3)
            if not near or self.random.random() < 0.4:
                point[name] = draw.fresh(self._seed, self.random, self._spans[name])
            else:
                point[name] = near * self.random.choice(_FACTORS)
        return self.settle(point, changed)

    def land(self, values: Values, edges: Sequence[Term]) -> Iterator[dict[str, Value]]:
        """A point on the edges, then one on each side of the last."""
        self._settler.solved.pop(edges[-1], None)
        point = self.settle(values, also=edges)
        if point is None:
            return
        yield point
        name = self._settler.solved.get(edges[-1]) or self.random.choice(sorted(edges[-1].free))
        nudge = self.random.choice(_NUDGES)
        near = numbers.simple_near(point[name], float(nudge) / 4)
        for side in (1, -1) if near is not None else ():
            if beside := self.settle({**point, name: near + side * nudge * (abs(near) or 1)}, [name]):
                yield beside

    def _faults(self, values: Values) -> tuple[int, list[Term]]:
        """How far a point is from meeting the hypotheses with the statement defined, and which of them it fails."""
        scope, question = scope_at(values, strict=False), self._question
        if failed := [each for each in question.cheap if scope[each] is not True]:
            weights = (10 if each in question.domains else 1 for each in failed)
            return 2 + len(question.costly) + sum(weights), failed
        for done, hypothesis in enumerate(question.costly):
            if scope[hypothesis] is not True:
                return 2 + len(question.costly) - done, [hypothesis]
        kind = question.judge(values).kind
        return 0 if kind in ("true", "false") else 1 if kind == "undefined" else 2, []

    def climb(self, start: Values, steps: int) -> Values:
        """Moves from a point towards the region, across the boundaries of the hypotheses that it fails."""
        point, (distance, failed) = start, self._faults(start)
        limit = self.work + steps
        while distance and self.work < limit:
            target = self.random.choice(failed) if failed else None
            edges = [edge for edge in boundaries(target) if not is_costly(edge)] if target else []
            if edges and self.random.random() < 0.6:
                trials: list[Values | None] = list(self.land(point, [self.random.choice(edges)]))[::-1]
            else:
                trials = [self.step(point, target.free if target and self.random.random() < 0.7 else ())]
            for trial in filter(None, trials):
                new_distance, new_failed = self._faults(trial)
                if new_distance <= distance:
                    point, distance, failed = trial, new_distance, new_failed
                    break
        return point


def _pinned(equations: Sequence[Term], fixed: frozenset[str]) -> frozenset[str]:
    """The symbols of any set of equations that has no more symbols than equations."""
    found: frozenset[str] = frozenset()
    frees = [equation.free - fixed for equation in equations]
    for free in (*frees, frozenset().union(*frees)):
        if len(free) <= sum(bool(other) and other <= free for other in frees):
            found |= free
    return found


def _rational(span: line.Range) -> line.Range:
    low, high = (end if end is None or type(end) is fmpq else numbers.simple_near(end, 1e-6) for end in span)
    return low, high
