"""Proposing points in the region of a problem's hypotheses: from the pool, by walking, and on boundaries."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from itertools import cycle, islice, product
from random import Random

from flint import fmpq

from derive.sample import draw, line, numbers, terms
from derive.sample.cells import cut_line
from derive.sample.numbers import Value
from derive.sample.question import Question, Values, is_costly, scope_at
from derive.sample.settle import Settler
from derive.sample.solver import solver
from derive.sample.terms import BINDING, Environment, Term, make
from derive.sample.translate import in_symbols
from derive.syntax.problem import Problem

_FACTORS = tuple(
    fmpq(*each) ** side for each in ((2, 1), (3, 2), (3, 1), (10, 1), (10, 9), (100, 99)) for side in (1, -1)
)
_BISECTIONS = 20
_NUDGES = tuple(fmpq(1, each) for each in (10, 10**4, 2, 100, 10**7))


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
    return [term for term in found if term.free]


class Region:
    def __init__(self, problem: Problem, question: Question, seed: int) -> None:
        self._question, self._seed = question, seed
        self.random = Random(seed)
        self._nudges = cycle(_NUDGES)
        self.names = problem.symbols
        hypotheses = list(terms.conjuncts(*map(in_symbols, problem.hypotheses)))
        self._ways = [ways for ways in map(_ways_to_hold, hypotheses) if any(ways)]
        self._ways += [[[growth]] for growth in _marginal(hypotheses)]
        plain = [each for each in question.cheap if each.op == "relation" and len(each.free) == 1]
        limits = {name: line.bounds(plain, name, self.names) for name in self.names}
        self._spans = {name: _rational(line.range_of(limits[name], Environment({}, False))) for name in self.names}
        bounds = {name: tuple(each for each in plain if name in each.free and each.data != "=") for name in self.names}
        self._settler = Settler(bounds, self.random)
        self.fixed = self._fixed()
        self.movable = [name for name in self.names if name not in self.fixed]
        closed = (each for each in question.domains if each.data == ">=")
        statement = in_symbols(problem.statement)
        edges = boundaries(statement, *hypotheses, *closed)
        self.edges = [edge for edge in edges if not edge.free <= self.fixed]
        parts = terms.subterms(statement, *hypotheses, enter=lambda each: each.op not in BINDING)
        self.properties = [part for part in parts if part.op == "property" and not part.free <= self.fixed]

    @property
    def work(self) -> int:
        return self._settler.work

    def _fixed(self) -> frozenset[str]:
        """The symbols that equations leave only a few values."""
        fixed: frozenset[str] = frozenset()
        for _ in self.names:
            for ways in self._ways:
                pinned = [_pinned(way, fixed) for way in ways]
                fixed |= frozenset.intersection(*pinned)
            sure = [equation for ways in self._ways if len(ways) == 1 for equation in ways[0]]
            fixed |= _pinned(sure, fixed)
        for choice in islice(product(*self._ways), 4):
            equations = tuple(each for way in choice for each in way if each.free and each.free <= fixed)
            if equations and not _isolated(equations):
                return frozenset()
        return fixed

    def settle(self, values: Values, keep: Collection[str] = (), also: Sequence[Term] = ()) -> dict[str, Value] | None:
        """The point moved onto the equations among the hypotheses, and `also` onto these."""
        self._settler.work += 1
        equations = [equation for ways in self._ways for equation in self._way(ways, values, keep)]
        return self._settler.settle(values, [*equations, *also], keep)

    def beside(self, values: Values, changes: Values) -> dict[str, Value] | None:
        """The point with small changes, moved back onto the very equations that it met."""
        equations = [equation for ways in self._ways for equation in self._way(ways, values, changes)]
        return self._settler.settle({**values, **changes}, equations, nearest=True)

    def _way(self, ways: list[list[Term]], values: Values, keep: Collection[str]) -> list[Term]:
        if len(ways) > 1 and keep:
            scope = scope_at(values, strict=False)
            ways = [way for way in ways if all(numbers.sign(scope[each]) == 0 for each in way)] or ways
        return self.random.choice(ways)

    def pooled(self, index: int) -> dict[str, Value]:
        return {name: draw.pooled(self._seed, name, index, self._spans[name]) for name in self.names}

    def step(self, values: Values, among: Collection[str] = (), edges: Sequence[Term] = ()) -> dict[str, Value] | None:
        """A neighbour: a few symbols are drawn again or scaled. It stays on the edges."""
        names = [name for name in self.movable if name in among] or self.movable
        changed = self.random.sample(names, min(len(names), self.random.choice((1, 1, 2, 2, 3))))
        point = dict(values)
        for name in changed:
            near = numbers.simple_near(point[name], 1e-3)
            if not near or self.random.random() < 0.4:
                point[name] = draw.fresh(self._seed, self.random, self._spans[name])
            else:
                point[name] = near * self.random.choice(_FACTORS)
        return self.settle(point, changed, edges)

    def slide(self, values: Values, among: Collection[str] = ()) -> dict[str, Value] | None:
        """A neighbour along one symbol, from a stretch where the most hypotheses hold, however short it is."""
        name = self.random.choice([name for name in self.movable if name in among] or self.movable)
        tests = tuple(each for each in self._question.cheap if name in each.free and each.data != "=")
        self._settler.work += 2 * len(tests)
        cells = cut_line(tests, name, scope_at(values, strict=False), self._question.domains)
        middles = ((interval, cells.inside(interval)[0]) for interval in cells.intervals)
        scopes = [(interval, cells.at(middle)) for interval, middle in middles if middle is not None]
        self.random.shuffle(scopes)
        if not scopes:
            return None
        span, _ = max(scopes, key=lambda each: sum(each[1][test] is True for test in tests))
        value = draw.fresh(self._seed, self.random, span, kind=1)
        room = [abs(value - end) for end in span if end is not None]
        tolerance = float(min([abs(value), *room]) / abs(value)) / 4 if numbers.sign(value) else 0.0
        near = numbers.simple_near(value, tolerance) if 0 <= tolerance < 1 else None
        return None if near is None else self.settle({**values, name: near}, [name])

    def singular(self, values: Values, *statements: Term) -> list[Term]:
        """The edges on which the equilibria of the statements, as found from this point, are of another kind."""
        scope = scope_at(values, strict=False)
        parts = terms.subterms(*statements, enter=lambda each: each.op not in BINDING)
        found = (edge for part in parts if part.op == "solutions" for edge in scope[part].singular)
        return [edge for edge in dict.fromkeys(found) if not edge.free <= self.fixed]

    def active(self, values: Values) -> tuple[Term, ...]:
        """An edge of the hypotheses on which a point lies. The region may lie in it, though no equation says so."""
        scope = scope_at(values, strict=False)
        edges = [*boundaries(*self._question.cheap), *self.singular(values, *self._question.costly)]
        met = [edge for edge in edges if not edge.free <= self.fixed and numbers.sign(scope[edge]) == 0]
        return (self.random.choice(met),) if met else ()

    def land(self, values: Values, edges: tuple[Term, ...]) -> Iterator[tuple[Values, tuple[Term, ...]]]:
        """A point on the edges, then one on each side of the last, each with the edges on which it lies."""
        self._settler.solved.pop(edges[-1], None)
        point = self.settle(values, also=edges)
        if point is None:
            return
        yield point, edges
        name = self._settler.solved.get(edges[-1]) or self.random.choice(sorted(edges[-1].free))
        nudge = next(self._nudges)
        near = numbers.simple_near(point[name], float(nudge) / 4)
        if near is None:
            return
        for side in (1, -1):
            if beside := self.settle({**point, name: near + side * nudge * (abs(near) or 1)}, [name]):
                yield beside, ()

    def cross(self, values: Values, truth: Term) -> Iterator[dict[str, Value] | None]:
        """Changes one symbol until a statement changes, and yields the simplest point at the change and one beyond."""
        name = self.random.choice(sorted(truth.free - self.fixed))
        at = line.function(truth, name, scope_at(values, strict=False))
        near, before = values[name], at(values[name])
        trials = (draw.fresh(self._seed, self.random, self._spans[name]) for _ in range(6))
        far = next((value for value in trials if at(value) is not before), None)
        if far is None or type(near) is not fmpq:
            return
        yield self.settle({**values, name: far}, [name])
        for _ in range(_BISECTIONS):
            middle = numbers.simplest_between((3 * near + far) / 4, (near + 3 * far) / 4)
            near, far = (middle, far) if at(middle) is before else (near, middle)
        for value in (numbers.simplest_between(near, far), near, far):
            yield self.settle({**values, name: value}, [name])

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
            edges += self.singular(point, target) if target else []
            among, chance = target.free if target and self.random.random() < 0.7 else (), self.random.random()
            trials: list[Values | None]
            if edges and chance < 0.4:
                trials = [values for values, _ in self.land(point, (self.random.choice(edges),))]
            elif chance < 0.7 and target in self._question.cheap:
                trials = [self.slide(point, among)]
            else:
                trials = [self.step(point, among)]
            for trial in trials:
                if trial is not None and distance and (faults := self._faults(trial))[0] <= distance:
                    point, (distance, failed) = trial, faults
        return point


def _pinned(equations: Sequence[Term], fixed: frozenset[str]) -> frozenset[str]:
    """The symbols of any set of equations that has no more symbols than equations."""
    found: frozenset[str] = frozenset()
    frees = [equation.free - fixed for equation in equations]
    for free in (*frees, frozenset().union(*frees)):
        if len(free) <= sum(bool(other) and other <= free for other in frees):
            found |= free
    return found


def _isolated(equations: tuple[Term, ...]) -> bool:
    """Counting equations misleads where they depend on each other, hold on an interval, or are periodic."""
    if any(part.op in ("sin", "cos") and part.free for part in terms.subterms(*equations, enter=lambda each: True)):
        return False
    names = tuple(sorted(frozenset().union(*(equation.free for equation in equations))))
    return any(map(is_costly, equations)) or not solver(equations, (), names).solve(Environment({}, False)).continuum


def _rational(span: line.Range) -> line.Range:
    low, high = (end if end is None or type(end) is fmpq else numbers.simple_near(end, 1e-6) for end in span)
    return low, high
