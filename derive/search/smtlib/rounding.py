"""Turns a point found in floating point into rational values for most variables. Z3 solves for the others."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np
from flint import fmpq

from derive.goal.poly import Poly, Var
from derive.search.smtlib.descent import Find, Reading

Values = dict[Var, Any]

DENOMINATORS = (1, 4, 30, 1000, 10**5, 10**8, 10**12)


def roundings(find: Find) -> Iterator[Values]:
    reading = find.system.read(find.point, find.in_logs)
    polys = [find.system.atoms[row].poly for row in reading.rows]
    equations = [poly for poly, is_equation in zip(polys, reading.is_equation, strict=True) if is_equation]
    if not reading.inequalities_hold:
        # Some are tight, and only luck or linear algebra will meet them exactly.
        free = _linear_part(polys, find)
        for limit in DENOMINATORS[:3]:
            yield (values := _rounded(find, limit))
            yield {var: value for var, value in values.items() if var not in free}
        return
    uses = Counter(var for poly in equations for var in poly.vars)
    pivots = _pivots(find, reading, equations)
    for values in islice(filter(lambda values: _is_close(find, values), (_rounded(find, n) for n in DENOMINATORS)), 3):
        exact: Values = {}
        for poly in equations:
            if poly.raw.total_degree() == 2 and all(uses[var] == 1 for var in poly.vars):
                exact |= _on_quadric(poly, values)
        yield {var: value for var, value in values.items() if var not in pivots} | exact


def _rounded(find: Find, limit: int) -> Values:
    def simple(number: Fraction) -> Fraction:
        is_small = find.in_logs and abs(number) < 1
        return 1 / (1 / number).limit_denominator(limit) if is_small else number.limit_denominator(limit)

    numbers = (simple(Fraction(float(each))) for each in find.point)
    return {var: fmpq(x.numerator, x.denominator) for var, x in zip(find.system.variables, numbers, strict=True)}


def _is_close(find: Find, values: Values) -> bool:
    """Whether rounding has moved the equations by less than the inequalities have to spare."""
    reading = find.system.read(np.array([float(value) for value in values.values()]), find.in_logs)
    spare = reading.values[~reading.is_equation].min(initial=0.1)
    return bool(np.abs(reading.values[reading.is_equation]).max(initial=0) < spare)


def _pivots(find: Find, reading: Reading, equations: list[Poly]) -> set[Var]:
    """A variable for each independent equation, on which it depends strongly and to a low power."""
    variables = find.system.variables
    slopes = reading.slopes[reading.is_equation]
    degrees = np.array([max((poly.degree(var) for poly in equations), default=0) for var in variables])
    pivots = set()
    for _ in equations:
        scores = np.abs(slopes) / (1 + degrees) ** 3
        row, column = np.unravel_index(scores.argmax(), scores.shape)
        if abs(slopes[row, column]) < 1e-9:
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
