"""A problem as formulas in its symbols: where it has a counterexample, and where it says anything at all."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property

from derive.goal import formula as f
from derive.goal.formula import Formula
from derive.goal.poly import Ratio, Var
from derive.goal.signs import Signs
from derive.kernel.sequent import Sequent
from derive.lower import equilibria, meaning
from derive.lower.branches import Planner
from derive.lower.scope import Adviser, Binding, Scope, Session, no_advice
from derive.lower.value import plain
from derive.syntax import tree
from derive.syntax.problem import Problem, equilibria_inside
from derive.syntax.tree import Equilibrium, Node

_DOMAINS = {"positive": f.POSITIVE, "nonnegative": f.NONNEGATIVE, "real": f.ANY}
MOST_FIXED_CASES = 16

# A part of the hypotheses' region: its bound variables, its condition, and the scope for the statement there.
Region = tuple[tuple[Var, ...], Formula, Scope]


class Goal:
    """`at` gives some symbols constant values; the formulas then no longer mention them."""

    def __init__(
        self, problem: Problem, planner: Planner, at: Mapping[str, Ratio] | None = None, adviser: Adviser = no_advice
    ) -> None:
        self.problem = problem
        self.session = Session(planner, adviser)
        self.at = dict(at or {})

    def where(self, wanted: bool) -> Formula:
        """Where the hypotheses are true and the statement has this truth value."""
        return f.disj(
            f.exists(bound, f.conj([condition, meaning.truth(self.problem.statement, wanted, scope)]))
            for bound, condition, scope in self.regions
        )

    def where_defined(self) -> Formula:
        """A part of where the hypotheses are true and the statement is defined, which has all of where it is true."""
        statement, found = self.problem.statement, []
        for bound, condition, scope in self.regions:
            # This is mostly plain to see, where the truth of the statement would take a proof.
            defined = scope.signs.simplify(meaning.all_defined(statement, scope))
            if defined != f.TRUE:
                defined = f.disj([defined, meaning.truth(statement, True, scope)])
            found.append(f.exists(bound, f.conj([condition, defined])))
        return f.disj(found)

    @property
    def hypotheses(self) -> Formula:
        return f.disj(f.exists(bound, condition) for bound, condition, _ in self.regions)

    @cached_property
    def regions(self) -> list[Region]:
        # Hypotheses on the symbols alone come first: what they fix or bound makes all the rest smaller.
        simple = [node for node in self.problem.hypotheses if _is_simple(node)]
        others = [node for node in self.problem.hypotheses if node not in simple]
        declared = f.conj(
            f.has_sign(_DOMAINS[self.problem.domains.get(name, "real")], self.at.get(name, Ratio.of(Var(name))))
            for name in self.problem.symbols
        )
        scope = self._scope(self.at, Sequent.of(declared).signs)
        context = f.conj([declared, *(meaning.truth(node, True, scope) for node in simple)])
        found = []
        for fixed, sequent in _fixed_cases(context, {}, MOST_FIXED_CASES):
            equations = [f.compare(Ratio.of(var), "=", term) for var, term in fixed.items()]
            scope = self._scope({**self.at, **{str(var): term for var, term in fixed.items()}}, sequent.signs)
            start = ((), f.conj([*equations, *sequent.formulas]), scope)
            for bound, condition, inner in _at_points(self.problem.equilibria, start):
                whole = f.conj([condition, f.conj(meaning.truth(node, True, inner) for node in others)])
                found += [(bound, whole, inner)] if whole != f.FALSE else []
        return found

    def _scope(self, values: Mapping[str, Ratio], signs: Signs) -> Scope:
        return Scope(self.session, signs, {name: Binding(plain(term), moves=False) for name, term in values.items()})


def _is_simple(node: Node) -> bool:
    return all(isinstance(part, meaning.EXPLICIT) for part in tree.walk(node))


def _value_fixed_by(formula: Formula) -> tuple[Var, Ratio] | None:
    if isinstance(formula, f.Atom) and formula.mask == f.NULL and list(formula.poly.degrees.values()) == [1]:
        (var,) = formula.poly.vars
        constant, slope = formula.poly.coefficients(var)
        return None if var.function else (var, Ratio.quotient(-constant, slope))
    return None


def _fixed_cases(context: Formula, fixed: dict[Var, Ratio], room: int) -> Iterator[tuple[dict[Var, Ratio], Sequent]]:
    """The context, split and simplified by its equations that give a symbol a rational value."""
    sequent = Sequent.of(context)
    if sequent.closed:
        return
    if values := dict(filter(None, map(_value_fixed_by, sequent.atoms))):
        yield from _fixed_cases(f.substitute(f.conj(sequent.formulas), values), {**fixed, **values}, room)
        return
    for fact in sequent.facts:
        if isinstance(fact, f.Or) and len(fact.parts) <= room and all(map(_value_fixed_by, fact.parts)):
            for part in fact.parts:
                yield from _fixed_cases(f.conj([part, *sequent.formulas]), fixed, room // len(fact.parts))
            return
    yield fixed, sequent


def _at_points(remaining: tuple[Equilibrium, ...], region: Region) -> Iterator[Region]:
    """The region, once for each branch of each equilibrium that the claim speaks of."""
    if not remaining:
        yield region
        return
    bound, condition, scope = region
    equilibrium = _next_to_place(remaining, scope)
    others = tuple(each for each in remaining if each is not equilibrium)
    for branch in equilibria.branches(equilibrium, scope):
        known = Sequent(scope.signs, symbols=branch.when.symbols).assuming(*_atoms(branch.when))
        if known.closed:
            continue
        fixed = {str(var): Binding(plain(term), moves=False) for var, term in branch.parameters.items()}
        inner = Scope(scope.session, known.signs, {**scope.bindings, **fixed}, {**scope.points, equilibrium: branch})
        yield from _at_points(others, (bound + branch.free, f.conj([condition, branch.when]), inner))


def _next_to_place(remaining: tuple[Equilibrium, ...], scope: Scope) -> Equilibrium:
    """The first, unless its equations use another: they mean the point of that one of which the claim speaks."""
    first = remaining[0]
    waiting = [each for each in equilibria_inside(first) if each in remaining]
    if waiting:
        equilibria.branches(first, scope)  # certificates list their plans in the order in which this asks for them
    for inner in waiting:
        # With a single point the order changes no meaning, and certificates depend on it.
        if not equilibria.is_plainly_single(inner, scope):
            return _next_to_place((inner, *remaining), scope)
    return first


def _atoms(formula: Formula) -> list[Formula]:
    return [part for part in f.conjuncts(formula) if isinstance(part, f.Atom)]
