"""Subtropical starts: far out in a direction in which one term outgrows the others, a polynomial has that term's sign.

Points and directions are in the logarithms of the variables' sizes.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from derive.goal.formula import NEGATIVE, POSITIVE
from derive.search.backends import highs

Array = Any

FARTHEST = 300.0
HALVINGS = 50


def starts_towards(powers: Array, signs: Array, logs: Array, mask: int, chance: Any) -> Iterator[Array | None]:
    """Points where a polynomial changes sign, if its sign at the origin is not in the mask. None for each failure."""

    def sign_at(point: Array) -> float:
        sizes = logs + powers @ point
        return np.sign(signs @ np.exp(sizes - sizes.max()))

    here = sign_at(np.zeros(powers.shape[1]))
    wanted = np.flatnonzero(signs == -here)
    if mask & (POSITIVE if here > 0 else NEGATIVE) or not len(wanted):
        return
    program = _program(powers[signs == here])
    for term in chance.permutation(wanted):
        direction = _direction(program, powers[term])
        if direction is None or sign_at(direction * FARTHEST) == here:
            yield None
            continue
        near, far = 0.0, FARTHEST
        for _ in range(HALVINGS):
            middle = (near + far) / 2
            near, far = (middle, far) if sign_at(direction * middle) == here else (near, middle)
        yield direction * far


def _program(rivals: Array) -> highs.LinearProgram:
    """Over directions w in the unit cube and levels c: no rival's power in the direction w is above c."""
    count = len(rivals)
    columns = []
    for powers in rivals.T:
        rows = np.flatnonzero(powers)
        columns.append(highs.Column(0.0, (-1.0, 1.0), rows.tolist(), powers[rows].tolist()))
    level = highs.Column(0.0, (-np.inf, np.inf), range(count), [-1.0] * count)
    return highs.LinearProgram([*columns, level], [highs.AT_MOST_ZERO] * count)


def _direction(program: highs.LinearProgram, power: Array) -> Array | None:
    """The one in which this power is furthest above the rivals' level."""
    program.change_costs([*(-power).tolist(), 1.0])
    optimum = program.solve()
    if optimum is None or optimum.cost >= -1e-7:
        return None
    return np.array(optimum.values[:-1])
