"""Bisection of a bounded box, until on each piece ball arithmetic shows that some condition fails."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from flint import arb, ctx, fmpq

from derive.clock import Clock
from derive.goal import formula as f
from derive.goal import functions
from derive.goal.formula import NEGATIVE, NONPOSITIVE, POSITIVE, Formula
from derive.goal.poly import Poly, Ratio, Var
from derive.kernel.analysis import box_of
from derive.kernel.proof import Step
from derive.kernel.sequent import Sequent
from derive.search.attempt import Chain, Proof, by_cases
from derive.search.points import Assignment
from derive.search.terms import fraction
from derive.search.transcendental.valuation import Valuation, sign_of

Box = Mapping[Var, tuple[fmpq, fmpq]]

DEEPEST = 40


@dataclass(frozen=True)
class _Cut:
    var: Var
    place: fmpq
    below: _Tree
    above: _Tree


# A leaf has the polynomials whose signs settle its piece.
_Tree = _Cut | tuple[Poly, ...]


class _Unsettled(Exception):
    """Holds the middle of a piece that could not be settled."""


def refute(sequent: Sequent, pieces: int, clock: Clock, offer: Callable[[Sequent, Assignment], None]) -> Proof | None:
    """The pieces are planned on numbers alone, since each step of the kernel costs far more."""
    box = box_of(sequent)
    formulas = [each for each in sequent.formulas if each.symbols <= box.keys() and not isinstance(each, f.Quantifier)]
    if not any(var.function and var.symbols for formula in formulas for var in formula.vars):
        return None
    try:
        with ctx.workprec(128):
            tree = _planned(formulas, box, 0, iter(range(pieces)), clock)
    except _Unsettled as unsettled:
        if unsettled.args:
            offer(sequent, unsettled.args[0])
        return None
    return _steps(sequent, tree)


def _planned(formulas: Sequence[Formula], box: Box, depth: int, budget: Iterator[int], clock: Clock) -> _Tree:
    clock.tick()
    middle = {var: (low + high) / 2 for var, (low, high) in box.items()}
    whole = Valuation({var: arb(low).union(arb(high)) for var, (low, high) in box.items()})
    centre = Valuation({var: arb(value) for var, value in middle.items()})
    for formula in formulas:
        if (polys := _against(formula, whole, centre)) is not None:
            return polys
    if all(map(centre.holds, formulas)):
        raise _Unsettled({var: fraction(value) for var, value in middle.items()})
    if depth > DEEPEST or next(budget, None) is None:
        raise _Unsettled
    var = max(box, key=lambda each: box[each][1] - box[each][0])
    halves = ((box[var][0], middle[var]), (middle[var], box[var][1]))
    below, above = (_planned(formulas, {**box, var: half}, depth + 1, budget, clock) for half in halves)
    return _Cut(var, middle[var], below, above)


def _against(formula: Formula, whole: Valuation, centre: Valuation) -> tuple[Poly, ...] | None:
    """Polynomials whose signs on the box make the formula false."""
    if isinstance(formula, f.Atom):
        if centre.holds(formula) is not False:
            return None
        sign = POSITIVE
        for poly in formula.factors:
            if not (sign := f.times(sign, _sign(poly, whole, centre))):
                return None
        return None if sign & formula.mask else formula.factors
    found = [_against(part, whole, centre) for part in formula.parts] if isinstance(formula, f.Junction) else [None]
    if isinstance(formula, f.And):
        return next((polys for polys in found if polys is not None), None)
    return None if None in found else tuple(poly for polys in found for poly in polys or ())


def _sign(poly: Poly, whole: Valuation, centre: Valuation) -> int:
    """As the rule `enclosure` finds it, or 0."""
    ball = whole(poly)
    if sign_of(ball) == f.NULL:
        slopes = (
            whole(functions.derivative(Ratio(poly), var)) * (whole(var) - centre(var)) for var in sorted(poly.symbols)
        )
        ball = sum(slopes, centre(poly))
    return sign_of(ball) & (NEGATIVE | POSITIVE)


def _steps(sequent: Sequent, tree: _Tree) -> Proof | None:
    if not isinstance(tree, _Cut):
        return Chain(sequent).then(*(Step("enclosure", (poly,)) for poly in tree)).finish(lambda _: None)
    gap = Poly.of(tree.var) - tree.place
    split = Step("excluded_middle", (gap, NONPOSITIVE))
    return by_cases(
        sequent, split, lambda case: _steps(case, tree.above if case.signs.of(gap) == POSITIVE else tree.below)
    )
