"""Eliminates a variable in which every atom is linear, by adding each lower bound on it to each upper bound."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from derive.goal import formula as f
from derive.goal.formula import ANY, NEGATIVE, NONZERO, NULL, POSITIVE, Atom, Formula
from derive.goal.poly import Poly, Var
from derive.kernel.proof import Step
from derive.kernel.sequent import Sequent
from derive.search.attempt import Chain
from derive.search.polynomial.moves import Move, Option, combination, doubts, keeping, oriented, sign_split, variables
from derive.search.polynomial.oracle import Oracle


@dataclass(frozen=True)
class Bound:
    """`poly`, which is `slope` times the variable plus a term without it, is not negative."""

    poly: Poly
    slope: Poly
    signs: int  # of the slope
    is_strict: bool


def options(sequent: Sequent, oracle: Oracle) -> Iterator[Option]:
    for var in variables(sequent):
        atoms = [atom for atom in sequent.atoms if var in atom.vars]
        if any(atom.poly.degree(var) > 1 or atom.mask == NULL for atom in atoms):
            continue
        bounds = [_bound(sequent, atom, var) for atom in atoms if atom.mask != NONZERO]
        unsure = {part for bound in bounds for part in doubts(sequent, bound.slope)}
        terms = sum(
            len(low.poly) * len(high.slope) + len(high.poly) * len(low.slope)
            for low in bounds
            for high in bounds
            if low is not high and low.signs & POSITIVE and high.signs & NEGATIVE
        )
        splits = len(unsure) + len(atoms) - len(bounds)
        yield Option((terms + 1) * 3**splits, partial(_eliminated, sequent, var, bounds, oracle))


def _bound(sequent: Sequent, atom: Atom, var: Var) -> Bound:
    poly = oriented(atom)
    slope = poly.partial(var)
    return Bound(poly, slope, sequent.signs.of(slope), not atom.mask & NULL)


def _eliminated(sequent: Sequent, var: Var, bounds: list[Bound], oracle: Oracle) -> Move | None:
    unsure = [part for bound in bounds for part in doubts(sequent, bound.slope)]
    unsure += [atom.poly for atom in sequent.atoms if atom.mask == NONZERO and var in atom.vars]
    open_signs = [part for part in unsure if sequent.signs.of_factor(part) in (ANY, NONZERO)]
    if not any(bound.signs in (ANY, NONZERO) for bound in bounds):
        sums = {sequent.signs.simplify(formula): step for formula, step in _sums(var, bounds)}
        if f.FALSE in sums:
            return Move.of(Chain(sequent).then(sums[f.FALSE]))
        others = [formula for formula in sequent.formulas if var not in formula.vars]
        core = oracle.core([*others, *(formula for formula in sums if formula != f.TRUE)])
        if core is not None:
            chain = Chain(sequent).then(*(step for formula, step in sums.items() if formula in core))
            unused = set(others) - core
            return Move.of(keeping(chain, lambda formula: var not in formula.vars and formula not in unused))
    return sign_split(sequent, min(open_signs or unsure, key=len)) if unsure else None


def _sums(var: Var, bounds: list[Bound]) -> Iterator[tuple[Formula, Step]]:
    for low in bounds:
        if low.signs == NULL:
            rest = low.poly - low.slope * var
            mask = POSITIVE if low.is_strict else f.NONNEGATIVE
            yield f.has_sign(mask, rest), combination([low.poly], [-low.slope, Poly.of(var)])
        for high in bounds if low.signs & POSITIVE else ():
            if high.signs & NEGATIVE:
                is_strict = low.is_strict and high.signs == NEGATIVE or high.is_strict and low.signs == POSITIVE
                total = low.slope * high.poly - high.slope * low.poly
                yield (
                    f.has_sign(POSITIVE if is_strict else f.NONNEGATIVE, total),
                    combination([low.slope, high.poly], [-high.slope, low.poly]),
                )
