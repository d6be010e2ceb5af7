"""Uses equations: solves those that are linear in a variable, and reduces the other atoms modulo the rest."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from derive.goal import formula as f
from derive.goal.formula import NEGATIVE, NULL, POSITIVE, Atom
from derive.goal.poly import ONE, ZERO, Poly, Var
from derive.kernel.proof import Step
from derive.kernel.sequent import Sequent
from derive.search.attempt import Chain
from derive.search.elimination import equations, growth, pivots
from derive.search.polynomial.moves import (
    Move,
    Option,
    combination,
    constraints,
    doubts,
    keeping,
    sign_split,
    signs_of,
    split,
)


def options(sequent: Sequent) -> Iterator[Option]:
    for pivot in pivots(sequent):
        make = partial(split, sequent, pivot.doubts[0], NULL) if pivot.doubts else partial(Move.by, sequent, pivot.step)
        yield Option(growth(pivot, sequent) / 20 * 10 ** len(pivot.doubts), make)
    for equation in equations(sequent):
        for var, degree in equation.degrees.items():
            lead = equation.coefficients(var)[-1]
            if signs_of(sequent, lead) == NULL:
                atom = Atom((equation,), NULL)
                step = combination([equation], [-lead, Poly.of(var) ** degree])
                yield Option(0, partial(_replaced, sequent, {atom: step}))
                continue
            higher = [
                atom for atom in constraints(sequent) if atom.poly != equation and atom.poly.degree(var) >= degree
            ]
            if higher and degree > 1:
                terms = sum(len(atom.poly) * len(equation) * (atom.poly.degree(var) - degree + 1) for atom in higher)
                cost = terms * degree * 3 ** len(doubts(sequent, lead))
                yield Option(cost, partial(_reduced, sequent, equation, var, higher))


def pseudo_division(poly: Poly, divisor: Poly, var: Var) -> tuple[Poly, Poly, Poly]:
    """A power of the divisor's lead, a quotient and a remainder: `power * poly = quotient * divisor + remainder`."""
    lead, power, quotient = divisor.coefficients(var)[-1], ONE, ZERO
    while (gap := poly.degree(var) - divisor.degree(var)) >= 0:
        top = poly.coefficients(var)[-1] * Poly.of(var) ** gap
        power, quotient, poly = power * lead, quotient * lead + top, poly * lead - top * divisor
    return power, quotient, poly


def _reduced(sequent: Sequent, equation: Poly, var: Var, atoms: list[Atom]) -> Move | None:
    lead = equation.coefficients(var)[-1]
    if signs_of(sequent, lead) not in (NEGATIVE, POSITIVE):
        return sign_split(sequent, doubts(sequent, lead)[0])
    steps = {}
    for atom in atoms:
        power, quotient, _ = pseudo_division(atom.poly, equation, var)
        steps[atom] = combination([power, atom.poly], [-quotient, equation])
    return _replaced(sequent, steps)


def _replaced(sequent: Sequent, steps: dict[Atom, Step]) -> Move | None:
    chain = keeping(Chain(sequent).then(*steps.values()), lambda formula: formula not in steps)
    news = [formula for formula in chain.sequent.formulas if formula not in sequent.formulas] if chain.sequent else []
    return Move.of(chain, tuple(atom.poly for each in news for atom in f.atoms(each) if atom.mask == NULL))
