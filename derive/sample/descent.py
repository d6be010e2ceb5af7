"""Driving a statement's margin down, one symbol at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial, reduce
from itertools import product

from flint import arb, fmpq

from derive.clock import Clock
from derive.sample import numbers
from derive.sample.moves import Moves, shifted
from derive.sample.numbers import Value
from derive.sample.question import Question, Values, scope_at
from derive.sample.run import is_moderate
from derive.sample.terms import Term, make

# From a point and a symbol, to the points to try next.
Move = Callable[[Values, str], Iterator[Values]]

_STARTS = 3
_MOST_TRIALS = 400  # of one descent
_STRIDES = tuple(fmpq(1, 3**power) for power in range(8) for _ in range(2))
_LEAPS = 4


class Descent:
    """`shortfall` is the statement's, as the function of that name gives it."""

    def __init__(self, question: Question, shortfall: Term, moves: Moves, clock: Clock) -> None:
        self._question, self._shortfall, self._moves, self._clock = question, shortfall, moves, clock

    def ends(self, points: Iterable[Values]) -> Iterator[Values]:
        """Where descents from the points with the least margin stop: by shrinking strides, and by leaps to extremes."""
        starts = [(point, value) for point in points if (value := self._shortfall_at(point)) is not None]
        starts.sort(key=lambda start: (_is_extreme(start[0]), -arb(start[1]).mid()))
        strides = [partial(self._stride, share) for share in _STRIDES]
        for point, value in starts[:_STARTS]:
            yield self._descend(point, value, strides)
        for point, value in starts[:1]:
            yield self._descend(point, value, [self._moves.to_extremes] * _LEAPS)

    def _shortfall_at(self, point: Values) -> Value:
        """None outside the hypotheses, or where its sign cannot be told."""
        there = next(self._question.cases(scope_at(point, strict=False)), None)
        if there is None or numbers.sign(there[self._shortfall]) is None:
            return None
        return there[self._shortfall]

    def _stride(self, share: fmpq, point: Values, name: str) -> Iterator[Values]:
        # The step down is shorter, so that a full stride does not land on zero.
        return self._moves.to(point, name, [shifted(point[name], share), shifted(point[name], -share * 3 / 4)])

    def _descend(self, point: Values, value: Value, moves: Sequence[Move]) -> Values:
        trials = 0
        for move, name in product(moves, self._moves.names):
            if value > 0 or trials > _MOST_TRIALS or self._clock.has_run_out:
                break
            for trial in move(point, name):
                trials += 1
                if (new := self._shortfall_at(trial)) is not None and new > value:
                    point, value = trial, new
        return point


def _is_extreme(point: Values) -> bool:
    return not all(is_moderate(value, 2000) for value in point.values())


def shortfall(statement: Term, wanted: bool = True) -> Term | None:
    """A term that is positive where the statement misses the wanted truth value, as far as it has a margin."""
    match statement.op, statement.args:
        case "not", (inner,):
            return shortfall(inner, not wanted)
        case "relation", (a, b) if statement.data in ("=", "!="):
            distance = make("max", a - b, b - a)
            return -distance if (statement.data == "!=") is wanted else None
        case "relation", (a, b):
            return a - b if (statement.data[0] == "<") is wanted else b - a
        case "property", (points,) if statement.data in ("stable", "unstable"):
            return make("growth", points) if (statement.data == "stable") is wanted else -make("growth", points)
        case (("and" | "or"), args):
            parts = [part for arg in args if (part := shortfall(arg, wanted)) is not None]
            if (statement.op == "and") is wanted:
                return _largest(parts) if parts else None
            return -_largest([-part for part in parts]) if parts else None
    return None


def _largest(parts: list[Term]) -> Term:
    return reduce(lambda a, b: make("max", a, b), parts)
