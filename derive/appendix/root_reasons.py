"""Why the one polynomial equation that defines an equilibrium has a root, and no second one."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise, product

from derive.analyze import trees
from derive.analyze.factored_form import rough_cost
from derive.analyze.region import ParameterRegion, atoms_among
from derive.analyze.sign_reasons import SignReason, SignReasons
from derive.analyze.solutions import SolutionBranch
from derive.analyze.steady import Steady
from derive.appendix.page import Page
from derive.appendix.signs import is_proved, predicate, shown_by
from derive.goal import formula as f
from derive.goal import functions
from derive.goal.formula import NEGATIVE, NULL, POSITIVE, Formula
from derive.goal.poly import Poly, Ratio, Var
from derive.report.document import Text
from derive.report.formulas import listed, math
from derive.search.terms import RELATION, known_sign
from derive.syntax import tree
from derive.syntax.tree import Node
from derive.syntax.walk import replaced

LONGEST_EQUATION = 70  # letters


@dataclass(frozen=True)
class Argued:
    """What the sentences on the page have shown."""

    existence: bool = False
    uniqueness: bool = False


@dataclass(frozen=True)
class _End:
    """Of the unknown's range."""

    side: int  # 1 for the lower end, and -1 for the upper
    value: Ratio | None = None  # None is infinite
    is_included: bool = False

    @property
    def relation(self) -> str:
        return (">" if self.side > 0 else "<") + "=" * self.is_included

    def keeps(self, var: Var) -> Formula:
        return f.TRUE if self.value is None else f.compare(Ratio.of(var), self.relation, self.value)


def argue_root(page: Page, steady: Steady, branch: SolutionBranch) -> Argued:
    (var,), poly = branch.free, branch.equation
    assert poly is not None
    if any(each.function for each in poly.vars) or rough_cost(poly) > LONGEST_EQUATION or len(steady.branches) > 1:
        return Argued()
    if (ends := _range(branch, var, steady.context.region)) is None:
        return Argued()
    is_turned = steady.region_of_states.leaning(poly.coefficients(var)[-1]) < 0
    equation = _Equation(page, steady, -poly if is_turned else poly, var, ends)
    return equation.by_ends() or equation.by_discriminant() or Argued()


def _range(branch: SolutionBranch, var: Var, region: ParameterRegion) -> tuple[_End, _End] | None:
    """The interval to which, given its equation, the branch's conditions confine the unknown."""
    ends = [_End(1), _End(-1)]
    for atom in atoms_among(f.conjuncts(branch.when)):
        if known_sign(atom.mask) and atom.poly.degree(var) == 1:
            rest, slope = atom.poly.coefficients(var)
            if sign := region.sign(slope):
                side = known_sign(sign) * known_sign(atom.mask)
                ends.append(_End(side, Ratio.quotient(-rest, slope), bool(atom.mask & NULL)))
    equation = f.has_sign(NULL, *branch.equations)
    lows = sorted((end for end in ends if end.side > 0), key=lambda end: end.value is None)
    for low, high in product(lows, [end for end in ends if end.side < 0]):
        is_interval = low.value is None or high.value is None or region.sign(high.value - low.value) == POSITIVE
        if is_interval and region.given(low.keeps(var), high.keeps(var), equation).implies(branch.when):
            return low, high
    return None


class _Equation:
    """The region only proposes what is said of it. The judge must prove that, for any value of the unknown."""

    def __init__(self, page: Page, steady: Steady, poly: Poly, var: Var, ends: tuple[_End, _End]) -> None:
        self.page, self.steady, self.poly, self.var, self.ends = page, steady, poly, var, ends
        self.region, self.unknown = steady.context.region, steady.meanings[var]
        self.reasons = SignReasons(steady, self.region, at_point=False)
        self.wording = replace(steady.wording, abbreviates=False)
        self.left = self.wording.polynomial(poly, var, self.region)
        self.variable = tree.Name(steady.names.copy().fresh("t"))
        self.coefficients = poly.coefficients(var)
        self.is_on_positive_axis = ends == (_End(1, Ratio.of(0)), _End(-1))

    def by_ends(self) -> Argued | None:
        first, last = map(self._sign_at, self.ends)
        if first is None or last is None:
            return None
        why_one = self._by_coefficients() or self._by_derivative()
        known = [each.signs for each in (first, last) if each.signs]
        is_opposite = set(known) == {POSITIVE, NEGATIVE}
        # With a sign that depends on the parameters, equal signs must also rule a root out.
        is_threshold = known in ([POSITIVE], [NEGATIVE]) and why_one
        if not (is_opposite or is_threshold) or not self._introduce():
            return None
        for end, reason, subject in zip(self.ends, (first, last), ("the left side", "it"), strict=True):
            if end.value is None:
                large = "For large negative " if end.side > 0 else "For large "
                self.page.say(large, math(self.unknown), f" {subject} ", predicate(reason), ".")
            else:
                place = trees.relation(self.unknown, "=", self.reasons.write(end.value))
                self.page.say("At ", math(place), f" {subject} is ", _valued(reason), ".")
        if is_opposite and not why_one and len(self.coefficients) == 3:
            why_one = "A quadratic with opposite signs at two ends has just one root between them."
        elif is_opposite:
            self.page.say("So it has a root between.")
        if why_one:
            self.page.say(why_one)
        if is_threshold:
            may_vanish = (self.ends[1] if first.signs else self.ends[0]).is_included
            at_end = ", or one is zero" if may_vanish else ""
            self.page.say(f"It has one exactly when the signs at the two ends are opposite{at_end}.")
        self.page.define(*shown_by(first, with_form=True), *shown_by(last, with_form=True))
        return Argued(True, bool(why_one))

    def by_discriminant(self) -> Argued | None:
        """For a quadratic whose real roots are both positive."""
        if len(self.coefficients) != 3 or not self.is_on_positive_axis or not self._signs_of([self.coefficients[2]]):
            return None
        c, b, a = self.coefficients
        values = (Ratio(b * b - a * c * 4), Ratio.quotient(-b, a), Ratio.quotient(c, a))
        discriminant, total, both = map(self.reasons.of, values)
        if not discriminant or not total or not both or not total.signs == both.signs == POSITIVE:
            return None
        pairs = zip(values, (discriminant, total, both), strict=True)
        if not all(is_proved(self.page, self.reasons.write(value), reason, ()) for value, reason in pairs):
            return None
        if not self._introduce():
            return None
        self.page.say("The equation has real roots unless its discriminant is negative.")
        self.page.say("That is ", _valued(discriminant), ".")
        self.page.say("Their sum ", math(total.form), " ", predicate(total), ",")
        self.page.say("and their product ", math(both.form), " ", predicate(both), ", so real roots are positive.")
        self.page.define(*(node for each in (discriminant, total, both) for node in shown_by(each, with_form=True)))
        return Argued(existence=True)

    def _introduce(self) -> bool:
        """Only if it is proved that the points of the equilibrium are the roots in the range."""
        equation, bounds, others = trees.relation(self.left, "="), self._bounds(self.ends), self._other_conditions()
        is_root, exists = trees.all_of([*bounds, equation]), self.steady.has("exists")
        has_root = tree.Binder("exists", (self.variable.name,), self._at(self.variable, is_root))
        if not all(map(self._is_proved, [trees.implies(exists, is_root), trees.implies(has_root, exists)])):
            return False
        also = None
        if others:
            also = self.page.context.judge("reason", self._for_all(trees.implies(is_root, trees.all_of(others))))
            if not also.proved:
                return False
        which: Text = "this equation" if self.page.has_shown(equation) else ("its equation ", math(equation))
        self.page.say("We need a root of ", which, (" with ", listed(map(math, bounds))) if bounds else "", ".")
        if also:
            self.page.say("We also need ", listed(map(math, others)), ", which every such root satisfies.")
            self.page.give_reason(also)
        return True

    def _other_conditions(self) -> list[Node]:
        """Those that the range does not give without the equation, such as that a denominator is not zero."""
        (branch,) = self.steady.main
        inside = self.region.given(*(end.keeps(self.var) for end in self.ends))
        equations = f.conjuncts(f.has_sign(NULL, *branch.equations))
        others = (each for each in f.conjuncts(branch.when) if each not in equations and not inside.implies(each))
        return [self.wording.condition(each, inside) for each in others]

    def _bounds(self, ends: Iterable[_End]) -> list[Node]:
        finite = ((end.relation, end.value) for end in ends if end.value is not None)
        return [trees.relation(self.unknown, relation, self.reasons.write(value)) for relation, value in finite]

    def _sign_at(self, end: _End) -> SignReason | None:
        if end.value is not None:
            value = functions.substitute(Ratio(self.poly), {self.var: end.value})
            subject = self._at(self.reasons.write(end.value), self.left)
        else:
            value = Ratio(self.coefficients[-1] * (-end.side) ** self.poly.degree(self.var))
            subject = self.reasons.write(value)
        reason = self.reasons.of(value) if value else None
        if end.value is None and reason and reason.signs not in (POSITIVE, NEGATIVE):
            return None
        return reason if is_proved(self.page, subject, reason, ()) else None

    def _by_coefficients(self) -> Text:
        """Why it has at most one positive root. Empty if they do not show that."""
        constant, *others = self.coefficients
        if not self.is_on_positive_axis or not (signs := self._signs_of([each for each in others if each])):
            return ""
        if len(set(signs)) == 1:
            return "Its other coefficients share one sign, so it is monotone and has at most one root there."
        if (first := self._signs_of([constant])) and sum(a != b for a, b in pairwise([*first, *signs])) == 1:
            return "Its coefficients change sign just once, so by Descartes' rule it has just one positive root."
        return ""

    def _by_derivative(self) -> Text:
        """Why it has at most one root in its range. Empty if that does not show it."""
        open_ends = [replace(end, is_included=False) for end in self.ends]
        inside = self.region.given(*(end.keeps(self.var) for end in open_ends))
        slope = SignReasons(self.steady, inside, at_point=False).of(Ratio(self.poly.partial(self.var)))
        if slope is None or slope.signs not in (POSITIVE, NEGATIVE):
            return ""
        derivative = tree.Diff(self._at(self.variable, self.left), self.variable.name)
        statement = trees.implies(trees.all_of(self._bounds(open_ends)), slope.statement(derivative))
        if not self._is_proved(self._for_all(statement)):
            return ""
        return "In between, its derivative ", math(slope.form), " ", predicate(slope), ", so it has at most one root."

    def _signs_of(self, coefficients: list[Poly]) -> list[int]:
        """Empty unless each is proved to have one sign."""
        signs = [sign for each in coefficients if (sign := self.region.sign(each))]
        if len(signs) < len(coefficients):
            return []
        pairs = zip(map(self.reasons.write, coefficients), signs, strict=True)
        statement = trees.all_of(trees.relation(node, RELATION[sign]) for node, sign in pairs)
        return signs if self._is_proved(statement) else []

    def _at(self, value: Node, node: Node) -> Node:
        """With the value in the place of the unknown."""
        return replaced(node, lambda part: value if part is self.unknown else None)

    def _for_all(self, statement: Node) -> Node:
        return tree.Binder("forall", (self.variable.name,), self._at(self.variable, statement))

    def _is_proved(self, statement: Node) -> bool:
        return self.page.context.judge("reason", statement).proved


def _valued(reason: SignReason) -> Text:
    return math(reason.form) if reason.is_idle else (math(reason.form), ", which ", predicate(reason))
