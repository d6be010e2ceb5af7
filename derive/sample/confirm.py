"""Whether a point is a counterexample, in exact and ball arithmetic on the formula as written."""

from __future__ import annotations

from collections.abc import Mapping

from flint import ctx

from derive.sample.numbers import WORKING_BITS
from derive.sample.question import question, to_values
from derive.syntax.problem import Problem

PRECISIONS = (WORKING_BITS, 1024, 4096)


def confirm(problem: Problem, point: Mapping[str, object], precisions: tuple[int, ...] = PRECISIONS) -> bool | None:
    """True for a counterexample and False for any other point, each only when certain. Otherwise None."""
    for bits in precisions:
        with ctx.workprec(bits):
            kind = question(problem).judge(to_values(point, strict=True), strict=True).kind
        if kind != "unclear":
            return kind == "false"
    return None
