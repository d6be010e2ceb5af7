"""Where in the hypotheses' region a statement fails, or is undefined."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Literal

from derive.calculus.resolve import resolve
from derive.clock import Clock, OutOfTime
from derive.goal import formula as f
from derive.goal.formula import NULL, Atom, Formula
from derive.goal.poly import Poly, Ratio, Var
from derive.kernel.sequent import Sequent
from derive.lower import meaning
from derive.lower.goal import Goal
from derive.search import smt
from derive.search.advice import advise
from derive.search.attempt import Satisfiable
from derive.search.equilibrium_plans import plan
from derive.search.points import Values, holds_in
from derive.search.prover import Prover
from derive.search.terms import formula_tree, size, term_tree
from derive.syntax.problem import Point, Problem
from derive.syntax.rich_text import as_text

EFFORT = 100_000
MOST_PIECES = 6
LONGEST = 80
NUDGES = 6


def _nudged(point: Values) -> Iterator[Values]:
    """Random points close by. They almost surely miss any given set of lower dimension."""
    chance = random.Random(0)
    for _ in range(NUDGES):
        yield {var: point[var] + Fraction(chance.randrange(-(10**6), 10**6), 10**10 + 19) for var in sorted(point)}


def _is_empty(formula: Formula, clock: Clock) -> bool | None:
    found = _point_of(formula, clock, needs_room=False)
    return False if isinstance(found, dict) else found


def _point_of(formula: Formula, clock: Clock, needs_room: bool) -> Values | Literal[True] | None:
    """True if there is none. With `needs_room`, a point counts only if the formula also holds beside it."""

    def accept(point: Values) -> None:
        for each in _nudged(point) if needs_room else [point]:
            rest = f.substitute(formula, each)
            if not rest.symbols and Prover(clock).run(Sequent.of(f.negate(rest)), 1) is not None:
                raise Satisfiable(each)

    try:
        return True if Prover(clock, accept).run(Sequent.of(formula), 2) is not None else None
    except Satisfiable as satisfied:
        assert isinstance(satisfied.finding, dict)
        return satisfied.finding


def _has_thin_zeros(poly: Poly, bound: Mapping[Var, Poly | None]) -> bool:
    """Whether its zeros are of lower dimension. `bound` has each bound variable's equation, if one fixes it."""
    inner = [bound[var] for var in poly.symbols if var in bound]
    applied = [var for var in poly.vars if var.function]
    if applied:
        # One logarithm or exponential of a rational function meets no polynomial identity.
        plain = applied[0].function in ("exp", "log") and not any(var.function for var in applied[0].argument.vars)
        return len(applied) == 1 and plain and not inner and bool(applied[0].symbols)
    return not inner or len(inner) == 1 and inner[0] not in (None, poly)


def _made_strict(formula: Formula, bound: Mapping[Var, Poly | None]) -> Formula:
    """A formula that differs from this one only on a set of lower dimension: its atoms leave out their zeros."""
    match formula:
        case Atom(factors, mask) if all(_has_thin_zeros(poly, bound) for poly in factors):
            return f.signed(factors, mask & ~NULL)
        case f.Junction(parts):
            return f.rebuild(formula, (_made_strict(part, bound) for part in parts))
        case f.Forall():
            return f.negate(_made_strict(f.negate(formula), bound))
        case f.Exists(names, body):
            equations = [part.poly for part in f.conjuncts(body) if isinstance(part, Atom) and part.mask == NULL]
            own = [p for p in equations if p.symbols.isdisjoint(bound) and not any(var.function for var in p.vars)]
            fixing = own[0] if len(names) == 1 and own else None
            return f.exists(names, _made_strict(body, {**bound, **dict.fromkeys(names, fixing)}))
    return formula


def _is_open(formula: Formula) -> bool:
    """Whether it surely still holds near a point where it does."""
    if isinstance(formula, f.Junction):
        return all(map(_is_open, formula.parts))
    return isinstance(formula, Atom) and not formula.mask & NULL and not any(var.function for var in formula.vars)


def _is_thin(formula: Formula, clock: Clock) -> bool | None:
    """Whether it holds only on a set of lower dimension."""
    found = _point_inside(formula, clock)
    return False if isinstance(found, dict) else found


def _point_inside(formula: Formula, clock: Clock) -> Values | Literal[True] | None:
    inside = _made_strict(formula, {})
    return _point_of(inside, clock, needs_room=not _is_open(inside))


def _strata(region: Formula, failure: Formula, clock: Clock, depth: int = 0) -> Iterator[tuple[int, Formula | None]]:
    """For each piece of the region, how many equations cut it out, and the failure on it (None if we cannot tell)."""
    for part in f.conjuncts(region):
        if isinstance(part, Atom) and part.mask == NULL and not any(var.function for var in part.poly.vars):
            for var in (var for var, degree in part.poly.degrees.items() if degree == 1):
                constant, slope = part.poly.coefficients(var)
                values, nonzero = {var: Ratio.quotient(-constant, slope)}, f.has_sign(f.NONZERO, slope)
                solved_region = f.conj([nonzero, f.substitute(region, values)])
                solved_failure = f.conj([nonzero, f.substitute(failure, values)])
                yield from _strata(solved_region, solved_failure, clock, depth + 1)
                # With further equations, the piece on which the slope vanishes may be just as wide.
                others = (each for each in f.conjuncts(region) if each is not part)
                singular = f.conj([f.has_sign(NULL, slope), f.has_sign(NULL, constant), *others])
                if not Sequent.of(singular).closed:
                    yield from _strata(singular, failure, clock, depth)
                return
    is_thin = _is_thin(region, clock)
    choice = next((part for part in f.conjuncts(region) if isinstance(part, f.Or)), None)
    if is_thin is False:
        yield depth, failure
    elif is_thin and choice:
        for option in choice.parts:
            rest = f.conj([option, *(part for part in f.conjuncts(region) if part is not choice)])
            yield from _strata(rest, failure, clock, depth)
    elif not _is_empty(region, clock):
        yield depth + bool(is_thin), None


def boundary_only(problem: Problem, seconds: float) -> tuple[bool | None, Point]:
    """Whether the statement fails only on a part of lower dimension than the hypotheses' region; None if not shown.

    If a point inside the failing set shows that it does not, that point's free values come too.
    """
    clock = Clock.of(seconds)
    goal = Goal(resolve(problem).problem, plan, adviser=advise)
    try:
        strata = list(_strata(goal.hypotheses, goal.where(False), clock))
        widest = [failure for depth, failure in strata if depth == min(depth for depth, _ in strata)]
        outcomes = []
        for failure in widest:
            found = None if failure is None else _point_inside(failure, clock)
            if isinstance(found, dict):
                return False, {str(var): term_tree(term) for var, term in found.items() if var in problem.symbols}
            outcomes.append(found)
        if not outcomes or not all(outcomes):
            return None, {}
        # Where the statement is undefined it does not hold.
        defined, is_full = goal.where_defined(), any(depth == 0 for depth, _ in strata)
        return not (is_full and defined != goal.hypotheses and _is_thin(defined, clock)), {}
    except OutOfTime:
        return None, {}


def undefined_where(problem: Problem, seconds: float) -> str | None:
    """A condition for the part of the hypotheses' region where the statement has no truth value, if we find one."""
    clock = Clock.of(seconds)
    goal = Goal(resolve(problem).problem, plan, adviser=advise)
    pieces: list[Formula] = []
    try:
        for bound, condition, scope in goal.regions:
            decided = f.disj(meaning.truth(goal.problem.statement, truth, scope) for truth in (True, False))
            fixed = [part for part in f.conjuncts(condition) if isinstance(part, Atom) and part.mask == NULL]
            fixed = [part for part in fixed if part.symbols.isdisjoint(bound)]
            pieces += [f.conj([*fixed, piece]) for piece in _gaps(condition, decided, clock)]
    except OutOfTime:
        pass
    where = f.disj(pieces)
    return None if where == f.FALSE or size(where) > LONGEST else as_text(formula_tree(where))


def _gaps(region: Formula, decided: Formula, clock: Clock) -> Iterator[Formula]:
    """Short conjunctions under which `decided` fails, each from one point at which it does."""
    if decided == f.TRUE or any(isinstance(part, f.Quantifier | f.Unknown) for part in f.subformulas(decided)):
        return
    gap = f.negate(decided)
    left = [region, gap]
    for _ in range(MOST_PIECES):
        clock.tick()
        if (sequent := Sequent.of(*left)).closed or (answer := smt.check(sequent.formulas, EFFORT)).status != "sat":
            return
        atoms = [atom for atom in dict.fromkeys(f.atoms(gap)) if holds_in(atom, answer.model)]
        # Guards such as a zero denominator are the reason; the relations that they guard then drop out.
        for atom in sorted(atoms, key=lambda each: (each.mask == NULL, -size(each))):
            fewer = [each for each in atoms if each is not atom]
            if Sequent.of(region, decided, *fewer).closed:
                atoms = fewer
        piece = f.conj(atoms)
        if not Sequent.of(region, decided, piece).closed:
            return
        if _is_empty(f.conj([region, piece]), clock) is False:
            yield piece
        left.append(f.negate(piece))
