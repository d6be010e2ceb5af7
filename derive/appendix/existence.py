"""When an equilibrium exists and is unique, and why."""

from __future__ import annotations

from derive.analyze import trees
from derive.analyze.factored_form import rough_cost
from derive.analyze.sign_reasons import SignReason, SignReasons
from derive.analyze.solutions import SolutionBranch
from derive.analyze.steady import Steady
from derive.appendix.page import Page, proviso
from derive.appendix.root_reasons import Argued, argue_root
from derive.appendix.signs import is_proved, predicate
from derive.goal import formula as f
from derive.goal.formula import POSITIVE
from derive.report.formulas import listed, math, name
from derive.syntax.plain import to_plain
from derive.syntax.tree import Node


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
    return argue_root(page, steady, branch) if branch.equation else Argued()


def _signs_of_coordinates(page: Page, steady: Steady, branch: SolutionBranch) -> bool:
    """Those that must be positive, the simplest first. Each may rely on the ones before it."""
    context, given = steady.context, steady.hypotheses_for(branch)
    wanted = steady.region_of_states.signs
    pairs = [pair for pair in zip(steady.states, branch.coordinates, strict=True) if wanted.of_var(pair[0]) == POSITIVE]
    region, alone = context.region, SignReasons(steady, context.region, at_point=False)
    groups: dict[SignReason, list[Node]] = {}
    for state, value in sorted(pairs, key=lambda pair: rough_cost(pair[1])):
        reason, hypotheses = alone.of(value), given
        same = next((each for each in groups if reason and _covers(each, reason)), None)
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
    bearers: list[Node] = []
    for reason, coordinates in groups.items():
        subject = listed(map(math, coordinates))
        lead = ("Where ", listed(math(trees.positive(each)) for each in bearers), ", ") if bearers else "Here "
        page.say(lead, subject, " ", predicate(reason, plural=len(coordinates) > 1), ".")
        bearers += [reason.bearer] if reason.bearer else []
        page.define(*(node for node in (reason.bearer, *reason.facts) if node))
    return True


def _covers(said: SignReason, other: SignReason) -> bool:
    """Whether the sentence for one coordinate also serves another."""
    has_facts = set(map(to_plain, other.facts)) <= set(map(to_plain, said.facts))
    return said.bearing is not None and said.bearing == other.bearing and has_facts
