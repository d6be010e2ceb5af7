"""Plans the solution of an equilibrium's equations: split on factors, eliminate what is linear, keep every branch."""

from __future__ import annotations

from functools import lru_cache

from derive.goal import formula as f
from derive.goal.formula import NONZERO, NULL, Formula
from derive.goal.poly import Poly, Var, factor
from derive.kernel.proof import STOP, Step, apply
from derive.kernel.sequent import Sequent
from derive.lower.branches import Plan, start
from derive.search.elimination import Pivot, enclosed_symbols, equations, growth, pivots

MOST_STEPS = 400
LARGEST_EQUATION = 400


@lru_cache(maxsize=512)
def plan(system: Formula, unknowns: tuple[Var, ...]) -> Plan:
    parameters = system.symbols.difference(unknowns)
    steps: list[Step] = []
    stack = [case for case in [start(system, unknowns)] if not case.closed]
    while stack and len(steps) < MOST_STEPS:
        sequent = stack.pop()
        step = _next_step(sequent, sequent.symbols - parameters)
        steps.append(step)
        if step != STOP:
            stack.extend(reversed(apply(sequent, step)))
    return tuple(steps)


def _next_step(sequent: Sequent, unknowns: frozenset[Var]) -> Step:
    enclosed = enclosed_symbols(*sequent.formulas)

    def cost(pivot: Pivot) -> tuple[bool, int, int, int]:
        others = len(pivot.equation.symbols & unknowns) - 1
        return others > 0 and pivot.var in enclosed, len(pivot.doubts), others, growth(pivot, sequent)

    usable = [
        pivot
        for pivot in pivots(sequent)
        if (pivot.var in unknowns or pivot.equation.symbols.isdisjoint(unknowns))
        and len(pivot.equation) <= LARGEST_EQUATION
    ]
    usable.sort(key=cost)
    if usable and cost(usable[0])[:3] <= (False, 0, 0):
        return usable[0].step
    for index, fact in enumerate(sequent.facts):
        if isinstance(fact, f.Or) and _hides_equation(fact, unknowns):
            return Step("cases", (index,))
    for equation in equations(sequent):
        for var in equation.vars:
            if var.function in ("exp", "root") and var.symbols & unknowns:
                return Step("naming", (var, 32))
    if step := _degenerate(sequent, unknowns):
        return step
    # An equation in the parameters alone is worth a split only while it may simplify others.
    if not any(equation.symbols & unknowns for equation in equations(sequent)):
        usable = [pivot for pivot in usable if not pivot.doubts]
    if not usable:
        return STOP
    best = usable[0]
    return Step("excluded_middle", (best.doubts[0], NONZERO)) if best.doubts else best.step


def _hides_equation(fact: f.Or, unknowns: frozenset[Var]) -> bool:
    equalities = [atom for atom in f.atoms(fact) if atom.mask == NULL]
    return any(atom.symbols & unknowns for atom in equalities) or all(part in equalities for part in fact.parts)


def _degenerate(sequent: Sequent, unknowns: frozenset[Var]) -> Step | None:
    """Where the coefficient of an unknown is zero, the rest of its equation is too."""
    for equation in equations(sequent):
        for var in equation.vars:
            if var in unknowns and equation.degree(var) == 1:
                rest, slope = equation.coefficients(var)
                is_zero = any(sequent.signs.of_factor(part) == NULL for part, _ in factor(slope)[1])
                consequence = sequent.signs.simplify(f.has_sign(NULL, rest))
                if is_zero and consequence != f.TRUE and consequence not in sequent.facts:
                    return Step("positivstellensatz", (((equation,), (slope, -Poly.of(var))),))
    return None
