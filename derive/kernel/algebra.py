"""Rules of logic and algebra. Each takes a sequent and returns cases, one of which holds if the sequent does."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from operator import mul

from derive.goal import formula as f
from derive.goal import functions, near
from derive.goal.formula import ANY, NONZERO, NULL, POSITIVE, Formula
from derive.goal.poly import ZERO, Poly, Ratio, Var, product
from derive.kernel.sequent import Sequent, require


def cases(sequent: Sequent, index: int) -> list[Sequent]:
    """Disjunction elimination. A later case may assume that the earlier ones that are atoms fail."""
    require(0 <= index < len(sequent.facts) and isinstance(sequent.facts[index], f.Or), "no such disjunction")
    parts = f.disjuncts(sequent.facts[index])
    rest = replace(sequent, facts=sequent.facts[:index] + sequent.facts[index + 1 :])
    found = []
    failed: list[Formula] = []
    for part in parts:
        found.append(rest.assuming(part, *failed))
        # An undefined atom is not true, and neither is its negation.
        if isinstance(part, f.Atom) and sequent.defines(Ratio(part.poly)):
            failed.append(f.negate(part))
    return found


def excluded_middle(sequent: Sequent, poly: Poly, mask: int) -> list[Sequent]:
    """The sign of a polynomial is in the mask, or it is not."""
    sequent.knows(Ratio(poly))
    require(0 < mask < ANY, "not a set of signs")
    # Where it is undefined it has no sign, and neither case would hold.
    require(sequent.defines(Ratio(poly)), "the polynomial may be undefined")
    return [sequent.assuming(f.has_sign(signs, poly)) for signs in (mask, ANY ^ mask)]


def weakening(sequent: Sequent, kept: Sequence[int]) -> list[Sequent]:
    """Forget all but these of the sequent's formulas."""
    formulas = sequent.formulas
    require(all(0 <= index < len(formulas) for index in kept), "no such fact")
    return [sequent.holding(*(formulas[index] for index in kept))]


def substitution(sequent: Sequent, equation: Poly, var: Var) -> list[Sequent]:
    """Solve an equation that is linear in a symbol or an application, and put the solution in its place."""
    require(sequent.signs.known.get((equation,)) == NULL, "not a known equation")
    require(equation.degree(var) == 1, "the equation is not linear")
    constant, slope = equation.coefficients(var)
    # Points at which it is zero would be lost.
    require(not sequent.signs.of(slope) & NULL, "the coefficient may be zero")
    value = Ratio.quotient(-constant, slope)
    rewritten = [f.substitute(formula, {var: value}) for formula in sequent.formulas]
    # The facts that kept the solution defined may have been rewritten too, so it is said anew.
    rewritten.append(f.defined(Ratio(equation)))
    if var.function or var in value.symbols:  # the symbols are all still there, and so is what ties them
        return [sequent.holding(*rewritten, f.Atom((equation,), NULL))]
    return [replace(sequent, eliminated=(*sequent.eliminated, (var, value))).holding(*rewritten)]


def elimination(sequent: Sequent, equation: Poly, var: Var) -> list[Sequent]:
    """A substitution after which the symbol is gone. Any other may rewrite the facts that keep the coefficient from
    zero, and so let in a point."""
    require(not var.function, "a plan solves only for a symbol")
    enclosed = (var in each.symbols for each in equation.vars if each.function)
    require(not any(enclosed), "the symbol also stands inside a function")
    return substitution(sequent, equation, var)


def definition(sequent: Sequent, term: Ratio) -> list[Sequent]:
    """A fresh symbol equals the term."""
    sequent.knows(term)
    # No value of the symbol equals an undefined term.
    require(sequent.defines(term), "the term may be undefined")
    sequent, var = sequent.fresh("s")
    return [sequent.assuming(f.compare(Ratio.of(var), "=", term))]


def instantiation(sequent: Sequent, index: int, variables: Sequence[Var], terms: Sequence[Ratio]) -> list[Sequent]:
    """What holds for all values holds for these, if they are defined."""
    require(0 <= index < len(sequent.facts), "no such fact")
    fact = sequent.facts[index]
    require(isinstance(fact, f.Forall) and set(variables) <= set(fact.bound), "not a universal statement in these")
    assert isinstance(fact, f.Forall)
    sequent.knows(*terms)
    rest = f.forall([var for var in fact.bound if var not in variables], fact.body)
    instance = f.substitute(rest, dict(zip(variables, terms, strict=True)))
    return [sequent.assuming(guarded(instance, *terms))]


def guarded(formula: Formula, *terms: Ratio) -> Formula:
    """That one of the terms is undefined, or the formula holds."""
    return f.disj([*(f.negate(f.defined(term)) for term in terms), formula])


def positivstellensatz(sequent: Sequent, products: Sequence[Sequence[Poly]]) -> list[Sequent]:
    """A sum of products has the sign that follows from the signs of their factors; a repeated factor is a square."""
    total, signs = ZERO, NULL
    for factors in products:
        powers = Counter(factors)
        sequent.knows(*map(Ratio, powers))
        # Even a square has no sign where it is undefined.
        require(all(sequent.defines(Ratio(poly)) for poly in powers), "a factor may be undefined")
        masks = (f.power_signs(sequent.signs.of(poly), power) for poly, power in powers.items())
        total += product(factors)
        signs = f.plus(signs, reduce(f.times, masks, POSITIVE))
    return [sequent.assuming(f.has_sign(signs, total))]


def scaling(sequent: Sequent, var: Var, variables: Sequence[Var], weights: Sequence[int]) -> list[Sequent]:
    """If multiplying each symbol by a power of one positive number changes no sign, a positive symbol may be 1."""
    weight = dict(zip(variables, weights, strict=True))
    require(not any(each.function for each in weight), "only symbols can be scaled")
    # Some positive multiplier takes it to 1 only if it is positive, and its weight is not zero.
    require(weight.get(var) and sequent.signs.of_var(var) == POSITIVE, "the symbol cannot be scaled to 1")
    for poly in {poly for formula in sequent.formulas for atom in f.atoms(formula) for poly in atom.factors}:
        enclosed = (symbol for each in poly.vars if each.function for symbol in each.symbols)
        # A function of a scaled symbol is not just multiplied.
        require(not any(weight.get(symbol) for symbol in enclosed), "a scaled symbol is inside a function")
        row = [weight.get(each, 0) for each in poly.vars]
        degrees = {sum(map(mul, row, powers)) for powers, _ in poly.terms()}
        # With one degree, the whole polynomial is multiplied by a positive number.
        require(len(degrees) == 1, "a polynomial is not homogeneous")
    one = Ratio.of(1)
    scaled = replace(sequent, eliminated=(*sequent.eliminated, (var, one)))
    return [scaled.holding(*(f.substitute(formula, {var: one}) for formula in sequent.formulas))]


def virtual_substitution(sequent: Sequent, var: Var) -> list[Sequent]:
    """Eliminate a symbol. If any value meets the facts, then so does a zero of one of their polynomials, or all values
    just above such a zero, or all that are low enough. Each polynomial is linear in the symbol, or has no other."""
    bearing = f.conj(formula for formula in sequent.formulas if var in formula.symbols)
    # Otherwise the facts could change their truth at values that are not among these zeros.
    require(not any(isinstance(part, f.Quantifier) for part in f.subformulas(bearing)), "a fact has a quantifier")
    require(not any(each.function and each.symbols for each in bearing.vars), "a fact is not polynomial")
    zeros: dict[Ratio, Formula] = {}
    for poly in dict.fromkeys(poly for atom in f.atoms(bearing) for poly in atom.factors if var in poly.vars):
        if poly.vars == (var,):
            zeros.update(dict.fromkeys(functions.real_zeros(poly), f.TRUE))
        else:
            require(poly.degree(var) == 1, "a polynomial is not linear")
            constant, slope = poly.coefficients(var)
            zeros[Ratio.quotient(-constant, slope)] = f.has_sign(NONZERO, slope)

    def may_hold_above(end: Ratio | None) -> Formula:
        return f.negate(near.holds_near(f.negate(bearing), var, end, 1))

    outcomes = [may_hold_above(None)]
    for zero, exists in zeros.items():
        outcomes += [f.conj([exists, f.substitute(bearing, {var: zero})]), f.conj([exists, may_hold_above(zero)])]
    others = sequent.holding(*(formula for formula in sequent.formulas if var not in formula.symbols))
    return [others.assuming(outcome) for outcome in outcomes]
