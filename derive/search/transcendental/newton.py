"""From the solver's model to a point where the formulas hold with the functions' true values, by Newton's method.

Such a point shows that no proof need be sought, and is a good guess at a counterexample.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from flint import arb, arb_mat

from derive.goal import formula as f
from derive.goal import functions
from derive.goal.balls import Ball
from derive.goal.formula import NULL, Formula
from derive.goal.poly import Poly, Ratio, Var
from derive.search.points import Model
from derive.search.terms import fraction
from derive.search.transcendental.valuation import Valuation

MOST_STEPS = 14
# A root that is approached more slowly than this allows is a multiple one, and usually on the region's edge.
CONVERGED, BLUR = 1e-45, 1e-35


def true_point(formulas: Sequence[Formula], at: Valuation) -> Model | None:
    equations = dict.fromkeys(poly for formula in formulas for poly in _equations(formula, at))
    symbols = sorted(frozenset().union(*(formula.symbols for formula in formulas)))
    point = _solution(list(equations), {var: at(var) for var in symbols})
    if point is None or not all(map(Valuation(point).holds, formulas)):
        return None
    return {var: fraction(ball.mid().fmpq()).limit_denominator(10**40) for var, ball in point.items()}


def _equations(formula: Formula, at: Valuation) -> Iterator[Poly]:
    """Those by which the model meets the formula."""
    if isinstance(formula, f.Atom) and formula.mask == NULL:
        yield formula.poly
    elif isinstance(formula, f.Junction):
        parts = formula.parts if isinstance(formula, f.And) else [each for each in formula.parts if at.holds(each)][:1]
        yield from (poly for part in parts for poly in _equations(part, at))


def _solution(equations: Sequence[Poly], point: dict[Var, Ball]) -> dict[Var, Ball] | None:
    """Each step is the shortest that solves the linearised equations, measured relative to the values."""
    moving = [var for var in point if any(var in poly.symbols for poly in equations)]
    if not moving:
        return point
    for _ in range(MOST_STEPS):
        at = Valuation(point := {var: ball.mid() for var, ball in point.items()})
        scales = [abs(point[var]) + 1e-6 for var in moving]
        slopes = arb_mat(
            [
                [at(functions.derivative(Ratio(poly), var)) * scale for var, scale in zip(moving, scales, strict=True)]
                for poly in equations
            ]
        )
        residuals = arb_mat([[at(poly)] for poly in equations])
        step = (slopes.transpose() * (slopes * slopes.transpose()).solve(residuals, nonstop=True)).entries()
        if not all(each.is_finite() for each in step):
            return None
        length = max(abs(each.mid()) for each in step)
        if length < CONVERGED:
            return point | {var: point[var] + arb(0, BLUR) * scale for var, scale in zip(moving, scales, strict=True)}
        # No value moves by more than half its size, so that the arguments of logarithms stay positive.
        damping = 1 if length < 0.5 else 0.5 / length
        for var, scale, each in zip(moving, scales, step, strict=True):
            point[var] -= each * scale * damping
    return None
