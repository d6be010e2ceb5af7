"""The parts of `derive analyze` that run in a worker process. Each yields all that it has so far."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from derive.analyze import families, trees
from derive.analyze.additions import ClaimText, Disagreement, EquilibriumText, Item, Remark
from derive.analyze.context import AnalysisContext, Judgement, reread
from derive.analyze.families import Pattern
from derive.analyze.stability import Stability
from derive.analyze.steady import Steady
from derive.results import CrossChecksDisagree
from derive.syntax import tree
from derive.syntax.plain import to_plain
from derive.syntax.tree import Equilibrium, Node

LONGEST_REMARK = 200
MOST_SPLITS = 2  # by formula, and then by the root of a quadratic


@dataclass(frozen=True)
class Job:
    text: str
    path: Path
    solve: tuple[str, ...]
    seconds: float  # for one claim

    def context(self, taken: Sequence[str]) -> AnalysisContext:
        context = AnalysisContext(reread(self.text, self.path), self.seconds, self.solve)
        for name in taken:
            context.names.fresh(name)
        return context


@dataclass(frozen=True)
class FamilySurvey:
    families: tuple[tuple[str, Pattern], ...]
    items: tuple[Item, ...]


def survey(job: Job, model_name: str, taken: tuple[str, ...], with_proof: bool = True) -> Iterator[FamilySurvey]:
    """The families of one model, and the claim that there are no others."""
    context = job.context(taken)
    model = context.paper.models[model_name]
    signed = families.signed_states(context, model)
    found = list(families.patterns(context, model, signed))
    pairs = tuple(zip((each.name for each in families.named(context, model, found)), found, strict=True))
    items: list[Item] = []
    if unsigned := [state for state in model.states if state not in signed]:
        items.append(
            Remark(f"The model does not drive {', '.join(unsigned)} below zero, so no family is negative there.")
        )
    yield FamilySurvey(pairs, tuple(items))
    if with_proof:
        try:
            items.append(_item(context, model.name, families.completeness(context, model, signed, found)))
        except CrossChecksDisagree as fault:
            items += map(Disagreement, fault.accounts)
        yield FamilySurvey(pairs, tuple(items))


def family(
    job: Job, model_name: str, name: str, pattern: Pattern, taken: tuple[str, ...]
) -> Iterator[tuple[Item, ...]]:
    """The claims on one family."""
    context = job.context(taken)
    model = context.paper.models[model_name]
    equilibrium = context.paper.equilibria.get(name) or Equilibrium(name, model, families.conditions(model, pattern))
    items: list[Item] = []
    try:
        for item in _study(context, equilibrium, splits=MOST_SPLITS):
            items.append(item)
            yield tuple(items)
    except CrossChecksDisagree as fault:
        yield (*items, *map(Disagreement, fault.accounts))


def _study(context: AnalysisContext, equilibrium: Equilibrium, *, splits: int) -> Iterator[Item]:
    def items(*findings: Judgement | None) -> Iterator[Item]:
        return (_item(context, equilibrium.name, each) for each in findings if each)

    if equilibrium.name not in context.paper.equilibria:
        yield _declared(context, equilibrium)
    steady = Steady(context, equilibrium)
    if not steady.branches:
        yield from items(steady.existence)
        return
    for _, finding in steady.coordinates():
        yield from items(finding)
    yield from items(steady.existence)
    yield from items(steady.uniqueness)
    if splits and steady.has_several and (parts := steady.parts()):
        yield Remark(f"{equilibrium.name} can have several points: {', '.join(part.name for part in parts)}.")
        for part in parts:
            yield from _study(context, part, splits=splits - 1)
        return
    stability = Stability(steady)
    yield from items(stability.stable)
    is_line = all(branch.is_continuum for branch in steady.main)
    is_settled = stability.stable and stability.stable.proved and not is_line
    if not is_settled and (split := stability.points_that_are("unstable" if is_line else "stable")):
        yield from (_declared(context, part) for part in split[:2] if part.name not in context.paper.equilibria)
        yield from items(split[2])
    elif not stability.cases:
        yield Remark(f"No Jacobian was found at {equilibrium.name}, so nothing is said of its stability.")
    elif not stability.stable:
        yield Remark(f"No condition for the stability of {equilibrium.name} was found.")
    if (unstable := stability.in_closed_form("unstable")) and unstable.proved:
        yield from items(unstable)
    for finding in stability.boundaries():
        yield from items(finding)


def _declared(context: AnalysisContext, equilibrium: Equilibrium) -> EquilibriumText:
    where = tuple(to_plain(trees.spelled_out(node, context.paper.definitions)) for node in equilibrium.where)
    return EquilibriumText(equilibrium.name, equilibrium.model.name, where)


def _item(context: AnalysisContext, owner: str, finding: Judgement) -> Item:
    if not finding.proved:
        is_legible = len(finding.text) <= LONGEST_REMARK and not _own_names(context, finding)
        shown = finding.text if is_legible else f"a claim on {owner}"
        status = "Only tested on samples, not proved" if finding.verdict == "tested" else "Not proved"
        return Remark(f"{status}, and so left out ({finding.topic}): {shown}")
    states, given = to_plain(finding.statement), tuple(map(to_plain, finding.given))
    define = tuple((each.name, to_plain(each.body)) for each in _own_names(context, finding))
    name = f"{owner}-{finding.topic}"
    return ClaimText(name, finding.note, define, given, states, finding.evidence, finding.weakness)


def _own_names(context: AnalysisContext, finding: Judgement) -> list[tree.Defined]:
    roots: tuple[Node, ...] = (*finding.given, finding.statement)
    return [each for each in trees.names_used(*roots) if trees.is_new(each, context.paper.definitions)]
