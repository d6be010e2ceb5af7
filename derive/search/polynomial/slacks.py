"""Trades a variable for the slack of a bound on it, after which many polynomials have terms of one sign."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from derive.goal import formula as f
from derive.goal.formula import ANY, NEGATIVE, NONZERO, NULL, POSITIVE, Atom
from derive.goal.poly import Poly, Ratio, Var, factor
from derive.kernel.proof import Step
from derive.kernel.sequent import Sequent
from derive.search.attempt import Chain
from derive.search.polynomial.moves import Move, Option, combination, constraints, oriented, signs_of, split

# A slack removes no variable, so it ranks behind an elimination of the same size.
HANDICAP = 20


def options(sequent: Sequent) -> Iterator[Option]:
    atoms = constraints(sequent)
    for atom in atoms:
        if len(atom.factors) > 1 or atom.mask in (NULL, NONZERO):
            continue
        poly = oriented(atom)
        for var in (var for var, degree in poly.degrees.items() if degree == 1):
            rest, slope = poly.coefficients(var)
            side, own = signs_of(sequent, slope), sequent.signs.of_var(var)
            bearing = [part for other in atoms if other != atom for part in other.factors if var in part.vars]
            if side not in (NEGATIVE, POSITIVE) or not bearing:
                continue
            if own in (ANY, NONZERO) or own & side and not signs_of(sequent, rest) & POSITIVE:
                make = partial(_shifted, sequent, poly, var)
            elif not own & side:
                make = partial(_squeezed, sequent, atom, var)
            else:
                continue
            width = max(len(rest), len(slope)) + 1
            terms = sum(len(part) * (1 + (width - 1) * part.degree(var)) for part in bearing)
            yield Option(HANDICAP * terms * (1 if len(rest) == 1 else 2), make)


def _shifted(sequent: Sequent, poly: Poly, var: Var) -> Move | None:
    """The variable is bounded on one side: the polynomial itself becomes a symbol."""
    _, name = sequent.fresh("s")
    return _traded(sequent, var, poly - name, Step("definition", (Ratio(poly),)))


def _squeezed(sequent: Sequent, atom: Atom, var: Var) -> Move | None:
    """The variable lies between zero and the bound: the ratio of its distances from the two becomes a symbol."""
    own = sequent.signs.of_var(var)
    if own & atom.mask & NULL:
        return split(sequent, Poly.of(var), NULL)
    size = Poly.of(var) * (1 if own & POSITIVE else -1)
    above, below = (size, oriented(atom)) if own & NULL else (oriented(atom), size)
    equation = below * sequent.fresh("s")[1] - above
    steps = Step("definition", (Ratio.quotient(above, below),)), combination([equation], [above])
    return _traded(sequent, var, equation, *steps)


def _traded(sequent: Sequent, var: Var, equation: Poly, *steps: Step) -> Move | None:
    known = next(part for part, _ in factor(equation)[1] if var in part.vars)
    chain = Chain(sequent).then(*steps, Step("substitution", (known, var)))
    is_done = chain.sequent is None or var not in f.conj(chain.sequent.formulas).vars
    return Move.of(chain) if is_done else None
