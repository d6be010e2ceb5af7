"""Cylindrical decomposition into open cells, each of which has a rational point."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations, pairwise
from math import prod
from typing import Any

from flint import ctx, fmpq, fmpq_poly

from derive.goal import formula as f
from derive.goal.formula import BIT, NULL, Atom
from derive.goal.poly import Poly, Var, factor
from derive.goal.signs import Signs
from derive.kernel.sequent import Sequent, require

LARGEST_RESULTANT = 200_000
HOLD = "the atoms hold on a cell"

Point = dict[Var, Any]  # rational values of the first few symbols


def resultant_size(left: Poly, right: Poly, var: Var) -> int:
    """A guess at the work in a resultant, which cannot be interrupted."""
    m, n = left.degree(var), right.degree(var)
    dense = prod(n * left.degree(v) + m * right.degree(v) + 1 for v in {*left.vars, *right.vars} - {var})
    return int(min(dense, len(left) ** n * len(right) ** m) * m * n)


@lru_cache(maxsize=1 << 12)
def _resultant_factors(left: Poly, right: Poly, var: Var) -> list[Poly]:
    require(resultant_size(left, right, var) <= LARGEST_RESULTANT, "a resultant is too large")
    return [part for part, _ in factor(left.resultant(right, var))[1]]


def critical_pairs(polys: Sequence[Poly], var: Var, equation: Poly | None) -> list[tuple[Poly, Poly]]:
    """Zeros in the variable meet or escape only where one of these pairs has a resultant of zero."""
    bearing = [poly for poly in polys if var in poly.vars]
    if equation:
        return [(equation, other) for other in (equation.partial(var), *bearing) if other != equation]
    return [*((poly, poly.partial(var)) for poly in bearing), *combinations(bearing, 2)]


def projection(polys: Sequence[Poly], var: Var, equation: Poly | None, atoms: Sequence[Atom]) -> list[Poly]:
    """Leaves out the factors that the signs of the variables keep from zero."""
    orthant = Signs().assuming(atom for atom in atoms if len(atom.factors) == 1 == len(atom.poly))
    parts = (part for pair in critical_pairs(polys, var, equation) for part in _resultant_factors(*pair, var))
    new = (part for part in parts if orthant.of_factor(part) & NULL)
    return list(dict.fromkeys([*(poly for poly in polys if var not in poly.vars), *new]))


def _on_line(poly: Poly, point: Point) -> Any:
    """The polynomial in the one variable that the point leaves free."""
    raw = poly.raw.subs({place: point[var] for place, var in enumerate(poly.vars) if var in point})
    terms = {int(sum(powers)): number for powers, number in raw.terms()}
    return fmpq_poly([terms.get(power, 0) for power in range(max(terms, default=0) + 1)])


def _samples(lines: list[Any]) -> list[Any]:
    """In rising order, a rational in each interval that the real zeros of the polynomials leave."""
    parts = {str(part / part.leading_coefficient()): part for line in lines for part, _ in line.factor()[1]}
    for bits in (32, 256, 4096):
        with ctx.workprec(bits):
            balls = [ball.real for part in parts.values() for ball, _ in part.complex_roots() if ball.imag.is_zero()]
            zeros = sorted((ball.lower().fmpq(), ball.upper().fmpq()) for ball in balls)
        if all(low < high for (_, low), (high, _) in pairwise(zeros)):
            break
    else:
        require(False, "two zeros are too close")
    samples = [fmpq(zeros[0][0].floor() - 1 if zeros else 0)]
    for (_, low), (high, _) in pairwise(zeros):
        step = fmpq(2) ** ((high - low).p.bit_length() - (high - low).q.bit_length() - 1)
        samples.append(((low / step).floor() + 1) * step)
    return samples + [fmpq(high.ceil() + 1) for _, high in zeros[-1:]]


def cylindrical_decomposition(sequent: Sequent, order: Sequence[Var], budget: int) -> list[Sequent]:
    """Strict inequalities that hold somewhere hold on an open cell. With an equation in the last symbol, they hold at a
    zero of it above an open cell, or else at a multiple zero. The budget bounds the degrees summed over all cells."""
    # A function's value is no coordinate that can be chosen freely.
    require(order and len(set(order)) == len(order) and not any(var.function for var in order), "not distinct symbols")
    # Forgetting facts loses no point. Weak inequalities go, since they may hold only where no cell is.
    usable = [atom for atom in sequent.atoms if atom.vars <= set(order)]
    strict = [atom for atom in usable if not atom.mask & NULL]
    last = order[-1]
    equation = next((atom.poly for atom in usable if atom.mask == NULL and last in atom.vars), None)

    work = _Work(budget)
    levels = _projections(strict, equation, order, work)
    points: list[Point] = [{}]
    while points:
        point = points.pop()
        var = order[len(point)]
        work.spend(
            1 + sum(poly.degree(var) + poly.degree(var) ** 2 // 8 for poly in levels[var]), "the budget is spent"
        )
        values = _values_above(point, var, levels[var], strict, equation if var == last else None)
        # A value for the last symbol completes a point of a cell on which the facts hold.
        require(not values or var != last, HOLD)
        points += [point | {var: value} for value in values]
    if equation is None:
        return []
    return [sequent.assuming(f.has_sign(NULL, equation.partial(last)))]


class _Work:
    """What is left of a step's budget. It only bounds the time, and has no bearing on soundness."""

    def __init__(self, budget: int) -> None:
        self.left = budget

    def spend(self, amount: int, reason: str) -> None:
        self.left -= amount
        require(self.left >= 0, reason)


def _projections(strict: list[Atom], equation: Poly | None, order: Sequence[Var], work: _Work) -> dict[Var, list[Poly]]:
    """For each symbol, the polynomials in it and the earlier ones whose zeros bound its cells."""
    polys = [poly for atom in strict for poly in atom.factors]
    if equation:
        polys.append(equation)
    polys = list(dict.fromkeys(polys))
    levels = {}
    for var in reversed(order):
        levels[var] = [poly for poly in polys if var in poly.vars]
        work.spend(len(levels[var]) ** 2 // 8, "there are too many polynomials for the budget")
        if var != order[0]:
            polys = projection(polys, var, equation if var == order[-1] else None, strict)
    return levels


def _values_above(point: Point, var: Var, polys: list[Poly], strict: list[Atom], equation: Poly | None) -> list[Any]:
    """A value of the next symbol for each cell above the point on which no inequality is yet seen to fail."""
    lines = {poly: _on_line(poly, point) for poly in polys}
    values = _samples(list(lines.values()))
    if equation:
        # It changes sign at a simple zero, where the others have the same signs as at the value below.
        values = [low for low, high in pairwise(values) if lines[equation](low) * lines[equation](high) < 0]
    for atom in strict:
        if var in atom.vars and atom.vars <= {*point, var}:
            line = prod(lines[poly] if poly in lines else _on_line(poly, point) for poly in atom.factors)
            values = [value for value in values if atom.mask & _sign_at(line, value)]
    return values


def _sign_at(line: Any, value: Any) -> int:
    height = line(value)
    return BIT[(height > 0) - (height < 0)]
