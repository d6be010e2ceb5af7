"""An expression in factors, with its zeros and its sign, and a characteristic equation as a linear model."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, reduce

from derive.analyze import trees
from derive.analyze.region import Region, factors_of, is_odd_factor
from derive.analyze.setting import Finding, Setting
from derive.analyze.shapes import length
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


class NoFormula(Exception):
    """The expression is not one quotient throughout."""


class Factored:
    """The expression may speak of one equilibrium."""

    def __init__(self, setting: Setting, expression: Node) -> None:
        self.setting, self.expression = setting, expression
        self.wording, self.region, scope = setting.wording, setting.region, setting.scope
        self.given: tuple[Node, ...] = ()
        self.steady = next((Steady(setting, each, marked=True) for each in equilibria_spoken_of(expression)), None)
        self.sheet = self.steady.main[0] if self.steady and len(self.steady.main) == 1 else None
        if len(equilibria_spoken_of(expression)) > bool(self.sheet):
            raise NoFormula
        if self.steady and (sheet := self.sheet):
            self.wording, self.region, self.given = self.steady.wording, sheet.region, self.steady.hypotheses_for(sheet)
            branch = Branch(sheet.free, sheet.when, sheet.coordinates, sheet.parameters)
            scope = replace(scope, signs=self.region.signs, points={self.steady.equilibrium: branch}, memo={})
        terms = {case.term for case in meaning.value(expression, scope) if not self.region.excludes(case.when)}
        if len(terms) != 1 or not isinstance(term := terms.pop(), Ratio):
            raise NoFormula
        self.term = self.sheet.simplest(term, self.wording.solve) if self.sheet else term

    def identity(self, variable: str = "") -> Finding:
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
        return self.setting.judge("factors", trees.relation(self.expression, "=", value), self.given)

    def _in(self, var: Var) -> Poly:
        """The part of the numerator that depends on the variable, turned so that it leads with a positive term."""
        poly = product(part for part in factors_of(self.term.num) if var in part.symbols)
        return -poly if self.region.leaning(poly.coefficients(var)[-1]) < 0 else poly

    @cached_property
    def vanishing(self) -> list[Poly]:
        """The factors that can be zero."""
        return [part for part in factors_of(self.term.num) if not self.region.excludes(Atom((part,), NULL))]

    @cached_property
    def walls(self) -> list[Poly]:
        """The same in the parameters alone, by resultants with the equilibrium's equation."""
        found = []
        for part in self.vanishing:
            if self.sheet and self.sheet.equation and not part.symbols.isdisjoint(self.sheet.free):
                on_it = self.region.given(Atom((part,), NULL))
                candidates = factors_of(part.resultant(self.sheet.equation, self.sheet.free[0]))
                seen = [each for each in candidates if on_it.points and not _varies(on_it, each)]
                found += seen or [each for each in candidates if not on_it.excludes(Atom((each,), NULL))]
            else:
                found.append(part)
        return sorted(dict.fromkeys(found), key=len)

    def _wall(self, wall: Poly) -> Node:
        """A name for it, unless it is short."""
        node = self.wording.literal(wall, self.setting.region)
        return self.wording.names.define(node, "C", "G", "Gamma") if len(wall) > 3 else node

    def zeros(self) -> Finding:
        def is_zero(wall: Poly) -> Node:
            is_solved = any(wall.degree(var) == 1 for var in self.wording.solve)
            if is_solved or len(wall) <= 3:
                return self.wording.condition(Atom((wall,), NULL), self.setting.region)
            return trees.relation(self._wall(wall), "=")

        statement = trees.exactly_when(trees.relation(self.expression, "="), trees.any_of(map(is_zero, self.walls)))
        return self.setting.judge("zeros", statement, self.given)

    def sign(self) -> Finding | None:
        """That it has the sign of the product of its walls, or the opposite."""
        odd = [wall for wall in self.walls if wall not in self.vanishing or is_odd_factor(wall, self.term)]
        if not odd or abs(leaning := self.region.leaning(self.term * product(odd))) < 1:
            return None
        whole = reduce(lambda left, right: Apply("*", (left, right)), map(self._wall, odd))
        test = trees.relation(whole, ">" if leaning > 0 else "<")
        return self.setting.judge("sign", trees.exactly_when(trees.relation(self.expression, ">"), test), self.given)

    def counts(self) -> Iterator[tuple[Node, Node, int, Finding]]:
        """For each wall that is not solved for the parameter: how many zeros it has in the parameter's range."""
        setting = self.setting
        for var in self.wording.solve[:1]:
            within = [each.resolved for each in setting.paper.assume if each.resolved.free == {var}]
            domain = {"positive": ">", "nonnegative": ">="}.get(setting.paper.symbols[var])
            within += [trees.relation(tree.Name(str(var)), domain)] if domain else []
            allowed = meaning.truth(trees.all_of(within), True, replace(setting.scope, signs=Signs(), memo={}))
            for wall in self.walls:
                values = self.region.example(sorted(wall.symbols - {var}))
                if wall.degree(var) > 1 and values is not None and not any(each.function for each in wall.vars):
                    zeros = functions.real_zeros(wall.replace({v: Ratio.of(x) for v, x in values.items()}).num)
                    points = (Ratio.of(estimate(zero)) for zero in zeros)
                    number = sum(f.substitute(allowed, {var: point}) == f.TRUE for point in points)
                    is_zero = trees.relation(self._wall(wall), "=")
                    counted = tree.Binder("count", (str(var),), trees.all_of([*within, is_zero]))
                    found = setting.judge("count", trees.relation(counted, "=", number), self._existence(var))
                    yield self._wall(wall), trees.all_of(within), number, found

    def _existence(self, var: Var) -> tuple[Node, ...]:
        """What the existence of the equilibrium asks of the other parameters."""
        closed = self.steady and self.steady.region_of_existence or f.TRUE
        others = f.conj(part for part in f.conjuncts(closed) if var not in part.symbols)
        return trees.hypotheses(self.wording.condition(others, self.setting.region))

    def as_model(self, variable: str) -> Equilibrium:
        """The rest point of a linear flow whose eigenvalues are the expression's zeros in the variable."""
        var, setting = Var(variable), self.setting
        poly = self._in(var)
        *lower, lead = poly.coefficients(var)
        if not lower or any(var in each.symbols for each in poly.vars if each.function):
            raise NoFormula
        states = [tree.Name(setting.names.fresh("y_1")) for _ in lower]
        last = trees.number(0)
        for each, state in zip(lower, states, strict=True):
            last = trees.plus(last, term_tree(Ratio.quotient(-each, lead)), state)
        model = Model(setting.names.fresh("linear"), "continuous", tuple(s.name for s in states), (*states[1:], last))
        return Equilibrium(setting.names.fresh("O"), model, tuple(trees.relation(state, "=") for state in states))


def _varies(region: Region, poly: Poly) -> bool:
    return bool(region.points & region.samples.where(Atom((poly,), f.NONZERO)))
