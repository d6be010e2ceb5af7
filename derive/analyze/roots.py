"""An expression in factors, with its zeros and its sign, and a characteristic equation as a linear model."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, reduce

from derive.analyze import trees
from derive.analyze.context import AnalysisContext, Judgement
from derive.analyze.region import ParameterRegion, factors_of, is_odd_factor
from derive.analyze.steady import Steady
from derive.goal import formula as f
from derive.goal import functions
from derive.goal.formula import NULL, Atom
from derive.goal.poly import Poly, Ratio, Var, product
from derive.goal.signs import Signs
from derive.lower import meaning
from derive.lower.branches import Branch
from derive.search.terms import estimate, term_tree
from derive.syntax import tree
from derive.syntax.problem import equilibria_spoken_of
from derive.syntax.tree import Apply, Equilibrium, Model, Node
from derive.syntax.walk import length


class NoFormula(Exception):
    """The expression is not one quotient throughout."""


class Factored:
    """The expression may speak of one equilibrium."""

    def __init__(self, context: AnalysisContext, expression: Node) -> None:
        self.context, self.expression = context, expression
        self.wording, self.region, scope = context.wording, context.region, context.scope
        self.given: tuple[Node, ...] = ()
        self.steady = next((Steady(context, each, marked=True) for each in equilibria_spoken_of(expression)), None)
        self.branch = self.steady.main[0] if self.steady and len(self.steady.main) == 1 else None
        if self.steady and (self.branch is None or len(equilibria_spoken_of(expression)) > 1):
            raise NoFormula
        if self.steady and (branch := self.branch):
            self.wording, self.region, self.given = (
                self.steady.wording,
                branch.region,
                self.steady.hypotheses_for(branch),
            )
            lowered = Branch(branch.free, branch.when, branch.coordinates, branch.parameters)
            scope = replace(scope, signs=self.region.signs, points={self.steady.equilibrium: lowered}, memo={})
        terms = {case.term for case in meaning.value(expression, scope) if not self.region.excludes(case.when)}
        if len(terms) != 1 or not isinstance(term := terms.pop(), Ratio):
            raise NoFormula
        self.term = self.branch.simplest(term, self.wording.solve) if self.branch else term

    def identity(self, variable: str = "") -> Judgement:
        """In factors or, for a variable, with the numerator by its powers."""
        wording, region = self.wording, self.region
        if variable and (poly := self._in(Var(variable))).vars:
            scale = product(part for part in factors_of(self.term.den) if Var(variable) not in part.symbols)
            scale *= -1 if region.leaning(scale) < 0 else 1
            coefficients = [wording.term(Ratio(each) / scale, region) for each in poly.coefficients(Var(variable))]
            named = (node if length(node) < 4 else wording.names.abbreviate(node) for node in coefficients[::-1])
            value = trees.polynomial(list(named), tree.Name(variable))
            if (rest := Ratio(poly) / scale / self.term) != Ratio.of(1):
                value = Apply("/", (value, wording.literal(rest, region)))
        else:
            value = wording.literal(self.term, region)
        return self.context.judge("factors", trees.relation(self.expression, "=", value), self.given)

    def _in(self, var: Var) -> Poly:
        """The part of the numerator that depends on the variable, turned so that it leads with a positive term."""
        poly = product(part for part in factors_of(self.term.num) if var in part.symbols)
        return -poly if self.region.leaning(poly.coefficients(var)[-1]) < 0 else poly

    @cached_property
    def vanishing(self) -> list[Poly]:
        """The factors that can be zero."""
        return [part for part in factors_of(self.term.num) if not self.region.excludes(Atom((part,), NULL))]

    @cached_property
    def boundaries(self) -> list[Poly]:
        """Polynomials in the parameters alone at whose zeros it can vanish, found by resultants."""
        found = []
        for part in self.vanishing:
            if self.branch and self.branch.equation and not part.symbols.isdisjoint(self.branch.free):
                on_it = self.region.given(Atom((part,), NULL))
                candidates = factors_of(part.resultant(self.branch.equation, self.branch.free[0]))
                seen = [each for each in candidates if on_it.points and not _varies(on_it, each)]
                found += seen or [each for each in candidates if not on_it.excludes(Atom((each,), NULL))]
            else:
                found.append(part)
        return sorted(dict.fromkeys(found), key=len)

    def _boundary(self, boundary: Poly) -> Node:
        """A name for it, unless it is short."""
        node = self.wording.literal(boundary, self.context.region)
        return self.wording.names.define(node, "C", "G", "Gamma") if len(boundary) > 3 else node

    def zeros(self) -> Judgement:
        def is_zero(boundary: Poly) -> Node:
            is_solved = any(boundary.degree(var) == 1 for var in self.wording.solve)
            if is_solved or len(boundary) <= 3:
                return self.wording.condition(Atom((boundary,), NULL), self.context.region)
            return trees.relation(self._boundary(boundary), "=")

        statement = trees.exactly_when(
            trees.relation(self.expression, "="), trees.any_of(map(is_zero, self.boundaries))
        )
        return self.context.judge("zeros", statement, self.given)

    def sign(self) -> Judgement | None:
        """That it has the sign of the product of its boundaries, or the opposite."""
        odd = [
            boundary
            for boundary in self.boundaries
            if boundary not in self.vanishing or is_odd_factor(boundary, self.term)
        ]
        if not odd or abs(leaning := self.region.leaning(self.term * product(odd))) < 1:
            return None
        whole = reduce(lambda left, right: Apply("*", (left, right)), map(self._boundary, odd))
        test = trees.relation(whole, ">" if leaning > 0 else "<")
        return self.context.judge("sign", trees.exactly_when(trees.relation(self.expression, ">"), test), self.given)

    def counts(self) -> Iterator[tuple[Node, Node, int, Judgement]]:
        """For each boundary that is not solved for the parameter: how many zeros it has in the parameter's range."""
        context = self.context
        for var in self.wording.solve[:1]:
            within = [each.resolved for each in context.paper.assume if each.resolved.free == {var}]
            domain = {"positive": ">", "nonnegative": ">="}.get(context.paper.symbols[var])
            if domain:
                within.append(trees.relation(tree.Name(str(var)), domain))
            allowed = meaning.truth(trees.all_of(within), True, replace(context.scope, signs=Signs(), memo={}))
            for boundary in self.boundaries:
                values = self.region.example(sorted(boundary.symbols - {var}))
                if boundary.degree(var) > 1 and values is not None and not any(each.function for each in boundary.vars):
                    zeros = functions.real_zeros(boundary.replace({v: Ratio.of(x) for v, x in values.items()}).num)
                    points = (Ratio.of(estimate(zero)) for zero in zeros)
                    number = sum(f.substitute(allowed, {var: point}) == f.TRUE for point in points)
                    is_zero = trees.relation(self._boundary(boundary), "=")
                    counted = tree.Binder("count", (str(var),), trees.all_of([*within, is_zero]))
                    found = context.judge("count", trees.relation(counted, "=", number), self._existence(var))
                    yield self._boundary(boundary), trees.all_of(within), number, found

    def _existence(self, var: Var) -> tuple[Node, ...]:
        """What the existence of the equilibrium asks of the other parameters."""
        closed = (self.steady.region_of_existence if self.steady else None) or f.TRUE
        others = f.conj(part for part in f.conjuncts(closed) if var not in part.symbols)
        return trees.hypotheses(self.wording.condition(others, self.context.region))

    def as_model(self, variable: str) -> Equilibrium:
        """The rest point of a linear flow whose eigenvalues are the expression's zeros in the variable."""
        var, context = Var(variable), self.context
        poly = self._in(var)
        *lower, lead = poly.coefficients(var)
        if not lower or any(var in each.symbols for each in poly.vars if each.function):
            raise NoFormula
        states = [tree.Name(context.names.fresh("y_1")) for _ in lower]
        last = trees.number(0)
        for each, state in zip(lower, states, strict=True):
            last = trees.plus(last, term_tree(Ratio.quotient(-each, lead)), state)
        model = Model(context.names.fresh("linear"), "continuous", tuple(s.name for s in states), (*states[1:], last))
        return Equilibrium(context.names.fresh("O"), model, tuple(trees.relation(state, "=") for state in states))


def _varies(region: ParameterRegion, poly: Poly) -> bool:
    return bool(region.points & region.samples.where(Atom((poly,), f.NONZERO)))
