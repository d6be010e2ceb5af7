"""One function for each kind of derivation. Each yields the section as far as it has come."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from derive.analyze import cases, families, trees
from derive.analyze.context import AnalysisContext, Judgement
from derive.analyze.families import Pattern
from derive.analyze.job import Job
from derive.analyze.roots import Factored, NoFormula
from derive.analyze.short_answers import MOST_SPLITS
from derive.analyze.stability import Stability
from derive.analyze.steady import Steady
from derive.appendix import stability, steady, tables
from derive.appendix.differences import Verdicts, differences
from derive.appendix.existence import existence
from derive.appendix.page import DerivedSection, Page, opening, proviso
from derive.read.paper import DerivationPlan
from derive.report.document import Text, joined
from derive.report.formulas import counted, listed, math, name, notation_of
from derive.results import CrossChecksDisagree
from derive.syntax.tree import Equilibrium, Node
from derive.syntax.walk import length

MOST_CASES = 3  # of a Jacobian
LONGEST_SUMMARY = 70  # names and numbers, with the names that it needs


@dataclass(frozen=True)
class SectionTask:
    plan: int | None  # a place among the file's derivations, or None for the default
    tag: str  # for its labels
    equilibrium: str = ""
    family: tuple[str, Pattern] | None = None  # the model and signs of an equilibrium that the file does not name


def section(job: Job, task: SectionTask, verdicts: Verdicts) -> Iterator[DerivedSection]:
    part = DerivedSection(())
    try:
        with notation_of(job.paper):
            for part in _section(job, task, verdicts):
                yield part
    except CrossChecksDisagree as fault:
        yield replace(part, disagreements=fault.accounts)


def _section(job: Job, task: SectionTask, verdicts: Verdicts) -> Iterator[DerivedSection]:
    paper = job.paper
    plan = DerivationPlan("stability") if task.plan is None else paper.derivations[task.plan]
    context = AnalysisContext(paper, job.seconds, plan.solve, [each.resolved for each in plan.given])
    page = Page(context, task.tag)
    if task.family:
        model = paper.models[task.family[0]]
        family = Equilibrium(context.names.fresh(task.equilibrium), model, families.conditions(model, task.family[1]))
        yield from _equilibrium(page, context, family, plan)
    elif task.equilibrium:
        yield from _equilibrium(page, context, paper.equilibria[task.equilibrium], plan)
    else:
        try:
            steps = _expression(page, context, plan) if plan.expression else _cases(page, context, plan, verdicts)
            yield from (page.part() for _ in steps)
        except cases.NoTable as reason:
            page.say(f"There is no table, because {reason}.")
        except NoFormula:
            page.say("The expression does not reduce to one quotient of the kind that this derivation needs.")
        yield page.part()


def _equilibrium(
    page: Page, context: AnalysisContext, equilibrium: Equilibrium, plan: DerivationPlan, splits: int = MOST_SPLITS
) -> Iterator[DerivedSection]:
    solved = Steady(context, equilibrium, marked=True)
    steady.introduce(page, solved)
    yield page.part()
    points = steady.coordinates(page, solved)
    yield page.part()
    existence(page, solved)
    summary = (name(equilibrium.name), _points(page, solved, points), _condition(page, solved, solved.existence))
    yield page.part((*summary, "not derived"))
    if plan.kind != "stability" or not solved.branches:
        return
    if splits and solved.has_several and (parts := solved.parts()):
        for part in parts:
            inner = Page(context, part.name)
            for _ in _equilibrium(inner, context, part, plan, splits - 1):
                yield replace(page.part((*summary, "see the appendix")), blocks=(*page.blocks, *inner.blocks))
            page.add(*inner.blocks)
        return
    study = Stability(solved)
    for linear in study.main[:MOST_CASES]:
        yield from (page.part((*summary, "not derived")) for _ in stability.linearise(page, study, linear))
    stability.conclude(page, study, name(equilibrium.name))
    whole = (*summary, _condition(page, solved, study.stable))
    yield page.part(whole)
    yield from (page.part(whole) for _ in stability.boundaries(page, study))
    yield page.part(whole)  # with what was judged after the last boundary that is shown


def _points(page: Page, solved: Steady, found: list[Judgement]) -> Text:
    if len(found) != 1:
        return "see the appendix"
    sides = (node.children for node in trees.operands("and", found[0].statement))
    equations = [trees.relation(left, "=", right) for left, right, *_ in sides]
    return _brief(page, solved, found[0], equations), _caveat(found[0])


def _condition(page: Page, solved: Steady, found: Judgement | None) -> Text:
    if not found or not found.proved:
        return "not proved", _caveat(found)
    condition = trees.condition_of(found.statement)
    if condition is trees.TRUE or condition is trees.FALSE:
        words = "never" if condition is trees.FALSE else "wherever it exists" if found.note else "always"
        return proviso(found.given), words, _caveat(found)
    exists = [solved.has("exists")] if found.note and found.topic == "stable" else []
    return _brief(page, solved, found, [*exists, condition]), _caveat(found)


def _caveat(found: Judgement | None) -> str:
    return f" ({found.weakness})" if found and found.weakness else ""


def _brief(page: Page, solved: Steady, found: Judgement, nodes: Sequence[Node]) -> Text:
    """For the report's table, with the names that the formulas need."""
    fresh = Page(page.context, page.tag)
    steady.point_of(fresh, solved)
    names = [trees.relation(each, "=", each.body) for each in fresh.new_in(*found.given, *nodes)]
    if sum(map(length, [*nodes, *names])) > LONGEST_SUMMARY:
        return "see the appendix"
    return proviso(found.given), joined(", ", map(math, nodes)), (", where ", listed(map(math, names))) if names else ""


def _cases(page: Page, context: AnalysisContext, plan: DerivationPlan, verdicts: Verdicts) -> Iterator[None]:
    solved = [Steady(context, each) for each in plan.equilibria]
    thresholds = []
    for written in plan.thresholds:
        if threshold := cases.read_threshold(context, written.resolved):
            thresholds.append(threshold)
        else:
            page.warnings.append(
                f"the threshold `{written.text}` at line {written.location.line} is passed over, because a side of it "
                "is not one finite formula. Give each branch of a `min`, `max` or `if` a threshold of its own."
            )
    if plan.kind == "existence":
        table = cases.existence_table(solved[0], thresholds)
        yield from tables.existence(page, table, plan.equilibria[0])
    else:
        table = cases.class_table(solved, thresholds)
        yield from tables.classes(page, table, plan.classes)
    if plan.compare:
        differences(page, table, [claim for claim in page.paper.claims if claim.id in plan.compare], verdicts)


def _expression(page: Page, context: AnalysisContext, plan: DerivationPlan) -> Iterator[None]:
    assert plan.expression
    factored = Factored(context, plan.expression.resolved)
    subject = math(plan.expression)
    if factored.steady:
        page.say(
            "Let ",
            steady.point_of(page, factored.steady),
            " be the point ",
            name(factored.steady.equilibrium.name),
            ".",
        )
    identity = factored.identity(plan.variable)
    if not identity.proved:
        page.lacks(("a factorisation of ", subject), identity)
        return
    value = identity.statement.children[1]
    if plan.variable:
        page.say("The eigenvalues are the zeros in ", name(plan.variable), " of")
        page.show(trees.relation(plan.expression.resolved, "=", value))
        page.borrow([value])
        yield
        yield from _characteristic(page, Steady(context, factored.as_model(plan.variable)))
        return
    page.say(opening(identity, "in factors,"))
    page.show((trees.relation(plan.expression.resolved, "=", value), "factors"))
    yield
    yield from _roots(page, factored, subject)


def _roots(page: Page, factored: Factored, subject: Text) -> Iterator[None]:
    zeros = factored.zeros()
    condition = trees.condition_of(zeros.statement)
    if not zeros.proved:
        page.lacks("a list of its zeros", zeros)
    elif condition is trees.FALSE:
        page.say("It has no zero.")
    else:
        how = (
            "With the last coordinate eliminated by a resultant, "
            if factored.boundaries != factored.vanishing
            else "So "
        )
        page.state((how, subject, " is zero exactly when"), condition)
    yield
    for boundary, within, number, found in factored.counts():
        if found.proved and zeros.proved:
            where = (" with ", math(within)) if within is not trees.TRUE else ""
            variable = name(factored.wording.solve[0])
            page.say(
                proviso(found.given),
                math(boundary),
                f" has exactly {'one zero' if number == 1 else counted(number, 'zero')} ",
                variable,
                where,
                ".",
            )
            yield
    if (sign := factored.sign()) and sign.proved:
        page.state((subject, " is positive exactly when"), trees.condition_of(sign.statement))


def _characteristic(page: Page, solved: Steady) -> Iterator[None]:
    study = Stability(solved)
    page.say("Stability means that each zero has a negative real part, which the Routh–Hurwitz conditions decide.")
    stability.conclude(page, study, "the steady state")
    yield
    yield from stability.boundaries(page, study)
