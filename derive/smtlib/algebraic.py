"""Guesses the exact solution of equations from a rough one: Newton's method, then lattice reduction on its digits."""

from __future__ import annotations

from typing import Any

import numpy as np
from flint import fmpq, fmpz_mat

from derive.goal.functions import HOLE, real_zeros
from derive.goal.poly import Poly, Var
from derive.search.terms import estimate, fraction

BITS = 600
STEPS = 40
DEGREES = (2, 4, 8, 12)
MOST_TERMS = 400


def solution_near(equations: list[Poly], start: dict[Var, Any], unknowns: list[Var]) -> dict[Var, Any] | None:
    """The rational point with the unknowns moved to algebraic numbers. It is only a guess."""
    fixed = {var: value for var, value in start.items() if var not in unknowns}
    equations = [rest for poly in equations if (rest := _at(poly, fixed)).vars]
    if not equations or sum(map(len, equations)) > MOST_TERMS:
        return None
    if len(unknowns) == 1:
        zero = _nearest_zero(equations[0], start[unknowns[0]])
        return None if zero is None else fixed | {unknowns[0]: zero}
    try:
        point = _polished(equations, dict(start), unknowns)
    except (OverflowError, ValueError):  # Newton's method has run away
        return None
    for var in unknowns if point else ():
        if (number := _recognised(point[var])) is None:
            return None
        point[var] = number
    return point or None


def _at(poly: Poly, values: dict[Var, Any]) -> Poly:
    raw = poly.raw.subs({place: values[var] for place, var in enumerate(poly.vars) if var in values})
    return Poly.from_terms(poly.vars, raw.to_dict())


def _nearest_zero(poly: Poly, number: Any) -> Any:
    zero = min(real_zeros(poly), key=lambda zero: abs((estimate(zero) or 0) - fraction(number)), default=None)
    return None if zero is None else zero.num if zero.vars else zero.num.lead


def _polished(equations: list[Poly], point: dict[Var, Any], unknowns: list[Var]) -> dict[Var, Any]:
    """Empty if the steps do not converge."""

    def value(poly: Poly) -> float:
        return float(poly.raw(*(point[var] for var in poly.vars)) if poly.vars else poly.lead)

    partials = [[poly.partial(var) for var in unknowns] for poly in equations]
    size = 1.0
    for _ in range(STEPS):
        if size > 1e-17:
            inverse = np.linalg.pinv(np.array([[*map(value, row)] for row in partials]))
        with np.errstate(all="ignore"):
            step = inverse @ [*map(value, equations)]
        for var, change in zip(unknowns, step.tolist(), strict=True):
            point[var] = fmpq(((point[var] - fmpq(*change.as_integer_ratio())) * 4**BITS).floor(), 4**BITS)
        if (size := np.abs(step).max()) < 2.0**-BITS:
            return point
    return {}


def _recognised(number: Any) -> Any:
    for degree in DEGREES:
        rows = [
            [*(int(place == power) for place in range(degree + 1)), (number**power * 2**BITS).floor()]
            for power in range(degree + 1)
        ]
        *relation, rest = fmpz_mat(rows).lll().tolist()[0]
        # Any number has a relation of about BITS bits in all.
        if max(abs(each).bit_length() for each in (*relation, rest)) * (degree + 1) < 0.8 * BITS:
            terms: dict[tuple[int, ...], Any] = {(power,): each for power, each in enumerate(relation)}
            return _nearest_zero(Poly.from_terms((HOLE,), terms), number)
    return None
