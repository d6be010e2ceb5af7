"""Derivatives of values that are given case by case, or through equations."""

from __future__ import annotations

from collections.abc import Iterator, Set
from dataclasses import replace

from derive.goal import formula as f
from derive.goal import near
from derive.goal.formula import NULL, Formula
from derive.goal.functions import applications, derivative
from derive.goal.poly import Ratio, Var
from derive.goal.signs import Signs
from derive.lower.spectrum import determinant
from derive.lower.value import Case, Value, agree, refine


def differentiate(value: Value, symbol: Var, signs: Signs, states: Set[Var] = frozenset()) -> Value:
    """`states` are given for a Jacobian: none exists where an `if` switches, however smoothly, as any of them move."""
    cases = [_needs_folded(case) for case in value]
    found: list[Case] = []
    for case in cases:
        if not isinstance(case.term, Ratio):
            found.append(replace(case, term=None))
        elif _is_tied(case, symbol):
            found.extend(_implicit(case, cases, symbol, signs))
        else:
            moving = {symbol, *states} if case.switches else {symbol}
            changing = f.conj(part for part in f.conjuncts(case.when) if part.symbols & moving)
            inside = f.conj([_interior(changing, moving), _no_cusp(case.term, {symbol})])
            found.extend(refine(case, [(inside, derivative(case.term, symbol))], signs))
            for edge in refine(case, [(f.negate(inside), case.term)], signs):
                found.extend(_on_edge(edge, cases, symbol, signs, switches_undefine=bool(states)))
    return tuple(found)


def _is_tied(case: Case, symbol: Var) -> bool:
    """Whether the case's bound variables, or what it needs, may change with the symbol."""
    fixing = (part for part in f.conjuncts(case.when) if part.symbols.intersection(case.bound))
    return any(symbol in part.symbols for part in (*fixing, case.needs))


def _needs_folded(case: Case) -> Case:
    if case.bound or any(isinstance(part, f.Quantifier) for part in f.subformulas(case.needs)):
        return case
    return replace(case, when=f.conj([case.when, case.needs]), needs=f.TRUE)


def _interior(formula: Formula, moving: Set[Var]) -> Formula:
    """A condition under which the formula still holds when these symbols move a little."""
    if formula.symbols.isdisjoint(moving):
        return formula
    if isinstance(formula, f.Junction):
        return f.rebuild(formula, (_interior(part, moving) for part in formula.parts))
    if isinstance(formula, f.Atom):
        # Simplification may have left its guard to another part of a disjunction, which is being made strict too.
        term = Ratio(formula.poly)
        return f.conj([f.signed(formula.factors, formula.mask & ~NULL), _no_cusp(term, moving), f.defined(term)])
    return f.FALSE


def _no_cusp(term: Ratio, moving: Set[Var]) -> Formula:
    roots = (var for var in applications(term.vars) if var.function == "root" and var.symbols & moving)
    return f.conj(f.compare(var.argument, "!=") for var in roots)


def _on_edge(edge: Case, cases: list[Case], symbol: Var, signs: Signs, switches_undefine: bool) -> Iterator[Case]:
    """Where cases meet, the derivative exists if the two sides agree in value and slope."""
    here = Ratio.of(symbol)
    settled = []
    if all(not case.bound and case.needs == f.TRUE for case in cases):
        gap = f.negate(f.disj(case.when for case in cases))
        settled += [near.holds_near(gap, symbol, here, side) for side in (1, -1)]
        finite = [case for case in cases if isinstance(case.term, Ratio)]
        sides = [[(case, near.holds_near(case.when, symbol, here, side)) for case in finite] for side in (1, -1)]
        if switches_undefine and edge.switches:
            settled += [holds for side in sides for case, holds in side if not agree(case.switches, edge.switches)]
        else:
            for (right, above), (left, below) in ((a, b) for a in sides[0] for b in sides[1]):
                both = f.conj([above, below, f.smooth(right.term, symbol), f.smooth(left.term, symbol)])
                slope = derivative(right.term, symbol)
                equal = [(right.term, edge.term), (left.term, edge.term), (derivative(left.term, symbol), slope)]
                yield from refine(edge, [(f.conj([both, *(f.compare(a, "=", b) for a, b in equal)]), slope)], signs)
                settled.append(both)
    yield from refine(edge, [(f.negate(f.disj(settled)), None)], signs)


def _implicit(case: Case, cases: list[Case], symbol: Var, signs: Signs) -> Iterator[Case]:
    """The implicit function theorem, where the case's equations fix its bound variables."""
    parts, moving = f.conjuncts(case.when), {symbol, *case.bound}
    equations = [part for part in parts if isinstance(part, f.Atom) and part.mask == NULL and part.symbols & moving]
    if len(equations) != len(case.bound):
        yield replace(case, term=None)
        return
    terms = [Ratio(equation.poly) for equation in equations]
    variables = [*case.bound, symbol]
    # By Cramer's rule, the total derivative is the quotient of these two determinants.
    rows = [[derivative(term, var) for var in variables] for term in (*terms, case.term)]
    pivot = determinant([row[:-1] for row in rows[:-1]])
    others = _interior(f.conj(part for part in parts if part not in equations), moving)
    smooth = f.conj([others, *(_no_cusp(term, moving) for term in (*terms, case.term))])
    regular = f.conj([smooth, f.compare(pivot, "!=")])
    if pivot:
        lasting = replace(case, needs=_nearby(case.needs, symbol))
        yield from refine(lasting, [(regular, determinant(rows) / pivot)], signs)
    # With only the pivot zero the tangent is vertical. Elsewhere a derivative at least needs values on both sides.
    unsure = f.conj([f.negate(regular), f.negate(f.conj([smooth, f.compare(determinant(rows), "!=")]))])
    for each in refine(case, [(unsure, None)], signs):
        yield replace(each, needs=_nearby(f.disj(other.where(f.TRUE) for other in cases), symbol))


def _nearby(formula: Formula, symbol: Var) -> Formula:
    """That the formula holds on an interval around the symbol's value."""
    radius, other = Var(f"radius#{symbol}"), Var(f"{symbol}#near")
    close = f.compare((Ratio.of(other) - symbol) ** 2, "<", Ratio.of(radius) ** 2)
    everywhere = f.forall([other], f.disj([f.negate(close), f.substitute(formula, {symbol: Ratio.of(other)})]))
    return f.conj([formula, f.exists([radius], f.conj([f.compare(Ratio.of(radius), ">"), everywhere]))])
