"""When an equilibrium exists and is unique, and why."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

from derive.analyze import trees
from derive.analyze.factored_form import rough_cost
from derive.analyze.region import ParameterRegion, atoms_among
from derive.analyze.sign_reasons import SignReason, SignReasons
from derive.analyze.solutions import SolutionBranch
from derive.analyze.steady import Steady
from derive.appendix.page import Page, proviso
from derive.appendix.signs import is_proved, predicate
from derive.goal import formula as f
from derive.goal import functions
from derive.goal.formula import NEGATIVE, NULL, POSITIVE
from derive.goal.poly import Poly, Ratio, Var
from derive.report.document import Text
from derive.report.formulas import listed, math, name
from derive.syntax import tree
from derive.syntax.tree import Node

LONGEST_EQUATION = 70  # letters


@dataclass(frozen=True)
class Argued:
    """What the sentences on the page have shown."""

    existence: bool = False
    uniqueness: bool = False


def existence(page: Page, steady: Steady) -> None:
    who, exists, unique = name(steady.equilibrium.name), steady.existence, steady.uniqueness
    condition = trees.condition_of(exists.statement)
    before = "Under the same proviso, " if exists.given and page.has_proviso else proviso(exists.given)
    argued = _argue(page, steady) if exists.proved and len(steady.main) == 1 else Argued()
    if not exists.proved:
        page.lacks("a condition for its existence", exists)
    elif condition is trees.TRUE or condition is trees.FALSE:
        page.say(before, who, " always exists." if condition is trees.TRUE else " never exists.")
    else:
        page.state((before, who, " exists exactly when"), condition, "exists")
    if not argued.existence and not exists.note:
        page.give_reason(exists)
    if unique and unique.proved:
        if any(branch.is_continuum for branch in steady.branches):
            if trees.condition_of(unique.statement) is not trees.FALSE:
                page.state(
                    "It is a single point, and not a continuum, exactly when", trees.condition_of(unique.statement)
                )
            return
        page.say("It is unique." if condition is trees.TRUE else "Where it exists, it is unique.")
    elif steady.has_several:
        unique = steady.context.judge("unique", trees.implies(steady.has("exists"), steady.has("unique")))
        if unique.proved:
            page.say("Where it exists, it is unique.")
        else:
            page.say(f"It {'can' if unique.verdict == 'refuted' else 'may'} have several points.")
    if unique and not argued.uniqueness:
        page.give_reason(unique)


def _argue(page: Page, steady: Steady) -> Argued:
    (branch,) = steady.main
    if not branch.free:
        return Argued(_signs_of_coordinates(page, steady, branch), True)
    if branch.is_continuum:
        return Argued(True, True)
    return _one_root(page, steady, branch) if branch.equation else Argued()


def _signs_of_coordinates(page: Page, steady: Steady, branch: SolutionBranch) -> bool:
    """Those that must be positive, the simplest first. Each may rely on the ones before it."""
    context, given = steady.context, steady.hypotheses_for(branch)
    wanted = steady.region_of_states.signs
    pairs = [pair for pair in zip(steady.states, branch.coordinates, strict=True) if wanted.of_var(pair[0]) == POSITIVE]
    region, alone = context.region, SignReasons(steady, context.region, at_point=False)
    groups: dict[SignReason, list[Node]] = {}
    for state, value in sorted(pairs, key=lambda pair: rough_cost(pair[1])):
        reason, hypotheses = alone.of(value), given
        same = next((each for each in groups if reason and each.bearing and each.bearing == reason.bearing), None)
        is_open = not same and (reason is None or reason.bearer is not None)
        simpler = SignReasons(steady, region, at_point=False).of(value) if is_open and groups else None
        if simpler and (reason is None or simpler.bearing != reason.bearing or not simpler.facts):
            reason, hypotheses = simpler, (*given, *(trees.positive(each.bearer) for each in groups if each.bearer))
        if reason is None or not is_proved(page, alone.write(value), reason, hypotheses):
            return False
        if not reason.is_idle and (reason.bearer is not None or reason.facts):
            groups.setdefault(same or reason, []).append(steady.meanings[state])
        if reason.bearing is not None and not reason.is_idle:
            region = region.given(f.compare(reason.bearing, ">"))
    if region is context.region and any(not context.region.sign(value) for _, value in pairs):
        page.say("These values must be positive.")
    for place, (reason, coordinates) in enumerate(groups.items()):
        subject = listed(map(math, coordinates))
        page.say("Then " if place else "Here ", subject, " ", predicate(reason, plural=len(coordinates) > 1), ".")
        page.define(*(node for node in (reason.bearer, *reason.facts) if node))
    return True


def _one_root(page: Page, steady: Steady, branch: SolutionBranch) -> Argued:
    """For one polynomial equation: its signs at the two ends of the unknown's range, and why it has no second root."""
    (var,), poly, region = branch.free, branch.equation, steady.context.region
    assert poly is not None
    if any(each.function for each in poly.vars) or rough_cost(poly) > LONGEST_EQUATION or len(steady.branches) > 1:
        return Argued()
    if (ends := _range(branch, var, region)) is None:
        return Argued()
    low, high = ends
    poly *= -1 if steady.region_of_states.leaning(poly.coefficients(var)[-1]) < 0 else 1
    reasons = SignReasons(steady, region, at_point=False)
    values = [functions.substitute(Ratio(poly), {var: end}) if end is not None else None for end in ends]
    values[1] = Ratio(poly.coefficients(var)[-1]) if high is None else values[1]
    first, last = (reasons.of(value) if value else None for value in values)
    if first is None or last is None or high is None and last.bearer is not None:
        return Argued()
    why_one = _why_at_most_one(steady, poly, var, ends)
    known = {each.signs for each in (first, last) if each.bearer is None}
    is_opposite = known == {POSITIVE, NEGATIVE}
    # With a sign that depends on the parameters, equal signs must also rule a root out.
    is_threshold = known in ({POSITIVE}, {NEGATIVE}) and (first.bearer or last.bearer) and why_one
    if not is_opposite and not is_threshold:
        return Argued()
    if not all(is_proved(page, each.form, each, ()) for each in (first, last)):
        return Argued()
    unknown = steady.meanings[var]
    write = reasons.write
    inside = (
        trees.relation(unknown, ">", write(low))
        if high is None
        else tree.Compare(("<", "<"), (write(low), unknown, write(high)))
    )
    equation = trees.relation(replace(steady.wording, abbreviates=False).polynomial(poly, var, region), "=")
    which: Text = "this equation" if page.has_shown(equation) else ("its equation ", math(equation))
    page.say("We need a root of ", which, " with ", math(inside), ".")
    page.say("At ", math(trees.relation(unknown, "=", write(low))), " the left side is ", _valued(first), ".")
    if high is None:
        page.say("For large ", math(unknown), " it ", predicate(last), ".")
    else:
        page.say("At ", math(trees.relation(unknown, "=", write(high))), " it is ", _valued(last), ".")
    if is_opposite and not why_one and poly.degree(var) == 2:
        why_one = "A quadratic with opposite signs at two ends has just one root between them."
    page.say(why_one or "So it has a root between.")
    page.define(inside, *(node for each in (first, last) for node in (each.form, each.bearer, *each.facts) if node))
    return Argued(True, bool(why_one))


def _valued(reason: SignReason) -> Text:
    return math(reason.form) if reason.is_idle else (math(reason.form), ", which ", predicate(reason))


def _range(branch: SolutionBranch, var: Var, region: ParameterRegion) -> tuple[Ratio, Ratio | None] | None:
    """The interval to which, given its equation, the branch's conditions confine the unknown. None is infinite."""
    lows: list[Ratio] = []
    highs: list[Ratio] = []
    for atom in atoms_among(f.conjuncts(branch.when)):
        if atom.mask in (POSITIVE, NEGATIVE) and atom.poly.degree(var) == 1:
            rest, slope = atom.poly.coefficients(var)
            if sign := region.sign(slope):
                (lows if sign == atom.mask else highs).append(Ratio.quotient(-rest, slope))
    unknown, equation = Ratio.of(var), f.has_sign(NULL, *branch.equations)
    for low in lows:
        for high in (None, *highs):
            inside = f.conj([f.compare(unknown, ">", low), f.TRUE if high is None else f.compare(unknown, "<", high)])
            is_interval = high is None or region.sign(high - low) == POSITIVE
            if is_interval and region.given(inside, equation).implies(branch.when):
                return low, high
    return None


def _why_at_most_one(steady: Steady, poly: Poly, var: Var, ends: tuple[Ratio, Ratio | None]) -> Text:
    """By Descartes' rule of signs, or by a derivative of one sign. Empty if neither shows it."""
    low, high = ends
    region = steady.context.region
    constant, *others = poly.coefficients(var)
    signs = [region.sign(each) for each in others if each]
    if not low and high is None and None not in signs:
        if len(set(signs)) == 1:
            return "The other coefficients share one sign, so it is monotone and has at most one root there."
        if (first := region.sign(constant)) and sum(a != b for a, b in pairwise([first, *signs])) == 1:
            return "Its coefficients change sign just once, so by Descartes' rule it has just one positive root."
    inside = [f.compare(Ratio.of(var), ">", low), *([f.compare(Ratio.of(var), "<", high)] if high else [])]
    slope = SignReasons(steady, region.given(*inside), at_point=False).of(Ratio(poly.partial(var)))
    if (
        slope is None
        or slope.signs not in (POSITIVE, NEGATIVE)
        or region.given(*inside).sign(poly.partial(var)) != slope.signs
    ):
        return ""
    return "Between them its derivative ", math(slope.form), " ", predicate(slope), ", so it has at most one root."
