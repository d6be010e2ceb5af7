"""Solving equations for a symbol in which they are linear."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from derive.goal import formula as f
from derive.goal.formula import NULL, Formula
from derive.goal.poly import Poly, Var, factor
from derive.kernel.proof import Step
from derive.kernel.sequent import Sequent


@dataclass(frozen=True)
class Pivot:
    equation: Poly
    var: Var
    slope: Poly
    doubts: tuple[Poly, ...]  # the factors of the slope that may be zero

    @property
    def step(self) -> Step:
        return Step("substitution", (self.equation, self.var))


def equations(sequent: Sequent) -> list[Poly]:
    return [atom.poly for atom in sequent.atoms if atom.mask == NULL]


def is_transcendental(var: Var) -> bool:
    return var.function not in (None, "root") and bool(var.symbols)


def enclosed_symbols(*formulas: Formula) -> frozenset[Var]:
    """The symbols that occur inside an application."""
    return frozenset().union(*(var.symbols for formula in formulas for var in formula.vars if var.function))


def pivots(sequent: Sequent) -> Iterator[Pivot]:
    for equation in equations(sequent):
        enclosed = frozenset().union(*(var.symbols for var in equation.vars if var.function))
        for var, degree in equation.degrees.items():
            if degree == 1 and not var.function and var not in enclosed:
                slope = equation.partial(var)
                signs = {part: sequent.signs.of_factor(part) for part, _ in factor(slope)[1]}
                if NULL not in signs.values():
                    yield Pivot(equation, var, slope, tuple(part for part, mask in signs.items() if mask & NULL))


def growth(pivot: Pivot, sequent: Sequent) -> int:
    """A guess at the number of terms that the substitution makes."""
    width = max(len(pivot.slope), len(pivot.equation) - len(pivot.slope))
    polys = (poly for formula in sequent.formulas for atom in f.atoms(formula) for poly in atom.factors)
    return sum(len(poly) * (width ** min(poly.degree(pivot.var), 3) - 1) for poly in polys) + len(pivot.slope)


def keeps_sign(pivot: Pivot, sequent: Sequent) -> bool:
    """Whether the solution has by its form the sign that the symbol must have, so that it adds no condition."""
    constant = pivot.equation.coefficients(pivot.var)[0]
    signs = f.times(sequent.signs.of(-constant), sequent.signs.of(pivot.slope) & f.NONZERO)
    return not signs & ~sequent.signs.of_var(pivot.var)


def weight(sequent: Sequent) -> int:
    """How hard a sequent looks: by its terms, and much more by the number of its conditions."""
    polys = {poly for formula in sequent.formulas for atom in f.atoms(formula) for poly in atom.factors}
    return sum(len(poly) + 8 for poly in polys if len(poly) > 1)


def has_equation(formula: Formula) -> bool:
    return any(atom.mask == NULL for atom in f.atoms(formula))
