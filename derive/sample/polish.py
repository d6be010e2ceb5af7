"""Moving a counterexample to where it shows the fault best. The search is local, and is bounded by counts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from math import inf
from random import Random

from flint import ctx, fmpq

from derive.clock import Clock
from derive.sample import numbers
from derive.sample.equilibria import SteadyStates, neutral_count
from derive.sample.moves import shifted
from derive.sample.numbers import ONE, WORKING_BITS, Value
from derive.sample.question import Values, is_costly, question, scope_at, to_point, to_values
from derive.sample.region import Region, boundaries
from derive.sample.shrink import simpler, size
from derive.sample.terms import BINDING, Environment, Term, subterms
from derive.syntax import tree
from derive.syntax.problem import Point, Problem

# What each flaw costs, in the units of `size`, where the number 1 costs 3 and the number 100 costs 14.
_ON_BOUNDARY = 400
_NEGATIVE = 100
_ZERO = 60
_TIE = 40
_VANISHING_PART = 5

_SMALL = tuple(map(fmpq, ["1", "2", "3", "1/2", "4", "5", "1/3", "3/2", "2/3", "1/4", "3/4", "10", "1/10"]))
_SHIFTS = tuple(fmpq(side, each) for each in (4, 30, 1000) for side in (1, -1))
_FACTORS = tuple(fmpq(*each) ** side for each in ((3, 2), (2, 1), (3, 1), (10, 1)) for side in (1, -1))
_RECOGNISABLE = 1e-52  # the error at which the search can tell an exact number from its digits
_TOLERANCES = (0.2, 0.02)
_LEAPS = tuple(map(fmpq, (10**6, 1000, 10, 2)))
# A numerator or a denominator of this size is worth a walk, and the second is worth more work of every kind.
_LONG, _VERY_LONG = 20, 200

# Work is counted in tests of the cheap hypotheses.
_EVALUATION = 8
_EVALUATION_WITH_SEARCH = 40
_MOST_WORK = 3000
_MORE_FOR_VERY_LONG = 4  # times as much
_PATIENCE = 600  # for a walk that finds nothing better
_MOST_CROSSINGS = 3
_SLACK_ON_BOUNDARY = 30  # by how much a point on the way along a boundary may cost more than the best
_SLACK = 6  # by how much one step of a walk may raise the cost


@dataclass(frozen=True)
class _Rated:
    values: Values
    flaws: int
    is_inside: bool  # the statement fails all around it
    has_negative: bool  # among its values or the coordinates of its equilibria
    edges: tuple[Term, ...]  # a boundary on which it lies, and to which the failure may be confined
    tied: frozenset[str]  # the symbols of the boundaries on which it lies

    @property
    def cost(self) -> int:
        return self.flaws + size(self.values)


def polished(
    problem: Problem,
    point: Point,
    seconds: float,
    *,
    line: Problem | None = None,
    inner: Point | None = None,
    is_thin: bool = False,
) -> Point | None:
    """A point that seems a better counterexample, or None. The caller confirms it. Raises OutOfTime.

    A new irrational value is given by its digits. `line` is a part of the statement that must fail too. `inner` has
    some values of a point inside the failing set, and `is_thin` says that the set has no inside.
    """
    with ctx.workprec(WORKING_BITS):
        start = to_values(point, strict=False)
        if set(start) != set(problem.symbols) or any(numbers.rational(value) is None for value in start.values()):
            return None
        hint = {name: numbers.rational(value) for name, value in to_values(inner or {}, strict=False).items()}
        polisher = _Polisher(problem, start, Clock.of(seconds), line, is_thin)
        best = polisher.best({name: value for name, value in hint.items() if value is not None})
        moved = {name: value for name, value in best.items() if not _is_same(value, start[name])}
        return {**point, **to_point(moved, _RECOGNISABLE)} if moved else None


class _Polisher:
    def __init__(self, problem: Problem, start: Values, clock: Clock, line: Problem | None, is_thin: bool) -> None:
        self._start, self._clock, self._is_thin = start, clock, is_thin
        self._question = question(problem)
        self._line = question(line) if line else None
        self._region = Region(problem, self._question, seed=0)
        self._names = self._region.movable
        self._random = Random(0)
        # Small and unrelated, so that a nudge leaves any boundary through the point.
        self._nudges = {
            name: fmpq(self._random.choice((1, -1)) * self._random.randrange(100, 1000), 10**7) for name in self._names
        }
        self._tried: set[tuple[object, ...]] = set()
        self._evaluations = self._work_forgiven = 0
        parts = subterms(self._question.statement, enter=lambda each: each.op not in BINDING)
        comparisons = (each for each in parts if each.op == "relation" and each.free <= start.keys())
        self._comparisons = [each for each in comparisons if not is_costly(each)]
        nodes = tree.walk(problem.statement, *problem.hypotheses)
        searches = any(isinstance(node, tree.Binder | tree.Limit | tree.Integral) for node in nodes)
        self._evaluation_work = _EVALUATION_WITH_SEARCH if searches else _EVALUATION

    @property
    def _work(self) -> int:
        return self._region.work + self._evaluation_work * self._evaluations - self._work_forgiven

    def _allowance(self, work: int, best: _Rated) -> int:
        return work * (_MORE_FOR_VERY_LONG if self._long_names(best, _VERY_LONG) else 1)

    def best(self, hint: Values) -> Values:
        has_choice = self._names or any(map(_cost_of_sign, self._start.values()))
        if not has_choice or (best := self._rate(self._start)) is None:
            return self._start
        best = self._descend(self._on_other_roots(best))
        changes = {name: hint[name] for name in self._names if name in hint}
        if changes and self._deserves_walk(best) and (other := self._moved(best, changes, inf)):
            best = min(best, self._descend(other), key=lambda each: each.cost)
        while self._names and self._deserves_walk(best) and (better := self._walk(best)):
            best = self._descend(better)
        if best.tied and not self._is_thin and (inner := self._off_boundary(best)):
            self._work_forgiven += self._work  # the new point needs a descent of its own
            best = self._descend(inner)
        return best.values

    def _deserves_walk(self, rated: _Rated) -> bool:
        return not (rated.is_inside or self._is_thin) or rated.has_negative or bool(self._long_names(rated))

    def _long_names(self, rated: _Rated, least: int = _LONG) -> list[str]:
        return [name for name in self._names if _is_long(rated.values[name], least)]

    def _on_other_roots(self, best: _Rated) -> _Rated:
        """A symbol that equations fix may have a positive value too. Settling from elsewhere draws one of them."""
        for name in sorted(self._region.fixed):
            for option in _SMALL:
                if _cost_of_sign(best.values[name]):
                    best = self._moved(best, {name: option}, best.cost) or best
        return best

    def _descend(self, best: _Rated) -> _Rated:
        """Changes one symbol at a time, for as long as that helps."""
        while True:
            before, limit = best, self._allowance(_MOST_WORK, best)
            best = self._scaled_together(best)
            for name in sorted(self._names, key=lambda each: (each not in best.tied, -size({each: best.values[each]}))):
                for option in _options(best.values[name], has_flaws=best.flaws > 0):
                    if self._work > limit:
                        return best
                    if better := self._moved(best, {name: option}, best.cost):
                        best = better
                        break
            if best is before:
                return best

    def _scaled_together(self, best: _Rated) -> _Rated:
        """Extreme values often matter only by their ratios."""
        for is_large in (True, False):
            names = [name for name in self._long_names(best) if (abs(best.values[name]) > 1) == is_large]
            for leap, tolerance in product(_LEAPS if len(names) > 1 else (), _TOLERANCES):
                changes = {name: _toward_one(best.values[name], leap, tolerance) for name in names}
                best = self._moved(best, changes, best.cost) or best
        return best

    def _off_boundary(self, best: _Rated) -> _Rated | None:
        """The failing set may be a sliver here and wider further on. Follows the boundary, and tries to step off it."""
        limit, current = self._work + _MOST_WORK, best
        while self._work < limit:
            moved = self._moved(current, self._random_changes(current), best.cost + _SLACK_ON_BOUNDARY)
            if moved is None:
                continue
            if moved.is_inside and moved.cost < best.cost:
                return moved
            current = moved
            for name, share in product([each for each in self._names if each in current.tied], _SHIFTS):
                inner = self._moved(current, {name: shifted(current.values[name], share)}, best.cost)
                if inner and inner.is_inside:
                    return inner
        return None

    def _walk(self, best: _Rated) -> _Rated | None:
        """Changes several symbols at once, through points that may be a little worse, until one is better."""
        limit = min(self._work + self._allowance(_PATIENCE, best), self._allowance(_MOST_WORK, best))
        current = best
        while self._work < limit:
            changes = self._with_hypotheses_met(current.values, self._random_changes(current))
            current = self._moved(current, changes, current.cost + _SLACK) or current
            if current.cost < best.cost:
                return current
        return None

    def _with_hypotheses_met(self, values: Values, changes: Values) -> Values:
        """Further changes, each just across the boundary of a hypothesis that fails. A narrow region needs them."""
        for _ in range(_MOST_CROSSINGS):
            point = {**values, **changes}
            scope = scope_at(point, strict=False)
            failed = next((each for each in self._question.cheap if scope[each] is not True), None)
            if failed is None or failed.data == "=" or not (edges := boundaries(failed)):
                break
            landed = self._region.settle(point, changes, [self._random.choice(edges)]) or point
            crossings = (
                {name: shifted(landed[name], share)}
                for name in self._names
                if not _is_same(landed[name], point[name])
                for share in _SHIFTS
            )
            crossing = next((each for each in crossings if scope_at(point | each, False)[failed] is True), None)
            if crossing is None:
                break
            changes = {**changes, **crossing}
        return changes

    def _random_changes(self, origin: _Rated) -> Values:
        values, random, chance = origin.values, self._random, self._random.random()
        if (long := self._long_names(origin)) and random.random() < 0.4:
            leap, names = random.choice(_LEAPS[-2:]), random.sample(long, random.randint(1, len(long)))
            return {name: _toward_one(values[name], leap, max(_TOLERANCES)) for name in names}
        if chance < 0.25:
            return {name: random.choice(_SMALL) for name in self._names}
        names = random.sample(self._names, min(len(self._names), random.choice((1, 2, 2, 3))))
        if chance < 0.5:
            return {name: random.choice(_SMALL) for name in names}
        factor, tolerance = random.choice(_FACTORS), random.choice(_TOLERANCES)
        return {name: numbers.simple_near(values[name] * factor ** random.choice((1, -1)), tolerance) for name in names}

    def _moved(self, origin: _Rated, changes: Values, below: float) -> _Rated | None:
        """The counterexample with these changes, if it costs less than `below`. It keeps to an edge if it must."""
        for edges in ((), origin.edges) if origin.edges else ((),):
            values = self._region.settle({**origin.values, **changes}, changes, edges)
            if values and (rated := self._rate(values, below)) and rated.cost < below:
                return rated
        return None

    def _rate(self, values: Values, below: float = inf) -> _Rated | None:
        """None if it is no counterexample, or as soon as it is seen to cost too much."""
        self._clock.tick()
        room, flaws = below - size(values), sum(map(_cost_of_sign, values.values()))
        key = tuple(numbers.identity(values[name]) for name in self._start)
        if flaws >= room or key in self._tried:
            return None
        self._tried.add(key)
        if (scope := self._failure(values)) is None:
            return None
        coordinates = [scope[each] for each in self._question.coordinates]
        # Where a claim speaks of an equilibrium's points one by one, only the failing point is shown.
        equilibria = [] if coordinates else [each for each in scope.values() if isinstance(each, SteadyStates)]
        negative = sum(map(_has_negative_coordinate, equilibria))
        has_negative = negative > 0 or -1 in map(numbers.sign, [*values.values(), *coordinates])
        flaws += sum(map(_cost_of_sign, coordinates)) + _NEGATIVE * negative
        return self._with_surroundings(values, scope, flaws, has_negative) if flaws < room else None

    def _with_surroundings(self, values: Values, scope: Environment, flaws: int, has_negative: bool) -> _Rated:
        around = [None] if self._is_thin else [self._failure(self._nudged(values, side)) for side in (1, -1)]
        # What is zero beside the point too is no accident.
        ties, parts = _ties(scope, self._comparisons), _vanishing_parts(scope)
        for beside in around:
            if beside is not None:
                lasting = _ties(beside, self._comparisons)
                ties = {each: count for each, count in ties.items() if count > lasting.get(each, 0)}
                parts -= _vanishing_parts(beside)
        flaws += _TIE * len(ties) + _VANISHING_PART * min(len(parts), 3)
        is_inside = all(beside is not None for beside in around)
        gaps = (tie.args[0] - tie.args[1] for tie in ties if tie.op == "relation" and not is_inside)
        edges = tuple(gap for gap in gaps if gap in self._region.edges)
        tied = frozenset(name for gap in edges for name in gap.free)
        return _Rated(values, flaws + _ON_BOUNDARY * (not is_inside), is_inside, has_negative, edges[:1], tied)

    def _nudged(self, values: Values, side: int) -> Values | None:
        """A point close by that meets the equations among the hypotheses."""
        steps = {name: side * nudge * (abs(values[name]) or ONE) for name, nudge in self._nudges.items()}
        return self._region.beside(values, {name: values[name] + step for name, step in steps.items()})

    def _failure(self, values: Values | None) -> Environment | None:
        if values is None:
            return None
        scope = scope_at(values, strict=False)
        if not all(scope[hypothesis] is True for hypothesis in self._question.cheap):
            return None
        self._evaluations += 1
        if self._line and self._line.judge(values).kind != "false":
            return None
        return self._question.failure(scope)


def _is_same(value: Value, other: Value) -> bool:
    return numbers.identity(value) == numbers.identity(other)


def _is_long(value: Value, least: int = _LONG) -> bool:
    return type(value) is not fmpq or max(abs(value.p), value.q) >= least


def _options(value: Value, has_flaws: bool) -> Iterator[fmpq]:
    """Other values for one symbol. A larger number is of use only to mend a flaw."""
    yield from simpler(value)
    yield from _SMALL
    if _is_long(value):
        yield from (_toward_one(value, leap, max(_TOLERANCES)) for leap in _LEAPS)
    if has_flaws:
        yield from (shifted(value, share) for share in _SHIFTS)
        yield -ONE


def _toward_one(value: Value, factor: fmpq, tolerance: float) -> Value:
    return numbers.simple_near(value / factor if abs(value) > 1 else value * factor, tolerance)


def _cost_of_sign(value: Value) -> int:
    side = numbers.likely_sign(value, strict=False)
    return _NEGATIVE if side == -1 else _ZERO if side == 0 else 0


def _is_zero(value: Value) -> bool:
    return numbers.is_number(value) and numbers.likely_sign(value, strict=False) == 0


def _has_negative_coordinate(states: SteadyStates) -> bool:
    return any(numbers.sign(coordinate) == -1 for point in states.points for coordinate in point)


def _ties(scope: Environment, comparisons: Sequence[Term]) -> dict[Term, int]:
    """The comparisons whose sides are equal, and the statements of stability with their count of neutral eigenvalues.

    The reader sees all the `comparisons`, also those that the evaluation did not need.
    """
    found = {}
    for term in dict.fromkeys([*scope, *comparisons]):
        if term.op in ("relation", "max") and term.free:
            sides: Sequence[Value] = [scope[arg] for arg in term.args]
            if all(map(numbers.is_number, sides)) and _is_zero(sides[0] - sides[1]):
                found[term] = 1
        elif term.op == "property" and term.data not in ("exists", "unique"):
            states = scope[term.args[0]]
            shown = states.failing(term.data)[:1] or range(len(states.points))
            if count := max((neutral_count(states.spectra[index]) for index in shown), default=0):
                found[term] = count
    return found


def _vanishing_parts(scope: Environment) -> set[Term]:
    """A sum or a logarithm that is zero hides whatever multiplies it."""
    return {term for term, value in scope.items() if term.op in ("+", "-", "log") and term.free and _is_zero(value)}
