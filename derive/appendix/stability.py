"""From the Jacobian to the condition for stability, and the boundaries at which it is lost."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from derive.analyze import trees
from derive.analyze.conditions import shorten
from derive.analyze.eigenvalues import Eigenvalues
from derive.analyze.factored_form import rough_cost
from derive.analyze.linear import Linearisation
from derive.analyze.sign_reasons import SignReason, SignReasons
from derive.analyze.stability import LONGEST_CONDITION, Stability
from derive.appendix import plane
from derive.appendix.page import Page, opening, proviso
from derive.appendix.signs import clause, is_proved, shown_by
from derive.goal import formula as f
from derive.goal.formula import NEGATIVE, POSITIVE
from derive.goal.poly import Ratio
from derive.lower.spectrum import Coefficients
from derive.report.document import Items, Text, joined
from derive.report.formulas import math, name
from derive.search.terms import known_sign, size
from derive.syntax import tree
from derive.syntax.tree import Apply, Node
from derive.syntax.walk import length, replaced

LONGEST_VALUE = 50  # letters
LONGEST_THRESHOLD = 30  # terms


def linearise(page: Page, study: Stability, linear: Linearisation) -> Iterator[None]:
    """Pauses after each result."""
    steady, context = study.steady, study.context
    given = study.hypotheses(linear)
    eigenvalues = study.eigenvalues(linear)
    matrix = eigenvalues.matrix()
    found = context.judge("jacobian", trees.relation(tree.Jacobian(steady.equilibrium), "=", matrix), given)
    page.add()
    if not found.proved:
        page.lacks("a formula for its Jacobian", found)
        return
    page.say(opening(found, "the Jacobian there is"))
    page.show(matrix)
    yield
    if steady.equilibrium.model.within:
        if not (along := plane.restrict(page, linear, given)):
            return
        eigenvalues, matrix = along
        yield
    if len(eigenvalues.linear.matrix) > 1:
        whole, product = eigenvalues.factorisation()
        if steady.equilibrium.model.within:
            whole = replaced(whole, lambda node: matrix if isinstance(node, tree.Jacobian) else None)
        if not context.judge("characteristic", trees.relation(whole, "=", product), given).proved:
            return
        page.say("Its characteristic polynomial is")
        page.show(product)
    invaders = _invaders(linear)
    reasons = _Reasons(page, study, eigenvalues.linear, given)
    for monic, _ in eigenvalues.factors:
        if len(monic) == 2 and (value := eigenvalues.value(-monic[1])).vars:
            is_invader = any(linear.simplest(linear.matrix[place][place]) == value for place in invaders)
            if linear.discrete:
                _multiplier(page, eigenvalues, value, reasons, is_invader)
            elif not is_invader:
                _rate(page, eigenvalues, value, reasons)
    for monic, _ in eigenvalues.factors:
        if len(monic) > 2:
            _criteria(page, study, eigenvalues, monic, given, reasons)
            yield
    for place in invaders:
        _invasion(page, study, linear, place, given)
        yield


class _Reasons:
    """For the signs of terms in one Jacobian, wherever the equilibrium exists."""

    def __init__(self, page: Page, study: Stability, linear: Linearisation, given: tuple[Node, ...]) -> None:
        self._page, self._linear = page, linear
        self._signs = SignReasons(study.steady, linear.region, at_point=True)
        self.given = (*given, study.steady.has("exists"))

    def of(self, subject: Node, value: Ratio) -> SignReason | None:
        """Only one that is proved."""
        reason = self._signs.of(value, *self._linear.in_coordinates(value))
        return reason if is_proved(self._page, subject, reason, self.given) else None

    def one_sign(self, subject: Node, value: Ratio) -> Text:
        """For a term whose sign no form shows: the sign that it is proved to keep, and why. Empty if there is none."""
        leaning = self._linear.region.leaning(value) if len(value.num) <= LONGEST_CONDITION else 0
        for relation in {1: (">", ">="), -1: ("<", "<=")}.get(int(leaning), ()):
            found = self._page.context.judge("reason", trees.relation(subject, relation), self.given)
            if found.proved:
                return math(found.statement), " holds. ", self._page.reason_in_line(found)
        return ""

    def say_sign(self, subject: Node, value: Ratio) -> None:
        if sign := self.one_sign(subject, value):
            self._page.say("Wherever the equilibrium exists, ", sign)
            self._page.define(subject)


def _rate(page: Page, eigenvalues: Eigenvalues, value: Ratio, reasons: _Reasons) -> None:
    """The sign of a real eigenvalue of a flow."""
    node = eigenvalues.spell(value)
    if (reason := reasons.of(node, value)) and not reason.is_idle:
        page.say("The eigenvalue ", clause(node, reason, with_form=reason.is_rearranged), ".")
        page.define(node, *shown_by(reason, with_form=reason.is_rearranged))
    if not reason or not reason.signs:
        reasons.say_sign(node, value)


def _multiplier(page: Page, eigenvalues: Eigenvalues, value: Ratio, reasons: _Reasons, is_invader: bool) -> None:
    """Where a real eigenvalue of a map lies against 1 and -1. An invader's has a sentence of its own on the first."""
    node = eigenvalues.spell(value)
    symbol = tree.Defined(eigenvalues.symbol, node)
    page.introduce(symbol)
    clauses, shown, unsettled = [], [node], []
    own = reasons.of(symbol, value)
    sides = [known_sign(own.signs)] if own and own.signs else [1, -1]
    if own and own.signs:
        clauses.append(clause(symbol, own, with_form=own.is_rearranged))
        shown += shown_by(own, with_form=own.is_rearranged)
    for side in (each for each in sides if each == -1 or not is_invader):
        operator, margin_value = "-" if side > 0 else "+", Ratio.of(1) - value * side
        margin = Apply(operator, (trees.number(1), symbol))
        if reason := reasons.of(margin, margin_value):
            clauses.append(clause(margin, reason, with_form=True))
            shown += shown_by(reason, with_form=True)
        if not reason or not reason.signs:
            unsettled.append((operator, margin_value))
    if clauses:
        page.say(
            "For the eigenvalue ",
            math(trees.relation(symbol, "=", node)),
            " we find that ",
            joined("; and that ", clauses),
            ".",
        )
        page.define(*shown)
    for operator, margin_value in unsettled:
        reasons.say_sign(Apply(operator, (trees.number(1), symbol if clauses else node)), margin_value)


def _criteria(
    page: Page,
    study: Stability,
    eigenvalues: Eigenvalues,
    monic: Coefficients,
    given: tuple[Node, ...],
    reasons: _Reasons,
) -> None:
    linear = eigenvalues.linear
    which = {3: "quadratic", 4: "cubic", 5: "quartic"}.get(len(monic), f"factor of degree {len(monic) - 1}")
    test, inside = (
        ("Jury", "inside the unit circle") if linear.discrete else ("Routh–Hurwitz", "in the left half-plane")
    )
    page.say(f"By the {test} conditions, the roots of the {which} lie {inside} exactly when")
    conditions, tests = [], []
    for node, value in eigenvalues.conditions(monic):
        positive = trees.positive(node)
        is_worked_out = len(node.children) > 1 and value.vars and rough_cost(value) <= LONGEST_VALUE
        worked = tree.Compare(("=", ">"), (node, eigenvalues.spell(value), trees.number(0))) if is_worked_out else None
        if worked and not study.context.judge("criterion", trees.relation(node, "=", worked.operands[1]), given).proved:
            worked = None
        conditions.append(worked or positive)
        tests.append((positive, value, worked is not None or length(node) == 1))
    page.show(*conditions)
    items: list[Text] = []
    shown: list[Node] = []
    for positive, value, is_shown in tests:
        subject, wanted = positive.children[0], POSITIVE if positive.operators == (">",) else NEGATIVE
        own_value = value if wanted == POSITIVE else -value
        reason = reasons.of(subject, own_value)
        fails = bool(reason and reason.signs and not reason.signs & wanted)
        is_settled = fails or reason is not None and reason.signs == wanted
        if isinstance(subject, tree.Number):
            items += [(math(positive), " fails.")] if fails else []
        elif not is_settled and (always := study.always(linear, positive, value, given)):
            items.append((math(positive), " holds. ", page.reason_in_line(always)))
        elif not is_settled and linear.region.leaning(value) == -1 and (sign := reasons.one_sign(subject, own_value)):
            items.append((math(positive), " fails, because ", sign))
        elif reason and (reason.is_rearranged or not reason.is_idle):
            with_form = reason.is_rearranged or not is_shown
            items.append((clause(subject, reason, with_form=with_form), ". So that condition fails." if fails else "."))
            shown += shown_by(reason, with_form=with_form)
    if items:
        page.say("Wherever the equilibrium exists:")
        page.add(Items(tuple((0, item) for item in items)))
        page.define(*shown)


def _invaders(linear: Linearisation) -> list[int]:
    """The absent states whose growth when rare depends on no other perturbation, and can go either way."""
    found = []
    for place, row in enumerate(linear.matrix):
        is_alone = not any(entry for column, entry in enumerate(row) if column != place)
        growth = row[place] - int(linear.discrete)
        if is_alone and not linear.branch.coordinates[place] and len(row) > 1 and not linear.region.sign(growth):
            found.append(place)
    return found


def _invasion(page: Page, study: Stability, linear: Linearisation, place: int, given: tuple[Node, ...]) -> None:
    steady, level = study.steady, int(linear.discrete)
    growth = shorten(f.compare(linear.simplest(linear.matrix[place][place]), ">", level), linear.region)
    if size(growth) <= LONGEST_THRESHOLD and growth not in (f.TRUE, f.FALSE):
        entry = Apply("index", (tree.Jacobian(steady.equilibrium), *[trees.number(place + 1)] * 2))
        solve = (*steady.wording.solve, *linear.branch.free)
        threshold = replace(steady.wording, solve=solve).condition(growth, linear.region)
        if study.context.judge(
            "invasion", trees.exactly_when(trees.relation(entry, ">", level), threshold), given
        ).proved:
            state = str(steady.states[place])
            eigenvalue = "exceeds 1" if linear.discrete else "is positive"
            lead = ("When rare, ", name(state), f" invades if its diagonal entry {eigenvalue}, which is exactly when")
            page.state(lead, threshold, f"invasion:{state}")
            page.borrow([threshold] if linear.branch.free else [])


def conclude(page: Page, study: Stability, subject: Text) -> None:
    found = study.stable
    page.add()
    if not found or not found.proved:
        page.say("No condition for stability was proved.")
        page.note_if_tested(found)
        return
    condition = trees.condition_of(found.statement)
    lead: Text = ("Hence", *([", ", before] if (before := proviso(found.given, "provided")) else [" "]), subject)
    exists = study.steady.existence
    if not found.note and not found.given and exists.proved and trees.condition_of(exists.statement) is not trees.TRUE:
        lead = ("Hence, with the condition for its existence, " if condition is not trees.FALSE else "Hence ", subject)
    is_implicit = any(each.branch.free and not each.branch.is_continuum for each in study.main)
    if condition is trees.FALSE:
        page.say(lead, " is never stable.")
    elif condition is trees.TRUE:
        page.say(lead, " is stable wherever it exists." if found.given else " is always stable.")
    else:
        page.state((lead, ", where it exists," if found.note else "", " is stable exactly when"), condition, "stable")
    if is_implicit and not found.note and condition is not trees.FALSE and not study.is_settled:
        page.give_reason(found)


def boundaries(page: Page, study: Stability) -> Iterator[None]:
    for found in study.boundaries():
        if found.proved:
            lead = found.note.replace(" here", "").removesuffix(".") + " where"
            page.state(lead, trees.all_of(found.given), found.topic)
            yield
