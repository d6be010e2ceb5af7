"""Two symbols that solve the same transcendental equation, as when a claim speaks twice of one equilibrium."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import permutations

from derive.goal import formula as f
from derive.goal.formula import NONZERO, NULL, Atom, Formula
from derive.goal.poly import Poly, Ratio, Var
from derive.kernel.proof import Step
from derive.kernel.sequent import Sequent
from derive.search.attempt import Chain, Proof, by_cases
from derive.search.elimination import enclosed_symbols
from derive.search.transcendental.lemmas import keeping

Method = Callable[[Sequent], Proof | None]


def _pairs(sequent: Sequent) -> Iterator[tuple[Var, Var]]:
    equations = [atom for atom in sequent.atoms if atom.mask == NULL]
    for first, second in permutations(equations, 2):
        own, other = first.symbols - second.symbols, second.symbols - first.symbols
        if len(own) == 1 == len(other) and own <= enclosed_symbols(first):
            (copy,), (original,) = own, other
            if f.substitute(first, {copy: Ratio.of(original)}) == second:
                yield copy, original


def _holds_of_both(sequent: Sequent, formula: Formula, copy: Var, original: Var) -> bool:
    moved = sequent.signs.simplify(f.substitute(formula, {copy: Ratio.of(original)}))
    return all(part in sequent.facts for part in f.conjuncts(moved))


def without_copies(sequent: Sequent) -> Chain:
    """Forgets each copy of which nothing is said that is not also said of the original."""
    for copy, original in _pairs(sequent):
        if all(_holds_of_both(sequent, each, copy, original) for each in sequent.formulas if copy in each.symbols):
            chain = Chain(sequent).then(keeping(sequent, (e for e in sequent.formulas if copy not in e.symbols)))
            rest = chain if chain.sequent is None else without_copies(chain.sequent)
            return Chain(rest.sequent, chain.steps + rest.steps)
    return Chain(sequent)


def by_uniqueness(sequent: Sequent, apart: Method, together: Method) -> Proof | None:
    """Shows from what the two have in common that they cannot differ, and goes on with one of them."""
    if (pair := next(_pairs(sequent), None)) is None:
        return None
    copy, original = pair
    gap = Atom((Poly.of(min(pair)) - Poly.of(max(pair)),), NONZERO)
    equation = next(a for a in sequent.atoms if a.mask == NULL and copy in enclosed_symbols(a))

    def is_common(formula: Formula) -> bool:
        if not formula.symbols <= equation.symbols | {original}:
            return False
        return _holds_of_both(sequent, formula, copy, original) and _holds_of_both(sequent, formula, original, copy)

    def onward(case: Sequent) -> Proof | None:
        if case.signs.of(gap.poly) == NULL:
            return Chain(case).then(Step("substitution", (gap.poly, copy))).finish(together)
        kept = [each for each in case.atoms if each.factors == gap.factors or is_common(each)]
        return Chain(case).then(keeping(case, kept)).finish(apart)

    return by_cases(sequent, Step("excluded_middle", (gap.poly, NONZERO)), onward)
