"""Chooses the order of the variables for a cylindrical decomposition, and splits off the boundaries that it omits."""

from __future__ import annotations

from derive.goal.formula import NONZERO, NULL, Atom
from derive.goal.poly import Poly, Var
from derive.kernel.cells import LARGEST_RESULTANT, critical_pairs, projection, resultant_size
from derive.kernel.proof import Step
from derive.kernel.sequent import Sequent
from derive.search.attempt import Clock
from derive.search.polynomial.moves import Move, irreducibles, split, variables

# How much work on resultants is worth one unit of the kernel's budget.
TERMS_PER_UNIT = 15


def decomposed(sequent: Sequent, budget: int, clock: Clock) -> Move | None:
    equations = [atom.poly for atom in sequent.atoms if atom.mask == NULL]
    if len(equations) > 1:
        return None
    order = _order(sequent.atoms, variables(sequent), next(iter(equations), None), budget, clock)
    if not order:
        return None
    step = Step("cylindrical_decomposition", (order, budget))
    if move := Move.by(sequent, step, irreducibles(equations[0].partial(order[-1])) if equations else None):
        return move
    weak = [poly for atom in sequent.atoms if atom.mask & NULL and atom.mask != NULL for poly in atom.factors]
    inside = sequent.assuming(*(Atom((poly,), NONZERO) for poly in weak))
    if not weak or not inside.closed and not Move.by(inside, step):
        return None
    return split(sequent, min(weak, key=len), NULL)


def _order(atoms: list[Atom], left: list[Var], equation: Poly | None, budget: int, clock: Clock) -> tuple[Var, ...]:
    """Projects the cheapest variable each time. Empty if that would pass the budget."""
    polys = list(dict.fromkeys(poly for atom in atoms for poly in atom.factors))
    strict = [Atom(atom.factors, atom.mask & ~NULL) for atom in atoms if atom.mask != NULL]
    order: list[Var] = []
    work = 0
    while len(left) > 1:
        clock.tick()
        if len(polys) ** 2 > budget:
            return ()
        sizes = {
            var: [resultant_size(*pair, var) for pair in critical_pairs(polys, var, equation)]
            for var in (equation.vars if equation else left)
        }
        var = min(sizes, key=lambda each: sum(sizes[each]))
        work += sum(sizes[var])
        if work > budget * TERMS_PER_UNIT or max(sizes[var], default=0) > LARGEST_RESULTANT:
            return ()
        polys, equation = projection(polys, var, equation, strict), None
        left, order = [each for each in left if each != var], [var, *order]
    return (*left, *order)
