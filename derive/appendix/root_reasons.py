"""Why the one polynomial equation that defines an equilibrium has a root, and no second one."""

from __future__ import annotations

from collections.abc import Iterator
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
from derive.search.terms import known_sign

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
    def __init__(self, page: Page, steady: Steady, poly: Poly, var: Var, ends: tuple[_End, _End]) -> None:
        self.page, self.steady, self.poly, self.var, self.ends = page, steady, poly, var, ends
        self.region, self.unknown = steady.context.region, steady.meanings[var]
        self.reasons = SignReasons(steady, self.region, at_point=False)
        self.coefficients = poly.coefficients(var)
        self.is_on_positive_axis = ends == (_End(1, Ratio.of(0)), _End(-1))

    def by_ends(self) -> Argued | None:
        first, last = map(self._sign_at, self.ends)
        if first is None or last is None:
            return None
        why_one = self._why_at_most_one()
        known = [each.signs for each in (first, last) if each.signs]
        is_opposite = set(known) == {POSITIVE, NEGATIVE}
        # With a sign that depends on the parameters, equal signs must also rule a root out.
        is_threshold = known in ([POSITIVE], [NEGATIVE]) and why_one
        if not (is_opposite or is_threshold) or not self._introduce(first, last):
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
        self.page.say(why_one or "So it has a root between.")
        self.page.define(*shown_by(first, with_form=True), *shown_by(last, with_form=True))
        return Argued(True, bool(why_one))

    def by_discriminant(self) -> Argued | None:
        """For a quadratic whose real roots are both positive."""
        if len(self.coefficients) != 3 or not self.is_on_positive_axis or not self.region.sign(self.coefficients[2]):
            return None
        c, b, a = self.coefficients
        values = (Ratio(b * b - a * c * 4), Ratio.quotient(-b, a), Ratio.quotient(c, a))
        discriminant, total, both = map(self.reasons.of, values)
        if not discriminant or not total or not both or not total.signs == both.signs == POSITIVE:
            return None
        if not self._introduce(discriminant, total, both):
            return None
        self.page.say("Its roots are real unless its discriminant is negative. That is ", _valued(discriminant), ".")
        self.page.say("Their sum ", math(total.form), " ", predicate(total), ",")
        self.page.say("and their product ", math(both.form), " ", predicate(both), ", so real roots are positive.")
        self.page.define(*(node for each in (discriminant, total, both) for node in shown_by(each, with_form=True)))
        return Argued(existence=True)

    def _introduce(self, *reasons: SignReason) -> bool:
        """Only if the reasons are proved."""
        if not all(is_proved(self.page, each.form, each, ()) for each in reasons):
            return False
        left = replace(self.steady.wording, abbreviates=False).polynomial(self.poly, self.var, self.region)
        equation = trees.relation(left, "=")
        which: Text = "this equation" if self.page.has_shown(equation) else ("its equation ", math(equation))
        bounds = list(self._bounds())
        self.page.say("We need a root of ", which, (" with ", listed(bounds)) if bounds else "", ".")
        return True

    def _bounds(self) -> Iterator[Text]:
        for end in self.ends:
            if end.value is not None:
                yield math(trees.relation(self.unknown, end.relation, self.reasons.write(end.value)))

    def _sign_at(self, end: _End) -> SignReason | None:
        if end.value is not None:
            value = functions.substitute(Ratio(self.poly), {self.var: end.value})
            return self.reasons.of(value) if value else None
        reason = self.reasons.of(Ratio(self.coefficients[-1] * (-end.side) ** self.poly.degree(self.var)))
        return reason if reason and reason.signs in (POSITIVE, NEGATIVE) else None

    def _why_at_most_one(self) -> Text:
        """By Descartes' rule of signs, or by a derivative of one sign. Empty if neither shows it."""
        constant, *others = self.coefficients
        signs = [self.region.sign(each) for each in others if each]
        if self.is_on_positive_axis and None not in signs:
            if len(set(signs)) == 1:
                return "The other coefficients share one sign, so it is monotone and has at most one root there."
            if (first := self.region.sign(constant)) and sum(a != b for a, b in pairwise([first, *signs])) == 1:
                return "Its coefficients change sign just once, so by Descartes' rule it has just one positive root."
        inside = self.region.given(*(replace(end, is_included=False).keeps(self.var) for end in self.ends))
        derivative = self.poly.partial(self.var)
        slope = SignReasons(self.steady, inside, at_point=False).of(Ratio(derivative))
        if slope is None or slope.signs is None or inside.sign(derivative) != slope.signs:
            return ""
        return "In between, its derivative ", math(slope.form), " ", predicate(slope), ", so it has at most one root."


def _valued(reason: SignReason) -> Text:
    return math(reason.form) if reason.is_idle else (math(reason.form), ", which ", predicate(reason))
