"""The order in which the methods are tried."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import count

from derive.goal.poly import Poly, Ratio
from derive.search.attempt import Clock, OutOfTime
from derive.search.smtlib.assertions import Answer, Assertions
from derive.search.smtlib.bounds import narrowed
from derive.search.smtlib.exact import Model, Value, evaluate, sign
from derive.search.smtlib.expand import expand
from derive.search.smtlib.solver import Solver, Unsatisfiable
from derive.search.terms import term_tree
from derive.syntax.plain import to_plain

FIRST_SLICE = 0.1


def decide(assertions: Assertions, seed: int, seconds: float) -> Answer:
    try:
        for model in _candidates(assertions, seed, Clock.of(seconds)):
            if model is not None and (values := evaluate(assertions, model))[-1]:
                return _refuted(assertions, model, values)
    except Unsatisfiable as shown:
        return Answer("proved", rests_on=str(shown))
    except OutOfTime:
        pass
    return Answer("undecided")


def _candidates(assertions: Assertions, seed: int, clock: Clock) -> Iterator[Model | None]:
    solver = Solver(assertions)
    with suppress(OutOfTime):
        formula = expand(assertions, clock.share(0.5))
        if formula is not None and narrowed(formula, clock.share(0.2)) is None:
            raise Unsatisfiable("FLINT: bounds on the variables contradict the assertions")
    for turn in count():
        for strategy in ("cells", "linearisation", "ordered cells", "shuffled cells"):
            clock.tick()
            yield solver.solve(strategy, min(FIRST_SLICE * 2**turn, clock.deadline - time.monotonic()), seed + turn)


def _refuted(assertions: Assertions, model: Model, values: list[Value]) -> Answer:
    by_zero = {
        f"({_text(values[above])})/0": _text(values[quotient])
        for quotient, above, below in assertions.quotients
        if sign(Poly.of(values[below])) == 0
    }
    point = dict(zip(assertions.names, map(_text, model), strict=False))
    return Answer("refuted", point, tuple(by_zero.items()))


def _text(value: Value) -> str:
    return str(value).lower() if isinstance(value, bool) else to_plain(term_tree(Ratio.of(value)))
