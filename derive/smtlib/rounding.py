"""Turns a point found in floating point into exact values. Z3 solves for any variables that are left without."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import compress, islice
from typing import Any

import numpy as np
from flint import fmpq

from derive.goal.poly import Poly, Var
from derive.smtlib.algebraic import solution_near
from derive.smtlib.descent import Find

Values = dict[Var, Any]

TIGHT = 1e-5
DENOMINATORS = (1, 4, 30, 1000, 10**5, 10**8, 10**12)


def roundings(find: Find) -> Iterator[Values]:
    reading = find.system.read(find.point, find.in_logs)
    polys = [find.system.atoms[row].poly for row in reading.rows]
    is_binding = reading.is_equation | (reading.values < TIGHT) & (not reading.inequalities_hold)
    equations = [*compress(polys, is_binding)]
    uses = Counter(var for poly in equations for var in poly.vars)
    pivots = _pivots(find, reading.slopes[is_binding], equations)
    if not reading.inequalities_hold:
        # Some are tight. Often a simple point meets them, or one that linear algebra completes.
        free = _linear_part(polys, find)
        for limit in DENOMINATORS[:3]:
            yield (values := _rounded(find, limit))
            if free:
                yield {var: value for var, value in values.items() if var not in free}
    rounded = (_rounded(find, limit) for limit in DENOMINATORS)
    for values in islice((each for each in rounded if _is_close(find, each, is_binding)), 3):
        exact = {var: value for var, value in values.items() if var not in pivots}
        for poly in equations:
            if poly.raw.total_degree() == 2 and all(uses[var] == 1 for var in poly.vars):
                exact |= _on_quadric(poly, values)
        unknowns = sorted(pivots - exact.keys())
        yield solution_near(equations, _rounded(find, DENOMINATORS[-1]) | exact, unknowns) or exact


def _rounded(find: Find, limit: int) -> Values:
    def simple(number: Fraction) -> Fraction:
        is_small = find.in_logs and abs(number) < 1
        return 1 / (1 / number).limit_denominator(limit) if is_small else number.limit_denominator(limit)

    numbers = (simple(Fraction(float(each))) for each in find.point)
    return {var: fmpq(x.numerator, x.denominator) for var, x in zip(find.system.variables, numbers, strict=True)}


def _is_close(find: Find, values: Values, is_binding: Any) -> bool:
    """Whether rounding has moved the equations by less than the inequalities have to spare."""
    reading = find.system.read(np.array([float(value) for value in values.values()]), find.in_logs)
    if len(reading.rows) != len(is_binding):  # it has moved to another branch of an `or`
        return False
    return bool(np.abs(reading.values[is_binding]).max(initial=0) < reading.values[~is_binding].min(initial=0.1))


def _pivots(find: Find, slopes: Any, equations: list[Poly]) -> set[Var]:
    """A variable for each independent equation, on which it depends strongly and to a low power."""
    variables = find.system.variables
    degrees = np.array([max((poly.degree(var) for poly in equations), default=0) for var in variables])
    pivots = set()
    for _ in equations:
        scores = np.abs(slopes) / (1 + degrees) ** 3
        row, column = np.unravel_index(scores.argmax(), scores.shape)
        if abs(slopes[row, column]) < TIGHT:
            break
        pivots.add(variables[column])
        slopes = slopes - np.outer(slopes[:, column] / slopes[row, column], slopes[row])
    return pivots


def _linear_part(polys: list[Poly], find: Find) -> set[Var]:
    """Variables in which the polynomials are jointly linear. Those that are nearly zero are better fixed."""
    rivals: dict[Var, set[Var]] = {var: set() for var in find.system.variables}
    for poly in polys:
        for powers, _ in poly.terms():
            used = {var: power for var, power in zip(poly.vars, powers, strict=True) if power}
            for var, power in used.items():
                rivals[var].update(used.keys() - {var} if power == 1 else used)
    free: set[Var] = set()
    for place in np.argsort(-np.abs(find.point)):
        var = find.system.variables[place]
        if rivals[var].isdisjoint({var, *free}):
            free.add(var)
    return free


def _on_quadric(poly: Poly, near: Values) -> Values:
    """A line from a rational point of a quadric meets it again in a rational point. Empty if none is at hand."""
    target = np.array([near[var] for var in poly.vars], dtype=object)
    axes = np.eye(len(target), dtype=int).astype(object)
    bases = [base for base in (*axes, *-axes, 0 * target) if not poly.raw(*base)]
    if not bases:
        return {}
    base = max(bases, key=lambda base: ((target - base) ** 2).sum())
    ahead, behind = poly.raw(*target), poly.raw(*(2 * base - target))
    if not ahead + behind:
        return {}
    return dict(zip(poly.vars, base + (target - base) * ((behind - ahead) / (ahead + behind)), strict=True))
