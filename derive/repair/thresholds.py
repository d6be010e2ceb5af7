"""A printed threshold that is wrong gives an equation: at the true threshold, its two sides should be equal."""

from __future__ import annotations

from fractions import Fraction
from itertools import islice, product

from derive.repair.blame import Equation, Threshold
from derive.sample.evaluate import evaluate
from derive.sample.screen import Screen
from derive.syntax import tree
from derive.syntax.problem import Point

_POINTS, _MOST_LINES = 3, 8
_HALVINGS = 48
_STRIDES = (Fraction(5, 4), Fraction(2), Fraction(8), Fraction(100))


def equation_at(threshold: Threshold, screen: Screen) -> Equation | None:
    """Adds points on the true threshold to the screen, which then tells close edits apart as well."""
    left, right = threshold.relation.operands
    lone = [side.name for side in (left, right) if isinstance(side, tree.Name)]
    names = [name for name in lone or sorted(threshold.relation.free) if name in threshold.truth.free]
    start = len(screen.points)
    for name, index in islice(product(names, threshold.points[: _POINTS + 1]), _MOST_LINES):
        if len(screen.points) - start < _POINTS and (point := _crossing(threshold, screen.points[index], name)):
            screen.add(point)
    points = tuple(range(start, len(screen.points)))
    return Equation(left, right, points) if len(points) > 1 else None


def _crossing(threshold: Threshold, point: Point, name: str) -> Point | None:
    """Moves one symbol to just short of where the true condition changes, while the printed one stays as it is."""
    origin = point[name]
    if not isinstance(origin, tree.Number) or not origin.value:
        return None

    def moved(value: Fraction) -> Point:
        return {**point, name: tree.Number(value)}

    before, printed = evaluate(threshold.truth, point), evaluate(threshold.relation, point)
    for far in (origin.value * stride**side for stride in _STRIDES for side in (1, -1)):
        if evaluate(threshold.relation, moved(far)) is printed and evaluate(threshold.truth, moved(far)) is not before:
            near = origin.value
            for _ in range(_HALVINGS):
                middle = (near + far) / 2
                near, far = (middle, far) if evaluate(threshold.truth, moved(middle)) is before else (near, middle)
            return moved(near)
    return None
