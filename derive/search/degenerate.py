"""Where a sequent may hold by exception: at a tangency, or where two roots merge."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import combinations, islice

from flint import ctx

from derive.clock import Clock
from derive.goal import balls, functions
from derive.goal import formula as f
from derive.goal.formula import Formula
from derive.goal.poly import Poly, Ratio, Var, factor
from derive.kernel.sequent import Sequent
from derive.search import instances
from derive.search.points import Assignment, Values, completed
from derive.search.transcendental.valuation import BITS, Valuation

MOST_TERMS = 40
MOST_POINTS = 2
MOST_PAIRS = 100
LARGEST_COST = 10_000


def tangencies(sequent: Sequent, model: Assignment | None) -> Iterator[Values]:
    """Zeros and turning points, in closed form, of the terms with functions, at which all formulas seem true."""
    if not any(isinstance(part, f.Quantifier | f.Unknown) for each in sequent.formulas for part in f.subformulas(each)):
        points = (point for point in _turning_points(sequent, model or {}) if _seems_to_hold(sequent, point))
        yield from (completed(sequent, point) for point in islice(points, MOST_POINTS))


def _turning_points(sequent: Sequent, model: Assignment) -> Iterator[Values]:
    symbols = sorted(frozenset().union(*(formula.symbols for formula in sequent.formulas)))
    base = {var: Ratio.of(_simple(sequent, var, model.get(var, Fraction(1)))) for var in symbols}
    for poly in dict.fromkeys(poly for atom in sequent.atoms for poly in atom.factors):
        for var in sorted(poly.symbols) if len(poly) <= MOST_TERMS and any(each.function for each in poly.vars) else ():
            with suppress(ZeroDivisionError):
                term = functions.substitute(Ratio(poly), {each: value for each, value in base.items() if each != var})
                curves = (each.num for each in (functions.derivative(term, var), term) if each.symbols)
                for part in (part for curve in curves for part, _ in factor(curve)[1] if part.symbols):
                    zeros = instances.solutions(part, var, radicals=True) or instances.angles(part, var)
                    yield from (base | {var: zero} for zero in zeros)


def _simple(sequent: Sequent, var: Var, near: Fraction) -> Fraction:
    own = f.conj(atom for atom in sequent.atoms if atom.symbols == {var})
    options = (Fraction(1), Fraction(0), near.limit_denominator(10))
    return next((each for each in options if Valuation.of({var: each}, ()).holds(own)), near)


def _seems_to_hold(sequent: Sequent, point: Values) -> bool:
    with ctx.workprec(BITS):
        at = Valuation({var: balls.enclose(term, {}) for var, term in point.items()})
        return all(map(at.holds, sequent.formulas))


def mergers(formula: Formula, clock: Clock) -> list[Poly]:
    """Polynomials in the free symbols, the shortest first, that vanish where two roots of a bound one coincide."""
    plain = {poly for atom in f.atoms(formula) for poly in atom.factors}
    return sorted(_projected(formula, clock, {}) - plain, key=lambda poly: poly.order)


def _projected(formula: Formula, clock: Clock, done: dict[tuple[Poly, Poly, Var], set[Poly]]) -> set[Poly]:
    """The cheaper part of the projection that a cylindrical decomposition would make."""
    match formula:
        case f.Atom(factors):
            return set(factors)
        case f.Junction(parts):
            return set().union(*(_projected(part, clock, done) for part in parts))
        case f.Quantifier(bound, body):
            polys = _projected(body, clock, done)
            for var in reversed(bound):
                own = [poly for poly in sorted(polys, key=lambda poly: poly.order) if _is_polynomial_in(poly, var)]
                pairs = [*combinations(own, 2), *((poly, poly.partial(var)) for poly in own if poly.degree(var) > 1)]
                polys = {poly for poly in polys if var not in poly.symbols}
                for first, second in sorted(pairs, key=lambda pair: _cost(pair[0], pair[1], var))[:MOST_PAIRS]:
                    clock.tick()
                    if (first, second, var) not in done and _cost(first, second, var) <= LARGEST_COST:
                        resultant = first.resultant(second, var)
                        parts_of = factor(resultant)[1] if resultant.symbols else ()
                        done[first, second, var] = {part for part, _ in parts_of if part.symbols}
                    polys |= done.get((first, second, var), set())
            return polys
    return set()


def _is_polynomial_in(poly: Poly, var: Var) -> bool:
    return var in poly.vars and not any(each.function and var in each.symbols for each in poly.vars)


def _cost(first: Poly, second: Poly, var: Var) -> int:
    return len(first) * len(second) * first.degree(var) * second.degree(var)
