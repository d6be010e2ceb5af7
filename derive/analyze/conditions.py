"""Shortens a condition, and eliminates a variable from it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from derive.analyze.region import ParameterRegion, factors_of, polys_of
from derive.goal import formula as f
from derive.goal import functions
from derive.goal.formula import ANY, NEGATIVE, NONZERO, NULL, POSITIVE, Atom, Formula
from derive.goal.poly import Poly, Ratio, Var
from derive.search.instances import solutions
from derive.search.terms import size

SIGNS = (POSITIVE, NEGATIVE, NULL)
MOST_CUBES = 6
MOST_POLYS = 10
MOST_CELLS = 60
LONGEST_REPEATED = 16  # terms
LARGEST_RESULTANT = 120  # terms


def is_plain(formula: Formula) -> bool:
    """Without quantifiers, and fully known."""
    return all(isinstance(part, Atom | f.Junction) for part in f.subformulas(formula))


def shorten(formula: Formula, region: ParameterRegion) -> Formula:
    """A formula that says the same in the region, with no factor of known sign and no part that the rest implies."""
    pruned = _prune(region.signs.simplify(formula), region)
    if all(isinstance(part, Atom) and len(part.factors) == 1 for part in f.conjuncts(pruned)) or pruned == f.FALSE:
        return pruned
    covered = _cover(pruned, region)
    # Separate inequalities read better than a product, even if they are a little longer.
    return _as_product(pruned if covered is None or size(covered) > 1.7 * size(pruned) else covered)


def _as_product(formula: Formula) -> Formula:
    """Two cases that repeat long factors with opposite signs become the sign of their product."""
    match formula:
        case f.And(parts):
            return f.conj(map(_as_product, parts))
        case f.Or((f.And((Atom() as a, Atom() as b)), other)) if size(formula) > LONGEST_REPEATED:
            if {a.mask, b.mask} <= {POSITIVE, NEGATIVE} and set(f.conjuncts(other)) == {opposite(a), opposite(b)}:
                return f.has_sign(f.times(a.mask, b.mask), a.poly, b.poly)
    return formula


def _prune(formula: Formula, region: ParameterRegion) -> Formula:
    if isinstance(formula, Atom):
        return _prune_atom(formula, region)
    if not isinstance(formula, f.Junction):
        return formula
    parts = sorted(formula.parts, key=size)
    for place in reversed(range(len(parts))):
        others = f.rebuild(formula, parts[:place] + parts[place + 1 :])
        parts[place] = _prune(parts[place], region.given(others if isinstance(formula, f.And) else f.negate(others)))
    return f.rebuild(formula, parts)


def _prune_atom(atom: Atom, region: ParameterRegion) -> Formula:
    if region.implies(atom):
        return f.TRUE
    if region.excludes(atom):
        return f.FALSE
    mask, rest = atom.mask, []
    for poly in atom.factors:
        if len(atom.factors) > 1 and (sign := region.sign(poly)):
            mask = f.times(mask, sign)
        else:
            rest.append(_without_function(poly))
    if any(_without_function(poly) != Ratio(poly) for poly in atom.factors):
        return _prune(region.signs.simplify(f.has_sign(mask, *rest)), region)
    for unmet in (NULL, NEGATIVE, POSITIVE):
        if mask & unmet and mask != unmet and region.excludes(f.has_sign(unmet, *rest)):
            mask ^= unmet
    return region.signs.simplify(f.has_sign(mask, *rest))


def _without_function(poly: Poly) -> Ratio:
    """log(t) has the sign of t - 1, and exp(t) - 1 that of t."""
    var = poly.vars[0]
    if var.function == "log" and poly == Poly.of(var):
        return var.argument - 1
    return var.argument if var.function == "exp" and poly == Poly.of(var) - 1 else Ratio(poly)


def _cover(formula: Formula, region: ParameterRegion) -> Formula | None:
    """The formula as a few conjunctions of signs of single factors, each as weak as it can be."""
    polys = polys_of(formula)
    cubes: list[Formula] = []
    while not region.excludes(left := f.conj([formula, f.negate(f.disj(cubes))])):
        cell = None if len(cubes) == MOST_CUBES or len(polys) > MOST_POLYS else next(_cells(polys, left, region), None)
        if cell is None or not region.excludes(*cell, f.negate(formula)):
            return None
        cubes.append(_widened(cell, formula, region))
    for cube in cubes[:-1]:
        if region.given(cube).implies(f.disj(other for other in cubes if other is not cube)):
            cubes.remove(cube)
    common = [part for cube in cubes[:1] for part in f.conjuncts(cube) if all(part in f.conjuncts(c) for c in cubes)]
    return f.conj([*common, f.disj(f.conj(p for p in f.conjuncts(cube) if p not in common) for cube in cubes)])


def _cells(polys: Sequence[Poly], formula: Formula, region: ParameterRegion) -> Iterator[list[Formula]]:
    """The signs that the polynomials may have together where the formula holds. Those seen at a point come first."""
    if not polys:
        yield []
        return
    atoms = [Atom((polys[0],), sign) for sign in SIGNS]
    here = region.points & region.samples.where(formula)
    for atom in sorted(atoms, key=lambda each: each.mask == NULL or not here & region.samples.where(each)):
        if not region.excludes(formula, atom):
            yield from ([atom, *rest] for rest in _cells(polys[1:], f.conj([formula, atom]), region))


def _widened(cell: list[Formula], formula: Formula, region: ParameterRegion) -> Formula:
    outside = f.negate(formula)
    for place in reversed(range(len(cell))):
        if region.excludes(outside, *cell[:place], *cell[place + 1 :]):
            del cell[place]
    for place, atom in enumerate(cell):
        assert isinstance(atom, Atom)
        others = cell[:place] + cell[place + 1 :]
        for sign in SIGNS:
            added = Atom(atom.factors, sign)
            if sign != atom.mask and region.excludes(outside, added, *others) and region.meets(added, *others):
                cell[place] = f.disj([cell[place], added])
    return f.conj(cell)


def cells_meeting(region: ParameterRegion, polys: Sequence[Poly]) -> Formula | None:
    """The union of the sign conditions on the polynomials that may occur in the region; None if there are too many."""
    if len(polys) > MOST_POLYS:
        return None
    cells: list[Formula] = []
    for cell in _cells(polys, f.TRUE, region):
        cells.append(f.conj(cell))
        if len(cells) > MOST_CELLS:
            return None
    return f.disj(cells)


def projection(
    formula: Formula, var: Var, equation: Poly | None, region: ParameterRegion, finely: bool
) -> list[Poly] | None:
    """Polynomials without the variable, at whose zeros a solution of the formula may appear or vanish."""
    polys = polys_of(formula)
    bearing = [poly for poly in polys if var in poly.symbols]
    found = [Ratio(poly) for poly in polys if poly not in bearing]
    if any(var in each.symbols for poly in bearing for each in poly.vars if each.function):
        ends = [end for poly in bearing if poly != equation for end in solutions(poly, var)]
        found += [a - b for a in ends for b in ends]
        found += [value for end in ends if equation and (value := _first_derivative_at(equation, var, end))]
    else:
        for poly in [equation] if equation else bearing:
            others = [poly.partial(var), *(other for other in bearing if other != poly)]
            if finely and poly.degree(var) == 2:
                # These tell which of the two roots it is that meets another boundary.
                found += [Ratio(others[0].resultant(other, var)) for other in others[1:]]
            found += [Ratio(poly.coefficients(var)[-1]), *(Ratio(poly.resultant(other, var)) for other in others)]
    parts = polys_of(*(Atom((part,), NULL) for term in found for part in factors_of(term)))
    if any(len(part) > LARGEST_RESULTANT for part in parts):
        return None
    return [part for part in parts if not region.sign(part)]


def _first_derivative_at(equation: Poly, var: Var, end: Ratio) -> Ratio | None:
    """The first that is not zero, counting the value itself."""
    term = Ratio(equation)
    with suppress(ZeroDivisionError):
        for _ in range(3):
            if value := functions.substitute(term, {var: end}):
                return value
            term = functions.derivative(term, var)
    return None


def opposite(atom: Atom) -> Atom:
    """`p < 0` for `p > 0`, and `p > 0` for `p < 0`."""
    return Atom(atom.factors, (ANY ^ atom.mask) & NONZERO)
