"""Moving a point onto equations, by solving each for one symbol."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache, partial
from random import Random

from flint import arb, fmpq

from derive.sample import line, numbers
from derive.sample.numbers import Value
from derive.sample.question import Values, is_costly, scope_at
from derive.sample.solver import solver
from derive.sample.terms import Term

_TRANSCENDENTAL = 12
COSTLY = 100


@lru_cache(maxsize=1 << 14)
def _degrees(term: Term, name: str) -> tuple[int, int]:
    """Rough degrees of the numerator and the denominator."""
    if name not in term.free or term.op == "symbol":
        return int(name in term.free), 0
    if term.op in ("if", "max", "neg", "hedge", "where_defined"):
        branches = term.args[1:] if term.op == "if" else term.args if term.op == "max" else term.args[:1]
        return max(_degrees(branch, name) for branch in branches)
    if term.op == "power" and term.data[1] == 1:
        top, bottom = _degrees(term.args[0], name)[:: 1 if term.data[0] > 0 else -1]
        return top * abs(term.data[0]), bottom * abs(term.data[0])
    if term.op not in ("+", "-", "*", "/"):
        return _TRANSCENDENTAL, _TRANSCENDENTAL
    (a, b), (c, d) = (_degrees(arg, name) for arg in term.args)
    return (a + c, b + d) if term.op == "*" else (a + d, b + c) if term.op == "/" else (max(a + d, c + b), b + d)


@lru_cache(maxsize=1 << 12)
def difficulty(equation: Term, name: str) -> int:
    """1 where the equation is linear in the symbol, and COSTLY where each step of a search must solve something."""
    degree = _degrees(equation, name)[0]
    if degree >= _TRANSCENDENTAL and is_costly(equation):
        return COSTLY
    return min(degree, _TRANSCENDENTAL) or _TRANSCENDENTAL


class Settler:
    def __init__(self, bounds: Mapping[str, tuple[Term, ...]], random: Random) -> None:
        self._bounds, self._random = bounds, random
        self.work = 0  # in rough units of one sample
        self.solved: dict[Term, str] = {}  # the symbol for which each equation was last solved

    def settle(
        self, values: Values, equations: Sequence[Term], keep: Collection[str] = (), nearest: bool = False
    ) -> dict[str, Value] | None:
        """The point with some symbols changed so that the equations hold. It spares those to `keep` where it can."""
        point = dict(values)
        for group, unknowns in self._plan(equations, keep):
            scope = scope_at(point, strict=False)
            if all(numbers.likely_sign(scope[equation], strict=False) == 0 for equation in group):
                continue
            if not unknowns:
                return None
            self.work += sum(difficulty(group[0], name) for name in unknowns) // 4
            conditions = tuple(bound for name in unknowns for bound in self._bounds[name])
            found: tuple[tuple[Value, ...], ...]
            if len(group) == 1 and difficulty(group[0], unknowns[0]) == COSTLY:
                (name,) = unknowns
                span = line.range_of(line.bounds(conditions, name, unknowns), scope)
                found = ((line.nearby_zero(line.function(group[0], name, scope), span, point[name]),),)
            else:
                found = solver(group, conditions, unknowns).solve(scope, lambda name, span: [point[name]]).points
            found = tuple(each for each in found if all(numbers.rational(value) is not None for value in each))
            if not found:
                return None
            old = [point[name] for name in unknowns]
            chosen = min(found, key=partial(_distance, old)) if nearest else self._random.choice(found)
            point.update(zip(unknowns, map(tidy, chosen), strict=True))
        return point

    def _plan(self, equations: Sequence[Term], keep: Collection[str]) -> list[tuple[tuple[Term, ...], tuple[str, ...]]]:
        """An equation with a symbol of its own can be solved last. What remains is solved together, first."""
        remaining = list(dict.fromkeys(equations))
        first, last = [], []
        known: set[str] = set()
        while pinned := next((each for each in remaining if len(each.free - known) <= 1), None):
            remaining.remove(pinned)
            first.append(((pinned,), tuple(pinned.free - known)))
            known |= pinned.free
        for equation in remaining[::-1] * 2:
            others = (other.free for other in remaining if other is not equation)
            if equation in remaining and (own := equation.free.difference(known, *others)):
                remaining.remove(equation)
                last.append(((equation,), (self._choose(equation, own, keep),)))
        unknowns: list[str] = []
        for equation in remaining:
            if free := equation.free.difference(known, unknowns):
                unknowns.append(self._choose(equation, free, keep))
        return first + ([(tuple(remaining), tuple(sorted(unknowns)))] if remaining else []) + last[::-1]

    def _choose(self, equation: Term, names: frozenset[str], keep: Collection[str]) -> str:
        options = sorted(names.difference(keep) or names)
        (name,) = self._random.choices(options, [difficulty(equation, each) ** -3 for each in options])
        self.solved[equation] = name
        return name


def _distance(first: Sequence[Value], second: Sequence[Value]) -> float:
    return sum(float(abs(arb(a - b))) for a, b in zip(first, second, strict=True))


def tidy(value: Value) -> Value:
    """A ball around a small fraction is taken for that fraction."""
    if type(value) is fmpq:
        return value
    simple = numbers.simple_near(value, 2.0**-70)
    return simple if simple is not None and simple.height_bits() < 24 and value.contains(arb(simple)) else value
