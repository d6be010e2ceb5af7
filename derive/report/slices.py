"""The line or plane of parameter values that a figure shows, and the values of formulas on it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from derive.clock import Clock
from derive.read.paper import FigurePlan, Paper
from derive.report.checked import CheckedClaim
from derive.report.tracing import Span, SteadyState
from derive.sample.confirm import PRECISIONS, confirm
from derive.sample.evaluate import equilibrium_points, evaluate
from derive.syntax import tree
from derive.syntax.precedence import shown_name
from derive.syntax.problem import Problem
from derive.syntax.tree import Equilibrium, Node

PATIENCE = 60.0  # seconds for one figure, which usually takes one


class CannotDraw(Exception):
    """The message says why, as the end of a sentence."""


class MarkedPoint(NamedTuple):
    place: dict[str, Node]
    confirmed: bool  # in exact or ball arithmetic


class Slice:
    def __init__(self, paper: Paper, plan: FigurePlan, checked: CheckedClaim | None) -> None:
        self.paper, self.plan, self.checked = paper, plan, checked
        self._clock = Clock.of(PATIENCE)
        self._moving = [axis.symbol for axis in plan.axes]
        self._found = self._reported_counterexample()
        supplied = {name: value for name, value in self._found.items() if name not in self._moving}
        self.fixed: Mapping[str, Node] = {**plan.at, **{k: v for k, v in supplied.items() if k not in plan.at}}
        if missing := plan.symbols.difference(self._moving, self.fixed):
            raise CannotDraw(f"no counterexample gives a value for {', '.join(sorted(map(shown_name, missing)))}")
        self._values = {name: self._exact(value) for name, value in self.fixed.items()}
        self.spans: list[Span] = [(self._bound(axis.low), self._bound(axis.high)) for axis in plan.axes]
        if any(float(low) >= float(high) for low, high in self.spans):
            raise CannotDraw("an axis does not run from a lower bound to a higher one")

    def _reported_counterexample(self) -> dict[str, Node]:
        return dict(self.checked.result.point(self.checked.claim.problem)) if self.checked else {}

    def _exact(self, node: Node) -> object:
        value = evaluate(node, {})
        return value if isinstance(value, Fraction) else node

    def _bound(self, node: Node) -> Fraction:
        value = evaluate(node, self._values)
        if not isinstance(value, Fraction | float) or not -1e100 < value < 1e100:
            raise CannotDraw("a bound of an axis has no finite value")
        return value if isinstance(value, Fraction) else Fraction(f"{value:.9g}")

    def _point(self, place: tuple[Fraction, ...]) -> dict[str, object]:
        if self._clock.has_run_out:
            raise CannotDraw("its formulas take too long to evaluate")
        return {**self._values, **dict(zip(self._moving, place, strict=False))}

    def number(self, node: Node, *place: Fraction) -> float:
        """Not a number where the formula has no finite value."""
        value = evaluate(node, self._point(place))
        return float(value) if isinstance(value, Fraction | float) and -1e100 < value < 1e100 else math.nan

    def truth(self, node: Node, *place: Fraction) -> bool | None:
        """An undefined statement does not hold. None means that the arithmetic cannot tell."""
        value = evaluate(node, self._point(place))
        return None if value == "unclear" else value is True

    def is_allowed(self, *place: Fraction) -> bool:
        """Whether the declarations of the axes hold, and those of the file's assumptions that have a value here."""
        signs = (
            value >= 0 or self.paper.symbols.get(name, "real") == "real"
            for name, value in zip(self._moving, place, strict=True)
        )
        known = self._values.keys() | self._moving
        assumed = (each.resolved for each in self.paper.assume if each.resolved.free <= known)
        return all(signs) and all(self.truth(node, *place) is not False for node in assumed)

    def function(self, node: Node) -> Callable[[Fraction], float]:
        return lambda x: self.number(node, x)

    def steady(self, equilibrium: Equilibrium) -> Callable[[Fraction], list[SteadyState]]:
        return lambda x: [
            SteadyState(each.coordinates[self.plan.state], "stable" in each.properties if each.eigenvalues else None)
            for each in equilibrium_points(equilibrium, self._point((x,)))
        ]

    def counterexample(self) -> MarkedPoint | None:
        """The place of the claim's reported counterexample if it lies in the figure, or else of one at round values."""
        if self.checked is None:
            return None
        problem = self.checked.claim.problem
        if set(self._moving) <= self._found.keys() and self._holds_reported():
            return MarkedPoint({name: self._found[name] for name in self._moving}, confirmed=True)
        if not self._values.keys() | self._moving >= set(problem.symbols):
            return None
        for count in (10, 40) if len(self.spans) > 1 else (100, 500):
            grid = product(*(_round_values(span, count) for span in self.spans))
            if places := [place for place in grid if self._refutes(problem, place)]:
                # One with others all round it shows more than one on an edge.
                inner = (place for place in places if all(self._refutes(problem, each) for each in self._around(place)))
                best = next(inner, places[0])
                confirmed = confirm(problem, self._point(best)) is True
                return MarkedPoint(dict(zip(self._moving, map(_decimal, best), strict=True)), confirmed)
        return None

    def _refutes(self, problem: Problem, place: tuple[Fraction, ...]) -> bool:
        point = self._point(place)
        if (certain := confirm(problem, point, PRECISIONS[:1])) is not None:
            return certain
        wanted = (*((node, True) for node in problem.hypotheses), (problem.statement, False))
        return all(evaluate(node, point) is truth for node, truth in wanted)

    def _around(self, place: tuple[Fraction, ...]) -> Iterable[tuple[Fraction, ...]]:
        steps = ((high - low) / 100 for low, high in self.spans)
        return product(*((value - step, value + step) for value, step in zip(place, steps, strict=True)))

    def _holds_reported(self) -> bool:
        elsewhere = (name for name in self._found if name not in self._moving)
        spans = zip(self._moving, self.spans, strict=True)
        return all(self._exact(self._found[name]) == self._values[name] for name in elsewhere) and all(
            low <= self.number(self._found[name]) <= high for name, (low, high) in spans
        )


def _round_values(span: Span, count: int) -> list[Fraction]:
    """At most `count` short decimals within the span, from its middle outwards."""
    low, high = span
    unit = Fraction(10) ** math.floor(math.log10((high - low) / count))
    step = next(unit * factor for factor in (1, 2, 5, 10, 20) if unit * factor * count >= high - low)
    values = (step * k for k in range(math.floor(low / step) + 1, math.ceil(high / step)))
    return sorted(values, key=lambda value: abs(2 * value - low - high))


def _decimal(value: Fraction) -> Node:
    last_digit = Fraction(1)
    while value % last_digit:
        last_digit /= 10
    return tree.Number(value, last_digit)
