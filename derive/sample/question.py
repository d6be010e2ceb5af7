"""A problem as terms, and what it comes to at one point."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from typing import Literal, NamedTuple

from flint import arb, fmpq

from derive.sample import numbers, terms
from derive.sample.numbers import UNCLEAR, UNDEFINED, Value
from derive.sample.terms import NOUGHT, Environment, Term, relation, symbol
from derive.sample.translate import coordinate_names, solutions, translate
from derive.syntax import tree
from derive.syntax.problem import Point, Problem, equilibria_needed

Values = Mapping[str, Value]

_MOST_COMBINATIONS = 64


@dataclass(frozen=True)
class SampleOutcome:
    """`outside`: the hypotheses are not met. The others are what the statement is where they are."""

    kind: Literal["true", "false", "undefined", "outside", "unclear"]
    tied: bool = False  # an ordering was settled by a tie
    scope: Environment | None = None  # where the statement is false


def scope_at(values: Values, strict: bool) -> Environment:
    return Environment({symbol(name): value for name, value in values.items()}, strict)


def to_values(point: Mapping[str, object], strict: bool) -> dict[str, Value]:
    """Takes closed formula trees, Python's numbers, and the sampler's own."""
    return {name: _to_value(value, strict) for name, value in point.items()}


def _to_value(value: object, strict: bool) -> Value:
    if isinstance(value, tree.Node):
        result = Environment({}, strict)[translate(value)]
        return result if numbers.is_number(result) else UNCLEAR
    return fmpq(*value.as_integer_ratio()) if isinstance(value, int | float | Fraction) else value


def to_point(values: Values, tolerance: float = 1e-30) -> Point:
    """A ball becomes a rational number very near it."""
    exact: Values = {
        name: numbers.simple_near(value, tolerance) if type(value) is arb else value for name, value in values.items()
    }
    return {name: tree.Number(Fraction(int(value.p), int(value.q))) for name, value in exact.items()}


def is_costly(term: Term) -> bool:
    return any(part.op in terms.BINDING for part in terms.subterms(term, enter=lambda each: True))


class _Equilibrium(NamedTuple):
    points: Term
    coordinates: tuple[Term, ...]
    is_spoken_of: bool  # otherwise only a model uses it, and its coordinates are defined where it is unique


def _at_points(equilibria: tuple[_Equilibrium, ...], scope: Environment) -> Iterator[Environment | None]:
    """A scope for each choice of a point of each equilibrium, and None where some may be missing."""
    if not equilibria:
        yield scope
        return
    first, found = equilibria[0], scope[equilibria[0].points]
    if first.is_spoken_of:
        points = found.points
    else:
        points = [[scope[terms.make("coordinate", first.points, data=i)] for i in range(len(first.coordinates))]]
    for point in points:
        there = Environment(scope, scope.strict)
        there.tied = scope.tied
        there.update(zip(first.coordinates, point, strict=True))
        yield from _at_points(equilibria[1:], there)
    if first.is_spoken_of and not found.complete:
        yield None


class Question:
    def __init__(self, problem: Problem) -> None:
        operators = {"positive": ">", "nonnegative": ">="}
        self.domains = tuple(
            relation(operators[domain], symbol(name), NOUGHT)
            for name in problem.symbols
            if (domain := problem.domains.get(name, "real")) != "real"
        )
        hypotheses = dict.fromkeys(terms.conjuncts(*map(translate, problem.hypotheses)))
        plain = [each for each in hypotheses if each.free.issubset(problem.symbols)]
        self.cheap = (*self.domains, *(each for each in plain if not is_costly(each)))
        self._equilibria = tuple(
            _Equilibrium(solutions(each), tuple(map(symbol, coordinate_names(each))), each in problem.equilibria)
            for each in equilibria_needed([*problem.hypotheses, problem.statement], problem.equilibria)
        )
        self.coordinates = tuple(name for each in self._equilibria if each.is_spoken_of for name in each.coordinates)
        exist = (
            terms.make("property", each.points, data="exists")
            for each in self._equilibria
            if each.is_spoken_of and each.points.free.issubset(problem.symbols)
        )
        self.costly = (*(each for each in plain if is_costly(each)), *exist)
        self.on_coordinates = terms.make("and", *(each for each in hypotheses if each not in plain))
        self.statement: Term = translate(problem.statement)

    def cases(self, scope: Environment) -> Iterator[Environment | None]:
        """A scope for each choice of equilibria that meets the hypotheses, and None for any that may."""
        clear = True
        for hypothesis in self.cheap + self.costly:
            truth = scope[hypothesis]
            if truth is False or truth is UNDEFINED:
                return
            clear &= truth is True
        choices = list(islice(_at_points(self._equilibria, scope), _MOST_COMBINATIONS))
        for there in choices:
            truth = UNCLEAR if there is None else there[self.on_coordinates]
            if truth is True and clear:
                yield there
            elif truth is True or truth is UNCLEAR:
                yield None
        if len(choices) == _MOST_COMBINATIONS:
            yield None

    def failure(self, scope: Environment) -> Environment | None:
        """Of the cases in which the statement is false, the one with the fewest coordinates that are not positive."""

        def shortfall(there: Environment) -> tuple[int, int]:
            signs = [numbers.likely_sign(there[coordinate], strict=False) for coordinate in self.coordinates]
            return signs.count(-1), signs.count(0)

        failing = (there for there in self.cases(scope) if there is not None and there[self.statement] is False)
        return min(failing, key=shortfall, default=None)

    def judge(self, values: Values, strict: bool = False) -> SampleOutcome:
        kinds, tied = set(), False
        for there in self.cases(scope_at(values, strict)):
            truth = UNCLEAR if there is None else there[self.statement]
            tied |= there is not None and there.tied
            if truth is False:
                return SampleOutcome("false", tied, there)
            kinds.add("true" if truth is True else "undefined" if truth is UNDEFINED else "unclear")
        kind: Literal["true", "undefined", "outside", "unclear"]
        for kind in ("unclear", "true", "undefined"):
            if kind in kinds:
                return SampleOutcome(kind, tied)
        return SampleOutcome("outside")


@lru_cache(maxsize=16)
def question(problem: Problem) -> Question:
    return Question(problem)
