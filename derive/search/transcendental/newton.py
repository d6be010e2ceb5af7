"""From the solver's model to a point where the formulas hold with the functions' true values, by Newton's method.

Such a point shows that no proof need be sought, and is a good guess at a counterexample.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from flint import arb, arb_mat

from derive.goal import formula as f
from derive.goal import functions
from derive.goal.balls import Ball
from derive.goal.formula import NONZERO, NULL, Atom, Formula
from derive.goal.poly import Ratio, Var
from derive.search.points import Assignment
from derive.search.terms import fraction
from derive.search.transcendental.valuation import Valuation

MOST_STEPS = 14
# A root that is approached more slowly than this allows is a multiple one, and usually on the region's edge.
CONVERGED, BLUR = 1e-45, 1e-35
# A step toward an inequality goes this much farther than to its edge.
OVERSHOOT = 1.6


def true_point(formulas: Sequence[Formula], at: Valuation) -> Assignment | None:
    """Each step is the shortest, relative to the values, that mends the equations and the failing inequalities."""
    atoms = list(dict.fromkeys(atom for formula in formulas for atom in _chosen(formula, at)))
    symbols = sorted(frozenset().union(*(formula.symbols for formula in formulas)))
    point = {var: at(var).mid() for var in symbols}
    for _ in range(MOST_STEPS):
        here = Valuation(point)
        rows = [atom for atom in atoms if atom.mask == NULL or atom.mask != NONZERO and not here.holds(atom)]
        scales = [abs(point[var]) + 1e-6 for var in symbols]
        step = _step(rows, here, dict(zip(symbols, scales, strict=True))) if rows else [arb(0)] * len(symbols)
        if not all(each.is_finite() for each in step):
            return None
        if (length := max((abs(each.mid()) for each in step), default=0)) < CONVERGED:
            blurred = {
                var: point[var] + arb(0, BLUR) * scale * bool(rows) for var, scale in zip(symbols, scales, strict=True)
            }
            return _rounded(point) if all(map(Valuation(blurred).holds, formulas)) else None
        # No value moves by more than half its size, so that the arguments of logarithms stay positive.
        damping = 1 if length < 0.5 else 0.5 / length
        point = {
            var: (point[var] - each * scale * damping).mid()
            for var, scale, each in zip(symbols, scales, step, strict=True)
        }
    return None


def _chosen(formula: Formula, at: Valuation) -> Iterator[Atom]:
    """The atoms by which the model meets the formula."""
    if isinstance(formula, Atom):
        yield formula
    elif isinstance(formula, f.Junction):
        parts = formula.parts if isinstance(formula, f.And) else [each for each in formula.parts if at.holds(each)][:1]
        yield from (atom for part in parts for atom in _chosen(part, at))


def _step(atoms: Sequence[Atom], at: Valuation, scales: Mapping[Var, Ball]) -> list[Ball]:
    gradients = [[at(functions.derivative(Ratio(atom.poly), var)) * scales[var] for var in scales] for atom in atoms]
    slopes = arb_mat(gradients)
    residuals = arb_mat([[at(atom.poly) * (1 if atom.mask == NULL else OVERSHOOT)] for atom in atoms])
    return list((slopes.transpose() * (slopes * slopes.transpose()).solve(residuals, nonstop=True)).entries())


def _rounded(point: Mapping[Var, Ball]) -> Assignment:
    return {var: fraction(ball.fmpq()).limit_denominator(10**40) for var, ball in point.items()}
